"""Checks that trunks follow their demands' routes, and that each segment reaches and suffices."""

from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

from design.model import Carrier, Design, Path, Segment, Stop, Trunk
from design.verify.declared import DeclaredFaults
from design.verify.legs import path_of
from design.verify.light import Impairments, total
from design.verify.paths import walk
from design.verify.transparent.clients import ClientChecks
from design.verify.transparent.lines import DirectedSection, LineSections
from inventory.catalog import Catalog, Mode
from inventory.model import Demand, Network

_MARGIN_ROUNDING_DB = 0.0051  # a stated margin may be rounded to two decimals
_SLOT_THZ = 0.0125


class LitSegment(NamedTuple):
    """A segment, with the sections that it crosses."""

    name: str  # for a sentence
    segment: Segment
    modes: dict[str, Mode]  # of its carriers, by name
    start: Stop
    sections: list[DirectedSection]
    demands: tuple[str, ...]  # that its path carries

    def riders(self, carrier: Carrier) -> tuple[str, ...]:
        """Return the demands that a fault of one of its carriers touches."""
        return tuple(client.demand for client in carrier.clients) or self.demands

    def impairments(self) -> Impairments:
        """Return what its light has picked up by its end."""
        return total(section.impairments for section in self.sections)


class LitTrunk(NamedTuple):
    """A trunk, with its segments laid over the design's systems."""

    name: str  # for a sentence
    trunk: Trunk
    working: list[LitSegment]
    backup: list[LitSegment]


class _Reception(NamedTuple):
    """How a segment's light arrives."""

    margin_db: float  # the least of its modes'
    failing: dict[str, list[str]]  # by mode: why it cannot be received


class TrunkChecks:
    """Lays a design's trunks over its systems, as `lit`, and checks them."""

    def __init__(
        self, network: Network, design: Design, lines: LineSections, is_draft: bool = False
    ) -> None:
        """`is_draft`: carriers, parts and clients may be left out, for the search to choose."""
        self._network = network
        self._design = design
        self._lines = lines
        self._passed_through = set(design.passed_through)
        self._modes = {mode.name: mode for mode in network.catalog.modes}
        self._routes = {plan.name: plan.routes for plan in design.demands}
        self._hubs = {plan.name: plan.hubs for plan in design.demands}
        self._clients = ClientChecks(network.catalog, is_draft)
        self._path_faults: list[str] = []  # of paths that cannot be laid over the systems
        self.declared = DeclaredFaults(design)
        self.lit: list[LitTrunk] = []
        for trunk in design.trunks:
            name = f"the trunk of {', '.join(trunk.demands) or 'no demand'}"
            working = self._lay(f"{name}, working", trunk, trunk.working, trunk.demands)
            backup = []
            if trunk.backup:
                backed = tuple(one for one in trunk.demands if one not in trunk.unprotected)
                backup = self._lay(f"{name}, backup", trunk, trunk.backup, backed)
            self.lit.append(LitTrunk(name, trunk, working, backup))

    def faults(self) -> list[str]:
        """Return the faults in paths, demands and carriers. Without any, slots can be replayed."""
        if self._path_faults:
            return list(self._path_faults)
        faults = list(self._membership_faults())
        if not faults:
            for lit in self.lit:
                faults += self._trunk_faults(lit)
        return faults

    def light_faults(self, as_stated: bool) -> list[str]:
        """Return where a segment's light does not reach its end, unless its demands say so.

        `as_stated`: the network is the one that the margins were worked out on, so check them too.
        Otherwise the paths that cannot be laid are reported here.
        """
        faults = [] if as_stated else list(self._path_faults)
        known: dict[object, _Reception] = {}  # many segments have the same sections and modes
        for trunk in self.lit:
            for lit in (*trunk.working, *trunk.backup):
                key = *[(one.system, one.number, one.backwards) for one in lit.sections], *lit.modes
                if key not in known:
                    known[key] = _reception(self._network.catalog, lit)
                margin_db, failing = known[key]
                reasons = list(dict.fromkeys(self._undeclared(lit, failing))) if failing else []
                stated_db = lit.segment.margin_db
                if as_stated and not abs(stated_db - margin_db) <= _MARGIN_ROUNDING_DB:
                    reasons.append(f"its margin is {margin_db:.2f} dB, not {stated_db:.2f}")
                faults += [f"In {lit.name}: {reason}." for reason in reasons]
        return faults

    def _undeclared(self, lit: LitSegment, failing: dict[str, list[str]]) -> Iterator[str]:
        """Yield why a segment's carriers of some modes do not reach, unless that is declared."""
        segment = lit.segment
        for mode, reasons in failing.items():
            carriers = [one for one in segment.carriers if (one.mode or segment.mode) == mode]
            touched = [name for carrier in carriers for name in lit.riders(carrier)]
            touched = touched or list(lit.demands)  # a draft may have no carriers yet
            if not self.declared.excuse("thin-margin", touched):
                yield from reasons

    def _lay(
        self, name: str, trunk: Trunk, segments: tuple[Segment, ...], demands: tuple[str, ...]
    ) -> list[LitSegment]:
        """Give each segment of one path its sections, or record why that cannot be done."""
        path = path_of(segments)
        ahead, fault = self._sections_along(trunk, path)
        if fault:
            self._path_faults.append(f"In {name} path: it {fault}.")
            return []
        lit = []
        start = Stop(trunk.origin, "node", path[0])
        for number, segment in enumerate(segments, 1):
            sections = _take_sections(ahead, segment)
            mode_names = _mode_names(segment)
            if fault := self._segment_fault(segment, sections, mode_names):
                self._path_faults.append(f"In {name} segment {number}: {fault}.")
                return []
            modes = {mode: self._modes[mode] for mode in mode_names}
            its_name = f"{name} segment {number}"
            lit.append(LitSegment(its_name, segment, modes, start, sections, demands))
            start = sections[-1].end
        if ahead:
            self._path_faults.append(f"In {name} path: it stops at {start.site_kind} {start.site}.")
        return lit

    def _sections_along(
        self, trunk: Trunk, path: Path
    ) -> tuple[deque[DirectedSection], str | None]:
        """Return the sections that one of a trunk's paths crosses, and any fault of that path."""
        sections: deque[DirectedSection] = deque()
        nodes, fault = walk(
            self._network, trunk.origin, trunk.destination, path, self._passed_through
        )
        if fault:
            return sections, fault
        first = 0
        for last, node in enumerate(nodes[1:], 1):
            if node in self._passed_through and last < len(path):
                continue
            run = path[first:last]
            if (nodes[first], run) in self._lines.sections:
                sections += self._lines.sections[nodes[first], run]
            else:
                fault = f"takes {', '.join(run)}, which no system lights"
            first = last
        return sections, fault

    def _segment_fault(
        self, segment: Segment, sections: list[DirectedSection], modes: list[str]
    ) -> str | None:
        """Return why a segment is not one of known modes over just these sections."""
        if not sections:
            return "it crosses no fiber"
        links = tuple([link for section in sections for link in section.links])
        end = sections[-1].end
        end_hut = end.site if end.site_kind == "hut" else None
        if segment.links != links or segment.to_hut != end_hut:
            return f"it does not end at {end.site_kind} {end.site}, where its fiber has a ROADM"
        for mode in modes:
            if mode not in self._modes:
                return f"the catalog has no mode {mode!r}"
        return None

    def _membership_faults(self) -> Iterator[str]:
        """Check that a demand has one route and a trunk for each of its legs, or neither."""
        trunk_counts = Counter(name for trunk in self._design.trunks for name in trunk.demands)
        for name in dict.fromkeys([*self._routes, *trunk_counts]):
            route_count = len(self._routes.get(name, ()))
            leg_count = route_count + len(self._hubs.get(name, ()))
            if trunk_counts[name] != leg_count or route_count > 1:
                yield (
                    f"Demand {name} is in {trunk_counts[name]} trunks, "
                    f"and has {route_count} routes."
                )

    def _trunk_faults(self, lit: LitTrunk) -> Iterator[str]:
        trunk = lit.trunk
        demands = [self._network.demands[name] for name in trunk.demands]
        if not demands:
            yield f"The trunk from {trunk.origin} to {trunk.destination} carries no demand."
        paths = path_of(trunk.working), path_of(trunk.backup)
        for demand in demands:
            if not self._hubs[demand.name]:  # a groomed one's route is checked with its hubs
                yield from self._demand_faults(demand, trunk, paths)
        for name in trunk.unprotected:
            if name not in trunk.demands:
                yield f"In {lit.name}: {name} is `unprotected`, and is not one of its demands."
        protected = [demand for demand in demands if demand.name not in trunk.unprotected]
        if trunk.backup and demands and not protected:
            yield f"In {lit.name}: its backup carries no demand."
        for segments, carried in ((lit.working, demands), (lit.backup, protected)):
            for segment in segments:
                faults = (
                    *self._clients.faults(segment.segment, carried),
                    *self._slot_faults(segment),
                )
                yield from (f"In {segment.name}: {fault}." for fault in faults)

    def _demand_faults(
        self, demand: Demand, trunk: Trunk, paths: tuple[Path, Path]
    ) -> Iterator[str]:
        """Check that a demand's route is that of its trunk, whose two `paths` are given."""
        (route,) = self._routes[demand.name]
        if demand.name in trunk.unprotected:
            paths = paths[0], ()
        direction = 1 if demand.origin == trunk.origin else -1
        is_dedicated = route.dedicated or self._design.options.scheme.dedicates
        if {demand.origin, demand.destination} != {trunk.origin, trunk.destination}:
            yield f"Demand {demand.name} is in a trunk between other nodes."
        elif (route.working[::direction], route.backup[::direction]) != paths:
            yield f"Demand {demand.name} has other paths than its trunk."
        elif route.backup and trunk.dedicated != is_dedicated:
            yield f"Demand {demand.name} and its trunk disagree on whether spare is dedicated."

    def _slot_faults(self, lit: LitSegment) -> Iterator[str]:
        """Check that each of a segment's carriers lies in the band, at the frequency it states."""
        catalog = self._network.catalog
        segment = lit.segment
        if segment.carriers and segment.carriers[0].mode not in (None, segment.mode):
            yield "its mode is not that of its first carrier"
        for carrier in segment.carriers:
            slots = lit.modes[carrier.mode or segment.mode].slots
            if not 0 <= carrier.slot <= catalog.slots_per_pair - slots:
                yield f"a carrier from slot {carrier.slot} lies outside the band"
            if len(carrier.pairs) != len(segment.links):
                yield "a carrier does not have one fiber pair on each link"
            thz = catalog.band_start_thz + (carrier.slot + slots / 2) * _SLOT_THZ
            if carrier.thz is not None and not abs(carrier.thz - thz) < 1e-6:
                yield f"a carrier from slot {carrier.slot} is at {thz:.5f} THz, not {carrier.thz}"


def _reception(catalog: Catalog, lit: LitSegment) -> _Reception:
    impairments = lit.impairments()
    spans = [span for section in lit.sections for span in section.unlightable]
    reasons = {name: [*spans, *impairments.faults(catalog, m)] for name, m in lit.modes.items()}
    margin_db = min(impairments.margin_db(catalog, mode) for mode in lit.modes.values())
    return _Reception(margin_db, {name: its for name, its in reasons.items() if its})


def _mode_names(segment: Segment) -> list[str]:
    own = [carrier.mode for carrier in segment.carriers if carrier.mode]
    return list(dict.fromkeys((segment.mode, *own)))


def _take_sections(ahead: deque[DirectedSection], segment: Segment) -> list[DirectedSection]:
    """Remove and return the next sections, until they span a segment's links or end at a hut."""
    sections = []
    link_count = 0
    while ahead and link_count < len(segment.links):
        section = ahead.popleft()
        sections.append(section)
        link_count += len(section.links)
        if section.end.site_kind == "hut":
            break
    return sections
