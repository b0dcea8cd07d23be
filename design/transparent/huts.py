"""Exact hut selection for noise and price, and regeneration where no mode can cross a way."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from design.transparent import noise
from design.transparent.lines import Lighting, Section, Sites
from design.way import Way
from inventory.catalog import Catalog, Mode
from inventory.model import Network


def lightings(network: Network, way: Way) -> tuple[Lighting, ...]:
    """The least noise for each count of amplifiers, cheapest first, while more of them help.

    Some mode crosses every section of each. Empty when the way cannot be lit.
    """
    catalog, chooser = network.catalog, _Chooser(Sites(network, way))
    ends = chooser.fewest_sections(range(chooser.sites.last + 1), catalog.modes)
    fronts = [
        [
            section
            for section in (chooser.sites.section(stops) for _, stops in chooser.front(near, far))
            if _is_crossed(catalog, section)
        ]
        for near, far in pairwise(ends)
    ]
    if not fronts or not all(fronts):
        return ()
    found = [chooser.sites.lighting([front[0] for front in fronts])]
    while improvable := [front for front in fronts if len(front) > 1]:
        max(improvable, key=lambda front: front[0].noise).pop(0)
        found.append(chooser.sites.lighting([front[0] for front in fronts]))
    return tuple(found)


def roadm_towns(network: Network, way: Way, mode: Mode) -> tuple[str, ...] | None:
    """The fewest towns at which to regenerate so that the mode crosses the way. None if none do."""
    sites = Sites(network, way)
    towns = [number for number, stop in enumerate(sites.stops) if stop.site_kind == "node"]
    ends = _Chooser(sites).fewest_sections(towns, [mode])
    return tuple(sites.stops[end].site for end in ends[1:-1]) if ends else None


def why_dark(network: Network, way: Way) -> str | None:
    """Name any gap that light cannot cross, even with a regenerator at each side of it."""
    catalog, sites = network.catalog, Sites(network, way)
    gaps = [sites.section(ends) for ends in pairwise(range(sites.last + 1))]
    dark = [gap for gap in gaps if not _is_crossed(catalog, gap)]
    if not dark:
        return None
    gap = max(dark, key=lambda gap: gap.spans[0].loss_db)
    loss_db, most_db = gap.spans[0].loss_db, noise.most_loss_db(catalog)
    if math.isinf(gap.noise):
        limit = f"it loses {loss_db:.4g} dB, and the most that an amplifier gains is {most_db:g} dB"
    elif any(noise.crosses(catalog, mode, gap.noise, gap.km, 0) for mode in catalog.modes):
        limit = f"its PMD of {math.sqrt(gap.pmd_ps2):.3g} ps is too much for any mode that reaches"
    else:
        limit = f"no mode of the catalog crosses it, with its loss of {loss_db:.4g} dB"
    links = way.links
    what = f"link {links[0]}" if len(links) == 1 else f"the way over {', '.join(links)}"
    return (
        f"{what} cannot be lit: the gap between {gap.start.site} and {gap.end.site} is "
        f"{gap.km:.6g} km without a hut, and {limit}"
    )


def _is_crossed(catalog: Catalog, section: Section) -> bool:
    figures = section.noise, section.km, section.pmd_ps2
    return any(noise.crosses(catalog, mode, *figures) for mode in catalog.modes)


class _Chooser:
    def __init__(self, sites: Sites) -> None:
        self.sites, catalog, count = sites, sites.catalog, sites.last + 1
        # By a span's two stops.
        self._spans, self._boosters = np.full((2, count, count), np.inf)
        for near in range(count):
            for far in range(near + 1, count):
                span = sites.span(near, far)
                if math.isinf(added := noise.span_noise(catalog, span)):
                    break
                self._spans[near, far] = added
                self._boosters[near, far] = noise.booster_noise(catalog, span)
        self.front = cache(self._front)

    def _front(self, near: int, far: int) -> list[tuple[float, tuple[int, ...]]]:
        """The noise and stops of each section from `near` to `far` that beats all cheaper ones."""
        within = slice(near, far + 1)
        spans, boosters = self._spans[within, within], self._boosters[within, within]
        least = float(spans[0, -1] + boosters[0, -1])
        front: list[tuple[float, tuple[int, ...]]] = [(least, (near, far))] * (least < math.inf)
        # The worse booster counts, so there is a row for each choice of the first amplifier.
        firsts = np.flatnonzero(np.isfinite(spans[0]))
        closing = np.maximum(boosters[0, firsts, None], boosters[None, :, -1]) + spans[None, :, -1]
        reached = np.full(closing.shape, np.inf)
        reached[np.arange(len(firsts)), firsts] = spans[0, firsts]
        quietest, steps = reached, list[np.ndarray]()
        while np.isfinite(reached).any():
            totals = reached + closing
            row, stop = divmod(int(totals.argmin()), len(spans))
            if totals[row, stop] < least * (1 - 1e-9):
                least, stops = float(totals[row, stop]), [stop]
                for before in reversed(steps):
                    stops.append(int(before[row, stops[-1]]))
                front.append((least, (near, *(near + stop for stop in reversed(stops)), far)))
            alive = np.flatnonzero(np.isfinite(reached).any(axis=0))
            onward = reached[:, alive, None] + spans[None, alive, :]
            steps.append(alive[onward.argmin(axis=1)])
            reached = onward.min(axis=1)
            reached[reached >= quietest] = np.inf  # fewer amplifiers got there with less noise
            quietest = np.minimum(quietest, reached)
        return front

    def fewest_sections(self, sites: Sequence[int], modes: Sequence[Mode]) -> tuple[int, ...]:
        """Their ends, out of `sites`, with the least noise in the worst; or empty."""
        if self._least_noise(0, self.sites.last, modes) < math.inf:
            return 0, self.sites.last
        best: dict[int, tuple[int, float, tuple[int, ...]]] = {0: (0, 0.0, (0,))}
        for far in sites[1:]:
            found: list[tuple[int, float, tuple[int, ...]]] = []
            for near, (count, worst, ends) in sorted(best.items(), key=lambda item: item[1]):
                if found and count >= found[0][0]:
                    break
                if (least := self._least_noise(near, far, modes)) < math.inf:
                    found.append((count + 1, max(worst, least), (*ends, far)))
            if found:
                best[far] = min(found)
        return best[self.sites.last][2] if self.sites.last in best else ()

    def _least_noise(self, near: int, far: int, modes: Sequence[Mode]) -> float:
        """Infinite unless one of the modes crosses."""
        sites = self.sites
        km, pmd_ps2 = sites.km[far] - sites.km[near], sites.pmd_ps2[far] - sites.pmd_ps2[near]
        modes = [mode for mode in modes if noise.crosses(sites.catalog, mode, 0, km, pmd_ps2)]
        least = front[-1][0] if modes and (front := self.front(near, far)) else math.inf
        crossed = any(noise.crosses(sites.catalog, mode, least, km, pmd_ps2) for mode in modes)
        return least if crossed else math.inf
