"""The paths that trunks take, and the routes that they give their demands."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from design.model import Carrier, Design, Path, Route, Segment, Trunk
from design.options import DesignOptions
from design.topology.flow import Flow
from inventory.catalog import Catalog, Mode
from inventory.model import Demand, Network

Frequencies = Callable[[int, str], float]
"""Gives a carrier's centre frequency, from its first slot and the name of its mode."""


def frequencies(catalog: Catalog) -> Frequencies:
    """Return `Catalog.centre_thz` with a memory, since many carriers have the same slot."""
    return cache(lambda slot, mode: catalog.centre_thz(slot, catalog.mode(mode)))


def links_of(segments: Iterable[Segment]) -> Path:
    """Return the path of some segments. A link on which two of them meet stands once."""
    links: list[str] = []
    for segment in segments:
        links += segment.links[:-1] if segment.to_hut else segment.links
    return tuple(links)


def segment_of(links: Path, carriers: Sequence[Carrier], to_hut: str | None) -> Segment:
    """Return a segment, without its margin, of carriers that all name their modes."""
    mode = carriers[0].mode or ""
    own = (
        Carrier(c.slot, c.pairs, None if c.mode == mode else c.mode, c.parts, c.clients)
        for c in carriers
    )
    return Segment(links, mode, 0.0, tuple(own), to_hut)


def carriers_by_mode(catalog: Catalog, segment: Segment) -> dict[Mode, int]:
    """Count a segment's carriers of each mode."""
    counts = Counter(map(segment.mode_of, segment.carriers)) or {segment.mode: 0}
    return {catalog.mode(name): count for name, count in counts.items()}


def slots_taken(catalog: Catalog, segment: Segment) -> int:
    return sum(mode.slots * count for mode, count in carriers_by_mode(catalog, segment).items())


def routes_of(
    network: Network, options: DesignOptions, trunks: Iterable[Trunk]
) -> dict[str, tuple[Route, ...]]:
    """Return the route of each demand of these trunks, from the demand's own origin."""
    routes: dict[str, tuple[Route, ...]] = {}
    for trunk in trunks:
        working, backup = links_of(trunk.working), links_of(trunk.backup)
        dedicated = trunk.dedicated and not options.scheme.dedicates
        for name in trunk.demands:
            demand = network.demands[name]
            step = 1 if demand.origin == trunk.origin else -1
            route = Route(demand.wavelengths, working[::step])
            if name not in trunk.unprotected:
                route = Route(demand.wavelengths, working[::step], backup[::step], dedicated)
            routes[name] = (route,)
    return routes


def trunk_places(design: Design, demands: Iterable[Demand]) -> dict[str, list[int]]:
    """Return the trunks of each demand, in order from its origin, as places in `design.trunks`."""
    places: defaultdict[str, list[int]] = defaultdict(list)
    for place, trunk in enumerate(design.trunks):
        for name in trunk.demands:
            places[name].append(place)
    hubs = {plan.name: plan.hubs for plan in design.demands}

    def in_order(demand: Demand) -> list[int]:
        stops = (demand.origin, *hubs[demand.name], demand.destination)

        def trunks_before(place: int) -> int:
            trunk = design.trunks[place]
            return min(stops.index(trunk.origin), stops.index(trunk.destination))

        return sorted(places[demand.name], key=trunks_before)

    return {demand.name: in_order(demand) for demand in demands}


def flow_of(network: Network, trunk: Trunk) -> Flow:
    """Return a trunk's paths, the slots of its widest segment, and where it is regenerated."""
    slots = max(slots_taken(network.catalog, s) for s in (*trunk.working, *trunk.backup))
    regenerated_at = [
        network.nodes_along(trunk.origin, links_of(segments[:count]))[-1]
        for segments in (trunk.working, trunk.backup)
        for count in range(1, len(segments))
        if not segments[count - 1].to_hut
    ]
    paths = links_of(trunk.working), links_of(trunk.backup)
    return Flow(trunk.origin, *paths, slots, trunk.dedicated, tuple(regenerated_at))
