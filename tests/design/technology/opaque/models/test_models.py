"""The report's models against brute force over the same candidates, on both solvers."""

from dataclasses import replace

import pytest

from design.given.assemble import assemble_given
from design.milp.solvers.child import choose
from design.milp.solvers.program import SolverSettings
from design.model import Route, Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.problem.candidates import find_candidates
from design.result.assemble import assemble
from design.technology.opaque.models.formulation import GLOBAL, formulate, variant_for
from design.verify import verify
from tests.brute_force import optimum
from tests.design.engines import opaque_problem
from tests.design.samples import candidate_paths, installing
from tests.support import ending_at_junctions, make_network, random_catalog, random_network

SOLVERS = ["highs", "gurobi"]
EXACT = [(p, r) for p in ("path", "link", "dedicated", "none") for r in ("single", "multi")]
SQUARE = [("AB", "A", "B"), ("BC", "B", "C"), ("CD", "C", "D"), ("DA", "D", "A", 300)]


def tiny(seed, routing, **shape):
    """Splitting is tried wavelength by wavelength, so there it gets few."""
    network = ending_at_junctions(random_network(seed, nodes=4, links=7, **shape))
    if routing == "single":
        return network
    demands = list(network.demands.values())[:2]
    few = {d.name: replace(d, wavelengths=2 + d.wavelengths % 2) for d in demands}
    return replace(network, demands=few)


def brute_force(network, options):
    problem = opaque_problem(network, options)
    candidates = find_candidates(problem)
    paths = candidate_paths(problem, candidates.routes, candidates.detours)
    return optimum(network, options, **paths)


def run(network, pinned=None, **fields):
    options = DesignOptions(**{"method": "global", "time_limit": 60} | fields)
    design = optimise(network, options, Monitor(options.seconds), pinned=pinned)
    assert verify(network, design) == []
    return design


def solve_here(problem, solver, variant=None, candidates=None):
    """The objective, the verified design and the shares, without a process for each."""
    candidates = candidates or find_candidates(problem)
    model = formulate(problem, candidates, variant or variant_for(problem.options))
    updates = []
    choose(solver)[1](model.program, SolverSettings(60), updates.append)
    shares = model.shares(updates[-1].values)
    design = assemble(problem.topology, shares.routing(problem))
    assert verify(problem.network, design) == []
    objective = updates[-1].values @ model.program.cost
    assert max(update.bound for update in updates if update.bound is not None) <= objective + 1e-3
    return objective, design, shares


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("protection", "routing"), EXACT)
def test_a_design_is_the_optimum_over_its_candidates(protection, routing, solver):
    network = tiny(1, routing)
    design = run(network, protection=protection, routing=routing, solver=solver, candidates=2)
    assert design.cost == pytest.approx(brute_force(network, design.options))
    assert (design.gap, design.bound_scope, design.solver) == (0, "candidates", solver)
    assert design.warnings == ()


@pytest.mark.parametrize(("protection", "routing"), EXACT)
@pytest.mark.parametrize("seed", range(6))
def test_any_catalog_failures_and_topology(seed, protection, routing):
    survive = {"link": "srlgs", "none": "links"}.get(protection, "nodes,srlgs")
    options = DesignOptions(
        protection,
        routing,
        "global",
        candidates=3 if routing == "single" else 2,
        survive=survive if seed % 2 else "links",
    )
    network = tiny(seed, routing, catalog=random_catalog(seed), groups=1, ring=seed % 3 > 0)
    best = brute_force(network, options)
    for solver in SOLVERS:
        objective, design, _ = solve_here(opaque_problem(network, options), solver)
        assert (objective, design.cost) == pytest.approx((best, best))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["relaxed", "path-reduction"])
@pytest.mark.parametrize("seed", [2, 4])
def test_a_heuristic_costs_no_less_and_its_bound_holds(seed, method, solver):
    network = tiny(seed, "single", catalog=random_catalog(seed) if seed > 2 else None)
    design = run(network, protection="link", method=method, solver=solver, candidates=3)
    best = brute_force(network, design.options)
    assert 0 < design.lower_bound <= best + 1e-6 <= design.cost + 2e-6
    assert {len(demand.routes) for demand in design.demands} == {1}
    assert {len(link.backups) for link in design.links if link.working} == {1}


def test_the_relaxed_model_is_priced_in_whole_modules():
    network = make_network([("AB", "A", "B"), ("BA", "B", "A")], [("D", "A", "B", 10)])
    design = run(network, protection="link", method="relaxed")
    assert design.cost == 2 * (20 * 75 + 2 * (100 + 120))
    assert design.lower_bound == pytest.approx(2 * (20 * 75 + 2 * (200 + 240) * 10 / 80))


def test_path_reduction_takes_its_bound_from_the_first_stage_only():
    network = make_network([(f"L{n}", "A", "B") for n in range(3)], [("D", "A", "B", 80)])
    design = run(network, protection="link", method="path-reduction")
    problem = opaque_problem(network, design.options)
    first, _, shares = solve_here(problem, "highs")
    second, _, _ = solve_here(problem, "highs", GLOBAL, shares.used())
    assert design.lower_bound == pytest.approx(first)
    assert first < second == pytest.approx(design.cost)


def test_splitting_saves_spare():
    network = make_network([(f"L{n}", "A", "B") for n in range(3)], [("D", "A", "B", 80)])
    design = run(network, protection="link", routing="multi")
    assert sum(link.working + link.spare for link in design.links) == 120


@pytest.mark.parametrize("protection", ["path", "link"])
def test_what_cannot_be_protected_is_still_routed(protection):
    links = [*SQUARE, ("DE", "D", "E"), ("XY", "X", "Y")]
    demands = [("ring", "A", "C", 5), ("spur", "A", "E", 7), ("island", "A", "X", 1)]
    network = ending_at_junctions(make_network(links, demands))
    design = run(network, protection=protection)
    assert [d.status for d in design.demands] == ["protected", "unprotected", "unrouted"]
    assert design.cost == brute_force(network, design.options)


def test_nothing_to_route_costs_nothing():
    design = run(make_network(SQUARE, []))
    assert (design.cost, design.gap, design.warnings) == (0, 0, ())


@pytest.mark.parametrize("protection", ["path", "dedicated", "link", "none"])
def test_kept_routes_are_fixed_loads(protection):
    network = make_network(
        [*SQUARE, ("AC", "A", "C")], [("old", "A", "B", 30), ("new", "C", "D", 9)]
    )
    route = Route(30, ("DA", "CD", "BC"), ("AB",) if protection in ("path", "dedicated") else ())
    pinned = Routing({"old": (route,)})
    design = run(network, pinned, protection=protection)
    assert design.demands[0].routes == (route,)
    problem = opaque_problem(network, design.options)
    kept = tuple(map(problem.topology.numbered_path, (route.working, route.backup)))
    pair = candidate_paths(problem, [[kept]] * len(problem.requests))["routes"]["old"]
    best = optimum(network, design.options, {"old": pair})
    objective, _, _ = solve_here(opaque_problem(network, design.options, pinned), "highs")
    assert (objective, design.cost) == pytest.approx((best, best))


@pytest.mark.parametrize("site_kinds", [("node",), ("node", "hut")])
def test_only_what_is_bought_counts(site_kinds):
    links = [("near", "A", "B", 200), ("far", "A", "B", 900)]
    before = make_network(links, [("D", "A", "B", 40)])
    options = DesignOptions("none", method="global")
    old = assemble_given(before, options, Routing({"D": (Route(40, ("far",)),)}))
    network = installing(make_network(links, [("D", "A", "B", 50)]), old, site_kinds)
    costs = {
        link: assemble_given(network, options, Routing({"D": (Route(50, (link,)),)})).cost
        for link in ("near", "far")
    }
    design = run(network, protection="none")
    assert design.cost == costs["far"] < costs["near"]
    assert design.lower_bound == (None if "hut" in site_kinds else design.cost)
    for solver in SOLVERS:
        assert solve_here(opaque_problem(network, options), solver)[0] == pytest.approx(design.cost)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_model_without_a_solution_leaves_demands_out(solver):
    network = make_network([("AB", "A", "B")], [("one", "A", "B", 50), ("two", "A", "B", 50)])
    network.links["AB"] = replace(network.links["AB"], fiber_pairs=1)
    design = run(network, protection="none", solver=solver)
    assert sorted(bool(demand.routes) for demand in design.demands) == [False, True]
    assert (design.gap, design.warnings) == (0, ())


def test_a_cycle_works_on_the_longer_side_of_a_ring_where_only_that_keeps_the_latency():
    rings = [("a", "A", "B", 100), ("b", "A", "B", 300), ("c", "B", "C", 100), ("d", "B", "C", 300)]
    network = make_network([*rings, ("e", "B", "C", 290)], [("D", "A", "C", 5)])
    network.demands["D"] = replace(network.demands["D"], max_latency_ms=400 * 0.0049)
    (pairs,) = find_candidates(opaque_problem(network, DesignOptions(method="global"))).routes
    assert pairs == [((0, 4), (1, 2)), ((0, 3), (1, 2))]
