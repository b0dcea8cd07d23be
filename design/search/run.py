"""One run of a search: its threads, its seed, its progress, and when it ends.

The threads work in rounds and meet only between them, so that a work limit gives one result.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from copy import copy
from typing import Self

import numpy as np

from design.monitor import Monitor
from design.options import DesignOptions
from design.search.clock import Clock

_GAP_TOLERANCE = 1e-8

Task = Callable[[Clock, float], None]  # works until a moment of its own clock


class Run:
    """The threads, the clock and the bounds of one search. Use it in a `with` statement."""

    def __init__(self, options: DesignOptions, monitor: Monitor) -> None:
        self.options = options
        self.monitor = monitor
        self.clock = Clock(options, monitor, self._proven)
        self.rng = np.random.default_rng(options.seed)  # for use between rounds
        self.bound = 0.0  # on what must be bought
        self.attainable = 0.0  # no routes that the search may choose cost less
        self.threads = options.thread_count
        self._pool = ThreadPoolExecutor(self.threads)
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._exits:
            self._pool.shutdown()

    def at_exit(self, close: Callable[[], None]) -> None:
        """Have a function called when the run ends, after its threads have stopped."""
        self._exits.callback(close)

    @property
    def cost(self) -> float:
        """The cost of the best design so far, or infinity if there is none."""
        cost = self.monitor.latest.cost
        return math.inf if cost is None else cost

    @property
    def end(self) -> float:
        """The moment after which no round goes on."""
        return self.clock.end

    def after(self, share: float) -> float:
        """Return the moment at which a share of the time that is left now will be used."""
        now = self.clock.now
        return now + share * (self.clock.end - now)

    def going(self, until: float) -> bool:
        """Return whether there is time and reason for another round. Ask only between rounds."""
        return self.clock.before(min(until, self.end)) and not self._proven()

    def round(self, tasks: Sequence[Task], until: float) -> None:
        """Run tasks side by side. The round lasts as long as the longest of them."""
        until = min(until, self.end)
        clocks = [copy(self.clock) for _ in tasks]
        running = [
            self._pool.submit(task, clock, until) for task, clock in zip(tasks, clocks, strict=True)
        ]
        for future in running:
            future.result()
        self.clock.spend(max(clock.now for clock in clocks) - self.clock.now)

    def report_cost(self, cost: float, stage: str | None = None) -> None:
        """Tell the monitor the cost of a design, and perhaps that a new stage has begun."""
        self.monitor.report(stage, cost)

    def report_bound(self, bound: float) -> None:
        """Record a proven lower bound, if it is the highest so far."""
        if bound > self.bound:
            self.bound = bound
            self.monitor.report(bound=bound)

    def _proven(self) -> bool:
        """Return whether the best design is within the wanted gap of all that could be found."""
        least_cost = max(self.bound, self.attainable)
        return least_cost >= (1 - self.options.gap - _GAP_TOLERANCE) * self.cost
