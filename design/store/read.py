"""Reads a design by following its relationships, so that what is read is what Cypher sees."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import msgspec

from cypher.database import Transaction
from design.model import (
    DemandPlan,
    Design,
    Detour,
    FiberCost,
    LinkPlan,
    NodePlan,
    Placed,
    Route,
    SiteLoad,
)
from design.store.parts import design_uid
from design.store.planned import read_planned_demands
from design.store.properties import (
    EXPOSURE_KEYS,
    MODULE_KEYS,
    PART_KEYS,
    exposure_from,
    modules_from,
    options_from,
    parts_from,
    trace_from,
)
from design.store.systems import SYSTEM_KEYS, SYSTEMS, system_from
from design.store.trunks import SEGMENT_KEYS, TRUNK_KEYS, TRUNKS, trunk_from
from design.store.write import TRACE_LISTS, UNPREFIXED_OPTIONS
from fiberloom_common.errors import FiberloomError, InputError
from fiberloom_common.garbage import seldom_collecting
from fiberloom_common.records import field_names, from_properties
from inventory.parts import Part

Stored = dict[str, Any]  # the properties of a node or a relationship

# Each query returns lists, not maps: the driver spends its time decoding keys. A row begins with
# the values of the properties that `$keys` names.
_RELATED_ITEMS = """
MATCH (:Fiberloom {{uid: $uid}})-[r:{}]->(item)
WITH r, item ORDER BY r.seq
RETURN collect([[key IN $keys | r[key]], item.name]) AS rows"""

_ROUTES = """
MATCH (:Fiberloom {uid: $uid})-[:SELECTS]->(r)
WITH r ORDER BY r.seq
RETURN collect([
    [key IN $keys | r[key]], r.seq, r.role,
    COLLECT { MATCH (r)-[u:USES]->(link) RETURN link.name ORDER BY u.seq },
    [(r)-[:CARRIES]->(demand) | demand.name],
    [(r)-[p:PROTECTS]->(x) | CASE WHEN x:Link THEN [x.name, coalesce(p.seq, 0)]
                                  WHEN x.design_id = r.design_id THEN x.seq END]]) AS rows"""

_EQUIPMENT = """
MATCH (:Fiberloom {uid: $uid})-[:PLACES]->(e)
WITH e ORDER BY e.seq
RETURN collect([[key IN $keys | e[key]],
                [(e)-[:AT]->(site) | [site.name, site:Hut]],
                [(e)-[:ON]->(link) | link.name]]) AS rows"""

_SITE_LOADS = """
MATCH (:Fiberloom {uid: $uid})-[r:ADDS_LOAD_AT]->(site)
WITH r, site ORDER BY r.seq
RETURN collect([[key IN $keys | r[key]], site.name, site:Hut]) AS rows"""

_ANY_TRUNK = "MATCH (:Fiberloom {uid: $uid})-[:SETS_UP]->() RETURN true LIMIT 1"

_REFERENCES = """
MATCH (:Fiberloom {design_id: $id})
      -[:SERVES|LIGHTS|PAYS_FOR|USES|CARRIES|PROTECTS|AT|ON
        |EQUIPS|ADDS_LOAD_AT|BUNDLES|CROSSES|TERMINATES_AT|AMPLIFIED_AT|REGENERATED_AT|FROM|TO]
      ->(item)
WHERE NOT item:Route AND NOT (item:PlannedDemand AND item.design_id = $id)
RETURN DISTINCT item.uid AS uid, item.name AS name"""

_NETWORKS = """
MATCH (d:Fiberloom {uid: $uid})-[:OF]->(n) RETURN n.network_id = d.network_id AS is_its_network"""

_DEMAND_KEYS = field_names(DemandPlan, "name", "routes", "exposed") + EXPOSURE_KEYS
_LINK_KEYS = field_names(LinkPlan, "name", "modules", "backups") + MODULE_KEYS
_NODE_KEYS = field_names(NodePlan, "name", "parts", "spare_parts") + PART_KEYS
_ROUTE_KEYS = field_names(Route, "working", "backup") + field_names(Detour, "path")


class DamagedDesign(FiberloomError):
    """Someone has changed a design's nodes or relationships so that it no longer reads as one."""

    def __init__(self, design_id: str, fault: str) -> None:
        super().__init__(
            f"Design {design_id} was altered in the database. {fault} "
            "Delete it, or restore a backup."
        )
        self.fault = fault


class _RouteNode(NamedTuple):
    """A row of `_ROUTES`: a working path, a backup path or a detour."""

    stored: Stored
    seq: int
    role: str
    path: list[str]
    demands: list[str]  # that it carries
    # A backup path has the `seq` of its working route. A detour has, for each link that it
    # protects, a list of that link's name and the detour's place among the link's detours.
    protects: list[Any]

    @property
    def is_detour(self) -> bool:
        return bool(self.protects) and all(isinstance(entry, list) for entry in self.protects)


@seldom_collecting()
def read_design(tx: Transaction, header: Stored) -> Design:
    """Return the design whose own node has these properties, or raise `DamagedDesign`."""

    def rows(query: str, keys: list[str], **params: Any) -> list[list[Any]]:
        """Return a query's rows, each beginning with its properties by name."""
        [result] = tx.rows(query, uid=header["uid"], keys=keys, **params)
        return [
            [dict(zip(keys, values, strict=True)), *related] for values, *related in result["rows"]
        ]

    demands = rows(_RELATED_ITEMS.format("SERVES"), _DEMAND_KEYS)
    links = rows(_RELATED_ITEMS.format("LIGHTS"), _LINK_KEYS)
    route_nodes = [_RouteNode(*row) for row in rows(_ROUTES, _ROUTE_KEYS)]
    equipment = rows(_EQUIPMENT, field_names(Placed, "site", "site_kind", "link"))
    systems = rows(SYSTEMS, SYSTEM_KEYS)
    fiber = rows(_RELATED_ITEMS.format("PAYS_FOR"), field_names(FiberCost, "link"))
    # An opaque design has no trunks, and Neo4j takes half a second to plan their query.
    has_trunks = tx.rows(_ANY_TRUNK, uid=header["uid"])
    trunks = rows(TRUNKS, TRUNK_KEYS, segment_keys=SEGMENT_KEYS) if has_trunks else []
    nodes = rows(_RELATED_ITEMS.format("EQUIPS"), _NODE_KEYS)
    site_loads = rows(_SITE_LOADS, field_names(SiteLoad, "site", "site_kind"))
    try:
        routes = _routes_by_demand(route_nodes)
        detours = _detours_by_link(route_nodes)
        design = from_properties(
            Design,
            header,
            "the design",
            demands=[_demand(stored, name, routes.pop(name, [])) for stored, name in demands],
            links=[_link(stored, name, detours.pop(name, [])) for stored, name in links],
            equipment=[_placed(*row) for row in equipment],
            systems=[system_from(*row) for row in systems],
            fiber=[_fiber_cost(*row) for row in fiber],
            trunks=[trunk_from(*row) for row in trunks],
            nodes=[_node(*row) for row in nodes],
            site_loads=[_site_load(*row) for row in site_loads],
            planned_demands=read_planned_demands(tx, header),
            **_header_fields(header),
        )
        if stray := [*routes, *detours]:
            raise ValueError(f"there is a route for {stray[0]}, which it neither serves nor lights")
    except KeyError as error:
        raise DamagedDesign(header["design_id"], f"Its property {error} is missing.") from error
    except (ValueError, TypeError, InputError) as error:
        fault = f"Its graph does not form a design: {str(error).rstrip('.')}."
        raise DamagedDesign(header["design_id"], fault) from error
    return design


def price_list_from(header: Stored) -> tuple[Part, ...]:
    """Return the price list of the design whose own node has these properties."""
    try:
        return msgspec.json.decode(header.get("price_list", "[]"), type=tuple[Part, ...])
    except (msgspec.DecodeError, TypeError) as error:
        raise DamagedDesign(header["design_id"], "Its price list cannot be read.") from error


def stray_references(tx: Transaction, design_id: str, item_uids: Iterable[str]) -> list[str]:
    """Return the faults that names hide: relationships to another network's or revision's items.

    `item_uids` are those of the inventory that the design was made from.
    """
    known = set(item_uids)
    faults = [
        f"The design points at a {row['name']} that is not of the inventory it was made from."
        for row in tx.rows(_REFERENCES, id=design_id)
        if row["uid"] not in known
    ]
    if tx.rows(_NETWORKS, uid=design_uid(design_id)) != [{"is_its_network": True}]:
        faults.append("The design is not attached to its network alone.")
    return faults


def _header_fields(header: Stored) -> Stored:
    """Return the fields of a design that are stored under other names, or must be there.

    Every release has stored these, so one that is missing must not take its default.
    """
    required = {key: header[key] for key in ("id", "created", "stale", "seconds", "warnings")}
    options = {
        key.removeprefix("option_"): value
        for key, value in header.items()
        if key.startswith("option_")
    }
    options.update({name: header[name] for name in UNPREFIXED_OPTIONS})
    return {
        **required,
        "options": options_from(options),
        "given": header["method"] == "given",
        "trace": trace_from(header, TRACE_LISTS),
    }


def _routes_by_demand(nodes: list[_RouteNode]) -> dict[str, list[Route]]:
    """Join each working path with its backup. Raise a ValueError where they do not match."""
    backups = _backup_paths(nodes)
    routes = defaultdict(list)
    for node in nodes:
        if node.role != "working":
            continue
        if len(node.demands) != 1:
            raise ValueError(f"route {node.seq} carries {len(node.demands)} demands")
        (demand,) = node.demands
        backup = backups.pop(node.seq, None)
        route = from_properties(
            Route,
            node.stored,
            f"route {node.seq}",
            working=node.path,
            backup=backup.path if backup else (),
        )
        if backup and (backup.stored["wavelengths"], backup.demands) != (
            route.wavelengths,
            [demand],
        ):
            raise ValueError(f"a route of {demand} and its backup carry different traffic")
        routes[demand].append(route)
    if backups:
        raise ValueError("a backup protects no working route of this design")
    return routes


def _backup_paths(nodes: list[_RouteNode]) -> dict[int, _RouteNode]:
    """Return the backup paths by the `seq` of their working routes.

    Raise a ValueError for a node that is neither working, nor a detour, nor such a backup.
    """
    backups: dict[int, _RouteNode] = {}
    for node in nodes:
        if node.role == "working":
            continue
        is_only_backup = (
            not node.is_detour and len(node.protects) == 1 and node.protects[0] not in backups
        )
        if node.role != "backup" or not node.path or not (node.is_detour or is_only_backup):
            raise ValueError(f"route {node.seq} is neither working nor the one backup of something")
        if is_only_backup:
            backups[node.protects[0]] = node
    return backups


def _detours_by_link(nodes: list[_RouteNode]) -> dict[str, list[Detour]]:
    """Return each link's detours, in the order in which the link listed them."""
    numbered = defaultdict(list)
    for node in nodes:
        if node.role == "backup" and node.is_detour:
            detour = from_properties(Detour, node.stored, f"route {node.seq}", path=node.path)
            for link, place in node.protects:
                numbered[link].append((place, detour))
    return {
        link: [detour for _, detour in sorted(entries, key=lambda entry: entry[0])]
        for link, entries in numbered.items()
    }


def _demand(stored: Stored, name: str, routes: list[Route]) -> DemandPlan:
    what = f"demand {name}"
    exposed = exposure_from(stored, what)
    return from_properties(DemandPlan, stored, what, name=name, routes=routes, exposed=exposed)


def _link(stored: Stored, name: str, detours: list[Detour]) -> LinkPlan:
    return from_properties(
        LinkPlan, stored, f"link {name}", name=name, modules=modules_from(stored), backups=detours
    )


def _fiber_cost(stored: Stored, link: str) -> FiberCost:
    return from_properties(FiberCost, stored, f"link {link}", link=link)


def _node(stored: Stored, name: str) -> NodePlan:
    what = f"node {name}"
    return from_properties(NodePlan, stored, what, name=name, **parts_from(stored, what))


def _site_load(stored: Stored, site: str, is_hut: bool) -> SiteLoad:
    site_kind = "hut" if is_hut else "node"
    return from_properties(SiteLoad, stored, f"the load at {site}", site=site, site_kind=site_kind)


def _placed(stored: Stored, sites: list[tuple[str, bool]], links: list[str]) -> Placed:
    if len(sites) != 1 or len(links) != 1:
        raise ValueError(f"one {stored['kind']} is at {len(sites)} sites and on {len(links)} links")
    [(site, is_hut)] = sites
    place = {"site": site, "site_kind": "hut" if is_hut else "node", "link": links[0]}
    return from_properties(Placed, stored, f"the {stored['kind']} at {site}", **place)
