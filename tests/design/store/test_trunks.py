"""A transparent design in the graph, in JSON, in named queries and in words, worked out by hand."""

from dataclasses import replace

import pytest

import fiberloom
from design.store.graph import design_graph
from design.technology.registry import TRANSPARENT
from design.technology.transparent.reports.segments import legs
from design.technology.transparent.reports.spectrum import fills
from inventory.catalog import Catalog
from tests.design.samples import designed, edited, square
from tests.design.store.test_store import rows
from tests.design.technology.transparent.stored import stored_triangle
from tests.design.technology.transparent.triangle import DESIGN, NETWORK


@pytest.fixture(scope="module")
def design(database):
    made = replace(
        edited(DESIGN, "demands", "d2", expected_min=9.5, at_most_min=12.0), name="Plan B"
    )
    with stored_triangle(database, made) as stored:
        yield stored


def ask(name, design, *columns, **params):
    found = fiberloom.query(name, {"design": design.id, **params}).rows
    return [tuple(row[column] for column in columns) for row in found]


def test_it_loads_back_equal(design):
    assert fiberloom.show(design.id) == design
    assert design.trunks == DESIGN.trunks
    assert fiberloom.verify(design.id) == []
    [summary] = fiberloom.designs(design.network)
    assert (summary.name, summary.architecture) == ("Plan B", "transparent")


def test_its_json(design):
    found = fiberloom.design_json(design)
    assert (found["architecture"], found["name"]) == ("transparent", "Plan B")
    trunk = found["trunks"][1]
    assert (trunk["demands"], trunk["from"], trunk["to"]) == (["d2"], "B", "C")
    assert trunk["working"] == [
        {
            "links": ["BT", "TC"],
            "mode": "400G",
            "margin_db": DESIGN.trunks[1].working[0].margin_db,
            "carriers": [{"slot": 0, "pairs": [0, 0], "thz": None}],
        }
    ]
    assert [segment.get("to_hut") for segment in trunk["backup"]] == ["H1600", None]
    counts = {"transponders": 4, "spare_transponders": 3, "parts": {}, "spare_parts": {}}
    assert found["nodes"][2] == {"name": "C", **counts}
    assert (found["links"][0]["fiber_pairs"], found["links"][0]["amplifier_huts"]) == (1, ["H"])
    assert (found["demands"][1]["expected_min"], found["demands"][1]["at_most_min"]) == (9.5, 12)


def test_what_is_in_a_slot(design):
    def held(link, slot, **pair):
        return ask("in-slot", design, "trunk", "slot", "shared", link=link, slot=slot, **pair)

    assert held("AB", 6) == held("AB", 0, pair=0) == [(1, 0, False)]
    assert held("AB", 7) == held("AB", 0, pair=1) == []
    assert held("AB", 15) == [(2, 12, True)]
    assert held("AC", 8) == [(1, 8, True)] * 2 + [(2, 8, True)] * 2  # on both sides of the hut
    for slot, words in ((384, "from 0 to 383"), ("x", "whole number")):
        with pytest.raises(fiberloom.InputError, match=words):
            held("AB", slot)


def test_margins_regenerators_and_pools(design):
    segments = [one for trunk in design.trunks for one in (*trunk.working, *trunk.backup)]
    margins = sorted(round(one.margin_db, 2) for one in segments)
    assert [x for (x,) in ask("thinnest-margins", design, "margin_db", limit=4)] == margins[:4]
    ends = ask("thinnest-margins", design, "from", "to", "length_km", "links")
    assert ("H1600", "B", 1760, ["AC", "TC", "BT"]) in ends
    paths = ask("regenerators", design, "site", "kind", "working_paths", "backup_paths")
    assert paths == [("H1600", "hut", 0, 3)]
    pools = ask(
        "transponders", design, "node", "transponders", "spare_transponders", "roadm_degrees"
    )
    assert pools == [("B", 9, 6, 2), ("A", 8, 6, 2), ("C", 4, 3, 2)]


def test_the_older_queries(design):
    assert ask("least-available", design, "demand", "expected_min", "at_most_min")[-1] == (
        "d2",
        9.5,
        12,
    )
    assert ("AB", 14, 16, "slots") in ask("link-loads", design, "link", "working", "spare", "unit")
    assert ask("systems", design, "from", "to", "amplifiers", "unit")[1] == (
        "B",
        "C",
        ["T"],
        "slots",
    )
    crossing = ask("crosses-hut", design, "role", "demand", "gbps", hut="H")
    assert crossing == [("working", "d1", 400), ("working", "d3", 400), ("backup", "d2", 400)]
    assert ask("cost-by-kind", design, "kind", "quantity")[0] == ("coherent_transponder", 37)


def test_an_opaque_design_has_no_margins_and_the_query_says_so(put, save, name, cli):
    network = put(square(name))
    opaque = save(network, designed(network))
    result = cli("query", "thinnest-margins", "--param", f"design={opaque.id}", "--json")
    assert (result.json, "is opaque" in result.stderr) == ([], True)


def test_shared_slots_count_once():
    assert fills(legs(NETWORK, DESIGN)) == {
        "AB": (14, 16),
        "BT": (7, 32),
        "TC": (7, 32),
        "AC": (0, 32),
    }


def test_the_summary(design, cli):
    said = " ".join(cli("show", design.id).stdout.split())
    for words in (
        '"Plan B"',
        "Prices illustrative",
        "1,200 Gb/s in 3 trunks",
        "3 x 400G",
        "6 working and 31 spare",
        "on 3 backup paths, at 1 hut",
        "ROADMs at 3 nodes; line amplifiers at 40 sites",
    ):
        assert words in said
    assert not {"wavelengths", "mux/dmux", "terminal"} & set(said.lower().split())
    vendor = Catalog(transponder_price=9, roadm_degree_price=8)
    assert "illustrative for line amplifiers;" in TRANSPARENT.reporting.price_caveat(vendor)
    assert TRANSPARENT.reporting.price_caveat(replace(vendor, line_amplifier_price=7)) is None


SEGMENT = "MATCH (d)-[:SETS_UP]->(t {seq: 0})-[:HAS_SEGMENT]->(s {role: 'backup', seq: 0})"
TAMPERING = [
    f"{SEGMENT}<-[c:CARRIER {{seq: 0}}]-() DELETE c",
    f"{SEGMENT}<-[c:CARRIER]-() REMOVE c.pairs",
    f"{SEGMENT}<-[c:CARRIER]-() SET c.slot = 8",
    f"{SEGMENT}-[x:TERMINATES_AT {{seq: 0}}]->() DELETE x",
    f"{SEGMENT}-[x:TERMINATES_AT {{seq: 1}}]->() DELETE x",
    f"{SEGMENT} SET s.carrier_slots = 1",
    f"{SEGMENT} SET s.role = 'spare'",
    f"{SEGMENT} MATCH (t)-[x:BUNDLES]->() DELETE x",
    "MATCH (d)-[x:EQUIPS {seq: 0}]->() SET x.transponders = 1",
]


def test_tampering_is_caught_and_deleting_leaves_nothing(database, design, save):
    network = fiberloom.design_network(design.id)
    for statement in TAMPERING:
        copy = save(network, design)
        rows(database, statement, copy)
        assert fiberloom.verify(copy.id), statement
        fiberloom.delete_design(copy.id)
    left = "MATCH (:Fiberloom {network_id: $id})-[c:CARRIER]->() RETURN count(c) AS carriers"
    assert fiberloom.query(left, {"id": network.id}).rows[0]["carriers"] == 3 * (1 + 4 + 4)


def test_its_subgraph_and_the_schema_hold_its_carriers(database, design):
    graph = database.read(lambda tx: design_graph(tx, design.id))
    assert sum(row["type"] == "CARRIER" for row in graph.relationships) == 27
    found = {(one.start, one.type, one.end) for one in fiberloom.graph_schema().relationships}
    assert {("Trunk", "CARRIER", "Segment"), ("Segment", "TERMINATES_AT", "Hut")} <= found
