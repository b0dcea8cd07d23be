"""One annealing chain: its pool, its current design and its best."""

from dataclasses import dataclass

import numpy as np

from design.arrays import Flags, Ints
from design.paths.dijkstra import make_tree
from design.problem import Problem, Split
from design.search.anneal import NOISE_SIZE, State, anneal, load_all, total_cost
from design.search.instance import Instance
from design.search.pool import Pool, copy_pairs, place, read_pair


@dataclass(frozen=True)
class Snapshot:
    """A design that outlives changes to the pool: one entry for each pair in use."""

    cost: float
    demand: Ints
    amount: Ints
    rows: Ints
    key: Ints

    def splits(self) -> list[Split]:
        splits: list[Split] = [[] for _ in range(int(self.demand[-1]) + 1)]
        for at in np.argsort(-self.amount, kind="stable"):
            splits[self.demand[at]].append((int(self.amount[at]), read_pair(self.rows[at])))
        return splits


def snapshot(pool: Pool, amount: Ints, cost: float) -> Snapshot:
    used = np.nonzero(amount)
    return Snapshot(cost, used[0], amount[used].astype(np.int64), pool.rows[used], pool.key[used])


class Chain:
    def __init__(self, problem: Problem, instance: Instance, pool: Pool, stream: int) -> None:
        self.pool = pool
        self._problem = problem
        self._instance = instance
        self._moves = 0.0  # the age by which unused pairs leave the pool
        links = len(instance.rate)
        self._state = State(
            np.zeros(pool.worth.shape, np.int32),
            np.zeros(links, np.int64),
            np.zeros(problem.fixed_need.shape, np.int32),
            np.zeros(links, np.int64),
            np.random.SeedSequence([problem.options.seed, stream]).generate_state(1, np.uint64),
            np.log(-np.log((np.arange(NOISE_SIZE) + 0.5) / NOISE_SIZE)),
            make_tree(instance.graph),
            np.zeros(links),
            np.zeros(len(instance.node_failure), np.bool_),
        )
        self._state.amount[:, 0] = instance.wavelengths
        self._reload()

    @property
    def cost(self) -> float:
        return total_cost(self._instance, self._state)

    def snapshot(self) -> Snapshot:
        return snapshot(self.pool, self._state.amount, self.cost)

    def run(self, moves: int, temperature: float, invention: float, split: bool) -> None:
        self._moves += moves
        anneal(
            self._instance,
            self.pool,
            self._state,
            moves,
            temperature,
            invention,
            split,
            self._moves,
        )

    def warm_up(self) -> None:
        """Call each kernel once, changing nothing."""
        self.run(0, 0.0, 0.0, split=False)
        self.learn(self.pool, self.pool.worth < 0)
        self.restore(self.snapshot())

    def learn(self, source: Pool, wanted: Flags) -> None:
        """Take pairs from another pool."""
        copy_pairs(source, wanted, self.pool, self._moves)

    def restore(self, design: Snapshot) -> None:
        self._state.amount[:] = 0
        np.minimum(self.pool.worth, self._moves, out=self.pool.worth)
        place(self.pool, design.demand, design.amount, design.rows, design.key, self._state.amount)
        self._reload()

    def _reload(self) -> None:
        problem, state = self._problem, self._state
        state.paid[:] = problem.fixed_working + problem.fixed_dedicated
        state.need[:] = problem.fixed_need
        state.spare[:] = problem.fixed_need.max(axis=1)
        load_all(self.pool, state)
