"""A segment's carriers: one record each for a sheet, or together in words."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from design.model import Segment
from design.technology.transparent.reports.segments import Leg

_FREQUENCIES_LISTED = 3


def carrier_records(legs: Iterable[Leg]) -> Iterator[dict[str, Any]]:
    """Yield a workbook's row for each carrier of these legs."""
    for leg in legs:
        for carrier in leg.segment.carriers:
            yield {
                "trunk": leg.trunk,
                "role": leg.role,
                "segment": leg.number,
                "from": leg.start[1],
                "to": leg.end[1],
                "mode": leg.segment.mode_of(carrier),
                "slot": carrier.slot,
                "last_slot": carrier.slot + leg.mode_of(carrier).slots - 1,
                "links": leg.segment.links,
                "pairs": carrier.pairs,
                "thz": carrier.thz,
                "parts": carrier.parts,
                "gbps": sum(client.gbps for client in carrier.clients) or None,
                "demands": [client.demand for client in carrier.clients],
            }


def thz_text(thz: float) -> str:
    """Return a centre frequency with all its digits: the grid has steps of 0.00625 THz."""
    return f"{thz:.5f}"


def segment_in_words(leg: Leg) -> str:
    """Describe a leg, such as `Paris to Rome: 2 x 400G-LH in slots 24-47, margin 1.3 dB`."""
    segment = leg.segment
    slots: set[int] = set()
    for carrier in segment.carriers:
        slots.update(range(carrier.slot, carrier.slot + leg.mode_of(carrier).slots))
    firsts = sorted(slot for slot in slots if slot - 1 not in slots)
    lasts = sorted(slot for slot in slots if slot + 1 not in slots)
    runs = ", ".join(f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True))
    modes = Counter(segment.mode_of(carrier) for carrier in segment.carriers)
    carriers = " and ".join(f"{number} x {mode}" for mode, number in modes.items())
    return (
        f"{leg.start[1]} to {leg.end[1]}: {carriers} in slots {runs}{_frequencies(segment)}, "
        f"margin {segment.margin_db:.1f} dB"
    )


def _frequencies(segment: Segment) -> str:
    """Return a segment's frequencies in brackets, or the lowest and highest if it has many."""
    texts = [thz_text(thz) for thz in sorted({c.thz for c in segment.carriers if c.thz})]
    if len(texts) > _FREQUENCIES_LISTED:
        return f" ({texts[0]} to {texts[-1]} THz)"
    return f" ({', '.join(texts)} THz)" if texts else ""
