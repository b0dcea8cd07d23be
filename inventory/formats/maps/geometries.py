"""Shapely's geometries as what each feature draws, in degrees."""

from collections.abc import Sequence
from typing import Any

from inventory import limits
from inventory.files.source import Source
from inventory.formats.fields import Fields
from inventory.formats.maps.projections import in_degrees
from inventory.formats.maps.shapes import Drawn, positions
from inventory.report import quoted

_POINT, _POLYGON, _FIRST_COLLECTION = 0, 3, 4  # of shapely's type ids
_MULTI_LINE = b"\x01\x05\0\0\0"  # how its well-known binary starts, as GDAL writes it
_MALFORMED = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError)
_HEAD_BYTES = 9  # the byte order, the type, and the count of parts or points


class Drawings:
    """The geometries of a layer. They are taken apart and projected all at once, for speed."""

    def __init__(self, geometries: Sequence[Any], system: str, source: Source) -> None:
        import numpy as np
        import shapely

        parts, owners = np.array(geometries, object), np.arange(len(geometries))
        if shapely.get_num_coordinates(parts).max(initial=0) > limits.MAP_POINTS:
            raise source.refusal(f"It has more than the limit of {limits.MAP_POINTS:,} points.")
        while (shapely.get_type_id(parts) >= _FIRST_COLLECTION).any():
            parts, wholes = shapely.get_parts(parts, return_index=True)
            owners = owners[wholes]
        kinds = shapely.get_type_id(parts)
        parts[kinds == _POLYGON] = shapely.get_exterior_ring(parts[kinds == _POLYGON])
        points = in_degrees(shapely.get_coordinates(parts), system, source)
        self._lons, self._lats = points.T
        self._kinds: list[int] = kinds.tolist()
        # Where the parts of each feature start, and the points of each part.
        self._parts: list[int] = np.searchsorted(owners, np.arange(len(geometries) + 1)).tolist()
        self._starts: list[int] = [0, *shapely.get_num_coordinates(parts).cumsum().tolist()]
        # Few parts have a point that is a repeat or out of range, and only they are looked at.
        is_odd = ~(np.abs(points) <= (180, 90)).all(axis=1)
        is_repeat = np.r_[False, (points[1:] == points[:-1]).all(axis=1)][: len(points)]
        is_repeat[[start for start in self._starts if start < len(points)]] = False
        odd = np.searchsorted(self._starts, np.flatnonzero(is_odd | is_repeat), "right") - 1
        self._odd = set(odd.tolist())

    def drawn(self, number: int, owner: Fields) -> Drawn:
        """Return what a feature draws. A point that is not on the Earth is the owner's fault."""
        drawn = Drawn()
        for part in range(self._parts[number], self._parts[number + 1]):
            span = slice(self._starts[part], self._starts[part + 1])
            points = list(zip(self._lons[span].tolist(), self._lats[span].tolist(), strict=True))
            if part in self._odd:
                points = positions(points, owner)
            if self._kinds[part] == _POINT:
                drawn.points += points
            elif points:
                (drawn.areas if self._kinds[part] == _POLYGON else drawn.lines).append(points)
        return drawn


def drawn_by(geometry: Any, owner: Fields) -> Drawn:
    """Return what one geometry in degrees draws."""
    if geometry is not None and geometry.geom_type in ("Point", "LineString"):  # as most are
        points = positions((place[:2] for place in geometry.coords), owner)
        return Drawn(points) if geometry.geom_type == "Point" else Drawn(lines=[points])
    source = Source(owner.place.file or "", b"", owner.report)
    return Drawings([geometry], "", source).drawn(0, owner)


def from_binary(geometries: Sequence[bytes | None]) -> Any:
    """Return an array of geometries from GDAL's, with None for a line of one point and the like."""
    import numpy as np
    import shapely

    with np.errstate(invalid="ignore"):
        read = shapely.from_wkb(np.array(geometries, object), on_invalid="fix")
        for number in np.flatnonzero(shapely.is_missing(read)).tolist():
            if (binary := geometries[number]) and binary.startswith(_MULTI_LINE):
                parts = shapely.from_wkb(_lines_of(binary), on_invalid="ignore")
                read[number] = shapely.multilinestrings(parts)
    return read


def _lines_of(multi_line: bytes) -> list[bytes]:
    """Return the parts of a MultiLineString. GEOS refuses them all if one has a single point."""
    parts, start = [], _HEAD_BYTES
    while start < len(multi_line):
        points = int.from_bytes(multi_line[start + 5 : start + _HEAD_BYTES], "little")
        parts.append(multi_line[start : (start := start + _HEAD_BYTES + 16 * points)])
    return parts


def from_text(text: str) -> Any:
    """Return the geometry of well-known text, or None if it cannot be read."""
    import numpy as np
    import shapely

    # GEOS crashes on collections that are nested deeply enough.
    if text.upper().count("COLLECTION") > limits.NESTING or "\0" in text or not text.isascii():
        return None
    if any(kind in text.upper() for kind in ("CURVE", "SURFACE", "CIRCULAR")):
        return None
    with np.errstate(all="ignore"):
        return shapely.from_wkt(text, on_invalid="fix")


def from_json(geometry: Fields) -> Any:
    """Return the geometry of a GeoJSON object. None if it is empty, and after a fault."""
    import numpy as np
    import shapely.geometry

    if not geometry.values:
        return None
    try:
        with np.errstate(all="ignore"):
            return shapely.geometry.shape(_tidied(dict(geometry.values), ""))
    except (shapely.errors.ShapelyError, *_MALFORMED):
        pass
    remedy = "Give a Point or a LineString, with a longitude and a latitude for each position."
    geometry.fault(f"its geometry {quoted(dict(geometry.values))} cannot be read", remedy)
    return None


def _tidied(value: Any, kind: str) -> Any:
    """Return GeoJSON as shapely needs it: no heights, and two positions or more in each line."""
    if isinstance(value, dict):
        kind = str(value.get("type")).lower()
        own = {n: _tidied(value[n], kind) for n in ("coordinates", "geometries") if n in value}
        return {"type": kind, **own}
    if not isinstance(value, list) or not value:
        return value
    if isinstance(value[0], list | dict):
        parts = [_tidied(part, kind) for part in value if part != []]
        is_one_position = len(parts) == 1 and isinstance(parts[0], tuple)
        return parts * 2 if is_one_position and "line" in kind else parts
    if bool in map(type, value):
        raise TypeError(value)
    return float(value[0]), float(value[1])  # some write them as text
