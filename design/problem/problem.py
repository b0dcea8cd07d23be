"""A design request as every optimiser sees it: what is to be decided, and what is not."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from design.arrays import Links, Pair
from design.capacity.link_ledger import LinkLedger
from design.capacity.room import Room
from design.model import Route, Routing
from design.options import DesignOptions
from design.problem.detour_limits import DetourLimits
from design.problem.protectable import Protection
from design.problem.repair import KeptRoutes
from design.problem.request import Request, Split
from design.problem.requests import RequestMaker
from design.problem.routes import named_routes
from design.topology.topology import NumberedDetours, Topology
from inventory.model import Network


@dataclass(frozen=True, eq=False)
class Problem:
    """The requests to route over a topology, beside the routes that stay. Make one with `of`.

    It never changes. The methods that narrow it return a copy.
    """

    topology: Topology
    options: DesignOptions  # the topology's, but for the limits on time and work
    requests: Sequence[Request]  # to be routed
    wanted: Sequence[Request]  # the same, as they were before any had to go without detours
    live: Routing  # what was asked to stay. Empty without `--keep-routes`
    kept: Mapping[str, tuple[Route, ...]]  # by demand: the routes that do stay
    kept_loads: LinkLedger  # what those take
    room: Room
    obstacles: Mapping[str, str]  # by demand: the limit that costs it its route or its backup
    warnings: tuple[str, ...]  # about live routes that could not stay as they were
    # Under link protection: each link's first detour, and what the kept routes ask of detours.
    link_protections: Sequence[Protection] = ()
    detour_limits: DetourLimits | None = None
    # Routes by request, and detours by link, that are known to fit the fiber together.
    known_pairs: Mapping[str, list[Pair]] = field(default_factory=dict)
    known_detours: Mapping[int, list[Links]] = field(default_factory=dict)
    # Requests that `with_fixed_routes` has put among the kept. A bound must allow them any route.
    fixed_requests: Sequence[Request] = ()
    # Whether the routes that a search starts from may be in service, so moving one has a price.
    start_is_baseline: bool = True

    @classmethod
    def of(cls, maker: RequestMaker, live: Routing, kept: KeptRoutes) -> Self:
        """Pose the problem of routing every demand that is not kept, and that has a route."""
        topology = maker.topology
        wanted = []
        for demand in topology.network.demands.values():
            if demand.name not in kept.routes and (request := maker.request_for(demand)):
                wanted.append(request)
        requests: Sequence[Request] = wanted
        link_protections: Sequence[Protection] = ()
        detour_limits = None
        if topology.options.scheme.has_detours:
            requests, link_protections, detour_limits = _suit_detours(maker, wanted, kept)
        kept_loads = LinkLedger(topology)
        kept_loads.add_all_fixed(kept.routes)
        return cls(
            topology=topology,
            options=topology.options,
            requests=tuple(requests),
            wanted=tuple(wanted),
            live=live,
            kept=kept.routes,
            kept_loads=kept_loads.frozen(),
            room=Room.of(topology, kept_loads.total),
            obstacles=dict(maker.obstacles),
            warnings=kept.warnings,
            link_protections=link_protections,
            detour_limits=detour_limits,
        )

    @property
    def network(self) -> Network:
        return self.topology.network

    @property
    def denied_detours(self) -> set[str]:
        """The requests that use no detours, because none were found that keep their limits."""
        schemes = {request.name: request.scheme for request in self.requests}
        return {r.name for r in self.wanted if schemes.get(r.name, r.scheme) != r.scheme}

    @cached_property
    def most_load(self) -> int:
        """The largest load that is worth a place in a table of costs."""
        load_of = self.topology.cost_model.load_of
        total = sum(load_of(d, d.wavelengths) for d in self.network.demands.values())
        # A demand's two paths load a link once, but its detours can pile up on one.
        return 2 * total if self.options.scheme.has_detours else total

    def kept_with_detours(self) -> dict[str, Counter[int]]:
        """Return the kept demands that detours protect, each with its wavelengths by link."""
        protected: dict[str, Counter[int]] = {}
        if not self.options.scheme.has_detours:
            return protected
        for name, routes in self.kept.items():
            if not routes[0].without_detours:
                protected[name] = Counter()
                for route in routes:
                    links = self.topology.numbered_path(route.working)
                    protected[name].update(dict.fromkeys(links, route.wavelengths))
        return protected

    def routing(self, splits: Iterable[Split], detours: NumberedDetours | None = None) -> Routing:
        """Name a split for each request and the detours of each link, and add the kept routes."""
        routes = {
            request.name: named_routes(self.topology, request, split)
            for request, split in zip(self.requests, splits, strict=True)
        }
        named_detours = self.topology.named_detours(detours or {})
        return Routing({**routes, **self.kept}, named_detours, obstacles=dict(self.obstacles))

    def with_fixed_routes(self, splits: Mapping[str, Split]) -> Self:
        """Return the problem that is left once some requests, which use no detours, are routed."""
        fixed_requests = [request for request in self.requests if request.name in splits]
        kept = dict(self.kept)
        kept_loads = self.kept_loads.copy()
        for request in fixed_requests:
            kept[request.name] = named_routes(self.topology, request, splits[request.name])
            kept_loads.add_fixed_routes(request.name, kept[request.name])
        return replace(
            self,
            requests=[request for request in self.requests if request.name not in splits],
            fixed_requests=fixed_requests,
            kept=kept,
            kept_loads=kept_loads.frozen(),
        )

    def without_detours_for(self, kept_demands: Sequence[str]) -> Self:
        """Return a copy in which the named live demands have no link detours."""
        if not kept_demands:
            return self
        kept = dict(self.kept)
        kept_loads = self.kept_loads.copy()
        for name in kept_demands:
            kept_loads.add_fixed_routes(name, kept[name], -1)
            kept[name] = tuple(replace(route, without_detours=True) for route in kept[name])
            kept_loads.add_fixed_routes(name, kept[name])
        return replace(self, kept=kept, kept_loads=kept_loads.frozen())

    def serving(
        self, placed: Sequence[tuple[Request, Split]], detours: NumberedDetours, closed: Links
    ) -> Self:
        """Return the problem of just these requests, whose routes and detours are known to fit.

        None of them may use the `closed` links.
        """
        requests = []
        known_pairs = {}
        for request, split in placed:
            known_pairs[request.name] = [pair for _, pair in sorted(split, reverse=True)]
            banned = tuple({*request.banned, *closed})
            requests.append(
                replace(request, banned=banned).starting_on(*known_pairs[request.name][0])
            )
        known_detours = {
            link: [path for _, path in sorted(paths, reverse=True)]
            for link, paths in detours.items()
        }
        link_protections = [
            replace(best, backup=known_detours[link][0]) if link in known_detours else best
            for link, best in enumerate(self.link_protections)
        ]
        return replace(
            self,
            requests=requests,
            wanted=requests,
            known_pairs=known_pairs,
            known_detours=known_detours,
            link_protections=link_protections,
        )


def _suit_detours(
    maker: RequestMaker, wanted: Sequence[Request], kept: KeptRoutes
) -> tuple[Sequence[Request], Sequence[Protection], DetourLimits | None]:
    """Under link protection, choose first routes and first detours that suit each other.

    Return the requests, each link's protection, and what the kept routes alone ask of detours.
    """

    def binds_detours(request: Request) -> bool:
        return request.limited and request.scheme.has_detours

    kept_requests = [request for request, _ in kept.requests]
    if not any(binds_detours(request) for request in (*wanted, *kept_requests)):
        return wanted, maker.link_protections, None
    limits = DetourLimits(maker.topology, maker.link_protections)
    for request, split in kept.requests:
        if request.scheme.has_detours:
            for _, (working, _) in split:
                limits.admit(working, request.max_km, request.avoided)
    of_kept_routes = limits.copy()
    requests = [
        maker.with_detours(request, limits) if binds_detours(request) else request
        for request in wanted
    ]
    return requests, limits.protections(), of_kept_routes
