"""From trunks to the systems, lit pairs, transponders and line equipment that they need."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from design.capacity.ledger import Draw, Footprint, Ledger
from design.model import Carrier, NodePlan, Path, Routing, Segment, Stop, System, Trunk
from design.options import DesignOptions
from design.prices import Prices
from design.technology.transparent.cards.pools import (
    CardPool,
    InstalledCards,
    cards_taken,
    spare_taken,
)
from design.technology.transparent.carrier_faults import CarrierFaults, LitPath
from design.technology.transparent.line_system import as_modules
from design.technology.transparent.lines import LineDesign, Section, least_margin_db, line_design_of
from design.technology.transparent.stock import line_equipment
from design.technology.transparent.trunk_routes import frequencies, links_of, routes_of
from design.topology.cost_model import EquippedRouting
from design.topology.failures import every_failure, is_asked
from inventory.model import Network


def equip_trunks(network: Network, options: DesignOptions, routing: Routing) -> EquippedRouting:
    """Equip a routing's trunks over the links, amplifiers and regenerators of its systems.

    Every segment must run over whole sections of those.
    """
    tally = _Tally(network, options, routing)
    installed = InstalledCards(network)
    lit = list(tally.lit_systems())
    systems = [system for system, _ in lit]
    equipment = line_equipment(Prices(network, options.horizon or 0.0), lit)
    cards: defaultdict[str, dict[str, tuple[int, int]]] = defaultdict(dict)  # by node and part
    for pool, working, spare in tally.cards():
        stop, (kind, part) = pool
        equipment += installed.bill(pool, working + spare, stop.link or tally.a_link_at[stop.site])
        if stop.site_kind == "node" and kind == "coherent_transponder":
            cards[stop.site][part] = working, spare
    routes = routes_of(network, options, tally.trunks)
    return EquippedRouting(
        Routing(routes, obstacles=routing.obstacles, trunks=tally.trunks),
        tuple(systems),
        tuple(equipment),
        tuple(_node_plan(network, name, cards[name]) for name in network.nodes if name in cards),
        tally.faults.breaches(),
    )


def _node_plan(network: Network, name: str, by_part: dict[str, tuple[int, int]]) -> NodePlan:
    """Return a node's plan from its working and its spare transponders of each part."""
    parts = {part: sum(counts) for part, counts in sorted(by_part.items()) if sum(counts)}
    spare = {part: count for part, (_, count) in sorted(by_part.items()) if count}
    plan = NodePlan(name, sum(parts.values()), sum(spare.values()))
    return replace(plan, parts=parts, spare_parts=spare) if network.catalog.has_cards else plan


def unlit_system(links: Path, amplifiers: Iterable[Stop], regenerators: Iterable[Stop]) -> System:
    """Return a system that only says where equipment stands, for `equip_trunks` to load."""
    return System(links, 0, 0, 0, tuple(amplifiers), tuple(regenerators), as_modules(1))


class _Step(NamedTuple):
    """One section of one system, as a path crosses it."""

    resource: int  # of its slots in the ledger. It is the same from either direction
    section: Section
    system: int


class _Tally:
    """Enters what each trunk takes in one ledger, of slots and of transponders."""

    def __init__(self, network: Network, options: DesignOptions, routing: Routing) -> None:
        self._network = network
        self._line_designs = [line_design_of(network, system) for system in routing.systems]
        self._modes = {mode.name: mode for mode in network.catalog.modes}
        self._thz = frequencies(network.catalog)
        self._system_over: dict[Path, int] = {}
        # The ledger's first resources are the slots of the sections, and the pools follow them.
        self._steps: list[list[_Step]] = []  # by system, from its start
        self._section_count = 0
        for number, line_design in enumerate(self._line_designs):
            links = routing.systems[number].links
            self._system_over[links] = self._system_over[links[::-1]] = number
            numbered = enumerate(line_design.sections, self._section_count)
            self._steps.append([_Step(*its, number) for its in numbered])
            self._section_count += len(line_design.sections)
        self._pools: dict[CardPool, int] = {}
        # By sections, and modes that all get across them. Many segments are alike in that.
        self._sound_margins_db: dict[tuple[tuple[int, ...], tuple[str, ...]], float] = {}
        asked = [f for f in every_failure(network) if is_asked(f, options.survive)]
        self._failures_on: defaultdict[str, set[int]] = defaultdict(set)
        for number, failure in enumerate(asked):
            for link in failure.links:
                self._failures_on[link].add(number)
        self._pairs: defaultdict[tuple[int, str], set[int]] = defaultdict(set)  # by system and link
        self.a_link_at: dict[str, str] = {}  # by node: the link to list its transponders against
        self.faults = CarrierFaults(network.catalog)

        measured = [self._measured(trunk) for trunk in routing.trunks]
        self.trunks = tuple(trunk for trunk, _ in measured)  # with their margins
        self._footprints = [footprint for _, footprint in measured]
        self._ledger = Ledger(self._section_count + len(self._pools), len(asked))
        self._ledger.add_all(self._footprints)
        self._working: list[int] = self._ledger.working.tolist()
        self._spare: list[int] = self._ledger.spare.tolist()

    def lit_systems(self) -> Iterator[tuple[System, LineDesign]]:
        """Yield each system that a carrier crosses. Its load is that of its fullest section."""
        lit = sorted({number for number, _ in self._pairs})
        crossing = Counter(link for n in lit for link in self._line_designs[n].logical_link.links)
        for number in lit:
            line_design = self._line_designs[number]
            links = line_design.logical_link.links
            pairs_used = [self._pairs[number, link] for link in links]
            if all(crossing[link] == 1 for link in links):
                # On fiber of its own, a pair that has been emptied below one in use is still lit.
                pairs = max(max(numbers) + 1 for numbers in pairs_used)
            else:
                pairs = max(len(numbers) for numbers in pairs_used)
            loads = (self._load(step.resource) for step in self._steps[number])
            working, spare = max(loads, key=sum)
            longest_km = max(span.km for section in line_design.sections for span in section.spans)
            system = replace(
                line_design.unlit_system(self._network),
                working=working,
                spare=spare,
                reach_km=round(longest_km, 6),
                modules=as_modules(pairs),
            )
            yield system, line_design

    def cards(self) -> Iterator[tuple[CardPool, int, int]]:
        """Yield each pool with its working and spare units, those that work coming first."""
        footprints = self._footprints
        draws = [
            *(footprint.working for footprint in footprints),
            *(footprint.spare for footprint in footprints if footprint.activating is None),
            *(footprint.spare for footprint in footprints),
        ]
        pools = list(self._pools)
        for number in dict.fromkeys(number for draw in draws for number in draw.resources):
            if number >= self._section_count:
                yield pools[number - self._section_count], *self._load(number)

    def _load(self, resource: int) -> tuple[int, int]:
        return self._working[resource], self._spare[resource]

    def _measured(self, trunk: Trunk) -> tuple[Trunk, Footprint]:
        """Return a trunk with its margins, and what it takes."""
        activating = None
        if not trunk.dedicated:
            activating = sorted(self._failures_of(trunk.working) - self._failures_of(trunk.backup))
        working, held = self._measured_path(LitPath(trunk, False, None), trunk.working)
        backup_path = LitPath(trunk, True, None if activating is None else frozenset(activating))
        backup, spare = self._measured_path(backup_path, trunk.backup)
        cards, spare_cards = (
            cards_taken(self._network, trunk.origin, s) for s in (working, backup)
        )
        if not trunk.dedicated:
            spare_cards = spare_taken(cards, spare_cards, (trunk.origin, trunk.destination))
        footprint = Footprint(self._draw(held, cards), self._draw(spare, spare_cards), activating)
        return replace(trunk, working=working, backup=backup), footprint

    def _draw(self, slots: dict[int, int], cards: Counter[CardPool]) -> Draw:
        pools = self._pools
        by_number = {
            pools.setdefault(p, self._section_count + len(pools)): n for p, n in cards.items()
        }
        return Draw.of(slots | by_number)

    def _failures_of(self, segments: Iterable[Segment]) -> set[int]:
        return {failure for link in links_of(segments) for failure in self._failures_on[link]}

    def _measured_path(
        self, path: LitPath, segments: Sequence[Segment]
    ) -> tuple[tuple[Segment, ...], dict[int, int]]:
        """Return a path's segments with their margins, and frequencies, and the slots they take."""
        measured = []
        taken: dict[int, int] = {}  # by resource
        ahead = iter(self._steps_along(path.trunk.origin, links_of(segments)))
        for segment in segments:
            links = segment.links
            modes = [carrier.mode or segment.mode for carrier in segment.carriers]
            widths = [self._modes[mode].slots for mode in modes]
            carriers = self._with_frequencies(segment.carriers, modes)
            pairs_by_link = list(zip(*[carrier.pairs for carrier in carriers], strict=True))
            pairs_by_link = pairs_by_link or [()] * len(links)
            steps = []
            crossed = []
            first = 0  # of the segment's links
            while first < len(links):
                resource, section, system = step = next(ahead)
                steps.append(step)
                taken[resource] = taken.get(resource, 0) + sum(widths)
                end = first + len(section.links)
                for position in range(first, end):
                    self._pairs[system, links[position]].update(pairs_by_link[position])
                link = section.links[0]
                crossed.append((resource, link, pairs_by_link[links.index(link, first)]))
                first = end
            self.faults.add_slots(path, carriers, widths, crossed)
            margin_db = self._margin_db(path, segment, steps, modes or [segment.mode])
            measured.append(Segment(links, segment.mode, margin_db, carriers, segment.to_hut))
        return tuple(measured), taken

    def _with_frequencies(
        self, carriers: tuple[Carrier, ...], modes: Sequence[str]
    ) -> tuple[Carrier, ...]:
        """Return carriers of these modes with their `thz`. Those of a search have it already."""
        due = list(map(self._thz, [carrier.slot for carrier in carriers], modes))
        if due == [carrier.thz for carrier in carriers]:
            return carriers
        return tuple(replace(one, thz=thz) for one, thz in zip(carriers, due, strict=True))

    def _margin_db(
        self, path: LitPath, segment: Segment, steps: Sequence[_Step], modes: Iterable[str]
    ) -> float:
        """Return a segment's margin, and note the faults of any mode that does not get across."""
        names = tuple(dict.fromkeys(modes))
        key = tuple([step.resource for step in steps]), names
        if key in self._sound_margins_db:
            return self._sound_margins_db[key]
        sections = [step.section for step in steps]
        its_modes = [self._modes[name] for name in names]
        margin_db = least_margin_db(self._network.catalog, sections, its_modes)
        crossing = [self.faults.add_light(path, segment, mode, sections) for mode in its_modes]
        if all(crossing):
            self._sound_margins_db[key] = margin_db
        return margin_db

    def _steps_along(self, here: str, path: Path) -> list[_Step]:
        """Return the sections of a path in order."""
        steps = []
        first = 0
        for end in range(1, len(path) + 1):
            system = self._system_over.get(path[first:end])
            if system is None:
                continue
            logical_link = self._line_designs[system].logical_link
            start, *_, far_end = logical_link.nodes
            self.a_link_at.setdefault(start, logical_link.links[0])
            self.a_link_at.setdefault(far_end, logical_link.links[-1])
            steps += self._steps[system] if here == start else self._steps[system][::-1]
            first = end
            here = far_end if here == start else start
        return steps
