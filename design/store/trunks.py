"""Stores a design's trunks and segments as nodes, with a relationship for each carrier.

Carriers are most of a large design, and a node takes several times as long to write.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from cypher.database import Transaction
from design.model import Design, Segment, Trunk
from design.store import carriers
from design.store.parts import NODE_SIZE, DesignToWrite, in_pieces, related_names
from design.store.pieces import Piece
from design.store.writer import GraphWriter
from design.technology.transparent.reports.segments import ROLES, Leg, legs
from fiberloom_common.records import field_names, from_properties, to_properties
from inventory.model import Network

_TRUNK_RELATED = ("demands", "origin", "destination", *ROLES)
_SEGMENT_RELATED = ("links", "carriers", "to_hut")
TRUNK_KEYS = [*field_names(Trunk, *_TRUNK_RELATED), "seq"]
SEGMENT_KEYS = [*field_names(Segment, *_SEGMENT_RELATED), "role"]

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


def trunk_pieces(source: DesignToWrite) -> Iterator[Piece]:
    """Yield the pieces that write a design's trunks. An opaque design has none."""
    legs_by_seq = defaultdict(list)
    for leg in legs(source.network, source.design):
        legs_by_seq[leg.trunk - 1].append(leg)
    for run in in_pieces(map(_size, source.design.trunks)):
        their_legs = [leg for seq in range(run.start, run.stop) for leg in legs_by_seq[seq]]
        yield partial(_write_trunks, source, run, their_legs)


def _size(trunk: Trunk) -> int:
    segments = trunk.working + trunk.backup
    return sum(2 * NODE_SIZE + len(one.links) + len(one.carriers) for one in segments)


def _write_trunks(
    source: DesignToWrite, run: slice, their_legs: list[Leg], graph: GraphWriter
) -> None:
    items, trunks = source.item_uids, source.design.trunks[run]
    parts = [to_properties(trunk, *_TRUNK_RELATED) for trunk in trunks]
    uids = source.add_parts(graph, "SETS_UP", "Trunk", parts, run.start)
    ends = ([items["node", trunk.origin], items["node", trunk.destination]] for trunk in trunks)
    graph.relate_in_order("TERMINATES_AT", zip(uids, ends, strict=True))
    demands = ([items["demand", name] for name in trunk.demands] for trunk in trunks)
    graph.relate_in_order("BUNDLES", zip(uids, demands, strict=True))
    _write_segments(graph, source, dict(enumerate(uids, run.start)), their_legs)


def _write_segments(
    graph: GraphWriter, source: DesignToWrite, trunk_uids: dict[int, str], their_legs: list[Leg]
) -> None:
    items = source.item_uids
    by_uid = {f"{trunk_uids[leg.trunk - 1]}:{leg.role}:{leg.number - 1}": leg for leg in their_legs}
    segments = by_uid.items()
    nodes = (
        to_properties(leg.segment, *_SEGMENT_RELATED)
        | _derived(leg)
        | source.identity(uid, role=leg.role, seq=leg.number - 1)
        for uid, leg in segments
    )
    graph.create("Segment", nodes)
    graph.relate("HAS_SEGMENT", ((trunk_uids[leg.trunk - 1], uid, {}) for uid, leg in segments))
    graph.relate_in_order(
        "TERMINATES_AT", ((uid, [items[leg.start], items[leg.end]]) for uid, leg in segments)
    )
    graph.relate_in_order(
        "CROSSES", ((uid, source.link_uids(leg.segment.links)) for uid, leg in segments)
    )
    placed = ((trunk_uids[leg.trunk - 1], uid, leg.segment) for uid, leg in segments)
    carriers.write_carriers(graph, source.network.catalog, placed)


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
