"""Trunks follow their demands' routes, and each segment's light reaches and carries enough."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from design.model import Design, Path, Segment, Stop, Trunk
from design.verify.light import Light
from design.verify.paths import walk
from design.verify.transparent.lines import Lines, Stretch
from inventory.catalog import Mode
from inventory.model import Network

_MARGIN_DB = 0.0051  # a stated margin may be rounded to two decimals


class LitSegment(NamedTuple):
    name: str  # for a sentence
    segment: Segment
    mode: Mode
    start: Stop
    stretches: list[Stretch]


class LitTrunk(NamedTuple):
    name: str
    trunk: Trunk
    working: list[LitSegment]
    backup: list[LitSegment]


class Trunks:
    def __init__(self, network: Network, design: Design, lines: Lines) -> None:
        self._network, self._design, self._lines = network, design, lines
        self._passed = set(design.passed_through)
        self._modes = {mode.name: mode for mode in network.catalog.modes}
        self._routes = {plan.name: plan.routes for plan in design.demands}
        self.lit: list[LitTrunk] = []
        self._broken: list[str] = []
        for trunk in design.trunks:
            name = f"the trunk of {', '.join(trunk.demands) or 'no demand'}"
            working = self._follow(f"{name}, working", trunk, trunk.working)
            backup = self._follow(f"{name}, backup", trunk, trunk.backup) if trunk.backup else []
            self.lit.append(LitTrunk(name, trunk, working, backup))

    @property
    def faults(self) -> list[str]:
        """Without these, slots and pools can be replayed."""
        if self._broken:
            return list(self._broken)
        carried = Counter(name for trunk in self._design.trunks for name in trunk.demands)
        faults = [
            f"Demand {name} is in {carried[name]} trunks, and has {count} routes."
            for name in {**self._routes, **carried}
            if carried[name] != (count := len(self._routes.get(name, ()))) or count > 1
        ]
        return faults or [fault for lit in self.lit for fault in self._trunk_faults(lit)]

    def light_faults(self, as_stated: bool) -> list[str]:
        """`as_stated`: the network is the one that the margins were worked out on."""
        catalog, faults = self._network.catalog, [] if as_stated else list(self._broken)
        for lit in (lit for trunk in self.lit for lit in (*trunk.working, *trunk.backup)):
            light = Light(*map(sum, zip(*(one.light for one in lit.stretches), strict=True)))
            found, margin_db = list(light.faults(catalog, lit.mode)), lit.segment.margin_db
            true_db = light.margin_db(catalog, lit.mode)
            if as_stated and not abs(margin_db - true_db) <= _MARGIN_DB:
                found.append(f"its margin is {true_db:.2f} dB, not {margin_db:.2f}")
            faults += (f"In {lit.name}: {fault}." for fault in found)
        return faults

    def _follow(self, name: str, trunk: Trunk, segments: tuple[Segment, ...]) -> list[LitSegment]:
        path = _path(segments)
        nodes, fault = walk(self._network, trunk.origin, trunk.destination, path, self._passed)
        ahead: list[Stretch] = []
        first = 0
        for last, node in enumerate(nodes[1:] if not fault else (), 1):
            if node not in self._passed or last == len(path):
                run, first = (nodes[first], path[first:last]), last
                if run not in self._lines.stretches:
                    fault = f"takes {', '.join(run[1])}, which no system lights"
                ahead += self._lines.stretches.get(run, ())
        if fault:
            self._broken.append(f"In {name} path: it {fault}.")
            return []
        found, start = [], Stop(trunk.origin, "node", path[0])
        ahead.reverse()
        for number, segment in enumerate(segments, 1):
            stretches, links = list[Stretch](), Path()
            while ahead and len(links) < len(segment.links):
                stretches.append(ahead.pop())
                links += stretches[-1].links
                if stretches[-1].end.site_kind == "hut":
                    break
            if fault := self._misfit(segment, links, stretches):
                self._broken.append(f"In {name} segment {number}: {fault}.")
                return []
            mode = self._modes[segment.mode]
            found.append(LitSegment(f"{name} segment {number}", segment, mode, start, stretches))
            start = stretches[-1].end
        if ahead:
            self._broken.append(f"In {name} path: it stops at {start.site_kind} {start.site}.")
        return found

    def _misfit(self, segment: Segment, links: Path, stretches: list[Stretch]) -> str | None:
        if not stretches:
            return "it crosses no fiber"
        end = stretches[-1].end
        if links != segment.links or segment.to_hut != (
            end.site if end.site_kind == "hut" else None
        ):
            return f"it does not end at {end.site_kind} {end.site}, where its fiber has a ROADM"
        return None if segment.mode in self._modes else f"the catalog has no mode {segment.mode!r}"

    def _trunk_faults(self, lit: LitTrunk) -> Iterator[str]:
        trunk, scheme = lit.trunk, self._design.options.scheme
        demands = [self._network.demands[name] for name in trunk.demands]
        paths = _path(trunk.working), _path(trunk.backup)
        if not demands:
            yield f"The trunk from {trunk.origin} to {trunk.destination} carries no demand."
        for demand in demands:
            (route,), step = self._routes[demand.name], 1 if demand.origin == trunk.origin else -1
            if {demand.origin, demand.destination} != {trunk.origin, trunk.destination}:
                yield f"Demand {demand.name} is in a trunk between other nodes."
            elif (route.working[::step], route.backup[::step]) != paths:
                yield f"Demand {demand.name} has other paths than its trunk."
            elif route.backup and trunk.dedicated != (route.dedicated or scheme.dedicates):
                yield f"Demand {demand.name} and its trunk disagree on whether spare is dedicated."
        gbps = math.fsum(demand.gbps or 0 for demand in demands)
        for name, segment, mode, *_ in (*lit.working, *lit.backup):
            if (capacity := len(segment.carriers) * mode.gbps) < gbps * (1 - 1e-9):
                yield f"In {name}: its carriers hold {capacity:,g} Gb/s of {gbps:,g}."
            for carrier in segment.carriers:
                if not 0 <= carrier.slot <= self._network.catalog.slots_per_pair - mode.slots:
                    yield f"In {name}: a carrier from slot {carrier.slot} lies outside the band."
                if len(carrier.pairs) != len(segment.links):
                    yield f"In {name}: a carrier does not have one fiber pair on each link."


def _path(segments: tuple[Segment, ...]) -> Path:
    """Without the repeat of a link on both sides of a hut."""
    huts = (None, *(segment.to_hut for segment in segments))
    return tuple(
        link
        for segment, hut in zip(segments, huts, strict=False)
        for link in (segment.links[1:] if hut else segment.links)
    )
