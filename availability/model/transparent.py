"""Lays out a transparent design. A trunk stands for all its demands, which fail together.

Backups contend for two kinds of resource: each site's spare transponders, and slots. A backup's
slots are fixed, so the backups that hold the same one are rivals for a resource of one unit.
Amplifiers are a third kind, which fail but never run short. No resource fails as a whole.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from availability.model.components import Part
from availability.model.fiber import parts_along
from availability.model.layout import (
    Elements,
    Layout,
    Numbers,
    ProtectionDomain,
    Resource,
    allotment_order,
)
from design.equipment import is_pooled
from design.fiber.logical_link import pieces, undirected
from design.model import Carrier, Design, Path, Trunk
from design.technology.transparent.lines import Section
from design.technology.transparent.trunk_routes import links_of
from design.technology.transparent.walk import Crossing, Walker
from inventory.catalog import Catalog
from inventory.model import Demand, EquipmentKind, Network, SiteKind

_TRANSPONDER: EquipmentKind = "coherent_transponder"
_UNLIMITED = 2**40


@dataclass(frozen=True)
class SiteTransponders(Resource):
    """The transponders of one pool. Each fails as a TE does."""

    site: str

    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        return [Part(_TRANSPONDER, self.site, catalog.te, amount)]

    def shortage_in_words(self, left: int, needed: int) -> str:
        return f"{self.site} has {left} spare transponders left of the {needed} needed"


@dataclass(frozen=True)
class LinkAmplifiers(Resource):
    """The line amplifiers of one link."""

    link: str
    can_run_short = False

    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        return [Part("line_amplifier", self.link, catalog.amplifier, amount)]

    def shortage_in_words(self, left: int, needed: int) -> str:
        raise AssertionError("Backups do not contend for amplifiers.")


@dataclass(frozen=True)
class SharedSlots(Resource):
    """Slots that the same backups hold, and that only one of them can use at a time."""

    link: str  # one on which they do

    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        return []

    def shortage_in_words(self, left: int, needed: int) -> str:
        return f"another backup is using its slots on link {self.link}"


class _TransponderPool(NamedTuple):
    """Names the transponders that can stand in for each other."""

    site: str
    link: str = ""  # empty where they serve the whole site


class _SectionKey(NamedTuple):
    """Names a section from ROADM to ROADM, whichever way it is crossed."""

    near: _TransponderPool
    far: _TransponderPool
    link: str  # its first by name


class _SectionUse(NamedTuple):
    """The carriers of one path on one section."""

    section: Section
    carriers: Sequence[Carrier]
    pairs: list[int]  # by carrier: its fiber pair
    width: int  # of a carrier, in slots


class _PathNeeds(NamedTuple):
    """All that the working path or the backup of a trunk needs."""

    links: Path
    systems: list[Path]
    roadms: list[str]  # the nodes on the way
    transponders: Counter[_TransponderPool]
    sections: dict[_SectionKey, _SectionUse]


def lay_out_trunks(network: Network, design: Design) -> Layout:
    """Return the layout of a transparent design."""
    trunk_of = {name: trunk for trunk in design.trunks for name in trunk.demands}
    demands: list[Demand] = []
    index: dict[str, int] = {}
    for demand in sorted((network.demands[d.name] for d in design.demands), key=allotment_order):
        if demand.name not in index:
            together = trunk_of[demand.name].demands if demand.name in trunk_of else [demand.name]
            index |= dict.fromkeys(together, len(demands))
            demands.append(demand)
    trunks = {index[trunk.demands[0]]: trunk for trunk in design.trunks}
    plant = _TransparentPlant(network, design, trunks)
    domains: list[ProtectionDomain] = []
    by_demand = []
    for number in range(len(demands)):
        first = len(domains)
        if number in trunks:
            domains += plant.domains(number)
        by_demand.append(range(first, len(domains)))
    return Layout(
        elements=plant.elements(),
        resources=plant.resources,
        demands=demands,
        domains=domains,
        by_demand=by_demand,
        shared_spare=plant.shared_spare(),
        index=index,
    )


class _TransparentPlant:
    """Numbers the resources, and then the other elements. A trunk has its first demand's number."""

    def __init__(self, network: Network, design: Design, trunks: dict[int, Trunk]) -> None:
        self._network = network
        self._design = design
        self._trunks = dict(sorted(trunks.items()))
        self._working: dict[int, _PathNeeds] = {}  # by trunk
        self._backup: dict[int, _PathNeeds] = {}  # by trunk that has one
        walker = Walker(network, design)
        for number, trunk in self._trunks.items():
            self._working[number] = self._path_needs(trunk, walker.segments(trunk, trunk.working))
            if trunk.backup:
                self._backup[number] = self._path_needs(trunk, walker.segments(trunk, trunk.backup))
        paths = [*self._working.values(), *self._backup.values()]

        self.resources: list[Resource] = []
        self._parts: list[list[Part]] = []  # by element
        pools = sorted({pool for path in paths for pool in path.transponders})
        self._pools = {pool: self._add_resource(SiteTransponders(pool.site)) for pool in pools}
        links = sorted(plan.name for plan in design.links)
        self._amplifiers = {link: self._add_resource(LinkAmplifiers(link)) for link in links}
        self._slots: defaultdict[int, list[int]] = defaultdict(list)  # by trunk, its resources
        for holders, link in self._slot_holders():
            resource = self._add_resource(SharedSlots(link))
            for number in holders:
                self._slots[number].append(resource)

        ends = {node for trunk in trunks.values() for node in (trunk.origin, trunk.destination)}
        nodes = sorted(ends.union(*(path.roadms for path in paths)))
        self._roadms = {name: self._add_element([self._roadm(name)]) for name in nodes}
        self._fibers: dict[int, Path] = {}
        systems = sorted({system for path in paths for system in path.systems})
        self._system_elements = self._add_system_elements(systems)

    def elements(self) -> Elements:
        return Elements(self._parts, self._roadms, self._fibers)

    def shared_spare(self) -> list[int]:
        """Return, by resource, the spare that dedicated backups leave."""
        spare = self._shared_transponders()
        amounts = [1] * len(self.resources)
        for pool, resource in self._pools.items():
            amounts[resource] = spare[pool]
        for resource in self._amplifiers.values():
            amounts[resource] = _UNLIMITED
        return amounts

    def _shared_transponders(self) -> Counter[_TransponderPool]:
        """Count each pool's shared spare.

        A node's plan has its spare. A hut's are only in the bill, with the working ones.
        """
        spare = Counter(
            {_TransponderPool(n.name): n.spare_transponders for n in self._design.nodes}
        )
        for item in self._design.equipment:
            if item.kind == _TRANSPONDER and not is_pooled(item.kind, item.site_kind):
                spare[_TransponderPool(item.site, item.link)] += item.quantity
        for working in self._working.values():
            spare.subtract({pool: n for pool, n in working.transponders.items() if pool.link})
        for number, backup in self._backup.items():
            if not self._shares(number):
                spare.subtract(backup.transponders)
        return spare

    def domains(self, number: int) -> list[ProtectionDomain]:
        """Return a trunk's domain, and one more for any equipment that serves both its paths."""
        working = self._working[number]
        working_elements = self._elements_on(working)
        backup = self._backup.get(number)
        if backup is None:
            unprotected = self._unprotected_domain(number, self._equipment(working))
            return [unprotected._replace(working_others=working_elements)]
        backup_elements = self._elements_on(backup)
        in_common = self._equipment_in_common(number)
        claimed = self._equipment(backup) - in_common
        slots = self._slots[number]
        protected = self._unprotected_domain(number, self._equipment(working) - in_common)._replace(
            shared=self._shares(number),
            working_others=tuple(e for e in working_elements if e not in backup_elements),
            backup=(*claimed, *slots),
            backup_amounts=tuple(claimed.values()) + (1,) * len(slots),
            backup_others=tuple(e for e in backup_elements if e not in working_elements),
            both=tuple(e for e in working_elements if e in backup_elements),
            backup_links=backup.links,
            spare_links=backup.links,
        )
        if not in_common:
            return [protected]
        repeated = self._unprotected_domain(number, in_common)
        return [protected, repeated._replace(backup_links=backup.links)]

    def _unprotected_domain(self, number: int, equipment: Counter[int]) -> ProtectionDomain:
        """Return a domain of a trunk that needs its two end ROADMs and this equipment."""
        trunk = self._trunks[number]
        return ProtectionDomain(
            demand=number,
            route=0,
            wavelengths=sum(self._network.demands[name].wavelengths for name in trunk.demands),
            shared=False,
            ends=(self._roadms[trunk.origin], self._roadms[trunk.destination]),
            working=tuple(equipment),
            working_amounts=tuple(equipment.values()),
        )

    def _equipment(self, path: _PathNeeds) -> Counter[int]:
        """Count a path's transponders and amplifiers, by resource."""
        units = Counter({self._pools[pool]: count for pool, count in path.transponders.items()})
        for use in path.sections.values():
            self._count_amplifiers(units, use.section, len(set(use.pairs)))
        return units

    def _equipment_in_common(self, number: int) -> Counter[int]:
        """Count, by resource, the equipment that serves both paths of a trunk.

        That is the transponders that retune to a shared backup, and the amplifiers of any fiber
        pair that both paths use.
        """
        trunk = self._trunks[number]
        working = self._working[number]
        backup = self._backup[number]
        units: Counter[int] = Counter()
        if self._shares(number):
            for pool in (_TransponderPool(trunk.origin), _TransponderPool(trunk.destination)):
                retuned = min(working.transponders[pool], backup.transponders[pool])
                units[self._pools[pool]] = retuned
        for key, use in working.sections.items():
            if key in backup.sections:
                pairs = set(use.pairs).intersection(backup.sections[key].pairs)
                self._count_amplifiers(units, use.section, len(pairs))
        return Counter({resource: count for resource, count in units.items() if count})

    def _count_amplifiers(self, units: Counter[int], section: Section, pairs: int) -> None:
        """Add, for each fiber pair, one at each end as the report does, and those between."""
        for stop in section.stops:
            units[self._amplifiers[stop.link]] += pairs

    def _shares(self, number: int) -> bool:
        return self._design.options.scheme.shares and not self._trunks[number].dedicated

    def _path_needs(self, trunk: Trunk, crossings: Sequence[Crossing]) -> _PathNeeds:
        links = links_of([crossing.segment for crossing in crossings])
        passed_through = set(self._design.passed_through)
        transit = self._network.nodes_along(trunk.origin, links)[1:-1]
        needs = _PathNeeds(
            links=links,
            systems=list(pieces(self._network, trunk.origin, links, passed_through)),
            roadms=[node for node in transit if node not in passed_through],
            transponders=Counter(),
            sections={},
        )
        for crossing in crossings:
            segment = crossing.segment
            for stop in (crossing.start, crossing.end):
                pool = _pool_at(stop.site, stop.site_kind, stop.link)
                needs.transponders[pool] += len(segment.carriers)
            links_before = 0  # counted, since a path may take a lateral down and up again
            for section in crossing.sections:
                key = _section_key(section)
                position = links_before + section.links.index(key.link)
                links_before += len(section.links)
                pairs = [carrier.pairs[position] for carrier in segment.carriers]
                use = _SectionUse(section, segment.carriers, pairs, crossing.mode.slots)
                needs.sections[key] = use
        return needs

    def _slot_holders(self) -> Iterator[tuple[frozenset[int], str]]:
        """Yield the largest sets of backups that hold a slot in common, each with a link of it.

        A set that lies inside another adds nothing: at most one of the larger set is restored.
        """
        uses: defaultdict[_SectionKey, list[tuple[int, _SectionUse]]] = defaultdict(list)
        for number, backup in self._backup.items():
            for key, use in backup.sections.items():
                uses[key].append((number, use))
        link_of: dict[frozenset[int], str] = {}
        for key, on_section in uses.items():
            for holders in _overlapping_trunks(on_section, self._network.catalog.slots_per_pair):
                link_of[holders] = key.link
        kept_sets: defaultdict[int, set[int]] = defaultdict(set)  # by trunk, those that it is in
        for place, holders in enumerate(sorted(link_of, key=len, reverse=True)):
            supersets = set.intersection(*[kept_sets[number] for number in holders])
            if not supersets:
                for number in holders:
                    kept_sets[number].add(place)
                yield holders, link_of[holders]

    def _add_system_elements(self, systems: list[Path]) -> dict[Path, list[int]]:
        """Number, for each system, its fiber, the risks that have a rate, and its huts' ROADMs."""
        elements: dict[Path, list[int]] = {links: [] for links in systems}
        for broken, parts in parts_along(self._network, systems).items():
            element = self._add_element(parts)
            fibers = tuple(part.name for part in parts if part.kind == "fiber")
            if fibers:
                self._fibers[element] = fibers
            for number in broken:
                elements[systems[number]].append(element)
        for system in self._design.systems:
            links = undirected(system.links)
            if system.regenerators and links in elements:
                roadms = [self._roadm(stop.site) for stop in system.regenerators]
                elements[links].append(self._add_element(roadms))
        return elements

    def _elements_on(self, path: _PathNeeds) -> Numbers:
        """Return the elements that a path needs between its two ends."""
        elements = [element for links in path.systems for element in self._system_elements[links]]
        elements += [self._roadms[node] for node in path.roadms]
        return tuple(dict.fromkeys(elements))

    def _roadm(self, site: str) -> Part:
        """Return a site's ROADM, which fails as an OXC does."""
        return Part("roadm", site, self._network.catalog.oxc)

    def _add_resource(self, resource: Resource) -> int:
        self.resources.append(resource)
        return self._add_element([])

    def _add_element(self, parts: list[Part]) -> int:
        self._parts.append(parts)
        return len(self._parts) - 1


def _pool_at(site: str, site_kind: SiteKind, link: str) -> _TransponderPool:
    return _TransponderPool(site, "" if is_pooled(_TRANSPONDER, site_kind) else link)


def _section_key(section: Section) -> _SectionKey:
    ends = [_pool_at(stop.site, stop.site_kind, stop.link) for stop in (section.start, section.end)]
    return _SectionKey(min(ends), max(ends), min(section.links))


def _overlapping_trunks(
    uses: list[tuple[int, _SectionUse]], slots_per_pair: int
) -> Iterator[frozenset[int]]:
    """Yield the trunks that hold a slot where some carrier ends, going up a section's spectrum.

    The spectra of its fiber pairs are laid end to end.
    """
    carriers = []
    for trunk, use in uses:
        for carrier, pair in zip(use.carriers, use.pairs, strict=True):
            start = pair * slots_per_pair + carrier.slot
            carriers.append((start, start + use.width, trunk))
    carriers.sort()
    open_until: dict[int, int] = {}  # by trunk: the end of its carrier that the sweep is in
    next_end = _UNLIMITED
    for start, end, trunk in carriers:
        if start >= next_end:
            yield frozenset(open_until)
            open_until = {other: until for other, until in open_until.items() if until > start}
            next_end = min(open_until.values(), default=_UNLIMITED)
        open_until[trunk] = end
        if end < next_end:
            next_end = end
    yield frozenset(open_until)
