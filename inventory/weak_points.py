"""Where one failure splits the network, and which demands that would cut."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import networkx as nx

from inventory.model import Demand, Network
from inventory.report import listed


@dataclass(frozen=True, slots=True)
class WeakPoint:
    kind: str  # bridge, cut-node or no-route
    name: str
    message: str


def weak_points(network: Network, dark_links: Collection[str]) -> Iterator[WeakPoint]:
    """Among the links that can be lit."""
    lit = [link for link in network.links.values() if link.name not in dark_links]
    parallel = Counter(frozenset([link.source, link.target]) for link in lit)
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(network.nodes)
    graph.add_edges_from((link.source, link.target) for link in lit)
    bridges = {ends for ends in map(frozenset, nx.bridges(graph)) if parallel[ends] == 1}
    cut_nodes = set(nx.articulation_points(graph))
    crossing, stranded = _crossings(graph, network.demands.values(), bridges, cut_nodes)
    among = " among the links that can be lit" if dark_links else ""
    for link in lit:
        if (ends := frozenset([link.source, link.target])) in bridges:
            what = f"Link {link.name} is a bridge: the only way from {link.source} to {link.target}"
            yield WeakPoint("bridge", link.name, f"{what}{among}. {_effect(crossing.get(ends))}")
    for name in network.nodes:
        if name in cut_nodes:
            what = f"Node {name} is a cut node: without it the network falls apart"
            yield WeakPoint("cut-node", name, f"{what}. {_effect(crossing.get(name))}")
    for demand in stranded:
        what = f"Demand {demand.name} has no route from {demand.origin} to {demand.destination}"
        yield WeakPoint("no-route", demand.name, f"{what}{among}.")


def _crossings(
    graph: "nx.Graph[str]",
    demands: Collection[Demand],
    bridges: set[frozenset[str]],
    cut_nodes: set[str],
) -> tuple[dict[object, list[str]], list[Demand]]:
    """In the tree of blocks and nodes, a demand's one path holds all that it has to cross."""
    blocks: nx.Graph[object] = nx.Graph()
    blocks.add_nodes_from(graph)
    for block in map(frozenset, nx.biconnected_components(graph)):
        blocks.add_edges_from((block, node) for node in block)
    crossing: dict[object, list[str]] = {}
    stranded = []
    for demand in demands:
        try:
            path = nx.bidirectional_shortest_path(blocks, demand.origin, demand.destination)
        except nx.NetworkXNoPath:
            stranded.append(demand)
            continue
        for step in path[1:-1]:
            if step in bridges or step in cut_nodes:
                crossing.setdefault(step, []).append(demand.name)
    return crossing, stranded


def _effect(demands: list[str] | None) -> str:
    if not demands:
        return "No demand has to cross it."
    return f"Demands that cross it cannot be fully protected: {listed(demands)}."
