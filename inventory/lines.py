"""Many lines on the Earth at once, as arrays. Commands that only read do not import this.

A line is straight on the map between two corners, and takes the short way over the antimeridian.
shapely knows only the plane, so it finds what may be near, and the distances are measured here.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from math import atan2, degrees, hypot
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from inventory.geo import DEGREE_KM, EARTH_RADIUS_KM, Point

Array = NDArray[Any]

_SEGMENTS_IN_A_BOX = 12
_PAIRS_AT_ONCE = 50_000
_MOST_PAIRS_OF_A_QUERY = 20_000_000  # if every box were to meet every other


def as_array(points: Sequence[Point]) -> Array:
    return np.fromiter(chain.from_iterable(points), float).reshape(-1, 2)


def in_space(points: Array) -> Array:
    """Return points in km from the Earth's centre."""
    lon, lat = np.radians(points).T
    across = np.cos(lat)
    x, y, z = across * np.cos(lon), across * np.sin(lon), np.sin(lat)
    places: Array = EARTH_RADIUS_KM * np.column_stack([x, y, z])
    return places


def on_map(place: Array) -> Point:
    x, y, z = place
    return degrees(atan2(y, x)), degrees(atan2(z, hypot(x, y)))


def east(lon: Any) -> Any:
    """Return a difference of longitude the short way round."""
    return (lon + 180) % 360 - 180


def in_degrees(km: Array | float, lat: Array) -> Array:
    """Return the degrees of longitude that hold all that is within `km` of a latitude."""
    tall = km / DEGREE_KM
    wide: Array = tall / np.cos(np.radians(np.minimum(90, abs(lat) + tall)))
    return wide


def ranges(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Return the members of many ranges in a row: the number of each one's range, and its value."""
    numbers = np.repeat(np.arange(len(counts)), counts)
    return numbers, np.arange(len(numbers)) + (starts - np.cumsum(counts) + counts)[numbers]


def first_of_each(groups: Array, *ranks: Array) -> Array:
    """Return the place of each group's best member. The first of `ranks` counts most."""
    order = np.lexsort((*ranks[::-1], groups))
    firsts: Array = order[np.diff(groups[order], prepend=-1) != 0]
    return firsts


def components(count: int, one: Array, other: Array) -> Array:
    """Return a label for each of `count` things, the same for all that these pairs join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    labels: Array = connected_components(graph, directed=False)[1]
    return labels


class Boxes(NamedTuple):
    """Arrays with the edges of boxes on the map."""

    west: Array
    south: Array
    east: Array
    north: Array

    def widened(self, km: Array | float) -> "Boxes":
        """Return them with a margin. One that passes the antimeridian goes all round the Earth."""
        wide, tall = in_degrees(km, np.maximum(-self.south, self.north)), km / DEGREE_KM
        west, east = self.west - wide, self.east + wide
        all_round = (west <= -180) | (east >= 180)
        west[all_round], east[all_round] = -180, 180
        return Boxes(west, self.south - tall, east, self.north + tall)

    def meet(self, own: Array, others: "Boxes", theirs: Array) -> Array:
        """Return whether each of the boxes `own` meets the matching one of `theirs`."""
        meeting: Array = (
            (self.west[own] <= others.east[theirs])
            & (self.east[own] >= others.west[theirs])
            & (self.south[own] <= others.north[theirs])
            & (self.north[own] >= others.south[theirs])
        )
        return meeting

    def diagonals(self) -> Array:
        """Return the cheapest geometries that have these bounds."""
        return np.asarray(shapely.linestrings(np.column_stack(self).reshape(-1, 2, 2)))


class Steps(NamedTuple):
    """Some of the equal steps in which lines are walked, as arrays with an entry for each."""

    lines: Array  # the number of its line
    numbers: Array  # from the start of its line
    middles: Array  # in space
    headings: Array  # unit vectors
    km: Array
    counts: Array  # by line, and not by step: how many steps the whole line takes


class Lines:
    """Segments are numbered along all the lines, and each `section` is a few of them in a row."""

    def __init__(self, lines: Sequence[Sequence[Point]]) -> None:
        sizes = np.fromiter(map(len, lines), int)
        corners = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), float).reshape(-1, 2)
        counts = np.maximum(sizes - 1, 0)
        self.line_of, firsts = ranges(np.cumsum(sizes) - sizes, counts)  # by segment
        self.first_segments = np.cumsum(counts) - counts  # by line
        self.starts = corners[firsts]
        self.moves = corners[firsts + 1] - self.starts
        self.moves[:, 0] -= 360 * np.round(self.moves[:, 0] / 360)
        chords = np.linalg.norm(np.diff(in_space(corners), axis=0), axis=1)[firsts]
        diameter = 2 * EARTH_RADIUS_KM
        self.segment_km = diameter * np.arcsin(np.minimum(1, chords / diameter))
        self.km = np.bincount(self.line_of, self.segment_km, len(lines))
        self._before = np.cumsum(self.segment_km) - self.segment_km  # along all the lines
        self.marks = self._before - self._before[self.first_segments[self.line_of]]  # along its own
        places = np.arange(len(firsts)) - self.first_segments[self.line_of]
        self.sections = np.flatnonzero(places % _SEGMENTS_IN_A_BOX == 0)  # their first segments
        self.section_sizes = np.diff(self.sections, append=len(firsts))

    @cached_property
    def segment_boxes(self) -> Boxes:
        ends = self.starts + self.moves
        (west, south), (east, north) = (
            np.minimum(self.starts, ends).T,
            np.maximum(self.starts, ends).T,
        )
        return Boxes(west, south, east, north).widened(0)

    @cached_property
    def section_boxes(self) -> Boxes:
        outermost = (np.minimum, np.minimum, np.maximum, np.maximum)
        edges = zip(outermost, self.segment_boxes, strict=True)
        return Boxes(*(pick.reduceat(edge, self.sections) for pick, edge in edges))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.section_boxes.diagonals())

    def sections_in(self, boxes: Boxes) -> Iterator[tuple[Array, Array]]:
        """Yield the numbers of boxes and of sections that meet, in batches that fit in memory.

        All the pairs of one box are in the same batch.
        """
        if not (len(self.sections) and len(boxes.west)):
            return
        diagonals, found, count = boxes.diagonals(), [], 0
        size = max(1, _MOST_PAIRS_OF_A_QUERY // len(self.sections))
        for start in range(0, len(diagonals), size):
            found.append(self._tree.query(diagonals[start : start + size]))
            found[-1][0] += start
            count += found[-1].shape[1]
            if count >= _PAIRS_AT_ONCE or start + size >= len(diagonals):
                own, sections = np.hstack(found)
                cuts = np.unique(np.searchsorted(own, own[::_PAIRS_AT_ONCE]))[1:]
                yield from zip(np.split(own, cuts), np.split(sections, cuts), strict=True)
                found, count = [], 0

    def segments_of(self, sections: Array) -> tuple[Array, Array]:
        """Return for each segment of these sections the place of its section, and its number."""
        return ranges(self.sections[sections], self.section_sizes[sections])

    def walked(self, longest_km: float, only: tuple[Array, Array, Array] | None = None) -> Steps:
        """Return the steps of each line, or `only` of some stretches: lines, from km, to km."""
        counts = np.maximum(1, np.ceil(self.km / longest_km)).astype(int)
        step_km, offsets = self.km / counts, np.cumsum(counts) - counts
        lines, from_km, to_km = only or (np.arange(len(counts)), np.zeros(len(counts)), self.km)
        drawn = self.km[lines] > 0
        lines = lines[drawn]
        first, last = (
            offsets[lines] + np.clip(km[drawn] // step_km[lines], 0, counts[lines] - 1).astype(int)
            for km in (from_km, to_km)
        )
        order = np.argsort(first)
        first, stop = first[order], np.maximum.accumulate(last[order] + 1)
        first[1:] = np.maximum(first[1:], stop[:-1])  # where stretches overlap
        stretches, numbers = ranges(first, stop - first)
        lines = lines[order][stretches]
        numbers -= offsets[lines]
        km = step_km[lines]
        start, end = self._at(lines, numbers * km), self._at(lines, (numbers + 1) * km)
        end[:, 0] = start[:, 0] + east(end[:, 0] - start[:, 0])
        moves = in_space(end) - in_space(start)
        moves /= np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), 1e-12)
        return Steps(lines, numbers, in_space((start + end) / 2), moves, km, counts)

    def _at(self, lines: Array, km: Array) -> Array:
        """Return the point that lies so far along each of these lines."""
        firsts, stops = self.first_segments, np.append(self.first_segments[1:], len(self.marks))
        segments = np.searchsorted(self._before, self._before[firsts[lines]] + km, "right") - 1
        segments = np.clip(segments, firsts[lines], stops[lines] - 1)
        shares = (km - self.marks[segments]) / np.maximum(self.segment_km[segments], 1e-12)
        points: Array = self.starts[segments] + shares[:, None] * self.moves[segments]
        return points
