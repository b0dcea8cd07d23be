"""The chart of the spend by year, and how tightly the one page around it is set."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fiberloom.multiyear.reports.one_page import OnePage, PageYear
from fiberloom.multiyear.reports.words import shortened

_MOST_BARS = 12  # with more years, each bar holds several
_HEADROOM = 15  # percent of the height, for the total over the highest bar
_UNITS = ((1e12, "Trillions"), (1e9, "Billions"), (1e6, "Millions"), (1e3, "Thousands"))
_MOST_DIGITS = 5
# The most lines of text with which a page fits its sheet, at each size of type.
_DENSITIES = ((27.5, ""), (37, "dense"))


@dataclass(frozen=True, slots=True)
class Bar:
    """One year, or a few. Its figures are written in the chart's units."""

    label: str
    purchases: str
    running: str
    total: str
    traffic: str  # at its end
    # In percent of the chart's height, from above: where purchases start, and then running costs.
    top: float
    middle: float


@dataclass(frozen=True, slots=True)
class SpendChart:
    bars: list[Bar]
    unit: str
    traffic_unit: str
    has_running: bool


def spend_chart(
    years: Sequence[PageYear], currency: str, counted: bool = False, highest: float = 0.0
) -> SpendChart:
    """Lay out the years as bars.

    Years that are `counted` start at 1. Charts with the same `highest` total share their scale.
    """
    groups = _groups(years)
    highest = max(highest, highest_total(years))
    scale, unit = _unit(highest, shortened(currency, 8))
    in_thousands = max(year.gbps for year in years) >= 10**_MOST_DIGITS

    def written(amount: float) -> str:
        decimals = 0 if highest / scale >= 100 else 1
        return f"{amount / scale:,.{decimals}f}" if amount else "–"

    def level(amount: float) -> float:
        return round(100 - (100 - _HEADROOM) * amount / (highest or 1), 2)

    bars = []
    for group in groups:
        purchases = sum(year.purchases for year in group)
        running = sum(year.running for year in group)
        label = "–\u200b".join(dict.fromkeys(str(year.year) for year in (group[0], group[-1])))
        bars.append(
            Bar(
                label=f"Year {label}" if counted else label,
                purchases=written(purchases),
                running=written(running),
                total=written(purchases + running),
                traffic=f"{group[-1].gbps / (1000 if in_thousands else 1):,.0f}",
                top=level(purchases + running),
                middle=level(running),
            )
        )
    has_running = any(year.running for year in years)
    return SpendChart(bars, unit, "1,000 Gb/s" if in_thousands else "Gb/s", has_running)


def highest_total(years: Sequence[PageYear]) -> float:
    """Return the amount of the highest bar."""
    return max(sum(year.purchases + year.running for year in group) for group in _groups(years))


def density(page: OnePage) -> str:
    """Return the CSS class that sets a page's text small enough for one sheet."""

    def lines(texts: Iterable[str], letters_a_line: int, gap: float) -> float:
        return sum(math.ceil(len(text) / letters_a_line) + gap for text in texts)

    title = shortened(page.network, 36) + shortened(page.name or "", 44)
    buys = lines((f"{line.what} × {line.quantity:,}" for line in page.buys), 26, 0.8)
    risks = lines((f"{risk.title}. {risk.text}" for risk in page.risks), 56, 0.4)
    total = (
        1.7 * lines([title], 40, 0)
        + 1.2 * lines([page.summary], 82, 0)
        + lines(page.cautions, 88, 0.7)
        + max(buys, risks)
        + lines((one.text for one in page.assumptions), 86, 0.2)
    )
    return next((name for most, name in _DENSITIES if total <= most), "densest")


def _groups(years: Sequence[PageYear]) -> list[Sequence[PageYear]]:
    size = math.ceil(len(years) / _MOST_BARS)
    return [years[start : start + size] for start in range(0, len(years), size)]


def _unit(highest: float, currency: str) -> tuple[float, str]:
    """Return what amounts are divided by to keep them short, and the name of that unit."""
    if highest < 10**_MOST_DIGITS:
        return 1.0, currency
    scale, word = next(pair for pair in _UNITS if highest >= 10 * pair[0])
    return scale, f"{word} of {currency}" if currency else word
