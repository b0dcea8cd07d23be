"""A design in numbers, in one form for every architecture and every kind of protection.

- An *element* is a group of parts whose failure takes down the same things.
- A *resource* is what traffic draws on by the unit, such as the wavelengths of a system. Resource
  `r` is also element `r`. Each route has *equipment* of its own for the amount that it draws.
- A *protection domain* is a working path, and perhaps a backup, that are switched as one. Under
  link protection a route has one for each logical link that a detour goes round, and otherwise
  just one. Equipment that both paths use makes one more domain, which has no backup.
- A *rider* is the domain of one demand on a trunk whose demands do not all fail together. It claims
  no spare. The trunk claims for all its riders, in a domain that has a demand's number to itself.

A domain is *hit* when its working path is down, and *blocked* when an element of its backup is. A
hit domain *claims* spare for its backup, and the domains that can claim the same spare are
*rivals*. A demand is down when any of its domains is hit and not restored. A rider is restored if
it is not blocked, and its trunk gets the spare.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import repeat
from types import MappingProxyType
from typing import NamedTuple

from availability.model.components import Part, hazard_of
from design.model import Path
from inventory.catalog import Catalog
from inventory.model import Demand

Numbers = tuple[int, ...]


class PartWeight(NamedTuple):
    """How likely some parts are to be the ones that failed, relative to others."""

    kind: str
    name: str
    weight: float


def weights_of(parts: list[Part]) -> list[PartWeight]:
    """Weigh each part by its hazard."""
    return [PartWeight(part.kind, part.name, hazard_of([part])) for part in parts]


class Resource(ABC):
    """What working paths hold and backups claim, by the unit."""

    can_run_short = True

    @property
    def likeness(self) -> Hashable:
        """What is the same for all resources whose `equipment` fails alike."""
        return type(self)

    @abstractmethod
    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        """Return the equipment that a route depends on for so much of this resource."""

    @abstractmethod
    def shortage_in_words(self, left: int, needed: int) -> str:
        """Say, as a clause, that too little of it is left for a backup."""

    def equipment_weights(self, catalog: Catalog, amount: int) -> list[PartWeight]:
        """Return the same equipment by kind and place, to share out the downtime that it causes."""
        return weights_of(self.equipment(catalog, amount))


class Elements(NamedTuple):
    """All that several routes can lose together, by number. The resources come first."""

    parts: list[list[Part]]  # by element
    switches: dict[str, int]  # by node: the element that is its OXC or ROADM
    fibers: dict[int, Path]  # by element: the links whose cut takes it down
    hubs: Mapping[str, int] = MappingProxyType({})  # by node: the element that grooms there


class ProtectionDomain(NamedTuple):
    """A working path and its backup, if it has one. Demands and elements are given by number."""

    demand: int
    route: int  # among those of its demand
    wavelengths: int
    shared: bool  # it has a backup, whose spare others may claim
    ends: Numbers  # the switches at its two ends, and at a hub the one that grooms
    working: Numbers  # resources
    working_others: Numbers = ()  # the other elements that only the working path needs
    backup: Numbers = ()  # resources
    backup_others: Numbers = ()
    both: Numbers = ()  # what else, besides its ends, breaks both paths
    backup_links: Path = ()  # the whole of its route's backup or detour, by name
    spare_links: Path = ()  # those of them on which it uses spare
    # What it takes of each of `working` and `backup`, where that is not its wavelengths.
    working_amounts: Numbers = ()
    backup_amounts: Numbers = ()
    rides: int | None = None  # of a rider that has a backup: the domain of its trunk
    has_equipment: bool = True  # if not, its riders have that equipment, as elements

    @property
    def has_backup(self) -> bool:
        return bool(self.backup) or self.rides is not None

    @property
    def holds(self) -> Iterator[tuple[int, int]]:
        """Each resource of its working path, with the amount."""
        return zip(self.working, self.working_amounts or repeat(self.wavelengths), strict=False)

    @property
    def claims(self) -> Iterator[tuple[int, int]]:
        """Each resource of its backup, with the amount."""
        return zip(self.backup, self.backup_amounts or repeat(self.wavelengths), strict=False)

    @property
    def backup_equipment(self) -> Iterator[tuple[int, int]]:
        """Those of its `claims` for which it has equipment of its own: all, or none."""
        return self.claims if self.has_equipment else iter(())

    @property
    def working_elements(self) -> Numbers:
        return self.working + self.working_others + self.both + self.ends

    @property
    def backup_elements(self) -> Numbers:
        return self.backup + self.backup_others + self.both + self.ends

    @property
    def is_repeated(self) -> bool:
        """Whether its route has a backup, but one that needs these resources too."""
        return bool(self.backup_links) and not self.has_backup


@dataclass(frozen=True, slots=True)
class Layout:
    """What can fail in a design, and which demands depend on it."""

    elements: Elements
    resources: list[Resource]
    demands: list[Demand]  # in the order that they are given spare; of a trunk, the first
    domains: list[ProtectionDomain]  # in the order of their demands
    by_demand: list[range]  # each demand's domains; none if it is unrouted
    shared_spare: list[int]  # by resource: what dedicated backups leave of its spare
    index: dict[str, int]  # of each demand, by name. Those that fail together have the same

    def domains_of(self, demand: int) -> list[ProtectionDomain]:
        numbers = self.by_demand[demand]
        return self.domains[numbers.start : numbers.stop]

    def claimant_of(self, domain: ProtectionDomain) -> ProtectionDomain:
        """Return the domain that claims the spare for this one: itself, or a rider's trunk."""
        return domain if domain.rides is None else self.domains[domain.rides]

    def hubs_of(self, demand: int) -> dict[str, int]:
        """Return the hubs of a demand, each with the element that grooms there."""
        ends = {element for domain in self.domains_of(demand) for element in domain.ends}
        return {hub: element for hub, element in self.elements.hubs.items() if element in ends}


def allotment_order(demand: Demand) -> tuple[float, str]:
    """Return the key that sorts the strictest downtime target first, and equal ones by name."""
    target = demand.max_downtime_min
    return (math.inf if target is None else target, demand.name)
