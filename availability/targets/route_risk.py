"""The unavailability that routes over any logical links would have with spare to themselves.

This is what `Uncontested` computes for a design's own routes, but on a topology, so that routes
which are not built can be compared. It uses the report's equations 20 and 21.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from availability.model.components import Part, hazard_of, unavailability_of
from availability.model.fiber import parts_along
from availability.summary.unrated import UnratedRisks
from design.arrays import Floats, Links
from design.fiber.logical_link import undirected
from design.model import Design, Path
from design.topology.cost_model import SiteCounts
from design.topology.failures import Failure
from design.topology.topology import Topology
from inventory.catalog import Catalog

SystemEquipment = Callable[[Catalog, SiteCounts, int], list[Part]]
"""Returns the equipment that so many wavelengths depend on, along a system with these sites."""


class ProtectedPath(NamedTuple):
    """Wavelengths on a working path, each of which has one of the backups. One may be empty."""

    wavelengths: int
    working: Links
    backups: Sequence[Links]


class RouteRisk:
    """The hazards of a topology's links.

    What several links depend on is a *cause*, and counts once: the switch of a junction, or fiber,
    huts and risk groups that they have in common. All else is a link's *private* hazard.
    """

    def __init__(self, topology: Topology, design: Design, equipment: SystemEquipment) -> None:
        network = topology.network
        self._topology = topology
        self._equipment = equipment
        self.unrated = UnratedRisks(network)
        self.switch_hazard = hazard_of([Part("oxc", "", network.catalog.oxc)])
        self._sites = _sites_by_link(topology, design)
        # By link: its private hazard without equipment. It has a switch between each two systems.
        self._fixed_hazards = [self.switch_hazard * (len(sites) - 1) for sites in self._sites]
        # The first causes are the junctions' switches.
        self._cause_hazards = [self.switch_hazard] * len(topology.junctions)
        self._causes = [set(ends) for ends in topology.graph.ends.tolist()]  # by link
        self._links_broken_by: dict[int, list[int]] = {}  # each of the other causes
        self._add_fibers_and_rated_risks()
        self._unrated_on = [self.unrated.on(link.links) for link in topology.logical_links]
        self._links_through: defaultdict[Failure, list[int]] = defaultdict(list)
        for link, risks in enumerate(self._unrated_on):
            for risk in risks:
                self._links_through[risk].append(link)
        self._private_hazards = cache(self._sum_private_hazards)
        self.edge_weights = cache(self._edge_weights)

    def _add_fibers_and_rated_risks(self) -> None:
        paths = [link.links for link in self._topology.logical_links]
        for broken, parts in parts_along(self._topology.network, paths).items():
            if len(broken) == 1:
                self._fixed_hazards[broken[0]] += hazard_of(parts)
                continue
            cause = len(self._cause_hazards)
            self._cause_hazards.append(hazard_of(parts))
            self._links_broken_by[cause] = list(broken)
            for link in broken:
                self._causes[link].add(cause)

    @property
    def has_shared_risks(self) -> bool:
        """Whether any fiber, hut or risk group lies on more than one link."""
        return bool(self._links_broken_by or self._links_through)

    def upper_bound(self, paths: Iterable[ProtectedPath]) -> float:
        """Bound the chance that any wavelength on these paths is lost, with spare to itself."""
        fatal: set[int] = set()
        lost = 0.0
        for wavelengths, working, backups in paths:
            private = self._private_hazards(wavelengths)
            working_causes = self._causes_on(working)
            summed_over_backups = 0.0
            working_side_down = 0.0
            for backup in backups:
                # Without a backup, every cause is fatal.
                backup_causes = self._causes_on(backup) if backup else working_causes
                fatal |= working_causes & backup_causes
                repeated = set(working).intersection(backup)
                repeated_down = unavailability_of(sum(private[link] for link in repeated))
                working_down = self._down(
                    private, working, repeated, working_causes - backup_causes
                )
                backup_down = 1.0
                if backup:
                    backup_down = self._down(
                        private, backup, repeated, backup_causes - working_causes
                    )
                both_down = (1 - repeated_down) * working_down * backup_down
                summed_over_backups += repeated_down + both_down
                working_side_down = max(working_side_down, repeated_down + working_down)
            lost += min(summed_over_backups, working_side_down)
        fatal_down = unavailability_of(self._hazard_of(fatal))
        return fatal_down + (1 - fatal_down) * min(1.0, lost)

    def lower_bound(self, wavelengths: int, working: Links, unavoidable: Links) -> float:
        """Return the least that a working path allows, if no backup is safer than it is.

        The backup is taken to repeat the `unavoidable` links.
        """
        private = self._private_hazards(wavelengths)
        repeated = set(working).intersection(unavoidable)
        ends = 2 * self.switch_hazard
        fatal_down = unavailability_of(ends + sum(private[link] for link in repeated))
        protected = sum(private[link] for link in working if link not in repeated)
        protected += self._hazard_of(self._causes_on(working)) - ends
        return fatal_down + (1 - fatal_down) * unavailability_of(max(0.0, protected)) ** 2

    def share_unrated_risk(self, working: Links, backup: Links) -> bool:
        """Return whether two paths pass one hut or group without a rate, on different links."""
        if not any(self._unrated_on[link] for link in working):
            return False
        return bool(self.unrated.between(self._names(working), self._names(backup)))

    def shared_cause_weights(self, wavelengths: int, working: Links) -> Floats:
        """Return, by link, what to add to a backup's edge weights for causes that it would share.

        A shared cause loses the demand outright, while a backup's hazard counts only when the
        working path is down. So the cause's hazard is divided by the working path's.
        """
        added = np.zeros(len(self._causes))
        working_hazard = self.edge_weights(wavelengths)[list(working)].sum()
        for cause in self._causes_on(working) & self._links_broken_by.keys():
            if self._cause_hazards[cause]:
                added[self._links_broken_by[cause]] += self._cause_hazards[cause] / working_hazard
        return added

    def shared_unrated_counts(self, links: Iterable[int]) -> Floats:
        """Count, by link, the huts and groups without a rate that it shares with these links."""
        counts = np.zeros(len(self._causes))
        for risk in {risk for link in links for risk in self._unrated_on[link]}:
            counts[self._links_through[risk]] += 1
        return counts

    def _edge_weights(self, wavelengths: int) -> Floats:
        """Return each link's whole hazard, but with the switch of only one end."""
        cause_hazards = [self._hazard_of(causes) for causes in self._causes]
        whole = np.add(self._private_hazards(wavelengths), cause_hazards)
        return np.asarray(whole - self.switch_hazard)

    def _sum_private_hazards(self, wavelengths: int) -> list[float]:
        """Return each link's private hazard, with the equipment for so many wavelengths."""
        catalog = self._topology.network.catalog

        @cache
        def equipment_hazard(sites: SiteCounts) -> float:
            return hazard_of(self._equipment(catalog, sites, wavelengths))

        return [
            fixed + sum(equipment_hazard(sites) for sites in systems)
            for fixed, systems in zip(self._fixed_hazards, self._sites, strict=True)
        ]

    def _down(self, private: list[float], path: Links, but: set[int], causes: set[int]) -> float:
        """Return the chance that one of some causes is down, or a path's links `but` some."""
        links_hazard = sum(private[link] for link in path if link not in but)
        return unavailability_of(links_hazard + self._hazard_of(causes))

    def _causes_on(self, path: Links) -> set[int]:
        causes: set[int] = set()
        for link in path:
            causes |= self._causes[link]
        return causes

    def _hazard_of(self, causes: set[int]) -> float:
        return sum([self._cause_hazards[cause] for cause in sorted(causes)])

    def _names(self, path: Links) -> Path:
        return tuple(name for link in path for name in self._topology.logical_links[link].links)


def _sites_by_link(topology: Topology, design: Design) -> list[list[SiteCounts]]:
    """Count the sites of each system of each link: as the design lights it, or as is cheapest."""
    lit = {
        undirected(system.links): SiteCounts(len(system.amplifiers), len(system.regenerators))
        for system in design.systems
    }

    def sites_of(link: int) -> list[SiteCounts]:
        for systems in topology.cost_model.system_choices(link):
            if all(system in lit for system in systems):
                return [lit[system] for system in systems]
        return topology.cost_model.cheapest_sites(link)

    return [sites_of(link) for link in range(len(topology.logical_links))]
