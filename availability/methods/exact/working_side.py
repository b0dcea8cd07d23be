"""Enumerates the failures on one demand's working side, down to a cutoff in probability.

In each such state its backups are dealt with in one step, since any failure there loses it. Only
the elements that touch a rival are then enumerated. So what the cutoff leaves undecided is a share
of the time that the demand is on its backup, and not of all time.

Both trees are walked depth first, in the same way. A child adds one failure, of a component that
comes after those of its parent. At each depth, `cursor` is the next component to try, and `mass` is
the probability of the failures so far with all other components before the cursor up.
"""

from availability.methods.exact.ceiling import CeilingSpace
from availability.methods.exact.contest import Contest
from availability.methods.exact.restoration import restore
from availability.methods.exact.state import EnumerationState, Tree, set_down
from availability.methods.tally import ADD, REMOVE
from availability.model.arrays import FailureOdds, LayoutArrays
from availability.model.lists import Integers
from fiberloom_common.kernels import folded, lean_kernel

_STATE_COST = 4  # a state here takes as much work as so many states of the rivals' tree
_NEGLIGIBLE = 64  # a state this far below the cutoff is not even checked for being lost outright


@lean_kernel
def enumerate_states(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    contest: Contest,
    tree: Tree,
    rivals_tree: Tree,
    space: CeilingSpace,
    demand: int,
    cutoff: float,
    allowed: int,
) -> tuple[float, float, int]:
    """Return the probability that is proven lost, that left undecided, and the work done.

    Beyond the `allowed` work, the result is meaningless and `state` is spoilt.
    """
    first = arrays.first_domain[demand]
    end = arrays.first_domain[demand + 1]
    count = _list_working_components(arrays, odds, state, tree, first, end)
    components, chances, cursor, mass = tree
    # With one backup and no rivals, a second failure on its working side changes nothing unless
    # it is fatal: it breaks both paths of the first domain, or hits one of the others.
    only_fatal_matters = not arrays.shared[arrays.claimant[first]]
    for domain in range(first + 1, end):
        only_fatal_matters &= not arrays.has_backup[domain]
    first_fatal = arrays.working_start[first + 1] - arrays.common_count[first]
    fatal = arrays.working[first_fatal : arrays.working_start[end]]

    cursor[0] = 0
    mass[0] = 1.0
    lost = 0.0
    undecided = 0.0
    work = 0
    depth = 0
    while depth >= 0 and work <= allowed:
        place = cursor[depth]
        if place == count:  # what is left is the state with no further failure
            if depth > 0:
                _block_own_trunks(arrays, state, first, end, ADD)
                more_lost, more_undecided, more_work = restore(
                    arrays,
                    odds,
                    state,
                    contest,
                    rivals_tree,
                    space,
                    demand,
                    mass[depth],
                    cutoff,
                    allowed - work,
                )
                _block_own_trunks(arrays, state, first, end, REMOVE)
                lost += more_lost
                undecided += more_undecided
                work += more_work
                work += set_down(arrays, state, components[cursor[depth - 1] - 1], REMOVE)
            depth -= 1
            continue

        cursor[depth] += 1
        component = components[place]
        if component < 0 and state.hit[~component] > 0:
            continue  # the equipment of a domain that is hit already
        if only_fatal_matters and depth > 0 and component >= 0 and not _contains(fatal, component):
            continue
        branch = mass[depth] * chances[place]
        mass[depth] *= 1 - chances[place]
        if depth > 0 and branch <= cutoff / _NEGLIGIBLE:
            undecided += branch
            continue

        work += set_down(arrays, state, component, ADD)
        if _is_beyond_restoring(arrays, state, first, end):
            lost += branch
        elif branch <= _STATE_COST * cutoff:
            undecided += branch
        else:
            depth += 1
            cursor[depth] = place + 1
            mass[depth] = branch
            continue
        work += set_down(arrays, state, component, REMOVE)
    return lost, undecided, work


@folded
def _block_own_trunks(
    arrays: LayoutArrays, state: EnumerationState, first: int, end: int, step: int
) -> None:
    """Block (`step` 1) or free (-1) the trunks on which these domains are riders, and are hit.

    What such a trunk claims is the demand's own claim, so it must not be taken for a rival.
    """
    for domain in range(first, end):
        if arrays.claimant[domain] != domain and state.hit[domain] > 0:
            state.blocked[arrays.claimant[domain]] += step


@folded
def _is_beyond_restoring(
    arrays: LayoutArrays, state: EnumerationState, first: int, end: int
) -> bool:
    """Return whether one of these domains is hit, and has a blocked backup or none."""
    is_lost = False
    for domain in range(first, end):
        is_lost |= state.hit[domain] > 0 and (
            state.blocked[domain] > 0 or not arrays.has_backup[domain]
        )
    return is_lost


@folded
def _contains(elements: Integers, element: int) -> bool:
    contains = False
    for other in elements:
        contains |= other == element
    return contains


@folded
def _list_working_components(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    tree: Tree,
    first: int,
    end: int,
) -> int:
    """List the components of some domains' working paths in `tree`, and return how many.

    Each one's figure is the chance that it is down. The elements come first, the likeliest ahead,
    and are flagged in `state.on_working_side`. Each domain's equipment follows, as `~domain`.
    """
    for element in range(len(state.on_working_side)):
        state.on_working_side[element] = False
    for entry in range(arrays.working_start[first], arrays.working_start[end]):
        state.on_working_side[arrays.working[entry]] = True
    count = 0
    for element in odds.likeliest:
        if state.on_working_side[element]:
            tree.components[count] = element
            tree.figures[count] = odds.element[element]
            count += 1
    for domain in range(first, end):
        tree.components[count] = ~domain
        tree.figures[count] = odds.working_equipment[domain]
        count += 1
    return count
