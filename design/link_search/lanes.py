"""Two threads that work in rounds. They meet only between rounds, so that runs can repeat."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy

from design.clock import Clock

LANES = 2
_SLICE_SECONDS = 0.02  # between looks at the clock

Job = Callable[[Clock, float], None]  # works until a moment of its own clock
Annealer = Callable[[float, float, float], None]  # from hot to cold, in so many nanoseconds


def run_round(clock: Clock, jobs: Sequence[Job], seconds: float) -> None:
    until = min(clock.now + seconds, clock.end)
    clocks = [copy(clock) for _ in jobs]
    with ThreadPoolExecutor(LANES) as threads:
        list(threads.map(lambda job, own: job(own, until), jobs, clocks))
    clock.spend(max(own.now for own in clocks) - clock.now)


def cool(anneal: Annealer, hot: float, cold: float, clock: Clock, until: float) -> None:
    """Follow the clock from hot to cold. The last slice ends cold, even when stopped early."""
    span = until - clock.now
    seconds, heat = min(max(span / 8, 1e-4), _SLICE_SECONDS), hot
    while clock.before(until - 1.5 * seconds):
        before, heat = heat, cold * (hot / cold) ** ((until - clock.now - seconds) / span)
        anneal(before, heat, seconds * 1e9)
        clock.spend(seconds)
    anneal(heat, cold / 4, seconds * 1e9)
    clock.spend(seconds)


class Errand:
    """A long piece of work, which yields the seconds of each step, as a job for many rounds."""

    def __init__(self, steps: Iterator[float]) -> None:
        self.done = False
        self._steps = steps

    def __call__(self, clock: Clock, until: float) -> None:
        for seconds in self._steps:
            clock.spend(seconds)
            if not clock.before(until):
                return
        self.done = True
