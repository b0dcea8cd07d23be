"""Lights every carrier, then fails everything in turn: no slot is used twice, no pool runs dry."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from design.model import Design, Path
from design.verify.failures import SingleFailure, single_failures
from design.verify.systems import system_name
from design.verify.transparent.lines import LineSections
from design.verify.transparent.pools import CardPools, Pool
from design.verify.transparent.trunks import LitSegment, LitTrunk
from inventory.model import Network

_MOST_CLASHES = 20

_SectionId = tuple[int, int]  # the number of its system, and its own within that
# One fiber pair through a section: the section, and the pair's number on each of its links. It is a
# plain tuple because one is made for every carrier in every section.
_Strand = tuple[_SectionId, tuple[int, ...]]
_SlotMasks = dict[_Strand, int]  # a bit for each slot that is taken


class _SharedBackup(NamedTuple):
    """What a shared backup takes while its trunk's working path is down."""

    trunk: LitTrunk
    slots: _SlotMasks
    cards: Counter[Pool]


class CarrierReplay:
    """Replays the slots and transponders of a design whose trunks are sound."""

    def __init__(
        self, network: Network, design: Design, lines: LineSections, trunks: list[LitTrunk]
    ) -> None:
        self._design = design
        self._links_of: dict[_SectionId, Path] = {
            (section.system, section.number): section.links
            for sections in lines.sections.values()
            for section in sections
            if not section.backwards
        }
        self._clashes: list[str] = []
        self._always_lit: _SlotMasks = {}  # by working paths and dedicated backups

        self._pools = CardPools(network, design, trunks)
        for lit in trunks:
            self._take(self._always_lit, self._slots_of(lit.working), lit)
        self._working_slots = _slot_counts(self._always_lit)

        for lit in trunks:
            if lit.trunk.dedicated:
                self._take(self._always_lit, self._slots_of(lit.backup), lit)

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

    def _slots_of(self, segments: list[LitSegment]) -> _SlotMasks:
        """Return the slots that one path takes, and record where its own carriers clash."""
        slots: _SlotMasks = {}
        for lit in segments:
            for carrier in lit.segment.carriers:
                mask = (2 ** lit.modes[carrier.mode or lit.segment.mode].slots - 1) << carrier.slot
                first = 0  # the section's first link, among those of the segment
                for section in lit.sections:
                    pairs = carrier.pairs[first : first + len(section.links)]
                    first += len(section.links)
                    if section.backwards:
                        pairs = pairs[::-1]
                    strand = (section.system, section.number), pairs
                    before = slots.get(strand, 0)
                    if before & mask:
                        self._record_clash(strand, before & mask, lit.name)
                    slots[strand] = before | mask
        return slots

    def _take(
        self,
        taken: _SlotMasks,
        slots: _SlotMasks,
        trunk: LitTrunk,
        failure: SingleFailure | None = None,
    ) -> None:
        """Add a trunk's slots to those `taken`, and record where they were taken already."""
        for strand, mask in slots.items():
            before = taken.get(strand, 0)
            if before & mask:
                self._record_clash(strand, before & mask, trunk.name, failure)
            taken[strand] = before | mask

    def _record_clash(
        self, strand: _Strand, mask: int, user: str, failure: SingleFailure | None = None
    ) -> None:
        if len(self._clashes) >= _MOST_CLASHES:
            return
        section, pairs = strand
        lowest_slot = (mask & -mask).bit_length() - 1
        when = f" when {failure} fails" if failure else ""
        self._clashes.append(
            f"Link {self._links_of[section][0]}, pair {pairs[0]}: slot {lowest_slot} is used twice"
            f"{when}, once by {user}."
        )

    def _shared_backup(self, lit: LitTrunk) -> _SharedBackup:
        """Return what a shared backup takes, and record its clashes with what is always lit."""
        slots = self._slots_of(lit.backup)
        self._take({strand: self._always_lit.get(strand, 0) for strand in slots}, slots, lit)
        return _SharedBackup(lit, slots, self._pools.spare_for(lit))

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
        taken: _SlotMasks = {}
        for backup in backups:
            self._take(taken, backup.slots, backup.trunk, failure)
        self._peak_slots |= _slot_counts(taken)
        self._pools.draw((backup.cards for backup in backups), failure)

    def _load_faults(self) -> Iterator[str]:
        """Check that each system states the working and spare slots of its fullest section."""
        all_slots = _slot_counts(self._always_lit) + self._peak_slots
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
        strands = set(self._always_lit).union(*(backup.slots for backup in self._shared))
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


def _slot_counts(slots: _SlotMasks) -> Counter[_SectionId]:
    """Count the slots that are taken in each section, over all its fiber pairs."""
    counts: Counter[_SectionId] = Counter()
    for (section, _), mask in slots.items():
        counts[section] += mask.bit_count()
    return counts
