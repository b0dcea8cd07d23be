"""The points and lines of all the maps of an import, as nodes, links and huts."""

from inventory.formats.attributes import link_from, stated_lengths
from inventory.formats.chains import join_spans
from inventory.formats.maps.drawing import feature_name, has_informal_ends, name_keys
from inventory.formats.maps.joining.laterals import join_what_is_near
from inventory.formats.maps.joining.nearness import LineIndex, Tolerance, TooDense
from inventory.formats.maps.joining.rings import rings_among
from inventory.formats.maps.joining.sites import Sites
from inventory.formats.maps.joining.stops import cut_at_sites
from inventory.formats.maps.joining.twins import without_twins
from inventory.formats.maps.ofds import flat
from inventory.formats.maps.shapes import Shape
from inventory.formats.topology import warn_of_stray_line
from inventory.geo import apart_km, point_of, running_from
from inventory.importing.sketch import Sketch, SketchHut, SketchLink
from inventory.items import cut_columns
from inventory.report import NOWHERE, refusal
from inventory.tables.table import UNREAD


def connect_shapes(sketch: Sketch) -> None:
    try:
        flat.add_rows(sketch)
        if sketch.shapes:
            _connect(sketch)
    except TooDense:
        remedy = "Give a smaller --snap, such as 0.1 for a city, or leave out some layers."
        raise refusal(NOWHERE, "Too many sites and lines lie close together.", remedy) from None


def _connect(sketch: Sketch) -> None:
    points, lines, areas = (
        [shape for shape in sketch.shapes if shape.kind == kind]
        for kind in ("point", "line", "area")
    )
    names_ends = any(line.ends for line in lines)
    sites = Sites(points, Tolerance(sketch.options.map_snap_km), sketch.report, names_ends)
    spans = _spans([*lines, *rings_among(areas, sites)], sites, sketch)
    spans = join_what_is_near(spans, sites)
    unmeasured = {end for s in spans if s.length_km is None for end in (s.source, s.target)}
    passed: dict[str, SketchHut | None] = dict.fromkeys(sites.junctions - unmeasured)
    passed |= {key: sites.hut(key, 0) for key in sites.huts - unmeasured}
    links = join_spans(spans, passed, sketch.report)
    sketch.links += links
    ends = {end for link in links for end in (link.source, link.target)}
    on_links = {hut.name for link in links for hut in link.huts}
    for key, node in sites.nodes.items():
        if key in ends or not (key in sites.huts or key in sites.junctions):
            node.made_up = key in sites.junctions
            sketch.nodes.append(node)
        if text := _assumed(key, sites, key in ends, key in on_links):
            sketch.report.warn(text, key)


def _assumed(key: str, sites: Sites, ends_link: bool, on_link: bool) -> str:
    if key in sites.junctions and ends_link:
        return "Nodes were added where lines end or branch at no point"
    if key in sites.junctions:
        return "Two lines that meet at no point were joined into one link"
    if key in sites.huts and ends_link:
        return "Huts where links end or branch became nodes"
    if key in sites.huts and not on_link:
        return f"Huts that are not within {sites.tolerance.snap_km:g} km of a line were left out"
    return ""


def _spans(lines: list[Shape], sites: Sites, sketch: Sketch) -> list[SketchLink]:
    whole = without_twins(_whole_lines(lines, sites, sketch), sites.report)
    return cut_at_sites([span for span in whole if span.source and span.target], sites)


def _whole_lines(lines: list[Shape], sites: Sites, sketch: Sketch) -> list[SketchLink]:
    lines = sites.with_usable_ends(lines)
    drawn = LineIndex([line.points for line in lines])
    ends = sites.ends_of(lines, drawn)
    on_map = [
        (line.fields, km / line.share or apart_km(*map(sites.nodes.get, pair)))
        for line, km, pair in zip(lines, drawn.km, ends, strict=True)
    ]
    lengths = stated_lengths(on_map, sketch, drawn=any(line.points for line in lines))
    spans = []
    for number, (line, (start, end)) in enumerate(zip(lines, ends, strict=True)):
        fields, map_km = on_map[number]
        span = link_from(fields, start, end, lengths[number], map_km, name_keys(fields))
        spans.append(_span(line, drawn.km[number], span, sites))
    return spans


def _span(line: Shape, drawn_km: float, span: SketchLink, sites: Sites) -> SketchLink:
    """The whole line, running from its source."""
    span.name, span.geometry = feature_name(line.fields), line.points
    span.drawn_as = span.name or line.fields.subject
    span.may_cut = not line.ends or has_informal_ends(line.fields)
    if line.share != 1:
        span.others = cut_columns(span.others, line.share)
    label = span.name or f"{span.source}-{span.target}"
    nodes = [sites.nodes.get(key) for key in (span.source, span.target)]
    start, end = map(point_of, nodes)
    if start and end and line.points:
        if line.ends:
            warn_of_stray_line(line.points, nodes, label, sites.report)
        span.geometry = running_from(list(line.points), start, end)
    if span.length_km is None and line.points:
        span.length_km = max(0.001, round(drawn_km, 3))
        text = "Links without a length were given the length of their line on the map"
        sites.report.warn(text, label)
    elif span.length_km is not None and span.length_km < 0:
        line.fields.fault("its length is below 0", "Correct it, or leave it out.")
        span.length_km = UNREAD
    elif span.length_km and span.length_km is not UNREAD:
        span.length_km = round(span.length_km * line.share, 6)
    return span
