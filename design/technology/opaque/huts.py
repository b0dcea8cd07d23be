"""Chooses the huts where a system is amplified and regenerated.

A span runs from one amplifier to the next, and a section from one regeneration to the next. At a
reach of the catalog, no span is longer than the reach or loses more than so much of the catalog's
fiber, no section has more spans than the reach allows, and none gathers more PMD than the limit.

Which placements are kept follows section 2 of Birkan and Kennington, "Design procedures for
backbone transport networks with shared protection", 2006, which leaves the selection itself to an
earlier paper. The dynamic programs here are our own, and exact.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from design.fiber.line import Line
from design.technology.opaque.line_system import SLACK, most_loss_db, most_pmd_ps2
from inventory.catalog import Catalog, Reach


@dataclass(frozen=True, slots=True)
class Placement:
    """A system's reach, and the stops that have equipment. Stops are numbered along the line."""

    reach_km: float
    amplifiers: tuple[int, ...]  # the stops that only amplify
    regenerators: tuple[int, ...]

    @property
    def mux_positions(self) -> int:
        """The MUX/DMUXes that a module needs: one at each end, and two at each regenerator."""
        return 2 + 2 * len(self.regenerators)

    @property
    def amplifier_positions(self) -> int:
        """The amplifiers that a module needs: one beside each MUX/DMUX, and those on their own."""
        return self.mux_positions + len(self.amplifiers)


class _Sections(NamedTuple):
    """A placement in the making, from the first stop as far as the last of `section_ends`."""

    cost: float  # whatever is being minimised
    amplifiers: tuple[int, ...] = ()
    section_ends: tuple[int, ...] = ()


class ReachOnLine(NamedTuple):
    """What one reach allows on one line."""

    farthest: tuple[int, ...]  # by stop: the last stop that a span from it gets to
    max_spans: int  # in a section
    section_limit: tuple[int, ...]  # by stop: the last stop that PMD lets a section from it get to

    def span_ends(self, start: int) -> Iterator[int]:
        """Yield how far a section from this stop gets with one span, with two, and so on."""
        stop = start
        for _ in range(self.max_spans):
            further = min(self.farthest[stop], self.section_limit[start])
            if further == stop:
                return
            stop = further
            yield stop


class Positions(NamedTuple):
    """The amplifier and MUX positions of a system."""

    amplifiers: int
    muxes: int


_Round = dict[int, int]  # by a number of spans, rising: the last stop that they get to


def placements(line: Line, catalog: Catalog) -> tuple[Placement, ...]:
    """Return the placements that no other beats in both amplifier positions and regenerators.

    They are over every reach, with the fewest regenerators first. An unlightable line has none.
    """
    last_stop = len(line.stops) - 1
    best: dict[int, tuple[int, ReachOnLine, list[_Round]]] = {}  # by sections; the spans first
    for reach in useful_reaches(line, catalog):
        rounds = _rounds(reach, 0, last_stop)
        for sections, reached in enumerate(rounds):
            spans = next((spans for spans, stop in reached.items() if stop == last_stop), None)
            if spans and (sections not in best or spans < best[sections][0]):
                best[sections] = spans, reach, rounds[:sections]
        if 1 in best:
            break  # a shorter reach needs no fewer spans, and cannot save a section

    front: list[Placement] = []
    for sections, (spans, reach, earlier_rounds) in sorted(best.items()):
        if not front or sections + spans < front[-1].amplifier_positions:
            traced = _trace_back(reach, earlier_rounds, spans, last_stop)
            front.append(_placement(line, catalog, traced))
    return tuple(front)


def farthest_systems(
    line: Line, catalog: Catalog, limits: Mapping[int, int]
) -> Iterator[tuple[int, dict[Positions, int]]]:
    """Yield each stop of `limits`, and the last stop that a system from it gets to, by positions.

    `limits` gives by first stop the stop that its systems may not pass. Positions are left out
    where fewer get as far.
    """
    reaches = useful_reaches(line, catalog)
    for first, limit in limits.items():
        farthest: dict[tuple[int, int], int] = {}  # by sections and spans
        for reach in reaches:
            rounds = _rounds(reach, first, limit)
            for sections, reached in enumerate(rounds[1:], 1):
                for spans, stop in reached.items():
                    if stop > farthest.get((sections, spans), first):
                        farthest[sections, spans] = stop
            if len(rounds) > 1 and limit in rounds[1].values():
                break

        useful = {}
        by_amplifiers = [first] * (max(map(sum, farthest), default=0) + 1)  # so many, or fewer
        for (sections, spans), stop in sorted(farthest.items()):
            amplifiers = sections + spans
            if stop > by_amplifiers[amplifiers]:
                useful[Positions(amplifiers, 2 * sections)] = stop
                _raise_from(by_amplifiers, amplifiers, stop)
        yield first, useful


def farthest_stops(line: Line, catalog: Catalog) -> tuple[int, ...]:
    """Return, by stop, the last stop that one span from it gets to at the longest reach."""
    return _farthest(line, catalog, [max(reach.km for reach in catalog.reaches)])[0]


def placement_at(
    line: Line, catalog: Catalog, amplifiers: tuple[int, ...], regenerators: tuple[int, ...]
) -> Placement:
    """Return the placement at these stops, which some reach must allow."""
    return _placement(line, catalog, _Sections(0, amplifiers, (*regenerators, len(line.stops) - 1)))


def fewest_sites(line: Line, catalog: Catalog) -> int:
    """Return how many sites between the line's ends must have equipment, however it is lit."""
    farthest = farthest_stops(line, catalog)
    last_stop = len(farthest) - 1
    stop = 0
    sites = 0
    while stop < farthest[stop] < last_stop:
        stop = farthest[stop]
        sites += 1
    return sites


def cheapest_placement(
    line: Line, catalog: Catalog, amplify_cost: Sequence[float], regenerate_cost: Sequence[float]
) -> Placement:
    """Return the cheapest placement, given what it costs to amplify or regenerate at each stop.

    The line must be one that can be lit.
    """
    best = _Sections(math.inf)
    for reach in useful_reaches(line, catalog):
        best = _cheapest_sections(reach, amplify_cost, regenerate_cost, best)
    return _placement(line, catalog, best)


def useful_reaches(line: Line, catalog: Catalog) -> list[ReachOnLine]:
    """Return the reaches that differ on this line, longest first, less those that another beats."""
    useful: list[Reach] = []
    for reach in sorted(catalog.reaches, key=lambda reach: -reach.km):
        # A shorter reach is of use only if it allows more spans, and the line has room for them.
        if min(reach.max_spans, len(line.stops) - 1) > (useful[-1].max_spans if useful else 0):
            useful.append(reach)
    by_reach = _farthest(line, catalog, [reach.km for reach in useful])
    max_spans = {far: reach.max_spans for far, reach in zip(by_reach, useful, strict=True)}
    pmd_ps2 = np.array(line.pmd_ps2)
    beyond_limit = pmd_ps2.searchsorted(pmd_ps2 + most_pmd_ps2(catalog), "right")
    section_limit = tuple((beyond_limit - 1).tolist())
    return [ReachOnLine(farthest, spans, section_limit) for farthest, spans in max_spans.items()]


def _farthest(line: Line, catalog: Catalog, reaches_km: list[float]) -> list[tuple[int, ...]]:
    """Return, by reach and by stop, the last stop that one span from it gets to."""
    km = np.array(line.km)
    beyond = km.searchsorted(np.add.outer(reaches_km, km) + SLACK, "right")
    if line.loss_db:
        loss_db = np.array(line.loss_db)
        most_db = [most_loss_db(catalog, reach_km) for reach_km in reaches_km]
        too_lossy = loss_db.searchsorted(np.add.outer(most_db, loss_db) + SLACK, "right")
        beyond = np.minimum(beyond, too_lossy)
    return [tuple(by_stop) for by_stop in (beyond - 1).tolist()]


def _placement(line: Line, catalog: Catalog, sections: _Sections) -> Placement:
    """Finish the sections of a whole line, at the longest reach that allows them.

    That is the first rule for dropping reaches in Birkan and Kennington's section 2.
    """
    sites = sorted((0, *sections.amplifiers, *sections.section_ends))
    longest_span_km = max(line.km[far] - line.km[near] for near, far in pairwise(sites))
    loss_db = line.loss_db
    worst_db = max(loss_db[far] - loss_db[near] for near, far in pairwise(sites)) if loss_db else 0
    most_spans = max(
        sites.index(far) - sites.index(near) for near, far in pairwise((0, *sections.section_ends))
    )
    reach_km = max(
        reach.km
        for reach in catalog.reaches
        if reach.km + 2 * SLACK >= longest_span_km
        and most_loss_db(catalog, reach.km) + 2 * SLACK >= worst_db
        and reach.max_spans >= most_spans
    )
    return Placement(reach_km, sections.amplifiers, regenerators=sections.section_ends[:-1])


def _rounds(reach: ReachOnLine, first: int, last: int) -> list[_Round]:
    """Return how far light gets from `first` toward `last`, with no section, one, two and so on.

    A round lists only the numbers of spans that get further than they do in fewer sections. A
    section that starts later ends no earlier, so only the farthest stops are grown, and the work
    depends on the spans and not on the stops.
    """
    rounds: list[_Round] = []
    farthest = [first]  # by spans, so many or fewer, in the rounds so far
    reached = {0: first}
    while reached:
        rounds.append(reached)
        candidates: _Round = {}
        for spans_before, start in reached.items():
            for spans, stop in enumerate(reach.span_ends(start), spans_before + 1):
                if spans < len(farthest) and stop <= farthest[spans]:
                    break  # it is better to start the section from that farther stop
                candidates[spans] = max(min(stop, last), candidates.get(spans, first))
                if stop >= last:
                    break
        reached = {}
        for spans, stop in sorted(candidates.items()):
            farthest += farthest[-1:] * (spans + 1 - len(farthest))
            if stop > farthest[spans]:
                reached[spans] = stop
                _raise_from(farthest, spans, stop)
    return rounds


def _raise_from(rising: list[int], index: int, least: int) -> None:
    """Raise the items of a rising list to `least`, from this index on."""
    while index < len(rising) and rising[index] < least:
        rising[index] = least
        index += 1


def _trace_back(reach: ReachOnLine, rounds: list[_Round], spans: int, end: int) -> _Sections:
    """Return the sections that get to `end` in so many spans, with one more after these rounds.

    Each section starts as early as it can, and each of its spans goes as far as it can.
    """
    amplifiers: list[int] = []
    section_ends: list[int] = []
    for reached in reversed(rounds):
        section_ends.append(end)
        for spans_before, latest in reached.items():
            start = _earliest_start(reach, end, spans - spans_before)
            if start <= latest:
                break
        amplifiers += [stop for stop in reach.span_ends(start) if stop < end]
        spans = spans_before
        end = start
    return _Sections(0, tuple(sorted(amplifiers)), tuple(reversed(section_ends)))


def _earliest_start(reach: ReachOnLine, end: int, spans: int) -> int:
    """Return the first stop from which one section of at most so many spans gets to `end`."""
    start = end
    for _ in range(min(spans, reach.max_spans)):
        start = bisect_left(reach.farthest, start)
    return max(start, bisect_left(reach.section_limit, end))


def _cheapest_sections(
    reach: ReachOnLine,
    amplify_cost: Sequence[float],
    regenerate_cost: Sequence[float],
    to_beat: _Sections,
) -> _Sections:
    """Return the cheapest sections over the whole line at one reach, or `to_beat` if none is less.

    From each stop in turn it grows one more section, a span at a time. Nothing is grown from a stop
    if one further on is reached as cheaply, which keeps a line of many stops quick.
    """
    last_stop = len(reach.farthest) - 1
    best = {0: _Sections(0.0), last_stop: to_beat}  # by the stop where their last section ends

    def worth_growing(by_stop: dict[int, _Sections]) -> dict[int, _Sections]:
        """Keep those that are cheaper than any further on. Return them by rising stop and cost."""
        kept = []
        least_further_on = best[last_stop].cost - regenerate_cost[last_stop]
        for stop in sorted(by_stop, reverse=True):
            if by_stop[stop].cost < least_further_on and stop < last_stop:
                least_further_on = by_stop[stop].cost
                kept.append(stop)
        return {stop: by_stop[stop] for stop in reversed(kept)}

    start = -1
    while starts := worth_growing({stop: one for stop, one in best.items() if stop > start}):
        start = min(starts)
        frontier = {start: best[start]}  # by the stop where the next span begins
        cost_to_reach: dict[int, float] = {}  # by stop, with as many spans as so far, or fewer
        for _ in range(reach.max_spans):
            reached: dict[int, _Sections] = {}
            covered = start  # by a span that begins at a cheaper stop
            for span_start, (cost, amplifiers, section_ends) in frontier.items():
                farthest = min(reach.farthest[span_start], reach.section_limit[start])
                for end in range(max(span_start, covered) + 1, farthest + 1):
                    if cost >= cost_to_reach.get(end, math.inf):
                        continue
                    cost_to_reach[end] = cost
                    regenerated = cost + regenerate_cost[end]
                    if end not in best or regenerated < best[end].cost:
                        best[end] = _Sections(regenerated, amplifiers, (*section_ends, end))
                    amplified = cost + amplify_cost[end]
                    reached[end] = _Sections(amplified, (*amplifiers, end), section_ends)
                covered = max(covered, farthest)
            frontier = worth_growing(reached)
            if not frontier:
                break
    return best[last_stop]
