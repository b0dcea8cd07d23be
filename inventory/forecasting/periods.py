"""The calendar year of a forecast's period, such as 2027, FY27, Q4 2027 or Year 3."""

import re

from inventory.tables.headers import period_in

_PART = re.compile(r"[qh]([1-4])")
_NUMBERED = re.compile(r"(?:(?:year|yr|y) ?)?(\d\d?)")


def year_of(text: str, year_one: int) -> int | None:
    """Return the year that a header, a title or a cell names, if it names one.

    `year_one` is the year that "Year 1" stands for.
    """
    period = period_in(text)
    words = _PART.sub("", (period[0] if period else text).lower()).strip(" /-")
    if full := re.search(r"20\d\d", words):
        return int(full[0])
    if numbered := _NUMBERED.fullmatch(words):
        number = int(numbered[1])
        return 2000 + number if number >= 20 else year_one + number - 1
    return 2000 + int(words[-2:]) if period else None


def place_in_year(text: str) -> list[int]:
    """Return a key that puts the quarters, halves or dates of one year in order."""
    parts = _PART.findall(text.lower()) or re.findall(r"-(\d\d)", text)
    return [int(part) for part in parts] or [99]  # the whole year comes last
