"""Covers within a number of pairs, with leases and installed modules, against brute force."""

import math
import random
from itertools import product

import pytest

from design.technology.opaque.modules import AvailablePairs, Need, cover, cover_costs, merged


@pytest.mark.parametrize("seed", range(150))
def test_the_cover_is_the_cheapest_that_fits(seed):
    rng = random.Random(seed)
    sizes = rng.sample([2, 3, 4, 6, 8, 12], rng.randint(1, 3))
    lit = {size: rng.choice([0, 0, 1, 2]) for size in sizes}
    lease, pairs = rng.choice([0, 7.5, 300]), AvailablePairs(lit, rng.choice([None, 0, 1, 2, 4]))
    needs = {
        size: [
            *(Need(each, rng.randint(0, 90), rng.choice([0, 1, 3])) for each in (1, 2)),
            Need(1, lease, lit[size]),
        ]
        for size in sizes
    }

    def judged(modules):
        """What it holds, the pairs that it lacks, and its cost."""
        new = sum(max(count - lit[size], 0) for size, count in modules.items())
        return (
            sum(size * count for size, count in modules.items()),
            max(new - (math.inf if pairs.free is None else pairs.free), 0),
            sum(
                max(need.each * count - need.installed, 0) * need.price
                for size, count in modules.items()
                for need in needs[size]
            ),
        )

    counts = product(*(range(24 // size + 1) for size in sizes))
    covers = [judged(dict(zip(sizes, each, strict=True))) for each in counts]
    costs = cover_costs(needs, 24, pairs)
    fewer = {size: merged([*of_size, *of_size]) for size, of_size in needs.items()}
    assert cover_costs(fewer, 24, pairs).tolist() == (2 * costs).tolist()
    for load in range(1, 25):
        lacking, least = min((lacks, cost) for holds, lacks, cost in covers if holds >= load)
        capacity, pairs_lacking, price = judged(cover(needs, load, pairs))
        assert capacity >= load
        assert (pairs_lacking, price) == (lacking, least)
        assert (load > pairs.capacity(needs)) == bool(lacking)
        unlimited = min(cost for holds, _, cost in covers if holds >= load)
        assert costs[load] == (unlimited if lacking else least)


@pytest.mark.parametrize("seed", range(30))
def test_a_large_load_of_new_modules_has_the_cheapest_cover(seed):
    rng = random.Random(seed)
    sizes = rng.sample([2, 3, 4, 6, 7, 12], rng.randint(1, 3))
    prices = {size: rng.choice([0, 10 * size, 10 * size - 1, rng.randint(1, 90)]) for size in sizes}
    needs = {size: [Need(1, price)] for size, price in prices.items()}
    least = [0]
    for load in range(1, 200):
        least.append(min(price + least[max(load - size, 0)] for size, price in prices.items()))
        modules = cover(needs, load)
        assert sum(size * count for size, count in modules.items()) >= load
        assert sum(prices[size] * count for size, count in modules.items()) == least[load]
    assert cover_costs(needs, 199).tolist() == least
