"""Chooses one system's sites, and the year in which to buy each module, for its load in each year.

For each placement this is a shortest path through the years, whose states are the modules so far.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from design.model import Stop, System
from design.outlook import Outlook
from design.prices import site_named
from design.technology.opaque.huts import Placement
from design.technology.opaque.modules import Need, most_modules
from design.technology.opaque.system_costs import SystemCosts

Counts = tuple[int, ...]  # of modules, by size from the smallest

_MOST_ODD_MODULES = 2  # that one year buys, besides any number of one size


class Purchases(NamedTuple):
    """A system in each year, or None while it is dark, and the present value of all that."""

    systems: tuple[System | None, ...]
    present_value: float
    missing_pairs: int  # that it needs in the end, beyond those that it may light


class _Way(NamedTuple):
    """The modules of each year so far, and their present value."""

    present_value: float
    by_year: tuple[Counts, ...]


def best_purchases(
    outlook: Outlook,
    costs: SystemCosts,
    lit: Mapping[str, Mapping[int, int]],
    loads: Sequence[int],
    live: System | None,
    saves_pairs: bool = False,
) -> Purchases:
    """Return the systems with the least present value. `loads` never fall, and the last is not 0.

    `lit` gives the pairs that are lit today, by link and size. A `live` system keeps its sites. If
    it `saves_pairs`, it lights as few more as will hold the load.
    """
    placements = costs.placements
    if live and (as_built := costs.placement_of(live)) in placements:
        placements = (as_built,)
    options = (_Buyer(outlook, costs, lit, one, saves_pairs).buy(loads) for one in placements)
    return min(options, key=lambda one: (one.missing_pairs, round(one.present_value, 6)))


def _price_of(needs: Sequence[Need], count: int) -> float:
    """Return what must be bought for so many wavelengths or modules."""
    lacking = ((need.each * count - need.installed, need.price) for need in needs)
    return sum(units * price for units, price in lacking if units > 0)


class _Buyer:
    """Times the purchases of one placement."""

    def __init__(
        self,
        outlook: Outlook,
        costs: SystemCosts,
        lit: Mapping[str, Mapping[int, int]],
        placement: Placement,
        saves_pairs: bool,
    ) -> None:
        self._outlook = outlook
        self._costs = costs
        self._lit = lit
        self._placement = placement
        self._free_pairs = 0 if saves_pairs else costs.pairs.free
        self._needs = costs.module_equipment(placement)
        self._sizes = sorted(self._needs)
        self._most = [most_modules(self._needs[size]) for size in self._sizes]
        self._links = [outlook.networks[0].links[name] for name in costs.line.logical_link.links]
        self._prices = cache(self._compute_prices)

    def buy(self, loads: Sequence[int]) -> Purchases:
        installed = tuple(
            min(need.installed // need.each for need in self._needs[size]) for size in self._sizes
        )
        ways = {installed: _Way(0.0, ())}
        for year, load in enumerate(loads):
            ways = self._next_year(ways, year, load)
        last = min(ways, key=lambda one: (self._missing_pairs(one), ways[one].present_value))
        best = ways[last]

        systems = []
        in_use: Counts = (0,) * len(self._sizes)
        for load, owned in zip(loads, best.by_year, strict=True):
            in_use = self._without_idle(owned, in_use, load)
            systems.append(self._system(in_use, load) if load else None)
        present_value = best.present_value + self._apart_from_modules(loads)
        return Purchases(tuple(systems), present_value, self._missing_pairs(last))

    def _next_year(self, ways: Mapping[Counts, _Way], year: int, load: int) -> dict[Counts, _Way]:
        """Extend each way by a year. Nothing is bought before a year lacks capacity."""
        for_equipment = self._outlook.equipment_weight(year)
        for_money = self._outlook.money_weight(year)
        longer: dict[Counts, _Way] = {}
        for before, way in ways.items():
            equipment_before, pairs_before, _ = self._prices(before)
            for after in self._enlarged(before, load):
                equipment, pairs, yearly = self._prices(after)
                value = way.present_value + for_equipment * (equipment - equipment_before)
                value += for_money * (pairs - pairs_before + yearly)
                if after not in longer or value < longer[after].present_value:
                    longer[after] = _Way(value, (*way.by_year, after))
        # A way is of no use if a cheaper one has as much capacity on no more pairs.
        useful: dict[Counts, _Way] = {}
        for counts in sorted(longer, key=lambda one: longer[one].present_value):
            if not any(
                self._capacity(other) >= self._capacity(counts) and sum(other) <= sum(counts)
                for other in useful
            ):
                useful[counts] = longer[counts]
        return useful

    def _enlarged(self, counts: Counts, load: int) -> Iterator[Counts]:
        """Yield the sets of modules that include these and hold a load."""
        if self._capacity(counts) >= load:
            yield counts
            return
        kinds = range(len(counts))
        for odd_count in range(_MOST_ODD_MODULES + 1):
            for odd in combinations_with_replacement(kinds, odd_count):
                with_odd = tuple(count + odd.count(kind) for kind, count in enumerate(counts))
                if (lacking := load - self._capacity(with_odd)) <= 0:
                    continue
                for kind, size in enumerate(self._sizes):
                    after = list(with_odd)
                    after[kind] += math.ceil(lacking / size)
                    if all(count <= most for count, most in zip(after, self._most, strict=True)):
                        yield tuple(after)

    def _without_idle(self, owned: Counts, in_use: Counts, load: int) -> Counts:
        """Leave out the installed modules that are not needed yet."""
        used = list(owned)
        for kind, size in enumerate(self._sizes):
            idle = (self._capacity(tuple(used)) - load) // size
            used[kind] = max(used[kind] - idle, in_use[kind])
        return tuple(used)

    def _capacity(self, counts: Counts) -> int:
        return sum(size * count for size, count in zip(self._sizes, counts, strict=True))

    def _compute_prices(self, counts: Counts) -> tuple[float, float, float]:
        """Return what these modules cost: in equipment, in pairs, and in new leases each year."""
        by_size = list(zip(self._sizes, counts, strict=True))
        equipment = sum(_price_of(self._needs[size], count) for size, count in by_size)
        pairs = yearly = 0.0
        for link in self._links:
            lit = self._lit.get(link.name, {})
            new = sum(max(count - lit.get(size, 0), 0) for size, count in by_size)
            pairs += new * (link.pair_price or 0)
            yearly += new * (link.yearly_pair_price or 0)
        return equipment, pairs, yearly

    def _missing_pairs(self, counts: Counts) -> int:
        """Count the fiber pairs that these modules need and cannot have."""
        if self._free_pairs is None:
            return 0
        lit = self._costs.pairs.lit
        new = sum(max(n - lit.get(size, 0), 0) for size, n in zip(self._sizes, counts, strict=True))
        return max(new - self._free_pairs, 0)

    def _apart_from_modules(self, loads: Sequence[int]) -> float:
        """Return the present value of the TEs and regenerators, and of the rent along the line."""
        outlook, placement = self._outlook, self._placement
        needs = self._costs.wavelength_needs(placement)
        stops = self._stops(placement.amplifiers + placement.regenerators)
        sites = (site_named(outlook.networks[0], stop.site, stop.site_kind) for stop in stops)
        rent = sum(site.yearly_rent or 0 for site in sites)
        value = bought = 0.0
        for year, load in enumerate(loads):
            value += outlook.equipment_weight(year) * (_price_of(needs, load) - bought)
            value += outlook.money_weight(year) * rent if load else 0.0
            bought = _price_of(needs, load)
        return value

    def _stops(self, numbers: Sequence[int]) -> tuple[Stop, ...]:
        return tuple(self._costs.line.stops[number] for number in numbers)

    def _system(self, counts: Counts, load: int) -> System:
        """Describe the system. All its load counts as working: its design tells spare apart."""
        placement = self._placement
        return System(
            self._costs.line.logical_link.links,
            load,
            0,
            placement.reach_km,
            self._stops(placement.amplifiers),
            self._stops(placement.regenerators),
            dict(zip(self._sizes, counts, strict=True)),
        )
