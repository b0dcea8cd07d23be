"""Each system, from ROADM to ROADM: its sites, and what light picks up between them."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from design.model import Design, Path, Stop, System
from design.verify.light import Light, line_noise, span_loss_db
from design.verify.optics import Site, site_faults, sites_of, system_name
from design.verify.paths import walk_run
from inventory.model import Network


class Stretch(NamedTuple):
    """Of a system, between two sites with a ROADM, in one direction."""

    system: int
    number: int  # within the system, whichever the direction
    backwards: bool
    links: Path
    end: Stop
    light: Light


class Lines:
    def __init__(self, network: Network, design: Design, as_stated: bool = False) -> None:
        """`as_stated`: the design is finished, and the network is the one that it was made on."""
        self._as_stated = as_stated
        self._network, self.faults = network, list[str]()
        self.stretches: dict[tuple[str, Path], list[Stretch]] = {}  # by first node, and links
        for number, system in enumerate(design.systems):
            found = self._add(number, system)
            self.faults += (f"{system_name(system)}: {fault}." for fault in found)

    def _add(self, number: int, system: System) -> Iterator[str]:
        nodes, fault = walk_run(self._network, system.links)
        if fault:
            yield f"it {fault}"
            return
        sites = sites_of(self._network, system, nodes)
        if faults := list(site_faults(self._network, system, nodes, sites)):
            yield from faults
            return
        if list(system.modules) != [1] or system.modules[1] < 1:
            yield f"its modules are {system.modules}, and should count its fiber pairs, of size 1"
        for stop in (stop for stop in system.regenerators if stop.site_kind == "node"):
            yield f"it regenerates at {stop.site}, which light is said to pass through"
        ends = [n for n, site in enumerate(sites) if site.stop in system.regenerators]
        there, back, longest_km = [], [], 0.0
        for count, (first, last) in enumerate(pairwise((0, *ends, len(sites) - 1))):
            near, far = sites[first], sites[last]
            spans = list(self._spans(system, sites[first : last + 1]))
            longest_km = max(longest_km, *(km for km, _ in spans))
            noise = line_noise(self._network.catalog, spans)
            if math.isinf(noise):
                km, loss_db = max(spans, key=lambda span: span[1])
                yield f"a span of {km:g} km loses {loss_db:.4g} dB, more than any amplifier gains"
            light = Light(noise, far.km - near.km, far.pmd_ps2 - near.pmd_ps2)
            links = tuple(dict.fromkeys(site.stop.link for site in sites[first + 1 : last + 1]))
            there.append(Stretch(number, count, False, links, far.stop, light))
            back.append(Stretch(number, count, True, links[::-1], near.stop, light))
        if self._as_stated and not abs(system.reach_km - longest_km) < 1e-5:
            yield f"its longest span is {longest_km:g} km, not {system.reach_km:g}"
        self.stretches[nodes[0], system.links] = there
        self.stretches[nodes[-1], system.links[::-1]] = back[::-1]

    def _spans(self, system: System, sites: list[Site]) -> Iterator[tuple[float, float]]:
        pieces = []
        for near, far in pairwise(sites):
            pieces.append((self._network.links[far.stop.link], far.km - near.km))
            if far is sites[-1] or far.stop in system.amplifiers:
                yield sum(km for _, km in pieces), span_loss_db(self._network.catalog, pieces)
                pieces = []
