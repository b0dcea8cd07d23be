"""Who holds which slots, link by link."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from design.reports.segments import Leg

SLOT_GHZ = 12.5


class Held(NamedTuple):
    """One carrier on one link."""

    pair: int
    slot: int
    leg: Leg

    @property
    def last_slot(self) -> int:
        return self.slot + self.leg.mode.slots - 1


class Fill(NamedTuple):
    """The slots of a link, over all its pairs. One that several backups share counts once."""

    working: int
    spare: int


def held_on(found: Iterable[Leg], link: str) -> Iterator[Held]:
    for leg in found:
        for place in (n for n, name in enumerate(leg.segment.links) if name == link):
            yield from (Held(one.pairs[place], one.slot, leg) for one in leg.segment.carriers)


def fills(found: Iterable[Leg]) -> dict[str, Fill]:
    """By link. On one that is regenerated at a hut, a slot counts if either side holds it."""
    bits: dict[str, defaultdict[tuple[str, int], int]] = {
        "working": defaultdict(int),
        "backup": defaultdict(int),
    }
    for leg in found:
        own, links, width = bits[leg.role], leg.segment.links, 2**leg.mode.slots - 1
        for carrier in leg.segment.carriers:
            slots = width << carrier.slot
            for strand in zip(links, carrier.pairs, strict=True):
                own[strand] |= slots
    totals: dict[str, Fill] = {}
    for strand in {**bits["working"], **bits["backup"]}:
        working, before = bits["working"][strand], totals.get(strand[0], Fill(0, 0))
        spare = bits["backup"][strand] & ~working
        totals[strand[0]] = Fill(
            before.working + working.bit_count(), before.spare + spare.bit_count()
        )
    return totals
