"""OFDS as JSON, and the nodes and spans of one network in any of its forms."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from math import inf

from inventory.files.source import Source
from inventory.formats.attributes import as_mapped, link_from, optional_values, plain_text
from inventory.formats.fields import Fields, json_fields, json_keys
from inventory.formats.maps.drawing import count_feature
from inventory.formats.maps.geometries import drawn_by, from_json
from inventory.formats.maps.joining.cutting import APART_KM, Stop, cut
from inventory.formats.maps.joining.nearness import LineIndex, Passing, PointIndex, Tolerance
from inventory.formats.maps.joining.twins import without_twins
from inventory.formats.maps.layers import as_fiber, is_left_out
from inventory.formats.maps.ofds.pieces import in_one_piece
from inventory.formats.maps.shapes import Drawn, stitched
from inventory.formats.topology import in_pairing_order, require_content, warn_of_stray_line
from inventory.geo import Point, apart_km, great_circle_km, line_km, point_of, running_from
from inventory.importing.sketch import Sketch, SketchLink, SketchNode
from inventory.report import quoted
from inventory.tables.table import UNREAD

_LONGEST_DETOUR = 10  # times the length on the map, plus as many km
_READ = ("id", "name", "location", "route", "start", "end", "directed", "fibreLength")


def detect(source: Source) -> bool:
    return bool(json_keys(source).keys() & {"networks", "spans"})


def read(source: Source, sketch: Sketch) -> None:
    document = json_fields(source)
    networks = document.each("networks", "Network") if document.has("networks") else [document]
    count = 0
    for network in networks:
        count += 1
        count_feature(network, Drawn(), sketch)
        if not network.values.get("nodes") and not network.values.get("spans"):
            remedy = "Put the nodes and spans in this file; links to others are never followed."
            raise source.refusal(f"{network.subject} has no nodes.", remedy)
        add_network(network.each("nodes", "Node"), network.each("spans", "Span"), sketch)
    require_content(source, count, "OFDS networks")
    if count > 1:
        sketch.report.warn(f"The {count} networks of {source.name} were read as one.")


def add_network(nodes: Iterable[Fields], spans: Iterable[Fields], sketch: Sketch) -> None:
    network = _Network(sketch)
    for node in nodes:
        network.add_node(node.called(node.text("name")))
    links = list(filter(None, (network.link(span.called(span.text("name"))) for span in spans)))
    junctions = network.junctions()
    links = without_twins(links, sketch.report)
    links = network.branched(links, junctions) if junctions else links
    sites, links = in_one_piece([*network.nodes.values(), *junctions], links, sketch)
    sketch.nodes += sites
    sketch.links += in_pairing_order(links)


class _Network:
    def __init__(self, sketch: Sketch) -> None:
        self.sketch, self.report = sketch, sketch.report
        self.tolerance = Tolerance(sketch.options.map_snap_km)
        self.scope = len(sketch.nodes)  # ids are unique only within a network
        self.nodes: dict[str, SketchNode] = {}  # by id
        self.loose: list[tuple[SketchLink, str, Point]] = []  # with "source" or "target"

    def drawn(self, item: Fields, name: str) -> Drawn:
        drawn = item.values.get(name)
        if not isinstance(drawn, Drawn):
            drawn = drawn_by(from_json(item.child(name)), item)
        count_feature(item, drawn, self.sketch)
        return drawn

    def add_node(self, node: Fields) -> None:
        own_id = node.text("id", required=True)
        points = self.drawn(node, "location").points
        lon, lat = points[0] if points else (None, None)
        if own_id in self.nodes:
            node.fault(f"another node has the id {quoted(own_id)}", "Change or remove one.")
        elif own_id:
            name = node.text("name") or own_id
            if not node.has("name"):
                self.report.warn("Nodes without a name were named by their id", own_id)
            others = optional_values(as_mapped(_attributes(node), ["nodes"], self.sketch), "nodes")
            key = f"{self.scope}/{own_id}"
            self.nodes[own_id] = SketchNode(key, node.place, name, lat, lon, others=others)

    def link(self, span: Fields) -> SketchLink | None:
        route = (stitched(self.drawn(span, "route").lines, inf) or [[]])[0]
        phase = list(filter(None, [plain_text(span.values.get("phase"))]))
        if is_left_out(span, phase, self.sketch):
            return None
        if (fiber := as_fiber(span, phase, _label(span))) is None:
            return None
        start, end = (self.named(span, side, len(route) > 1) for side in ("start", "end"))
        if not (start and end) and len(route) < 2:
            self.report.warn("Spans that lack an end, and a route, were left out", _label(span))
            return None
        length_km = self.stated_km(span, line_km(route) or apart_km(start, end))
        attributes = as_mapped(_attributes(fiber), ["links"], self.sketch)
        link = link_from(attributes, "", "", length_km, line_km(route) or apart_km(start, end))
        link.name, link.one_way = span.text("name"), span.values.get("directed") is True
        link.drawn_as = _label(span)
        if len(route) > 1:
            link.geometry = route
            warn_of_stray_line(route, (start, end), _label(span), self.report)
        first, last = _tips(route, point_of(start), point_of(end)) if route else (None, None)
        start = start or self.nearest(span, "start", first, line_km(route), end)
        end = end or self.nearest(span, "end", last, line_km(route), start)
        for side, node, tip in (("source", start, first), ("target", end, last)):
            if node:
                setattr(link, side, node.key)
            elif tip:
                self.loose.append((link, side, tip))
        return link

    def named(self, span: Fields, side: str, is_drawn: bool) -> SketchNode | None:
        node = self.nodes.get(own_id := span.text(side))
        if own_id and node is None and is_drawn:
            text = "Spans that name a node which is not in the file end where their route does"
            self.report.warn(text, f"{_label(span)} names {quoted(own_id)}")
        elif own_id and node is None:
            span.fault(f"its {side} is {quoted(own_id)}, and no node has that id", "Correct it.")
        return node

    def nearest(
        self, span: Fields, side: str, tip: Point | None, km: float, other: SketchNode | None
    ) -> SketchNode | None:
        located, index = self.located
        found = index.nearest(tip, self.tolerance.snap_km) if tip else None
        if found is None or tip is None:
            return None
        node = located[found]
        if node is other and great_circle_km(tip, point_of(node) or tip) > km / 2:
            return None  # a short spur, which leads away from it
        self.report.warn(f"Spans with no {side} were joined to the nearest node", _label(span))
        return node

    @cached_property
    def located(self) -> tuple[list[SketchNode], PointIndex]:
        placed = [(node, point) for node in self.nodes.values() if (point := point_of(node))]
        return [node for node, _ in placed], PointIndex([point for _, point in placed])

    def junctions(self) -> list[SketchNode]:
        """One for the loose ends that lie together."""
        if not self.loose:
            return []
        index = PointIndex([tip for *_, tip in self.loose])
        made: list[SketchNode] = []
        for link, side, tip in self.loose:
            if getattr(link, side):
                continue
            name = f"Junction {len(made) + 1}"
            key, (lon, lat) = f"{self.scope}:{name}", tip
            made.append(SketchNode(key, link.place, name, lat, lon, made_up=True))
            self.report.warn("Nodes were added where spans end at no node", name)
            reach_km = min(self.tolerance.same_km, self.tolerance.reach_km(link.geometry))
            for other, its_side, _ in (self.loose[n] for n in index.around(tip, reach_km)):
                setattr(other, its_side, getattr(other, its_side) or key)
        return made

    def branched(self, links: list[SketchLink], junctions: list[SketchNode]) -> list[SketchLink]:
        """A loose end that lies on another span's route is a branch of that span."""
        places = {node.key: point_of(node) for node in [*self.nodes.values(), *junctions]}
        numbers = [
            number
            for number, link in enumerate(links)
            if link.geometry and not link.one_way and link.length_km is not UNREAD
        ]
        for link in (links[number] for number in numbers):
            ends = places[link.source], places[link.target]
            link.geometry = running_from(list(link.geometry), *ends)
        index = LineIndex([links[number].geometry for number in numbers])
        tips = [point for node in junctions if (point := point_of(node))]
        nearest: dict[str, tuple[float, int, Passing]] = {}
        for line, passings in index.along(tips, self.tolerance.same_km).items() if numbers else ():
            link = links[numbers[line]]
            for at in passings:
                key, found = junctions[at.index_of_point].key, (at.off_km, numbers[line], at)
                midway = APART_KM < at.km < index.km[line] - APART_KM
                if midway and key not in (link.source, link.target):
                    nearest[key] = min(found, nearest.get(key, found))
        stops: dict[int, list[Stop]] = defaultdict(list)
        for key, (_, number, at) in sorted(nearest.items(), key=lambda pair: pair[1][2]):
            if not stops[number] or stops[number][-1][1].km + APART_KM < at.km:
                stops[number].append((key, at))
                link = links[number]
                link.length_km = link.length_km or round(line_km(link.geometry), 3)
                self.report.warn("Spans were cut where a loose end lies on them", link.name or key)
        return [piece for number, link in enumerate(links) for piece in cut(link, stops[number])]

    def stated_km(self, span: Fields, map_km: float | None) -> float | None:
        """fibreLength is defined in km, but some publishers write metres."""
        length_km = span.number("fibreLength") or None
        if length_km is None or length_km is UNREAD or map_km is None:
            return length_km
        if length_km <= _LONGEST_DETOUR * (map_km + 1):
            return length_km
        self.report.warn(
            "fibreLength is too long to be km, so the length on the map counts; a links.csv with "
            "name,length_km beside this file sets another",
            f"{_label(span)} says {length_km:,.10g} (if metres, {length_km / 1000:,.10g} km) "
            f"and is {map_km:,.0f} km on the map",
        )
        return None


def _tips(route: list[Point], start: Point | None, end: Point | None) -> tuple[Point, Point]:
    """The route's ends, from the span's start. It may be drawn either way round."""
    tips = route[0], route[-1]
    known, side = (start, 0) if start else (end, 1)
    backwards = known and great_circle_km(known, tips[1 - side]) < great_circle_km(
        known, tips[side]
    )
    return (tips[1], tips[0]) if backwards else tips


def _attributes(item: Fields) -> Fields:
    """The standard has no rules for any others, so none of them is a reason to refuse a file."""
    values = {name: value for name, value in item.values.items() if name not in _READ}
    return replace(item, values=values, informal=frozenset(values))


def _label(span: Fields) -> str:
    return span.text("name") or span.text("id") or span.subject
