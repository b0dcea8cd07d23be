"""Fill in what the outline of a route leaves out.

A route passes no node twice. Between two nodes that it names one after the other, it takes:

1. the link that joins them, if there is one;
2. or else the only way that there is;
3. or else the only way that passes no junction, if every other way passes more nodes.

A junction is a node with three or more neighbours that is no splice. The search is our own, as
reading files must not wait for networkx to load.
"""

from collections import deque
from collections.abc import Iterator, Set
from heapq import heappop, heappush
from itertools import islice
from typing import NamedTuple

from inventory.circuit_sheets.route_text import Unfollowed
from inventory.model import Network

Links = tuple[str, ...]

_MOST_TRIES = 30  # of ways for one gap of an outline that leave no way for another


class Step(NamedTuple):
    """A part of a route's outline: on to a node, by a link if the text says which."""

    node: str
    link: str | None


class TooOpen(Exception):
    """So much is left out that the search gave up before it knew how many ways fit."""


class Ways:
    """Finds the ways through one network."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._neighbours: dict[str, dict[str, list[str]]] = {name: {} for name in network.nodes}
        for link in network.links.values():
            for here, there in ((link.source, link.target), (link.target, link.source)):
                self._neighbours[here].setdefault(there, []).append(link.name)
        self._junctions = {
            name
            for name, node in network.nodes.items()
            if len(self._neighbours[name]) > 2 and node.role != "splice"
        }
        self._tries_left = 0

    def are_joined(self, node: str, other: str) -> bool:
        """Return whether a link joins the two nodes."""
        return other in self._neighbours[node]

    def along(self, outline: list[Step]) -> list[Links]:
        """Return the one way along an outline, or two of the several that there are.

        Raises Unfollowed if there is none.
        """
        nodes = [step.node for step in outline]
        if len(set(nodes)) < len(nodes):
            twice = next(node for node in nodes if nodes.count(node) > 1)
            raise Unfollowed(
                f"would pass {twice} twice on its way from {nodes[0]} to {nodes[-1]}. "
                "Check its order, and the circuit's ends."
            )
        self._tries_left = _MOST_TRIES
        parts: list[Links | None] = [(step.link,) if step.link else None for step in outline[1:]]
        return self._completions(nodes, parts, set(nodes))

    def _completions(
        self, nodes: list[str], parts: list[Links | None], taken: set[str]
    ) -> list[Links]:
        """Return one or two ways to fill the gaps, which are the `parts` that are None."""
        parts, taken = list(parts), set(taken)
        doubts = []
        for gap in (index for index, part in enumerate(parts) if part is None):
            if way := self._sure_way(nodes[gap], nodes[gap + 1], taken):
                parts[gap] = way
                taken.update(self._network.nodes_along(nodes[gap], way))
            else:
                doubts.append(gap)
        if not doubts:
            return [tuple(link for part in parts for link in part or ())]
        # The way through one gap may block another, so only whole routes count.
        gap = doubts[0]
        found: list[Links] = []
        failure = _no_way(nodes[gap], nodes[gap + 1])
        for way in self._choices(nodes[gap], nodes[gap + 1], taken):
            parts[gap] = way
            passed = self._network.nodes_along(nodes[gap], way)
            try:
                found += self._completions(nodes, parts, taken.union(passed))
            except Unfollowed as error:
                failure = error
                self._tries_left -= 1
            if len(found) > 1:
                return found[:2]
            if self._tries_left < 0:
                raise TooOpen
        if not found:
            raise failure
        return found

    def _sure_way(self, start: str, end: str, taken: set[str]) -> Links | None:
        """Return the way between two nodes that are named in turn, or None if it is in doubt."""
        ways = list(islice(self._choices(start, end, taken), 2))
        if not ways:
            raise _no_way(start, end)
        if len(ways) == 1:
            return ways[0]
        if len(ways[0]) == len(ways[1]):
            return None
        plain = list(islice(self._choices(start, end, taken | self._junctions), 2))
        return ways[0] if plain == ways[:1] else None

    def _choices(self, start: str, end: str, closed: Set[str]) -> Iterator[Links]:
        """Yield the links that join two nodes or, if none does, each way, fewest links first."""
        if direct := self._neighbours[start].get(end):
            yield from ((link,) for link in direct)
            return
        # Each entry has the fewest links with which it can end, so none is a dead end.
        begun: list[tuple[int, int, Links, tuple[str, ...]]] = [(0, 0, (), (start,))]
        while begun:
            *_, links, nodes = heappop(begun)
            if nodes[-1] == end:
                yield links
                continue
            onward = self._neighbours[nodes[-1]]
            for there, left in self._links_left(end, onward.keys(), {*closed, *nodes}).items():
                for link in onward[there]:
                    heappush(begun, (len(links) + left, left, (*links, link), (*nodes, there)))

    def _links_left(self, end: str, wanted: Set[str], closed: set[str]) -> dict[str, int]:
        """Return the fewest links to `end` from each wanted node that has a way there."""
        counts = {end: 0}
        missing = set(wanted) - closed - {end}
        queue = deque([end])
        while queue and missing:
            here = queue.popleft()
            for there in self._neighbours[here]:
                if there not in counts and there not in closed:
                    counts[there] = counts[here] + 1
                    missing.discard(there)
                    queue.append(there)
        return {node: counts[node] for node in wanted if node in counts}


def _no_way(start: str, end: str) -> Unfollowed:
    return Unfollowed(
        f"goes from {start} to {end}, but no link joins them, nor any way that keeps clear of the "
        "rest of the route. Correct it, or add the link."
    )
