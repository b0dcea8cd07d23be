"""The first stage of the path search on a large network: rerouting, beside a bound from cuts.

Both get near their ends in a few passes over the demands. The relaxation gets a little nearer, but
only after many rounds, so it follows them where there is time.
"""

from collections.abc import Callable, Iterator

import numpy as np

from design.search.clock import Clock
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.path.chain import PathSnapshot
from design.technology.opaque.search.path.instance import PathInstance
from design.technology.opaque.search.path.large.cut_bound import CutBound
from design.technology.opaque.search.path.large.rerouting import Rerouting
from design.technology.opaque.search.proof.prices import LinkPrices
from design.technology.opaque.search.run import OpaqueRun

_LEAST_LINKS, _LEAST_DEMANDS = 200, 1000
# In passes of rerouting: the least time in which the relaxation is of use, and how many go first.
_RELAXATION_PASSES, _FIRST_PASSES = 60, 20
_POLISHING_SHARE = 0.1  # of the time, for annealing on modules if no relaxation follows
_ROUNDS = 20  # the threads meet after each, so that a wanted gap can end the run

# Takes a function that tells the time, and the moment to be done by. Yields each step's work.
Stepper = Callable[[Callable[[], float], float], Iterator[float]]


def is_large(problem: OpaqueProblem, instance: PathInstance) -> bool:
    """Return whether a problem is large, shares spare, and has the links' rates as its prices."""
    sharing = np.count_nonzero(instance.shares & instance.has_backup)
    if len(instance.resources.rate) < _LEAST_LINKS or sharing < _LEAST_DEMANDS:
        return False
    return not problem.known_pairs and not LinkPrices(problem).moving


class LargeStage:
    """Reroutes on one thread, and raises the run's bound on another."""

    def __init__(
        self, run: OpaqueRun, instance: PathInstance, first_design: PathSnapshot, seconds: float
    ) -> None:
        """Start from a design without splits, and compile the kernels. The search has `seconds`."""
        self._run = run
        self._bound = CutBound(run.problem, instance)
        self.rerouting = Rerouting(run.problem, instance, first_design, self._bound.apart, run.rng)
        self._bound.warm_up()
        self.rerouting.warm_up()
        run.report_bound(self._bound.bound)
        self.leaves_time_to_relax = seconds > _RELAXATION_PASSES * self.rerouting.pass_work
        # Past the end of its table, a link's cost has no steps for annealing to find.
        mean_load = first_design.cost / (instance.resources.rate.sum() or 1.0)
        self._sees_modules = mean_load < instance.resources.table.shape[1]

    def best_design(self) -> PathSnapshot:
        """Work for this stage's part of the time, and return the cheapest design."""
        run, began = self._run, self._run.clock.now
        end = run.after(1 - _POLISHING_SHARE * self._sees_modules)
        if self.leaves_time_to_relax:
            end = min(end, began + _FIRST_PASSES * self.rerouting.pass_work)
        tasks = [
            _Steps(self._bound.steps, end, lambda: run.report_bound(self._bound.bound)),
            _Steps(self.rerouting.steps, end, lambda: run.report_cost(self.rerouting.best.cost)),
        ]
        for number in range(1, _ROUNDS + 1):
            if run.going(end):
                run.round(tasks, began + (end - began) * number / _ROUNDS)
        self.rerouting.keep_if_best()
        return self.rerouting.best


class _Steps:
    """A task that goes on in each round from the step at which it stopped in the last."""

    _clock: Clock  # of the present round

    def __init__(self, stepper: Stepper, end: float, report: Callable[[], None]) -> None:
        self._steps = stepper(lambda: self._clock.now, end)
        self._report = report

    def __call__(self, clock: Clock, until: float) -> None:
        self._clock = clock
        while clock.before(until) and (work := next(self._steps, None)) is not None:
            clock.spend(work)
            self._report()
