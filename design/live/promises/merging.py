"""Adds what was sold to the routes that a design is to keep."""

from dataclasses import replace

from design.live.promises.record import Sold, ends_of, layout_of
from design.live.promises.side_effects import tunings_of, with_only
from design.model import Routing, System, Trunk
from inventory.model import Network


def without_idle_terminals(network: Network, routing: Routing, sold: Sold) -> Routing:
    """Return a routing without the terminals that a sale passes through and no circuit reaches.

    Their circuits had ceased when it was quoted, so its price has no equipment for ending light.
    """
    passed = set(sold.passed_through).intersection(routing.terminals)
    if not passed:
        return routing
    routes = [route for its_routes in routing.routes.values() for route in its_routes]
    working = {link for route in routes for link in route.working}
    detours = [way.path for link in working for way in routing.detours.get(link, ())]
    idle = passed - ends_of(network, working.union(*detours, *(r.backup for r in routes)))
    return replace(routing, terminals=tuple(n for n in routing.terminals if n not in idle))


def with_routes(routing: Routing, sold: Sold) -> Routing:
    """Return a routing with a sold circuit's paths, detours and terminals, but not its trunks."""
    name = sold.circuit.name
    spare = {
        link.name: link.min_spare
        for link in sold.links
        if link.min_spare > routing.min_spare.get(link.name, 0)
    }
    return replace(
        routing,
        routes=routing.routes | {name: sold.circuit.routes},
        detours=routing.detours | {link.name: link.backups for link in sold.links if link.backups},
        min_spare=routing.min_spare | spare,
        terminals=tuple(dict.fromkeys((*routing.terminals, *sold.terminals))),
    )


def with_trunks(routing: Routing, sold: Sold) -> Routing | None:
    """Return a routing with a sold circuit's hubs, slots and cards, or None if a trunk is lost."""
    name, hubs = sold.circuit.name, sold.circuit.hubs
    if len(sold.trunks) != len(hubs) + 1:
        return None
    trunks = list(routing.trunks)
    for promised in sold.trunks:
        host = next((n for n, trunk in enumerate(trunks) if _grows_into(trunk, promised)), None)
        if host is None:
            trunks.append(with_only(promised, [name]))
        else:
            trunks[host] = with_only(promised, [name, *trunks[host].demands])
    return replace(
        routing,
        trunks=tuple(trunks),
        systems=_with_systems(routing.systems if routing.trunks else (), sold),
        hubs=routing.hubs | {name: hubs} if hubs else routing.hubs,
    )


def _grows_into(trunk: Trunk, promised: Trunk) -> bool:
    """Return whether a promised trunk is this one with a circuit more, and no carrier retuned.

    It may have fewer carriers, where those of circuits that have ceased were given up.
    """
    if not set(trunk.demands) <= set(promised.demands):
        return False
    ways = (
        (one.origin, one.destination, [segment.links for segment in one.working])
        for one in (trunk, promised)
    )
    if next(ways) != next(ways):
        return False
    now, then = tunings_of(trunk), tunings_of(promised)
    return all(
        {one for one in now if one[0] == links} <= then
        or {one for one in then if one[0] == links} <= now
        for links in {segment.links for segment in (*trunk.working, *trunk.backup)}
    )


def _with_systems(systems: tuple[System, ...], sold: Sold) -> tuple[System, ...]:
    """Add the systems of a sale, on the links that no other system has been laid over since."""
    replaced = {layout_of(system) for system in sold.replaced}
    promised = {link for system in sold.systems for link in system.links}
    staying = [
        system
        for system in systems
        if layout_of(system) not in replaced or not promised.issuperset(system.links)
    ]
    quoted = {layout_of(system) for system in sold.systems}
    layouts = {layout_of(system) for system in staying}
    taken = {link for system in staying if layout_of(system) not in quoted for link in system.links}
    new = (s for s in sold.systems if layout_of(s) not in layouts and taken.isdisjoint(s.links))
    return (*staying, *new)
