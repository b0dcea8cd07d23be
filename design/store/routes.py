"""Writes a design's demands, with a `Route` node for each working path, backup path and detour."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from design.model import DemandPlan, Detour, LinkPlan, Path
from design.store.parts import NODE_SIZE, DesignToWrite, in_pieces
from design.store.pieces import Piece
from design.store.properties import exposure_lists
from design.store.writer import GraphWriter, Properties
from fiberloom_common.records import to_properties

# A detour with the links that it protects, each by name and with the detour's place in its list.
_Protection = tuple[Detour, list[tuple[str, int]]]


def route_pieces(source: DesignToWrite) -> Iterator[Piece]:
    """Yield the pieces that write how a design serves its demands, and then its detours."""
    demands = source.design.demands
    first_seq = 0
    sizes = (NODE_SIZE + sum(map(_size, _paths(plan))) for plan in demands)
    for run in in_pieces(sizes):
        yield partial(_write_demands, source, run, first_seq)
        first_seq += sum(len(_paths(plan)) for plan in demands[run])
    detours = _distinct_detours(source.design.links)
    for run in in_pieces(_size(detour.path) for detour, _ in detours):
        yield partial(_write_detours, source, detours[run], first_seq + run.start)


def _paths(plan: DemandPlan) -> list[Path]:
    """Return those of a demand's paths that get a node."""
    backups = [route.backup for route in plan.routes if route.backup]
    return [route.working for route in plan.routes] + backups


def _size(path: Path) -> int:
    return 2 * NODE_SIZE + len(path)


def _write_demands(source: DesignToWrite, run: slice, first_seq: int, graph: GraphWriter) -> None:
    demands = source.design.demands[run]
    served = (("demand", plan.name, _serves(plan)) for plan in demands)
    source.relate_items(graph, "SERVES", served, run.start)
    nodes = _RouteNodes(source, first_seq)
    for plan in demands:
        demand_uid = source.item_uids["demand", plan.name]
        for route in plan.routes:
            properties = to_properties(route, "working", "backup")
            working_uid = nodes.add("working", route.working, properties)
            nodes.carries.append((working_uid, demand_uid, {}))
            if route.backup:
                backup_uid = nodes.add("backup", route.backup, properties)
                nodes.carries.append((backup_uid, demand_uid, {}))
                nodes.protects.append((backup_uid, working_uid, {}))
    nodes.write(graph)


def _serves(plan: DemandPlan) -> dict[str, Any]:
    return to_properties(plan, "name", "routes", "exposed") | exposure_lists(plan.exposed)


def _distinct_detours(links: tuple[LinkPlan, ...]) -> list[_Protection]:
    """Return a detour for each node. One node protects all the links that it goes around."""
    protected = defaultdict(list)
    for link in links:
        for seq, detour in enumerate(link.backups):
            equals_before = link.backups[:seq].count(detour)
            own_link = None if detour.around else link.name
            protected[detour, equals_before, own_link].append((link.name, seq))
    return [(detour, its_links) for (detour, _, _), its_links in protected.items()]


def _write_detours(
    source: DesignToWrite, detours: list[_Protection], first_seq: int, graph: GraphWriter
) -> None:
    nodes = _RouteNodes(source, first_seq)
    for detour, links in detours:
        uid = nodes.add("backup", detour.path, to_properties(detour, "path") | {"dedicated": False})
        nodes.protects += [(uid, source.item_uids["link", to], {"seq": seq}) for to, seq in links]
    nodes.write(graph)


class _RouteNodes:
    """Gathers a run of `Route` nodes with their relationships, to write each kind at once."""

    def __init__(self, source: DesignToWrite, first_seq: int) -> None:
        self._source = source
        self._first_seq = first_seq
        self._nodes: list[Properties] = []
        self._uses: list[tuple[str, list[str]]] = []
        self.carries: list[tuple[str, str, Properties]] = []
        self.protects: list[tuple[str, str, Properties]] = []

    def add(self, role: str, path: Path, properties: dict[str, Any]) -> str:
        """Add the node of one path, and return its uid."""
        uid = self._source.part_uid("Route", self._first_seq + len(self._nodes))
        self._nodes.append(properties | {"role": role})
        self._uses.append((uid, self._source.link_uids(path)))
        return uid

    def write(self, graph: GraphWriter) -> None:
        self._source.add_parts(graph, "SELECTS", "Route", self._nodes, self._first_seq)
        graph.relate_in_order("USES", self._uses)
        graph.relate("CARRIES", self.carries)
        graph.relate("PROTECTS", self.protects)
