"""Whether a demand's backups carry it, given what is down on its working side."""

import math

from availability.methods.exact.ceiling import CeilingSpace, shortage_ceiling
from availability.methods.exact.contest import Contest, shortage
from availability.methods.exact.state import EnumerationState, Tree, hit_chance, set_down
from availability.methods.tally import ADD, REMOVE
from availability.model.arrays import FailureOdds, LayoutArrays
from design.arrays import signed
from fiberloom_common.kernels import folded

_CEILING_ABOVE = 0.02  # the undecided share of a state from which the ceiling is worth its work
_CONTEST_WORK = 40  # to set one contest up, besides a step for each rival
_OWN_CLAIMS_TOO_LARGE = -1  # in place of a number of contested resources


@folded
def restore(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    contest: Contest,
    tree: Tree,
    space: CeilingSpace,
    demand: int,
    mass: float,
    cutoff: float,
    allowed: int,
) -> tuple[float, float, int]:
    """Return how much of a state's `mass` is proven lost, how much is undecided, and the work."""
    for element in range(len(odds.element)):
        state.on_backup[element] = False
        state.is_open[element] = False
        state.claimed[element] = 0
        state.contest_number[element] = 0
    hazard = _claim_backups(arrays, odds, state, demand)
    lost = -mass * math.expm1(-hazard)
    mass = mass * math.exp(-hazard)  # from here on, the backups are up

    rivals, contested, work = _list_rivals(arrays, state, demand)
    if contested == _OWN_CLAIMS_TOO_LARGE:
        return lost + mass, 0.0, work
    if contested == 0:
        return lost, 0.0, work

    work += _describe_rivals(arrays, odds, state, contest, rivals)
    count = 0
    for element in odds.likeliest:
        state.is_open[element] &= not (state.on_backup[element] or state.on_working_side[element])
        if state.is_open[element]:
            tree.components[count] = element
            count += 1
    short, undecided, tree_work = _enumerate_open_elements(
        arrays, odds, state, contest, tree, int(count), contested, rivals, mass, cutoff, allowed
    )
    work += tree_work

    if undecided > _CEILING_ABOVE * mass and work <= allowed:
        ceiling, ceiling_work = shortage_ceiling(
            arrays, odds, state, contest, space, rivals, contested
        )
        undecided = min(undecided, max(0.0, ceiling * mass - short))
        work += ceiling_work
    return lost + short, undecided, work


@folded
def _claim_backups(
    arrays: LayoutArrays, odds: FailureOdds, state: EnumerationState, demand: int
) -> float:
    """Return the hazard of the backups that a demand needs in this state.

    Their elements are flagged in `on_backup`, and the shared spare that they take is `claimed`.
    """
    on_backup, claimed = state.on_backup, state.claimed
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


@folded
def _list_rivals(
    arrays: LayoutArrays, state: EnumerationState, demand: int
) -> tuple[int, int, int]:
    """Find the claimed resources that can run short, and list the rivals for them in `state`.

    Each such resource gets a `contest_number` from 1 up, and a place in `slack` from 0 up. Returns
    the number of rivals, that of contested resources or `_OWN_CLAIMS_TOO_LARGE`, and the work.
    """
    claimed, contest_number, slack = state.claimed, state.contest_number, state.slack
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
        work += signed(arrays.blocks_start[resource + 1] - arrays.blocks_start[resource])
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


@folded
def _describe_rivals(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    contest: Contest,
    rivals: int,
) -> int:
    """Enter the rivals' claims in the contest, flag their paths' elements, and return the work."""
    claimed, contest_number, touches_rival = state.claimed, state.contest_number, state.is_open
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
        work += signed(arrays.backup_start[domain + 1] - arrays.backup_start[domain]) // 2 + 2
        contest.claims_start[rival + 1] = claims
        state.rival_backup_up[rival] = math.exp(-hazard)
    return work


@folded
def _enumerate_open_elements(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    contest: Contest,
    tree: Tree,
    count: int,
    contested: int,
    rivals: int,
    whole_mass: float,
    cutoff: float,
    allowed: int,
) -> tuple[float, float, int]:
    """Walk the failures of the `count` elements in `tree`, and hold a contest in each state.

    Returns how much of the mass surely ends in a shortage, how much is undecided, and the work.
    """
    elements, log_all_up, cursor, mass = tree
    log_all_up[count] = 0.0  # of the chance that all elements from here on are up
    for place in range(count - 1, -1, -1):
        log_all_up[place] = log_all_up[place + 1] + math.log1p(-odds.element[elements[place]])
    cursor[0] = 0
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
            work += set_down(arrays, state, element, ADD)
            depth += 1
            continue

        # Any further failure is below the cutoff, and stays undecided. Decide the state with none.
        for resource in range(contested):
            contest.slack[resource] = state.slack[resource]
        for rival in range(rivals):
            domain = state.rival_domain[rival]
            chance = hit_chance(odds, state, domain) * state.rival_backup_up[rival]
            contest.chance[rival] = 0.0 if state.blocked[domain] > 0 else chance
        state_mass = mass[depth] * math.exp(log_all_up[place])
        short, still_open, contest_work = shortage(
            contest, rivals, contested, state_mass, cutoff, allowed - work
        )
        lost += short
        undecided += still_open - mass[depth] * math.expm1(log_all_up[place])
        work += contest_work + rivals + _CONTEST_WORK
        depth -= 1
        if depth >= 0:
            work += set_down(arrays, state, elements[cursor[depth] - 1], REMOVE)
    return lost, undecided, work
