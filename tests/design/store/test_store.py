"""Designs in the graph: their shape, their permanence, and tampering with them."""

from dataclasses import replace

import pytest

import fiberloom
from design.model import Detour, Route, Routing
from inventory.store.networks import delete_network
from tests.design.samples import (
    DETOURS,
    ROUTES,
    UNBACKED,
    designed,
    edited,
    square,
    with_installed,
)


def rows(database, cypher, design):
    found = database.write(
        lambda tx: tx.rows(f"MATCH (d:Design {{id: $id}}) {cypher}", id=design.id), design.network
    )
    return [tuple(row.values()) for row in found]


SPLIT = (Route(4, ("AB", "DA"), ("BC", "CD"), True), Route(6, ("BC", "CD"), ("AB", "DA")))
TWO_DETOURS = (Detour(1, ("DA", "CD", "BC")), Detour(39, ("AC", "BC")))


@pytest.mark.parametrize(
    ("protection", "routes"),
    [
        ("path", Routing(ROUTES | {"bd": SPLIT}, min_spare={"AC": 90})),
        ("link", Routing(UNBACKED, DETOURS | {"AB": TWO_DETOURS})),
        ("dedicated", Routing({"ab": ROUTES["ab"], "bd": UNBACKED["bd"]})),
        ("none", Routing()),
    ],
)
def test_a_design_loads_back_equal(put, save, name, protection, routes):
    network = put(with_installed(square(name)))
    design = designed(network, protection, routes, routing="multi", seed=7, work_limit=2.5)
    design = replace(
        edited(design, "demands", "ab", unavailability=1e-5),
        lower_bound=0.0,
        bound_scope="candidates",
        solver="highs",
        target_price=12.5,
        warnings=("a 'warning'",),
        trace=((0.1, None, 0.0), (0.2, 5.0, None)),
    )
    stored = save(network, design)
    assert replace(stored, id="", created="") == design
    assert fiberloom.show(stored.id) == stored
    assert fiberloom.verify(stored.id) == []


def test_the_graph_answers_in_plain_cypher(database, put, save, name):
    network = put(square(name))
    design = save(network, designed(network))
    assert rows(database, "MATCH (d)-[:OF]->(n:Network) RETURN n.name", design) == [(name,)]
    total = "MATCH (d)-[:PLACES]->(e:Equipment)-[:ON]->(:Link) RETURN sum(e.cost), d.cost"
    assert rows(database, total, design) == [(design.cost, design.cost)]
    backup = """MATCH (d)-[:SELECTS]->(w:Route {role: 'working'})-[:CARRIES]->(:Demand {name: 'bd'})
        MATCH (d)-[:SELECTS]->(b:Route {role: 'backup'})-[:PROTECTS]->(w)
        MATCH (b)-[u:USES]->(l:Link) RETURN l.name, b.wavelengths ORDER BY u.seq"""
    assert rows(database, backup, design) == [("BC", 10), ("CD", 10)]
    load = "MATCH (d)-[l:LIGHTS]->(:Link {name: 'AC'}) RETURN l.working, l.spare"
    assert rows(database, load, design) == [(0, 30)]
    regenerators = "MATCH (d)-[:PLACES]->(e {kind: 'regenerator'})-[:AT]->(:Hut) RETURN e.quantity"
    assert rows(database, regenerators, design) == [(35,)]


BACKUP = "MATCH (d)-[:SELECTS]->(r {role: 'backup'})"
TAMPERING = [
    "SET d.cost = d.cost - 1",
    "SET d.cost = 'cheap'",
    "REMOVE d.protection",
    "REMOVE d.revision",
    "SET d.revision = 9",
    "SET d.protection = 'dedicated'",
    "SET d.gap = 0.5",
    "MATCH (d)-[x:OF]->() DELETE x",
    "MATCH (d)-[x:SERVES]->({name: 'ab'}) DELETE x",
    "MATCH (d)-[x:LIGHTS]->({name: 'AC'}) SET x.spare = x.spare - 1",
    "MATCH (d)-[x:LIGHTS]->({name: 'AC'}) REMOVE x.spare",
    "MATCH (d)-[x:LIGHTS]->({name: 'AC'}) REMOVE x.amplifier_huts",
    "MATCH (d)-[x:LIGHTS]->({name: 'AC'}) DELETE x",
    f"{BACKUP}-[x:USES {{seq: 1}}]->() DELETE x",
    f"{BACKUP}-[x:USES]->() SET x.seq = -x.seq",
    f"{BACKUP}-[x:PROTECTS]->() DELETE x",
    f"{BACKUP} SET r.wavelengths = 1",
    f"{BACKUP} DETACH DELETE r",
    "MATCH (d)-[:SELECTS]->()-[x:CARRIES]->() DELETE x",
    "MATCH (d)-[:OPERATES]->(s {seq: 0}) DETACH DELETE s",
    "MATCH (d)-[:OPERATES]->()-[x:AMPLIFIED_AT {seq: 0}]->() DELETE x",
    "MATCH (d)-[:OPERATES]->({seq: 0})-[x:TERMINATES_AT {seq: 1}]->() DELETE x",
    "MATCH (d)-[:OPERATES]->({seq: 0})-[x:CROSSES]->() DELETE x",
    "MATCH (d)-[x:SERVES]->({name: 'ab'}) SET x.exposed_nodes = ['C']",
    "MATCH (d)-[x:SERVES]->({name: 'ab'}) SET x.exposed_nodes = ['C'], x.exposed_order = 'n'",
    "MATCH (d)-[:PLACES]->(e {seq: 0}) DETACH DELETE e",
    "MATCH (d)-[:PLACES]->(e {seq: 0}) SET e.quantity = e.quantity + 1",
    "MATCH (d)-[:PLACES]->(e {seq: 0}) SET e.kind = ['te']",
    "MATCH (d)-[:PLACES]->({seq: 0})-[x:AT]->() DELETE x",
    """MATCH (d)-[x:LIGHTS]->({name: 'AC'})
    MATCH (:Network {name: d.network + '-twin'})-->(l {name: 'AC'})
    CREATE (d)-[y:LIGHTS]->(l) SET y = properties(x) DELETE x""",
]


def test_tampering_is_caught(database, cli, put, save, name):
    network = put(square(name))
    put(square(f"{name}-twin"))
    for statement in TAMPERING:
        design = save(network, designed(network))
        rows(database, statement, design)
        assert fiberloom.verify(design.id), statement
        if statement != TAMPERING[-1]:
            fiberloom.delete_design(design.id)
    result = cli("verify", design.id, "--json")
    assert (result.status, result.json["ok"]) == (1, False)
    result = cli("commission", design.id)
    assert (result.status, "verif" in result.stderr) == (1, True), result.stderr


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("REMOVE d.stale", "Its property 'stale' is missing"),
        ("SET d.cost = 'cheap'", "'cost' of the design is 'cheap', not a number"),
        ("MATCH (d)-[x:LIGHTS]->({name: 'AC'}) REMOVE x.spare", "'spare' of link AC is missing"),
        ("MATCH (d)-[:PLACES]->(e) SET e.kind = 'laser'", "is 'laser', which it cannot be"),
    ],
)
def test_damage_is_named(database, put, save, name, statement, fault):
    network = put(square(name))
    design = save(network, designed(network))
    rows(database, statement, design)
    with pytest.raises(fiberloom.FiberloomError, match=f"{design.id} was altered.*{fault}"):
        fiberloom.show(design.id)
    fiberloom.delete_design(design.id)


def test_an_unsound_design_is_not_stored(put, save, name):
    network = put(square(name))
    with pytest.raises(fiberloom.FiberloomError, match="BC has 1 spare"):
        save(network, edited(designed(network), "links", "BC", spare=1))
    astray = edited(designed(network), "demands", "ab", routes=(Route(30, ("nowhere",)),))
    with pytest.raises(fiberloom.FiberloomError, match="unknown link 'nowhere'"):
        save(network, astray)  # which cannot even be written
    assert fiberloom.designs(name) == []


def test_a_design_that_ends_after_an_edit_keeps_the_inventory_it_read(put, save, name):
    read = put(square(name))
    put(replace(read, demands={}))
    late = save(read, designed(read))
    assert (late.stale, late.revision) == (True, 1)
    assert fiberloom.design_network(late.id) == read
    assert fiberloom.verify(late.id) == []


def test_a_network_deleted_meanwhile_is_not_mistaken_for_its_namesake(database, put, save, name):
    read = put(square(name))
    database.write(lambda tx: delete_network(tx, name), name)
    put(square(name))
    with pytest.raises(fiberloom.FiberloomError, match="deleted while it was being designed"):
        save(read, designed(read))


def test_deleting_leaves_nothing_and_spares_the_rest(database, put, save, name):
    network = put(square(name))
    count = "MATCH (n:Fiberloom {network_id: d.network_id}) RETURN count(n)"
    kept = save(network, designed(network))
    before = rows(database, count, kept)
    gone = save(network, designed(network, "link"))
    assert [summary.id for summary in fiberloom.designs(name)] == [gone.id, kept.id]
    fiberloom.delete_design(gone.id)
    assert rows(database, count, kept) == before
    assert fiberloom.show(kept.id) == kept


def test_wrong_ids_get_a_hint(put, save, name):
    network = put(square(name))
    design = save(network, designed(network))
    for wrong in (design.id[:-1], name):
        with pytest.raises(fiberloom.NotFound, match=design.id):
            fiberloom.show(wrong)


def test_py2neo_subgraphs(put, save, name):
    network = put(square(name))
    design = save(network, designed(network))
    put(replace(network, demands={}))

    def labelled(graph, label):
        return [node for node in graph.nodes if node.has_label(label)]

    now, then = fiberloom.network_subgraph(name), fiberloom.design_subgraph(design.id)
    assert {node["name"] for node in labelled(now, "Link")} == set(network.links)
    assert (len(labelled(now, "Demand")), len(labelled(then, "Demand"))) == (0, 3)
    assert sum(node["cost"] for node in labelled(then, "Equipment")) == design.cost
    lights = (r for r in then.relationships if type(r).__name__ == "LIGHTS")
    assert {r.end_node["name"]: r["spare"] for r in lights} == {
        k.name: k.spare for k in design.links
    }
    assert sum(type(r).__name__ == "USES" for r in then.relationships) == 10
