"""Parse a date, without ever guessing which number is the day and which the month."""

import re
from contextlib import suppress
from datetime import date, datetime

from inventory.report import quoted
from inventory.tables.cells import BadCell, as_text

_REMEDY = "Write it as 2031-12-31, or leave it empty."
_YEARS = range(1970, 2200)
# With their marks as spaces. Dots always put the day first, but slashes and dashes may not.
_FORMATS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %m %Y")
_MONTH_FIRST = "%m %d %Y"
_TIME_OF_DAY = re.compile(r"[T ]\d\d?:\d\d(:\d\d(\.\d+)?)?Z?$")


def as_date(cell: object) -> str:
    """Return the cell's date as ISO text, such as 2031-12-31."""
    if isinstance(cell, date):
        text = f"{cell.year:04}-{cell.month:02}-{cell.day:02}"
    else:
        text = _TIME_OF_DAY.sub("", as_text(cell)[:100])
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b|[-/.,]", " ", text)
    dates = set()
    for layout in _FORMATS if "." in text else (*_FORMATS, _MONTH_FIRST):
        with suppress(ValueError):
            dates.add(datetime.strptime(" ".join(plain.split()), layout).date())
    readings = sorted(each.isoformat() for each in dates if each.year in _YEARS)
    if len(readings) > 1:
        problem = f"is {quoted(text)}, which may be {' or '.join(readings)}"
        raise BadCell(problem, "Write the one that is meant, with the year first.")
    if not readings:
        raise BadCell(f"is {quoted(text)}, which is not a whole date", _REMEDY)
    return readings[0]
