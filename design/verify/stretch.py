"""The length that `--max-stretch` multiplies: the longer side of the shortest disjoint pair.

Where several pairs tie for the shortest, it is that of the most even one.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from itertools import combinations, groupby
from typing import NamedTuple

from inventory.model import Link

_TIE_KM = 1e-6
_TREES_KEPT = 64


class _Hop(NamedTuple):
    """A link, seen from one of its ends."""

    link: str
    node: str  # at its other end
    km: float


# One half of a node: a path comes in by its entry, and leaves by its exit. So disjoint nodes are a
# matter of disjoint arcs. It is a plain tuple, since a large network's searches make millions.
_Gate = tuple[str, bool]
_ENTRY, _EXIT = False, True


class _ShortestPathTree(NamedTuple):
    km: dict[str, float]  # from the root
    hop_back: dict[str, _Hop]  # towards the root


class Reference:
    """Measures the reference length of demands. Quickest when asked origin by origin."""

    def __init__(self, links: Iterable[Link]) -> None:
        import networkx as nx  # slow to import, and every command imports the verifier

        self._hops: defaultdict[str, list[_Hop]] = defaultdict(list)
        graph: nx.Graph[str] = nx.Graph()
        for link in links:
            self._hops[link.source].append(_Hop(link.name, link.target, link.length_km))
            self._hops[link.target].append(_Hop(link.name, link.source, link.length_km))
            graph.add_edge(link.source, link.target)
        # By the two ends of a link: its biconnected component.
        self._block_of = {
            frozenset(ends): number
            for number, block in enumerate(nx.biconnected_component_edges(graph))
            for ends in block
        }
        self._tree = lru_cache(_TREES_KEPT)(self._grow_tree)
        self._longer_side_km = cache(self._measure_longer_side)

    def km(self, origin: str, destination: str) -> float:
        """Return the bridges, plus the longer side from each cut node to the next.

        It is infinite without a route.
        """
        if destination not in self._tree(origin).km:
            return math.inf
        path = self._shortest_path(origin, destination)
        links_back = [(hop.node, node) for node, hop in path.items()]  # nearer end, further end
        total_km = 0.0
        for _, in_block in groupby(links_back, lambda ends: self._block_of[frozenset(ends)]):
            leg = list(in_block)
            _, end = leg[0]
            start, _ = leg[-1]
            total_km += self._longer_side_km(start, end)
        return total_km

    def _grow_tree(self, root: str) -> _ShortestPathTree:
        """Return the shortest paths from a node, by Dijkstra's algorithm."""
        tree = _ShortestPathTree({root: 0.0}, {})
        heap = [(0.0, root)]
        while heap:
            km, here = heapq.heappop(heap)
            if km != tree.km[here]:
                continue  # a shorter path has reached it since
            for hop in self._hops[here]:
                if km + hop.km < tree.km.get(hop.node, math.inf):
                    tree.km[hop.node] = km + hop.km
                    tree.hop_back[hop.node] = _Hop(hop.link, here, hop.km)
                    heapq.heappush(heap, (km + hop.km, hop.node))
        return tree

    def _shortest_path(self, start: str, end: str) -> dict[str, _Hop]:
        """Return each node of the shortest path but its start, from the end, with its hop back."""
        hop_back = self._tree(start).hop_back
        path = {}
        node = end
        while node != start:
            path[node] = hop_back[node]
            node = hop_back[node].node
        return path

    def _measure_longer_side(self, start: str, end: str) -> float:
        """Return the longer side of the most even shortest pair between two nodes of one block.

        A shortest pair is a least-cost flow of two units. Its dual variables, the potentials, leave
        only the hops that some shortest pair may take, and those all lead downhill to the start.
        """
        km = self._tree(start).km
        rise = self._potential_rise(start, end)
        if not rise:
            return km[end]  # a bridge

        @cache
        def potential(node: str, side: bool = _ENTRY) -> float:
            return km[node] + rise.get((node, side), 0.0)

        @cache
        def hops_down(node: str) -> list[_Hop]:
            top = potential(node)
            return [
                hop
                for hop in self._hops[node]
                if hop.node != end
                and potential(hop.node) < top
                and potential(hop.node, _EXIT) + hop.km <= top + _TIE_KM
            ]

        return _EvenPairSearch(start, potential, hops_down).longer_side_km(end)

    def _potential_rise(self, start: str, end: str) -> dict[_Gate, float]:
        """Return what the second path adds to each gate's potential. Empty if there is none.

        The second path is sought backwards, under reduced costs, and may undo the first.
        J. W. Suurballe, "Disjoint Paths in a Network", 1974.
        """
        km = self._tree(start).km
        first_path = self._shortest_path(start, end)
        next_on_path = {hop.node: node for node, hop in first_path.items()}
        source = start, _EXIT
        settled: dict[_Gate, float] = {}  # the reduced cost from each gate to the end
        heap = [(0.0, 0.0, (end, _ENTRY))]
        while heap:
            cost, _, gate = heapq.heappop(heap)
            if gate == source:
                return {source: 0.0} | {other: cost - less for other, less in settled.items()}
            if gate in settled:
                continue
            settled[gate] = cost
            for arc_cost, earlier in self._residual_arcs_into(gate, km, first_path, next_on_path):
                if earlier not in settled:
                    heapq.heappush(heap, (cost + arc_cost, km[earlier[0]], earlier))
        return {}

    def _residual_arcs_into(
        self,
        gate: _Gate,
        km: Mapping[str, float],
        first_path: Mapping[str, _Hop],
        next_on_path: Mapping[str, str],
    ) -> Iterator[tuple[float, _Gate]]:
        """Yield the reduced cost and the tail of each arc by which a second path reaches a gate."""
        node, side = gate
        if side == _EXIT:
            # Through the node, or, if the first path has taken it, backwards along that path.
            yield 0.0, (next_on_path.get(node, node), _ENTRY)
            return
        if node in first_path:
            yield 0.0, (node, _EXIT)
        for hop in self._hops[node]:
            if hop != first_path.get(node):
                yield max(km[hop.node] + hop.km - km[node], 0.0), (hop.node, _EXIT)


class _Walked(NamedTuple):
    """The shortest walks that bring two walkers to two given nodes."""

    total_km: float
    leads_km: set[float]  # for each that ties: how much further the first walker has gone


class _EvenPairSearch:
    """Tries every shortest pair at once, by dynamic programming over two walkers' positions.

    Both go downhill from the end to the start, and the higher one always moves. So if their paths
    would meet, they stand on that node at the same time, and the position is dropped.
    """

    def __init__(
        self,
        start: str,
        potential: Callable[[str], float],
        hops_down: Callable[[str], list[_Hop]],
    ) -> None:
        self._start = start
        self._potential = potential
        self._hops_down = hops_down
        self._walked: dict[tuple[str, str], _Walked] = {}  # by the higher node, and the lower
        self._waiting: list[tuple[float, str, str]] = []  # a heap, highest position first

    def longer_side_km(self, end: str) -> float:
        """Return the longer side of the most even of the shortest pairs from `end`."""
        for first, second in combinations(self._hops_down(end), 2):
            self._reach(first.node, second.node, first.km + second.km, {first.km - second.km})
        while self._waiting:
            _, higher, lower = heapq.heappop(self._waiting)
            total_km, leads_km = self._walked[higher, lower]
            for hop in self._hops_down(higher):
                new_leads_km = {round(lead + hop.km, 9) for lead in leads_km}
                self._reach(hop.node, lower, total_km + hop.km, new_leads_km)
        total_km, leads_km = self._walked[self._start, self._start]
        return (total_km + min(abs(lead) for lead in leads_km)) / 2

    def _reach(self, first: str, second: str, total_km: float, leads_km: set[float]) -> None:
        """Record that the walkers can stand on these two nodes."""
        if first == second and first != self._start:
            return
        potential = self._potential
        if (potential(first), first) < (potential(second), second):
            first, second = second, first
            leads_km = {-lead for lead in leads_km}
        known = self._walked.get((first, second))
        if known is None:
            heapq.heappush(self._waiting, (-potential(first) - potential(second), first, second))
        if known is None or total_km < known.total_km - _TIE_KM:
            self._walked[first, second] = _Walked(total_km, leads_km)
        elif total_km <= known.total_km + _TIE_KM:
            known.leads_km.update(leads_km)
