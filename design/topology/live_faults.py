"""Which faults of the live design stay in a design that keeps its routes.

A fault that the live design had stays, and is reported, unless more is asked than it gave: more
traffic on a faulty carrier, or that more failures be survived.
"""

from collections.abc import Iterator
from dataclasses import replace

from design.fiber.survey import FiberSurvey
from design.legs import as_leg
from design.model import KnownFaults, Routing, Trunk
from inventory.model import Network

_ROUNDING_GBPS = 1e-6


def with_standing_faults(network: Network, live: Routing) -> Routing:
    """Return the live routing with just the faults of light that can stay, by today's demands.

    A leg of a groomed demand has the faults of the whole.
    """
    if not live.faults:
        return live
    grown = set(_grown_demands(network, live))
    faults = {}
    for name, demand in network.demands.items():
        if known := live.faults.get(name) or live.faults.get(as_leg(demand).demand):
            faults[name] = replace(known, light=()) if name in grown else known
    return replace(live, faults=faults)


def has_thin_margin(live: Routing, demand: str) -> bool:
    """Return whether a live demand may stay on light that would not be planned."""
    return "thin-margin" in live.faults.get(demand, KnownFaults()).light


def thinly_lit_links(live: Routing) -> set[str]:
    """Return the links on the paths of such demands. Their equipment stays as it is."""
    thin = (name for name in live.faults if has_thin_margin(live, name))
    routes = (route for name in thin for route in live.routes.get(name, ()))
    return {link for route in routes for link in (*route.working, *route.backup)}


def unlightable_in_service(survey: FiberSurvey, live: Routing) -> set[str]:
    """Return the links that cannot be lit by the catalog, and carry live traffic all the same."""
    return thinly_lit_links(live).intersection(survey.unlightable).difference(survey.vacated)


def _grown_demands(network: Network, live: Routing) -> Iterator[str]:
    """Yield the demands whose live wavelengths, or whose trunk's carriers, are now too few."""
    for trunk in live.trunks:
        if not _holds_its_demands(network, trunk):
            yield from trunk.demands
    for name, routes in () if live.trunks else live.routes.items():
        demand = network.demands.get(name)
        if demand and demand.wavelengths > sum(route.wavelengths for route in routes):
            yield name


def _holds_its_demands(network: Network, trunk: Trunk) -> bool:
    rates = {mode.name: mode.gbps for mode in network.catalog.modes}
    wanted = {n: network.demands[n].gbps or 0 for n in trunk.demands if n in network.demands}
    backed = {name: gbps for name, gbps in wanted.items() if name not in trunk.unprotected}
    for segments, gbps_of in ((trunk.working, wanted), (trunk.backup, backed)):
        for segment in segments:
            clients = [client for carrier in segment.carriers for client in carrier.clients]
            room = sum(rates.get(segment.mode_of(carrier), 0) for carrier in segment.carriers)
            if sum(gbps_of.values()) > room + _ROUNDING_GBPS:
                return False
            for name, gbps in gbps_of.items() if clients else ():
                if gbps > sum(c.gbps for c in clients if c.demand == name) + _ROUNDING_GBPS:
                    return False
    return True
