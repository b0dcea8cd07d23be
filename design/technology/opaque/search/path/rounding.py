"""Round a fractional design to one pair for each demand, a demand at a time.

Each takes the pair that adds least under the master's moving prices, so it makes up for those
before it. Further passes, with stiffer prices, repeat that.
"""

from collections.abc import Callable
from copy import deepcopy

import numpy as np

from design.arrays import Flags, Ints
from design.search.pool import RoutePool, activating_failures, held_resources, shared_resources
from design.technology.opaque.search.path.instance import PathInstance
from design.technology.opaque.search.path.master import (
    LinkPenalties,
    PathMaster,
    fold_in_prices,
    make_penalties,
    shift_need,
    update_prices,
)
from fiberloom_common.kernels import folded, lean_kernel

# In mean demands: the need that moves a price by its link's rate.
_FIRST_SOFTNESS, _LAST_SOFTNESS = 20, 2
_PRICE_STEP = 0.3  # how far a pass's prices replace the earlier ones


def round_in_turn(
    instance: PathInstance,
    pool: RoutePool,
    master: PathMaster,
    rng: np.random.Generator,
    passes: int,
    going: Callable[[], bool] = lambda: True,
) -> Ints:
    """Return the wavelengths on each [demand, slot], one slot a demand. The master is unchanged.

    After each pass it asks whether to keep `going`.
    """
    master = deepcopy(master)
    wavelengths = instance.wavelengths
    has_flow = master.flow > 0
    split_demands = np.flatnonzero(has_flow.sum(axis=1) > 1)
    order = split_demands[np.argsort(-wavelengths[split_demands], kind="stable")]
    for softness in np.geomspace(_FIRST_SOFTNESS, _LAST_SOFTNESS, passes) * wavelengths.mean():
        penalties = make_penalties(master, instance.resources.rate, softness)
        fold_in_prices(master, penalties)
        _choose_pairs(wavelengths, pool, master, penalties, has_flow, order)
        update_prices(master, penalties, _PRICE_STEP, 0.0)
        rng.shuffle(order)
        if not going():
            break
    return master.flow.round().astype(np.int64)


@lean_kernel
def _choose_pairs(
    wavelengths: Ints,
    pool: RoutePool,
    master: PathMaster,
    penalties: LinkPenalties,
    allowed: Flags,
    order: Ints,
) -> None:
    """Move all of each demand in turn to whichever of its `allowed` slots adds least."""
    for demand in order:
        flow, routes = master.flow[demand], pool.routes[demand]
        whole_demand = float(wavelengths[demand])
        for slot in range(pool.size[demand]):
            if flow[slot] > 0:
                shift_need(master, penalties, routes[slot], -flow[slot])
                flow[slot] = 0.0
        chosen, least_added = 0, np.inf
        for slot in range(pool.size[demand]):
            if allowed[demand, slot]:
                added = _added_price(master, penalties, routes[slot], whole_demand)
                if added < least_added:
                    chosen, least_added = slot, added
        flow[chosen] = whole_demand
        shift_need(master, penalties, routes[chosen], whole_demand)


@folded
def _added_price(
    master: PathMaster, penalties: LinkPenalties, route: Ints, wavelengths: float
) -> float:
    """Return a route's price, integrated over its wavelengths as they raise it."""
    total = 0.0
    failures = activating_failures(route)
    for resource in held_resources(route):
        total += penalties.rate[resource] * wavelengths
    for resource in shared_resources(route):
        need, level = master.need[resource], penalties.level[resource]
        squares = 0.0
        for failure in failures:
            excess = need[failure] - level
            squares += max(excess + wavelengths, 0.0) ** 2 - max(excess, 0.0) ** 2
        total += penalties.stiffness[resource] * squares / 2
    return total
