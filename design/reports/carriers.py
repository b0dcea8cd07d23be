"""A transparent design's trunks, segments and carriers as records, for sheets and listings."""

from collections.abc import Iterable
from typing import Any

from design.model import Design, Trunk
from design.reports.segments import Leg, legs, legs_of
from design.reports.transparent import trunk_gbps
from inventory.model import Network

Record = dict[str, Any]


def trunk_records(network: Network, design: Design) -> list[Record]:
    records = []
    for number, trunk in enumerate(design.trunks, 1):
        own = list(legs_of(network, number, trunk))
        working, backup = ([leg for leg in own if leg.role == r] for r in ("working", "backup"))
        records.append(
            {
                "trunk": number,
                "from": trunk.origin,
                "to": trunk.destination,
                "gbps": trunk_gbps(network, trunk),
                "demands": trunk.demands,
                "dedicated": trunk.dedicated,
                "working_km": round(sum(leg.km for leg in working), 3),
                "working_modes": tuple(leg.segment.mode for leg in working),
                "working_regenerators": tuple(leg.end[1] for leg in working[:-1]),
                "backup_km": round(sum(leg.km for leg in backup), 3) or None,
                "backup_modes": tuple(leg.segment.mode for leg in backup),
                "backup_regenerators": tuple(leg.end[1] for leg in backup[:-1]),
                "least_margin_db": min(leg.segment.margin_db for leg in own),
            }
        )
    return records


def segment_records(network: Network, design: Design) -> list[Record]:
    return list(map(segment_record, legs(network, design)))


def segment_record(leg: Leg) -> Record:
    return _place(leg) | {
        "length_km": round(leg.km, 3),
        "carriers": len(leg.segment.carriers),
        "margin_db": leg.segment.margin_db,
        "links": leg.segment.links,
    }


def carrier_records(network: Network, design: Design) -> list[Record]:
    return [
        _place(leg)
        | {
            "slot": carrier.slot,
            "last_slot": carrier.slot + leg.mode.slots - 1,
            "links": leg.segment.links,
            "pairs": tuple(map(str, carrier.pairs)),
        }
        for leg in legs(network, design)
        for carrier in leg.segment.carriers
    ]


def segments_in_words(network: Network, trunk: Trunk, role: str) -> tuple[str, ...]:
    """Such as `Paris to Rome: 2 x 400G-LH in slots 24-47, margin 1.3 dB`."""

    def words(leg: Leg) -> str:
        segment, width = leg.segment, leg.mode.slots
        slots = _runs(carrier.slot + n for carrier in segment.carriers for n in range(width))
        return (
            f"{leg.start[1]} to {leg.end[1]}: {len(segment.carriers)} x {segment.mode} "
            f"in slots {slots}, margin {segment.margin_db:.1f} dB"
        )

    return tuple(words(leg) for leg in legs_of(network, 1, trunk) if leg.role == role)


def _place(leg: Leg) -> Record:
    return {
        "trunk": leg.trunk,
        "role": leg.role,
        "segment": leg.number,
        "from": leg.start[1],
        "to": leg.end[1],
        "mode": leg.segment.mode,
    }


def _runs(numbers: Iterable[int]) -> str:
    taken = set(numbers)
    firsts = sorted(n for n in taken if n - 1 not in taken)
    lasts = sorted(n for n in taken if n + 1 not in taken)
    return ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
