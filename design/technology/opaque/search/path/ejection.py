"""Moves in which one demand takes the shared spare of another: ejection chains.

In a good design, several failures fill each link's spare almost to the brim. A demand that moves
alone then needs new spare, so annealing freezes early. Here it may move all the same, and eject a
demand that draws on the same link under the same failure. That one takes its best other pair, and
may eject a third. The whole move is kept as soon as the rule of simulated annealing accepts it, and
is undone if that has not happened within a few steps.

The idea is from Glover, "Ejection chains, reference structures and alternating path methods for
traveling salesman problems", Discrete Applied Mathematics 65, 1996.
"""

import math
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Ints, signed
from design.search.pool import RoutePool, activating_failures, shared_resources
from design.search.random_numbers import below, uniform
from design.technology.opaque.search.path.anneal import PathMoves, PathState, anneal
from design.technology.opaque.search.path.instance import PathInstance, RouteDraft
from design.technology.opaque.search.path.loads import PathLedger, load_route, marginal_cost
from fiberloom_common.kernels import folded, lean_kernel

_MOST_STEPS = 4  # demands that one move takes to another pair
_MOST_RIVALS = 3  # demands that are tried for one step
# In the price of the first demand on a mean link: how much too dear a move may be until its last
# step, and the most by which a pair may seem dearer in its first step, so that the moves vary.
_CREDIT, _JITTER = 1.0, 0.6
# Ejections make no pairs, so single moves go on beside them, and try a new pair far more often.
_EJECTION_SHARE, _NEW_PAIRS = 0.7, 0.4  # of the time, and of the single moves
_TRIAL_WORK, _SINGLE_WORK = 1.45, 1.85  # in ordinary moves: trying a demand, and such a single move
_NONE = -1


class Ejections(NamedTuple):
    """One thread's space for ejection chains."""

    mean_rate: float
    slot: Ints  # by demand: the one that it is on
    draws_on: Flags  # [link, demand]: as of the last move that was kept
    activated_by: Flags  # [failure, demand]: likewise
    moved: Ints  # by step: the demand
    source: Ints  # by step: the slot that it left


def anneal_with_ejections(
    instance: PathInstance,
    pool: RoutePool,
    draft: RouteDraft,
    state: PathState,
    moves: PathMoves,
    count: int,
    temperature: float,
    age: float,
) -> None:
    """Stand in for `anneal`, for as long as `count` of its moves would take.

    No demand may be split, and leaving a baseline must have no price.
    """
    demands = len(pool.size)
    links, failures = state.ledger.need.shape
    ejections = Ejections(
        mean_rate=float(state.ledger.rate.mean()),
        slot=state.amount.argmax(axis=1),
        draws_on=np.zeros((links, demands), np.bool_),
        activated_by=np.zeros((failures, demands), np.bool_),
        moved=np.zeros(_MOST_STEPS, np.int64),
        source=np.zeros(_MOST_STEPS, np.int64),
    )
    trials = math.ceil(_EJECTION_SHARE * count / _TRIAL_WORK)
    eject(pool, state, ejections, instance.wavelengths, trials, temperature, age)
    if moves.new_pairs:
        moves = moves._replace(new_pairs=_NEW_PAIRS)
    singles = math.ceil((1 - _EJECTION_SHARE) * count / _SINGLE_WORK)
    anneal(instance, pool, draft, state, moves, singles, temperature, age)


@lean_kernel
def eject(
    pool: RoutePool,
    state: PathState,
    ejections: Ejections,
    wavelengths: Ints,
    trials: int,
    temperature: float,
    age: float,
) -> None:
    """Make moves at one temperature, until so many demands have been tried.

    `age` is as for `anneal`.
    """
    ledger, rng, slot = state.ledger, state.rng, ejections.slot
    for demand in range(len(slot)):
        _flip_flags(ejections, pool.routes[demand, slot[demand]], demand)
    while trials > 0:
        first = below(rng, len(slot))
        unit = ejections.mean_rate * wavelengths[first]
        excess = temperature * np.log(uniform(rng))  # the move's cost, less what may be accepted
        steps = link = failure = signed(0)
        while steps < _MOST_STEPS:
            # Choose the cheapest step: of the first demand, or else of a few rivals for the spare.
            jitter = 0.0 if steps else _JITTER * unit
            added = (_CREDIT * unit if steps < _MOST_STEPS - 1 else 0.0) - excess
            mover = target = signed(_NONE)
            demand = start = below(rng, len(slot))
            for _ in range(_MOST_RIVALS if steps else 1):
                demand = _rival(ejections, steps, link, failure, demand, start) if steps else first
                if demand == _NONE:
                    break
                trials -= 1
                other, cost = _best_other_slot(
                    pool, state, demand, slot[demand], wavelengths[demand], added, jitter
                )
                if other != _NONE:
                    mover, target, added = demand, other, cost
                    if excess + added <= 0:
                        break
            if mover == _NONE:
                break

            ejections.moved[steps], ejections.source[steps] = mover, slot[mover]
            steps += 1
            excess += added
            route, amount = pool.routes[mover, target], wavelengths[mover]
            load_route(ledger, pool.routes[mover, slot[mover]], -amount)
            link, failure = _most_overfilled(ledger, rng, route, amount)
            load_route(ledger, route, amount)
            slot[mover] = target
            if excess <= 0 or link == _NONE:
                break
        _settle(pool, state, ejections, wavelengths, steps, excess <= 0, age)


@folded
def _rival(ejections: Ejections, steps: int, link: int, failure: int, last: int, end: int) -> int:
    """Return the next demand after the `last` that draws on a link under a failure, or `_NONE`.

    The demands are taken in a circle, up to the `end`. Those that have moved are left out.
    """
    draws_on, activated_by = ejections.draws_on[link], ejections.activated_by[failure]
    demand = last
    while True:
        demand = demand + 1 if demand + 1 < len(draws_on) else 0
        if demand == end:
            return _NONE
        if draws_on[demand] & activated_by[demand]:
            has_moved = False
            for step in range(steps):
                has_moved |= ejections.moved[step] == demand
            if not has_moved:
                return demand


@folded
def _best_other_slot(
    pool: RoutePool,
    state: PathState,
    demand: int,
    source: int,
    amount: int,
    limit: float,
    jitter: float,
) -> tuple[int, float]:
    """Return the slot to which a demand moves most cheaply, and what that would add to the cost.

    The slot is `_NONE` if each adds `limit` or more. Each seems up to `jitter` dearer than it is.
    """
    ledger, routes = state.ledger, pool.routes[demand]
    load_route(ledger, routes[source], -amount)
    saved = marginal_cost(ledger, routes[source], amount, np.inf)
    best_slot, best_cost, best_score = signed(_NONE), 0.0, saved + limit
    for slot in range(pool.size[demand]):
        if slot != source:
            noise = jitter * uniform(state.rng)
            cost = marginal_cost(ledger, routes[slot], amount, best_score - noise)
            if cost + noise < best_score:
                best_slot, best_cost, best_score = slot, cost, cost + noise
    load_route(ledger, routes[source], amount)
    return best_slot, best_cost - saved


@folded
def _most_overfilled(ledger: PathLedger, rng: Ints, route: Ints, amount: int) -> tuple[int, int]:
    """Return a link and a failure under which a route would need about the most new spare.

    Only those that have other backups count. The link is `_NONE` if there are none.
    """
    worst_link = worst_failure = signed(_NONE)
    worst = 0.0
    for link in shared_resources(route):
        for failure in activating_failures(route):
            lack = ledger.need[link, failure] + amount - ledger.spare[link]
            if lack > 0 and ledger.need[link, failure]:
                score = lack * (1 + uniform(rng))
                if score > worst:
                    worst, worst_link, worst_failure = score, signed(link), signed(failure)
    return worst_link, worst_failure


@folded
def _settle(
    pool: RoutePool,
    state: PathState,
    ejections: Ejections,
    wavelengths: Ints,
    steps: int,
    keep: bool,
    age: float,
) -> None:
    """Keep the steps of a move, which so far are only in the ledger, or else undo them."""
    for step in range(steps):
        demand, source = ejections.moved[step], ejections.source[step]
        target, amount = ejections.slot[demand], wavelengths[demand]
        old_route, new_route = pool.routes[demand, source], pool.routes[demand, target]
        if keep:
            _flip_flags(ejections, old_route, demand)
            _flip_flags(ejections, new_route, demand)
            state.amount[demand, source], state.amount[demand, target] = 0, amount
            pool.worth[demand, source], pool.worth[demand, target] = age, np.inf
        else:
            load_route(state.ledger, new_route, -amount)
            load_route(state.ledger, old_route, amount)
            ejections.slot[demand] = source


@folded
def _flip_flags(ejections: Ejections, route: Ints, demand: int) -> None:
    """Set a demand's flags for a route that it takes, or clear those of one that it leaves."""
    for link in shared_resources(route):
        ejections.draws_on[link, demand] ^= True
    for failure in activating_failures(route):
        ejections.activated_by[failure, demand] ^= True
