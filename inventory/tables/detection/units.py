"""Find units that stand apart from their numbers: in a row, a column, a title or a note."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from inventory.columns import LENGTH_UNITS, Column
from inventory.files.workbooks import Cells
from inventory.report import Place, Report, quoted
from inventory.tables.cells import cell_at, key, says_nothing, unit_key
from inventory.tables.detection.state import Detection
from inventory.tables.headers import AMOUNTS, UNIT_HEADER, Meaning, Rank, columns_read
from inventory.tables.table import ColumnMatch
from inventory.tables.values.currencies import CURRENCY, currency_in
from inventory.tables.values.measures import Scale, unit_word, units_of
from inventory.tables.values.prices import PRICE_UNITS, PriceUnit, joined_unit, plain_price
from inventory.tables.values.rates import RATES

_NO_UNIT = ("", "optional", "required", "number", "decimal", "text", "unit", "units")
_SIGNALS = ("ge", "gbe", "gige")  # by themselves a rate, and not a unit
# By column, the words that show a note to be about it.
_TOPICS = {
    "length": r"length|distance|chainage|position",
    "traffic": r"traffic|bandwidth|capacit|rate|demand|volume|forecast|matrix",
    "dpmd": r"pmd",
    "loss_db": r"loss|attenuation",
    "max_latency_ms": r"latenc|delay",
    "max_downtime_min": r"downtime|outage",
    "repair_hours": r"repair|mttr",
    "price": r"price|cost",
    "rent": r"\brents?\b",
}
# The words by which a note is about only some of a link's prices.
_PRICED = {
    "build_price": r"\b(build|construction) (price|cost)",
    "pair_price": r"\b(lease|iru|pair) (price|cost|rate|fee)",
    "yearly_pair_price": r"\b(lease|pair) (price|cost|rate|fee)|\bleases (are|in|per)\b",
}
_WORD = re.compile(r"[^\s()\[\],;:=]+")


class StatedUnit(NamedTuple):
    """A unit, and the title or note that states it."""

    unit: str
    note: str


def take_units_row(detection: Detection) -> None:
    """Apply the units in the header's second row, and in the body's first if it holds units."""
    if any(detection.header.units):
        _apply_row(detection, detection.header.units, detection.place)
    if not detection.body:
        return
    number, cells = detection.body[0]
    if _is_units_row(detection, cells):
        _apply_row(detection, cells, Place(detection.sheet.file, number))
        detection.body = detection.body[1:]
        detection.notes += filter(None, (currency_in(str(cell)) for cell in cells))


def _is_units_row(detection: Detection, cells: Cells) -> bool:
    """Return whether the row has a unit under one of our columns, and a number under none."""
    has_unit = False
    for index, meanings in enumerate(detection.header.meanings):
        cell = cell_at(cells, index)
        if meanings and re.match(r"\d", key(cell)):
            return False
        if any(_unit(cell, _reinterpreted(meaning, cell).column) for meaning in meanings):
            has_unit = True
        if any(meaning.column.money for meaning in meanings):
            has_unit |= bool(CURRENCY.fullmatch(str(cell).strip("()[] ")))
    return has_unit


def find_unit_columns(detection: Detection) -> None:
    """Attach each column of units, headed "Unit" or the like or not at all, to its measure."""
    width = max([len(detection.header.labels), *(len(cells) for _, cells in detection.sample())])
    for index in range(min(width, len(detection.header.labels) + 1)):
        label = detection.label(index)
        unit_header = UNIT_HEADER.fullmatch(key(label))
        is_mapped_or_custom = (
            detection.context.headers.mapped(detection.kind, label) or ":" in label
        )
        if index in detection.used or is_mapped_or_custom or (label and not unit_header):
            continue
        topic = ""  # "length", for "Length unit" and for "Unit of length"
        if unit_header:
            topic = unit_header[1] + (unit_header[3] or "").removeprefix("of")
        if any(_is_by_the_period(cell) for cell in detection.values(index)):
            _read_pair_price_as_lease(detection)
        if name := _measure_for_units(detection, index, topic):
            detection.unit_columns[name] = index
            detection.used.add(index)


def _measure_for_units(detection: Detection, index: int, topic: str) -> str | None:
    """Return the column of ours whose units the column at `index` holds, if any.

    That is the measure that its header names, or else one that takes most of its cells as units.
    A length or traffic comes first, and then the nearest column before it.
    """
    values = detection.values(index)
    if not values:
        return None
    preferences = {}
    for name, match in detection.columns.items():
        column = match.meaning.column
        if not _takes_units(column) or name in detection.unit_columns:
            continue
        units = sum(bool(_unit(cell, column)) for cell in values)
        if topic:
            fits = topic in key(detection.label(match.index)) or _is_about(topic, column)
        elif detection.label(index):
            fits = 2 * units > len(values)
        else:
            fits = match.index == index - 1 and units == len(values)
        if fits:
            is_main = column.units is LENGTH_UNITS or name in AMOUNTS  # m is also a million
            preferences[name] = (not is_main, match.index > index, abs(index - match.index), name)
    return min(preferences, key=lambda name: preferences[name], default=None)


def take_units_from_notes(detection: Detection) -> None:
    """Give each column that still has no unit the one from --length-unit, or from the notes."""
    length_unit = detection.context.options.length_unit
    if "pair_price" in detection.columns:
        stated = units_in_notes(detection.notes, columns_read("links")["yearly_pair_price"])
        if any(PRICE_UNITS[unit].period for unit, _ in stated):
            _read_pair_price_as_lease(detection)
    for name, match in list(detection.columns.items()):
        meaning = match.meaning
        is_only_monthly = meaning.column.money and meaning.unit == "month"
        has_unit = meaning.unit and not (meaning.unit_is_assumed or is_only_monthly)
        if has_unit or name in detection.unit_columns:
            continue
        if meaning.column.units is LENGTH_UNITS and length_unit:
            detection.set_unit(name, length_unit)
        elif stated := units_in_notes(detection.notes, meaning.column):
            unit, note = stated[0]
            header = detection.quoted(match.index)
            if len(stated) > 1:
                cause = f"The notes give {header} in {unit} and in {stated[1].unit}."
                detection.fault(cause, "Put its unit in its header, in brackets.")
            detection.warn(f"{header} was read in {unit}, as {quoted(note)} says.")
            detection.set_unit(name, joined_unit(unit, "month") if is_only_monthly else unit)


def _is_by_the_period(cell: object) -> bool:
    """Return whether the cell is a unit of price such as €/month."""
    unit = _unit(cell, columns_read("links")["yearly_pair_price"])
    return bool(PRICE_UNITS.get(unit, PriceUnit()).period)


def _read_pair_price_as_lease(detection: Detection) -> None:
    """Read a "Lease price" as paid each year, now that the file gives it a period."""
    match = detection.columns.get("pair_price")
    if match is None or "yearly_pair_price" in detection.columns:
        return
    if match.meaning.rank != Rank.MAPPED and "iru" not in key(detection.label(match.index)):
        lease = replace(match.meaning, column=columns_read("links")["yearly_pair_price"])
        detection.columns["yearly_pair_price"] = ColumnMatch(match.index, lease)
        del detection.columns["pair_price"]


def units_in_notes(notes: Iterable[str], column: Column) -> list[StatedUnit]:
    """Return each different unit that titles or notes give this column.

    A clause that names no topic is taken to be about the table's length or traffic.
    """
    scales = units_of(column)
    stated: dict[Scale, StatedUnit] = {}
    is_main = column.units is LENGTH_UNITS or column.units is RATES
    for note in notes:
        for clause in re.split(r"[;,.] |\n| and | - ", note[:1000].replace("_", " ")):
            is_about = _is_about(clause, column)
            has_topic = re.search("|".join(_TOPICS.values()), clause.lower())
            if not is_about and (not is_main or has_topic):
                continue
            for word in _WORD.finditer(plain_price(clause) if column.money else clause):
                unit = _unit(word[0], column)
                if unit in scales and _is_meant_as_unit(word, unit, is_about):
                    stated.setdefault(scales[unit], StatedUnit(unit, note))
    return list(stated.values())


def _is_meant_as_unit(word: re.Match[str], unit: str, is_about_column: bool) -> bool:
    """Return whether a word of a clause, which is spelt like `unit`, states a column's unit."""
    text = word[0]
    before = word.string[: word.start()].rstrip().lower()
    after = word.string[word.end() :]
    is_town = text.istitle() and re.match(" [A-Z]", after)  # Miles City
    is_amount = re.search(r"\d$|\bper$", re.sub(r"\b20\d\d$", "", before))  # 80 km, per km
    is_initials = len(unit) < 3 and not text.islower() and not is_about_column  # MI, $M
    if is_town or is_amount or (is_initials and unit != "km"):
        return False
    is_introduced = bool(re.search(r"(\bin|[(\[:=])$", before))
    ends_clause = not after.strip(" .)]")
    is_plain = len(unit) > 1 and (ends_clause or is_about_column or unit.endswith("bps"))
    return is_introduced or is_plain


def _is_about(text: str, column: Column) -> bool:
    """Return whether the text mentions what the column measures."""
    named = {name for name, words in _PRICED.items() if re.search(words, text.lower())}
    if column.name in _PRICED and named:
        return column.name in named
    if column.units is LENGTH_UNITS:
        topic = "length"
    elif column.units is RATES:
        topic = "traffic"
    elif column.name == "yearly_rent":
        topic = "rent"
    elif column.money:
        topic = "price"
    else:
        topic = column.name
    return topic in _TOPICS and bool(re.search(_TOPICS[topic], text.lower()))


def _takes_units(column: Column) -> bool:
    return column.name not in ("lat", "lon", "coordinates") and (
        bool(units_of(column)) or column.name == "wavelengths"
    )


def _unit(cell: object, column: Column) -> str:
    """Return the `unit_key` of a cell that is one of the column's units, or else ""."""
    if not column.money and CURRENCY.search(str(cell)[:100]):
        return ""  # €/m is no unit of length
    word = unit_word(re.sub(r"(?i)^\W*in ", "", str(cell)[:100]), column)
    units = (
        RATES if column.name in ("wavelengths", "quantity") and word in RATES else units_of(column)
    )
    if column.units is RATES and re.fullmatch("(wavelength|wave|lambda|λ)s?", word):
        return "wavelengths"
    return word if word in units and word not in _SIGNALS and not says_nothing(cell) else ""


def _reinterpreted(meaning: Meaning, cell: object) -> Meaning:
    """Return a header's meaning, given the unit in the cell under it.

    A count with the unit Gb/s is traffic, and traffic in wavelengths is a count. A pair's price
    by the year or the month is its lease.
    """
    if meaning.column.name == "pair_price" and not _unit(cell, meaning.column):
        lease = columns_read("links")["yearly_pair_price"]
        return replace(meaning, column=lease) if _unit(cell, lease) else meaning
    columns = columns_read("demands")
    if meaning.column in (columns["wavelengths"], columns["quantity"]) and unit_key(cell) in RATES:
        return replace(meaning, column=columns["traffic"])
    if meaning.column.name == "traffic" and _unit(cell, meaning.column) == "wavelengths":
        return replace(meaning, column=columns["wavelengths"], rank=min(meaning.rank, Rank.WEAK))
    return meaning


def _apply_row(detection: Detection, cells: Cells, place: Place) -> None:
    """Give each meaning of each header the unit that this row has under it."""
    header = detection.header
    for index, meanings in enumerate(header.meanings):
        cell = cell_at(cells, index)
        header.meanings[index] = tuple(
            _with_unit(meaning, cell, place, detection.context.report) for meaning in meanings
        )


def _add_to_each_other(inner: str, outer: str) -> bool:
    """Return whether two units of price differ in nothing that the `outer` one states."""
    if inner not in PRICE_UNITS or outer not in PRICE_UNITS:
        return False
    pairs = zip(PRICE_UNITS[joined_unit(inner, outer)], PRICE_UNITS[outer], strict=True)
    return all(stated in (both, 1, "") for both, stated in pairs)


def _with_unit(meaning: Meaning, cell: object, place: Place, report: Report) -> Meaning:
    """Return the meaning with the unit in the cell. Report one that is unknown or contradicts."""
    meaning = _reinterpreted(meaning, cell)
    column = meaning.column
    unit = _unit(cell, column)
    scales = units_of(column)
    if not unit:
        is_blank = says_nothing(cell) or key(CURRENCY.sub("", str(cell))) in _NO_UNIT
        has_units = column.units and column.name not in ("lat", "lon", "coordinates")
        needs_unit = not meaning.unit and Rank.MAPPED < meaning.rank <= Rank.USUAL
        if has_units and needs_unit and not is_blank:
            cause = f"{quoted(cell)} is no unit of {column.name}."
            report.fault(place, cause, "Correct it, or see --column.")
        return meaning
    is_a_factor = unit in column.units or column.money
    if meaning.rank == Rank.MAPPED and not (meaning.unit_is_assumed and is_a_factor):
        return meaning
    if meaning.unit == "availability" and unit == "percent":
        return meaning
    if column.money and meaning.unit and _add_to_each_other(unit, meaning.unit):
        unit = joined_unit(unit, meaning.unit)
    elif meaning.unit == "rtt" and unit + "rtt" in scales:
        unit += "rtt"
    elif meaning.unit and not meaning.unit_is_assumed and scales[meaning.unit] != scales[unit]:
        cause = f"The header gives {column.name} in {meaning.unit}, but this row in {unit}."
        report.fault(place, cause, "Make them agree.")
    rank = min(meaning.rank, Rank.WEAK)  # its unit bears out a vague header
    return replace(meaning, unit=unit, rank=rank, unit_is_assumed=False)
