"""Which carriers hold which slots, link by link."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from design.model import Carrier, LinkPlan, System
from design.technology.transparent.reports.segments import Leg

PairAndSlot = tuple[int, int]


class CarrierOnLink(NamedTuple):
    """One carrier on one of the links that it crosses."""

    pair: int
    slot: int
    leg: Leg
    between: tuple[str, ...]  # the two sites with the ROADMs on either side, in order of name
    carrier: Carrier

    @property
    def last_slot(self) -> int:
        return self.slot + self.leg.mode_of(self.carrier).slots - 1


class Fill(NamedTuple):
    """The slots held on a link, over all its pairs. One that several backups share counts once."""

    working: int
    spare: int


def pairs_in_use(lit: System | LinkPlan) -> int:
    """Return how many fiber pairs carry a system or a link, without those that are idle."""
    return sum(lit.modules.values())


def carriers_on(legs: Iterable[Leg], link: str) -> Iterator[CarrierOnLink]:
    """Yield the carriers of these legs, once for each time that they cross a link."""
    for leg in legs:
        if link not in leg.segment.links:
            continue
        crossed = [(name, section) for section in leg.crossing.sections for name in section.links]
        for position, (name, section) in enumerate(crossed):
            if name == link:
                between = tuple(sorted((section.start.site, section.end.site)))
                for carrier in leg.segment.carriers:
                    yield CarrierOnLink(
                        carrier.pairs[position], carrier.slot, leg, between, carrier
                    )


def fills(legs: Iterable[Leg]) -> dict[str, Fill]:
    """Return the working and the spare slots of each link.

    On a link that is regenerated at a hut, a slot counts if either side holds it.
    """
    # By link and pair: a mask with one bit for each slot that is held.
    working_masks: defaultdict[tuple[str, int], int] = defaultdict(int)
    backup_masks: defaultdict[tuple[str, int], int] = defaultdict(int)
    for leg in legs:
        masks = working_masks if leg.role == "working" else backup_masks
        for carrier in leg.segment.carriers:
            mask_at_slot_0 = 2 ** leg.mode_of(carrier).slots - 1
            for link, pair in zip(leg.segment.links, carrier.pairs, strict=True):
                masks[link, pair] |= mask_at_slot_0 << carrier.slot
    by_link: dict[str, Fill] = {}
    for link, pair in dict.fromkeys([*working_masks, *backup_masks]):
        working = working_masks[link, pair]
        spare = backup_masks[link, pair] & ~working
        so_far = by_link.get(link, Fill(0, 0))
        by_link[link] = Fill(so_far.working + working.bit_count(), so_far.spare + spare.bit_count())
    return by_link


def occupied_slots(legs: Iterable[Leg], plan: LinkPlan) -> set[PairAndSlot]:
    """Return the slots that are held on a link. Where a hut regenerates, its fuller side's."""
    by_side: defaultdict[frozenset[str], set[PairAndSlot]] = defaultdict(set)
    for carrier in carriers_on(legs, plan.name):
        side = frozenset(carrier.between if plan.regenerator_huts else ())
        slots = range(carrier.slot, carrier.last_slot + 1)
        by_side[side].update((carrier.pair, slot) for slot in slots)
    return max(by_side.values(), key=len, default=set())


def widest_gap(occupied: set[PairAndSlot], pairs: int, slots_per_pair: int) -> int:
    """Return the most adjacent free slots on any one of a link's lit pairs."""
    # A gap ends at an occupied slot, or just outside the band.
    bounds_by_pair: defaultdict[int, list[int]] = defaultdict(lambda: [-1, slots_per_pair])
    for pair, slot in occupied:
        bounds_by_pair[pair].append(slot)
    if len(bounds_by_pair) < pairs:
        return slots_per_pair  # some pair is empty
    return max(
        above - below - 1
        for bounds in bounds_by_pair.values()
        for below, above in pairwise(sorted(bounds))
    )
