"""Fiber as operators have it: towns on the way, splices, spurs, cut nodes and shared ducts."""

import json
from dataclasses import replace

import pytest

from design.given.evaluate import evaluate_routes
from design.live.commission import installed
from design.model import Exposure
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.reports.as_json import design_json
from design.verify import verify
from fiberloom_common.errors import InputError
from inventory.importing.reading import read_network
from inventory.model import Demand
from tests.support import CASES, make_network, public, with_roles

EVERY_WAY = [
    {"protection": protection, **method}
    for protection in ("path", "dedicated", "link", "none")
    for method in ({"work_limit": 0.2}, {"method": "global", "solver": "highs"})
]
PROTECTING = [options for options in EVERY_WAY if options["protection"] != "none"]
SIDES_LIT = {"path": 2, "dedicated": 2, "link": 2, "none": 1}  # of a ring with one demand


def read(case):
    return read_network(sorted((CASES / case).glob("*.csv")), case).network


def run(network, start=None, pinned=None, **fields):
    options = DesignOptions(**fields or {"work_limit": 0.2})
    design = optimise(network, options, Monitor(options.seconds), start, pinned)
    assert verify(network, design) == []
    return design


def terminals(design):
    return set(design.terminals)


@pytest.mark.parametrize("options", EVERY_WAY, ids=str)
def test_towns_on_the_way_cost_what_huts_do(options):
    towns, huts = (
        run(read("every-hut-a-node"), **options),
        run(read("every-hut-a-node/as-huts"), **options),
    )
    assert towns.cost == huts.cost
    assert terminals(towns) == {"A", "B"}
    assert len(towns.passed_through) == 3 * len(towns.systems)
    assert towns.cost == 7_110 * SIDES_LIT[options["protection"]]


def two_reaches():
    """A 160 km span allows no other in its section, and eight of 100 km need a short reach."""
    return make_network([("far", "A", "X", 160), ("near", "X", "B", 800)], [("d", "A", "B", 10)])


@pytest.mark.parametrize("options", EVERY_WAY, ids=str)
def test_light_ends_on_the_way_where_the_two_sides_need_different_reaches(options):
    network = two_reaches()
    links = network.links | {"far": replace(network.links["far"], huts=())}
    links["round"] = replace(links["near"], name="round", source="A")
    demands = network.demands | {"e": Demand("e", "A", "B", 10)}
    if options["protection"] == "none":
        del links["round"]
    design = run(replace(network, links=links, demands=demands), **options)
    assert terminals(design) == {"A", "X", "B"}
    assert {system.links: system.reach_km for system in design.systems}[("far",)] == 162


def test_a_role_overrides_the_choice():
    network = read("every-hut-a-node")
    assert terminals(run(with_roles(network, I2="terminal"))) == {"A", "B", "I2"}
    spliced = run(with_roles(network, I2="splice"))
    assert "I2" not in {item.site for item in spliced.equipment}
    assert spliced.demands[0].status == "unprotected"  # 183 km without an amplifier is too far
    assert "a splice" in run(with_roles(network, A="splice")).demands[0].reason


def star(km=40):
    links = [(end, end, "S", km) for end in "ABC"]
    demands = [("ab", "A", "B", 10), ("ac", "A", "C", 20)]
    return with_roles(make_network(links, demands), S="splice")


@pytest.mark.parametrize("options", EVERY_WAY, ids=str)
def test_the_ways_through_a_splice_are_lit_apart_and_need_no_useless_backup(options):
    design = run(star(), **options)
    assert {system.links: system.working for system in design.systems} == {
        ("A", "B"): 10,
        ("A", "C"): 20,
    }
    assert design.cost == 30 * 150 + 2 * 440
    assert (design.links[0].working, design.links[0].modules[20]) == (30, 2)
    assert design.passed_through == ("S",)


def test_a_way_through_a_splice_that_is_too_long_is_named():
    (plan, _) = run(star(km=90)).demands
    assert plan.status == "unrouted"
    assert "180 km without a hut (a splice holds no equipment)" in plan.reason


def test_a_mesh_of_splices_is_designed_on_some_of_its_ways_and_says_so():
    side, links = range(7), []
    for x in side:
        for y in side:
            links += [(f"h{x}{y}", f"{x}{y}", f"{x + 1}{y}", 3)] * (x < 6)
            links += [(f"v{x}{y}", f"{x}{y}", f"{x}{y + 1}", 3)] * (y < 6)
    ends = ["00", "06", "60", "66", "33"]
    network = make_network(links, [(a + b, a, b, 5) for a in ends for b in ends if a < b])
    design = run(with_roles(network, **dict.fromkeys(network.nodes.keys() - {*ends}, "splice")))
    assert {plan.status for plan in design.demands} == {"protected"}
    assert design.bound_scope == "candidates"
    assert "too many ways" in design.warnings[-1]


@pytest.mark.parametrize("options", PROTECTING, ids=str)
def test_a_spur_is_crossed_once_and_the_ring_stays_protected(options):
    design = run(read("spur-loses-all-protection"), **options)
    (plan,) = design.short
    assert [e for e in plan.exposed if e.kind == "link"] == [Exposure("link", "Spur", 2)]
    assert (plan.status, "link Spur, a bridge" in plan.reason) == ("unprotected", True)
    (spur,) = (link for link in design.links if link.name == "Spur")
    assert (spur.working, spur.spare) == (plan.routes[0].wavelengths, 0)
    last_of_backup = () if options["protection"] == "link" else ("Spur",)
    assert plan.routes[0].backup[-1:] == last_of_backup


@pytest.mark.parametrize("options", PROTECTING[:4], ids=str)
def test_a_cut_node_is_no_reason_to_go_without_a_backup(options):
    network = read("two-rings-one-hub")
    (plan,) = run(network, **options).demands
    assert (plan.status, plan.exposed) == ("protected", (Exposure("node", "Hub", 0),))
    (plan,) = run(network, survive="nodes", **options).demands
    assert plan.routes[0].backup
    assert (plan.status, "node Hub, a cut node" in plan.reason) == ("unprotected", True)


def test_a_shared_group_is_named_with_the_flag_even_if_not_asked_for():
    design = run(read("srlg-known-but-unmentioned"))
    assert [(e.kind, e.name) for e in design.demands[0].exposed] == [("srlg", "River bridge")]
    assert "River bridge" in design.warnings[0]
    assert "--survive links,srlgs" in design.warnings[0]


def test_the_bound_allows_for_a_risk_that_cannot_be_avoided():
    network = read("bound-with-unavoidable-risk")
    routes = json.loads((CASES / "bound-with-unavoidable-risk" / "routes.json").read_text())
    given, design = evaluate_routes(network, routes), run(network, survive="srlgs", work_limit=0.2)
    assert given.cost == 32_420
    assert [plan.status for plan in given.demands] == [plan.status for plan in design.demands]
    assert design.lower_bound <= given.cost


def test_a_stray_regenerator_does_not_hide_an_installed_system():
    assert run(read("stray-regenerator"), protection="none", work_limit=0.2).cost == 0


def test_a_dedicated_pair_works_over_its_shorter_side():
    network = read("dedicated-long-way")
    for seed in range(5):
        for plan in run(network, protection="dedicated", work_limit=0.1, seed=seed).demands:
            paths = plan.routes[0].working, plan.routes[0].backup
            working, backup = (sum(network.links[x].length_km for x in path) for path in paths)
            assert working <= backup


@pytest.mark.parametrize("protection", ["path", "dedicated", "link", "none"])
def test_given_routes_end_at_every_node_unless_they_say_otherwise(protection):
    network = read("every-hut-a-node")
    design = run(network, protection=protection, work_limit=0.1)
    data = design_json(design)
    again = evaluate_routes(network, data)
    assert (again.cost, again.systems) == (design.cost, design.systems)
    del data["passed_through"]
    ending = evaluate_routes(network, data)
    assert verify(network, ending) == []
    assert ending.passed_through == ()
    assert ending.cost == 26_640 * SIDES_LIT[protection]
    for passed, fault in ((["A"], "it ends at A"), (["I9"], "no node 'I9'"), ("I1", "a list")):
        with pytest.raises(InputError, match=fault):
            evaluate_routes(network, data | {"passed_through": passed})


@pytest.mark.parametrize("protection", ["path", "dedicated", "link", "none"])
def test_kept_routes_keep_their_terminals_and_buy_nothing(protection):
    network = read("every-hut-a-node")
    everywhere = with_roles(network, **dict.fromkeys(network.nodes, "terminal"))
    old = run(everywhere, protection=protection, work_limit=0.1)
    live = old.routing()
    again = run(installed(network, old), live, live, protection=protection, work_limit=0.1)
    assert (again.cost, terminals(again)) == (0, terminals(old))


@pytest.mark.parametrize("protection", ["path", "dedicated", "link", "none"])
def test_a_new_demand_at_a_town_cuts_the_system_that_passes_it(protection):
    network = read("every-hut-a-node")
    first = run(network, protection=protection, work_limit=0.1)
    town, live = first.passed_through[1], first.routing()
    network = installed(network, first)
    assert run(network, live, live, protection=protection, work_limit=0.1).cost == 0
    grown = replace(network, demands=network.demands | {"new": Demand("new", "A", town, 1)})
    second = run(grown, live, live, protection=protection, work_limit=0.1)
    assert terminals(second) == {"A", "B", town}
    assert second.demands[0].routes == first.demands[0].routes
    bought = sum(p.quantity for p in second.equipment if (p.kind, p.site) == ("te", town))
    assert bought >= 2 * 40
    assert any(p.reused and (p.kind, p.site) == ("amplifier", town) for p in second.equipment)


@pytest.mark.slow
def test_eletronet_loses_traffic_only_on_its_bridges():
    files = [public("ofds/eletronet.json"), public("ofds/eletronet-demands.csv")]
    design = run(read_network(files, "eletronet", hut_spacing_km=80).network, work_limit=2)
    assert design.cost <= 265_000
    assert all(plan.routes[0].backup for plan in design.demands)
    exposed = [sum(e.km for e in plan.exposed if e.kind == "link") for plan in design.short]
    assert exposed == [pytest.approx(39.7, abs=0.1)] * 7


def test_kept_routes_buy_no_backup_that_the_live_design_went_without():
    network = read("spur-loses-all-protection")
    data = design_json(run(network))
    (spur,) = (plan for plan in data["demands"] if plan["reason"])
    spur["routes"][0]["backup"] = []
    old = evaluate_routes(network, data)
    network, live = installed(network, old), old.routing()
    kept = run(network, live, live)
    assert (kept.cost, "as built: " + spur["name"] in kept.warnings[0]) == (0, True)
    assert all(plan.routes[0].backup for plan in run(network, live).demands)
