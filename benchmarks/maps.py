"""Time the reading of maps at the limit of 100,000 features: python -m benchmarks.maps

Each map is read, joined and checked by `read_network` in a process of its own. Nothing is stored.
"""

import argparse
import json
import math
import multiprocessing
import os
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import psutil

from benchmarks.page import publish, table
from inventory import limits
from inventory.geo import DEGREE_KM, Point, line_km
from inventory.importing.reading import read_network
from inventory.resilience.gaps import pieces

SOUTH_WEST = (10.0, 35.0)
BENDS = 9  # of each line
MOST_SECONDS, MOST_MB = 30, 2048
_SAMPLE_S = 0.1
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Layout:
    """Fiber along a crooked grid of roads."""

    name: str
    road_km: float  # from one corner to the next
    sites: float  # the share of the corners that have a point
    snap_km: float
    suffix: str


LAYOUTS = (
    Layout("Country", 8, 0.25, 5, ".geojson"),
    Layout("Country", 8, 0.25, 5, ".kml"),
    Layout("State, lines alone", 1.5, 0, 5, ".shp"),
    Layout("City", 0.25, 0.5, 0.05, ".gpkg"),
)


class Feature(NamedTuple):
    name: str
    kind: str
    points: list[Point]


class _Roads:
    """Draws a network that is in one piece however soon the drawing stops."""

    def __init__(self, layout: Layout, count: int) -> None:
        self.layout, self.random = layout, random.Random(1)
        self.side = math.isqrt(count // 2)
        self.corners: dict[tuple[int, int], Point] = {}

    def features(self) -> Iterator[Feature]:
        for row, column in product(range(2 * self.side), range(self.side)):
            north, east = (n + self.random.uniform(-0.2, 0.2) for n in (row, column))
            here = self.corners[row, column] = self.moved(SOUTH_WEST, east, north)
            behind = [at for at in ((row - 1, column), (row, column - 1)) if min(at) >= 0]
            self.random.shuffle(behind)
            for at in behind[: 1 + (self.random.random() < 0.5)]:
                yield from self.road(f"{at[0]}/{at[1]} to {row}/{column}", self.corners[at], here)
            if self.random.random() < self.layout.sites:
                kind = self.random.choice(["PoP", "manhole", "manhole"])
                yield Feature(f"Site {row}/{column}", kind, [here])

    def road(self, name: str, start: Point, end: Point) -> Iterator[Feature]:
        """Yield the cable along one road, and what may lie beside it."""
        route, chance = self.bent(start, end), self.random.random()
        middle = route[BENDS // 2]
        aside = self.moved(middle, 0.2, 0.2)
        if chance < 0.1:  # drawn in two lines, which meet at no point
            yield Feature(f"Cable {name} a", "buried", route[: BENDS // 2 + 1])
            yield Feature(f"Cable {name} b", "buried", route[BENDS // 2 :])
            return
        yield Feature(f"Cable {name}", "buried", route)
        if chance < 0.2:
            yield Feature(f"Spur {name}", "aerial", self.bent(middle, aside))
        elif chance < 0.25:  # a second cable, 10 m from the first
            shift = 0.007 / self.layout.road_km
            beside = [self.moved(point, shift, shift) for point in route[1:-1]]
            yield Feature(f"Second cable {name}", "buried", [start, *beside, end])
        elif chance < 0.28 and self.layout.sites:
            yield Feature(f"Hut {name}", "ILA", [middle])
        elif chance < 0.3 and self.layout.sites:  # which needs a lateral
            yield Feature(f"Customer {name}", "PoP", [self.moved(middle, 0.1, 0.1)])

    def bent(self, start: Point, end: Point) -> list[Point]:
        bends = []
        for number in range(1, BENDS + 1):
            share = number / (BENDS + 1)
            lon, lat = (a + share * (b - a) for a, b in zip(start, end, strict=True))
            east, north = (self.random.uniform(-0.015, 0.015) for _ in range(2))
            bends.append(self.moved((lon, lat), east, north))
        return [start, *bends, end]

    def moved(self, point: Point, east: float, north: float) -> Point:
        """Return a point that lies so many lengths of a road away."""
        degrees = self.layout.road_km / DEGREE_KM
        lon = point[0] + east * degrees / math.cos(math.radians(SOUTH_WEST[1]))
        return round(lon, 6), round(point[1] + north * degrees, 6)


def write_map(layout: Layout, count: int, path: Path) -> tuple[int, float]:
    """Write a map of `count` features. Return the number of its lines, and their km."""
    drawn = _Roads(layout, count).features()
    features = [next(drawn) for _ in range(count)]
    writers = {".geojson": _write_geojson, ".kml": _write_kml}
    writers.get(path.suffix, _write_with_gdal)(features, path)
    lines = [feature.points for feature in features if len(feature.points) > 1]
    return len(lines), sum(map(line_km, lines))


def _write_geojson(features: list[Feature], path: Path) -> None:
    entries = [
        {
            "type": "Feature",
            "properties": {"name": name, "type": kind, "owner": "Acme"},
            "geometry": {"type": "LineString", "coordinates": points}
            if len(points) > 1
            else {"type": "Point", "coordinates": points[0]},
        }
        for name, kind, points in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": entries}), "utf-8")


def _write_kml(features: list[Feature], path: Path) -> None:
    marks = []
    for name, kind, points in features:
        tag = "LineString" if len(points) > 1 else "Point"
        coordinates = " ".join(f"{lon},{lat},0" for lon, lat in points)
        marks.append(
            f'<Placemark><name>{name}</name><ExtendedData><Data name="type"><value>{kind}</value>'
            f"</Data></ExtendedData><{tag}><coordinates>{coordinates}</coordinates></{tag}>"
            "</Placemark>\n"
        )
    path.write_text(f"<kml><Document>{''.join(marks)}</Document></kml>", "utf-8")


def _write_with_gdal(features: list[Feature], path: Path) -> None:
    """Write a layer for each kind of geometry, in UTM and with lengths in metres, as a GIS does."""
    import numpy as np
    import pyogrio.raw
    import shapely
    from pyproj import Transformer

    to_utm = Transformer.from_crs(4326, 32632, always_xy=True).transform
    for layer, shape in (("LineString", shapely.LineString), ("Point", shapely.Point)):
        own = [each for each in features if (len(each.points) > 1) == (layer == "LineString")]
        if not own:
            continue
        shapes = shapely.transform([shape(each.points) for each in own], to_utm, interleaved=False)
        columns = {
            "name": np.array([each.name for each in own], object),
            "type": np.array([each.kind for each in own], object),
        }
        if layer == "LineString":
            columns["length_m"] = np.array([round(1000 * line_km(each.points), 1) for each in own])
        pyogrio.raw.write(
            path,
            shapely.to_wkb(shapes),
            list(columns.values()),
            list(columns),
            layer=layer,
            geometry_type=layer,
            crs="EPSG:32632",
        )


def measure(layout: Layout, path: Path, drawn_km: float) -> tuple[list[str], float]:
    """Read a map. Return the cells that describe its network, and the seconds that it took."""
    started = time.perf_counter()
    network = read_network(path, "map", snap_km=layout.snap_km).network
    seconds = time.perf_counter() - started
    km = sum(link.length_km for link in network.links.values())
    if len(pieces(network)) > 1 or not math.isclose(km, drawn_km, rel_tol=0.01):
        found = f"{km:,.0f} km in {len(pieces(network))} pieces"
        raise AssertionError(f"{path.name} draws {drawn_km:,.0f} km in one piece, not {found}.")
    counts = (km, len(network.nodes), len(network.links), len(network.risk_groups))
    return [f"{count:,.0f}" for count in counts], seconds


def _watched(function: Callable[..., _Result], *arguments: Any) -> tuple[_Result, float, float]:
    """Call a function in a new process. Also return its CPU seconds and its peak MB.

    Both are sampled, so that they include the child process in which GDAL reads.
    """
    cpu_seconds: dict[int, float] = {}
    peak_bytes = 0
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        running = pool.submit(function, *arguments)
        while not wait([running], _SAMPLE_S).done:
            total_bytes = 0
            for each in (process, *process.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    total_bytes += each.memory_info().rss
                    cpu_seconds[each.pid] = sum(each.cpu_times()[:2])
            peak_bytes = max(peak_bytes, total_bytes)
        return running.result(), sum(cpu_seconds.values()), peak_bytes / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--features", type=int, default=limits.MAP_FEATURES, help="fewer leave the page alone"
    )
    count = parser.parse_args().features
    rows = []
    with tempfile.TemporaryDirectory(prefix="fiberloom-") as folder:
        for layout in LAYOUTS:
            path = Path(folder) / f"map{layout.suffix}"
            lines, drawn_km = write_map(layout, count, path)
            (cells, seconds), cpu_seconds, peak_mb = _watched(measure, layout, path, drawn_km)
            within = "yes" if seconds < MOST_SECONDS and peak_mb < MOST_MB else "no"
            drawing = [f"{layout.name}, `{layout.suffix}`", f"{lines:,}", f"{count - lines:,}"]
            figures = [f"{seconds:.1f}", f"{cpu_seconds:.1f}", f"{peak_mb:,.0f}"]
            rows.append([*drawing, *cells, *figures, within])
    headers = ["Map", "Lines", "Points", "km", "Nodes", "Links", "Trenches", "Seconds", "CPU s"]
    text = table([*headers, "Peak MB", f"Within {MOST_SECONDS} s and {MOST_MB // 1024} GB"], rows)
    if count == limits.MAP_FEATURES:
        publish("maps", text)
    else:
        print(text)


if __name__ == "__main__":
    main()
