"""Finds the routes that a demand could take without its limits, and which limits bar each.

That is how a missed target is traced to its cause: a limit is blamed only if the routes that it
bars would meet the target.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from availability.targets.safer_routes import Detours, RouteChoice, SaferRoutes
from design.diversity.partners import Routes
from design.topology.route_limits import (
    ROUNDING,
    avoided_on,
    how_to_allow,
    latency_in_words,
)
from design.topology.topology import Topology
from inventory.model import Demand
from inventory.report import listed


class Bar(NamedTuple):
    """A limit that some routes break."""

    fault: str  # what they do, after "The routes that would meet it"
    cure: str


class Candidate(NamedTuple):
    """Routes for a demand, and the limits that bar them."""

    choice: RouteChoice
    bars: tuple[Bar, ...]
    km: float  # the longest that they get after any one cut
    links: set[int]  # all the logical links that they may use

    def why_barred(self, merit: str = "would meet it") -> str:
        """Say what bars these routes, if anything does. `merit` is what they would do."""
        if not self.bars:
            return ""
        faults, cures = (", and ".join(words) for words in zip(*self.bars, strict=True))
        return f"The routes that {merit} {faults}. To allow them, {cures}."


class Candidates:
    """Lists other routes for the demands of one design, which has these routes and detours."""

    def __init__(
        self, topology: Topology, finder: SaferRoutes, routes: Routes, detours: Detours
    ) -> None:
        self._topology = topology
        self._finder = finder
        self._routes = routes
        self._detours = detours

    def of(self, name: str, goal: float) -> list[Candidate]:
        """Return a demand's own routes first, and then others. It looks harder to meet `goal`."""
        demand = self._topology.network.demands[name]
        return [self._judged(demand, *found) for found in self._choices(demand, goal)]

    def why_risk_shared(self, name: str, goal: float) -> str | None:
        """Name the limits that keep both of a demand's paths on a risk that has no rate."""
        apart = (one for one in self.of(name, goal) if not one.choice.shares_unrated)
        best = min(apart, key=lambda one: (len(one.bars), one.km), default=None)
        return best.why_barred("keep its paths apart there") if best and best.bars else None

    def _choices(self, demand: Demand, goal: float) -> Iterator[tuple[RouteChoice, Detours]]:
        finder, detours, current = self._finder, self._detours, self._routes[demand.name]
        yield finder.judge(current, detours), detours
        variants = [demand, replace(demand, avoid=())] if demand.avoid else [demand]
        may_have_detours = self._topology.options.scheme_of(demand).has_detours
        if not may_have_detours or current[0].without_detours:
            choices = finder.choices_beside(demand, goal, self._routes)
            for variant in variants:
                choices = choices + finder.choices_ignoring_length(variant, goal)
            yield from ((choice, detours) for choice in dict.fromkeys(choices))
        if not may_have_detours:
            return
        safest = finder.safest_detours(demand.wavelengths)
        for variant in variants:
            for routes in finder.routes_over_detours(variant, current, detours):
                yield finder.judge(routes, detours), detours
            for routes in (current, *finder.routes_over_detours(variant, current, safest)):
                own = (k for route in routes for k in self._topology.numbered_path(route.working))
                safer = detours | {link: safest[link] for link in own}
                yield finder.judge(routes, safer), safer

    def _judged(self, demand: Demand, choice: RouteChoice, detours: Detours) -> Candidate:
        extents = [self._finder.extent(route, detours) for route in choice.routes]
        km = max(km for km, _ in extents)
        links = {link for _, of_route in extents for link in of_route}
        bars = (
            *self._own_limits(demand, km, links),
            *self._partners(demand, choice),
            *self._limits_of_others(demand, detours),
        )
        return Candidate(choice, bars, km, links)

    def _own_limits(self, demand: Demand, km: float, links: set[int]) -> Iterator[Bar]:
        topology = self._topology
        catalog, limit = topology.network.catalog, topology.length_limits.get(demand.name)
        if limit and km > limit.km * ROUNDING:
            yield Bar(
                f"take {latency_in_words(catalog, km)}, which breaks {limit.cause}",
                how_to_allow(catalog, topology.options, demand, limit, km),
            )
        used = {name for link in links for name in avoided_on(demand, topology.logical_links[link])}
        if used:
            names = listed(sorted(used))
            yield Bar(f"use {names}, which it must avoid", f"take {names} out of its `avoid`")

    def _partners(self, demand: Demand, choice: RouteChoice) -> Iterator[Bar]:
        partners = self._finder.partners
        if not partners.allow(demand.name, choice.routes, self._routes):
            names = listed(sorted(partners.of[demand.name]))
            yield Bar(f"are less diverse from {names}", "drop that diversity")

    def _limits_of_others(self, demand: Demand, detours: Detours) -> Iterator[Bar]:
        """A link's detour serves every demand on that link."""
        if detours is self._detours:
            return
        keeps, demands = self._finder.keeps_limits, self._topology.network.demands
        harmed = [
            name
            for name, routes in self._routes.items()
            if name != demand.name
            and not keeps(demands[name], routes, detours)
            and keeps(demands[name], routes, self._detours)
        ]
        if harmed:
            names = listed(harmed)
            yield Bar(
                f"need detours that break the limits of {names}", f"ease the limits of {names}"
            )
