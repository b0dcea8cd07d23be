"""The spectrum of a plan: carriers never move, and the early ones keep to the lowest pairs."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from design.arrays import Floats, Ints
from design.search.clock import Clock
from design.technology.transparent.spectrum.instance import NO_SLOT
from design.technology.transparent.spectrum.plan import FIRST_STEPS, Spectrum


class EarlyPairs:
    """Puts off the lighting of a spectrum's pairs. Years are counted back from the last.

    A carrier may take only the pairs that are lit in its first year. One attempt lights a pair a
    year later, or not at all, and has the local search find room for those that it held too soon.
    """

    def __init__(self, spectrum: Spectrum, weights: Sequence[float], target_pairs: Ints) -> None:
        """There is nothing to gain below the `target_pairs` of each [year, section]."""
        self._spectrum = spectrum
        self._target_pairs = target_pairs
        instance = spectrum.instance
        self._saving: Floats = np.outer(weights, instance.pair_price)
        carriers = np.arange(len(instance.segment))
        # These three are by entry of `SlotAssignment.pair`.
        self._carrier = np.repeat(carriers, np.diff(instance.first_pair))
        self._year = instance.year[instance.segment[self._carrier]]
        self._section = spectrum.section_of_pair_entry

    @property
    def pairs_used(self) -> Ints:
        """By [year, section]: its pairs, up to the last that has a carrier."""
        assignment = self._spectrum.assignment
        tops = np.where(assignment.slot[self._carrier] >= 0, assignment.pair + 1, 0)
        pairs = np.zeros_like(self._target_pairs)
        np.maximum.at(pairs, (self._year, self._section), tops)
        return np.maximum.accumulate(pairs[::-1])[::-1].copy()

    def improve(self, clock: Clock, until: float, rng: np.random.Generator) -> None:
        """Put off pairs, those that save most first. Every carrier must have its slots."""
        spectrum = self._spectrum
        usable = spectrum.instance.usable_pairs
        usable[:] = np.maximum(self.pairs_used, self._target_pairs)
        steps = FIRST_STEPS
        while len(over := np.argwhere(usable > self._target_pairs)) and clock.before(until):
            savings = self._saving[tuple(over.T)] * rng.uniform(1, 2, len(over))
            has_gained = False
            for year, section in over[np.argsort(-savings)].tolist():
                if not clock.before(until):
                    break
                if usable[year, section] > self._target_pairs[year, section]:
                    affordable = int((until - clock.now) / spectrum.step_seconds) + 1
                    has_gained |= self._attempt(year, section, min(steps, affordable), clock)
            if not has_gained:
                steps *= 2

    def _attempt(self, year: int, section: int, steps: int, clock: Clock) -> bool:
        """Try to do with one pair fewer on a section, up to a year. A failure is undone."""
        spectrum = self._spectrum
        assignment = spectrum.assignment
        usable = spectrum.instance.usable_pairs[:, section]
        pairs = usable[year] - 1
        too_soon = (self._section == section) & (self._year >= year) & (assignment.pair >= pairs)
        lifted = self._carrier[too_soon]
        if assignment.pinned[lifted].any():
            self._target_pairs[year, section] = usable[year]
            return False
        saved = deepcopy((*assignment, usable))
        usable[year:] = np.minimum(usable[year:], pairs)
        assignment.slot[lifted] = NO_SLOT
        if spectrum.find_room(steps, clock):
            return True
        for array, before in zip((*assignment, usable), saved, strict=True):
            array[:] = before
        return False
