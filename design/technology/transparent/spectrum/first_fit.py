"""Kernels that give carriers their first slots: live ones where they are, others by first fit."""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.technology.transparent.optical_graph import NO
from design.technology.transparent.spectrum.conflicts import in_conflict, weigh_conflicts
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
    shares_nothing,
)
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, lean_kernel, subroutine

_PAIRS_IN_A_WORD = 63  # which leaves out the sign bit
_ALL_PAIRS = (1 << _PAIRS_IN_A_WORD) - 1


@by_reference
class TakenSlots(NamedTuple):
    """First fit's working space. Each slot has a bit for each pair on which it is taken.

    So one word answers for many pairs at once, and a large network has a hundred on a section.
    """

    most_pairs: int  # that it has bits for
    always: Ints  # [section, word, slot]: by the carriers that share nothing
    has_shared: Flags  # by segment: it shares its slots, and some of its carriers are placed
    # These are about the segment that is being placed.
    in_the_way: Ints  # [position, word, slot]: taken by any carrier that can be lit with it
    height: Floats  # by first slot: see `_height`


def no_slots_taken(instance: SpectrumInstance, most_sections: int, most_pairs: int) -> TakenSlots:
    """Return the working space for segments of so many sections, each with so many pairs."""
    of_a_section = -(-most_pairs // _PAIRS_IN_A_WORD), instance.slots_per_pair
    return TakenSlots(
        most_pairs,
        always=np.zeros((len(instance.most_pairs), *of_a_section), np.int64),
        has_shared=np.zeros(len(instance.width), np.bool_),
        in_the_way=np.zeros((most_sections, *of_a_section), np.int64),
        height=np.zeros(instance.slots_per_pair),
    )


@lean_kernel
def place_pinned(
    instance: SpectrumInstance,
    assignment: SlotAssignment,
    scratch: SpectrumScratch,
    segments: Ints,
    live_slot: Ints,
) -> None:
    """Give each pinned carrier its `live_slot`, or unpin it if an earlier segment has taken that.

    The pairs of the pinned carriers must already be in the assignment.
    """
    for segment in segments:
        weigh_conflicts(instance, assignment, scratch, segment, may_evict=NO)
        for carrier in carriers_of(instance, segment):
            if not assignment.pinned[carrier]:
                continue
            for position in range(len(sections_of(instance, segment))):
                pair = assignment.pair[pair_index(instance, carrier, position)]
                if scratch.conflict[position, pair, live_slot[carrier]]:
                    assignment.pinned[carrier] = False
            if assignment.pinned[carrier]:
                assignment.slot[carrier] = live_slot[carrier]


@lean_kernel
def first_fit(
    instance: SpectrumInstance, assignment: SlotAssignment, taken: TakenSlots, segments: Ints
) -> None:
    """Give free slots to the carriers that have none, and light a pair only where none is free.

    This is first fit with the longest paths first (Chlamtac, Ganz and Karmi, "Lightpath
    communications: an approach to high bandwidth optical WAN's", 1992), extended to several pairs
    on a section: the lowest pair goes before the lowest slot. The caller orders the segments.
    """
    for carrier in range(len(assignment.slot)):
        if assignment.slot[carrier] >= 0:
            _note_placed(instance, assignment, taken, carrier)
    for segment in segments:
        width = instance.width[segment]
        # Only every width-th slot is tried at first. Pairs then fill one after another, and each
        # section has room left all across the band.
        on_grid = range(0, instance.slots_per_pair - width + 1, width)
        _find_in_the_way(instance, assignment, taken, segment)
        heights_hold = False
        for carrier in carriers_of(instance, segment):
            if assignment.slot[carrier] >= 0:
                continue
            first_slot = NO_SLOT
            least_height = np.inf
            for slot in on_grid:
                if not heights_hold:
                    taken.height[slot] = _height(instance, assignment, taken, segment, slot)
                if taken.height[slot] < least_height:
                    first_slot = slot
                    least_height = taken.height[slot]
            # A carrier on the grid and on lit pairs changes the height of no other slot.
            heights_hold = first_slot != NO_SLOT
            if first_slot == NO_SLOT:
                first_slot = _cheapest_to_light(instance, assignment, taken, segment)
            if first_slot == NO_SLOT:
                break
            _occupy(instance, assignment, taken, carrier, first_slot)
            taken.height[first_slot] = _height(instance, assignment, taken, segment, first_slot)


@folded
def _find_in_the_way(
    instance: SpectrumInstance, assignment: SlotAssignment, taken: TakenSlots, segment: int
) -> None:
    """Fill `taken.in_the_way` for a segment."""
    sections = sections_of(instance, segment)
    for position in range(len(sections)):
        section = sections[position]
        for word in range(taken.always.shape[1]):
            for slot in range(np.uint64(instance.slots_per_pair)):
                taken.in_the_way[position, word, slot] = taken.always[section, word, slot]
        for crossing in crossings_of(instance, section):
            other = instance.crossings[crossing, SEGMENT]
            if not taken.has_shared[other] or not in_conflict(instance, segment, other):
                continue
            other_position = instance.crossings[crossing, POSITION]
            for carrier in carriers_of(instance, other):
                first_slot = assignment.slot[carrier]
                if first_slot >= 0:
                    pair = assignment.pair[pair_index(instance, carrier, other_position)]
                    _take(taken.in_the_way, position, pair, first_slot, instance.width[other])


@subroutine
def _height(
    instance: SpectrumInstance,
    assignment: SlotAssignment,
    taken: TakenSlots,
    segment: int,
    first_slot: int,
) -> float:
    """Add up how high a slot's lowest free pair is among the lit ones of each section.

    It is infinite if the slot is taken on all of them somewhere.
    """
    sections = sections_of(instance, segment)
    height = 0.0
    for position in range(len(sections)):
        lit_pairs = assignment.lit_pairs[sections[position]]
        pair = _lowest_free_pair(taken, position, first_slot, instance.width[segment])
        if pair >= lit_pairs:
            return np.inf
        height += pair / lit_pairs
    return height


@folded
def _cheapest_to_light(
    instance: SpectrumInstance, assignment: SlotAssignment, taken: TakenSlots, segment: int
) -> int:
    """Return the lowest of the slots whose new pairs cost least, or NO_SLOT. It may need none."""
    sections = sections_of(instance, segment)
    width = instance.width[segment]
    best_slot = NO_SLOT
    best_cost = np.inf
    for slot in range(instance.slots_per_pair - width + 1):
        cost = 0.0
        for position in range(len(sections)):
            section = sections[position]
            lit_pairs = assignment.lit_pairs[section]
            if _lowest_free_pair(taken, position, slot, width) >= lit_pairs:
                may_light = lit_pairs < min(instance.most_pairs[section], taken.most_pairs)
                cost += instance.pair_price[section] if may_light else np.inf
                if cost >= best_cost:
                    break
        if cost < best_cost:
            best_slot = slot
            best_cost = cost
            if cost == 0:
                break
    return best_slot


@folded
def _lowest_free_pair(taken: TakenSlots, position: int, first_slot: int, width: int) -> int:
    """Return the lowest pair, lit or not, on which nothing is in the way of so many slots."""
    words: int = taken.in_the_way.shape[1]
    for word in range(words):
        pairs = 0
        for slot in range(np.uint64(first_slot), np.uint64(first_slot + width)):
            pairs |= taken.in_the_way[position, word, slot]
        if pairs != _ALL_PAIRS:
            lowest_clear_bit = ~pairs & (pairs + 1)
            return word * _PAIRS_IN_A_WORD + int(np.log2(float(lowest_clear_bit)) + 0.5)
    return words * _PAIRS_IN_A_WORD


@folded
def _occupy(
    instance: SpectrumInstance,
    assignment: SlotAssignment,
    taken: TakenSlots,
    carrier: int,
    first_slot: int,
) -> None:
    """Put a carrier at a slot, on the lowest free pair of each section, or on a newly lit one."""
    segment = instance.segment[carrier]
    sections = sections_of(instance, segment)
    width = instance.width[segment]
    assignment.slot[carrier] = first_slot
    for position in range(len(sections)):
        pair = _lowest_free_pair(taken, position, first_slot, width)
        if pair == assignment.lit_pairs[sections[position]]:
            assignment.lit_pairs[sections[position]] += 1
        assignment.pair[pair_index(instance, carrier, position)] = pair
        _take(taken.in_the_way, position, pair, first_slot, width)
    _note_placed(instance, assignment, taken, carrier)


@subroutine
def _note_placed(
    instance: SpectrumInstance, assignment: SlotAssignment, taken: TakenSlots, carrier: int
) -> None:
    """Enter a carrier that has its slots in `taken.always`, or else in `taken.has_shared`."""
    segment = instance.segment[carrier]
    if not shares_nothing(instance, segment):
        taken.has_shared[segment] = True
        return
    sections = sections_of(instance, segment)
    width = instance.width[segment]
    for position in range(len(sections)):
        pair = assignment.pair[pair_index(instance, carrier, position)]
        _take(taken.always, sections[position], pair, assignment.slot[carrier], width)


@folded
def _take(table: Ints, row: int, pair: int, first_slot: int, width: int) -> None:
    """Set a pair's bit for so many slots, in one row of a table of `TakenSlots`."""
    word, bit = pair // _PAIRS_IN_A_WORD, 1 << (pair % _PAIRS_IN_A_WORD)
    for slot in range(np.uint64(first_slot), np.uint64(first_slot + width)):
        table[row, word, slot] |= bit
