"""Birkan and Kennington's approximation of a demand's unavailability, from section 6 of the report.

Equation 24 gives it for path protection, and Figure 9 for link protection. Both say the same: a
demand is up when its whole working side is, or when one piece of that is down while the other
pieces, that piece's backup and all that shares spare with the backup are up. So a piece whose
failure calls for more spare than there is, by breaking rivals too, is not restored.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availability.architectures import lay_out
from availability.methods.rivals import RivalTable
from availability.model.arrays import (
    FailureModel,
    common_entries,
    hazards_of,
    model_of,
    shared_claims,
    unavailabilities_of,
)
from availability.model.layout import Layout, Numbers
from availability.model.lists import Integers, Sets, flatten, owners_of, sums_by
from design.arrays import Floats
from design.model import Design
from inventory.model import Network


def with_unavailability(
    network: Network, design: Design, model: FailureModel | None = None
) -> Design:
    """Return the design with each demand's unavailability filled in.

    An unrouted demand's is 1, or None if it is in service on a route that is not known.
    """
    values = _by_name(design, model or model_of(network.catalog, lay_out(network, design)))
    plans = tuple(
        plan if plan.route_unknown else replace(plan, unavailability=values[plan.name])
        for plan in design.demands
    )
    return replace(design, demands=plans)


def unavailabilities(
    network: Network, design: Design, series: str = "product", layout: Layout | None = None
) -> dict[str, float]:
    """Return each demand's unavailability by the approximation."""
    return _by_name(design, model_of(network.catalog, layout or lay_out(network, design), series))


def _by_name(design: Design, model: FailureModel) -> dict[str, float]:
    values = _Approximation(model, design.options.scheme.has_detours).of_demands().tolist()
    return {name: values[number] for name, number in model.layout.index.items()}


class _Pieces(NamedTuple):
    """A piece of a working side is all that hits the same domains when it fails."""

    side: Integers  # by piece: the working side that it is of
    hazard: Floats
    domains: Sets


class _Approximation:
    """The formula on one layout, for all its demands at once.

    A rival is a route with its own equipment or, as in Figure 9, a logical link with the equipment
    of all its traffic. Elements that cannot fail are left out of every set.
    """

    def __init__(self, model: FailureModel, has_detours: bool) -> None:
        arrays = self._arrays = model.arrays
        self._has_detours = has_detours
        self._hazards = model.element_hazards
        self._equipment = hazards_of(model.odds.working_equipment)
        domains = np.arange(len(arrays.demand))
        on_working, on_backup = owners_of(arrays.working_start), owners_of(arrays.backup_start)
        self._backup_equipment = sums_by(on_backup, model.odds.backup_hazard, len(domains))
        self._backup_equipment[~arrays.has_backup] = np.inf
        self._working = self._that_can_fail(on_working, arrays.working)
        self._backup = self._that_can_fail(on_backup, arrays.backup)

        can_run_short = np.array([one.can_run_short for one in model.layout.resources], bool)
        claims = shared_claims(arrays)
        claims = claims.where(can_run_short[claims.resource])
        self._claimed = Sets(*Sets(claims.domain, claims.resource).of(arrays.claimant))
        rivals = _links_as_rivals(model) if has_detours else (domains, self._equipment)
        self._rival_of = rivals[0]
        self._table = RivalTable(model, claims, *rivals)

        # By demand: the elements whose failure alone loses it, in spite of its backups.
        is_fatal = common_entries(arrays)
        is_fatal |= self._table.overloads(self._claimed, on_working, arrays.working)
        self._fatal = Sets(arrays.demand[on_working[is_fatal]], arrays.working[is_fatal])

    def _that_can_fail(self, owners: Integers, elements: Integers) -> Sets:
        can_fail = self._hazards[elements] > 0
        return Sets(owners[can_fail], elements[can_fail])

    def of_demands(self) -> Floats:
        """Return each demand's unavailability."""
        demand = self._arrays.demand
        domain_counts = np.diff(self._arrays.first_domain)
        demands = np.arange(len(domain_counts))
        lost = self._chance_unrestored(np.arange(len(demand)), demand, demands)
        of_several = np.flatnonzero(domain_counts[demand] > 1)
        if len(of_several) and not self._has_detours:
            # Both overstate: the first where routes fail apart, and this where they overlap.
            sides = np.arange(len(of_several))
            alone = self._chance_unrestored(of_several, sides, demand[of_several])
            apart = unavailabilities_of(sums_by(demand[of_several], hazards_of(alone), len(lost)))
            lost = np.where(domain_counts > 1, np.minimum(lost, apart), lost)
        fatal_down = unavailabilities_of(self._fatal.weigh(self._hazards, len(lost)))
        return np.where(domain_counts > 0, fatal_down + (1 - fatal_down) * lost, 1.0)

    def _chance_unrestored(self, domains: Integers, side: Integers, demands: Integers) -> Floats:
        """Return, by side, the chance that it is hit and not restored, if nothing fatal is down.

        Each of the `domains` is on one working `side`, and each side is of one of the `demands`.
        """
        places, elements = self._working.of(domains)
        is_open = ~self._fatal.hold(demands[side[places]], elements)
        pieces = self._pieces(domains, side, places[is_open], elements[is_open])
        fatal_of, fatal = self._fatal.of(demands)
        counted = Sets(np.append(side[places], fatal_of), np.append(elements, fatal))
        backup = self._restoration_hazard(pieces, counted, Sets(side, self._rival_of[domains]))
        working = sums_by(pieces.side, pieces.hazard, len(demands))
        all_else_up = np.exp(pieces.hazard - working[pieces.side] - backup)
        restored = unavailabilities_of(pieces.hazard) * all_else_up
        unrestored = unavailabilities_of(working) - sums_by(pieces.side, restored, len(demands))
        return np.maximum(0.0, unrestored)

    def _pieces(
        self, domains: Integers, side: Integers, places: Integers, elements: Integers
    ) -> _Pieces:
        """Divide the sides into pieces. Each of `elements` hits the domain at one of `places`.

        Each domain has a piece, with its equipment. The elements that hit several make the others.
        """
        of_sides = Sets(side[places], elements)
        numbers = of_sides.places(side[places], elements)
        hits_one = np.bincount(numbers)[numbers] == 1
        own = sums_by(places[hits_one], self._hazards[elements[hits_one]], len(domains))
        hit_by: defaultdict[int, list[int]] = defaultdict(list)
        for number, place in np.column_stack([numbers, places])[~hits_one].tolist():
            hit_by[number].append(place)
        joint: defaultdict[Numbers, float] = defaultdict(float)
        for number, hit in hit_by.items():
            joint[tuple(hit)] += self._hazards[of_sides.members[number]]
        start, joint_places = flatten(list(joint))
        owners = np.append(np.arange(len(domains)), len(domains) + owners_of(start))
        return _Pieces(
            side=np.append(side, side[joint_places[start[:-1]]]),
            hazard=np.append(own + self._equipment[domains], list(joint.values())),
            domains=Sets(owners, np.append(domains, domains[joint_places])),
        )

    def _restoration_hazard(self, pieces: _Pieces, elements: Sets, rivals: Sets) -> Floats:
        """Return, by piece, the hazard of its domains' backups and of their rivals' working paths.

        Each element counts once, and the `elements` and `rivals` of its own side not at all.
        """
        count = len(pieces.side)

        def of_pieces(by_domain: Sets) -> Sets:
            places, members = by_domain.of(pieces.domains.members)
            return Sets(pieces.domains.owners[places], members)

        claimed, backups = of_pieces(self._claimed), of_pieces(self._backup)
        table = self._table
        return (
            pieces.domains.weigh(self._backup_equipment, count)
            + table.hazard_of_elements(claimed, count, backups, Sets(*elements.of(pieces.side)))
            + table.hazard_of_equipment(claimed, count, Sets(*rivals.of(pieces.side)))
        )


def _links_as_rivals(model: FailureModel) -> tuple[Integers, Floats]:
    """Number the logical links. Return each domain's, and each one's equipment hazard."""
    domains = model.layout.domains
    numbers: dict[Numbers, int] = {}
    link_of = np.array([numbers.setdefault(d.working, len(numbers)) for d in domains], np.int64)
    traffic = np.bincount(link_of, [d.wavelengths * d.shared for d in domains], len(numbers))
    hazards = [
        model.hazards.of_equipment((system, int(wavelengths)) for system in systems)
        for systems, wavelengths in zip(numbers, traffic, strict=True)
    ]
    return link_of, np.array(hazards, float)
