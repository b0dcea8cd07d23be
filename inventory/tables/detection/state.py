"""What is known of a sheet's table while it is being detected."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from inventory.custom import header_text
from inventory.files.workbooks import Rows, Sheet
from inventory.importing.options import ImportOptions
from inventory.report import Place, Report, quoted
from inventory.spelling import without_zero_fraction
from inventory.tables.cells import cell_at, filled_count, says_nothing
from inventory.tables.detection.header import Header
from inventory.tables.headers import TABLES, HeaderMap
from inventory.tables.table import ColumnMatch, Columns

_SAMPLE_CELLS = 40_000
_NAMES_KNOWN = 1_000_000  # cells of each other table that are looked at


class FoundColumn(NamedTuple):
    """What one column of a file was taken for, as a preview shows it."""

    header: str
    examples: list[str]
    meaning: str = HeaderMap.KEPT
    unit: str | None = None


class FoundTable(NamedTuple):
    """What one file or sheet was taken for, as a preview shows it."""

    file: str
    kind: str | None  # None where neither its name nor its columns tell
    columns: list[FoundColumn]


@dataclass
class ImportContext:
    """What the detection of one table needs from the rest of the import."""

    options: ImportOptions
    headers: HeaderMap
    report: Report
    sheets: dict[str, Sheet] = field(default_factory=dict)  # by table
    tables_found: list[FoundTable] = field(default_factory=list)
    year_was_used: bool = False
    used_rules: set[str] = field(default_factory=set)  # of --leave-out


@dataclass
class Detection:
    """A sheet's table while it is being detected. Each step reads it, and refines it in place."""

    sheet: Sheet
    kind: str  # a key of TABLES
    context: ImportContext
    header: Header
    body: Rows
    notes: list[str]  # the text above, between and under the rows
    # These four are by our name for a column.
    columns: Columns = field(default_factory=dict)
    parts: dict[str, list[ColumnMatch]] = field(default_factory=dict)  # read as one column
    stand_ins: dict[str, list[ColumnMatch]] = field(default_factory=dict)  # to fill its gaps from
    unit_columns: dict[str, int] = field(default_factory=dict)  # the index of its units
    used: set[int] = field(default_factory=set)  # the columns that are not custom fields
    made_from: dict[int, str] = field(default_factory=dict)  # the headers behind a column we added
    left_out: Rows = field(default_factory=list)  # of the body, by their status or --leave-out
    gone_rows: set[int] = field(default_factory=set)  # the numbers of those left out by status

    @property
    def place(self) -> Place:
        """The place of the header row."""
        number, _ = self.sheet.rows[self.header.first]
        return Place(self.sheet.file, number)

    @cached_property
    def has_our_header(self) -> bool:
        """Whether the header is an export's or the template's. Then names are taken literally."""
        first = [column.name for column in TABLES[self.kind][:5]]
        return self.header.labels[: len(first)] == first

    @cached_property
    def has_all_our_columns(self) -> bool:
        """Whether the header is the whole of an export's. Then rows are never joined or doubted."""
        ours = [column.name for column in TABLES[self.kind]]
        return self.header.labels[: len(ours)] == ours

    @cached_property
    def other_tables_cells(self) -> set[str]:
        """The `folded` cells of the import's other tables, which tell a name from other text."""
        others = (sheet for sheet in self.context.sheets.values() if sheet is not self.sheet)
        return {folded(cell) for sheet in others for cell in islice(_cells(sheet), _NAMES_KNOWN)}

    def label(self, index: int) -> str:
        """Return a column's header, as the user would call it."""
        labels = self.header.labels
        return labels[index] if index < len(labels) else self.made_from.get(index, "")

    def quoted(self, index: int) -> str:
        """Return a column's header in quotes, for a message."""
        return quoted(self.label(index))

    def sample(self) -> Rows:
        """Return the first rows. Those of one cell may be titles, and count only if all are so."""
        rows = self.body[: max(20, _SAMPLE_CELLS // max(20, len(self.header.labels)))]
        return [(number, cells) for number, cells in rows if filled_count(cells) > 1] or rows

    def values(self, index: int) -> list[object]:
        """Return a column's cells in the sample, without empty ones and placeholders."""
        cells = (cell_at(cells, index) for _, cells in self.sample())
        return [cell for cell in cells if not says_nothing(cell)]

    def is_hidden(self, index: int) -> bool:
        """Return whether the workbook hides this column."""
        return any(index in hidden for hidden in self.sheet.formatting.hidden_columns)

    def set_unit(self, name: str, unit: str) -> None:
        """Give one of our columns a unit that its header did not state."""
        match = self.columns[name]
        meaning = replace(match.meaning, unit=unit, unit_is_assumed=False)
        self.columns[name] = ColumnMatch(match.index, meaning)

    def flag(self, index: int, ours: str) -> str:
        """Return the option that would make this column mean `ours`, for a message."""
        return f'--column "{self.label(index)}={ours}"'

    def warn(self, text: str, case: str | None = None) -> None:
        """Report a warning about this file."""
        self.context.report.warn(f"{self.sheet.file}: {text}", case)

    def fault(self, cause: str, remedy: str) -> None:
        """Report a fault at the header row."""
        self.context.report.fault(self.place, cause, remedy)


def folded(cell: object) -> str:
    """Return the cell's text in lower case and with single spaces, to compare names."""
    text = " ".join((cell if isinstance(cell, str) else header_text(cell)).casefold().split())
    return without_zero_fraction(text)


def _cells(sheet: Sheet) -> Iterator[object]:
    return (cell for _, cells in sheet.rows for cell in cells if cell != "")
