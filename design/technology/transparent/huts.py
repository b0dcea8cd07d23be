"""Chooses the huts that hold amplifiers, and those that regenerate where no mode gets across.

The choice is exact, by dynamic programming over a logical link's stops. A section's noise is that
of its spans, which adds up, and that of the worse of its two boosters, which depends on its first
and its last span together. So the tables have a row for each choice of the first amplifier.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.fiber.logical_link import LogicalLink
from design.technology.transparent import noise
from design.technology.transparent.lines import LineDesign, LineSites, Section, is_crossed
from inventory.model import Network

_IMPROVEMENT = 1 - 1e-9  # one more amplifier must lower the noise by more than rounding
_BLOCK = 32  # stops that are reckoned at once. A span reaches back from them to only some others


def line_designs(network: Network, logical_link: LogicalLink) -> tuple[LineDesign, ...]:
    """Return the quietest line design for each count of amplifiers, while more of them help.

    The cheapest comes first. All have the fewest regenerators, and each further amplifier goes to
    the noisiest section that it can improve. Some mode crosses every section of each. There are
    none if the logical link cannot be lit.
    """
    sites = LineSites(network, logical_link)
    chooser = _AmplifierChooser(sites)
    # By section: its choices of amplifiers, with the current one first.
    if whole := chooser.crossed_sections(0, sites.last):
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

    def __init__(self, sites: LineSites) -> None:
        self._sites = sites
        self._span_noise, self._booster_noise = sites.noise_tables()
        self._least_noises = cache(self._least_noises_from)

    def crossed_sections(self, near: int, far: int) -> list[Section]:
        """Return the Pareto front of price and noise between two stops, cheapest first.

        Sections that no mode crosses are left out.
        """
        if not self._is_within_reach(near, far):
            return []
        within = slice(near, far + 1)
        front = _pareto_front(self._span_noise[within, within], self._booster_noise[within, within])
        sections = self._sites.sections([tuple(near + stop for stop in stops) for stops in front])
        return [section for section in sections if is_crossed(self._sites.catalog, section)]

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
        """Return whether two stops are no further apart than some mode may go."""
        longest_km = max(mode.max_km for mode in self._sites.catalog.modes)
        return self._sites.km[far] - self._sites.km[near] <= longest_km + noise.SLACK

    def _least_crossed_noise(self, near: int, far: int) -> float:
        """Return the least noise of a section between two stops, or infinity if no mode crosses."""
        sites = self._sites
        modes = sites.catalog.modes
        km = sites.km[far] - sites.km[near]
        pmd_ps2 = sites.pmd_ps2[far] - sites.pmd_ps2[near]
        if far < near or not self._is_within_reach(near, far):
            return math.inf
        # Every stop is asked about the last one, and one table from that end answers them all.
        least = (
            self._least_noises(far)[near] if far == sites.last else self._least_noises(near)[far]
        )
        crossed = any(noise.crosses(sites.catalog, mode, least, km, pmd_ps2) for mode in modes)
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
