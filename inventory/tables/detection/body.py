"""Decide which rows under a header are data, and what their merged or dittoed cells hold."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise, zip_longest

from inventory import limits
from inventory.custom import header_text
from inventory.files.workbooks import Cells, Rows, Sheet, too_many_rows
from inventory.report import Place, listed, quoted, refusal
from inventory.tables.cells import (
    NEVER_GROUPED,
    BadCell,
    as_number,
    cell_at,
    filled_count,
    first_filled,
    row_text,
    says_nothing,
)
from inventory.tables.detection.state import Detection, ImportContext, folded
from inventory.tables.directions import are_opposite
from inventory.tables.headers import AMOUNTS, HUT_POSITIONS

TOTALS = re.compile(
    r"\b(sub[- ]?|grand ?)?(totals?|totale|summe|gesamt)\b|^(sum|average|count)\b|^[σ∑]", re.I
)
_NOTE = re.compile(
    r"(notes?|remarks?|comments?|source|legend|key|nb|n\.b\.)\s*\d*\s*[:–-]|(note|nb) |notes?$"
    r"|[*†]+ ?\w|# |(last )?(updated|revised|prepared|printed)\b|.*:$|[-=]{2,} ?\w",
    re.IGNORECASE,
)
_SECTION = re.compile(
    r".* (region|ring|section|sites|nodes|pops)$|(region|ring|phase|section)\W+(\d+|[a-z]|[ivx]+)$",
    re.IGNORECASE,
)
_COUNTED_TOTAL = re.compile(r".*sub[- ]?total.*|totals?( \w+)?[ :=(]+\d+( \w+)?\)?", re.IGNORECASE)
_TOTAL_LABEL = re.compile(
    r"(\w+ )?(sub[- ]?|grand ?)?(totals?|totale|sum|summe|gesamt|average)( \(?[a-z]+\)?){0,2} ?:?",
    re.I,
)
_DITTO = {'"', "''", "〃", "”", "ditto", "-do-", "same as above", "as above", "idem"}
# The columns in which a row of data is expected to have a number.
_MAIN_NUMBERS = (*AMOUNTS, *HUT_POSITIONS, "length_km", "quantity")


def shown_rows(sheet: Sheet, rows: Rows, context: ImportContext) -> Rows:
    """Warn of hidden and struck-out rows, and return the rows without them if that was asked.

    A row counts as struck out if at least half of its filled cells are.
    """
    formatting = sheet.formatting
    skips = context.options.skip_hidden
    if not (formatting.hidden_rows or formatting.struck):
        return rows
    outcome = "were left out" if skips else "were read; --skip-hidden leaves them out"
    shown = []
    for number, cells in rows:
        case = f"row {number} ({quoted(header_text(cells[first_filled(cells)]))})"
        struck = formatting.struck[number]
        is_struck = 2 * struck >= filled_count(cells)
        if number in formatting.hidden_rows or is_struck:
            what = "struck-out" if is_struck else "hidden"
            context.report.warn(f"{sheet.file}: {what} rows {outcome}", case)
            if skips:
                continue
        elif struck:
            context.report.warn(f"{sheet.file}: rows with a struck-out cell were read whole", case)
        shown.append((number, cells))
    return shown


def require_calculated(sheet: Sheet, is_needed: Callable[[int, int], bool]) -> None:
    """Refuse a sheet in which a formula has no value, if its row and column make it needed."""
    cells = [(at, name) for at, name in sheet.formatting.uncalculated.items() if is_needed(*at)]
    if cells:
        (row, _), _ = cells[0]
        raise refusal(
            Place(sheet.file, row),
            "Formulas were never calculated, so the workbook holds no value for "
            f"{listed([name for _, name in cells])}.",
            "Open it in Excel, and save it. In LibreOffice, choose Data > Calculate > "
            "Recalculate Hard before you save.",
        )


def require_table_calculated(detection: Detection) -> None:
    """Refuse formulas without a value in the columns without which a row cannot be read.

    A row that is all such formulas looks empty, and is not in the body. Those in its names show
    that it is data, and no total.
    """
    sheet = detection.sheet
    if not sheet.formatting.uncalculated:
        return
    data = {number for number, _ in detection.body}
    last_of_header, _ = sheet.rows[detection.header.last]
    matches = [
        match
        for name, first in detection.columns.items()
        for match in detection.parts.get(name, [first])
        if first.meaning.column.required or name in _MAIN_NUMBERS
    ]
    needed = {match.index for match in matches}
    names = {match.index for match in matches if match.meaning.column.value_type is str}
    skipped = sheet.formatting.hidden_rows if detection.context.options.skip_hidden else set()
    skipped = skipped | {number for number, _ in detection.left_out}

    def is_needed(row: int, column: int) -> bool:
        if row in data:
            return column in needed
        return row > last_of_header and column in names and row not in skipped

    require_calculated(sheet, is_needed)


def fill_merged_cells(detection: Detection) -> None:
    """Copy each cell that is merged downwards into the rows that it covers.

    A row that has nothing of its own is not in the body, and stays out of it.
    """
    numbers = [number for number, _ in detection.body]
    rows = [cells for _, cells in detection.body]
    merges = [merge for merge in detection.sheet.formatting.merges if merge.bottom > merge.top]
    inherited: dict[int, set[int]] = defaultdict(set)  # by row, the columns filled from above
    cells_written = 0
    for top, bottom, left, _ in merges:
        first, past = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if first == past or numbers[first] != top or cell_at(rows[first], left) == "":
            continue
        for index in range(first + 1, past):
            if index not in inherited:
                rows[index] = list(rows[index])  # the sheet's own row must not change
            cells = rows[index]
            cells_written += 1 + max(0, left - len(cells))
            cells += [""] * (left + 1 - len(cells))
            cells[left] = rows[first][left]
            inherited[index].add(left)
        if cells_written > limits.CELLS:
            raise too_many_rows(detection.sheet.file)
        if past > first + 1:
            case = f"{detection.quoted(left)} in rows {top} to {numbers[past - 1]}"
            detection.warn("merged cells were read for each of their rows", case)
    if inherited:
        body = list(zip(numbers, rows, strict=True))
        detection.body = _join_continuations(detection, body, inherited)


def _join_continuations(detection: Detection, body: Rows, inherited: dict[int, set[int]]) -> Rows:
    """Join each row that only continues the item above it to that item's row.

    An item may be several rows tall, to list its risk groups or remarks one to a row. Such a row
    inherits our single-valued columns from merged cells, and fills in none of them itself.
    """
    single_valued = {
        index
        for index, meanings in enumerate(detection.header.meanings)
        if meanings and meanings[0].column.value_type is not tuple
    }
    rows: Rows = []
    for index, (number, cells) in enumerate(body):
        merged = inherited.get(index, set())
        typed = {column for column, cell in enumerate(cells) if cell != ""} - merged
        inherits_item = len(merged & single_valued) >= min(2, len(single_valued))
        if not rows or not inherits_item or typed & single_valued:
            rows.append((number, cells))
            continue
        first_number, above = rows[-1]
        joined = above + [""] * (len(cells) - len(above))
        for column in typed:
            both = (joined[column], cells[column])
            joined[column] = " | ".join(header_text(cell) for cell in both if cell != "")
        rows[-1] = (first_number, joined)
    return rows


def fill_second_directions(detection: Detection) -> None:
    """Give a link's name and ends to the row under it that only adds its other direction.

    That is what is left of cells that were merged over both rows, once the sheet is saved as text.
    """
    if detection.kind != "links":
        return
    columns, body = detection.columns, detection.body
    identity = [columns[name].index for name in ("name", "from", "to") if name in columns]
    for index, ((_, above), (number, cells)) in enumerate(pairwise(body), 1):
        is_bare = all(cell_at(cells, column) == "" for column in identity)
        if is_bare and any(map(are_opposite, above, cells)):
            filled = zip_longest(cells, above, fillvalue="")
            body[index] = (number, [upper if own == "" else own for own, upper in filled])


def keep_data_rows(detection: Detection) -> None:
    """Drop repeated headers, ruled lines, totals and notes from the body, and fill in dittos."""
    header = detection.header
    header_rows = [cells for _, cells in detection.sheet.rows[header.first : header.last + 1]]
    unlabelled = [i for i, text in enumerate(header.labels) if not text and i not in detection.used]
    classifier = _RowClassifier(detection)
    rows = []
    for number, cells in detection.body:
        if len(cells) > 1 and (cells in header_rows or _is_ruled_line(cells)):
            continue  # a header is repeated at the top of each printed page
        kind = classifier.classify(number, cells)
        if kind is _RowKind.TOTALS:
            detection.warn("rows that hold totals were not read", f"row {number}")
        elif kind is _RowKind.NOTE:
            text = row_text(cells)
            detection.notes.append(text)
            detection.warn(
                "titles and notes were not read as rows", f"row {number} ({quoted(text)})"
            )
        else:
            _report_cells_without_header(detection, number, cells, unlabelled)
            rows.append((number, cells))
    detection.body = rows
    if not detection.has_our_header:
        _fill_dittos(detection)


def _is_ruled_line(cells: Cells) -> bool:
    return not any(str(cell).strip("-–— ") for cell in cells)


def _report_cells_without_header(
    detection: Detection, number: int, cells: Cells, unlabelled: list[int]
) -> None:
    """Warn of a row's cells that no header covers.

    In delimited text, cells beyond the header are a fault: a separator in a value shifts the rest.
    """
    sheet = detection.sheet
    width = len(detection.header.labels)
    beyond = [i for i in range(width, len(cells)) if i not in detection.used and cells[i] != ""]
    if beyond and sheet.separator:
        detection.context.report.fault(
            Place(sheet.file, number),
            f"This row has {len(cells)} cells, but the header has {width}.",
            f"Put a value that contains {sheet.separator!r} in double quotes.",
        )
    elif beyond or any(cell_at(cells, index) != "" for index in unlabelled):
        detection.warn("cells without a header were not read", f"row {number}")


def _fill_dittos(detection: Detection) -> None:
    """Replace each ditto mark with the cell above, unless another table has it as a name."""
    body = detection.body
    indexes = [match.index for name, match in detection.columns.items() if name != "name"]
    for row in range(1, len(body)):
        number, cells = body[row]
        _, above = body[row - 1]
        for index in indexes:
            cell = cell_at(cells, index)
            is_ditto = isinstance(cell, str) and cell.lower() in _DITTO
            if is_ditto and cell not in detection.other_tables_cells:
                cells = [*cells[:index], cell_at(above, index), *cells[index + 1 :]]
                body[row] = (number, cells)
                detection.warn("ditto marks were read as the cell above", f"row {number}")


class _RowKind(Enum):
    DATA = auto()
    TOTALS = auto()
    NOTE = auto()  # or a title


class _RowClassifier:
    """Tells totals and notes from data. In doubt a row is data, so that its fault is reported."""

    def __init__(self, detection: Detection) -> None:
        self.detection = detection
        columns = detection.columns
        self.reference_columns = [
            match.index
            for name, match in columns.items()
            if match.meaning.column.refers_to and (detection.kind, name) != ("equipment", "link")
        ]
        self.number_columns = [m.index for name, m in columns.items() if name in _MAIN_NUMBERS]
        self.name_column = columns["name"].index if "name" in columns else None
        merges = detection.sheet.formatting.merges
        self.banner_rows = {merge.top for merge in merges if merge.right > merge.left}
        self.data: list[Cells] = []
        self.data_since_total: list[Cells] = []
        self.cells_left_to_sum = limits.CELLS // 2

    def classify(self, number: int, cells: Cells) -> _RowKind:
        """Classify the next row. Rows must come in order, since a total sums those before it."""
        if self.reference_columns:
            kind = self._classify_with_references(number, cells)
        elif self.detection.kind == "parts":
            kind = self._classify_part(cells)
        else:
            kind = self._classify_without_references(number, cells)
        if kind is _RowKind.DATA:
            self.data.append(cells)
            self.data_since_total.append(cells)
        elif kind is _RowKind.TOTALS or filled_count(cells) == 1:  # a title starts a section too
            self.data_since_total = []
        return kind

    def _classify_with_references(self, number: int, cells: Cells) -> _RowKind:
        """Classify a row of a table whose rows refer to nodes or links."""
        references = [cell_at(cells, index) for index in self.reference_columns]
        has_all_references = all(cell != "" for cell in references)
        has_amount = any(re.search(r"\d", str(cell_at(cells, i))) for i in self.number_columns)
        first_text = str(cells[first_filled(cells)])[:500]
        if len(references) == 1 and TOTALS.fullmatch(first_text) and self._is_sum(cells):
            return _RowKind.TOTALS
        if has_all_references and self._is_total_with_references(cells, references):
            return _RowKind.TOTALS
        if has_all_references and (
            has_amount or (not self.number_columns and any(map(_is_number, cells)))
        ):
            return _RowKind.DATA
        if any(isinstance(cell, str) and TOTALS.search(cell[:100]) for cell in cells):
            names_nothing = not any(cell != "" and self._is_known(cell) for cell in references)
            if names_nothing or not has_all_references:
                return _RowKind.TOTALS
        filled = [cell for cell in cells if cell != ""]
        if len(filled) == 1 and isinstance(filled[0], str) and number in self.banner_rows:
            return _RowKind.NOTE
        if not any(references) and all(map(_is_number, filled)):
            if self._is_sum(cells):
                return _RowKind.TOTALS
            return _RowKind.DATA if has_amount else _RowKind.NOTE
        if any(self._is_known(cell) for cell in references if not says_nothing(cell)):
            return _RowKind.DATA
        if self._is_named_like_data(cells):
            return _RowKind.DATA
        if _NOTE.match(first_text) or (len(filled) == 1 and not _is_number(filled[0])):
            return _RowKind.NOTE
        has_number = has_amount or any(map(_is_number, references))
        if has_number or (has_all_references and len(references) > 1):
            return _RowKind.DATA
        return _RowKind.NOTE

    def _is_total_with_references(self, cells: Cells, references: Cells) -> bool:
        """Return whether a row is a total though it fills every column, as "Total,-,-,450" does.

        It is if it names no node or link that others name, or if it sums the links above. A site or
        a customer may be called Total, so the label alone is not enough.
        """
        name = "" if self.name_column is None else cell_at(cells, self.name_column)
        labels = (str(cell)[:100] for cell in (cells[first_filled(cells)], name, *references))
        if not any(map(_TOTAL_LABEL.fullmatch, labels)) or self.detection.has_all_our_columns:
            return False
        if not any(map(self._is_known, references)):
            return True
        return self.detection.kind == "links" and self._is_sum(cells)

    def _classify_without_references(self, number: int, cells: Cells) -> _RowKind:
        """Classify a row of a table where a name alone is a whole row, even the name "Total"."""
        first = first_filled(cells)
        text = str(cells[first])[:500]
        is_lone_cell = first == len(cells) - 1
        if self.name_column is not None:
            if TOTALS.search(text) and self._is_total_and_no_name(number, cells, text):
                return _RowKind.TOTALS
            if is_lone_cell and first != self.name_column and not _is_number(cells[first]):
                return _RowKind.NOTE
        is_note = _NOTE.match(text) or len(text.split()) > 7
        is_title = number in self.banner_rows or (_SECTION.match(text) and self._has_full_rows)
        is_prose = not any(map(_is_number, cells)) and _NOTE.match(text)
        if ((is_lone_cell and (is_note or is_title)) or is_prose) and self._may_be_dropped(text):
            return _RowKind.NOTE
        return _RowKind.DATA

    def _classify_part(self, cells: Cells) -> _RowKind:
        """Classify a row of a price list, where a lone text heads a section or is a note."""
        detection = self.detection
        text = str(cells[first_filled(cells)])[:500]
        kind = detection.columns.get("kind")
        if TOTALS.search(text) and kind and cell_at(cells, kind.index) in ("", text):
            return _RowKind.TOTALS
        is_prose = filled_count(cells) == 1 or (
            _NOTE.match(text) and not any(map(_is_number, cells))
        )
        return _RowKind.NOTE if is_prose else _RowKind.DATA

    def _is_total_and_no_name(self, number: int, cells: Cells, text: str) -> bool:
        """Return whether a row that starts with a word like "Total" sums or counts those above."""
        last_number, _ = self.detection.body[-1]
        if number == last_number and TOTALS.fullmatch(text):
            last = len(cells) - 1
            if _adds_up(cells[last:], [above[last:] for above in self.data]):
                return True
        if not self._may_be_dropped(text):
            return False
        return bool(_COUNTED_TOTAL.fullmatch(text)) or self._is_row_count(cells)

    def _is_sum(self, cells: Cells) -> bool:
        """Return whether the row sums the data since the last total, or all the data so far.

        The work is limited, since it grows with the square of the rows. No true table has very
        many rows to try.
        """
        self.cells_left_to_sum -= (len(self.data_since_total) + len(self.data)) * len(cells)
        if self.cells_left_to_sum <= 0:
            return False
        return _adds_up(cells, self.data_since_total) or _adds_up(cells, self.data)

    def _is_row_count(self, cells: Cells) -> bool:
        """Return whether the row is just a label and the number of data rows above it."""
        filled = [header_text(cell) for cell in cells if cell != ""]
        counts = (str(len(self.data_since_total)), str(len(self.data)))
        return len(filled) == 2 and filled[1] in counts

    def _may_be_dropped(self, text: str) -> bool:
        """Return whether the text may be no name: no other table has it, and this is no export."""
        detection = self.detection
        return not detection.has_our_header and folded(text) not in detection.other_tables_cells

    def _is_known(self, cell: object) -> bool:
        return folded(cell) in self._known_names

    def _is_named_like_data(self, cells: Cells) -> bool:
        """Return whether the row's name is like those of whole rows, as L7 is like L1.

        Such a row is data that was left unfinished.
        """
        if self.name_column is None:
            return False
        shape = _shape(cell_at(cells, self.name_column))
        return "9" in shape and shape in self._name_shapes

    @cached_property
    def _whole_rows(self) -> list[Cells]:
        """The rows that fill in every reference and main number, and are not labelled as totals."""
        needed = self.reference_columns + self.number_columns
        return [
            cells
            for _, cells in self.detection.body
            if all(cell_at(cells, index) != "" for index in needed)
            and not TOTALS.search(str(cells[first_filled(cells)])[:100])
            and not any(isinstance(cell, str) and TOTALS.fullmatch(cell) for cell in cells)
        ]

    @cached_property
    def _name_shapes(self) -> set[str]:
        return {_shape(cell_at(cells, self.name_column or 0)) for cells in self._whole_rows}

    @cached_property
    def _known_names(self) -> set[str]:
        """The `folded` names that whole rows refer to, and the cells of the other tables."""
        names = {folded(cells[i]) for cells in self._whole_rows for i in self.reference_columns}
        # Other tables have the same titles and totals, which does not make those names.
        return names | {
            name
            for name in self.detection.other_tables_cells
            if not (_SECTION.match(name) or _NOTE.match(name) or TOTALS.search(name))
        }

    @cached_property
    def _has_full_rows(self) -> bool:
        return any(filled_count(cells) > 1 for _, cells in self.detection.body)


def _shape(cell: object) -> str:
    """Return the cell's text with each run of digits as 9, so that L1 and L27 are alike."""
    return re.sub(r"\d+", "9", header_text(cell))


def _is_number(cell: object) -> bool:
    return _value(cell) is not None


def _value(cell: object) -> float | None:
    """Return the cell's number, or None if it has none or a long word follows it."""
    try:
        number, unit = as_number(cell, NEVER_GROUPED)
    except BadCell:
        return None
    return number if len(unit) < 6 else None


def _adds_up(cells: Cells, rows: list[Cells]) -> bool:
    """Return whether some number among the cells is the sum of its column in these rows."""
    for index, total in enumerate(map(_value, cells)):
        if total is not None:
            values = [_value(cell_at(above, index)) or 0 for above in rows]
            if len(values) > 1 and math.isclose(sum(values), total, rel_tol=1e-3):
                return True
    return False
