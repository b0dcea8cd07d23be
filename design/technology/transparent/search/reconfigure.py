"""The annealing move that gives one logical link other amplifiers and ROADMs.

The trunks whose routes then fail are rerouted, and those that can gain are cut into new segments.
"""

import numpy as np

from design.arrays import Ints, signed
from design.search.pool import RoutePool, store_route
from design.search.random_numbers import below, uniform
from design.technology.transparent.search.instance import FIXED, ConfigurationTable, TrunkInstance
from design.technology.transparent.search.ledger import (
    ADD,
    REMOVE,
    SlotLedger,
    enter_route,
    load_on,
    set_row,
    total_cost,
)
from design.technology.transparent.search.new_route import RESEGMENT, new_route
from design.technology.transparent.search.rerouting import (
    accept_or_undo,
    crosses,
    draw_ceiling,
    list_trunk,
    no_squeeze,
    put_back,
)
from design.technology.transparent.search.routes import (
    NO_ROUTE,
    TrunkDraft,
    backup_hops,
    working_hops,
)
from design.technology.transparent.search.state import (
    TrunkState,
    penalty_of,
    route_works,
    score_of,
    use_route,
)
from design.technology.transparent.search.work import count_pool_scan, count_trunks
from design.technology.transparent.trunks import WORKING
from fiberloom_common.kernels import folded, subroutine

_MOST_DRAWS = 4  # of a link, until one is lit
_JUMP_SHARE = 0.05  # of the moves: those that go to any configuration at all
_ROADM_SHARE = 0.85  # of the others: those that move ROADMs, where the one drawn has them elsewhere
_MOST_DISPLACED = 12  # trunks
_MOST_DISPLACED_BY_ROADMS = 48
_IMPOSSIBLE = -1


@subroutine
def reconfigure_link(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    trim_share: float,
    temperature: float,
    age: float,
) -> None:
    """Try one change to a random logical link. A configuration is known by its first row."""
    table = instance.configurations
    ledger = state.ledger
    link = _draw_link(table, ledger, state.rng)
    first_edge = table.first_edge[link]
    old_row = ledger.row[first_edge]
    new_row = _propose_row(table, link, old_row, trim_share, state.rng)
    if new_row == old_row:
        return
    ceiling = draw_ceiling(draft, state, temperature)

    _remember_lines(state)
    _configure(instance, state, link, new_row)
    moves_roadms = table.quietest[new_row] != table.quietest[old_row]
    most = _MOST_DISPLACED_BY_ROADMS if moves_roadms else _MOST_DISPLACED
    count_trunks(draft, len(pool.size))
    moved = _list_displaced(instance, pool, state, link, most)
    accepted = False
    if moved != _IMPOSSIBLE:
        for trunk in state.moved_trunks[:moved]:
            enter_route(ledger, pool.routes[trunk, state.position[trunk]], REMOVE)
        ceiling = put_back(instance, pool, draft, state, moved, ceiling, no_squeeze(), age)
        # More amplifiers that are accepted anyway leave their gains to the moves of one trunk.
        may_gain = moves_roadms or (new_row > old_row and total_cost(ledger) > ceiling)
        if may_gain and ceiling > -np.inf:
            moved, ceiling = _resegment(instance, pool, draft, state, link, moved, ceiling, age)
        accepted = total_cost(ledger) < ceiling
        accept_or_undo(pool, state, moved, accepted, age)
    if not accepted:
        _configure(instance, state, link, old_row)


@folded
def _draw_link(table: ConfigurationTable, ledger: SlotLedger, rng: Ints) -> int:
    """Draw a logical link, with a bias to those that are lit."""
    link = 0
    for _ in range(_MOST_DRAWS):
        link = below(rng, len(table.first_row) - 1)
        if load_on(ledger, table.first_edge[link]):
            break
    return link


@folded
def _propose_row(
    table: ConfigurationTable, link: int, old_row: int, trim_share: float, rng: Ints
) -> int:
    """Return the first row of a configuration to try. It may be the old one."""
    edges = table.first_edge[link + 1] - table.first_edge[link]
    first_row = table.first_row[link]
    end_row = table.first_row[link + 1]
    any_row: int = first_row + edges * below(rng, (end_row - first_row) // edges)
    if uniform(rng) < _JUMP_SHARE:
        return any_row
    placement = table.quietest[old_row]
    if table.quietest[any_row] != placement and uniform(rng) < _ROADM_SHARE:
        # Other ROADMs, with as many amplifiers left out as now.
        placement = table.quietest[any_row]
        row: int = placement - (table.quietest[old_row] - old_row)
        fallback: int = placement
    else:
        row = old_row - edges if uniform(rng) < trim_share else old_row + edges
        fallback = old_row
    return row if first_row <= row < end_row and table.quietest[row] == placement else fallback


@folded
def _remember_lines(state: TrunkState) -> None:
    for edge in range(len(state.lines.noise)):
        state.lines_before.noise[edge] = state.lines.noise[edge]
    for site in range(len(state.lines.site_role)):
        state.lines_before.site_role[site] = state.lines.site_role[site]


@subroutine
def _configure(instance: TrunkInstance, state: TrunkState, link: int, row: int) -> None:
    """Give a logical link the configuration that begins at a row."""
    table = instance.configurations
    for edge in range(table.first_edge[link], table.first_edge[link + 1]):
        far_site = instance.optical.graph.ends[edge, 1]
        for year in range(len(instance.years.weights)):
            set_row(
                state.ledger, edge + year * len(state.lines.noise), row + year * len(table.noise)
            )
        state.lines.noise[edge] = table.noise[row]
        state.lines.site_role[far_site] = table.site_role[row]
        row += 1


@folded
def _crosses(table: ConfigurationTable, link: int, route: Ints) -> bool:
    """Return whether either path of a route is on a logical link."""
    first_edge = table.first_edge[link]
    end_edge = table.first_edge[link + 1]
    if crosses(working_hops(route), first_edge, end_edge):
        return True
    return crosses(backup_hops(route), first_edge, end_edge)


@folded
def _list_displaced(
    instance: TrunkInstance, pool: RoutePool, state: TrunkState, link: int, most: int
) -> int:
    """List in `state.moved_trunks` those whose routes over a link no longer work.

    Return how many they are, or _IMPOSSIBLE if they are more than `most` or one may not move.
    """
    count = signed(0)
    for trunk in range(len(pool.size)):
        route = pool.routes[trunk, state.position[trunk]]
        if not _crosses(instance.configurations, link, route):
            continue
        if route_works(instance, state.lines, trunk, route):
            continue
        if count == most or instance.freedom[trunk, WORKING] == FIXED:
            return _IMPOSSIBLE
        list_trunk(state, count, trunk)
        count += 1
    return count


@subroutine
def _resegment(
    instance: TrunkInstance,
    pool: RoutePool,
    draft: TrunkDraft,
    state: TrunkState,
    link: int,
    displaced: int,
    ceiling: float,
    age: float,
) -> tuple[int, float]:
    """Give the other trunks on a link cheaper segments, where only its new configuration allows it.

    Return how many trunks have now moved in all, and the ceiling with their penalties allowed for.
    """
    ledger = state.ledger
    moved = displaced
    for trunk in range(len(pool.size)):
        route = pool.routes[trunk, state.position[trunk]]
        stays = instance.freedom[trunk, WORKING] == FIXED
        for index in range(displaced):
            stays |= state.moved_trunks[index] == trunk
        if stays or not _crosses(instance.configurations, link, route):
            continue
        count_pool_scan(draft, route, signed(2))
        enter_route(ledger, route, REMOVE)
        score = score_of(instance, ledger, trunk, route)
        working = working_hops(route)
        backup = backup_hops(route)
        key = new_route(instance, draft, state, trunk, working, backup, RESEGMENT, RESEGMENT, score)
        if key != NO_ROUTE and not route_works(instance, state.lines_before, trunk, draft.route):
            saves = score_of(instance, ledger, trunk, draft.route) < score
            position = store_route(pool, trunk, draft.route, key, age) if saves else -1
            if position >= 0:
                ceiling += penalty_of(instance, trunk, route)
                ceiling -= penalty_of(instance, trunk, draft.route)
                list_trunk(state, moved, trunk)
                use_route(pool, state, trunk, position)
                moved += 1
        enter_route(ledger, pool.routes[trunk, state.position[trunk]], ADD)
    return moved, ceiling
