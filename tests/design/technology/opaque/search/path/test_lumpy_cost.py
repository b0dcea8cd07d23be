"""The path search where leases, builds or light traffic put large steps in the cost."""

import math
from dataclasses import replace

import numpy as np
import pytest

from design.capacity.link_ledger import LinkLedger
from design.engine import Aim
from design.monitor import Monitor
from design.options import DesignOptions
from design.result.priced_routing import priced
from design.technology.opaque.search.path.chain import PathChain, snapshot
from design.technology.opaque.search.path.instance import first_pool, make_instance
from design.technology.opaque.search.path.schedules import PathSchedules
from design.technology.opaque.search.path.solve import solve
from design.technology.opaque.search.run import OpaqueRun
from design.technology.opaque.search.steps import CostSteps
from inventory.catalog import Catalog, Module
from tests import brute_force
from tests.design.engines import opaque_problem
from tests.support import ending_at_junctions, example, make_network, random_network

PROTECTIONS = ["path", "dedicated", "none"]


def leased(network, pair_holds):
    """Return the network with small demands, and no cost but a lease for each lit pair."""
    links = {name: replace(link, pair_price=link.length_km) for name, link in network.links.items()}
    demands = {
        name: replace(demand, wavelengths=1 + demand.wavelengths % 4, gbps=None)
        for name, demand in network.demands.items()
    }
    catalog = Catalog(te_price=0, regenerator_price=0, modules=(Module(pair_holds, 0, 0),))
    return ending_at_junctions(replace(network, links=links, demands=demands, catalog=catalog))


def brief_run(problem, start=None):
    """Return the outcome of annealing alone: no exact proof has a part in it."""
    with OpaqueRun(problem, Monitor(math.inf)) as run:
        return solve(run, start, Aim.IMPROVE)


def first_chain(problem):
    """Return a chain on the first routes, its pool, and the schedules that suit the problem."""
    instance = make_instance(problem)
    pool = first_pool(problem, instance, [[request.first] for request in problem.requests])
    amount = np.zeros(pool.worth.shape, np.int64)
    amount[:, 0] = instance.wavelengths
    with OpaqueRun(problem, Monitor(math.inf)) as run:
        chain = PathChain(run, instance, pool, np.zeros(len(amount), np.int64))
    chain.begin(snapshot(pool, amount), pool, amount > 0)
    table, kept = instance.resources.table, problem.kept_loads.total
    steps = CostSteps(table, chain.loads, kept, problem.room.most)
    return chain, pool, PathSchedules(instance, steps, closed=False)


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(6))
def test_a_brief_run_is_optimal_on_tiny_leased_networks(protection, seed):
    network = leased(random_network(seed, links=7, demands=4), pair_holds=6)
    options = DesignOptions(protection, work_limit=0.1, seed=seed)
    problem = opaque_problem(network, options)
    outcome = brief_run(problem)
    best = brute_force.optimum(network, options)
    assert priced(problem, outcome.routing).design.cost == pytest.approx(best)
    assert outcome.lower_bound <= best + 1e-6


@pytest.mark.parametrize("price", ["pair_price", "build_price"])
def test_a_link_is_given_up_although_no_demand_gains_by_leaving_it_alone(price):
    demands = [(f"{ends}{n}", *ends, 1) for ends in ("AB", "BC", "AC") for n in range(12)]
    triangle = make_network([(ends, *ends) for ends in ("AB", "BC", "AC")], demands)
    prices = {"AB": 50_000, "BC": 50_000, "AC": 60_000}
    links = {name: replace(link, **{price: prices[name]}) for name, link in triangle.links.items()}
    options = DesignOptions("none", work_limit=0.01)
    outcome = brief_run(opaque_problem(replace(triangle, links=links), options))
    assert set(outcome.routing.routes["AC0"][0].working) == {"AB", "BC"}
    assert all("AC" not in route.working for (route,) in outcome.routing.routes.values())


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(2))
def test_ruin_and_recreate_keeps_the_loads_true(protection, split, seed):
    network = leased(random_network(seed, nodes=10, links=20, demands=30, groups=3), pair_holds=10)
    survive = "links" if protection == "none" else "nodes,srlgs"
    options = DesignOptions(protection, survive=survive, work_limit=1, seed=seed)
    problem = opaque_problem(network, options)
    chain, pool, schedules = first_chain(problem)
    first_cost = chain.cost
    for stage in schedules.cycle(split, heat=4):
        moves = stage.moves._replace(ruin=stage.moves.ruin._replace(share=1.0))
        chain.anneal(moves, stage.hot, stage.cold, seconds=0.003)
        amount = chain._state.amount
        routes = problem.routing(snapshot(pool, amount).splits()).routes
        ledger = LinkLedger(problem.topology)
        for name, its_routes in routes.items():
            ledger.add_fixed_routes(name, its_routes)
            assert sum(r.wavelengths for r in its_routes) == network.demands[name].wavelengths
            assert split or len(its_routes) == 1
        assert (chain.loads == ledger.total).all()
        assert (chain._state.ledger.need == ledger.need).all()
        assert (amount >= 0).all()
        assert (
            (pool.worth == np.inf) == (amount > 0)
        ).all()  # just those are safe from overwriting
    assert chain.best.cost < first_cost


def test_the_moves_are_made_only_where_the_cost_is_lumpy():
    def is_lumpy(network):
        *_, schedules = first_chain(opaque_problem(network, DesignOptions()))
        return schedules.is_lumpy

    eu = example("eu")
    light = {name: replace(d, wavelengths=1, gbps=None) for name, d in eu.demands.items()}
    offers = {name: replace(link, build_price=50_000) for name, link in eu.links.items()}
    assert not is_lumpy(eu)
    assert is_lumpy(leased(eu, pair_holds=40))
    assert is_lumpy(replace(eu, demands=light))
    assert is_lumpy(replace(eu, links=offers))


def test_a_rounded_cost_spreads_each_step_that_routes_could_avoid():
    loads = np.arange(17)
    true_cost = 100.0 * -(-loads // 4) + loads  # a module of 4 costs 100, and a wavelength 1
    overfull = true_cost + np.where(loads > 6, 1e6 + loads, 0)
    table = np.array([true_cost, true_cost, overfull])
    steps = CostSteps(table, np.full(3, 8), np.array([0, 5, 0]), np.array([99, 99, 6]))
    free, with_kept, limited = steps.rounded(sharpness=3, linear_share=0)
    assert steps.mean_height == 100
    assert free[:9] == pytest.approx(loads[:9] + np.array([0, 50, 75, 90, 100, 150, 175, 190, 200]))
    assert steps.rounded(3, linear_share=1)[0] == pytest.approx(26 * loads)
    assert (with_kept[:9] == true_cost[:9]).all()
    assert with_kept[9] == free[9]
    assert (limited[6:] == overfull[6:]).all()
    assert steps.foot[0, :10].tolist() == [0, 0, 0, 0, 0, 4, 4, 4, 4, 8]


def test_a_brief_run_ends_early_once_it_finds_nothing_new():
    network = leased(random_network(0), pair_holds=6)
    outcome = brief_run(opaque_problem(network, DesignOptions(work_limit=1)))
    assert 0 < outcome.work < 0.2


def test_a_brief_run_is_no_dearer_than_its_hint():
    network = leased(example("eu"), pair_holds=40)
    problem = opaque_problem(network, DesignOptions(work_limit=0.1))
    hint = brief_run(problem).routing
    hurried = replace(problem, options=replace(problem.options, work_limit=0.002))
    costs = [priced(problem, r).design.cost for r in (brief_run(hurried, hint).routing, hint)]
    assert costs[0] <= costs[1]
