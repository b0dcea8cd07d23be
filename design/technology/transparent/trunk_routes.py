"""The paths that trunks take, and the routes that they give their demands."""

from collections.abc import Iterable

from design.model import Path, Route, Segment, Trunk
from design.options import DesignOptions
from design.topology.flow import Flow
from inventory.model import Network


def links_of(segments: Iterable[Segment]) -> Path:
    """Return the path of some segments. A link on which two of them meet stands once."""
    links: list[str] = []
    for segment in segments:
        links += segment.links[:-1] if segment.to_hut else segment.links
    return tuple(links)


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
            routes[name] = (Route(demand.wavelengths, working[::step], backup[::step], dedicated),)
    return routes


def flow_of(network: Network, trunk: Trunk) -> Flow:
    """Return a trunk's paths, the slots of its widest segment, and where it is regenerated."""
    slots = max(
        len(segment.carriers) * network.catalog.mode(segment.mode).slots
        for segment in (*trunk.working, *trunk.backup)
    )
    regenerated_at = [
        network.nodes_along(trunk.origin, links_of(segments[:count]))[-1]
        for segments in (trunk.working, trunk.backup)
        for count in range(1, len(segments))
        if not segments[count - 1].to_hut
    ]
    paths = links_of(trunk.working), links_of(trunk.backup)
    return Flow(trunk.origin, *paths, slots, trunk.dedicated, tuple(regenerated_at))
