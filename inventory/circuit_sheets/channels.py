"""A channel as people write it: in THz, GHz or nm, or by its number on the ITU grid."""

import re
from collections.abc import Iterable

from inventory.catalog import SLOT_GHZ, Catalog
from inventory.report import quoted
from inventory.tables.cells import NEVER_GROUPED, BadCell, as_number, as_text

_LIGHT_NM_THZ = 299_792.458
_LOWEST_THZ, _HIGHEST_THZ = 180, 200
# Channel 0 of each lettered series. H and Q lie halfway between the channels of C and L.
_SERIES_THZ = {"": 190.0, "c": 190.0, "h": 190.05, "l": 180.0, "q": 180.05}
_LAST_CHANNEL = 100
_NUMBERED = re.compile(
    r"(?:itu(?:-t)?|dwdm|channel|chan|ch|[-.#: ])*([chlq]?)[- ]?(\d{1,3}(?:[.,]\d+)?)", re.I
)
_SEVERAL = re.compile(r"\s*(?:->|[/;|&>→\n(]|(?<![eE])\+|, | and )\s*")


def channels_in(cell: object) -> list[float]:
    """Return the centre frequency in THz of each channel in a cell, without repeats.

    The ranges of the units do not overlap, so the number tells its unit whatever the header says.
    """
    pieces = [piece.strip(" )") for piece in _SEVERAL.split(as_text(cell))]
    frequencies: list[float] = []
    for piece in filter(None, pieces):
        thz = _thz(piece)
        if thz is None or not _LOWEST_THZ <= thz <= _HIGHEST_THZ:
            raise BadCell(f"is {quoted(cell)}")
        if not any(is_same_channel(thz, other) for other in frequencies):  # as in "C34 (193.4)"
            frequencies.append(round(thz, 6))
    return frequencies


def is_same_channel(thz: float, other_thz: float) -> bool:
    """Return whether two frequencies differ by no more than rounding explains."""
    return abs(thz - other_thz) < SLOT_GHZ / 1000


def is_plainly_a_channel(cell: object) -> bool:
    """Return whether the cell is a channel under any header, as 193.45 and C34 are, but not 34."""
    try:
        text = as_text(cell)
        return bool(channels_in(cell)) and not text.isdigit() and _bare_number(cell) is None
    except BadCell:
        return False


def is_own_numbering(cells: Iterable[object], catalog: Catalog) -> bool:
    """Return whether a column counts channels in a vendor's way, such as from 1 to 96.

    It does if over a tenth of its plain numbers would lie outside the band as ITU channels.
    """
    lowest = catalog.band_start_thz
    highest = lowest + catalog.slots_per_pair * SLOT_GHZ / 1000
    numbers = [number for number in map(_bare_number, cells) if number is not None]
    outside = sum(not lowest <= _SERIES_THZ[""] + number / 10 <= highest for number in numbers)
    return outside > max(len(numbers) / 10, 1) or 0 < outside == len(numbers)


def _bare_number(cell: object) -> float | None:
    """Return the number of a channel that has no letter for its series."""
    numbered = _NUMBERED.fullmatch(str(cell))
    if not numbered or numbered[1]:
        return None
    number = float(numbered[2].replace(",", "."))
    return number if number < _LAST_CHANNEL else None


def _thz(text: str) -> float | None:
    if numbered := _NUMBERED.fullmatch(text):
        number = float(numbered[2].replace(",", "."))
        if number < _LAST_CHANNEL:
            is_on_grid = (number * 16).is_integer()  # whose finest step is 6.25 GHz
            return _SERIES_THZ[numbered[1].lower()] + number / 10 if is_on_grid else None
    try:
        number, unit = as_number(text, NEVER_GROUPED)
    except BadCell:
        return None
    if unit not in ("", "thz", "ghz", "mhz", "nm") or number <= 0:
        return None
    readings = [number / scale for scale in (1, 100, 1000, 1e6)]  # 193.4 is also written 19340
    readings.append(_LIGHT_NM_THZ / number)
    return next((thz for thz in readings if _LOWEST_THZ <= thz <= _HIGHEST_THZ), None)
