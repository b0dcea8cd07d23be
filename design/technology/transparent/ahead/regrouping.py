"""Deals the demands between two nodes into trunks anew, by what each choice costs over the years.

Growth that stays on its trunk fills the carriers that are lit. On a trunk of its own it may take
another route or mode, which needs fewer regenerators or finds spare that is idle.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from design.arrays import Ints
from design.legs import partners_of
from design.search.clock import Clock
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.chain import TrunkChain
from design.technology.transparent.search.ledger import ADD, REMOVE, enter_route, total_cost
from design.technology.transparent.search.new_route import REROUTE, RESEGMENT
from design.technology.transparent.sharing import limits_of
from design.technology.transparent.trunks import TrunkRequest, carriers_for
from inventory.model import Demand

_MOST_LOTS = 5  # that are dealt at once. Every way to deal them is estimated
_MOST_TRIED = 3  # of those ways, besides the present one
_ROUTE_SECONDS = 1.5e-4  # the rough time to make one route
_ROUNDING = 1e-3  # of a cost

_Lot = tuple[Demand, ...]  # the demands of one trunk that start in one year
_Part = tuple[int, ...]  # some lots, by number, that are to share a trunk


class RoutedTrunk(NamedTuple):
    """A trunk, with its route as the ledger takes it."""

    trunk: TrunkRequest
    route: Ints
    key: int


def can_regroup(problem: TrunkProblem) -> bool:
    """Return whether there is any choice. With cards, trunks stay as `card_grouping` makes them."""
    return (
        not problem.cards
        and problem.growth.has_earlier_years
        and any(
            sum(len(_lots_of(problem, problem.trunks[number])) for number in family) > 1
            for family in _families(problem)
        )
    )


def _families(problem: TrunkProblem) -> list[list[int]]:
    """Sort the new trunks, by number, into those that may swap any of their demands."""
    alike: defaultdict[object, list[int]] = defaultdict(list)
    for number, trunk in enumerate(problem.trunks):
        if not (trunk.kept or trunk.unprotected or any(map(partners_of, trunk.demands))):
            request = trunk.request
            alike[request.origin, request.destination, limits_of(request)].append(number)
    return list(alike.values())


def _lots_of(problem: TrunkProblem, trunk: TrunkRequest) -> list[_Lot]:
    """Return a trunk's demands by their first year. If it has too many years, some go together."""
    years = sorted({problem.growth.start_of(demand.name) for demand in trunk.demands})
    lots: defaultdict[int, list[Demand]] = defaultdict(list)
    for demand in trunk.demands:
        rank = years.index(problem.growth.start_of(demand.name))
        lots[rank * _MOST_LOTS // max(len(years), _MOST_LOTS)].append(demand)
    return [tuple(lot) for lot in lots.values()]


def _partitions(lots: _Part) -> Iterator[tuple[_Part, ...]]:
    """Yield every way to deal some lots into parts, each in the order of `lots`."""
    if not lots:
        yield ()
        return
    for rest in _partitions(lots[1:]):
        yield lots[:1], *rest
        for number, part in enumerate(rest):
            yield lots[:1] + part, *rest[:number], *rest[number + 1 :]


class Regrouping:
    """One pass over the trunks of a design."""

    def __init__(self, chain: TrunkChain, clock: Clock, rng: np.random.Generator) -> None:
        """The chain is spent by this, since other traffic is written into its trunks' rows."""
        design = chain.snapshot()
        self._problem = chain.numbering.problem
        self._clock = clock
        self._rng = rng
        self._chain = chain
        self._chain.price_in_full()
        instance = chain.instance
        traffic, years = deepcopy((instance.traffic, instance.years))
        self._chain.instance = instance._replace(traffic=traffic, years=years)
        routed = map(RoutedTrunk, self._problem.trunks, design.routes, design.keys.tolist())
        self._in_place_of = [[one] for one in routed]  # by trunk of the problem

    def better_trunks(self, until: float) -> list[RoutedTrunk]:
        """Deal each family anew, as far as there is time, and return all the trunks."""
        families = _families(self._problem)
        for index in self._rng.permutation(len(families)).tolist():
            if not self._clock.before(until):
                break
            numbers: list[int] = []
            lots: list[tuple[int, _Lot]] = []  # each with its trunk's place in `numbers`
            for number in self._rng.permutation(families[index]).tolist():
                its = _lots_of(self._problem, self._problem.trunks[number])
                if len(lots) + len(its) <= _MOST_LOTS:
                    lots += ((len(numbers), lot) for lot in its)
                    numbers.append(number)
            if len(lots) > 1:
                self._deal(numbers, lots)
        return [one for its in self._in_place_of for one in its]

    def _deal(self, numbers: Sequence[int], lots: Sequence[tuple[int, _Lot]]) -> None:
        """Put the cheapest trunks that are found for some lots in place of those that have them."""
        before = [self._in_place_of[number][0] for number in numbers]
        self._enter(before, REMOVE)

        def routed(part: _Part) -> tuple[float, RoutedTrunk]:
            demands = tuple(demand for lot in part for demand in lots[lot][1])
            owner, _ = lots[part[0]]
            return self._cheapest(numbers[owner], before[owner], demands)

        def together(parts: Sequence[_Part]) -> tuple[float, list[RoutedTrunk]]:
            total = 0.0
            trunks: list[RoutedTrunk] = []
            for part in sorted(parts, key=alone.__getitem__, reverse=True):
                cost, trunk = routed(part)
                total += cost
                trunks.append(trunk)
                self._enter([trunk], ADD)
            self._enter(trunks, REMOVE)
            return total, trunks

        # Priced alone, the parts may all count on the same idle spare. So that is only an estimate.
        ways = list(_partitions(tuple(range(len(lots)))))
        alone = {part: routed(part)[0] for part in sorted({p for way in ways for p in way})}
        ways.sort(key=lambda way: (round(sum(alone[part] for part in way), 3), len(way)))
        present = [
            tuple(n for n, lot in enumerate(lots) if lot[0] == i) for i in range(len(before))
        ]
        least, best = min((self._cost_of(before), before), together(present), key=lambda x: x[0])
        for way in ways[:_MOST_TRIED]:
            # At the same cost, fewer trunks fill their carriers better if their modes change.
            ceiling = least + (_ROUNDING if len(way) < len(best) else -_ROUNDING)
            if sum(alone[part] for part in way) < ceiling:
                cost, trunks = together(way)
                if cost < ceiling:
                    least, best = cost, trunks
        self._enter(best, ADD)
        for number in numbers:
            self._in_place_of[number] = best if number == numbers[0] else []

    def _cheapest(
        self, number: int, like: RoutedTrunk, demands: tuple[Demand, ...]
    ) -> tuple[float, RoutedTrunk]:
        """Return a trunk for some demands, on a route near that of another, and what it adds."""
        self._write_traffic(number, demands)
        trunk = replace(like.trunk, demands=demands)
        least, best = math.inf, like._replace(trunk=trunk)
        for change in (RESEGMENT, REROUTE):
            self._clock.spend(_ROUTE_SECONDS)
            if found := self._chain.whole_route(number, like.route, change, least):
                routed = RoutedTrunk(trunk, *found)
                if (cost := self._cost_of([routed])) < least:
                    least, best = cost, routed
        return least, best

    def _write_traffic(self, number: int, demands: Sequence[Demand]) -> None:
        instance = self._chain.instance
        modes = self._problem.network.catalog.modes
        by_year = self._problem.growth.gbps_by_year(demands)
        years = instance.years
        years.lit_years[number] = len(by_year)
        years.carriers[number] = 0
        years.carriers[number, :, : len(by_year)] = [
            [carriers_for(gbps, mode) for gbps in by_year] for mode in modes
        ]
        years.slots[number] = years.carriers[number] * instance.optical.mode_slots.reshape(-1, 1)
        instance.traffic.carriers[number] = self._problem.useful_carriers(by_year, frozenset())
        instance.traffic.slots[number] = years.slots[number, :, 0]

    def _cost_of(self, trunks: Sequence[RoutedTrunk]) -> float:
        """Return what trunks that are out of the ledger would add to it."""
        self._enter(trunks, ADD)
        with_them = total_cost(self._chain.ledger)
        self._enter(trunks, REMOVE)
        return with_them - total_cost(self._chain.ledger)

    def _enter(self, trunks: Sequence[RoutedTrunk], sign: int) -> None:
        for one in trunks:
            enter_route(self._chain.ledger, one.route, sign)
