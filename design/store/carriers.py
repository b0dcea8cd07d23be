"""A segment's carriers as the properties of their relationships, and back."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from design.model import Carrier, Client, Segment
from design.store.writer import GraphWriter
from fiberloom_common.records import from_properties
from inventory.catalog import Catalog

# The row of a carrier `c`. Most carriers have no mode or parts, and so a short row.
ROW = """[c.slot, c.pairs, c.thz] + CASE WHEN coalesce(c.mode, c.parts, c.demands) IS NULL THEN []
    ELSE [c.mode, c.parts, c.demands, c.demand_gbps] END"""

# Such carriers are most of a large design, and lists are far quicker to send than maps.
_CREATE_PLAIN = """
UNWIND range(0, size(given) - 1) AS seq
WITH type, start, end, seq, given[seq] AS c
CREATE (start)-[:$(type) {seq: seq, slot: c[0], pairs: c[1], thz: c[2]}]->(end)"""


def write_carriers(
    graph: GraphWriter, catalog: Catalog, segments: Iterable[tuple[str, str, Segment]]
) -> None:
    """Write the carriers of segments, each of which is given after its trunk's uid and its own."""
    plain, others = [], []
    for trunk_uid, uid, segment in segments:
        if any(carrier.mode or carrier.parts for carrier in segment.carriers):
            others += [(trunk_uid, uid, one) for one in _properties(catalog, segment)]
        else:
            plain.append((trunk_uid, uid, [[c.slot, c.pairs, c.thz] for c in segment.carriers]))
    graph.relate_by(_CREATE_PLAIN, "CARRIER", plain)
    graph.relate("CARRIER", others)


def _properties(catalog: Catalog, segment: Segment) -> Iterator[dict[str, Any]]:
    """Yield the properties of each of a segment's carriers."""
    has_cards = any(carrier.parts for carrier in segment.carriers)
    for seq, carrier in enumerate(segment.carriers):
        properties: dict[str, Any] = {
            "seq": seq,
            "slot": carrier.slot,
            "pairs": carrier.pairs,
            "thz": carrier.thz,
        }
        if carrier.mode:
            mode = catalog.mode(carrier.mode)
            # `gbps` and `slots` follow from the mode, and are stored only for queries.
            properties |= {"mode": mode.name, "gbps": mode.gbps, "slots": mode.slots}
        if has_cards:
            properties |= {
                "parts": carrier.parts,
                "demands": [client.demand for client in carrier.clients],
                "demand_gbps": [float(client.gbps) for client in carrier.clients],
            }
        yield properties


def carrier_from(row: Sequence[Any], trunk: str) -> Carrier:
    """Return the carrier of a `ROW`, or raise a ValueError about `trunk`."""
    slot, pairs, thz, *more = row
    what = f"a carrier of {trunk}"
    if not isinstance(pairs, list) or not all(type(number) is int for number in (slot, *pairs)):
        raise ValueError(f"{what} has no whole numbers for its slot and pairs")
    if not isinstance(thz, float | None):
        raise ValueError(f"{what} has no number for its frequency")
    if not more:
        return Carrier(slot, tuple(pairs), thz=thz)
    mode, parts, demands, rates = more
    if len(demands or ()) != len(rates or ()):
        raise ValueError(f"{what} does not have one rate for each of its demands")
    clients = [
        from_properties(Client, {"demand": demand, "gbps": gbps}, what)
        for demand, gbps in zip(demands or (), rates or (), strict=True)
    ]
    stored = {"slot": slot, "pairs": pairs, "thz": thz, "mode": mode, "parts": parts}
    return from_properties(Carrier, stored, what, clients=clients)
