"""What the moves of many trunks share: lifting them, putting them back, and undoing all that.

Such a move is accepted or undone as a whole, by the Metropolis rule. Its random threshold is drawn
first, as a ceiling on the cost, so that a hopeless move can be given up early.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Ints, signed
from design.search.pool import RoutePool, held_resources, store_route
from design.search.random_numbers import uniform
from design.technology.transparent.search.card_table import NEW
from design.technology.transparent.search.hops import edge_of
from design.technology.transparent.search.instance import FREE, TrunkInstance
from design.technology.transparent.search.ledger import (
    ADD,
    OVERLOAD_PRICE,
    REMOVE,
    SlotLedger,
    enter_route,
    marginal_cost,
    total_cost,
)
from design.technology.transparent.search.new_route import KEEP, REROUTE, RESEGMENT, new_route
from design.technology.transparent.search.routes import (
    AMOUNT,
    HELD_RECORD,
    NO_ROUTE,
    RESOURCE,
    TrunkDraft,
    backup_hops,
    working_hops,
)
from design.technology.transparent.search.state import (
    TrunkState,
    penalty_of,
    route_works,
    score_of,
    switch_route,
    use_route,
)
from design.technology.transparent.search.work import count_pool_scan, count_resources
from design.technology.transparent.trunks import WORKING
from fiberloom_common.kernels import folded, subroutine

_NO_EDGE = signed(-1)
_SQUEEZE_PRICE = 10  # transponders, besides a pair: for each slot over a squeezed edge's limit
# A move is given up when what is left below its ceiling would not buy this share of the
# transponders that the trunks yet to be routed had before.
_RESERVED_SHARE = 0.9
_MOST_REVISIONS = 2
_REVISED_EXCESS = 1.0  # transponders for each trunk: so far over its ceiling, a move is revised
_SIZE_NOISE = 2.0  # by which the order of the trunks is shuffled
_OTHER_WORKING_SHARE = 0.25  # of the trunks that look for another working path without need


class Squeeze(NamedTuple):
    """A lower limit on one edge's slots. It holds only while lifted trunks choose routes."""

    edge: int
    limit: int


@folded
def no_squeeze() -> Squeeze:
    return Squeeze(_NO_EDGE, signed(0))


@folded
def draw_ceiling(draft: TrunkDraft, state: TrunkState, temperature: float) -> float:
    """Return the cost, without penalties, below which a move will be accepted."""
    count_resources(draft, state.ledger)
    return total_cost(state.ledger) - temperature * np.log(uniform(state.rng) + 1e-300)  # type: ignore[no-any-return]


@folded
def crosses(hops: Ints, first_edge: int, end_edge: int) -> bool:
    """Return whether a path takes any of a range of edges."""
    for hop in hops:  # noqa: SIM110, since kernels cannot call `any`
        if first_edge <= edge_of(hop) < end_edge:
            return True
    return False


@folded
def list_trunk(state: TrunkState, index: int, trunk: int) -> None:
    """Note a trunk that is about to move, with the route that it has."""
    state.moved_trunks[index] = trunk
    state.moved_from[index] = state.position[trunk]


@subroutine
def put_back(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    lifted: int,
    ceiling: float,
    squeeze: Squeeze,
    age: float,
) -> float:
    """Route the listed trunks, which are out of the ledger, and return the ceiling on its cost.

    That ceiling now allows for the penalties that have changed. It is minus infinity if the move
    was given up. Either way, all trunks are in the ledger again.
    """
    ledger = state.ledger
    _largest_first(pool, state, lifted)
    reserved = 0.0
    for trunk in state.moved_trunks[:lifted]:
        route = pool.routes[trunk, state.position[trunk]]
        ceiling += penalty_of(instance, trunk, route)
        reserved += _RESERVED_SHARE * _price_of_transponders(ledger, route)
    for trunk in state.moved_trunks[:lifted]:
        routes = pool.routes[trunk]
        if ceiling > -np.inf:
            count_resources(draft, ledger)
            reserved -= _RESERVED_SHARE * _price_of_transponders(
                ledger, routes[state.position[trunk]]
            )
            budget = ceiling - total_cost(ledger) - reserved
            position = _best_route(instance, pool, draft, state, trunk, budget, squeeze, age)
            if position < 0:
                ceiling = -np.inf
            else:
                use_route(pool, state, trunk, position)
                ceiling -= penalty_of(instance, trunk, routes[position])
        enter_route(ledger, routes[state.position[trunk]], ADD)

    # The first to be routed could not see the spare of the last, so they may now do better.
    for _ in range(_MOST_REVISIONS if lifted > 1 else 0):
        excess = total_cost(ledger) - ceiling
        if not 0 <= excess <= _REVISED_EXCESS * lifted * ledger.transponder_price:
            break
        for index in range(lifted):
            ceiling += _revise(instance, pool, draft, state, index, squeeze, age)
    return ceiling


@folded
def _revise(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    index: int,
    squeeze: Squeeze,
    age: float,
) -> float:
    """Give a listed trunk a cheaper route, if one is found. Return how far its penalty falls."""
    trunk = state.moved_trunks[index]
    routes = pool.routes[trunk]
    current = state.position[trunk]
    enter_route(state.ledger, routes[current], REMOVE)
    cutoff = score_of(instance, state.ledger, trunk, routes[current]) - 1e-6
    position = _best_route(instance, pool, draft, state, trunk, cutoff, squeeze, age)
    if position < 0:
        position = current
    elif current == state.moved_from[index]:  # it must stay in the pool, in case of an undo
        use_route(pool, state, trunk, position)
    else:
        switch_route(pool, state, trunk, current, position, age)
    enter_route(state.ledger, routes[position], ADD)
    return penalty_of(instance, trunk, routes[current]) - penalty_of(
        instance, trunk, routes[position]
    )


@folded
def _price_of_transponders(ledger: SlotLedger, route: Ints) -> float:
    """Return what the transponders that a lifted route held would cost to buy again."""
    held = held_resources(route)
    price = 0.0
    for record in range(0, len(held), HELD_RECORD):
        resource = held[record + RESOURCE]
        if resource >= len(ledger.row) and not ledger.limit[resource]:
            price += held[record + AMOUNT] * ledger.unit_price[resource, NEW]
    return price


@folded
def _largest_first(pool: RoutePool, state: TrunkState, lifted: int) -> None:
    """Sort the listed trunks by what their routes held, with some noise."""
    sizes = state.moved_size
    for index in range(lifted):
        trunk = state.moved_trunks[index]
        held = held_resources(pool.routes[trunk, state.position[trunk]])
        size = 0.0
        for record in range(0, len(held), HELD_RECORD):
            size += held[record + AMOUNT]
        size *= 1 + _SIZE_NOISE * uniform(state.rng)
        place = index
        while place and sizes[place - 1] < size:
            sizes[place] = sizes[place - 1]
            list_trunk(state, place, state.moved_trunks[place - 1])
            place -= 1
        sizes[place] = size
        list_trunk(state, place, trunk)


@subroutine
def _best_route(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    trunk: int,
    cutoff: float,
    squeeze: Squeeze,
    age: float,
) -> int:
    """Return the position of the best route that works, for a trunk that is out of the ledger.

    It is -1 if none adds less than `cutoff`.
    """
    if cutoff <= 0:
        return -1
    ledger = state.ledger
    edge = squeeze.edge
    limit = ledger.limit[edge]
    overload_price = ledger.pricing[OVERLOAD_PRICE]
    if edge != _NO_EDGE:
        price = ledger.pair_costs[ledger.row[edge], 1] + _SQUEEZE_PRICE * ledger.transponder_price
        ledger.pricing[OVERLOAD_PRICE] = max(overload_price, price)
        ledger.limit[edge] = squeeze.limit
    in_any_year = edge if edge == _NO_EDGE else edge % len(state.lines.noise)
    position = _cheapest_route(instance, pool, draft, state, trunk, cutoff, in_any_year, age)
    ledger.pricing[OVERLOAD_PRICE] = overload_price
    ledger.limit[edge] = limit
    return position


@folded
def _cheapest_route(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    trunk: int,
    cutoff: float,
    squeezed_edge: int,
    age: float,
) -> int:
    """Look for `_best_route` in the trunk's pool, and among one or two new routes."""
    routes = pool.routes[trunk]
    old_route = routes[state.position[trunk]]
    count_pool_scan(draft, old_route, pool.size[trunk])
    chosen = -1
    best_score = cutoff
    for position in range(pool.size[trunk]):
        score = penalty_of(instance, trunk, routes[position])
        score += marginal_cost(state.ledger, routes[position], best_score - score)
        if score < best_score and route_works(instance, state.lines, trunk, routes[position]):
            chosen = position
            best_score = score

    # Try the old working path. Look for another if that is in the way, or nothing has been found.
    working = working_hops(old_route)
    backup = backup_hops(old_route)
    is_free = instance.freedom[trunk, WORKING] == FREE
    is_in_the_way = crosses(working, squeezed_edge, squeezed_edge + 1)
    backup_change = REROUTE if is_free else RESEGMENT
    for change in (KEEP, REROUTE):
        if change == KEEP and is_in_the_way:
            continue
        must_look = chosen < 0 or is_in_the_way
        if change == REROUTE and not (
            is_free and (must_look or uniform(state.rng) < _OTHER_WORKING_SHARE)
        ):
            break
        key = new_route(
            instance, draft, state, trunk, working, backup, change, backup_change, best_score
        )
        if key == NO_ROUTE:
            continue
        score = score_of(instance, state.ledger, trunk, draft.route)
        if score < best_score:
            position = store_route(pool, trunk, draft.route, key, age)
            if position >= 0:
                chosen = position
                best_score = score
    return chosen


@folded
def accept_or_undo(
    pool: RoutePool, state: TrunkState, moved: int, accepted: bool, age: float
) -> None:
    """Release the old routes of the listed trunks, or put the trunks back on them."""
    for index in range(moved):
        trunk = state.moved_trunks[index]
        old = state.moved_from[index]
        new = state.position[trunk]
        if accepted:
            switch_route(pool, state, trunk, old, new, age)
        elif new != old:
            enter_route(state.ledger, pool.routes[trunk, new], REMOVE)
            enter_route(state.ledger, pool.routes[trunk, old], ADD)
            switch_route(pool, state, trunk, new, old, age)
