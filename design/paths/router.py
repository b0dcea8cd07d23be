"""Paths, cycles and disjoint pairs in order of length. Parallel links make different paths."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice, pairwise
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Links, Pair
from design.paths.dijkstra import Graph, make_graph, make_tree, search, shortest_path
from design.paths.disjoint import disjoint_pair
from inventory.model import Link

_Completion = Callable[[Links, Links], Links]
"""Given a prefix and some banned links, returns the best links to follow the prefix, or ()."""


class PathLeg(NamedTuple):
    """The part of a shortest path from one node that no path can avoid to the next."""

    start: int
    end: int
    path: Links


class Router:
    """Searches one graph under one set of weights. Not for two threads at once.

    A "length" here is a sum of those weights, whether they are km or prices.
    """

    def __init__(self, graph: Graph, weight: Floats) -> None:
        self.graph = graph
        self.weight = weight
        self._weights: list[float] = weight.tolist()  # a list is quicker to index from Python
        # By link. Less either of its end nodes, this is the other one.
        self._sum_of_ends: list[int] = graph.ends.sum(axis=1).tolist()
        self._tree = make_tree(graph)
        self._path = np.zeros(len(graph.first_arc), np.uint16)
        self._distances: dict[int, Floats] = {}

    def without(self, links: Iterable[int]) -> "Router":
        """Return a router that never uses these links."""
        weight, _ = self._blocking(links, ())
        return Router(self.graph, weight)

    def length(self, path: Links) -> float:
        """Return the sum of the weights of a path's links."""
        return sum(map(self._weights.__getitem__, path))

    def nodes(self, start: int, path: Links) -> list[int]:
        """Return the nodes of a path, both ends included."""
        node = start
        nodes = [node]
        for link in path:
            node = self._sum_of_ends[link] - node
            nodes.append(node)
        return nodes

    def neighbours(self, node: int) -> Iterator[tuple[int, int]]:
        """Return each link at a node, with the node at its other end."""
        graph = self.graph
        arcs = slice(graph.first_arc[node], graph.first_arc[node + 1])
        return zip(graph.arc_link[arcs].tolist(), graph.arc_head[arcs].tolist(), strict=True)

    # The shortest

    def shortest(
        self, start: int, end: int, links: Iterable[int] = (), nodes: Iterable[int] = ()
    ) -> Links:
        """Return the shortest path that avoids these links and nodes, or () if there is none."""
        weight, closed = self._blocking(links, nodes)
        hops = shortest_path(self.graph, self._tree, weight, closed, start, end, np.inf, self._path)
        return tuple(self._path[:hops].tolist())

    def shortest_via(
        self, start: int, via: int, end: int, links: Iterable[int] = (), nodes: Iterable[int] = ()
    ) -> Links:
        """Return the shortest path from `start` through `via` to `end`, or () if there is none.

        It repeats no node, unless `start` is `end`, and it avoids these links and nodes. Its two
        halves are the shortest disjoint pair from `via`.
        """
        to_via, onward = self._halves(start, via, end, links, nodes)
        return to_via + onward

    def _halves(
        self, start: int, via: int, end: int, links: Iterable[int], nodes: Iterable[int]
    ) -> Pair:
        """Return `shortest_via` in two parts: as far as `via`, and from there on."""
        weight, closed = self._blocking(links, nodes)
        to_start = self.distances_to(start)
        middle, hops = disjoint_pair(
            self.graph, weight, closed, via, start, end, to_start, self._path
        )
        path = tuple(self._path[:hops].tolist())
        if start == end and hops and path[middle - 1] > path[middle]:
            # A cycle can be followed either way round. The links at `via` decide which.
            path, middle = path[::-1], hops - middle
        return path[:middle], path[middle:]

    def shortest_cycle(self, start: int, end: int) -> Pair | None:
        """Return the shorter and the longer side of the shortest cycle through both nodes."""
        there, back = self._halves(start, end, start, (), ())
        return self._shorter_first(there, back[::-1]) if there else None

    def shortest_pair(self, start: int, end: int) -> Pair | None:
        """Return the first of `pairs`, or None if nothing joins the nodes."""
        return self.shortest_cycle(start, end) or next(self.pairs(start, end), None)

    def legs(self, start: int, end: int) -> list[PathLeg]:
        """Split the shortest path at its cut nodes. There are no legs if there is no path.

        Each leg is a bridge, or else some cycle passes through both of its ends.
        """
        path = self.shortest(start, end)
        if not path:
            return []
        nodes = self.nodes(start, path)
        cuts = [n for n in range(1, len(path)) if not self.shortest(start, end, (), [nodes[n]])]
        return [
            PathLeg(nodes[first], nodes[last], path[first:last])
            for first, last in pairwise([0, *cuts, len(path)])
        ]

    # All of them, shortest first

    def paths(self, start: int, end: int, without: Iterable[int] = ()) -> Iterator[Links]:
        """Yield every path without a loop that avoids these links, shortest first.

        This is the algorithm of Yen, "Finding the K Shortest Loopless Paths in a Network" (1971).
        """

        def complete(prefix: Links, banned: Links) -> Links:
            *passed, last = self.nodes(start, prefix)
            return self.shortest(last, end, banned, passed)

        return self._in_order(complete, tuple(without))

    def cycles(self, start: int, end: int) -> Iterator[Pair]:
        """Yield every cycle through both nodes once, shortest first, as its two sides.

        The shorter side comes first, and both run from `start`.
        """

        def complete(prefix: Links, banned: Links) -> Links:
            visited = self.nodes(start, prefix)
            passed = visited[1:-1]
            last = visited[-1]
            if end in visited:
                return self.shortest(last, start, prefix + banned, passed)
            return self.shortest_via(last, end, start, prefix + banned, passed)

        return (self._sides(start, end, cycle) for cycle in self._in_order(complete, ()))

    def pairs(self, start: int, end: int) -> Iterator[Pair]:
        """Yield every two paths that share only what no path avoids, by their total length.

        On each of the `legs` they share a bridge, or they are the two sides of a cycle. The first
        path has the shorter side of every cycle.
        """
        legs = self.legs(start, end)
        if not legs:
            return
        unlisted = [self.cycles(leg.start, leg.end) for leg in legs]
        # By leg: its cycles so far. A bridge has none, and stands for both sides.
        listed = [
            [next(cycles, (leg.path, leg.path))] for leg, cycles in zip(legs, unlisted, strict=True)
        ]
        heap: list[tuple[float, tuple[int, ...], Pair]] = []

        def push(ranks: tuple[int, ...]) -> None:
            """Queue the pair that takes, on each leg, the cycle of this rank."""
            first: Links = ()
            second: Links = ()
            for cycles, rank in zip(listed, ranks, strict=True):
                shorter, longer = cycles[rank]
                first += shorter
                second += longer
            heapq.heappush(heap, (self.length(first + second), ranks, (first, second)))

        push((0,) * len(legs))
        while heap:
            _, ranks, pair = heapq.heappop(heap)
            yield pair
            # No leg before the last one that has advanced may advance, so no pair comes twice.
            last_advanced = max((leg for leg, rank in enumerate(ranks) if rank), default=0)
            for leg in range(last_advanced, len(legs)):
                next_rank = ranks[leg] + 1
                if next_rank == len(listed[leg]):
                    listed[leg] += islice(unlisted[leg], 1)
                if next_rank < len(listed[leg]):
                    push((*ranks[:leg], next_rank, *ranks[leg + 1 :]))

    def _in_order(self, complete: _Completion, banned: Links) -> Iterator[Links]:
        """Yield every sequence of links that `complete` can make, shortest first.

        Once the best of a set has been yielded, the others are partitioned by the link at which
        they first depart from it. See Lawler, "A Procedure for Computing the K Best Solutions to
        Discrete Optimization Problems and Its Application to the Shortest Path Problem" (1972).
        """
        heap: list[tuple[float, int, Links, int, Links]] = []
        arrival = count()  # breaks ties

        def push_best(prefix: Links, banned: Links) -> None:
            if suffix := complete(prefix, banned):
                best = prefix + suffix
                heapq.heappush(heap, (self.length(best), next(arrival), best, len(prefix), banned))

        push_best((), banned)
        while heap:
            _, _, best, prefix_length, banned = heapq.heappop(heap)
            yield best
            for departure in range(prefix_length, len(best)):
                push_best(best[:departure], (*banned, best[departure]))

    def distances_to(self, node: int) -> Floats:
        """Return each node's distance to this one, with nothing avoided."""
        if node not in self._distances:
            tree = self._tree
            weight, closed = self._blocking((), ())
            search(self.graph, tree, weight, closed, node, -1, tree.no_estimate, np.inf)
            self._distances[node] = tree.distance.copy()
        return self._distances[node]

    def _sides(self, start: int, end: int, cycle: Links) -> Pair:
        """Split a cycle from `start` into its shorter and its longer path to `end`."""
        middle = self.nodes(start, cycle).index(end)
        return self._shorter_first(cycle[:middle], cycle[middle:][::-1])

    def _shorter_first(self, one: Links, other: Links) -> Pair:
        return (one, other) if self.length(one) <= self.length(other) else (other, one)

    def _blocking(self, links: Iterable[int], nodes: Iterable[int]) -> tuple[Floats, Flags]:
        """Return the weights and the closed nodes that keep a search off these links and nodes."""
        weight = self.weight.copy()
        for link in links:
            weight[link] = np.inf
        closed = np.zeros(len(self._tree.via), np.bool_)
        for node in nodes:
            closed[node] = True
        return weight, closed


def router_over(links: Sequence[Link]) -> tuple[Router, dict[str, int]]:
    """Return a router by km over links of the inventory, and the numbers of their nodes."""
    nodes = dict.fromkeys(node for link in links for node in (link.source, link.target))
    node_index = {node: number for number, node in enumerate(nodes)}
    ends = [[node_index[link.source], node_index[link.target]] for link in links]
    graph = make_graph(len(node_index), np.array(ends, np.int64).reshape(-1, 2))
    km = np.array([link.length_km for link in links], float)
    return Router(graph, km), node_index
