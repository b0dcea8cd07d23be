"""The two figures that a design leads with: `expected_min` and `at_most_min`.

Their work is counted in steps and their seed is fixed, so the same routes always get the same.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from availability.architectures import lay_out
from availability.methods.contention import PRIORITY
from availability.methods.estimate import SamplingLimits, estimates
from availability.methods.exact.bounds import WORK_PER_DEMAND, Enumerator, in_parallel
from availability.methods.uncontested import Uncontested
from availability.model.arrays import FailureOdds, LayoutArrays, arrays_of, odds_of
from availability.model.hazards import Hazards
from availability.model.layout import Layout
from availability.units import MINUTES_PER_YEAR
from design.model import DemandPlan, Design
from inventory.model import Network

# Beyond either of these, the figures would take more than a few seconds.
_MOST_DOMAINS = 4_000
_MOST_SHARED_ELEMENTS = 30_000  # summed over all shared backups

_SAMPLING_WORK_PER_DEMAND = 480_000
_MOST_SAMPLING_WORK = 120_000_000
_SAMPLING_WORK_FOR_ONE = 20_000_000
_PRECISION = 0.02

_PROVING_WORK = 120_000_000  # shared out among the demands
_FIRST_PASS_SHARES = 8  # a demand's first pass may take so many times its share
_NARROW_ENOUGH = 0.002
_ROUNDING = 1 + 1e-12  # the exact method reaches a formula's figure by other sums


class Downtime(NamedTuple):
    """A demand's two figures, in minutes a year."""

    expected_min: float
    at_most_min: float


def with_headline(network: Network, design: Design, layout: Layout) -> Design:
    """Return the design with both figures for each demand, unless they would take long."""
    shared_elements = sum(len(d.backup_elements) for d in layout.domains if d.shared)
    if len(layout.domains) > _MOST_DOMAINS or shared_elements > _MOST_SHARED_ELEMENTS:
        return without_headline(design)
    demands = sorted(set(layout.index.values()))
    sampling_work = min(_MOST_SAMPLING_WORK, _SAMPLING_WORK_PER_DEMAND * len(demands))
    downtimes = dict(zip(demands, _downtimes(network, layout, demands, sampling_work), strict=True))

    def filled(plan: DemandPlan) -> DemandPlan:
        expected, at_most = _agreeing_with_verdict(plan, downtimes[layout.index[plan.name]])
        high = None if plan.downtime_high_min is None else at_most
        return replace(plan, expected_min=expected, at_most_min=at_most, downtime_high_min=high)

    return replace(design, demands=tuple(filled(plan) for plan in design.demands))


def without_headline(design: Design) -> Design:
    """Return the design with no figure, but for the `at_most_min` that a target was judged by."""

    def cleared(plan: DemandPlan) -> DemandPlan:
        if plan.expected_min is None and plan.at_most_min == plan.downtime_high_min:
            return plan
        return replace(plan, expected_min=None, at_most_min=plan.downtime_high_min)

    return replace(design, demands=tuple(cleared(plan) for plan in design.demands))


def downtime_of(network: Network, design: Design, demand: str) -> Downtime:
    """Return one demand's figures, on a network of any size."""
    layout = lay_out(network, design)
    (downtime,) = _downtimes(network, layout, [layout.index[demand]], _SAMPLING_WORK_FOR_ONE)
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


def _downtimes(
    network: Network, layout: Layout, demands: Sequence[int], sampling_work: int
) -> list[Downtime]:
    """Estimate and bound these demands. Where the formula is exact, it gives both figures."""
    arrays = arrays_of(layout)
    odds = odds_of(layout, Hazards(network.catalog, layout))
    expected = estimates(arrays, odds, demands, PRIORITY, SamplingLimits(sampling_work, _PRECISION))
    formula = Uncontested(arrays, odds)
    highs = _upper_bounds(arrays, odds, [d for d in demands if not formula.is_exact(d)])
    downtimes = []
    for demand, estimate in zip(demands, expected, strict=True):
        mean = estimate.unavailability
        high = highs.get(demand, min(1.0, mean * _ROUNDING))
        downtimes.append(Downtime(mean * MINUTES_PER_YEAR, high * MINUTES_PER_YEAR))
    return downtimes


def _upper_bounds(arrays: LayoutArrays, odds: FailureOdds, demands: list[int]) -> dict[int, float]:
    """Run the first passes of the exact method, so that `--method exact` is never less tight."""
    share = _PROVING_WORK // max(1, len(demands))
    allowed = min(share, WORK_PER_DEMAND)
    first_pass = _FIRST_PASS_SHARES * share

    def prove(enumerator: Enumerator, demand: int) -> float:
        return enumerator.bounds(demand, allowed, width=_NARROW_ENOUGH, first_pass=first_pass).high

    return dict(zip(demands, in_parallel(arrays, odds, prove, demands), strict=True))
