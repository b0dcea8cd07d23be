"""Birkan and Kennington's approximation of a demand's unavailability, from section 6 of the report.

Equation 24 gives it for path protection, and Figure 9 for link protection. Both say the same: a
demand is up when its whole working side is, or when one piece of that is down while the other
pieces, that piece's backup and all that shares spare with the backup are up. So a piece whose
failure calls for more spare than there is, by breaking rivals too, is not restored.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availability.architectures import architecture_of, lay_out
from availability.methods.rivals import RivalTable
from availability.model.components import unavailability_of
from availability.model.hazards import Hazards
from availability.model.layout import Layout, Numbers, ProtectionDomain
from design.model import Design
from inventory.model import Network


def with_unavailability(network: Network, design: Design, layout: Layout | None = None) -> Design:
    """Return the design with each demand's unavailability filled in.

    An unrouted demand's is 1, or None if it is in service on a route that is not known.
    """
    values = unavailabilities(network, design, layout=layout)
    plans = tuple(
        plan if plan.route_unknown else replace(plan, unavailability=values[plan.name])
        for plan in design.demands
    )
    return replace(design, demands=plans)


def unavailabilities(
    network: Network, design: Design, series: str = "product", layout: Layout | None = None
) -> dict[str, float]:
    """Return each demand's unavailability by the approximation."""
    layout = layout or lay_out(network, design)
    approximation = _Approximation(
        layout,
        Hazards(network.catalog, layout, series),
        architecture_of(design.options).rival_table(),
        has_detours=design.options.scheme.has_detours,
    )
    values = {n: approximation.of_demand(layout.by_demand[n]) for n in set(layout.index.values())}
    return {name: values[number] for name, number in layout.index.items()}


class _Sharers(NamedTuple):
    """All that can claim the spare of some resources. The flags are a byte each."""

    rivals: bytes
    elements: bytes  # of their working paths
    hazard: float  # of those elements and the rivals' equipment


class _Approximation:
    """The formula on one layout. Domains are given by number.

    A rival is a route with its own equipment or, as in Figure 9, a logical link with the equipment
    of all its traffic.
    """

    def __init__(
        self, layout: Layout, hazards: Hazards, table: type[RivalTable], has_detours: bool
    ) -> None:
        self._domains = layout.domains
        self._claimant_of = layout.claimant_of
        self._hazards = hazards
        self._has_detours = has_detours
        self._equipment = [hazards.of_equipment(domain.holds) for domain in self._domains]
        if has_detours:
            self._rival_of, self._rival_hazards = self._links_as_rivals()
        else:
            self._rival_of = list(range(len(self._domains)))
            self._rival_hazards = self._equipment
        self._rival_weights = np.array(self._rival_hazards)
        self._element_weights = np.array(hazards.elements)
        self._table = table(layout, self._rival_of)
        self._known_sharers: dict[frozenset[int], _Sharers] = {}

    def _links_as_rivals(self) -> tuple[list[int], list[float]]:
        """Number the logical links. Return each domain's, and each one's equipment hazard."""
        numbers: dict[Numbers, int] = {}
        traffic: Counter[Numbers] = Counter()
        rival_of = []
        for domain in self._domains:
            rival_of.append(numbers.setdefault(domain.working, len(numbers)))
            if domain.shared:
                traffic[domain.working] += domain.wavelengths
        hazards = [
            self._hazards.of_equipment((system, traffic[systems]) for system in systems)
            for systems in numbers
        ]
        return rival_of, hazards

    def of_demand(self, domains: Sequence[int]) -> float:
        """Return the unavailability of the demand that has these domains."""
        if not domains:
            return 1.0
        fatal = {element for n in domains for element in self._fatal_elements(self._domains[n])}
        lost = self._chance_unrestored(domains, fatal)
        if len(domains) > 1 and not self._has_detours:
            # Both overstate: the first where routes fail apart, and this where they overlap.
            all_up = math.prod(1 - self._chance_unrestored([n], fatal) for n in domains)
            lost = min(lost, 1 - all_up)
        fatal_down = unavailability_of(self._hazards.of_elements(fatal))
        return fatal_down + (1 - fatal_down) * lost

    def _fatal_elements(self, domain: ProtectionDomain) -> Numbers:
        """Return the elements whose failure alone loses a domain, in spite of its backup."""
        fatal = domain.ends + domain.both
        claimant = self._claimant_of(domain)
        if claimant.shared:
            overloaded_by = self._table.overloaded_by
            for element in domain.working + domain.working_others:
                if element in overloaded_by and not overloaded_by[element].isdisjoint(
                    claimant.backup
                ):
                    fatal += (element,)
        return fatal

    def _chance_unrestored(self, domains: Sequence[int], fatal: set[int]) -> float:
        """Return the chance that a domain is hit and not restored, given that no fatal one is."""
        hit_by: defaultdict[int, list[int]] = defaultdict(list)
        for n in domains:
            for element in {*self._domains[n].working_elements} - fatal:
                hit_by[element].append(n)
        # A piece of the working side is all that hits the same domains when it fails.
        piece_hazards: defaultdict[Numbers, float] = defaultdict(float)
        for element, hit in hit_by.items():
            piece_hazards[tuple(hit)] += self._hazards.elements[element]
        for n in domains:
            piece_hazards[(n,)] += self._equipment[n]
        counted_elements = fatal.union(hit_by)
        counted_rivals = {self._rival_of[n] for n in domains}
        working_hazard = sum(piece_hazards.values())
        restored = 0.0
        for piece, hazard in piece_hazards.items():
            backup_hazard = self._restoration_hazard(piece, counted_elements, counted_rivals)
            all_else_up = math.exp(hazard - working_hazard - backup_hazard)
            restored += unavailability_of(hazard) * all_else_up
        return max(0.0, unavailability_of(working_hazard) - restored)

    def _restoration_hazard(
        self, hit: Sequence[int], counted_elements: set[int], counted_rivals: set[int]
    ) -> float:
        """Return the hazard of the hit domains' backups and of their rivals' working paths.

        Each element counts once, and what the demand's own working side has counted not at all.
        """
        domains = [self._domains[n] for n in hit]
        if not all(domain.has_backup for domain in domains):
            return math.inf
        hazards = self._hazards
        backups = {e for d in domains for e in d.backup + d.backup_others} - counted_elements
        claimants = [self._claimant_of(domain) for domain in domains]
        sharers = self._sharers(frozenset(r for d in claimants if d.shared for r in d.backup))
        return (
            sum(hazards.of_equipment(domain.claims) for domain in domains)
            + hazards.of_elements(e for e in backups if not sharers.elements[e])
            + sharers.hazard
            - hazards.of_elements(e for e in counted_elements if sharers.elements[e])
            - sum(self._rival_hazards[rival] for rival in counted_rivals if sharers.rivals[rival])
        )

    def _sharers(self, resources: frozenset[int]) -> _Sharers:
        if resources in self._known_sharers:
            return self._known_sharers[resources]
        rivals, elements = self._table.rivals_for(list(resources))
        hazard = (self._rival_weights * rivals).sum() + (self._element_weights * elements).sum()
        sharers = _Sharers(rivals.tobytes(), elements.tobytes(), float(hazard))
        if self._has_detours:  # all routes over a link have its detours; backups seldom repeat
            self._known_sharers[resources] = sharers
        return sharers
