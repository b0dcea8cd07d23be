"""What a planner relies on besides the cost: limits, seeds, hints and awkward networks."""

import threading
from dataclasses import replace

import pytest

from design.model import Detour, Route, Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.verify import verify
from inventory.catalog import Catalog, Module
from inventory.model import Installed
from tests.brute_force import optimum
from tests.support import ending_at_junctions, example, make_network

ROUTINGS = pytest.mark.parametrize("routing", ["single", "multi"])
RING = [("AB", "A", "B"), ("BC", "B", "C"), ("CD", "C", "D"), ("DA", "D", "A")]


def design_of(network, routing="single", start=None, pinned=None, monitor=None, **fields):
    options = DesignOptions("link", routing, **{"work_limit": 0.1} | fields)
    design = optimise(network, options, monitor or Monitor(options.seconds), start, pinned)
    assert verify(network, design) == []
    return design


@pytest.fixture(scope="module")
def eu():
    return example("eu", "demands-50.csv")


@pytest.fixture(scope="module")
def good(eu):
    return {routing: design_of(eu, routing, work_limit=0.4) for routing in ("single", "multi")}


@pytest.mark.slow
@ROUTINGS
def test_a_seed_and_a_work_limit_repeat(eu, routing):
    first, again, other = (design_of(eu, routing, seed=seed) for seed in (1, 1, 2))
    assert (first.routing(), first.lower_bound) == (again.routing(), again.lower_bound)
    assert first.routing() != other.routing()


def test_the_single_path_bound_is_above_what_splitting_achieves(good):
    single, multi = good["single"], good["multi"]
    assert multi.lower_bound <= multi.cost < single.lower_bound <= single.cost


@pytest.mark.parametrize("kinds", [("single", "single"), ("single", "multi"), ("multi", "multi")])
def test_the_result_is_no_dearer_than_the_start(eu, good, kinds):
    before, routing = good[kinds[0]], kinds[1]
    assert design_of(eu, routing, before.routing(), work_limit=1e-4).cost <= before.cost


def test_a_split_start_gives_a_single_path_design(eu, good):
    design = design_of(eu, "single", good["multi"].routing(), work_limit=1e-4)
    assert {len(demand.routes) for demand in design.demands} == {1}
    assert {len(link.backups) for link in design.links if link.working} == {1}


@ROUTINGS
def test_what_is_no_longer_valid_in_a_start_is_replaced(routing):
    network = make_network(RING, [("D", "A", "B", 5)])
    start = Routing({"D": (Route(5, ("gone",)),)}, {"AB": (Detour(5, ("AB",)),)})
    assert design_of(network, routing, start).cost == design_of(network, routing).cost


@ROUTINGS
def test_stop_ends_an_endless_search_with_the_best_design(eu, routing):
    stop = threading.Event()
    monitor = Monitor(1e9, lambda progress: progress.lower_bound and stop.set(), stop)
    design = design_of(eu, routing, monitor=monitor, work_limit=1e9)
    assert design.cost <= min(cost for _, cost, _ in monitor.trace if cost)
    assert not design.short


def test_the_gap_ends_an_endless_search(eu):
    assert design_of(eu, gap=0.15, work_limit=1e9).gap <= 0.15


@ROUTINGS
def test_a_tiny_network_is_not_searched_for_ever(routing):
    network = ending_at_junctions(
        make_network([*RING, ("AC", "A", "C")], [("D", "A", "B", 3), ("E", "B", "D", 2)])
    )
    design = design_of(network, routing, work_limit=1e9)
    assert design.gap == 0
    assert design.cost == pytest.approx(optimum(network, design.options))


@ROUTINGS
@pytest.mark.parametrize("candidates", [None, 4])
def test_no_time_at_all_still_gives_a_design(eu, routing, candidates):
    design = design_of(eu, routing, work_limit=None, time_limit=1e-6, candidates=candidates)
    assert not design.short
    assert (design.lower_bound == 0) == bool(candidates)  # their list was cut short


@ROUTINGS
def test_kept_demands_stay_and_are_protected(routing):
    network = make_network(RING, [("old", "A", "B", 5), ("new", "A", "C", 7)])
    long_way = Routing({"old": (Route(5, ("DA", "CD", "BC")),)})
    for kept in (network, replace(network, demands={"old": network.demands["old"]})):
        design = design_of(kept, routing, pinned=long_way)
        assert design.demands[0].routes == long_way.routes["old"]
        assert not design.short


@ROUTINGS
def test_installed_equipment_draws_the_design_to_it(routing):
    links = [("near", "A", "B"), ("next", "A", "B"), ("far", "A", "B", 900)]
    network = make_network(links, [("D", "A", "B", 10)])
    sites = [("A", "node"), ("B", "node"), *((s.hut, "hut") for s in network.links["far"].huts)]
    stock = [
        Installed(f"{kind}-{site}", kind, size, quantity, site, at, "far")
        for site, at in sites
        for kind, size, quantity in [("amplifier", 20, 1), ("mux", 20, 1), ("te", 1, 10)]
        if at == "node" or kind == "amplifier"
    ]
    new = design_of(network, routing)
    design = design_of(replace(network, equipment={item.name: item for item in stock}), routing)
    assert "far" not in {link.name for link in new.links}
    assert design.lower_bound <= design.cost <= new.cost / 2 + 1e-6


@ROUTINGS
def test_networks_with_nothing_to_decide_or_to_pay(routing):
    free = Catalog(te_price=0, regenerator_price=0, modules=(Module(20, 0, 0),))
    for network in (make_network(RING, []), make_network(RING, [("D", "A", "C", 5)], free)):
        design = design_of(network, routing)
        assert (design.cost, design.lower_bound, design.short) == (0, 0, ())


@ROUTINGS
def test_a_network_of_bridges_is_routed_unprotected(routing):
    design = design_of(make_network(RING[:2], [("D", "A", "C", 80)]), routing)
    assert design.demands[0].status == "unprotected"
    assert design.lower_bound == pytest.approx(design.cost)
