"""From trunks to the systems, lit pairs, transponders and line equipment that they need."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from design.capacity.ledger import Draw, Footprint, Ledger
from design.model import NodePlan, Path, Routing, Segment, Stop, System, Trunk
from design.options import DesignOptions
from design.prices import Prices
from design.technology.transparent.cards.pools import (
    CardPool,
    InstalledCards,
    cards_taken,
    spare_taken,
)
from design.technology.transparent.carrier_faults import CarrierFaults, LitPath, Strand
from design.technology.transparent.line_system import as_modules
from design.technology.transparent.lines import LineDesign, Section, least_margin_db, line_design_of
from design.technology.transparent.stock import line_equipment
from design.technology.transparent.trunk_routes import carriers_by_mode, links_of, routes_of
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


class _Spectrum(NamedTuple):
    """The slots of one section of one system."""

    system: int
    section: int


_Resource = _Spectrum | CardPool


class _Tally:
    """Enters what each trunk takes in one ledger, of slots and of transponders."""

    def __init__(self, network: Network, options: DesignOptions, routing: Routing) -> None:
        self._network = network
        self._line_designs = [line_design_of(network, system) for system in routing.systems]
        self._system_over: dict[Path, int] = {}
        for number, system in enumerate(routing.systems):
            self._system_over[system.links] = self._system_over[system.links[::-1]] = number
        asked = [f for f in every_failure(network) if is_asked(f, options.survive)]
        self._failures_on: defaultdict[str, set[int]] = defaultdict(set)
        for number, failure in enumerate(asked):
            for link in failure.links:
                self._failures_on[link].add(number)
        self._resources: dict[_Resource, int] = {}
        self._pairs: defaultdict[tuple[int, str], set[int]] = defaultdict(set)  # by system and link
        self.a_link_at: dict[str, str] = {}  # by node: the link to list its transponders against
        self.faults = CarrierFaults(network.catalog)

        measured = [self._measured(trunk) for trunk in routing.trunks]
        self.trunks = tuple(trunk for trunk, _ in measured)  # with their margins
        self._footprints = [footprint for _, footprint in measured]
        self._ledger = Ledger(len(self._resources), len(asked))
        for footprint in self._footprints:
            self._ledger.add(footprint)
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
            sections = range(len(line_design.sections))
            working, spare = max((self._load(_Spectrum(number, n)) for n in sections), key=sum)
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
        resources = list(self._resources)
        for number in dict.fromkeys(number for draw in draws for number in draw.resources):
            if isinstance(pool := resources[number], CardPool):
                yield pool, *self._load(pool)

    def _load(self, resource: _Resource) -> tuple[int, int]:
        number = self._resources.get(resource)
        return (0, 0) if number is None else (self._working[number], self._spare[number])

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
        held.update(dict(cards.items()))
        spare.update(dict(spare_cards.items()))
        footprint = Footprint(self._draw(held), self._draw(spare), activating)
        return replace(trunk, working=working, backup=backup), footprint

    def _draw(self, amounts: Counter[_Resource]) -> Draw:
        numbers = self._resources
        return Draw.of({numbers.setdefault(r, len(numbers)): n for r, n in amounts.items()})

    def _failures_of(self, segments: Iterable[Segment]) -> set[int]:
        return {failure for link in links_of(segments) for failure in self._failures_on[link]}

    def _measured_path(
        self, path: LitPath, segments: Sequence[Segment]
    ) -> tuple[tuple[Segment, ...], Counter[_Resource]]:
        """Return a path's segments with their margins, and frequencies, and the slots they take."""
        catalog = self._network.catalog
        measured = []
        taken = Counter[_Resource]()
        sections = self._sections_along(path.trunk.origin, links_of(segments))
        for segment in segments:
            modes = carriers_by_mode(catalog, segment)
            slots = sum(mode.slots * count for mode, count in modes.items())
            named = {mode.name: mode for mode in modes}
            carriers = tuple(
                replace(one, thz=catalog.centre_thz(one.slot, named[segment.mode_of(one)]))
                for one in segment.carriers
            )
            its_sections = []
            crossed = 0  # of the segment's links
            while crossed < len(segment.links):
                spectrum, section = next(sections)
                its_sections.append(section)
                taken[spectrum] += slots
                for position in range(crossed, crossed + len(section.links)):
                    pairs = (carrier.pairs[position] for carrier in segment.carriers)
                    self._pairs[spectrum.system, segment.links[position]].update(pairs)
                first = segment.links.index(section.links[0], crossed)
                for one in carriers:
                    strand = Strand(spectrum, section.links[0], one.pairs[first])
                    self.faults.add_slots(path, one, named[segment.mode_of(one)], strand)
                crossed += len(section.links)
            for mode in modes:
                self.faults.add_light(path, segment, mode, its_sections)
            margin_db = least_margin_db(catalog, its_sections, modes)
            measured.append(replace(segment, margin_db=margin_db, carriers=carriers))
        return tuple(measured), taken

    def _sections_along(self, here: str, path: Path) -> Iterator[tuple[_Spectrum, Section]]:
        """Yield the sections of a path in order, each with its resource."""
        first = 0
        for end in range(1, len(path) + 1):
            system = self._system_over.get(path[first:end])
            if system is None:
                continue
            logical_link = self._line_designs[system].logical_link
            self.a_link_at.setdefault(logical_link.nodes[0], logical_link.links[0])
            self.a_link_at.setdefault(logical_link.nodes[-1], logical_link.links[-1])
            forward = here == logical_link.nodes[0]
            numbered = list(enumerate(self._line_designs[system].sections))
            for number, section in numbered if forward else reversed(numbered):
                yield _Spectrum(system, number), section
            first = end
            here = logical_link.other_end(here)
