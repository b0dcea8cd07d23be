"""The expected downtime and the quick bound of all demands at once, against enumeration."""

import random
from collections import Counter

import numpy as np
import pytest

from availability import planning
from availability.architectures import lay_out
from availability.methods import threads
from availability.methods.expected import turns
from availability.methods.expected.strata import expected
from availability.methods.quick_bound import quick_bounds
from availability.methods.uncontested import uncontested
from availability.model.arrays import model_of
from design.monitor import Monitor
from design.options import DesignOptions
from inventory.catalog import Catalog
from tests.availability.designs import FRAGILE, given, random_design
from tests.availability.methods.test_estimate import contested


def figures(network, design, work=10_000_000):
    """By name: the estimate, its standard error and the quick bound."""
    layout = lay_out(network, design)
    *_, arrays, odds = model_of(network.catalog, layout)
    formula = uncontested(arrays, odds)
    columns = *expected(arrays, odds, formula, work), quick_bounds(arrays, odds, formula)
    return {name: [column[n] for column in columns] for name, n in layout.index.items()}


def hold_against(network, design, fair, worst):
    for name, (mean, error, bound) in figures(network, design).items():
        assert mean == pytest.approx(fair[name], rel=0.03)
        assert abs(mean - fair[name]) <= 4 * error + 1e-3 * mean
        assert bound >= worst[name] * (1 - 1e-9)


@pytest.mark.parametrize("catalog", [FRAGILE, Catalog()], ids=["fragile", "usual"])
@pytest.mark.parametrize("protection", ["path", "link"])
def test_the_estimate_is_near_the_truth_and_the_bound_is_above_it(protection, catalog):
    for network, design, truths in contested(protection, catalog, 2):
        hold_against(network, design, truths["priority"], truths["worst-case"])


def refused_in(order, claims, spare):
    left, refused = Counter(spare), set()
    for demand in order:
        if all(left[resource] >= amount for resource, amount in claims[demand].items()):
            left.subtract(claims[demand])
        else:
            refused.add(demand)
    return refused


def test_one_order_gives_each_demand_its_exact_chance_over_its_own_places(monkeypatch):
    for name, function in vars(turns).items():  # run as Python, which needs no kernel of its own
        if hasattr(function, "py_func"):
            monkeypatch.setattr(turns, name, function.py_func)
    rng = random.Random(0)
    monkeypatch.setattr(turns, "below", lambda _, count: rng.randrange(count))
    seen = set()
    for _ in range(300):
        count = rng.randint(1, 7)
        spare = {resource: rng.randint(2, 12) for resource in range(3)}
        claims = [
            {resource: rng.randint(1, 5) for resource in rng.sample(range(3), rng.randint(1, 3))}
            for _ in range(count)
        ]
        rank = np.array([rng.choice([0, 1, 1]) for _ in claims])
        queue = turns.empty_queue(count, 3 * count, len(spare))
        queue.demand[:], queue.is_single[:], queue.route[:] = range(count), True, 0
        queue.left[:], queue.latest[:] = list(spare.values()), turns.NO_CLAIM
        queue.end_claim[:] = np.cumsum([len(own) for own in claims])
        queue.first_claim[:] = [0, *queue.end_claim[:-1]]
        for place, claim in enumerate(claim for own in claims for claim in own.items()):
            queue.resource[place], queue.amount[place] = claim
        turns.take_turns(queue, count, rank, None)
        order = queue.demand.tolist()
        assert set(np.flatnonzero(queue.refused)) == refused_in(order, claims, spare)
        for demand in order:
            others = [other for other in order if other != demand]
            orders = [[*others[:place], demand, *others[place:]] for place in range(count)]
            possible = [one for one in orders if (np.diff(rank[one]) >= 0).all()]
            chance = np.mean([demand in refused_in(one, claims, spare) for one in possible])
            assert queue.chance[demand] == pytest.approx(chance)
            seen.add(chance)
    assert len(seen) > 10


def test_the_figures_are_the_same_on_any_number_of_cores(monkeypatch):
    network, design = random_design(1, "path", nodes=6, links=10, demands=12)
    found = []
    for cores in 1, 5:
        monkeypatch.setattr(threads, "cores_for_one_design", lambda cores=cores: cores)
        found.append(
            (figures(network, design, 30_000_000), planning.with_downtime(network, design))
        )
    assert found[0] == found[1]


@pytest.mark.parametrize(("limit", "least", "most"), [(0.01, 0.008, 0.008), (100, 99, 99.99)])
def test_the_search_leaves_the_figures_their_time_but_keeps_most_of_its_own(
    limit, least, most, monkeypatch
):
    network, design = given("figure7")
    given_to_search = []

    def optimise(_network, _options, monitor, *_):
        given_to_search.append(monitor.seconds)
        return design

    monkeypatch.setattr(planning, "optimise", optimise)
    monitor = Monitor(limit)
    planning.plan(network, DesignOptions(time_limit=limit), monitor)
    assert least <= round(*given_to_search, 9) <= most and monitor.seconds == limit
