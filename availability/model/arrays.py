"""A layout and its hazards as flat arrays, for the methods to work on."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from availability.model.hazards import Hazards
from availability.model.layout import Layout, Numbers, allotment_order
from availability.model.lists import (
    Integers,
    flatten,
    owners_of,
    runs,
    stable_order,
    starts_of,
    sums_by,
)
from design.arrays import Flags, Floats
from inventory.catalog import Catalog

ALMOST_CERTAIN = math.nextafter(1, 0)  # the highest probability that has a finite hazard


class LayoutArrays(NamedTuple):
    """What depends on what. List `i` of `x` is `x[x_start[i] : x_start[i + 1]]`.

    An *entry* is a place in `working` or `backup`.
    """

    # By demand
    first_domain: Integers  # and at the end, the number of domains
    target_rank: Integers  # 0 for the strictest target, and the same for equal ones
    # By domain
    demand: Integers
    route: Integers
    shared: Flags
    has_backup: Flags
    claimant: Integers  # the domain that claims its spare: itself, or a rider's trunk
    claim_count: Integers  # its first backup entries, which are resources
    common_count: Integers  # its last entries on both paths: all that both need, its ends too
    working_start: Integers
    working: Integers  # elements
    backup_start: Integers
    backup: Integers  # elements
    amount: Integers  # by entry of `backup`: the spare that it takes there
    # By element
    hits_start: Integers
    hits: Integers  # the domains whose working path needs it
    blocks_start: Integers
    blocks: Integers  # the domains whose backup needs it
    blocks_amount: Integers  # `amount`, in the order of `blocks`
    # By resource
    spare: Integers  # for shared backups


class FailureOdds(NamedTuple):
    """How likely each element, and each domain's equipment, is to be down."""

    element: Floats  # by element: its unavailability
    likeliest: Integers  # the elements, in falling order of that
    working_equipment: Floats  # by domain: the unavailability of its working equipment
    backup_hazard: Floats  # by entry of `LayoutArrays.backup`: the hazard of the equipment there


class FailureModel(NamedTuple):
    """A layout with its arrays, which several methods can share."""

    layout: Layout
    hazards: Hazards
    element_hazards: Floats
    arrays: LayoutArrays
    odds: FailureOdds


class Claims(NamedTuple):
    """What shared backups claim, in the order of their domains. Each array is by claim."""

    domain: Integers
    resource: Integers
    amount: Integers

    def where(self, kept: Flags) -> "Claims":
        return Claims(self.domain[kept], self.resource[kept], self.amount[kept])


def model_of(catalog: Catalog, layout: Layout, series: str = "product") -> FailureModel:
    """Flatten a layout and its hazards."""
    hazards = Hazards(catalog, layout, series)
    elements = np.array(hazards.elements, float)
    return FailureModel(layout, hazards, elements, arrays_of(layout), odds_of(layout, hazards))


def arrays_of(layout: Layout) -> LayoutArrays:
    """Flatten a layout."""
    domains = layout.domains
    element_count = len(layout.elements.parts)
    working_start, working = flatten([domain.working_elements for domain in domains])
    backup_start, backup = flatten([domain.backup_elements for domain in domains])
    by_element = stable_order(backup)
    amount = _amounts(layout, backup_start, [domain.backup_amounts for domain in domains])
    targets = [target for target, _ in map(allotment_order, layout.demands)]
    _, target_rank = np.unique(targets, return_inverse=True)
    first_domains = [numbers.start for numbers in layout.by_demand]
    claimants = [n if domain.rides is None else domain.rides for n, domain in enumerate(domains)]
    return LayoutArrays(
        first_domain=np.array([*first_domains, len(domains)], np.int64),
        target_rank=target_rank.astype(np.int64),
        demand=np.array([domain.demand for domain in domains], np.int64),
        route=np.array([domain.route for domain in domains], np.int64),
        shared=np.array([domain.shared for domain in domains], np.bool_),
        has_backup=np.array([domain.has_backup for domain in domains], np.bool_),
        claimant=np.array(claimants, np.int64),
        claim_count=np.array([len(domain.backup) for domain in domains], np.int64),
        common_count=np.array([len(d.both) + len(d.ends) for d in domains], np.int64),
        working_start=working_start,
        working=working,
        backup_start=backup_start,
        backup=backup,
        amount=amount,
        hits_start=starts_of(working, element_count),
        hits=owners_of(working_start)[stable_order(working)],
        blocks_start=starts_of(backup, element_count),
        blocks=owners_of(backup_start)[by_element],
        blocks_amount=amount[by_element],
        spare=np.array(layout.shared_spare, np.int64),
    )


def odds_of(layout: Layout, hazards: Hazards) -> FailureOdds:
    """Flatten the hazards of a layout."""
    domains = layout.domains
    element = np.minimum(unavailabilities_of(np.array(hazards.elements, float)), ALMOST_CERTAIN)
    start, held = flatten([domain.working for domain in domains])
    amounts = _amounts(layout, start, [domain.working_amounts for domain in domains])
    working = sums_by(owners_of(start), hazards.of_each(held, amounts), len(domains))

    start, claimed = flatten([d.backup if d.has_equipment else () for d in domains])
    own_amounts = [d.backup_amounts if d.has_equipment else () for d in domains]
    backup_start = np.cumsum([0, *(len(domain.backup_elements) for domain in domains)])
    backup = np.zeros(backup_start[-1])
    entries = runs(backup_start[:-1], np.diff(start))
    backup[entries] = hazards.of_each(claimed, _amounts(layout, start, own_amounts))
    return FailureOdds(
        element=element,
        likeliest=np.argsort(-element, kind="stable").astype(np.int64),
        working_equipment=unavailabilities_of(working),
        backup_hazard=backup,
    )


def _amounts(layout: Layout, start: Integers, own_amounts: Sequence[Numbers]) -> Integers:
    """Return an amount for each entry: its domain's own amounts first, and else its wavelengths."""
    amount = np.array([d.wavelengths for d in layout.domains], np.int64).repeat(np.diff(start))
    own_start, own = flatten(own_amounts)
    amount[runs(start[:-1], np.diff(own_start))] = own
    return amount


def shared_claims(arrays: LayoutArrays) -> Claims:
    """Return the claims of all shared backups."""
    counts = arrays.claim_count * arrays.shared
    entries = runs(arrays.backup_start[:-1], counts)
    domain = np.arange(len(counts)).repeat(counts)
    return Claims(domain, arrays.backup[entries], arrays.amount[entries])


def contested_claims(arrays: LayoutArrays) -> Claims:
    """Return those of the claims that are on a resource with too little spare for all at once."""
    claims = shared_claims(arrays)
    wanted = sums_by(claims.resource, claims.amount.astype(float), len(arrays.spare))
    return claims.where((wanted > arrays.spare)[claims.resource])


def common_entries(arrays: LayoutArrays) -> Flags:
    """Return, by entry of `working`, whether it is an end of its domain or on both its paths."""
    is_common = np.zeros(len(arrays.working), bool)
    is_common[runs(arrays.working_start[1:] - arrays.common_count, arrays.common_count)] = True
    return is_common


def hazards_of(unavailabilities: Floats) -> Floats:
    """Return the hazard that each unavailability stands for."""
    return np.asarray(-np.log1p(-np.minimum(unavailabilities, ALMOST_CERTAIN)))


def unavailabilities_of(hazards: Floats) -> Floats:
    """Return the unavailability that each hazard stands for."""
    return np.asarray(-np.expm1(-hazards))
