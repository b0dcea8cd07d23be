"""What each trunk takes in each year of a plan, as arrays for the kernels.

The ledger has every resource once for each year, at that year's weight. The edges of all years come
first, and then the sites of all years. Within each, the years are counted back from the last.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.technology.transparent.cards.plans import Plan
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.trunks import carriers_for
from fiberloom_common.by_reference import by_reference


@by_reference
class YearTable(NamedTuple):
    """One design has one year, and then only `weights` and `lit_years` are read."""

    weights: Floats  # by year
    lit_years: Ints  # by row of the traffic: in how many years it has any
    carriers: Floats  # [row, mode, year]
    slots: Floats  # [row, mode, year]
    lit_from: Ints  # with cards, [row, plan, carrier]: its first year
    site_resources: int  # of one year


def make_year_table(
    problem: TrunkProblem, plans: Sequence[Sequence[Plan]] | None, modes: int, site_resources: int
) -> YearTable:
    """Return the table of a problem. With cards, `plans` has those of each row of its traffic."""
    growth = problem.growth
    rows = problem.rows if growth.has_earlier_years else []
    lit_years = np.ones(len(problem.rows), np.int64)
    carriers, slots = np.zeros((2, len(rows), modes, len(growth.years)))
    longest = max((len(plan) for its in plans or () for plan in its), default=0)
    lit_from = np.zeros((len(rows), modes, longest), np.int64)
    for row, (number, side) in enumerate(rows):
        by_year = growth.gbps_by_year(problem.trunks[number].demands_on(side))
        lit_years[row] = len(by_year)
        if plans is None:
            for index, mode in enumerate(problem.network.catalog.modes):
                counts = [carriers_for(gbps, mode) for gbps in by_year]
                carriers[row, index, : len(counts)] = counts
                slots[row, index] = carriers[row, index] * mode.slots
            continue
        for index, plan in enumerate(plans[row]):
            for place, carrier in enumerate(plan):
                first = lit_from[row, index, place] = growth.lit_from(carrier)
                carriers[row, index, : first + 1] += 1
                slots[row, index, : first + 1] += carrier.mode.slots
    weights = np.array(growth.weights, float)
    return YearTable(weights, lit_years, carriers, slots, lit_from, site_resources)
