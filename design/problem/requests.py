"""Turns each demand into a request: what its fiber and limits allow, and one route that does."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice, takewhile

from design.arrays import Links, Pair
from design.model import Route
from design.problem.detour_limits import DetourLimits
from design.problem.protectable import (
    Protection,
    backup_for,
    is_diverse,
    known_pairs,
    protect_demand,
    protect_link,
    separating_failures,
    wholly_diverse,
)
from design.problem.request import Request
from design.protection import SCHEMES, Scheme
from design.topology.route_limits import (
    ROUNDING,
    LengthLimit,
    avoided_links,
    how_to_allow,
    latency_in_words,
)
from design.topology.topology import Topology
from inventory.model import Demand
from inventory.report import listed

_TRIED_WORKING_PATHS = 300
_TRIED_FOR_LEAST_KM = 400


class RequestMaker:
    """Makes the requests of one topology, and notes which limits cost a demand its service."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.obstacles: dict[str, str] = {}  # by demand: the limit in its way, and the remedy
        self._avoiding = cache(topology.avoiding)
        self._protection = cache(self._protect)

    @cached_property
    def link_protections(self) -> list[Protection]:
        """Under link protection: each link's first detour, if it can have one."""
        count = len(self.topology.logical_links)
        return [protect_link(self.topology, link) for link in range(count)]

    def request_for(
        self, demand: Demand, within_limits: bool = True, on_any_link: bool = False
    ) -> Request | None:
        """Return a demand's request, or None if it has no route.

        `on_any_link` lets it take those that cannot be lit, as its live route may.
        Under link protection its detours are yet to be held against its limits: see `with_detours`.
        """
        topology = self.topology
        index = topology.node_index
        if demand.origin not in index or demand.destination not in index:
            return None
        ends = index[demand.origin], index[demand.destination]
        scheme = topology.options.scheme_of(demand)
        if within_limits and self.note_short_rings(demand):
            scheme = SCHEMES["none"]
        closed = () if on_any_link else topology.unlightable
        avoided = self._avoided_by(demand) if within_limits else closed
        best, banned = self._protection(*ends, scheme, avoided)
        if avoided != closed:
            without_avoid, _ = self._protection(*ends, scheme, closed)
            self._note_cost_of_avoid(demand, best, without_avoid)
        if not best.working:
            return None
        load = topology.cost_model.load_of(demand, demand.wavelengths)
        request = Request(demand.name, *ends, load, best, scheme, banned, avoided)
        if within_limits and demand.name in topology.length_limits:
            return self._within_length(request, topology.length_limits[demand.name])
        return request

    def request_on(self, demand: Demand, route: Route) -> Request | None:
        """Return the request of a demand without limits, if a route protects it as well as any can.

        That takes no search, so it is much quicker than `request_for`.
        """
        topology = self.topology
        index, scheme = topology.node_index, topology.options.scheme_of(demand)
        is_limited = demand.avoid or demand.name in topology.length_limits or topology.unlightable
        has_ends = demand.origin in index and demand.destination in index
        if is_limited or not has_ends or not scheme.has_backups:
            return None
        ends = index[demand.origin], index[demand.destination]
        working = topology.numbered_path_between(route.working, *ends)
        backup = topology.numbered_path_between(route.backup, *ends)
        best = wholly_diverse(topology, (working, backup), *ends)
        load = topology.cost_model.load_of(demand, demand.wavelengths)
        return Request(demand.name, *ends, load, best, scheme) if best else None

    def note_short_rings(self, demand: Demand) -> bool:
        """Return whether a demand's protection is not worth buying, and note that obstacle."""
        rings = self.topology.backbone.short_rings.get((demand.origin, demand.destination))
        if not rings or not self.topology.options.scheme_of(demand).protects:
            return False
        self.obstacles[demand.name] = rings.in_words
        return True

    def with_limits(self, request: Request, demand: Demand) -> Request:
        """Give a request its demand's limits, without looking for a route that keeps them."""
        avoided = self._avoided_by(demand)
        max_km = self.topology.length_limits.get(demand.name, LengthLimit()).km
        return replace(request, banned=avoided, avoided=avoided, max_km=max_km)

    def with_detours(self, request: Request, limits: DetourLimits) -> Request:
        """Put a request on a route whose detours keep its limits, or else leave it unprotected."""
        ends = request.origin, request.destination
        if path := limits.route(*ends, request.max_km, request.banned, request.avoided):
            return request.starting_on(path, request.best.backup)
        self.obstacles[request.name] = self._why_no_detours(request, limits.copy())
        return request.unprotected()

    def _why_no_detours(self, request: Request, trial: DetourLimits) -> str:
        """Name the limit that rules detours out, by trying them without the one on length."""
        topology = self.topology
        demand = topology.network.demands[request.name]
        limit = topology.length_limits.get(request.name)
        ends = request.origin, request.destination
        path = trial.route(*ends, math.inf, request.banned, request.avoided)
        if limit and path:
            km = trial.longest_km(path)
            cause = limit.cause
            cure = how_to_allow(topology.network.catalog, topology.options, demand, limit, km)
        else:
            cause, cure = "its `avoid`" if demand.avoid else "off fiber that cannot be lit", ""
        return (
            f"No route was found whose detours all keep {cause}, so it uses none. "
            f"To protect it, {cure or 'ease that'}, or give it `dedicated` protection."
        )

    def _avoided_by(self, demand: Demand) -> Links:
        """Return the links that a demand's `avoid` rules out, and those that cannot be lit."""
        topology = self.topology
        return tuple(
            sorted({*avoided_links(demand, topology.logical_links), *topology.unlightable})
        )

    def _protect(
        self, origin: int, destination: int, scheme: Scheme, avoided: Links
    ) -> tuple[Protection, Links]:
        """Return the best protection between two junctions, and the links that it bans."""
        topology = self._avoiding(avoided)
        if scheme.has_backups:
            best = protect_demand(topology, origin, destination)
            if best.working and not best.backup and topology.backbone.diverse_pairs:
                # Another path would only add to the fiber whose cut loses it.
                all_links = set(range(len(topology.logical_links)))
                return best, tuple(all_links.difference(best.working))
            return best, avoided
        shortest = topology.by_price.shortest
        cheapest = shortest(origin, destination)
        if cheapest and scheme.has_detours and self._weak_links:
            # Keep off the links whose detours fail it, but for those that no route can avoid.
            weaknesses = {failure for lost in self._weak_links.values() for failure in lost}
            on_path = topology.failures_on(cheapest) & weaknesses
            separating = separating_failures(topology, on_path, origin, destination)
            for excused in (separating, separating | topology.failures.groups):
                weak = tuple(link for link, lost in self._weak_links.items() if not lost <= excused)
                if working := shortest(origin, destination, weak):
                    return Protection(working, unavoidable=excused), (*weak, *avoided)
        return Protection(cheapest), avoided

    @cached_property
    def _weak_links(self) -> dict[int, frozenset[int]]:
        """Under link protection: by link, the failures from which no detour restores it."""
        weak = {}
        for link, best in enumerate(self.link_protections):
            if not best.backup:
                weak[link] = frozenset(self.topology.failures.cuts[link])
            elif best.unavoidable:
                weak[link] = best.unavoidable
        return weak

    def _note_cost_of_avoid(self, demand: Demand, best: Protection, without: Protection) -> None:
        """Note it as an obstacle if the demand would be better served `without` its `avoid`."""
        names = listed(list(demand.avoid))
        if without.working and not best.working:
            self.obstacles[demand.name] = (
                f"No route joins its ends without {names}, which it must avoid. Shorten `avoid`."
            )
        elif without.backup and (not best.backup or not best.unavoidable <= without.unavoidable):
            self.obstacles[demand.name] = (
                f"It must avoid {names}, which leaves it less diverse fiber. Shorten `avoid`."
            )

    def _within_length(self, request: Request, limit: LengthLimit) -> Request | None:
        """Return the request under a limit on length: with less protection if it must, or None."""
        topology = self._avoiding(request.avoided)
        router = topology.by_length
        ends = request.origin, request.destination
        request = replace(request, max_km=limit.km)

        def fits(*paths: Links) -> bool:
            return all(router.length(path) <= limit.km * ROUNDING for path in paths)

        def what_it_takes(*paths: Links) -> tuple[str, str]:
            """Return the latency of the longer path, and how to allow it."""
            km = max(router.length(path) for path in paths)
            catalog, demand = topology.network.catalog, topology.network.demands[request.name]
            cure = how_to_allow(catalog, topology.options, demand, limit, km)
            return latency_in_words(catalog, km), cure

        if fits(*request.first):
            return request
        shortest = router.shortest(*ends)
        if not fits(shortest):
            latency, cure = what_it_takes(shortest)
            self.obstacles[request.name] = (
                f"It is impossible within {limit.cause}: its shortest route takes {latency}. "
                f"To carry it, {cure}."
            )
            return None
        if not request.best.backup:
            off_banned = router.shortest(*ends, request.banned)
            if fits(off_banned):
                return request.starting_on(off_banned, ())
            return replace(request, best=Protection(shortest), banned=request.avoided)

        pair, tried_all = _shortest_diverse(topology, request, request.best, fits)
        if fits(*pair):
            return request.starting_on(*pair)
        if tried_all and not request.best.doubtful:
            verdict = "Full protection is impossible"
        else:
            verdict = "No full protection was found"
        latency, cure = what_it_takes(*pair)
        self.obstacles[request.name] = (
            f"{verdict} within {limit.cause}. A limit that allows {latency} would give it: {cure}."
        )
        if groups := topology.failures.groups:  # a backup in the same duct is better than none
            lenient = replace(request.best, unavoidable=request.best.unavoidable | groups)
            pair, _ = _shortest_diverse(topology, request, lenient, fits)
            if fits(*pair):
                return replace(request, best=lenient).starting_on(*pair)
        return replace(request, best=Protection(shortest))


def _shortest_diverse(
    topology: Topology, request: Request, best: Protection, fits: Callable[..., bool]
) -> tuple[Pair, bool]:
    """Return the first diverse pair that `fits`, or else the one whose longer side is shortest.

    Also return whether none fits and every one that might was tried.
    """
    router = topology.by_length
    origin = request.origin

    def longer_side(pair: Pair) -> float:
        return max(router.length(path) for path in pair)

    nearest = best.working, best.backup
    shortest = router.shortest_pair(origin, request.destination)
    if shortest and shortest[0] != shortest[1] and is_diverse(topology, shortest, origin, best):
        nearest = shortest
    for known in known_pairs(topology, origin, request.destination):
        if not fits(*nearest) and is_diverse(topology, known, origin, best):
            nearest = min(nearest, known, key=longer_side)
    if fits(*nearest):
        return nearest, False
    working_paths = takewhile(fits, router.paths(origin, request.destination))
    for working in islice(working_paths, _TRIED_WORKING_PATHS):
        if backup := backup_for(topology, working, origin, best, router):
            nearest = min(nearest, (working, backup), key=longer_side)
            if fits(*nearest):
                return nearest, False
    return nearest, next(working_paths, None) is None and topology.backbone.complete


def least_km(topology: Topology, request: Request) -> float:
    """Return the lowest limit on length under which a request can have its protection."""
    router = topology.by_length.without(request.banned)
    least = max(map(router.length, request.first))
    for working in islice(router.paths(request.origin, request.destination), _TRIED_FOR_LEAST_KM):
        if (km := router.length(working)) >= least:
            break
        if not request.best.backup:
            return km
        if backup := backup_for(topology, working, request.origin, request.best, router):
            least = min(least, max(km, router.length(backup)))
    return least
