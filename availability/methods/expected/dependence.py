"""A layout's arrays in the form in which states are drawn: by component, and no more than that."""

import numpy as np
from numpy.typing import ArrayLike

from availability.methods.expected.states import Dependence
from availability.methods.uncontested import fatal_entries
from availability.model.arrays import (
    FailureOdds,
    LayoutArrays,
    contested_claims,
    unavailabilities_of,
)
from availability.model.lists import Indices, owners_of, stable_order, starts_of, sums_by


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
        route=arrays.route,
        served_by=_indices(arrays.demand[arrays.claimant]),
        backup_fault=np.where(arrays.has_backup, unavailabilities_of(backup_hazard), 1.0),
        claims_start=_indices(starts_of(claims.domain, domains)),
        resource=_indices(claims.resource),
        amount=_indices(claims.amount),
        spare=arrays.spare,
    )


def _indices(*pieces: ArrayLike) -> Indices:
    return np.concatenate(pieces).astype(np.uint32)
