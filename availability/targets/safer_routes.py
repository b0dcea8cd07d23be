"""Finds other routes for a demand, from the safest to the cheapest, and says how safe each is."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from availability.targets.route_risk import ProtectedPath, RouteRisk, SystemEquipment
from design.arrays import Floats, Links, Pair
from design.diversity.partners import Partners, Routes
from design.model import Design, Route
from design.paths.router import Router
from design.problem.protectable import (
    Protection,
    backup_for,
    is_diverse,
    protect_demand,
    protect_link,
    shorter_working,
)
from design.rounding import apportion
from design.topology.route_limits import ROUNDING, LengthLimit, avoided_links, avoided_on
from design.topology.topology import Topology
from inventory.model import Demand

Detours = dict[int, list[tuple[int, Links]]]  # by link: wavelengths, and their path

_HAZARD_WEIGHTS = (1.0, 0.5, 0.15, 0.0)  # against price, in the searches for a path
_WORKING_PATHS = 5
_WORKING_PATHS_IN_NEED = 60  # while none meets the goal


class RouteChoice(NamedTuple):
    """Routes for one demand, and how safe they are."""

    routes: tuple[Route, ...]
    uncontested: float  # at most its unavailability, if it had spare to itself
    shares_unrated: bool  # a hut or group without a rate breaks both paths, so that proves nothing

    def meets(self, goal: float) -> bool:
        return self.uncontested <= goal and not self.shares_unrated


class SaferRoutes:
    """Proposes and judges routes on one topology."""

    def __init__(self, design: Design, topology: Topology, equipment: SystemEquipment) -> None:
        self._topology = topology
        self._options = design.options
        self._scheme = design.options.scheme
        self.risk = RouteRisk(topology, design, equipment)
        self._routers = cache(self._make_routers)
        self._link_protection = cache(lambda link: protect_link(topology, link))
        self.safest_detour = cache(self._safest_detour)
        self.choices = cache(self._choices)
        self.partners = Partners(topology.network)

    # Judging routes

    def judge(self, routes: tuple[Route, ...], detours: Detours) -> RouteChoice:
        """Return how safe a demand's routes are, where links have these detours."""
        numbered = self._topology.numbered_path
        paths = []
        for route in routes:
            working = numbered(route.working)
            if self._uses_detours(route):
                for link in working:
                    backups = self._detours_of(link, detours)
                    paths.append(ProtectedPath(route.wavelengths, (link,), backups))
            else:
                paths.append(ProtectedPath(route.wavelengths, working, [numbered(route.backup)]))
        shares_unrated = any(
            self.risk.share_unrated_risk(path.working, backup)
            for path in paths
            for backup in path.backups
        )
        return RouteChoice(routes, self.risk.upper_bound(paths), shares_unrated)

    def detour_shares_unrated(self, link: int, detours: Detours) -> bool:
        """Return whether a link and one of its detours pass a hut or group that has no rate."""
        paths = self._detours_of(link, detours)
        return any(self.risk.share_unrated_risk((link,), path) for path in paths)

    def keeps_limits(self, demand: Demand, routes: tuple[Route, ...], detours: Detours) -> bool:
        """Return whether routes keep a demand's latency or stretch, and keep off what it avoids."""
        topology = self._topology
        max_km = topology.length_limits.get(demand.name, LengthLimit()).km * ROUNDING
        if max_km == np.inf and not demand.avoid:
            return True
        for route in routes:
            longest_km, links = self.extent(route, detours)
            if longest_km > max_km:
                return False
            if any(avoided_on(demand, topology.logical_links[link]) for link in links):
                return False
        return True

    def extent(self, route: Route, detours: Detours) -> tuple[float, set[int]]:
        """Return the longest that a route gets after any one cut, and all the links it may use."""
        length = self._topology.by_length.length
        working = self._topology.numbered_path(route.working)
        backup = self._topology.numbered_path(route.backup)
        km = [length(working), length(backup)]
        links = {*working, *backup}
        if self._uses_detours(route):
            for link in working:
                for path in self._detours_of(link, detours):
                    if path:
                        km.append(length(working + path) - length((link,)))
                        links.update(path)
        return max(km), links

    def with_shorter_working(self, demand: Demand, routes: tuple[Route, ...]) -> tuple[Route, ...]:
        """Return the routes with their paths exchanged where the backup is the shorter."""
        topology = self._topology
        origin, _ = self._ends(demand)

        def exchanged(route: Route) -> Route:
            pair = topology.numbered_path(route.working), topology.numbered_path(route.backup)
            working, backup = shorter_working(topology, pair, origin)
            return replace(
                route,
                working=topology.named_path(working, origin),
                backup=topology.named_path(backup, origin),
            )

        return tuple(exchanged(route) if route.backup else route for route in routes)

    # Under link protection

    def choices_over_detours(
        self, demand: Demand, current: tuple[Route, ...], detours: Detours, safest: bool
    ) -> list[RouteChoice]:
        """Return a demand's current routes, and then other working paths within its limits.

        They are judged over the given detours, or over the `safest` ones.
        """
        if safest:
            detours = self.safest_detours(demand.wavelengths)
        others = self.routes_over_detours(demand, current, detours)
        allowed = (routes for routes in others if self.keeps_limits(demand, routes, detours))
        return [self.judge(routes, detours) for routes in (current, *allowed)]

    def safest_detours(self, wavelengths: int) -> Detours:
        """Return every link's safest detour."""
        links = range(len(self._topology.logical_links))
        return {link: [(wavelengths, self.safest_detour(link, wavelengths))] for link in links}

    def routes_over_detours(
        self, demand: Demand, current: tuple[Route, ...], detours: Detours
    ) -> list[tuple[Route, ...]]:
        """Return working paths for a demand, from the safest on these detours to the cheapest."""
        topology = self._topology
        wavelengths = demand.wavelengths
        origin, destination = self._ends(demand)
        links = range(len(topology.logical_links))
        protected = [ProtectedPath(wavelengths, (k,), self._detours_of(k, detours)) for k in links]
        risks = np.array([self.risk.upper_bound([path]) for path in protected])
        barriers = np.array([self.detour_shares_unrated(link, detours) for link in links], float)
        closed = self._less_protected_links(current)
        closed += avoided_links(demand, topology.logical_links)
        routers = self._blended_routers(risks - self.risk.switch_hazard, barriers)
        paths = dict.fromkeys(router.shortest(origin, destination, closed) for router in routers)
        return [(Route(wavelengths, topology.named_path(path, origin)),) for path in paths if path]

    def fit_detours(self, routes: Iterable[Route], detours: Detours) -> Detours:
        """Return detours for the traffic that each link now has, in the old proportions."""
        traffic: Counter[int] = Counter()
        for route in routes:
            if not route.without_detours:
                working = self._topology.numbered_path(route.working)
                traffic.update(dict.fromkeys(working, route.wavelengths))
        fitted = {}
        for link, total in traffic.items():
            old = detours.get(link) or [(total, self._link_protection(link).backup)]
            shares = apportion(total, [wavelengths for wavelengths, _ in old]).tolist()
            fitted[link] = [(share, path) for share, (_, path) in zip(shares, old, strict=True)]
        return fitted

    def _less_protected_links(self, routes: tuple[Route, ...]) -> list[int]:
        """Return the links that would expose a demand to a failure which these routes survive."""
        accepted: set[int] = set()
        for route in routes:
            for link in self._topology.numbered_path(route.working):
                accepted |= self._unavoidable_failures(link)
        links = range(len(self._topology.logical_links))
        return [link for link in links if not self._unavoidable_failures(link) <= accepted]

    def _unavoidable_failures(self, link: int) -> frozenset[int]:
        """Return the failures that no detour of a link survives."""
        best = self._link_protection(link)
        return best.unavoidable if best.backup else frozenset(self._topology.failures.cuts[link])

    def _safest_detour(self, link: int, wavelengths: int) -> Links:
        """Return a link's safest detour, which is empty if it can have none."""
        best = self._link_protection(link)
        if not best.backup:
            return ()
        source = int(self._topology.graph.ends[link, 0])
        safest_router = self._backup_routers(wavelengths, (link,))[0]
        return backup_for(self._topology, (link,), source, best, safest_router)

    def _detours_of(self, link: int, detours: Detours) -> list[Links]:
        """Return a link's detours, or else the one that it would get."""
        return [path for _, path in detours.get(link, ())] or [self._link_protection(link).backup]

    def _uses_detours(self, route: Route) -> bool:
        return self._scheme.has_detours and not route.without_detours

    # For a demand that uses no detours

    def choices_beside(self, demand: Demand, goal: float, routes: Routes) -> list[RouteChoice]:
        """Return the `choices` that bring a demand no closer to its partners than in `routes`."""
        choices = self.choices(demand, goal)
        if demand.name not in self.partners.of:
            return choices
        if routes[demand.name][0].backup:
            pairs = (choice.routes[0] for choice in choices if choice.routes[0].backup)
            turned = (replace(each, working=each.backup, backup=each.working) for each in pairs)
            more = [self.judge((route,), {}) for route in turned]
        else:
            fence = self.partners.links_to_leave(demand.name, routes)
            more = self.choices(replace(demand, avoid=(*demand.avoid, *fence)), goal)
        return [c for c in (*choices, *more) if self.partners.allow(demand.name, c.routes, routes)]

    def _choices(self, demand: Demand, goal: float) -> list[RouteChoice]:
        """Return routes for a demand that are within its limits. It looks harder to meet `goal`."""
        choices = self.choices_ignoring_length(demand, goal)
        return [choice for choice in choices if self.keeps_limits(demand, choice.routes, {})]

    def choices_ignoring_length(self, demand: Demand, goal: float) -> list[RouteChoice]:
        """Return routes for a demand that keep off what it avoids, however long they are."""
        ends = self._ends(demand)
        avoided = avoided_links(demand, self._topology.logical_links)
        topology = self._topology.avoiding(avoided)
        routers = _keeping_off(self._routers(demand.wavelengths), avoided)
        if demand.name in self._topology.length_limits:
            routers.append(topology.by_length)
        is_protected = self._options.scheme_of(demand).has_backups
        best = protect_demand(topology, *ends) if is_protected else None
        if best is None or not best.backup:
            paths = dict.fromkeys(router.shortest(*ends) for router in routers)
            return [self._choice(demand, (path, ())) for path in paths if path]

        choices = [self._choice(demand, (best.working, best.backup))]
        choices += self._diverse(demand, [router.shortest_pair(*ends) for router in routers], best)
        # For the safest pair, try working paths in order of risk until none can do better.
        unavoidable = tuple(link for link in best.working if link in best.backup)
        safest_first = islice(routers[0].paths(*ends), _WORKING_PATHS_IN_NEED)
        for tried, working in enumerate(safest_first):
            safest = min((c.uncontested for c in choices if not c.shares_unrated), default=1.0)
            least = self.risk.lower_bound(demand.wavelengths, working, unavoidable)
            if least > max(goal, safest) or (safest <= goal and tried >= _WORKING_PATHS):
                break
            choices += self._with_backups(demand, working, best)
        if self.risk.has_shared_risks and not any(choice.meets(goal) for choice in choices):
            choices += self._round_shared_risks(demand, best)
        return list(dict.fromkeys(choices))

    def _round_shared_risks(self, demand: Demand, best: Protection) -> Iterator[RouteChoice]:
        """Yield pairs that are chosen to keep clear of shared huts and risk groups.

        The safest working paths can all be traps, which leave a backup no way round those.
        """
        ends = self._ends(demand)
        weights = self.risk.edge_weights(demand.wavelengths)
        barriers = self.risk.shared_unrated_counts(range(len(weights)))
        risk_disjoint = protect_demand(self._topology_surviving_risks, *ends)
        pairs: list[Pair | None] = [(risk_disjoint.working, risk_disjoint.backup)]
        pairs += [
            router.shortest_pair(*ends) for router in self._blended_routers(weights, barriers)
        ]
        yield from self._diverse(demand, pairs, best)
        for working in dict.fromkeys(path for pair in pairs if pair for path in pair):
            if working:
                yield from self._with_backups(demand, working, best)

    @cached_property
    def _topology_surviving_risks(self) -> Topology:
        """The same links, where every hut and risk group is to be survived."""
        # Under `none`, a demand may still have a dedicated backup of its own.
        protection = self._options.protection if self._scheme.protects else "dedicated"
        survive = tuple({*self._options.survive, "srlgs"})
        options = replace(self._options, protection=protection, survive=survive)
        topology = self._topology
        return Topology.of(topology.survey, options, topology.backbone, topology.cost_model)

    def _with_backups(
        self, demand: Demand, working: Links, best: Protection
    ) -> Iterator[RouteChoice]:
        """Yield a working path with each of its backups, from the safest to the cheapest."""
        origin, _ = self._ends(demand)
        avoided = avoided_links(demand, self._topology.logical_links)
        for router in _keeping_off(self._backup_routers(demand.wavelengths, working), avoided):
            backup = backup_for(self._topology, working, origin, best, router)
            if backup:
                yield self._choice(demand, (working, backup))

    def _diverse(
        self, demand: Demand, pairs: Iterable[Pair | None], best: Protection
    ) -> Iterator[RouteChoice]:
        """Yield those of the pairs that protect a demand as well as it can be."""
        origin, _ = self._ends(demand)
        for pair in pairs:
            if pair is None:
                continue
            _, backup = pair
            if backup and is_diverse(self._topology, pair, origin, best):
                yield self._choice(demand, pair)

    def _choice(self, demand: Demand, pair: Pair) -> RouteChoice:
        """Put a whole demand on a pair of paths, working over the shorter, and judge that."""
        origin, _ = self._ends(demand)
        working, backup = (self._topology.named_path(path, origin) for path in pair)
        route = Route(demand.wavelengths, working, backup, without_detours=self._scheme.has_detours)
        return self.judge(self.with_shorter_working(demand, (route,)), {})

    # Routers

    def _make_routers(self, wavelengths: int) -> list[Router]:
        return self._blended_routers(self.risk.edge_weights(wavelengths))

    def _backup_routers(self, wavelengths: int, working: Links) -> list[Router]:
        """Return routers that keep away from what would fail along with a working path."""
        if self.risk.has_shared_risks:
            added = self.risk.shared_cause_weights(wavelengths, working)
            barriers = self.risk.shared_unrated_counts(working)
            if added.any() or barriers.any():
                return self._blended_routers(self.risk.edge_weights(wavelengths) + added, barriers)
        return self._routers(wavelengths)

    def _blended_routers(self, risks: Floats, barriers: Floats | float = 0.0) -> list[Router]:
        """Return routers from the safest to the cheapest. Each crosses the fewest barriers."""
        risk = _scaled_by_median(risks)
        price = _scaled_by_median(self._topology.rate)
        routers = []
        for hazard_weight in _HAZARD_WEIGHTS:
            weights = hazard_weight * risk + (1 - hazard_weight) * price
            routers.append(Router(self._topology.graph, weights + barriers * weights.sum()))
        return routers

    def _ends(self, demand: Demand) -> tuple[int, int]:
        index = self._topology.node_index
        return index[demand.origin], index[demand.destination]


def _scaled_by_median(weights: Floats) -> Floats:
    """Return edge weights in units of their median, and all above 0."""
    return np.asarray(weights / (np.median(weights) or 1) + 1e-9)


def _keeping_off(routers: list[Router], links: Links) -> list[Router]:
    return [router.without(links) if links else router for router in routers]
