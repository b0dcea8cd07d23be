"""Divides the states of failure by how many things are down, and samples each stratum apart.

Each stratum's probability is known exactly, so only the losses within it are left to chance. A
short trial shows where they vary most, and the rest of the work is shared out accordingly: Neyman,
"On the two different aspects of the representative method", Journal of the Royal Statistical
Society 97(4), 1934.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from availability.methods.expected.dependence import dependence_of
from availability.methods.expected.shortages import nothing_claimed
from availability.methods.expected.states import Batch, Stratum, Strikes, add_states, no_marks
from availability.methods.expected.turns import empty_queue
from availability.methods.sampling import AliasTable, alias_table
from availability.methods.threads import on_every_core
from availability.methods.uncontested import Uncontested
from availability.model.arrays import FailureOdds, LayoutArrays, hazards_of
from design.arrays import Floats
from design.search.random_numbers import kernel_rng

# The least number of strikes in each stratum. The last one takes all greater numbers too.
_ELEMENT_STRIKES = (0, 1, 2, 3)
_EQUIPMENT_STRIKES = (0, 1, 2)
_NEGLIGIBLE = 1e-13  # the probability of a stratum that is left out: 2 microseconds a year
_TRIAL_SHARE = 0.05  # of the work
# A trial's length is not known beforehand, so its first strikes go round their table by a step that
# never repeats. They come in runs, so that its states cost as little as later ones.
_TRIAL_STEP = math.sqrt(2) - 1
_TRIAL_RUN = 4
_BATCH_WORK = 8_000_000  # that one thread takes at a time
_UNLIMITED = 2**62


class Expected(NamedTuple):
    """By demand: an estimate of its unavailability, and the standard error of that."""

    unavailability: Floats
    error: Floats  # as if all strikes were random, which overstates it


@dataclass
class _Tally:
    """The states that have been drawn of one stratum."""

    stratum: Stratum
    probability: float
    sums: Floats  # as `add_states` fills them
    states: int = 0
    work: int = 0

    @property
    def cost(self) -> float:
        """The work of one state."""
        return self.work / self.states

    @property
    def mean(self) -> Floats:
        """By demand: what the stratum adds to its unavailability."""
        return np.asarray(self.probability * self.sums[0] / self.states)

    @property
    def variance(self) -> Floats:
        """By demand: the variance of `mean`, if it came from one state."""
        mean_square = self.probability**2 * self.sums[1] / self.states
        return np.asarray(np.maximum(mean_square - self.mean**2, 0.0))


def expected(
    arrays: LayoutArrays, odds: FailureOdds, formula: Uncontested, work: int, seed: int = 0
) -> Expected:
    """Estimate every demand's unavailability. Where the formula is exact, so is the result."""
    none = np.zeros(len(formula.is_exact))
    if formula.is_exact.all():
        return Expected(formula.unavailability, none)
    sampler = _Sampler(arrays, odds, seed)
    tallies = sampler.tallies

    trial_work = max(1, int(work * _TRIAL_SHARE) // max(1, len(tallies)))
    trial = Batch(0, _UNLIMITED, trial_work, _TRIAL_RUN, _TRIAL_STEP)
    sampler.run([(number, trial) for number in range(len(tallies))])
    sampler.run(list(_batches(tallies, formula, work * (1 - _TRIAL_SHARE))))
    added = sum((tally.mean for tally in tallies), none)
    variance = sum((tally.variance / tally.states for tally in tallies), none)
    sampled = np.clip(formula.unavailability + added, 0.0, formula.working_unavailability)
    return Expected(np.where(formula.is_exact, formula.unavailability, sampled), np.sqrt(variance))


def _batches(
    tallies: Sequence[_Tally], formula: Uncontested, work: float
) -> Iterator[tuple[int, Batch]]:
    """Share out the work so that the demands' relative variances have the least sum."""
    # A trial's figure for one demand is too rough to divide by, so each gets the common share.
    hit = formula.working_unavailability
    added = sum(float(tally.mean.sum()) for tally in tallies)
    figures = formula.unavailability + hit * max(added, 0.0) / (hit.sum() or 1.0)
    scale = np.divide(1.0, figures**2, out=np.zeros_like(figures), where=figures > 0)
    needs = [math.sqrt((tally.variance * scale).sum() * tally.cost) for tally in tallies]
    for number, tally in enumerate(tallies):
        share = work * needs[number] / (sum(needs) or 1.0)
        # A trial can miss rare losses, so every stratum gets as much again.
        states = max(int(share / tally.cost), tally.states)
        count = math.ceil(states * tally.cost / _BATCH_WORK)
        for first, end in pairwise(tally.states + states * n // count for n in range(count + 1)):
            yield number, Batch(first, end, _UNLIMITED, run=1, step=1 / states)


class _Sampler:
    """Draws batches of states. The results do not depend on how many threads there are."""

    def __init__(self, arrays: LayoutArrays, odds: FailureOdds, seed: int) -> None:
        self._seed = seed
        self._dependence = dependence_of(arrays, odds)
        elements, equipment = hazards_of(odds.element), hazards_of(odds.working_equipment)
        self._strikes = _strikes(elements, equipment)
        by_elements = _counts_of_strikes(float(elements.sum()), _ELEMENT_STRIKES)
        by_equipment = _counts_of_strikes(float(equipment.sum()), _EQUIPMENT_STRIKES)
        _all_up, *strata = product(by_elements, by_equipment)
        self.tallies = [
            _Tally(Stratum(one, other), chance * other_chance, self._no_sums())
            for (chance, one), (other_chance, other) in strata
            if chance * other_chance > _NEGLIGIBLE
        ]

    def run(self, batches: Sequence[tuple[int, Batch]]) -> None:
        """Add these batches, each to the tally whose number it comes with."""
        for (number, _), drawn in zip(batches, on_every_core(self._draw, batches), strict=True):
            tally = self.tallies[number]
            states, work, sums = drawn
            tally.states += states
            tally.work += work
            tally.sums += sums

    def _draw(self, numbered: tuple[int, Batch]) -> tuple[int, int, Floats]:
        number, batch = numbered
        dependence = self._dependence
        sums = self._no_sums()
        states, work = add_states(
            dependence,
            self._strikes,
            self.tallies[number].stratum,
            no_marks(dependence),
            nothing_claimed(dependence),
            empty_queue(sums.shape[1], len(dependence.resource), len(dependence.spare)),
            batch,
            kernel_rng(np.random.default_rng([self._seed, number, batch.first])),
            sums,
        )
        return states, work, sums

    def _no_sums(self) -> Floats:
        return np.zeros((2, len(self._dependence.target_rank)))


def _strikes(element_hazards: Floats, equipment_hazards: Floats) -> Strikes:
    can_fail = np.flatnonzero(element_hazards).astype(np.uint32)
    hazards = element_hazards[can_fail]
    # By the root, since a rare failure such as an OXC's is the likelier to lose a demand.
    roots = np.sqrt(hazards)
    favour = hazards.sum() / (roots * roots.sum())
    return Strikes(can_fail, _table(roots), favour, _table(hazards), _table(equipment_hazards))


def _counts_of_strikes(hazard: float, least: Sequence[int]) -> list[tuple[float, AliasTable]]:
    """Split a Poisson law at these counts. Return each piece's chance, and a table to draw by."""
    counts = np.arange(int(hazard + 8 * math.sqrt(hazard)) + 16)
    if hazard > 0:
        log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))
        chances = np.exp(counts * math.log(hazard) - hazard - log_factorials)
    else:
        chances = np.where(counts == 0, 1.0, 0.0)
    pieces = [
        chances[:end] * (counts[:end] >= first) for first, end in pairwise([*least, len(counts)])
    ]
    return [(float(piece.sum()), _table(piece)) for piece in pieces]


def _table(weights: Floats) -> AliasTable:
    """Return the table for these weights. If all are 0, it is never drawn from."""
    return alias_table(weights if weights.any() else np.ones(1))
