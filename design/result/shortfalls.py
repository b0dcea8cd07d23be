"""Why a demand has no route, or too little protection, in the planner's words."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise

import networkx as nx

from design.opaque.line import dark_links, line_along, why_dark
from design.problem.failures import Failure
from design.way import Way
from inventory.model import Demand, Network
from inventory.report import listed
from inventory.resilience.cuts import Cuts


class Shortfalls:
    def __init__(self, network: Network, dark: Mapping[str, str] | None = None) -> None:
        """`dark` links, each with its reason, are those of an opaque design unless given."""
        self._network = network
        self.dark = dark_links(network) if dark is None else dark
        self._cuts_among = cache(lambda links: self._cuts.among(links))

    def unrouted(self, demand: Demand) -> str:
        """Name what keeps light off the path with the fewest dark links."""
        network, ends = self._network, f"{demand.origin} and {demand.destination}"
        for end in (demand.origin, demand.destination):
            if network.nodes[end].role == "splice":
                return f"It ends at {end}, a splice, which holds no equipment. Change its role."
        if not (way := self._least_dark(demand, frozenset())):
            return f"No fiber joins {ends}."
        causes = [self.dark[link] for link in way.links if link in self.dark]
        if not causes and (why := why_dark(line_along(network, way), network.catalog)):
            causes = [why]
        if causes:
            return f"No route joins {ends}: {'; '.join(causes)}."
        return "It was given no route."

    def unprotected(self, demand: Demand, losing: Sequence[Failure], bare: set[str]) -> str:
        """`losing` are failures that it was asked to survive; `bare` links have no backup."""
        fatal = [f for f in losing if f.kind in ("link", "node") and self.separates(f, demand)]
        sentences = list(self._obstacles(demand, fatal))
        if bare.difference(failure.name for failure in fatal if failure.kind == "link"):
            sentences.append(f"It was given no backup{' for the rest' if fatal else ''}.")
        if both := [str(f) for f in losing if f not in fatal and f.links.isdisjoint(bare)]:
            sentences.append(f"Both its working path and its backup are broken by {listed(both)}.")
        return " ".join(sentences)

    def shared_risks(
        self, exposed: Mapping[Failure, list[Demand]], flag: str, given: bool
    ) -> Iterator[str]:
        """A warning for each hut or group, with the demands that it would lose.

        `flag` keeps paths apart where they can be, and may have been `given` already.
        """
        for failure, demands in exposed.items():
            trapped = [demand.name for demand in demands if self.separates(failure, demand)]
            but = f", but for {listed(trapped)}" if trapped else ""
            if len(trapped) == len(demands):
                advice = f"No route avoids it, even with {flag}: that takes other fiber."
            elif given:
                advice = f"Even with {flag}, these routes do not avoid every such risk at once."
            else:
                advice = f"There is fiber round it{but}: design with {flag}."
            names = listed([demand.name for demand in demands])
            yield f"One failure, of {failure}, breaks both paths of {names}. {advice}"

    def separates(self, failure: Failure, demand: Demand) -> bool:
        """Whether no links that can be lit join the demand's ends without it."""
        cuts = self._cuts_among(failure.links)
        return self._cuts.part(cuts, demand.origin, demand.destination)

    def _obstacles(self, demand: Demand, fatal: Sequence[Failure]) -> Iterator[str]:
        parts = []
        for kind, role in (("link", "bridge"), ("node", "cut node")):
            names = [failure.name for failure in fatal if failure.kind == kind]
            if len(names) > 1:
                parts.append(f"{role}s {listed(names)}")
            elif names:
                parts.append(f"{kind} {names[0]}, a {role}")
        if parts:
            ends = f"from {demand.origin} to {demand.destination}"
            yield f"Every route {ends} passes {', and '.join(parts)}."
        for failure in fatal if self.dark else ():
            if way := self._least_dark(demand, failure.links):
                why = next(self.dark[link] for link in way.links if link in self.dark)
                yield f"There is fiber round {failure}, but {why}."
                return

    def _least_dark(self, demand: Demand, without: frozenset[str]) -> Way | None:
        def weight(link: str) -> float:
            return self._network.links[link].length_km + 1e9 * (link in self.dark)

        def best(parallel: Mapping[str, object]) -> str | None:
            return min(parallel.keys() - without, key=lambda x: (weight(x), x), default=None)

        def hop(_near: str, _far: str, parallel: Mapping[str, object]) -> float | None:
            return None if (link := best(parallel)) is None else weight(link)

        try:
            nodes = nx.shortest_path(self._fiber, demand.origin, demand.destination, hop)
        except nx.NetworkXNoPath:
            return None
        return Way(tuple(str(best(self._fiber[u][v])) for u, v in pairwise(nodes)), tuple(nodes))

    @cached_property
    def _cuts(self) -> Cuts:
        return Cuts(link for name, link in self._network.links.items() if name not in self.dark)

    @cached_property
    def _fiber(self) -> "nx.MultiGraph[str]":
        return self._network.graph()
