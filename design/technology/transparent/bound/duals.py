"""Which dual variables are allowed, and what they make of the equipment that is installed.

A facility on which routes spend M costs at least M − I. Over a horizon, what is installed still has
to be run, so it also costs at least some share ρ of M. Its duals therefore add up to between ρ and
1, and its credit rises from 0 to I between those two.
"""

import numpy as np

from design.arrays import Floats
from design.technology.transparent.bound.constraints import DualVariables, Spending
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork


def first_duals(network: RelaxedNetwork, commodities: int) -> Floats:
    """Return equal duals for each facility's failures, as high as they can be without a credit."""
    failures = network.optical.failures_needing_spare
    duals = np.zeros((len(network.installed_value), len(network.optical.breaks) + commodities))
    duals[network.facility, :failures] = 1 / failures
    has_something = network.installed_value > 0
    duals[has_something] *= network.running_share[has_something, None]
    return duals


def feasible_duals(network: RelaxedNetwork, duals: Floats) -> DualVariables:
    """Return a copy in which rounding leaves no facility's duals adding up to more than 1.

    Those of an empty pool add up to just 1, so a working transponder costs the same in each.
    """
    duals = duals / np.maximum(duals.sum(axis=1, keepdims=True), 1.0)
    pools = duals[network.first_pool :]
    is_empty = network.installed_value[network.first_pool :] == 0
    pools[:, 0] += is_empty * np.maximum(1 - pools.sum(axis=1), 0.0)
    failures = len(network.optical.breaks)
    return DualVariables(duals, duals[:, :failures].sum(axis=1))


def credit_at(network: RelaxedNetwork, duals: DualVariables) -> float:
    """Return the second term of L(y): the weighted value of what is installed."""
    share = network.running_share
    weights = np.maximum(duals.of_constraint.sum(axis=1) - share, 0.0) / (1 - share)
    return float(weights @ network.installed_value)


def fractional_cost(network: RelaxedNetwork, spending: Spending) -> float:
    """Return the cost of the master's flow. No bound of this kind can be higher."""
    failures = len(network.optical.breaks)
    worst_failure = spending.of_constraint[:, :failures].max(axis=1) + spending.held
    dearest = np.maximum(worst_failure, spending.of_constraint.max(axis=1))
    costs = np.maximum(dearest - network.installed_value, network.running_share * dearest)
    return float(costs.sum())
