"""Follows each groomed demand over its trunks, and checks its hubs.

A leg is the part of a demand that one trunk carries. Each leg is protected on its own, so paths and
failures are checked leg by leg.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from design.model import DemandPlan, Design, Path, Route, Segment, Trunk
from design.options import DesignOptions
from inventory.model import Demand, Network

_MOST_HUBS = 2


class Leg(NamedTuple):
    """A route that is protected as a whole, and the demand as if it ran between its ends."""

    demand: Demand
    route: Route


class HubRules:
    """The rules on which demands may change trunk, and where."""

    def __init__(self, network: Network, options: DesignOptions) -> None:
        self._options = options
        self._may_be_hubs = {
            *(end for one in network.demands.values() for end in (one.origin, one.destination)),
            # A live hub outlasts the traffic that ended there.
            *(unit.site for unit in network.equipment.values() if unit.kind == "grooming"),
        }

    def faults(self, demand: Demand, hubs: tuple[str, ...]) -> Iterator[str]:
        """Yield why a demand may not have these hubs."""
        options = self._options
        scheme = options.scheme_of(demand)
        if not options.is_transparent:
            yield "it has hubs, which an opaque design cannot have"
        elif not (options.groom or options.keep_routes):
            yield "it has hubs, and the design was not to groom"
        if scheme.dedicates:
            yield "its protection is dedicated, so it may not be groomed"
        elif scheme.protects and "nodes" in options.survive:
            yield "it must survive the failure of a node, so it may not be groomed"
        if len(hubs) > _MOST_HUBS:
            yield f"it has {len(hubs)} hubs, and may have {_MOST_HUBS}"
        if len({demand.origin, *hubs, demand.destination}) < len(hubs) + 2:
            yield "its hubs must differ from each other and from its ends"
        for hub in hubs:
            if hub not in self._may_be_hubs:
                yield f"its hub {hub} is not a node where traffic ends"


class Legs:
    """The legs of a design's demands."""

    def __init__(self, network: Network, design: Design) -> None:
        self._network = network
        self._design = design
        self._groomed = {
            plan.name: plan for plan in design.demands if plan.hubs and plan.name in network.demands
        }
        self._trunks: defaultdict[str, list[Trunk]] = defaultdict(list)  # by groomed demand
        for trunk in design.trunks if self._groomed else ():
            for name in trunk.demands:
                self._trunks[name].append(trunk)

    def of(self, plan: DemandPlan) -> list[Leg]:
        """Return a demand's legs in order, or its routes if it has no hubs. Hubs must be sound."""
        demand = self._network.demands[plan.name]
        if not plan.hubs:
            return [Leg(demand, route) for route in plan.routes]
        legs = []
        for near, far in pairwise((demand.origin, *plan.hubs, demand.destination)):
            (trunk,) = self._trunks_between(demand, near, far)
            step = 1 if trunk.origin == near else -1
            working = path_of(trunk.working)[::step]
            backup = () if demand.name in trunk.unprotected else path_of(trunk.backup)[::step]
            route = Route(demand.wavelengths, working, backup, bool(backup) and trunk.dedicated)
            legs.append(Leg(replace(demand, origin=near, destination=far), route))
        return legs

    def faults(self) -> list[str]:
        """Return the faults in where demands change trunk, and in the routes that this gives."""
        if not self._groomed:
            return []
        rules = HubRules(self._network, self._design.options)
        faults: list[str] = []
        for name, plan in self._groomed.items():
            demand = self._network.demands[name]
            its_faults = (
                list(rules.faults(demand, plan.hubs))
                or list(self._trunk_faults(demand, plan))
                or list(self._route_faults(demand, plan))
            )
            faults += (f"Demand {name}: {fault}." for fault in its_faults)
        return faults

    def _trunk_faults(self, demand: Demand, plan: DemandPlan) -> Iterator[str]:
        for near, far in pairwise((demand.origin, *plan.hubs, demand.destination)):
            if (count := len(self._trunks_between(demand, near, far))) != 1:
                yield f"it is in {count} trunks between {near} and {far}, and should be in one"

    def _route_faults(self, demand: Demand, plan: DemandPlan) -> Iterator[str]:
        """Check that a groomed demand's one route is its legs in a row."""
        if len(plan.routes) != 1:
            yield f"it has hubs, and {len(plan.routes)} routes"
            return
        (route,) = plan.routes
        legs = [leg.route for leg in self.of(plan)]
        with_backups = [leg for leg in legs if leg.backup]
        working = tuple(link for leg in legs for link in leg.working)
        backup = tuple(link for leg in legs for link in leg.backup or leg.working)
        if (route.working, route.backup) != (working, backup if with_backups else ()):
            yield "its route is not what its trunks make"
        if route.wavelengths != demand.wavelengths:
            yield f"its route carries {route.wavelengths} wavelengths, not its {demand.wavelengths}"
        if route.dedicated and not all(leg.dedicated for leg in with_backups):
            yield "its route is said to be dedicated, and one of its trunks shares spare"

    def _trunks_between(self, demand: Demand, near: str, far: str) -> list[Trunk]:
        trunks = self._trunks[demand.name]
        return [trunk for trunk in trunks if {trunk.origin, trunk.destination} == {near, far}]


def path_of(segments: tuple[Segment, ...]) -> Path:
    """Return the links of some segments, without the repeat of a link on both sides of a hut."""
    links: list[str] = []
    starts_at_hut = False
    for segment in segments:
        links += segment.links[1:] if starts_at_hut else segment.links
        starts_at_hut = bool(segment.to_hut)
    return tuple(links)
