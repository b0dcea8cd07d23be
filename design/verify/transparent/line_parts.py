"""Checks the line amplifiers' gains and the Raman pumps of a design whose systems are sound."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from design.model import Design, Stop
from design.verify.light import LossySpan, amplifier_gain_db, is_made_up, pump_figures_db
from design.verify.paths import walk_run
from design.verify.systems import sites_of
from design.verify.transparent.lines import spans_of
from fiberloom_common.rounding import rounded_up
from inventory.model import Network
from inventory.parts import Part

_ROUNDING_DB = 1e-6


class _Figures(NamedTuple):
    """What one unit can do, or what it must be able to do."""

    gain_db: float
    noise_figure_db: float = 0.0  # of a pump

    def meets(self, need: "_Figures") -> bool:
        is_quiet = self.noise_figure_db <= need.noise_figure_db + _ROUNDING_DB
        return is_quiet and self.gain_db >= need.gain_db - _ROUNDING_DB


class _Place(NamedTuple):
    """Where units of one kind stand in for each other."""

    kind: str
    site_kind: str
    site: str
    link: str  # empty for an amplifier at a node, which may be listed on any link

    @classmethod
    def of(cls, kind: str, stop: Stop) -> "_Place":
        on_any_link = kind == "line_amplifier" and stop.site_kind == "node"
        return cls(kind, stop.site_kind, stop.site, "" if on_any_link else stop.link)

    def __str__(self) -> str:
        site = f"{self.site_kind.capitalize()} {self.site}"
        return f"{site} on link {self.link}" if self.link else site


def line_part_faults(network: Network, design: Design) -> Iterator[str]:
    """Yield where pumps are missing or left over, and where a part is too weak for its span."""
    parts = {part.name: part for part in network.catalog.parts}
    needed: defaultdict[_Place, list[_Figures]] = defaultdict(list)
    for place, need, count in _needs(network, design) if parts else ():
        needed[place] += [need] * count
    placed: defaultdict[_Place, list[_Figures]] = defaultdict(list)
    for item in design.equipment:
        if item.kind == "raman_pump" or (parts and item.kind == "line_amplifier"):
            place = _Place.of(item.kind, Stop(item.site, item.site_kind, item.link))
            placed[place] += [_figures_of(parts.get(item.part or ""))] * item.quantity
    for place in sorted({*needed, *placed}):
        units, needs = placed[place], needed[place]
        is_pump = place.kind == "raman_pump"
        if len(units) != len(needs):
            if is_pump:  # amplifiers are counted with the rest of the bill
                yield f"{place}, raman_pump: {len(units)} placed, {len(needs)} needed."
        elif unmet := _first_unmet(needs, units):
            what = "Raman pump" if is_pump else "line amplifier"
            noise = f" and a noise figure of {unmet.noise_figure_db:g} dB" if is_pump else ""
            gain_db = rounded_up(unmet.gain_db)
            yield f"{place} needs a {what} with a gain of {gain_db:g} dB{noise}."


def _needs(network: Network, design: Design) -> Iterator[tuple[_Place, _Figures, int]]:
    """Yield what each amplifier and pump along the systems must do, and for how many pairs."""

    def is_planned(span: LossySpan) -> bool:
        """A span that we would not light is in service on whichever amplifiers it has."""
        return is_made_up(network.catalog, span) and span.fiber is not None

    for system in design.systems:
        sites = sites_of(network, system, walk_run(network, system.links).nodes)
        equipped = {*system.amplifiers, *system.regenerators}
        inner = [index for index, site in enumerate(sites) if site.stop in equipped]
        spans = spans_of(network, system, sites)
        pairs = system.fiber_pairs
        for index, both_sides in zip(inner, pairwise(spans), strict=True):
            if (stop := sites[index].stop) in system.amplifiers:
                # One unit amplifies both directions.
                gains_db = (amplifier_gain_db(s) for s in both_sides if is_planned(s))
                need = _Figures(max(gains_db, default=0.0))
                yield _Place.of("line_amplifier", stop), need, pairs
        for span, (first, last) in zip(spans, pairwise((0, *inner, len(sites) - 1)), strict=True):
            if span.pump:
                near = sites[first].stop
                leaving = Stop(near.site, near.site_kind, sites[first + 1].stop.link)
                for stop in (leaving, sites[last].stop):
                    yield _Place.of("raman_pump", stop), _figures_of(span.pump), pairs


def _figures_of(part: Part | None) -> _Figures:
    """Return what a unit can do. One that names no part is taken to do anything."""
    if part is None:
        return _Figures(math.inf, -math.inf)
    if part.kind == "raman":
        return _Figures(*pump_figures_db(part))
    return _Figures(math.inf if part.gain_db is None else part.gain_db)


def _first_unmet(needs: list[_Figures], units: list[_Figures]) -> _Figures | None:
    """Give each need a unit of its own, and return the first for which none is left.

    The greatest gain chooses first, and takes the noisiest unit that will do.
    """
    left = sorted(units, key=lambda unit: -unit.noise_figure_db)
    for need in sorted(needs, reverse=True):
        unit = next((unit for unit in left if unit.meets(need)), None)
        if unit is None:
            return need
        left.remove(unit)
    return None
