"""The downtime that a demand would have with unlimited spare, by formula."""

import math
from itertools import pairwise

import numpy as np

from availability.model.arrays import FailureOdds, LayoutArrays, hazards_of
from availability.model.components import unavailability_of


class Uncontested:
    """Computes the mean of a count of losses, for the demands of one layout.

    The count is 1 if something fatal is down, which the demand has no backup for. Otherwise it is
    the number of its domains with both paths down. That is the report's equation 20 for what is in
    series, and equation 21 for each pair of paths. With several backups it overstates a little.
    """

    def __init__(self, arrays: LayoutArrays, odds: FailureOdds) -> None:
        self._arrays = arrays
        self._element_hazards = hazards_of(odds.element).tolist()
        self._working_hazards = hazards_of(odds.working_equipment)
        self._backup_hazards = odds.backup_hazard
        self._working_elements = [
            arrays.working[start:end].tolist()
            for start, end in pairwise(arrays.working_start.tolist())
        ]

    def is_exact(self, demand: int) -> bool:
        """Return whether the formula is the demand's whole downtime."""
        domains = self._domains(demand)
        backups = int(np.count_nonzero(self._arrays.has_backup[domains]))
        return not self._arrays.shared[self._arrays.claimant[domains]].any() and backups < 2

    def working_unavailability(self, demand: int) -> float:
        """Return the chance that any of a demand's working paths is down."""
        domains = self._domains(demand)
        elements = {element for domain in domains for element in self._working_elements[domain]}
        equipment_hazard = float(self._working_hazards[domains].sum())
        return unavailability_of(self._hazard(elements) + equipment_hazard)

    def unavailability(self, demand: int) -> float:
        """Return the formula's figure for a demand."""
        arrays = self._arrays
        domains = self._domains(demand)
        if not domains:
            return 1.0
        protected = [domain for domain in domains if arrays.has_backup[domain]]
        unprotected = [domain for domain in domains if not arrays.has_backup[domain]]
        fatal: set[int] = set()
        for domain in protected:
            fatal.update(self._working_elements[domain][-arrays.common_count[domain] :])
        for domain in unprotected:
            fatal.update(self._working_elements[domain])
        fatal_equipment = sum(self._working_hazards[domain] for domain in unprotected)
        fatal_down = unavailability_of(self._hazard(fatal) + fatal_equipment)
        both_down = 0.0
        for domain in protected:
            both_down += self._chance_both_down(domain, fatal)
        return fatal_down + (1 - fatal_down) * both_down

    def _chance_both_down(self, domain: int, fatal: set[int]) -> float:
        """Return the chance that both paths of a domain are down, if nothing fatal is."""
        arrays = self._arrays
        entries = slice(arrays.backup_start[domain], arrays.backup_start[domain + 1])
        working = self._hazard(set(self._working_elements[domain]) - fatal)
        working += self._working_hazards[domain]
        backup = self._hazard(set(arrays.backup[entries].tolist()) - fatal)
        backup += self._backup_hazards[entries].sum()
        return unavailability_of(working) * unavailability_of(backup)

    def _domains(self, demand: int) -> range:
        return range(self._arrays.first_domain[demand], self._arrays.first_domain[demand + 1])

    def _hazard(self, elements: set[int]) -> float:
        return math.fsum([self._element_hazards[element] for element in elements])
