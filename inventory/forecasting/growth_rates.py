"""A growth rate, such as 30%, as a forecast of today's traffic."""

import re
from collections import defaultdict

from fiberloom_common.errors import InputError
from inventory.forecasting.figures import Ends, Figures, Terms, ends_of
from inventory.model import Network
from inventory.report import Report

_RATE = re.compile(
    r"(?P<times>[x×])? ?(?P<number>[+-]?(\d{1,9}([.,]\d*)?|[.,]\d+)) ?(?P<mark>%|percent|[x×])?"
    r"( ?(a|per|each|/) ?(year|yr)| p\.?a\.?)?"
)
_LARGEST_BARE_FACTOR = 3  # a number above it may as well be a percentage
_LARGEST_FACTOR = 11


def is_growth_rate(forecast: object) -> bool:
    """Return whether this is a number, or a text such as "30%", and so names no file."""
    if isinstance(forecast, str):
        return bool(_RATE.fullmatch(forecast.strip().lower()))
    return isinstance(forecast, int | float)


def yearly_factor(rate: str, report: Report) -> float:
    """Return what a rate multiplies the traffic by each year: 1.3 for 30%, 1.3x, 1.3 or 0.3.

    Warn how a bare number was read, and refuse one that may be a factor or a percentage.
    """
    match = _RATE.fullmatch(rate.strip().lower())
    if match is None:
        raise InputError(f"{rate!r} is no growth rate. Write it as a percentage, such as 30%.")
    number = float(match["number"].replace(",", "."))
    if match["mark"] in ("%", "percent"):
        factor = 1 + number / 100
    elif match["mark"] or match["times"]:
        factor = number
    else:
        is_factor = 1 < number <= _LARGEST_BARE_FACTOR and not match["number"].isdigit()
        if not is_factor and not -1 < number < 1:
            raise InputError(
                f"The growth rate {number:g} may be a percentage or a factor. Write {number:g}% "
                f"for a percentage, or {number:g}x to multiply the traffic by it each year."
            )
        factor = number if is_factor else 1 + number
        report.warn(
            f"The growth rate {number:g} was read as {_in_words(factor)}. "
            "For another rate, write a percentage."
        )
    if not 0 < factor <= _LARGEST_FACTOR:
        most = (_LARGEST_FACTOR - 1) * 100
        raise InputError(f"A growth rate must be above -100% and up to {most:,}%, not {rate}.")
    return factor


def figures_at_rate(factor: float, network: Network, years: range) -> Figures:
    """Return the network's traffic times the factor in the first year, and again in each next."""
    if not network.demands:
        raise InputError(
            f"Network {network.name!r} has no demands, so a growth rate has nothing to grow. "
            "Give a file with the traffic of each year, or import today's demands first."
        )
    today: dict[Ends, float] = defaultdict(float)
    for demand in network.demands.values():
        today[ends_of(demand)] += demand.gbps or 0
    by_year = {
        year: {ends: {Terms(): gbps * factor**number} for ends, gbps in today.items()}
        for number, year in enumerate(years, 1)
    }
    return Figures(by_year, _in_words(factor))


def _in_words(factor: float) -> str:
    return f"{abs(factor - 1) * 100:.6g}% {'less' if factor < 1 else 'more'} each year"
