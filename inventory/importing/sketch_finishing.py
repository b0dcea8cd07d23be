"""A sketch becomes a draft. Each thing that has to be assumed on the way is reported."""

import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from inventory import limits
from inventory.custom import custom_of
from inventory.formats.gnpy.losses import add_usual_connectors
from inventory.formats.maps.joining.trenches import trenches
from inventory.geo import Point, great_circle_km, line_km, on_earth, point_of, running_from
from inventory.importing.draft import Draft, UniqueNames
from inventory.importing.options import ImportOptions
from inventory.importing.sketch import Sketch, SketchLink, SketchNode, as_one
from inventory.importing.traffic import add_traffic
from inventory.items import Record
from inventory.model import Hut, Link, Node, RiskGroup
from inventory.report import Report, listed, quoted
from inventory.spelling import Speller
from inventory.tables.amendments import amend_links, amend_nodes
from inventory.tables.cells import key
from inventory.tables.table import UNREAD, Table
from inventory.tables.values.rates import RATES

_NOMINAL_KM = 0.1  # for a link whose ends are at one point on the map


def finish(sketch: Sketch, draft: Draft, amendments: dict[str, Table]) -> None:
    """Huts, demands and geometry that tables have already given win over the sketch's.

    The sketch is used up: its nodes and links are changed in place.
    """
    draft.library = sketch.library
    add_usual_connectors(sketch)
    nodes = _named_nodes(sketch.nodes, draft.report)
    names = {key: str(node.name) for key, node in nodes.items()}
    name_of = _namer(names, draft.report)
    for link in sketch.links:
        link.source, link.target = name_of(link.source), name_of(link.target)
    links = _merged(_without_loops(sketch.links, draft.report), draft.report)
    for link, name in zip(links, _unique(list(map(_label, links)), draft.report), strict=True):
        link.name = name
    if "nodes" in amendments:
        amend_nodes(list(nodes.values()), amendments["nodes"])
    if "links" in amendments:
        amend_links(links, amendments["links"])
    huts = [hut for link in links for hut in link.huts]
    for parts in (nodes.values(), links, huts):
        _limit_custom_fields([part.others for part in parts], draft.report)
    _infer_risk_groups(links, list(nodes.values()), draft)
    for node in nodes.values():
        draft.add(Node(str(node.name), node.lat, node.lon, **node.others), node.place)
    _add_links(links, draft)
    _add_huts(links, draft)
    aliases = {alias: names[key] for key, node in nodes.items() for alias in node.aliases}
    _add_demands(sketch, _namer(aliases | names, draft.report), draft)


def _clean(name: object) -> str:
    return " ".join(unicodedata.normalize("NFC", str(name or "")).split())


def _namer(names: dict[str, str], report: Report) -> Callable[[str], str]:
    """From a node's key or name to its name. An unknown one is left for the checks to report."""
    speller = Speller(set(names.values()))
    return lambda key: names.get(key) or speller.resolve(_clean(key) or "(nothing)", report)


def _unique(wanted: list[str], report: Report) -> list[str]:
    names = UniqueNames(set(wanted))
    unique = [names.take(name) for name in wanted]
    for old, new in zip(wanted, unique, strict=True):
        if old != new:
            report.warn("Repeated names were made unique", new)
    return unique


def _named_nodes(nodes: list[SketchNode], report: Report) -> dict[str, SketchNode]:
    by_key: dict[str, SketchNode] = {}
    for node in nodes:
        if not _clean(node.key):
            report.fault(node.place, "A node has no id.", "Give it one.")
        elif by_key.setdefault(node.key, node) is not node:
            report.fault(node.place, f"There is already a node {quoted(node.key)}.", "Remove one.")
    names = _unique([_clean(node.name) or _clean(key) for key, node in by_key.items()], report)
    for node, name in zip(by_key.values(), names, strict=True):
        node.name = name
    return by_key


def _label(link: SketchLink) -> str:
    return _clean(link.name) or f"{link.source}-{link.target}"


def _without_loops(links: list[SketchLink], report: Report) -> list[SketchLink]:
    for link in links:
        if link.source == link.target:
            report.warn("Loops, which start and end at one node, were dropped", _label(link))
    return [link for link in links if link.source != link.target]


def _merged(links: list[SketchLink], report: Report) -> list[SketchLink]:
    """Pair one-way links in the order of the file. The longer direction gives the link."""
    merged: list[SketchLink] = []
    waiting: dict[tuple[str, str], deque[int]] = defaultdict(deque)
    for link in links:
        if link.one_way and (opposites := waiting[link.target, link.source]):
            index = opposites.popleft()
            merged[index] = as_one(merged[index], link, report)
            text = "Links listed in both directions were merged, and the longer counts"
            report.warn(text, _label(merged[index]))
            continue
        if link.one_way:
            waiting[link.source, link.target].append(len(merged))
        merged.append(link)
    for index in sorted(index for indexes in waiting.values() for index in indexes):
        report.warn("One-way links were taken to run both ways", _label(merged[index]))
    return merged


def _limit_custom_fields(records: list[Record], report: Report) -> None:
    uses = Counter(header for record in records for header in record.get("custom", ()))
    rare = {header for header, _ in uses.most_common()[limits.CUSTOM_FIELDS :]}
    for header in sorted(rare):
        report.warn(f"Attributes beyond the {limits.CUSTOM_FIELDS} commonest were left out", header)
    for record in records if rare else ():
        record["custom"] = custom_of(
            p for p in record.get("custom", {}).items() if p[0] not in rare
        )


def _infer_risk_groups(links: list[SketchLink], nodes: list[SketchNode], draft: Draft) -> None:
    places = {node.name: point_of(node) for node in nodes}
    drawn = [link for link in links if len(link.geometry) > 1 and not link.assumed]
    for link in drawn:
        ends = places.get(link.source), places.get(link.target)
        link.geometry = running_from(list(link.geometry), *ends)
    sites = {str(n.name) for n in nodes if not n.made_up and n.others.get("role") != "splice"}
    taken = {group for link in links for group in link.srlgs}
    names = (name for n in count(1) if (name := f"Trench {n}") not in taken)
    is_usual_width = draft.options.trench_width_m == ImportOptions().trench_width_m
    width_m = None if is_usual_width else draft.options.trench_width_m
    for trench in trenches(drawn, sites, draft.options, draft.report):
        members = [drawn[number] for number in sorted(trench.links)]
        if taken.intersection(*(link.srlgs for link in members)):
            continue  # the file says so itself
        name = next(names)
        for link in members:
            link.srlgs = (*link.srlgs, name)
        if name not in draft.hold("risk_group"):
            draft.add(RiskGroup(name, inferred=True, width_m=width_m), members[0].place)
        draft.report.warn(
            "Lines drawn in one trench became risk groups, marked as inferred; remove any that is "
            "wrong, or give --trench-width 0",
            f"{name} ({round(trench.km, 1):,g} km of {listed([str(k.name) for k in members])})",
        )


def _add_links(links: list[SketchLink], draft: Draft) -> None:
    lines = {}
    for link in links:
        nodes = draft.items.get("node", {})
        start, end = point_of(nodes.get(link.source)), point_of(nodes.get(link.target))
        length_km = link.length_km
        if length_km is None:
            known = link.source in nodes and link.target in nodes  # or the checks will say so
            length_km = _measured_km(link, start, end, draft.report) if known else UNREAD
        srlgs = tuple(dict.fromkeys(_clean(group).replace("|", "/") for group in link.srlgs))
        name = str(link.name)
        item = Link(name, link.source, link.target, length_km, link.dpmd, srlgs, **link.others)
        draft.add(item, link.place)
        if link.geometry:
            lines[name] = running_from(list(link.geometry), start, end)
    if lines and draft.geometry is None:
        draft.geometry = lines


def _measured_km(link: SketchLink, start: Point | None, end: Point | None, report: Report) -> float:
    if len(link.geometry) > 1 and all(map(on_earth, link.geometry)):
        length_km, way = line_km(link.geometry), "the length of their line on the map"
    elif start and end:
        length_km = great_circle_km(start, end)
        way = "the great-circle distance, which real fiber exceeds"
    else:
        unplaced = link.target if start else link.source
        report.fault(
            link.place,
            f"Link {quoted(link.name)} has no length, and {quoted(unplaced)} no coordinates.",
            "Beside this file, give a links.csv with name,length_km or a nodes.csv with "
            "name,lat,lon.",
        )
        return UNREAD
    report.warn(f"Links without a length were given {way}", link.name)
    if length_km < _NOMINAL_KM:
        report.warn(f"Links of zero length were given {_NOMINAL_KM} km", link.name)
    return max(_NOMINAL_KM, round(length_km, 3))


def _add_huts(links: list[SketchLink], draft: Draft) -> None:
    stops = [(link, hut) for link in links for hut in link.huts]
    if stops and "hut" in draft.items:
        draft.report.warn("The table of huts took the place of those in the network's file.")
    elif stops:
        draft.huts_are_complete = True
        for link, hut in stops:
            site = Hut(
                _clean(hut.name) or f"{link.name} km {hut.km:g}", hut.lat, hut.lon, **hut.others
            )
            draft.add_hut(site, str(link.name), hut.km, link.place)


def _add_demands(sketch: Sketch, name_of: Callable[[str], str], draft: Draft) -> None:
    if not sketch.traffic:
        return
    if "demand" in draft.items:
        draft.report.warn("The table of demands took the place of those in the network's file.")
        return
    unit = sketch.traffic_unit or "the file's unit"
    per_wavelength = draft.options.demand_per_wavelength or sketch.usual_per_wavelength
    if per_wavelength is None:
        draft.report.warn(
            f"The file's {len(sketch.traffic):,} demands were left out, as they are not in "
            f"wavelengths. Give --demand-per-wavelength X: the traffic of one, in {unit}."
        )
        return
    is_gbps = RATES.get(key(unit)) == 1
    if is_gbps and not draft.options.demand_per_wavelength:
        text = "A wavelength carries the catalog's wavelength_gbps, by default 100 Gbit/s"
        draft.report.warn(f"{text}. --demand-per-wavelength changes that.")
    elif not draft.options.demand_per_wavelength:
        draft.report.warn(
            f"One wavelength was taken to carry {per_wavelength:g} {unit}. "
            "--demand-per-wavelength changes that."
        )
    draft.traffic_was_divided = True
    entries = [
        replace(
            entry,
            name=_clean(entry.name) or None,
            origin=name_of(entry.origin),
            destination=name_of(entry.destination),
        )
        for entry in sketch.traffic
        if entry.amount is not UNREAD
    ]
    draft.hold("demand")
    add_traffic(draft, entries, None if is_gbps else per_wavelength)
