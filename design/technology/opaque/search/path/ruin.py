"""Moves of many demands at once, by ruin and recreate.

Where a module is dear, moving one demand saves nothing unless it was the module's last. So a move
here lifts several demands off the network, and puts them back one by one, the largest first, each
where it adds least. It is then kept or undone as a whole, by the rule of simulated annealing.

| The move | Lifts |
|---|---|
| Empty a module | As many demands as it takes to empty a link's last module |
| Close a link | All the demands on a link |
| Open a module | Some demands at one end of a full or dark link, whose next module seems free |
| Repack | Some demands on a link, or at one of its ends |
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, signed
from design.search.pool import (
    RoutePool,
    activating_failures,
    held_resources,
    shared_resources,
    store_route,
)
from design.search.random_numbers import below, uniform
from design.technology.opaque.search.path.anneal import (
    PathMoves,
    PathState,
    draft_new_pair,
    draw_slot,
)
from design.technology.opaque.search.path.instance import PathInstance, RouteDraft
from design.technology.opaque.search.path.loads import (
    PathLedger,
    load_route,
    marginal_cost,
    total_cost,
)
from fiberloom_common.kernels import folded, lean_kernel

_EMPTY, _CLOSE, _OPEN, _REPACK_LINK, _REPACK_NODE = range(5)
# The kind of a move is drawn from these. Most draws of `_OPEN` meet a link that still has room.
_KINDS = np.array([_EMPTY] * 4 + [_CLOSE] + [_OPEN] * 10 + [_REPACK_LINK, _REPACK_NODE] * 2)
_MOST_LIFTED = 64  # routes, in any move
_MOST_REPACKED = 14  # routes. Twice as many may be lifted to fill a new module
_CLOSING_ROUTES = 6  # a link with more is seldom closed, since that is slow and mostly fails
_NEW_PAIRS = 0.5  # the share of lifted routes for which a new pair is tried
_NO_GOAL = -1
_STRIDES = np.array([1_000_003, 15_485_863, 32_452_843, 49_979_687, 67_867_967])  # primes


class Ruin(NamedTuple):
    """One thread's space for a move. Most arrays have an entry for each route that is lifted."""

    demand: Ints
    amount: Ints  # wavelengths
    source: Ints  # the slot that they left
    target: Ints  # the slot that they got
    rank: Floats  # falling: the order in which they are put back
    ruined: Flags  # by link: routes over these may be lifted


class RuinWork(NamedTuple):
    """The estimated seconds of the parts of a move."""

    per_move: float
    per_scanned_demand: float
    per_lifted_route: float  # lifting it, and any undoing
    per_placed_route: float


def make_ruin(links: int) -> Ruin:
    return Ruin(
        demand=np.zeros(_MOST_LIFTED, np.int64),
        amount=np.zeros(_MOST_LIFTED, np.int64),
        source=np.zeros(_MOST_LIFTED, np.int64),
        target=np.zeros(_MOST_LIFTED, np.int64),
        rank=np.zeros(_MOST_LIFTED),
        ruined=np.zeros(links, np.bool_),
    )


@lean_kernel
def ruin_and_recreate(
    instance: PathInstance,
    pool: RoutePool,
    draft: RouteDraft,
    state: PathState,
    moves: PathMoves,
    ruin: Ruin,
    foot: Ints,
    work: RuinWork,
    seconds: float,
    temperature: float,
    age: float,
) -> float:
    """Make moves at one temperature for so many estimated seconds, and return how many they took.

    `foot` is as in `CostSteps`, and `age` as for `anneal`.
    """
    ledger, rng = state.ledger, state.rng
    mean_demand = instance.wavelengths.sum() / len(instance.wavelengths)
    spent = 0.0
    while spent < seconds:
        spent += work.per_scanned_demand
        link = below(rng, len(ledger.held))
        kind = _KINDS[below(rng, len(_KINDS))]
        goal, most = _plan(ledger, foot, rng, link, kind, mean_demand)
        if not most:
            continue
        _mark_ruined(instance, ruin, rng, link, kind in (_OPEN, _REPACK_NODE))
        allowed = total_cost(ledger) - temperature * np.log(uniform(rng))
        lifted, scanned = _lift(instance, pool, state, moves, ruin, link, goal, most)

        # Nothing that is put back lowers the cost, so a move is given up once it is too dear.
        cost = total_cost(ledger)
        bait = 1 if kind == _OPEN else 0  # a wavelength that pays for the new module meanwhile
        ledger.held[link] += bait
        placed = 0
        while placed < lifted and cost <= allowed:
            cost += _put_back(instance, pool, draft, state, moves, ruin, placed, age)
            placed += 1
        ledger.held[link] -= bait

        if placed < lifted or (
            total_cost(ledger) + _added_prices(pool, state, moves, ruin, lifted) > allowed
        ):
            _undo(pool, state, ruin, lifted, placed)
        _release_slots(pool, state, ruin, lifted, placed, age)
        spent += work.per_move + scanned * work.per_scanned_demand
        spent += lifted * work.per_lifted_route + placed * work.per_placed_route
    return spent


@folded
def _plan(
    ledger: PathLedger, foot: Ints, rng: Ints, link: int, kind: int, mean_demand: float
) -> tuple[int, int]:
    """Return the load at which to stop lifting, and the most routes to lift: 0 to skip the move."""
    load = ledger.held[link] + ledger.spare[link]
    last_listed = foot.shape[1] - 1
    some = 2 + below(rng, _MOST_REPACKED - 1)
    if kind == _OPEN:
        is_full = foot[link, min(load + 1, last_listed)] == load
        return _NO_GOAL, 2 * some if is_full else 0
    if load == 0:
        return _NO_GOAL, 0
    if kind in (_EMPTY, _CLOSE):
        goal = signed(foot[link, min(load, last_listed)]) if kind == _EMPTY else 0
        is_tried = uniform(rng) * (load - goal) < _CLOSING_ROUTES * mean_demand
        return goal, _MOST_LIFTED if is_tried else 0
    return _NO_GOAL, some


@folded
def _mark_ruined(instance: PathInstance, ruin: Ruin, rng: Ints, link: int, at_end: bool) -> None:
    """Flag a link, or all the links at one of its ends."""
    for other in range(len(ruin.ruined)):
        ruin.ruined[other] = False
    ruin.ruined[link] = True
    if at_end:
        graph = instance.resources.graph
        node = graph.ends[link, below(rng, 2)]
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            ruin.ruined[graph.arc_link[arc]] = True


@folded
def _lift(
    instance: PathInstance,
    pool: RoutePool,
    state: PathState,
    moves: PathMoves,
    ruin: Ruin,
    link: int,
    goal: int,
    most: int,
) -> tuple[int, int]:
    """Lift routes off the ruined links in random order, until `link` is down to the `goal`.

    Return how many were lifted, and how many demands were looked at.
    """
    ledger, rng, demands = state.ledger, state.rng, len(pool.size)
    demand = below(rng, demands)
    stride = _STRIDES[below(rng, len(_STRIDES))] % demands
    lifted = scanned = 0
    while scanned < demands and lifted < most and ledger.held[link] + ledger.spare[link] > goal:
        scanned += 1
        demand += stride if demand + stride < demands else stride - demands
        unseen = instance.wavelengths[demand]
        slot = 0
        while unseen and lifted < most:
            amount = signed(state.amount[demand, slot])
            unseen -= amount
            excess = ledger.held[link] + ledger.spare[link] - goal
            if (
                amount
                and excess > 0
                and _is_in_the_way(ledger, ruin, pool.routes[demand, slot], goal)
            ):
                if moves.split_price and goal != _NO_GOAL:
                    amount = min(amount, excess)
                _add(pool, state, demand, slot, -amount)
                _list_lifted(ruin, lifted, demand, slot, amount, amount * (1 + uniform(rng)))
                lifted += 1
            slot += 1
    return lifted, scanned


@folded
def _is_in_the_way(ledger: PathLedger, ruin: Ruin, route: Ints, goal: int) -> bool:
    """Return whether a route helps to keep a ruined link's load above the `goal`."""
    for link in held_resources(route):
        if ruin.ruined[link]:
            return True
    for link in shared_resources(route):
        if ruin.ruined[link]:
            for failure in activating_failures(route):
                if ledger.held[link] + ledger.need[link, failure] > goal:
                    return True
    return False


@folded
def _list_lifted(ruin: Ruin, count: int, demand: int, slot: int, amount: int, rank: float) -> None:
    """Add an entry to the `count` that are there, in its place by falling rank."""
    entry = count
    while entry and ruin.rank[entry - 1] < rank:
        ruin.rank[entry] = ruin.rank[entry - 1]
        ruin.demand[entry] = ruin.demand[entry - 1]
        ruin.amount[entry] = ruin.amount[entry - 1]
        ruin.source[entry] = ruin.source[entry - 1]
        entry -= 1
    ruin.rank[entry] = rank
    ruin.demand[entry] = demand
    ruin.amount[entry] = amount
    ruin.source[entry] = slot


@folded
def _put_back(
    instance: PathInstance,
    pool: RoutePool,
    draft: RouteDraft,
    state: PathState,
    moves: PathMoves,
    ruin: Ruin,
    entry: int,
    age: float,
) -> float:
    """Put lifted wavelengths on the cheapest pair, pooled or new, and return what that adds."""
    ledger, rng = state.ledger, state.rng
    demand, amount = ruin.demand[entry], ruin.amount[entry]
    chosen, score = draw_slot(pool, state, moves, demand, ruin.source[entry], amount, 0.0)
    if moves.new_pairs and uniform(rng) < _NEW_PAIRS:
        template = pool.routes[demand, below(rng, pool.size[demand])]
        limit = score - moves.split_price - moves.move_price
        key = draft_new_pair(instance, draft, ledger, rng, demand, template, amount, limit)
        if key and marginal_cost(ledger, draft.route, amount, limit) < limit:
            slot = store_route(pool, demand, draft.route, key, age)
            if slot >= 0:
                chosen = slot
    added = marginal_cost(ledger, pool.routes[demand, chosen], amount, np.inf)
    _add(pool, state, demand, chosen, amount)
    pool.worth[demand, chosen] = np.inf
    ruin.target[entry] = chosen
    return added


@folded
def _added_prices(
    pool: RoutePool, state: PathState, moves: PathMoves, ruin: Ruin, lifted: int
) -> float:
    """Return about what a move adds in the prices of further routes, and of leaving a baseline."""
    added = 0.0
    for entry in range(lifted):
        demand, source, target = ruin.demand[entry], ruin.source[entry], ruin.target[entry]
        if source == target:
            continue
        if state.amount[demand, target] == ruin.amount[entry]:
            added += moves.split_price
        if not state.amount[demand, source]:
            added -= moves.split_price
        if pool.key[demand, source] == state.baseline_key[demand]:
            added += moves.move_price
        if pool.key[demand, target] == state.baseline_key[demand]:
            added -= moves.move_price
    return added


@folded
def _undo(pool: RoutePool, state: PathState, ruin: Ruin, lifted: int, placed: int) -> None:
    """Return all the lifted wavelengths to the slots that they left."""
    for entry in range(lifted):
        demand, amount = ruin.demand[entry], ruin.amount[entry]
        if entry < placed:
            if ruin.target[entry] == ruin.source[entry]:
                continue
            _add(pool, state, demand, ruin.target[entry], -amount)
        _add(pool, state, demand, ruin.source[entry], amount)


@folded
def _release_slots(
    pool: RoutePool, state: PathState, ruin: Ruin, lifted: int, placed: int, age: float
) -> None:
    """Let the pool overwrite the pairs that a move has left unused, now that it is settled."""
    for entry in range(lifted):
        demand = ruin.demand[entry]
        if not state.amount[demand, ruin.source[entry]]:
            pool.worth[demand, ruin.source[entry]] = age
        if entry < placed and not state.amount[demand, ruin.target[entry]]:
            pool.worth[demand, ruin.target[entry]] = age


@folded
def _add(pool: RoutePool, state: PathState, demand: int, slot: int, wavelengths: int) -> None:
    """Put wavelengths on one of a demand's pairs, or take them off if the number is negative."""
    state.amount[demand, slot] += wavelengths
    load_route(state.ledger, pool.routes[demand, slot], wavelengths)
