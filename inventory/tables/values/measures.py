"""Convert a number with a unit to the unit of its column.

Most units are a factor, declared with their column. Those here are another measure of the same
thing: a link's whole PMD, a loss for each km, a round trip, an availability.
"""

import math
import re
from collections.abc import Mapping
from datetime import time, timedelta
from functools import cache
from typing import NamedTuple

from inventory.columns import DOWNTIME_UNITS, HOUR_UNITS, LATENCY_UNITS, LENGTH_UNITS, Column
from inventory.files.number_formats import Measured
from inventory.model import HOURS_A_YEAR
from inventory.report import quoted
from inventory.tables.cells import (
    NEVER_GROUPED,
    PERCENT,
    BadCell,
    Marks,
    as_number,
    unit_key,
)
from inventory.tables.values.coordinates import as_degrees
from inventory.tables.values.prices import (
    MULTIPLIERS,
    PRICE_UNITS,
    PriceUnit,
    joined_unit,
    plain_price,
)
from inventory.tables.values.rates import gbps_of

AVAILABILITY = "availability"  # as a unit of downtime: 99.99 or 0.9999
_MINUTES_A_YEAR = HOURS_A_YEAR * 60
_DURATIONS = (DOWNTIME_UNITS, HOUR_UNITS)
_BOUNDS = re.compile(r"(<=?|≤|max\.?|maximum|under|below|up to|at most) ?(?=\d)", re.IGNORECASE)
_AT_LEAST = re.compile(r"(>=?|≥|min\.?|at least) ?(?=(99|0[.,]99))", re.IGNORECASE)
_NINES = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6} | {str(n): n for n in range(2, 8)}
_STATION = re.compile(r"(?:(?:sta|ch|km|kp|pk|k)\.? ?)?(\d+)\+(\d{2,3})([.,]\d+)?", re.IGNORECASE)
_RANGE = re.compile(r"\d[\d.,]* ?(?:dB)? ?(?:-|–|to|\.\.+) ?(\d.*)")
_POST = re.compile(r"(mp|milepost|mile|kp|pk|km)\.? ?(\d.*)", re.IGNORECASE)


class Scale(NamedTuple):
    """How a number in some unit is converted to the unit of its column."""

    factor: float
    km_power: float = 0  # the number is also multiplied by the link's length to this power


class Measure(NamedTuple):
    """A cell's number after conversion, and the unit that it was given in."""

    number: float  # in our unit, once multiplied by the link's length to `km_power`
    unit: str | None = None  # None where nothing names one
    km_power: float = 0


def _per_length(units: Mapping[str, float]) -> dict[str, Scale]:
    """Return the scale of each of these units per km and per mile, as for dB/km."""
    return {
        f"{unit}{per}{length}": Scale(factor / LENGTH_UNITS[length], 1)
        for unit, factor in units.items()
        for per in ("", "per")
        for length in ("km", "mi", "mile")
    }


def _per_length_and_year() -> dict[str, Scale]:
    """Return the scales of a cable's rate of cuts, as in "per 1,000 km a year"."""
    return {
        unit: Scale(1 / (count * LENGTH_UNITS[length]), 1)
        for written, count in (("", 1), ("100", 100), ("1000", 1000))
        for length in ("km", "mi", "mile", "miles")
        for span in (f"{written}{length}", f"per{written}{length}")
        for year in ("", "year", "yr", "peryear", "peryr", "ayear")
        for unit in (span + year, year + span)
    }


def _scales(units: Mapping[str, float]) -> dict[str, Scale]:
    return {unit: Scale(factor) for unit, factor in units.items()}


def _prices(*lacking: str) -> dict[str, Scale]:
    """Return the scale of each unit of price that has none of these parts."""
    return {
        name: Scale(unit.factor, 1 if unit.length else 0)
        for name, unit in PRICE_UNITS.items()
        if not any(getattr(unit, part) for part in lacking)
    }


_PERIODS = dict.fromkeys(("", "year", "yr", "y", "a", "pa", "peryear", "ayear", "perannum"), 1)
_PERIODS |= dict.fromkeys(("month", "mo", "permonth", "amonth"), 12)
_MINUTES = {unit: hours * 60 for unit, hours in HOUR_UNITS.items()} | {"minute": 1, "min": 1}
_MINUTES |= dict.fromkeys(["s", "sec", "secs", "seconds"], 1 / 60)
_ONE_WAY_SHARES = {"oneway": 1, "rtt": 0.5, "rtd": 0.5, "roundtrip": 0.5}
# By column. PMD grows with the root of the length, so a link's whole PMD is divided by that.
_OTHER_MEASURES: dict[str, dict[str, Scale]] = {
    "dpmd": dict.fromkeys(["ps", "psec", "picoseconds"], Scale(1, -0.5))
    | dict.fromkeys(["psperkm", "psperrootkm", "psvkm", "psrtkm"], Scale(1)),
    "loss_db": _per_length({"db": 1}),
    "pair_price": _prices("period"),
    "build_price": _prices("fiber", "period"),
    "yearly_pair_price": _prices(),
    "yearly_rent": _prices("fiber", "length"),
    "price": _scales(MULTIPLIERS | {"each": 1, "ea": 1}),
    "host_price": _scales(MULTIPLIERS),
    "fiber_pairs": _scales(
        dict.fromkeys(["pair", "pairs", "pr", "prs", "fp", "fiberpairs", "fibrepairs"], 1)
        | dict.fromkeys(["f", "fibers", "fibres", "strands", "cores"], 0.5)
    ),
    "max_latency_ms": _scales(
        {
            name: ms * share
            for unit, ms in {"": 1.0, **LATENCY_UNITS}.items()
            for way, share in _ONE_WAY_SHARES.items()
            for name in (unit + way, way + unit)
        }
    ),
    "max_downtime_min": _scales(
        {u + p: minutes * times for u, minutes in _MINUTES.items() for p, times in _PERIODS.items()}
        | {period: times for period, times in _PERIODS.items() if len(period) > 3}
        | {PERCENT: 1, AVAILABILITY: 1}
    ),
    "failures_per_year": _scales({p: times for p, times in _PERIODS.items() if p})
    | _per_length_and_year(),
    "quantity": _scales(dict.fromkeys(["x", "pcs", "pc", "ea", "each", "units", "off"], 1)),
    "size": _scales(dict.fromkeys(["ch", "channel", "channels", "λ", "wavelengths", "waves"], 1)),
    "lat": _scales(dict.fromkeys(["s", "north", "south", "dms", "ddm", "decimaldegrees"], 1)),
    "lon": _scales(dict.fromkeys(["w", "east", "west", "dms", "ddm", "decimaldegrees"], 1)),
}


@cache
def units_of(column: Column) -> dict[str, Scale]:
    """Return every unit that the column accepts, by its `unit_key`."""
    return _OTHER_MEASURES.get(column.name, {}) | _scales(column.units)


def unit_word(text: object, column: Column) -> str:
    """Return the `unit_key` of text that stands for one of the column's units, such as €/m."""
    return unit_key(plain_price(str(text)[:200]) if column.money else text)


def measure(cell: object, column: Column, unit: str | None, marks: Marks) -> Measure:
    """Read a cell's number, and convert it to our unit for the column.

    `unit` is the one that the file gives the column. It holds unless the cell has its own.
    """
    if column.name in ("lat", "lon"):
        hemisphere = unit[0] if unit in ("s", "south", "w", "west") else ""
        return Measure(as_degrees(cell, column.name, hemisphere), unit)
    units = units_of(column)
    if isinstance(cell, str) and not cell.replace(".", "", 1).isdecimal():
        cell = _respelt(cell, column)
    if isinstance(cell, time | timedelta) and column.units in _DURATIONS:
        cell = Measured.of(_minutes(cell), "min")
    is_percent = unit in (PERCENT, AVAILABILITY) or (isinstance(cell, str) and "%" in cell)
    number, cell_unit = as_number(cell, NEVER_GROUPED if is_percent else marks)
    if isinstance(cell, Measured) and not cell_unit:  # its number format may show a unit
        shown = unit_word(cell.unit, column)
        is_per = column.money and re.search("/|per", cell.unit)
        if shown in units or is_per or (column.units is LENGTH_UNITS and not unit):
            cell_unit = shown
    if cell_unit and cell_unit not in units:
        raise _unknown_unit(cell_unit, column)
    if cell_unit and unit and cell_unit in LATENCY_UNITS and re.search("rt[td]|roundtrip", unit):
        cell_unit += "rtt"  # "20 ms" under "RTT" is still a round trip
    unit = joined_unit(cell_unit, unit) if column.money and cell_unit else cell_unit or unit
    if unit in (PERCENT, AVAILABILITY) and column.name == "max_downtime_min":
        return Measure(_downtime_min(number, unit, cell), unit)
    factor, km_power = units[unit] if unit else Scale(1)
    return Measure(scaled(number, factor), unit, km_power)


def _unknown_unit(unit: str, column: Column) -> BadCell:
    """Return the fault for a unit that the column does not take, which lists those that it does."""
    if column.name == "pair_price" and PRICE_UNITS.get(unit, PriceUnit()).period:
        return BadCell("is paid once, and not by the period", "Head a lease yearly_pair_price.")
    spellings = (_shortest_spelling(column.units, factor) for factor in column.units.values())
    known = ", ".join(dict.fromkeys(spellings))
    remedy = f"Give it in {known}." if known else "Give the number alone."
    return BadCell(f"has {quoted(unit)} after its number", remedy)


def scaled(number: float, factor: float) -> float:
    """Return number times factor, rounded to six decimals. NaN stays the same object."""
    return number if factor == 1 or math.isnan(number) else round(number * factor, 6)


def _respelt(text: str, column: Column) -> object:
    """Rewrite a price, chainage, milepost, bound, "five nines" or duration as number and unit."""
    if column.money:
        return re.sub(r"[.,][-–]$", "", plain_price(text[:100]).strip())  # as in 4.500,-
    if column.name == "client_gbps" and (gbps := gbps_of(text)):
        return Measured.of(gbps, "gbps")
    if column.name == "gain_db" and (gains := _RANGE.fullmatch(text)):
        return gains[1]
    if column.name in ("km", "post"):
        if station := _STATION.fullmatch(text):  # 12+500 is in metres, and 125+50 in feet
            whole, part, fraction = station.groups("")
            unit = "m" if len(part) == 3 else "ft"
            # With an exponent, the fraction cannot be taken for a group of thousands.
            return f"{whole}{part}{fraction.replace(',', '.')}e0 {unit}"
        if post := _POST.fullmatch(text):
            return f"{post[2]} {'mi' if post[1][0] in 'mM' else 'km'}"
    if column.name.startswith("max_"):
        bound = _BOUNDS.match(text) or _AT_LEAST.match(text)
        if bound:
            text = text[bound.end() :]
    if column.name == "max_downtime_min":
        nines = re.fullmatch(r"(\w+?)[ x-]*(nines|9'?s)", text[:30].lower())
        if nines and nines[1] in _NINES:
            return Measured.of(100 - 100 / 10 ** _NINES[nines[1]], "%")
    if column.units in _DURATIONS:
        clock = r"(\d+):(\d\d):(\d\d)|(\d+) ?h(?:rs?|ours?)? ?(\d+) ?m(?:in)?"
        if duration := re.fullmatch(clock, text[:30].lower()):
            parts = [int(part) for part in duration.groups() if part]
            return Measured.of(sum(n * 60 / 60**place for place, n in enumerate(parts)), "min")
    return text


def _minutes(span: time | timedelta) -> float:
    """Return a duration in minutes. A spreadsheet keeps one under a day as a time of day."""
    if isinstance(span, time):
        span = timedelta(hours=span.hour, minutes=span.minute, seconds=span.second)
    return round(span.total_seconds() / 60, 6)


def _downtime_min(number: float, unit: str, cell: object) -> float:
    """Convert a percentage of the year to minutes of downtime.

    A large percentage is the time up, and a small one the time down.
    """
    percent = number * 100 if 0.9 <= number < 1 and unit == AVAILABILITY else number
    if 50 <= percent < 100:
        percent = 100 - percent
    elif not 0 < percent <= 5 or unit == AVAILABILITY:
        remedy = "Give an availability below 100%, such as 99.99%, or minutes a year."
        raise BadCell(f"is {quoted(cell)}, which no design can be held to", remedy)
    return round(percent / 100 * _MINUTES_A_YEAR, 6)


def _shortest_spelling(units: Mapping[str, float], factor: float) -> str:
    return min((unit for unit in units if units[unit] == factor), key=len)
