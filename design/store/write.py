"""A design as nodes and relationships, written in a few batches."""

from typing import Any

from cypher.database import Transaction
from design.model import DemandPlan, Design, Detour, LinkPlan, Path
from design.reports.figures import method_name
from design.store.properties import exposure_lists, module_lists, trace_lists
from design.store.systems import write_systems
from design.store.trunks import write_trunks
from fiberloom_common.records import to_properties
from inventory.model import Network
from inventory.store.networks import network_uid

Uids = dict[tuple[str, str], str]  # (kind, name) of an inventory item: its uid

TRACE_LISTS = ("trace_seconds", "trace_cost", "trace_bound")
BARE_OPTIONS = ("protection", "routing", "survive")  # the others are stored as `option_NAME`
_RELATED = ("demands", "links", "systems", "equipment", "fiber", "trunks", "nodes")

_DESIGN = """
MATCH (network:Fiberloom {uid: $network})
CREATE (d:Fiberloom:Design)-[:OF]->(network) SET d = $properties"""

_RELATE = """
UNWIND $rows AS row
MATCH (start:Fiberloom {{uid: row[0]}}), (end:Fiberloom {{uid: row[1]}})
CREATE (start)-[r:{}]->(end) SET r = row[2]"""

# A path is given as positions among the lit links, which saves an index search at every hop.
_ROUTES = """
MATCH (d:Fiberloom {uid: $design})
WITH d, COLLECT { MATCH (d)-[lights:LIGHTS]->(link) RETURN link ORDER BY lights.seq } AS lit
UNWIND $rows AS row
CREATE (d)-[:SELECTS]->(route:Fiberloom:Route) SET route = row.properties
FOREACH (seq IN range(0, size(row.path) - 1) |
    FOREACH (link IN [lit[row.path[seq]]] | CREATE (route)-[:USES {seq: seq}]->(link)))"""

_EQUIPMENT = """
UNWIND $rows AS row
MATCH (d:Fiberloom {uid: $design}), (site:Fiberloom {uid: row.site}),
      (link:Fiberloom {uid: row.link})
CREATE (d)-[:PLACES]->(item:Fiberloom:Equipment) SET item = row.properties
CREATE (item)-[:AT]->(site), (item)-[:ON]->(link)"""


def design_uid(design_id: str) -> str:
    return f"design:{design_id}"


def write_design(tx: Transaction, network: Network, uids: Uids, design: Design) -> None:
    """A field that is not left out by name here becomes a property of its record."""
    uid = design_uid(design.id)
    owner = {"network_id": network.id, "design_id": design.id}
    header = _header(design) | owner | {"uid": uid}
    tx.rows(_DESIGN, network=network_uid(network.name), properties=header)
    serves = (
        [uid, uids["demand", plan.name], _serves(plan) | {"seq": seq}]
        for seq, plan in enumerate(design.demands)
    )
    tx.batch(_RELATE.format("SERVES"), serves)
    lights = (
        [uid, uids["link", plan.name], _lights(plan) | {"seq": seq}]
        for seq, plan in enumerate(design.links)
    )
    tx.batch(_RELATE.format("LIGHTS"), lights)
    pays = (
        [uid, uids["link", item.link], to_properties(item, "link") | {"seq": seq}]
        for seq, item in enumerate(design.fiber)
    )
    tx.batch(_RELATE.format("PAYS_FOR"), pays)
    equips = (
        [uid, uids["node", plan.name], to_properties(plan, "name") | {"seq": seq}]
        for seq, plan in enumerate(design.nodes)
    )
    tx.batch(_RELATE.format("EQUIPS"), equips)
    _write_routes(tx, uids, design, owner)
    write_trunks(tx, network, uids, design, uid, owner)
    write_systems(tx, network, uids, design, uid, owner)
    equipment = (
        {
            "site": uids[item.site_kind, item.site],
            "link": uids["link", item.link],
            "properties": to_properties(item, "site", "site_kind", "link")
            | {"uid": f"{uid}:equipment:{seq}", "seq": seq, **owner},
        }
        for seq, item in enumerate(design.equipment)
    )
    tx.batch(_EQUIPMENT, equipment, design=uid)


def _header(design: Design) -> dict[str, Any]:
    options = to_properties(design.options)
    return {
        **to_properties(design, *_RELATED, "options", "given", "trace"),
        **{name if name in BARE_OPTIONS else f"option_{name}": options[name] for name in options},
        **trace_lists(design.trace, TRACE_LISTS),
        "method": method_name(design),
        "gap": design.gap,
        "short": len(design.short),
    }


def _serves(plan: DemandPlan) -> dict[str, Any]:
    return to_properties(plan, "name", "routes", "exposed") | exposure_lists(plan.exposed)


def _lights(plan: LinkPlan) -> dict[str, Any]:
    return to_properties(plan, "name", "modules", "backups") | module_lists(plan.modules)


def _write_routes(tx: Transaction, uids: Uids, design: Design, owner: dict[str, str]) -> None:
    position = {link.name: seq for seq, link in enumerate(design.links)}
    routes: list[dict[str, Any]] = []
    carries: list[list[Any]] = []
    protects: list[list[Any]] = []

    def add(role: str, path: Path, properties: dict[str, Any]) -> str:
        uid = f"{design_uid(design.id)}:route:{len(routes)}"
        properties = properties | {"uid": uid, "seq": len(routes), "role": role, **owner}
        routes.append({"properties": properties, "path": [position[name] for name in path]})
        return uid

    for demand in design.demands:
        for route in demand.routes:
            properties = to_properties(route, "working", "backup")
            working = add("working", route.working, properties)
            carries.append([working, uids["demand", demand.name], {}])
            if route.backup:
                backup = add("backup", route.backup, properties)
                carries.append([backup, uids["demand", demand.name], {}])
                protects.append([backup, working, {}])
    stored: dict[tuple[Detour, int], str] = {}  # one route protects all the links it goes around
    for link in design.links:
        for seq, detour in enumerate(link.backups):
            key = detour, link.backups[:seq].count(detour)
            if not detour.around or key not in stored:
                properties = to_properties(detour, "path") | {"dedicated": False}
                stored[key] = add("backup", detour.path, properties)
            protects.append([stored[key], uids["link", link.name], {"seq": seq}])
    tx.batch(_ROUTES, routes, design=design_uid(design.id))
    tx.batch(_RELATE.format("CARRIES"), carries)
    tx.batch(_RELATE.format("PROTECTS"), protects)
