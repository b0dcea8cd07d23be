"""Which demands must be diverse, and how much their routes share."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from design.model import Design, Route
from design.result.partners import fatal_to_both
from design.topology.least_sharing import weight_of
from design.topology.sharing import Risk, Risks, common_ends
from inventory.model import Network

Routes = Mapping[str, tuple[Route, ...]]
"""By demand. One that has no route is left out."""

PartnerPair = tuple[str, str]


class Sharing(NamedTuple):
    """The weight of what partners share. The lesser is the better."""

    fatal: int = 0  # it takes both down, if no detour helps
    working: int = 0  # it is on both working paths


class RouteRisks(NamedTuple):
    """The risks of one demand's routes, its ends included."""

    working: frozenset[Risk]
    fatal: frozenset[Risk]  # those that are on a route's backup too, if it has one


class Partners:
    """The pairs of one network that must be diverse."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.pairs = network.diverse_pairs()
        self.of: dict[str, list[str]] = {}  # by each demand that has any
        for one, other in self.pairs:
            self.of.setdefault(one, []).append(other)
            self.of.setdefault(other, []).append(one)
        self.risks_of = cache(self._risks_of)

    @cached_property
    def risks(self) -> Risks:
        return Risks(self.network)

    def groups(self, names: Collection[str]) -> list[list[str]]:
        """Sort the partners among these demands into groups that no pair ties together."""
        groups = []
        seen = set()
        for first in self.of:
            if first in seen or first not in names:
                continue
            group = [first]
            seen.add(first)
            for name in group:
                new = [other for other in self.of[name] if other in names and other not in seen]
                seen.update(new)
                group += new
            if len(group) > 1:
                groups.append(group)
        return groups

    def pairs_among(self, names: Collection[str]) -> list[PartnerPair]:
        return [(a, b) for a in names for b in self.of.get(a, ()) if a < b and b in names]

    def shared(self, pair: PartnerPair, routes: Routes) -> RouteRisks:
        """Return the risks that two routed partners have in common, but for their common ends."""
        one, other = (self.risks_of(routes[name]) for name in pair)
        ends = common_ends(*(self.network.demands[name] for name in pair))
        return RouteRisks(one.working & other.working - ends, one.fatal & other.fatal - ends)

    def sharing(self, pairs: Iterable[PartnerPair], routes: Routes) -> Sharing:
        """Weigh what these pairs share. One of which a demand has no route shares nothing."""
        shared = [self.shared(pair, routes) for pair in pairs if routes.keys() >= set(pair)]
        return Sharing(
            fatal=self._weight(risk for each in shared for risk in each.fatal),
            working=self._weight(risk for each in shared for risk in each.working),
        )

    def sharing_in(self, design: Design) -> tuple[int, Sharing]:
        """Weigh a design's breaches, in which detours count, and then all that its pairs share."""
        plans = {p.name: p for p in design.demands if p.routes and p.name in self.of}
        breaching = (
            (each.kind, each.name)
            for one, other in self.pairs_among(plans)
            for each in fatal_to_both(self.risks, plans[one], plans[other])
        )
        routes = {name: plan.routes for name, plan in plans.items()}
        return self._weight(breaching), self.sharing(self.pairs, routes)

    def allow(self, name: str, new: tuple[Route, ...], routes: Routes) -> bool:
        """Return whether a demand shares no more with any partner on new routes than it does."""
        for other in self.of.get(name, ()):
            if other in routes:
                before = self.shared((name, other), routes)
                after = self.shared((name, other), {name: new, other: routes[other]})
                if not (after.working <= before.working and after.fatal <= before.fatal):
                    return False
        return True

    def links_to_leave(self, name: str, routes: Routes) -> list[str]:
        """List the links on which a demand would share more with its partners' working paths."""
        theirs: set[Risk] = set()
        for other in self.of.get(name, ()):
            if other in routes:
                theirs |= self.risks_of(routes[other]).working
        theirs -= self.risks_of(routes[name]).working
        return sorted({link for risk in theirs for link in self._links_in[risk]})

    @cached_property
    def _links_in(self) -> Mapping[Risk, list[str]]:
        links = defaultdict(list)
        for name, risks in self.risks.of_link.items():
            for risk in risks:
                links[risk].append(name)
        return links

    def _risks_of(self, routes: Sequence[Route]) -> RouteRisks:
        working = self.risks.on(link for route in routes for link in route.working)
        fatal = (risk for r in routes for risk in self.risks.on_all((r.working, r.backup)))
        return RouteRisks(frozenset(working), frozenset(fatal))

    def _weight(self, risks: Iterable[Risk]) -> int:
        return sum(weight_of(self.network, risk) for risk in risks)


def links_taken(routes: Iterable[Route]) -> set[str]:
    """Return the links of some routes' working paths and backups."""
    return {link for route in routes for link in (*route.working, *route.backup)}
