"""Finds routes for all the years from several starts, and schedules the best."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from design.designer import Designer
from design.model import Design
from design.monitor import Monitor
from design.options import with_share
from design.outlook import Groundwork, Outlook, Schedule
from design.search.clock import Clock
from design.technology.opaque.ahead.anneal import Annealer
from design.technology.opaque.ahead.choices import Choices
from design.technology.opaque.ahead.timeline import PricedSchedule, Timeline

_FOR_DESIGNS = 0.5  # of the limit. Annealing has the rest
_HEATS = 0.003, 0.02, 0.1  # at which each start is annealed, as shares of what a demand costs
_MOST_RUNS = 12
_WORK_PER_SYSTEM = 2e-3  # of scheduling its purchases


class _Trial(NamedTuple):
    """A schedule, and the timeline over whose backbone it runs."""

    priced: PricedSchedule
    timeline: Timeline

    @property
    def rank(self) -> tuple[bool, list[tuple[int, int]], float]:
        """Orders trials. To serve more, in earlier years first, goes before costing less."""
        timeline = self.timeline
        short = timeline.last_year.short
        by_year = [
            [plan for plan in short if timeline.first_year_of[plan.name] == year]
            for year in timeline.outlook.years
        ]
        lacking = [(sum(not plan.routes for plan in plans), len(plans)) for plans in by_year]
        return not self.priced.fits, lacking, self.priced.present_value


def look_ahead(
    outlook: Outlook, known: Groundwork, designer: Designer, monitor: Monitor
) -> Iterator[Schedule]:
    """Yield the schedule with the least present value that is found."""
    clock = Clock(outlook.options, monitor)
    designs = [*known.year_by_year, *known.alone]
    starts = [known.year_by_year[-1], known.alone[-1]]
    for grown in _grown_from_earlier_years(outlook, known, designer, monitor, clock):
        designs += grown
        starts.append(grown[-1])
    timelines = [Timeline(outlook, start) for start in starts if start.systems]
    trials = [_Trial(timeline.priced(timeline.routing), timeline) for timeline in timelines]
    trials.sort(key=lambda trial: trial.rank)
    trials += _annealed([trial.timeline for trial in trials], designs, monitor, clock)
    if trials:
        yield min(trials, key=lambda trial: trial.rank).priced.schedule


def _grown_from_earlier_years(
    outlook: Outlook, known: Groundwork, designer: Designer, monitor: Monitor, clock: Clock
) -> Iterator[list[Design]]:
    """Yield designs that add later demands to the routes that suit an earlier year alone.

    Nothing counts as bought yet, so small modules do not take up the fiber. Where the fiber is
    short even so, the years are added one by one, and the earlier have first call on it.
    """
    last = outlook.years[-1]
    short_at_best = len(known.alone[0].short)
    if len(known.alone[-1].short) > short_at_best and _is_fiber_limited(outlook):
        roomy = max(year for year in outlook.years if len(known.alone[year].short) <= short_at_best)
        sequences = [list(range(roomy, last + 1))]
    else:
        sequences = [[year, last] for year in sorted({last // 2, last - 1}) if 0 <= year < last]
    steps = sum(len(years) - 1 for years in sequences)
    share = _FOR_DESIGNS / max(steps, 1)
    options = replace(
        with_share(outlook.options, share), keep_routes=True, horizon=outlook.running_weight(0)
    )
    for first, *later in sequences:
        designs = [known.alone[first]]
        for year in later:
            if not clock.before(math.inf):
                return
            kept = designs[-1].routing()
            hint = known.alone[year].routing()
            start = replace(hint, routes=hint.routes | kept.routes)
            part = monitor.part(min(share * monitor.seconds, monitor.remaining), lambda _: None)
            designs.append(designer(outlook.networks[year], options, part, start, kept))
            clock.spend(options.work_limit or 0.0)
        yield designs


def _is_fiber_limited(outlook: Outlook) -> bool:
    return any(link.fiber_pairs is not None for link in outlook.networks[0].links.values())


def _annealed(
    timelines: Sequence[Timeline], designs: Sequence[Design], monitor: Monitor, clock: Clock
) -> list[_Trial]:
    """Anneal each timeline's routes in turn, among those that any of these designs has."""
    annealers: dict[Timeline, Annealer | None] = {}
    runs = [(timeline, heat) for heat in _HEATS for timeline in timelines]
    trials = []
    for number, (timeline, heat) in enumerate(islice(cycle(runs), _MOST_RUNS)):
        if not clock.before(math.inf):
            break
        if timeline not in annealers:
            choices = Choices(timeline, designs)
            annealers[timeline] = None
            if choices.are_worth_searching:
                with monitor.compiling():
                    annealers[timeline] = Annealer(timeline, choices)
        if annealer := annealers[timeline]:
            rng = np.random.default_rng([timeline.outlook.options.seed, number])
            until = clock.now + (clock.end - clock.now) / (_MOST_RUNS - number)
            routing = replace(timeline.routing, routes=annealer.run(heat, clock, until, rng))
            trials.append(_Trial(timeline.priced(routing), timeline))
            clock.spend(_WORK_PER_SYSTEM * len(timeline.last_year.systems))
    return trials
