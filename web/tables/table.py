"""The one table of the dashboard: search, filter, sort and page, from the address's arguments."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fiberloom_common.errors import InputError, require_choice
from web import formats

Row = Mapping[str, Any]
PAGE_SIZE = 50
MAX_PAGE_SIZE = 1000


@dataclass(frozen=True, slots=True)
class Column:
    """A cell holds text, a number, a boolean, None, or a list of these."""

    key: str
    label: str
    show: Callable[[Any], str] = formats.text
    href: Callable[[Any, Row], str | None] | None = None  # of a value, or of each in a list
    numeric: bool = False
    facet: bool = False  # few distinct values, offered in a menu
    badge: bool = False
    optional: bool = False  # left off the page when no row has a value
    on_page: bool = True  # or only in the JSON and the CSV
    note: str | None = None  # the key of words that must stand beside the value
    aliases: Mapping[str, str] = field(default_factory=dict)  # what a filter may call a value
    summed: bool = False  # pages give its total under the rows


def numbers(
    key: str, label: str, show: Callable[[Any], str] = formats.number, optional: bool = False
) -> Column:
    return Column(key, label, show, numeric=True, optional=optional)


@dataclass(frozen=True, slots=True)
class Table:
    key: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    empty: str = "There is nothing here."  # says what to do next
    ticked_as: str = "design"  # the argument that takes the id of a ticked row
    leads: Callable[[Row], bool] | None = None  # whether a row goes at the head, on a page

    def as_shown(self) -> "Table":
        """Return it with its rows in the order of a page. JSON and CSV keep theirs."""
        leads = self.leads
        if leads is None:
            return self
        return replace(self, rows=sorted(self.rows, key=lambda row: not leads(row)))

    def shown_columns(self) -> list[Column]:
        return [
            column
            for column in self.columns
            if column.on_page
            and (not column.optional or any(as_list(row[column.key]) for row in self.rows))
        ]

    def choices(self, column: Column) -> list[tuple[str, str]]:
        """A facet's values: as written in an address, and as shown."""
        values = {value for row in self.rows for value in as_list(row[column.key])}
        return [(plain(value), column.show(value)) for value in sorted(values, key=_order)]


@dataclass(frozen=True, slots=True)
class Page:
    rows: Sequence[Row]
    total: int
    number: int
    size: int

    @property
    def last(self) -> int:
        return max(1, math.ceil(self.total / self.size))

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size


def select(table: Table, arguments: Mapping[str, str]) -> list[Row]:
    """The rows that `search`, `COLUMN`, `COLUMN__min` and `COLUMN__max` keep, in `sort` order."""
    rows = list(table.rows)
    for word in arguments.get("search", "").casefold().split():
        rows = [row for row in rows if word in _searchable(table, row)]
    for column in table.columns:
        rows = _filtered(rows, column, arguments)
    if sort := arguments.get("sort"):
        key = sort.removeprefix("-")
        require_choice("column", key, [column.key for column in table.columns])
        present = [row for row in rows if row[key] is not None]
        present.sort(key=lambda row: _order(row[key]), reverse=sort.startswith("-"))
        rows = present + [row for row in rows if row[key] is None]
    return rows


def paginate(rows: Sequence[Row], arguments: Mapping[str, str]) -> Page:
    size = min(_positive(arguments, "per_page", PAGE_SIZE), MAX_PAGE_SIZE)
    number = _positive(arguments, "page", 1)
    return Page(rows[(number - 1) * size : number * size], len(rows), number, size)


def filters_in(table: Table, arguments: Mapping[str, str]) -> dict[str, str]:
    """The arguments that narrow the table down, each in words."""
    words = {"search": "Contains"}
    for column in table.columns:
        words[column.key] = f"{column.label} is"
        words[f"{column.key}__min"] = f"{column.label} from"
        words[f"{column.key}__max"] = f"{column.label} up to"
    return {
        key: f"{words[key]} {value}" for key, value in arguments.items() if value and key in words
    }


def as_list(value: Any) -> Sequence[Any]:
    if isinstance(value, list | tuple):
        return value
    return () if value is None else (value,)


def plain(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _searchable(table: Table, row: Row) -> str:
    values = (value for column in table.columns for value in as_list(row[column.key]))
    return "\n".join(map(plain, values)).casefold()


def _filtered(rows: list[Row], column: Column, arguments: Mapping[str, str]) -> list[Row]:
    key = column.key
    if wanted := arguments.get(key):
        wanted = column.aliases.get(wanted, wanted)
        rows = [row for row in rows if wanted in map(plain, as_list(row[key]))]
    if column.numeric and (arguments.get(f"{key}__min") or arguments.get(f"{key}__max")):
        low = _bound(arguments, f"{key}__min", -math.inf)
        high = _bound(arguments, f"{key}__max", math.inf)
        rows = [row for row in rows if row[key] is not None and low <= row[key] <= high]
    return rows


def _order(value: Any) -> list[tuple[float, str]]:
    """Numbers by size, and L2 before L10."""
    if isinstance(value, int | float):
        return [(value, "")]
    pieces = re.findall(r"([0-9]{1,15})|([^0-9]+)", " ".join(map(str, as_list(value))).casefold())
    return [(int(digits) if digits else math.inf, letters) for digits, letters in pieces]


def _bound(arguments: Mapping[str, str], key: str, default: float) -> float:
    try:
        return float(arguments.get(key) or default)
    except ValueError:
        raise InputError(f"{key} must be a number, not {arguments[key]!r}.") from None


def _positive(arguments: Mapping[str, str], key: str, default: int) -> int:
    given = arguments.get(key) or str(default)
    if not re.fullmatch(r"[1-9][0-9]{0,8}", given):
        raise InputError(f"{key} must be a whole number from 1, not {given!r}.")
    return int(given)
