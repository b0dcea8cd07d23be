"""Where the amplifiers of a running transparent network stand, and how far its light gets.

A run is the links from one ROADM node to the next, in their `undirected` order.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from design.fiber.logical_link import LogicalLink, logical_link_along, pieces
from design.model import Path, Stop, System
from design.technology.transparent import noise
from design.technology.transparent.huts import line_designs
from design.technology.transparent.line_system import as_modules
from design.technology.transparent.lines import (
    LineDesign,
    LineSites,
    PumpsBySpan,
    Section,
    gathered,
    line_design_at,
    place_of,
)
from design.technology.transparent.stock import Stock
from inventory.catalog import Mode
from inventory.model import Network


class Hop(NamedTuple):
    """One section of a run, from ROADM to ROADM, in the direction in which a path crosses it."""

    run: Path
    section: int  # its number along the run, whichever the direction
    links: Path
    end: Stop

    @property
    def to_hut(self) -> str | None:
        """The hut at its end, which regenerates every carrier."""
        return self.end.site if self.end.site_kind == "hut" else None


Hops = tuple[Hop, ...]


class RunningLines:
    """The line of each run: as it is installed, or else with the amplifiers that are needed."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._stock = Stock(network)
        self._pumps: dict[Stop, str | None] = {}  # the part that is installed there
        for unit in network.equipment.values():
            if unit.kind == "raman_pump":
                self._pumps[Stop(unit.site, unit.site_kind, unit.link)] = unit.part
        self._assumed: set[Path] = set()  # the runs whose amplifiers the equipment list lacks
        self._chosen: dict[Path, int] = {}  # by run: its place in `_choices`. If not, the quietest
        self._choices = cache(self._choices_for)

    def hops(self, origin: str, path: Path, passed_through: Collection[str]) -> Hops:
        """Return the sections of a path in order."""
        hops = []
        here = origin
        for run in pieces(self._network, origin, path, passed_through):
            line = self._line(run)
            step = 1 if here == line.logical_link.nodes[0] else -1
            for number, section in list(enumerate(line.sections))[::step]:
                end = section.end if step == 1 else section.start
                hops.append(Hop(run, number, section.links[::step], end))
            here = line.logical_link.other_end(here)
        return tuple(hops)

    def reaches(self, mode: Mode, hops: Iterable[Hop], short_by_db: float = 0) -> bool:
        """Return whether a mode crosses some sections, with at most so much too little margin."""
        catalog = self._network.catalog
        total = gathered([self._section(hop) for hop in hops])
        return (
            total.dispersion_km <= mode.max_km + noise.SLACK
            and total.pmd_ps2 <= mode.max_pmd_ps**2 + noise.SLACK
            and noise.margin_db(catalog, total.noise, mode, *total[1:]) >= -short_by_db
        )

    def settle(self, segments: Collection[tuple[Mode, Hops]]) -> None:
        """Give each run whose amplifiers are assumed just enough of them for these segments.

        Until this is called, such a run has its quietest line.
        """
        self._chosen = dict.fromkeys(self._assumed, 0)
        for mode, hops in segments:
            while improvable := [hop for hop in hops if self._can_improve(hop.run)]:
                if self.reaches(mode, hops):
                    break
                self._chosen[max(improvable, key=lambda hop: self._section(hop).noise).run] += 1

    def town_to_regenerate_at(self, hop: Hop, modes: Iterable[Mode] | None) -> str | None:
        """Return a town that light was taken to pass, and that must have a ROADM after all.

        It must if no mode at all gets past it, or none of these `modes` crosses an assumed line.
        """
        if towns := [stop for stop in self._line(hop.run).regenerators if stop.site_kind == "node"]:
            return towns[0].site
        if modes is None or hop.run not in self._assumed:
            return None
        if any(self.reaches(mode, [hop], self._network.catalog.margin_db) for mode in modes):
            return None
        sites = LineSites(self._network, self._line(hop.run).logical_link)
        inner = [n for n in range(1, sites.last) if sites.stops[n].site_kind == "node"]
        middle = min(inner, key=lambda n: abs(2 * sites.km[n] - sites.km[-1]), default=None)
        return None if middle is None else sites.stops[middle].site

    def has_assumed_amplifiers(self, run: Path) -> bool:
        line = self._line(run)
        return run in self._assumed and (len(line.spans) > 1 or line.has_raman)

    def system(self, run: Path, pairs: int) -> System:
        """Return a system that only says where a run's equipment stands, and on how many pairs."""
        return replace(self._line(run).unlit_system(self._network), modules=as_modules(pairs))

    def _can_improve(self, run: Path) -> bool:
        return run in self._chosen and self._chosen[run] + 1 < len(self._choices(run))

    def _line(self, run: Path) -> LineDesign:
        return self._choices(run)[self._chosen.get(run, -1)]

    def _section(self, hop: Hop) -> Section:
        return self._line(hop.run).sections[hop.section]

    def _choices_for(self, run: Path) -> Sequence[LineDesign]:
        """Return the lines that a run may have, each quieter than the one before."""
        network = self._network
        sites = LineSites(network, logical_link_along(network, run))
        inner = sites.stops[1:-1]
        amplifiers = [stop for stop in inner if self._stock.count("line_amplifier", stop)]
        regenerators = [stop for stop in inner if self._stock.count("roadm_degree", stop)]
        amplifiers = [stop for stop in amplifiers if stop not in regenerators]
        listed = self._equipped(sites.logical_link, amplifiers, regenerators)
        ends = sites.stops[0], sites.stops[-1]
        is_listed = (
            len(listed.spans) > 1
            or any(self._stock.count("roadm_degree", end) for end in ends)
            or any(end in self._pumps for end in ends)
        )
        if is_listed and not self._gaps(sites, listed):
            return [listed]
        self._assumed.add(run)
        designs = line_designs(network, sites.logical_link)
        if designs and not is_listed:
            # A Raman pump is rare, so none is assumed only to make a line quieter.
            pumped = [sum(bool(span.pump) for span in one.spans) for one in designs]
            return [one for one, count in zip(designs, pumped, strict=True) if count == min(pumped)]
        gaps = self._gaps(sites, listed)
        filled = []
        for more in [one.amplifiers + one.regenerators for one in designs] or [tuple(inner)]:
            in_gaps = [sites.stops[n] for n in sites.inner_numbers(more) if n in gaps]
            filled.append(self._equipped(sites.logical_link, amplifiers + in_gaps, regenerators))
        return filled

    def _equipped(
        self, logical_link: LogicalLink, amplifiers: list[Stop], regenerators: list[Stop]
    ) -> LineDesign:
        """Return the line with equipment at these stops, and with the installed Raman pumps."""
        line = line_design_at(self._network, logical_link, amplifiers, regenerators)
        pumps = self._installed_pumps(line)
        if not pumps:
            return line
        return line_design_at(self._network, logical_link, amplifiers, regenerators, pumps)

    def _installed_pumps(self, line: LineDesign) -> PumpsBySpan:
        """Return the pump of each span that has one at either end."""
        known = {pump.part: pump for pump in noise.pumps_of(self._network.catalog)}
        pumps = {}
        for section in line.sections if known else ():
            for ends in map(section.ends_of, range(len(section.spans))):
                parts = [self._pumps[end] for end in ends if end in self._pumps]
                # A hut has a span on each side, so a pump there alone may serve either.
                at_node = any(end in self._pumps and end.site_kind == "node" for end in ends)
                if len(parts) == 2 or at_node:
                    pump = known.get(parts[0] or "", next(iter(known.values())))
                    pumps[frozenset(map(place_of, ends))] = pump
        return pumps

    def _gaps(self, sites: LineSites, line: LineDesign) -> set[int]:
        """Return the numbers of the stops along each span that loses too much as it is.

        Both of its ends are among them.
        """
        pumps = self._installed_pumps(line)
        equipped = sites.inner_numbers(line.amplifiers + line.regenerators)
        gaps: set[int] = set()
        for near, far in pairwise((0, *equipped, sites.last)):
            pump = pumps.get(frozenset(place_of(sites.stops[stop]) for stop in (near, far)))
            if not noise.can_amplify(sites.catalog, sites.span(near, far).loss_db, pump):
                gaps.update(range(near, far + 1))
        return gaps
