"""Finds what is in service in one year, and in another place in the next."""

from collections import Counter, defaultdict
from collections.abc import Hashable

from design.model import Routing, Segment


def moved(before: Routing, after: Routing) -> tuple[str, ...]:
    """Return the demands of `before` that lose a path, a hub, a carrier or a module in `after`.

    A demand may gain a backup, and its trunk more carriers. Shared spare slots and detours carry
    nothing until a cut, so choosing them again moves nothing.
    """
    places_before, places_after = _places(before), _places(after)
    swapped = _links_with_modules_swapped(before, after)
    return tuple(
        name
        for name, routes in before.routes.items()
        if not places_before[name] <= places_after[name]
        or any(not swapped.isdisjoint(route.working) for route in routes)
    )


def _links_with_modules_swapped(before: Routing, after: Routing) -> set[str]:
    """Return the links on which a module gives way to one of another size, with its wavelengths."""
    gained: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for system in after.systems:
        for link in system.links:
            gained[link].update(system.modules)
    for system in before.systems:
        for link in system.links:
            gained[link].subtract(system.modules)
    return {link for link, by_size in gained.items() if +by_size and -by_size}


def _places(routing: Routing) -> defaultdict[str, set[Hashable]]:
    """Return all that each demand stands on."""
    places: defaultdict[str, set[Hashable]] = defaultdict(set)
    for name, routes in routing.routes.items():
        places[name].add(("hubs", routing.hubs.get(name, ())))
        places[name].update(("working", route.working) for route in routes)
        places[name].update(("backup", route.backup) for route in routes if route.backup)
    for trunk in routing.trunks:
        for segment in (*trunk.working, *(trunk.backup if trunk.dedicated else ())):
            for name in trunk.demands:
                places[name].update(_carriers_of(name, segment))
    return places


def _carriers_of(demand: str, segment: Segment) -> set[Hashable]:
    """Return the carriers that a demand rides, in a form that is the same in either direction."""
    return {
        (
            frozenset(zip(segment.links, carrier.pairs, strict=True)),
            carrier.slot,
            segment.mode_of(carrier),
            tuple(sorted(carrier.parts)),
        )
        for carrier in segment.carriers
        if not carrier.clients or any(client.demand == demand for client in carrier.clients)
    }
