"""A design as GeoJSON (RFC 7946): its nodes, equipped huts, lit links, and transparent segments."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, chain, groupby, pairwise

from design.model import Design
from design.reports.bom import BomLine, bom_lines
from design.reports.systems import site_roles
from design.technology.registry import technology_of
from design.technology.reporting import Record
from design.technology.transparent.reports.records import segment_record
from design.technology.transparent.reports.segments import legs
from fiberloom.api.designs.sheets import link_records
from inventory.geo import great_circle_km
from inventory.map_layout.drawing import draw
from inventory.map_layout.meridians import nearest_turn
from inventory.map_layout.positions import is_geographic
from inventory.model import Hut, Link, Network, Node

Position = tuple[float, float]  # lon, lat


def design_geojson(network: Network, design: Design) -> Record:
    """A hut stands where the map puts it. What has no place is kept, with a null geometry."""
    at_site: dict[tuple[str, str], list[BomLine]] = defaultdict(list)
    for line in bom_lines(design.equipment, design.fiber):
        at_site[line.site_kind, line.site].append(line)
    roles, lost, systems = site_roles(network, design), _lost(network, design), defaultdict(list)
    for number, system in enumerate(design.systems, 1):
        for name in system.links:
            systems[name].append(str(number))
    technology = technology_of(design.options)
    node_properties = technology.reporting.node_properties(design)
    estimated = _estimated_huts(network, design)
    features = []
    for (kind, name), role in roles.items():
        if kind == "hut" and (kind, name) not in at_site:
            continue
        site = network.nodes[name] if kind == "node" else network.huts[name]
        more: Record = {"role": role, "exposed_wavelengths": lost[kind, name]}
        for key, by_node in node_properties.items():
            more[key] = by_node.get(name) if kind == "node" else None
        position = _position(site)
        more["position_estimated"] = not position and kind == "hut" and name in estimated
        if more["position_estimated"]:
            position = estimated[name]
        units = _units(at_site[kind, name], technology.equipment_kinds)
        point = position and {"type": "Point", "coordinates": position}
        features.append(_feature(point, {"kind": kind, "name": name, **units, **more}))
    for plan, record in zip(design.links, link_records(network, design), strict=True):
        link = network.links[plan.name]
        shared = [("srlg", group) for group in link.srlgs] + [("hut", s.hut) for s in link.huts]
        shared = [key for key in shared if lost[key] > lost["link", plan.name]]
        properties = {
            "kind": "link",
            **record,
            "systems": "|".join(systems[plan.name]),
            "exposed_wavelengths": lost["link", plan.name],
            "shared_risks": "|".join(name for _, name in shared),
        }
        features.append(_feature(_line(_course(network, link)), properties))
    features += _segments(network, design)
    return {
        "type": "FeatureCollection",
        "name": design.id,
        "not_carried": [plan.name for plan in design.not_carried],
        "features": features,
    }


def _estimated_huts(network: Network, design: Design) -> dict[str, Position]:
    """Return where the map puts each equipped hut, on the first link for which it is equipped.

    A diagram has no real places, and nor has a link whose course is not known.
    """
    if not is_geographic(network):
        return {}
    by_link = draw(network).huts
    places: dict[str, Position] = {}
    for item in design.equipment:
        if item.site_kind == "hut" and item.site not in places:
            point = by_link[item.link].get(item.site)
            if point and _course(network, network.links[item.link]):
                places[item.site] = round(nearest_turn(point[1], 0), 5), point[0]
    return places


def _lost(network: Network, design: Design) -> Counter[tuple[str, str]]:
    """The wavelengths that each failure alone loses."""
    lost: Counter[tuple[str, str]] = Counter()
    for plan in design.demands:
        for one in plan.exposed:
            lost[one.kind, one.name] += network.demands[plan.name].wavelengths
    return lost


def _feature(geometry: Record | None, properties: Record) -> Record:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _segments(network: Network, design: Design) -> Iterator[Record]:
    """One that crosses a link without a course has no geometry."""
    for leg in legs(network, design):
        parts = []
        if leg.number == 1:
            node, start = leg.start[1], 0.0  # the last node passed, and the share of a link since
        for place, name in enumerate(leg.segment.links, 1):
            link, hut = network.links[name], leg.segment.to_hut
            forward, end = node == link.source, 1.0
            if hut and place == len(leg.segment.links):
                share = next(stop.km for stop in link.huts if stop.hut == hut) / link.length_km
                end = share if forward else 1 - share
            course = _course(network, link)[:: 1 if forward else -1]
            parts.append(course and _part(course, start, end))
            node, start = (link.other_end(node), 0.0) if end == 1 else (node, end)
        line = [at for at, _ in groupby(chain(*parts))] if all(parts) else []
        record = segment_record(leg) | {"demands": leg.demands}
        lists = {k: "|".join(map(str, v)) for k, v in record.items() if isinstance(v, tuple | list)}
        title = f"Trunk {leg.trunk}, {leg.role} {leg.number}"
        yield _feature(_line(line), {"kind": "segment", "name": title, **record, **lists})


def _part(course: list[Position], start: float, end: float) -> list[Position]:
    """The points of a course between two shares of its length, to the nearest point."""
    steps = (great_circle_km(a, b) for a, b in pairwise(course))
    reached = [0.0, *accumulate(steps)]
    first, last = (
        min(range(len(course)), key=lambda n: abs(reached[n] - share * reached[-1]))
        for share in (start, end)
    )
    return course[first : len(course) if end == 1 else last + 1]


def _units(lines: list[BomLine], kinds: tuple[str, ...]) -> Record:
    """Count the equipment of one site, and add up its cost."""
    units = dict.fromkeys(kinds, 0)
    for line in lines:
        units[line.kind] += line.new + line.reused
    return {
        **units,
        "new": sum(line.new for line in lines),
        "reused": sum(line.reused for line in lines),
        "cost": sum(line.cost for line in lines),
    }


def _position(site: Node | Hut) -> Position | None:
    return None if site.lon is None or site.lat is None else (site.lon, site.lat)


def _course(network: Network, link: Link) -> list[Position]:
    if link.geometry:
        return list(link.geometry)
    start, end = (_position(network.nodes[name]) for name in (link.source, link.target))
    huts = (_position(network.huts[stop.hut]) for stop in link.huts)
    return [start, *filter(None, huts), end] if start and end else []


def _line(course: list[Position]) -> Record | None:
    """Cut at the antimeridian, or maps would draw it the long way round the world."""
    if len(course) < 2:
        return None
    pieces = [[course[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(course):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            width = next_lon + 2 * edge - lon
            edge_lat = lat + (next_lat - lat) * ((edge - lon) / width if width else 0)
            pieces[-1].append((edge, edge_lat))
            pieces.append([(-edge, edge_lat)])
        pieces[-1].append((next_lon, next_lat))
    if len(pieces) == 1:
        return {"type": "LineString", "coordinates": pieces[0]}
    return {"type": "MultiLineString", "coordinates": pieces}
