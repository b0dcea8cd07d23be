"""Simulated annealing of end-to-end routes, on the true cost, modules included:

    minimise  Σ_e cost_e(held_e + spare_e),  where  spare_e = max_f need[e, f]

Here e is a link and f a failure. `held` counts working and dedicated wavelengths, and `need` those
that a failure puts on shared spare.

A move lifts a demand off the network and puts it back on a pair of its pool, drawn with
Boltzmann weights (a heat bath). Now and then a new pair is made for it too, by shortest paths
under marginal cost. `design.search.cooling` sets the temperature.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Ints, signed
from design.paths.dijkstra import other_end
from design.search.pool import RoutePool, backup_path, store_route, working_path
from design.search.random_numbers import below, uniform
from design.technology.opaque.search.path.instance import (
    ORIGIN,
    PathInstance,
    RouteDraft,
    cheapest_path,
    draft_pair,
)
from design.technology.opaque.search.path.loads import (
    PathLedger,
    cost_of_more,
    load_route,
    marginal_cost,
)
from design.technology.opaque.search.resources import failures_of
from fiberloom_common.kernels import folded, lean_kernel

# Quantiles of the Gumbel distribution, negated. The choice with the least cost plus such noise is a
# Boltzmann draw: the Gumbel-max trick, as in Maddison, Tarlow and Minka, "A* sampling", 2014.
_QUANTILES = 1 << 12
_NOISE = np.log(-np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES))
_NEW_PAIR_MARGIN = 4  # temperatures above the best choice, beyond which a new pair is given up
# Where a new pair's working path comes from. In the other cases it is that of a pair in the pool.
_SHORTEST_PATH, _POOLED_BACKUP, _WORKING_PATH_CASES = 0, 1, 4


class PathMoves(NamedTuple):
    """Which moves a stage of annealing makes."""

    new_pairs: float  # the share of moves that try a new pair
    split_price: float  # what a further route must save; 0 allows none
    move_price: float  # what moving a demand off its baseline route must save


class PathState(NamedTuple):
    """One chain's present design."""

    amount: Ints  # [demand, slot]: wavelengths
    ledger: PathLedger
    baseline_key: Ints  # by demand: the key of its pair in the baseline, or 0
    rng: Ints


@lean_kernel
def anneal(
    instance: PathInstance,
    pool: RoutePool,
    draft: RouteDraft,
    state: PathState,
    moves: PathMoves,
    count: int,
    temperature: float,
    age: float,
) -> None:
    """Make `count` moves at one temperature.

    A pair that falls out of use is worth the chain's `age`, so the pool forgets the oldest first.
    """
    ledger, rng = state.ledger, state.rng
    for _ in range(count):
        demand = below(rng, len(pool.size))
        amount, routes = state.amount[demand], pool.routes[demand]
        source = _slot_carrying(amount, below(rng, instance.wavelengths[demand]))
        moved = signed(amount[source])
        if moves.split_price and below(rng, 3) > 0:
            moved = 1 + below(rng, 1 + below(rng, moved))  # a part, more often small than large
        load_route(ledger, routes[source], -moved)
        amount[source] -= moved

        chosen, score = draw_slot(pool, state, moves, demand, source, moved, temperature)
        if uniform(rng) < moves.new_pairs:
            template = routes[below(rng, pool.size[demand])]
            limit = score + _NEW_PAIR_MARGIN * temperature
            key = draft_new_pair(instance, draft, ledger, rng, demand, template, moved, limit)
            if key:
                added = marginal_cost(ledger, draft.route, moved, np.inf)
                slot = store_route(pool, demand, draft.route, key, age)
                if slot >= 0 and added + moves.split_price + moves.move_price < score:
                    chosen = slot

        if not amount[source]:
            pool.worth[demand, source] = age
        pool.worth[demand, chosen] = np.inf
        amount[chosen] += moved
        load_route(ledger, routes[chosen], moved)


@folded
def _slot_carrying(amount: Ints, wavelength: int) -> int:
    """Return the slot that carries one of a demand's wavelengths, numbering them slot by slot."""
    slot = 0
    while wavelength >= amount[slot]:
        wavelength -= amount[slot]
        slot += 1
    return slot


@folded
def draw_slot(
    pool: RoutePool,
    state: PathState,
    moves: PathMoves,
    demand: int,
    source: int,
    moved: int,
    temperature: float,
) -> tuple[int, float]:
    """Draw a slot for wavelengths that were lifted off `source`. Return it and its noisy cost."""
    chosen, best_score = source, np.inf
    for turn in range(pool.size[demand]):
        # The source comes first: it is mostly the best, and then cuts the other sums short.
        if turn == 0:
            slot = source
        elif turn <= source:
            slot = turn - 1
        else:
            slot = turn
        score = temperature * _NOISE[np.uint64(below(state.rng, _QUANTILES))]
        if not state.amount[demand, slot]:
            score += moves.split_price
        if pool.key[demand, slot] != state.baseline_key[demand]:
            score += moves.move_price
        score += marginal_cost(state.ledger, pool.routes[demand, slot], moved, best_score - score)
        if score < best_score:
            chosen, best_score = slot, score
    return chosen, best_score


@folded
def draft_new_pair(
    instance: PathInstance,
    draft: RouteDraft,
    ledger: PathLedger,
    rng: Ints,
    demand: int,
    template: Ints,
    moved: int,
    limit: float,
) -> int:
    """Draft a working path and its best backup. Return their key, or 0 if they add `limit` or more.

    The working path is either path of the `template` route, or else a shortest path.
    """
    weight, closed = draft.scratch.weight, draft.scratch.closed
    case = below(rng, _WORKING_PATH_CASES) if instance.has_backup[demand] else _SHORTEST_PATH
    if case == _SHORTEST_PATH:
        for link in range(len(weight)):
            # A quarter of the links seem dearer than they are, so that the paths vary.
            jitter = ledger.rate[link] * moved * uniform(rng)
            is_jittered = below(rng, 4) == 0
            weight[link] = cost_of_more(ledger, link, moved) + (jitter if is_jittered else 0.0)
        working_hops = cheapest_path(instance, draft, demand, np.inf, draft.working)
        working = draft.working[:working_hops]
    elif case == _POOLED_BACKUP:
        working = backup_path(template)
    else:
        working = working_path(template)
    for link in working:
        limit -= cost_of_more(ledger, link, moved)
    if limit <= 0 or not len(working):
        return 0
    backup_hops = 0
    if instance.has_backup[demand]:
        _weigh_backups(instance, draft, ledger, rng, demand, working, moved)
        backup_hops = cheapest_path(instance, draft, demand, limit, draft.backup)
        for node in range(len(closed)):
            closed[node] = False
        if not backup_hops:
            return 0
    return draft_pair(instance, draft, demand, working, draft.backup[:backup_hops])


@folded
def _weigh_backups(
    instance: PathInstance,
    draft: RouteDraft,
    ledger: PathLedger,
    rng: Ints,
    demand: int,
    working: Ints,
    moved: int,
) -> None:
    """Close what a backup of this path may not use, and price the spare that it would add."""
    resources, weight = instance.resources, draft.scratch.weight
    # First, each link's weight is its largest need under the failures of the working path.
    for link in range(len(weight)):
        weight[link] = 0.0
    node = instance.ends[demand, ORIGIN]
    for working_link in working:
        node = other_end(resources.graph, working_link, node)
        draft.scratch.closed[node] = not instance.passable[demand, node]
        for failure in failures_of(resources, working_link):
            if not instance.unavoidable[demand, failure]:
                for link in range(np.uint64(len(weight))):
                    need = np.inf if resources.breaks[failure, link] else ledger.need[link, failure]
                    weight[link] = max(weight[link], need)
    # Then it becomes the cost of the spare that the backup would add.
    for link in range(len(weight)):
        if weight[link] < np.inf:
            more_spare = moved
            if instance.shares[demand]:
                more_spare = signed(weight[link]) + moved - ledger.spare[link]
            # Among free links, prefer the few and the cheap: they leave most room for others.
            tie_break = ledger.rate[link] * moved * uniform(rng) / 64
            weight[link] = cost_of_more(ledger, link, max(more_spare, 0)) + tie_break
    # A link that both paths may take is paid for once.
    for working_link in working:
        if weight[working_link] < np.inf:
            weight[working_link] = 0.0
