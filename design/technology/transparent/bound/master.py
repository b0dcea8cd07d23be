"""The restricted master problem: the linear relaxation over a pool of routes.

With the symbols of the package's docstring, and a flow x[r] ≥ 0 on each route that adds up to 1
for each commodity, it is the saddle point problem

    min_x max_y  Σ_a Σ_k y[a,k] Σ_r s[r,a,k] x[r] − credit(y).

It is solved by the primal-dual hybrid gradient method, PDHG (Chambolle and Pock, "A first-order
primal-dual algorithm for convex problems with applications to imaging", 2011). Each variable has
its own scale, after Pock and Chambolle, "Diagonal preconditioning for first order primal-dual
algorithms in convex optimization" (2011). The step size adapts after Applegate and others,
"Practical Large-Scale Linear Programming using Primal-Dual Hybrid Gradient" (2021), but no step
is taken back. Every iterate y is feasible, and so can prove a bound.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats
from design.search.pool import RoutePool
from design.search.simplex import project
from design.technology.transparent.bound.constraints import (
    DualVariables,
    Spending,
    add_pool_spending,
    add_spending,
    no_spending,
    route_price,
)
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.search.traffic import TrunkTraffic
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, lean_kernel

_PRIMAL_WEIGHT = 0.3  # it divides the flows' steps, and multiplies those of the dual variables
_STEP_GROWTH = 1.02  # at most, from one step to the next
_STEP_SAFETY = 0.9  # of the largest step size that the last step has shown to be stable
_LEAST_STEP = 0.1


@by_reference
class MasterIterate(NamedTuple):
    """Where PDHG has got to."""

    flow: Floats  # [commodity, position]
    spending: Spending  # of that flow
    duals: DualVariables
    mean_duals: Floats  # [facility, constraint]: the mean over the last call of `iterate`
    step_size: Floats  # one number


def iterate(
    network: RelaxedNetwork,
    traffic: TrunkTraffic,
    pool: RoutePool,
    master: MasterIterate,
    active: Flags,
    steps: int,
) -> None:
    """Take some steps of PDHG, in which only the `active` routes take part.

    All that have flow must be among them.
    """
    has_choice = active.sum(axis=1, keepdims=True) > 1
    flow_scale, dual_scale = _preconditioners(network, traffic, pool, master, active & has_choice)
    facilities, constraints = dual_scale.shape
    change = no_spending(facilities, constraints)
    trial = np.zeros(max(constraints, active.shape[1]))
    master.mean_duals[:] = 0.0
    _take_steps(network, traffic, pool, master, flow_scale, dual_scale, change, trial, steps)


def _preconditioners(
    network: RelaxedNetwork,
    traffic: TrunkTraffic,
    pool: RoutePool,
    master: MasterIterate,
    active: Flags,
) -> tuple[Floats, Floats]:
    """Return the scale of each flow and of each dual variable. One of 0 holds its variable at 0.

    A scale is inverse to the sum of the coefficients by which its variable is multiplied.
    """
    facilities, constraints = master.mean_duals.shape
    first_pool = network.first_pool
    failures = len(network.optical.breaks)
    by_constraint = no_spending(facilities, constraints)
    by_route = np.zeros(active.shape)
    add_pool_spending(network, traffic, pool, by_constraint, active.astype(float), by_route)
    # At a site with nothing installed, the failures' duals always add up to 1. So what is held
    # there moves none of them.
    held_matters = (np.arange(facilities) < first_pool) | (network.installed_value > 0)
    sums = by_constraint.of_constraint
    sums[:, :failures] += np.where(held_matters, by_constraint.held, 0.0)[:, None]

    least_sum = max(float(network.unit_price.max()), 1e-9)
    dual_scale = 1 / (sums + least_sum)
    dual_scale[:, network.optical.failures_needing_spare : failures] = 0.0
    dual_scale[first_pool:, failures:] = 0.0  # transponders have no fixed charge
    return active / (by_route + least_sum), dual_scale


@lean_kernel
def _take_steps(
    network: RelaxedNetwork,
    traffic: TrunkTraffic,
    pool: RoutePool,
    master: MasterIterate,
    flow_scale: Floats,
    dual_scale: Floats,
    change: Spending,
    trial: Floats,
    steps: int,
) -> None:
    """Step the flows and the dual variables in turn. `change` and `trial` are scratch space."""
    for _ in range(steps):
        movement = _step_flows(network, traffic, pool, master, flow_scale, change, trial)
        movement, interaction = _step_duals(
            network, master, dual_scale, change, trial, movement, steps
        )
        step_size = master.step_size[0]
        stable = movement / (2 * abs(interaction)) if interaction else step_size
        master.step_size[0] = max(min(step_size * _STEP_GROWTH, _STEP_SAFETY * stable), _LEAST_STEP)


@folded
def _step_flows(
    network: RelaxedNetwork,
    traffic: TrunkTraffic,
    pool: RoutePool,
    master: MasterIterate,
    flow_scale: Floats,
    change: Spending,
    trial: Floats,
) -> float:
    """Move each commodity's flow towards its cheaper routes, and add the effect to `change`.

    Return the squared length of the move, in the scaled norm.
    """
    step = master.step_size[0] / _PRIMAL_WEIGHT
    movement = 0.0
    for commodity in range(len(pool.size)):
        size = pool.size[commodity]
        routes = pool.routes[commodity]
        flow = master.flow[commodity]
        scale = flow_scale[commodity]
        any_active = False
        for position in range(size):
            trial[position] = 0.0
            if scale[position]:
                price = route_price(network, traffic, master.duals, commodity, routes[position])
                trial[position] = flow[position] - step * scale[position] * price
                any_active = True
        if not any_active:
            continue
        project(trial, scale, size, 1.0)
        for position in range(size):
            delta = trial[position] - flow[position]
            if delta != 0:
                flow[position] = trial[position]
                add_spending(network, traffic, change, commodity, routes[position], delta)
                movement += _PRIMAL_WEIGHT * delta * delta / scale[position]
    return movement


@folded
def _step_duals(
    network: RelaxedNetwork,
    master: MasterIterate,
    dual_scale: Floats,
    change: Spending,
    trial: Floats,
    movement: float,
    steps: int,
) -> tuple[float, float]:
    """Move each facility's duals towards its dearest constraints. Book `change`, and clear it.

    Return `movement` with the squared length of this move added, and the product of this move with
    the change in spending.
    """
    step = master.step_size[0] * _PRIMAL_WEIGHT
    failures = len(network.optical.breaks)
    facilities = len(network.installed_value)
    interaction = 0.0
    for facility in range(facilities):
        duals = master.duals.of_constraint[facility]
        scale = dual_scale[facility]
        spent = master.spending.of_constraint[facility]
        spent_change = change.of_constraint[facility]
        held_change = change.held[facility]
        constraints = len(duals) if facility < network.first_pool else failures

        # The gradient is taken at the extrapolated flow: the new one, plus its change once more.
        master.spending.held[facility] += held_change
        extrapolated_held = master.spending.held[facility] + held_change
        least_total = network.running_share[facility]
        credit_slope = network.installed_value[facility] / (1 - least_total)
        total = 0.0
        for k in range(constraints):
            spent[k] += spent_change[k]
            gradient = spent[k] + spent_change[k] - credit_slope
            if k < failures:
                gradient += extrapolated_held
            trial[k] = duals[k] + step * scale[k] * gradient
            total += max(trial[k], 0.0)
        if total >= least_total:
            for k in range(constraints):
                trial[k] = max(trial[k], 0.0)
        if not least_total <= total <= 1:
            project(trial, scale, constraints, 1.0 if total > 1 else least_total)

        over_failures = 0.0
        for k in range(constraints):
            is_failure = k < failures
            delta = trial[k] - duals[k]
            if delta != 0:
                movement += delta * delta / (_PRIMAL_WEIGHT * scale[k])
                interaction += delta * (spent_change[k] + (held_change if is_failure else 0.0))
            duals[k] = trial[k]
            spent_change[k] = 0.0
            master.mean_duals[facility, k] += trial[k] / steps
            if is_failure:
                over_failures += trial[k]
        master.duals.over_failures[facility] = over_failures
        change.held[facility] = 0.0
    return movement, interaction
