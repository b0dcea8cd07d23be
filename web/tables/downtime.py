"""Each demand's downtime against its target, as a table and a plot."""

from collections.abc import Sequence
from dataclasses import asdict

from availability.methods.assessment import Availability, DemandAvailability
from availability.units import in_minutes
from design.reports.limits import verdict
from web import charts, formats
from web.loading import Plan
from web.tables.links import to_planned
from web.tables.table import Column, Row, Table, numbers

METHODS = {
    "estimate": ("Estimate", "Failures drawn at random and weighted, with a 95% interval."),
    "exact": ("Exact bounds", "Proven bounds, if other demands get the shared spare first."),
    "simulate": ("Simulation", "Failures and repairs played in time, with a 95% interval."),
    "report": (
        "Approximation",
        "Birkan and Kennington's approximation. It counts a demand as down whenever another that "
        "shares its spare is down, so on large networks it is pessimistic. Targets are judged by "
        "the proven bound instead.",
    ),
}
RULES = {  # of contention, the one that a page offers first at the head
    "estimate": ("priority", "worst-case"),
    "simulate": ("worst-case", "priority", "first-come"),
}
_VERDICT = Column("target", "Target is", facet=True, badge=True, optional=True)


def downtime_table(plan: Plan, result: Availability | None = None) -> Table:
    """Worst first. Without a result, the figures that are stored with the design."""
    if result:
        return _method_table(plan, result.demands)
    rows = sorted(report_table(plan).rows, key=lambda row: -(row["expected_min"] or 0))
    columns = [
        *_names(plan),
        numbers("expected_min", "Expected (min a year)", formats.tenths),
        numbers("at_most_min", "At most", formats.tenths_up),
        numbers("max_downtime_min", "Target", optional=True),
        _VERDICT,
        numbers("minutes_per_year", "Birkan and Kennington's approximation", formats.tenths),
    ]
    return Table("downtime", "Downtime", columns, rows, "The network has no demands.")


def report_table(plan: Plan) -> Table:
    known = (name for name, planned in plan.demands.items() if not planned.route_unknown)
    return _method_table(plan, [stored_figure(plan, name) for name in known])


def _method_table(plan: Plan, figures: Sequence[DemandAvailability]) -> Table:
    rows = [_row(plan, figure) for figure in sorted(figures, key=lambda f: -f.unavailability)]
    columns = [
        *_names(plan),
        numbers("unavailability", "Unavailability", "{:.2e}".format),
        numbers("minutes_per_year", "Minutes a year", formats.tenths),
        numbers("low_min", "Low", optional=True),
        numbers("high_min", "High", formats.number_up, optional=True),
        numbers("outages_per_year", "Outages a year", optional=True),
        numbers("max_downtime_min", "Target", optional=True),
        numbers("proven_min", "Proven at most", formats.tenths_up, optional=True),
        numbers("chance_over_target", "Years over it", formats.percent, optional=True),
        _VERDICT,
        Column("expected_min", "Expected (min a year)", numeric=True, on_page=False),
        Column("at_most_min", "At most", numeric=True, on_page=False),
    ]
    return Table("downtime", "Downtime", columns, rows, "The network has no demands.")


def _names(plan: Plan) -> list[Column]:
    return [
        Column("name", "Demand", href=to_planned(plan.design.id, "demand")),
        Column("status", "Status", facet=True, badge=True),
    ]


def downtime_plot(table: Table, by_the_method: bool = False) -> charts.Plot | None:
    """Of the expected downtime, or of the table's own method. None where there is no figure."""
    key = "minutes_per_year" if by_the_method else "expected_min"
    routed = (row for row in table.rows if row["status"] != "unrouted" and row[key] is not None)
    return charts.downtime([(row[key], row["max_downtime_min"], row["target"]) for row in routed])


def stored_figure(plan: Plan, demand: str) -> DemandAvailability:
    stored = plan.demands[demand].unavailability
    value = 1.0 if stored is None else stored
    target = plan.network.demands[demand].max_downtime_min
    return DemandAvailability(demand, value, in_minutes(value) or 0, max_downtime_min=target)


def _row(plan: Plan, figure: DemandAvailability) -> Row:
    """A target is met or missed by the design's proven bound, whichever method is shown."""
    planned = plan.demands[figure.name]
    return {
        **asdict(figure),
        "status": planned.status,
        "low_min": in_minutes(figure.low),
        "high_min": in_minutes(figure.high),
        "expected_min": planned.expected_min,
        "at_most_min": planned.at_most_min,
        "proven_min": planned.downtime_high_min,
        "target": verdict(planned.target_met),
    }
