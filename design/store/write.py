"""Writes a design as nodes and relationships, in a few batches.

A field that is not left out by name here becomes a property of its record.
"""

from collections.abc import Iterable
from typing import Any

from cypher.database import Transaction
from design.model import DemandPlan, Design, Detour, LinkPlan, NodePlan, Path, Route
from design.reports.carried import not_carried_gbps
from design.reports.figures import method_name
from design.store.parts import DesignToWrite
from design.store.planned import write_planned_demands
from design.store.properties import exposure_lists, module_lists, part_lists, trace_lists
from design.store.systems import write_systems
from design.store.trunks import write_trunks
from design.store.writer import GraphWriter, Properties
from fiberloom_common.garbage import seldom_collecting
from fiberloom_common.records import to_properties
from inventory.model import Network
from inventory.store.networks import network_uid

TRACE_LISTS = ("trace_seconds", "trace_cost", "trace_bound")
UNPREFIXED_OPTIONS = ("protection", "routing", "survive")  # the others are stored as `option_NAME`
# The fields of a design that become nodes or relationships of their own.
_PARTS = ("demands", "links", "systems", "equipment", "fiber", "trunks", "nodes", "site_loads")


@seldom_collecting()
def write_design(tx: Transaction, source: DesignToWrite) -> None:
    """Write a design's own node, and then all its parts."""
    design = source.design
    header = _header(source.network, design) | source.identity(source.uid)
    graph = GraphWriter(tx)
    graph.create("Design", [header])
    graph.relate("OF", [(source.uid, network_uid(source.network.name), {})])
    source = source._replace(item_uids=source.item_uids | write_planned_demands(graph, source))

    def relate(relationship: str, kind: str, items: Iterable[tuple[str, dict[str, Any]]]) -> None:
        """Relate the design to items of its inventory, each given by name with the properties."""
        rows = (
            (source.uid, source.item_uids[kind, name], properties | {"seq": seq})
            for seq, (name, properties) in enumerate(items)
        )
        graph.relate(relationship, rows)

    relate("SERVES", "demand", ((plan.name, _serves(plan)) for plan in design.demands))
    relate("LIGHTS", "link", ((plan.name, _lights(plan)) for plan in design.links))
    relate("PAYS_FOR", "link", ((item.link, to_properties(item, "link")) for item in design.fiber))
    relate("EQUIPS", "node", ((plan.name, _equips(plan)) for plan in design.nodes))
    _write_site_loads(graph, source)
    _RouteRows(source).write(graph)
    write_trunks(graph, source)
    write_systems(graph, source)
    _write_equipment(graph, source)


def summary_properties(network: Network, design: Design) -> dict[str, Any]:
    """Return the figures that a design's node repeats from its parts, for lists and queries."""
    return {
        "gap": design.gap,
        "gap_of_value": design.gap_of_value,
        "short": len(design.short),
        "not_carried": len(design.not_carried),
        "not_carried_gbps": not_carried_gbps(network, design),
    }


def _header(network: Network, design: Design) -> dict[str, Any]:
    """Return the properties of a design's own node."""
    options = {
        name if name in UNPREFIXED_OPTIONS else f"option_{name}": value
        for name, value in to_properties(design.options).items()
    }
    return {
        **to_properties(design, *_PARTS, "options", "given", "trace", "planned_demands"),
        **options,
        **trace_lists(design.trace, TRACE_LISTS),
        "method": method_name(design),
        **summary_properties(network, design),
        "planned_demands": len(design.planned_demands),
    }


def _serves(plan: DemandPlan) -> dict[str, Any]:
    return to_properties(plan, "name", "routes", "exposed") | exposure_lists(plan.exposed)


def _lights(plan: LinkPlan) -> dict[str, Any]:
    return to_properties(plan, "name", "modules", "backups") | module_lists(plan.modules)


def _equips(plan: NodePlan) -> dict[str, Any]:
    return to_properties(plan, "name", "parts", "spare_parts") | part_lists(plan)


def _write_site_loads(graph: GraphWriter, source: DesignToWrite) -> None:
    rows = (
        (
            source.uid,
            source.item_uids[load.site_kind, load.site],
            to_properties(load, "site", "site_kind") | {"seq": seq},
        )
        for seq, load in enumerate(source.design.site_loads)
    )
    graph.relate("ADDS_LOAD_AT", rows)


def _write_equipment(graph: GraphWriter, source: DesignToWrite) -> None:
    equipment, items = source.design.equipment, source.item_uids
    parts = [to_properties(unit, "site", "site_kind", "link") for unit in equipment]
    uids = source.add_parts(graph, "PLACES", "Equipment", parts)
    placed = list(zip(uids, equipment, strict=True))
    graph.relate("AT", ((uid, items[unit.site_kind, unit.site], {}) for uid, unit in placed))
    graph.relate("ON", ((uid, items["link", unit.link], {}) for uid, unit in placed))


class _RouteRows:
    """The `Route` nodes of a design: one for each working path, backup path and detour."""

    def __init__(self, source: DesignToWrite) -> None:
        self._source = source
        self._nodes: list[Properties] = []
        self._uses: list[tuple[str, list[str]]] = []
        self._carries: list[tuple[str, str, Properties]] = []
        self._protects: list[tuple[str, str, Properties]] = []
        # By a detour, and by how many equal ones come before it in a link's list: its uid.
        self._detour_uids: dict[tuple[Detour, int], str] = {}
        for demand in source.design.demands:
            for route in demand.routes:
                self._add_route(demand.name, route)
        for link in source.design.links:
            self._add_detours(link)

    def write(self, graph: GraphWriter) -> None:
        self._source.add_parts(graph, "SELECTS", "Route", self._nodes)
        graph.relate_in_order("USES", self._uses)
        graph.relate("CARRIES", self._carries)
        graph.relate("PROTECTS", self._protects)

    def _add_route(self, demand: str, route: Route) -> None:
        demand_uid = self._source.item_uids["demand", demand]
        properties = to_properties(route, "working", "backup")
        working_uid = self._add_node("working", route.working, properties)
        self._carries.append((working_uid, demand_uid, {}))
        if route.backup:
            backup_uid = self._add_node("backup", route.backup, properties)
            self._carries.append((backup_uid, demand_uid, {}))
            self._protects.append((backup_uid, working_uid, {}))

    def _add_detours(self, link: LinkPlan) -> None:
        """Add a link's detours. One node protects all the links that its detour goes around."""
        link_uid = self._source.item_uids["link", link.name]
        for seq, detour in enumerate(link.backups):
            key = detour, link.backups[:seq].count(detour)
            if not detour.around or key not in self._detour_uids:
                properties = to_properties(detour, "path") | {"dedicated": False}
                self._detour_uids[key] = self._add_node("backup", detour.path, properties)
            self._protects.append((self._detour_uids[key], link_uid, {"seq": seq}))

    def _add_node(self, role: str, path: Path, properties: dict[str, Any]) -> str:
        """Add the node of one path, and return its uid."""
        uid = self._source.part_uid("Route", len(self._nodes))
        self._nodes.append(properties | {"role": role})
        self._uses.append((uid, self._source.link_uids(path)))
        return uid
