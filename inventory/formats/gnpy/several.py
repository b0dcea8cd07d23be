"""Several of GNPy's topologies as one network: a site that two files name is one node."""

from collections import defaultdict
from dataclasses import replace
from math import isclose

from inventory.custom import combined
from inventory.geo import apart_km
from inventory.importing.sketch import Sketch, SketchLink, SketchNode, agreed
from inventory.report import quoted

_ONE_SITE_KM = 10  # coordinates are often those of a city's centre
_ONE_LENGTH = 0.02  # by which two files may differ on a link


def add_topology(nodes: list[SketchNode], links: list[SketchLink], sketch: Sketch) -> None:
    """Add one file's nodes and links to those of the GNPy files before it."""
    earlier = set(sketch.gnpy_sites)
    places = {node.key: n for n, node in enumerate(sketch.nodes) if node.key in earlier}
    for node in nodes:
        if node.key in places:
            first = sketch.nodes[places[node.key]]
            sketch.nodes[places[node.key]] = _one_site(first, node, sketch)
        else:
            sketch.nodes.append(node)
    sketch.gnpy_sites.update(node.key for node in nodes)
    _add_links(links, earlier, sketch)


def _one_site(first: SketchNode, second: SketchNode, sketch: Sketch) -> SketchNode:
    if (km := apart_km(first, second) or 0) > _ONE_SITE_KM:
        sketch.report.fault(
            second.place,
            f"{first.place.file} also has a site {quoted(first.key)}, which is {km:,.0f} km away.",
            "If they are one site, correct its coordinates. If they are two, rename one.",
        )
    sketch.report.warn("Sites that several files name were read as one", first.name or first.key)
    placed = second if first.lat is None else first
    others = {"custom": combined(node.others.get("custom", {}) for node in (first, second))}
    is_splice = first.others.get("role") == second.others.get("role") == "splice"
    return replace(
        first,
        name=first.name or second.name,
        lat=placed.lat,
        lon=placed.lon,
        aliases=(*first.aliases, *second.aliases),
        others=others | ({"role": "splice"} if is_splice else {}),
    )


def _add_links(links: list[SketchLink], earlier: set[str], sketch: Sketch) -> None:
    """A link that an earlier file has too is not added, lest the two protect each other."""
    known = defaultdict(list)  # by direction: places in the sketch's links
    for number, link in enumerate(sketch.links):
        if {link.source, link.target} <= earlier:
            known[link.source, link.target].append(number)
            if not link.one_way:
                known[link.target, link.source].append(number)
    for link in links:
        ways = [(link.source, link.target), (link.target, link.source)][: 2 - link.one_way]
        is_new = True
        for way in ways:
            same = next((n for n in known[way] if _is_as_long(sketch.links[n], link)), None)
            if same is not None:
                known[way].remove(same)
                first, is_new = sketch.links[same], False
                sketch.links[same] = replace(
                    first, others=agreed([first, link], sketch.report, False)
                )
        if is_new:
            sketch.links.append(link)
        else:
            label = f"{link.source}-{link.target}"
            sketch.report.warn("Links that several files have were read as one", label)


def _is_as_long(one: SketchLink, other: SketchLink) -> bool:
    return isclose(one.length_km or 0, other.length_km or 0, rel_tol=_ONE_LENGTH)
