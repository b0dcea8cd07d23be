"""Where on the map each km of a link lies. Points are (lon, lat)."""

import math
from itertools import accumulate, pairwise

from inventory.geo import Point, great_circle_km, point_of
from inventory.model import Link, Network

Course = list[tuple[float, Point]]  # corners, each with its km from the link's source


def course_of(network: Network, link: Link) -> Course:
    """Return a link's line, or else the way through its surveyed huts. Empty if it has no place."""
    if line := link.geometry:
        reached = [0.0, *accumulate(map(great_circle_km, line, line[1:]))]
        scale = link.length_km / (reached[-1] or 1)
        return [(km * scale, point) for km, point in zip(reached, line, strict=True)]
    start, end = (point_of(network.nodes.get(name)) for name in (link.source, link.target))
    if not (start and end):
        return []
    huts = [(stop.km, at) for stop in link.huts if (at := point_of(network.huts.get(stop.hut)))]
    return [(0.0, start), *huts, (link.length_km, end)]


def point_at(course: Course, km: float) -> tuple[int, Point]:
    """Return how many of a course's corners come before a km, and the point there."""
    for corners, ((near_km, near), (far_km, far)) in enumerate(pairwise(course), 1):
        if near_km < far_km and km <= far_km:
            part = (km - near_km) / (far_km - near_km)
            lon = _eastward(0, near[0] + part * _eastward(near[0], far[0]))
            return corners, (round(lon, 6), round(near[1] + part * (far[1] - near[1]), 6))
    return len(course) - 1, course[-1][1]


def nearest_km(course: Course, point: Point) -> float:
    """Return the km at which a course comes nearest to a point."""
    narrowing = math.cos(math.radians(point[1]))  # the Earth is taken as flat around the point

    def seen(corner: Point) -> complex:
        return complex(_eastward(point[0], corner[0]) * narrowing, corner[1] - point[1])

    found = []
    for (near_km, near), (far_km, far) in pairwise(course):
        start, step = seen(near), seen(far) - seen(near)
        part = min(1.0, max(0.0, (-start / step).real)) if step else 0.0
        found.append((abs(start + part * step), near_km + part * (far_km - near_km)))
    return min(found)[1]


def _eastward(start: float, end: float) -> float:
    """Return the degrees between two longitudes the short way, over the antimeridian too."""
    return (end - start + 180) % 360 - 180
