"""Lays every carrier on its fiber pairs, and finds the slots that are used twice.

The bands of all strands lie end to end on one line of numbers. A carrier in one section is then a
*run* of numbers on that line, and sorting shows where runs overlap.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from design.verify.transparent.trunks import LitSegment

SectionId = tuple[int, int]  # the number of its system, and its own within that
# One fiber pair through a section: the section, and the pair's number on each of its links.
Strand = tuple[SectionId, tuple[int, ...]]
_Numbers = NDArray[np.int64]


class Clash(NamedTuple):
    """Carriers that overlap on one strand."""

    strand: Strand
    slot: int  # the lowest that is used twice
    path: int  # the last of those that use it
    demands: set[str]  # on all the carriers that overlap


class SlotRuns:
    """The runs of some paths, which are known by their places in that list."""

    def __init__(
        self, paths: Sequence[Sequence[LitSegment]], sections: Sequence[SectionId], band: int
    ) -> None:
        """Every carrier must lie within the `band`, and have a pair on each link of its segment."""
        self._band = band
        self._sections = sections
        new_number = count().__next__
        numbers_in = {its: defaultdict[tuple[int, ...], int](new_number) for its in sections}
        # These are by run. Those of a path, and of a segment, follow one another.
        strands: list[int] = []
        slots: list[int] = []
        widths: list[int] = []
        self._segments = [lit for path in paths for lit in path]
        self._first_of_segment: list[int] = []
        first_of_path = [0]
        for path in paths:
            for lit in path:
                self._first_of_segment.append(len(strands))
                carriers, mode = lit.segment.carriers, lit.segment.mode
                slots += [one.slot for one in carriers] * len(lit.sections)
                its_widths = [lit.modes[one.mode or mode].slots for one in carriers]
                widths += its_widths * len(lit.sections)
                pairs_by_link = list(zip(*[one.pairs for one in carriers], strict=True))
                first = 0  # the section's first link, among those of the segment
                for section in lit.sections:
                    its_pairs = pairs_by_link[first : first + len(section.links)]
                    first += len(section.links)
                    if section.backwards:
                        its_pairs.reverse()
                    numbers = numbers_in[section.system, section.number]
                    strands += map(numbers.__getitem__, zip(*its_pairs, strict=True))
            first_of_path.append(len(strands))

        numbered = sorted(
            (number, place, pairs)
            for place, its in enumerate(sections)
            for pairs, number in numbers_in[its].items()
        )
        self.strands: list[Strand] = [(sections[place], pairs) for _, place, pairs in numbered]
        strand = np.array(strands, np.int64)
        self._section = np.array([place for _, place, _ in numbered], np.int64)[strand]
        self._start = strand * band + np.array(slots, np.int64)
        self._end = self._start + np.array(widths, np.int64)
        self._path = np.repeat(np.arange(len(paths)), np.diff(first_of_path))
        self._runs_by_path = [np.arange(first, end) for first, end in pairwise(first_of_path)]

    def of(self, paths: Sequence[int]) -> _Numbers:
        """Return the runs of some paths."""
        return np.concatenate([np.arange(0), *(self._runs_by_path[path] for path in paths)])

    def slot_counts(self, runs: _Numbers) -> _Numbers:
        """Count the slots that some runs take in each section, each run for itself."""
        widths = self._end[runs] - self._start[runs]
        return np.bincount(self._section[runs], widths, len(self._sections)).astype(np.int64)

    def clashes(self, runs: _Numbers) -> Iterator[Clash]:
        """Yield a clash for each strand on which some of these runs overlap."""
        twice = _used_twice(self._start[runs], self._end[runs])
        for on_strand in self._on_strands(runs, np.unique(twice // self._band)):
            yield self._clash(on_strand, on_strand)

    def clashes_one_by_one(self, runs: _Numbers, beside: _Numbers) -> Iterator[Clash]:
        """Light each path among the `runs` by itself, `beside` others, and yield its clashes."""
        start, end = self._start[runs], self._end[runs]
        # A run meets one of the others if more of those begin before its end than end by its start.
        begun = np.searchsorted(np.sort(self._start[beside]), end)
        ended = np.searchsorted(np.sort(self._end[beside]), start, side="right")
        # Each path gets a line of its own, on which its runs can meet only each other.
        shift = self._path[runs] * len(self.strands) * self._band
        start, end = start + shift, end + shift
        twice = np.concatenate([start[begun > ended], _used_twice(start, end)])
        paths, strands = np.divmod(np.unique(twice // self._band), len(self.strands))
        others_by_strand = self._on_strands(beside, strands)
        for path, strand, others in zip(paths, strands, others_by_strand, strict=True):
            its_runs = self._runs_by_path[path]
            own = its_runs[self._start[its_runs] // self._band == strand].tolist()
            yield self._clash(own, [*others, *own])

    def _on_strands(self, runs: _Numbers, strands: _Numbers) -> Iterator[list[int]]:
        """Yield, for each of some strands, those of the runs that lie on it."""
        if not len(strands):
            return
        runs = runs[np.argsort(self._start[runs])]
        starts = self._start[runs]
        for strand in strands:
            first, end = np.searchsorted(starts, [strand * self._band, (strand + 1) * self._band])
            yield runs[first:end].tolist()

    def _clash(self, own: list[int], on_strand: list[int]) -> Clash:
        """Describe where the `own` runs overlap any that are on their strand."""
        slots = {run: set(range(self._start[run], self._end[run])) for run in on_strand}
        users = Counter(slot for its in slots.values() for slot in its)
        twice = {slot for run in own for slot in slots[run] if users[slot] > 1}
        demands = {name for run in on_strand if slots[run] & twice for name in self._riders(run)}
        lowest = min(twice)
        path = max(int(self._path[run]) for run in on_strand if lowest in slots[run])
        strand, slot = divmod(lowest, self._band)
        return Clash(self.strands[strand], slot, path, demands)

    def _riders(self, run: int) -> tuple[str, ...]:
        number = bisect_right(self._first_of_segment, run) - 1
        lit = self._segments[number]
        carriers = lit.segment.carriers
        return lit.riders(carriers[(run - self._first_of_segment[number]) % len(carriers)])


def _used_twice(starts: _Numbers, ends: _Numbers) -> _Numbers:
    """Return each start of a run at which an earlier run has not ended.

    Unless runs overlap, the first to end has ended before the second begins, and so on.
    """
    later_starts = np.sort(starts)[1:]
    return later_starts[later_starts < np.sort(ends)[:-1]]
