"""The networks on which transparent designs are measured."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import networkx as nx

from benchmarks.operators import INVENTORIES, PUBLIC
from benchmarks.trials import example
from inventory.importing.reading import read_network
from inventory.model import Demand, Network

PUBLISHED = {
    "CORONET CONUS": PUBLIC / "gnpy" / "CORONET_CONUS_Topology.json",
    "Eletronet": PUBLIC / "ofds" / "eletronet.json",
}


def networks() -> Iterator[Network]:
    """The published ones are left out where their files are missing."""
    for name in ("eu-coherent", "na-coherent"):
        yield read_network(INVENTORIES / name, name).network
    for name, path in PUBLISHED.items():
        if path.exists():
            yield with_full_mesh(read_network(path, name, hut_spacing_km=80).network)
    yield example("xl")


def without_penalties(network: Network) -> Network:
    """Switch off the modes' penalties, so that costs compare with those of every release."""
    return replace(network, catalog=network.catalog.without_penalties())


def with_full_mesh(network: Network, count: int = 15) -> Network:
    """400G between each two of some nodes, each the farthest by fiber from those before it."""
    graph = network.graph()
    reached = max(nx.connected_components(graph), key=len)
    nearest = {node: float("inf") for node in sorted(reached) if not network.nodes[node].role}
    chosen = []
    for _ in range(count):
        chosen.append(max(nearest, key=nearest.__getitem__))
        km = nx.single_source_dijkstra_path_length(graph, chosen[-1], weight="length_km")
        nearest = {node: min(so_far, km[node]) for node, so_far in nearest.items()}
    ends = enumerate(combinations(chosen, 2), 1)
    demands = (Demand(f"D{n:03}", *pair, 4, gbps=400, given="gbps") for n, pair in ends)
    return replace(network, demands={demand.name: demand for demand in demands})
