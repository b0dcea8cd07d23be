"""The card plans of every trunk, as arrays for the kernels, and the names behind them.

With cards, what the kernels call a mode is one of a trunk's plans. Each site then has a resource
for each card, and one for each pluggable's host.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, flag_rows
from design.technology.transparent.cards.card_list import Unit, stands
from design.technology.transparent.cards.plans import (
    END,
    START,
    CardPlanner,
    Plan,
    PlannedCarrier,
    as_client,
    modes_of,
    slots_of,
)
from design.technology.transparent.cards.pools import CardPool, pool_stop
from design.technology.transparent.earlier_plans import EarlierPlans
from design.technology.transparent.optical_graph import EdgeMap
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.hops import MOST_MODES
from design.technology.transparent.search.traffic import NO_MODE, TrunkTraffic, make_traffic
from fiberloom_common.by_reference import by_reference

# The columns of `CardTable.groups`. ABLE and EARLIER are each for the segment's START, and the next
# column for its END. HUB is for the trunk's ORIGIN, and the next for its DESTINATION.
COUNT = 0
ABLE = 1  # a row of `CardTable.able`
EARLIER = 3  # the card that it had in an earlier design, or NO_CARD
HUB = 5  # 1 if a client changes trunk there
_COLUMNS = 7

NO_CARD = -1
NEEDS_NO_HOST = -1  # in `CardTable.host`
HAS_NO_HOST = -2

NEW, INSTALLED = range(2)  # the columns of `SlotLedger.unit_price`
NOT_SOLD = 1e30  # as a price. Infinity would make differences of costs meaningless


@by_reference
class CardTable(NamedTuple):
    """A plan is a list of groups of like carriers. All is empty where the catalog has no cards.

    A site's resources are numbered from its `first_resource`: the cards, and then the hosts.
    """

    first_group: Ints  # [row of the traffic, plan and one more]
    groups: Ints  # [group, column]
    able: Flags  # [set, card]: it can end the carriers
    host: Ints  # by card: its host's number among a site's resources, or one of the two constants
    first_resource: Ints  # by site


def no_cards() -> CardTable:
    by_row = np.zeros((0, 0), np.int64)
    return CardTable(by_row, by_row, by_row > 0, np.zeros(0, np.int64), np.zeros(0, np.int64))


class TrunkPlans:
    """Numbers the plans of each row of the traffic, and the cards and hosts that they may take."""

    def __init__(self, problem: TrunkProblem, planner: CardPlanner, edges: EdgeMap) -> None:
        self._problem = problem
        self._planner = planner
        self._edges = edges
        trunks = problem.trunks
        self.by_row: list[list[Plan]] = [
            list(planner.plans(map(as_client, trunks[number].demands_on(side))))
            for number, side in problem.rows
        ]
        self._offered = [len(plans) for plans in self.by_row]  # to the search, on any segment
        # By trunk and side: the plan of each segment of its baseline, which serves only there.
        self.earlier: dict[tuple[int, int], list[int]] = {}
        self._add_earlier_plans()
        if problem.growth.has_earlier_years:
            self._fill_in_turn()

        carriers = (carrier for plans in self.by_row for plan in plans for carrier in plan)
        sets = dict.fromkeys(names for carrier in carriers for names in carrier.cards)
        self._set_numbers = {names: number for number, names in enumerate(sets)}
        used = {name for names in sets for name in names}
        # Of cards that are equally cheap, the first is taken. Unnamed ones can do most, so go last.
        cards = sorted(
            (card for card in planner.cards.cards if card.name in used),
            key=lambda card: (not card.name, card.price),
        )
        self.cards = cards or list(planner.cards.cards[:1])
        self._card_numbers = {card.name: number for number, card in enumerate(self.cards)}
        self.units: list[Unit] = [("coherent_transponder", card.name) for card in self.cards]
        self.units += [
            ("pluggable_host", card.name)
            for card in self.cards
            if card.is_pluggable and stands(card, in_shelf=True)
        ]
        self._stops = list(dict.fromkeys(map(pool_stop, edges.stops)))
        self.width = max(max(map(len, self.by_row)), 1)  # the most plans of any row
        self.table = self._card_table()

    def traffic(self) -> TrunkTraffic:
        """Return the traffic, with each plan in the place of a mode."""
        problem = self._problem
        numbers = {mode.name: n for n, mode in enumerate(problem.network.catalog.modes)}
        modes = [[modes_of(plan) for plan in plans] for plans in self.by_row]
        most_modes = max((len(its) for of_row in modes for its in of_row), default=1)
        carriers, slots = np.zeros((2, len(modes), self.width))
        reach_rows = np.full((len(modes), self.width, most_modes), NO_MODE)
        for row, plans in enumerate(self.by_row):
            for number, (plan, its) in enumerate(zip(plans, modes[row], strict=True)):
                carriers[row, number] = len(plan) if number < self._offered[row] else 0
                slots[row, number] = slots_of(plan)
                reach_rows[row, number, : len(its)] = [numbers[mode.name] for mode in its]
        traffic = make_traffic(self._edges, problem.requests_by_row(), carriers, slots)
        return traffic._replace(reach_rows=reach_rows, backup_row=np.array(problem.backup_rows))

    def installed(self) -> list[int]:
        """Return how many units each resource of the sites has."""
        count = self._planner.installed.count
        return [count(CardPool(stop, unit)) for stop in self._stops for unit in self.units]

    def unit_prices(self) -> Floats:
        """Return the NEW and the INSTALLED price of each resource of the sites."""
        price = self._planner.cards.unit_price
        of_a_site = [(min(price(unit), NOT_SOLD), price(unit, True)) for unit in self.units]
        return np.array(of_a_site * len(self._stops))

    def typical_price(self) -> float:
        """Return what one card of a regenerator costs on average, which sets the search's scale."""
        cards = self._planner.cards

        def per_carrier(plan: Plan, in_shelf: bool) -> float:
            able = ([cards.named[name] for name in carrier.cards[START]] for carrier in plan)
            return sum(min(cards.price(c, in_shelf) for c in its) for its in able) / len(plan)

        for in_shelf in (True, False):
            cheapest = [
                min((per_carrier(plan, in_shelf) for plan in plans), default=math.inf)
                for plans in self.by_row
            ]
            if prices := [price for price in cheapest if 0 < price < math.inf]:
                return sum(prices) / len(prices)
        return float(self._problem.network.catalog.transponder_price)

    def _add_earlier_plans(self) -> None:
        problem = self._problem
        earlier = EarlierPlans(problem.topology, problem.configurations, self._planner)
        idle = earlier.idle_beside(problem.trunks)
        for number, trunk in enumerate(problem.trunks):
            rows = number, problem.backup_rows[number]
            for side, path in enumerate(earlier.of(trunk, idle) if trunk.baseline else ()):
                plans = self.by_row[rows[side]]
                if len(plans) + len(path.plans) <= MOST_MODES:
                    self.earlier[number, side] = [len(plans) + n for n in range(len(path.plans))]
                    plans += path.plans

    def _fill_in_turn(self) -> None:
        problem = self._problem
        live = set(problem.demand_problem.kept)
        demands = problem.network.demands
        for plans in self.by_row:
            plans[:] = (problem.growth.filled_in_turn(plan, demands, live) for plan in plans)

    def _card_table(self) -> CardTable:
        problem = self._problem
        groups: list[tuple[int, ...]] = []
        first_group = np.zeros((len(self.by_row), self.width + 1), np.int64)
        for row, request in enumerate(problem.requests_by_row()):
            ends = [problem.topology.junctions[n] for n in (request.origin, request.destination)]
            first_group[row] = len(groups)
            for number, plan in enumerate(self.by_row[row]):
                described = (self._described(carrier, ends) for carrier in plan)
                groups += [(len(list(like)), *columns) for columns, like in groupby(described)]
                first_group[row, number + 1 :] = len(groups)
        able = [[self._card_numbers[name] for name in names] for names in self._set_numbers]
        hosts = {name: n for n, (kind, name) in enumerate(self.units) if kind == "pluggable_host"}
        host = [
            hosts.get(card.name, HAS_NO_HOST) if card.is_pluggable else NEEDS_NO_HOST
            for card in self.cards
        ]
        pools = {stop: number for number, stop in enumerate(self._stops)}
        pool_of_site = np.array([pools[pool_stop(stop)] for stop in self._edges.stops], np.int64)
        edge_resources = self._edges.edge_count * len(problem.growth.years)
        return CardTable(
            first_group=first_group,
            groups=np.array(groups, np.int64).reshape(-1, _COLUMNS),
            able=flag_rows(able, len(self.cards)),
            host=np.array(host, np.int64),
            first_resource=edge_resources + len(self.units) * pool_of_site,
        )

    def _described(self, carrier: PlannedCarrier, ends: Sequence[str]) -> tuple[int, ...]:
        """Return the columns of a carrier's group that follow COUNT."""
        earlier = (carrier.earlier.parts or ("", "")) if carrier.earlier else (None, None)
        return (
            *(self._set_numbers[carrier.cards[end]] for end in (START, END)),
            *(NO_CARD if n is None else self._card_numbers.get(n, NO_CARD) for n in earlier),
            *(end in carrier.hubs for end in ends),
        )
