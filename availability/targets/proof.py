"""Proves upper bounds on the downtime of the demands that have a target.

A *goal* is a target as an unavailability, and a *high* is a proven upper bound on that.
"""

from collections.abc import Callable, Mapping

from availability.architectures import lay_out
from availability.methods.exact.bounds import WORK_PER_DEMAND, Enumerator, in_parallel
from availability.model.arrays import arrays_of, odds_of
from availability.model.hazards import Hazards
from availability.units import MINUTES_PER_YEAR
from design.model import Design
from design.options import LEAST_THREADS
from inventory.model import Network

WORK_PER_SECOND = 150_000_000  # steps of the exact method, in one unit of a `Clock`
_FEW_TARGETS = 30  # up to here, bounds are made tighter than the targets call for


def goals_of(network: Network) -> dict[str, float]:
    """Return each target as an unavailability, less a hair so that rounding cannot tip it over."""
    return {
        demand.name: demand.max_downtime_min / MINUTES_PER_YEAR * (1 - 1e-9)
        for demand in network.demands.values()
        if demand.max_downtime_min is not None
    }


def routed_goals(network: Network, design: Design) -> dict[str, float]:
    """Return the goals of the demands that a design routes."""
    routes = design.routing().routes
    return {name: goal for name, goal in goals_of(network).items() if name in routes}


def has_targets(network: Network) -> bool:
    return any(demand.max_downtime_min is not None for demand in network.demands.values())


class DowntimeProver:
    """Bounds the demands of one design, and counts the `work` that it takes.

    It runs the first passes of the exact method, so `--method exact` is never less tight.
    """

    def __init__(self, network: Network, design: Design) -> None:
        self.layout = lay_out(network, design)
        self.work = 0
        self._arrays = arrays_of(self.layout)
        self._odds = odds_of(self.layout, Hazards(network.catalog, self.layout))
        self._enumerator = Enumerator(self._arrays, self._odds)

    def shares(self, name: str) -> bool:
        """Return whether a demand has a backup on shared spare."""
        return bool(self._arrays.shared[self._arrays.claimant[self._domains(name)]].any())

    def set_sharing(self, name: str, shares: bool) -> None:
        """From now on, take a demand's backups to be shared, or to be dedicated."""
        domains = self._domains(name)
        self._arrays.shared[domains] = self._arrays.has_backup[domains] & shares

    def set_shared_spare(self, resources: list[int], amount: int) -> None:
        """From now on, take each of these resources to have so much shared spare."""
        self._arrays.spare[resources] = amount

    def high(self, name: str, goal: float, work: int) -> float:
        """Return a demand's bound, narrowed until the goal is decided or the work is done."""
        work_before = self._enumerator.work
        bounds = self._enumerator.bounds(self.layout.index[name], work, goal)
        self.work += self._enumerator.work - work_before
        return bounds.high

    def highs(
        self, goals: Mapping[str, float | None], work: int, overdue: Callable[[], bool]
    ) -> dict[str, float]:
        """Return the bounds of several demands, side by side. No goal means all of the work.

        Once it is overdue, a demand that shares spare gets a bound that ignores its backup.
        """

        def prove(enumerator: Enumerator, name: str) -> tuple[float, int]:
            demand = self.layout.index[name]
            if self.shares(name) and overdue():
                return enumerator.working_side_bound(demand), 0
            work_before = enumerator.work
            bounds = enumerator.bounds(demand, work, goals[name])
            return bounds.high, enumerator.work - work_before

        results = list(in_parallel(self._arrays, self._odds, prove, list(goals)))
        # Not by the cores at hand, or a work limit would give another design on another machine.
        self.work += sum(done for _, done in results) // LEAST_THREADS
        return {name: high for name, (high, _) in zip(goals, results, strict=True)}

    def _domains(self, name: str) -> slice:
        numbers = self.layout.by_demand[self.layout.index[name]]
        return slice(numbers.start, numbers.stop)


def tightened(
    network: Network,
    design: Design,
    known: Mapping[str, float],
    overdue: Callable[[], bool] = lambda: False,
) -> dict[str, float]:
    """Return the bound of each demand that has a target, at least as tight as the `known` one.

    With few targets, each is narrowed in full. With many, only those not yet proven met are.
    """
    goals = goals_of(network)
    to_prove: dict[str, float | None]
    if len(goals) <= _FEW_TARGETS:
        to_prove = dict.fromkeys(goals)
    else:
        to_prove = {name: goal for name, goal in goals.items() if known.get(name, 1.0) > goal}
    proven = DowntimeProver(network, design).highs(to_prove, WORK_PER_DEMAND, overdue)
    return {name: min(known.get(name, 1.0), proven.get(name, 1.0)) for name in goals}
