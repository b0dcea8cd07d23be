"""Groups demands into trunks by what their cards would cost."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

from design.arrays import Links
from design.legs import hub_ends, partners_of
from design.model import Trunk
from design.problem.problem import Problem
from design.technology.transparent.cards.plans import (
    END,
    START,
    CardPlanner,
    Plan,
    as_client,
    modes_of,
    slots_of,
)
from design.technology.transparent.cards.pools import OnHand, at_node
from design.technology.transparent.configurations import LinkConfiguration
from design.technology.transparent.earlier_plans import EarlierPlans, IdleCards
from design.technology.transparent.path_sections import crossings_along, fewest_segments
from design.technology.transparent.pooling import KeptTrunks, Pool
from design.technology.transparent.sharing import (
    adds_to_limited_fiber,
    combined,
    kept_with,
    limits_of,
    strictest_first,
)
from design.technology.transparent.trunks import BACKUP, WORKING, TrunkRequest, node_pair

_SHARED_SPARE = (
    0.5  # the share of its spare cards and slots that a shared backup is reckoned to pay
)
_CANNOT_BE_LIT = 1e12  # the price of each demand on a path that no plan can light
_TIE = 1e-9  # of a price


class CardGrouping:
    """Decides which demands share a trunk. Prices are estimates, along each trunk's first paths."""

    def __init__(
        self,
        problem: Problem,
        configurations: Sequence[list[LinkConfiguration]],
        planner: CardPlanner,
        kept: Sequence[TrunkRequest],
    ) -> None:
        self._problem = problem
        self._topology = problem.topology
        self._configurations = configurations
        self._planner = planner
        self._earlier = EarlierPlans(problem.topology, configurations, planner)
        self._idle = self._earlier.idle_beside(kept)
        self._segments = cache(self._fewest_segments)
        self._known_prices: dict[object, float] = {}
        self.kept = KeptTrunks(problem, kept)
        self.kept.pool_the_grown(lambda trunk: self._growth(trunk)[0])

    def new_trunks(self, singles: Sequence[TrunkRequest]) -> list[TrunkRequest]:
        """Group the new demands between two nodes. Some join a trunk of `kept` instead."""
        in_order = sorted(singles, key=_largest_first)
        alike: dict[object, TrunkRequest] = {}
        for single in in_order:
            if not self._joins_a_kept_trunk(single):
                (demand,) = single.demands
                hubs = frozenset(hub_ends(demand))
                key = limits_of(single.request), demand.client_gbps, hubs, partners_of(demand)
                alike[key] = alike[key].joined_by(demand) if key in alike else single
        groups = sorted(alike.values(), key=strictest_first)
        merged = self._merged(groups)
        if len(merged) > 2:  # three may pay together where no two of them do
            merged = min(merged, self._merged(groups, always=True), key=self._price)
        return [part for trunk in merged for part in self._split(trunk)]

    def as_installed(
        self, singles: Sequence[TrunkRequest], earlier: Mapping[str, Trunk]
    ) -> list[TrunkRequest] | None:
        """Group the demands between two nodes as an earlier design did, if it has been built.

        Estimates let every two nodes have all the idle cards, so they may favour trunks for which
        too few are left. Return None if the traffic has changed, or the cards are not installed.
        """
        if self.kept.hosts(node_pair(singles[0].request)):
            return None
        members: defaultdict[Trunk | None, list[TrunkRequest]] = defaultdict(list)
        for single in sorted(singles, key=strictest_first):
            members[earlier.get(single.demands[0].name)].append(single)
        trunks = []
        for before, its in members.items():
            merged = self._merged_in_any_case(its)
            if not before or not merged or not self._is_built(before, merged):
                return None
            trunks.append(merged)
        return trunks

    def _merged_in_any_case(self, singles: Sequence[TrunkRequest]) -> TrunkRequest | None:
        whole: TrunkRequest | None = singles[0]
        for single in singles[1:]:
            whole = whole and combined(self._topology, whole, single)
        return whole

    def _is_built(self, before: Trunk, trunk: TrunkRequest) -> bool:
        """Return whether an earlier trunk has just this traffic, on cards that are installed."""
        carriers = before.working[0].carriers
        carried: defaultdict[str, float] = defaultdict(float)
        for client in (client for carrier in carriers for client in carrier.clients):
            carried[client.demand] += client.gbps
        wanted = [as_client(demand) for demand in trunk.demands]
        there = self._planner.installed.at[at_node(before.origin)]
        return (
            len(carried) == len(wanted)
            and all(math.isclose(carried.get(one.demand, 0), one.gbps) for one in wanted)
            and all(
                there["coherent_transponder", carrier.parts[0]]
                for carrier in carriers
                if carrier.parts
            )
        )

    def _joins_a_kept_trunk(self, single: TrunkRequest) -> bool:
        """Add a demand to the kept trunk where it costs least, if it costs more alone."""
        best: Pool | None = None
        hosts = self.kept.hosts(node_pair(single.request))
        least = self._price([single]) * (1 - _TIE) if hosts else 0
        for pool in hosts:
            if best and least <= 0 and len(pool.numbers) > 1:
                break  # it rides for nothing already
            if not (joined := kept_with(self._problem, pool.trunk, single, mixes=True)):
                continue
            before, added_before = self._growth(pool.trunk)
            after, added = self._growth(joined)
            sides = [side for side in (WORKING, BACKUP) if added[side] > added_before[side]]
            sides += [BACKUP] if joined.repaired else []
            if after == math.inf or adds_to_limited_fiber(self._problem, joined, sides):
                continue
            if after - before < least or (after <= before and not best):
                least = after - before
                best = Pool(pool.numbers, joined)
        if best:
            self.kept.put(best)
        return best is not None

    def _growth(self, trunk: TrunkRequest) -> tuple[float, list[int]]:
        """Return the price of what a kept trunk needs beyond its live carriers, and their count."""
        idle: IdleCards = defaultdict(OnHand, {s: its.copy() for s, its in self._idle.items()})
        working, backup = self._earlier.of(trunk, idle)
        price = working.price + backup.price if working.plans else math.inf
        if trunk.repaired:
            price += self._path_price(trunk, BACKUP, [OnHand(), OnHand()])
        elif trunk.request.best.backup and not backup.plans:
            price = math.inf
        return price, [working.added, backup.added]

    def _merged(self, groups: Iterable[TrunkRequest], always: bool = False) -> list[TrunkRequest]:
        """Add each group to the one before it with which it saves most, or `always` to any."""
        merged: list[TrunkRequest] = []
        for group in groups:
            options = []
            for number, host in enumerate(merged):
                whole = combined(self._topology, host, group)
                if whole and (always or not self._are_better_apart([host, group], whole)):
                    options.append((self._price([whole]) - self._price([host]), number, whole))
            if options:
                _, number, merged_trunk = min(options)
                merged[number] = merged_trunk
            else:
                merged.append(group)
        return merged

    def _split(self, trunk: TrunkRequest) -> Iterator[TrunkRequest]:
        """Take the largest demands off a trunk, wherever they are better apart from the rest."""
        demands = sorted(trunk.demands, key=lambda d: (-(d.client_gbps or 0), -(d.gbps or 0)))
        first = 0
        for end in range(1, len(demands)):
            parts = [trunk.with_only(demands[first:end]), trunk.with_only(demands[end:])]
            if self._are_better_apart(parts, trunk.with_only(demands[first:])):
                yield parts[0]
                first = end
        yield trunk.with_only(demands[first:])

    def _are_better_apart(self, parts: Sequence[TrunkRequest], whole: TrunkRequest) -> bool:
        """At the same price, small trunks share spare better. Others may gain on another path."""
        apart, together = self._price(parts), self._price([whole])
        if abs(apart - together) > _TIE * max(apart, together):
            return apart < together
        if whole.request.scheme.shares and whole.request.best.backup:
            return True
        return sum(map(self._fewest_carriers, parts)) <= self._fewest_carriers(whole)

    def _fewest_carriers(self, trunk: TrunkRequest) -> int:
        return min(map(len, self._plans(trunk, WORKING)), default=0)

    def _price(self, trunks: Sequence[TrunkRequest]) -> float:
        """Estimate what some trunks between two nodes cost, with the cards that are idle there."""
        key = tuple((tuple(d.name for d in t.demands), t.request, t.unprotected) for t in trunks)
        if key not in self._known_prices:
            self._known_prices[key] = self._estimate(trunks)
        return self._known_prices[key]

    def _estimate(self, trunks: Sequence[TrunkRequest]) -> float:
        idle: dict[int, OnHand] = {}
        total = 0.0
        for trunk in trunks:
            request = trunk.request
            for end in node_pair(request).difference(idle):
                idle[end] = self._idle[at_node(self._topology.junctions[end])].copy()
            at_ends = [idle[request.origin], idle[request.destination]]
            before = [its.idle.copy() for its in at_ends]
            total += self._path_price(trunk, WORKING, at_ends)
            if request.best.backup and request.scheme.shares:
                retuning = [
                    OnHand(its.idle.copy(), had - its.idle)
                    for its, had in zip(at_ends, before, strict=True)
                ]
                total += _SHARED_SPARE * self._path_price(trunk, BACKUP, retuning)
            elif request.best.backup:
                total += self._path_price(trunk, BACKUP, at_ends)
        return total

    def _path_price(self, trunk: TrunkRequest, side: int, at_ends: Sequence[OnHand]) -> float:
        """Estimate one path's price under its cheapest plan, and take the cards at its ends."""
        planner = self._planner
        request = trunk.request
        path = request.first[side]
        junctions = self._topology.junctions
        stops = at_node(junctions[request.origin]), at_node(junctions[request.destination])
        slot_price = float(self._topology.rate[list(path)].sum())

        def price_of(plan: Plan, on_hand: Iterable[OnHand]) -> float:
            names = tuple(mode.name for mode in modes_of(plan))
            segments = self._segments(request.origin, path, names)
            if segments is None:
                return math.inf
            price = slot_price * slots_of(plan)
            for end, stop, its in zip((START, END), stops, on_hand, strict=True):
                price += planner.fitted(plan, end, stop, False, its)[0]
            if segments > 1:
                price += 2 * (segments - 1) * planner.fitted(plan, START, stop, True, OnHand())[0]
            return price

        plans = self._plans(trunk, side)
        prices = [price_of(plan, map(OnHand.copy, at_ends)) for plan in plans]
        if min(prices, default=math.inf) == math.inf:
            return _CANNOT_BE_LIT * len(trunk.demands_on(side))
        return price_of(plans[prices.index(min(prices))], at_ends)

    def _plans(self, trunk: TrunkRequest, side: int) -> list[Plan]:
        return self._planner.plans(map(as_client, trunk.demands_on(side)))

    def _fewest_segments(self, origin: int, path: Links, modes: tuple[str, ...]) -> int | None:
        catalog = self._planner.network.catalog
        crossings = crossings_along(self._topology, self._configurations, origin, path)
        return fewest_segments(catalog, [catalog.mode(name) for name in modes], crossings)


def _largest_first(single: TrunkRequest) -> tuple[float, float]:
    (demand,) = single.demands
    return -(demand.client_gbps or 0), -(demand.gbps or 0)
