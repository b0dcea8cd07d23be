"""The downtime that a demand would have with unlimited spare, by formula."""

from typing import NamedTuple

import numpy as np

from availability.model.arrays import (
    FailureOdds,
    LayoutArrays,
    common_entries,
    hazards_of,
    unavailabilities_of,
)
from availability.model.lists import Integers, Sets, owners_of, sums_by
from design.arrays import Flags, Floats


class Uncontested(NamedTuple):
    """By demand: the mean of a count of losses.

    The count is 1 if something fatal is down, which the demand has no backup for. Otherwise it is
    the number of its domains with both paths down. That is the report's equation 20 for what is in
    series, and equation 21 for each pair of paths. With several backups it overstates a little.
    """

    unavailability: Floats
    is_exact: Flags  # the formula is the demand's whole downtime
    working_unavailability: Floats  # the chance that any of its working paths is down


def uncontested(arrays: LayoutArrays, odds: FailureOdds) -> Uncontested:
    """Return the formula's figures for every demand."""
    demands, domains = len(arrays.target_rank), len(arrays.demand)
    hazards = hazards_of(odds.element)
    equipment = hazards_of(odds.working_equipment)
    on_working, on_backup = owners_of(arrays.working_start), owners_of(arrays.backup_start)
    is_fatal = fatal_entries(arrays)
    fatal = Sets(arrays.demand[on_working[is_fatal]], arrays.working[is_fatal])

    def by_demand(values: Floats | Flags) -> Floats:
        return sums_by(arrays.demand, values.astype(float), demands)

    def unless_fatal(owners: Integers, elements: Integers) -> Floats:
        counts = ~fatal.hold(arrays.demand[owners], elements)
        return Sets(owners[counts], elements[counts]).weigh(hazards, domains)

    working = unless_fatal(on_working, arrays.working) + equipment
    backup = unless_fatal(on_backup, arrays.backup) + sums_by(
        on_backup, odds.backup_hazard, domains
    )
    both_down = unavailabilities_of(working) * unavailabilities_of(backup) * arrays.has_backup
    fatal_hazard = fatal.weigh(hazards, demands) + by_demand(equipment * ~arrays.has_backup)
    fatal_down = unavailabilities_of(fatal_hazard)
    lost = fatal_down + (1 - fatal_down) * by_demand(both_down)
    any_working = Sets(arrays.demand[on_working], arrays.working).weigh(hazards, demands)
    shares = by_demand(arrays.shared[arrays.claimant]) > 0
    return Uncontested(
        unavailability=np.where(np.diff(arrays.first_domain) > 0, lost, 1.0),
        is_exact=~shares & (by_demand(arrays.has_backup) < 2),
        working_unavailability=unavailabilities_of(any_working + by_demand(equipment)),
    )


def fatal_entries(arrays: LayoutArrays) -> Flags:
    """Return, by entry of `working`, whether its domain has no backup for that element."""
    return np.asarray(common_entries(arrays) | ~arrays.has_backup[owners_of(arrays.working_start)])
