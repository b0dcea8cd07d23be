"""Lists ways from terminal to terminal through the junctions that light passes.

A drawn map has thousands of junctions and loops. Where the ways are too many to list, each terminal
gets a few to its nearest neighbours, which share as little fiber as they can.
"""

from collections.abc import Collection, Iterator

import numpy as np

from design.arrays import Links
from design.fiber.logical_link import undirected
from design.model import Path
from design.paths.router import Router
from design.topology.topology import Topology

_MOST_RUNS = 300  # that pass a junction, shared out among the terminals
_LEAST_RUNS, _MOST_RUNS_FROM_ONE = 6, 40  # from one terminal
_STEPS_PER_RUN = 20  # after which a listing of them all is given up
_MOST_ALTERNATIVES = 4  # between two terminals
_REUSE_PENALTY = 4.0  # on the weight of a link, each time that an alternative takes it
_LONGEST_BYPASS = 2.0  # times the shortest way through terminals


def runs_between(full: Topology, terminals: Collection[str]) -> tuple[set[Path], bool]:
    """Return runs between these junctions of a full backbone, and whether there are no others."""
    ends = [number for number, name in enumerate(full.junctions) if name in terminals]
    quota = int(np.clip(2 * _MOST_RUNS // max(len(ends), 1), _LEAST_RUNS, _MOST_RUNS_FROM_ONE))
    runs = set()
    complete = True
    for start in ends:
        paths = _every_way(full.by_length, start, set(ends), quota)
        if paths is None:
            complete = False
            paths = list(_some_ways(full.by_price, start, ends, quota))
        runs |= {undirected(full.named_path(path, start)) for path in paths}
    return runs, complete


def way_round(router: Router, start: int, path: Links) -> Links:
    """Return the shortest path between the same ends that takes as little of this one as it can."""
    weight = router.weight.copy()
    weight[list(path)] += weight.sum() + 1
    return Router(router.graph, weight).shortest(start, router.nodes(start, path)[-1])


def _every_way(router: Router, start: int, ends: set[int], quota: int) -> list[Links] | None:
    """List the paths from one terminal to the next, or return None if they are too many."""
    paths = []
    steps_left = _STEPS_PER_RUN * quota
    stack: list[tuple[Links, tuple[int, ...]]] = [((), (start,))]
    while stack:
        path, nodes = stack.pop()
        for link, node in router.neighbours(nodes[-1]):
            if node in nodes:
                continue
            if node not in ends:
                stack.append(((*path, link), (*nodes, node)))
                steps_left -= 1
                continue
            paths.append((*path, link))
            quota -= bool(path)
        if quota < 0 or steps_left < 0:
            return None
    return paths


def _some_ways(router: Router, start: int, ends: list[int], quota: int) -> Iterator[Links]:
    """Yield every link to a next terminal, and a few paths to each of the nearest."""
    yield from ((link,) for link, node in router.neighbours(start) if node in ends)
    distance = router.distances_to(start)
    others = sorted((end for end in ends if end != start), key=lambda end: distance[end])
    neighbours: list[int] = []
    for end in others[: 2 * quota]:
        path = router.shortest(start, end, nodes=set(others) - {end})
        if path and router.length(path) <= _LONGEST_BYPASS * distance[end]:
            neighbours.append(end)
    neighbours = neighbours[: quota // 2]
    for end in neighbours:
        weight = router.weight.copy()
        for _ in range(min(quota // len(neighbours), _MOST_ALTERNATIVES)):
            path = Router(router.graph, weight).shortest(start, end, nodes=set(others) - {end})
            weight[list(path)] *= _REUSE_PENALTY
            yield path
