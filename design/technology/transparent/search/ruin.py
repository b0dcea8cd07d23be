"""The annealing move that empties the last fiber pair of an edge, which may be its only one.

No move of one trunk does that, since the pair is saved only once all its traffic has left. So this
is ruin and recreate: it lifts just enough trunks, and puts them back with that pair forbidden.
"""

import numpy as np

from design.arrays import Ints, signed
from design.search.pool import RoutePool, activating_failures, held_resources, shared_resources
from design.search.random_numbers import below
from design.technology.transparent.search.instance import FREE, UNLIMITED, TrunkInstance
from design.technology.transparent.search.ledger import (
    REMOVE,
    SlotLedger,
    enter_route,
    idle_spare,
    load_on,
    pairs_for,
    slots_in,
    total_cost,
)
from design.technology.transparent.search.rerouting import (
    Squeeze,
    accept_or_undo,
    draw_ceiling,
    list_trunk,
    put_back,
)
from design.technology.transparent.search.routes import (
    HELD_RECORD,
    RESOURCE,
    SHARED_RECORD,
    TrunkDraft,
)
from design.technology.transparent.search.state import TrunkState
from design.technology.transparent.search.work import count_pool_scan, count_trunks
from design.technology.transparent.trunks import WORKING
from fiberloom_common.kernels import folded, subroutine

_MOST_CANDIDATES = 4  # edges are drawn, and the one with the emptiest last pair is taken
_MOST_LIFTED = 48  # trunks


@subroutine
def empty_a_pair(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    temperature: float,
    age: float,
) -> None:
    """Try to do without the last pair of a random edge."""
    ledger = state.ledger
    edge = _draw_edge(ledger, state.rng)
    if not load_on(ledger, edge):
        return
    ceiling = draw_ceiling(draft, state, temperature)
    target = load_on(ledger, edge) - _slots_on_last_pair(ledger, edge)
    lifted = _lift(instance, pool, draft, state, edge, target)
    if load_on(ledger, edge) > target:
        ceiling = -np.inf
    squeeze = Squeeze(edge, min(target, ledger.limit[edge]))
    ceiling = put_back(instance, pool, draft, state, lifted, ceiling, squeeze, age)
    accept_or_undo(pool, state, lifted, total_cost(ledger) < ceiling, age)


@folded
def _draw_edge(ledger: SlotLedger, rng: Ints) -> int:
    """Draw an edge, with a bias to those that have little on their last pair. It may be dark."""
    edge = below(rng, len(ledger.row))
    for _ in range(below(rng, _MOST_CANDIDATES)):
        other = below(rng, len(ledger.row))
        if _slots_on_last_pair(ledger, other) < _slots_on_last_pair(ledger, edge):
            edge = other
    return edge


@folded
def _slots_on_last_pair(ledger: SlotLedger, edge: int) -> int:
    """Return the load that an edge must lose to need one pair fewer: UNLIMITED if it is dark."""
    load = load_on(ledger, edge)
    if not load:
        return UNLIMITED
    return load - slots_in(ledger, edge, pairs_for(ledger, edge, load) - 1)


@folded
def _lift(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    edge: int,
    target: int,
) -> int:
    """Lift random trunks off an edge until its load is down to `target`, and return how many.

    The load stays higher if that takes too many trunks, or some that may not move.
    """
    ledger = state.ledger
    # Those that use the edge are listed, and then drawn to the front of that list.
    users = signed(0)
    count_trunks(draft, len(instance.movable))
    for trunk in instance.movable:
        route = pool.routes[trunk, state.position[trunk]]
        uses = _lists(held_resources(route), HELD_RECORD, edge)
        uses = uses or _lists(shared_resources(route), SHARED_RECORD, edge)
        if uses and instance.freedom[trunk, WORKING] == FREE:
            state.moved_trunks[users] = trunk
            users += 1
    lifted = signed(0)
    while lifted < _MOST_LIFTED and load_on(ledger, edge) > target:
        chosen = -1
        offset = below(state.rng, users - lifted)
        for step in range(users - lifted):
            index = lifted + (offset + step) % (users - lifted)
            trunk = state.moved_trunks[index]
            if _adds_to(ledger, pool.routes[trunk, state.position[trunk]], edge):
                chosen = index
                break
        if chosen < 0:
            break
        trunk = state.moved_trunks[chosen]
        state.moved_trunks[chosen] = state.moved_trunks[lifted]
        list_trunk(state, lifted, trunk)
        enter_route(ledger, pool.routes[trunk, state.position[trunk]], REMOVE)
        count_pool_scan(draft, pool.routes[trunk, state.position[trunk]], signed(0))
        lifted += 1
    return lifted


@folded
def _lists(records: Ints, fields: int, resource: int) -> bool:
    """Return whether some records of a route, of so many fields each, name a resource."""
    for record in range(0, len(records), fields):  # noqa: SIM110, since kernels cannot call `any`
        if records[record + RESOURCE] == resource:
            return True
    return False


@folded
def _adds_to(ledger: SlotLedger, route: Ints, resource: int) -> bool:
    """Return whether a route holds a resource, or draws on it after the failure that needs most."""
    if _lists(held_resources(route), HELD_RECORD, resource):
        return True
    return idle_spare(ledger, resource, activating_failures(route)) == 0
