"""Follow a typed route through the network, to the links that it takes.

A route passes all that it names, in order from either end, and no node twice. Between two nodes
that it names one after the other, it takes:

1. the link that joins them, if there is one;
2. or else the only way that there is;
3. or else the only way that passes no junction, if every other way passes more nodes.

A junction is a node with three or more neighbours that is no splice. Where this leaves several
ways, as parallel links do, none is chosen.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from inventory.circuit_sheets.route_text import Names, Stop, Stops, Unfollowed
from inventory.items import hut_positions
from inventory.model import Network
from inventory.report import quoted

Links = tuple[str, ...]

_DIRECT = re.compile(r"direct(ly| link| route)?|direkt", re.IGNORECASE)
_VIA = re.compile(r"(.*?)\bvia\b(.*)", re.IGNORECASE | re.DOTALL)
_MOST_OUTLINES = 64
_MOST_STOPS = 300
_WAYS_NAMED = 3


class Route(NamedTuple):
    """A route that was followed."""

    links: Links  # in order from the origin
    left_out: tuple[str, ...]  # the nodes on the way that the text does not name


class _Step(NamedTuple):
    """A part of a route's outline: on to a node, by a link if the text says which."""

    node: str
    link: str | None


class Router:
    """Follows the routes of one network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.names = Names(network)
        self._links_of_hut = hut_positions(network)
        self._neighbours: dict[str, dict[str, list[str]]] = {name: {} for name in network.nodes}
        for link in network.links.values():
            for here, there in ((link.source, link.target), (link.target, link.source)):
                self._neighbours[here].setdefault(there, []).append(link.name)
        self._junctions = {
            name
            for name, node in network.nodes.items()
            if len(self._neighbours[name]) > 2 and node.role != "splice"
        }

    def follow(self, text: str, origin: str, destination: str) -> Route:
        """Return the one route that fits the text, or raise Unfollowed."""
        if _DIRECT.fullmatch(text) and destination not in self._neighbours[origin]:
            raise Unfollowed(
                f"is direct, but no link joins {origin} and {destination}. "
                "Name the nodes on the way."
            )
        failure = None
        for readings in self._readings(text, origin, destination):
            fits: list[list[Route]] = []
            for stops in readings:
                try:
                    fits += self._fits(stops, origin, destination)
                except Unfollowed as error:
                    failure = failure or error
            if fits:
                return self._only_one(fits, origin)
        assert failure is not None
        raise failure

    def ends_of(self, text: str) -> tuple[str, str] | None:
        """Return the first and the last node of a route that is typed in full."""
        try:
            stops = next(self.names.readings(text))[0]
        except Unfollowed:
            return None
        if not stops:
            return None
        first, last = self._outer_node(stops), self._outer_node(stops[::-1], -1)
        return (first, last) if first and last and first != last else None

    def _outer_node(self, stops: Stops, side: int = 0) -> str | None:
        """Return the node at which these stops start. `side` chooses the end of a lone link."""
        first, *rest = stops
        if first.kind != "link":
            return first.name if first.kind == "node" else None
        ends = self._nodes_of(first)
        if not rest:
            return ends[side]
        outer = [node for node in ends if node not in self._nodes_of(rest[0])]
        return outer[0] if len(outer) == 1 else None

    def _nodes_of(self, stop: Stop) -> tuple[str, ...]:
        """Return the nodes that a stop names: itself, or a link's ends."""
        if stop.kind == "link":
            link = self.network.links[stop.name]
            return link.source, link.target
        return (stop.name,) if stop.kind == "node" else ()

    def _readings(self, text: str, origin: str, destination: str) -> Iterator[list[Stops]]:
        """Yield what the text may mean, which may also be "direct" or "A to Z via B"."""
        if _DIRECT.fullmatch(text):
            text = ""
        elif via := _VIA.fullmatch(text):
            before = next(self.names.readings(via[1]))[0]
            named = {node for stop in before for node in self._nodes_of(stop)}
            text = via[2] if named <= {origin, destination} else f"{via[1]} > {via[2]}"
        return self.names.readings(text)

    def _fits(self, stops: Stops, origin: str, destination: str) -> list[list[Route]]:
        """Return, for each outline of the stops that can be followed, its way or some of its ways.

        Raises Unfollowed if there is none, with the reason for the direction that is likelier.
        """
        if len(stops) > _MOST_STOPS:
            raise Unfollowed(f"names over {_MOST_STOPS} places. Leave out its huts.")
        named = {node for stop in stops for node in self._nodes_of(stop)}
        directions = [stops, stops[::-1]]
        if stops and (
            destination in self._nodes_of(stops[0]) or origin in self._nodes_of(stops[-1])
        ):
            directions.reverse()
        fits, failure = [], None
        for direction in dict.fromkeys(directions):
            outlines = self._outlines(
                (*direction, Stop("node", destination)), [_Step(origin, None)]
            )
            for count, outline in enumerate(islice(outlines, _MOST_OUTLINES + 1)):
                if count == _MOST_OUTLINES:
                    raise Unfollowed("leaves too much open. Name every node or link on the way.")
                try:
                    ways = self._ways_along(outline)
                except Unfollowed as error:
                    failure = failure or error
                    continue
                fits.append([self._route(way, origin, named) for way in ways])
        if not fits:
            assert failure is not None
            raise failure
        return fits

    def _route(self, links: Links, origin: str, named: set[str]) -> Route:
        passed = self.network.nodes_along(origin, links)[1:-1]
        return Route(links, tuple(node for node in passed if node not in named))

    def _outlines(self, stops: Stops, steps: list[_Step]) -> Iterator[list[_Step]]:
        """Yield the steps through the stops, for each direction in which their links may be run."""
        if not stops:
            yield steps
            return
        stop, here = stops[0], steps[-1]
        if stop.kind == "node":
            onward = [] if stop.name == here.node else [_Step(stop.name, None)]
            yield from self._outlines(stops[1:], steps + onward)
            return
        links = [stop.name] if stop.kind == "link" else list(self._links_of_hut[stop.name])
        if here.link in links:  # as for the second hut of a link
            yield from self._outlines(stops[1:], steps)
            return
        for name in links:
            link = self.network.links[name]
            if here.node in (link.source, link.target):
                choices = [[_Step(link.other_end(here.node), name)]]
            else:
                ends = (link.source, link.target)
                choices = [[_Step(end, None), _Step(link.other_end(end), name)] for end in ends]
            for choice in choices:
                yield from self._outlines(stops[1:], steps + choice)

    def _ways_along(self, outline: list[_Step]) -> list[Links]:
        """Return the one way along an outline, or some of the several that there are."""
        nodes = [step.node for step in outline]
        taken = set(nodes)
        if len(taken) < len(nodes):
            twice = next(node for node in nodes if nodes.count(node) > 1)
            raise Unfollowed(
                f"would pass {twice} twice on its way from {nodes[0]} to {nodes[-1]}. "
                "Check its order, and the circuit's ends."
            )
        parts: dict[int, list[Links]] = {
            i: [(step.link,)] for i, step in enumerate(outline[1:]) if step.link
        }
        unsettled = [i for i in range(len(outline) - 1) if i not in parts]
        while unsettled:  # the nodes of a part that is settled may leave another only one way
            before = len(unsettled)
            for i in list(unsettled):
                parts[i] = self._ways_between(nodes[i], nodes[i + 1], taken)
                if len(parts[i]) == 1:
                    taken.update(self.network.nodes_along(nodes[i], parts[i][0]))
                    unsettled.remove(i)
            if len(unsettled) == before:
                break
        choices = range(max(map(len, parts.values())))
        ordered = [parts[i] for i in sorted(parts)]
        return [
            tuple(link for ways in ordered for link in ways[min(choice, len(ways) - 1)])
            for choice in choices
        ]

    def _ways_between(self, start: str, end: str, taken: set[str]) -> list[Links]:
        """Return the way between two nodes that are named in turn, or two if it is in doubt."""
        if direct := self._neighbours[start].get(end):
            return [(link,) for link in direct]
        ways = self._two_ways(start, end, lambda node: node not in taken)
        if not ways:
            raise Unfollowed(
                f"goes from {start} to {end}, but no link joins them, nor any way that keeps "
                "clear of the rest of the route. Correct it, or add the link."
            )
        if len(ways) == 2 and len(ways[0]) < len(ways[1]):
            closed = taken | self._junctions
            if self._two_ways(start, end, lambda node: node not in closed) == ways[:1]:
                return ways[:1]
        return ways

    def _two_ways(self, start: str, end: str, is_open: Callable[[str], bool]) -> list[Links]:
        """Return the two ways with the fewest links, or as many as there are."""
        first = self._fewest_links(start, end, is_open)
        if first is None:
            return []
        # Any other way does without some link of the first.
        others = filter(None, (self._fewest_links(start, end, is_open, link) for link in first))
        return [first, *sorted(others, key=len)[:1]]

    def _fewest_links(
        self, start: str, end: str, is_open: Callable[[str], bool], without: str | None = None
    ) -> Links | None:
        reached: dict[str, Links] = {start: ()}
        queue = deque([start])
        while queue:
            here = queue.popleft()
            for there, links in self._neighbours[here].items():
                if there in reached or links == [without]:
                    continue
                way = (*reached[here], links[1] if links[0] == without else links[0])
                if there == end:
                    return way
                if is_open(there):
                    reached[there] = way
                    queue.append(there)
        return None

    def _only_one(self, fits: list[list[Route]], origin: str) -> Route:
        """Return the one route among those that fit. One that is typed in full beats the rest."""
        routes = [route for ways in fits for route in ways]
        in_full = [route for route in routes if not route.left_out]
        distinct = {route.links: route for route in in_full or routes}
        if len(distinct) == 1:
            return next(iter(distinct.values()))
        by_nodes: dict[str, list[Links]] = defaultdict(list)
        for links in distinct:
            by_nodes[" > ".join(self.network.nodes_along(origin, links))].append(links)
        if len(by_nodes) == 1:
            one, other, *_ = distinct
            pair = next(pair for pair in zip(one, other, strict=True) if pair[0] != pair[1])
            raise Unfollowed(
                f"may take either of the parallel links {quoted(pair[0])} and {quoted(pair[1])}. "
                "Name the link, or one of its huts, between its two nodes."
            )
        ways = ", or ".join(islice(by_nodes, _WAYS_NAMED))
        raise Unfollowed(f"fits several ways, such as {ways}. Name every node on the way.")
