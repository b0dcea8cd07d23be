"""Stores a design's trunks and segments as nodes, with a relationship for each carrier.

Carriers are most of a large design, and a node takes several times as long to write.
"""

from collections import defaultdict
from typing import Any

from cypher.database import Transaction
from design.model import Design, Segment, Trunk
from design.store import carriers
from design.store.parts import DesignToWrite, related_names
from design.technology.transparent.reports.segments import ROLES, Leg, legs
from fiberloom_common.records import field_names, from_properties, to_properties
from inventory.model import Network

_TRUNK_RELATED = ("demands", "origin", "destination", *ROLES)
_SEGMENT_RELATED = ("links", "carriers", "to_hut")
TRUNK_KEYS = [*field_names(Trunk, *_TRUNK_RELATED), "seq"]
SEGMENT_KEYS = [*field_names(Segment, *_SEGMENT_RELATED), "role"]
_TRUNKS_AT_ONCE = 250  # each may bring hundreds of carriers

_RELATE_ENDS = """
CALL {{ WITH {node}, {row}
    UNWIND [0, 1] AS seq
    MATCH (site:Fiberloom {{uid: {row}.ends[seq]}})
    CREATE ({node})-[:TERMINATES_AT {{seq: seq}}]->(site) }}"""

_WRITE = f"""
MATCH (d:Fiberloom {{uid: $design}})
WITH d, COLLECT {{ MATCH (d)-[lights:LIGHTS]->(link) RETURN link ORDER BY lights.seq }} AS lit
UNWIND $rows AS row
CREATE (d)-[:SETS_UP]->(trunk:Fiberloom:Trunk) SET trunk = row.properties
WITH lit, row, trunk {_RELATE_ENDS.format(node="trunk", row="row")}
CALL {{ WITH trunk, row
    UNWIND range(0, size(row.demands) - 1) AS seq
    MATCH (demand:Fiberloom {{uid: row.demands[seq]}})
    CREATE (trunk)-[:BUNDLES {{seq: seq}}]->(demand) }}
UNWIND row.segments AS part
CREATE (trunk)-[:HAS_SEGMENT]->(segment:Fiberloom:Segment) SET segment = part.properties
WITH lit, trunk, part, segment {_RELATE_ENDS.format(node="segment", row="part")}
FOREACH (seq IN range(0, size(part.links) - 1) |
    FOREACH (link IN [lit[part.links[seq]]] | CREATE (segment)-[:CROSSES {{seq: seq}}]->(link)))"""

_WRITE_CARRIERS = """
FOREACH (seq IN range(0, size(part.carriers.slot) - 1) |
    CREATE (trunk)-[:CARRIER {{{properties}}}]->(segment))"""

TRUNKS = f"""
MATCH (:Fiberloom {{uid: $uid}})-[:SETS_UP]->(t)
WITH t ORDER BY t.seq
RETURN collect([
    [key IN $keys | t[key]],
    {related_names("t", "BUNDLES")},
    {related_names("t", "TERMINATES_AT")},
    COLLECT {{ MATCH (t)-[:HAS_SEGMENT]->(s) RETURN [
        [key IN $segment_keys | s[key]],
        {related_names("s", "CROSSES")},
        [(s)-[:TERMINATES_AT {{seq: 1}}]->(hut:Hut) | hut.name],
        COLLECT {{ MATCH (s)<-[c:CARRIER]-() RETURN {carriers.ROW} ORDER BY c.seq }}
    ] ORDER BY s.seq }}]) AS rows"""

# In the order of `legs`: "working" sorts after "backup".
_DERIVED = f"""
MATCH (:Fiberloom {{uid: $uid}})-[:SETS_UP]->(t)-[:HAS_SEGMENT]->(s)
RETURN [key IN $keys | s[key]] AS values, {related_names("s", "TERMINATES_AT")} AS ends,
    COLLECT {{ MATCH (s)<-[c:CARRIER]-() WHERE coalesce(c.mode, c.gbps, c.slots) IS NOT NULL
               RETURN [c.gbps, c.slots] ORDER BY c.seq }} AS own_modes
ORDER BY t.seq, s.role DESC, s.seq"""


def write_trunks(tx: Transaction, source: DesignToWrite) -> None:
    """Write the trunks of a design whose lit links are written. An opaque design has none."""
    uids = source.item_uids
    link_positions = source.link_positions()
    legs_by_trunk = defaultdict(list)
    for leg in legs(source.network, source.design):
        legs_by_trunk[leg.trunk - 1].append(leg)

    def segment_row(trunk_uid: str, leg: Leg) -> dict[str, Any]:
        segment = leg.segment
        seq = leg.number - 1
        identity = source.identity(f"{trunk_uid}:{leg.role}:{seq}", role=leg.role, seq=seq)
        return {
            "properties": to_properties(segment, *_SEGMENT_RELATED) | _derived(leg) | identity,
            "ends": [uids[leg.start], uids[leg.end]],
            "links": [link_positions[name] for name in segment.links],
            "carriers": carriers.carrier_columns(source.network.catalog, segment),
        }

    def trunk_row(seq: int, trunk: Trunk) -> dict[str, Any]:
        uid = f"{source.uid}:trunk:{seq}"
        return {
            "properties": to_properties(trunk, *_TRUNK_RELATED) | source.identity(uid, seq=seq),
            "ends": [uids["node", trunk.origin], uids["node", trunk.destination]],
            "demands": [uids["demand", name] for name in trunk.demands],
            "segments": [segment_row(uid, leg) for leg in legs_by_trunk[seq]],
        }

    rows = (trunk_row(seq, trunk) for seq, trunk in enumerate(source.design.trunks))
    properties = carriers.carrier_properties(source.design.trunks)
    query = _WRITE + _WRITE_CARRIERS.format(properties=properties)
    tx.batch(query, rows, _TRUNKS_AT_ONCE, design=source.uid)


def _derived(leg: Leg) -> dict[str, Any]:
    """Return the properties of a segment that are stored only for queries."""
    return {
        "length_km": leg.crossing.km,
        "pmd_ps": leg.crossing.pmd_ps,
        "carriers": len(leg.segment.carriers),
        "carrier_gbps": leg.mode.gbps,
        "carrier_slots": leg.mode.slots,
    }


def trunk_from(
    stored: dict[str, Any], demands: list[str], ends: list[str], segments: list[list[Any]]
) -> Trunk:
    """Return the trunk in a row of `TRUNKS`, or raise a ValueError."""
    what = f"the trunk of {', '.join(demands) or 'no demand'}"
    if len(ends) != 2:
        raise ValueError(f"{what} has {len(ends)} ends")
    paths: dict[str, list[Segment]] = {role: [] for role in ROLES}
    for values, links, end_huts, carrier_rows in segments:
        properties = dict(zip(SEGMENT_KEYS, values, strict=True))
        if properties["role"] not in ROLES:
            raise ValueError(f"a segment of {what} is neither working nor backup")
        segment = from_properties(
            Segment,
            properties,
            f"a segment of {what}",
            links=links,
            carriers=[carriers.carrier_from(row, what) for row in carrier_rows],
            to_hut=end_huts[0] if end_huts else None,
        )
        paths[properties["role"]].append(segment)
    return from_properties(
        Trunk, stored, what, demands=demands, origin=ends[0], destination=ends[1], **paths
    )


def segment_faults(tx: Transaction, network: Network, design: Design, design_uid: str) -> list[str]:
    """Name each segment of a sound design whose ends or derived figures are stored wrongly."""
    all_legs = legs(network, design)
    if not all_legs:
        return []
    rows = tx.rows(_DERIVED, uid=design_uid, keys=list(_derived(all_legs[0])))
    faults = []
    for leg, row in zip(all_legs, rows, strict=True):
        ends = [name for _, name in (leg.start, leg.end)]
        modes = [network.catalog.mode(one.mode) for one in leg.segment.carriers if one.mode]
        own_modes = [[mode.gbps, mode.slots] for mode in modes]
        if row != {"ends": ends, "values": list(_derived(leg).values()), "own_modes": own_modes}:
            faults.append(
                f"Trunk {leg.trunk}, {leg.role} segment {leg.number}: its ends or its figures in "
                "the graph are not those of its links and mode."
            )
    return faults
