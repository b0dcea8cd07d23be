"""The bound's tables of what a segment takes, against every packing of its circuits."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

from design.prices import Prices
from design.technology.transparent.bound.card_tables import (
    AT_ORIGIN,
    AT_REGENERATOR,
    DIRECT,
    REGENERABLE,
    SLOTS,
    Axes,
    card_table,
)
from design.technology.transparent.bound.card_values import CardValues
from design.technology.transparent.cards.card_list import CardList
from design.technology.transparent.cards.packing import Packer
from design.technology.transparent.cards.payload import Payload
from tests.design.sites.priced_networks import priced_network
from tests.design.technology.transparent.packings import Circuit, Signal, cards_for, packings


def least_by_column(network, payload):
    """Over all classes: what a direct segment takes, and one that has a regenerator."""
    catalog, values = network.catalog, CardValues(Prices(network))
    axes = Axes.for_payload(payload, values.modes)
    last = axes.cell(payload)
    table = card_table(catalog, values, axes, last, (False, False)).least[(..., *last)]
    return table.reshape(2, len(catalog.modes), -1).min(axis=1)


def new_network(seed):
    network, _ = priced_network(seed)
    network.equipment.clear()
    return network


@pytest.mark.parametrize("case", range(12))
@pytest.mark.parametrize("regenerates", [False, True])
def test_each_column_is_the_least_of_any_packing(case, regenerates):
    rng, network = random.Random(case), new_network(case)
    catalog = network.catalog
    counts = {400: rng.randint(0, 1), 100: rng.randint(0, 2), 10: rng.randint(1, 5)}
    payload = Payload(tuple((+Counter(counts)).items()), rng.choice([0, 0, 120]))
    signals = [
        Signal(mode.name, cards)
        for mode in catalog.modes
        for cards in product(
            *(cards_for(catalog, mode.name, (), r, False) for r in (0, regenerates))
        )
    ]
    circuits = {Circuit(rate, (False, False)): count for rate, count in payload.circuits}

    def price(card):
        part = catalog.part(card.part)
        return part.price + (part.host_price if card.hosted else 0)

    every = [
        np.sum([(catalog.mode(s.mode).slots, *map(price, s.cards)) for s in packing], axis=0)
        for packing in packings(catalog, signals, circuits, payload.gbps)
    ]
    least = least_by_column(network, payload)[REGENERABLE if regenerates else DIRECT]
    far_end = AT_REGENERATOR if regenerates else AT_ORIGIN
    assert least[[SLOTS, AT_ORIGIN, far_end]].tolist() == np.min(every, axis=0).tolist()


@pytest.mark.parametrize(
    "payload",
    [Payload(((400, 30), (100, 90), (10, 500))), Payload(((10, 5200),)), Payload((), 5e4)],
)
def test_traffic_too_large_for_a_table_still_pays_for_its_gbps(payload):
    network = new_network(0)
    cards = CardList(Prices(network))
    packed = Packer.of_new_cards(cards, cards.modes).packing(payload)
    by_gbps = payload.gbps / 400 * min(card.price for card in cards.on_sale)
    assert by_gbps <= least_by_column(network, payload)[DIRECT, AT_ORIGIN] <= packed.price / 2
