"""The tables of plans: the list, one plan's years and shortages, and a comparison."""

from collections.abc import Iterable
from dataclasses import asdict

from flask import url_for

from design.reports.figures import SCOPE_NAMES
from fiberloom.multiyear.model import Plan
from fiberloom.multiyear.reports.comparison import PlanComparison
from fiberloom.multiyear.reports.words import rate
from web import formats
from web.tables.figures import missing_gbps
from web.tables.links import to_design, to_network, to_plan
from web.tables.table import Column, Row, Table, numbers

_GAP = Column("gap", "Gap", formats.gap, numeric=True, note="gap_note")
_NOT_CARRIED = Column("not_carried_gbps", "Not carried, at worst", missing_gbps, numeric=True)


def plans_table(plans: Iterable[Plan], empty: str, with_network: bool = True) -> Table:
    columns = [
        Column("id", "Plan", href=to_plan),
        Column("name", "Name", optional=True),
        Column("network", "Network", href=to_network, facet=True, on_page=with_network),
        Column("state", "State", badge=True),
        Column("forecast", "Forecast"),
        Column("prices", "Price list", optional=True),
        Column("years", "Years"),
        _NOT_CARRIED,
        numbers("present_value", "Present value", _whole),
        _GAP,
        numbers("short", "Demands short"),
        Column("created", "Made", lambda created: created[:10]),
    ]
    rows = [
        {
            "id": plan.id,
            "name": plan.name,
            "network": plan.network,
            "state": "stale" if plan.stale else "current",
            "forecast": plan.forecast,
            "prices": plan.prices,
            "years": f"{plan.years[0].year}–{plan.years[-1].year}",
            "present_value": plan.present_value,
            "gap": plan.gap,
            "gap_note": _gap_note(plan.bound_scope),
            "not_carried_gbps": max(year.unrouted_gbps for year in plan.years),
            "short": max(year.short for year in plan.years),
            "created": plan.created,
        }
        for plan in plans
    ]
    return Table("plans", "Plans", columns, rows, empty, ticked_as="plan")


def years_table(plan: Plan, live_design: str | None) -> Table:
    def to_order(_: object, row: Row) -> str:
        return url_for("handover.order", design=row["design"])

    columns = [
        Column("year", "Year", str),
        Column("design", "Design", href=to_design),
        Column("state", "State", badge=True, optional=True),
        numbers("unrouted_gbps", "Gb/s not carried", optional=True),
        Column("cost", "Order, at today's prices", _whole, to_order, numeric=True),
        numbers("spend", "At that year's prices", _whole),
        numbers("yearly_cost", "Running costs", _whole),
        numbers("present_value", "Present value", _whole),
        numbers("gbps", "Gb/s carried"),
        numbers("added_gbps", "Gb/s added"),
        numbers("short", "Demands short", optional=True),
        Column("moved", "Demands moved", optional=True),
    ]
    rows = [
        asdict(year)
        | {
            "state": "live" if year.design == live_design else None,
            "unrouted_gbps": year.unrouted_gbps or None,
            "short": year.short or None,
        }
        for year in plan.years
    ]
    return Table("years", "Years", columns, rows)


def shortages_table(plan: Plan) -> Table:
    columns = [
        Column("year", "Year", str),
        Column("kind", "What", str.capitalize, facet=True),
        Column("name", "Where"),
        Column("place", "Place", on_page=False),
        Column("exceeded", "Needs more than there is"),
        Column("message", "Detail"),
    ]
    empty = "Nothing runs out, as far as the inventory gives fiber pairs, free room and power."
    return Table("shortages", "What runs out", columns, [*map(asdict, plan.shortages)], empty)


def comparison_tables(comparison: PlanComparison) -> list[Table]:
    """Return a table with a row for each plan, and one with a row for each year of each."""
    columns = [
        Column("id", "Plan", href=to_plan),
        Column("name", "Name"),
        _NOT_CARRIED,
        Column("network", "Network", href=to_network),
        Column("forecast", "Forecast"),
        Column("prices", "Price list", note="prices_note"),
        Column("architecture", "Architecture", str.capitalize),
        Column("protection", "Protection", formats.protection),
        numbers("discount", "Discount rate", rate),
        numbers("erosion", "Fall in equipment prices", rate),
        Column("currency", "Currency"),
        numbers("present_value", "Present value", _whole),
        numbers("above_cheapest", "More than the cheapest", _whole),
        numbers("above_baseline", "Against the baseline", lambda more: formats.signed(round(more))),
        _GAP,
        numbers("purchases", "Purchases, all years", _whole),
        numbers("running", "Running costs, all years", _whole),
        numbers("cost_per_gbps", "Purchases per Gb/s added"),
        numbers("gbps", "Gb/s carried in the last year"),
        numbers("short", "Demands short"),
        numbers("worst_cut_gbps", "Gb/s lost in the worst cut"),
        numbers("worst_downtime_min", "Worst expected downtime (min a year)", formats.tenths),
        numbers("first_shortage", "Fiber, room or power first runs out", str),
    ]
    has_lists = any(plan.prices or plan.illustrative for plan in comparison.plans)
    rows = [
        asdict(plan)
        | {
            "currency": plan.currency or None,
            "prices": plan.prices or ("The network's own" if has_lists else None),
            "prices_note": "with illustrative prices" if plan.illustrative else None,
            "gap_note": _gap_note(plan.bound_scope),
        }
        for plan in comparison.plans
    ]
    by_year = [
        Column("plan", "Plan", href=to_plan),
        Column("year", "Year", str),
        numbers("purchases", "Purchases", _whole),
        numbers("running", "Running costs", _whole),
        numbers("gbps", "Gb/s carried"),
    ]
    years = [{"plan": plan.id, **asdict(year)} for plan in comparison.plans for year in plan.years]
    return [
        Table("figures", "Side by side", columns, rows),
        Table("years", "Years", by_year, years),
    ]


def _gap_note(bound_scope: str | None) -> str | None:
    return f"for {SCOPE_NAMES['candidates']}" if bound_scope == "candidates" else None


def _whole(amount: float) -> str:
    return formats.number(round(amount))
