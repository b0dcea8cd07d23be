"""Kernels that find which carriers are in the way of a new one, slot by slot."""

import numpy as np

from design.technology.transparent.spectrum.instance import (
    NO_SLOT,
    POSITION,
    SEGMENT,
    SlotAssignment,
    SpectrumInstance,
    SpectrumScratch,
    carriers_of,
    crossings_of,
    pair_index,
    sections_of,
)
from fiberloom_common.kernels import folded, subroutine

IMMOVABLE = 1 << 24  # the weight of a carrier that will not give way


@folded
def in_conflict(instance: SpectrumInstance, segment: int, other: int) -> bool:
    """Return whether carriers of two segments can be lit at once, and so cannot share slots."""
    for word in range(instance.activating.shape[1]):
        if instance.activating[segment, word] & instance.activating[other, word]:
            return True
    return segment == other


@subroutine
def weigh_conflicts(
    instance: SpectrumInstance,
    assignment: SlotAssignment,
    scratch: SpectrumScratch,
    segment: int,
    may_evict: bool,
) -> None:
    """Fill `scratch.conflict` and `scratch.least_conflict` for one more carrier of a segment.

    Every carrier in the way is IMMOVABLE, unless `may_evict`: then only the pinned ones are.
    """
    width = instance.width[segment]
    slots = instance.slots_per_pair
    sections = sections_of(instance, segment)
    for position in range(len(sections)):
        section = sections[position]
        conflict = scratch.conflict[position]
        least = scratch.least_conflict[position]
        for pair in range(assignment.lit_pairs[section]):
            for slot in range(np.uint64(slots + 1)):
                conflict[pair, slot] = 0

        # Each carrier blocks a run of first slots. Mark where the run begins and ends...
        for crossing in crossings_of(instance, section):
            other = instance.crossings[crossing, SEGMENT]
            other_position = instance.crossings[crossing, POSITION]
            if not in_conflict(instance, segment, other):
                continue
            for carrier in carriers_of(instance, other):
                first_slot = assignment.slot[carrier]
                if first_slot < 0:
                    continue
                movable = may_evict and not assignment.pinned[carrier]
                weight = scratch.weight[carrier] if movable else IMMOVABLE
                row = conflict[assignment.pair[pair_index(instance, carrier, other_position)]]
                row[max(first_slot - width + 1, 0)] += weight
                row[first_slot + instance.width[other]] -= weight

        # ...and a running sum then gives the weight at every slot.
        for slot in range(np.uint64(slots)):
            least[slot] = IMMOVABLE
        usable_pairs = instance.usable_pairs[instance.year[segment], section]
        for pair in range(min(assignment.lit_pairs[section], usable_pairs)):
            row = conflict[pair]
            total = 0
            for slot in range(np.uint64(slots)):
                total += row[slot]
                lighter = min(least[slot], total)
                row[slot] = total
                least[slot] = lighter


@folded
def cheapest_slot(
    instance: SpectrumInstance, scratch: SpectrumScratch, segment: int, scan_from: int
) -> int:
    """Return the first slot with the least in its way, or NO_SLOT. Call `weigh_conflicts` first.

    Of equal slots, the first from `scan_from` upwards wins, wrapping round at the end of the band.
    """
    sections = sections_of(instance, segment)
    candidates = instance.slots_per_pair - instance.width[segment] + 1
    best_slot = NO_SLOT
    best_cost = np.inf
    for step in range(candidates):
        slot = scan_from + step
        if slot >= candidates:
            slot -= candidates
        cost = 0.0
        for position in range(len(sections)):
            weight = scratch.least_conflict[position, slot]
            cost += weight if weight < IMMOVABLE else np.inf
        if cost < best_cost:
            best_slot = slot
            best_cost = cost
            if cost == 0:
                break
    return best_slot
