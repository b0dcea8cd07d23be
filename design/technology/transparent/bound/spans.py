"""The least noise, and the least share of an amplifier, that each stretch of fiber must bear.

A gap is the fiber between two neighbouring sites that can hold equipment. A span is one or more
gaps, and may pass a junction. Share a span's noise and its amplifier among its gaps by their km.
Then a gap bears at least the least share that it has in any span that can contain it.
"""

import math
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from design.arrays import Floats
from design.fiber.line import measured_loss_db
from design.fiber.survey import FiberSurvey
from design.technology.transparent import noise
from design.technology.transparent.lines import LineSites
from design.technology.transparent.noise import Pump
from inventory.catalog import Catalog, FiberType

_LENGTHS = 400  # at which the noise of any span is tabulated
_LOSS_STEP_DB = 0.5
# Of a least value that was found on a grid. The grids have every kink and step of the noise figure,
# and between those it is smooth.
_GRID_MARGIN = 0.99
_HAIR_DB = 1e-6


class AnySpan(NamedTuple):
    """What holds of every span in a network, wherever it runs."""

    longest_km: float
    noise_per_km: Floats  # [n]: the least of any span of n / _LENGTHS of the longest, or more
    booster_noise: float  # the least

    def least_noise_per_km(self, km: float) -> float:
        """Return the least noise in each km of a span that is at least so long."""
        return float(self.noise_per_km[min(int(km / self.longest_km * _LENGTHS), _LENGTHS - 1)])

    def longest_below(self, noise_per_km: float) -> float:
        """Return the km of the longest span that may have less than so much noise in each km."""
        return self.longest_km * int((self.noise_per_km < noise_per_km).sum()) / _LENGTHS


class GapShares(NamedTuple):
    """By gap of a logical link: the least that one km of it bears."""

    noise_per_km: Floats  # infinite if no span can contain the gap
    amplifiers_per_km: Floats


def any_span(survey: FiberSurvey, pumps: Sequence[Pump | None] = (None,)) -> AnySpan:
    """Return the limits on the spans that a network's fiber allows, with any of these pumps."""
    catalog = survey.network.catalog
    measured = [db / link.length_km for link in survey.lightable if (db := measured_loss_db(link))]
    connector_db = 0.0 if measured else catalog.connector_loss_db  # a measured loss includes them
    db_per_km = min([catalog.fiber_loss_db_per_km, *measured])
    fibers = frozenset(catalog.fiber_type(link.fiber_type) for link in survey.lightable)
    return _any_span(catalog, db_per_km, connector_db, fibers or frozenset([None]), tuple(pumps))


@lru_cache(maxsize=8)
def _any_span(
    catalog: Catalog,
    db_per_km: float,
    connector_db: float,
    fibers: frozenset[FiberType | None],
    pumps: tuple[Pump | None, ...],
) -> AnySpan:
    """Tabulate the spans that lose at least so much.

    At the same loss, a longer span is noisier. So no span in a step of the table has less noise
    than the quietest at the start of that step.
    """
    most_db = max(noise.max_loss_db(catalog, pump) for pump in pumps)
    longest_km = (max(most_db - connector_db, 0) + _HAIR_DB) / db_per_km
    km = np.linspace(0, longest_km, _LENGTHS + 1)
    kinks = [db for unit in catalog.amplifiers for db in (unit.min_gain_db, unit.max_gain_db)]
    least_db = np.maximum(connector_db + db_per_km * km[:-1, None], _HAIR_DB)
    quietest = np.full(_LENGTHS, np.inf)
    for fiber, pump in product(fibers, pumps):
        its_kinks = [db + pump.gain_db for db in (0, *kinks)] if pump else kinks
        past_kinks = (db + _HAIR_DB for db in its_kinks)
        grid = [*np.arange(0, most_db, _LOSS_STEP_DB), *its_kinks, *past_kinks]
        loss_db = np.maximum(least_db, grid)
        noises, _ = noise.span_and_booster_noise(catalog, km[:-1, None], loss_db, fiber, pump)
        quietest = np.minimum(quietest, noises.min(axis=1))
    per_km = np.minimum.accumulate((quietest / km[1:])[::-1])[::-1]
    return AnySpan(longest_km, _GRID_MARGIN * per_km, _least_booster_noise(catalog, kinks))


def _least_booster_noise(catalog: Catalog, kinks: list[float]) -> float:
    """Return the noise of a booster at whichever of its possible gains is the quietest."""
    most_db = noise.max_launch_dbm(catalog) - catalog.roadm_output_dbm
    gains = [most_db, *(db for kink in kinks for db in (kink, kink + _HAIR_DB) if db < most_db)]

    def figure_db(gain_db: float) -> float:
        return noise.noise_figure_db(noise.amplifier_for(catalog, gain_db), gain_db)

    # A booster's noise power is in proportion to its noise figure, so any span gives the scale.
    span = noise.Span(1.0, 1.0)
    its_gain_db = noise.launch_dbm(catalog, span) - catalog.roadm_output_dbm
    quieter = noise.linear(min(map(figure_db, gains)) - figure_db(its_gain_db))
    return math.log1p(math.expm1(noise.booster_noise(catalog, span)) * quieter)


class GapSpans:
    """The spans of one kind, plain or with Raman, that can contain each gap of a logical link."""

    def __init__(
        self, sites: LineSites, span_noise: Floats, exits: Collection[int], limits: AnySpan
    ) -> None:
        """At the `exits` among its sites, a span may leave the link."""
        km = np.array(sites.km)
        self._limits = limits
        self._gap_km = np.diff(km)
        # These two are by [near, far] stops.
        span_km = km - km[:, None]
        is_span = np.isfinite(span_noise) & (span_km > 0)
        self._span_km = span_km * is_span
        self._per_km = np.divide(span_noise, span_km, np.full(span_km.shape, np.inf), where=is_span)
        self._leaving_km: dict[int, float] = {}  # by gap: the least length of a span that leaves
        for gap in range(sites.last):
            to_exit = (max(km[gap + 1] - km[stop], km[stop] - km[gap]) for stop in exits)
            if (least_km := min(to_exit, default=math.inf)) <= limits.longest_km:
                self._leaving_km[gap] = least_km

    def shares(self) -> GapShares:
        """Return what each gap bears."""
        noise_per_km = _least_containing(self._per_km)
        longest_km = -_least_containing(-self._span_km)
        for gap, least_km in self._leaving_km.items():
            noise_per_km[gap] = min(noise_per_km[gap], self._limits.least_noise_per_km(least_km))
            longest_km[gap] = self._limits.longest_km
        noise_per_km[self._gap_km <= 0] = 0.0
        return GapShares(noise_per_km, 1 / np.where(longest_km > 0, longest_km, np.inf))

    def least_part_of_quieter_span(self, noise_per_km: Floats) -> Floats:
        """Return, by gap, the least share of a span's km that it has in one below this noise."""
        longest_km = np.zeros(len(noise_per_km))
        for gap, rival in enumerate(noise_per_km.tolist()):
            containing = slice(gap + 1), slice(gap + 1, None)
            is_quieter = self._per_km[containing] < rival
            longest_km[gap] = self._span_km[containing].max(where=is_quieter, initial=0.0)
            if gap in self._leaving_km:
                longest_km[gap] = max(longest_km[gap], self._limits.longest_below(rival))
        parts: Floats = self._gap_km / np.where(longest_km > 0, longest_km, np.inf)
        return parts


def _least_containing(by_span: Floats) -> Floats:
    """Return, by gap, the least entry of a table by [near, far] stops whose span contains it."""
    from_further_back = np.minimum.accumulate(by_span, axis=0)
    to_further_on = np.minimum.accumulate(from_further_back[:, ::-1], axis=1)[:, ::-1]
    return np.diagonal(to_further_on, offset=1).copy()
