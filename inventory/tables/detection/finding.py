"""Turn a sheet into a Table, by running each step of detection in order."""

import re
from pathlib import Path

from fiberloom_common.errors import did_you_mean
from inventory.files.workbooks import Sheet
from inventory.report import Place, refusal
from inventory.tables.cells import DECIMALS, Marks, row_text
from inventory.tables.custom_columns import custom_columns
from inventory.tables.detection.body import (
    fill_merged_cells,
    fill_second_directions,
    keep_data_rows,
    require_table_calculated,
    shown_rows,
)
from inventory.tables.detection.forecasts import choose_year_column, choose_year_rows
from inventory.tables.detection.header import header_of
from inventory.tables.detection.leaving_out import leave_out_rows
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
from inventory.tables.headerless import headerless_refusal, is_headerless_list
from inventory.tables.headers import AMOUNTS, HUT_POSITIONS, TABLES, HeaderMap
from inventory.tables.table import Table

_LIKE_A_LENGTH = re.compile(
    r"^(?!custom:).*(len[gt]|länge|dist(?!rict)|(?<![a-z/])(km|miles)\b)", re.I
)
_OF_LINKS = re.compile(r"link|span|segment|fib(er|re)|cable|edge|lat(itude)?\b", re.IGNORECASE)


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
    if kind in ("links", "demands") and is_headerless_list(sheet, context.headers):
        raise headerless_refusal(sheet)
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
    fill_second_directions(detection)
    keep_data_rows(detection)
    leave_out_rows(detection)
    require_table_calculated(detection)
    choose_year_rows(detection)
    take_units_from_notes(detection)
    check_plausibility(detection)
    _settle_hut_columns(detection)
    note_columns(detection)
    reshape(detection)
    missing = [] if partial else _missing_columns(detection)
    _report_missing(detection, missing)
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
        missing_columns=missing,
        left_out=detection.left_out,
        gone_rows=detection.gone_rows,
        is_literal=detection.has_all_our_columns,
        is_unfilled=_is_unfilled(detection),
    )


def _is_unfilled(detection: Detection) -> bool:
    """Return whether the table is one that a template's user has left empty.

    A network has nodes and links. Its other tables may truly be empty, as in an export, but not
    beside an empty table of links.
    """
    if detection.body or detection.left_out or detection.kind == "catalog":
        return False
    links = detection.context.sheets.get("links")
    return detection.kind in ("nodes", "links") or (links is not None and len(links.rows) == 1)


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


def _unread_lengths(detection: Detection) -> bool:
    """Return whether a column that is not read may hold lengths, going by its header."""
    labels = enumerate(detection.header.labels)
    unused = (label for index, label in labels if index not in detection.used)
    unsaid = (label for label in unused if not detection.context.headers.mapped("links", label))
    return any(_LIKE_A_LENGTH.search(label) for label in unsaid)


def _may_lack_lengths(detection: Detection) -> bool:
    """Return whether a table of links plainly gives no lengths, so that the map may give them.

    It must not have a column that may hold them under a header that we do not know. And more than
    its two ends must show that it lists links, or a list of demands could replace the links.
    """
    labels = detection.header.labels
    if _unread_lengths(detection):
        return False
    return (
        "nodes" in detection.context.sheets
        or bool(detection.columns.keys() - {"name", "from", "to"})
        or any(_OF_LINKS.search(text) for text in [detection.sheet.title, *labels])
    )


def _missing_columns(detection: Detection) -> list[str]:
    """Return each required column that the table lacks and cannot derive from others."""
    given = set(detection.columns)
    if given & {*AMOUNTS}:
        given.add("wavelengths")
    if detection.kind == "links":
        given.add("name")  # made from the ends
        if _may_lack_lengths(detection):
            given.add("length_km")
    if detection.kind == "equipment" and "part" in given:
        given.add("kind")
    if detection.kind == "huts":
        is_placed = {"lat", "lon"} <= given
        if is_placed or given & {*HUT_POSITIONS}:
            given.add("km")
        if is_placed or {"from", "to"} <= given:
            given.add("link")
    return [c.name for c in TABLES[detection.kind] if c.required and c.name not in given]


def _report_missing(detection: Detection, names: list[str]) -> None:
    labels = detection.header.labels
    unused_labels = [
        label for index, label in enumerate(labels[:300]) if label and index not in detection.used
    ]
    for name in names:
        remedy = f'Add it to the header, or name yours with --column "THEIRS={name}".'
        if name == "length_km" and not _unread_lengths(detection):
            remedy += " To have lengths estimated from the nodes' coordinates, name it links.csv."
        hint = did_you_mean(name, unused_labels)
        detection.fault(f"There is no column {name!r}.", f"{hint} {remedy}".lstrip())
