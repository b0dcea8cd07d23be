"""The clock, the stop button and the progress of one design run."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace

_GRACE_SECONDS = 0.7  # the most that one run gets back of its time spent loading compiled kernels
_MOST_LOADING_SHARE = 0.1  # of the limit
PROBING_SHARE = 1 / 3  # of its time, after which an optimiser that has no design that fits gives up


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a run has come: its stage, its time so far, and its best cost and bound."""

    stage: str
    seconds: float
    cost: float | None
    lower_bound: float | None


class Monitor:
    """Keeps the time and the progress of one run, for all of an optimiser's threads.

    Setting `stop` ends the run with its best design.
    """

    def __init__(
        self,
        seconds: float,
        on_progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.seconds = seconds
        self.stop = stop or threading.Event()
        self.trace: list[tuple[float, float | None, float | None]] = []  # seconds, cost, bound
        self.latest = Progress("starting", 0.0, None, None)
        self._on_progress = on_progress
        self._started = time.monotonic()
        self._grace_left = _GRACE_SECONDS
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        """The seconds that count against the time limit."""
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        """The seconds that are left, which are none once the run is stopped."""
        return 0.0 if self.stop.is_set() else max(0.0, self.seconds - self.elapsed)

    def count_loading(self, seconds: float) -> None:
        """Count the time that loading the network took, before this monitor was made.

        Only so much counts that a slow or restarting database leaves the search most of its time.
        """
        self._started -= min(seconds, _MOST_LOADING_SHARE * self.seconds)

    @contextmanager
    def limited_to(self, seconds: float) -> Iterator[None]:
        """Return a context with an earlier time limit, which leaves time for later steps."""
        all_seconds, self.seconds = self.seconds, seconds
        try:
            yield
        finally:
            self.seconds = all_seconds

    def part(self, seconds: float, on_progress: Callable[[Progress], None]) -> "Monitor":
        """Return a monitor for one of several optimisers in a row, with its own cost and bound."""
        return _PartMonitor(self, seconds, on_progress)

    def within(self, gap: float) -> bool:
        """Return whether the best cost reported is proven to be this near the optimum."""
        cost, bound = self.latest.cost, self.latest.lower_bound
        return cost is not None and bound is not None and cost - bound <= (gap + 1e-9) * cost

    def report(
        self, stage: str | None = None, cost: float | None = None, bound: float | None = None
    ) -> None:
        """Say what is going on. The lowest cost and the highest bound so far are kept."""
        with self._lock:
            before = self.latest
            cost = min(_known(cost, before.cost), default=None)
            bound = max(_known(bound, before.lower_bound), default=None)
            self.latest = Progress(stage or before.stage, self.elapsed, cost, bound)
            if (cost, bound) != (before.cost, before.lower_bound):
                self.trace.append((self.latest.seconds, cost, bound))
            if self._on_progress:
                self._on_progress(self.latest)

    def forget_cost(self) -> None:
        """Drop the lowest cost so far, which was that of a design that will not do."""
        self.latest = replace(self.latest, cost=None)

    def compiling(self) -> AbstractContextManager[None]:
        """Return a context in which compiling does not count against the time limit.

        Run each kernel once in it. Nor may loading the kernels leave a very short limit with no
        time to search.
        """
        self.report("loading the search (the first run compiles it)")
        return self._off_the_clock()

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        """Give back time spent compiling, and some spent loading past a third of the limit."""
        from numba.core import event

        def give_back(seconds: float) -> None:
            self._started += seconds

        began = self.elapsed
        with event.install_timer("numba:compile", give_back):
            yield
        grace = min(self.elapsed - max(began, self.seconds / 3), self._grace_left)
        if grace > 0:
            self._grace_left -= grace
            give_back(grace)


class _PartMonitor(Monitor):
    """Monitors one part of a run, by the clock and the stop button of the whole."""

    def __init__(
        self, whole: Monitor, seconds: float, on_progress: Callable[[Progress], None]
    ) -> None:
        super().__init__(seconds, on_progress, whole.stop)
        self._whole = whole
        self._began = whole.elapsed
        self.latest = Progress(whole.latest.stage, 0.0, None, None)

    @property
    def elapsed(self) -> float:
        return max(self._whole.elapsed - self._began, 0.0)

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        with self._whole._off_the_clock():
            yield


def _known(*values: float | None) -> list[float]:
    return [value for value in values if value is not None]
