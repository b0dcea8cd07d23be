"""Lights every carrier, then fails everything in turn: no pool runs dry, no clash is hidden."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from design.model import Design, Path
from design.verify.failures import SingleFailure, single_failures
from design.verify.systems import system_name
from design.verify.transparent.lines import LineSections
from design.verify.transparent.pools import CardPools
from design.verify.transparent.slots import Clash, SectionId, SlotRuns
from design.verify.transparent.trunks import LitTrunk, TrunkChecks
from inventory.model import Network

_MOST_CLASHES = 20


class CarrierReplay:
    """Replays the slots and transponders of a design whose trunks are sound."""

    def __init__(
        self, network: Network, design: Design, lines: LineSections, checks: TrunkChecks
    ) -> None:
        trunks = checks.lit
        self._declared = checks.declared
        self._design = design
        self._links_of: dict[SectionId, Path] = {
            (section.system, section.number): section.links
            for sections in lines.sections.values()
            for section in sections
            if not section.backwards
        }
        self._clashes: list[str] = []
        self._pools = CardPools(network, design, trunks)

        # Paths are numbered in this order: working ones, dedicated backups, shared backups.
        dedicated = [lit for lit in trunks if lit.trunk.dedicated]
        shared = [lit for lit in trunks if lit.backup and not lit.trunk.dedicated]
        self._trunk_of_path = [*trunks, *dedicated, *shared]
        paths = [*(lit.working for lit in trunks), *(lit.backup for lit in (*dedicated, *shared))]
        first_shared = len(trunks) + len(dedicated)
        self._runs = runs = SlotRuns(paths, list(self._links_of), network.catalog.slots_per_pair)
        always_lit = runs.of(range(first_shared))
        self._record(runs.clashes(always_lit))
        self._record(runs.clashes_one_by_one(runs.of(range(first_shared, len(paths))), always_lit))

        spare_cards = [self._pools.spare_for(lit) for lit in shared]
        peak_slots = np.zeros(len(self._links_of), np.int64)
        for failure, backups in self._activations(network, shared):
            activated = runs.of([first_shared + number for number in backups])
            self._record(runs.clashes(activated), failure)
            peak_slots = np.maximum(peak_slots, runs.slot_counts(activated))
            self._pools.draw((spare_cards[number] for number in backups), failure)
        # These two are by section, in the order of `_links_of`.
        self._working_slots: list[int] = runs.slot_counts(runs.of(range(len(trunks)))).tolist()
        self._all_slots: list[int] = (runs.slot_counts(always_lit) + peak_slots).tolist()

    def faults(self) -> list[str]:
        """Return the faults in slots, fiber pairs and transponders."""
        slot_faults = self._clashes or self._load_faults()
        return [*slot_faults, *self._pair_faults(), *self._pools.faults()]

    def _record(self, clashes: Iterable[Clash], failure: SingleFailure | None = None) -> None:
        """Record that carriers overlap, unless all their demands declare it."""
        when = f" when {failure} fails" if failure else ""
        for (section, pairs), slot, path, demands in clashes:
            is_excused = self._declared.excuse("slot-clash", demands)
            if not is_excused and len(self._clashes) < _MOST_CLASHES:
                self._clashes.append(
                    f"Link {self._links_of[section][0]}, pair {pairs[0]}: slot {slot} is used twice"
                    f"{when}, once by {self._trunk_of_path[path].name}."
                )

    def _activations(
        self, network: Network, shared: list[LitTrunk]
    ) -> Iterator[tuple[SingleFailure, list[int]]]:
        """Yield each set of shared backups that a failure activates, with the first that does."""
        working_on: defaultdict[str, set[int]] = defaultdict(set)
        backup_on: defaultdict[str, set[int]] = defaultdict(set)
        for number, (_, trunk, _, _) in enumerate(shared):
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
                yield failure, sorted(activated)

    def _load_faults(self) -> Iterator[str]:
        """Check that each system states the working and spare slots of its fullest section."""
        section_loads = defaultdict(list)  # by system
        by_section = zip(self._links_of, self._working_slots, self._all_slots, strict=True)
        for (system_number, _), working, all_slots in by_section:
            section_loads[system_number].append((working, all_slots - working))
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
        # By link and pair: the section of each strand that takes it.
        sections_on: defaultdict[tuple[str, int], list[SectionId]] = defaultdict(list)
        pairs_used: defaultdict[tuple[int, str], set[int]] = defaultdict(set)  # by system and link
        for section, pairs in sorted(self._runs.strands):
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
