"""The columns by which every list of designs, plans and jobs states what is missing, and a gap."""

from dataclasses import replace

from design.reports.carried import gbps_text
from design.reports.figures import leading_gap
from fiberloom_common.plurals import count
from web import formats
from web.tables.table import Column, Row


def missing_gbps(gbps: float) -> str:
    return gbps_text(gbps) if gbps else formats.MISSING


def not_carried_columns(any_missing: bool) -> list[Column]:
    """Return the columns that go before any cost. Pages leave them out if all is carried."""
    gbps = Column("not_carried_gbps", "Not carried", missing_gbps, numeric=True)
    return [
        replace(gbps, note="not_carried_note", on_page=any_missing),
        Column("not_carried", "Demands not carried", numeric=True, on_page=False),
    ]


GAP_COLUMNS = (
    Column("leading_gap", "Gap", formats.gap, numeric=True, note="gap_note"),
    Column("gap", "Gap, as a share of the cost", numeric=True, on_page=False),
    Column("gap_of_value", "Gap, as a share of the value", numeric=True, on_page=False),
)


def not_carried_cells(demands: int | None, gbps: float | None) -> Row:
    note = f"{count(demands, 'demand')}, not in the cost" if demands else None
    return {"not_carried": demands, "not_carried_gbps": gbps, "not_carried_note": note}


def gap_cells(gap: float | None, gap_of_value: float | None, scope: str | None = None) -> Row:
    shown, note = leading_gap(gap, gap_of_value, scope)
    return {"leading_gap": shown, "gap_note": note, "gap": gap, "gap_of_value": gap_of_value}
