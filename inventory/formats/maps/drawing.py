"""One feature of a map as shapes, whichever file it came from."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

from inventory import limits
from inventory.formats.attributes import as_mapped, column_of, is_informal, key, plain_text, text_of
from inventory.formats.fields import Fields
from inventory.formats.maps.layers import as_fiber, is_left_out
from inventory.formats.maps.shapes import Drawn, Shape, stitched
from inventory.geo import Point, great_circle_km, line_km
from inventory.importing.sketch import Sketch
from inventory.report import refusal

_NAMES = (
    *("name", "sitename", "nodename", "linkname", "label", "title", "city"),
    *("popname", "routename", "cablename", "spanname", "nom", "nombre", "nome"),
)


def add_feature(fields: Fields, drawn: Drawn, layers: Sequence[str], sketch: Sketch) -> None:
    """`layers` are its folders from the outermost in, or its layer."""
    if is_left_out(fields, layers, sketch):
        _count("features that are left out", 1, limits.ROWS, fields, sketch)
        return
    count_feature(fields, drawn, sketch)
    is_site = drawn.points and not drawn.lines
    fields = as_mapped(fields, ["nodes", "huts"] if is_site else ["links"], sketch)
    label = feature_name(fields) or fields.subject
    lines = [line for line in stitched(drawn.lines) if _has_length(line)]
    ends = named_ends(fields) if drawn.lines or not (drawn.points or drawn.areas) else None
    if ends or lines:
        if (fiber := as_fiber(fields, layers, label)) is None:
            return
        fields = fiber
    if ends:
        if len(lines) > 1:
            sketch.report.warn("Gaps in a line were closed with a straight stretch", label)
        sketch.shapes.append(Shape(fields, (stitched(lines, inf) or [[]])[0], "line", layers, ends))
    elif len(lines) == 1:  # a point beside it only carries the label
        sketch.shapes.append(Shape(fields, lines[0], "line", layers))
    elif lines:
        sketch.report.warn("Lines whose parts do not meet were read part by part", label)
        lengths = [line_km(line) for line in lines]
        whole_km = sum(lengths)
        for line, km in zip(lines, lengths, strict=True):
            sketch.shapes.append(Shape(fields, line, "line", layers, share=km / whole_km))
    elif drawn.points:
        sketch.shapes += [Shape(fields, [point], "point", layers) for point in drawn.points]
    elif outlines := [outline for outline in drawn.areas if len(outline) > 2]:
        for outline in outlines:
            closed = outline if outline[0] == outline[-1] else [*outline, outline[0]]
            sketch.shapes.append(Shape(fields, closed, "area", layers))
    elif any(key(plain_text(fields.values.get(name))) == "node" for name in ("kind", "type")):
        sketch.shapes.append(Shape(fields, [], "point", layers))
    else:
        sketch.report.warn("Features that are neither a point nor a line were left out", label)


def _has_length(line: list[Point]) -> bool:
    return any(great_circle_km(start, end) > 0 for start, end in pairwise(line))


def count_feature(fields: Fields, drawn: Drawn, sketch: Sketch) -> None:
    """Against the limits, which hold for all the files of an import together."""
    parts = [*drawn.lines, *drawn.areas]
    for what, count, limit in [
        ("features", max(1, len(drawn.points) + len(parts)), limits.MAP_FEATURES),
        ("points", len(drawn.points) + sum(map(len, parts)), limits.MAP_POINTS),
        ("attributes", len(fields.values), limits.MAP_ATTRIBUTES),
    ]:
        _count(what, count, limit, fields, sketch)


def _count(what: str, count: int, limit: int, fields: Fields, sketch: Sketch) -> None:
    sketch.counts[what] += count
    if sketch.counts[what] > limit:
        sketch.shapes.clear()
        cause = f"The maps have more than the limit of {limit:,} {what}."
        raise refusal(fields.place, cause, "Export or keep only the backbone: see --leave-out.")


def feature_name(fields: Fields) -> str:
    return text_of(fields, *_NAMES)


def name_keys(fields: Fields) -> list[str]:
    """The `key` of the attribute that names it, if any does."""
    filled = {key(name) for name in fields.values if fields.has(name)}
    return [name for name in _NAMES if name in filled][:1]


def named_ends(fields: Fields) -> tuple[str, str] | None:
    """The names or ids of a line's two ends, where its attributes give both."""
    start = column_of(fields, "links", "from")
    end = start and column_of(fields, "links", "to")
    if start is None or end is None:
        return None
    if has_informal_ends(fields):
        return plain_text(fields.values[start[0]]), plain_text(fields.values[end[0]])
    return _reference(fields, start[0]), _reference(fields, end[0])


def has_informal_ends(fields: Fields) -> bool:
    ends = (column_of(fields, "links", side) for side in ("from", "to"))
    return any(end and is_informal(fields, *end) for end in ends)


def _reference(fields: Fields, name: str) -> str:
    if isinstance(fields.values[name], dict):  # OFDS's GeoJSON repeats the whole node
        return fields.child(name).text("id", required=True)
    return fields.text(name)
