"""Measures the routes of a design, in km and in milliseconds."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from design.fiber.logical_link import (
    LogicalLink,
    bypassed,
    detours_by_logical_link,
    logical_link_along,
    pieces,
)
from design.model import Detour, Path, Route
from inventory.model import Demand, Network


class Lengths:
    """Measures the routes of one design, with the detours that they use."""

    def __init__(
        self,
        network: Network,
        detours: Mapping[str, tuple[Detour, ...]],
        passed_through: Collection[str],
    ) -> None:
        self._network = network
        self._km_of_link = {name: link.length_km for name, link in network.links.items()}
        self._detours = detours_by_logical_link(detours)
        self._inner_nodes = {*passed_through, *bypassed(network, detours)}
        self._extra_km = {
            run: max(self._km(detour.path) for detour in around_run) - self._km(run)
            for run, around_run in self._detours.items()
        }

    def measured(self, demand: Demand, route: Route) -> Route:
        """Return the route with its lengths. With detours, the backup's is after the worst cut."""
        working_km = self._km(route.working)
        backup_km = self._km(route.backup) if route.backup else None
        if detoured := self._detoured_runs(demand, route):
            backup_km = working_km + max(self._extra_km[run] for run in detoured)
        ms_per_km = self._network.catalog.latency_ms_per_km
        return replace(
            route,
            working_km=round(working_km, 6),
            working_ms=round(working_km * ms_per_km, 9),
            backup_km=None if backup_km is None else round(backup_km, 6),
            backup_ms=None if backup_km is None else round(backup_km * ms_per_km, 9),
        )

    def every_path(self, demand: Demand, routes: Sequence[Route]) -> Iterator[LogicalLink]:
        """Yield the links and nodes of every path that a demand's traffic may take."""
        network = self._network
        for route in routes:
            for path in (route.working, route.backup):
                yield LogicalLink(path, tuple(network.nodes_along(demand.origin, path)))
            for run in self._detoured_runs(demand, route):
                for detour in self._detours[run]:
                    start = logical_link_along(network, detour.around or run).nodes[0]
                    yield LogicalLink(detour.path, tuple(network.nodes_along(start, detour.path)))

    def _detoured_runs(self, demand: Demand, route: Route) -> list[Path]:
        if route.without_detours or not self._detours:
            return []
        runs = pieces(self._network, demand.origin, route.working, self._inner_nodes)
        return [run for run in runs if run in self._detours]

    def _km(self, path: Path) -> float:
        return sum(map(self._km_of_link.__getitem__, path), 0.0)
