"""Plans side by side, and whether their present values can be held against each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from design.technology.registry import technology_of
from fiberloom.multiyear.model import Plan, PlanWithDesigns
from fiberloom.multiyear.reports.one_page import PageYear, of_plan, years_of_service
from fiberloom.multiyear.reports.words import in_a_row, rate, traffic
from fiberloom_common.errors import InputError
from fiberloom_common.records import to_json
from inventory.model import Network

MOST_PLANS = 8


@dataclass(frozen=True, slots=True)
class PlanFigures:
    """One plan in a comparison. Its risks are those of its last year."""

    id: str
    name: str | None
    network: str
    forecast: str
    prices: str | None  # the name of the price list's file, if it was not the inventory's
    currency: str
    architecture: str
    protection: str
    discount: float
    erosion: float
    present_value: float
    above_cheapest: float | None  # in present value; None if the plans are not comparable
    gap: float | None
    bound_scope: str | None
    purchases: float  # of all the years, each at its own prices
    running: float  # of all the years
    cost_per_gbps: float | None  # purchases, for each Gb/s added
    gbps: float  # carried in the last year
    not_carried_gbps: float  # in the worst year
    short: int  # demands
    worst_cut_gbps: float | None
    worst_downtime_min: float | None
    first_shortage: int | None  # the year in which fiber, room or power first runs out
    years: tuple[PageYear, ...]
    illustrative: bool = False  # some of its prices are the built-in examples
    above_baseline: float | None = None  # in present value, against the first plan, if comparable


@dataclass(frozen=True, slots=True)
class PlanComparison:
    """Two plans or more, in the order in which they were given. The first is the baseline."""

    plans: tuple[PlanFigures, ...]
    years: tuple[int, ...]  # that any of them has
    comparable: bool  # whether the lowest present value is the cheapest way to do the same thing
    notes: tuple[str, ...]  # why not, and then what else differs


def compare_plans(plans: Sequence[PlanWithDesigns]) -> PlanComparison:
    """Set plans side by side."""
    if not 2 <= len(plans) <= MOST_PLANS:
        raise InputError(f"Choose 2 to {MOST_PLANS} plans to compare.")
    obstacles = [
        f"The present values are not comparable: {obstacle}." for obstacle in _obstacles(plans)
    ]
    cheapest = None if obstacles else min(made.plan.present_value for made in plans)
    figures = [_figures(made, cheapest) for made in plans]
    if not obstacles:
        baseline = figures[0].present_value
        figures[1:] = [replace(f, above_baseline=f.present_value - baseline) for f in figures[1:]]
    return PlanComparison(
        plans=tuple(figures),
        years=tuple(sorted({year.year for made in plans for year in made.plan.years})),
        comparable=not obstacles,
        notes=(*(obstacles or _doubts(plans)), *_remarks(plans)),
    )


def plan_comparison_json(comparison: PlanComparison) -> dict[str, Any]:
    """Return a comparison as JSON has it."""
    return to_json(comparison)


def _figures(made: PlanWithDesigns, cheapest: float | None) -> PlanFigures:
    plan, page = made.plan, of_plan(made)
    lacking, cut, downtime = map(page.risk, ("not-carried", "one-cut", "downtime"))
    return PlanFigures(
        id=plan.id,
        name=plan.name,
        network=plan.network,
        forecast=plan.forecast,
        prices=plan.prices,
        currency=plan.currency,
        architecture=plan.options.architecture,
        protection=plan.options.protection,
        discount=plan.rates.discount,
        erosion=plan.rates.erosion,
        present_value=plan.present_value,
        above_cheapest=None if cheapest is None else plan.present_value - cheapest,
        gap=plan.gap,
        bound_scope=plan.bound_scope,
        purchases=page.purchases,
        running=page.running,
        cost_per_gbps=page.cost_per_gbps,
        gbps=plan.years[-1].gbps,
        not_carried_gbps=(lacking and lacking.gbps) or 0.0,
        short=plan.years[-1].short,
        worst_cut_gbps=cut.gbps if cut else None,
        worst_downtime_min=downtime.minutes if downtime else None,
        first_shortage=min((one.year for one in plan.shortages), default=None),
        years=page.years,
        illustrative=page.illustrative,
    )


def _obstacles(plans: Sequence[PlanWithDesigns]) -> Iterator[str]:
    """Yield each reason for which a lower present value need not be the better plan."""
    heads = [made.plan for made in plans]
    if spans := _differing([f"{p.years[0].year} to {p.years[-1].year}" for p in heads]):
        yield f"the plans cover different years ({spans})"
    if _traffic_differs(plans):
        totals = _differing([traffic(_asked(made.networks[-1])) for made in plans])
        detail = f" ({totals} in their last years)" if totals else ", by year or between sites"
        yield f"the plans are for different traffic{detail}"
    elif _differ([_not_carried(made) for made in plans]) and not spans:
        yield "the plans do not carry the same part of the traffic"
    if rates := _differing([rate(plan.rates.discount) for plan in heads]):
        yield f"the discount rates differ ({rates})"
    if rates := _differing([rate(plan.rates.erosion) for plan in heads]):
        yield f"equipment gets cheaper at different rates ({rates})"
    if currencies := _differing([plan.currency or "none" for plan in heads]):
        yield f"the currencies differ ({currencies})"
    if _differ([technology_of(plan.options).equipment_kinds for plan in heads]):
        yield "opaque and transparent plans buy different equipment, from unrelated price lists"
    elif _differ([of_plan(made).illustrative for made in plans]):
        yield "only some of the plans have illustrative prices"


def _remarks(plans: Sequence[PlanWithDesigns]) -> Iterator[str]:
    """Yield the other differences that may explain a difference in cost."""
    heads = [made.plan for made in plans]
    if networks := _differing([plan.network for plan in heads]):
        yield f"The plans are of different networks ({networks})."
    elif _differ([(plan.revision, plan.live_design) for plan in heads]):
        yield "The inventory changed between the plans, so they may not start from the same place."
    if _differ([(plan.options.protection, plan.options.survive) for plan in heads]):
        yield "The plans ask for different protection, so the cheaper may be the less safe."
    elif _differ([plan.years[-1].short for plan in heads]):
        yield "The plans leave different numbers of demands short of what was asked for."
    if over := [_title(plan) for plan in heads if any(one.exceeded for one in plan.shortages)]:
        yield (
            f"There is too little fiber, room or power for {in_a_row(over)}. "
            "Adding more is not priced."
        )


def _doubts(plans: Sequence[PlanWithDesigns]) -> Iterator[str]:
    """Yield a note if a longer search might make a dearer plan the cheapest."""
    heads = [made.plan for made in plans]
    cheapest = min(plan.present_value for plan in heads)
    rivals = [_title(p) for p in heads if (p.lower_bound or 0) < cheapest < p.present_value]
    if rivals:
        yield (
            f"A longer search might make {in_a_row(rivals, 'or')} the cheapest: the gap is larger "
            "than the difference, or not known."
        )


def _title(plan: Plan) -> str:
    return plan.name or plan.id


def _traffic_differs(plans: Sequence[PlanWithDesigns]) -> bool:
    """Return whether two plans ask for different traffic in a year that both have."""
    by_year = defaultdict(list)
    for made in plans:
        for year, network in zip(made.plan.years, made.networks, strict=True):
            by_year[year.year].append(_between_sites(network))
    return any(map(_differ, by_year.values()))


def _between_sites(network: Network) -> dict[frozenset[str], float]:
    gbps: defaultdict[frozenset[str], float] = defaultdict(float)
    for demand in network.demands.values():
        gbps[frozenset((demand.origin, demand.destination))] += demand.gbps or 0.0
    return {ends: round(amount, 3) for ends, amount in gbps.items()}


def _asked(network: Network) -> float:
    return sum(_between_sites(network).values())


def _not_carried(made: PlanWithDesigns) -> list[float]:
    return [round(year.gbps(year.not_carried), 3) for year in years_of_service(made)]


def _differ(values: Sequence[object]) -> bool:
    return any(value != values[0] for value in values)


def _differing(texts: Sequence[str]) -> str | None:
    """Return the texts in a row, each once, or None if they are all the same."""
    return in_a_row(list(dict.fromkeys(texts))) if _differ(texts) else None
