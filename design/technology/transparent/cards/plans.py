"""Card plans. A plan is the carriers of one segment, each with its mode and its clients.

It leaves open which card ends each carrier, since that depends on what is on hand at each site.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from design.legs import hub_ends
from design.model import Carrier, Client, Stop
from design.prices import Prices
from design.technology.transparent.cards.card_list import CardList
from design.technology.transparent.cards.choices import Choice, PackingChoices
from design.technology.transparent.cards.payload import (
    GBPS_ROUNDING,
    circuits_in,
    payload_from,
)
from design.technology.transparent.cards.pools import InstalledCards, OnHand, at_node, hubs_of
from inventory.catalog import Mode
from inventory.model import Demand

START, END = range(2)  # of a segment


class PlannedCarrier(NamedTuple):
    """A carrier that has no slots and no parts yet, or one of an earlier design."""

    mode: Mode
    clients: tuple[Client, ...]
    cards: tuple[tuple[str, ...], tuple[str, ...]]  # that can end it, at its START and at its END
    hubs: frozenset[str]  # the ends of the trunk at which one of its clients changes trunk
    earlier: Carrier | None = None  # it keeps those parts, as far as they are among `cards`


Plan = tuple[PlannedCarrier, ...]


def slots_of(plan: Plan) -> int:
    return sum(carrier.mode.slots for carrier in plan)


def modes_of(plan: Plan) -> list[Mode]:
    """Return the modes that a plan's carriers run, each once."""
    return list({carrier.mode.name: carrier.mode for carrier in plan}.values())


def as_client(demand: Demand) -> Client:
    """Return all of a demand, in whole circuits if it has any."""
    gbps = demand.gbps or 0
    rate = demand.client_gbps
    return Client(demand.name, round(circuits_in(gbps, rate) * rate, 9) if rate else gbps)


class CardPlanner:
    """Makes the plans of one network's trunks."""

    def __init__(self, prices: Prices) -> None:
        self.network = prices.network
        self.cards = CardList(prices)
        self.installed = InstalledCards(self.network)
        self.choices = PackingChoices(self.cards)
        self._known: dict[tuple[tuple[Client, ...], frozenset[str] | None], list[Plan]] = {}

    def plans(self, clients: Iterable[Client], modes: Collection[str] | None = None) -> list[Plan]:
        """Return the plans that are worth trying for some traffic between two nodes."""
        key = tuple(clients), None if modes is None else frozenset(modes)
        if key not in self._known:
            self._known[key] = self._plans(*key)
        return self._known[key]

    def fitted(
        self, plan: Plan, end: int, stop: Stop, regenerates: bool, on_hand: OnHand
    ) -> tuple[float, list[str]]:
        """Take the cheapest cards for one end of a plan. Return their price and their names."""
        total = 0.0
        names = []
        for carrier in plan:
            in_shelf = regenerates or stop.site in carrier.hubs
            price, name = on_hand.take(self.cards, carrier.cards[end], in_shelf)
            total += price
            names.append(name)
        return total, names

    def _plans(self, clients: tuple[Client, ...], modes: frozenset[str] | None) -> list[Plan]:
        demands = self.network.demands
        payload = payload_from((one.gbps, demands[one.demand].client_gbps) for one in clients)
        first = demands[clients[0].demand]
        ends = first.origin, first.destination
        hubs = hubs_of(self.network, clients)
        installed = [
            (name, count)
            for end in ends
            for (kind, name), count in self.installed.at[at_node(end)].items()
            if kind == "coherent_transponder"
        ]
        choices = self.choices.of(payload, (bool(hubs), len(hubs) > 1), installed, modes)
        return [self._with_clients(choice, clients) for choice in choices]

    def _with_clients(self, choice: Choice, clients: Sequence[Client]) -> Plan:
        """Deal the clients to a choice's carriers. Those with hubs go where a shelf costs least."""
        demands = self.network.demands
        left = {client.demand: client.gbps for client in clients}
        in_order = sorted(left, key=lambda name: (-len(hub_ends(demands[name])), -left[name]))
        carriers = list(zip(choice.carriers, choice.cards, strict=True))
        if hub_ends(demands[in_order[0]]):
            carriers.sort(key=lambda carrier: self._price_of_a_shelf(carrier[1]))
        plan = []
        for (mode, payload), cards in carriers:
            room: dict[float | None, float] = {rate: rate * n for rate, n in payload.circuits}
            room[None] = mode.gbps - sum(room.values())
            held = _dealt(demands, in_order, left, room)
            if held:
                plan.append(PlannedCarrier(mode, held, (cards, cards), hubs_of(self.network, held)))
        # Carriers that few cards can end choose first.
        return tuple(
            sorted(plan, key=lambda one: (len(one.cards[START]), one.cards, sorted(one.hubs)))
        )

    def _price_of_a_shelf(self, names: Sequence[str]) -> float:
        """Return how much dearer the cheapest of some cards is where there is no router."""
        cards = [self.cards.named[name] for name in names]
        bare = min(self.cards.price(card) for card in cards)
        in_shelf = min(self.cards.price(card, in_shelf=True) for card in cards)
        return in_shelf - bare if bare < math.inf else 0.0


def _dealt(
    demands: Mapping[str, Demand],
    names: Iterable[str],
    left: dict[str, float],
    room: dict[float | None, float],
) -> tuple[Client, ...]:
    """Fill a carrier's room for each rate, and for bulk, from the Gb/s that are `left`."""
    clients = []
    for name in names:
        rate = demands[name].client_gbps or None
        gbps = min(left[name], room.get(rate, 0))
        if gbps > GBPS_ROUNDING:
            clients.append(Client(name, round(gbps, 9)))
            left[name] -= gbps
            room[rate] -= gbps
    return tuple(clients)
