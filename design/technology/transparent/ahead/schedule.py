"""Reads a routing for each year out of a design whose carriers know when they are first lit."""

from collections.abc import Sequence
from dataclasses import replace

from design.fiber.logical_link import logical_link_along, undirected
from design.model import Routing, System
from design.outlook import Outlook, Schedule
from design.technology.transparent.equipping import equip_trunks
from design.technology.transparent.line_system import as_modules
from design.technology.transparent.search.lit.design import LitDesign
from design.technology.transparent.trunk_routes import routes_of
from inventory.model import Network


def schedule_of(outlook: Outlook, design: LitDesign) -> Schedule:
    """Return the routing of each year, from the first."""
    options = outlook.options
    live = outlook.live or Routing()
    built = live.systems if live.trunks else ()
    schedule = []
    # The first year goes first, since pairs on shared fiber are numbered as they are met.
    for year, network in zip(reversed(outlook.years), outlook.networks, strict=True):
        lit = _within(network, design.routing(year))
        routes = routes_of(network, options, lit.trunks)
        ends = (end for x in lit.systems for end in logical_link_along(network, x.links).ends)
        unbacked = (name for name in live.unbacked if name in routes and not routes[name][0].backup)
        routing = Routing(
            routes,
            terminals=tuple(dict.fromkeys(ends)),
            systems=_lit_as(built, lit.systems),
            unbacked=tuple(unbacked),
            trunks=lit.trunks,
            unknown_routes=tuple(name for name in live.unknown_routes if name not in routes),
            faults=live.faults,
        )
        schedule.append(routing)
        built = equip_trunks(network, options, lit).systems
    return tuple(schedule)


def _within(network: Network, routing: Routing) -> Routing:
    """Take the demands that a year lacks off its trunks."""
    trunks = (
        trunk.with_demands_renamed(lambda name: name if name in network.demands else None)
        for trunk in routing.trunks
    )
    return replace(routing, trunks=tuple(trunks))


def _lit_as(built: Sequence[System], systems: Sequence[System]) -> tuple[System, ...]:
    """Give systems the pairs that were lit a year before, which a design need not lease again."""
    modules = {undirected(system.links): system.modules for system in built}
    return tuple(
        replace(system, modules=modules.get(undirected(system.links), as_modules(0)))
        for system in systems
    )
