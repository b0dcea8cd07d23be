"""Read a vendor's price list, and note the currencies that a table names."""

import re
from collections.abc import Mapping
from dataclasses import replace

from inventory import limits
from inventory.columns import columns_of
from inventory.files.number_formats import Measured
from inventory.importing.draft import Draft, StatedCurrency
from inventory.parts import DESIGNED_KINDS, Part
from inventory.report import Place, quoted, refusal
from inventory.tables.cells import says_nothing
from inventory.tables.table import Row, Table
from inventory.tables.values.currencies import currency_in

_COLUMNS = {column.name: column for column in columns_of(Part)}


def read_parts(table: Table, draft: Draft) -> None:
    """Make the table's rows the draft's price list."""
    if len(table.body) > limits.PARTS:
        cause = f"It has more than the limit of {limits.PARTS:,} parts."
        raise refusal(Place(table.file), cause, "Keep the parts that a design may use.")
    if not {"name", "kind", "price"} <= table.columns.keys():
        draft.unreadable.add("parts")
    draft.parts = {}
    for row in table:
        if _is_unpriced_extra(row):
            text = "Parts that have no price and are never designed were left out"
            draft.report.warn(text, f"{row.text('name')} in row {row.place.row}")
            continue
        part = part_from(dict.fromkeys(_COLUMNS, row))
        if part.name in draft.parts:
            first = draft.places["part", part.name].row
            cause = f"There is already a part {quoted(part.name)} in row {first}."
            draft.report.fault(row.place, cause, "Rename or remove one.")
        elif part.name:
            draft.parts[part.name] = part
            draft.places["part", part.name] = row.place


def part_from(rows: Mapping[str, Row]) -> Part:
    """Return a part, with each column read from the row that holds it."""
    part = Part(**{name: rows[name].value(column) for name, column in _COLUMNS.items()})
    return replace(part, kind=_kind_of_card(part) or part.kind)


def _kind_of_card(part: Part) -> str | None:
    """Return the kind of a "400G ZR+ pluggable" or the like. Its modes show that it is a card."""
    word = re.search("pluggable|ponder", part.kind.lower())
    if not (word and part.modes):
        return None
    return "pluggable" if word[0] == "pluggable" else "transponder"


def _is_unpriced_extra(row: Row) -> bool:
    """Return whether the row is a licence or the like, whose price is empty or "on request"."""
    if not says_nothing(row.cell("modes")):
        return False
    has_price = any(character.isdigit() for character in str(row.cell("price")))
    if has_price or "price" not in row.table.columns or row.cell("kind") == "":
        return False
    return row.value(_COLUMNS["kind"]) not in DESIGNED_KINDS


def note_currencies(name: str, table: Table, draft: Draft) -> None:
    """Record where the table first names each currency, to be held against the catalog's."""
    money = [column for column, match in table.columns.items() if match.meaning.column.money]
    if not money:
        return
    header = Place(table.file, table.header_row)
    stated: dict[str | None, Place] = {currency_in(table.label(c)): header for c in money}
    for row in table:
        for cell in map(row.cell, money):
            if isinstance(cell, str | Measured):
                text = cell.text if isinstance(cell, Measured) else cell
                stated.setdefault(currency_in(text), row.place)
        if not says_nothing(code := row.cell("currency")):
            stated.setdefault(currency_in(str(code)) or row.text("currency").upper(), row.place)
    if name == "parts" and not any(stated):  # a title may say it, as "All prices in EUR" does
        titled = {currency_in(note) for note in table.notes} - {None}
        stated = dict.fromkeys(titled if len(titled) == 1 else (), header)
    draft.currencies += [StatedCurrency(code, name, at) for code, at in stated.items() if code]
