"""What a summary says of long backups, and of the stretch limit that shortens them."""

from collections.abc import Collection
from typing import NamedTuple

from design.model import DemandPlan, Design, Route
from design.reports.exposure import km_text
from design.technology.registry import technology_of
from inventory.model import Link, Network

_FAR_LONGER = 1.5  # times the shortest backup that a working path could have
_EXAMINED_ROUTES = 10
_WHAT_STRETCH_IS = "the length that its demand needs for two separate paths"


class _Backup(NamedTuple):
    """A route that has a backup, or detours."""

    plan: DemandPlan
    route: Route
    km: float
    working_km: float


def stretch_in_words(design: Design) -> str | None:
    """Say what a design's stretch limit means, if it has one."""
    stretch = design.options.max_stretch
    if stretch is None:
        return None
    return (
        f"limited to {stretch:g}: a path may be at most {stretch:g} times {_WHAT_STRETCH_IS}, "
        "which is the longer side of the shortest such pair"
    )


def backups_in_words(design: Design, network: Network) -> str | None:
    """Name the backup that adds most km, or one that is far longer than need be, with a remedy.

    Demands whose length is limited are left out, since their backups are as short as was asked.
    """
    backups = [
        _Backup(plan, route, route.backup_km, route.working_km)
        for plan in design.demands
        if plan.max_km is None
        for route in plan.routes
        if route.backup_km and route.working_km and route.backup_km > route.working_km
    ]
    if not backups:
        return None
    backups.sort(key=lambda backup: backup.working_km - backup.km)
    unlightable = technology_of(design.options).line_system.unlightable_links(network)
    for backup in backups[:_EXAMINED_ROUTES]:
        shortest_km = _shortest_backup_km(network, backup, {*unlightable, *design.options.vacate})
        if shortest_km and backup.km > _FAR_LONGER * shortest_km:
            return (
                f"the backup of {backup.plan.name} is {km_text(backup.km)} long, though its "
                f"working path is {km_text(backup.working_km)} and there is another of "
                f"{km_text(shortest_km)}. A stretch limit prevents that, and may cost more: design "
                f"with --max-stretch {_FAR_LONGER:g} to keep every path "
                f"within {_FAR_LONGER:g} times {_WHAT_STRETCH_IS}. To limit one demand, set its "
                "max_latency_ms"
            )
    longest = backups[0]
    return (
        f"the backup of {longest.plan.name} adds most: it is {km_text(longest.km)} long, and its "
        f"working path {km_text(longest.working_km)}"
    )


def _shortest_backup_km(
    network: Network, backup: _Backup, unlightable: Collection[str]
) -> float | None:
    """Measure the shortest path that shares no more with a working path than its backup does."""
    import networkx as nx  # here, so that a design without backups is shown without it

    demand = network.demands[backup.plan.name]
    working = backup.route.working

    def parts_of(link: Link) -> set[tuple[str, str]]:
        return {
            ("link", link.name),
            ("node", link.source),
            ("node", link.target),
            *(("srlg", group) for group in link.srlgs),
            *(("hut", stop.hut) for stop in link.huts),
        }

    off_limits = {part for name in working for part in parts_of(network.links[name])}
    off_limits -= {(exposure.kind, exposure.name) for exposure in backup.plan.exposed}
    off_limits |= {(kind, name) for name in demand.avoid for kind in ("link", "node")}
    off_limits -= {("node", demand.origin), ("node", demand.destination)}
    graph: nx.MultiGraph[str] = nx.MultiGraph()
    graph.add_nodes_from((demand.origin, demand.destination))
    for name, link in network.links.items():
        if name not in unlightable and off_limits.isdisjoint(parts_of(link)):
            graph.add_edge(link.source, link.target, km=link.length_km)
    try:
        return float(nx.dijkstra_path_length(graph, demand.origin, demand.destination, "km"))
    except nx.NetworkXNoPath:
        return None
