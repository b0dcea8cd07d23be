"""Which of many points lie near other points or near lines, without measuring to each of them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from inventory import limits
from inventory.geo import DEGREE_KM, Point, line_km
from inventory.lines import Array, Boxes, Lines, as_array, east, first_of_each, in_space

_SNAP_SHARE = 0.25
_FEW = 16  # neighbours of a point, which are found for all points at once
_PASSING_COST = 20  # in comparisons

Wanted = Callable[[Array, Array], Array]  # of the numbers of points and lines, which pairs count


class Tolerance(NamedTuple):
    """How far apart things may be drawn, and still meet."""

    snap_km: float

    @property
    def same_km(self) -> float:
        """Within this they are at one place, and need no lateral."""
        return self.snap_km / 10

    def reach_km(self, line: Sequence[Point]) -> float:
        """From a line's end, so that a short line keeps two ends."""
        return self.reach_at(line_km(line))

    def reach_at(self, length_km: float) -> float:
        """As `reach_km`, for a line whose length is known."""
        return min(self.snap_km, _SNAP_SHARE * length_km)


class Passing(NamedTuple):
    """Where a line comes closest to a point."""

    km: float  # along the line
    index_of_point: int
    off_km: float
    segment: int
    foot: Point  # on the line


class Passings(NamedTuple):
    """Arrays with an entry for each point and line that are near each other."""

    points: Array
    lines: Array
    off_km: Array
    segments: Array  # of all the lines: the one that comes closest
    shares: Array  # of that segment, up to there

    def only(self, chosen: Array) -> "Passings":
        return Passings(*(column[chosen] for column in self))


class TooDense(Exception):
    """So much lies within the tolerance that comparing it all would take minutes."""


class Budget:
    """The comparisons that one search may still make."""

    def __init__(self) -> None:
        self._left = limits.MAP_COMPARISONS

    def spend(self, comparisons: int) -> None:
        self._left -= comparisons
        if self._left < 0:
            raise TooDense


class PointIndex:
    """A tree in space, since shapely's has no nearest point on a sphere."""

    def __init__(self, points: Sequence[Point]) -> None:
        from scipy.spatial import KDTree

        self.points, self.budget = points, Budget()
        self._tree = KDTree(in_space(as_array(points)))

    def nearest(self, point: Point, within_km: float) -> int | None:
        return self.nearest_each([point], [within_km])[0]

    def nearest_each(self, points: Sequence[Point], within_km: Sequence[float]) -> list[int | None]:
        kms, found = (each.tolist() for each in self._tree.query(in_space(as_array(points))))
        return [
            n if km <= most else None for km, n, most in zip(kms, found, within_km, strict=True)
        ]

    def around(self, point: Point, within_km: float) -> list[int]:
        found = self._tree.query_ball_point(in_space(as_array([point]))[0], within_km)
        self.budget.spend(len(found))
        return sorted(found)

    def neighbours(self, within_km: Sequence[float]) -> Callable[[int], list[int]]:
        """Return a function that gives the points around one of the index's own, by its number."""
        places, radii = self._tree.data, np.array(within_km, float)
        few = self._tree.query_ball_point(places, radii, return_length=True) <= _FEW
        found = np.empty(len(places), object)
        found[few] = self._tree.query_ball_point(places[few], radii[few])
        return lambda n: found[n] or self.around(self.points[n], within_km[n])


class LineIndex:
    def __init__(self, lines: Sequence[Sequence[Point]]) -> None:
        self._drawn, self._lines = lines, Lines(lines)
        self.km: list[float] = self._lines.km.tolist()

    def along(
        self, points: Sequence[Point], within_km: Array | float, wanted: Wanted | None = None
    ) -> dict[int, list[Passing]]:
        """Return by the number of a line the points that it passes, in that order."""
        budget = Budget()
        found = self.passings(points, within_km, wanted, budget)
        budget.spend(_PASSING_COST * len(found.points))
        passed = defaultdict(list)
        for line, at in self.listed(found):
            passed[line].append(at)
        return {line: sorted(passed[line]) for line in sorted(passed)}

    def passings(
        self,
        points: Sequence[Point],
        within_km: Array | float,
        wanted: Wanted | None = None,
        budget: Budget | None = None,
    ) -> Passings:
        """Return where each line comes closest to each point, if that is within its distance."""
        lines, places, budget = self._lines, as_array(points), budget or Budget()
        radii = np.broadcast_to(within_km, len(places))
        batches = [Passings(*(np.empty(0, kind) for kind in (int, int, float, int, float)))]
        for own, sections in lines.sections_in(Boxes(*places.T, *places.T).widened(radii)):
            budget.spend(len(own))
            if wanted:
                kept = wanted(own, lines.line_of[lines.sections[sections]])
                own, sections = own[kept], sections[kept]
            pairs, segments = lines.segments_of(sections)
            own = own[pairs]
            budget.spend(len(own))
            shares, offs = _feet(places[own], lines.starts[segments], lines.moves[segments])
            near = Passings(own, lines.line_of[segments], offs, segments, shares)
            near = near.only(offs <= radii[own])
            pair = near.points * len(self.km) + near.lines
            batches.append(near.only(first_of_each(pair, near.off_km, -near.segments)))
        return Passings(*map(np.concatenate, zip(*batches, strict=True)))

    def km_along(self, found: Passings) -> Array:
        lines, segments = self._lines, found.segments
        km: Array = lines.marks[segments] + found.shares * lines.segment_km[segments]
        return km

    def listed(self, found: Passings) -> Iterator[tuple[int, Passing]]:
        """Yield each passing with the number of its line."""
        own = found._replace(segments=found.segments - self._lines.first_segments[found.lines])
        columns = (column.tolist() for column in (self.km_along(found), *own))
        for km, point, line, off_km, segment, share in zip(*columns, strict=True):
            foot = between(self._drawn[line][segment], self._drawn[line][segment + 1], share)
            yield line, Passing(km, point, off_km, segment, foot)


def between(a: Point, b: Point, share: float) -> Point:
    if share in (0, 1):
        return b if share else a
    lon = east(a[0] + share * east(b[0] - a[0]))
    return round(lon, 7), round(a[1] + share * (b[1] - a[1]), 7)


def _feet(points: Array, starts: Array, moves: Array) -> tuple[Array, Array]:
    """How far along each segment comes closest to its point, and the km that are left."""
    squeeze = np.cos(np.radians(points[:, 1]))
    x, y = east(points[:, 0] - starts[:, 0]) * squeeze, points[:, 1] - starts[:, 1]
    dx, dy = east(moves[:, 0]) * squeeze, moves[:, 1]
    shares = np.clip((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-300), 0, 1)
    return shares, np.hypot(x - shares * dx, y - shares * dy) * DEGREE_KM
