"""Which components are down in the state that the enumeration has reached."""

from typing import NamedTuple

import numpy as np

from availability.methods.tally import tally
from availability.model.arrays import FailureOdds, LayoutArrays
from availability.model.lists import Indices, Integers
from design.arrays import Flags, Floats
from fiberloom_common.kernels import folded


class EnumerationState(NamedTuple):
    """The state at hand, and working space.

    Kernels that make no arrays of their own compile sooner, and count no references as they run.
    """

    hit: Integers  # by domain: failed components of its working path
    blocked: Integers  # by domain: failed elements of its backup
    on_working_side: Flags  # by element: the demand's own tree says whether it is down
    on_backup: Flags  # by element: a backup that the demand is using needs it
    is_open: Flags  # by element: it touches a rival, and nothing so far says whether it is down
    claimed: Integers  # by element: the spare that the demand claims of it
    contest_number: Integers  # by element: from 1 up, if it is a resource that can run short
    slack: Integers  # by contested resource: its spare less the demand's claims
    rival_domain: Indices  # by rival in the contest
    rival_backup_up: Floats  # by rival: the chance for its equipment off the demand's resources
    is_listed: Flags  # by domain, while the rivals are being listed


class Tree(NamedTuple):
    """Working space for walking the failures of some components, depth first."""

    components: Integers
    figures: Floats  # by component, as each walk needs
    cursor: Integers  # by depth: the next component to try
    mass: Floats  # by depth


def empty_state(domains: int, elements: int) -> EnumerationState:
    """Return the state in which nothing has failed."""
    return EnumerationState(
        hit=np.zeros(domains, np.int64),
        blocked=np.zeros(domains, np.int64),
        on_working_side=np.zeros(elements, np.bool_),
        on_backup=np.zeros(elements, np.bool_),
        is_open=np.zeros(elements, np.bool_),
        claimed=np.zeros(elements, np.int64),
        contest_number=np.zeros(elements, np.int64),
        slack=np.zeros(elements, np.int64),
        rival_domain=np.zeros(domains, np.uint32),
        rival_backup_up=np.zeros(domains),
        is_listed=np.zeros(domains, np.bool_),
    )


def empty_tree(components: int) -> Tree:
    """Return room for a tree over at most so many components."""
    size = components + 1
    return Tree(np.zeros(size, np.int64), np.zeros(size), np.zeros(size, np.int64), np.zeros(size))


@folded
def set_down(arrays: LayoutArrays, state: EnumerationState, component: int, step: int) -> int:
    """Fail (`step` 1) or repair (-1) a component, and return the work done.

    A component is an element or, as the negative number `~domain`, a domain's working equipment.
    """
    if component < 0:
        state.hit[~component] += step
        return 1
    hit = tally(state.hit, arrays.hits_start, arrays.hits, component, step)
    blocked = tally(state.blocked, arrays.blocks_start, arrays.blocks, component, step)
    return (hit + blocked) // 4 + 8


@folded
def hit_chance(odds: FailureOdds, state: EnumerationState, domain: int) -> float:
    """Return the chance that a domain is hit, if no further element fails."""
    return 1.0 if state.hit[domain] > 0 else float(odds.working_equipment[domain])
