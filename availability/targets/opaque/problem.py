"""What every step of the search for the targets works from."""

from dataclasses import replace

from availability.model.opaque import system_equipment
from availability.targets.budget import ProvingDeadline
from availability.targets.opaque.capacity import TargetLedger
from availability.targets.proof import routed_goals
from availability.targets.safer_routes import SaferRoutes
from design.model import DemandPlan, Design, Route, Routing
from design.monitor import Monitor
from design.result.assemble import assemble
from design.search.clock import Clock
from design.sites.backbones import Backbones
from design.technology.registry import technology_of
from design.topology.topology import Topology
from inventory.model import Network

# Spare alone brings a route near its uncontested downtime only at a great price. So under link
# protection a route is chosen with this margin, and a target out of reach is pursued only this far.
DETOUR_MARGIN = 1.1


class TargetProblem:
    """The network, its cheapest design and the clock, and what is known of each target.

    `targets` are as the planner set them. `goals` are eased where one is out of reach.
    """

    def __init__(
        self, network: Network, cheapest: Design, pinned: Routing, clock: Clock, monitor: Monitor
    ) -> None:
        self.network = network
        self.options = cheapest.options
        self.pinned = pinned
        self.clock = clock
        self.monitor = monitor
        self.overdue = ProvingDeadline(monitor).overdue
        self.topology = _topology_around(network, cheapest, pinned)
        self.finder = SaferRoutes(cheapest, self.topology, system_equipment)
        self.most_spare = 2 * sum(demand.wavelengths for demand in network.demands.values())
        self.targets = routed_goals(network, cheapest)
        self.goals = dict(self.targets)
        self.hindered: set[str] = set()  # the demands for which something better was ruled out
        self._short_in_cheapest = {plan.name: plan for plan in cheapest.short}
        self._sharing_in_cheapest = self.finder.partners.sharing_in(cheapest)

    def in_time(self) -> bool:
        """Return whether any of the whole limit is left."""
        return self.clock.before(self.clock.end)

    def is_pinned(self, name: str) -> bool:
        return name in self.pinned.routes

    def ease(self, name: str) -> None:
        """Relax a demand's goal, because no amount of spare was proven enough for it."""
        self.goals[name] *= DETOUR_MARGIN
        self.hindered.add(name)

    def design(self, routing: Routing) -> Design:
        """Assemble a routing.

        A demand that is short for the same cause as in the cheapest design keeps its reason.
        """
        obstacles = {}
        for name, plan in self._short_in_cheapest.items():
            routes = routing.routes.get(name, ())
            still_unprotected = not any(route.backup for route in routes + plan.routes)
            if plan.reason and not plan.breaches and (routes == plan.routes or still_unprotected):
                obstacles[name] = plan.reason
        return assemble(self.topology, replace(routing, obstacles=obstacles))

    def breaks_limits(self, design: Design) -> bool:
        """Return whether a design breaks a limit of a demand for which the cheapest breaks none.

        So does one whose partners share more.
        """
        if self.finder.partners.sharing_in(design) > self._sharing_in_cheapest:
            return True
        excused = {name for name, plan in self._short_in_cheapest.items() if _breaks_limit(plan)}
        return any(_breaks_limit(plan) and plan.name not in excused for plan in design.short)

    def barred_by_unrated(self, design: Design) -> set[str]:
        """Return the demands whose target cannot be proven, since a risk has no rate."""
        return set(self.finder.risk.unrated.barring_targets(design))

    def ledger(self, routing: Routing) -> TargetLedger:
        return TargetLedger(self.topology, routing, self.most_spare)


def _breaks_limit(plan: DemandPlan) -> bool:
    """Return whether a demand breaks a limit of its own."""
    return any(kind != "diverse-from" for kind in plan.breach_kinds)


def _topology_around(network: Network, design: Design, live: Routing) -> Topology:
    """Return a topology that has a design's terminals and routes, and other ways between those."""
    engine = technology_of(design.options).load_engine()
    full = engine.topology_for(network, design.options, live)
    if not full.backbone.open_sites:
        return full
    backbones, routing = Backbones(full, live), design.routing()
    backbone = backbones.broad(backbones.sites_of(routing), routing)
    return engine.topology_over(full.survey, design.options, backbone)


def with_dedicated(routes: tuple[Route, ...], dedicated: bool) -> tuple[Route, ...]:
    """Return the routes with their backups dedicated, or shared."""
    return tuple(replace(route, dedicated=dedicated and bool(route.backup)) for route in routes)
