"""The growth between two nodes: what a forecast asks beyond today's demands, in whole circuits."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from inventory.forecasting.figures import Terms
from inventory.growth import next_whole
from inventory.model import Demand

TOLERANCE_GBPS = 1e-6


class Growth:
    """The growth between two nodes, as it is asked for one year after another.

    It keeps all the growth so far unrounded, and rounds that, so rounding never piles up.
    """

    def __init__(
        self,
        today: Sequence[Demand],
        live: Collection[str],
        included: Sequence[Demand],
        wavelength_gbps: float | None,
    ) -> None:
        """`today` are the demands between the nodes, of which the figures have some `included`.

        `wavelength_gbps` is given for an opaque design.
        """
        self._today = today
        self._included = included
        self._wavelength_gbps = wavelength_gbps
        self._needed: dict[Terms, float] = defaultdict(float)  # by the terms that rows state
        self._given: dict[Terms, float] = defaultdict(float)  # by the terms of the new demands
        self.usual = _usual_terms([demand for demand in today if demand.name in live] or today)

    def next_year(self, asked: Mapping[Terms, float]) -> Iterator[tuple[Terms, float]]:
        """Yield the terms and the Gb/s of each demand that a year with these figures adds."""
        self._grow_to(asked)
        needed: dict[Terms, float] = defaultdict(float)
        for stated, gbps in self._needed.items():
            needed[self._completed(stated)] += gbps
        for terms in sorted(needed, key=repr):  # so that the order of rows changes nothing
            more = round(self._rounded(terms, needed[terms]) - self._given[terms], 6)
            if more > 0:
                self._given[terms] += more
                yield terms, more

    def _grow_to(self, asked: Mapping[Terms, float]) -> None:
        """Share out what the total lacks among the rows, by how much each of them lacks."""
        there = sum(demand.gbps or 0 for demand in self._included) + sum(self._needed.values())
        shortfall = sum(asked.values()) - there
        if shortfall <= TOLERANCE_GBPS:
            return
        lacking = self._lacking(asked)
        for stated, gbps in lacking.items():
            self._needed[stated] += shortfall * gbps / sum(lacking.values())

    def _lacking(self, asked: Mapping[Terms, float]) -> dict[Terms, float]:
        """Return what each row asks beyond its growth so far and today's demands of its terms."""
        left: dict[Terms, float] = defaultdict(float)
        for demand in self._included:
            left[Terms.of(demand)] += demand.gbps or 0
        lacking = {}
        # A row that states more terms chooses first, as fewer demands meet them.
        for stated in sorted(asked, key=lambda terms: (-sum(map(bool, terms)), repr(terms))):
            lacking[stated] = max(0.0, asked[stated] - self._needed[stated])
            for terms in filter(stated.are_met_by, left):
                taken = min(lacking[stated], left[terms])
                lacking[stated] -= taken
                left[terms] -= taken
        return lacking

    def _completed(self, stated: Terms) -> Terms:
        """Return a row's terms, with the usual ones where it states none."""
        values: list[Any] = [own or usual for own, usual in zip(stated, self.usual, strict=True)]
        return Terms(*values)

    def _rounded(self, terms: Terms, gbps: float) -> float:
        """Round up to whole circuits, and then to whole wavelengths in an opaque design."""
        if terms.client_gbps:
            gbps = _rounded_up(gbps, terms.client_gbps)
        if not self._wavelength_gbps:
            return gbps
        room = sum(
            max(0.0, demand.wavelengths * self._wavelength_gbps - (demand.gbps or 0))
            for demand in self._today
            if Terms.of(demand) == terms
        )
        return _rounded_up(max(0.0, gbps - room), self._wavelength_gbps)


def _rounded_up(gbps: float, step: float) -> float:
    return next_whole(gbps / step) * step


def _usual_terms(demands: Sequence[Demand]) -> Terms:
    """Return, term by term, what most of these demands' Gb/s have."""
    if not demands:
        return Terms()
    usual: dict[str, Any] = {}
    for name in Terms._fields:
        gbps: dict[Any, float] = defaultdict(float)
        for demand in demands:
            gbps[getattr(Terms.of(demand), name)] += demand.gbps or 0
        most = max(gbps.values())
        tied = [value for value in gbps if value and gbps[value] >= most - TOLERANCE_GBPS]
        if tied:  # the least is the smaller circuit, the tighter limit, and "dedicated"
            usual[name] = min(tied)
    return Terms(**usual)
