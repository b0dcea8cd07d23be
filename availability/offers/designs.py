"""All the designs that have been found with various offers, and the best for any choice of them.

Every search adds to one collection. So a saving that has nothing to do with an offer counts on
both sides of its comparison, wherever it was found.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from availability.offers.model import OfferFigures
from availability.planning import plan, with_downtime
from availability.targets.proof import has_targets
from availability.units import in_minutes
from design.model import DemandPlan, Design, Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from inventory.model import Network
from inventory.promises import promises_of


class Terms(NamedTuple):
    """The offers that a design may take, and the one whose build is paid for in any case."""

    allowed: frozenset[str]
    paid: str | None = None


class Shortfall(NamedTuple):
    """What a design fails to do. The less, in this order, goes before any cost."""

    unrouted_gbps: float
    short: int
    exposed_gbps_km: int  # of the demands that are short


@dataclass(frozen=True, eq=False)
class Found:
    """A design, with the network that it was made for."""

    network: Network
    design: Design
    terms: Terms
    takes: frozenset[str]

    @cached_property
    def shortfall(self) -> Shortfall:
        short = self.design.short
        unrouted = sum(self.gbps(plan) for plan in short if not plan.routes)
        exposure = sum(self.gbps(plan) * _exposed_km(plan) for plan in short)
        return Shortfall(round(unrouted, 6), len(short), round(exposure))

    @cached_property
    def downtime_min(self) -> float | None:
        """The mean that is expected. On a very large network it is the report's approximation."""
        design = self.design
        if all(plan.unavailability is None for plan in design.demands):
            design = with_downtime(self.network, design)
        minutes = (
            (plan, plan.expected_min or in_minutes(plan.unavailability) or 0.0)
            for plan in design.demands
            if plan.routes
        )
        return _mean((self.gbps(plan), value) for plan, value in minutes)

    @property
    def latency_ms(self) -> float | None:
        return _mean(
            (self.gbps(plan), max(route.working_ms or 0.0 for route in plan.routes))
            for plan in self.design.demands
            if plan.routes
        )

    def gbps(self, plan: DemandPlan) -> float:
        demand = self.network.demands[plan.name]
        return demand.gbps or demand.wavelengths * self.network.catalog.wavelength_gbps


class Designs:
    """Searches on various terms, and keeps every result."""

    def __init__(
        self, network: Network, options: DesignOptions, live: Routing | None, offers: list[str]
    ) -> None:
        self._network = network
        self._options = options
        self._live = live
        self._offers = offers
        self._found: list[Found] = []

    def search(
        self, terms: Terms, start: Found | None, monitor: Monitor, work: float | None
    ) -> None:
        """Design on these terms, from another design or else from the live one."""
        closed = set(self._offers) - terms.allowed
        links = {name: link for name, link in self._network.links.items() if name not in closed}
        if terms.paid:
            links[terms.paid] = replace(links[terms.paid], build_price=None)
        network = replace(self._network, links=links)
        options = replace(self._options, work_limit=work)
        hint = _off(closed, start.design.routing()) if start else self._live
        pinned = self._live if options.keep_routes else None
        # `plan` also works out the downtime, which most of these designs never need.
        designer = plan if has_targets(network) or promises_of(network) else optimise
        design = designer(network, options, monitor, hint, pinned)
        takes = terms.allowed.intersection(link.name for link in design.links)
        self._found.append(Found(network, design, terms, takes))

    def best(self, terms: Terms) -> Found:
        """Return the best design so far that keeps to these terms. Of equals, the earliest."""
        return min(
            (found for found in self._found if found.takes <= terms.allowed),
            key=lambda found: (found.shortfall, round(self.total_cost(found, terms), 6)),
        )

    def total_cost(self, found: Found, terms: Terms) -> float:
        return found.design.objective + self._builds_left_out(found, terms)

    def lower_bound(self, terms: Terms) -> float | None:
        """Return a bound on the total cost of designs on these terms that serve as the best."""
        best = self.best(terms)
        bounds = [
            found.design.lower_bound + self._build_price(terms.paid)
            for found in self._found
            if found.terms == terms
            and found.design.lower_bound is not None
            and found.design.bound_scope == "all-routes"
            and _service(found) == _service(best)
        ]
        return min(max(bounds), self.total_cost(best, terms)) if bounds else None

    def is_settled(self, terms: Terms) -> bool:
        """Return whether the best design on these terms is within the gap that was asked for."""
        bound, cost = self.lower_bound(terms), self.total_cost(self.best(terms), terms)
        return bound is not None and cost - bound <= (self._options.gap + 1e-9) * cost

    def figures(self, terms: Terms) -> OfferFigures:
        found = self.best(terms)
        design = found.design
        exposed = [(found.gbps(plan), km) for plan in design.demands if (km := _exposed_km(plan))]
        return OfferFigures(
            takes=tuple(name for name in self._offers if name in found.takes),
            total_cost=self.total_cost(found, terms),
            lower_bound=self.lower_bound(terms),
            cost=design.cost + self._builds_left_out(found, terms),
            yearly_cost=design.yearly_cost,
            unrouted_gbps=found.shortfall.unrouted_gbps,
            short=found.shortfall.short,
            exposed_gbps=sum(gbps for gbps, _ in exposed),
            exposed_gbps_km=sum(gbps * km for gbps, km in exposed),
            downtime_min=found.downtime_min,
            latency_ms=found.latency_ms,
            moved=sum(map(self._has_moved, design.demands)),
        )

    def _builds_left_out(self, found: Found, terms: Terms) -> float:
        """Return the price of the builds that count on these terms, and that its own cost lacks."""
        counted = found.takes - {found.terms.paid}
        due = found.takes | {terms.paid}
        return sum(self._build_price(name) for name in due - counted)

    def _build_price(self, name: str | None) -> float:
        return (self._network.links[name].build_price or 0.0) if name else 0.0

    def _has_moved(self, plan: DemandPlan) -> bool:
        live = self._live.routes.get(plan.name) if self._live else None
        return bool(live) and {r.working for r in live or ()} != {r.working for r in plan.routes}


def _service(found: Found) -> list[tuple[str, bool]]:
    return [(plan.status, plan.reason is None) for plan in found.design.demands]


def _exposed_km(plan: DemandPlan) -> float:
    """Return the km on which one cut loses a demand. Its ducts may lie on its exposed links."""
    by_kind = (sum(x.km for x in plan.exposed if x.kind == kind) for kind in ("link", "srlg"))
    return float(max(by_kind))


def _mean(weighted: Iterable[tuple[float, float]]) -> float | None:
    pairs = list(weighted)
    total = sum(weight for weight, _ in pairs)
    return sum(weight * value for weight, value in pairs) / total if total else None


def _off(closed: Collection[str], routing: Routing) -> Routing:
    """Return a routing without all that crosses some links, for a search to start from."""
    is_open = set(closed).isdisjoint
    routes = {
        name: its
        for name, its in routing.routes.items()
        if all(is_open(route.working + route.backup) for route in its)
    }
    # A trunk's demands move together, and a groomed one has several trunks.
    trunks = routing.trunks
    while lost := [trunk for trunk in trunks if not routes.keys() >= set(trunk.demands)]:
        trunks = tuple(trunk for trunk in trunks if trunk not in lost)
        for name in (name for trunk in lost for name in trunk.demands):
            routes.pop(name, None)
    return replace(
        routing,
        routes=routes,
        trunks=trunks,
        hubs={name: hubs for name, hubs in routing.hubs.items() if name in routes},
        systems=tuple(system for system in routing.systems if is_open(system.links)),
        detours={
            link: detours
            for link, detours in routing.detours.items()
            if all(is_open((link, *detour.path, *detour.around)) for detour in detours)
        },
        min_spare={link: n for link, n in routing.min_spare.items() if link not in closed},
        amplifier_huts={k: huts for k, huts in routing.amplifier_huts.items() if k not in closed},
    )
