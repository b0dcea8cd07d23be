"""Plans, and comparisons of plans, as a planner reads them."""

from collections.abc import Iterator, Sequence

import fiberloom
from design.reports.figures import choices_tried, gap_text
from design.reports.order import prices_in_words
from fiberloom.cli import output
from fiberloom.cli.designs.text import print_facts, scheme_in_words
from fiberloom.multiyear.model import Plan, PlanWithDesigns
from fiberloom.multiyear.reports.comparison import PlanComparison, PlanFigures
from fiberloom.multiyear.reports.words import rate

_SHOWN = 10
_SHORT_SHOWN = 5
_ROUNDING = 1e-6  # as a share of the present value


def report(made: PlanWithDesigns, as_json: bool) -> None:
    """Print a plan's warnings, and then its JSON or its summary."""
    output.warn(made.plan.warnings)
    if as_json:
        output.print_json(fiberloom.plan_json(made.plan))
    else:
        _print_summary(made)


def shortfall_lines(made: PlanWithDesigns) -> Iterator[str]:
    """Yield what the plan does not carry, and which other demands get less than was asked for."""
    years = made.plan.years
    lacking = (f"{y.unrouted_gbps:,.10g} Gb/s in {y.year}" for y in years if y.unrouted_gbps)
    if text := ", ".join(lacking):
        yield f"TRAFFIC NOT CARRIED: {text}. The costs leave it out."
    first_short: dict[str, tuple[bool, str]] = {}
    for year, design in zip(years, made.designs, strict=True):
        for demand in design.short:
            line = f"  {demand.name}, in {year.year} ({demand.status}): {demand.reason}"
            first_short.setdefault(demand.name, (bool(demand.routes), line))
    if not first_short:
        return
    already = _short_when_live(made.plan) & first_short.keys()
    text = f"Demands that do not get what was asked for: {len(first_short):,}"
    yield text + f", of which {len(already):,} were short in the live design" * bool(already) + "."
    # Those without a route come first, and those that were short before come last.
    names = sorted(first_short, key=lambda name: (first_short[name][0], name in already))
    yield from (first_short[name][1] for name in names[:_SHORT_SHOWN])
    if more := len(names[_SHORT_SHOWN:]):
        worst = max(reversed(years), key=lambda year: year.short)
        yield f"  and {more:,} more: `fiberloom show {worst.design}` has those of {worst.year}."


def print_plans(plans: Sequence[Plan]) -> None:
    live = {design.plan: design.year for design in fiberloom.designs() if design.live}
    columns: dict[str, list[object]] = {
        "Plan": [one.id for one in plans],
        "Name": [one.name for one in plans],
        "Network": [one.network for one in plans],
        "Made (UTC)": [one.created[:16].replace("T", " ") for one in plans],
        "Years": list(map(_span, plans)),
        "Forecast": [one.forecast for one in plans],
        "Prices": [one.prices for one in plans],
        "Gb/s not carried": [max(year.unrouted_gbps for year in one.years) for one in plans],
        "Present value": [round(one.present_value) for one in plans],
        "Gap": [gap_text(one.gap, one.bound_scope) for one in plans],
        "Demands short": [max(year.short for year in one.years) for one in plans],
        "State": [
            ", ".join([f"{live.get(one.id)} is live"] * (one.id in live) + ["stale"] * one.stale)
            for one in plans
        ],
    }
    output.print_columns(_filled(columns, "Name", "Prices", "Gb/s not carried"))


def print_comparison(comparison: PlanComparison) -> None:
    columns = [_column(figures, comparison.years) for figures in comparison.plans]
    labels = [label for label in columns[0] if any(one[label] is not None for one in columns)]
    output.print_table(
        ["", *(figures.id for figures in comparison.plans)],
        [[label, *(column[label] for column in columns)] for label in labels],
    )
    for note in comparison.notes:
        output.say(f"\n{note}")


def _short_when_live(plan: Plan) -> set[str]:
    """Return the short demands of the design that a plan starts from, if that is still stored."""
    if plan.live_design and fiberloom.is_design(plan.live_design):
        return {demand.name for demand in fiberloom.show(plan.live_design).short}
    return set()


def _print_summary(made: PlanWithDesigns) -> None:
    plan = made.plan
    named = f' "{plan.name}"' if plan.name else ""
    output.say(f"Plan {plan.id}{named} of network {plan.network}, {_span(plan)}")
    if plan.stale:
        output.say(f"Stale: the inventory has changed since revision {plan.revision}.")
    if shortfalls := list(shortfall_lines(made)):
        output.say("\n".join(["", *shortfalls]))
    output.say()
    _print_years(plan)
    output.say()
    start = f"the live design {plan.live_design}" if plan.live_design else "no live design"
    discount, erosion = rate(plan.rates.discount), rate(plan.rates.erosion)
    print_facts(
        [
            ("Present value", f"{_money(plan.present_value, plan)}, found in {plan.seconds:.1f} s"),
            ("Gap", _gap(made)),
            ("Year by year", _saving(plan)),
            ("Forecast", plan.forecast),
            ("Starts from", start),
            ("Scheme", scheme_in_words(plan.options)),
            ("Prices", _prices(made)),
            ("Rates", f"{discount} discount a year; equipment gets {erosion} cheaper each year"),
        ]
    )
    _print_shortages(plan)


def _print_years(plan: Plan) -> None:
    years = plan.years
    columns: dict[str, list[object]] = {
        "Year": [str(year.year) for year in years],
        "Gb/s carried": [year.gbps for year in years],
        "Added": [year.added_gbps for year in years],
        "Not carried": [year.unrouted_gbps for year in years],
        "Spend": [round(year.spend) for year in years],
        "At today's prices": [round(year.cost) for year in years],
        "Running costs": [round(year.yearly_cost) for year in years],
        "Present value": [round(year.present_value) for year in years],
        "Moves": [len(year.moved) for year in years],
        "Design": [year.design for year in years],
    }
    output.print_columns(_filled(columns, "Not carried", "Running costs", "Moves"))


def _print_shortages(plan: Plan) -> None:
    if plan.shortages:
        output.say("\nWhat runs out:")
    for shortage in plan.shortages[:_SHOWN]:
        output.say(f"  {shortage.message}")
    if more := len(plan.shortages[_SHOWN:]):
        output.say(f"  and {more:,} more: `fiberloom show {plan.id} --json` has them all.")


def _gap(made: PlanWithDesigns) -> str:
    """Say how close to the cheapest a plan is proven to be, and among which plans."""
    plan = made.plan
    is_short = any(year.short for year in plan.years)
    if plan.present_value == 0:
        return "Nothing is bought" + (", and some demands are short." if is_short else ".")
    if plan.gap is None or not plan.lower_bound:
        return "Not known: this run did not prove how cheap a plan could be. A longer one may."
    conditions = ["keeps the live routes"] * bool(plan.live_design)
    conditions += ["gives each demand the same service"] * is_short
    rivals = f"{plan.options.architecture} plan"
    rivals += f" that {' and '.join(conditions)}" if conditions else ""
    bound = f"no {rivals} has a present value below {_money(int(plan.lower_bound), plan)}."
    if plan.bound_scope != "all-routes":
        choices = choices_tried(made.designs[-1])
        bound += f" That holds only for {choices}. Others may be cheaper."
    elif plan.gap < _ROUNDING:
        return f"Optimal: no {rivals} has a lower present value."
    return f"At most {max(plan.gap, 1e-4):.2%} could be saved: {bound}"


def _prices(made: PlanWithDesigns) -> str | None:
    if made.plan.prices:
        return f"from {made.plan.prices}, and not from the inventory's list"
    return prices_in_words(made.networks[0], made.designs[0])


def _saving(plan: Plan) -> str:
    saving = plan.year_by_year - plan.present_value
    if abs(saving) <= _ROUNDING * plan.present_value:
        return "The same: this run found nothing cheaper than designing each year as it comes."
    cost = f"Designing each year as it comes would cost {_money(plan.year_by_year, plan)}"
    if saving < 0:
        return f"{cost}, but would serve less."
    return (
        f"{cost}. Looking ahead saves {_money(saving, plan)}, or {saving / plan.year_by_year:.1%}."
    )


def _column(figures: PlanFigures, years: Sequence[int]) -> dict[str, object]:
    spend = {year.year: round(year.purchases) for year in figures.years}
    return {
        "Name": figures.name,
        "Network": figures.network,
        "Forecast": figures.forecast,
        "Price list": figures.prices,
        "Architecture": figures.architecture,
        "Protection": figures.protection,
        "Gb/s not carried, at worst": figures.not_carried_gbps or None,
        "Currency": figures.currency or None,
        "Present value": round(figures.present_value),
        "  above the cheapest": output.formatted(figures.above_cheapest, "+,.0f"),
        "  against the baseline": output.formatted(figures.above_baseline, "+,.0f"),
        "Gap": gap_text(figures.gap, figures.bound_scope),
        "Spend, in all": round(figures.purchases),
        **{f"  {year}": spend.get(year) for year in years},
        "Running costs, in all": round(figures.running) or None,
        "Spend for each Gb/s added": output.formatted(figures.cost_per_gbps, ",.2f"),
        "Gb/s in the last year": figures.gbps,
        "Demands short": figures.short,
        "Gb/s lost in the worst cut": figures.worst_cut_gbps,
        "Worst downtime, min a year": output.formatted(figures.worst_downtime_min, ",.1f"),
        "Fiber or room runs out in": output.formatted(figures.first_shortage, "d"),
    }


def _filled(columns: dict[str, list[object]], *optional: str) -> dict[str, list[object]]:
    """Return the columns, without those of the optional ones that hold nothing."""
    return {head: cells for head, cells in columns.items() if head not in optional or any(cells)}


def _span(plan: Plan) -> str:
    first, last = plan.years[0].year, plan.years[-1].year
    return str(first) if first == last else f"{first} to {last}"


def _money(amount: float, plan: Plan) -> str:
    return f"{amount:,.0f} {plan.currency}".rstrip()
