"""Simulated annealing of trunks' routes.

The method is that of Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing" (1983).
A move takes one trunk out of the ledger, and puts it back on a route of its pool, drawn with
Boltzmann weights. Now and then a new route is made too, which may beat the one that was drawn.
Two rarer moves change many routes at once: `reconfigure` and `ruin`.
"""

from typing import NamedTuple

import numpy as np

from design.search.pool import RoutePool, store_route
from design.search.random_numbers import below, uniform
from design.technology.transparent.search.fitting import draw_favourite, forget_favourite
from design.technology.transparent.search.instance import FIXED, FREE, TrunkInstance
from design.technology.transparent.search.ledger import ADD, REMOVE, enter_route, marginal_cost
from design.technology.transparent.search.lightpath import WORK
from design.technology.transparent.search.new_route import (
    KEEP,
    PERTURB,
    REROUTE,
    RESEGMENT,
    new_route,
)
from design.technology.transparent.search.reconfigure import reconfigure_link
from design.technology.transparent.search.routes import (
    NO_ROUTE,
    TrunkDraft,
    backup_hops,
    working_hops,
)
from design.technology.transparent.search.ruin import empty_a_pair
from design.technology.transparent.search.state import (
    TrunkState,
    penalty_of,
    route_works,
    score_of,
    switch_route,
)
from design.technology.transparent.search.work import count_move, count_pool_scan
from design.technology.transparent.trunks import BACKUP, WORKING
from fiberloom_common.kernels import folded, lean_kernel, subroutine

# Quantiles of the Gumbel distribution. The least of cost plus such noise is a Boltzmann draw.
_QUANTILES = 1 << 12
_GUMBEL = np.log(-np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES))

# One of these is drawn for the working path of each new route.
_WORKING_CHANGES = (KEEP, KEEP, KEEP, KEEP, RESEGMENT, RESEGMENT, PERTURB, PERTURB)
_SWAP_PATHS = 4  # the draw at which the backup, resegmented, becomes the working path
_POOL_MARGIN = 4  # temperatures above the route that was drawn, within which a new one is stored

KINDS_OF_MOVE = 3
_ONE_TRUNK, _RECONFIGURE, _RUIN = range(KINDS_OF_MOVE)


class TrunkMoves(NamedTuple):
    """The settings of one stage of cooling."""

    reconfigure_share: float  # of the work
    ruin_share: float  # of the work
    new_route_share: float  # of the moves of one trunk
    trim_share: float  # of the steps to a neighbouring line design: those that take amplifiers out
    lumpiness: float  # see `SlotLedger.pricing` for these two
    overload_price: float


@lean_kernel
def anneal(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    moves: TrunkMoves,
    work: float,
    temperature: float,
    age: float,
) -> int:
    """Make moves for so much WORK, and return how many of them moved one trunk.

    Each kind of move gets its share of the work. One that overruns its share is `work_ahead`, and
    waits so much longer for its next turn, in this call or the next. A route that falls out of use
    is worth the chain's `age`, so the stalest leaves the pool first.
    """
    shares = (
        1 - moves.reconfigure_share - moves.ruin_share,
        moves.reconfigure_share,
        moves.ruin_share,
    )
    ahead = state.work_ahead
    result = draft.labels.result
    single_moves = 0
    while True:
        kind = -1
        for other in range(KINDS_OF_MOVE):
            is_due = shares[other] > 0 and ahead[other] < work
            if is_due and (kind < 0 or ahead[other] < ahead[kind]):
                kind = other
        if kind < 0:
            break
        result[WORK] = 0.0
        count_move(draft)
        if kind == _RECONFIGURE:
            reconfigure_link(instance, pool, draft, state, moves.trim_share, temperature, age)
        elif kind == _RUIN:
            empty_a_pair(instance, pool, draft, state, temperature, age)
        else:
            single_moves += 1
            if len(instance.movable):
                _move_trunk(instance, pool, draft, state, moves.new_route_share, temperature, age)
        ahead[kind] += result[WORK] / shares[kind]
    for kind in range(KINDS_OF_MOVE):
        ahead[kind] = max(ahead[kind] - work, 0.0)
    return single_moves


@folded
def _move_trunk(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    new_route_share: float,
    temperature: float,
    age: float,
) -> None:
    """Put a random trunk on a route of its pool, or on a new one."""
    trunk = instance.movable[below(state.rng, len(instance.movable))]
    current = state.position[trunk]
    count_pool_scan(draft, pool.routes[trunk, current], pool.size[trunk])
    enter_route(state.ledger, pool.routes[trunk, current], REMOVE)
    chosen, chosen_score = _draw_from_pool(instance, pool, state, trunk, temperature)
    if uniform(state.rng) < new_route_share:
        cutoff = chosen_score + _POOL_MARGIN * temperature
        key = _draft_variant(instance, pool, draft, state, trunk, cutoff)
        if key != NO_ROUTE:
            score = score_of(instance, state.ledger, trunk, draft.route)
            if score < cutoff:
                # If it overwrites the route that was drawn, it is taken in that one's place.
                position = store_route(pool, trunk, draft.route, key, age)
                if position >= 0 and score < chosen_score:
                    chosen = position
    switch_route(pool, state, trunk, current, chosen, age)
    enter_route(state.ledger, pool.routes[trunk, chosen], ADD)


@subroutine
def _draw_from_pool(
    instance: TrunkInstance, pool: RoutePool, state: TrunkState, trunk: int, temperature: float
) -> tuple[int, float]:
    """Draw a route for a trunk that is out of the ledger. Return its position and noisy score."""
    routes = pool.routes[trunk]
    current = state.position[trunk]
    chosen = current
    best_score = np.inf
    for turn in range(pool.size[trunk]):
        # The current route comes first: it is mostly the best, and cuts the other sums short.
        if turn == 0:
            position = current
        elif turn <= current:
            position = turn - 1
        else:
            position = turn
        route = routes[position]
        score = temperature * _GUMBEL[np.uint64(below(state.rng, _QUANTILES))]
        score += penalty_of(instance, trunk, route)
        score += marginal_cost(state.ledger, route, best_score - score)
        if score < best_score and (
            position == current or route_works(instance, state.lines, trunk, route)
        ):
            chosen = position
            best_score = score
    return chosen, best_score


@folded
def _draft_variant(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    trunk: int,
    cutoff: float,
) -> int:
    """Draft a random variant of a trunk's route, or of another in its pool, as `new_route` does."""
    rng = state.rng
    current = state.position[trunk]
    template = current if below(rng, 2) else below(rng, pool.size[trunk])
    draw = below(rng, len(_WORKING_CHANGES))
    working_change = _WORKING_CHANGES[draw]
    backup_change = REROUTE
    working_freedom = instance.freedom[trunk, WORKING]
    if working_freedom != FREE:
        template = current
        working_change = KEEP if working_freedom == FIXED else min(working_change, RESEGMENT)
        if instance.freedom[trunk, BACKUP] != FREE:
            backup_change = RESEGMENT
    working = working_hops(pool.routes[trunk, template])
    backup = backup_hops(pool.routes[trunk, template])
    if working_freedom == FREE and draw == _SWAP_PATHS:
        working = backup
    has_cards = len(instance.cards.host) > 0
    if has_cards:
        draw_favourite(instance, draft.cards, rng, trunk)
    key = new_route(
        instance, draft, state, trunk, working, backup, working_change, backup_change, cutoff
    )
    if has_cards:
        forget_favourite(draft.cards)
    return key
