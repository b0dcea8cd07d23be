"""Numbers what can fail or run short in a transparent design, and gives each trunk its domains."""

from collections import Counter, defaultdict

from availability.model.components import Part
from availability.model.fiber import parts_along
from availability.model.layout import Elements, Numbers, ProtectionDomain, Resource
from availability.model.transparent.needs import (
    PathNeeds,
    PathReader,
    Pool,
    SectionKey,
    is_at_an_end,
    pool_of,
)
from availability.model.transparent.resources import (
    LinkAmplifiers,
    SharedSlots,
    SiteHosts,
    SiteTransponders,
)
from availability.model.transparent.slots import slot_holders
from design.fiber.logical_link import undirected
from design.model import Design, Path, Trunk
from design.technology.transparent.lines import Section
from inventory.model import Network

_UNLIMITED = 2**40


class Plant:
    """Numbers the resources, and then the other elements. Trunks come with their numbers."""

    def __init__(self, network: Network, design: Design, trunks: dict[int, Trunk]) -> None:
        self._network = network
        self._design = design
        self.trunks = dict(sorted(trunks.items()))
        self.working: dict[int, PathNeeds] = {}  # by trunk
        self.backup: dict[int, PathNeeds] = {}  # by trunk that has one
        reader = PathReader(network, design)
        for number, trunk in self.trunks.items():
            self.working[number] = reader.needs(trunk, trunk.working)
            if trunk.backup:
                self.backup[number] = reader.needs(trunk, trunk.backup)
        paths = [*self.working.values(), *self.backup.values()]

        self.resources: list[Resource] = []
        self._parts: list[list[Part]] = []  # by element
        pools = sorted({pool for path in paths for pool in path.pools})
        self.pools = {pool: self._add_resource(_resource_of(pool)) for pool in pools}
        self._amplifiers = {
            link: self._add_resource(LinkAmplifiers(link, "line_amplifier"))
            for link in sorted(plan.name for plan in design.links)
        }
        self._raman_links = reader.raman_links()
        self._pumps = {
            link: self._add_resource(LinkAmplifiers(link, "raman_pump"))
            for link in sorted({link for links in self._raman_links.values() for link in links})
        }
        self._on_section: dict[int, list[int]] = {}  # by the identity of a section of those paths
        self._slots: defaultdict[int, list[int]] = defaultdict(list)  # by trunk, its resources
        for holders, link in slot_holders(self.backup, network.catalog.slots_per_pair):
            resource = self._add_resource(SharedSlots(link))
            for number in holders:
                self._slots[number].append(resource)

        ends = {node for trunk in trunks.values() for node in (trunk.origin, trunk.destination)}
        nodes = sorted(ends.union(*(path.roadms for path in paths)))
        self._roadms = {name: self.add_element([self._roadm(name)]) for name in nodes}
        # The switch that grooms at a hub is a cross-connect, and fails as one.
        self.hubs = {
            hub: self.add_element([Part("grooming", hub, network.catalog.oxc)])
            for hub in sorted({hub for plan in design.demands for hub in plan.hubs})
        }
        self._fibers: dict[int, Path] = {}
        systems = sorted({system for path in paths for system in path.systems})
        self._system_elements = self._add_system_elements(systems)

    def elements(self) -> Elements:
        return Elements(self._parts, self._roadms, self._fibers, self.hubs)

    def add_element(self, parts: list[Part]) -> int:
        """Number some parts that fail together."""
        self._parts.append(parts)
        return len(self._parts) - 1

    def shared_spare(self) -> list[int]:
        """Return, by resource, the spare that dedicated backups leave."""
        spare = self._spare_in_pools()
        amounts = [1 if resource.can_run_short else _UNLIMITED for resource in self.resources]
        for pool, resource in self.pools.items():
            amounts[resource] = spare[pool]
        return amounts

    def _spare_in_pools(self) -> Counter[Pool]:
        """Count each pool's shared spare.

        A node's plan has its spare transponders. Those of a hut, and all hosts, are only in the
        bill, with the working ones.
        """
        spare: Counter[Pool] = Counter()
        for node in self._design.nodes:
            for part, count in (node.spare_parts or {"": node.spare_transponders}).items():
                spare[Pool(node.name, part=part)] = count
        for item in self._design.equipment:
            if item.kind in ("coherent_transponder", "pluggable_host"):
                pool = pool_of(item)
                spare[pool] += item.quantity if _is_only_in_bill(pool) else 0
        for working in self.working.values():
            spare.subtract({pool: n for pool, n in working.pools.items() if _is_only_in_bill(pool)})
        for number, backup in self.backup.items():
            if not self.shares(number):
                spare.subtract(backup.pools)
        return spare

    def domains(self, number: int) -> list[ProtectionDomain]:
        """Return a trunk's domain, and one more for any equipment that serves both its paths."""
        working = self.working[number]
        working_elements = self.elements_on(working)
        backup = self.backup.get(number)
        if backup is None:
            unprotected = self._unprotected_domain(number, self._equipment(working))
            return [unprotected._replace(working_others=working_elements)]
        backup_elements = self.elements_on(backup)
        in_common = self._equipment_in_common(number)
        claimed = self._equipment(backup) - in_common
        slots = self._slots[number]
        protected = self._unprotected_domain(number, self._equipment(working) - in_common)._replace(
            shared=self.shares(number),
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
        trunk = self.trunks[number]
        carried = (name for name in trunk.demands if name not in trunk.unprotected)
        return ProtectionDomain(
            demand=number,
            route=0,
            wavelengths=sum(self._network.demands[name].wavelengths for name in carried),
            shared=False,
            ends=self.ends(number),
            working=tuple(equipment),
            working_amounts=tuple(equipment.values()),
        )

    def ends(self, number: int) -> Numbers:
        """Return the ROADMs at the two ends of a trunk."""
        trunk = self.trunks[number]
        return self._roadms[trunk.origin], self._roadms[trunk.destination]

    def _equipment(self, path: PathNeeds) -> Counter[int]:
        """Count a path's transponders, hosts and amplifiers, by resource."""
        units = Counter({self.pools[pool]: count for pool, count in path.pools.items()})
        amplifiers: list[int] = []
        for key, use in path.sections.items():
            amplifiers += self.amplifiers_of(key, use.section) * len(set(use.pairs))
        units.update(amplifiers)
        return units

    def _equipment_in_common(self, number: int) -> Counter[int]:
        """Count, by resource, the equipment that serves both paths of a trunk.

        That is the transponders that retune to a shared backup, each as its own part, and the
        amplifiers of any fiber pair that both paths use.
        """
        working = self.working[number]
        backup = self.backup[number]
        units: Counter[int] = Counter()
        if self.shares(number):
            for pool, count in (working.pools & backup.pools).items():
                if is_at_an_end(pool, self.trunks[number]):
                    units[self.pools[pool]] = count
        for key, use in working.sections.items():
            if key in backup.sections:
                pairs = set(use.pairs).intersection(backup.sections[key].pairs)
                units.update(self.amplifiers_of(key, use.section) * len(pairs))
        return units

    def amplifiers_of(self, key: SectionKey, section: Section) -> list[int]:
        """Return the resource of each amplifier and Raman pump on one fiber pair of a section.

        As in the report, there is an amplifier at each end, besides those between.
        """
        if id(section) not in self._on_section:
            pumps = [self._pumps[link] for link in self._raman_links.get(key, ())]
            amplifiers = [self._amplifiers[stop.link] for stop in section.stops]
            self._on_section[id(section)] = amplifiers + pumps
        return self._on_section[id(section)]

    def shares(self, number: int) -> bool:
        """Return whether a trunk's backup, if it has one, is on shared spare."""
        return self._design.options.scheme.shares and not self.trunks[number].dedicated

    def _add_system_elements(self, systems: list[Path]) -> dict[Path, list[int]]:
        """Number, for each system, its fiber, the risks that have a rate, and its huts' ROADMs."""
        elements: dict[Path, list[int]] = {links: [] for links in systems}
        for broken, parts in parts_along(self._network, systems).items():
            element = self.add_element(parts)
            fibers = tuple(part.name for part in parts if part.kind == "fiber")
            if fibers:
                self._fibers[element] = fibers
            for number in broken:
                elements[systems[number]].append(element)
        for system in self._design.systems:
            links = undirected(system.links)
            if system.regenerators and links in elements:
                roadms = [self._roadm(stop.site) for stop in system.regenerators]
                elements[links].append(self.add_element(roadms))
        return elements

    def elements_on(self, path: PathNeeds) -> Numbers:
        """Return the elements that a path needs between its two ends."""
        elements = [element for links in path.systems for element in self._system_elements[links]]
        elements += [self._roadms[node] for node in path.roadms]
        return tuple(dict.fromkeys(elements))

    def _roadm(self, site: str) -> Part:
        """Return a site's ROADM, which fails as an OXC does."""
        return Part("roadm", site, self._network.catalog.oxc)

    def _add_resource(self, resource: Resource) -> int:
        self.resources.append(resource)
        return self.add_element([])


def _resource_of(pool: Pool) -> Resource:
    return (SiteHosts if pool.of_hosts else SiteTransponders)(pool.site, pool.part)


def _is_only_in_bill(pool: Pool) -> bool:
    return bool(pool.link) or pool.of_hosts
