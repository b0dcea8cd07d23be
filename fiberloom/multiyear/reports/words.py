"""Amounts and names as the one page writes them. None is ever long, so the page fits its sheet."""

from collections.abc import Sequence
from unicodedata import east_asian_width

_NAME_WIDTH = 28  # in letters
_CURRENCY_WIDTH = 8
_LARGE_AMOUNTS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_LEAST_IN_WORDS = 1e7


def shortened(name: str, width: int = _NAME_WIDTH) -> str:
    """Return a name on one line, without its middle if it is too long.

    The end stays, because that is where the names of two links or files often differ.
    """
    name = " ".join(name.split())
    if any(east_asian_width(letter) in "WF" for letter in name):
        width //= 2
    if len(name) <= width:
        return name
    end = width // 3
    return f"{name[: width - end - 1]}…{name[-end:]}"


def in_a_row(words: Sequence[str], last: str = "and") -> str:
    """Return `a, b and c`."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if words[1:] else words[0]


def money(amount: float, currency: str = "") -> str:
    """Return an amount such as `7.50 EUR`, `754,000 EUR` or `12.35 million EUR`."""
    if abs(amount) >= _LEAST_IN_WORDS:
        unit, word = next(pair for pair in _LARGE_AMOUNTS if abs(amount) >= pair[0])
        number = f"{amount / unit:,.2f} {word}"
    else:
        number = f"{amount:,.2f}".removesuffix(".00") if abs(amount) < 100 else f"{amount:,.0f}"
    return f"{number} {shortened(currency, _CURRENCY_WIDTH)}".rstrip()


def traffic(gbps: float) -> str:
    """Return traffic in Gb/s, whole unless there is little."""
    return f"{gbps:,.0f} Gb/s" if gbps >= 10 else f"{gbps:.2g} Gb/s"


def share(part: float, whole: float) -> str:
    """Return a percentage that never rounds a little to none, or most to all."""
    fraction = part / whole
    if 0 < fraction < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < fraction < 1 - 1e-9 else f"{fraction:.0%}"


def rate(fraction: float) -> str:
    """Return a rate as it was given, such as `7.5%`."""
    return f"{100 * fraction:.4g}%"


def duration(minutes: float) -> str:
    """Return a time in the unit that a person would choose."""
    if minutes < 1:
        return "under a minute"
    if minutes < 120:
        return f"{minutes:.0f} minute" + "s" * (round(minutes) != 1)
    return f"{minutes / 60:.0f} hours" if minutes < 72 * 60 else f"{minutes / 1440:.0f} days"
