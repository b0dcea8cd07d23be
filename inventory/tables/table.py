"""A table whose columns are known, read row by row. A bad cell is a fault, and reading goes on."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass, field, replace
from typing import Any, TypeVar

from inventory.columns import Column, columns_of
from inventory.custom import NO_CUSTOM, Custom, custom_of, header_text
from inventory.files.number_formats import Measured
from inventory.files.workbooks import Cells, Rows
from inventory.report import Place, Report, quoted
from inventory.tables.cells import (
    DECIMALS,
    NEVER_GROUPED,
    BadCell,
    Marks,
    as_text,
    as_truth,
    cell_at,
    decimal_marks,
    says_nothing,
)
from inventory.tables.headers import Meaning, key
from inventory.tables.values.dates import as_date
from inventory.tables.values.measures import Measure, measure, unit_word, units_of
from inventory.tables.values.measures import scaled as scaled
from inventory.tables.values.ports import as_modes, as_ports
from inventory.tables.values.prices import joined_unit

# Stands for a number whose fault is already reported, so that checks pass over it.
UNREAD = float("nan")

# By column, how a cell is read that holds neither plain text nor a number.
_PARSERS: dict[str, Callable[[object], object]] = {
    "lease_ends": as_date,
    "clients": as_ports,
    "modes": as_modes,
}

_LOOKED_UP = ("avoid", "diverse_from")  # lists of known names, which show where a comma separates

_Item = TypeVar("_Item")


@dataclass(frozen=True, slots=True)
class ColumnMatch:
    """A column of a sheet, matched to one of ours."""

    index: int
    meaning: Meaning


Columns = dict[str, ColumnMatch]  # by our name for the column


@dataclass
class Table:
    """The data rows of a sheet, with what each column means. Iterating over it gives Rows."""

    file: str | None
    columns: Columns
    body: Rows
    report: Report
    marks: Marks  # where the numbers themselves leave the decimal mark in doubt
    marks_given: bool = False  # by the user, so that the numbers have no say
    custom: dict[str, int] = field(default_factory=dict)  # the other columns, by header
    unit_columns: dict[str, int] = field(default_factory=dict)  # by the column that each is for
    labels: list[str] = field(default_factory=list)  # the file's own headers
    is_forecast: bool = False
    notes: list[str] = field(default_factory=list)  # the text above, between and under the rows
    header_row: int | None = None
    # By link, the fields that rest on a length without a unit, each with the power of that length.
    bare_lengths: dict[str, dict[str, float]] = field(default_factory=dict)
    # Likewise for the links that have no length. Until the map gives one, they count as 1 km.
    missing_lengths: dict[str, dict[str, float]] = field(default_factory=dict)
    missing_columns: list[str] = field(default_factory=list)  # each is a fault already
    left_out: Rows = field(default_factory=list)  # for their status, or by --leave-out
    gone_rows: set[int] = field(default_factory=set)  # the numbers of those left out by status
    is_literal: bool = False  # it has an export's whole header, so no two rows are taken for one
    is_unfilled: bool = False  # it is a template's, and says nothing: not even that there are none
    _names: Counter[str] | None = None
    _column_marks: dict[str, Marks] = field(default_factory=dict)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, Place(self.file, number or None), cells) for number, cells in self.body)

    def rows_left_out(self) -> list["Row"]:
        """Return the rows that were left out. Their bad cells are reported to nobody."""
        return list(replace(self, body=self.left_out, report=Report()))

    def label(self, name: str) -> str:
        """Return the file's own header for one of our columns."""
        index = self.columns[name].index
        return self.labels[index] if index < len(self.labels) else name

    def given_names(self) -> Counter[str]:
        """Return how often each name stands in the column of names."""
        if self._names is None:
            self._names = Counter()
            if "name" in self.columns:
                index = self.columns["name"].index
                cells = (cell_at(cells, index) for _, cells in self.body)
                self._names.update(header_text(cell) for cell in cells if cell != "")
        return self._names

    def marks_of(self, name: str) -> Marks:
        """Return what a number such as 1.234 means in this column."""
        if name not in self._column_marks:
            self._column_marks[name] = self._infer_marks(name)
        return self._column_marks[name]

    def _infer_marks(self, name: str) -> Marks:
        """Infer the decimal mark from the column's other numbers, or else from the table's."""
        if self.columns[name].meaning.column.small:
            return NEVER_GROUPED
        if self.marks_given:
            return self.marks
        numeric = [
            other
            for other, match in self.columns.items()
            if match.meaning.column.value_type in (int, float)
        ]
        return marks_from(self._marks_in([name]) or self._marks_in(numeric), self.marks)

    def _marks_in(self, names: list[str]) -> set[str]:
        indexes = [self.columns[name].index for name in names]
        return decimal_marks(cells[i] for _, cells in self.body for i in indexes if i < len(cells))


def marks_from(seen: set[str], default: Marks) -> Marks:
    """Return the convention that the decimal marks seen imply. With both, 1.234 is in doubt."""
    if len(seen) == 1:
        return DECIMALS["point" if "." in seen else "comma"]
    return {} if seen else default


@dataclass(slots=True)
class Row:
    """One row of a Table. Its methods report a bad cell as a fault, and return a stand-in."""

    table: Table
    place: Place
    cells: Cells
    # By column, the power of the link's length that its value was multiplied by.
    km_powers: dict[str, float] = field(default_factory=dict)
    lacks_length: bool = False  # it is a link whose length the map will give

    @classmethod
    def of(cls, cells: Mapping[Column, object], report: Report, place: Place) -> "Row":
        """Return a row of values that come from no table, to be read as if they did."""
        columns = {
            column.name: ColumnMatch(index, Meaning(column, None, False))
            for index, column in enumerate(cells)
        }
        return cls(Table(None, columns, [], report, {".": True}), place, list(cells.values()))

    def item(self, item_type: type[_Item], **given: object) -> _Item:
        """Build an item, reading each field that is not `given` from its column."""
        columns = [c for c in columns_of(item_type) if c.attribute not in given]
        given.setdefault("custom", self.custom())
        return item_type(**given, **{c.attribute: self.value(c) for c in columns})

    def custom(self) -> Custom:
        """Return the row's custom fields. A formatted number is kept as the sheet shows it."""
        if not self.table.custom:
            return NO_CUSTOM
        cells = ((header, cell_at(self.cells, i)) for header, i in self.table.custom.items())
        return custom_of(
            (h, cell.text if isinstance(cell, Measured) else cell) for h, cell in cells
        )

    def value(self, column: Column) -> Any:
        """Return the cell as its column's type, or the column's default if it is empty."""
        name = column.name
        has_default = column.default is not MISSING
        if has_default and self.is_empty(name):
            return column.default
        if name in _PARSERS:
            try:
                return _PARSERS[name](self.cell(name))
            except BadCell as bad:
                self.fault(name, bad.problem, bad.remedy)
                return column.default
        if column.value_type is tuple:
            return self._names(column)
        if column.value_type is bool:
            return self._truth(name)
        if column.value_type is str:
            text = self.text(name, column.required)
            for value, choice in column.choices.items():
                if value and key(text) in (key(value), *choice.synonyms.split()):
                    return value
            return column.default if has_default and not text else text
        return self.whole(name) if column.value_type is int else self.number(name)

    def is_empty(self, name: str) -> bool:
        """Return whether the cell is empty or a placeholder, and warn of a placeholder.

        A word such as "none" is no placeholder where it is one of the column's choices.
        """
        cell = self.cell(name)
        if cell == "":
            return True
        column = self.table.columns[name].meaning.column
        is_no = column.value_type is tuple and str(cell).lower() == "no"
        if not (is_no or says_nothing(cell)) or key(cell) in filter(None, column.choices):
            return False
        where = f" in row {self.place.row}" if self.place.row else ""
        self.table.report.warn(f"Read as no {name}", f"{cell!r}{where}")
        return True

    def cell(self, name: str) -> object:
        """Return the raw cell, which is empty if the table lacks the column."""
        match = self.table.columns.get(name)
        return "" if match is None else cell_at(self.cells, match.index)

    def text(self, name: str, required: bool = True) -> str:
        """Return the cell as text, which is empty after a fault."""
        try:
            text = as_text(self.cell(name))
        except BadCell as bad:
            self.fault(name, bad.problem, bad.remedy)
            return ""
        if "\n" in text and self.table.file and self._holds_a_name(name):
            text = " ".join(text.split())
            self.table.report.warn("Line breaks within names were read as spaces", quoted(text))
        if required and not text:
            self._missing(name)
        return text

    def _holds_a_name(self, name: str) -> bool:
        return name == "name" or bool(self.table.columns[name].meaning.column.refers_to)

    def optional_name(self) -> str:
        """Return the name of an item that needs none, or "" if the row gives none.

        "n/a" may be a name, but not that of several rows.
        """
        name = self.text("name", required=False)
        return "" if says_nothing(name) and self.table.given_names()[name] > 1 else name

    def number(self, name: str) -> float:
        """Return the cell's number in our unit, or UNREAD after a fault."""
        return self.measure(name).number

    def measure(self, name: str) -> Measure:
        """Return the cell's number in our unit, with the unit that it was given in."""
        cell = self.cell(name)
        if cell == "":
            self._missing(name)
            return Measure(UNREAD)
        column = self.table.columns[name].meaning.column
        try:
            value = measure(cell, column, self.unit(name), self.table.marks_of(name))
            if not value.unit and name in self.table.unit_columns and column.units:
                raise BadCell("has no unit beside it", "Fill it in.")
            return self._scale_by_link_length(name, value) if value.km_power else value
        except BadCell as bad:
            self.fault(name, bad.problem, bad.remedy)
            return Measure(UNREAD)

    def unit(self, name: str) -> str | None:
        """Return the unit in the row's column of units, or else that of the header."""
        meaning = self.table.columns[name].meaning
        if name not in self.table.unit_columns:
            return meaning.unit
        cell = cell_at(self.cells, self.table.unit_columns[name])
        if says_nothing(cell):
            return meaning.unit
        column = meaning.column
        unit = unit_word(cell, column)
        if column.money and not unit:  # only a currency
            return meaning.unit
        if units_of(column) and unit not in units_of(column):
            raise BadCell(f"is in {quoted(cell)}, which is not one of its units")
        return joined_unit(unit, meaning.unit) if column.money else unit

    def note_bare_length(self, link: str) -> None:
        """Record a length that has no unit, so that the map may settle the unit later.

        Call it after the rest of the link's row is read, since other values may rest on the length.
        """
        if self.cell("length_km") != "" and not self.table.columns["length_km"].meaning.unit:
            length = self.measure("length_km")
            if not length.unit and length.number is not UNREAD:
                self.table.bare_lengths[link] = {"length_km": 1, **self.km_powers}

    def _scale_by_link_length(self, name: str, value: Measure) -> Measure:
        """Convert a value whose unit involves the link's length, such as a loss in dB/km."""
        if self.cell("length_km") == "" and not self.lacks_length:
            raise BadCell(f"is in {value.unit}, which needs the link's length", "Give that too.")
        km = 1 if self.lacks_length else self.number("length_km")
        self.km_powers[name] = value.km_power
        number = round(value.number * km**value.km_power, 6) if km > 0 else UNREAD
        return Measure(number, value.unit)

    def whole(self, name: str) -> int:
        """Return the cell as a whole number, or 1 after a fault."""
        number = self.number(name)
        if number is not UNREAD and not number.is_integer():
            self.fault(name, f"is {number:g}, which is not a whole number")
        return int(number) if number.is_integer() else 1

    def _truth(self, name: str) -> bool:
        try:
            return as_truth(self.cell(name))
        except BadCell as bad:
            self.fault(name, bad.problem, bad.remedy)
            return False

    def _names(self, column: Column) -> tuple[str, ...]:
        """Return the distinct names in a cell that separates them with |."""
        names = self.text(column.name, required=False).split("|")
        has_commas = any("," in name or ";" in name for name in names)
        if names[-1] and has_commas and column.name not in _LOOKED_UP:
            noun = column.label.split()[-1].lower().removesuffix("s")
            text = f"{column.label} are separated by |, so each of these is one {noun}"
            self.table.report.warn(text, repr(self.cell(column.name)))
        return tuple(dict.fromkeys(filter(None, map(str.strip, names))))

    def fault(self, name: str, problem: str, remedy: str = "") -> None:
        """Report a fault in this row's cell of the column `name`."""
        self.table.report.fault(self.place, f"{name} {problem}.", remedy)

    def _missing(self, name: str) -> None:
        if name in self.table.columns:  # a missing column is one fault, not one a row
            self.fault(name, "is empty", "Fill it in.")
