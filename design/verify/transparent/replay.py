"""Lights every carrier, then fails everything in turn: no pool runs dry, no clash is hidden."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from design.model import Design, Path
from design.verify.failures import SingleFailure, single_failures
from design.verify.systems import system_name
from design.verify.transparent.lines import LineSections
from design.verify.transparent.pools import CardPools, Pool
from design.verify.transparent.trunks import LitSegment, LitTrunk, TrunkChecks
from inventory.model import Network

_MOST_CLASHES = 20

_SectionId = tuple[int, int]  # the number of its system, and its own within that
# One fiber pair through a section: the section, and the pair's number on each of its links. It is a
# plain tuple because one is made for every carrier in every section.
_Strand = tuple[_SectionId, tuple[int, ...]]
_SlotMasks = dict[_Strand, int]  # a bit for each slot that is taken


class _Tuned(NamedTuple):
    """One carrier on one strand."""

    slots: int
    trunk: str  # for a sentence
    demands: tuple[str, ...]


class _LitPath(NamedTuple):
    """The carriers of one path of a trunk."""

    carriers: dict[_Strand, list[_Tuned]]
    slots: _SlotMasks
    used_twice: _SlotMasks  # by its own carriers
    counts: Counter[_SectionId]  # of its carriers' slots, each for itself


class _Spectrum:
    """The slots of some paths that are lit together."""

    def __init__(self, paths: list[_LitPath]) -> None:
        self._paths = paths
        self.slots: _SlotMasks = {}
        self.used_twice: _SlotMasks = {}
        for path in paths:
            for strand, mask in path.slots.items():
                before = self.slots.get(strand, 0)
                if twice := (before & mask) | path.used_twice.get(strand, 0):
                    self.used_twice[strand] = self.used_twice.get(strand, 0) | twice
                self.slots[strand] = before | mask

    def carriers(self, strand: _Strand, slots: int) -> list[_Tuned]:
        """Return the carriers that take any of these slots of a strand."""
        on_it = (tuned for path in self._paths for tuned in path.carriers.get(strand, ()))
        return [tuned for tuned in on_it if tuned.slots & slots]


class _SharedBackup(NamedTuple):
    """What a shared backup takes while its trunk's working path is down."""

    trunk: LitTrunk
    path: _LitPath
    cards: Counter[Pool]


class CarrierReplay:
    """Replays the slots and transponders of a design whose trunks are sound."""

    def __init__(
        self, network: Network, design: Design, lines: LineSections, checks: TrunkChecks
    ) -> None:
        trunks = checks.lit
        self._declared = checks.declared
        self._design = design
        self._links_of: dict[_SectionId, Path] = {
            (section.system, section.number): section.links
            for sections in lines.sections.values()
            for section in sections
            if not section.backwards
        }
        self._clashes: list[str] = []

        self._pools = CardPools(network, design, trunks)
        working = [_lit_path(lit.name, lit.working) for lit in trunks]
        dedicated = [_lit_path(lit.name, lit.backup) for lit in trunks if lit.trunk.dedicated]
        self._always_lit = _Spectrum([*working, *dedicated])
        self._record_clashes(self._always_lit)
        self._working_slots = _slot_counts(working)
        self._dedicated_slots = _slot_counts(dedicated)

        self._shared = [
            self._shared_backup(lit) for lit in trunks if lit.backup and not lit.trunk.dedicated
        ]
        self._peak_slots: Counter[_SectionId] = Counter()
        for failure, backups in self._activations(network):
            self._activate(backups, failure)

    def faults(self) -> list[str]:
        """Return the faults in slots, fiber pairs and transponders."""
        slot_faults = self._clashes or self._load_faults()
        return [*slot_faults, *self._pair_faults(), *self._pools.faults()]

    def _record_clashes(self, spectrum: _Spectrum, failure: SingleFailure | None = None) -> None:
        for strand, slots in spectrum.used_twice.items():
            self._record_clash(strand, slots, spectrum.carriers(strand, slots), failure)

    def _record_clash(
        self,
        strand: _Strand,
        slots: int,
        carriers: list[_Tuned],
        failure: SingleFailure | None = None,
    ) -> None:
        """Record that these carriers overlap, unless all their demands declare it."""
        touched = {name for tuned in carriers for name in tuned.demands}
        if self._declared.excuse("slot-clash", touched) or len(self._clashes) >= _MOST_CLASHES:
            return
        section, pairs = strand
        lowest_slot = (slots & -slots).bit_length() - 1
        user = [tuned.trunk for tuned in carriers if tuned.slots >> lowest_slot & 1][-1]
        when = f" when {failure} fails" if failure else ""
        self._clashes.append(
            f"Link {self._links_of[section][0]}, pair {pairs[0]}: slot {lowest_slot} is used twice"
            f"{when}, once by {user}."
        )

    def _shared_backup(self, lit: LitTrunk) -> _SharedBackup:
        """Return what a shared backup takes, and record its clashes with what is always lit."""
        path = _lit_path(lit.name, lit.backup)
        alone = _Spectrum([path])
        self._record_clashes(alone)
        for strand, mask in path.slots.items():
            if slots := mask & self._always_lit.slots.get(strand, 0):
                both = self._always_lit.carriers(strand, slots) + alone.carriers(strand, slots)
                self._record_clash(strand, slots, both)
        return _SharedBackup(lit, path, self._pools.spare_for(lit))

    def _activations(self, network: Network) -> Iterator[tuple[SingleFailure, list[_SharedBackup]]]:
        """Yield each set of shared backups that a failure activates, with the first that does."""
        working_on: defaultdict[str, set[int]] = defaultdict(set)
        backup_on: defaultdict[str, set[int]] = defaultdict(set)
        for number, backup in enumerate(self._shared):
            trunk = backup.trunk.trunk
            for crossing, segments in ((working_on, trunk.working), (backup_on, trunk.backup)):
                for segment in segments:
                    for link in segment.links:
                        crossing[link].add(number)
        seen: set[frozenset[int]] = set()
        for failure in single_failures(network, self._design.options.survive):
            if not failure.asked:
                continue
            needed = frozenset[int]().union(*(working_on[link] for link in failure.links))
            activated = needed.difference(*(backup_on[link] for link in failure.links))
            if activated not in seen:
                seen.add(activated)
                yield failure, [self._shared[number] for number in sorted(activated)]

    def _activate(self, backups: list[_SharedBackup], failure: SingleFailure) -> None:
        """Light these backups together. Record their clashes, and raise the peaks."""
        paths = [backup.path for backup in backups]
        self._record_clashes(_Spectrum(paths), failure)
        self._peak_slots |= _slot_counts(paths)
        self._pools.draw((backup.cards for backup in backups), failure)

    def _load_faults(self) -> Iterator[str]:
        """Check that each system states the working and spare slots of its fullest section."""
        all_slots = self._working_slots + self._dedicated_slots + self._peak_slots
        section_loads = defaultdict(list)  # by system
        for section in self._links_of:
            system_number, _ = section
            working = self._working_slots[section]
            section_loads[system_number].append((working, all_slots[section] - working))
        for number, system in enumerate(self._design.systems):
            working, spare = max(section_loads[number], key=sum)
            stated = system.working, system.spare
            if stated not in section_loads[number] or sum(stated) < working + spare:
                yield (
                    f"{system_name(system)} is said to have {system.working} working and "
                    f"{system.spare} spare slots; its carriers take {working} and {spare}."
                )

    def _pair_faults(self) -> Iterator[str]:
        """Check that each fiber pair is lit, has one system, and stays whole between ROADMs."""
        strands = set(self._always_lit.slots).union(*(one.path.slots for one in self._shared))
        # By link and pair: the section of each strand that takes it.
        sections_on: defaultdict[tuple[str, int], list[_SectionId]] = defaultdict(list)
        pairs_used: defaultdict[tuple[int, str], set[int]] = defaultdict(set)  # by system and link
        for section, pairs in sorted(strands):
            system_number, _ = section
            for link, pair in zip(self._links_of[section], pairs, strict=True):
                sections_on[link, pair].append(section)
                pairs_used[system_number, link].add(pair)
        lit_pairs = {plan.name: plan.fiber_pairs for plan in self._design.links}
        for (link, pair), sections in sections_on.items():
            if not 0 <= pair < lit_pairs[link]:
                yield f"Link {link}: a carrier takes pair {pair}, and {lit_pairs[link]} are lit."
            if len({system_number for system_number, _ in sections}) > 1:
                yield f"Link {link}: pair {pair} belongs to two systems."
            elif len(set(sections)) < len(sections):
                yield f"Link {link}: carriers part ways with pair {pair} where there is no ROADM."
        for (system_number, link), used in pairs_used.items():
            system = self._design.systems[system_number]
            if len(used) > system.modules[1]:
                yield (
                    f"{system_name(system)} has {system.modules[1]} fiber pairs, "
                    f"and its carriers take {len(used)} on link {link}."
                )


def _lit_path(trunk: str, segments: list[LitSegment]) -> _LitPath:
    """Lay the carriers of one path on their strands."""
    path = _LitPath({}, {}, {}, Counter())
    for lit in segments:
        for carrier in lit.segment.carriers:
            width = lit.modes[carrier.mode or lit.segment.mode].slots
            tuned = _Tuned((2**width - 1) << carrier.slot, trunk, lit.riders(carrier))
            first = 0  # the section's first link, among those of the segment
            for section in lit.sections:
                pairs = carrier.pairs[first : first + len(section.links)]
                first += len(section.links)
                section_id = section.system, section.number
                strand = section_id, pairs[::-1] if section.backwards else pairs
                before = path.slots.get(strand, 0)
                if twice := before & tuned.slots:
                    path.used_twice[strand] = path.used_twice.get(strand, 0) | twice
                path.slots[strand] = before | tuned.slots
                path.carriers.setdefault(strand, []).append(tuned)
                path.counts[section_id] += width
    return path


def _slot_counts(paths: list[_LitPath]) -> Counter[_SectionId]:
    """Count the slots that some paths take in each section, over all its fiber pairs."""
    counts: Counter[_SectionId] = Counter()
    for path in paths:
        counts.update(path.counts)
    return counts
