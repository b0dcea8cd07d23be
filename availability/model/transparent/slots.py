"""Finds the backups that hold the same slots."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from availability.model.transparent.needs import PathNeeds, SectionKey, SectionUse


def slot_holders(
    backups: Mapping[int, PathNeeds], slots_per_pair: int
) -> Iterator[tuple[frozenset[int], str]]:
    """Yield the largest sets of backups that hold a slot in common, each with a link of it.

    A set that lies inside another adds nothing: at most one of the larger set is restored.
    """
    uses: defaultdict[SectionKey, list[tuple[int, SectionUse]]] = defaultdict(list)
    for number, backup in backups.items():
        for key, use in backup.sections.items():
            uses[key].append((number, use))
    link_of: dict[frozenset[int], str] = {}
    for key, on_section in uses.items():
        for holders in _overlapping_trunks(on_section, slots_per_pair):
            link_of[holders] = key.link
    kept_sets: defaultdict[int, set[int]] = defaultdict(set)  # by trunk, those that it is in
    for place, holders in enumerate(sorted(link_of, key=len, reverse=True)):
        supersets = set.intersection(*[kept_sets[number] for number in holders])
        if not supersets:
            for number in holders:
                kept_sets[number].add(place)
            yield holders, link_of[holders]


def _overlapping_trunks(
    uses: list[tuple[int, SectionUse]], slots_per_pair: int
) -> Iterator[frozenset[int]]:
    """Yield the trunks that hold a slot where some carrier ends, going up a section's spectrum.

    The spectra of its fiber pairs are laid end to end.
    """
    carriers = []
    for trunk, use in uses:
        for carrier, pair, width in zip(use.carriers, use.pairs, use.widths, strict=True):
            start = pair * slots_per_pair + carrier.slot
            carriers.append((start, start + width, trunk))
    carriers.sort()
    open_until: dict[int, int] = {}  # by trunk: the end of its carrier that the sweep is in
    next_end = math.inf
    for start, end, trunk in carriers:
        if start >= next_end:
            yield frozenset(open_until)
            open_until = {other: until for other, until in open_until.items() if until > start}
            next_end = min(open_until.values(), default=math.inf)
        open_until[trunk] = end
        if end < next_end:
            next_end = end
    yield frozenset(open_until)
