"""Points and lines on a map, whichever file gives them."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from inventory.formats.fields import Fields
from inventory.geo import Point, great_circle_km, on_earth, without_repeats
from inventory.report import quoted

_TOUCHING_KM = 0.05
_PARTS_AHEAD = 30  # among which the next part of a line is looked for
_NOT_DEGREES = (
    "Export it in degrees (WGS 84, EPSG:4326), with longitude before latitude. Unless it is KML "
    "or OFDS, you can name its projection with --crs instead."
)


@dataclass
class Drawn:
    """What one feature draws."""

    points: list[Point] = field(default_factory=list)
    lines: list[list[Point]] = field(default_factory=list)
    areas: list[list[Point]] = field(default_factory=list)  # their outlines

    def checked(self, owner: Fields) -> "Drawn":
        """Return it without repeats. A point that is not on the Earth is the owner's fault."""
        points = [point for each in self.points for point in positions([each], owner)]
        lines, areas = ([positions(p, owner) for p in parts] for parts in (self.lines, self.areas))
        return Drawn(points, lines, areas)


@dataclass(frozen=True, slots=True)
class Shape:
    """Which lines meet at which points is settled when all files are read."""

    fields: Fields  # its name and other attributes
    points: Sequence[Point]  # one for a point; none where the file does not draw it
    kind: Literal["point", "line", "area"]
    layers: Sequence[str] = ()
    ends: tuple[str, str] | None = None  # as a line's attributes name them
    share: float = 1  # of the length stated for a line that is drawn in separate pieces


def pairs(coordinates: Iterable[object], owner: Fields) -> list[Point]:
    """The first two numbers of each entry. Empty after a fault."""
    points = []
    for entry in coordinates:
        try:
            if not isinstance(entry, list | tuple) or bool in map(type, entry[:2]):
                raise TypeError
            points.append((float(entry[0]), float(entry[1])))  # some write them as text
        except (TypeError, ValueError, IndexError, OverflowError):
            owner.fault(f"{quoted(entry)} is not a longitude and a latitude", _NOT_DEGREES)
            return []
    return points


def positions(coordinates: Iterable[Point], owner: Fields) -> list[Point]:
    """Longitudes and latitudes without repeats. Empty after a fault."""
    points = []
    for point in coordinates:
        lon, lat = point
        if 180 < abs(lon) <= 360:  # a line drawn on across the antimeridian
            point = round(lon - 360 if lon > 0 else lon + 360, 10), lat
        if not on_earth(point):
            owner.fault(f"{quoted([lon, lat])} is not a longitude and a latitude", _NOT_DEGREES)
            return []
        points.append(point)
    return without_repeats(points)


def stitched(parts: Sequence[list[Point]], gap_km: float = _TOUCHING_KM) -> list[list[Point]]:
    """Join the parts of a line whose ends are within `gap_km`, in any order and direction."""
    lines = list(filter(None, parts))
    if len(lines) > 2:
        # The file's order comes first: only it tells how a line that touches itself goes on.
        lines = _chained(lines, _TOUCHING_KM, ahead=1)
    if len(lines) > 2:
        lines = _merged(lines)
    return _chained(lines, gap_km, _PARTS_AHEAD) if len(lines) > 1 else lines


def _merged(parts: list[list[Point]]) -> list[list[Point]]:
    """Join the parts that meet exactly, two at a time."""
    import shapely

    drawn = [part for part in parts if len(part) > 1]
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(drawn)))
    return [list(line.coords) for line in merged] if len(merged) < len(drawn) else parts


def _chained(parts: list[list[Point]], gap_km: float, ahead: int) -> list[list[Point]]:
    """Lengthen each line by the nearest of the next few parts, while that is within `gap_km`."""
    waiting = deque(parts)
    lines = [deque(waiting.popleft())]
    while waiting:
        line = lines[-1]
        km, number, at_start, turn = min(
            (great_circle_km(line[0 if start else -1], part[-1 if turn else 0]), n, start, turn)
            for n, part in enumerate(islice(waiting, ahead))
            for start in (False, True)
            for turn in (False, True)
        )
        if km > gap_km:
            lines.append(deque(waiting.popleft()))
            continue
        onward = waiting[number][::-1] if turn else waiting[number]
        del waiting[number]
        if at_start:
            line.extendleft(onward[km < 1e-6 :])
        else:
            line += onward[km < 1e-6 :]
    return list(map(list, lines))
