"""A design's map as plain SVG geometry, for the report."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from inventory.map_layout.drawing import mercator
from inventory.map_layout.meridians import Point
from web.loading import Plan
from web.maps.coast import countries
from web.maps.loads import map_data

_WIDTH, _HEIGHT, _MARGIN = 1080, 600, 45
_MOST_NAMES = 60
_FEW_NODES = 45  # with more, only terminals are named
# In the order of drawing: what matters most lies on top.
_SCALES = {
    "unused": 1,
    "passed": 0.8,
    "amplifier": 0.7,
    "splice": 0.9,
    "standby": 0.85,
    "regenerator": 0.85,
    "terminal": 1.2,
}


@dataclass(frozen=True, slots=True)
class _Frame:
    middle: Point  # (height on the map, longitude)
    scale: float  # pixels a degree

    def pixel(self, point: Point) -> tuple[float, float]:
        return (
            round(_WIDTH / 2 + (point[1] - self.middle[1]) * self.scale, 1),
            round(_HEIGHT / 2 - (mercator(point[0]) - self.middle[0]) * self.scale, 1),
        )

    def path(self, points: Iterable[Point]) -> str:
        return "M" + " ".join("{:g},{:g}".format(*self.pixel(point)) for point in points)


def static_map(plan: Plan) -> dict[str, Any] | None:
    data = map_data(plan.inventory, plan)
    points = [node["at"] for node in data["nodes"]]
    if not points:
        return None
    frame = _frame(points + [point for link in data["links"] for point in link["line"]])
    most = max((link["working"] + link["spare"] for link in data["links"]), default=0) or 1
    per_wavelength = (6 if len(data["links"]) > 150 else 9) / most
    for link in data["links"]:
        link["path"] = frame.path(link["line"])
        link["width"] = round(1.2 + link["working"] * per_wavelength, 1)
        link["outer_width"] = round(link["width"] + 1 + link["spare"] * per_wavelength, 1)
    for site in data["nodes"] + data["huts"] + data["rings"]:
        site["x"], site["y"] = frame.pixel(site["at"])
    land = "".join(_land(frame)) if data["geographic"] else ""
    sites = [one for role in _SCALES for one in data["huts"] + data["nodes"] if one["role"] == role]
    major = [node for node in data["nodes"] if node["major"]]
    named = _named(major if major and len(data["nodes"]) > _FEW_NODES else data["nodes"])
    size = {"width": _WIDTH, "height": _HEIGHT}
    return data | size | {"land": land, "named": named, "sites": sites, "scales": _SCALES}


def _frame(points: list[Point]) -> _Frame:
    heights, lons = [mercator(lat) for lat, _ in points], [lon for _, lon in points]
    scale = min(
        (_WIDTH - 4 * _MARGIN) / (max(lons) - min(lons) or 1),
        (_HEIGHT - 2 * _MARGIN) / (max(heights) - min(heights) or 1),
    )
    return _Frame(((max(heights) + min(heights)) / 2, (max(lons) + min(lons)) / 2), scale)


def _land(frame: _Frame) -> Iterable[str]:
    """Points outside the picture are pushed to its edge, where most of them coincide."""
    reach = _WIDTH / 2 / frame.scale
    for outline in countries():
        lons = [lon for _, lon in outline]
        for turn in (-360, 0, 360):
            if not min(lons) - reach < frame.middle[1] - turn < max(lons) + reach:
                continue
            pixels = (frame.pixel((lat, lon + turn)) for lat, lon in outline)
            kept = [(round(_clamp(x, _WIDTH)), round(_clamp(y, _HEIGHT))) for x, y in pixels]
            distinct = [
                now for before, now in zip([None, *kept], kept, strict=False) if now != before
            ]
            if any(0 < x < _WIDTH for x, _ in kept) and any(0 < y < _HEIGHT for _, y in kept):
                yield "M" + " ".join(f"{x},{y}" for x, y in distinct) + "Z"


def _clamp(value: float, size: int) -> float:
    return max(-3, min(size + 3, value))


def _named(nodes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those whose names fit without covering one another."""
    named: list[dict[str, Any]] = []
    for node in nodes:
        if len(named) < _MOST_NAMES and not any(_overlap(node, other) for other in named):
            named.append(node)
    return named


def _overlap(one: dict[str, Any], other: dict[str, Any]) -> bool:
    width = 3.3 * (len(one["name"]) + len(other["name"]))
    return bool(abs(one["y"] - other["y"]) < 13 and abs(one["x"] - other["x"]) < width)
