"""A layout and its hazards as flat arrays, for the compiled loops of the methods."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from availability.model.components import unavailability_of
from availability.model.hazards import Hazards
from availability.model.layout import Layout, allotment_order
from design.arrays import Flags, Floats
from fiberloom_common.kernels import inline

Integers = NDArray[np.int64]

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


def arrays_of(layout: Layout) -> LayoutArrays:
    """Flatten a layout."""
    domains = layout.domains
    element_count = len(layout.elements.parts)
    working_start, working = _flatten([domain.working_elements for domain in domains])
    backup_start, backup = _flatten([domain.backup_elements for domain in domains])
    hits_start, hits = _invert(working_start, working, element_count)
    blocks_start, blocks = _invert(backup_start, backup, element_count)
    amount = np.array([d.wavelengths for d in domains], np.int64).repeat(np.diff(backup_start))
    for start, domain in zip(backup_start.tolist(), domains, strict=False):
        if domain.backup_amounts:
            amount[start : start + len(domain.backup)] = domain.backup_amounts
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
        hits_start=hits_start,
        hits=hits,
        blocks_start=blocks_start,
        blocks=blocks,
        blocks_amount=amount[np.argsort(backup, kind="stable")],
        spare=np.array(layout.shared_spare, np.int64),
    )


def odds_of(layout: Layout, hazards: Hazards) -> FailureOdds:
    """Flatten the hazards of a layout."""
    element = np.array([min(unavailability_of(h), ALMOST_CERTAIN) for h in hazards.elements])
    working = [unavailability_of(hazards.of_equipment(domain.holds)) for domain in layout.domains]
    backup: list[float] = []
    for domain in layout.domains:
        equipment = [hazards.equipment(*claim) for claim in domain.backup_equipment]
        backup += equipment + [0.0] * (len(domain.backup_elements) - len(equipment))
    return FailureOdds(
        element=element,
        likeliest=np.argsort(-element, kind="stable").astype(np.int64),
        working_equipment=np.array(working, float),
        backup_hazard=np.array(backup, float),
    )


def hazards_of(unavailabilities: Floats) -> Floats:
    """Return the hazard that each unavailability stands for."""
    return np.asarray(-np.log1p(-np.minimum(unavailabilities, ALMOST_CERTAIN)))


@inline
def tally(counts: Integers, start: Integers, lists: Integers, element: int, step: int) -> int:
    """Add `step` to the count of each domain on an element's list, and return its length."""
    for place in range(start[element], start[element + 1]):
        counts[lists[place]] += step
    return int(start[element + 1] - start[element])


def _flatten(lists: Sequence[Sequence[int]]) -> tuple[Integers, Integers]:
    """Return where each list starts, and the lists end to end."""
    start = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return start, np.fromiter(chain.from_iterable(lists), np.int64)


def _invert(start: Integers, values: Integers, count: int) -> tuple[Integers, Integers]:
    """Return, in the same flat form, the lists that each of `count` values is on."""
    owners = np.repeat(np.arange(len(start) - 1, dtype=np.int64), np.diff(start))
    inverse_start = np.cumsum([0, *np.bincount(values, minlength=count)], dtype=np.int64)
    return inverse_start, owners[np.argsort(values, kind="stable")]
