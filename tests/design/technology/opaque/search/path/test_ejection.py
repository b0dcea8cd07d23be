"""Ejection chains: moves in which one demand takes the shared spare of another."""

import numpy as np
import pytest

from design.capacity.link_ledger import LinkLedger
from design.options import DesignOptions
from design.technology.opaque.search.path.anneal import PathMoves
from design.technology.opaque.search.path.chain import StageMoves, snapshot
from tests.design.engines import opaque_problem
from tests.design.technology.opaque.search.path.test_lumpy_cost import first_chain, leased
from tests.support import example, random_network

FROZEN = 1e-9


@pytest.mark.parametrize("survive", ["links", "nodes,srlgs"])
@pytest.mark.parametrize("ring", [True, False])
def test_ejections_keep_the_loads_true(survive, ring):
    network = random_network(1, nodes=10, links=20, demands=30, groups=3, ring=ring)
    problem = opaque_problem(network, DesignOptions(survive=survive, work_limit=1))
    chain, pool, schedules = first_chain(problem)
    first_cost = chain.cost
    for stage in schedules.cycle(split=False, heat=4) * 3:
        moves = StageMoves(stage.moves.single, ejects=True)
        chain.anneal(moves, stage.hot, stage.cold, seconds=0.003)
        amount = chain._state.amount
        ledger = LinkLedger(problem.topology)
        for name, routes in problem.routing(snapshot(pool, amount).splits()).routes.items():
            ledger.add_fixed_routes(name, routes)
            assert [route.wavelengths for route in routes] == [network.demands[name].wavelengths]
        assert (chain.loads == ledger.total).all()
        assert (chain._state.ledger.need == ledger.need).all()
        assert ((pool.worth == np.inf) == (amount > 0)).all()
    assert chain.best.cost < first_cost


def test_ejections_improve_a_design_that_no_single_move_improves():
    chain, pool, schedules = first_chain(opaque_problem(example("eu"), DesignOptions(work_limit=1)))
    hot = schedules.cycle(split=False, heat=1)[0].hot
    chain.anneal(StageMoves(PathMoves(0.5, 0.0, 0.0)), hot, hot, seconds=0.01)  # fills the pool
    within_pool = StageMoves(PathMoves(0.0, 0.0, 0.0))
    chain.anneal(within_pool, FROZEN, FROZEN, seconds=0.05)
    stuck_cost, keys = chain.cost, pool.key.copy()
    chain.anneal(within_pool, FROZEN, FROZEN, seconds=0.02)
    assert chain.cost == stuck_cost

    costs = [stuck_cost]
    for _ in range(10):
        chain.anneal(within_pool._replace(ejects=True), FROZEN, FROZEN, seconds=0.015)
        costs.append(chain.cost)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < 0.999 * stuck_cost
    assert (pool.key == keys).all()  # so candidates stay the only choices


def test_only_whole_demands_that_share_spare_are_ejected():
    def schedules(network, protection):
        return first_chain(opaque_problem(network, DesignOptions(protection, work_limit=1)))[2]

    def ejects(schedule):
        return {stage.moves.ejects for stage in schedule}

    eu = example("eu")
    shared = schedules(eu, "path")
    assert ejects(shared.cycle(split=False, heat=1)) == {True}
    assert ejects(shared.cycle(split=True, heat=1)) == {False}
    assert ejects(shared.near_baseline(split=False)) == {False}
    assert ejects(schedules(eu, "dedicated").cycle(split=False, heat=1)) == {False}
    assert ejects(schedules(leased(eu, 40), "path").cycle(split=False, heat=1)) == {False}
