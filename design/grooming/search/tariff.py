"""What the transponders of a trunk cost, as tables that kernels read.

A trunk is priced by *lots*. Without cards, lot n is n + 1 steps of Gb/s, in as many carriers of one
mode as that takes. With cards, a lot is one carrier with a certain card and mode, and a trunk's
circuits are packed into several lots.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Floats
from design.prices import Prices
from design.technology.transparent.cards.card_list import CardList
from inventory.catalog import Mode
from inventory.parts import Part

BULK = 0.0  # as a client rate
_FINEST_STEP = 1 / 16  # of the fastest mode's Gb/s
_CARRIERS_IN_TABLE = 6  # of the fastest mode. More traffic is priced as several such trunks


class Tariff(NamedTuple):
    """The lots of one price list. A price is that of one end of a segment, or infinite."""

    modes: Sequence[Mode]
    rates: Floats  # the client rates of the circuits. Without cards there is only bulk
    step_gbps: float  # 0 with cards
    gbps: Floats  # by lot
    gbps_at_rate: Floats  # [lot, rate]: how much of one rate it has ports for
    slots: Floats  # [mode, lot]
    at_router: Floats  # [mode, lot]: the price where circuits end
    in_shelf: Floats  # [mode, lot]: the price at a hub or a regenerator


def tariff_of(prices: Prices, rates: Sequence[float]) -> Tariff:
    """Return the lots for circuits of these client rates."""
    cards = CardList(prices)
    if prices.network.catalog.has_cards:
        return _tariff_of_cards(cards, rates)
    return _plain_tariff(cards.modes, prices.new_unit("coherent_transponder"))


def gbps_with_ports(card: Part, gbps: float, rate: float, ports_in_use: int = 0) -> float:
    """Return how much of so many Gb/s a card can fill with circuits of one rate."""
    if rate == BULK:
        return gbps
    fit = int(gbps / rate + 1e-9)
    ports = card.ports_for(rate)
    return rate * (fit if ports is None else max(min(fit, ports - ports_in_use), 0))


def _plain_tariff(modes: Sequence[Mode], price: float) -> Tariff:
    rates = np.array([mode.gbps for mode in modes], float)
    step = max(math.gcd(*map(round, rates)), _FINEST_STEP * rates.max())
    gbps = step * np.arange(1.0, math.ceil(_CARRIERS_IN_TABLE * rates.max() / step) + 1)
    carriers = np.ceil(gbps / rates[:, None] - 1e-9)
    slots = carriers * np.array([mode.slots for mode in modes])[:, None]
    prices = price * carriers
    return Tariff(modes, np.array([BULK]), step, gbps, gbps[:, None].copy(), slots, prices, prices)


def _tariff_of_cards(cards: CardList, rates: Sequence[float]) -> Tariff:
    """Make a lot of each load that some card takes. Any card that takes as much can stand in."""
    loads = {
        (card, number): (mode.gbps, *(gbps_with_ports(card, mode.gbps, rate) for rate in rates))
        for card in cards.cards
        for number, mode in enumerate(cards.modes)
        if card.runs(mode.name)
    }
    lots = np.array([load for load in dict.fromkeys(loads.values()) if any(load[1:])], float)
    lots = lots.reshape(-1, 1 + len(rates))
    at_router, in_shelf = prices = np.full((2, len(cards.modes), len(lots)), math.inf)
    for (card, mode), load in loads.items():
        takes = (lots <= load).all(axis=1)
        for table, is_in_shelf in zip(prices, (False, True), strict=True):
            table[mode, takes] = np.minimum(table[mode, takes], cards.price(card, is_in_shelf))
    slots = np.outer([mode.slots for mode in cards.modes], np.ones(len(lots)))
    gbps, gbps_at_rate = lots[:, 0].copy(), lots[:, 1:].copy()
    rate_array = np.array(rates, float)
    return Tariff(cards.modes, rate_array, 0.0, gbps, gbps_at_rate, slots, at_router, in_shelf)
