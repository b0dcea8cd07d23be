"""Designs a network over hubs that have been chosen."""

from dataclasses import dataclass, replace
from functools import cached_property

from design.designer import Designer
from design.grooming.joining import joined, stranded
from design.grooming.leg_network import LegNetwork
from design.grooming.rules import Hubs
from design.grooming.trunk_paths import TrunkPaths
from design.model import Design, Routing
from design.monitor import Monitor
from design.options import DesignOptions, with_share
from design.problem.repair import tells_of_a_move
from inventory.model import Network

_REPAIR_SHARE = 0.1  # of a run's limit, for the few demands that are taken off their hubs


@dataclass(frozen=True, eq=False)
class Lighting:
    """Has the legs of one network designed, for one choice of hubs after another."""

    network: Network
    options: DesignOptions
    start: Routing | None
    pinned: Routing | None
    designer: Designer

    @cached_property
    def paths(self) -> TrunkPaths:
        return TrunkPaths(self.network, self.options, self.pinned)

    def design_over(self, hubs: Hubs, monitor: Monitor, work: float | None = None) -> Design:
        """Return a design with these hubs, made in the monitor's time or with so much `work`.

        A demand that has a leg without a route goes direct instead, or not at all.
        """
        legs = self._legs(hubs)
        options = replace(self.options, work_limit=work or self.options.work_limit)
        start, pinned = legs.split(self.start), legs.split(self.pinned)
        of_legs = self.designer(legs.network, options, monitor, start, pinned)
        while names := stranded(legs, of_legs):
            legs = self._legs({name: its for name, its in legs.hubs.items() if name not in names})
            of_legs = self._completed(legs.network, options, monitor, of_legs)
        return joined(legs, of_legs)

    def _completed(
        self, network: Network, options: DesignOptions, monitor: Monitor, before: Design
    ) -> Design:
        """Design a network of which a few demands are new, and keep all the other routes."""
        routing, staying = before.routing(), network.demands
        trunks = (
            trunk.with_demands_renamed(lambda name: name if name in staying else None)
            for trunk in routing.trunks
        )
        rest = replace(
            routing,
            routes={name: routes for name, routes in routing.routes.items() if name in staying},
            trunks=tuple(trunk for trunk in trunks if trunk.demands),
        )
        part = monitor.part(_REPAIR_SHARE * monitor.seconds, lambda _: None)
        after = self.designer(network, with_share(options, _REPAIR_SHARE), part, rest, rest)
        warnings = (*after.warnings, *filter(tells_of_a_move, before.warnings))
        # Its bound is only on the designs that keep the other routes.
        return replace(after, lower_bound=None, bound_scope=None, trace=(), warnings=warnings)

    def _legs(self, hubs: Hubs) -> LegNetwork:
        return LegNetwork(self.network, self.options, hubs, self.pinned, self.paths)
