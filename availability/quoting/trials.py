"""Designs the live network with one more demand, as `--keep-routes` would."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from availability.architectures import architecture_of
from availability.quoting.surviving import surviving
from design.live.commission import installed
from design.live.promises.keeping import Promises
from design.live.promises.side_effects import side_effects
from design.model import DemandPlan, Design, Routing
from design.monitor import Monitor
from design.optimise import extend
from design.options import DesignOptions
from design.search.clock import Clock
from fiberloom_common.errors import Conflict
from inventory.items import with_traffic_settled
from inventory.model import Demand, Network
from inventory.promises import promises_of

# Work and not time limits the searches, so that the same question gets the same price.
WORK = 0.4


class ServiceLevel(NamedTuple):
    """How well a demand is served. Of two levels, the greater is the better."""

    carried: bool  # within its limits
    backed_up: bool
    fully_protected: bool


@dataclass(frozen=True, slots=True)
class TrialSale:
    """The network as it would be if one demand or a diverse pair were sold, and its design."""

    network: Network
    design: Design
    demand: Demand
    partner: Demand | None = None  # the other circuit of a diverse pair

    @property
    def plan(self) -> DemandPlan:
        return next(plan for plan in self.design.demands if plan.name == self.demand.name)

    @property
    def of_partner(self) -> "TrialSale | None":
        """The same sale, as that of the other circuit of its pair."""
        return replace(self, demand=self.partner, partner=self.demand) if self.partner else None

    @property
    def plans(self) -> list[DemandPlan]:
        return [sale.plan for sale in (self, self.of_partner) if sale]

    @property
    def is_routed(self) -> bool:
        return all(plan.routes for plan in self.plans)

    @property
    def reason(self) -> str | None:
        """Why it is short of what was asked. The circuits of a pair have the same terms."""
        return next((plan.reason for plan in self.plans if plan.reason), None)

    @property
    def misses_target(self) -> bool:
        return any(plan.target_met is False for plan in self.plans)

    @property
    def service(self) -> ServiceLevel:
        return min(map(_service_of, self.plans))

    @property
    def worst_ms(self) -> float:
        """The latency of its slowest path, working or backup."""
        routes = [route for plan in self.plans for route in plan.routes]
        return max(max(route.working_ms or 0, route.backup_ms or 0) for route in routes)


class TrialSales:
    """Tries one demand after another on the same live network.

    What the inventory calls for without that demand, earlier sales included, is taken as built, at
    `pending_price`. So no other circuit is moved or paid for by a trial.

    Backups keep clear of the kinds of failure to `survive`, where there is a way. With the name of
    a `partner`, each demand is tried as a diverse pair.
    """

    def __init__(
        self,
        network: Network,
        options: DesignOptions,
        live: Design,
        survive: tuple[str, ...] = (),
        partner: str | None = None,
    ) -> None:
        self.options = options
        self.pending_price = 0.0
        self.routing = live.routing()
        self._survive = survive
        self._partner = partner
        self._designs: dict[tuple[object, ...], tuple[Design, Design | None]] = {}
        is_sold = bool(promises_of(network))
        if live.stale or live.given or is_sold:
            catch_up = _catching_up_with_sales if is_sold else catching_up
            live = catch_up(network, options, self.routing)
            network = _with_equipment_of(network, live)
            self.routing = live.routing()
            self.pending_price = live.cost
        self.passed_through = live.passed_through
        self.already_short = {plan.name for plan in live.short}
        # A demand that found no route before does not compete for the room that is left.
        carried = {name: d for name, d in network.demands.items() if name in self.routing.routes}
        self.network = replace(network, demands=carried)

    def cheapest(self, demand: Demand) -> TrialSale:
        """Add a demand as cheaply as possible, whatever the downtime targets say."""
        plain, safer = self._cheapest(demand)
        return safer or plain

    def with_targets(self, demand: Demand) -> TrialSale:
        """Add a demand with what its target calls for, and the targets of those that it rivals."""
        plain, safer = self._cheapest(demand)
        if not plain.is_routed:
            return plain
        if safer:
            design = _meeting_targets(safer.network, safer.design, safer.design.routing())
            safer = replace(safer, design=design)
            if not safer.misses_target:
                return safer
        plain = replace(plain, design=_meeting_targets(plain.network, plain.design, self.routing))
        return safer if safer and plain.misses_target else plain

    def yearly_cost_of(self, sale: TrialSale) -> float:
        """Return what a sale adds to the network's running costs."""
        return sale.design.yearly_cost and sale.design.yearly_cost - self._yearly_cost_today

    @cached_property
    def _yearly_cost_today(self) -> float:
        """That of the live routes. The live design's own may be from other prices or leases."""
        return extend(self.network, self.options, self.routing).yearly_cost

    def moved_by(self, sale: TrialSale) -> list[str]:
        """Return the live demands that a sale would put on other paths or slots."""
        before, _ = side_effects(self.routing, sale.design)
        return before.names

    def _cheapest(self, demand: Demand) -> tuple[TrialSale, TrialSale | None]:
        """Return the cheapest sale, and one that survives more of what is asked if there is any."""
        new = {demand.name: demand}
        if self._partner:
            partners = (*demand.diverse_from, demand.name)
            new[self._partner] = replace(demand, name=self._partner, diverse_from=partners)
        network = with_traffic_settled(replace(self.network, demands=self.network.demands | new))
        demand = network.demands[demand.name]
        traffic = demand.wavelengths, demand.gbps, demand.client_gbps
        key = *traffic, demand.protection, demand.max_latency_ms
        if key not in self._designs:
            design = extend(network, self.options, self.routing)
            self._designs[key] = design, surviving(network, design, self.routing, self._survive)
        partner = network.demands[self._partner] if self._partner else None
        plain, safer = self._designs[key]
        sale = TrialSale(network, plain, demand, partner)
        return sale, replace(sale, design=safer) if safer else None


def catching_up(network: Network, options: DesignOptions, kept: Routing) -> Design:
    """Return a quick design that keeps these routes, and has all else that the network asks for."""
    options = replace(options, method="auto", candidates=None, time_limit=None, work_limit=WORK)
    return _meeting_targets(network, extend(network, options, kept), kept)


def _catching_up_with_sales(network: Network, options: DesignOptions, kept: Routing) -> Design:
    """Do as `catching_up` does, and also keep the routes that were sold."""
    names = network.demands.keys()
    if not names <= kept.routes.keys() | promises_of(network).keys():
        return catching_up(network, options, Promises.hold(network, options, kept).routing)
    # If every demand has routes, the trial of the promises is the very design that is wanted.
    promises = Promises.hold(network, options, kept, WORK)
    if names <= promises.routing.routes.keys():
        return _meeting_targets(network, promises.trial, promises.routing)
    return catching_up(network, options, promises.routing)


def _meeting_targets(network: Network, design: Design, kept: Routing) -> Design:
    if all(demand.max_downtime_min is None for demand in network.demands.values()):
        return design
    options = design.options
    architecture = architecture_of(options)
    monitor = Monitor(options.seconds)
    clock = Clock(replace(options, work_limit=architecture.quote_target_work(options)), monitor)
    return architecture.meet_targets(network, design, monitor, clock, start=kept, pinned=kept)


def _service_of(plan: DemandPlan) -> ServiceLevel:
    """A circuit that must share something with its diverse partner is carried all the same."""
    if not plan.routes or any(kind != "diverse-from" for kind in plan.breach_kinds):
        return ServiceLevel(carried=False, backed_up=False, fully_protected=False)
    backed_up = all(route.backup_km for route in plan.routes)
    return ServiceLevel(True, backed_up, fully_protected=plan.status == "protected")


def _with_equipment_of(network: Network, design: Design) -> Network:
    """Return the network with a design's equipment installed."""
    try:
        return installed(network, design)
    except Conflict as error:
        raise Conflict(
            f"The live routes of {network.name!r} no longer fit its inventory, so there is nothing "
            "to quote against. Design it again, and commission that.",
            error.faults,
        ) from error
