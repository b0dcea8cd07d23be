"""A proven upper bound on the worst case of all demands at once, where enumerating takes too long.

A demand that is down has either lost both paths, which `uncontested` covers, or a domain of it is
hit by some component and finds a resource overloaded. The bound adds up, over those domains and
components, the chance that the component is down times a bound on the chance of an overload then.

That second chance is bounded as in `exact.ceiling`: every further failure adds the claims of all
the backups that it calls for, whether or not they claim already or are broken. The saving is that
the load of the first failure, and what can pile up on it, serve all the domains that it hits.
"""

import math
from typing import NamedTuple

import numpy as np

from availability.methods.exact.ceiling import BINS, bins_of, chance_of_fitting
from availability.methods.expected.dependence import Dependence, dependence_of
from availability.methods.rivals import spare_needed
from availability.methods.threads import on_every_core
from availability.methods.uncontested import Uncontested
from availability.model.arrays import (
    FailureOdds,
    LayoutArrays,
    common_entries,
    contested_claims,
    hazards_of,
)
from availability.model.lists import Indices, Integers, owners_of, stable_order, starts_of, sums_by
from design.arrays import Floats, signed
from fiberloom_common.kernels import folded, lean_kernel

# A component with less than this share of a domain's downtime is taken to lose it, unexamined.
_NEGLIGIBLE_SHARE = 0.001
_ROUNDING = 1 + 1e-9
_BATCHES = 16


class _Loads(NamedTuple):
    """For each resource, the components whose failure calls for its spare, the largest first."""

    start: Indices
    component: Indices
    size: Integers
    hazard: Floats


class _Cases(NamedTuple):
    """Each is a domain that a component hits. Those of one component stand together."""

    component: Integers
    domain: Integers
    claimant: Integers


class _Space(NamedTuple):
    """Working space."""

    load: Integers  # by resource: that of the first failure
    fitting: Floats  # by resource: the chance that the small loads fit together,
    fitting_in: Integers  # and the slack for which that was last worked out
    counted_in: Integers  # by component: the last case in which it was counted as too much alone
    blocked_by: Integers  # by domain: the last first failure that blocks it
    rates: Floats  # these two are by the load in bins
    chances: Floats


def quick_work(arrays: LayoutArrays) -> int:
    """Return a measure of how long `quick_bounds` takes, which is linear in it."""
    return int((np.diff(arrays.working_start) * arrays.claim_count[arrays.claimant]).sum())


def quick_bounds(arrays: LayoutArrays, odds: FailureOdds, formula: Uncontested) -> Floats:
    """Return, by demand, an unavailability that no order of allotment can exceed."""
    down = np.append(odds.element, odds.working_equipment)
    cases = _cases(arrays, odds)
    chance = down[cases.component]
    of_domain = sums_by(cases.domain, chance, len(arrays.demand))
    examined = chance > _NEGLIGIBLE_SHARE * of_domain[cases.domain]
    if examined.any():
        some = _Cases(*(column[examined] for column in cases))
        chance[examined] *= _overload_bounds(arrays, odds, hazards_of(down), some)
    added = sums_by(arrays.demand[cases.domain], chance, len(formula.is_exact))
    most = np.where(formula.is_exact, 1.0, formula.working_unavailability)
    return np.minimum(np.minimum(formula.unavailability + added, most) * _ROUNDING, 1.0)


def _cases(arrays: LayoutArrays, odds: FailureOdds) -> _Cases:
    """List each component that sends a domain to its shared backup."""
    # Domains of one size leave the same slack, so that in this order most chances are known.
    domains = np.argsort(arrays.amount[arrays.backup_start[:-1]], kind="stable")
    switches = ~common_entries(arrays)
    entries = np.flatnonzero(switches)[stable_order(arrays.working[switches])]
    component = np.append(arrays.working[entries], len(odds.element) + domains)
    domain = np.append(owners_of(arrays.working_start)[entries], domains)
    kept = arrays.shared[arrays.claimant[domain]]
    return _Cases(component[kept], domain[kept], arrays.claimant[domain[kept]])


def _loads(arrays: LayoutArrays, odds: FailureOdds, hazards: Floats) -> _Loads:
    claims = contested_claims(arrays)
    can_fail = np.flatnonzero(odds.element)
    pieces = [(claims.resource, len(odds.element) + claims.domain, claims.amount)]
    for resources, needed in spare_needed(arrays, claims, can_fail):
        rows, columns = np.divmod(np.flatnonzero(needed > 0), len(can_fail))
        pieces.append((resources[rows], can_fail[columns], needed[rows, columns].astype(np.int64)))
    resource, component, size = (np.concatenate(column) for column in zip(*pieces, strict=True))
    largest_first = stable_order(size.max(initial=0) - size)
    order = largest_first[stable_order(resource[largest_first])]
    start = starts_of(resource, len(arrays.spare)).astype(np.uint32)
    return _Loads(start, component[order].astype(np.uint32), size[order], hazards[component[order]])


def _overload_bounds(
    arrays: LayoutArrays, odds: FailureOdds, hazards: Floats, cases: _Cases
) -> Floats:
    """Return, by case, a bound on the chance of an overload while its component is down."""
    dependence = dependence_of(arrays, odds)
    loads = _loads(arrays, odds, hazards)

    def batch(numbers: Integers) -> Floats:
        space = _Space(
            load=np.zeros(len(arrays.spare), np.int64),
            fitting=np.zeros(len(arrays.spare)),
            fitting_in=np.full(len(arrays.spare), -1, np.int64),
            counted_in=np.full(len(hazards), -1, np.int64),
            blocked_by=np.full(len(arrays.demand), -1, np.int64),
            rates=np.zeros(BINS + 1),
            chances=np.zeros(BINS + 1),
        )
        bounds = np.zeros(len(numbers))
        _bound_cases(dependence, loads, _Cases(*(one[numbers] for one in cases)), space, bounds)
        return bounds

    batches = np.array_split(np.arange(len(cases.domain)), _BATCHES)
    return np.concatenate(list(on_every_core(batch, batches)))


@lean_kernel
def _bound_cases(
    dependence: Dependence, loads: _Loads, cases: _Cases, space: _Space, bounds: Floats
) -> None:
    """Fill in each case's bound."""
    first = 0
    while first < len(bounds):
        component = cases.component[first]
        start, stop = dependence.blocks_start[component], dependence.blocks_start[component + 1]
        for place in range(start, stop):
            space.blocked_by[dependence.blocks[place]] = component
        for step in (1, -1):  # add its load and look, then take that off again
            _add_load(dependence, space, component, step)
            while step > 0 and first < len(bounds) and cases.component[first] == component:
                bounds[first] = 1 - _chance_of_room(dependence, loads, cases, space, first)
                first += 1


@folded
def _add_load(dependence: Dependence, space: _Space, component: int, step: int) -> None:
    for place in range(dependence.hits_start[component], dependence.hits_start[component + 1]):
        domain = dependence.hits[place]
        if space.blocked_by[domain] == component:
            continue
        for claim in range(dependence.claims_start[domain], dependence.claims_start[domain + 1]):
            space.load[dependence.resource[claim]] += step * dependence.amount[claim]


@folded
def _chance_of_room(
    dependence: Dependence, loads: _Loads, cases: _Cases, space: _Space, case: int
) -> float:
    """Return a lower bound on the chance that no resource of a case's backup is overloaded.

    A failure that is too much on its own is counted once, however many resources it overloads.
    """
    claimant = cases.claimant[case]
    space.counted_in[cases.component[case]] = case
    hazard = 0.0
    fitting = 1.0
    for claim in range(dependence.claims_start[claimant], dependence.claims_start[claimant + 1]):
        resource = dependence.resource[claim]
        slack = dependence.spare[resource] - space.load[resource]
        if slack < 0:
            return 0.0
        small = signed(loads.start[resource])
        end = signed(loads.start[resource + 1])
        while small < end and loads.size[small] > slack:
            hazard += loads.hazard[small] * (space.counted_in[loads.component[small]] != case)
            space.counted_in[loads.component[small]] = case
            small += 1
        if space.fitting_in[resource] != slack:
            space.fitting_in[resource] = slack
            space.fitting[resource] = _chance_that_all_fit(loads, space, small, end, slack)
        fitting *= space.fitting[resource]
    return math.exp(-hazard) * fitting


@folded
def _chance_that_all_fit(loads: _Loads, space: _Space, first: int, end: int, slack: int) -> float:
    """Return the chance that these loads, each of which fits alone, fit together."""
    if first == end:
        return 1.0
    for size in range(BINS + 1):
        space.rates[size] = 0.0
    for place in range(first, end):
        space.rates[bins_of(loads.size[place], slack)] += loads.hazard[place]
    return chance_of_fitting(space.rates, space.chances)
