"""The pricing problem: the cheapest route of a commodity under given dual variables.

This is the way in from Python. All three tasks enter through one kernel, so that the code which
they share is compiled once.
"""

from collections.abc import Sequence

import numpy as np

from design.arrays import Ints
from design.paths.dijkstra import Graph
from design.search.pool import RoutePool, store_route, write_route
from design.technology.transparent.bound.constraints import AMOUNT_SCALE, DualVariables
from design.technology.transparent.bound.heuristics import route_along_marks, vary_route
from design.technology.transparent.bound.kept_routes import Amounts, KeptRoute
from design.technology.transparent.bound.loads import Loads
from design.technology.transparent.bound.pricer import (
    ON_PREFIX,
    UNMARKED,
    CommodityPricer,
    make_pricer,
)
from design.technology.transparent.bound.proof import prove_least_price
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.search.lightpath import LABEL_SECONDS, WORK
from design.technology.transparent.search.routes import AMOUNT, HELD_RECORD, RESOURCE, SHARED_RECORD
from fiberloom_common.kernels import lean_kernel

_FIRST_ROUTE, _VARY, _PROVE = range(3)
_CALL_SECONDS = 2e-5  # roughly


class CommodityPricing:
    """Prices one commodity at a time, and adds the routes that it finds to a pool."""

    def __init__(
        self, network: RelaxedNetwork, loads: Loads, link_graph: Graph, pool: RoutePool
    ) -> None:
        self._pricer = make_pricer(network, loads, link_graph)
        self._pool = pool

    def use(self, network: RelaxedNetwork) -> None:
        """Price in another network from now on, which differs only in its facilities."""
        self._pricer = self._pricer._replace(network=network)

    @property
    def branches_taken(self) -> int:
        """How many branches the last proof took."""
        return int(self._pricer.branches_taken[0])

    def seconds_spent(self) -> float:
        """Estimate, from the work done, the time that pricing has taken since the last call."""
        result = self._pricer.draft.labels.result
        work = float(result[WORK])
        result[WORK] = 0.0
        return LABEL_SECONDS * work + _CALL_SECONDS

    def add_kept_route(self, commodity: int, kept: KeptRoute) -> None:
        """Add the only route of a commodity, never to be overwritten."""

        def records(amounts: Amounts, fields: int) -> Ints:
            table = np.zeros((len(amounts), fields), np.int64)
            table[:, RESOURCE] = list(amounts)
            table[:, AMOUNT] = [int(amount * AMOUNT_SCALE + 1e-6) for amount in amounts.values()]
            return table.ravel()

        route = self._pricer.draft.route
        held, shared = records(kept.held, HELD_RECORD), records(kept.shared, SHARED_RECORD)
        key = write_route(route, held, held[:0], shared, np.array(kept.activating, np.int64), True)
        store_route(self._pool, commodity, route, key, float("inf"))

    def add_first_route(self, duals: DualVariables, commodity: int, working: Sequence[int]) -> None:
        """Add the cheapest route whose working path is on these logical links, if there is one."""
        self._pricer.link_mark[:] = UNMARKED
        self._pricer.link_mark[list(working)] = ON_PREFIX
        self._run(_FIRST_ROUTE, duals, commodity)

    def vary(
        self, duals: DualVariables, commodity: int, position: int, variation: int, least: float
    ) -> float:
        """Run `vary_route`, and return the least price now known."""
        return self._run(_VARY, duals, commodity, least, position=position, variation=variation)

    def prove(
        self, duals: DualVariables, commodity: int, least: float, most_branches: int
    ) -> float:
        """Run `prove_least_price`, and return a price below which no route lies."""
        return self._run(_PROVE, duals, commodity, least, most_branches=most_branches)

    def _run(
        self,
        task: int,
        duals: DualVariables,
        commodity: int,
        least: float = 0.0,
        position: int = 0,
        variation: int = 0,
        most_branches: int = 0,
    ) -> float:
        pricer = self._pricer
        return _run_task(
            task, pricer, self._pool, duals, commodity, least, position, variation, most_branches
        )


@lean_kernel
def _run_task(
    task: int,
    pricer: CommodityPricer,
    pool: RoutePool,
    duals: DualVariables,
    commodity: int,
    least: float,
    position: int,
    variation: int,
    most_branches: int,
) -> float:
    if task == _PROVE:
        return prove_least_price(pricer, pool, duals, commodity, least, most_branches)
    if task == _VARY:
        return vary_route(pricer, pool, duals, commodity, position, variation, least)
    route_along_marks(pricer, pool, duals, commodity)
    return least
