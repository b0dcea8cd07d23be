"""Natural Earth's countries, decoded from the TopoJSON of the world-atlas package."""

import json
from functools import cache
from itertools import accumulate
from pathlib import Path

from inventory.map_layout.meridians import Point, unwrap

_ATLAS = Path(__file__).parents[1] / "static" / "vendor" / "world-atlas" / "countries-50m.json"
_ANTARCTICA_LAT = -60  # it winds round the pole, which a flat map cannot draw


@cache
def countries() -> list[list[Point]]:
    """The outline of each piece of land, unbroken where it crosses the antimeridian."""
    atlas = json.loads(_ATLAS.read_bytes())
    arcs = [_decode(arc, **atlas["transform"]) for arc in atlas["arcs"]]
    outlines = []
    for country in atlas["objects"]["countries"]["geometries"]:
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            ring = [p for i in polygon[0] for p in (arcs[i] if i >= 0 else arcs[~i][::-1])]
            if ring[0][0] > _ANTARCTICA_LAT:
                outlines.append(unwrap(ring, ring[0][1]))
    return outlines


def _decode(steps: list[list[int]], scale: list[float], translate: list[float]) -> list[Point]:
    xs, ys = (accumulate(axis) for axis in zip(*steps, strict=True))
    return [
        (round(y * scale[1] + translate[1], 2), round(x * scale[0] + translate[0], 2))
        for x, y in zip(xs, ys, strict=True)
    ]
