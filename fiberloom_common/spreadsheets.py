"""CSV files and workbooks that open properly in Excel, and in which text stays text."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Rows = Iterable[Sequence[object]]
Sheets = Mapping[str, tuple[Sequence[str], Rows]]  # by title: headers and rows

# Apostrophes are matched too, so that the guard can be taken off again without doubt.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def csv_text(headers: Sequence[str], rows: Rows) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, headers))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def csv_bytes(headers: Sequence[str], rows: Rows) -> bytes:
    """For a file or a download: without a byte-order mark, Excel misreads UTF-8."""
    return csv_text(headers, rows).encode("utf-8-sig")


def unguarded(text: str) -> str:
    """A cell of `csv_text` as it was before its apostrophe was added."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def workbook_bytes(
    sheets: Sheets, text_columns: Iterable[str] = (), for_reading: Sequence[str] = ()
) -> bytes:
    """An .xlsx file. What is typed later under the headers `text_columns` stays text too.

    The sheets `for_reading` are laid out to be printed, and the file opens at the first of them.
    """
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, (headers, rows) in sheets.items():
        _fill(
            book.create_sheet(title), headers, list(rows), set(text_columns), title in for_reading
        )
    if for_reading:
        book.active = list(sheets).index(for_reading[0])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _csv_cell(value: object) -> object:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(float(value)).removesuffix(".0") if isinstance(value, float) else value
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) else text


def _fill(
    sheet: Any,
    headers: Sequence[str],
    rows: list[Sequence[object]],
    text_columns: set[str],
    for_reading: bool,
) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    for index, header in enumerate(headers):
        shown = [header, *(row[index] for row in rows[:200] if index < len(row))]
        column = sheet.column_dimensions[get_column_letter(index + 1)]
        column.width = min(60, max(10, *(len(str(value)) + 2 for value in shown)))
        if header in text_columns:
            column.number_format = "@"
    titles = [_cell(sheet, header) for header in headers]
    for title in titles:
        title.font = Font(bold=True)
    if for_reading:
        _lay_out(sheet, titles, rows)
        return
    sheet.append(titles)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _lay_out(sheet: Any, titles: list[Any], rows: list[Sequence[Any]]) -> None:
    """One page wide. Text wraps, and the numbers of a column have the same decimals."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment

    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.print_title_rows = True, "1:1"
    wrapped, formats = Alignment(wrap_text=True, vertical="top"), list[str]()
    for index in range(len(titles)):
        numbers = [value for row in rows if isinstance(value := row[index], float)]
        digits = next((n for n in range(4) if all(x == round(x, n) for x in numbers)), 4)
        formats.append(f"#,##0.{'0' * digits}".rstrip("."))
    sheet.append(titles)
    for row in rows:
        cells = [_cell(sheet, v) if isinstance(v, str) else WriteOnlyCell(sheet, v) for v in row]
        for cell, form in zip(cells, formats, strict=True):
            cell.alignment = wrapped
            if cell.data_type == "n":
                cell.number_format = form
        sheet.append(cells)


def _cell(sheet: Any, value: object) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        cell = WriteOnlyCell(sheet, repr(float(value)))  # openpyxl would keep only 16 digits
        cell.data_type = "n"
        return cell
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
    cell.data_type = "s"
    cell.number_format = "@"
    return cell


def flat(value: object) -> object:
    """What one cell can hold: a list or a map becomes JSON text."""
    nested = isinstance(value, dict | list | tuple)
    return json.dumps(value, ensure_ascii=False) if nested else value
