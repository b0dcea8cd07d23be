"""Follow a typed route through the network, to the links that it takes.

A route passes all that it names, in order from either end. This module makes outlines of what is
named, and `ways` fills those in. Where several routes fit, none is chosen.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from inventory.circuit_sheets.route_text import Names, Stop, Stops, Unfollowed
from inventory.circuit_sheets.ways import Links, Step, TooOpen, Ways
from inventory.items import hut_positions
from inventory.model import Network
from inventory.report import quoted

_DIRECT = re.compile(r"direct(ly| link| route)?|direkt", re.IGNORECASE)
_VIA = re.compile(r"(.*?)\bvia\b(.*)", re.IGNORECASE | re.DOTALL)
_MOST_OUTLINES = 64
_MOST_STOPS = 300
_WAYS_NAMED = 3


class Route(NamedTuple):
    """A route that was followed."""

    links: Links  # in order from the origin
    left_out: tuple[str, ...]  # the nodes on the way that the text does not name


class Router:
    """Follows the routes of one network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.names = Names(network)
        self._links_of_hut = hut_positions(network)
        self._ways = Ways(network)

    def follow(self, text: str, origin: str, destination: str) -> Route:
        """Return the one route that fits the text, or raise Unfollowed."""
        if _DIRECT.fullmatch(text) and not self._ways.are_joined(origin, destination):
            raise Unfollowed(
                f"is direct, but no link joins {origin} and {destination}. "
                "Name the nodes on the way."
            )
        failure = None
        for readings in self._readings(text, origin, destination):
            fits: list[Route] = []
            for stops in readings:
                try:
                    fits += self._fits(stops, origin, destination)
                except TooOpen:
                    raise Unfollowed("leaves too much open. Name every node on the way.") from None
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

    def _fits(self, stops: Stops, origin: str, destination: str) -> list[Route]:
        """Return the one route through the stops, or some of the several that there are.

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
            outlines = self._outlines((*direction, Stop("node", destination)), [Step(origin, None)])
            for count, outline in enumerate(islice(outlines, _MOST_OUTLINES + 1)):
                if count == _MOST_OUTLINES:
                    raise TooOpen
                try:
                    ways = self._ways.along(outline)
                except Unfollowed as error:
                    failure = failure or error
                    continue
                fits += [self._route(way, origin, named) for way in ways]
        if not fits:
            assert failure is not None
            raise failure
        return fits

    def _route(self, links: Links, origin: str, named: set[str]) -> Route:
        passed = self.network.nodes_along(origin, links)[1:-1]
        return Route(links, tuple(node for node in passed if node not in named))

    def _outlines(self, stops: Stops, steps: list[Step]) -> Iterator[list[Step]]:
        """Yield the steps through the stops, for each direction in which their links may be run."""
        if not stops:
            yield steps
            return
        stop, here = stops[0], steps[-1]
        if stop.kind == "node":
            onward = [] if stop.name == here.node else [Step(stop.name, None)]
            yield from self._outlines(stops[1:], steps + onward)
            return
        links = [stop.name] if stop.kind == "link" else list(self._links_of_hut[stop.name])
        if here.link in links:  # as for the second hut of a link
            yield from self._outlines(stops[1:], steps)
            return
        for name in links:
            link = self.network.links[name]
            if here.node in (link.source, link.target):
                choices = [[Step(link.other_end(here.node), name)]]
            else:
                ends = (link.source, link.target)
                choices = [[Step(end, None), Step(link.other_end(end), name)] for end in ends]
            for choice in choices:
                yield from self._outlines(stops[1:], steps + choice)

    def _only_one(self, routes: list[Route], origin: str) -> Route:
        """Return the one route among those that fit. One that is typed in full beats the rest."""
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
