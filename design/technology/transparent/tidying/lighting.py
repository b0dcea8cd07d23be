"""Lights one path within the pairs that are lit already, for as few new transponders as it can."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from design.model import Segment
from design.technology.transparent import noise
from design.technology.transparent.tidying.spectrum import LitSpectrum, Step
from design.technology.transparent.trunks import carriers_for
from inventory.catalog import Catalog

_MOST_ATTEMPTS = 8  # at cutting a path into segments, each without those that found no slots


class _Cut(NamedTuple):
    """A segment that has no carriers yet."""

    first: int  # the number of its first step
    end: int  # and of the step after its last
    mode: int


class _Plan(NamedTuple):
    """Segments from a path's origin to some point on it. The least plan is best."""

    to_buy: int  # transponders, not counting those at that point
    transponders: int
    slots: int
    cuts: tuple[_Cut, ...]


class PathLighter:
    """Chooses the segments, modes and slots of paths."""

    def __init__(self, catalog: Catalog, spectrum: LitSpectrum) -> None:
        self._modes = catalog.modes
        self._spectrum = spectrum
        self._catalog = catalog

    def segments(
        self, steps: Sequence[Step], gbps: float, activating: int, free: Sequence[int], budget: int
    ) -> tuple[Segment, ...]:
        """Return segments along these steps, or none if they find no slots or cost too much.

        `free` counts the transponders to be had for nothing at the origin and after each step. At
        most `budget` others may be bought.
        """
        carriers = [carriers_for(gbps, mode) for mode in self._modes]
        without_slots: set[_Cut] = set()
        for _ in range(_MOST_ATTEMPTS):
            cuts = self._cheapest_cuts(steps, carriers, free, budget, without_slots)
            segments = []
            for cut in cuts:
                crossed = steps[cut.first : cut.end]
                mode = self._modes[cut.mode]
                placed = self._spectrum.first_fit(
                    crossed, mode.slots, carriers[cut.mode], activating
                )
                if not placed:
                    without_slots.add(cut)
                links = tuple(link for step in crossed for link in step.links)
                end = crossed[-1].end
                to_hut = end.site if end.site_kind == "hut" else None
                segments.append(Segment(links, mode.name, 0.0, placed, to_hut))
            if without_slots.isdisjoint(cuts):
                return tuple(segments)
        return ()

    def _cheapest_cuts(
        self,
        steps: Sequence[Step],
        carriers: Sequence[int],
        free: Sequence[int],
        budget: int,
        ruled_out: Collection[_Cut],
    ) -> tuple[_Cut, ...]:
        """Cut a path by dynamic programming, over each point and the carriers that end there."""
        plans: list[dict[int, _Plan]] = [{} for _ in range(len(steps) + 1)]
        plans[0][0] = _Plan(0, 0, 0, ())
        for first in range(len(steps)):
            if not plans[first]:
                continue
            for cut in self._cuts_from(steps, first):
                if cut in ruled_out:
                    continue
                count = carriers[cut.mode]
                slots = count * self._modes[cut.mode].slots * (cut.end - first)
                for arriving, plan in plans[first].items():
                    to_buy = plan.to_buy + max(arriving + count - free[first], 0)
                    if to_buy > budget:
                        continue
                    transponders = plan.transponders + 2 * count
                    longer = _Plan(to_buy, transponders, plan.slots + slots, (*plan.cuts, cut))
                    plans[cut.end][count] = min(longer, plans[cut.end].get(count, longer))
        whole = [
            plan._replace(to_buy=plan.to_buy + max(arriving - free[-1], 0))
            for arriving, plan in plans[-1].items()
        ]
        return min(whole).cuts if whole and min(whole).to_buy <= budget else ()

    def _cuts_from(self, steps: Sequence[Step], first: int) -> list[_Cut]:
        """List the segments that begin with this step, in each mode that gets to their end."""
        cuts = []
        total_noise = km = pmd_ps2 = 0.0
        for last in range(first, len(steps)):
            section = steps[last].lit.section
            total_noise += section.noise
            km += section.dispersion_km
            pmd_ps2 += section.pmd_ps2
            reaching = [
                _Cut(first, last + 1, number)
                for number, mode in enumerate(self._modes)
                if noise.crosses(self._catalog, mode, total_noise, km, pmd_ps2)
            ]
            cuts += reaching
            if not reaching or not steps[last].may_pass_end:
                break
        return cuts
