"""One demand's failure states, down to a cutoff in probability.

The demand's own working side is enumerated first. In each such state its backups are closed in
one step, since any failure there loses it. Only the fibers and OXCs that touch a rival are then
enumerated, so what the cutoff leaves undecided is a share of the time that the demand is on its
backup, not of all time.

Both trees are walked the same way: a child adds the next failure after those of its parent.
"""

import math
from typing import NamedTuple

import numpy as np

from availability.arrays import Flags, Floats, Integers, Structure, tally
from availability.exact.contest import Contest, shortage
from common.kernels import inline, kernel, lean_kernel

_OWN_STATE_COST = 4  # in states of the rivals' tree


class Odds(NamedTuple):
    element: Floats  # the chance that it is down
    likeliest: Integers  # the elements, in falling order of that
    working: Floats  # by segment, the chance that its working equipment is down
    backup: Floats  # the hazard of its equipment on each of `Structure.backup`


class State(NamedTuple):
    hit: Integers  # by segment: its failed working components
    blocked: Integers  # its failed backup elements
    known: Flags  # by element: its state is fixed by the demand's own tree
    rival: Integers  # the segment of each rival in the contest
    intact: Floats  # the chance that its backup equipment off our links is up
    seen: Flags  # by segment, while a contest is set up


@kernel
def enumerate_states(
    s: Structure, odds: Odds, state: State, c: Contest, demand: int, cutoff: float, allowed: int
) -> tuple[float, float, int]:
    """The probability proven lost, that left undecided, and the work done.

    Beyond the `allowed` work, the result is meaningless and `state` is spoilt.
    """
    first, last = s.first[demand], s.first[demand + 1]
    parts, chances = _own_parts(s, odds, state, first, last)
    cursor, mass = np.zeros(len(parts) + 1, np.int64), np.ones(len(parts) + 1)
    lost, undecided, work, depth = 0.0, 0.0, 0, 0
    # With one segment and no rivals, no second failure on the working side matters but an end's.
    alone = last - first == 1 and not s.shared[first]
    ends = s.working[s.working_start[last] - 2], s.working[s.working_start[last] - 1]
    while depth >= 0 and work <= allowed:
        at = cursor[depth]
        if at == len(parts):
            if depth > 0:
                found = _restore(s, odds, state, c, demand, mass[depth], cutoff, allowed - work)
                lost, undecided, work = lost + found[0], undecided + found[1], work + found[2]
                work += _fail(s, state, parts[cursor[depth - 1] - 1], -1)
            depth -= 1
            continue
        cursor[depth] += 1
        part = parts[at]
        at_end = part == ends[0] or part == ends[1]
        if (part < 0 and state.hit[~part] > 0) or (alone and depth > 0 and not at_end):
            continue
        branch = mass[depth] * chances[at]
        mass[depth] *= 1 - chances[at]
        if depth > 0 and branch <= cutoff / 64:
            undecided += branch
            continue
        work += _fail(s, state, part, 1)
        doomed = False
        for own in range(first, last):
            doomed |= state.hit[own] > 0 and (state.blocked[own] > 0 or s.hops[own] == 0)
        if doomed or branch <= _OWN_STATE_COST * cutoff:
            lost += branch if doomed else 0.0
            undecided += 0.0 if doomed else branch
            work += _fail(s, state, part, -1)
        else:
            depth += 1
            cursor[depth], mass[depth] = at + 1, branch
    return lost, undecided, work


@inline
def _own_parts(
    s: Structure, odds: Odds, state: State, first: int, last: int
) -> tuple[Integers, Floats]:
    """The working side's elements, then each segment's equipment as `~segment`."""
    for element in range(len(state.known)):
        state.known[element] = False
    for at in range(s.working_start[first], s.working_start[last]):
        state.known[s.working[at]] = True
    most = s.working_start[last] - s.working_start[first] + last - first
    parts, chances, count = np.zeros(most, np.int64), np.zeros(most), 0
    for element in odds.likeliest:
        if state.known[element]:
            parts[count], chances[count] = element, odds.element[element]
            count += 1
    for own in range(first, last):
        parts[count], chances[count] = ~own, odds.working[own]
        count += 1
    return parts[:count], chances[:count]


@lean_kernel
def _fail(s: Structure, state: State, part: int, step: int) -> int:
    if part < 0:
        state.hit[~part] += step
        return 1
    hit = tally(state.hit, s.hits_start, s.hits, part, step)
    return (hit + tally(state.blocked, s.blocks_start, s.blocks, part, step)) // 4 + 8


@kernel
def _restore(
    s: Structure,
    odds: Odds,
    state: State,
    c: Contest,
    demand: int,
    mass: float,
    cutoff: float,
    allowed: int,
) -> tuple[float, float, int]:
    """The same three figures, for one state of the working side."""
    elements = len(odds.element)
    fixed, claim = np.zeros(elements, np.bool_), np.zeros(elements, np.int64)
    hazard = 0.0
    for own in range(s.first[demand], s.first[demand + 1]):
        if state.hit[own] == 0:
            continue
        for at in range(s.backup_start[own], s.backup_start[own + 1]):
            element = s.backup[at]
            hazard += odds.backup[at]
            if not (fixed[element] or state.known[element]):
                fixed[element] = True
                hazard -= math.log1p(-odds.element[element])
            if s.shared[own] and element < len(s.spare):
                claim[element] += s.size[own]
    lost, mass = -mass * math.expm1(-hazard), mass * math.exp(-hazard)
    contested, slack = np.zeros(elements, np.int64), np.zeros(elements, np.int64)
    rivals, links, work = _find_rivals(s, state, demand, claim, contested, slack)
    if links < 0:
        return lost + mass, 0.0, work
    if links == 0:
        return lost, 0.0, work
    matters = np.zeros(elements, np.bool_)
    work += _describe_rivals(s, odds, state, c, rivals, claim, contested, matters)
    free, count = np.zeros(elements, np.int64), 0
    for element in odds.likeliest:
        if matters[element] and not (fixed[element] or state.known[element]):
            free[count] = element
            count += 1
    found = _contest(s, odds, state, c, free[:count], slack[:links], rivals, mass, cutoff, allowed)
    return lost + found[0], found[1], work + found[2]


@inline
def _find_rivals(
    s: Structure, state: State, demand: int, claim: Integers, contested: Integers, slack: Integers
) -> tuple[int, int, int]:
    """Number from 1 the links that can run short, and list the rivals for them.

    Returns how many of each, with -1 links when our own claims are too much, and the work.
    """
    rivals, links, work = 0, 0, len(claim)
    for link in range(len(s.spare)):
        if claim[link] > 0 and claim[link] > s.spare[link]:
            return int(rivals), -1, work
    for link in range(len(s.spare)):
        if claim[link] == 0:
            continue
        before, wanted = rivals, claim[link]
        work += s.blocks_start[link + 1] - s.blocks_start[link]
        for at in range(s.blocks_start[link], s.blocks_start[link + 1]):
            other = s.blocks[at]
            if s.shared[other] and s.demand[other] != demand and state.blocked[other] == 0:
                wanted += s.size[other]
                if not state.seen[other]:
                    state.seen[other], state.rival[rivals] = True, other
                    rivals += 1
        if wanted > s.spare[link]:
            slack[links] = s.spare[link] - claim[link]
            links += 1
            contested[link] = links
        else:
            while rivals > before:
                rivals -= 1
                state.seen[state.rival[rivals]] = False
    for rival in range(rivals):
        state.seen[state.rival[rival]] = False
    return int(rivals), links, work  # as a literal 0, it would compile its users twice


@inline
def _describe_rivals(
    s: Structure,
    odds: Odds,
    state: State,
    c: Contest,
    rivals: int,
    claim: Integers,
    contested: Integers,
    matters: Flags,
) -> int:
    entries = work = 0
    for rival in range(rivals):
        other, hazard = state.rival[rival], 0.0
        for at in range(s.working_start[other], s.working_start[other + 1]):
            matters[s.working[at]] = True
        for at in range(s.backup_start[other], s.backup_start[other + 1]):
            element = s.backup[at]
            matters[element] = True
            if claim[element] == 0:  # on our links it uses our spare equipment, which is up
                hazard += odds.backup[at]
            elif contested[element] > 0:
                c.links[entries] = contested[element] - 1
                entries += 1
        work += (s.backup_start[other + 1] - s.backup_start[other]) // 2 + 2
        c.size[rival], c.links_start[rival + 1] = s.size[other], entries
        state.intact[rival] = math.exp(-hazard)
    return work


@kernel
def _contest(
    s: Structure,
    odds: Odds,
    state: State,
    c: Contest,
    free: Integers,
    slack: Integers,
    rivals: int,
    whole: float,
    cutoff: float,
    allowed: int,
) -> tuple[float, float, int]:
    """Walk the failures of the `free` elements, which are in falling order of probability."""
    count = len(free)
    all_up = np.zeros(count + 1)  # the log of the chance that all from here on are up
    for at in range(count - 1, -1, -1):
        all_up[at] = all_up[at + 1] + math.log1p(-odds.element[free[at]])
    cursor, mass = np.zeros(count + 1, np.int64), np.zeros(count + 1)
    lost, undecided, work, depth, mass[0] = 0.0, 0.0, 4 * count, 0, whole
    while depth >= 0 and work <= allowed:
        at = cursor[depth]
        if at < count and mass[depth] * odds.element[free[at]] > cutoff:
            cursor[depth], cursor[depth + 1] = at + 1, at + 1
            mass[depth + 1] = mass[depth] * odds.element[free[at]]
            mass[depth] *= 1 - odds.element[free[at]]
            work += _fail(s, state, free[at], 1)
            depth += 1
            continue
        for link in range(len(slack)):
            c.slack[link] = slack[link]
        for rival in range(rivals):
            other = state.rival[rival]
            needs = 1.0 if state.hit[other] > 0 else odds.working[other]
            c.chance[rival] = 0.0 if state.blocked[other] > 0 else needs * state.intact[rival]
        here = mass[depth] * math.exp(all_up[at])
        found = shortage(c, rivals, len(slack), here, cutoff, allowed - work)
        lost, work = lost + found[0], work + found[2] + rivals + 40
        undecided += found[1] - mass[depth] * math.expm1(all_up[at])
        depth -= 1
        if depth >= 0:
            work += _fail(s, state, free[cursor[depth] - 1], -1)
    return lost, undecided, work
