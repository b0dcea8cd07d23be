"""The two figures that a design leads with: `expected_min` and `at_most_min`.

Their work is counted in steps and their seed is fixed, so the same routes always get the same.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availability.architectures import lay_out
from availability.methods.contention import PRIORITY
from availability.methods.estimate import SamplingLimits, estimates
from availability.methods.exact.bounds import WORK_PER_DEMAND, Enumerator, in_parallel
from availability.methods.expected.strata import expected
from availability.methods.quick_bound import quick_bounds, quick_work
from availability.methods.uncontested import Uncontested, uncontested
from availability.model.arrays import FailureModel, LayoutArrays, model_of
from availability.units import MINUTES_PER_YEAR
from design.arrays import Floats
from design.model import DemandPlan, Design
from inventory.model import Network

# Beyond either of these, enumerating would take more than a few seconds.
_MOST_DOMAINS = 4_000
_MOST_SHARED_ELEMENTS = 30_000  # summed over all shared backups
_MOST_QUICK_WORK = 12_000_000  # and beyond this, so would the quick bound

# Each demand of a small network gets the most. Larger networks get a fixed amount, until that would
# leave each demand less than the least.
_MOST_SAMPLING_PER_DEMAND = 220_000
_LEAST_SAMPLING_PER_DEMAND = 40_000
_LARGE_NETWORK_SAMPLING = 450_000_000
_LEAST_SAMPLING = 8_000_000

_SAMPLING_FOR_ONE = SamplingLimits(work=20_000_000, precision=0.02)

_PROVING_WORK = 120_000_000  # shared out among the demands
_FIRST_PASS_SHARES = 8  # a demand's first pass may take so many times its share
_NARROW_ENOUGH = 0.002
_ROUNDING = 1 + 1e-12  # the exact method reaches a formula's figure by other sums


class Downtime(NamedTuple):
    """A demand's two figures, in minutes a year."""

    expected_min: float
    at_most_min: float


def with_headline(design: Design, model: FailureModel) -> Design:
    """Return the design with both figures for each demand, unless it is too large to bound."""
    is_small = _is_small(model.arrays)
    formula = uncontested(model.arrays, model.odds)
    work = sampling_work(len(model.layout.demands))
    means = expected(model.arrays, model.odds, formula, work).unavailability
    expected_min = (means * MINUTES_PER_YEAR).tolist()
    at_most_min = (_upper_bounds(model, formula) * MINUTES_PER_YEAR).tolist()

    def filled(plan: DemandPlan) -> DemandPlan:
        number = model.layout.index[plan.name]
        at_most = at_most_min[number]
        if plan.downtime_high_min is not None and not is_small:
            at_most = plan.downtime_high_min  # unlike the quick bound, `exact` can repeat it
        mean, at_most = _agreeing_with_verdict(plan, Downtime(expected_min[number], at_most))
        return replace(
            plan,
            expected_min=mean,
            at_most_min=at_most if at_most < np.inf else None,
            downtime_high_min=None if plan.downtime_high_min is None else at_most,
        )

    return replace(design, demands=tuple(filled(plan) for plan in design.demands))


def sampling_work(demands: int) -> int:
    """Return the steps of work that the expected downtime of so many demands gets."""
    large = max(_LARGE_NETWORK_SAMPLING, _LEAST_SAMPLING_PER_DEMAND * demands)
    return max(_LEAST_SAMPLING, min(_MOST_SAMPLING_PER_DEMAND * demands, large))


def without_headline(design: Design) -> Design:
    """Return the design with no figure, but for the `at_most_min` that a target was judged by."""

    def cleared(plan: DemandPlan) -> DemandPlan:
        if plan.expected_min is None and plan.at_most_min == plan.downtime_high_min:
            return plan
        return replace(plan, expected_min=None, at_most_min=plan.downtime_high_min)

    return replace(design, demands=tuple(cleared(plan) for plan in design.demands))


def downtime_of(network: Network, design: Design, demand: str) -> Downtime:
    """Return one demand's figures, on a network of any size. All the work is aimed at it."""
    model = model_of(network.catalog, lay_out(network, design))
    number = model.layout.index[demand]
    formula = uncontested(model.arrays, model.odds)
    if formula.is_exact[number]:
        mean = float(formula.unavailability[number])
        high = min(1.0, mean * _ROUNDING)
    else:
        ((mean, _, _),) = estimates(model.arrays, model.odds, [number], PRIORITY, _SAMPLING_FOR_ONE)
        (high,) = _enumerated(model, [number])
    downtime = Downtime(mean * MINUTES_PER_YEAR, high * MINUTES_PER_YEAR)
    plan = next(plan for plan in design.demands if plan.name == demand)
    return _agreeing_with_verdict(plan, downtime)


def _agreeing_with_verdict(plan: DemandPlan, downtime: Downtime) -> Downtime:
    """Return the figures so that they agree with the bound that a demand's target was judged by.

    A missed target keeps the bound that its reason quotes. No estimate is above a bound.
    """
    at_most = downtime.at_most_min
    judged_by = plan.downtime_high_min
    if judged_by is not None:
        at_most = min(judged_by, at_most) if plan.target_met else judged_by
    return Downtime(min(downtime.expected_min, downtime.at_most_min, at_most), at_most)


def _upper_bounds(model: FailureModel, formula: Uncontested) -> Floats:
    """Return, by demand, a proven bound on its unavailability, or infinity if that takes long.

    A small design is enumerated, and a large one gets the quick bound, which is wider.
    """
    arrays = model.arrays
    highs = np.where(formula.is_exact, np.minimum(1.0, formula.unavailability * _ROUNDING), np.inf)
    numbers = sorted(set(model.layout.index.values()))
    open_demands = [number for number in numbers if not formula.is_exact[number]]
    if _is_small(arrays):
        highs[open_demands] = _enumerated(model, open_demands)
    elif open_demands and quick_work(arrays) <= _MOST_QUICK_WORK:
        highs[open_demands] = quick_bounds(arrays, model.odds, formula)[open_demands]
    return highs


def _is_small(arrays: LayoutArrays) -> bool:
    shared_elements = int(np.diff(arrays.backup_start)[arrays.shared].sum())
    return len(arrays.demand) <= _MOST_DOMAINS and shared_elements <= _MOST_SHARED_ELEMENTS


def _enumerated(model: FailureModel, demands: list[int]) -> list[float]:
    """Run the first passes of the exact method, so that `--method exact` is never less tight."""
    share = _PROVING_WORK // max(1, len(demands))
    allowed = min(share, WORK_PER_DEMAND)
    first_pass = _FIRST_PASS_SHARES * share

    def prove(enumerator: Enumerator, demand: int) -> float:
        return enumerator.bounds(demand, allowed, width=_NARROW_ENOUGH, first_pass=first_pass).high

    return list(in_parallel(model.arrays, model.odds, prove, demands))
