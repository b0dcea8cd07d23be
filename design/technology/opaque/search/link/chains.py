"""The designs under search, as the annealing chains that `design.search` cools and breeds."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, Links
from design.paths.dijkstra import search
from design.search.pool import RoutePool, read_pair
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.link.anneal import DetourSettings, anneal
from design.technology.opaque.search.link.demand_limits import refuse_breaches
from design.technology.opaque.search.link.finder import cheapest_paths, make_finder, pool_of
from design.technology.opaque.search.link.instance import LinkInstance
from design.technology.opaque.search.link.loads import reprice
from design.technology.opaque.search.link.shares import ItemPaths, ItemShares, in_wavelengths
from design.technology.opaque.search.link.single_state import make_single_state
from design.technology.opaque.search.link.split import anneal_split, make_split_state

_ENTRIES = 8  # the paths that each item remembers
_REGION_SHARE = 0.2, 0.6  # the least and the most of the nodes that a crossover takes


class RingMoves(NamedTuple):
    """The moves of one stage of a schedule, and the cost by which they are judged."""

    detours: DetourSettings
    table: Floats | None = None  # a rounded cost by [link, load], in place of the true one


class SingleChain:
    """A design with one path for each item. It takes over `pool` and `chosen`."""

    slice_seconds = 0.02

    def __init__(
        self, instance: LinkInstance, pool: RoutePool, chosen: Ints, rng: np.random.Generator
    ) -> None:
        self._instance = instance
        self._pool = pool
        self._chosen = chosen
        self._rng = rng
        self._state = make_single_state(instance, pool, chosen, rng)

    @property
    def cost(self) -> float:
        return float(self._state.loads.accepted_cost.sum())

    @property
    def loads(self) -> Ints:
        """The wavelengths on each link, spare included."""
        return self._state.loads.working + self._state.loads.spare

    def anneal(self, moves: RingMoves, hot: float, cold: float, seconds: float) -> None:
        instance, state = self._instance, self._state
        if moves.table is not None:
            rounded = instance.resources._replace(table=moves.table)
            state = state._replace(instance=instance._replace(resources=rounded))
            reprice(rounded, state.loads)
        anneal(state, moves.detours, hot, cold, seconds * 1e9)
        reprice(instance.resources, state.loads)

    def copy(self) -> "SingleChain":
        pool = _copy_pool(self._instance, self._pool)
        return SingleChain(self._instance, pool, self._chosen.copy(), self._rng)

    def crossed(self, other: "SingleChain") -> "SingleChain":
        """Return a child that has the other's paths in a random region, and these elsewhere.

        Independent anneals end in different arrangements of rings, which this mixes.
        """
        return self.with_paths_of(other, self._random_region())

    def guided(self, weights: Floats, rng: np.random.Generator) -> "SingleChain":
        """Return a new chain with each item's cheapest allowed path, by its row of weights."""
        instance = self._instance
        pool = _copy_pool(instance, self._pool)
        entries = np.zeros(len(weights), np.int64)
        finder = make_finder(instance)
        cheapest_paths(instance, pool, finder, 0, weights, np.zeros(len(weights)), entries)
        guided = SingleChain(instance, pool, np.where(entries < 0, self._chosen, entries), rng)
        if not len(instance.limited):
            return guided
        # The copy draws from `rng`, and not from the generator that other threads share.
        copy = SingleChain(instance, _copy_pool(instance, self._pool), self._chosen.copy(), rng)
        return copy.with_paths_of(guided, np.ones(len(weights), np.bool_))

    def random_structure(self, rng: np.random.Generator) -> Flags:
        """Flag a connected piece of the links that have at least some random amount of spare."""
        spare = self._state.loads.spare
        ends = self._instance.resources.graph.ends
        first = rng.choice(np.flatnonzero(spare >= spare.max() * rng.random()))
        high_enough = spare >= spare[first] * rng.random()
        piece: Flags = np.arange(len(spare)) == first
        for _ in spare:
            grown = high_enough & np.isin(ends, ends[piece]).any(axis=1)
            if (grown == piece).all():
                break
            piece = grown
        return piece

    def with_paths_of(self, other: "SingleChain", taken: Flags) -> "SingleChain":
        """Return a new chain in which the `taken` items have the other's paths, if limits allow.

        The flags of the items that cannot have them are cleared.
        """
        instance = self._instance
        while True:
            pool = _copy_pool(instance, self._pool)
            if instance.any_path:  # otherwise both pools hold the same candidates
                for array, others_array in zip(pool, other._pool, strict=True):
                    array[taken] = others_array[taken]
            chosen = np.where(taken, other._chosen, self._chosen)
            taken_before = taken.sum()
            if len(instance.limited):
                refuse_breaches(instance, pool, chosen, taken)
            if taken.sum() == taken_before:
                return SingleChain(instance, pool, chosen, self._rng)

    def distance(self, other: "SingleChain") -> float:
        """Return how unlike two designs are: the sum over links of the difference in spare."""
        return float(np.abs(self._state.loads.spare - other._state.loads.spare).sum())

    def shares(self) -> ItemShares:
        """Return each item's one path."""
        routes = self._pool.routes[np.arange(len(self._chosen)), self._chosen]
        return [{_path_of(route): 1} for route in routes]

    def _random_region(self) -> Flags:
        """Flag the items with both ends near a random node, and half of those with one."""
        ends = self._instance.ends
        rng = self._rng
        graph = self._instance.resources.graph
        scratch = make_finder(self._instance).scratch
        tree = scratch.tree
        centre = int(rng.choice(ends.ravel()))
        one_per_hop = np.ones(len(scratch.weight))
        search(graph, tree, one_per_hop, scratch.closed, centre, -1, tree.no_estimate, np.inf)
        nodes = len(tree.distance)
        rank = np.argsort(np.argsort(tree.distance + rng.random(nodes)))  # ties fall at random
        is_near = rank < nodes * rng.uniform(*_REGION_SHARE)
        near_ends = is_near[ends].sum(axis=1)
        return np.asarray(near_ends + rng.random(len(ends)) > 1.5)


class SplitChain:
    """A design whose items may each use several paths. It takes over `pool` and `amount`."""

    slice_seconds = 0.02

    def __init__(
        self, instance: LinkInstance, pool: RoutePool, amount: Ints, rng: np.random.Generator
    ) -> None:
        self._instance = instance
        self._pool = pool
        self._amount = amount
        self._rng = rng
        self._state = make_split_state(instance, pool, amount, rng)

    @property
    def cost(self) -> float:
        return float(self._state.loads.accepted_cost.sum())

    def anneal(self, moves: None, hot: float, cold: float, seconds: float) -> None:
        anneal_split(self._state, hot, cold, seconds * 1e9)

    def copy(self) -> "SplitChain":
        pool = _copy_pool(self._instance, self._pool)
        return SplitChain(self._instance, pool, self._amount.copy(), self._rng)

    def shares(self) -> ItemShares:
        """Return each item's wavelengths by path. One that carries nothing lists its first path."""
        shares = []
        for routes, amount in zip(self._pool.routes, self._amount, strict=True):
            entries = np.flatnonzero(amount) if amount.any() else [0]
            shares.append({_path_of(routes[entry]): int(amount[entry]) for entry in entries})
        return shares


def single_chain(
    instance: LinkInstance, paths: ItemPaths, shares: ItemShares, rng: np.random.Generator
) -> SingleChain:
    """Return the chain in which each item takes the path with its largest share.

    Where that would break a demand's limits, items take their first `paths`, which keep them.
    """
    pool, amount = _pool_and_amounts(instance, paths, shares)
    preferred = SingleChain(instance, pool, amount.argmax(axis=1), rng)
    if not len(instance.limited):
        return preferred
    first_entries = [
        _in_pool_order(share, of_item).index(of_item[0])
        for share, of_item in zip(shares, paths, strict=True)
    ]
    within_limits = SingleChain(instance, _copy_pool(instance, pool), np.array(first_entries), rng)
    return within_limits.with_paths_of(preferred, np.ones(len(paths), np.bool_))


def split_chain(
    problem: OpaqueProblem,
    instance: LinkInstance,
    paths: ItemPaths,
    shares: ItemShares,
    rng: np.random.Generator,
) -> SplitChain:
    """Return the chain in which the shares are rounded to whole wavelengths."""
    pool, amount = _pool_and_amounts(instance, paths, in_wavelengths(problem, shares))
    return SplitChain(instance, pool, amount, rng)


def _path_of(route: Ints) -> Links:
    working, _ = read_pair(route)
    return working


def _copy_pool(instance: LinkInstance, pool: RoutePool) -> RoutePool:
    # Candidates can be many, and are never overwritten, so copies can share them.
    routes = pool.routes.copy() if instance.any_path else pool.routes
    return RoutePool(routes, pool.size.copy(), pool.key.copy(), pool.worth.copy())


def _pool_and_amounts(
    instance: LinkInstance, paths: ItemPaths, shares: ItemShares
) -> tuple[RoutePool, Ints]:
    """Return a pool of all these paths, and the share of each by [item, entry]."""
    listed = [_in_pool_order(share, of_item) for share, of_item in zip(shares, paths, strict=True)]
    pool = pool_of(instance, listed, _ENTRIES)
    amount = np.zeros(pool.worth.shape, np.int32)
    for row, share in zip(amount, shares, strict=True):
        row[: len(share)] = list(share.values())
    return pool, amount


def _in_pool_order(with_shares: Iterable[Links], others: list[Links]) -> list[Links]:
    """Return an item's paths, once each, with those that have shares first."""
    return list(dict.fromkeys([*with_shares, *others]))
