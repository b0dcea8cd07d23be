"""Read demands given as a matrix: origins down the side, destinations along the top."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from inventory import limits
from inventory.custom import header_text
from inventory.files.workbooks import Cells, Rows, Sheet
from inventory.importing.draft import Draft
from inventory.importing.traffic import Traffic, add_traffic
from inventory.report import Place, quoted, refusal
from inventory.spelling import Speller
from inventory.tables.cells import (
    BadCell,
    as_text,
    cell_at,
    decimal_marks,
    filled_count,
    first_filled,
    says_nothing,
)
from inventory.tables.demands import SizeUnit
from inventory.tables.detection.body import TOTALS, require_calculated, shown_rows
from inventory.tables.detection.finding import default_marks, titles_of
from inventory.tables.detection.header import HEADER_ROWS, header_of
from inventory.tables.detection.state import ImportContext
from inventory.tables.detection.units import units_in_notes
from inventory.tables.headerless import is_headerless_list
from inventory.tables.headers import HeaderMap, Rank, columns_read, key
from inventory.tables.table import marks_from
from inventory.tables.values.rates import Amount, as_amount, gbps_of

_CORNER = re.compile(
    r"((from|origin|source|src|o|aend|a)(to|destination|target|dest|dst|d|zend|z))?"
)
_RATE = r"(\d[\d.]* ?[MGT][\w/]*+)"
_CIRCUITS = re.compile(  # "10G circuits", "x 100G", "units of 10 Gb/s", or "10GE" alone
    rf"\b{_RATE} (?:circuits|services|ports|units|clients)|^{_RATE}$"
    rf"|(?:\bx ?|× ?|\b(?:units|multiples|number) of ){_RATE}(?! ?(?:wave|lamb|λ))",
    re.IGNORECASE,
)


class Corner(NamedTuple):
    """The cell of a matrix at which its two lists of nodes meet, by its indexes in the sheet."""

    row: int  # holds the destinations
    column: int  # holds the origins


def matrix_corner(sheet: Sheet, headers: HeaderMap) -> Corner | None:
    """Return the corner of the sheet's matrix, or None if the sheet is not a matrix.

    The sign of a matrix is a row whose labels appear again down the first column.
    """
    header = header_of(sheet, "demands", headers)
    has_ends = {"origin", "destination"} <= header.names()
    if not sheet.rows or (has_ends and all(len(key(text)) > 1 for text in header.labels if text)):
        return None
    if is_headerless_list(sheet, headers):
        return None
    # "A" and "B" may head a list's ends, or be nodes: then all must stand down the side too.
    may_be_list = has_ends and header.names(Rank.VAGUE) & {"wavelengths", "traffic", "quantity"}
    side = _column_of_origins(sheet)
    origins = [key(cell_at(cells, side)) for _, cells in sheet.rows]
    for index, (_, cells) in enumerate(sheet.rows[:-1][:HEADER_ROWS]):
        labels = {key(cell) for cell in cells[side + 1 :]} - {""}
        if len(labels) < 2:
            continue
        repeated = len(labels.intersection(origins[index + 1 :]))
        if may_be_list:
            is_matrix = repeated >= len(labels - {"total"})
        else:
            _, next_row = sheet.rows[index + 1]
            has_corner = bool(_CORNER.fullmatch(origins[index]))
            is_matrix = 2 * repeated >= len(labels) or (
                has_corner and (repeated > 0 or _holds_numbers(next_row[side + 1 :]))
            )
        if is_matrix:
            return Corner(index, side)
    return None


def _column_of_origins(sheet: Sheet) -> int:
    """Return the index of the column in which the last rows start, passing over notes."""
    last_rows = [cells for _, cells in sheet.rows[-HEADER_ROWS:]]
    full_rows = [cells for cells in last_rows if filled_count(cells) > 1]
    return min(first_filled(cells) for cells in (full_rows or last_rows)[-2:])


def matrix_titles(sheet: Sheet, corner: Corner) -> list[str]:
    """Return every text that may say what the numbers are: the corner, notes and titles."""
    _, header = sheet.rows[corner.row]
    texts = header[: corner.column + 1]
    for _, cells in sheet.rows[corner.row + 1 :]:
        is_lone_cell = first_filled(cells) == len(cells) - 1
        if is_lone_cell and " " in str(cells[-1]):
            texts.append(cells[-1])
    return [*map(header_text, texts), *titles_of(sheet, corner.row)]


def read_matrix(sheet: Sheet, corner: Corner, draft: Draft, context: ImportContext) -> None:
    """Add the traffic in each cell of the matrix to the draft."""
    draft.hold("demand")
    draft.traffic_was_divided = True
    body = shown_rows(sheet, sheet.rows[corner.row + 1 :], context)
    amounts = list(_entries(sheet, corner, body, draft))
    stated, multiplier = _stated_unit(sheet, matrix_titles(sheet, corner), draft)
    unit = SizeUnit.of(stated, {amount.unit for _, amount in amounts}, draft, sheet.file)
    entries = []
    for entry, amount in amounts:
        number = amount.number if amount.unit else amount.number * multiplier
        counts_circuits = not amount.unit and multiplier != 1 and amount.number.is_integer()
        rates = frozenset([multiplier]) if counts_circuits else amount.client_rates
        try:
            converted = unit.convert(Amount(number, amount.unit))
            entries.append(replace(entry, amount=converted, client_rates=rates))
        except BadCell as bad:
            _fault(entry, bad, draft)
    per_wavelength = unit.per_wavelength
    if not unit.name and not per_wavelength:
        per_wavelength = 1  # numbers without any unit count wavelengths
    add_traffic(draft, entries, per_wavelength)


def _stated_unit(sheet: Sheet, titles: list[str], draft: Draft) -> tuple[str | None, float]:
    """Return the unit that the titles state, and how many of that unit each number counts.

    A matrix of 10G circuits gives ("gbps", 10).
    """
    for title in titles:
        circuits = _CIRCUITS.search(title[:300])
        gbps = gbps_of("".join(circuits.groups(""))) if circuits else None
        if gbps:
            draft.report.warn(f"{sheet.file}: each counts {gbps:g} Gb/s, as {quoted(title)} says.")
            return "gbps", gbps
    stated = units_in_notes(titles, columns_read("demands")["traffic"])
    if len(stated) > 1:
        cause = f"The titles give the traffic in {stated[0].unit} and in {stated[1].unit}."
        draft.report.fault(Place(sheet.file), cause, "Leave one unit, in the matrix's corner.")
    elif stated:
        unit, note = stated[0]
        draft.report.warn(f"{sheet.file}: read in {unit}, as {quoted(note)} says.")
        return unit, 1
    return None, 1


def _entries(
    sheet: Sheet, corner: Corner, body: Rows, draft: Draft
) -> Iterator[tuple[Traffic, Amount]]:
    """Yield the two ends and the amount of each cell that holds traffic."""
    first = corner.column + 1  # the first column of numbers
    header_number, header = sheet.rows[corner.row]
    _require_calculated(sheet, corner, body)
    body = [(number, cells) for number, cells in body if len(cells) > first]
    tops = [(Place(sheet.file, header_number), cell) for cell in header[first:]]
    sides = [(Place(sheet.file, number), cells[corner.column]) for number, cells in body]
    destinations = _labels(tops, "column", draft)
    origins = _labels(sides, "row", draft)
    for column, name in enumerate(destinations, first):
        if name and name not in origins and _holds_remarks(body, column):
            draft.report.warn(f"{sheet.file}: columns that were not read", quoted(name))
            destinations[column - first] = None
        elif name and any(column in span for span in sheet.formatting.hidden_columns):
            draft.report.warn(f"{sheet.file}: hidden columns were read", quoted(name))
    speller = Speller({name for name in destinations if name})
    marks = default_marks(sheet, draft.options.decimal)
    if not draft.options.decimal:
        numbers = (cell for _, cells in body for cell in cells[first:])
        marks = marks_from(decimal_marks(numbers), marks)
    count = 0
    for (place, _), origin, (_, cells) in zip(sides, origins, body, strict=True):
        for column, cell in enumerate(cells[first:]):
            destination = destinations[column] if column < len(destinations) else ""
            if origin is None or destination is None or cell in (0, "0") or _is_no_traffic(cell):
                continue
            entry = Traffic(None, speller.resolve(origin), destination, 0, place)
            try:
                amount = as_amount(cell, marks)
                if amount.number < 0:
                    raise BadCell(f"is {quoted(cell)}", "Give a number, 0 or more.")
                if not (origin and destination):
                    raise BadCell("lacks a node's name", "Name every row and column of the matrix.")
            except BadCell as bad:
                _fault(entry, bad, draft)
                continue
            count += 1
            if count > 2 * limits.ROWS:
                raise refusal(place, f"It has more than the limit of {limits.ROWS:,} demands.")
            if amount.number:
                yield entry, amount


def _require_calculated(sheet: Sheet, corner: Corner, body: Rows) -> None:
    """Refuse formulas without a value, but for those in a row or a column of totals."""
    _, header = sheet.rows[corner.row]
    columns = {i for i, cell in enumerate(header) if not TOTALS.search(str(cell))}
    rows = {n for n, cells in body if not TOTALS.search(str(cell_at(cells, corner.column)))}
    require_calculated(sheet, lambda row, column: row in rows and column in columns)


def _fault(entry: Traffic, bad: BadCell, draft: Draft) -> None:
    what = f"The demand from {quoted(entry.origin)} to {quoted(entry.destination)}"
    draft.report.fault(entry.place, f"{what} {bad.problem}.", bad.remedy)


def _holds_remarks(body: Rows, column: int) -> bool:
    """Return whether the column holds some text, and nothing that looks like traffic."""
    cells = [cell_at(row, column) for _, row in body]
    texts = [str(cell) for cell in cells if not _is_no_traffic(cell)]
    return bool(texts) and not any(re.search(r"^\W*\d|^OTU|^OC", text) for text in texts)


def _is_no_traffic(cell: object) -> bool:
    return says_nothing(cell) or cell in ("x", "X", "\\")


def _labels(cells: list[tuple[Place, object]], line: str, draft: Draft) -> list[str | None]:
    """Return the node that heads each row or column, as `line` says.

    One that holds totals, or whose name cannot be read, has None.
    """
    labels: list[str | None] = []
    seen: Counter[str] = Counter()
    for place, cell in cells:
        try:
            label = as_text(cell)
        except BadCell as bad:
            draft.report.fault(place, f"The name of a {line} {bad.problem}.", bad.remedy)
            labels.append(None)
            continue
        seen[label] += 1
        if label and seen[label] > 1 and "subtotal" not in key(label):
            draft.report.fault(place, f"The matrix has a second {line} {quoted(label)}.")
        labels.append(label)
    for index, text in enumerate(labels):
        if "subtotal" in key(text) or (index == len(labels) - 1 and TOTALS.search(text or "")):
            place, _ = cells[index]
            draft.report.warn(f"{place.file}: {line}s that hold totals were not read", quoted(text))
            labels[index] = None
    return labels


def _holds_numbers(cells: Cells) -> bool:
    return all(_is_no_traffic(cell) or str(cell)[0].isdigit() for cell in cells)
