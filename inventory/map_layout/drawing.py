"""The lines and marks of a network's map, for the browser, the document and GeoJSON."""

import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate, pairwise

from inventory.map_layout.meridians import Point, nearest_turn, unwrap
from inventory.map_layout.positions import is_geographic, node_positions
from inventory.model import Link, Network

_BOW = 0.12  # between parallel links, as a share of their length
_BOW_POINTS = 17


@dataclass(frozen=True, slots=True)
class Drawing:
    geographic: bool
    nodes: dict[str, Point]
    links: dict[str, list[Point]]
    huts: dict[str, dict[str, Point]]  # by link, then by hut


def draw(network: Network) -> Drawing:
    geographic = is_geographic(network)
    nodes = node_positions(network)
    lines = {
        name: _course(network, link, nodes, geographic) for name, link in network.links.items()
    }
    _part_parallel_links(lines)
    huts = {
        name: _huts(network, link, lines[name], geographic) for name, link in network.links.items()
    }
    return Drawing(
        geographic, nodes, {n: [*map(_rounded, line)] for n, line in lines.items()}, huts
    )


def _surveyed(network: Network, hut: str) -> Point | None:
    site = network.huts[hut]
    return None if site.lat is None or site.lon is None else (site.lat, site.lon)


def _course(network: Network, link: Link, nodes: dict[str, Point], geographic: bool) -> list[Point]:
    start, end = nodes[link.source], nodes[link.target]
    if not geographic:
        return [start, end]
    between = [(lat, lon) for lon, lat in link.geometry] or [
        point for stop in link.huts if (point := _surveyed(network, stop.hut))
    ]
    return unwrap([start, *between, end], start[1])


def _part_parallel_links(lines: dict[str, list[Point]]) -> None:
    """Bow out the links that would be drawn on top of one another."""
    alike = defaultdict(list)
    for name, line in lines.items():
        alike[tuple(min(line, line[::-1]))].append(name)
    for course, names in alike.items():
        for place, name in enumerate(names if len(names) > 1 else ()):
            bowed = _bowed(list(course), _BOW * (place - (len(names) - 1) / 2))
            lines[name] = bowed if lines[name][0] == course[0] else bowed[::-1]


def _bowed(line: list[Point], bow: float) -> list[Point]:
    north, east = line[-1][0] - line[0][0], line[-1][1] - line[0][1]
    steps = max(_BOW_POINTS, len(line)) - 1
    shares = [step / steps for step in range(steps + 1)]
    return [
        (lat + east * bow * 4 * share * (1 - share), lon - north * bow * 4 * share * (1 - share))
        for share, (lat, lon) in zip(shares, _along(line, shares), strict=True)
    ]


def _huts(network: Network, link: Link, line: list[Point], geographic: bool) -> dict[str, Point]:
    points = _along(line, [stop.km / link.length_km for stop in link.huts])
    surveyed = {
        stop: (real[0], nearest_turn(real[1], point[1]))
        for stop, point in zip(link.huts, points, strict=True)
        if geographic and (real := _surveyed(network, stop.hut))
    }
    if surveyed and not link.geometry:  # the line runs through these, so the rest lie between them
        known = [(0.0, line[0]), *((s.km, at) for s, at in surveyed.items())]
        points = [_between([*known, (link.length_km, line[-1])], stop.km) for stop in link.huts]
    return {
        stop.hut: _rounded(surveyed.get(stop, point))
        for stop, point in zip(link.huts, points, strict=True)
    }


def _between(known: list[tuple[float, Point]], km: float) -> Point:
    """The point at a km, from the points on either side of it whose km are known."""
    (near_km, near), (far_km, far) = next(pair for pair in pairwise(known) if km <= pair[1][0])
    return _along([near, far], [(km - near_km) / (far_km - near_km or 1)])[0]


def middle(line: list[Point]) -> Point:
    return _rounded(_along(line, [0.5])[0])


def _along(line: list[Point], shares: list[float]) -> list[Point]:
    """Points at shares of a line's length. Lines are straight in the projection that we draw in."""
    flat = [(mercator(lat), lon) for lat, lon in line]
    reached = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(flat))]
    points = []
    for share in shares:
        wanted = share * reached[-1]
        end = min(max(bisect_left(reached, wanted), 1), len(flat) - 1)
        part = (wanted - reached[end - 1]) / (reached[end] - reached[end - 1] or 1)
        y, lon = (a + part * (b - a) for a, b in zip(flat[end - 1], flat[end], strict=True))
        points.append((math.degrees(math.atan(math.sinh(math.radians(y)))), lon))
    return points


def mercator(lat: float) -> float:
    """A latitude's height on the map, in degrees of longitude."""
    return math.degrees(math.asinh(math.tan(math.radians(max(-85.0, min(85.0, lat))))))


def _rounded(point: Point) -> Point:
    return round(point[0], 5), round(point[1], 5)
