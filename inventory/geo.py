"""Distances on the Earth. Points are (lon, lat) in degrees."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from math import asin, atan2, ceil, cos, degrees, hypot, radians, sin, sqrt
from typing import Any, NamedTuple, Protocol

Point = tuple[float, float]
EARTH_RADIUS_KM = 6371.0
DEGREE_KM = radians(EARTH_RADIUS_KM)  # of latitude
_MANY_POINTS = 500  # for which numpy is worth its import


class Site(Protocol):
    @property
    def lat(self) -> float | None: ...
    @property
    def lon(self) -> float | None: ...


def great_circle_km(a: Point, b: Point) -> float:
    lon_a, lat_a, lon_b, lat_b = map(radians, (*a, *b))
    across = cos(lat_a) * cos(lat_b) * sin((lon_b - lon_a) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(sqrt(min(1.0, sin((lat_b - lat_a) / 2) ** 2 + across)))


def line_km(points: Sequence[Point]) -> float:
    if len(points) > _MANY_POINTS:
        return float(steps_km(points).sum())
    return sum(great_circle_km(a, b) for a, b in pairwise(points))


def on_earth(point: Point) -> bool:
    return abs(point[0]) <= 180 and abs(point[1]) <= 90


def point_of(site: Site | None) -> Point | None:
    if site is None or site.lat is None or site.lon is None:
        return None
    return (site.lon, site.lat) if on_earth((site.lon, site.lat)) else None


def apart_km(start: Site | None, end: Site | None) -> float | None:
    a, b = point_of(start), point_of(end)
    return great_circle_km(a, b) if a and b else None


def without_repeats(line: Sequence[Point]) -> list[Point]:
    return [point for point, _ in groupby(line)]


def running_from(line: list[Point], start: Point | None, end: Point | None) -> list[Point]:
    """The line, turned round if it is drawn from `end` to `start`."""
    if not (start and end and on_earth(line[0]) and on_earth(line[-1])):
        return line
    forward_km = great_circle_km(start, line[0]) + great_circle_km(end, line[-1])
    backward_km = great_circle_km(start, line[-1]) + great_circle_km(end, line[0])
    return line if forward_km <= backward_km else line[::-1]


def in_space(points: Any) -> Any:
    """A point, or an array of them, in km from the Earth's centre."""
    import numpy as np

    lon, lat = np.radians(np.asarray(points, float)).T
    across = np.cos(lat)
    return EARTH_RADIUS_KM * np.array([across * np.cos(lon), across * np.sin(lon), np.sin(lat)]).T


def on_map(place: Sequence[float]) -> Point:
    x, y, z = place
    return degrees(atan2(y, x)), degrees(atan2(z, hypot(x, y)))


def steps_km(line: Any) -> Any:
    """From each point of an array to the next."""
    import numpy as np

    chords = np.sqrt((np.diff(in_space(line), axis=0) ** 2).sum(axis=1))
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1, chords / (2 * EARTH_RADIUS_KM)))


class Steps(NamedTuple):
    """Arrays with an entry for each step along some lines."""

    lines: Any  # the number of its line
    middles: Any  # in space
    headings: Any  # unit vectors
    km: Any


def walked(lines: Sequence[Sequence[Point]], longest_km: float) -> Steps:
    """Each line in equal steps. Lines are straight on the map, and may cross the antimeridian."""
    import numpy as np

    starts, ends, counts, kms = [np.empty((0, 2))], [np.empty((0, 2))], [], []
    for line in lines:
        corners = np.array(line, float)
        corners[1:, 0] -= 360 * np.cumsum(np.round(np.diff(corners[:, 0]) / 360))
        marks = np.concatenate([[0], np.cumsum(steps_km(corners))])
        counts.append(max(1, ceil(marks[-1] / longest_km)))
        kms.append(marks[-1] / counts[-1])
        at = np.arange(counts[-1] + 1) * kms[-1]
        points = np.array([np.interp(at, marks, axis) for axis in corners.T]).T
        starts.append(points[:-1])
        ends.append(points[1:])
    start, end = np.vstack(starts), np.vstack(ends)
    moves = in_space(end) - in_space(start)
    headings = moves / np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), 1e-12)
    numbers = np.repeat(np.arange(len(lines)), np.array(counts, int))
    return Steps(numbers, in_space((start + end) / 2), headings, np.array(kms)[numbers])
