"""Lays out an opaque design. Its resources are the systems, counted in wavelengths."""

import math
from collections.abc import Collection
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
        self._common_causes: list[list[int]] = [[] for _ in systems]  # by system that they break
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
        end = self._network.nodes_along(pair.start, pair.working)[-1]
        ends = self._oxcs[pair.start], self._oxcs[end]
        working, backup = self._systems_on[pair]
        working_others = self._other_elements(pair.start, pair.working, working)
        backup_others = self._other_elements(pair.start, pair.backup, backup)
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
        spare_links = tuple(link for system in backup for link in self.systems[system].links)
        protected = _DomainTemplate(
            ends, working, working_others, backup, backup_others, both, pair.backup, spare_links
        )
        if not repeated:
            return [protected]
        return [protected, _DomainTemplate(ends, repeated, backup_links=pair.backup)]

    def _systems(self, start: str, path: Path) -> Numbers:
        runs = pieces(self._network, start, path, self._passed_through)
        return tuple([self._numbers[links] for links in runs])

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
                self._common_causes[system].append(len(self._parts))
            self._parts.append(parts)

    def _other_elements(self, start: str, path: Path, systems: Numbers) -> Numbers:
        """Return the OXCs on the way along a path, and the common causes that break its systems."""
        transit = self._network.nodes_along(start, path)[1:-1]
        elements = [self._oxcs[node] for node in transit if node not in self._passed_through]
        causes = [cause for system in systems for cause in self._common_causes[system]]
        return (*elements, *dict.fromkeys(causes))
