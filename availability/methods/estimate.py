"""Downtime from states of failure that are drawn at random, and weighted so that rare ones count.

This is importance sampling: see Kahn and Marshall, "Methods of reducing sample size in Monte Carlo
computations", 1953. What a demand loses with unlimited spare has a formula (`Uncontested`), which
serves as a control variate, so only what contention adds is sampled.

The way that states are drawn is our own. A component is down if it is struck at all, and it is
struck a Poisson number of times whose mean is its hazard. Each sample strikes one component on the
working side of a wanted demand, and then all components at raised rates. Its weight is the true
chance of the state, over the chance of drawing it that way.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from availability.methods.contention import (
    BACKUP_EQUIPMENT,
    ELEMENT,
    PRIORITY,
    WORKING_EQUIPMENT,
    NetworkState,
    all_up,
    backup_is_up,
    count_failure,
    priority,
    release_spare,
    worst_case,
)
from availability.methods.sampling import NORMAL_95, AliasTable, alias_table, draw
from availability.methods.threads import on_every_core
from availability.methods.uncontested import uncontested
from availability.model.arrays import FailureOdds, LayoutArrays, hazards_of
from availability.model.lists import Integers
from design.arrays import Flags, Floats, Ints
from design.search.random_numbers import kernel_rng, uniform
from fiberloom_common.kernels import folded, lean_kernel

_LEAST_STRIKES = 0.6  # on average in a sample: of elements, and again of working equipment
_FIRST_ROUND_WORK = 500_000
_BATCH_WORK = 20_000_000  # between two checks for Ctrl-C
_LEAST_BATCHES = 2  # in a round, on any number of cores, so that a seed always gives the same
_PRECISE_SHARE = 0.9  # of the demands, at which sampling stops

# The steps of work that are counted for a strike, a domain that is hit, and a whole sample.
_STRIKE_WORK = 8
_DOMAIN_WORK = 8
_SAMPLE_WORK = 20

# The rows of the sums, whose columns are demands. A sample's excess is its weight, times its loss
# less the formula's count. The last row counts the samples' hits on the demand's domains.
_EXCESS, _ABSOLUTE_EXCESS, _SQUARED_EXCESS, _HITS = range(4)
_SUM_ROWS = 4


class Estimate(NamedTuple):
    """An unavailability, with its 95% interval."""

    unavailability: float
    low: float
    high: float


class SamplingLimits(NamedTuple):
    """When sampling stops: at whichever of these comes first."""

    work: float  # in steps, so that a seed always gives the same
    precision: float  # half the interval over the estimate, for nine demands in ten


class _Proposal(NamedTuple):
    """The distribution that states are drawn from.

    Arrays are by component: the elements, each domain's working equipment, then backup equipment.
    """

    kind: Integers  # these three are as for `count_failure`
    owner: Integers
    entry: Integers
    log_factor: Floats  # the log of the factor by which its hazard is raised
    first_share: Floats  # its chance to be struck first, over its raised hazard
    first_strike: AliasTable
    later_strikes: AliasTable
    rate: float  # the sum of the raised hazards
    added_rate: float  # what the raising added to that


class _Sample(NamedTuple):
    """Working space for one sample, which leaves it as it was."""

    struck: Integers  # the list of the components that are down
    is_down: Flags  # by component
    both_down: Integers  # by demand: its domains with both paths down
    fatal_down: Flags  # by demand: something that it has no backup for is down


def estimates(
    arrays: LayoutArrays,
    odds: FailureOdds,
    demands: Sequence[int],
    contention: int,
    limits: SamplingLimits,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> list[Estimate]:
    """Estimate each demand's unavailability. Where the formula is exact, so is the result."""
    formula = uncontested(arrays, odds)
    results = {}
    for demand in demands:
        value = float(formula.unavailability[demand])
        results[demand] = Estimate(value, value, value)
    sampled = [demand for demand in results if not formula.is_exact[demand]]
    proposal = _proposal(arrays, odds, sampled)
    if proposal:
        least, most = formula.unavailability[sampled], formula.working_unavailability[sampled]
        for samples, sums in _rounds(arrays, proposal, contention, limits.work, seed, on_progress):
            intervals = _intervals(least, most, samples, sums[:, sampled])
            mean, low, high = intervals
            if np.mean(high - low <= 2 * limits.precision * mean) >= _PRECISE_SHARE:
                break
        for demand, figures in zip(sampled, intervals.T.tolist(), strict=True):
            results[demand] = Estimate(*figures)
    return [results[demand] for demand in demands]


def _rounds(
    arrays: LayoutArrays,
    proposal: _Proposal,
    contention: int,
    work: float,
    seed: int,
    on_progress: Callable[[float], None] | None,
) -> Iterator[tuple[int, Floats]]:
    """Yield the number of samples so far and their sums, each time that the work has doubled."""
    demands = len(arrays.first_domain) - 1
    components = len(proposal.kind)

    def batch(work_before: int, batch_work: int, number: int) -> tuple[int, Floats]:
        sample = _Sample(
            struck=np.zeros(components, np.int64),
            is_down=np.zeros(components, np.bool_),
            both_down=np.zeros(demands, np.int64),
            fatal_down=np.zeros(demands, np.bool_),
        )
        rng = kernel_rng(np.random.default_rng([seed, work_before, number]))
        sums = np.zeros((_SUM_ROWS, demands))
        state = all_up(arrays)
        count = _add_samples(arrays, state, proposal, sample, contention, batch_work, rng, sums)
        return count, sums

    samples = 0
    totals = np.zeros((_SUM_ROWS, demands))
    done = 0
    while done < work:
        round_work = min(max(done, _FIRST_ROUND_WORK), work - done)
        batches = _LEAST_BATCHES * math.ceil(round_work / _LEAST_BATCHES / _BATCH_WORK)
        batch_work = math.ceil(round_work / batches)
        for count, sums in on_every_core(partial(batch, done, batch_work), range(batches)):
            samples += count
            totals = totals + sums
            done += batch_work
            if on_progress:
                on_progress(min(1.0, done / work))
        yield samples, totals


def _intervals(by_formula: Floats, most: Floats, samples: int, sums: Floats) -> Floats:
    """Return three rows, by demand: the mean, and the low and the high end of its interval.

    The interval is the normal one, but its high end allows for one more loss than was seen, even if
    none was. No figure is above `most`.
    """
    mean = by_formula + sums[_EXCESS] / samples
    variance = np.maximum(0.0, sums[_SQUARED_EXCESS] - sums[_EXCESS] ** 2 / samples) / samples**2
    # What one more loss would add: as much as those that were seen, or else one hit's share.
    unseen = np.divide(
        sums[_SQUARED_EXCESS] / samples,
        sums[_ABSOLUTE_EXCESS],
        out=most / np.maximum(1.0, sums[_HITS]),
        where=sums[_ABSOLUTE_EXCESS] > 0,
    )
    low = mean - NORMAL_95 * np.sqrt(variance)
    high = mean + unseen + NORMAL_95 * np.sqrt(variance + unseen**2)
    return np.asarray(np.clip([mean, low, high], 0.0, most))


def _proposal(arrays: LayoutArrays, odds: FailureOdds, demands: Sequence[int]) -> _Proposal | None:
    """Return how to draw states for these demands, or None if nothing can hit them."""
    elements = np.arange(len(odds.element))
    domains = np.arange(len(arrays.demand))
    entries = np.flatnonzero(odds.backup_hazard)
    counts = [len(elements), len(domains), len(entries)]
    element_hazards = hazards_of(odds.element)
    working_hazards = hazards_of(odds.working_equipment)
    hazards = np.concatenate([element_hazards, working_hazards, odds.backup_hazard[entries]])

    is_wanted = np.isin(arrays.demand, demands)
    wanted_elements = arrays.working[is_wanted.repeat(np.diff(arrays.working_start))]
    element_hits = np.bincount(wanted_elements, minlength=len(elements))
    wanted_hits = np.concatenate([element_hits, is_wanted, np.zeros(len(entries))])
    # By the root, since a rare failure such as an OXC's is the likelier to lose a demand.
    first_weights = wanted_hits * np.sqrt(hazards)
    if not first_weights.any():
        return None

    element_factor = max(1.0, _LEAST_STRIKES / (element_hazards.sum() or 1.0))
    working_factor = max(1.0, _LEAST_STRIKES / (working_hazards.sum() or 1.0))
    factor = np.repeat([element_factor, working_factor, 1.0], counts)
    rates = hazards * factor
    first_chance = first_weights / first_weights.sum()
    entry_owners = domains.repeat(np.diff(arrays.backup_start))[entries]
    return _Proposal(
        kind=np.repeat(np.array([ELEMENT, WORKING_EQUIPMENT, BACKUP_EQUIPMENT], np.int64), counts),
        owner=np.concatenate([elements, domains, entry_owners]).astype(np.int64),
        entry=np.concatenate([np.zeros(len(elements) + len(domains)), entries]).astype(np.int64),
        log_factor=np.log(factor),
        first_share=np.divide(first_chance, rates, out=np.zeros_like(rates), where=rates > 0),
        first_strike=alias_table(first_weights),
        later_strikes=alias_table(rates),
        rate=float(rates.sum()),
        added_rate=float((rates - rates / factor).sum()),
    )


@lean_kernel
def _add_samples(
    arrays: LayoutArrays,
    state: NetworkState,
    proposal: _Proposal,
    sample: _Sample,
    contention: int,
    allowed: int,
    rng: Ints,
    sums: Floats,
) -> int:
    """Add samples to the sums until the allowed work is done, and return how many."""
    samples = 0
    work = 0
    zero = len(sums[:0])  # a literal 0 would make numba compile the functions that take it twice
    while work < allowed:
        struck = zero
        queued = zero
        log_ratio = -proposal.added_rate  # of the state's chance at raised rates to its true one
        first_share = 0.0
        # Later strikes are the events of a Poisson process, until its time is used up.
        time_left = proposal.rate
        component = draw(proposal.first_strike, uniform(rng))
        while time_left >= 0:
            log_ratio += proposal.log_factor[component]
            first_share += proposal.first_share[component]
            if not sample.is_down[component]:
                sample.struck[struck] = component
                struck += 1
                queued = _set_down(arrays, state, proposal, sample, component, 1, queued)
            component = draw(proposal.later_strikes, uniform(rng))
            time_left += math.log(1 - uniform(rng))
            work += _STRIKE_WORK

        if contention == PRIORITY:
            for place in range(queued):
                state.ticket[arrays.demand[state.queue[place]]] = uniform(rng)
            priority(arrays, state, queued)
        else:
            worst_case(arrays, state, queued)
        _score(arrays, state, sample, queued, math.exp(-log_ratio) / first_share, sums)

        for place in range(queued):
            domain = state.queue[place]
            work += _DOMAIN_WORK + arrays.claim_count[domain]
            release_spare(arrays, state, domain)
        for place in range(struck):
            _set_down(arrays, state, proposal, sample, sample.struck[place], -1, queued)
        samples += 1
        work += _SAMPLE_WORK
    return samples


@folded
def _set_down(
    arrays: LayoutArrays,
    state: NetworkState,
    proposal: _Proposal,
    sample: _Sample,
    component: int,
    step: int,
    queued: int,
) -> int:
    """Fail (`step` 1) or repair (-1) a component, and return the queue's new length."""
    sample.is_down[component] = step > 0
    kind = proposal.kind[component]
    owner = proposal.owner[component]
    return count_failure(arrays, state, kind, owner, proposal.entry[component], step, queued)


@folded
def _score(
    arrays: LayoutArrays,
    state: NetworkState,
    sample: _Sample,
    queued: int,
    weight: float,
    sums: Floats,
) -> None:
    """Add to the sums what each demand loses in this sample, beyond what the formula counts."""
    for place in range(queued):
        domain = state.queue[place]
        if not backup_is_up(arrays, state, domain):
            demand = arrays.demand[domain]
            sample.both_down[demand] += 1
            sample.fatal_down[demand] |= not arrays.has_backup[domain]
            end = arrays.working_start[domain + 1]
            for entry in range(end - arrays.common_count[domain], end):
                sample.fatal_down[demand] |= sample.is_down[arrays.working[entry]]
    for place in range(queued):
        demand = arrays.demand[state.queue[place]]
        sums[_HITS, demand] += 1
        if state.lost[demand]:
            excess = 0.0 if sample.fatal_down[demand] else weight * (1 - sample.both_down[demand])
            sums[_EXCESS, demand] += excess
            sums[_ABSOLUTE_EXCESS, demand] += abs(excess)
            sums[_SQUARED_EXCESS, demand] += excess * excess
            state.lost[demand] = False
            sample.fatal_down[demand] = False
            sample.both_down[demand] = 0
