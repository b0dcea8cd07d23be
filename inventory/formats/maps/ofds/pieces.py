"""Join the pieces of an OFDS network where they come near each other, as on a map."""

from dataclasses import replace

from inventory.formats.maps.joining.laterals import join_what_is_near
from inventory.formats.maps.joining.nearness import Tolerance
from inventory.formats.maps.joining.sites import Sites
from inventory.geo import line_km, point_of, running_from
from inventory.importing.sketch import Sketch, SketchLink, SketchNode

_USUAL_SNAP_KM = 0.1  # less than on a map, since OFDS says itself what is connected


def in_one_piece(
    nodes: list[SketchNode], links: list[SketchLink], sketch: Sketch
) -> tuple[list[SketchNode], list[SketchLink]]:
    """Return the network with what --snap joins. No second route is ever made up."""
    if sketch.report.faults or _is_connected(nodes, links):
        return nodes, links
    tolerance = Tolerance(sketch.options.snap_km or _USUAL_SNAP_KM)
    sites = Sites([], tolerance, sketch.report, False)
    # Sites go by their names, which the warnings show.
    names = {n.key: sites.add(n.name or n.key, n.place, point_of(n)) for n in nodes}
    sites.junctions |= {names[node.key] for node in nodes if node.made_up}
    spans = [_as_drawn(link, names[link.source], names[link.target], sites) for link in links]
    originals = {id(span): link for span, link in zip(spans, links, strict=True)}
    joined = join_what_is_near(spans, sites, closes_rings=False)
    keys = {name: key for key, name in names.items()}
    added = [
        replace(node, key=f"{len(sketch.nodes)}:{name}", made_up=True)
        for name, node in sites.nodes.items()
        if name not in keys
    ]
    keys |= {str(node.name): node.key for node in added}
    return [*nodes, *added], [
        originals.get(id(span)) or replace(span, source=keys[span.source], target=keys[span.target])
        for span in joined
    ]


def _is_connected(nodes: list[SketchNode], links: list[SketchLink]) -> bool:
    from networkx.utils import UnionFind

    pieces: UnionFind[str] = UnionFind()
    for link in links:
        pieces.union(link.source, link.target)
    return len({pieces[node.key] for node in nodes}) < 2


def _as_drawn(link: SketchLink, source: str, target: str, sites: Sites) -> SketchLink:
    """Return a span as a line that may be cut. One direction of a link must stay whole."""
    span = replace(link, source=source, target=target, may_cut=not link.one_way)
    if link.geometry:
        ends = (point_of(sites.nodes[name]) for name in (source, target))
        span.geometry = running_from(list(link.geometry), *ends)
        span.length_km = link.length_km or round(line_km(link.geometry), 3)
    return span
