"""Who gets the spare in one state of failure. Each rule marks the demands that are lost.

The domains that are hit stand in `NetworkState.queue`, whose length is passed round as `queued`.
"""

from typing import NamedTuple

import numpy as np

from availability.methods.tally import tally
from availability.model.arrays import LayoutArrays
from availability.model.lists import Integers
from design.arrays import Flags, Floats
from fiberloom_common.kernels import folded, inline, lean_kernel

WORST_CASE, FIRST_COME, PRIORITY = range(3)  # the rules, as in `assessment.CONTENTIONS`
ELEMENT, WORKING_EQUIPMENT, BACKUP_EQUIPMENT = range(3)  # the kinds of component that fail


class NetworkState(NamedTuple):
    """What is down, and who has spare."""

    # By domain
    hit: Integers  # failed components of its working path
    blocked: Integers  # failed elements of its backup
    backup_faults: Integers  # failed equipment of its backup
    has_spare: Flags
    # By entry of `LayoutArrays.backup`
    entry_faults: Integers  # the failed backup equipment there
    # By resource
    load: Integers  # the spare that is in use
    marked: Flags  # the demand at hand has spare on it
    # By demand
    lost: Flags
    ticket: Floats  # its lot, drawn from 0 to 1 when its working side goes down
    is_waiting: Flags
    # Lists
    queue: Integers  # the domains that are hit, those that have been so longest first
    faulty_rivals: Integers  # those of them whose backup has a fault in its equipment alone
    waiting: Integers  # the demands that wait for scarce spare
    waiting_order: Floats  # the sort key of each of them


def all_up(arrays: LayoutArrays) -> NetworkState:
    """Return the state in which nothing has failed."""
    domains = len(arrays.demand)
    resources = len(arrays.spare)
    demands = len(arrays.first_domain) - 1
    return NetworkState(
        hit=np.zeros(domains, np.int64),
        blocked=np.zeros(domains, np.int64),
        backup_faults=np.zeros(domains, np.int64),
        has_spare=np.zeros(domains, np.bool_),
        entry_faults=np.zeros(len(arrays.backup), np.int64),
        load=np.zeros(resources, np.int64),
        marked=np.zeros(resources, np.bool_),
        lost=np.zeros(demands, np.bool_),
        ticket=np.zeros(demands),
        is_waiting=np.zeros(demands, np.bool_),
        queue=np.zeros(domains, np.int64),
        faulty_rivals=np.zeros(domains, np.int64),
        waiting=np.zeros(demands, np.int64),
        waiting_order=np.zeros(demands),
    )


@folded
def count_failure(
    arrays: LayoutArrays,
    state: NetworkState,
    kind: int,
    owner: int,
    entry: int,
    step: int,
    queued: int,
) -> int:
    """Count a component's failure (`step` 1) or repair (-1), and return the queue's new length.

    `owner` is the element, or the domain whose equipment it is. `entry` says where on a backup
    that is. Domains that are newly hit join the queue, but those that are repaired stay in it.
    """
    if kind == BACKUP_EQUIPMENT:
        state.backup_faults[owner] += step
        state.entry_faults[entry] += step
    elif kind == WORKING_EQUIPMENT:
        state.hit[owner] += step
        if step > 0 and state.hit[owner] == 1:
            state.queue[queued] = owner
            queued += 1
    else:
        tally(state.blocked, arrays.blocks_start, arrays.blocks, owner, step)
        for place in range(arrays.hits_start[owner], arrays.hits_start[owner + 1]):
            domain = arrays.hits[place]
            state.hit[domain] += step
            if step > 0 and state.hit[domain] == 1:
                state.queue[queued] = domain
                queued += 1
    return queued


@lean_kernel
def first_come(arrays: LayoutArrays, state: NetworkState, queued: int) -> None:
    """Give spare to the domains that have waited longest, if they fit.

    A domain keeps its spare until it is repaired, or until its backup breaks.
    """
    for place in range(queued):
        domain = state.queue[place]
        if state.has_spare[domain] and not backup_is_up(arrays, state, domain):
            release_spare(arrays, state, domain)
    for place in range(queued):
        domain = state.queue[place]
        if not backup_is_up(arrays, state, domain):
            state.lost[arrays.demand[domain]] = True
        elif arrays.shared[domain] and not state.has_spare[domain]:
            if _has_room(arrays, state, domain):
                _set_has_spare(arrays, state, domain, True)
            else:
                state.lost[arrays.demand[domain]] = True
    _lose_riders(arrays, state, queued)


@lean_kernel
def worst_case(arrays: LayoutArrays, state: NetworkState, queued: int) -> None:
    """Let every domain that can claim spare do so, and lose all those on an overloaded resource."""
    faulty_count = 0
    for place in range(queued):
        domain = state.queue[place]
        is_up = backup_is_up(arrays, state, domain)
        if not is_up:
            state.lost[arrays.demand[domain]] = True
        if arrays.shared[domain] and state.backup_faults[domain] > 0 and state.blocked[domain] == 0:
            state.faulty_rivals[faulty_count] = domain
            faulty_count += 1
        _set_has_spare(arrays, state, domain, is_up and arrays.shared[domain])
    for place in range(queued):
        domain = state.queue[place]
        demand = arrays.demand[domain]
        if state.has_spare[domain] and not state.lost[demand]:
            state.lost[demand] = _is_overloaded(arrays, state, domain)
    if faulty_count:
        _lose_to_faulty_rivals(arrays, state, queued, state.faulty_rivals[:faulty_count])
    _lose_riders(arrays, state, queued)


@folded
def _lose_riders(arrays: LayoutArrays, state: NetworkState, queued: int) -> None:
    """Lose the demands that are hit on a trunk which is not restored."""
    for place in range(queued):
        domain = state.queue[place]
        state.lost[arrays.demand[domain]] |= state.lost[arrays.demand[arrays.claimant[domain]]]


@lean_kernel
def _lose_to_faulty_rivals(
    arrays: LayoutArrays, state: NetworkState, queued: int, faulty_rivals: Integers
) -> None:
    """Lose the demands that have too little spare once rivals with faulty equipment claim too.

    Where a rival's backup meets a demand's, it would use that demand's spare equipment. So a rival
    whose faults all lie on the demand's resources still claims against that demand.
    """
    for domain in state.queue[:queued]:
        demand = arrays.demand[domain]
        if state.lost[demand] or not state.has_spare[domain]:
            continue
        _mark_resources(arrays, state, demand, True)
        for step in (1, -1):  # add their claims and look, then take them off again
            for rival in faulty_rivals:
                if _faults_are_all_marked(arrays, state, rival):
                    _add_load(arrays, state, rival, step)
            state.lost[demand] |= _is_overloaded(arrays, state, domain)
        _mark_resources(arrays, state, demand, False)


@inline
def _mark_resources(arrays: LayoutArrays, state: NetworkState, demand: int, mark: bool) -> None:
    """Set or clear the mark on each resource of which a demand has spare."""
    for domain in range(arrays.first_domain[demand], arrays.first_domain[demand + 1]):
        if state.has_spare[domain]:
            start = arrays.backup_start[domain]
            for entry in range(start, start + arrays.claim_count[domain]):
                state.marked[arrays.backup[entry]] = mark


@inline
def _faults_are_all_marked(arrays: LayoutArrays, state: NetworkState, domain: int) -> bool:
    all_marked = True
    start = arrays.backup_start[domain]
    for entry in range(start, start + arrays.claim_count[domain]):
        all_marked &= state.entry_faults[entry] == 0 or state.marked[arrays.backup[entry]]
    return all_marked


@lean_kernel
def priority(arrays: LayoutArrays, state: NetworkState, queued: int) -> None:
    """Give spare to the strictest target first, and among equals to the lowest ticket."""
    for place in range(queued):
        domain = state.queue[place]
        claims = arrays.shared[domain] and backup_is_up(arrays, state, domain)
        _set_has_spare(arrays, state, domain, claims)
    waiting_count = 0
    for place in range(queued):
        domain = state.queue[place]
        demand = arrays.demand[domain]
        if not backup_is_up(arrays, state, domain):
            state.lost[demand] = True
        elif (
            state.has_spare[domain]
            and not state.is_waiting[demand]
            and _is_overloaded(arrays, state, domain)
        ):
            state.is_waiting[demand] = True
            state.waiting[waiting_count] = demand
            state.waiting_order[waiting_count] = arrays.target_rank[demand] + state.ticket[demand]
            waiting_count += 1
    # The other demands are where there is enough for all, so only these need an order.
    _sort(state.waiting_order, state.waiting, waiting_count)
    for place in range(waiting_count):
        demand = state.waiting[place]
        state.is_waiting[demand] = False
        for domain in range(arrays.first_domain[demand], arrays.first_domain[demand + 1]):
            release_spare(arrays, state, domain)
    for place in range(waiting_count):
        _restore_routes(arrays, state, state.waiting[place])
    _lose_riders(arrays, state, queued)


@folded
def _restore_routes(arrays: LayoutArrays, state: NetworkState, demand: int) -> None:
    """Give each route of a demand all the spare that it needs, or none and lose the demand."""
    route_start = arrays.first_domain[demand]
    end = arrays.first_domain[demand + 1]
    while route_start < end:
        domain = route_start
        restored = True
        while domain < end and arrays.route[domain] == arrays.route[route_start]:
            if restored and state.hit[domain] > 0:
                restored = backup_is_up(arrays, state, domain)
                if restored and arrays.shared[domain]:
                    _set_has_spare(arrays, state, domain, True)
                    restored = not _is_overloaded(arrays, state, domain)
            domain += 1
        if not restored:
            state.lost[demand] = True
            for given_up in range(route_start, domain):
                release_spare(arrays, state, given_up)
        route_start = domain


@inline
def _sort(keys: Floats, values: Integers, count: int) -> None:
    """Sort the first `count` keys in place, and their values with them.

    Numba's own sort takes seconds to compile, and makes arrays. This is that of Shell, "A
    high-speed sorting procedure", Communications of the ACM 2(7), 1959.
    """
    gap = count
    while gap > 1:
        gap = gap // 3 if gap > 5 else 1
        for place in range(gap, count):
            key = keys[place]
            value = values[place]
            hole = place
            while hole >= gap and keys[hole - gap] > key:
                keys[hole] = keys[hole - gap]
                values[hole] = values[hole - gap]
                hole -= gap
            keys[hole] = key
            values[hole] = value


@folded
def backup_is_up(arrays: LayoutArrays, state: NetworkState, domain: int) -> bool:
    """Return whether a domain has a backup, and nothing on that has failed."""
    return bool(
        arrays.has_backup[domain]
        and state.blocked[domain] == 0
        and state.backup_faults[domain] == 0
    )


@folded
def release_spare(arrays: LayoutArrays, state: NetworkState, domain: int) -> None:
    """Take back a domain's spare, if it has any."""
    _set_has_spare(arrays, state, domain, False)


@folded
def _set_has_spare(arrays: LayoutArrays, state: NetworkState, domain: int, has_spare: bool) -> None:
    """Give a domain its spare or take it back, whether or not there is room."""
    if has_spare != state.has_spare[domain]:
        state.has_spare[domain] = has_spare
        _add_load(arrays, state, domain, 1 if has_spare else -1)


@folded
def _add_load(arrays: LayoutArrays, state: NetworkState, domain: int, step: int) -> None:
    start = arrays.backup_start[domain]
    for entry in range(start, start + arrays.claim_count[domain]):
        state.load[arrays.backup[entry]] += step * arrays.amount[entry]


@folded
def _has_room(arrays: LayoutArrays, state: NetworkState, domain: int) -> bool:
    """Return whether a domain's claims fit on top of the spare that is in use."""
    fits = True
    start = arrays.backup_start[domain]
    for entry in range(start, start + arrays.claim_count[domain]):
        resource = arrays.backup[entry]
        fits &= state.load[resource] + arrays.amount[entry] <= arrays.spare[resource]
    return fits


@folded
def _is_overloaded(arrays: LayoutArrays, state: NetworkState, domain: int) -> bool:
    """Return whether more spare is in use than there is, anywhere on a domain's backup."""
    overloaded = False
    start = arrays.backup_start[domain]
    for entry in range(start, start + arrays.claim_count[domain]):
        resource = arrays.backup[entry]
        overloaded |= state.load[resource] > arrays.spare[resource]
    return overloaded
