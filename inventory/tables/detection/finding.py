"""Turn a sheet into a Table, by running each step of detection in order."""

from pathlib import Path

from fiberloom_common.errors import did_you_mean
from inventory.files.workbooks import Sheet
from inventory.report import Place, refusal
from inventory.tables.cells import DECIMALS, Marks, row_text
from inventory.tables.custom_columns import custom_columns
from inventory.tables.detection.body import (
    fill_merged_cells,
    keep_data_rows,
    require_table_calculated,
    shown_rows,
)
from inventory.tables.detection.forecasts import choose_year_column, choose_year_rows
from inventory.tables.detection.header import header_of
from inventory.tables.detection.matching import match_columns
from inventory.tables.detection.plausibility import check_plausibility
from inventory.tables.detection.preview import note_columns, note_unknown_table
from inventory.tables.detection.reshaping import reshape
from inventory.tables.detection.state import Detection, ImportContext
from inventory.tables.detection.units import (
    find_unit_columns,
    take_units_from_notes,
    take_units_row,
)
from inventory.tables.headers import AMOUNTS, HUT_POSITIONS, TABLES, HeaderMap
from inventory.tables.table import Table


def default_marks(sheet: Sheet, decimal: str | None) -> Marks:
    """Return what 1.234 means where the sheet's own numbers do not show it.

    `decimal` is the user's choice. Without it, files with semicolons or tabs leave it in doubt,
    since they come from places where 1.234 may be a whole number.
    """
    if decimal:
        return DECIMALS[decimal]
    return {".": True} if sheet.separator in (",", None) else {}


def titles_of(sheet: Sheet, header_index: int) -> list[str]:
    """Return the sheet's own name, and the text of each row above its header."""
    above = [row_text(cells) for _, cells in sheet.rows[:header_index]]
    return [Path(sheet.title).name.replace("-", " "), *above]


def find_table(sheet: Sheet, kind: str, context: ImportContext, partial: bool = False) -> Table:
    """Detect the header, columns, units and data rows of a sheet that holds the table `kind`.

    A `partial` table amends another file, and so needs no particular column.
    """
    header = header_of(sheet, kind, context.headers)
    if not header.score:
        note_unknown_table(sheet, kind, context)
        wanted = ", ".join(column.name for column in TABLES[kind] if column.required)
        raise refusal(
            Place(sheet.file, sheet.rows[0][0] if sheet.rows else None),
            "No header row was found.",
            f"Start the table with a row of column names: {wanted}. "
            'Or say what yours mean, with --column "THEIRS=ours".',
        )
    body = sheet.rows[header.last + 1 :]
    detection = Detection(sheet, kind, context, header, body, titles_of(sheet, header.first))
    fill_merged_cells(detection)
    take_units_row(detection)
    detection.body = shown_rows(sheet, detection.body, context)
    is_forecast = choose_year_column(detection)
    match_columns(detection)
    find_unit_columns(detection)
    keep_data_rows(detection)
    require_table_calculated(detection)
    choose_year_rows(detection)
    take_units_from_notes(detection)
    check_plausibility(detection)
    _settle_hut_columns(detection)
    note_columns(detection)
    reshape(detection)
    if not partial:
        _require_columns(detection)
    decimal = context.options.decimal
    return Table(
        sheet.file,
        detection.columns,
        detection.body,
        context.report,
        marks=default_marks(sheet, decimal),
        marks_given=bool(decimal),
        custom=_custom_columns(detection),
        unit_columns=detection.unit_columns,
        labels=header.labels,
        is_forecast=is_forecast,
        notes=detection.notes[1:],  # the first is the sheet's name
        header_row=detection.place.row,
    )


def _settle_hut_columns(detection: Detection) -> None:
    """Keep only the best column for a hut's position, and prefer its link's name to its ends."""
    if detection.kind != "huts":
        return
    columns = detection.columns

    def preference(name: str) -> tuple[int, bool]:
        is_empty = not detection.values(columns[name].index)
        return columns[name].meaning.rank, is_empty

    positions = sorted((name for name in HUT_POSITIONS if name in columns), key=preference)
    unneeded = positions[1:]
    if "link" in columns:
        unneeded += ["from", "to"]
    for name in columns.keys() & unneeded:
        detection.used.discard(columns.pop(name).index)
    if positions == ["km"] and "chainage" in detection.label(columns["km"].index).lower():
        columns["post"] = columns.pop("km")
        if "km" in detection.unit_columns:
            detection.unit_columns["post"] = detection.unit_columns.pop("km")


def _custom_columns(detection: Detection) -> dict[str, int]:
    """Return the columns that are neither read nor ignored. Warn of hidden ones that are read."""
    headers = detection.context.headers
    labels = detection.header.labels
    used = set(detection.used)
    for index, label in enumerate(labels):
        headers.note_use(detection.kind, label)
        if headers.mapped(detection.kind, label) == HeaderMap.IGNORED:
            used.add(index)
        elif index in used and detection.is_hidden(index):
            detection.warn("hidden columns were read", detection.quoted(index))
    report = detection.context.report
    return custom_columns([*labels], used, detection.kind, detection.sheet.file, report)


def _require_columns(detection: Detection) -> None:
    """Report each required column that the table lacks and cannot derive from others."""
    given = set(detection.columns)
    if given & {*AMOUNTS}:
        given.add("wavelengths")
    if detection.kind == "links":
        given.add("name")  # made from the ends
    if detection.kind == "equipment" and "part" in given:
        given.add("kind")
    if detection.kind == "huts":
        is_placed = {"lat", "lon"} <= given
        if is_placed or given & {*HUT_POSITIONS}:
            given.add("km")
        if is_placed or {"from", "to"} <= given:
            given.add("link")
    labels = detection.header.labels
    unused_labels = [
        label for index, label in enumerate(labels[:300]) if label and index not in detection.used
    ]
    for column in TABLES[detection.kind]:
        if column.required and column.name not in given:
            remedy = f'Add it to the header, or name yours with --column "THEIRS={column.name}".'
            hint = did_you_mean(column.name, unused_labels)
            detection.fault(f"There is no column {column.name!r}.", f"{hint} {remedy}".lstrip())
