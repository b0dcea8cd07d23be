"""Designs under search, ready for their kernels."""

from functools import partial

import numpy as np

from design.arrays import Ints
from design.link_search.anneal import Walk, anneal, load_walk
from design.link_search.dice import make_dice
from design.link_search.instance import Instance
from design.link_search.loads import make_loads
from design.link_search.pool import Pool, make_finder, make_pool, read_path
from design.link_search.shares import Paths, Shares, in_wavelengths
from design.link_search.split import Flow, anneal_flow, load_flow
from design.problem import Problem

_SLOTS = 8
TUNE = np.array([0.02, 1500, 0.1, 0.5, 0.5, 1, 50, 1, 0.3, 0, 0, 0, 0, 0, 0, 0], float)


class SingleChain:
    """It takes over `pool` and `chosen`."""

    def __init__(self, instance: Instance, pool: Pool, chosen: Ints, rng: np.random.Generator):
        self.pool, self.chosen = pool, chosen
        links = len(instance.rate)
        self._walk = walk = Walk(
            instance,
            pool,
            chosen,
            make_loads(instance),
            make_finder(instance),
            np.append(instance.rate, 0),
            np.full(links, links, np.uint32),
            np.zeros(links, np.int32),
            np.zeros((links, 2), np.int64),
            make_dice(rng),
            TUNE,
            np.zeros(16),
        )
        load_walk(walk)
        self.anneal = partial(anneal, walk)

    @property
    def cost(self) -> float:
        return float(self._walk.loads.accepted_cost.sum())

    def shares(self) -> Shares:
        rows = self.pool.rows[np.arange(len(self.chosen)), self.chosen]
        return [{read_path(row): 1} for row in rows]


class SplitChain:
    def __init__(self, instance: Instance, pool: Pool, amount: Ints, rng: np.random.Generator):
        self.pool, self.amount = pool, amount
        links = len(instance.rate)
        self._flow = flow = Flow(
            instance,
            pool,
            amount,
            make_loads(instance),
            make_finder(instance),
            np.zeros(links, np.int32),
            np.zeros((2 + links * amount.shape[1], 3), np.int64),
            make_dice(rng),
        )
        load_flow(flow)
        self.anneal = partial(anneal_flow, flow)

    @property
    def cost(self) -> float:
        return float(self._flow.loads.accepted_cost.sum())

    def shares(self) -> Shares:
        return [
            {read_path(rows[slot]): int(amount[slot]) for slot in np.flatnonzero(amount)}
            or {read_path(rows[0]): 0}
            for rows, amount in zip(self.pool.rows, self.amount, strict=True)
        ]


def single_chain(
    instance: Instance, paths: Paths, shares: Shares, rng: np.random.Generator
) -> SingleChain:
    """Each item takes the path with its largest share."""
    pool, amount = _pooled(instance, paths, shares)
    return SingleChain(instance, pool, amount.argmax(axis=1), rng)


def split_chain(
    problem: Problem, instance: Instance, paths: Paths, shares: Shares, rng: np.random.Generator
) -> SplitChain:
    return SplitChain(instance, *_pooled(instance, paths, in_wavelengths(problem, shares)), rng)


def copy_pool(instance: Instance, pool: Pool) -> Pool:
    # Candidates can be many, and are never overwritten.
    rows = pool.rows.copy() if instance.free else pool.rows
    return Pool(rows, pool.size.copy(), pool.worth.copy())


def _pooled(instance: Instance, paths: Paths, shares: Shares) -> tuple[Pool, Ints]:
    merged = [
        list(dict.fromkeys([*share, *each])) for share, each in zip(shares, paths, strict=True)
    ]
    pool = make_pool(instance, merged, _SLOTS)
    amount = np.zeros(pool.worth.shape, np.int32)
    for row, share in zip(amount, shares, strict=True):
        row[: len(share)] = list(share.values())
    return pool, amount
