"""Runs the method that was asked for. Only those that need the compiler load it."""

import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from availability.architectures import lay_out
from availability.methods.assessment import (
    CONTENTIONS,
    AssessmentRequest,
    Availability,
    DemandAvailability,
)
from availability.methods.report import unavailabilities
from availability.model.hazards import Hazards
from availability.model.layout import Layout
from availability.summary.unrated import not_counted
from availability.units import MINUTES_PER_YEAR
from design.model import Design
from inventory.model import Demand, Network
from inventory.report import listed

OnProgress = Callable[[float], None] | None
_Figures = dict[int, Sequence[float]]  # by a demand's number: the arguments of `_row`

_ESTIMATE_WORK_PER_DEMAND = 1_600_000
_LEAST_ESTIMATE_WORK = 200_000_000
_MOST_ESTIMATE_WORK = 2_000_000_000
_ESTIMATE_PRECISION = 0.01


def assess(
    network: Network,
    design: Design,
    request: AssessmentRequest,
    on_progress: OnProgress = None,
    only: Sequence[str] | None = None,
) -> Availability:
    """Compute the downtime of a design's demands, or of `only` some, by the requested method.

    `on_progress` is told the fraction done.
    """
    started = time.monotonic()
    unknown = [plan.name for plan in design.demands if plan.route_unknown and only is None]
    names = [p.name for p in design.demands if not p.route_unknown] if only is None else only
    layout = lay_out(network, design)
    wanted = sorted({layout.index[name] for name in names})
    effort = years = seed = contention = None
    figures: _Figures
    if request.method == "exact":
        effort = request.effort or 1.0
        figures = _exact(network, layout, wanted, request.series, effort, on_progress)
    elif request.method == "simulate":
        seed = request.seed or 0
        contention = request.contention or CONTENTIONS[0]
        years, figures = _simulate(network, layout, request.years, seed, contention, on_progress)
    elif request.method == "estimate":
        effort = request.effort or 1.0
        seed = request.seed or 0
        contention = request.contention or CONTENTIONS[0]
        figures = _estimate(network, layout, wanted, effort, seed, contention, on_progress)
    else:
        values = unavailabilities(network, design, request.series, layout)
        figures = {layout.index[name]: [value] for name, value in values.items()}
    # Demands that fail together have one number, and so the same figures.
    rows = tuple(_row(network.demands[name], *figures[layout.index[name]]) for name in names)
    return Availability(
        design.id,
        request.method,
        request.series,
        demands=rows,
        seconds=time.monotonic() - started,
        created=datetime.now(UTC).isoformat(timespec="milliseconds"),
        effort=effort,
        years=years,
        seed=seed,
        contention=contention,
        warnings=(*not_counted(network, design, only), *_left_out(unknown)),
        not_carried=tuple(plan.name for plan in design.not_carried if plan.name in names),
    )


def _left_out(unknown: list[str]) -> list[str]:
    """Return the warning on demands that are in service, on routes that are not known."""
    return [f"Left out, since their routes are not known: {listed(unknown)}."] if unknown else []


def _exact(
    network: Network,
    layout: Layout,
    demands: list[int],
    series: str,
    effort: float,
    on_progress: OnProgress,
) -> _Figures:
    from availability.methods.exact.bounds import exact_bounds

    hazards = Hazards(network.catalog, layout, series)
    bounds = exact_bounds(layout, hazards, demands, effort, on_progress)
    return {
        demand: ((low + high) / 2, low, high)
        for demand, (low, high) in zip(demands, bounds, strict=True)
    }


def _estimate(
    network: Network,
    layout: Layout,
    demands: list[int],
    effort: float,
    seed: int,
    contention: str,
    on_progress: OnProgress,
) -> _Figures:
    from availability.methods.estimate import SamplingLimits, estimates
    from availability.model.arrays import arrays_of, odds_of

    odds = odds_of(layout, Hazards(network.catalog, layout))
    usual_work = max(_LEAST_ESTIMATE_WORK, _ESTIMATE_WORK_PER_DEMAND * len(demands))
    limits = SamplingLimits(
        work=effort * min(usual_work, _MOST_ESTIMATE_WORK),
        precision=_ESTIMATE_PRECISION / effort**0.5,
    )
    rule = CONTENTIONS.index(contention)
    estimated = estimates(arrays_of(layout), odds, demands, rule, limits, seed, on_progress)
    return dict(zip(demands, estimated, strict=True))


def _simulate(
    network: Network,
    layout: Layout,
    years: int | None,
    seed: int,
    contention: str,
    on_progress: OnProgress,
) -> tuple[int, _Figures]:
    """Return the years that were simulated, and the figures of every demand."""
    from availability.methods.simulation.history import simulate

    rule = CONTENTIONS.index(contention)
    years, simulated = simulate(network, layout, years, seed, rule, on_progress)
    return years, dict(enumerate(simulated))


def _row(
    demand: Demand,
    unavailability: float,
    low: float | None = None,
    high: float | None = None,
    outages_per_year: float | None = None,
    chance_over_target: float | None = None,
) -> DemandAvailability:
    target = demand.max_downtime_min
    return DemandAvailability(
        name=demand.name,
        unavailability=unavailability,
        minutes_per_year=unavailability * MINUTES_PER_YEAR,
        low=low,
        high=high,
        max_downtime_min=target,
        outages_per_year=outages_per_year,
        chance_over_target=None if target is None else chance_over_target,
    )
