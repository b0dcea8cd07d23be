"""Finds the live carriers of a transparent design that lack margin, or that overlap another."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from availability.audit.live import LiveCircuits
from availability.audit.margins import thin_margin
from availability.audit.model import AuditFinding, SharedRisk
from design.fiber.survey import FiberSurvey
from design.model import Design, Trunk
from design.technology.transparent.carrier_faults import CarrierFaults, LitPath
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.technology.transparent.lines import least_margin_db, place_of
from design.technology.transparent.trunk_routes import carriers_by_mode, links_of
from design.technology.transparent.walk import Crossing, Walker
from inventory.model import Network
from inventory.report import listed


class _Channel(NamedTuple):
    """A carrier on one fiber pair."""

    slots: int  # a bit for each that it takes
    thz: float
    riders: tuple[str, ...]
    is_backup: bool
    lit_by: frozenset[str] | None  # of a shared backup: the links whose cut lights it

    def is_lit_with(self, other: "_Channel") -> bool:
        return self.lit_by is None or other.lit_by is None or bool(self.lit_by & other.lit_by)

    @property
    def in_words(self) -> str:
        path = "the backup of " if self.is_backup else ""
        return f"{path}{listed(list(self.riders))} at {self.thz:.7g} THz"


class Carriers:
    """Measures every live carrier again. Give it the network and the design `as_built`."""

    def __init__(self, live: LiveCircuits, network: Network, design: Design) -> None:
        self._live = live
        self._catalog = network.catalog
        self._walker = Walker(network, design)
        self._faults = CarrierFaults(network.catalog)
        self._short_db: defaultdict[str, float] = defaultdict(float)  # by circuit
        # By the links of a section, its two ends and a fiber pair.
        self._on: defaultdict[tuple[tuple[str, ...], object, int], list[_Channel]]
        self._on = defaultdict(list)
        for trunk in design.trunks:
            self._add(trunk)

    def thin_margins(self) -> Iterator[AuditFinding]:
        for name, [(_, sentences)] in self._faults.breaches().items():
            if name in self._live.plans:
                yield thin_margin(name, self._short_db[name], sentences)

    def clashes(self) -> Iterator[AuditFinding]:
        """Yield a finding for each two groups of circuits whose carriers overlap."""
        network = self._live.network
        found: defaultdict[tuple[str, ...], dict[tuple[_Channel, _Channel], dict[str, None]]]
        found = defaultdict(lambda: defaultdict(dict))
        for links, one, other in self._overlaps():
            names = tuple(sorted({*one.riders, *other.riders}))
            found[names][one, other].update(dict.fromkeys(links))
        for names, clashes in found.items():
            sentences = [
                f"The carriers of {one.in_words} and of {other.in_words} overlap, on one fiber "
                f"pair of {listed(list(links))}."
                for (one, other), links in clashes.items()
            ]
            remedy = (
                "Either a channel is recorded wrongly, or a lit pair is missing from the installed "
                "equipment, or one of them must be retuned."
            )
            where = dict.fromkeys(link for links in clashes.values() for link in links)
            shared = tuple(SharedRisk("link", x, network.links[x].length_km) for x in where)
            yield AuditFinding("slot-clash", names, " ".join((*sentences, remedy)), shared)

    def _add(self, trunk: Trunk) -> None:
        for is_backup, segments in ((False, trunk.working), (True, trunk.backup)):
            path = LitPath(trunk, is_backup, None)
            for crossing in self._walker.segments(trunk, segments) if segments else ():
                self._add_light(path, crossing)
                self._add_channels(path, crossing)

    def _add_light(self, path: LitPath, crossing: Crossing) -> None:
        segment = crossing.segment
        for mode in carriers_by_mode(self._catalog, segment):
            self._faults.add_light(path, segment, mode, crossing.sections)
            short_db = -least_margin_db(self._catalog, crossing.sections, [mode], digits=9)
            for carrier in segment.carriers if short_db > 0 else ():
                for name in path.riders(carrier) if segment.mode_of(carrier) == mode.name else ():
                    self._short_db[name] = max(self._short_db[name], short_db)

    def _add_channels(self, path: LitPath, crossing: Crossing) -> None:
        segment, catalog = crossing.segment, self._catalog
        modes = {mode.name: mode for mode in carriers_by_mode(catalog, segment)}
        strands = []  # each section, with the place among the segment's links of its least link
        crossed = 0
        for section in crossing.sections:
            ends = frozenset((place_of(section.start), place_of(section.end)))
            place = crossed + section.links.index(min(section.links))
            strands.append((min(section.links, section.links[::-1]), ends, place))
            crossed += len(section.links)
        trunk, lit_by = path.trunk, None
        if path.is_backup and not trunk.dedicated:
            lit_by = frozenset(links_of(trunk.working)).difference(links_of(trunk.backup))
        for carrier in segment.carriers:
            riders = tuple(name for name in path.riders(carrier) if name in self._live.plans)
            if not riders:
                continue
            mode = modes[segment.mode_of(carrier)]
            slots = (2**mode.slots - 1) << carrier.slot
            thz = catalog.centre_thz(carrier.slot, mode)
            channel = _Channel(slots, thz, riders, path.is_backup, lit_by)
            for links, ends, place in strands:
                self._on[links, ends, carrier.pairs[place]].append(channel)

    def _overlaps(self) -> Iterator[tuple[list[str], _Channel, _Channel]]:
        """Yield two carriers that overlap, after the links that have too few lit pairs for both."""
        network = self._live.network
        survey = FiberSurvey(network, TRANSPARENT_LINE)
        used = {plan.name: sum(plan.modules.values()) for plan in self._live.design.links}
        for (links, _, _), channels in self._on.items():
            taken = twice = 0
            for channel in channels:
                twice |= taken & channel.slots
                taken |= channel.slots
            suspects = [channel for channel in channels if channel.slots & twice]
            for one, other in combinations(suspects, 2):
                both = one.slots & other.slots
                if not both or not one.is_lit_with(other):
                    continue
                # Pairs that have been lit since may carry all but one of those on these slots.
                extra = sum(bool(channel.slots & both) for channel in suspects) - 1
                short = [
                    name
                    for name in links
                    if name in network.links and survey.lit_on(name).total() < used[name] + extra
                ]
                if short:
                    yield short, one, other
