"""Whether a demand's backups carry it, given what is down on its working side."""

import math

import numpy as np

from availability.methods.exact.ceiling import shortage_ceiling
from availability.methods.exact.contest import Contest, shortage
from availability.methods.exact.state import EnumerationState, set_down
from availability.model.arrays import FailureOdds, Integers, LayoutArrays
from design.arrays import Flags
from fiberloom_common.kernels import folded, inline, kernel

_CEILING_ABOVE = 0.02  # the undecided share of a state from which the ceiling is worth its work
_CONTEST_WORK = 40  # to set one contest up, besides a step for each rival
_OWN_CLAIMS_TOO_LARGE = -1  # in place of a number of contested resources


@kernel
def restore(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    contest: Contest,
    demand: int,
    mass: float,
    cutoff: float,
    allowed: int,
) -> tuple[float, float, int]:
    """Return how much of a state's `mass` is proven lost, how much is undecided, and the work."""
    elements = len(odds.element)
    on_backup = np.zeros(elements, np.bool_)
    claimed = np.zeros(elements, np.int64)
    hazard = _claim_backups(arrays, odds, state, demand, on_backup, claimed)
    lost = -mass * math.expm1(-hazard)
    mass = mass * math.exp(-hazard)  # from here on, the backups are up

    contest_number = np.zeros(elements, np.int64)
    slack = np.zeros(elements, np.int64)
    rivals, contested, work = _list_rivals(arrays, state, demand, claimed, contest_number, slack)
    if contested == _OWN_CLAIMS_TOO_LARGE:
        return lost + mass, 0.0, work
    if contested == 0:
        return lost, 0.0, work

    # An element is open if it touches a rival, and nothing so far says whether it is down.
    is_open = np.zeros(elements, np.bool_)
    work += _describe_rivals(arrays, odds, state, contest, rivals, claimed, contest_number, is_open)
    open_elements = np.zeros(elements, np.int64)
    count = 0
    for element in odds.likeliest:
        is_open[element] &= not (on_backup[element] or state.on_working_side[element])
        if is_open[element]:
            open_elements[count] = element
            count += 1
    short, undecided, tree_work = _enumerate_open_elements(
        arrays,
        odds,
        state,
        contest,
        open_elements[:count],
        slack[:contested],
        rivals,
        mass,
        cutoff,
        allowed,
    )
    work += tree_work

    if undecided > _CEILING_ABOVE * mass and work <= allowed:
        hit_chance = np.zeros(rivals)
        for rival in range(rivals):
            hit_chance[rival] = _hit_chance(odds, state, state.rival_domain[rival])
        domains = state.rival_domain[:rivals]
        ceiling, ceiling_work = shortage_ceiling(
            arrays, contest, domains, hit_chance, odds.element, is_open, slack[:contested]
        )
        undecided = min(undecided, max(0.0, ceiling * mass - short))
        work += ceiling_work
    return lost + short, undecided, work


@folded
def _claim_backups(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    demand: int,
    on_backup: Flags,
    claimed: Integers,
) -> float:
    """Return the hazard of the backups that a demand needs in this state.

    Their elements are flagged in `on_backup`, and the shared spare that they take is `claimed`.
    """
    hazard = 0.0
    for domain in range(arrays.first_domain[demand], arrays.first_domain[demand + 1]):
        if state.hit[domain] == 0:
            continue
        for entry in range(arrays.backup_start[domain], arrays.backup_start[domain + 1]):
            element = arrays.backup[entry]
            hazard += odds.backup_hazard[entry]
            if not (on_backup[element] or state.on_working_side[element]):
                on_backup[element] = True
                hazard -= math.log1p(-odds.element[element])
        claimant = arrays.claimant[domain]
        if arrays.shared[claimant]:
            start = arrays.backup_start[claimant]
            for entry in range(start, start + arrays.claim_count[claimant]):
                claimed[arrays.backup[entry]] += arrays.amount[entry]
    return hazard


@inline
def _list_rivals(
    arrays: LayoutArrays,
    state: EnumerationState,
    demand: int,
    claimed: Integers,
    contest_number: Integers,
    slack: Integers,
) -> tuple[int, int, int]:
    """Find the claimed resources that can run short, and list the rivals for them in `state`.

    Each such resource gets a `contest_number` from 1 up, and a place in `slack` from 0 up. Returns
    the number of rivals, that of contested resources or `_OWN_CLAIMS_TOO_LARGE`, and the work.
    """
    # `int(rivals)` below keeps numba from typing it as a literal 0, and compiling its users twice.
    rivals = 0
    contested = 0
    work = len(claimed)
    for resource in range(len(arrays.spare)):
        if claimed[resource] > 0 and claimed[resource] > arrays.spare[resource]:
            return int(rivals), _OWN_CLAIMS_TOO_LARGE, work
    for resource in range(len(arrays.spare)):
        if claimed[resource] == 0:
            continue
        rivals_before = rivals
        wanted = claimed[resource]
        work += arrays.blocks_start[resource + 1] - arrays.blocks_start[resource]
        for place in range(arrays.blocks_start[resource], arrays.blocks_start[resource + 1]):
            other = arrays.blocks[place]
            if arrays.shared[other] and arrays.demand[other] != demand and not state.blocked[other]:
                wanted += arrays.blocks_amount[place]
                if not state.is_listed[other]:
                    state.is_listed[other] = True
                    state.rival_domain[rivals] = other
                    rivals += 1
        if wanted > arrays.spare[resource]:
            slack[contested] = arrays.spare[resource] - claimed[resource]
            contested += 1
            contest_number[resource] = contested
        else:  # there is enough for all, so those just listed are no rivals here
            while rivals > rivals_before:
                rivals -= 1
                state.is_listed[state.rival_domain[rivals]] = False
    for rival in range(rivals):
        state.is_listed[state.rival_domain[rival]] = False
    return int(rivals), contested, work


@inline
def _describe_rivals(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    contest: Contest,
    rivals: int,
    claimed: Integers,
    contest_number: Integers,
    touches_rival: Flags,
) -> int:
    """Enter the rivals' claims in the contest, flag their paths' elements, and return the work."""
    claims = 0
    work = 0
    for rival in range(rivals):
        domain = state.rival_domain[rival]
        for entry in range(arrays.working_start[domain], arrays.working_start[domain + 1]):
            touches_rival[arrays.working[entry]] = True
        hazard = 0.0
        for entry in range(arrays.backup_start[domain], arrays.backup_start[domain + 1]):
            element = arrays.backup[entry]
            touches_rival[element] = True
            # On the demand's resources it would use the demand's spare equipment, which is up.
            if claimed[element] == 0:
                hazard += odds.backup_hazard[entry]
            elif contest_number[element] > 0:
                contest.resource[claims] = contest_number[element] - 1
                contest.size[claims] = arrays.amount[entry]
                claims += 1
        work += (arrays.backup_start[domain + 1] - arrays.backup_start[domain]) // 2 + 2
        contest.claims_start[rival + 1] = claims
        state.rival_backup_up[rival] = math.exp(-hazard)
    return work


@folded
def _hit_chance(odds: FailureOdds, state: EnumerationState, domain: int) -> float:
    """Return the chance that a domain is hit, if no further element fails."""
    return 1.0 if state.hit[domain] > 0 else float(odds.working_equipment[domain])


@kernel
def _enumerate_open_elements(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    contest: Contest,
    elements: Integers,
    slack: Integers,
    rivals: int,
    whole_mass: float,
    cutoff: float,
    allowed: int,
) -> tuple[float, float, int]:
    """Walk the failures of `elements`, the likeliest first, and hold a contest in each state.

    Returns how much of the mass surely ends in a shortage, how much is undecided, and the work.
    """
    count = len(elements)
    log_all_up = np.zeros(count + 1)  # of the chance that all elements from here on are up
    for place in range(count - 1, -1, -1):
        log_all_up[place] = log_all_up[place + 1] + math.log1p(-odds.element[elements[place]])
    cursor = np.zeros(count + 1, np.int64)
    mass = np.zeros(count + 1)
    mass[0] = whole_mass
    lost = 0.0
    undecided = 0.0
    work = 4 * count
    depth = 0
    while depth >= 0 and work <= allowed:
        place = cursor[depth]
        if place < count and mass[depth] * odds.element[elements[place]] > cutoff:
            element = elements[place]
            cursor[depth] = place + 1
            cursor[depth + 1] = place + 1
            mass[depth + 1] = mass[depth] * odds.element[element]
            mass[depth] *= 1 - odds.element[element]
            work += set_down(arrays, state, element, 1)
            depth += 1
            continue

        # Any further failure is below the cutoff, and stays undecided. Decide the state with none.
        for resource in range(len(slack)):
            contest.slack[resource] = slack[resource]
        for rival in range(rivals):
            domain = state.rival_domain[rival]
            chance = _hit_chance(odds, state, domain) * state.rival_backup_up[rival]
            contest.chance[rival] = 0.0 if state.blocked[domain] > 0 else chance
        state_mass = mass[depth] * math.exp(log_all_up[place])
        short, still_open, contest_work = shortage(
            contest, rivals, len(slack), state_mass, cutoff, allowed - work
        )
        lost += short
        undecided += still_open - mass[depth] * math.expm1(log_all_up[place])
        work += contest_work + rivals + _CONTEST_WORK
        depth -= 1
        if depth >= 0:
            work += set_down(arrays, state, elements[cursor[depth] - 1], -1)
    return lost, undecided, work
