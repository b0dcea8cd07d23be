"""One run of a search for an opaque design."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from design.model import Outcome, Routing
from design.monitor import PROBING_SHARE, Monitor, Progress
from design.result.priced_routing import priced
from design.search.run import Run
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.proof.prices import least_loads


class OpaqueRun(Run):
    """A run that gives up early for as long as its best design overfills a link."""

    def __init__(self, problem: OpaqueProblem, monitor: Monitor) -> None:
        super().__init__(problem.options, monitor)
        self.problem = problem
        self.exact_routing: Routing | None = None  # the best that an exact solver has found
        self._overloaded = problem.overload_price if problem.room.is_limited else math.inf

    @property
    def end(self) -> float:
        overfills = self._overloaded <= self.cost < math.inf
        return self.clock.end * (PROBING_SHARE if overfills else 1)


def run_search(
    problem: OpaqueProblem, monitor: Monitor, search: Callable[[OpaqueRun], Outcome]
) -> Outcome:
    """Run a search, which counts only what its tables hold, and report on the whole objective."""
    if not problem.options.horizon:
        with OpaqueRun(problem, monitor) as run:
            return search(run)

    def whole(amount: float | None) -> float | None:
        return None if amount is None else amount + problem.fixed_cost

    def pass_on(now: Progress) -> None:
        monitor.report(now.stage, whole(now.cost), whole(now.lower_bound))

    with OpaqueRun(problem, monitor.part(monitor.remaining, pass_on)) as run:
        outcome = search(run)
    if run.exact_routing:
        routings = outcome.routing, run.exact_routing
        outcome = replace(outcome, routing=min(routings, key=lambda r: priced(problem, r).rank))
    bound = outcome.lower_bound
    if bound is not None and not problem.requests:
        bound = max(bound, _cost_of_kept(problem))
    return replace(outcome, lower_bound=whole(bound))


def _cost_of_kept(problem: OpaqueProblem) -> float:
    """Return the least that the kept routes cost. A search with nothing to route proves none."""
    table = problem.floor_table()
    loads = np.minimum(least_loads(problem).astype(int), table.shape[1] - 1)
    costs = table[np.arange(len(loads)), loads]
    return float(costs[np.isfinite(costs)].sum())
