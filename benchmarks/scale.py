"""Ten times xl as one connected network, from import to the stored design.

python -m benchmarks.scale
"""

import json
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

from benchmarks.page import publish, table
from benchmarks.process import server_peak_mb, temporary_home, timed
from fiberloom import example_path
from inventory.exporting import export
from inventory.model import Demand, Hut, HutStop, Link, Network, Node

TIMES, SECONDS = 10, 60
_NODES, _LINKS, _DEMANDS = 150, 260, 2500  # of xl
_NODE_SPACING_KM, _HUT_SPACING_KM = 330, 65
_MOST_WAVELENGTHS = 80


def generated(times: float, seed: int = 0) -> Network:
    """A planar mesh that no one node's failure parts, with traffic between any two nodes."""
    rng, network = np.random.default_rng(seed), Network(f"xl-{times:g}")
    nodes = round(_NODES * times)
    places = rng.random((nodes, 2)) * _NODE_SPACING_KM * math.sqrt(nodes)
    for node in range(nodes):
        network.nodes[f"N{node}"] = Node(f"N{node}")
    for number, (a, b) in enumerate(_mesh(places, round(_LINKS * times), rng)):
        km = math.ceil(1.2 * math.dist(places[a], places[b])) + 10
        spans = math.ceil(km / _HUT_SPACING_KM)
        huts = tuple(HutStop(f"L{number}-H{n}", km * n // spans) for n in range(1, spans))
        network.huts.update((stop.hut, Hut(stop.hut)) for stop in huts)
        network.links[f"L{number}"] = Link(f"L{number}", f"N{a}", f"N{b}", km, 0.2, (), huts)
    for number in range(round(_DEMANDS * times)):
        ends = (f"N{node}" for node in rng.choice(nodes, 2, replace=False))
        wavelengths = int(rng.integers(1, _MOST_WAVELENGTHS + 1))
        network.demands[f"D{number}"] = Demand(f"D{number}", next(ends), next(ends), wavelengths)
    return network


def _mesh(places: np.ndarray, links: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """A triangulation, less links at random and long ones first, while it stays two-connected."""
    triangles = Delaunay(places).simplices.tolist()
    graph: nx.Graph[int] = nx.Graph((t[n - 1], t[n]) for t in triangles for n in range(3))
    order = sorted(graph.edges, key=lambda e: -math.dist(*places[list(e)]) * rng.uniform(0.5, 1.5))
    for a, b in order:
        if graph.number_of_edges() <= links:
            break
        graph.remove_edge(a, b)
        # Two disjoint paths between its ends can stand in for a link in any cycle.
        first = nx.bidirectional_shortest_path(graph, a, b)
        if not nx.has_path(nx.restricted_view(graph, first[1:-1], []), a, b):
            graph.add_edge(a, b)
    return sorted(graph.edges)


def _write(folder: Path) -> str:
    network = generated(TIMES)
    export(network, folder)
    return ", ".join(
        f"{len(getattr(network, part)):,} {part}" for part in ("nodes", "links", "huts", "demands")
    )


def main() -> None:
    with temporary_home() as home:
        # A child starts with its parent's peak memory, so the large input is made elsewhere.
        with ProcessPoolExecutor(1) as pool:
            size = pool.submit(_write, home / "large").result()
        timed("import", example_path("eu"), "--network", "eu")
        timed("design", "eu", "--time-limit", 0.5)  # compiles the kernels
        imported = timed("import", home / "large", "--network", "large")
        after_import_mb = server_peak_mb()
        made = timed("design", "large", "--time-limit", SECONDS)
        after_design_mb = server_peak_mb()
        design = json.loads(timed("designs", "large", "--json").output)[0]
    result = f"{design['cost']:,.0f} ({design['gap']:.1%})"
    rows = [
        [f"`{command}`", f"{run.seconds:.0f}", f"{run.peak_mb:,.0f}", f"{server_mb:,.0f}", outcome]
        for command, run, server_mb, outcome in [
            ("import", imported, after_import_mb, size),
            (f"design --time-limit {SECONDS}", made, after_design_mb, result),
        ]
    ]
    headers = ["Command", "Seconds", "Its own peak MB", "Neo4j's peak MB", "Result"]
    publish("scale", table(headers, rows))


if __name__ == "__main__":
    main()
