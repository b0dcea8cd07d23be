"""Paths and cycles in order of length. Parallel links are different paths."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice, pairwise

import numpy as np

from design.arrays import Flags, Floats, Links, Pair
from design.paths.dijkstra import Graph, make_graph, make_tree, search, shortest_path
from design.paths.disjoint import disjoint_pair
from inventory.model import Link


class Router:
    """Searches one graph under one set of weights. Not for two threads at once."""

    def __init__(self, graph: Graph, weight: Floats) -> None:
        self.graph = graph
        self.weight = weight
        self._lengths: list[float] = weight.tolist()
        self._both_ends: list[int] = graph.ends.sum(axis=1).tolist()
        self._tree = make_tree(graph)
        self._path = np.zeros(len(graph.first_arc), np.uint16)
        self._distances: dict[int, Floats] = {}

    def without(self, links: Iterable[int]) -> "Router":
        return Router(self.graph, self._without(links, ())[0])

    def length(self, path: Links) -> float:
        return sum(map(self._lengths.__getitem__, path))

    def nodes(self, start: int, path: Links) -> list[int]:
        """The nodes of a path, both ends included."""
        nodes, both = [start], self._both_ends
        for link in path:
            nodes.append(start := both[link] - start)
        return nodes

    def shortest(
        self, start: int, end: int, links: Iterable[int] = (), nodes: Iterable[int] = ()
    ) -> Links:
        """The shortest path without those links and nodes; empty if there is none."""
        weight, closed = self._without(links, nodes)
        hops = shortest_path(self.graph, self._tree, weight, closed, start, end, np.inf, self._path)
        return tuple(self._path[:hops].tolist())

    def shortest_pair(self, start: int, end: int) -> Pair | None:
        """The first of `pairs`, or None if nothing joins the nodes."""
        return self.shortest_cycle(start, end) or next(self.pairs(start, end), None)

    def shortest_cycle(self, start: int, end: int) -> Pair | None:
        cycle = self._close(start, end, start, (), ())
        return self._sides(start, end, cycle) if cycle else None

    def pairs(self, start: int, end: int) -> Iterator[Pair]:
        """Two paths that share only the links and nodes that none avoids, by their total length.

        Between two cut nodes they are the sides of a cycle, the shorter in the first, or a bridge.
        """
        if not (path := self.shortest(start, end)):
            return
        nodes = self.nodes(start, path)
        cuts = [n for n in range(1, len(path)) if not self.shortest(start, end, (), [nodes[n]])]
        legs = [
            (self.cycles(nodes[a], nodes[b]), path[a:b]) for a, b in pairwise([0, *cuts, len(path)])
        ]
        known = [[next(cycles, (bridge, bridge))] for cycles, bridge in legs]

        def joined(picks: tuple[int, ...]) -> tuple[float, tuple[int, ...], Pair]:
            sides = [own[pick] for own, pick in zip(known, picks, strict=True)]
            first, second = (tuple(link for pair in sides for link in pair[n]) for n in (0, 1))
            return self.length(first + second), picks, (first, second)

        heap = [joined((0,) * len(legs))]
        while heap:
            _, picks, pair = heapq.heappop(heap)
            yield pair
            # Only legs from the last one that has moved on may move, so that none comes twice.
            for leg in range(
                max((n for n, pick in enumerate(picks) if pick), default=0), len(legs)
            ):
                if picks[leg] + 1 == len(known[leg]):
                    known[leg] += islice(legs[leg][0], 1)
                if picks[leg] + 1 < len(known[leg]):
                    heapq.heappush(heap, joined((*picks[:leg], picks[leg] + 1, *picks[leg + 1 :])))

    def paths(self, start: int, end: int, without: Iterable[int] = ()) -> Iterator[Links]:
        def finish(prefix: Links, banned: Links) -> Links:
            *passed, here = self.nodes(start, prefix)
            return self.shortest(here, end, banned, passed)

        return self._in_order(finish, tuple(without))

    def cycles(self, start: int, end: int) -> Iterator[Pair]:
        """Every cycle through both nodes once, as its shorter and its longer side."""

        def finish(prefix: Links, banned: Links) -> Links:
            visited = self.nodes(start, prefix)
            passed, here = visited[1:-1], visited[-1]
            if end in visited:
                return self.shortest(here, start, prefix + banned, passed)
            return self._close(here, end, start, prefix + banned, passed)

        return (self._sides(start, end, cycle) for cycle in self._in_order(finish, ()))

    def _in_order(self, finish: Callable[[Links, Links], Links], banned: Links) -> Iterator[Links]:
        """Lawler's partition: what is left either leaves the last answer at some link, or not."""
        heap: list[tuple[float, int, Links, int, Links]] = []
        tie = count()

        def branch(prefix: Links, banned: Links) -> None:
            if rest := finish(prefix, banned):
                whole = prefix + rest
                heapq.heappush(heap, (self.length(whole), next(tie), whole, len(prefix), banned))

        branch((), banned)
        while heap:
            _, _, whole, fixed, banned = heapq.heappop(heap)
            yield whole
            for kept in range(fixed, len(whole)):
                branch(whole[:kept], (*banned, whole[kept]))

    def _close(self, here: int, via: int, home: int, links: Links, nodes: Iterable[int]) -> Links:
        """The shortest way from `here` through `via` to `home` that repeats no node."""
        weight, closed = self._without(links, nodes)
        leaves = disjoint_pair(self.graph, weight, closed, via, here, home, self._to(here))
        used = (leaves >= 0).nonzero()[0]
        steps: list[tuple[int, int]] = list(zip(leaves[used].tolist(), used.tolist(), strict=True))
        onward, sides, both = dict(steps), [], self._both_ends
        for first in [link for node, link in steps if node == via]:
            side, node = [first], both[first] - via
            while node != here and node != home:
                side.append(link := onward[node])
                node = both[link] - node
            sides.append((node != here, side))
        if not sides:
            return ()
        (_, there), (_, back) = sorted(sides)
        return (*reversed(there), *back)

    def _to(self, node: int) -> Floats:
        if node not in self._distances:
            tree, (weight, closed) = self._tree, self._without((), ())
            search(self.graph, tree, weight, closed, node, -1, tree.no_estimate, np.inf)
            self._distances[node] = tree.distance.copy()
        return self._distances[node]

    def _sides(self, start: int, end: int, cycle: Links) -> Pair:
        middle = self.nodes(start, cycle).index(end)
        there, back = cycle[:middle], cycle[middle:][::-1]
        return (there, back) if self.length(there) <= self.length(back) else (back, there)

    def _without(self, links: Iterable[int], nodes: Iterable[int]) -> tuple[Floats, Flags]:
        weight, closed = self.weight.copy(), np.zeros(len(self._tree.via), np.bool_)
        for link in links:
            weight[link] = np.inf
        for node in nodes:
            closed[node] = True
        return weight, closed


def router_over(links: Sequence[Link]) -> tuple[Router, dict[str, int]]:
    """By km, over the inventory's own links; and the numbers of their nodes."""
    nodes = dict.fromkeys(node for link in links for node in (link.source, link.target))
    index = {node: n for n, node in enumerate(nodes)}
    ends = np.array([[index[link.source], index[link.target]] for link in links], np.int64)
    km = np.array([link.length_km for link in links], float)
    return Router(make_graph(len(index), ends.reshape(-1, 2)), km), index
