"""Bounds for each demand, narrowed pass by pass as ever less likely states are covered."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from availability.methods.exact.ceiling import empty_space
from availability.methods.exact.contest import empty_contest
from availability.methods.exact.state import empty_state, empty_tree
from availability.methods.exact.working_side import enumerate_states
from availability.methods.threads import on_every_core
from availability.model.arrays import FailureOdds, LayoutArrays, arrays_of, odds_of
from availability.model.hazards import Hazards
from availability.model.layout import Elements, Layout, ProtectionDomain
from fiberloom_common.cores import cores_for_one_design

WORK_PER_DEMAND = 3_000_000
_SMALL_NETWORK_WORK = 300_000_000  # shared out, where that gives each demand more
_MOST_WORK_PER_DEMAND = 30_000_000
_UNLIMITED_WORK = 2**62
_FIRST_CUTOFF = 1 / 1024  # of the chance that the working side is down
_NARROWING = 4  # the least that each pass divides the cutoff by
_SLOW_GROWTH = 1.5  # while a pass takes less than this times the last one's work, narrow faster
_BATCH = 16  # demands that a thread takes at a time

Item = TypeVar("Item")
Result = TypeVar("Result")


class UnavailabilityBounds(NamedTuple):
    low: float
    high: float


class Enumerator:
    """Bounds one demand after another, on one thread, and counts its `work`.

    `arrays.spare` and `arrays.shared` may be changed between calls.
    """

    def __init__(self, arrays: LayoutArrays, odds: FailureOdds) -> None:
        lists = ("working", "backup", "hits", "blocks")
        names = [*lists, *(f"{name}_start" for name in lists)]
        # As `Indices`, which the kernels read faster.
        self._arrays = arrays._replace(**{n: getattr(arrays, n).astype(np.uint32) for n in names})
        self._odds = odds
        self.work = 0
        domains = len(arrays.demand)
        self._contest = empty_contest(domains, len(arrays.backup), len(arrays.spare))
        self._state = empty_state(domains, len(odds.element))
        self._tree = empty_tree(len(odds.element) + domains)
        self._rivals_tree = empty_tree(len(odds.element))
        claims = np.bincount(arrays.demand, arrays.claim_count[arrays.claimant])
        self._space = empty_space(odds, resources=int(claims.max(initial=0)))

    def bounds(
        self,
        demand: int,
        allowed: int,
        goal: float | None = None,
        width: float = 0.0,
        first_pass: int = _UNLIMITED_WORK,
    ) -> UnavailabilityBounds:
        """Narrow a demand's bounds for as long as the `allowed` work lasts.

        It stops sooner once the `goal` is known to be met or missed, or once `high` is at most the
        fraction `width` above `low`. The first pass has a limit of its own. The passes are always
        the same, so allowing more work can only narrow the result.
        """
        low = 1.0 if self._is_unrouted(demand) else 0.0
        high = self.working_side_bound(demand)
        cutoff = high * _FIRST_CUTOFF
        narrowing = _NARROWING
        spent = 0
        last_work = 0
        while low * (1 + width) < high and (goal is None or low <= goal < high):
            limit = allowed - spent if spent else first_pass
            lost, undecided, work = self._pass(demand, cutoff, limit)
            if work > limit:
                break
            low = max(low, lost)
            high = min(high, lost + undecided)
            if lost == lost + undecided:  # what is undecided is too little to show
                low = high
            spent += work + 1
            if spent + 2 * work > allowed:  # the next pass is unlikely to finish
                break
            narrowing = narrowing * 2 if work < _SLOW_GROWTH * last_work else _NARROWING
            cutoff /= narrowing
            last_work = work
        return UnavailabilityBounds(min(low, high), high)

    def working_side_bound(self, demand: int) -> float:
        """Return the union bound on any working path being down, which takes no work."""
        if self._is_unrouted(demand):
            return 1.0
        arrays = self._arrays
        first = arrays.first_domain[demand]
        end = arrays.first_domain[demand + 1]
        elements = arrays.working[arrays.working_start[first] : arrays.working_start[end]]
        total = self._odds.element[elements].sum() + self._odds.working_equipment[first:end].sum()
        return min(1.0, float(total))

    def _is_unrouted(self, demand: int) -> bool:
        return bool(self._arrays.first_domain[demand] == self._arrays.first_domain[demand + 1])

    def _pass(self, demand: int, cutoff: float, limit: int) -> tuple[float, float, int]:
        """Run `enumerate_states`, and clean up after it if it ran out of work."""
        room = self._state, self._contest, self._tree, self._rivals_tree, self._space
        lost, undecided, work = enumerate_states(
            self._arrays, self._odds, *room, demand, cutoff, limit
        )
        self.work += work
        if work > limit:
            self._state.hit[:] = 0
            self._state.blocked[:] = 0
        return lost, undecided, work


def compile_kernels() -> None:
    """Compile or load the kernels now, where a time limit can leave that out."""
    one_link = ProtectionDomain(0, 0, wavelengths=1, shared=False, ends=(1, 2), working=(0,))
    layout = Layout(
        elements=Elements(parts=[[], [], []], switches={}, fibers={}),
        resources=[],
        demands=[],
        domains=[one_link],
        by_demand=[range(1)],
        shared_spare=[0],
        index={},
    )
    odds = FailureOdds(np.full(3, 0.1), np.arange(3, dtype=np.int64), np.zeros(1), np.zeros(2))
    Enumerator(arrays_of(layout), odds).bounds(demand=0, allowed=0)


def exact_bounds(
    layout: Layout,
    hazards: Hazards,
    demands: Sequence[int],
    effort: float = 1.0,
    on_progress: Callable[[float], None] | None = None,
) -> list[UnavailabilityBounds]:
    """Return the bounds of these demands. `effort` multiplies the work that each may take."""
    shared_out = _SMALL_NETWORK_WORK // max(1, len(layout.demands))
    allowed = int(effort * min(_MOST_WORK_PER_DEMAND, max(WORK_PER_DEMAND, shared_out)))

    def bound(enumerator: Enumerator, demand: int) -> UnavailabilityBounds:
        return enumerator.bounds(demand, allowed)

    results = []
    for bounds in in_parallel(arrays_of(layout), odds_of(layout, hazards), bound, demands):
        results.append(bounds)
        if on_progress:
            on_progress(len(results) / len(demands))
    return results


def in_parallel(
    arrays: LayoutArrays,
    odds: FailureOdds,
    task: Callable[[Enumerator, Item], Result],
    items: Sequence[Item],
) -> Iterator[Result]:
    """Yield the task's result for each item, in order. No two threads share an enumerator."""
    size = min(_BATCH, len(items) // cores_for_one_design() + 1)

    def batch(start: int) -> list[Result]:
        enumerator = Enumerator(arrays, odds)
        return [task(enumerator, item) for item in items[start : start + size]]

    return chain.from_iterable(on_every_core(batch, range(0, len(items), size)))
