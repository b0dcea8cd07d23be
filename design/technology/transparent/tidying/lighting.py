"""Lights one path within the pairs that are lit already, with the cheapest transponders."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from design.model import Segment
from design.technology.transparent import noise
from design.technology.transparent.cards.plans import Plan, modes_of, slots_of
from design.technology.transparent.tidying.spectrum import LitSpectrum, Step
from design.technology.transparent.tidying.transponders import Fitting
from design.technology.transparent.trunk_routes import segment_of
from inventory.catalog import Catalog

_MOST_ATTEMPTS = 8  # at cutting a path into segments, each without those that found no slots


class _Cut(NamedTuple):
    """A segment that has no carriers yet."""

    first: int  # the number of its first step
    end: int  # and of the step after its last
    plan: int


class _Way(NamedTuple):
    """Segments from a path's origin to some point on it. The least way is best."""

    price: float  # of transponders, not counting those at that point
    transponders: int
    slots: int
    cuts: tuple[_Cut, ...]


class PathLighter:
    """Chooses the segments, modes and slots of paths."""

    def __init__(self, catalog: Catalog, spectrum: LitSpectrum) -> None:
        self._spectrum = spectrum
        self._catalog = catalog
        self._crossing = cache(self._modes_that_cross)  # the same stretches are tried many times

    def segments(
        self, steps: Sequence[Step], fitting: Fitting, activating: int, budget: float
    ) -> tuple[Segment, ...]:
        """Return segments along these steps, or none if they find no slots or exceed the budget."""
        without_slots: set[_Cut] = set()
        for _ in range(_MOST_ATTEMPTS):
            cuts = self._cheapest_cuts(steps, fitting, budget, without_slots)
            plans = [None, *(cut.plan for cut in cuts), None]
            segments = []
            for number, cut in enumerate(cuts):
                before, _, after = plans[number : number + 3]
                _, at_start = fitting.parts(cut.first, before, cut.plan)
                at_end, _ = fitting.parts(cut.end, cut.plan, after)
                parts = list(zip(at_start, at_end, strict=True))
                crossed = steps[cut.first : cut.end]
                if segment := self._lit(crossed, fitting.plans[cut.plan], parts, activating):
                    segments.append(segment)
                else:
                    without_slots.add(cut)
            if len(segments) == len(cuts):
                return tuple(segments)
        return ()

    def _lit(
        self, steps: Sequence[Step], plan: Plan, parts: Sequence[tuple[str, ...]], activating: int
    ) -> Segment | None:
        """Return one segment on the lowest slots that are free, if there are any."""
        placed = self._spectrum.first_fit(steps, [one.mode.slots for one in plan], activating)
        if not placed:
            return None
        carriers = [
            replace(carrier, mode=planned.mode.name, parts=its_parts, clients=planned.clients)
            for carrier, planned, its_parts in zip(
                placed, plan, parts or [()] * len(plan), strict=True
            )
        ]
        links = tuple(link for step in steps for link in step.links)
        end = steps[-1].end
        to_hut = end.site if end.site_kind == "hut" else None
        return segment_of(links, sorted(carriers, key=lambda carrier: carrier.slot), to_hut)

    def _cheapest_cuts(
        self, steps: Sequence[Step], fitting: Fitting, budget: float, ruled_out: Collection[_Cut]
    ) -> tuple[_Cut, ...]:
        """Cut a path by dynamic programming, over each point and the plan that ends there."""
        ways: list[dict[int | None, _Way]] = [{} for _ in range(len(steps) + 1)]
        ways[0][None] = _Way(0, 0, 0, ())
        modes = [{mode.name for mode in modes_of(plan)} for plan in fitting.plans]
        plan_slots = list(map(slots_of, fitting.plans))
        for first in range(len(steps)):
            if not ways[first]:
                continue
            reaching = self._modes_from(steps, first)
            for number, plan in enumerate(fitting.plans):
                ends = [end for end, its in reaching.items() if modes[number] <= its]
                if not ends:
                    continue
                start = min(
                    way._replace(price=way.price + fitting.price(first, arriving, number))
                    for arriving, way in ways[first].items()
                )
                for end in ends if start.price <= budget else ():
                    if (cut := _Cut(first, end, number)) not in ruled_out:
                        transponders = start.transponders + 2 * len(plan)
                        slots = start.slots + plan_slots[number] * (end - first)
                        longer = _Way(start.price, transponders, slots, (*start.cuts, cut))
                        ways[end][number] = min(longer, ways[end].get(number, longer))
        whole = [
            way._replace(price=way.price + fitting.price(len(steps), arriving, None))
            for arriving, way in ways[-1].items()
        ]
        return min(whole).cuts if whole and min(whole).price <= budget else ()

    def _modes_from(self, steps: Sequence[Step], first: int) -> dict[int, set[str]]:
        """Return the modes that get from this step to each point at which a segment can end."""
        reaching: dict[int, set[str]] = {}
        total_noise = km = pmd_ps2 = 0.0
        for end, step in enumerate(steps[first:], first + 1):
            section = step.lit.section
            total_noise += section.noise
            km += section.dispersion_km
            pmd_ps2 += section.pmd_ps2
            reaching[end] = self._crossing(total_noise, km, pmd_ps2)
            if not reaching[end] or not step.may_pass_end:
                break
        return reaching

    def _modes_that_cross(self, total_noise: float, km: float, pmd_ps2: float) -> set[str]:
        catalog = self._catalog
        return {
            m.name for m in catalog.modes if noise.crosses(catalog, m, total_noise, km, pmd_ps2)
        }
