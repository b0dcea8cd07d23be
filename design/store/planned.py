"""What a year of a plan has beyond the inventory. It is part of that year's design."""

from typing import Any

import msgspec

from cypher.database import Transaction
from design.model import Design
from design.store.parts import DesignToWrite, ItemUids, design_uid
from design.store.writer import GraphWriter
from inventory.model import Demand, Installed
from inventory.store.properties import item_properties, stored_item

Stored = dict[str, Any]  # the properties of a design's own node

_OF_DESIGN = "MATCH (:Fiberloom {uid: $uid})-[:SERVES]->(demand:PlannedDemand)"

_JOIN = """
MATCH (design:Fiberloom {uid: $uid})
UNWIND [design] + [(design)<-[:HAS_YEAR]-()-[:HAS_YEAR]->(other) | other] AS year
MATCH (year)-[:SERVES]->(demand:PlannedDemand) WHERE demand.name IN $names
SET demand:Demand"""


def planned_uids(source: DesignToWrite) -> ItemUids:
    """Return the uids of a design's planned demands."""
    demands = enumerate(source.design.planned_demands)
    return {("demand", demand.name): source.part_uid("Demand", seq) for seq, demand in demands}


def write_planned_demands(source: DesignToWrite, graph: GraphWriter) -> None:
    """Write a node for each planned demand."""
    items = source.item_uids
    planned = [(items["demand", demand.name], demand) for demand in source.design.planned_demands]
    nodes = (
        item_properties(demand) | source.identity(uid, seq=seq)
        for seq, (uid, demand) in enumerate(planned)
    )
    graph.create("PlannedDemand", nodes)
    graph.relate("FROM", ((uid, items["node", demand.origin], {}) for uid, demand in planned))
    graph.relate("TO", ((uid, items["node", demand.destination], {}) for uid, demand in planned))


def read_planned_demands(tx: Transaction, header: Stored) -> tuple[Demand, ...]:
    """Return a design's planned demands. Raise a ValueError if one has been altered."""
    if not header.get("planned_demands"):
        return ()
    query = f"{_OF_DESIGN} RETURN properties(demand) AS demand ORDER BY demand.seq"
    items = (stored_item("demand", row["demand"], []) for row in tx.rows(query, uid=header["uid"]))
    return tuple(item for item in items if isinstance(item, Demand))


def planned_equipment_from(header: Stored) -> tuple[Installed, ...]:
    """Return a design's planned equipment. Raise a ValueError if it has been altered."""
    return msgspec.json.decode(header.get("planned_equipment", "[]"), type=tuple[Installed, ...])


def record_as_joined(tx: Transaction, design: Design) -> None:
    """Record that a design's planned demands have joined the inventory, in every year of its plan.

    They get the label `Demand`, so that queries of the live design find them as any other.
    """
    names = [demand.name for demand in design.planned_demands]
    tx.rows(_JOIN, uid=design_uid(design.id), names=names)


def demands_to_come(tx: Transaction, design: Design) -> list[Demand]:
    """Return those of a design's planned demands that have not joined the inventory."""
    if not design.planned_demands:
        return []
    query = f"{_OF_DESIGN} WHERE demand:Demand RETURN demand.name AS name"
    joined = {row["name"] for row in tx.rows(query, uid=design_uid(design.id))}
    return [demand for demand in design.planned_demands if demand.name not in joined]
