"""A live design with parts and a hub keeps its cards and its trunks, whatever is renamed."""

from dataclasses import replace

import fiberloom
from design.live.baseline import Baseline
from design.live.protection import weakening
from design.live.succession import against_live
from design.verify import verify
from inventory.identity import identities
from inventory.model import Demand, HutStop, Link, Network, Node
from tests.design.hub_triangle import DESIGN, NETWORK, evaluated, routes
from tests.design.technology.transparent.triangle import changed

QUICK = {"work_limit": 0.05}


def baseline(now, design=DESIGN, then=NETWORK):
    return Baseline(design, then, replace(now, revision=1), identities(then, now))


def test_a_redesign_after_renames_buys_nothing_and_moves_nothing(put, save, name):
    live = save(put(replace(NETWORK, name=name)), replace(DESIGN, network=name))
    fiberloom.commission(live.id)
    for kind, old in (("node", "B"), ("demand", "ac"), ("demand", "big"), ("link", "AB")):
        fiberloom.edit_item(name, kind, old, {"name": f"new {old}"})
    same = fiberloom.design(name, keep_routes=True, **QUICK)
    assert (same.cost, same.value) == (0, live.value)
    assert (same.live_moved, same.live_backups_moved) == ((), ())
    assert {plan.name: plan.hubs for plan in same.demands if plan.hubs} == {"new ac": ("new B",)}
    assert {trunk.unprotected for trunk in same.trunks} == {("new big",), ("bc",)}
    assert fiberloom.commission(same.id).added == 0


def test_the_cards_of_a_deleted_link_serve_the_redesign(put, name):
    links = (Link(ends, *ends, 80) for ends in ("AB", "BC", "AC"))
    demands = (Demand(ends.lower(), *ends, 1) for ends in ("AB", "BC", "AC"))
    nodes = {node: Node(node) for node in "ABC"}
    put(Network(name, nodes, {x.name: x for x in links}, {}, {x.name: x for x in demands}))
    live = fiberloom.design(name, architecture="transparent", protection="none", **QUICK)
    fiberloom.commission(live.id)
    fiberloom.delete_item(name, "link", live.links[0].name, cascade=True)
    again = fiberloom.design(name, keep_routes=True, **QUICK)
    cards = [item for item in again.equipment if item.kind == "coherent_transponder"]
    assert not again.short
    assert (
        sum(item.quantity for item in cards if item.reused) == 6 == sum(i.quantity for i in cards)
    )


def test_a_demand_that_is_gone_leaves_its_ports_and_its_place_among_the_unprotected():
    demands = {name: demand for name, demand in NETWORK.demands.items() if name != "big"}
    trunk = baseline(replace(NETWORK, demands=demands)).routing().trunks[0]
    assert (trunk.demands, trunk.unprotected) == (("ab", "ac"), ())
    assert [len(carrier.clients) for carrier in trunk.working[0].carriers] == [2, 0]


def test_a_groomed_demand_is_restated_trunk_by_trunk():
    assert baseline(NETWORK).restated()[1].demands == DESIGN.demands
    in_one_duct = changed(
        changed(NETWORK, "links.AB.srlgs", ("duct",)), "links.AC.srlgs", ("duct",)
    )
    network, design = baseline(in_one_duct).restated()
    assert {one.name for one in design.demands[1].exposed} == {"duct", "B"}
    assert verify(network, design) == []


def test_raman_spans_follow_a_link_that_is_turned_round():
    then = changed(NETWORK, "links.BC", Link("BC", "B", "C", 220, huts=(HutStop("H", 60),)))
    data = routes() | {"protection": "none"}
    data["trunks"] = [data["trunks"][1] | {"demands": ["bc"], "backup": [], "unprotected": []}]
    data["trunks"][0]["working"][0]["carriers"][0]["clients"].pop(0)
    design = evaluated(data, then)
    assert design.systems[0].raman_spans == (1,)
    now = changed(then, "links.BC", Link("BC", "C", "B", 220, huts=(HutStop("H", 160),)))
    assert baseline(now, design, then).routing().systems[0].raman_spans == (0,)


def test_a_new_hub_moves_a_live_demand_and_weakens_it():
    direct = changed(DESIGN, "demands.1", lambda plan: replace(plan, hubs=(), exposed=()))
    assert "the failure of a new hub can now break ac" in weakening(direct, DESIGN)
    assert weakening(DESIGN, DESIGN) is None
    assert against_live(direct, baseline(NETWORK)).live_moved == ("ac",)
