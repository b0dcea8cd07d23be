"""A layout's arrays in the form in which states are drawn.

A *component* is an element or, after all of those, the working equipment of a domain.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from availability.methods.uncontested import fatal_entries
from availability.model.arrays import (
    FailureOdds,
    LayoutArrays,
    contested_claims,
    unavailabilities_of,
)
from availability.model.lists import Indices, Integers, owners_of, stable_order, starts_of, sums_by
from design.arrays import Floats


class Dependence(NamedTuple):
    """What depends on what. List `i` of `x` is `x[x_start[i] : x_start[i + 1]]`."""

    # By component
    hits_start: Indices
    hits: Indices  # the domains whose working path needs it
    blocks_start: Indices
    blocks: Indices  # the domains whose backup needs it
    fatal_start: Indices
    fatal: Indices  # the demands that have no backup for it
    # By demand
    first_domain: Indices
    target_rank: Integers
    # By domain
    demand: Indices
    route: Indices
    served_by: Indices  # the demand that claims its spare: its own, or a rider's trunk
    backup_fault: Floats  # the chance that its backup's equipment is down, or 1 if it has no backup
    claims_start: Indices
    # By claim. Only shared backups have any, and only on the resources that can run short.
    resource: Indices
    amount: Indices
    # By resource
    spare: Integers
    users_start: Indices
    users: Indices  # the domains that have a claim on it


def dependence_of(arrays: LayoutArrays, odds: FailureOdds) -> Dependence:
    """Return what depends on each component, and what each domain claims."""
    elements, domains = len(odds.element), len(arrays.demand)
    every_domain = np.arange(domains)
    on_working = owners_of(arrays.working_start)
    is_fatal = fatal_entries(arrays)
    unprotected = np.flatnonzero(~arrays.has_backup)
    fatal_component = np.concatenate([arrays.working[is_fatal], elements + unprotected])
    fatal_domain = np.concatenate([on_working[is_fatal], unprotected])
    backup_hazard = sums_by(owners_of(arrays.backup_start), odds.backup_hazard, domains)
    claims = contested_claims(arrays)
    return Dependence(
        hits_start=_indices(arrays.hits_start, len(arrays.hits) + 1 + every_domain),
        hits=_indices(arrays.hits, every_domain),
        blocks_start=_indices(arrays.blocks_start, np.full(domains, len(arrays.blocks))),
        blocks=_indices(arrays.blocks),
        fatal_start=_indices(starts_of(fatal_component, elements + domains)),
        fatal=_indices(arrays.demand[fatal_domain[stable_order(fatal_component)]]),
        first_domain=_indices(arrays.first_domain),
        target_rank=arrays.target_rank,
        demand=_indices(arrays.demand),
        route=_indices(arrays.route),
        served_by=_indices(arrays.demand[arrays.claimant]),
        backup_fault=np.where(arrays.has_backup, unavailabilities_of(backup_hazard), 1.0),
        claims_start=_indices(starts_of(claims.domain, domains)),
        resource=_indices(claims.resource),
        amount=_indices(claims.amount),
        spare=arrays.spare,
        users_start=_indices(starts_of(claims.resource, len(arrays.spare))),
        users=_indices(claims.domain[stable_order(claims.resource)]),
    )


def _indices(*pieces: ArrayLike) -> Indices:
    return np.concatenate(pieces).astype(np.uint32)
