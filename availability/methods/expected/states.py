"""Draws states of failure, and adds up what each demand loses in them for lack of spare.

A *component* is an element or, after all of those, the working equipment of a domain. It is down
if it is *struck* at all, and it is struck a Poisson number of times whose mean is its hazard.
"""

from typing import NamedTuple

import numpy as np

from availability.methods.expected.turns import NONE, Queue, take_turns
from availability.methods.sampling import AliasTable, draw
from availability.model.lists import Indices, Integers
from design.arrays import Floats, Ints, signed
from design.search.random_numbers import uniform
from fiberloom_common.kernels import folded, lean_kernel

# The first two strikes of the n-th state are not random, but n times these steps, modulo 1. That
# covers all pairs of components far more evenly. The steps are the inverse of the plastic number
# and its square: Roberts, "The unreasonable effectiveness of quasirandom sequences", 2018.
_FIRST_STEP = 0.7548776662466927
_SECOND_STEP = 0.5698402909980532

# The steps of work that are counted for a whole state, a strike and a domain that is hit.
_STATE_WORK = 30
_STRIKE_WORK = 10
_DOMAIN_WORK = 20

# The rows of `Marks.by_domain` and of `Marks.by_demand`
_HIT, _BLOCKED = range(2)
_LISTED, _BEYOND_HELP, _WAITS = range(3)


class Dependence(NamedTuple):
    """What depends on what. List `i` of `x` is `x[x_start[i] : x_start[i + 1]]`."""

    # By component
    hits_start: Indices
    hits: Indices  # the domains whose working path needs it
    blocks_start: Indices
    blocks: Indices  # the domains whose backup needs it
    fatal_start: Indices
    fatal: Indices  # the demands that have no backup for it
    # By demand
    first_domain: Indices
    target_rank: Integers
    # By domain
    demand: Indices
    route: Integers
    served_by: Indices  # the demand that claims its spare: its own, or a rider's trunk
    backup_fault: Floats  # the chance that its backup's equipment is down, or 1 if it has no backup
    claims_start: Indices
    # By claim. Only shared backups have any, and only on the resources that can run short.
    resource: Indices
    amount: Indices
    # By resource
    spare: Integers


class Strikes(NamedTuple):
    """Which component each strike takes."""

    first_element: AliasTable  # it favours the rare ones
    favour: Floats  # by element: its chance in that table, over that in the next
    element: AliasTable
    equipment: AliasTable  # by domain


class Stratum(NamedTuple):
    """How many strikes a state has. Each table gives a number of them."""

    elements: AliasTable
    equipment: AliasTable


class Marks(NamedTuple):
    """Working space. A mark is the number of the state in which it was set, so none is cleared."""

    by_domain: Integers
    by_demand: Integers
    demands: Indices  # the list of those that are hit
    both_down: Integers  # by demand: its domains with both paths down
    claiming: Indices  # the list of the domains that claim spare, in order within each demand
    load: Integers  # by resource


def no_marks(dependence: Dependence) -> Marks:
    """Return working space in which nothing is marked."""
    domains, demands = len(dependence.demand), len(dependence.target_rank)
    return Marks(
        by_domain=np.full((2, domains), -1, np.int64),
        by_demand=np.full((3, demands), -1, np.int64),
        demands=np.empty(demands, np.uint32),
        both_down=np.empty(demands, np.int64),
        claiming=np.empty(domains, np.uint32),
        load=np.zeros(len(dependence.spare), np.int64),
    )


@lean_kernel
def add_states(
    dependence: Dependence,
    strikes: Strikes,
    stratum: Stratum,
    marks: Marks,
    queue: Queue,
    first: int,
    end: int,
    allowed: int,
    rng: Ints,
    sums: Floats,
) -> tuple[int, int]:
    """Add the states from `first` to `end` to the sums, or fewer if the `allowed` work is done.

    The two rows of `sums` have each demand's weighted losses, and their squares. Returns the number
    of states and their work.
    """
    work = 0
    state = first
    while state < end and work < allowed:
        hit, weight, strike_work = _strike(dependence, strikes, stratum, marks, state, rng)
        claiming = _list_claiming(dependence, marks, state, hit, rng)
        waiting, claim_work = _list_waiting(dependence, marks, queue, state, claiming)
        work += _STATE_WORK + strike_work + claim_work + _DOMAIN_WORK * (hit + waiting)
        work += take_turns(queue, waiting, dependence.target_rank, rng)
        for place in range(hit):
            demand = marks.demands[place]
            if waiting or marks.both_down[demand] > 1:
                loss = weight * _loss(dependence, marks, queue, state, demand)
                sums[0, demand] += loss
                sums[1, demand] += loss * loss
        state += 1
    return state - first, work


@folded
def _strike(
    dependence: Dependence, strikes: Strikes, stratum: Stratum, marks: Marks, state: int, rng: Ints
) -> tuple[int, float, int]:
    """Draw a state and mark it. Return how many demands are hit, its weight, and the work."""
    on_elements = draw(stratum.elements, uniform(rng))
    on_equipment = draw(stratum.equipment, uniform(rng))
    favour = 0.0
    hit = 0
    work = 0
    for strike in range(on_elements + on_equipment):
        spot = uniform(rng)
        if strike < 2:
            spot = 0.5 + state * (_SECOND_STEP if strike else _FIRST_STEP)
            spot -= int(spot)
        if strike < on_elements:
            component = draw(strikes.element if strike else strikes.first_element, spot)
            favour += strikes.favour[component]
        else:
            component = len(strikes.favour) + draw(strikes.equipment, spot)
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
def _list_waiting(
    dependence: Dependence, marks: Marks, queue: Queue, state: int, claiming: int
) -> tuple[int, int]:
    """Queue the demands that claim a resource which is short. Return how many, and the work."""
    starts = dependence.claims_start
    is_short = False
    work = 0
    for place in range(claiming):
        domain = marks.claiming[place]
        for claim in range(starts[domain], starts[domain + 1]):
            resource = dependence.resource[claim]
            marks.load[resource] += dependence.amount[claim]
            is_short |= marks.load[resource] > dependence.spare[resource]
        work += 2 * signed(starts[domain + 1] - starts[domain])
    waiting = 0
    count = 0
    for place in range(claiming if is_short else 0):
        domain = marks.claiming[place]
        count_before = count
        for claim in range(starts[domain], starts[domain + 1]):
            # Each is written, and only kept if it is short: that is quicker than a branch.
            resource = dependence.resource[claim]
            queue.resource[count] = resource
            queue.amount[count] = dependence.amount[claim]
            count += marks.load[resource] > dependence.spare[resource]
        if count == count_before:
            continue
        for queued in range(count_before, count):
            short = queue.resource[queued]
            queue.route[queued] = dependence.route[domain]
            queue.left[short] = dependence.spare[short]
            queue.latest[short] = NONE
        demand = dependence.demand[domain]
        queue.is_single[demand] = marks.by_demand[_WAITS, demand] != state
        queue.end_claim[demand] = count
        if queue.is_single[demand]:
            marks.by_demand[_WAITS, demand] = state
            queue.first_claim[demand] = count_before
            queue.demand[waiting] = demand
            waiting += 1
    for place in range(claiming):
        domain = marks.claiming[place]
        for claim in range(starts[domain], starts[domain + 1]):
            marks.load[dependence.resource[claim]] = 0
    return waiting, work + work // 2 * is_short


@folded
def _loss(dependence: Dependence, marks: Marks, queue: Queue, state: int, demand: int) -> float:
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
        if marks.by_domain[_HIT, domain] == state and marks.by_demand[_WAITS, served_by] == state:
            refused |= queue.refused[served_by]
            # The chances of two trunks are not independent, so their rider counts as it fared.
            is_one = waits_for < 0 or waits_for == served_by
            chance = queue.chance[served_by] if is_one else refused
            waits_for = served_by if is_one else len(marks.demands)
    return float(chance)
