"""The wavelengths on every link, kept up to date through trial moves.

A move changes `working` and calls `touch` and `reserve`. Then `settle` prices it. If it is
rejected, it must undo those changes. Either way, `end_trial` comes last.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.technology.opaque.search.resources import Resources, failures_of, load_cost
from fiberloom_common.kernels import folded, inline, lean_kernel

_COUNT = -1  # where `touched_links` keeps its length


class TrialLoads(NamedTuple):
    """The loads with the move on trial, and what the last accepted move left. All are by link."""

    working: Ints
    need: Ints  # [link, failure]
    spare: Ints  # the link's largest need, or more where it is `stale`
    stale: Flags
    accepted_spare: Ints
    accepted_cost: Floats
    touched: Flags  # by the move on trial
    touched_links: Ints  # the same links, as a list


def make_loads(resources: Resources) -> TrialLoads:
    """Return the loads of an empty network."""
    failures, links = resources.breaks.shape
    working, spare, accepted_spare = np.zeros((3, links), np.int32)
    stale, touched = np.zeros((2, links), np.bool_)
    return TrialLoads(
        working=working,
        need=np.zeros((links, failures), np.int32),
        spare=spare,
        stale=stale,
        accepted_spare=accepted_spare,
        accepted_cost=np.zeros(links),
        touched=touched,
        # One more place for `touch` to write past the end of a full list, and one for the count.
        touched_links=np.zeros(links + 2, np.uint32),
    )


@inline
def touched_count(loads: TrialLoads) -> int:
    """Return how many links `touched_links` lists."""
    return loads.touched_links[_COUNT]  # type: ignore[no-any-return]


@folded
def touch(loads: TrialLoads, link: int) -> None:
    """Note that the move on trial changes a link."""
    # To save a branch, the link is always written, but the list grows only if the link is new.
    loads.touched_links[loads.touched_links[_COUNT]] = link
    loads.touched_links[_COUNT] += not loads.touched[link]
    loads.touched[link] = True


@folded
def reserve(resources: Resources, loads: TrialLoads, link: int, detour: Ints, change: int) -> None:
    """Change the wavelengths that a link sends over a detour when it fails.

    A failure that breaks the detour too sends nothing.
    """
    for failure in failures_of(resources, link):
        breaks_detour = False
        if failure != link:
            for other in detour:
                breaks_detour |= resources.breaks[failure, other]
        if breaks_detour:
            continue
        for other in detour:
            before = loads.need[other, failure]
            loads.need[other, failure] = before + change
            # If the largest need has fallen, `settle` must look for the new one.
            loads.stale[other] |= (before == loads.spare[other]) & (change < 0)
            loads.spare[other] = max(loads.spare[other], before + change)
            touch(loads, other)


@folded
def settle(resources: Resources, loads: TrialLoads) -> float:
    """Bring the spare up to date, and return what the move on trial adds to the cost."""
    added = 0.0
    for index in range(touched_count(loads)):
        link = loads.touched_links[index]
        if loads.stale[link]:
            largest_need = np.int32(0)
            for failure in range(loads.need.shape[1]):
                largest_need = max(largest_need, loads.need[link, failure])
            loads.spare[link] = largest_need
            loads.stale[link] = False
        load = loads.working[link] + loads.spare[link]
        cost = load_cost(resources.table, resources.rate, link, load)
        added += cost - loads.accepted_cost[link]
    return added


@lean_kernel
def reprice(resources: Resources, loads: TrialLoads) -> None:
    """Take the accepted cost of every link from these resources' table. No move may be on trial."""
    for link in range(len(loads.working)):
        load = loads.working[link] + loads.spare[link]
        loads.accepted_cost[link] = load_cost(resources.table, resources.rate, link, load)


@folded
def end_trial(resources: Resources, loads: TrialLoads, accepted: np.bool_) -> None:
    """End a trial: after `settle` if the move is accepted, and otherwise after undoing it."""
    for index in range(touched_count(loads)):
        link = loads.touched_links[index]
        if accepted:
            loads.accepted_spare[link] = loads.spare[link]
            load = loads.working[link] + loads.spare[link]
            loads.accepted_cost[link] = load_cost(resources.table, resources.rate, link, load)
        loads.spare[link] = loads.accepted_spare[link]
        loads.touched[link] = False
        loads.stale[link] = False
    loads.touched_links[_COUNT] = 0
