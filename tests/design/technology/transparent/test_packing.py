"""Cards' ports and prices, and the packing of circuits into carriers."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import product

import pytest

from design.prices import Prices
from design.technology.transparent.cards.card_list import CardList, takes
from design.technology.transparent.cards.packing import Packer
from design.technology.transparent.cards.payload import Payload, payload_from
from inventory.catalog import Catalog
from inventory.model import Demand
from inventory.parts import ClientPorts, Part
from tests.support import make_network


def ports(*counts_and_rates):
    return tuple(ClientPorts(*pair) for pair in counts_and_rates)


PLUG = Part("plug", "pluggable", 40, ("400G",), ports((1, 400), (4, 100)))
FLEX = Part("flex", "transponder", 300, ("400G-LH", "600G", "800G"), ports((8, 100), (2, 400)))
MUX = Part("mux", "transponder", 110, ("100G",), ports((10, 10)))
SINGLE = Part("single", "transponder", 30, ("100G",), ports((1, 100)))


def card_list(*parts):
    return CardList(Prices(make_network([("A", "B", 80)], [], Catalog(parts=parts))))


def modes_of(packing):
    return sorted(carrier.mode.name for carrier in packing.carriers)


def test_five_circuits_take_a_pluggable_and_a_small_card():
    cards = card_list(PLUG, FLEX, MUX, SINGLE)
    packing = Packer.of_new_cards(cards, cards.modes).packing(Payload(((100, 5),)))
    assert (packing.price, modes_of(packing)) == (140, ["100G", "400G"])


@pytest.mark.parametrize(("host_price", "price"), [(None, 240), (25, 105)])
def test_a_pluggable_regenerates_only_in_a_host(host_price, price):
    cards = card_list(replace(PLUG, host_price=host_price), FLEX, SINGLE)
    packer = Packer.of_new_cards(cards, cards.modes, in_shelf=(False, True))
    assert packer.packing(Payload(((100, 4),))).price == price


def test_a_rate_without_ports_cannot_be_carried():
    cards = card_list(PLUG, SINGLE, replace(MUX, discontinued=True))
    demand = Demand("d", "A", "B", 1, gbps=10, client_gbps=10)
    assert "10 Gb/s. The list has ports for 100, 400 Gb/s" in cards.obstacle(demand)
    assert cards.obstacle(replace(demand, client_gbps=None)) is None
    assert Packer.of_new_cards(cards, cards.modes).packing(Payload(((10, 1),))) is None


def least_price(cards, payload):
    """Try every load of every next carrier."""
    rates = [rate for rate, _ in payload.circuits]

    @cache
    def price(counts, bulk):
        if not any(counts) and bulk <= 0:
            return 0
        least = math.inf
        for held, mode in product(product(*(range(n + 1) for n in counts)), cards.modes):
            load = Payload(tuple((r, n) for r, n in zip(rates, held, strict=True) if n))
            first = 2 * cards.cheapest_price(mode, load)
            if first < least and (any(held) or bulk > 0):
                left = tuple(n - taken for n, taken in zip(counts, held, strict=True))
                least = min(least, first + price(left, max(bulk - mode.gbps + load.gbps, 0)))
        return least

    return price(tuple(count for _, count in payload.circuits), payload.bulk)


def random_cards(rng):
    names = [mode.name for mode in Catalog().modes]
    parts = [
        Part(
            f"p{number}",
            "transponder",
            rng.randint(20, 200),
            tuple(rng.sample(names, 2)),
            ports(*((rng.randint(1, 4), r) for r in rng.sample([40, 100, 400], rng.randint(0, 2)))),
        )
        for number in range(3)
    ]
    return card_list(*parts)


@pytest.mark.parametrize("seed", range(12))
def test_a_packing_is_whole_and_the_cheapest(seed):
    rng = random.Random(seed)
    cards = random_cards(rng)
    traffic = [(400 * rng.randint(0, 1), 400), (100 * rng.randint(0, 3), 100), (80, 40)]
    payload = payload_from([*traffic, (rng.choice([0, 130]), None)])
    packing = Packer.of_new_cards(cards, cards.modes).packing(payload)
    assert (packing.price if packing else math.inf) == least_price(cards, payload)
    if packing:
        assert_holds(cards, packing, payload)


def test_a_large_payload_is_packed_whole():
    cards = card_list(PLUG, FLEX, MUX, SINGLE)
    payload = Payload(((400, 50), (100, 203), (10, 95)), 1050)
    packing = Packer.of_new_cards(cards, cards.modes).packing(payload)
    assert_holds(cards, packing, payload)
    assert packing.price == 2 * (104 * PLUG.price + 10 * MUX.price - PLUG.price + SINGLE.price)


def assert_holds(cards, packing, payload):
    loads = [carrier.payload for carrier in packing.carriers]
    circuits = [(rate * count, rate) for load in loads for rate, count in load.circuits]
    assert payload_from([*circuits, *((load.bulk, None) for load in loads)]) == payload
    assert all(any(takes(card, *carrier) for card in cards.cards) for carrier in packing.carriers)
