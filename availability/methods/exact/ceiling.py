"""An upper bound on the chance of a shortage over all states at once, for when there are too many.

Let every failure add the claims of all the rivals that it hits, even those that claim already or
whose backups are broken. That can only overstate the load, and makes it a sum of independent terms.
Letting each failure happen a Poisson number of times overstates too, and makes the load on each
resource a compound Poisson sum.
"""

import math
from typing import NamedTuple

import numpy as np

from availability.methods.exact.contest import Contest
from availability.methods.exact.state import EnumerationState, hit_chance
from availability.model.arrays import FailureOdds, LayoutArrays
from availability.model.lists import Indices, Integers, unsigned
from design.arrays import Floats
from fiberloom_common.kernels import folded

BINS = 32  # a resource's slack is cut into this many, and each load is rounded up to whole ones
_ROUNDING = 1e-13


class CeilingSpace(NamedTuple):
    """Working space. A *column* is an element that can fail now."""

    column: Indices  # by element. Those that cannot fail now share 0
    loads: Integers  # a row for each resource, by column
    rates: Floats  # a row for each resource, by the load in bins
    chances: Floats  # by the load in bins


def empty_space(odds: FailureOdds, resources: int) -> CeilingSpace:
    """Return room for a contest over at most so many resources."""
    return CeilingSpace(
        column=np.zeros(len(odds.element), np.uint32),
        loads=np.zeros(resources * (np.count_nonzero(odds.element) + 1), np.int64),
        rates=np.zeros(resources * (BINS + 1)),
        chances=np.zeros(BINS + 1),
    )


@folded
def shortage_ceiling(
    arrays: LayoutArrays,
    odds: FailureOdds,
    state: EnumerationState,
    contest: Contest,
    space: CeilingSpace,
    rivals: int,
    resources: int,
) -> tuple[float, int]:
    """Return the bound, and the work done. `state.slack` is used up."""
    column, loads, rates, chances = space
    is_open, element_down, left = state.is_open, odds.element, state.slack
    columns = 1
    for element in range(len(is_open)):
        column[element] = 0
        if is_open[element] and element_down[element] > 0:
            column[element] = columns
            columns += 1
    work = resources * (len(is_open) + BINS * BINS // 2) // 4

    # Rivals that are hit already use up slack. The others add to the load of each failure.
    for cell in range(resources * columns):
        loads[cell] = 0
    for rival in range(rivals):
        domain = state.rival_domain[rival]
        first = arrays.working_start[domain]
        # Without an element that both its paths need, it claims nothing.
        end = arrays.working_start[domain + 1] - arrays.common_count[domain]
        for claim in range(contest.claims_start[rival], contest.claims_start[rival + 1]):
            resource = contest.resource[claim]
            work += 1 + (end - first) // 8
            if hit_chance(odds, state, domain) == 1:
                left[resource] -= contest.size[claim]
                if left[resource] < 0:
                    return 1.0, work
                continue
            row, size = unsigned(resource * columns), contest.size[claim]
            for entry in range(first, unsigned(end)):
                loads[row + column[arrays.working[entry]]] += size

    # A failure that is too much on its own is counted once, however many resources it overloads.
    fatal_hazard = 0.0
    for cell in range(resources * (BINS + 1)):
        rates[cell] = 0.0
    for element in range(len(is_open)):
        if column[element] == 0:
            continue
        hazard = -math.log1p(-element_down[element])
        too_much = False
        for resource in range(resources):
            too_much |= loads[resource * columns + column[element]] > left[resource]
        if too_much:
            fatal_hazard += hazard
            continue
        for resource in range(resources):
            load = loads[resource * columns + column[element]]
            rates[_rate_cell(resource, load, left[resource])] += hazard
    for rival in range(rivals):  # the same, for each rival's own equipment
        chance = hit_chance(odds, state, state.rival_domain[rival])
        if chance >= 1:
            continue
        hazard = -math.log1p(-chance)
        too_much = False
        for claim in range(contest.claims_start[rival], contest.claims_start[rival + 1]):
            too_much |= contest.size[claim] > left[contest.resource[claim]]
        if too_much:
            fatal_hazard += hazard
            continue
        for claim in range(contest.claims_start[rival], contest.claims_start[rival + 1]):
            resource = contest.resource[claim]
            rates[_rate_cell(resource, contest.size[claim], left[resource])] += hazard

    # Treating resources as independent overstates once more: Harris's inequality, as in `contest`.
    enough = math.exp(-fatal_hazard)
    for resource in range(resources):
        row = resource * (BINS + 1)
        enough *= chance_of_fitting(rates[row : row + BINS + 1], chances)
    return 1 - enough + _ROUNDING, work


@folded
def _rate_cell(resource: int, load: int, slack: int) -> int:
    """Return the place in `rates` of a load on a resource."""
    return resource * (BINS + 1) + bins_of(load, slack)


@folded
def bins_of(load: int, slack: int) -> int:
    """Return a load that fits in the slack as a number of its bins, rounded up."""
    # Dividing floats is quicker, and exact enough: the quotient is whole or 1 / slack from it.
    return math.ceil(load * BINS / slack) if load else 0


@folded
def chance_of_fitting(rates: Floats, chances: Floats) -> float:
    """Return the chance that a compound Poisson sum with these rates by size is at most `BINS`.

    `rates` is used up, and `chances` is working space. The recursion is that of Panjer, "Recursive
    evaluation of a family of compound distributions", ASTIN Bulletin 12(1), 1981.
    """
    total_rate = 0.0
    for size in range(1, BINS + 1):
        total_rate += rates[size]
        rates[size] *= size
    chances[0] = math.exp(-total_rate)
    fits = chances[0]
    for load in range(1, BINS + 1):
        weighted = 0.0
        # The newest chance comes last, so that the processor need not wait for it to start.
        for less in range(unsigned(load)):
            weighted += rates[unsigned(load) - less] * chances[less]
        chances[load] = weighted / load
        fits += chances[load]
    return float(fits)
