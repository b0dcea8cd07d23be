"""Proposes sites for routes that are known, by the estimate of what each choice costs."""

from typing import Any

from design.engine import Engine
from design.model import Route, Routing
from design.problem.problem import Problem
from design.search.clock import Clock
from design.sites.backbones import Backbones, Sites
from design.sites.estimate import SiteEstimate


class Proposer:
    """Answers for one network. Each answer may take `most_work`, which is counted on the clock."""

    def __init__(
        self, full: Engine[Any], backbones: Backbones, clock: Clock, most_work: float
    ) -> None:
        self._full = full
        self._problem: Problem = full.problem
        self._backbones = backbones
        self._clock = clock
        self._most_work = most_work

    def first_routes(self) -> Routing:
        """Return routes that need no search: the kept ones, and each other demand's first."""
        demands = self._problem.network.demands
        routes = {
            name: (Route(demands[name].wavelengths, *pair),)
            for name, pair in self._backbones.first_pairs.items()
        }
        return Routing(routes | dict(self._problem.kept))

    def best_sites(self, routing: Routing, sites: Sites) -> Sites:
        """Return the cheapest choice for these routes that is near these sites, none or all."""
        estimate = self._estimate(routing, sites)
        found = []
        for first in dict.fromkeys((estimate.sites, frozenset(), frozenset(estimate.candidates))):
            estimate.choose(first)
            estimate.improve(self._most_work)
            found.append((estimate.cost, estimate.sites))
        self._clock.spend(estimate.work)
        return min(found, key=lambda choice: choice[0])[1]

    def cheapest_changes(self, routing: Routing, sites: Sites) -> list[str]:
        """List the nodes at which to try the other choice, the one that adds least cost first."""
        estimate = self._estimate(routing, sites)
        nodes = sorted(estimate.candidates, key=estimate.cost_of_flipping)
        self._clock.spend(estimate.work)
        return nodes + sorted((self._backbones.everywhere | sites).difference(nodes))

    def cost_ratio_of_ending_everywhere(self, routing: Routing, sites: Sites) -> float:
        """Return how many times dearer these routes are if light ends wherever they branch."""
        estimate = self._estimate(routing, sites)
        cost = estimate.cost
        estimate.choose(frozenset(estimate.candidates))
        self._clock.spend(estimate.work)
        return estimate.cost / cost if cost else 1.0

    def _estimate(self, routing: Routing, sites: Sites) -> SiteEstimate:
        flows = self._full.flows(self._with_backups_for_detours(routing))
        return SiteEstimate(self._problem.topology, flows, self._backbones.free, sites)

    def _with_backups_for_detours(self, routing: Routing) -> Routing:
        """Stand backups in for link detours, which depend too much on the sites to be estimated."""
        if not self._problem.options.scheme.has_detours:
            return routing
        routes = dict(routing.routes)
        for name, its_routes in routing.routes.items():
            demand = self._problem.network.demands[name]
            if not its_routes[0].without_detours:
                pair = self._backbones.diverse_pair((demand.origin, demand.destination))
                routes[name] = (Route(demand.wavelengths, *pair),)
        return Routing(routes)
