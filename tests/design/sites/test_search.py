"""The search for sites: against brute force, on the cases that it was made for, and on a mesh."""

import math
import random
from dataclasses import replace
from itertools import product

import pytest

from availability.planning import plan
from design.given.evaluate import evaluate_routes
from design.live.commission import installed
from design.monitor import Monitor
from design.optimise import extend, optimise
from design.options import PROTECTIONS, DesignOptions
from design.reports.as_json import design_json
from design.verify import verify
from inventory.importing.reading import read_network
from inventory.items import with_traffic_settled
from inventory.model import Demand, Link, Node
from tests.design.sites.brute_force import optimum
from tests.design.sites.tiny_networks import tiny_network
from tests.support import CASES, ending_at_junctions, make_network, with_roles

ARCHITECTURES = pytest.mark.parametrize("architecture", ["opaque", "transparent"])


def designed(network, protection="path", start=None, keep=False, **fields):
    network = with_traffic_settled(network)
    options = DesignOptions(protection, **{"work_limit": 1.5, "keep_routes": keep} | fields)
    design = optimise(network, options, Monitor(options.seconds), start, start if keep else None)
    assert verify(network, design) == []
    return design


def case(name):
    return read_network(CASES / name, name).network


def with_links(network, *links):
    return replace(network, links=network.links | {link.name: link for link in links})


def with_demand(network, demand):
    return with_traffic_settled(replace(network, demands=network.demands | {demand.name: demand}))


def fully_served(seed, protection, **shape):
    """Return the first tiny network from a seed on whose demands all get what they ask for."""
    for attempt in range(100 * seed, 100 * seed + 100):
        network = with_traffic_settled(tiny_network(attempt, **shape))
        if not designed(ending_at_junctions(network), protection, work_limit=0.01).short:
            return network
    raise AssertionError("every network was short of something")


def fork(**of_each_link):
    """A long trunk from A to a junction, from which laterals lead to B and to C."""
    links = [("AJ", "A", "J", 400), ("JB", "J", "B", 20), ("JC", "J", "C", 20)]
    network = make_network(links, [("ab", "A", "B", 5), ("ac", "A", "C", 5)])
    return with_links(network, *(replace(x, **of_each_link) for x in network.links.values()))


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(5))
def test_the_bound_and_the_cost_hold_the_optimum_between_them(seed, protection):
    network = fully_served(
        seed, protection, splices=seed == 3, offers=seed == 4 and protection == "none"
    )
    design = designed(network, protection)
    least = optimum(network, design.options).cost
    assert not design.short
    assert least - 1e-6 <= design.cost <= 1.01 * least
    # Under link protection there is a bound on all sites only if every choice was tried.
    assert design.bound_scope == "all-routes" or protection == "link"
    assert design.lower_bound <= (least if design.bound_scope == "all-routes" else design.cost)


@ARCHITECTURES
@pytest.mark.parametrize("seed", range(4))
def test_another_link_or_pair_raises_no_optimum_and_makes_no_redesign_buy(seed, architecture):
    rng = random.Random(seed)
    protection = ["path", "none", "dedicated"][seed % 3]
    network = fully_served(seed, protection, offers=True)
    ends = rng.sample(sorted(network.nodes), 2)
    extra = Link("extra", *ends, rng.randint(5, 90), fiber_pairs=rng.choice([0, None]))
    more_pairs = [
        replace(x, fiber_pairs=x.fiber_pairs + 1) for x in network.links.values() if x.fiber_pairs
    ]
    design = designed(network, protection, architecture=architecture, work_limit=0.6)
    built = installed(network, design)
    for change in ([extra], more_pairs):
        if architecture == "opaque":
            before, after = (
                optimum(n, design.options).cost for n in (network, with_links(network, *change))
            )
            assert after <= before
        for keep in (True, False):
            again = designed(
                with_links(built, *change),
                protection,
                design.routing(),
                keep,
                architecture=architecture,
            )
            assert again.cost == 0
            assert again.routing().routes == design.routing().routes


@pytest.mark.parametrize(("architecture", "cost"), [("opaque", 1040), ("transparent", 3000)])
@pytest.mark.parametrize("protection", ["none", "path"])
def test_light_passes_twenty_junctions_and_their_tiny_loops(architecture, cost, protection):
    design = designed(case("light-ends-at-every-branch"), protection, architecture=architecture)
    assert (design.cost, design.lower_bound, design.bound_scope) == (cost, cost, "all-routes")
    assert set(design.terminals) == {"Alba", "Cove"}
    assert len(design.passed_through) == 20
    if protection == "path":
        assert "Only 1 km of its 100 km have a way round" in design.demands[0].reason


def test_tiny_loops_are_protected_between_terminals_that_the_planner_asks_for():
    network = case("light-ends-at-every-branch")
    design = designed(with_roles(network, **dict.fromkeys(network.nodes, "terminal")))
    assert design.demands[0].routes[0].backup


@pytest.mark.parametrize(("architecture", "cost"), [("opaque", 6820), ("transparent", 7600)])
@pytest.mark.parametrize("unlit", [{"fiber_pairs": 0}, {"build_price": 1e6}])
def test_a_link_that_is_not_lit_changes_nothing(architecture, cost, unlit):
    network = case("unlit-link-forces-terminal")
    design = designed(network, architecture=architecture)
    link = Link("TC", "T", "C", 100, **unlit)
    assert design.cost == cost
    assert designed(with_links(network, link), architecture=architecture).cost == cost
    built = with_links(installed(network, design), link)
    kept = designed(built, start=design.routing(), keep=True, architecture=architecture)
    assert (kept.cost, kept.warnings) == (0, ())


@ARCHITECTURES
def test_light_ends_at_a_junction_only_where_that_saves_a_lease(architecture):
    passing = designed(fork(), "none", architecture=architecture)
    assert (passing.passed_through, len(passing.systems)) == (("J",), 2)
    ending = designed(fork(pair_price=9000), "none", architecture=architecture)
    assert "J" in ending.terminals
    assert [item.quantity for item in ending.fiber] == [1, 1, 1]


@ARCHITECTURES
def test_light_ends_at_a_junction_where_there_is_one_pair_to_share(architecture):
    network = fork(fiber_pairs=1)
    design = designed(network, "none", architecture=architecture)
    assert "J" in design.terminals
    assert not design.short


@ARCHITECTURES
def test_a_live_terminal_stays_though_it_no_longer_pays(architecture):
    design = designed(fork(pair_price=9000), "none", architecture=architecture)
    kept = designed(fork(), "none", design.routing(), keep=True, architecture=architecture)
    assert "J" in kept.terminals
    assert "J" not in designed(fork(), "none", architecture=architecture).terminals


def test_a_passed_junction_amplifies_or_regenerates():
    links = [("AJ", "A", "J", 90), ("JB", "J", "B", 90), ("JC", "J", "C", 90)]
    network = make_network(links, [("ab", "A", "B", 5), ("ac", "A", "C", 5)])
    assert [s.amplifier_huts for s in designed(network, "none").systems] == [("J",), ("J",)]
    high_pmd = with_links(network, *(replace(link, dpmd=3) for link in network.links.values()))
    cheap_regenerators = replace(high_pmd, catalog=replace(network.catalog, te_price=400))
    design = designed(cheap_regenerators, "none")
    assert [s.regenerator_huts for s in design.systems] == [("J",), ("J",)]


@pytest.mark.parametrize("method", ["global", "relaxed"])
def test_the_reports_models_route_between_the_sites_that_the_search_chose(method):
    network = case("unlit-link-forces-terminal")
    network = with_links(network, Link("TC", "T", "C", 150))
    design = designed(network, "link", method=method, solver="highs", work_limit=None)
    assert "T" not in design.terminals
    assert (design.solver, design.bound_scope) == ("highs", "candidates")


@ARCHITECTURES
@pytest.mark.parametrize("seed", range(4))
def test_a_design_reads_back_and_a_quote_is_what_the_redesign_buys(seed, architecture):
    network = with_traffic_settled(tiny_network(seed, groups=1))
    protection = PROTECTIONS[seed] if architecture == "opaque" else "path"
    design = designed(network, protection, architecture=architecture, work_limit=0.5)
    given = evaluate_routes(network, design_json(design))
    assert (given.cost, given.passed_through) == (design.cost, design.passed_through)
    grown = with_demand(installed(network, design), Demand("new", "A", "B", 30))
    live = design.routing()
    quoted = extend(grown, design.options, live)
    assert verify(grown, quoted) == []
    kept = designed(grown, protection, live, keep=True, architecture=architecture, work_limit=0.5)
    assert kept.cost <= quoted.cost + 1e-6
    assert all(kept.routing().routes[name] == routes for name, routes in live.routes.items())


def test_given_routes_without_modes_pass_a_junction_in_a_transparent_design():
    network = with_traffic_settled(fork())
    routes = {"ab": ["AJ", "JB"], "ac": ["AJ", "JC"]}
    demands = [{"name": n, "routes": [{"wavelengths": 5, "working": p}]} for n, p in routes.items()]
    data = {"architecture": "transparent", "protection": "none", "demands": demands}
    assert "J" in evaluate_routes(network, data).terminals
    assert evaluate_routes(network, data | {"passed_through": ["J"]}).passed_through == ("J",)


def test_a_quote_ends_light_at_a_junction_if_it_cannot_be_served_otherwise():
    network = fork(fiber_pairs=1)
    before = replace(network, demands={"ab": network.demands["ab"]})
    live = designed(before, "none")
    assert live.passed_through == ("J",)
    grown = with_demand(installed(before, live), network.demands["ac"])
    quoted = extend(grown, live.options, live.routing())
    assert verify(grown, quoted) == []
    assert "J" in quoted.terminals
    assert not quoted.short


@ARCHITECTURES
def test_a_downtime_target_is_met_past_junctions(architecture):
    network = fully_served(0, "path")
    demands = {name: replace(d, max_downtime_min=40) for name, d in network.demands.items()}
    network = replace(network, demands=demands)
    design = plan(
        network, DesignOptions(architecture=architecture, work_limit=1), Monitor(math.inf)
    )
    assert verify(network, design) == []
    assert all(demand.target_met for demand in design.demands)
    assert any(network.graph().degree(node) > 2 for node in design.passed_through)


@pytest.mark.slow
@ARCHITECTURES
def test_a_mesh_of_too_many_ways_to_list_needs_terminals_only_at_its_corners(architecture):
    size = 14
    links = [
        (f"{x},{y}-{dx}", f"{x},{y}", f"{x + dx},{y + 1 - dx}", 3 + (x * y + dx) % 3)
        for x, y, dx in product(range(size), range(size), (0, 1))
        if x + dx < size and y + 1 - dx < size
    ]
    corners = ["0,0", f"0,{size - 1}", f"{size - 1},{size - 1}"]
    demands = [(f"D{n}", corners[n - 1], corners[n], 2) for n in range(3)]
    design = designed(make_network(links, demands), architecture=architecture)
    assert set(design.terminals) == set(corners)
    assert {demand.status for demand in design.demands} == {"protected"}
    assert design.bound_scope == "all-routes"
    assert design.warnings == ()


def test_a_design_is_not_called_the_best_if_a_terminal_on_a_spur_would_beat_it():
    network = with_roles(fork(pair_price=9000), J="splice")
    network = with_links(
        replace(network, nodes=network.nodes | {"S": Node("S")}), Link("JS", "J", "S", 1)
    )
    design = designed(network, "none")
    best = optimum(network, design.options)
    assert "S" in best.terminals
    assert design.lower_bound <= best.cost <= design.cost


@ARCHITECTURES
def test_a_system_leaves_a_shared_duct_by_one_of_too_many_ways_to_list(architecture):
    links = [("direct", "A", "B", 50, ["duct"]), ("first", "A", "J0", 1)]
    for n in range(12):  # at each step, only the longest of five links is outside the duct
        links += [(f"in{n}-{k}", f"J{n}", f"J{n + 1}", 1 + k / 10, ["duct"]) for k in range(4)]
        links.append((f"out{n}", f"J{n}", f"J{n + 1}", 5))
    links.append(("last", "J12", "B", 1))
    demands = [("one", "A", "B", 1), ("two", "A", "B", 1)]
    design = designed(make_network(links, demands), "dedicated", architecture=architecture)
    assert [demand.exposed for demand in design.demands] == [(), ()]
