"""Distances on the Earth. Points are (lon, lat) in degrees.

For many lines at once, see `inventory.lines`.
"""

from collections.abc import Sequence
from itertools import groupby
from math import asin, cos, radians, sin, sqrt
from typing import Protocol

Point = tuple[float, float]
EARTH_RADIUS_KM = 6371.0
DEGREE_KM = radians(EARTH_RADIUS_KM)  # of latitude


class Site(Protocol):
    @property
    def lat(self) -> float | None: ...
    @property
    def lon(self) -> float | None: ...


def great_circle_km(a: Point, b: Point) -> float:
    lat_a, lat_b = radians(a[1]), radians(b[1])
    across = cos(lat_a) * cos(lat_b) * sin((radians(b[0]) - radians(a[0])) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(sqrt(min(1.0, sin((lat_b - lat_a) / 2) ** 2 + across)))


def line_km(points: Sequence[Point]) -> float:
    return sum(map(great_circle_km, points, points[1:]))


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
    if (line[0], line[-1]) == (start, end):
        return line
    forward_km = great_circle_km(start, line[0]) + great_circle_km(end, line[-1])
    backward_km = great_circle_km(start, line[-1]) + great_circle_km(end, line[0])
    return line if forward_km <= backward_km else line[::-1]
