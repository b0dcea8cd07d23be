"""Finds the cheapest modules that hold a load, where each needs equipment at several sites.

Such a set of modules is a cover. Finding it is a bounded knapsack problem, which is solved by
dynamic programming, with equal modules taken in batches of 1, 2, 4 and so on. See Martello and
Toth, "Knapsack problems: algorithms and computer implementations", 1990.

Loads are counted in steps. A step is the largest number of wavelengths that divides every size.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from design.arrays import Floats, Ints

_Whole = TypeVar("_Whole", int, Ints)
# Links with as many huts have the same prices, so their covers and tables are worth keeping.
_REMEMBERED_COVERS, _REMEMBERED_TABLES = 1024, 128
_CLEARLY_LESS = 1e-4  # between two prices of a wavelength, so that rounding makes no tie of it


class Need(NamedTuple):
    """The units of one kind that wavelengths or modules need, of which some may be installed."""

    each: int  # units for each wavelength or module
    price: float  # of a unit. Infinite if it is no longer sold
    installed: int = 0


Needs = Mapping[int, Sequence[Need]]  # by the size of a module
_Prices = tuple[tuple[int, float], ...]  # each size, with the price of any one module of it


class AvailablePairs(NamedTuple):
    """A system's fiber pairs. Each module takes one that is lit for its size, or a free one."""

    lit: Mapping[int, int]  # by the size of a module
    free: int | None  # None for no limit

    def capacity(self, needs: Needs) -> float:
        """Return the most wavelengths that the pairs hold, in modules with these needs."""
        free = math.inf if self.free is None else self.free
        lit = sum(size * min(self.lit.get(size, 0), most_modules(needs[size])) for size in needs)
        return lit + free * _largest_sold(needs)


NO_LIMIT = AvailablePairs({}, None)


def most_modules(needs: Sequence[Need]) -> float:
    """Return how many modules of one size there can be: any number, if its units are sold."""
    limits = (need.installed // need.each for need in needs if math.isinf(need.price))
    return min(limits, default=math.inf)


def _largest_sold(needs: Needs) -> int:
    return max(size for size in needs if math.isinf(most_modules(needs[size])))


def cost_of(needs: Sequence[Need], counts: Ints) -> Floats:
    """Return what must be bought for each of these counts, of which none is past `most_modules`."""
    needs = [need for need in needs if need.price < math.inf]
    price_of_all_new = sum(need.each * need.price for need in needs if not need.installed)
    cost = counts.astype(np.float64) * price_of_all_new
    for each, price, installed in needs:
        if installed:
            cost += np.maximum(each * counts - installed, 0) * float(price)
    return cost


def merged(needs: Sequence[Need]) -> list[Need]:
    """Return fewer needs that cost the same. Most sites of a line have the same equipment."""
    prices: dict[tuple[int, int], float] = {}  # by the units that each takes, and those installed
    unsold = []
    for need in needs:
        each, price, installed = need
        if price == math.inf:
            unsold.append(need)
        elif installed:
            prices[each, installed] = prices.get((each, installed), 0) + price
        else:
            prices[1, 0] = prices.get((1, 0), 0) + each * price
    return [*(Need(each, price, installed) for (each, installed), price in prices.items()), *unsold]


def least_rate(needs: Needs) -> float:
    """Return the least cost of a wavelength, in full modules that are bought new."""
    return min(sum(need.each * need.price for need in needs[size]) / size for size in needs)


def cover_costs(needs: Needs, limit: int, pairs: AvailablePairs = NO_LIMIT) -> Floats:
    """Return the cost of the cheapest cover of 0 to `limit` wavelengths.

    A load that the pairs cannot hold is priced as if they had no limit.
    """
    step = math.gcd(*needs)
    steps_by_load = _divide_up(np.arange(limit + 1), step)
    most_steps = int(steps_by_load[-1])
    if prices := _flat_prices(needs):
        costs = _costs_at_flat_prices(prices, most_steps).copy()
    else:
        costs = _costs_by_steps(needs, most_steps, NO_LIMIT)
    if pairs.free is not None:
        fitting_steps = int(min(most_steps, pairs.capacity(needs) // step))
        costs[: fitting_steps + 1] = _costs_by_steps(needs, fitting_steps, pairs)
    return np.asarray(costs[steps_by_load])


def cover(needs: Needs, wavelengths: int, pairs: AvailablePairs = NO_LIMIT) -> dict[int, int]:
    """Return how many modules of each size the cheapest cover has.

    If the pairs cannot hold the load, it takes as few more pairs as will.
    """
    steps = _divide_up(wavelengths, math.gcd(*needs))
    if pairs.free is None and (prices := _flat_prices(needs)):
        return _cover_at_flat_prices(prices, steps)
    if pairs.free is None and (modules := _installed_cover(needs, wavelengths)):
        return modules
    if pairs.free is not None and (lacking := wavelengths - pairs.capacity(needs)) > 0:
        pairs = AvailablePairs(pairs.lit, pairs.free + math.ceil(lacking / _largest_sold(needs)))
    return _cover(needs, steps, pairs)


def _installed_cover(needs: Needs, wavelengths: int) -> dict[int, int] | None:
    """Return what `_cover` would, if that costs nothing, as on most links of a live network."""
    modules = {}
    for size in reversed(list(needs)):
        paid_for = (need.installed // need.each for need in needs[size] if need.price)
        modules[size] = min([_divide_up(max(wavelengths, 0), size), *paid_for])
        wavelengths -= size * modules[size]
    return dict(sorted(modules.items())) if wavelengths <= 0 else None


def _flat_prices(needs: Needs) -> _Prices:
    """Return the price of a module of each size, or nothing if some units are installed."""
    if any(need.installed or need.price == math.inf for size in needs for need in needs[size]):
        return ()
    return tuple((size, sum(need.each * need.price for need in needs[size])) for size in needs)


def _needs_at(prices: _Prices) -> Needs:
    return {size: [Need(1, price)] for size, price in prices}


@lru_cache(_REMEMBERED_TABLES)
def _costs_at_flat_prices(prices: _Prices, steps: int) -> Floats:
    return _costs_by_steps(_needs_at(prices), steps, NO_LIMIT)


def _cover_at_flat_prices(prices: _Prices, steps: int) -> dict[int, int]:
    """Return the cheapest cover. Most of a large load takes the best size, which needs no table.

    Among any b modules, some hold a multiple of b steps between them. If the best size holds b
    steps, it would hold those for less. So the cheapest cover has fewer than b other modules.
    """
    step = math.gcd(*(size for size, _ in prices))
    (rate, best), *others = sorted((price / size, size) for size, price in prices)
    sure = 0
    if all(other_rate - rate > _CLEARLY_LESS for other_rate, _ in others):
        most_in_others = (best // step - 1) * max((size // step for _, size in others), default=0)
        sure = max(steps - most_in_others, 0) // (best // step)
    modules = dict(_small_cover(prices, steps - sure * (best // step)))
    modules[best] += sure
    return modules


@lru_cache(_REMEMBERED_COVERS)
def _small_cover(prices: _Prices, steps: int) -> Mapping[int, int]:
    return _cover(_needs_at(prices), steps, NO_LIMIT)


def _cover(needs: Needs, steps: int, pairs: AvailablePairs) -> dict[int, int]:
    """Return the cheapest cover of so many steps, which the pairs must be able to hold."""
    step = math.gcd(*needs)
    tables = _cost_tables(needs, steps, pairs)

    # Go back through the sizes, each with the table of those before it.
    modules = {}
    free = len(tables[0]) - 1
    for size, earlier_sizes in reversed(list(zip(needs, tables[:-1], strict=True))):
        # These arrays are by the number of modules of this size.
        costs = _costs_of_one_size(needs, size, steps)
        steps_left = np.maximum(steps - np.arange(len(costs)) * (size // step), 0)
        pairs_taken = _free_pairs_taken(pairs, size, len(costs))
        remainder_costs = earlier_sizes[np.maximum(free - pairs_taken, 0), steps_left]
        totals = np.where(pairs_taken <= free, costs + remainder_costs, np.inf).round(6)
        # Of equal covers, the one with most of this size has the fewest parts.
        count = int(np.flatnonzero(totals == totals.min())[-1])
        modules[size] = count
        steps = int(steps_left[count])
        free -= int(pairs_taken[count])
    return dict(sorted(modules.items()))


def _divide_up(dividend: _Whole, divisor: int) -> _Whole:
    """Divide whole numbers, and round up."""
    return -(-dividend // divisor)


def _free_pairs_taken(pairs: AvailablePairs, size: int, length: int) -> Ints:
    """Return the free pairs that 0, 1, 2… modules of one size take. Without a limit, none count."""
    if pairs.free is None:
        return np.zeros(length, np.int64)
    return np.maximum(np.arange(length) - pairs.lit.get(size, 0), 0)


def _costs_of_one_size(needs: Needs, size: int, steps: int) -> Floats:
    """Return the cost of 0, 1, 2… modules of one size, up to enough for `steps` on their own."""
    enough = _divide_up(steps * math.gcd(*needs), size)
    return cost_of(needs[size], np.arange(int(min(enough, most_modules(needs[size]))) + 1))


def _costs_by_steps(needs: Needs, steps: int, pairs: AvailablePairs) -> Floats:
    """Return the cost of the cheapest cover of 0 to `steps`, with every size and free pair."""
    with_every_size = _cost_tables(needs, steps, pairs)[-1]
    return np.asarray(with_every_size[-1])


def _cost_tables(needs: Needs, steps: int, pairs: AvailablePairs) -> list[Floats]:
    """Return a table for each number of module sizes, from none to all.

    Table i holds, by [free pairs, steps], the cost of the cheapest cover by the first i sizes.
    """
    most_free = min(pairs.free or 0, steps)
    without_modules = np.full((most_free + 1, steps + 1), np.inf)
    without_modules[:, 0] = 0.0
    tables = [without_modules]
    for size in needs:
        steps_per_module = size // math.gcd(*needs)
        table = tables[-1].copy()
        for (price, pairs_each), count in _further_modules(needs, size, steps, pairs).items():
            for batch in _binary_parts(count):
                _offer_batch(table, batch * steps_per_module, batch * pairs_each, batch * price)
        tables.append(table)
    return tables


def _further_modules(
    needs: Needs, size: int, steps: int, pairs: AvailablePairs
) -> Counter[tuple[float, int]]:
    """Count the modules of one size by the cost and the free pairs that each adds to those before.

    Each adds no less than the last, so they can be offered as if they were independent.
    """
    costs = _costs_of_one_size(needs, size, steps)
    taken = _free_pairs_taken(pairs, size, len(costs))
    added_costs = (costs[1:] - costs[:-1]).round(9)
    added_pairs = taken[1:] - taken[:-1]
    # Thousands in a row add the same, so they are counted by the run.
    differs = (added_costs[1:] != added_costs[:-1]) | (added_pairs[1:] != added_pairs[:-1])
    edges = [0, *(differs.nonzero()[0] + 1).tolist(), len(added_costs)]
    counts: Counter[tuple[float, int]] = Counter()
    for first, end in pairwise(edges):
        if first < end:
            counts[float(added_costs[first]), int(added_pairs[first])] += end - first
    return counts


def _offer_batch(table: Floats, steps_held: int, pairs_taken: int, price: float) -> None:
    """Lower each cost of a table where one more batch of modules makes a cheaper cover."""
    rows, columns = table.shape
    if pairs_taken < rows:
        held = min(steps_held, columns)
        with_batch = table[: rows - pairs_taken, : max(columns - held, 1)] + price
        # The batch alone holds the least loads. Each greater one leaves some to other modules.
        least, greater = table[pairs_taken:, :held], table[pairs_taken:, held:]
        np.minimum(least, with_batch[:, :1], out=least)
        np.minimum(greater, with_batch[:, : columns - held], out=greater)


def _binary_parts(count: int) -> Iterator[int]:
    """Yield 1, 2, 4… and a remainder. Some of them add up to any number from 0 to `count`."""
    part = 1
    while count > 0:
        yield min(part, count)
        count -= part
        part *= 2
