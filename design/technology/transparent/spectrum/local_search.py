"""Kernels of the local search that packs the carriers into fewer fiber pairs.

One pair is put out, and its carriers are inserted elsewhere. A carrier takes the slots where least
is in its way, and those that it evicts are inserted next. The assignment is thus always valid but
partial, as in Blöchliger and Zufferey, "A graph coloring heuristic using partial solutions and a
reactive tabu scheme" (2008). In place of their tabu list, a carrier weighs more each time that it
moves, after Morris, "The breakout method for escaping from local minima" (1993).
"""

import numpy as np

from design.arrays import signed
from design.search.random_numbers import below
from design.technology.transparent.optical_graph import YES
from design.technology.transparent.spectrum.conflicts import (
    cheapest_slot,
    in_conflict,
    weigh_conflicts,
)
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
from fiberloom_common.kernels import folded, lean_kernel

FAILED = -1
_MOST_WEIGHT = 1 << 14  # of a carrier that may be moved


@lean_kernel
def put_out_pair(instance: SpectrumInstance, assignment: SlotAssignment, section: int) -> bool:
    """Put out the emptiest pair of a section, and leave the carriers on it without slots.

    The last pair takes over its number. Live carriers must keep their numbers, so on a section that
    has any, only the last pair may go. Return False if that holds one itself.
    """
    last_pair = assignment.lit_pairs[section] - 1
    removed_pair = signed(0)
    least_load = np.inf
    any_pinned = False
    for pair in range(last_pair + 1):
        load = _load_on_pair(instance, assignment, section, pair)
        any_pinned |= load == np.inf
        if load < least_load or (any_pinned and pair == last_pair):
            removed_pair = pair
            least_load = load
    if least_load == np.inf:
        return False
    for crossing in crossings_of(instance, section):
        position = instance.crossings[crossing, POSITION]
        for carrier in carriers_of(instance, instance.crossings[crossing, SEGMENT]):
            index = pair_index(instance, carrier, position)
            if assignment.pair[index] == removed_pair:
                assignment.slot[carrier] = NO_SLOT
            elif assignment.pair[index] == last_pair:
                assignment.pair[index] = removed_pair
    assignment.lit_pairs[section] = last_pair
    return True


@folded
def _load_on_pair(
    instance: SpectrumInstance, assignment: SlotAssignment, section: int, pair: int
) -> float:
    """Return the total width of the carriers on a pair, or infinity if any is pinned."""
    load = 0.0
    for crossing in crossings_of(instance, section):
        segment = instance.crossings[crossing, SEGMENT]
        position = instance.crossings[crossing, POSITION]
        for carrier in carriers_of(instance, segment):
            is_placed = assignment.slot[carrier] >= 0
            if is_placed and assignment.pair[pair_index(instance, carrier, position)] == pair:
                load += np.inf if assignment.pinned[carrier] else instance.width[segment]
    return load


@lean_kernel
def insert_waiting(
    instance: SpectrumInstance, assignment: SlotAssignment, scratch: SpectrumScratch, steps: int
) -> int:
    """Insert the carriers that have no slots, one each step, evicting others where need be.

    Return the steps taken, or FAILED if some carrier still has none after `steps`.
    """
    waiting = scratch.waiting
    waiting_count = signed(0)
    for carrier in range(len(assignment.slot)):
        if assignment.slot[carrier] < 0:
            waiting[waiting_count] = carrier
            waiting_count += 1
    for step in range(steps):
        if waiting_count == 0:
            return step
        drawn = below(scratch.rng, waiting_count)
        carrier = waiting[drawn]
        waiting_count -= 1
        waiting[drawn] = waiting[waiting_count]

        segment = instance.segment[carrier]
        scratch.weight[carrier] = min(scratch.weight[carrier] + 1, _MOST_WEIGHT)
        weigh_conflicts(instance, assignment, scratch, segment, may_evict=YES)
        # Half of the time, ties go to the lowest slot. Otherwise they are broken at random.
        scan_from = signed(0)
        if below(scratch.rng, 2):
            scan_from = below(scratch.rng, instance.slots_per_pair - instance.width[segment] + 1)
        first_slot = cheapest_slot(instance, scratch, segment, scan_from)
        if first_slot == NO_SLOT:
            return FAILED
        waiting_count = _insert(instance, assignment, scratch, carrier, first_slot, waiting_count)
    return FAILED if waiting_count else steps


@folded
def _insert(
    instance: SpectrumInstance,
    assignment: SlotAssignment,
    scratch: SpectrumScratch,
    carrier: int,
    first_slot: int,
    waiting_count: int,
) -> int:
    """Put a carrier at a slot, and evict what is in its way. Return how many now wait.

    On each section it takes the lowest of the pairs that have the least conflict.
    """
    segment = instance.segment[carrier]
    sections = sections_of(instance, segment)
    end_slot = first_slot + instance.width[segment]
    for position in range(len(sections)):
        least_conflict = scratch.least_conflict[position, first_slot]
        pair = 0
        while scratch.conflict[position, pair, first_slot] != least_conflict:
            pair += 1
        assignment.pair[pair_index(instance, carrier, position)] = pair
        if least_conflict == 0:
            continue
        for crossing in crossings_of(instance, sections[position]):
            other = instance.crossings[crossing, SEGMENT]
            other_position = instance.crossings[crossing, POSITION]
            if not in_conflict(instance, segment, other):
                continue
            for rival in carriers_of(instance, other):
                slot = assignment.slot[rival]
                if (
                    slot >= 0
                    and first_slot - instance.width[other] < slot < end_slot
                    and assignment.pair[pair_index(instance, rival, other_position)] == pair
                ):
                    assignment.slot[rival] = NO_SLOT
                    scratch.waiting[waiting_count] = rival
                    waiting_count += 1
    assignment.slot[carrier] = first_slot
    return waiting_count
