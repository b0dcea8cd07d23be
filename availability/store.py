"""Keeps each method's latest results beside the design in Neo4j. The design is not changed."""

from availability.methods.assessment import Availability, DemandAvailability
from cypher.database import Transaction
from design.store.designs import design_exists, design_uid
from fiberloom_common.errors import NotFound
from fiberloom_common.records import known, to_properties

_ON_DEMAND = ("name", "max_downtime_min")  # the demand's node has these, so RATES does not

_CREATE = """
MATCH (d:Fiberloom {uid: $design})
CREATE (d)-[:ASSESSED_BY]->(a:Fiberloom:Availability)
SET a = $properties, a.network_id = d.network_id, a.design_id = d.id"""

_DEMANDS = """
MATCH (:Fiberloom {uid: $design})-[:SERVES]->(demand)
RETURN demand.name AS name, demand.uid AS uid"""

_RATES = """
UNWIND $rows AS row
MATCH (a:Fiberloom {uid: $uid}), (demand:Fiberloom {uid: row.demand})
CREATE (a)-[rates:RATES]->(demand) SET rates = row.properties"""

_READ = """
MATCH (:Fiberloom {uid: $design})-[:ASSESSED_BY]->(a)
RETURN properties(a) AS header, COLLECT {
    MATCH (a)-[rates:RATES]->(demand)
    RETURN rates {.*, name: demand.name, max_downtime_min: demand.max_downtime_min}
    ORDER BY rates.seq
} AS demands
ORDER BY a.created DESC"""


def save_availability(tx: Transaction, result: Availability) -> None:
    """Store a result, in place of any earlier one of the same method, series and contention."""
    if not design_exists(tx, result.design):
        raise NotFound(f"Design {result.design} was deleted meanwhile, so nothing was stored.")
    design = design_uid(result.design)
    uid = f"{design}:availability:{result.method}:{result.contention or result.series}"
    header = to_properties(result, "demands") | {"uid": uid}
    tx.rows("MATCH (a:Fiberloom {uid: $uid}) DETACH DELETE a", uid=uid)
    tx.rows(_CREATE, design=design, properties=header)
    uids = {row["name"]: row["uid"] for row in tx.rows(_DEMANDS, design=design)}
    rows = [
        {"demand": uids[row.name], "properties": to_properties(row, *_ON_DEMAND) | {"seq": seq}}
        for seq, row in enumerate(result.demands)
    ]
    tx.batch(_RATES, rows, uid=uid)


def load_availability(tx: Transaction, design_id: str) -> list[Availability]:
    """Return the stored results of a design, the newest first."""
    results = []
    for row in tx.rows(_READ, design=design_uid(design_id)):
        demands = tuple(DemandAvailability(**known(DemandAvailability, d)) for d in row["demands"])
        header = known(Availability, row["header"])
        header |= {key: tuple(header.get(key, ())) for key in ("warnings", "not_carried")}
        results.append(Availability(**header, demands=demands))
    return results
