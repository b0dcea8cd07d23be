"""The ways to equip a line, or a piece of one: no real way is both quieter and cheaper."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Floats
from design.fiber.survey import FiberSurvey
from design.technology.transparent.bound.least_prices import LeastPrices
from design.technology.transparent.bound.relaxed_network import LineOption
from design.technology.transparent.bound.spans import GapSpans, any_span
from design.technology.transparent.lines import LineSites
from design.technology.transparent.noise import pumps_of

_NOISE, _PRICE, _RENT = range(3)  # the columns of a front, which are the fields of `LineOption`
_MOST_LABELS = 400  # at one stop


class SpanTables(NamedTuple):
    """The noise of spans and of their boosters, by [near, far] stops. Infinite: no such span."""

    spans: Floats
    boosters: Floats


class LinkGaps:
    """What each gap of a logical link bears in a plain span, and in one with Raman pumps."""

    def __init__(self, survey: FiberSurvey, sites: LineSites, exits: Collection[int] = ()) -> None:
        """At the `exits` among its sites, a span may leave the link."""
        plain, *pumped = plain_and_pumped(sites)
        gap_km = np.diff(sites.km)
        shares = GapSpans(sites, plain.spans, exits, any_span(survey)).shares()
        self.amplifiers_per_km = shares.amplifiers_per_km  # in a span of either kind
        self._plain_noise = self._pumped_noise = shares.noise_per_km * gap_km
        self._pumps = np.zeros(sites.last)  # the share of one span's that a gap bears
        for tables in pumped:
            limits = any_span(survey, pumps_of(sites.catalog))
            spans = GapSpans(sites, tables.spans, exits, limits)
            noise_per_km, amplifiers_per_km = spans.shares()
            self.amplifiers_per_km = amplifiers_per_km  # such spans are the longer
            self._pumped_noise = noise_per_km * gap_km
            self._pumps = spans.least_part_of_quieter_span(shares.noise_per_km)

    def options(self, near: int, far: int, price: float, pumps_price: float) -> list[LineOption]:
        """Return the options of the piece between two stops, which has a `price` without pumps.

        There is one for each count of pumped gaps: those that gain most, at the price of those that
        cost least.
        """
        plain, pumped = self._plain_noise[near:far], self._pumped_noise[near:far]
        extra = pumps_price * self._pumps[near:far]
        must = np.isinf(plain)
        may = ~must & (pumped < plain)
        noises = np.where(must, pumped, plain).sum() + _running_sums(pumped[may] - plain[may])
        prices = price + extra[must].sum() + _running_sums(extra[may])
        return [LineOption(*own) for own in zip(noises.tolist(), prices.tolist(), strict=True)]


def _running_sums(amounts: Floats) -> Floats:
    """Return the least sum of none of some amounts, of one, of two, and so on."""
    return np.concatenate([[0.0], np.sort(amounts).cumsum()])


def plain_and_pumped(sites: LineSites) -> list[SpanTables]:
    """Return the tables of plain spans, and then the least with any Raman pump, if there is one."""
    tables = [SpanTables(*sites.noise_tables())]
    if pumped := [sites.noise_tables(pump) for pump in pumps_of(sites.catalog)]:
        tables.append(SpanTables(*np.min(pumped, axis=0)))
    return tables


def section_options(sites: LineSites, prices: LeastPrices) -> list[LineOption]:
    """Return the Pareto front of noise and price of a link that is one section.

    It is found by label setting along the stops. The worse of the section's two boosters counts as
    their mean, which adds up span by span.
    """
    tables = plain_and_pumped(sites)
    fronts = [np.array([[0.0, prices.degree, prices.rent_share(sites.stops[0])]])]
    for far in range(1, sites.last + 1):
        is_last = far == sites.last
        unit = prices.degree if is_last else prices.amplifier
        rent = prices.rent_share(sites.stops[far])
        labels = [np.empty((0, 3))]
        for (spans, boosters), pumps in zip(tables, (0.0, prices.pumps), strict=False):
            for near in np.flatnonzero(np.isfinite(spans[:, far])).tolist():
                noise = spans[near, far] + boosters[near, far] * ((near == 0) + is_last) / 2
                labels.append(fronts[near] + (noise, unit + pumps, rent))
        fronts.append(_merged(_front(np.concatenate(labels)), _MOST_LABELS))
    return [LineOption(*option) for option in fronts[-1].tolist()]


def least_rent(sites: LineSites, prices: LeastPrices, free: Collection[int] = ()) -> float:
    """Return the least rent of stops that spans can join. The `free` stops count for nothing."""
    rents = np.array([prices.rent_share(stop) for stop in sites.stops])
    rents[list(free)] = 0.0
    if not rents.any():
        return 0.0
    is_span = np.isfinite(np.min(plain_and_pumped(sites), axis=0)[0])
    for far in range(1, len(rents)):
        rents[far] += rents[is_span[:, far]].min(initial=np.inf)
    return float(rents[-1]) if rents[-1] < np.inf else 0.0


def at_most(options: Sequence[LineOption], most: int) -> list[LineOption]:
    """Return options merged into at most so many, from the quietest. Fewer make proofs quicker."""
    return [LineOption(*row) for row in _merged(np.array(sorted(set(options))), most).tolist()]


def _front(labels: Floats) -> Floats:
    """Return the labels that beat all cheaper ones on noise, each with the least rent it beat."""
    if not len(labels):
        return labels
    labels = labels[np.lexsort((labels[:, _NOISE], labels[:, _PRICE].round(6)))]
    quietest = np.minimum.accumulate(labels[:, _NOISE])
    kept = np.flatnonzero(np.diff(quietest, prepend=np.inf) < 0)
    return np.minimum.reduceat(labels, kept)


def _merged(options: Floats, most: int) -> Floats:
    """Merge neighbours. A merged option has the least of its members in each column."""
    if len(options) <= most:
        return options
    return np.array([group.min(axis=0) for group in np.array_split(options, most)])
