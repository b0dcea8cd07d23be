"""A design with parts and a hub in the graph, in named queries, and once it is commissioned."""

from dataclasses import replace

import pytest

import fiberloom
from design.reports.as_json import design_json
from inventory.parts import ClientPorts
from tests.design.hub_triangle import DESIGN, NETWORK, PARTS, routes
from tests.design.store.test_store import rows
from tests.design.store.test_trunks import ask
from tests.design.technology.transparent.triangle import changed


@pytest.fixture
def design(put, save, name):
    return save(put(replace(NETWORK, name=name)), replace(DESIGN, network=name))


def test_it_loads_back_equal_and_queries_name_its_parts_and_hubs(design):
    loaded = fiberloom.show(design.id)
    assert design_json(loaded) == design_json(design) and loaded == design
    assert fiberloom.verify(design.id) == []

    bought = ask("parts", design, "part", "kind", "site", "bought", "cost")
    assert [row[1:] for row in bought if row[0] == "ZR"] == [
        ("coherent_transponder", "A", 3, 12_000),
        ("coherent_transponder", "B", 2, 8000),
        ("coherent_transponder", "C", 1, 4000),
        ("pluggable_host", "A", 2, 1000),
        ("pluggable_host", "B", 1, 500),
    ]
    assert ask("hubs", design, "hub", "gbps", "demands") == [("B", 10, ["ac"])]
    assert ask("site-loads", design, "site", "rack_units", "is_over")[:2] == [
        ("A", 5, True),
        ("B", 5, False),
    ]
    columns = "trunk", "role", "to", "parts", "gbps", "other_demands"
    assert ask("demand-carriers", design, *columns, demand="bc") == [
        (2, "working", "C", ["ZR", "ZR"], 10, ["ac"])
    ]
    in_slot = ask("in-slot", design, "mode", "last_slot", "demands", "thz", link="AB", slot=10)
    assert in_slot == [("200G", 10, ["big"], 191.41875)]
    crossing = ask("crosses-link", design, "role", "demand", "gbps", link="BC")
    assert [row for row in crossing if row[1] == "ac"] == [
        ("working", "ac", 10),
        ("backup", "ac", 10),
    ]
    assert ("backup", "ac", 10) in ask("crosses-link", design, "role", "demand", "gbps", link="AC")
    assert ("backup", "ac") in ask("crosses-hut", design, "role", "demand", hut="H")
    assert ask("demand-routes", design, "hubs", demand="ac") == [(["B"],)] * 2
    segments = ask("thinnest-margins", design, "modes", "demands")
    assert (["100G", "200G"], ["ab", "ac", "big"]) in segments
    assert (["100G"], ["ab", "ac"]) in segments
    assert ("PUMP", 3000) in ask("equipment-at-site", design, "part", "cost", site="C")


CARRIER = "MATCH (d)-[:SETS_UP]->({seq: 0})-[c:CARRIER {slot: 4}]->()"
TAMPERING = [
    f"{CARRIER} SET c.parts = ['ZR', 'MUX']",
    f"{CARRIER} REMOVE c.demand_gbps",
    f"{CARRIER} SET c.slots = 4",
    f"{CARRIER} SET c.thz = 'red'",
    "MATCH (d)-[x:EQUIPS {seq: 0}]->() REMOVE x.part_counts",
    "MATCH (d)-[x:ADDS_LOAD_AT {seq: 0}]->() DELETE x",
    "MATCH (d)-[x:SERVES]->() SET x.hubs = []",
    "SET d.price_list = 7",
]


def test_tampering_is_caught(database, design, save):
    network = fiberloom.design_network(design.id)
    for statement in TAMPERING:
        copy = save(network, design)
        rows(database, statement, copy)
        assert fiberloom.verify(copy.id), statement


def test_a_design_of_its_own_price_list_brings_its_parts_when_it_is_commissioned(put, name):
    put(changed(replace(NETWORK, name=name), "catalog.parts", PARTS[2:3]))
    design = fiberloom.evaluate(
        name,
        routes() | {"price_list": design_json(replace(DESIGN, price_list=PARTS))["price_list"]},
    )
    assert design.cost == DESIGN.cost
    assert fiberloom.verify(design.id) == []
    assert fiberloom.design_network(design.id).catalog.parts == PARTS
    assert fiberloom.load_network(name).catalog.parts == PARTS[2:3]

    done = fiberloom.commission(design.id)
    assert done.parts_added == ("MUX", "ZR", "AMP", "PUMP")
    assert "have joined the catalog: MUX, ZR, AMP, PUMP" in done.warnings[0]
    units = fiberloom.load_network(name).equipment.values()
    at_b = {
        (unit.kind, unit.part): unit.quantity
        for unit in units
        if unit.site == "B" and not unit.link
    }
    assert at_b == {
        ("coherent_transponder", "MUX"): 1,
        ("coherent_transponder", "ZR"): 2,
        ("pluggable_host", "ZR"): 1,
        ("grooming", None): 10,
    }
    assert fiberloom.evaluate(name, routes()).cost == 0
    assert fiberloom.commission(design.id).added == 0


def test_it_is_not_commissioned_on_a_card_that_can_do_less(design, put):
    network = fiberloom.load_network(design.network)
    put(changed(network, "catalog.parts.0.clients", (ClientPorts(2, 10),)))
    with pytest.raises(fiberloom.Conflict, match="Import the price list") as refusal:
        fiberloom.commission(design.id)
    assert "MUX has only the client ports 2x10G" in str(refusal.value.faults[0])
    assert not fiberloom.load_network(design.network).equipment
