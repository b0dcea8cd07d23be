"""The ledger against its definition, counted again failure by failure."""

import random

import numpy as np
import pytest

from design.capacity.ledger import Draw, Footprint, Ledger

RESOURCES, FAILURES = 6, 5


def random_footprint(rng):
    def draw():
        resources = rng.sample(range(RESOURCES), rng.randint(0, 3))
        if rng.random() < 0.5:
            return Draw(resources, rng.randint(1, 9))
        return Draw.of({resource: rng.randint(1, 9) for resource in resources})

    activating = None if rng.random() < 0.3 else rng.sample(range(FAILURES), rng.randint(0, 3))
    return Footprint(draw(), draw(), activating)


def amount(draw, resource):
    if resource not in draw.resources:
        return 0
    return np.broadcast_to(draw.amounts, len(draw.resources))[draw.resources.index(resource)]


def in_use(footprints, resource, failure):
    """While one thing has failed. Dedicated spare is always taken."""
    working = sum(amount(one.working, resource) for one in footprints)
    active = [one for one in footprints if one.activating is None or failure in one.activating]
    return working + sum(amount(one.spare, resource) for one in active)


@pytest.mark.parametrize("seed", range(5))
def test_the_total_is_the_most_that_any_one_failure_uses(seed):
    rng = random.Random(seed)
    ledger, entered = Ledger(RESOURCES, FAILURES), []
    for _ in range(60):
        if entered and rng.random() < 0.4:
            ledger.add(entered.pop(rng.randrange(len(entered))), -1)
        else:
            entered.append(random_footprint(rng))
            ledger.add(entered[-1])
        assert ledger.total.tolist() == [
            max(in_use(entered, resource, failure) for failure in range(FAILURES))
            for resource in range(RESOURCES)
        ]
        at_once = Ledger(RESOURCES, FAILURES)
        at_once.add_all(entered)
        assert at_once.total.tolist() == ledger.total.tolist()
        assert at_once.need.tolist() == ledger.need.tolist()


@pytest.mark.parametrize(
    "footprint",
    [
        Footprint(working=Draw([0], 1)),
        Footprint(spare=Draw([0], 1)),
        Footprint(spare=Draw([0], 1), activating=[0]),
    ],
)
def test_a_frozen_ledger_takes_nothing_and_its_copy_does(footprint):
    frozen = Ledger(1, 1).frozen()
    with pytest.raises(ValueError, match="read-only"):
        frozen.add(footprint)
    copy = frozen.copy()
    copy.add(footprint)
    assert (frozen.total.tolist(), copy.total.tolist()) == ([0], [1])
