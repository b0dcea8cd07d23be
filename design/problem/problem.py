"""A design request as the optimisers see it: what is to be decided, and what is not."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from typing import Self

import numpy as np

from design.arrays import Floats, Ints, Links, Pair
from design.model import Route, Routing
from design.options import DesignOptions
from design.problem.backbone import backbone_of
from design.problem.detour_limits import DetourLimits
from design.problem.limits import ROUNDING
from design.problem.loads import Loads
from design.problem.protectable import Protection, backup_for, is_diverse, shorter_working
from design.problem.requests import Request, Requests
from design.problem.room import Room
from design.problem.topology import UNLIMITED, Topology
from design.rounding import apportion
from inventory.model import Demand, Network
from inventory.report import listed

Split = list[tuple[int, Pair]]  # wavelengths on each pair of a demand


def topology_for(network: Network, options: DesignOptions, live: Routing) -> Topology:
    # A demand's two paths load a link once, but its detours can pile up on one.
    total = sum(demand.wavelengths for demand in network.demands.values())
    most = 0 if options.scheme.has_detours else total
    return Topology(network, backbone_of(network, live), options, most)


class Problem:
    """`requests` are to be routed. Pinned demands are `kept`, and enter as fixed loads."""

    def __init__(
        self,
        network: Network,
        options: DesignOptions,
        pinned: Routing | None = None,
        start: Routing | None = None,
    ):
        self.network = network
        self.options = options
        self._total = sum(demand.wavelengths for demand in network.demands.values())
        live = pinned or Routing(systems=start.systems if start else ())
        self.topology = topology_for(network, options, live)
        self.kept: dict[str, tuple[Route, ...]] = {}
        self.pinned = pinned or Routing()
        self.held: list[Request] = []  # see `holding`
        self.warnings: list[str] = []
        self.fixed = Loads(self.topology, options.scheme)
        self.installed_value = self.topology.installed_value
        self._maker = Requests(self.topology)
        self.obstacles = self._maker.obstacles

        staying = self._keep_all(pinned) if pinned else []
        self._fit_new_backups(staying)
        found = (
            self._maker.of(demand, options.scheme_of(demand))
            for demand in network.demands.values()
            if demand.name not in self.kept
        )
        self.requests = [request for request in found if request]
        self.wanted = self.requests  # as they are before any must go without detours
        # Routes by request, and detours by link, that are known to fit the fiber together.
        self.known_pairs: dict[str, list[Pair]] = {}
        self.known_detours: dict[int, list[Links]] = {}
        # Under `link`: each link's first detour, if any, and what the kept routes ask of it.
        self.link_protections: list[Protection] = []
        self.detour_limits: DetourLimits | None = None
        if options.scheme.has_detours:
            self._choose_detours(staying)
        # The most wavelengths on each link. Kept routes that overfill one stay, but get no company.
        self.room = Room(self.topology, self.topology.capacity, self.fixed.total)

    @property
    def capacity(self) -> Ints:
        return self.room.most

    @property
    def is_limited(self) -> bool:
        """Whether the fiber of any link has an end."""
        return bool((self.capacity < UNLIMITED).any())

    @property
    def demoted(self) -> set[str]:
        """The requests that use no detours because none were found that suit them."""
        schemes = {request.name: request.scheme for request in self.requests}
        return {r.name for r in self.wanted if schemes.get(r.name, r.scheme) != r.scheme}

    @property
    def most_load(self) -> int:
        """The loads that are worth a place in a table."""
        return self._total * (2 if self.options.scheme.has_detours else 1)

    @property
    def overload_price(self) -> float:
        """More than any design costs. `cost_table` charges it for a link that is over capacity."""
        return (
            10
            * float(
                self.topology.cost_table(self.most_load)[:, -1].sum()
                + 1e3 * self.topology.rate.sum()
            )
            + 1
        )

    def cost_table(self) -> Floats:
        """[link, wavelengths]. Past its end, go on at `rate`."""
        table = self.topology.cost_table(self.most_load)
        excess = np.arange(table.shape[1]) - self.capacity[:, None]
        if not (excess[:, -1] > 0).any():
            return table
        return np.where(excess > 0, table + self.overload_price * (1 + excess / 100), table)

    def floor_table(self) -> Floats:
        """The same, but never above what must really be bought, and infinite past the capacity."""
        table = self.topology.floor_table(self.most_load)
        return np.where(np.arange(table.shape[1]) > self.capacity[:, None], np.inf, table)

    def holding(self, splits: Mapping[str, Split]) -> Self:
        """The problem that is left once some requests, which use no detours, have these routes.

        Their loads are fixed as dedicated. A bound must still allow the `held` any route.
        """
        rest = copy(self)
        rest.requests = [request for request in self.requests if request.name not in splits]
        rest.held = [request for request in self.requests if request.name in splits]
        rest.fixed = self.fixed.copy()
        rest.kept = self.kept | {r.name: self._routes(r, splits[r.name]) for r in rest.held}
        for request in rest.held:
            rest.fixed.hold(rest.kept[request.name])
        return rest

    def serving(
        self,
        placed: Sequence[tuple[Request, Split]],
        detours: Mapping[int, Sequence[tuple[int, Links]]],
        closed: Links,
    ) -> Self:
        """The problem of just these requests, whose routes fit. None may use `closed` links."""
        rest, requests = copy(self), []
        for request, split in placed:
            working, backup = max(split)[1]
            best = replace(request.best, working=working, backup=backup)
            requests.append(replace(request, best=best, banned=(*{*request.banned, *closed},)))
        rest.requests = rest.wanted = requests
        rest.known_pairs = {r.name: [p for _, p in sorted(split)[::-1]] for r, split in placed}
        rest.known_detours = {e: [p for _, p in sorted(own)[::-1]] for e, own in detours.items()}
        rest.link_protections = [
            replace(best, backup=rest.known_detours.get(link, [best.backup])[0])
            for link, best in enumerate(self.link_protections)
        ]
        return rest

    def kept_on_detours(self) -> dict[str, Counter[int]]:
        """The kept demands that detours protect, each with its wavelengths by link."""
        found: dict[str, Counter[int]] = {}
        for name, routes in self.kept.items() if self.options.scheme.has_detours else ():
            for route in () if routes[0].without_detours else routes:
                links = self.topology.numbers(route.working)
                found.setdefault(name, Counter()).update(dict.fromkeys(links, route.wavelengths))
        return found

    def without_detours(self, kept: Iterable[str]) -> Self:
        """The problem in which some of those go without."""
        rest = copy(self)
        rest.kept = dict(self.kept)
        for name in kept:
            if rest.fixed is self.fixed:
                rest.fixed = self.fixed.copy()
            rest.fixed.add(self.kept[name], -1)
            rest.kept[name] = tuple(replace(r, without_detours=True) for r in self.kept[name])
            rest.fixed.hold(rest.kept[name])
        return rest

    def routing(
        self,
        splits: Iterable[Split],
        detours: Mapping[int, Sequence[tuple[int, Links]]] | None = None,
    ) -> Routing:
        """Name a split for each request and the detours of links, and add the kept routes."""
        chosen = zip(self.requests, splits, strict=True)
        routes = {request.name: self._routes(request, split) for request, split in chosen}
        named = self.topology.named_detours(detours or {})
        return Routing(routes | self.kept, named, obstacles=dict(self.obstacles))

    def allows(self, request: Request, pair: Pair) -> bool:
        """Whether both paths keep the request's own limits. Detours are not looked at."""
        length = self.topology.by_length.length
        short = all(length(path) <= request.max_km * ROUNDING for path in pair)
        return short and set(request.banned).isdisjoint(pair[0] + pair[1])

    def carry_over(self, request: Request, routes: Sequence[Route]) -> Split:
        """Earlier routes at today's wavelengths, backups mended. Empty if they no longer serve."""
        pairs = [self._mend(request, route) for route in routes]
        if not pairs or not all(pair[0] and self.allows(request, pair) for pair in pairs):
            return []
        shares = apportion(request.wavelengths, [route.wavelengths for route in routes]).tolist()
        return list(zip(shares, pairs, strict=True))

    def _routes(self, request: Request, split: Split) -> tuple[Route, ...]:
        amounts: Counter[Pair] = Counter()
        for wavelengths, pair in split:
            if pair[1] and request.scheme.dedicates:
                turned = shorter_working(self.topology, pair, request.origin)
                pair = turned if self.allows(request, turned) else pair
            amounts[pair] += int(wavelengths)
        return tuple(self._route(request, n, pair) for pair, n in amounts.items() if n)

    def _route(self, request: Request, n: int, pair: Pair, dedicated: bool = False) -> Route:
        working, backup = (self.topology.names(path, request.origin) for path in pair)
        own, others = request.scheme, self.options.scheme
        dedicated = (dedicated and own.may_dedicate) or (own.dedicates and not others.dedicates)
        alone = others.has_detours and not own.has_detours
        return Route(n, working, backup, dedicated and bool(backup), alone)

    def _mend(self, request: Request, route: Route) -> Pair:
        topology, ends = self.topology, (request.origin, request.destination)
        working = topology.indexes(route.working, *ends)
        if not working or not request.best.backup:
            return working, ()
        backup = topology.indexes(route.backup, *ends)
        if not backup or not is_diverse(topology, (working, backup), request.origin, request.best):
            backup = backup_for(topology, working, request.origin, request.best)
        return (working, backup) if backup else ((), ())

    def _keep_all(self, pinned: Routing) -> list[tuple[Request, Split]]:
        """Returns the kept demands with their limits, which bind the detours to be chosen."""
        staying, unbacked = [], []
        for demand in self.network.demands.values():
            routes, scheme = pinned.routes.get(demand.name, ()), self.options.scheme_of(demand)
            request = self._maker.of(demand, scheme, limited=False) if routes else None
            if not request:
                continue
            request = self._as_limits_allow(demand, request, routes)
            # It was built without a backup, when none could go from end to end: buy none unasked.
            if demand.name in pinned.unbacked and request.best.cut_nodes:
                request = replace(request, best=Protection(request.best.working))
                unbacked.append(demand.name)
            if scheme.has_detours and any(r.without_detours and not r.backup for r in routes):
                request = (
                    request.without_protection() if demand.name in pinned.unbacked else request
                )
            if split := self._keep(demand, request, routes):
                staying.append((self._maker.with_limits(request, demand), split))
            else:
                self.warnings.append(
                    f"Demand {demand.name} was moved: its route is gone or cannot be protected."
                )
        if unbacked:
            self.warnings.append(
                f"Kept without a backup, as built: {listed(unbacked)}. Part of the way can be "
                "protected: a design without --keep-routes does so."
            )
        return staying

    def _as_limits_allow(
        self, demand: Demand, request: Request, routes: Sequence[Route]
    ) -> Request:
        """A live backup need be no more diverse than the demand's own limits let any be."""
        if not demand.avoid and demand.name not in self.topology.longest:
            return request
        limited, numbers = self._maker.of(demand, request.scheme), self.topology.numbers
        live = [(numbers(route.working), numbers(route.backup)) for route in routes]
        if limited and not limited.best.backup and not any(backup for _, backup in live):
            return replace(request, best=limited.best)
        if limited and limited.best.backup and all(backup for _, backup in live):
            mended = [pair for _, pair in self.carry_over(limited, routes)]
            if mended == live:
                return replace(request, best=limited.best)
        return request

    def _keep(self, demand: Demand, request: Request, routes: Sequence[Route]) -> Split:
        split, limited = self.carry_over(request, routes), self._maker.with_limits(request, demand)
        if split and limited.limited:
            split = self._with_backups_within(limited, routes, split)
        if split:
            self.kept[request.name] = kept = tuple(
                self._route(request, n, pair, route.dedicated)
                for route, (n, pair) in zip(routes, split, strict=True)
                if n
            )
            (self.fixed.hold if kept[0].without_detours else self.fixed.add)(kept)
        return split

    def _fit_new_backups(self, staying: Sequence[tuple[Request, Split]]) -> None:
        """A backup that we choose for a kept route takes only the fiber that live ones leave."""
        if not (self.topology.capacity < UNLIMITED).any():
            return
        mended = []
        for request, _ in staying:
            routes, live = self.kept[request.name], self.pinned.routes[request.name]
            backups = {(route.working, route.backup) for route in live}
            as_live = [
                r if (r.working, r.backup) in backups else replace(r, backup=()) for r in routes
            ]
            if tuple(as_live) != routes:
                self._keep_instead(request.name, as_live)
                mended.append((request, routes, as_live))
        topology = self.topology
        room = Room(topology, topology.capacity, self.fixed.total)
        for request, routes, as_live in sorted(mended, key=lambda one: one[0].wavelengths):
            full = np.flatnonzero(room.left(self.fixed.total) < request.wavelengths).tolist()
            elsewhere = [
                old if old.backup else self._backed_off(request, new, full)
                for old, new in zip(as_live, routes, strict=True)
            ]
            for option in (routes, elsewhere):
                self._keep_instead(request.name, option)
                if all(route.backup for route in option) and room.holds(self.fixed.total):
                    break
            else:
                self._keep_instead(
                    request.name,
                    [replace(r, dedicated=r.dedicated and bool(r.backup)) for r in as_live],
                )
                used = {link for route in routes for link in topology.numbers(route.backup)}
                names = [
                    name for link in sorted(used & {*full}) for name in topology.links[link].links
                ]
                self.obstacles[request.name] = (
                    "No room was found for a backup beside its kept route. Raise the fiber_pairs "
                    f"of {listed(names) or 'its links'}, or design without --keep-routes."
                )

    def _backed_off(self, request: Request, route: Route, full: Iterable[int]) -> Route:
        """With the shortest backup that keeps off the `full` links and keeps its limits, if any."""
        topology, working = self.topology, self.topology.numbers(route.working)
        router = topology.by_length.without({*full, *request.avoided}.difference(working))
        backup = backup_for(topology, working, request.origin, request.best, router)
        allowed = self.allows(request, (backup, ()))
        return replace(route, backup=topology.names(backup if allowed else (), request.origin))

    def _keep_instead(self, name: str, routes: Sequence[Route]) -> None:
        for sign, own in ((-1, self.kept[name]), (1, tuple(routes))):
            (self.fixed.hold if own[0].without_detours else self.fixed.add)(own, sign)
        self.kept[name] = tuple(routes)

    def _with_backups_within(
        self, request: Request, routes: Sequence[Route], split: Split
    ) -> Split:
        """What is live stays even if it breaks a limit, but a backup that we choose keeps them."""
        topology, found = self.topology.avoiding(request.avoided), []
        for route, (n, (working, backup)) in zip(routes, split, strict=True):
            chosen = backup and topology.names(backup, request.origin) != route.backup
            if chosen and not self.allows(request, (backup, ())):
                best, router = request.best, topology.by_length
                backup = backup_for(topology, working, request.origin, best, router)
                if not backup or not self.allows(request, (backup, ())):
                    backup = ()
                    self.obstacles[request.name] = (
                        "No backup for its kept route keeps its limits. Ease them, or design "
                        "without --keep-routes."
                    )
            found.append((n, (working, backup)))
        return found

    def _choose_detours(self, staying: list[tuple[Request, Split]]) -> None:
        self.link_protections = self._maker.link_protections
        riders = [*self.requests, *(request for request, _ in staying)]
        if not any(request.limited and request.scheme.has_detours for request in riders):
            return
        limits = DetourLimits(self.topology, self.link_protections)
        for request, split in staying:
            for _, (working, _) in split if request.scheme.has_detours else ():
                limits.admit(working, request.max_km, request.avoided)
        self.detour_limits = deepcopy(limits, {id(self.topology): self.topology})
        self.requests = [
            self._maker.with_detours(r, limits) if r.limited and r.scheme.has_detours else r
            for r in self.requests
        ]
        self.link_protections = limits.protections()
