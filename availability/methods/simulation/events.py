"""The event loop: units fail and are repaired, and demands go down and come back.

Failures of all units together are one Poisson process, and a failure of a unit that is down already
is dropped. That is the thinning of Lewis and Shedler, "Simulation of nonhomogeneous Poisson
processes by thinning", Naval Research Logistics Quarterly 26(3), 1979.
"""

import heapq
from typing import NamedTuple

import numpy as np

from availability.methods.contention import (
    BACKUP_EQUIPMENT,
    FIRST_COME,
    PRIORITY,
    NetworkState,
    count_failure,
    first_come,
    priority,
    release_spare,
    worst_case,
)
from availability.methods.sampling import AliasTable, draw
from availability.model.arrays import LayoutArrays
from availability.model.lists import Integers
from availability.units import HOURS_PER_YEAR
from design.arrays import Flags, Floats, Ints
from design.search.random_numbers import uniform
from fiberloom_common.kernels import inline, kernel, lean_kernel


class UnitGroups(NamedTuple):
    """Like units in series, such as the kilometres of a fiber or a route's TEs on one system.

    Arrays are by group.
    """

    kind: Integers  # these three are as for `count_failure`
    owner: Integers
    entry: Integers
    units: Floats
    repair_hours: Floats  # the mean
    by_rate: AliasTable  # draws a group in proportion to its rate of failure
    rate_per_hour: float  # of all units together


class OutageTotals(NamedTuple):
    """By demand, summed over years."""

    hours: Floats
    squares: Floats  # of each year's hours
    outages: Floats
    years_over_target: Floats


@kernel
def simulate_years(
    arrays: LayoutArrays,
    state: NetworkState,
    groups: UnitGroups,
    target_hours: Floats,
    contention: int,
    lottery: Ints,
    warm_up_hours: float,
    years: int,
    seed: int,
    totals: OutageTotals,
) -> None:
    """Add `years` of history to the totals. The warm-up is year -1, and does not count.

    Tickets come from the `lottery`, so that a seed has the same failures under any contention.
    """
    np.random.seed(seed)
    demands = len(target_hours)
    units_down = np.zeros(len(groups.units), np.int64)
    down = np.zeros(demands, np.int64)  # the list of the demands that are down
    is_down = np.zeros(demands, np.bool_)
    hours = np.zeros(demands)  # of downtime, this year
    zero = len(down[:0])  # a literal 0 would make numba compile the functions that take it twice
    down_count = zero
    queued = zero
    repairs = [(np.inf, 0)]  # a heap of times, each with its group
    clock = -warm_up_hours
    year = -1
    next_failure = clock + np.random.exponential(1.0) / groups.rate_per_hour
    while year < years:
        new_year = (year + 1) * HOURS_PER_YEAR
        next_repair, _ = repairs[0]
        time = min(next_failure, next_repair, new_year)
        if time == new_year:
            _add_downtime(hours, down, down_count, time - clock)
            _close_year(hours, target_hours, totals, year >= 0)
            clock = time
            year += 1
            continue

        if time == next_failure:
            next_failure += np.random.exponential(1.0) / groups.rate_per_hour
            group = draw(groups.by_rate, np.random.random())
            if units_down[group] and np.random.random() * groups.units[group] < units_down[group]:
                continue  # that unit is down already
            repaired = time + np.random.exponential(1.0) * groups.repair_hours[group]
            heapq.heappush(repairs, (repaired, group))
            step = 1
        else:
            _, group = heapq.heappop(repairs)
            step = -1
        units_down[group] += step
        kind = groups.kind[group]
        owner = groups.owner[group]
        queued_before = queued
        queued = count_failure(arrays, state, kind, owner, groups.entry[group], step, queued)
        if kind == BACKUP_EQUIPMENT and state.hit[owner] == 0:
            continue  # nobody needs that backup now

        for place in range(queued_before, queued):
            state.ticket[arrays.demand[state.queue[place]]] = uniform(lottery)
        if step < 0:
            queued = _drop_repaired(arrays, state, queued)
        _add_downtime(hours, down, down_count, time - clock)
        clock = time
        if contention == FIRST_COME:
            first_come(arrays, state, queued)
        elif contention == PRIORITY:
            priority(arrays, state, queued)
        else:
            worst_case(arrays, state, queued)
        down_count = _list_lost(
            arrays, state, queued, down, down_count, is_down, totals.outages, year >= 0
        )


@inline
def _add_downtime(hours: Floats, down: Integers, down_count: int, passed: float) -> None:
    for place in range(down_count):
        hours[down[place]] += passed


@inline
def _close_year(hours: Floats, target_hours: Floats, totals: OutageTotals, counts: bool) -> None:
    """Add a year's hours to the totals if it counts, and start the next from 0."""
    for demand in range(len(hours)):
        if counts:
            totals.hours[demand] += hours[demand]
            totals.squares[demand] += hours[demand] * hours[demand]
            if hours[demand] > target_hours[demand]:
                totals.years_over_target[demand] += 1
        hours[demand] = 0.0


@lean_kernel
def _drop_repaired(arrays: LayoutArrays, state: NetworkState, queued: int) -> int:
    """Take the domains that work again off the queue, free their spare, and return its length."""
    kept = 0
    for place in range(queued):
        domain = state.queue[place]
        if state.hit[domain] > 0:
            state.queue[kept] = domain
            kept += 1
        else:
            release_spare(arrays, state, domain)
    return kept


@lean_kernel
def _list_lost(
    arrays: LayoutArrays,
    state: NetworkState,
    queued: int,
    down: Integers,
    count_before: int,
    is_down: Flags,
    outages: Floats,
    counts: bool,
) -> int:
    """Turn the marks in `state.lost` into the list `down`, and return its new length.

    The outages that begin now are added up, if the year `counts`.
    """
    count = 0
    for place in range(count_before):
        demand = down[place]
        is_down[demand] = state.lost[demand]
        if is_down[demand]:
            down[count] = demand
            count += 1
    for place in range(queued):
        demand = arrays.demand[state.queue[place]]
        if state.lost[demand] and not is_down[demand]:
            is_down[demand] = True
            down[count] = demand
            count += 1
            if counts:
                outages[demand] += 1
        state.lost[demand] = False
    return count
