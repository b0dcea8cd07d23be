"""Numbers the circuits, and the trunks that they could ride, for the search's kernels."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, Links
from design.grooming.rules import Hubs
from design.grooming.search.anneal import NONE, Circuits, HubProblem
from design.grooming.search.room import rooms_of
from design.grooming.search.tariff import BULK, tariff_of
from design.grooming.search.trunk_cost import TrunkCosts
from design.grooming.search.trunk_prices import AT_ROUTER, WITH_BACKUP, WORKING, TrunkPricer
from design.grooming.trunk_paths import TrunkPaths
from design.model import Design, Trunk
from design.technology.transparent.cards.card_list import CardList
from design.technology.transparent.trunk_routes import links_of
from design.topology.route_limits import LengthLimit, avoided_links
from inventory.model import Demand

# Over its hubs, a circuit may go so many times as far as its shortest way, or so many km further.
_DETOUR_FACTOR = 2.0
_DETOUR_KM = 500.0

_MOST_TRUNKS = 2500  # from any stop to a hub. On a large network, only the busiest stops are hubs
_FEWEST_HUBS = 6
_OUT_OF_REACH = 1e12  # the price of a lot that nothing on sale can carry. Kernels subtract prices


class _Candidate(NamedTuple):
    """A trunk that could be lit, with paths that are known to serve it."""

    ends: tuple[int, int]  # as junctions
    alone: Links  # its path for circuits without protection
    working: Links
    backup: Links
    fatal: frozenset[int]  # the failures that no backup of it survives
    way_km: float


class HubNumbering:
    """The demands that are free to take hubs, beside the trunks of those that stay as they are."""

    def __init__(
        self,
        paths: TrunkPaths,
        free: Sequence[Demand],
        staying: Collection[str],
        trunks: Sequence[Trunk],
    ) -> None:
        self._paths = paths
        self._topology = topology = paths.topology
        network = topology.network
        cards = CardList(topology.survey.prices)
        free = [
            demand
            for demand in free
            if paths.longer_km(demand.origin, demand.destination, protected=False)
            and not (network.catalog.has_cards and cards.obstacle(demand))
        ]
        rates = sorted({self._rate_of(demand) for demand in free}, key=lambda r: (r == BULK, r))
        self._rates = {rate: number for number, rate in enumerate(rates)}
        self._rooms = rooms_of(network, trunks, staying, rates)
        self.demands = [demand for demand in free if not self._takes_live_room(demand)]
        hubs = self._likeliest_hubs()
        ends = [end for demand in self.demands for end in (demand.origin, demand.destination)]
        self.stops = list(dict.fromkeys((*hubs, *ends)))
        self._stop_number = {name: number for number, name in enumerate(self.stops)}
        self._hub_count = len(hubs)
        self._trunk_between = np.full((len(self.stops), len(self.stops)), NONE, np.int64)
        self._candidates: list[_Candidate] = []
        self._list_candidates()

    @cached_property
    def _pricer(self) -> TrunkPricer:
        return TrunkPricer(self._paths, tariff_of(self._topology.survey.prices, list(self._rates)))

    def _list_candidates(self) -> None:
        """Number the trunks that could be lit: each demand's own, and those to and from hubs."""
        number = self._stop_number
        direct = ((number[d.origin], number[d.destination]) for d in self.demands)
        to_hubs = product(range(self._hub_count), range(len(self.stops)))
        for one, other in (*direct, *to_hubs):
            is_new = one != other and self._trunk_between[one, other] == NONE
            if is_new and (candidate := self._candidate(self.stops[one], self.stops[other])):
                self._trunk_between[[one, other], [other, one]] = len(self._candidates)
                self._candidates.append(candidate)

    def problem(self, latest: Design, direct_only: Collection[str]) -> HubProblem:
        """Return the problem at the prices that the latest design suggests."""
        tariff = self._pricer.tariff
        price = self._pricer.prices((trunk.ends for trunk in self._candidates), latest)
        price = np.minimum(price, _OUT_OF_REACH)
        if len(self.demands) == 1:
            # For one circuit, a design in which it goes direct shows what that really costs.
            (plan,) = (plan for plan in latest.demands if plan.name == self.demands[0].name)
            if not plan.hubs:
                price[0] = np.maximum(price[0], _OUT_OF_REACH if plan.reason else latest.cost)
        paths = WITH_BACKUP if self._topology.options.scheme.protects else WORKING
        room = np.array([self._room_of(trunk) for trunk in self._candidates])
        costs = TrunkCosts(
            price, room, float(tariff.step_gbps), tariff.gbps, tariff.gbps_at_rate, tariff.rates
        )
        circuits, allowed = self._circuits(direct_only)
        length = self._topology.by_length.length
        km = [
            (length(trunk.alone), max(length(trunk.working), length(trunk.backup)))
            for trunk in self._candidates
        ]
        return HubProblem(
            circuits,
            costs,
            hubs=self._hub_count,
            trunk_between=self._trunk_between,
            allowed=np.array(allowed, np.bool_),
            km=np.array(km, float),
            way_km=np.array([trunk.way_km for trunk in self._candidates], float),
            price_per_gbps=(price[:, AT_ROUTER, paths] / tariff.gbps).min(axis=1),
            hub_price=float(self._topology.survey.prices.new_unit("grooming")),
        )

    def named(self, hubs: Ints) -> Hubs:
        """Return the hubs of a search's state by name."""
        return {
            demand.name: tuple(self.stops[hub] for hub in its if hub != NONE)
            for demand, its in zip(self.demands, hubs.tolist(), strict=True)
            if its[0] != NONE
        }

    def _rate_of(self, demand: Demand) -> float:
        return (demand.client_gbps or BULK) if self._topology.network.catalog.has_cards else BULK

    def _protects(self, demand: Demand) -> bool:
        return self._topology.options.scheme_of(demand).protects

    def _takes_live_room(self, demand: Demand) -> bool:
        """Put a demand into a live trunk between its own ends, and return whether it fitted."""
        room = self._rooms.get(frozenset((demand.origin, demand.destination)))
        if not room:
            return False
        rate = self._rates[self._rate_of(demand)]
        return room.take(rate, demand.gbps or 0, self._protects(demand))

    def _likeliest_hubs(self) -> list[str]:
        """Return the nodes at which traffic ends: first those with most demands and fiber."""
        topology = self._topology
        demands = topology.network.demands.values()
        count = Counter(end for demand in demands for end in (demand.origin, demand.destination))
        ending = [name for name in count if name in topology.node_index and self._is_near(name)]
        degree = np.diff(topology.graph.first_arc).tolist()
        ending.sort(key=lambda name: -count[name] * degree[topology.node_index[name]])
        return ending[: max(_MOST_TRUNKS // max(len(ending), 1), _FEWEST_HUBS)]

    def _is_near(self, node: str) -> bool:
        """Return whether any demand could pass a node without too great a detour."""
        index, km_to = self._topology.node_index, self._topology.by_length.distances_to
        km = km_to(index[node])
        ends = ((index[demand.origin], index[demand.destination]) for demand in self.demands)
        return any(km[one] + km[other] <= _longest_way(km_to(one)[other]) for one, other in ends)

    def _candidate(self, one: str, other: str) -> _Candidate | None:
        """Return a trunk on its live paths if those have room, and else on the shortest."""
        topology = self._topology
        ends = topology.node_index[one], topology.node_index[other]
        alone = self._paths.unprotected(*ends)
        if not alone:
            return None
        way_km = topology.by_length.length(alone)
        best = self._paths.protected(*ends)
        working, backup = best.working, best.backup
        room = self._rooms.get(frozenset((one, other)))
        if room and room.for_groomed[0, 0]:
            alone = topology.numbered_path(links_of(room.trunk.working)) or alone
            if live_backup := topology.numbered_path(links_of(room.trunk.backup)):
                working, backup = alone, live_backup
        fatal = topology.failures_on(working) & topology.failures_on(backup or working)
        asked = frozenset(f for f in fatal if f < topology.failures.needing_spare)
        return _Candidate(ends, alone, working, backup, asked, way_km)

    def _room_of(self, trunk: _Candidate) -> Floats:
        ends = frozenset(self._topology.junctions[end] for end in trunk.ends)
        room = self._rooms.get(ends)
        if not room:
            return np.zeros((2, 1 + len(self._rates)))
        # Where no backup can be had, a protected circuit needs no room on one.
        return room.for_groomed if trunk.backup else room.for_groomed[[0, 0]]

    def _circuits(self, direct_only: Collection[str]) -> tuple[Circuits, list[list[bool]]]:
        """Return the circuits, and for each of their rules the trunks that it allows."""
        topology = self._topology
        rules: dict[tuple[frozenset[int], Links, bool], int] = {}
        kinds: dict[tuple[float | None, int, bool], int] = {}
        rows = []
        for demand in self.demands:
            ends = self._stop_number[demand.origin], self._stop_number[demand.destination]
            direct = self._candidates[self._trunk_between[ends]]
            avoided = avoided_links(demand, topology.logical_links)
            protects = self._protects(demand)
            rule = rules.setdefault((direct.fatal, avoided, protects), len(rules))
            max_km = topology.length_limits.get(demand.name, LengthLimit()).km
            max_way_km = -math.inf if demand.name in direct_only else _longest_way(direct.way_km)
            rate = self._rates[self._rate_of(demand)]
            kind = kinds.setdefault((demand.gbps, rate, protects), len(kinds))
            rows.append((ends, demand.gbps, rate, protects, max_km, max_way_km, rule, kind))
        types = np.int64, float, np.int64, np.int64, float, float, np.int64, np.int64
        columns = zip(zip(*rows, strict=True), types, strict=True)
        circuits = Circuits(*(np.array(column, kind) for column, kind in columns))
        return circuits, [[_allows(t, *rule) for t in self._candidates] for rule in rules]


def _longest_way(direct_km: float) -> float:
    return max(_DETOUR_FACTOR * direct_km, direct_km + _DETOUR_KM)


def _allows(trunk: _Candidate, fatal: frozenset[int], avoided: Links, protects: bool) -> bool:
    """Return whether a trunk keeps off what a circuit avoids, and exposes it to nothing more."""
    if not trunk.fatal <= fatal:
        return False
    links = trunk.working + trunk.backup if protects else trunk.alone
    return not avoided or set(avoided).isdisjoint(links)
