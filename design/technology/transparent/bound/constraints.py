"""The cost constraints of the facilities: what routes spend under each, and a route's price.

The package's docstring has the equations. A facility's constraints are numbered with the failures
first, and then the commodities.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, signed
from design.search.pool import RoutePool, activating_failures, held_resources, shared_resources
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.search.routes import AMOUNT, HELD_RECORD, RESOURCE, SHARED_RECORD
from design.technology.transparent.search.traffic import TrunkTraffic
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, inline, lean_kernel, subroutine

# A route's amounts are whole numbers, and a commodity's carriers are not. So they are scaled up.
AMOUNT_SCALE = 64.0


@by_reference
class DualVariables(NamedTuple):
    """The weight y[a,k] of each cost constraint."""

    of_constraint: Floats  # [facility, constraint]
    over_failures: Floats  # by facility: the sum over its failures, which weighs what is held


@by_reference
class Spending(NamedTuple):
    """The money that routes spend under each cost constraint."""

    of_constraint: Floats  # [facility, constraint], without what is `held`
    held: Floats  # by facility: it counts under every failure


def no_spending(facilities: int, constraints: int) -> Spending:
    return Spending(np.zeros((facilities, constraints)), np.zeros(facilities))


@inline
def fixed_charge_constraint(network: RelaxedNetwork, commodity: int) -> int:
    """Return the number of the constraint under which a commodity pays fixed charges."""
    return len(network.optical.breaks) + commodity


@folded
def backup_charge(
    network: RelaxedNetwork, traffic: TrunkTraffic, commodity: int, resource: int
) -> float:
    """Return the fixed charge that a backup pays for an edge, or to regenerate at a site.

    It pays none where it may repeat the working path, since that may have paid already.
    """
    cut_of_link = network.link[resource]  # a link's own failure has the link's number
    if traffic.unavoidable[commodity, cut_of_link]:
        return 0.0
    charges = network.shared_charge if traffic.shares_spare[commodity] else network.fixed_charge
    return charges[resource]  # type: ignore[no-any-return]


@subroutine
def route_price(
    network: RelaxedNetwork,
    traffic: TrunkTraffic,
    duals: DualVariables,
    commodity: int,
    route: Ints,
) -> float:
    """Return price(r, y): what a route spends, weighted by the dual variables."""
    held = held_resources(route)
    shared = shared_resources(route)
    failures = activating_failures(route)
    charge_weights = duals.of_constraint[:, fixed_charge_constraint(network, commodity)]
    price = 0.0
    charges = 0.0
    for record in range(0, len(held), HELD_RECORD):
        resource = held[record + RESOURCE]
        weight = duals.over_failures[network.facility[resource]]
        price += weight * network.unit_price[resource] * held[record + AMOUNT]
        charges += charge_weights[network.charged_to[resource]] * network.fixed_charge[resource]
    facility = signed(-1)
    weight = 0.0
    for record in range(0, len(shared), SHARED_RECORD):
        resource = shared[record + RESOURCE]
        if network.facility[resource] != facility:  # those of one facility come in a row
            facility = network.facility[resource]
            weight = 0.0
            for failure in failures:
                weight += duals.of_constraint[facility, np.uint32(failure)]
        price += weight * network.unit_price[resource] * shared[record + AMOUNT]
        charge = backup_charge(network, traffic, commodity, resource)
        charges += charge_weights[network.charged_to[resource]] * charge
    return price / AMOUNT_SCALE + charges


@subroutine
def add_spending(
    network: RelaxedNetwork,
    traffic: TrunkTraffic,
    spending: Spending,
    commodity: int,
    route: Ints,
    flow: float,
) -> float:
    """Add what a `flow` on a route spends.

    Return the sum of the route's coefficients s[r,a,k], leaving out what it holds at all times.
    """
    held = held_resources(route)
    shared = shared_resources(route)
    failures = activating_failures(route)
    charges = spending.of_constraint[:, fixed_charge_constraint(network, commodity)]
    total = 0.0
    for record in range(0, len(held), HELD_RECORD):
        resource = held[record + RESOURCE]
        money = flow / AMOUNT_SCALE * network.unit_price[resource] * held[record + AMOUNT]
        spending.held[network.facility[resource]] += money
        charges[network.charged_to[resource]] += flow * network.fixed_charge[resource]
        total += network.fixed_charge[resource]
    money = 0.0
    for record in range(0, len(shared), SHARED_RECORD):
        resource = shared[record + RESOURCE]
        charge = backup_charge(network, traffic, commodity, resource)
        charges[network.charged_to[resource]] += flow * charge
        total += charge
        money += network.unit_price[resource] * shared[record + AMOUNT] / AMOUNT_SCALE
        facility = network.facility[resource]
        following = record + SHARED_RECORD
        if following == len(shared) or network.facility[shared[following + RESOURCE]] != facility:
            for failure in failures:
                spending.of_constraint[facility, np.uint32(failure)] += flow * money
            total += money * len(failures)
            money = 0.0
    return total


@lean_kernel
def add_pool_spending(
    network: RelaxedNetwork,
    traffic: TrunkTraffic,
    pool: RoutePool,
    spending: Spending,
    flow: Floats,
    coefficient_sums: Floats,
) -> None:
    """Call `add_spending` for each [commodity, position] that has flow, and write its result."""
    for commodity in range(len(pool.size)):
        for position in range(pool.size[commodity]):
            if flow[commodity, position]:
                route = pool.routes[commodity, position]
                coefficient_sums[commodity, position] = add_spending(
                    network, traffic, spending, commodity, route, flow[commodity, position]
                )


@lean_kernel
def price_pool(
    network: RelaxedNetwork,
    traffic: TrunkTraffic,
    pool: RoutePool,
    duals: DualVariables,
    prices: Floats,
) -> None:
    """Write the price of the route at each [commodity, position]."""
    for commodity in range(len(pool.size)):
        for position in range(pool.size[commodity]):
            route = pool.routes[commodity, position]
            prices[commodity, position] = route_price(network, traffic, duals, commodity, route)
