"""Designs the live network with one more demand, as `--keep-routes` would."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from availability.architectures import architecture_of
from design.live.commission import installed
from design.model import DemandPlan, Design, Path, Route
from design.monitor import Monitor
from design.optimise import extend
from design.options import DesignOptions
from design.search.clock import Clock
from fiberloom_common.errors import Conflict
from inventory.items import with_traffic_settled
from inventory.model import Demand, Network

# Work and not time limits the searches, so that the same question gets the same price.
WORK = 0.4


class ServiceLevel(NamedTuple):
    """How well a demand is served. Of two levels, the greater is the better."""

    carried: bool  # within its limits
    backed_up: bool
    fully_protected: bool


@dataclass(frozen=True, slots=True)
class TrialSale:
    """The network as it would be if one demand were sold, and its design."""

    network: Network
    design: Design
    demand: Demand

    @property
    def plan(self) -> DemandPlan:
        return next(plan for plan in self.design.demands if plan.name == self.demand.name)

    @property
    def service(self) -> ServiceLevel:
        plan = self.plan
        if not plan.routes or plan.breaches:
            return ServiceLevel(carried=False, backed_up=False, fully_protected=False)
        backed_up = all(route.backup_km for route in plan.routes)
        return ServiceLevel(True, backed_up, fully_protected=plan.status == "protected")

    @property
    def worst_ms(self) -> float:
        """The latency of the demand's slowest path, working or backup."""
        return max(max(r.working_ms or 0, r.backup_ms or 0) for r in self.plan.routes)


class TrialSales:
    """Tries one demand after another on the same live network.

    If the inventory has `changed`, what that calls for is taken as built, at `pending_price`.
    """

    def __init__(
        self, network: Network, options: DesignOptions, live: Design, changed: bool
    ) -> None:
        self.options = options
        self.pending_price = 0.0
        self._routing = live.routing()
        self._cheapest_designs: dict[tuple[object, ...], Design] = {}
        if changed:
            live = self._meeting_targets(network, extend(network, options, self._routing))
            network = _with_equipment_of(network, live)
            self._routing = live.routing()
            self.pending_price = live.cost
        self.passed_through = live.passed_through
        self.already_short = {plan.name for plan in live.short}
        # A demand that found no route before does not compete for the room that is left.
        carried = {name: d for name, d in network.demands.items() if name in self._routing.routes}
        self.network = replace(network, demands=carried)

    def cheapest(self, demand: Demand) -> TrialSale:
        """Add a demand as cheaply as possible, whatever the downtime targets say."""
        network = replace(self.network, demands=self.network.demands | {demand.name: demand})
        network = with_traffic_settled(network)
        demand = network.demands[demand.name]
        traffic = demand.wavelengths, demand.gbps, demand.client_gbps
        key = *traffic, demand.protection, demand.max_latency_ms
        if key not in self._cheapest_designs:
            self._cheapest_designs[key] = extend(network, self.options, self._routing)
        return TrialSale(network, self._cheapest_designs[key], demand)

    def with_targets(self, demand: Demand) -> TrialSale:
        """Add a demand with what its target calls for, and the targets of those that it rivals."""
        sale = self.cheapest(demand)
        if not sale.plan.routes:
            return sale
        return replace(sale, design=self._meeting_targets(sale.network, sale.design))

    def yearly_cost_of(self, sale: TrialSale) -> float:
        """Return what a sale adds to the network's running costs."""
        return sale.design.yearly_cost and sale.design.yearly_cost - self._yearly_cost_today

    @cached_property
    def _yearly_cost_today(self) -> float:
        """That of the live routes. The live design's own may be from other prices or leases."""
        return extend(self.network, self.options, self._routing).yearly_cost

    def moved_by(self, sale: TrialSale) -> list[str]:
        """Return the live demands that a sale would put on other paths."""
        live = self._routing.routes
        plans = [plan for plan in sale.design.demands if plan.name in live]
        return [plan.name for plan in plans if _paths(plan.routes) != _paths(live[plan.name])]

    def _meeting_targets(self, network: Network, design: Design) -> Design:
        if all(demand.max_downtime_min is None for demand in network.demands.values()):
            return design
        architecture = architecture_of(self.options)
        monitor = Monitor(self.options.seconds)
        work = architecture.quote_target_work(self.options)
        clock = Clock(replace(self.options, work_limit=work), monitor)
        live = self._routing
        return architecture.meet_targets(network, design, monitor, clock, start=live, pinned=live)


def _paths(routes: Iterable[Route]) -> set[tuple[Path, Path]]:
    return {(route.working, route.backup) for route in routes}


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
