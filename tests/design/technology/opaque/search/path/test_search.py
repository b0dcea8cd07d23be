"""Our search for path, dedicated and no protection, against brute force."""

import math
import threading
from dataclasses import replace
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from design.fiber.logical_link import undirected
from design.model import Route, Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.problem.candidates import route_candidates
from design.technology.opaque.search.path.instance import first_pool, make_instance
from design.technology.opaque.search.path.relaxation import PathRelaxation
from design.technology.opaque.search.run import OpaqueRun
from design.verify import verify
from inventory.catalog import Catalog, Module
from inventory.model import Installed
from tests import brute_force
from tests.design.engines import opaque_problem
from tests.design.samples import candidate_paths
from tests.support import ending_at_junctions, example, make_network, random_catalog, random_network

PROTECTIONS = ["path", "dedicated", "none"]
SQUARE = [("AB", "A", "B"), ("BC", "B", "C"), ("CD", "C", "D"), ("DA", "D", "A")]


def run(network, start=None, pinned=None, stop=None, work_limit=0.3, **fields):
    options = DesignOptions(work_limit=work_limit, **fields)
    design = optimise(network, options, Monitor(options.seconds, stop=stop), start, pinned)
    assert verify(network, design) == []
    return design


def assert_optimal(network, design, **candidates):
    best = brute_force.optimum(network, design.options, **candidates)
    assert design.lower_bound <= best + 1e-6
    assert design.cost == pytest.approx(best)


def quick(examples):
    return settings(max_examples=examples, deadline=None, derandomize=True, database=None)


@pytest.mark.parametrize("protection", PROTECTIONS)
@quick(20)
@given(seed=st.integers(0, 10**6), ring=st.booleans(), own_catalog=st.booleans())
def test_single_path_is_optimal_on_tiny_networks(protection, seed, ring, own_catalog):
    catalog = random_catalog(seed) if own_catalog else None
    network = ending_at_junctions(random_network(seed, links=7, catalog=catalog, ring=ring))
    assert_optimal(network, run(network, protection=protection))


def few_wavelengths(seed):
    """Brute force tries every split."""
    network = ending_at_junctions(
        random_network(seed, nodes=4, links=6, demands=2, catalog=random_catalog(seed))
    )
    few = {name: replace(d, wavelengths=2 + seed % 2) for name, d in network.demands.items()}
    return replace(network, demands=few)


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(30, 40))
def test_multiple_path_is_optimal_on_tiny_networks(protection, seed):
    network = few_wavelengths(seed)
    assert_optimal(network, run(network, protection=protection, routing="multi"))


@pytest.mark.parametrize(
    ("protection", "seed"), [("path", 14), ("dedicated", 4), ("dedicated", 23)]
)
def test_an_optimum_that_annealing_misses_is_found(protection, seed):
    network = few_wavelengths(seed)
    assert_optimal(network, run(network, protection=protection, routing="multi"))


@pytest.mark.parametrize(
    ("protection", "links", "demands", "size"),
    [
        ("path", ["AB", "AB", "AB"], {"AB": 4}, 1),
        ("none", ["AB", "BC", "AC"], {"AB": 5, "BC": 3, "AC": 3}, 4),
    ],
    ids=["to share spare", "to fill modules"],
)
def test_demands_are_split_where_that_pays(protection, links, demands, size):
    network = make_network(
        [(f"L{n}", *ends) for n, ends in enumerate(links)],
        [(ends, *ends, wavelengths) for ends, wavelengths in demands.items()],
        Catalog(modules=(Module(size, 300, 300),)),
    )
    design = run(network, protection=protection, routing="multi")
    assert_optimal(network, design)
    assert design.cost < brute_force.optimum(network, replace(design.options, routing="single"))


def test_a_tiny_network_is_not_searched_for_ever():
    network = ending_at_junctions(random_network(1))
    design = run(network, work_limit=1e9)
    assert design.gap == 0
    assert_optimal(network, design)


def solvable(seeds, solve):
    """Yield what `solve` gives for each seed, but for the networks that brute force refuses.

    It refuses one where no pair survives every risk group that can be survived alone.
    """
    for seed in seeds:
        try:
            case = solve(seed)
        except ValueError as refusal:
            assert "no pair survives" in str(refusal)
        else:
            yield case


@pytest.mark.slow
@pytest.mark.parametrize("protection", ["path", "dedicated"])
@pytest.mark.parametrize("survive", ["nodes", "srlgs", "nodes,srlgs"])
def test_nodes_and_risk_groups_are_survived_at_least_cost(protection, survive):
    def with_optimum(seed):
        network = ending_at_junctions(random_network(seed, groups=2))
        return network, brute_force.optimum(network, DesignOptions(protection, survive=survive))

    first_seed = 100 * len(protection + survive)  # so that each case has networks of its own
    cases = list(islice(solvable(range(first_seed, first_seed + 30), with_optimum), 7))
    assert len(cases) == 7
    for network, optimum in cases:
        design = run(network, protection=protection, survive=survive)
        assert design.lower_bound <= optimum + 1e-6
        assert design.cost == pytest.approx(optimum)


def converged_prices(problem):
    instance = make_instance(problem)
    pool = first_pool(problem, instance, [[request.first] for request in problem.requests])
    relaxation = PathRelaxation(problem, instance, pool, closed=False)
    for _ in islice(relaxation.steps(), 10_000):
        if relaxation.converged(math.inf):
            break
    return relaxation.prices


@pytest.mark.slow
@pytest.mark.parametrize(
    ("protection", "survive"),
    [("path", "links"), ("path", "nodes"), ("path", "srlgs"), ("dedicated", "srlgs")],
)
def test_the_bound_is_that_of_the_linear_program_over_all_pairs(protection, survive):
    def with_relaxed_optimum(seed):
        network = ending_at_junctions(random_network(seed, nodes=8, links=15, demands=12, groups=8))
        problem = opaque_problem(network, DesignOptions(protection, survive=survive))
        links, rates = problem.topology.logical_links, problem.topology.rate
        rate_of = {undirected(link.links): rate for link, rate in zip(links, rates, strict=True)}
        return problem, brute_force.relaxed_optimum(network, problem.options, rate_of)

    cases = list(islice(solvable(range(100), with_relaxed_optimum), 10))
    assert len(cases) == 10
    shares_of_optimum = []
    for problem, relaxed in cases:
        prices = converged_prices(problem)
        assert prices.bound <= relaxed + 1e-4
        assert 0.999 * relaxed <= prices.strict_bound <= relaxed + 1e-4
        # A demand that one group breaks is allowed to share others, which loosens the bound.
        if not any(request.best.doubtful for request in problem.requests):
            shares_of_optimum.append(prices.bound / relaxed)
    assert min(shares_of_optimum) >= 0.999


@quick(10)
@given(seed=st.integers(0, 10**6))
def test_candidates_narrow_the_choice_and_the_scope(seed):
    network = ending_at_junctions(random_network(seed, nodes=6, links=10, demands=4))
    design = run(network, candidates=3)
    problem = opaque_problem(network, design.options)
    candidates = candidate_paths(problem, route_candidates(problem, 3))
    assert design.bound_scope == "candidates"
    assert_optimal(network, design, **candidates)


def test_a_small_demand_is_not_bounded_by_the_price_of_a_large_module():
    design = run(make_network(SQUARE, [("d", "A", "C", 3)]))
    assert design.lower_bound == design.cost


def test_a_work_limit_gives_the_same_design_every_time():
    network = example("eu")
    first, again = (run(network, seed=3, routing="multi") for _ in range(2))
    assert (first.demands, first.lower_bound) == (again.demands, again.lower_bound)
    assert first.demands != run(network, seed=4, routing="multi").demands


def test_eu_beats_the_reports_model_and_stops_at_the_gap():
    design = run(example("eu"), work_limit=1000, gap=0.04)
    assert design.cost < 3_606_970
    assert design.gap <= 0.04
    assert design.bound_scope == "all-routes"


def test_a_run_that_is_stopped_at_once_still_has_a_design():
    stop = threading.Event()
    stop.set()
    design = run(example("eu"), stop=stop)
    assert {demand.status for demand in design.demands} == {"protected"}


def test_the_result_is_no_dearer_than_its_start():
    network = example("eu")
    good = run(network)
    assert run(network, start=good.routing(), work_limit=0.001).cost <= good.cost


@pytest.mark.slow
def test_a_small_change_moves_few_routes():
    network = example("eu")
    before = run(network, work_limit=1)
    network.demands["D001"] = replace(network.demands["D001"], wavelengths=5)
    after = run(network, start=before.routing(), seed=1)
    paths = [
        [(d.routes[0].working, d.routes[0].backup) for d in x.demands] for x in (before, after)
    ]
    assert sum(old != new for old, new in zip(*paths, strict=True)) < 30
    assert after.cost < before.cost


def test_shares_of_the_limit_are_of_what_loading_has_left():
    problem = opaque_problem(make_network(SQUARE, []), DesignOptions(work_limit=10))
    with OpaqueRun(problem, Monitor(math.inf)) as search:
        search.round([lambda clock, until: clock.spend(until)] * 2, until=5)
        assert search.after(0.2) == 6


def test_pinned_routes_stay_and_follow_todays_wavelengths():
    network = make_network(SQUARE, [("d", "A", "B", 30), ("e", "A", "C", 5)])
    long_way = Route(10, ("DA", "CD", "BC"), ("AB",))
    design = run(network, pinned=Routing({"d": (long_way,)}))
    assert design.demands[0].routes == (replace(long_way, wavelengths=30),)
    assert design.gap == 0


def test_a_pinned_route_that_is_gone_moves_with_a_warning():
    network = make_network(SQUARE, [("d", "A", "B", 30)])
    design = run(network, pinned=Routing({"d": (Route(30, ("old",), ("AB",)),)}))
    assert design.demands[0].status == "protected"
    assert "Demand d was moved" in design.warnings[0]


def test_installed_equipment_is_not_bought_again():
    network = example("eu", "demands-50.csv")
    built = run(network)
    installed = {
        str(n): Installed(str(n), p.kind, p.size, p.quantity, p.site, p.site_kind, p.link)
        for n, p in enumerate(built.equipment)
    }
    again = run(replace(network, equipment=installed), start=built.routing())
    assert (again.cost, again.gap) == (0, 0)


def test_the_shortest_path_may_hide_the_only_disjoint_pair():
    trap = [("SA", "S", "A"), ("AB", "A", "B"), ("BT", "B", "T")]
    trap += [("SB", "S", "B", 900), ("AT", "A", "T", 900)]
    (route,) = run(make_network(trap, [("d", "S", "T", 10)])).demands[0].routes
    assert {route.working, route.backup} == {("SA", "AT"), ("SB", "BT")}


def test_each_shortfall_names_its_cause():
    links = [*SQUARE, ("spur", "A", "E"), ("far", "B", "G"), ("C1", "C", "F"), ("C2", "C", "F")]
    links += [("H1", "D", "H", 100, ["duct"]), ("H2", "D", "H", 100, ["duct"])]
    ends = ["AB", "BE", "AF", "AG", "DH"]
    network = make_network(links, [(pair, *pair, 10) for pair in ends])
    network.links["far"] = replace(network.links["far"], length_km=400)
    plans = run(network, survive="srlgs").demands
    assert [plan.status for plan in plans] == [
        "protected",
        "unprotected",
        "protected",
        "unrouted",
        "unprotected",
    ]
    assert plans[0].reason is None
    assert "link spur, a bridge" in plans[1].reason
    assert "node C, a cut node" in run(network, survive="nodes").demands[2].reason
    assert "between B and G is 400 km" in plans[3].reason
    assert "shared-risk group duct" in plans[4].reason
