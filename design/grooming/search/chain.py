"""One choice of hubs under annealing, and the plan of a search with several."""

from typing import Any, Self

import numpy as np

from design.arrays import Ints
from design.grooming.search.anneal import (
    COST,
    MOST_LIFTED,
    NONE,
    REMEMBERED_KINDS,
    HubProblem,
    HubState,
    anneal,
    load_all,
)
from design.grooming.search.trunk_cost import SCRATCH_ROWS
from design.grooming.search.trunk_prices import AT_ROUTER, WORKING
from design.search.cooling import CoolingStage
from design.search.population import cool_together
from design.search.random_numbers import kernel_rng
from design.search.run import Run

_WORK_IN_A_SECOND = 5e7
_HOT, _COLD, _FROZEN = 0.5, 0.04, 1e-6  # temperatures, in times the price of the cheapest carrier


class HubChain:
    """A choice of hubs for all the circuits. See `Replica` for what its methods do."""

    slice_seconds = 0.01

    def __init__(self, problem: HubProblem, hubs: Ints, rng: np.random.Generator) -> None:
        self._problem = problem
        costs = problem.costs
        trunks, rates = len(costs.price), len(costs.rates)
        self.state = HubState(
            hubs=hubs.copy(),
            trunks=np.full((len(hubs), 3), NONE, np.int64),
            load=np.zeros((trunks, 3, rates)),
            gbps=np.zeros(trunks),
            cost=np.zeros(trunks),
            changes=np.zeros(trunks, np.int64),
            step=np.zeros((REMEMBERED_KINDS, trunks)),
            step_key=np.full((REMEMBERED_KINDS, trunks), NONE, np.int64),
            figures=np.zeros(16),  # so wide that two threads' figures share no line of the cache
            rng=kernel_rng(rng),
            lifted=np.zeros((MOST_LIFTED, 3), np.int64),
            order=np.zeros(MOST_LIFTED),
            near_hub=np.zeros(problem.hubs, np.int64),
            to_hub=np.zeros((2, problem.hubs)),
            scratch=np.zeros((SCRATCH_ROWS, max(rates, len(costs.lot_gbps)))),
        )
        load_all(problem, self.state)

    @property
    def cost(self) -> float:
        return float(self.state.figures[COST])

    def mean_cost(self) -> float:
        return self.cost

    def anneal(self, moves: Any, hot: float, cold: float, seconds: float) -> None:
        anneal(self._problem, self.state, hot, cold, seconds * _WORK_IN_A_SECOND)

    def become(self, other: Self) -> None:
        for own, others in zip(self.state, other.state, strict=True):
            if own is not self.state.rng:
                own[:] = others


def cooled(run: Run, problem: HubProblem, hubs: Ints, heat: float) -> HubChain:
    """Anneal from these hubs until the run ends, and return the best chain."""
    chains = [HubChain(problem, hubs, run.rng) for _ in range(run.threads)]
    scale = max(float(problem.costs.price[:, AT_ROUTER, WORKING].min()), 1e-6)
    schedule = [
        CoolingStage(None, heat * _HOT * scale, _COLD * scale, ends=0.95),
        CoolingStage(None, _COLD * scale, _FROZEN * scale),
    ]
    cool_together(run, chains, schedule, run.end)
    return min(chains, key=lambda chain: chain.cost)
