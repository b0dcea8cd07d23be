"""Cuts each system into sections from ROADM to ROADM, and finds what light picks up in each."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from design.model import Design, Path, Stop, System
from design.verify.light import (
    STANDARD_PS_PER_NM_KM,
    Impairments,
    LossySpan,
    dispersion_ps_per_nm,
    is_made_up,
    line_noise,
    span_over,
)
from design.verify.paths import walk_run
from design.verify.systems import SiteOnLine, site_faults, sites_of, system_name
from inventory.model import Link, Network


class DirectedSection(NamedTuple):
    """An optical multiplex section, between two sites with a ROADM, in one direction."""

    system: int  # its place in the design's `systems`
    number: int  # within the system, whichever the direction
    backwards: bool  # against the order of the system's links
    links: Path
    end: Stop
    impairments: Impairments
    unlightable: tuple[str, ...]  # why no new light may cross it


class LineSections:
    """The sections of a design's systems, and the `faults` of those systems."""

    def __init__(self, network: Network, design: Design, as_stated: bool = False) -> None:
        """`as_stated`: the design is finished, and the network is the one that it was made on."""
        self._network = network
        self._as_stated = as_stated
        self._may_have_faults = design.may_have_faults
        self._dispersion_is_by_km = design.earlier_rules
        # By a system's first node and its links, from each of its ends.
        self.sections: dict[tuple[str, Path], list[DirectedSection]] = {}
        self.faults: list[str] = []
        for number, system in enumerate(design.systems):
            for fault in self._add_system(number, system):
                self.faults.append(f"{system_name(system)}: {fault}.")

    def _add_system(self, number: int, system: System) -> list[str]:
        """Record a system's sections, unless its links or sites are wrong. Return its faults."""
        nodes, broken = walk_run(self._network, system.links)
        if broken:
            return [f"it {broken}"]
        sites = sites_of(self._network, system, nodes)
        if faults := list(site_faults(self._network, system, nodes, sites)):
            return faults
        if faults := list(_raman_faults(self._network, system)):
            return faults
        faults = list(_equipment_faults(system))
        catalog = self._network.catalog
        all_spans = iter(spans_of(self._network, system, sites))
        roadms = [index for index, site in enumerate(sites) if site.stop in system.regenerators]
        forwards = []
        backwards = []
        longest_km = 0.0
        for position, (first, last) in enumerate(pairwise((0, *roadms, len(sites) - 1))):
            near, far = sites[first], sites[last]
            amplifiers = sum(site.stop in system.amplifiers for site in sites[first + 1 : last])
            spans = list(islice(all_spans, amplifiers + 1))
            longest_km = max(longest_km, *(span.km for span in spans))
            noise = line_noise(catalog, spans)
            km = far.km - near.km
            ps_per_nm = km * STANDARD_PS_PER_NM_KM
            if not self._dispersion_is_by_km:
                pieces = _pieces(self._network, sites[first : last + 1])
                ps_per_nm = dispersion_ps_per_nm(catalog, pieces)
            impairments = Impairments(noise, km, far.pmd_ps2 - near.pmd_ps2, ps_per_nm)
            links = tuple(dict.fromkeys(site.stop.link for site in sites[first + 1 : last + 1]))
            unlightable = (
                *(_too_lossy(span) for span in spans if not is_made_up(catalog, span)),
                *_fiber_faults(self._network, links),
            )
            if not self._may_have_faults:
                faults += unlightable
            section = DirectedSection(
                number, position, False, links, far.stop, impairments, unlightable
            )
            forwards.append(section)
            backwards.append(section._replace(backwards=True, links=links[::-1], end=near.stop))
        if self._as_stated and not abs(system.reach_km - longest_km) < 1e-5:
            faults.append(f"its longest span is {longest_km:g} km, not {system.reach_km:g}")
        self.sections[nodes[0], system.links] = forwards
        self.sections[nodes[-1], system.links[::-1]] = backwards[::-1]
        return faults


def spans_of(network: Network, system: System, sites: list[SiteOnLine]) -> list[LossySpan]:
    """Return the spans into which its amplifiers and regenerators cut a system's `sites_of`."""
    catalog = network.catalog
    parts = {part.name: part for part in catalog.parts}
    pumps = dict(zip(system.raman_spans, map(parts.get, system.raman_parts), strict=False))
    equipped = {*system.amplifiers, *system.regenerators}
    inner = [index for index, site in enumerate(sites) if site.stop in equipped]
    return [
        span_over(catalog, _pieces(network, sites[first : last + 1]), pumps.get(number))
        for number, (first, last) in enumerate(pairwise((0, *inner, len(sites) - 1)))
    ]


def _pieces(network: Network, sites: list[SiteOnLine]) -> list[tuple[Link, float]]:
    """Return the link and the km between each of these sites and the next."""
    return [(network.links[far.stop.link], far.km - near.km) for near, far in pairwise(sites)]


def _too_lossy(span: LossySpan) -> str:
    helped = f" with the Raman pump {span.pump.name}" if span.pump else ""
    return (
        f"a span of {span.km:g} km loses {span.loss_db:.4g} dB, "
        f"more than any amplifier gains{helped}"
    )


def _raman_faults(network: Network, system: System) -> Iterator[str]:
    """Check that each Raman span is one of the system's, and names a pump of the price list."""
    spans = len(system.amplifiers) + len(system.regenerators) + 1
    numbers = system.raman_spans
    if len(set(numbers) & set(range(spans))) != len(numbers):
        yield f"its raman_spans are {list(numbers)}, and must be different ones of 0 to {spans - 1}"
    if len(system.raman_parts) != len(numbers):
        yield "its raman_parts must name one pump for each of its raman_spans"
    pumps = {part.name for part in network.catalog.parts if part.kind == "raman"}
    for name in dict.fromkeys(system.raman_parts):
        if name not in pumps:
            yield f"the price list has no Raman pump {name}"


def _fiber_faults(network: Network, links: Path) -> Iterator[str]:
    for name in links:
        if not network.catalog.fiber_type(network.links[name].fiber_type):
            yield f"link {name} is G.653 fiber, which the catalog does not describe"


def _equipment_faults(system: System) -> Iterator[str]:
    """Check that a system counts its fiber pairs, and regenerates only at huts."""
    if list(system.modules) != [1] or system.modules[1] < 1:
        yield f"its modules are {system.modules}, and should count its fiber pairs, of size 1"
    for stop in system.regenerators:
        if stop.site_kind == "node":
            yield f"it regenerates at {stop.site}, which light is said to pass through"
