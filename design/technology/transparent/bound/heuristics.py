"""Quick searches for cheap routes. They fill the pool of the master problem, and prove nothing."""

import numpy as np

from design.arrays import Ints, signed
from design.search.pool import RoutePool, shared_resources
from design.technology.transparent.bound.card_tables import AT_DESTINATION, AT_ORIGIN
from design.technology.transparent.bound.constraints import (
    AMOUNT_SCALE,
    DualVariables,
    route_price,
)
from design.technology.transparent.bound.loads import draft_commodity_route
from design.technology.transparent.bound.pricer import (
    CommodityPricer,
    add_to_pool,
    cheapest_backup,
    cheapest_path,
    set_dual_weights,
    weigh_for_prefix,
)
from design.technology.transparent.optical_graph import NO, YES, failures_of
from design.technology.transparent.search.hops import mode_of
from design.technology.transparent.search.routes import (
    ALWAYS_HELD,
    AMOUNT,
    RESOURCE,
    SHARED_RECORD,
    backup_hops,
    close_for_backup,
    copy_hops,
    working_hops,
)
from design.technology.transparent.search.weights import add_weight, open_all_but
from fiberloom_common.kernels import folded, subroutine

# How `vary_route` chooses a working path. Each then gets its cheapest backup.
SAME_WORKING = 0
WORKING_FOR_BACKUP = 1  # the cheapest that the route's backup could protect
ANY_WORKING = 2


@subroutine
def route_along_marks(
    pricer: CommodityPricer, pool: RoutePool, duals: DualVariables, commodity: int
) -> None:
    """Add a route to the pool whose working path takes the links that are ON_PREFIX."""
    weigh_for_prefix(pricer, duals, commodity, is_whole_path=YES)
    length = cheapest_path(pricer, commodity, np.inf, YES, pricer.draft.working)
    if length:
        _complete(pricer, pool, duals, commodity, length, np.inf)


@subroutine
def vary_route(
    pricer: CommodityPricer,
    pool: RoutePool,
    duals: DualVariables,
    commodity: int,
    position: int,
    variation: int,
    least_price: float,
) -> float:
    """Look for a cheap variation of a route of the pool. Return the least price now known."""
    traffic = pricer.loads.traffic
    draft = pricer.draft
    route = pool.routes[commodity, position]
    if variation == SAME_WORKING and traffic.protected[commodity]:
        length = copy_hops(working_hops(route), draft.working)
        return _complete(pricer, pool, duals, commodity, length, least_price)

    open_all_but(draft.weights, traffic.banned[commodity])
    if variation == WORKING_FOR_BACKUP:
        # Diversity is mutual, so this closes what the working path may not use.
        length = copy_hops(backup_hops(route), draft.backup)
        close_for_backup(pricer.network.optical, traffic, draft, commodity, draft.backup[:length])
    set_dual_weights(pricer, duals, commodity, ALWAYS_HELD, is_backup=NO)
    _charge_for_spare(pricer, duals, route)
    length = cheapest_path(pricer, commodity, np.inf, YES, draft.working)
    if not length:
        return least_price
    return _complete(pricer, pool, duals, commodity, length, least_price)


@folded
def _charge_for_spare(pricer: CommodityPricer, duals: DualVariables, route: Ints) -> None:
    """Add to each link's weight the price of what its failures would draw on a route's backup."""
    network = pricer.network
    optical = network.optical
    shared = shared_resources(route)
    for failure in range(len(pricer.spare_price)):
        price = 0.0
        for record in range(0, len(shared), SHARED_RECORD):
            resource = shared[record + RESOURCE]
            money = network.unit_price[resource] * shared[record + AMOUNT] / AMOUNT_SCALE
            price += duals.of_constraint[network.facility[resource], failure] * money
        pricer.spare_price[failure] = price
    for edge in range(len(optical.km)):
        is_first_of_link = optical.graph.ends[edge, 0] < optical.junctions
        if is_first_of_link:
            extra = 0.0
            for failure in failures_of(optical, edge):
                extra += pricer.spare_price[failure]
            add_weight(pricer.draft.weights, edge, extra)


@subroutine
def _complete(
    pricer: CommodityPricer,
    pool: RoutePool,
    duals: DualVariables,
    commodity: int,
    working_length: int,
    least_price: float,
) -> float:
    """Give the draft's working path its cheapest backup, and add the route to the pool.

    A protected route is dropped unless it beats `least_price`. Return the least price now known.
    """
    network = pricer.network
    traffic = pricer.loads.traffic
    draft = pricer.draft
    backup_length = signed(0)
    if traffic.protected[commodity]:
        working = draft.working[:working_length]
        draft_commodity_route(network.optical, pricer.loads, draft, commodity, working, working[:0])
        cutoff = least_price - route_price(network, traffic, duals, commodity, draft.route)
        if cutoff > 0:
            takes = pricer.loads.takes[commodity]
            retuned = (
                takes[mode_of(working[0]), AT_ORIGIN],
                takes[mode_of(working[-1]), AT_DESTINATION],
            )
            backup_length = cheapest_backup(pricer, duals, commodity, working, retuned, cutoff, NO)
        if not backup_length:
            return least_price
    price = add_to_pool(pricer, pool, duals, commodity, working_length, backup_length)
    return min(least_price, price)
