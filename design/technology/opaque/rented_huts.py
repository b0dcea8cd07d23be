"""Chooses the huts of a system where each site that is equipped costs rent.

Rent is the same whether a site amplifies or regenerates. So once the sites are chosen, it is best
to regenerate as late as the reach and PMD allow. That leaves a shortest path over the sites with
three measures: regenerators, sites and rent. It is solved exactly, by keeping at each step the
partial placements that no other beats. See Martins, "On a multicriteria shortest path problem",
European Journal of Operational Research 16, 1984.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from design.fiber.line import Line
from design.technology.opaque.huts import (
    Placement,
    ReachOnLine,
    farthest_stops,
    placement_at,
    useful_reaches,
)
from inventory.catalog import Catalog
from inventory.model import SiteKind

_LINES_KEPT = 4096

Site = tuple[str, SiteKind]
Rents = Mapping[Site, float]  # over the horizon. A site that is left out is free


class _Section(NamedTuple):
    """The last section of a partial placement."""

    regenerators: int  # before it
    spans: int
    limit: int  # the last stop that PMD lets it get to

    def leaves_as_much_as(self, other: "_Section") -> bool:
        """Return whether light gets as far from this one. With a regenerator in hand, it does."""
        if self.regenerators != other.regenerators:
            return self.regenerators < other.regenerators
        return self.spans <= other.spans and self.limit >= other.limit


class _Partial(NamedTuple):
    """A placement from the first stop as far as `stop`."""

    stop: int
    rent: float
    section: _Section
    sites: tuple[int, ...] = ()  # `stop` included, and the first stop not
    regenerators: tuple[int, ...] = ()


def rents_along(line: Line, rents: Rents) -> list[float]:
    """Return the rent of each stop of a line. Its two ends count as free."""
    return [0.0, *(rents.get((stop.site, stop.site_kind), 0.0) for stop in line.stops[1:-1]), 0.0]


def avoidable_sites(line: Line, catalog: Catalog, rents: Rents) -> list[Site]:
    """List the sites of a line that cost rent, and that a span could cross."""
    farthest = farthest_stops(line, catalog)
    return [
        (line.stops[stop].site, line.stops[stop].site_kind)
        for stop, rent in enumerate(rents_along(line, rents))
        if rent and farthest[stop - 1] > stop
    ]


def least_rent(line: Line, catalog: Catalog, rents: Rents) -> float:
    """Return the rent that a line costs between its ends, however it is lit."""
    to_reach = [0.0] + [math.inf] * (len(line.stops) - 1)
    farthest = farthest_stops(line, catalog)
    for stop, rent in enumerate(rents_along(line, rents)):
        for end in range(stop + 1, farthest[stop] + 1):
            to_reach[end] = min(to_reach[end], to_reach[stop] + rent)
    return to_reach[-1]


def rented_placements(line: Line, catalog: Catalog, rents: Rents) -> tuple[Placement, ...]:
    """Return the placements that no other beats in regenerators, amplifier positions and rent."""
    front = _front(tuple(useful_reaches(line, catalog)), tuple(rents_along(line, rents)))
    placements = []
    for whole in front:
        amplifiers = tuple(stop for stop in whole.sites[:-1] if stop not in whole.regenerators)
        placements.append(placement_at(line, catalog, amplifiers, whole.regenerators))
    return tuple(placements)


@lru_cache(_LINES_KEPT)  # a line is priced again for each backbone, stock and bound
def _front(reaches: tuple[ReachOnLine, ...], rents: tuple[float, ...]) -> tuple[_Partial, ...]:
    """Return the placements of the whole line that no other beats, over all these reaches."""

    def measures(whole: _Partial) -> tuple[int, int, float]:
        regenerators = len(whole.regenerators)
        return regenerators, len(whole.sites) + regenerators, round(whole.rent, 6)

    front: list[_Partial] = []
    for whole in sorted((one for reach in reaches for one in _wholes(reach, rents)), key=measures):
        _, positions, rent = measures(whole)
        if not any(its[1] <= positions and its[2] <= rent for its in map(measures, front)):
            front.append(whole)
    return tuple(front)


def _wholes(reach: ReachOnLine, rents: Sequence[float]) -> Iterator[_Partial]:
    """Yield the best placements of the whole line at one reach, by adding a span in each round."""
    last_stop = len(rents) - 1
    growing = [_Partial(0, 0.0, _Section(0, 0, reach.section_limit[0]))]
    unbeaten = growing
    while growing:
        cheapest: dict[tuple[int, _Section], _Partial] = {}
        for partial in growing:
            for longer in _with_one_more_span(partial, reach, rents):
                key = longer.stop, longer.section
                if key not in cheapest or longer.rent < cheapest[key].rent:
                    cheapest[key] = longer
        growing = _not_beaten(cheapest.values(), unbeaten)
        unbeaten = unbeaten + growing
        yield from (partial for partial in growing if partial.stop == last_stop)


def _with_one_more_span(
    partial: _Partial, reach: ReachOnLine, rents: Sequence[float]
) -> Iterator[_Partial]:
    start, section = partial.stop, partial.section
    farthest = min(reach.farthest[start], reach.section_limit[start])
    for end in range(start + 1, farthest + 1):
        if section.spans < reach.max_spans and end <= section.limit:
            onward, regenerators = section._replace(spans=section.spans + 1), partial.regenerators
        else:
            onward = _Section(section.regenerators + 1, 1, reach.section_limit[start])
            regenerators = (*partial.regenerators, start)
        yield _Partial(end, partial.rent + rents[end], onward, (*partial.sites, end), regenerators)


def _not_beaten(new: Iterable[_Partial], earlier: Iterable[_Partial]) -> list[_Partial]:
    """Return the new partials, less those for which another gets as far at no more of anything."""
    in_order = sorted(
        [*((partial, False) for partial in earlier), *((partial, True) for partial in new)],
        key=lambda entry: (-entry[0].stop, entry[0].rent, entry[1], entry[0].section),
    )
    least_rents: dict[_Section, float] = {}  # of those so far, which get at least as far
    kept = []
    for partial, is_new in in_order:
        if is_new:
            if any(
                rent <= partial.rent and section.leaves_as_much_as(partial.section)
                for section, rent in least_rents.items()
            ):
                continue
            kept.append(partial)
        least_rents[partial.section] = min(partial.rent, least_rents.get(partial.section, math.inf))
    return kept
