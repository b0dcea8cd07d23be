"""Chooses the huts that hold amplifiers, and those that regenerate where no mode gets across.

The quietest huts for each count of amplifiers are found exactly, by dynamic programming over a
logical link's stops. A section's noise is that of its spans, which adds up, and that of the worse
of its two boosters, which depends on its first and its last span together. So the tables have a row
for each choice of the first amplifier.

Where the price of a line is not just its count of amplifiers, this is repeated for each kind of
amplifier, with Raman pumps, and with rent counted as noise. The best of all that is kept.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.fiber.logical_link import LogicalLink
from design.prices import Prices
from design.technology.transparent import noise
from design.technology.transparent.line_parts import LineParts
from design.technology.transparent.lines import LineDesign, LineSites, Section, is_crossed
from design.technology.transparent.section_choices import SectionChoices
from inventory.catalog import Mode
from inventory.model import Network

_IMPROVEMENT = 1 - 1e-9  # one more amplifier must lower the noise by more than rounding
_BLOCK = 32  # stops that are reckoned at once. A span reaches back from them to only some others
_RENT_WEIGHTS = (0.3, 3, 1000)  # to try: the highest rent, as a multiple of a usual span's noise


def line_designs(
    network: Network,
    logical_link: LogicalLink,
    prices: Prices | None = None,
    modes: Sequence[Mode] | None = None,
    regenerators_first: bool = False,
) -> tuple[LineDesign, ...]:
    """Return a logical link's line designs, each dearer and quieter than the one before.

    All have the fewest regenerators, and each further amplifier or pump goes to the noisiest
    section that it can improve. One of the `modes`, or of the catalog's, crosses every section of
    each. There are none if the logical link cannot be lit. With `regenerators_first`, no Raman
    pump is counted on to save a regenerator.
    """
    sites = LineSites(network, logical_link)
    parts = LineParts(prices or Prices(network))
    chooser = _AmplifierChooser(sites, parts, modes or network.catalog.modes, regenerators_first)
    # By section: its choices of amplifiers, with the current one first.
    if not regenerators_first and (whole := chooser.crossed_sections(0, sites.last)):
        choices = [whole]
    else:
        choices = [chooser.crossed_sections(*ends) for ends in pairwise(chooser.section_ends())]
    if not choices or not all(choices):
        return ()
    designs = [sites.line_design([sections[0] for sections in choices])]
    while improvable := [sections for sections in choices if len(sections) > 1]:
        noisiest = max(improvable, key=lambda sections: sections[0].noise)
        del noisiest[0]
        designs.append(sites.line_design([sections[0] for sections in choices]))
    return tuple(designs)


class _Division(NamedTuple):
    """The start of a logical link, divided into sections. The lesser of two is the better."""

    worst_noise: float  # of its sections. It is infinite if no mode crosses one of them
    ends: tuple[int, ...]


class _AmplifierChooser:
    """Finds the quietest sections between the stops of one logical link."""

    def __init__(
        self, sites: LineSites, parts: LineParts, modes: Sequence[Mode], regenerators_first: bool
    ) -> None:
        self._sites = sites
        self._modes = modes
        self._choices = SectionChoices(sites, parts)
        self._pumps = parts.pumps()
        self._noise_tables = cache(lambda pump: np.array(sites.noise_tables(pump)))
        self._rents = np.array([parts.prices.rent(s.site, s.site_kind) for s in sites.stops])
        gains_db = parts.amplifier_gains_db()
        pumpings = (False, True) if self._pumps else (False,)
        self._all_tables = [self._tables(*terms) for terms in product(gains_db, pumpings)]
        # Regenerators are placed by these. A section of one span has no line amplifier to limit it.
        self._span_noise, self._booster_noise = self._tables(gains_db[-1], not regenerators_first)
        self._single_span_noise = self._tables(math.inf, not regenerators_first).sum(axis=0)
        self._least_noises = cache(self._least_noises_from)

    def _tables(self, most_gain_db: float, pumps_anywhere: bool) -> Floats:
        """Return the sites' `noise_tables`, where amplifiers gain at most so much.

        Without `pumps_anywhere`, Raman is only for a gap between neighbours that has no other way.
        """

        def limited(pump: noise.Pump | None) -> Floats:
            tables: Floats = self._noise_tables(pump)
            if most_gain_db == math.inf:
                return tables
            most_db = most_gain_db + (pump.gain_db if pump else 0) + noise.SLACK
            return np.where(self._sites.loss_table() <= most_db, tables, np.inf)

        tables = limited(None)
        may_pump = pumps_anywhere | (np.isinf(tables[0]) & np.eye(len(tables[0]), k=1, dtype=bool))
        for pumped in map(limited, self._pumps):
            tables = np.where(may_pump & (pumped[0] < tables[0]), pumped, tables)
        return tables

    def crossed_sections(self, near: int, far: int) -> list[Section]:
        """Return the Pareto front of price and noise between two stops, cheapest first.

        Sections that no mode crosses are left out.
        """
        if not self._is_within_reach(near, far):
            return []
        placements = sorted({(near, far), *self._placements(near, far)}, key=lambda s: (len(s), s))
        catalog = self._sites.catalog
        sections = self._choices.equipped(placements)
        return self._choices.worth_offering(
            section for section in sections if is_crossed(catalog, section, self._modes)
        )

    def _placements(self, near: int, far: int) -> Iterator[tuple[int, ...]]:
        """Yield the stops of each section that is the quietest for its count, by some table."""
        within = slice(near, far + 1)
        rents = self._rents[near + 1 : far]
        for spans, boosters in (tables[:, within, within] for tables in self._all_tables):
            surcharges = [np.zeros(len(spans))]  # on a span, by its far stop
            if len(rents) and np.ptp(rents) and np.isfinite(spans).any():
                shares = np.array([0, *(rents - rents.min()) / np.ptp(rents), 0])
                usual_noise = np.median(spans[np.isfinite(spans)])
                surcharges += [weight * usual_noise * shares for weight in _RENT_WEIGHTS]
            for surcharge in surcharges:
                for stops in _pareto_front(spans + surcharge, boosters):
                    yield tuple(near + stop for stop in stops)

    def section_ends(self) -> tuple[int, ...]:
        """Return the ends of the fewest sections that modes cross, or () if there are none.

        Of those, it takes the ones whose worst noise is least. The search is breadth-first: each
        round reaches the stops that take one section more.
        """
        last = self._sites.last
        unreached = set(range(1, last))
        frontier = [_Division(0.0, (0,))]
        while frontier:
            whole = self._extended(frontier, last)
            if whole.worst_noise < math.inf:
                return whole.ends
            longer = [self._extended(frontier, stop) for stop in unreached]
            frontier = [division for division in longer if division.worst_noise < math.inf]
            unreached -= {division.ends[-1] for division in frontier}
        return ()

    def _extended(self, divisions: list[_Division], far: int) -> _Division:
        """Return the best of these divisions, once each has another section that ends at `far`."""
        return min(
            _Division(max(worst_noise, self._least_crossed_noise(ends[-1], far)), (*ends, far))
            for worst_noise, ends in divisions
        )

    def _is_within_reach(self, near: int, far: int) -> bool:
        """Return whether two stops have no more dispersion between them than some mode stands."""
        dispersion_km = self._sites.dispersion_km[far] - self._sites.dispersion_km[near]
        return dispersion_km <= max(mode.max_km for mode in self._modes) + noise.SLACK

    def _least_crossed_noise(self, near: int, far: int) -> float:
        """Return the least noise of a section between two stops, or infinity if no mode crosses."""
        sites = self._sites
        km = sites.dispersion_km[far] - sites.dispersion_km[near]
        pmd_ps2 = sites.pmd_ps2[far] - sites.pmd_ps2[near]
        if far < near or not self._is_within_reach(near, far):
            return math.inf
        # Every stop is asked about the last one, and one table from that end answers them all.
        least = (
            self._least_noises(far)[near] if far == sites.last else self._least_noises(near)[far]
        )
        least = min(least, float(self._single_span_noise[near, far]))
        crossed = any(noise.crosses(sites.catalog, m, least, km, pmd_ps2) for m in self._modes)
        return least if crossed else math.inf

    def _least_noises_from(self, start: int) -> list[float]:
        """Return, by stop, the least noise of a section from `start`. The last stop looks back."""
        spans = self._span_noise
        boosters = self._booster_noise
        if start == self._sites.last:
            return _least_noises(spans.T[::-1, ::-1], boosters.T[::-1, ::-1])[::-1]
        return [math.inf] * start + _least_noises(spans[start:, start:], boosters[start:, start:])


# In what follows, `spans` and `boosters` hold the noise by the [near, far] stops of a span.


def _first_spans(spans: Floats) -> tuple[Ints, Floats]:
    """Return the stops that one span reaches, and a table of noise with a row for each of them.

    The table's columns are the stops. Each row is infinite but at its own first amplifier.
    """
    first_amplifiers = np.flatnonzero(np.isfinite(spans[0]))
    noise_to = np.full((len(first_amplifiers), len(spans)), np.inf)
    noise_to[np.arange(len(first_amplifiers)), first_amplifiers] = spans[0, first_amplifiers]
    return first_amplifiers, noise_to


def _pareto_front(spans: Floats, boosters: Floats) -> list[tuple[int, ...]]:
    """Return the stops of each section from end to end that is quieter than all cheaper ones.

    Each round places one more amplifier.
    """
    last = len(spans) - 1
    least_noise = float(spans[0, last] + boosters[0, last])
    front: list[tuple[int, ...]] = [(0, last)] if least_noise < math.inf else []

    # These three are by [first amplifier, latest amplifier].
    first_amplifiers, noise_to = _first_spans(spans)  # with this round's count of amplifiers
    least_noise_to = noise_to  # with that count or fewer
    worse_booster = np.maximum(boosters[0, first_amplifiers, None], boosters[None, :, last])
    closing_noise = worse_booster + spans[None, :, last]

    earlier_rounds: list[Floats] = []
    while np.isfinite(noise_to).any():
        totals = noise_to + closing_noise
        row, latest = divmod(int(totals.argmin()), len(spans))
        if totals[row, latest] < least_noise * _IMPROVEMENT:
            least_noise = float(totals[row, latest])
            backwards = [latest]
            for earlier in reversed(earlier_rounds):
                backwards.append(int((earlier[row] + spans[:, backwards[-1]]).argmin()))
            front.append((0, *reversed(backwards), last))

        earlier_rounds.append(noise_to)
        noise_to = _one_span_on(noise_to, spans)
        noise_to[noise_to >= least_noise_to] = np.inf  # fewer amplifiers got there with less noise
        least_noise_to = np.minimum(least_noise_to, noise_to)
    return front


def _one_span_on(noise_to: Floats, spans: Floats) -> Floats:
    """Return the least noise to each stop with one more amplifier, row by row."""
    reached = np.flatnonzero(np.isfinite(noise_to).any(axis=0))
    onward = np.full_like(noise_to, np.inf)
    for first in range(0, len(spans), _BLOCK):
        block = slice(first, first + _BLOCK)
        nears = reached[np.isfinite(spans[reached, block]).any(axis=1)]
        if len(nears):
            onward[:, block] = (noise_to[:, nears, None] + spans[nears, block]).min(axis=1)
    return onward


def _least_noises(spans: Floats, boosters: Floats) -> list[float]:
    """Return the least noise of a section from the first stop to each, with any amplifiers."""
    first_amplifiers, noise_to = _first_spans(spans)
    least = spans[0] + boosters[0]
    for far in range(1, len(spans)):
        nears = np.flatnonzero(np.isfinite(spans[:, far]))
        if len(nears) and len(first_amplifiers):
            onward = noise_to[:, nears] + spans[nears, far]
            noise_to[:, far] = np.minimum(noise_to[:, far], onward.min(axis=1))
            worse_booster = np.maximum(boosters[0, first_amplifiers, None], boosters[nears, far])
            least[far] = min(least[far], (onward + worse_booster).min())
    return list(least.tolist())
