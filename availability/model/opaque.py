"""Lays out an opaque design. Its resources are the systems, counted in wavelengths."""

import math
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from availability.model.components import Part
from availability.model.fiber import parts_along
from availability.model.layout import (
    Elements,
    Layout,
    Numbers,
    PartWeight,
    ProtectionDomain,
    Resource,
    allotment_order,
)
from availability.model.path_pairs import PathPair, RouteSplitter
from design.fiber.logical_link import logical_link_along, pieces, undirected
from design.model import Design, Path, System
from design.topology.cost_model import SiteCounts
from inventory.catalog import Catalog
from inventory.model import Network


def system_equipment(catalog: Catalog, sites: SiteCounts, wavelengths: int) -> list[Part]:
    """Return the equipment that so many wavelengths depend on along one system.

    It is all in series, as in the availability of a link in section 6 of the report. Each terminal
    has a MUX and an amplifier for each module, and each regenerator site has two of both.
    """
    modules = math.ceil(wavelengths / max(module.size for module in catalog.modules))
    mux_positions = 2 + 2 * sites.regenerators
    return [
        Part("te", "", catalog.te, 2 * wavelengths),
        Part("regenerator", "", catalog.regenerator, sites.regenerators * wavelengths),
        Part("amplifier", "", catalog.amplifier, modules * (mux_positions + sites.amplifiers)),
        Part("mux", "", catalog.mux, modules * mux_positions),
    ]


@dataclass(frozen=True)
class SystemWavelengths(Resource):
    """The wavelengths of one system."""

    system: System

    @property
    def likeness(self) -> Hashable:
        return len(self.system.amplifiers), len(self.system.regenerators)

    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        sites = SiteCounts(len(self.system.amplifiers), len(self.system.regenerators))
        return system_equipment(catalog, sites, amount)

    def equipment_weights(self, catalog: Catalog, amount: int) -> list[PartWeight]:
        """List each unit against one link at its site, as the bill does."""
        system = self.system
        at_terminals = system_equipment(catalog, SiteCounts(0, 0), amount)
        end_links = (system.links[0], system.links[-1])
        amplified = [stop.link for stop in system.amplifiers]
        regenerated = [stop.link for stop in system.regenerators]
        weights = []
        for link in system.links:
            # Count the link as a system of its own, less the terminals that it does not have.
            sites = SiteCounts(amplified.count(link), regenerated.count(link))
            as_system = system_equipment(catalog, sites, amount)
            absent_terminals = 2 - end_links.count(link)
            for part, terminals in zip(as_system, at_terminals, strict=True):
                units = part.units - terminals.units // 2 * absent_terminals
                weights.append(PartWeight(part.kind, link, units * part.reliability.unavailability))
        return weights

    def shortage_in_words(self, left: int, needed: int) -> str:
        first, *more = self.system.links
        where = f"the system on links {first} to {more[-1]}" if more else f"link {first}"
        return f"{where} has {left} spare wavelengths left of the {needed} needed"


def system_numbers(layout: Layout) -> dict[Path, int]:
    """Return the number of each system of an opaque layout, by its `undirected` links."""
    fibers = layout.elements.fibers
    return {undirected(fibers[number]): number for number in range(len(layout.resources))}


class _AssignedPair(NamedTuple):
    """Some wavelengths of one route, on one pair of paths."""

    route: int
    wavelengths: int
    shares: bool
    pair: PathPair


def lay_out_routes(network: Network, design: Design) -> Layout:
    """Return the layout of an opaque design."""
    demands = sorted((network.demands[plan.name] for plan in design.demands), key=allotment_order)
    routes = {plan.name: plan.routes for plan in design.demands}
    splitter = RouteSplitter(network, design)
    shares = design.options.scheme.shares
    assigned: list[list[_AssignedPair]] = []  # by demand
    for demand in demands:
        assigned.append([])
        for number, route in enumerate(routes[demand.name]):
            assigned[-1] += (
                _AssignedPair(number, wavelengths, shares and not route.dedicated, pair)
                for wavelengths, pair in splitter.assign(demand.origin, route)
            )

    pairs = {piece.pair for of_demand in assigned for piece in of_demand}
    plant = _OpaquePlant(network, design, pairs)
    templates = {pair: plant.template_domains(pair) for pair in pairs}
    domains: list[ProtectionDomain] = []
    by_demand = []
    for index, of_demand in enumerate(assigned):
        first = len(domains)
        for piece in of_demand:
            for paths in templates[piece.pair]:
                shared = piece.shares and bool(paths.backup)
                domain = ProtectionDomain(index, piece.route, piece.wavelengths, shared, *paths)
                domains.append(domain)
        by_demand.append(range(first, len(domains)))

    return Layout(
        elements=plant.elements(),
        resources=[SystemWavelengths(system) for system in plant.systems],
        demands=demands,
        domains=domains,
        by_demand=by_demand,
        shared_spare=_shared_spare(plant.systems, domains),
        index={demand.name: number for number, demand in enumerate(demands)},
    )


def _shared_spare(systems: list[System], domains: list[ProtectionDomain]) -> list[int]:
    """Return, by system, what dedicated backups leave of its spare."""
    spare = [system.spare for system in systems]
    for domain in domains:
        if not domain.shared:
            for system in domain.backup:
                spare[system] -= domain.wavelengths
    return spare


class _DomainTemplate(NamedTuple):
    """The fields of a `ProtectionDomain` that follow from its paths alone, in the same order."""

    ends: Numbers
    working: Numbers
    working_others: Numbers = ()
    backup: Numbers = ()
    backup_others: Numbers = ()
    both: Numbers = ()
    backup_links: Path = ()
    spare_links: Path = ()


class _OpaquePlant:
    """Numbers the elements: the systems, then the OXCs, then what breaks several systems.

    They are numbered by name, so that no result depends on the order of the inventory.
    """

    def __init__(self, network: Network, design: Design, pairs: Collection[PathPair]) -> None:
        self._network = network
        self._passed_through = set(design.passed_through)
        lit = {undirected(system.links): system for system in design.systems}
        if design.passed_through:
            lines = [logical_link_along(network, links) for links in lit]
            nodes = {node for line in lines for node in line.ends}
            idle = {}
        else:
            # Idle links and nodes keep their numbers, since a seed's history and the count of
            # work depend on the numbering.
            nodes = set(network.nodes)
            unlit = [(name,) for name in network.links if (name,) not in lit]
            idle = {links: System(links, 0, 0, 0, (), (), {}) for links in unlit}
        systems = dict(sorted((lit | idle).items()))
        self.systems = list(systems.values())
        self._numbers = {links: number for number, links in enumerate(systems)}
        self._oxcs = {name: number for number, name in enumerate(sorted(nodes), len(systems))}
        self._parts: list[list[Part]] = [[] for _ in systems]
        self._parts += [[Part("oxc", name, network.catalog.oxc)] for name in self._oxcs]
        self._common_causes: dict[int, list[int]] = {}  # by system that they break
        ends = [logical_link_along(network, links).ends for links in systems]
        # By system: the exclusive or of the OXCs at its ends, which turns either into the other.
        self._across = [self._oxcs[near] ^ self._oxcs[far] for near, far in ends]
        self._systems_on = {
            pair: (self._systems(pair.start, pair.working), self._systems(pair.start, pair.backup))
            for pair in pairs
        }
        self._add_fibers_and_risks([links if links in lit else () for links in systems])

    def elements(self) -> Elements:
        fibers = {number: system.links for number, system in enumerate(self.systems)}
        return Elements(self._parts, self._oxcs, fibers)

    def template_domains(self, pair: PathPair) -> list[_DomainTemplate]:
        """Return the domain of a pair of paths, and one more for the systems that both cross."""
        start = self._oxcs[pair.start]
        working, backup = self._systems_on[pair]
        *transit, end = self._oxcs_after(start, working)
        ends = start, end
        working_others = (*transit, *self._causes_of(working))
        backup_others = (*self._oxcs_after(start, backup)[:-1], *self._causes_of(backup))
        common = set(working + working_others).intersection(backup + backup_others)
        if common and common.issuperset(working):  # the backup protects nothing
            return [_DomainTemplate(ends, working, working_others, backup_links=pair.backup)]

        repeated: Numbers = ()
        both: Numbers = ()
        if common:
            repeated = tuple(system for system in working if system in common)
            both = tuple(element for element in working_others if element in common)
            working, working_others, backup, backup_others = (
                tuple(element for element in elements if element not in common)
                for elements in (working, working_others, backup, backup_others)
            )
        spare_links = tuple([link for system in backup for link in self.systems[system].links])
        protected = _DomainTemplate(
            ends, working, working_others, backup, backup_others, both, pair.backup, spare_links
        )
        if not repeated:
            return [protected]
        return [protected, _DomainTemplate(ends, repeated, backup_links=pair.backup)]

    def _systems(self, start: str, path: Path) -> Numbers:
        runs = pieces(self._network, start, path, self._passed_through)
        return tuple(map(self._numbers.__getitem__, runs))

    def _add_fibers_and_risks(self, paths: list[Path]) -> None:
        """Give each system what breaks it alone, and make elements of what breaks several.

        To have a system in a backup is to claim its spare. So where both paths of a pair cross one
        system, its fiber is an element apart, which the backup can need without a claim.
        """
        repeated: set[int] = set()
        for working, backup in self._systems_on.values():
            repeated |= set(working).intersection(backup)
        for broken, parts in parts_along(self._network, paths).items():
            if len(broken) == 1 and broken[0] not in repeated:
                self._parts[broken[0]] = parts
                continue
            for system in broken:
                self._common_causes.setdefault(system, []).append(len(self._parts))
            self._parts.append(parts)

    def _oxcs_after(self, start: int, systems: Numbers) -> list[int]:
        """Return the OXC at the far end of each system of a path that leaves from OXC `start`."""
        across = self._across
        return [start := start ^ across[system] for system in systems]

    def _causes_of(self, systems: Numbers) -> Collection[int]:
        """Return the common causes that break any of these systems."""
        causes = self._common_causes
        if causes.keys().isdisjoint(systems):
            return ()
        return dict.fromkeys(cause for system in systems for cause in causes.get(system, ()))
