"""Packs circuits and bulk into the cheapest carriers.

This is bin packing with bins of several sizes and few kinds of item, solved by dynamic programming
over what is left to pack. Bulk fills any room, so it only asks for enough Gb/s in all. A large
payload first loses its most economical full carriers, and only the rest is packed exactly.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple

from design.technology.transparent.cards.card_list import CardList
from design.technology.transparent.cards.payload import GBPS_ROUNDING, Payload
from inventory.catalog import Mode
from inventory.parts import Part

_EXACT_CARRIERS = 4  # so many of the fastest mode hold what is packed exactly
_MOST_FILLINGS = 12  # of one bin, that are tried
_MOST_NEW_STATES = 2000  # for one payload. Beyond them, the rest is packed greedily
_SLOT_TIE_BREAK = 1e-6

_Circuits = tuple[tuple[float, int], ...]


class PackedCarrier(NamedTuple):
    """One carrier's mode, and what it holds."""

    mode: Mode
    payload: Payload


class Packing(NamedTuple):
    """Carriers that hold a payload on one segment, and the price of their cards at both ends."""

    price: float
    carriers: tuple[PackedCarrier, ...]


class _Bin(NamedTuple):
    """A mode, with a card at each end."""

    weight: float  # the cards' price, and what its slots count for
    price: float
    mode: Mode
    cards: tuple[Part, Part]

    def room_for(self, rate: float) -> int:
        """Return how many circuits of a rate it holds, if it holds nothing else."""
        ports = (card.ports_for(rate) for card in self.cards)
        fit = int(self.mode.gbps / rate + 1e-9)
        return min([fit, *(count for count in ports if count is not None)])


class _Step(NamedTuple):
    """The first carrier of a packing."""

    weight: float  # of the whole packing
    bin: _Bin
    circuits: _Circuits


class Packer:
    """Packs payloads into carriers of some modes. It remembers its work, so reuse it."""

    def __init__(
        self,
        modes: Iterable[Mode],
        prices_at_ends: Sequence[Mapping[Part, float]],
        slot_price: float = 0.0,
    ) -> None:
        """The cards that can be had at each of the two ends come with their prices.

        `slot_price` makes narrow carriers preferred. It is no part of a packing's price.
        """
        bins = []
        for mode in modes:
            able = [
                [(card, price) for card, price in prices.items() if card.runs(mode.name)]
                for prices in prices_at_ends
            ]
            for (near, near_price), (far, far_price) in product(*able):
                price = near_price + far_price
                weight = price + (slot_price + _SLOT_TIE_BREAK) * mode.slots
                if price < math.inf:
                    bins.append(_Bin(weight, price, mode, (near, far)))
        self._bins = sorted(bins, key=lambda one: one.weight)
        self._exact_gbps = _EXACT_CARRIERS * max((one.mode.gbps for one in bins), default=0)
        self._useful: dict[tuple[float, ...], list[tuple[_Bin, dict[float, int]]]] = {}
        self._steps: dict[tuple[_Circuits, float], _Step] = {}
        self._most_states = 0

    @classmethod
    def of_new_cards(
        cls,
        cards: CardList,
        modes: Iterable[Mode],
        in_shelf: tuple[bool, bool] = (False, False),
        slot_price: float = 0.0,
    ) -> "Packer":
        """Return a packer that buys every card. See `stands` for `in_shelf`, which is by end."""
        prices = [{card: cards.price(card, end) for card in cards.on_sale} for end in in_shelf]
        return cls(modes, prices, slot_price)

    def packing(self, payload: Payload) -> Packing | None:
        """Return the cheapest carriers for a payload, or None if some of it fits no card."""
        circuits = payload.circuits
        bins = self._bins_for(circuits)
        if not bins or not all(any(room[rate] for _, room in bins) for rate, _ in circuits):
            return None
        self._most_states = len(self._steps) + _MOST_NEW_STATES
        gbps = payload.gbps
        bulk = payload.bulk
        price = 0.0
        carriers = []
        while circuits or gbps > GBPS_ROUNDING:
            if max(gbps, Payload(circuits).gbps) > self._exact_gbps:
                chosen, held = self._most_economical(circuits, gbps)
            else:
                _, chosen, held = self._first_step(circuits, gbps)
            share = min(bulk, chosen.mode.gbps - Payload(held).gbps)
            share = round(share, 9) if share > GBPS_ROUNDING else 0.0
            carriers.append(PackedCarrier(chosen.mode, Payload(held, share)))
            price += chosen.price
            bulk -= share
            circuits = _without(circuits, held)
            gbps -= chosen.mode.gbps
        return Packing(price, tuple(carriers))

    def _first_step(self, circuits: _Circuits, gbps: float) -> _Step:
        """Begin the cheapest packing of circuits into carriers that have `gbps` or more in all."""
        key = circuits, round(gbps, 6) if gbps > Payload(circuits).gbps else 0.0
        if known := self._steps.get(key):
            return known
        options = [
            (one, held)
            for one, room in self._bins_for(circuits)
            for held in islice(_fillings(circuits, room, one.mode.gbps), _MOST_FILLINGS)
            if not circuits or (held and held[0][0] == circuits[0][0])  # the fastest goes first
        ]
        if len(self._steps) > self._most_states:
            options = [self._most_economical(circuits, gbps)]
        best = _Step(math.inf, *options[0])
        for one, held in options:
            weight = one.weight
            left = _without(circuits, held)
            if weight < best.weight and (left or gbps - one.mode.gbps > GBPS_ROUNDING):
                weight += self._first_step(left, gbps - one.mode.gbps).weight
            if weight < best.weight:
                best = _Step(weight, one, held)
        self._steps[key] = best
        return best

    def _most_economical(self, circuits: _Circuits, gbps: float) -> tuple[_Bin, _Circuits]:
        """Return the carrier whose load is worth most for its price.

        A circuit is worth its share of the cheapest carrier that is full of its like.
        """
        bins = self._bins_for(circuits)
        worth = {
            rate: min(one.weight / room[rate] for one, room in bins if room[rate])
            for rate, _ in circuits
        }
        bulk = max(gbps - Payload(circuits).gbps, 0)
        bulk_worth = min(one.weight / one.mode.gbps for one in self._bins)

        def economy(option: tuple[_Bin, _Circuits]) -> float:
            one, held = option
            of_bulk = bulk_worth * min(bulk, one.mode.gbps - Payload(held).gbps)
            return (of_bulk + sum(worth[rate] * count for rate, count in held)) / one.weight

        options = (
            (one, held)
            for one, room in bins
            for held in islice(_fillings(circuits, room, one.mode.gbps), _MOST_FILLINGS)
        )
        return max(options, key=economy)

    def _bins_for(self, circuits: _Circuits) -> list[tuple[_Bin, dict[float, int]]]:
        """Return the bins that no cheaper one equals, each with its room for these rates."""
        rates = tuple(rate for rate, _ in circuits)
        if rates not in self._useful:
            useful: list[tuple[_Bin, dict[float, int]]] = []
            for one in self._bins:
                room = {rate: one.room_for(rate) for rate in rates}
                if not any(
                    rival.mode.gbps >= one.mode.gbps and all(its[r] >= room[r] for r in rates)
                    for rival, its in useful
                ):
                    useful.append((one, room))
            self._useful[rates] = useful
        return self._useful[rates]


def _fillings(circuits: _Circuits, room: Mapping[float, int], gbps: float) -> Iterator[_Circuits]:
    """Yield the ways to fill one carrier that leave room for no other circuit, fastest first."""
    if not circuits:
        yield ()
        return
    (rate, count), slower = circuits[0], circuits[1:]
    most = min(count, room[rate], int(gbps / rate + 1e-9))
    slower_gbps = sum(its_rate * min(n, room[its_rate]) for its_rate, n in slower)
    for taken in range(most, -1, -1):
        left = gbps - taken * rate
        if taken < most and left - slower_gbps >= rate:
            return
        for rest in _fillings(slower, room, left):
            if taken == most or left - Payload(rest).gbps < rate - GBPS_ROUNDING:
                yield ((rate, taken), *rest) if taken else rest


def _without(circuits: _Circuits, held: _Circuits) -> _Circuits:
    taken = dict(held)
    left = ((rate, count - taken.get(rate, 0)) for rate, count in circuits)
    return tuple((rate, count) for rate, count in left if count)
