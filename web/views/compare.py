"""Designs side by side."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

import fiberloom
from availability.summary.wording import ASSUMES
from design.protection import SCHEMES
from design.reports.figures import FIBER_KINDS, scope_name
from fiberloom.api.designs.comparison import (
    baseline_first,
    compare_loaded,
    parts_in_words,
    traffic_against,
    value_against,
)
from fiberloom_common.errors import InputError
from inventory.model import EQUIPMENT_KINDS
from web import formats, loading
from web.forms.form import number_in
from web.responses import respond
from web.tables.figures import GAP_COLUMNS, gap_cells, not_carried_cells, not_carried_columns
from web.tables.links import planned_url, to_design
from web.tables.table import Column, Table, numbers
from web.urls import page_and_api

blueprint = Blueprint("compare", __name__)

_SHOWN_LETTERS = 120  # at each end of a long route

_MOST = 8
_IF_ANY = (  # shown only if some design has any
    numbers("watts", "Power (W)"),
    numbers("rack_units", "Rack units added"),
    numbers("sites_over_room", "Sites without the room or the power"),
    numbers("groomed", "Demands groomed"),
    Column("parts", "Parts to buy"),
)


@page_and_api(blueprint, "/compare")
def compare() -> ResponseReturnValue:
    chosen = list(dict.fromkeys(request.args.getlist("design")))
    if not 2 <= len(chosen) <= _MOST:
        raise InputError(
            f"Choose 2 to {_MOST} designs to compare. Tick them in the list of designs."
        )
    in_order = baseline_first(chosen, request.args.get("baseline"))
    loaded = [
        (plan.network, replace(plan.design, stale=summary.stale))
        for summary, plan in map(loading.plan, in_order)
    ]
    comparison = compare_loaded(loaded, number_in(request.args, "horizon"))
    return respond(
        "designs/compare.html",
        [_figures_table(comparison.designs, comparison.horizon), _moves_table(comparison)],
        lambda: fiberloom.comparison_json(comparison),
        cautions=comparison.cautions,
        notes=comparison.notes,
        assumes=ASSUMES,
        chosen=chosen,
        baseline=in_order[0],
        names={one.id: one.name for one in comparison.designs},
        horizon=comparison.horizon,
    )


def _figures_table(designs: Sequence[fiberloom.DesignFigures], horizon: float | None) -> Table:
    """A row for each design; the page turns it on its side."""
    columns = [
        Column("id", "Design", href=to_design),
        Column("name", "Name"),
        *not_carried_columns(any(design.not_carried for design in designs)),
        numbers("carried_gbps", "Gb/s carried"),
        Column("network", "Network"),
        Column("state", "State", badge=True),
        Column("architecture", "Architecture", str.capitalize),
        Column("protection", "Protection", formats.protection),
        Column("survive", "Survives failures of"),
        Column("routing", "Routing"),
        Column("method", "Method"),
        numbers("value", "Value, installed or new"),
        _change("value_change", "Value, against the baseline"),
        numbers("cost", "Cost, to buy"),
        _change("cost_change", "Cost, against the baseline"),
        *(_running_costs(horizon) if horizon else ()),
        *GAP_COLUMNS,
        *(numbers(f"{kind}_cost", f"{own.label} cost") for kind, own in EQUIPMENT_KINDS.items()),
        numbers("spare_ratio", "Spare, as a share of working", formats.percent),
        numbers("protected", "Demands protected"),
        numbers("sharing_a_risk", "Of those, whose paths share a hut or risk group"),
        numbers("protected_in_part", "Demands unprotected on part of the route"),
        numbers("short", "Demands short of what was asked"),
        _downtime("mean_expected_min", "Mean expected downtime (min a year)"),
        _downtime("worst_expected_min", "Worst expected downtime (min a year)"),
        replace(
            _downtime("worst_at_most_min", "Downtime at most (min a year)"), show=formats.tenths_up
        ),
        *(
            _downtime(
                f"{which}_downtime_min",
                f"{which.title()} downtime, by Birkan and Kennington's approximation",
            )
            for which in ("least", "mean", "worst")
        ),
        numbers("exposed_km", "Fiber where one cut loses a demand (km)"),
        numbers("systems", "Systems"),
        numbers("terminals", "Terminals"),
        numbers("passed_through", "Nodes passed through"),
        *(
            numbers(f"{kind}_cost", f"{label}, cost")
            for kind, label in FIBER_KINDS.items()
            if any(kind in design.cost_by_kind for design in designs)
        ),
        numbers("transponders", "Transponders"),
        numbers("thinnest_margin_db", "Thinnest margin (dB)"),
        numbers("max_stretch", "Stretch limit"),
        numbers("worst_ms", "Worst latency (ms)", formats.number_up),
        numbers("breaching", "Demands that break a limit"),
        Column("gap_against", "The gap is against"),
        *(column for column in _IF_ANY if any(getattr(design, column.key) for design in designs)),
    ]
    rows = [_row(design, designs[0], [column.key for column in columns]) for design in designs]
    return Table("figures", "Figures", columns, rows)


def _change(key: str, label: str) -> Column:
    return Column(key, label, formats.signed, numeric=True, note="traffic_note")


def _downtime(key: str, label: str) -> Column:
    """Return a column of downtime. A worst figure says that what is not carried is worse."""
    note = "downtime_note" if key.startswith("worst") else None
    show = formats.tenths_up if "at_most" in key else formats.tenths
    return Column(key, label, show, numeric=True, note=note)


def _running_costs(horizon: float) -> list[Column]:
    return [
        numbers("yearly_cost", "Yearly cost"),
        numbers("total_cost", f"Total over {horizon:g} years"),
        numbers("horizon", "Designed for a horizon of (years)"),
    ]


def _row(
    design: fiberloom.DesignFigures, first: fiberloom.DesignFigures, keys: list[str]
) -> dict[str, Any]:
    row = {key: getattr(design, key, None) for key in keys}
    row |= {f"{kind}_cost": cost for kind, cost in design.cost_by_kind.items()}
    for which in ("least", "mean", "worst"):
        row[f"{which}_downtime_min"] = getattr(design.downtime_min, which, None)
        row[f"{which}_expected_min"] = getattr(design.expected_min, which, None)
    row["worst_at_most_min"] = getattr(design.at_most_min, "worst", None)
    comparable = value_against(first, design) is not None
    row["value_change"] = design.value - first.value if comparable else None
    row["survive"] = design.survive if SCHEMES[design.protection].protects else None
    row["gap_against"] = scope_name(design.architecture, design.bound_scope)
    row |= not_carried_cells(design.not_carried, design.not_carried_gbps)
    row |= gap_cells(design.gap, design.gap_of_value)
    row["traffic_note"] = traffic_against(first, design)
    missing = formats.count(design.not_carried, "demand")
    row["downtime_note"] = f"without {missing} down all year" if design.not_carried else None
    row["parts"] = parts_in_words(design)
    row["state"] = "stale" if design.stale else "current"
    row["cost_change"] = None if design is first else design.cost - first.cost
    return row


def _moves_table(comparison: fiberloom.Comparison) -> Table:
    rows = []
    for change in comparison.differences:
        for moved in change.routes_moved:
            for role in ("working", "backup"):
                before, after = (_paths(side, role) for side in (moved.before, moved.after))
                if before != after:
                    rows.append((change.after, "demand", moved.demand, role, before, after))
        for _, detour in change.detours_moved_once():
            before, after = (_paths(side, "path") for side in (detour.before, detour.after))
            rows.append((change.after, "link", detour.link, "detour", before, after))
    columns = [
        Column("id", "Design", href=to_design, facet=True),
        Column("kind", "Kind"),
        Column("name", "Name", href=lambda name, row: planned_url(row["id"], row["kind"], name)),
        Column("role", "Route", str.capitalize, facet=True),
        Column("before", "In the baseline", _in_short),
        Column("after", "In this one", _in_short),
    ]
    keyed = [dict(zip((column.key for column in columns), row, strict=True)) for row in rows]
    empty = "No route differs, or the designs are of different networks."
    return Table("moves", "Routes that differ from the baseline", columns, keyed, empty)


def _in_short(paths: str) -> str:
    """Return what `_paths` gives, without the middle of a text that is too long to read."""
    if len(paths) <= 2 * _SHOWN_LETTERS:
        return paths
    return f"{paths[:_SHOWN_LETTERS]} … {paths[-_SHOWN_LETTERS:]}"


def _paths(routes: Sequence[object], role: str) -> str | None:
    return "; ".join(sorted({", ".join(getattr(route, role)) for route in routes})) or None
