"""Looks ahead for a transparent network, whose search knows nothing of hubs or partners.

Both are settled as in the design of the last year alone. The search gets the legs of groomed
demands, and partners that are held to their paths.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from design.capacitated.service import serves_no_less
from design.designer import Designer
from design.diversity.holds import Holds, fence_round
from design.diversity.partners import Partners
from design.grooming.leg_network import LegNetwork
from design.model import DemandPlan, Design, Route, Routing
from design.monitor import Monitor
from design.outlook import Groundwork, LookAhead, Outlook, Schedule
from inventory.model import Network


def over_legs(
    look_ahead: LookAhead, outlook: Outlook, known: Groundwork, designer: Designer, monitor: Monitor
) -> Iterator[Schedule]:
    """Yield the schedules of `look_ahead`, for any demands.

    Once the fiber has run out, a schedule adds nothing, so the years are designed as they come.
    """
    years = _years_that_fit(known)
    networks = outlook.networks[:years]
    design = known.alone[years - 1]
    start = design.routing()
    partners = Partners(networks[-1])
    holds = _holds_on(partners, start, outlook.live)
    pinned = holds.pinned(outlook.live, start)
    legs = LegNetwork(holds.network(partners), outlook.options, start.hubs, pinned)

    of_legs = replace(
        outlook,
        networks=tuple(_legs_in(legs, network) for network in networks),
        live=legs.split(pinned),
    )
    alone = (*known.alone[: years - 1], _design_of_legs(legs, design))
    groundwork = Groundwork(known.year_by_year[:years], alone)
    for schedule in look_ahead(of_legs, groundwork, designer, monitor):
        whole = [_joined(legs, routing, outlook.live or Routing()) for routing in schedule]
        yield tuple(whole[min(year, years - 1)] for year in outlook.years)


def _years_that_fit(known: Groundwork) -> int:
    """Return how many years can be planned as one, with no early demand left out for a late one."""
    for last in reversed(range(1, len(known.alone))):
        if serves_no_less(known.alone[last].routing(), known.year_by_year[last - 1].routing()):
            return last + 1
    return 1


def _holds_on(partners: Partners, start: Routing, live: Routing | None) -> Holds:
    """Hold the new demands that must be diverse to the paths on which a design keeps them apart."""
    kept = live.routes if live else {}
    names = [name for name in partners.of if name in start.routes and name not in kept]
    return Holds(
        fences={n: fence_round(partners, n, start.routes) for n in names if n in start.hubs},
        pins={name: start.routes[name] for name in names if name not in start.hubs},
    )


def _legs_in(legs: LegNetwork, year: Network) -> Network:
    """Return the network of those legs whose demands one year has."""
    names = (
        leg.name for name, whole in year.demands.items() for leg in legs.legs.get(name, [whole])
    )
    return replace(year, demands={name: legs.network.demands[name] for name in names})


def _design_of_legs(legs: LegNetwork, design: Design) -> Design:
    """Return a design whose `routing` is that of its legs."""
    split = legs.split(design.routing()) or Routing()
    plans = (DemandPlan(name, "unprotected", routes) for name, routes in split.routes.items())
    return replace(design, demands=tuple(plans), trunks=split.trunks)


def _joined(legs: LegNetwork, of_legs: Routing, live: Routing) -> Routing:
    """Return a routing of legs as that of whole demands. One that lacks a leg is left out."""
    routes: dict[str, tuple[Route, ...]] = {}
    whole_name: dict[str, str] = {}  # by leg
    for name, demand in legs.whole.demands.items():
        its_legs = [leg.name for leg in legs.legs.get(name, [demand])]
        if all(leg in of_legs.routes for leg in its_legs):
            routes[name] = (_end_to_end([of_legs.routes[leg][0] for leg in its_legs]),)
            whole_name |= dict.fromkeys(its_legs, name)
    trunks = (trunk.with_demands_renamed(whole_name.get) for trunk in of_legs.trunks)
    return replace(
        of_legs,
        routes=routes,
        trunks=tuple(trunk for trunk in trunks if trunk.demands),
        unbacked=tuple(n for n in live.unbacked if n in routes and not routes[n][0].backup),
        hubs={name: hubs for name, hubs in legs.hubs.items() if name in routes},
    )


def _end_to_end(legs: Sequence[Route]) -> Route:
    """Put the routes of a demand's legs in a row. A leg without a backup is in both paths."""
    backed = [route for route in legs if route.backup]
    return replace(
        legs[0],
        working=tuple(link for route in legs for link in route.working),
        backup=tuple(link for r in legs if backed for link in r.backup or r.working),
        dedicated=bool(backed) and all(route.dedicated for route in backed),
    )
