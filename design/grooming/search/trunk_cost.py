"""The estimated cost of one trunk under its present load, for kernels."""

import math
from typing import NamedTuple

import numpy as np

from design.arrays import Floats
from design.grooming.search.trunk_prices import AT_ROUTER, IN_SHELF, WITH_BACKUP, WORKING
from fiberloom_common.kernels import folded, subroutine

ALL, PROTECTED, GROOMED = range(3)  # the rows of a trunk's load, in Gb/s by client rate
_DIRECT, _USED, _OPEN = range(3, 6)  # further rows of the scratch array
SCRATCH_ROWS = 6
_NO_GBPS = 1e-6


class TrunkCosts(NamedTuple):
    """The prices of all the trunks that could be lit. See `tariff` for lots and client rates."""

    price: Floats  # [trunk, AT_ROUTER | IN_SHELF, WORKING | WITH_BACKUP, lot]
    room: Floats  # [trunk, ALL | PROTECTED, in all and then by rate]: what live trunks have free
    step_gbps: float  # of the lots, or 0 with cards
    lot_gbps: Floats
    gbps_at_rate: Floats  # [lot, rate]
    rates: Floats


@folded
def trunk_cost(costs: TrunkCosts, load: Floats, trunk: int, scratch: Floats) -> float:
    """Return what a trunk costs beyond the room that is there. `load` is [trunk, row, rate]."""
    if costs.step_gbps == 0:
        return _cost_of_cards(costs, load, trunk, scratch)
    protected = load[trunk, PROTECTED, 0] - costs.room[trunk, PROTECTED, 0]
    gbps = max(load[trunk, ALL, 0] - costs.room[trunk, ALL, 0], protected)
    if protected <= _NO_GBPS:
        return _from_table(costs, trunk, WORKING, gbps)
    cost = _from_table(costs, trunk, WITH_BACKUP, protected)
    if gbps > protected + _NO_GBPS and cost < math.inf:
        cost += _from_table(costs, trunk, WORKING, gbps)
        cost -= _from_table(costs, trunk, WORKING, protected)
    return cost


@folded
def _from_table(costs: TrunkCosts, trunk: int, paths: int, gbps: float) -> float:
    if gbps <= _NO_GBPS:
        return 0.0
    lot = int((gbps - _NO_GBPS) / costs.step_gbps)
    lots = len(costs.lot_gbps)
    if lot < lots:
        return float(costs.price[trunk, AT_ROUTER, paths, lot])
    whole_tables = lot // lots * costs.price[trunk, AT_ROUTER, paths, lots - 1]
    return float(whole_tables + costs.price[trunk, AT_ROUTER, paths, lot % lots])


@subroutine
def _cost_of_cards(costs: TrunkCosts, load: Floats, trunk: int, scratch: Floats) -> float:
    """Put a trunk's circuits into its free ports, and pack the others into new carriers."""
    free = costs.room[trunk, ALL, 0]
    free_on_backup = costs.room[trunk, PROTECTED, 0]
    left = left_protected = left_groomed = 0.0
    for rate in range(len(costs.rates)):
        protected = load[trunk, PROTECTED, rate]
        backed = min(protected, costs.room[trunk, PROTECTED, 1 + rate], free_on_backup)
        free_on_backup -= backed
        wanting = load[trunk, ALL, rate] - protected + backed
        placed = min(wanting, costs.room[trunk, ALL, 1 + rate], free)
        free -= placed
        scratch[ALL, rate] = gbps = load[trunk, ALL, rate] - placed
        scratch[PROTECTED, rate] = min(protected - backed, gbps)
        scratch[GROOMED, rate] = min(load[trunk, GROOMED, rate], gbps)
        scratch[_DIRECT, rate] = gbps - scratch[GROOMED, rate]
        left += gbps
        left_protected += scratch[PROTECTED, rate]
        left_groomed += scratch[GROOMED, rate]
    if left <= _NO_GBPS:
        return 0.0
    paths = WITH_BACKUP if left_protected > left - _NO_GBPS else WORKING
    place = IN_SHELF if left_groomed > _NO_GBPS else AT_ROUTER
    cost = _packed(costs, costs.price[trunk, place, paths], ALL, scratch)
    if _NO_GBPS < left_groomed < left - _NO_GBPS:
        # The circuits that end here at both ends may have pluggables of their own.
        apart = _packed(costs, costs.price[trunk, IN_SHELF, paths], GROOMED, scratch)
        if apart < cost:
            apart += _packed(costs, costs.price[trunk, AT_ROUTER, paths], _DIRECT, scratch)
            cost = min(cost, apart)
    if paths == WORKING and left_protected > _NO_GBPS and cost < math.inf:
        cost += _packed(costs, costs.price[trunk, place, WITH_BACKUP], PROTECTED, scratch)
        cost -= _packed(costs, costs.price[trunk, place, WORKING], PROTECTED, scratch)
    return cost


@subroutine
def _packed(costs: TrunkCosts, prices: Floats, row: int, scratch: Floats) -> float:
    """Return the price of lots that hold one row of the scratch array.

    Where there are several client rates, each lot that takes more than one is also tried as the
    only one for those, since rates that are packed in turn would not think of sharing it.
    """
    least = _packed_in_turn(costs, prices, row, scratch, -1)
    for lot in range(len(prices)):
        if prices[lot] < least:
            rates_taken = 0
            for rate in range(len(costs.rates)):
                rates_taken += scratch[row, rate] > _NO_GBPS and costs.gbps_at_rate[lot, rate] > 0
            if rates_taken > 1:
                least = min(least, _packed_in_turn(costs, prices, row, scratch, lot))
    return least


@subroutine
def _packed_in_turn(
    costs: TrunkCosts, prices: Floats, row: int, scratch: Floats, preferred: int
) -> float:
    """Pack one client rate after another: into the lots that are open, and then into new ones."""
    lots = len(prices)
    for lot in range(lots):
        scratch[_OPEN, lot] = scratch[_USED, lot] = 0.0
    cost = 0.0
    for rate in range(len(costs.rates)):
        gbps = scratch[row, rate]
        circuit = costs.rates[rate]
        for lot in range(lots):
            if gbps > _NO_GBPS and scratch[_OPEN, lot]:
                free = scratch[_OPEN, lot] * costs.lot_gbps[lot] - scratch[_USED, lot]
                if circuit:
                    free = circuit * int(free / circuit + _NO_GBPS)
                placed = min(gbps, free, scratch[_OPEN, lot] * costs.gbps_at_rate[lot, rate])
                scratch[_USED, lot] += placed
                gbps -= placed
        while gbps > _NO_GBPS:
            lot, count = _next_lots(costs, prices, rate, gbps, preferred)
            if lot < 0:
                return math.inf
            placed = min(gbps, count * costs.gbps_at_rate[lot, rate])
            scratch[_OPEN, lot] += count
            scratch[_USED, lot] += placed
            gbps -= placed
            cost += count * prices[lot]
    return cost


@folded
def _next_lots(
    costs: TrunkCosts, prices: Floats, rate: int, gbps: float, preferred: int
) -> tuple[int, float]:
    """Return the lot that alone holds so many Gb/s most cheaply, or -1, and how many to open.

    The last carrier, which is not full, is left to be chosen on its own.
    """
    if preferred >= 0 and costs.gbps_at_rate[preferred, rate] > 0:
        return preferred, np.ceil((gbps - _NO_GBPS) / costs.gbps_at_rate[preferred, rate])
    best, best_count, least = -1, 0.0, math.inf
    for lot in range(len(prices)):
        if costs.gbps_at_rate[lot, rate] > 0:
            count = np.ceil((gbps - _NO_GBPS) / costs.gbps_at_rate[lot, rate])
            if count * prices[lot] < least:
                best, best_count, least = lot, count, count * prices[lot]
    return best, max(best_count - 1, 1.0)
