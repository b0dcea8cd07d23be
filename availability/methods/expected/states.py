"""Draws states of failure, and adds up what each demand loses in them for lack of spare.

A component is down if it is *struck* at all, and it is struck a Poisson number of times whose mean
is its hazard.
"""

from typing import NamedTuple

import numpy as np

from availability.methods.expected.dependence import Dependence
from availability.methods.expected.shortages import Claimed, count_claims, fill_queue
from availability.methods.expected.turns import Queue, take_turns
from availability.methods.sampling import AliasTable, draw
from availability.model.lists import Indices, Integers
from design.arrays import Floats, Ints, signed
from design.search.random_numbers import uniform
from fiberloom_common.kernels import folded, lean_kernel

# The second strike of the n-th state is not random, but n times this, modulo 1. With the first
# strikes in order, that covers all pairs of components far more evenly than chance would.
_GOLDEN_STEP = 0.6180339887498949

# The steps of work that are counted for a whole state, a strike, and a demand that is hit or waits.
_STATE_WORK = 30
_STRIKE_WORK = 10
_HIT_WORK = 12
_TURN_WORK = 30

# The rows of `Marks.by_domain` and of `Marks.by_demand`
_HIT, _BLOCKED = range(2)
_LISTED, _BEYOND_HELP = range(2)


class Strikes(NamedTuple):
    """Which component each strike takes."""

    can_fail: Indices  # the elements that the next three are by
    first_element: AliasTable  # it favours the rare ones
    favour: Floats  # the chance in that table, over that in the next
    element: AliasTable
    equipment: AliasTable  # by domain


class Stratum(NamedTuple):
    """How many strikes a state has. Each table gives a number of them."""

    elements: AliasTable
    equipment: AliasTable


class Batch(NamedTuple):
    """Some states of one stratum, by their numbers."""

    first: int
    end: int
    allowed: int  # the work at which it ends early
    # The first strike is not random. After each run of states it moves on through its table.
    run: int
    step: float


class Marks(NamedTuple):
    """Working space. A mark is the number of the state in which it was set, so none is cleared."""

    by_domain: Integers
    by_demand: Integers
    demands: Indices  # the list of those that are hit
    both_down: Integers  # by demand: its domains with both paths down
    claiming: Indices  # the list of the domains that claim spare, in order within each demand


def no_marks(dependence: Dependence) -> Marks:
    """Return working space in which nothing is marked."""
    domains, demands = len(dependence.demand), len(dependence.target_rank)
    return Marks(
        by_domain=np.full((2, domains), -1, np.int64),
        by_demand=np.full((2, demands), -1, np.int64),
        demands=np.empty(demands, np.uint32),
        both_down=np.empty(demands, np.int64),
        claiming=np.empty(domains, np.uint32),
    )


@lean_kernel
def add_states(
    dependence: Dependence,
    strikes: Strikes,
    stratum: Stratum,
    marks: Marks,
    claimed: Claimed,
    queue: Queue,
    batch: Batch,
    rng: Ints,
    sums: Floats,
) -> tuple[int, int]:
    """Add a batch of states to the sums.

    The two rows of `sums` have each demand's weighted losses, and their squares. Returns the number
    of states and their work.
    """
    work = 0
    state = batch.first
    while state < batch.end and work < batch.allowed:
        spot = (state // batch.run + 0.5) * batch.step
        hit, weight, strike_work = _strike(dependence, strikes, stratum, marks, state, spot, rng)
        claiming = _list_claiming(dependence, marks, state, hit, rng)
        work += count_claims(dependence, claimed, state, marks.claiming, claiming)
        waiting, queue_work = fill_queue(dependence, claimed, queue, state)
        work += _STATE_WORK + strike_work + queue_work + _HIT_WORK * hit + _TURN_WORK * waiting
        work += take_turns(queue, waiting, dependence.target_rank, rng)
        for place in range(hit):
            demand = marks.demands[place]
            if waiting or marks.both_down[demand] > 1:
                loss = weight * _loss(dependence, marks, claimed, queue, state, demand)
                sums[0, demand] += loss
                sums[1, demand] += loss * loss
        state += 1
    return state - batch.first, work


@folded
def _strike(
    dependence: Dependence,
    strikes: Strikes,
    stratum: Stratum,
    marks: Marks,
    state: int,
    spot: float,
    rng: Ints,
) -> tuple[int, float, int]:
    """Draw a state and mark it. Return how many demands are hit, its weight, and the work.

    `spot`, modulo 1, is where the first strike falls in its table.
    """
    on_elements = draw(stratum.elements, uniform(rng))
    on_equipment = draw(stratum.equipment, uniform(rng))
    first_equipment = len(dependence.hits_start) - 1 - len(dependence.demand)
    favour = 0.0
    hit = 0
    work = 0
    for strike in range(on_elements + on_equipment):
        if strike:
            spot = uniform(rng) if strike > 1 else state * _GOLDEN_STEP
        spot -= int(spot)
        if strike < on_elements:
            drawn = draw(strikes.element if strike else strikes.first_element, spot)
            favour += strikes.favour[drawn]
            component = signed(strikes.can_fail[drawn])
        else:
            component = first_equipment + draw(strikes.equipment, spot)
        for place in range(dependence.hits_start[component], dependence.hits_start[component + 1]):
            domain = dependence.hits[place]
            demand = dependence.demand[domain]
            marks.by_domain[_HIT, domain] = state
            if marks.by_demand[_LISTED, demand] != state:
                marks.by_demand[_LISTED, demand] = state
                marks.demands[hit] = demand
                hit += 1
        start, stop = dependence.blocks_start[component], dependence.blocks_start[component + 1]
        for place in range(start, stop):
            marks.by_domain[_BLOCKED, dependence.blocks[place]] = state
        work += _STRIKE_WORK + signed(stop - start)
        start, stop = dependence.fatal_start[component], dependence.fatal_start[component + 1]
        for place in range(start, stop):
            marks.by_demand[_BEYOND_HELP, dependence.fatal[place]] = state
    # Any of the elements might have been the first, so all of them count in the weight.
    return hit, on_elements / favour if on_elements else 1.0, work


@folded
def _list_claiming(dependence: Dependence, marks: Marks, state: int, hit: int, rng: Ints) -> int:
    """List the domains that claim spare, and count `both_down`. Return the list's length.

    A route claims nothing if any of its domains has both paths down.
    """
    count = 0
    for place in range(hit):
        demand = marks.demands[place]
        both_down = 0
        route = -1
        route_start = count
        is_broken = False
        for domain in range(dependence.first_domain[demand], dependence.first_domain[demand + 1]):
            if marks.by_domain[_HIT, domain] != state:
                continue
            if dependence.route[domain] != route:
                route = dependence.route[domain]
                route_start = count
                is_broken = False
            is_blocked = marks.by_domain[_BLOCKED, domain] == state
            if is_blocked or uniform(rng) < dependence.backup_fault[domain]:
                both_down += 1
                is_broken = True
                count = route_start
            elif not is_broken:
                marks.claiming[count] = domain
                count += 1
        marks.both_down[demand] = both_down
    return count


@folded
def _loss(
    dependence: Dependence, marks: Marks, claimed: Claimed, queue: Queue, state: int, demand: int
) -> float:
    """Return the chance that a hit demand is down in this state, less what the formula counts."""
    if marks.by_demand[_BEYOND_HELP, demand] == state:
        return 0.0
    if marks.both_down[demand]:
        return float(1 - marks.both_down[demand])
    waits_for = -1
    chance = 0.0
    refused = False
    for domain in range(dependence.first_domain[demand], dependence.first_domain[demand + 1]):
        served_by = dependence.served_by[domain]
        if marks.by_domain[_HIT, domain] == state and claimed.waits_in[served_by] == state:
            refused |= queue.refused[served_by]
            # The chances of two trunks are not independent, so their rider counts as it fared.
            is_one = waits_for < 0 or waits_for == served_by
            chance = queue.chance[served_by] if is_one else refused
            waits_for = served_by if is_one else len(marks.demands)
    return float(chance)
