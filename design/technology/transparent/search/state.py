"""The design that a chain's kernels change, and the small steps that all its moves share."""

from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.search.pool import RoutePool
from design.technology.transparent.optical_graph import LineState
from design.technology.transparent.search.instance import TrunkInstance
from design.technology.transparent.search.ledger import SlotLedger, marginal_cost
from design.technology.transparent.search.lightpath import is_feasible
from design.technology.transparent.search.routes import backup_hops, working_hops
from design.technology.transparent.search.traffic import ORIGIN
from design.technology.transparent.trunks import BACKUP, WORKING
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, lean_kernel, subroutine

UNROUTED = 0  # the position, in every trunk's pool, of the route that has no paths


@by_reference
class TrunkState(NamedTuple):
    """The route of each trunk, the configuration of each link, and what follows from them."""

    position: Ints  # by trunk: of its route in the pool
    ledger: SlotLedger  # its `row` gives the configurations
    lines: LineState
    rng: Ints
    work_ahead: Floats  # by kind of move: see `anneal`
    # Scratch space for the moves of many trunks.
    lines_before: LineState
    moved_trunks: Ints
    moved_from: Ints  # the position that each of those has left
    moved_size: Floats


@folded
def penalty_of(instance: TrunkInstance, trunk: int, route: Ints) -> float:
    """Return what a route is charged for a path that it lacks."""
    if len(backup_hops(route)):
        return 0.0
    missing = BACKUP if len(working_hops(route)) else WORKING
    return instance.penalty[trunk, missing]  # type: ignore[no-any-return]


@lean_kernel
def total_penalty(instance: TrunkInstance, pool: RoutePool, state: TrunkState) -> float:
    total = 0.0
    for trunk in range(len(pool.size)):
        total += penalty_of(instance, trunk, pool.routes[trunk, state.position[trunk]])
    return total


@folded
def score_of(instance: TrunkInstance, ledger: SlotLedger, trunk: int, route: Ints) -> float:
    """Return what a route would add to the cost, with its penalty."""
    return marginal_cost(ledger, route, np.inf) + penalty_of(instance, trunk, route)


@subroutine
def route_works(instance: TrunkInstance, lines: LineState, trunk: int, route: Ints) -> bool:
    """Return whether both paths of a route are feasible over these lines."""
    origin = instance.traffic.ends[trunk, ORIGIN]
    reach_rows = instance.traffic.reach_rows
    if not is_feasible(instance.optical, lines, reach_rows[trunk], origin, working_hops(route)):
        return False
    row = instance.traffic.backup_row[trunk]
    return is_feasible(instance.optical, lines, reach_rows[row], origin, backup_hops(route))


@folded
def use_route(pool: RoutePool, state: TrunkState, trunk: int, position: int) -> None:
    """Make a route of the pool the trunk's own, and keep it from being overwritten."""
    pool.worth[trunk, position] = np.inf
    state.position[trunk] = position


@folded
def switch_route(
    pool: RoutePool, state: TrunkState, trunk: int, old: int, new: int, age: float
) -> None:
    """Use the route at position `new`, and let the one at `old` grow stale from `age` on.

    The caller updates the ledger.
    """
    if old != UNROUTED:
        pool.worth[trunk, old] = age
    use_route(pool, state, trunk, new)
