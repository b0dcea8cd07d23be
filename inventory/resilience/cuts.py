"""Which links' failure parts which nodes, without a search of the graph for each question."""

from collections.abc import Iterable

from inventory.model import Link


class Cuts:
    """Sets of links are integers, with a bit for each.

    A cut meets every cycle an even number of times, and parts the ends of a path that it meets an
    odd number of times.
    """

    def __init__(self, links: Iterable[Link]) -> None:
        import networkx as nx  # slow to import, and most designs need no cuts

        ends = {link.name: (link.source, link.target) for link in links}
        self._bits = {name: 1 << number for number, name in enumerate(ends)}
        graph: nx.Graph[str] = nx.Graph(list(ends.values()))
        forest = list(nx.dfs_edges(graph))
        between = {frozenset(pair): name for name, pair in ends.items()}
        in_forest = {edge: between[frozenset(edge)] for edge in forest}
        self._piece = {node: node for node in graph}
        self._to_root = dict.fromkeys(graph, 0)
        for (parent, child), name in in_forest.items():
            self._piece[child] = self._piece[parent]
            self._to_root[child] = self._to_root[parent] | self._bits[name]
        # By link: the cycles through it, each known by the link outside the forest that closes it.
        self.cycles = {name: self._bits[name] for name in ends.keys() - in_forest.values()}
        below = dict.fromkeys(graph, 0)
        for name, cycle in self.cycles.items():
            for node in ends[name]:
                below[node] ^= cycle
        for (parent, child), name in reversed(in_forest.items()):
            self.cycles[name] = below[child]
            below[parent] ^= below[child]

    def among(self, links: Iterable[str]) -> list[int]:
        """A basis of the cuts that these links hold. Empty if their failure parts nothing."""
        basis: list[tuple[int, int]] = []
        cuts = []
        for name in filter(self._bits.__contains__, links):
            cycles, members = self.cycles[name], self._bits[name]
            for other_cycles, other_members in basis:
                if cycles ^ other_cycles < cycles:
                    cycles, members = cycles ^ other_cycles, members ^ other_members
            if cycles:
                basis.append((cycles, members))
            else:
                cuts.append(members)
        return cuts

    def part(self, cuts: Iterable[int], one: str, other: str) -> bool:
        """Whether no links join two nodes, once these cuts are made."""
        if self._piece.get(one, one) != self._piece.get(other, other):
            return True
        path = self._to_root.get(one, 0) ^ self._to_root.get(other, 0)
        return any((path & cut).bit_count() % 2 for cut in cuts)
