"""The transponders of a transparent design while its trunks move, and what more would cost."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from design.capacity.ledger import Draw, Footprint, Ledger
from design.model import Stop, Trunk
from design.technology.transparent.cards.card_list import units_of
from design.technology.transparent.cards.plans import (
    END,
    START,
    CardPlanner,
    Plan,
    PlannedCarrier,
    as_client,
)
from design.technology.transparent.cards.pools import (
    ANY_TRANSPONDER,
    CardPool,
    InstalledCards,
    OnHand,
    cards_taken,
    pool_stop,
    spare_taken,
)
from design.technology.transparent.trunks import carriers_for, gbps_of
from design.topology.topology import Topology
from inventory.catalog import Catalog
from inventory.model import Demand


class Fitting(Protocol):
    """The plans for one path's traffic, and the transponders that they take along it.

    Points are numbered from 0 at the path's origin. No plan arrives there, and none leaves its end.
    """

    plans: Sequence[Plan]

    def price(self, point: int, arriving: int | None, leaving: int | None) -> float:
        """Return what the transponders at a point add."""

    def parts(self, point: int, arriving: int | None, leaving: int | None) -> list[list[str]]:
        """Return the cards of the arriving carriers and of the leaving ones, if there are cards."""


class TransponderPools:
    """A ledger of the transponders and hosts at the given stops, which knows what they cost.

    Where the catalog has no cards, that cost is the number that must be bought.
    """

    def __init__(
        self, topology: Topology, stops: Iterable[Stop], planner: CardPlanner | None
    ) -> None:
        self._network = topology.network
        self._planner = planner
        self._units = [ANY_TRANSPONDER]
        prices = [(1.0, 0.0)]
        if planner:
            cards = planner.cards
            self._units = [unit for card in cards.cards for unit in units_of(card, in_shelf=True)]
            prices = [(cards.unit_price(u), cards.unit_price(u, True)) for u in self._units]
        distinct = dict.fromkeys(map(pool_stop, stops))
        pools = [CardPool(stop, unit) for stop in distinct for unit in self._units]
        self._numbers = {pool: number for number, pool in enumerate(pools)}
        self._installed = np.array(list(map(InstalledCards(self._network).count, pools)), np.int64)
        self._new_prices, self._running_prices = np.array(prices * len(distinct)).T
        self.ledger = Ledger(len(pools), len(topology.failures))

    def cost(self) -> float:
        total = self.ledger.total
        to_buy = np.maximum(total - self._installed, 0)
        bought = to_buy > 0  # a card that is not sold has an infinite price
        running = self._running_prices @ (total - to_buy)
        return float(running + self._new_prices[bought] @ to_buy[bought])

    def footprint_of(self, trunk: Trunk, activating: list[int] | None) -> Footprint:
        """Return what a trunk takes. A shared backup has `activating` failures."""
        working = cards_taken(self._network, trunk.origin, trunk.working)
        backup = cards_taken(self._network, trunk.origin, trunk.backup)
        if activating is not None:
            backup = spare_taken(working, backup, (trunk.origin, trunk.destination))
        held, spare = ({self._numbers[p]: n for p, n in its.items()} for its in (working, backup))
        return Footprint(Draw.of(held), Draw.of(spare), activating)

    def fitting(
        self,
        trunk: Trunk,
        demands: Sequence[Demand],
        stops: Sequence[Stop],
        activating: list[int] | None,
    ) -> Fitting:
        """Return the fitting of a path of a trunk, which has these stops and these demands."""
        idle = np.maximum(self._installed - self.ledger.total, 0).tolist()
        spare = [0] * len(idle)
        retuned = Counter[CardPool]()
        if activating is not None:
            spare = (self.ledger.shared - self.ledger.need_under(activating)).tolist()
            retuned = cards_taken(self._network, trunk.origin, trunk.working)
        stops = [pool_stop(stop) for stop in stops]
        on_hand = [OnHand() for _ in stops]
        for point, (stop, its) in enumerate(zip(stops, on_hand, strict=True)):
            for unit in self._units:
                pool = CardPool(stop, unit)
                its.idle[unit] = idle[self._numbers[pool]]
                its.spare[unit] = spare[self._numbers[pool]]
                if point in (0, len(stops) - 1):
                    its.spare[unit] += retuned[pool]
        if self._planner:
            return _CardFitting(self._planner, demands, stops, on_hand)
        return _CountFitting(self._network.catalog, demands, on_hand)


class _CountFitting:
    """Any transponder runs any mode. There is a plan for each mode, and a price is a count."""

    def __init__(
        self, catalog: Catalog, demands: Sequence[Demand], on_hand: Sequence[OnHand]
    ) -> None:
        gbps = gbps_of(demands)
        self.plans: Sequence[Plan] = [
            (PlannedCarrier(mode, (), ((), ()), frozenset()),) * carriers_for(gbps, mode)
            for mode in catalog.modes
        ]
        self._free = [its.idle.total() + its.spare.total() for its in on_hand]

    def price(self, point: int, arriving: int | None, leaving: int | None) -> float:
        count = sum(len(self.plans[plan]) for plan in (arriving, leaving) if plan is not None)
        return max(count - self._free[point], 0)

    def parts(self, point: int, arriving: int | None, leaving: int | None) -> list[list[str]]:
        return [[], []]


class _CardFitting:
    def __init__(
        self,
        planner: CardPlanner,
        demands: Sequence[Demand],
        stops: Sequence[Stop],
        on_hand: Sequence[OnHand],
    ) -> None:
        self._planner = planner
        self._stops = stops
        self._on_hand = on_hand
        self.plans: Sequence[Plan] = planner.plans(map(as_client, demands))
        self._known: dict[tuple[int, int | None, int | None], list[tuple[float, list[str]]]] = {}

    def price(self, point: int, arriving: int | None, leaving: int | None) -> float:
        return sum(price for price, _ in self._fitted(point, arriving, leaving))

    def parts(self, point: int, arriving: int | None, leaving: int | None) -> list[list[str]]:
        return [names for _, names in self._fitted(point, arriving, leaving)]

    def _fitted(
        self, point: int, arriving: int | None, leaving: int | None
    ) -> list[tuple[float, list[str]]]:
        key = point, arriving, leaving
        if key not in self._known:
            place = self._stops[point], None not in key, self._on_hand[point].copy()
            self._known[key] = [
                self._planner.fitted(() if plan is None else self.plans[plan], end, *place)
                for plan, end in ((arriving, END), (leaving, START))
            ]
        return self._known[key]
