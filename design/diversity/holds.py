"""Turns routes that were chosen for partners into limits that every search keeps."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from design.diversity.partners import Partners, Routes, links_taken
from design.legs import as_leg
from design.model import Routing
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class Holds:
    """What one run of the optimiser is told in place of `diverse_from`."""

    fences: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # further links to `avoid`
    pins: Routes = field(default_factory=dict)  # routes that are kept, as live ones are

    @property
    def names(self) -> set[str]:
        return {*self.fences, *self.pins}

    def network(self, partners: Partners) -> Network:
        """Return the network in which no demand is tied to another, but for sharing no trunk."""
        demands = dict(partners.network.demands)
        for name, others in partners.of.items():
            avoid = demands[name].avoid + self.fences.get(name, ())
            demands[name] = replace(as_leg(demands[name]), avoid=avoid, partners=frozenset(others))
        return replace(partners.network, demands=demands)

    def pinned(self, live: Routing | None, start: Routing | None) -> Routing | None:
        """Return the routes to keep: the pins, and the live ones of demands that are not held."""
        if live is None and not self.pins:
            return None
        # Even where routes may move, the earlier systems say which installed units belong together.
        others = without(live or Routing(systems=start.systems if start else ()), self.names)
        return replace(others, routes={**others.routes, **self.pins})


def fence_round(partners: Partners, name: str, routes: Routes) -> tuple[str, ...]:
    """Return the links that a demand must avoid to stay on its own routes."""
    own = links_taken(routes[name])
    return tuple(link for link in partners.network.links if link not in own)


def without(routing: Routing, names: Collection[str]) -> Routing:
    """Return a routing from which these demands are gone, with the trunks that only they rode."""
    trunks = (
        trunk.with_demands_renamed(lambda name: None if name in names else name)
        for trunk in routing.trunks
    )
    return replace(
        routing,
        routes={name: routes for name, routes in routing.routes.items() if name not in names},
        trunks=tuple(trunk for trunk in trunks if trunk.demands),
        hubs={name: hubs for name, hubs in routing.hubs.items() if name not in names},
    )
