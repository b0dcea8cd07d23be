"""Finds the backups that hold the same slots."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from availability.model.layout import Numbers
from availability.model.lists import Integers, Sets, flatten, runs, starts_of
from availability.model.transparent.needs import PathNeeds, SectionKey


def slot_holders(
    backups: Mapping[int, PathNeeds], slots_per_pair: int
) -> Iterator[tuple[Numbers, str]]:
    """Yield the largest sets of backups that hold a slot in common, each with a link of it.

    A set that lies inside another adds nothing: at most one of the larger set is restored.
    """
    link_of = dict(_overlapping_trunks(backups, slots_per_pair))
    kept_sets: defaultdict[int, set[int]] = defaultdict(set)  # by trunk, those that it is in
    for place, holders in enumerate(sorted(link_of, key=len, reverse=True)):
        supersets = set.intersection(*[kept_sets[number] for number in holders])
        if not supersets:
            for number in holders:
                kept_sets[number].add(place)
            yield holders, link_of[holders]


def _overlapping_trunks(
    backups: Mapping[int, PathNeeds], slots_per_pair: int
) -> Iterator[tuple[Numbers, str]]:
    """Yield the trunks that hold a slot where some carrier ends, each time with a link of it.

    The spectra of all fiber pairs of all sections are laid end to end, and gone through upwards.
    """
    sections: dict[SectionKey, int] = {}
    uses = [
        (number, sections.setdefault(key, len(sections)), use)
        for number, backup in backups.items()
        for key, use in backup.sections.items()
    ]
    if not uses:
        return
    first_carriers, pairs = flatten([use.pairs for _, _, use in uses])
    _, slots = flatten([use.slots for _, _, use in uses])
    _, widths = flatten([use.widths for _, _, use in uses])
    trunk, section = np.array([use[:2] for use in uses]).repeat(np.diff(first_carriers), axis=0).T
    starts = pairs * slots_per_pair + slots
    section_width = (starts + widths).max()
    starts += section * section_width
    ends = starts + widths
    crowded = _crowded_slots(starts, ends)
    first = np.searchsorted(crowded, starts)
    counts = np.searchsorted(crowded, ends) - first
    holders = Sets(runs(first, counts), trunk.repeat(counts))
    trunks = holders.members.tolist()
    links = [key.link for key in sections]
    bounds = pairwise(starts_of(holders.owners, len(crowded)).tolist())
    for (start, end), number in zip(bounds, (crowded // section_width).tolist(), strict=True):
        yield tuple(trunks[start:end]), links[number]


def _crowded_slots(starts: Integers, ends: Integers) -> Integers:
    """Return, in order, each slot that is the last to start a carrier before some carrier ends."""
    in_order = np.sort(starts)
    is_crowded = np.zeros(len(starts), bool)
    is_crowded[np.searchsorted(in_order, np.sort(ends)) - 1] = True
    return in_order[is_crowded]
