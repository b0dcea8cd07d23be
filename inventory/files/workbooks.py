"""The cells of Excel workbooks, and what is merged, hidden or struck out.

openpyxl reads .xlsx, because it streams: one stray cell far down a sheet costs no memory,
and an error such as #REF! is not mistaken for an empty cell. xlrd reads .xls with its formats.
"""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, NamedTuple

from fiberloom_common.errors import InputError
from inventory import limits
from inventory.files.number_formats import as_shown
from inventory.report import Place, Report, refusal

Cells = list[object]  # text, numbers, truth values or dates; an empty cell is ""
Rows = list[tuple[int, Cells]]  # by row number, without the empty ones

_EXCEL_ROWS = 2**20
_TAGS_A_CELL = 6
_LAST_DAY = 2_950_000  # of the year 9999
# A cell with a formula: its attributes, and its saved value if that is missing, empty or 0.
_FORMULA = re.compile(
    rb"<(?:\w+:)?c(\s[^<>]*+)>\s*+<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</(?:\w+:)?f>)?\s*+"
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v>(0?)</(?:\w+:)?v>)?\s*+</(?:\w+:)?c>"
)
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]{1,3}\d{1,7})["']""")
_IS_TEXT = re.compile(rb"""\st=["']str["']""")
# A program that cannot calculate asks for this, and may save 0 for each formula.
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
# The namespaces of a "Strict Open XML" workbook, and the usual ones that openpyxl knows.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    ),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
# When it streams, openpyxl tells nothing of these.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN = re.compile(
    rb"""<(?:\w+:)?(row|col)(?=[^<>]*\s(?:hidden=["'](?:1|true)|(?:ht|width)=["']0)["'])([^<>]*)"""
)
_ATTRIBUTE = re.compile(rb"""\s(r|min|max)=["'](\d{1,9})""")


class Merge(NamedTuple):
    """Row numbers and column indexes, the last ones included."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class Formatting:
    """Rows go by their number, and columns by their index."""

    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    struck: Counter[int] = field(default_factory=Counter)  # how many cells of each row
    merges: list[Merge] = field(default_factory=list)
    # By row and column, the formulas that have no value, each with its address such as D3.
    uncalculated: dict[tuple[int, int], str] = field(default_factory=dict)


@dataclass(frozen=True)
class Sheet:
    title: str
    file: str  # as shown in messages
    rows: Rows
    separator: str | None = None  # of a text file
    formatting: Formatting = field(default_factory=Formatting)


_Grid = tuple[str, Iterable[Sequence[object]], Formatting]


def read_xlsx(file: str, archive: zipfile.ZipFile, data: bytes, report: Report) -> list[Sheet]:
    from openpyxl import load_workbook

    with _explained(file), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        formattings = _inspect_parts(file, archive)
        is_strict = any(name in _part(archive, "xl/workbook.xml") for name in _STRICT)
        content = _with_usual_namespaces(archive) if is_strict else io.BytesIO(data)
        book = load_workbook(content, read_only=True, data_only=True, keep_links=False)
        sheets = _sheets(file, (_xlsx_grid(sheet, formattings) for sheet in book.worksheets))
    for sheet in sheets:
        for address in sheet.formatting.uncalculated.values():
            text = "formulas that were never calculated were read as empty cells"
            report.warn(f"{sheet.file}: {text}", address)
    return sheets


def read_xls(file: str, data: bytes, report: Report) -> list[Sheet]:
    from xlrd import open_workbook

    with _explained(file):
        book = open_workbook(
            file_contents=data,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # some programs overlap their streams, harmlessly
            logfile=io.StringIO(),
        )
        return _sheets(file, (_xls_grid(file, book, n, report) for n in range(book.nsheets)))


def filled_rows(file: str, grid: Iterable[tuple[int, Sequence[object]]]) -> Rows:
    """Text is unescaped and stripped of spaces, and rows of their empty ends."""
    rows: Rows = []
    size = 0
    for number, row in grid:
        size += len(row)
        if len(rows) > limits.ROWS or number > _EXCEL_ROWS or size > limits.CELLS:
            raise too_many_rows(file)
        cells = [_unescaped(cell).strip() if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > limits.COLUMNS:
            raise _too_wide(file)
        if cells:
            rows.append((number, cells))
    return rows


def _unescaped(text: str) -> str:
    """Return the text with each escape such as _x000D_ as its character.

    Excel writes them for control characters, and they survive in CSV that programs make from a
    workbook. A letter needs no escape, and openpyxl decodes that of an underscore, so _x0041_ and
    _x005F_ are the user's own text.
    """

    def character(escape: re.Match[str]) -> str:
        meant = chr(int(escape[1], 16))
        return escape[0] if meant.isalnum() or meant == "_" else meant

    return re.sub("\r\n?", "\n", _ESCAPE.sub(character, text)) if "_x00" in text else text


def too_many_rows(file: str) -> InputError:
    return refusal(
        Place(file),
        f"It has more than the limit of {limits.ROWS:,} rows or {limits.CELLS:,} cells.",
    )


def _too_wide(file: str) -> InputError:
    return refusal(Place(file), f"A row has more than the limit of {limits.COLUMNS:,} columns.")


def _sheets(file: str, grids: Iterable[_Grid]) -> list[Sheet]:
    sheets, size = [], 0

    def counted(grid: Iterable[Sequence[object]]) -> Iterator[Sequence[object]]:
        nonlocal size
        for row in grid:
            size += len(row) or 1
            if size > limits.CELLS:
                raise too_many_rows(file)
            yield row

    for title, grid, formatting in grids:
        name = f"{file}, sheet {title}"
        rows = filled_rows(name, enumerate(counted(grid), 1))
        sheets.append(Sheet(title, name, rows, None, formatting))
    return sheets


def _xlsx_grid(sheet: Any, formattings: dict[str, Formatting]) -> _Grid:
    formatting = formattings.get(sheet._worksheet_path) or Formatting()
    formatting.hidden = sheet.sheet_state != "visible"
    styles: dict[int, tuple[str, bool]] = {}  # openpyxl is slow to look one up

    def shown(cell: Any) -> object:
        value = cell.value
        if value is None or (not value and (cell.row, cell.column - 1) in formatting.uncalculated):
            return ""
        if cell._style_id not in styles:
            styled = cell.has_style
            style = (cell.number_format, bool(cell.font.strike)) if styled else ("General", False)
            styles[cell._style_id] = style
        number_format, struck = styles[cell._style_id]
        if struck:
            formatting.struck[cell.row] += 1
        return as_shown(value, number_format) if type(value) in (int, float) else value

    sheet.reset_dimensions()  # some programs state them wrongly
    return sheet.title, (list(map(shown, row)) for row in sheet.iter_rows()), formatting


def _xls_grid(file: str, book: Any, index: int, report: Report) -> _Grid:
    import xlrd

    sheet = book.sheet_by_index(index)
    book.unload_sheet(index)
    formatting = Formatting(
        bool(sheet.visibility),
        {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden},
        [range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        merges=[Merge(top + 1, end, left, past - 1) for top, end, left, past in sheet.merged_cells],
    )

    def shown(cell: Any, number: int) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            report.warn(f"{file}: errors such as #REF! were read as empty cells", f"row {number}")
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "":
            report.warn(f"{file}: formulas without a value were read as empty", f"row {number}")
        if cell.ctype == xlrd.XL_CELL_ERROR or cell.value == "":
            return ""
        style = book.xf_list[cell.xf_index]
        if book.font_list[style.font_index].struck_out:
            formatting.struck[number] += 1
        number_format = book.format_map[style.format_key].format_str or "General"
        if cell.ctype == xlrd.XL_CELL_DATE and (cell.value < 1 or "[h" in number_format.lower()):
            return timedelta(days=cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value < _LAST_DAY:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return as_shown(cell.value, number_format)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    rows = ([shown(cell, number) for cell in row] for number, row in enumerate(sheet, 1))
    return sheet.name, rows, formatting


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as part:
        return part.read(archive.getinfo(name).file_size)


def _with_usual_namespaces(archive: zipfile.ZipFile) -> io.BytesIO:
    """Return a strict workbook as an ordinary one. Their cells are written alike."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            content = _part(archive, name)
            for strict, usual in _STRICT.items():
                content = content.replace(strict, usual)
            copy.writestr(name, content)
    return packed


def _inspect_parts(file: str, archive: zipfile.ZipFile) -> dict[str, Formatting]:
    formattings = {}
    is_to_be_calculated = bool(_TO_BE_CALCULATED.search(_part(archive, "xl/workbook.xml")))
    for name in dict.fromkeys(archive.namelist()):
        if name.endswith((".xml", ".rels")):
            content = _part(archive, name)
            if b"<!DOCTYPE" in content:
                raise refusal(Place(file), "It declares XML entities, which Excel never does.")
            _require_usual_size(file, name, content)
            formattings[name] = _formatting(content)
            formattings[name].uncalculated = _uncalculated(content, is_to_be_calculated)
    return formattings


def _uncalculated(content: bytes, is_to_be_calculated: bool) -> dict[tuple[int, int], str]:
    """Return the address of each formula without a true value, by its row and column.

    A saved 0 or empty text is a true value, unless the workbook `is_to_be_calculated`.
    """
    from openpyxl.utils import coordinate_to_tuple

    cells = {}
    has_formulas = re.search(rb"[<:]f[ >]", content)
    for formula in _FORMULA.finditer(content) if has_formulas else ():
        attributes, zero = formula.groups()
        reference = _REFERENCE.search(attributes)
        if reference and (is_to_be_calculated or not (zero or _IS_TEXT.search(attributes))):
            address = reference[1].decode()
            row, column = coordinate_to_tuple(address)
            cells[row, column - 1] = address
    return cells


def _require_usual_size(file: str, part: str, content: bytes) -> None:
    """openpyxl holds a whole row in memory, and all that is not a row, before we can count it."""
    tags = content.count(b"<")
    if tags <= limits.COLUMNS or re.search("sharedStrings|calcChain|pivotCache|externalLink", part):
        return
    sheet = re.search(rb"<(\w+:|)sheetData", content)
    inside, rows = 0, 0
    if sheet:
        start, row_tag = sheet.start(), b"<%brow" % sheet[1]
        end = max(start, content.rfind(b"</%bsheetData" % sheet[1]))
        inside, rows = content.count(b"<", start, end), content.count(row_tag, start, end)
        if rows > _EXCEL_ROWS or inside > _TAGS_A_CELL * limits.CELLS:
            raise too_many_rows(file)
        while start < end:
            following = content.find(row_tag, start + 1, end) % (end + 1)  # or the end
            if content.count(b"<", start, following) > 2 * _TAGS_A_CELL * limits.COLUMNS:
                raise _too_wide(file)
            start = following
    if tags - inside > limits.ROWS:
        cause = f"Its formats or merged cells exceed the limit of {limits.ROWS:,} entries."
        raise refusal(Place(file), cause, "Copy the tables into a new workbook.")


def _formatting(content: bytes) -> Formatting:
    from openpyxl.utils import range_boundaries

    formatting = Formatting()
    for found in _MERGED.finditer(content) if b"mergeCell" in content else ():
        left, top, right, bottom = (bound or 1 for bound in range_boundaries(found[1].decode()))
        formatting.merges.append(Merge(top, bottom, left - 1, right - 1))
    may_hide = any(mark in content for mark in (b"hidden=", b'ht="0"', b'width="0"'))
    for found in _HIDDEN.finditer(content) if may_hide else ():
        numbers = {name: int(value) for name, value in _ATTRIBUTE.findall(found[2])}
        if found[1] == b"row":
            formatting.hidden_rows.add(numbers.get(b"r", 0))
        else:
            first, last = numbers.get(b"min", 1), numbers.get(b"max", 0)
            formatting.hidden_columns.append(range(first - 1, last))
    return formatting


@contextmanager
def _explained(file: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damage shows as any error at all
        raise refusal(
            Place(file),
            "The workbook is damaged, or has a password.",
            "Open it, and save it again as .xlsx without one.",
        ) from error
