"""The unit of a price, such as k€, €/m or $ per strand-mile a month.

A unit has up to four parts: a multiplier, the fiber that it buys, a length and a period.
"""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from inventory.columns import LENGTH_UNITS
from inventory.tables.values.currencies import CURRENCY

MULTIPLIERS = {
    **dict.fromkeys(["k", "thousand", "thousands", "000", "000s"], 1e3),
    **dict.fromkeys(["m", "mm", "mn", "mio", "million", "millions"], 1e6),
}
# Each of these tables is by our word for what may follow "per".
_IN_A_PAIR = {"pair": 1, "strand": 2}
_KM = {length: LENGTH_UNITS[length] for length in ("km", "m", "mi", "ft")}
_IN_A_YEAR = {"year": 1, "quarter": 4, "month": 12}
_SPELLINGS = {
    "pair": "(?:fib(?:er|re)[- ]?)?pairs?",
    "strand": "(?:fib(?:er|re)[- ]?)?strands?|fib(?:er|re)s?|cores?",
    "km": "kms?|kilomet(?:er|re)s?",
    "m": "m|mtr|met(?:er|re)s?",
    "mi": "mi|miles?",
    "ft": "ft|foot|feet|lf",
    "year": "years?|yr|y|a|annum",
    "quarter": "quarter|qtr",
    "month": "months?|mo|mth",
}
_SPELT = rf"(?:(?:route|linear)[- ]?)?(?:{'|'.join(_SPELLINGS.values())})\b"
_PER = re.compile(rf"(?:/|\bper\b|\ba(?= (?:month|year)))[ -]?{_SPELT}(?:[-·* ]{_SPELT})*", re.I)
_WORD = re.compile("|".join(rf"(?P<{word}>{spelt})\b" for word, spelt in _SPELLINGS.items()), re.I)
_MULTIPLIER_APART = re.compile(r"(?<![a-z])([km]) +(?=per)", re.I)


class PriceUnit(NamedTuple):
    """What a price is multiplied by, and what it is for. A part that is not stated is empty."""

    multiplier: float = 1
    fiber: str = ""
    length: str = ""
    period: str = ""

    @property
    def factor(self) -> float:
        """What makes it the price of a pair, for a km if it has a length, and for a year."""
        times = _IN_A_PAIR.get(self.fiber, 1) * _IN_A_YEAR.get(self.period, 1)
        return self.multiplier * times / _KM.get(self.length, 1)


def _named_units() -> Iterator[tuple[str, PriceUnit]]:
    """Yield each unit under the `key` that `plain_price` gives it, and then under looser ones."""
    multipliers = {"": 1, "k": 1e3, "m": 1e6}
    for (word, multiplier), *parts in product(
        multipliers.items(), ("", *_IN_A_PAIR), ("", *_KM), ("", *_IN_A_YEAR)
    ):
        per = "".join(f"per{part}" for part in parts if part)
        yield from ((name, PriceUnit(multiplier, *parts)) for name in (word + per, per + word))
    bare = {word: PriceUnit(multiplier) for word, multiplier in MULTIPLIERS.items()}
    bare |= {length: PriceUnit(length=length) for length in ("", "km", "mi", "ft")}
    bare |= {"mile": PriceUnit(length="mi"), "kkm": PriceUnit(1e3, length="km")}
    bare |= {"permile": PriceUnit(length="mi"), "perfoot": PriceUnit(length="ft")}
    bare |= dict.fromkeys(["permeter", "permetre"], PriceUnit(length="m"))
    yield from bare.items()
    periods = dict.fromkeys(["year", "yr", "y", "a", "pa", "peryear", "perannum"], "year")
    periods |= dict.fromkeys(["month", "mo", "permonth", "monthly", "pcm"], "month")
    for word, (spelt, period) in product(("", "k", "m", "km", "perkm", "mi"), periods.items()):
        unit = bare.get(word, PriceUnit(length="km"))._replace(period=period)
        yield from ((name, unit) for name in (word + spelt, spelt + word))


_NAMED = [(name, unit) for name, unit in _named_units() if name]
PRICE_UNITS = dict(reversed(_NAMED))  # where a name has two readings, the first counts
_NAMES = {unit: name for name, unit in reversed(_NAMED)}


def plain_price(text: str) -> str:
    """Return a price, or its header, without the currency and with all that it is per as one word.

    "45 €/m" becomes "45 perm", since m by itself means millions.
    """
    text = CURRENCY.sub("", text)
    phrases = list(_PER.finditer(text))
    if not phrases:
        return text
    words = [str(word.lastgroup) for p in phrases for word in _WORD.finditer(_without_per(p[0]))]
    unit = "".join(f"per{word}" for word in sorted(words, key=[*_SPELLINGS].index))
    before, after = text[: phrases[0].start()], _PER.sub("", text[phrases[0].end() :])
    return _MULTIPLIER_APART.sub(r"\1", f"{before} {unit}{after}")


def _without_per(phrase: str) -> str:
    return re.sub(r"(?i)^(/|per|a )|route|linear", "", phrase)


def joined_unit(inner: str, outer: str | None) -> str:
    """Return the name of the `inner` unit, with the parts that only the `outer` one states.

    A cell's "2k" under "Monthly lease per km" is still for a km and a month. The multiplier is
    always the inner unit's.
    """
    if inner not in PRICE_UNITS or outer not in PRICE_UNITS:
        return inner
    own, other = PRICE_UNITS[inner], PRICE_UNITS[outer]
    parts = (own.fiber or other.fiber, own.length or other.length, own.period or other.period)
    return _NAMES[PriceUnit(own.multiplier, *parts)]
