"""A position for every node, whether or not the inventory gives one."""

import math
from itertools import pairwise
from statistics import fmean

from inventory.map_layout.meridians import Point, nearest_turn
from inventory.model import Network, Node

_SCHEMATIC_DEGREES = 10  # near the equator, where the map's projection does not distort
_MAX_SCALED_NODES = 400  # beyond this, a layout true to the lengths takes too long


def is_geographic(network: Network) -> bool:
    return 2 * len(_located(network)) > len(network.nodes)


def node_positions(network: Network) -> dict[str, Point]:
    """Real positions where most nodes have one; otherwise a layout from the links' lengths."""
    if not is_geographic(network):
        return _schematic(network)
    known = _located(network)
    centre = _central_meridian([lon for _, lon in known.values()])
    positions = {name: (lat, nearest_turn(lon, centre)) for name, (lat, lon) in known.items()}
    _place_the_rest(network, positions)
    return positions


def _located(network: Network) -> dict[str, Point]:
    return {
        node.name: (node.lat, node.lon)
        for node in network.nodes.values()
        if node.lat is not None and node.lon is not None
    }


def _central_meridian(lons: list[float]) -> float:
    """Opposite the widest stretch without a node, so that the map is cut there."""
    ordered = sorted(lons)
    west, east = max(pairwise([*ordered, ordered[0] + 360]), key=lambda gap: gap[1] - gap[0])
    return nearest_turn((west + east) / 2 + 180, 0)


def _place_the_rest(network: Network, positions: dict[str, Point]) -> None:
    """Put each node that lacks coordinates beside its neighbours."""
    neighbours: dict[str, list[str]] = {name: [] for name in network.nodes}
    for link in network.links.values():
        neighbours[link.source].append(link.target)
        neighbours[link.target].append(link.source)
    lats, lons = zip(*positions.values(), strict=True)
    step = max(max(lats) - min(lats), max(lons) - min(lons), 0.1) / 25

    def placed_neighbours(node: Node) -> list[Point]:
        return [positions[name] for name in neighbours[node.name] if name in positions]

    rest = [node for node in network.nodes.values() if node.name not in positions]
    for turn, node in enumerate(sorted(rest, key=lambda node: -len(placed_neighbours(node)))):
        near = placed_neighbours(node) or list(positions.values())
        angle = 2.4 * turn  # the golden angle keeps successive nodes apart
        positions[node.name] = (
            fmean(lat for lat, _ in near) + step * math.cos(angle),
            fmean(lon for _, lon in near) + step * math.sin(angle),
        )


def _schematic(network: Network) -> dict[str, Point]:
    import networkx as nx

    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(network.nodes)
    for link in network.links.values():
        # The root keeps short links long enough to click.
        graph.add_edge(link.source, link.target, length=math.sqrt(link.length_km))
    if len(graph) > _MAX_SCALED_NODES:
        layout = nx.spring_layout(graph, seed=0, iterations=20)
    else:
        paths = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
        apart = max((far for row in paths.values() for far in row.values()), default=0) or 1
        distances = {a: {b: paths[a].get(b, apart) / apart for b in graph} for a in graph}
        layout = nx.kamada_kawai_layout(graph, dist=distances)
    return {
        name: (float(y) * _SCHEMATIC_DEGREES, float(x) * _SCHEMATIC_DEGREES)
        for name, (x, y) in layout.items()
    }
