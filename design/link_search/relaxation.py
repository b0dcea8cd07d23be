"""The linear relaxation, grown path by path, and the bound that its prices prove.

Columns: each link's working and spare wavelengths, then the wavelengths on each path. Rows: one for
each item (its paths carry it), each link (working covers its routes), each link and failure that
some detour joins (spare covers the need), and each cut.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from design.arrays import Floats, Links
from design.link_search.cuts import Cuts
from design.link_search.first_order import iterate, make_side
from design.link_search.instance import Instance
from design.link_search.pool import cheapest_paths, make_finder, make_pool, read_path
from design.problem import Problem

Q = dict(steps=200, grow=0.0, omega=1.0, need=0.3, cut=0.1, item=2.0, eps=0.01, y=0.5, stall=25)


class Relaxation:
    def __init__(
        self, problem: Problem, instance: Instance, paths: Sequence[Sequence[Links]]
    ) -> None:
        self.bound = 0.0  # at the links' rates
        self._topology, self._instance = problem.topology, instance
        self._pool, self._finder = make_pool(instance, paths, 1), make_finder(instance)
        self._links, self._items = links, items = len(instance.rate), len(paths)
        self._protected = np.flatnonzero([bool(each[0]) for each in paths[:links]])
        self._calls = np.zeros(instance.breaks.T.shape)  # [link, failure], whatever the detour
        for link, protection in enumerate(problem.link_protections):
            self._calls[link, sorted(self._topology.hits([link]) - protection.waived)] = 1
        self._columns: dict[tuple[int, Links], int] = {}
        self._needs: dict[tuple[int, int], int] = {}  # row, by failure and link
        self._entries = [(items + link, link, 1) for link in range(links)]
        self._entries += [(link, link, -1) for link in self._protected.tolist()]
        self._matrix = sparse.csr_array((0, 0))
        self._value, self._price = np.zeros(2 * links), np.zeros(items + links)
        self._cuts = Cuts(instance, self._protected, np.random.default_rng(problem.options.seed))
        self._cutting = problem.options.routing == "single" and len(self._protected) > 0
        for item, each in enumerate(paths):
            self._add_column(item, each[0])
        hops = [len(each[0]) for each in paths[links:]]
        total = instance.wavelengths[:links].sum() + instance.wavelengths[links:] @ hops
        self._mean_load = float(total / links)

    def shares(self) -> list[dict[Links, float]]:
        """For each item, the wavelengths on its paths so far."""
        shares: list[dict[Links, float]] = [{} for _ in range(self._items)]
        for (item, path), value in zip(self._columns, self._value[2 * self._links :].tolist()):
            shares[item][path] = value
        return [share or {(): 0} for share in shares]

    def improve(self) -> Iterator[float]:
        """Raise the bound until it stalls. Yields the work of each small step."""
        bounds: list[float] = []
        while len(bounds) < Q["stall"] or self.bound > bounds[-int(Q["stall"])] * (1 + 1e-4):
            yield from self._reprice()
            bounds.append(self.bound)
            if self._cutting:
                yield from self._cuts.renew(self._value[: 2 * self._links])
            yield from self._solve(int(Q["steps"] + Q["grow"] * len(bounds)))

    def compile(self) -> None:
        self._cheapest(0, self._instance.rate[None])
        next(self._cuts.renew(self._value), None) if self._cutting else None
        list(self._solve(1))

    def _add_column(self, item: int, path: Links) -> None:
        if not path or (item, path) in self._columns:
            return
        column = self._columns[item, path] = 2 * self._links + len(self._columns)
        self._entries.append((item, column, 1))
        if item >= self._links:
            self._entries += [(self._items + link, column, -1) for link in path]
            return
        for failure in self._topology.calling((item,), path):
            for link in path:
                if (failure, link) not in self._needs:
                    self._needs[failure, link] = self._items + self._links + len(self._needs)
                    self._entries.append((self._needs[failure, link], self._links + link, 1))
                self._entries.append((self._needs[failure, link], column, -1))

    def _solve(self, steps: int) -> Iterator[float]:
        links, items, cuts = self._links, self._items, self._cuts
        rate, wavelengths = self._instance.rate, self._instance.wavelengths
        rows, columns = items + links + len(self._needs), 2 * links + len(self._columns)
        row, column, entry = np.array(self._entries, np.int64).reshape(-1, 3).T
        self._entries.clear()
        self._matrix.resize(rows, columns)
        self._matrix += sparse.csr_array((entry.astype(float), (row, column)), (rows, columns))
        cut_rows = sparse.csr_array(cuts.rows)
        cut_rows.resize(len(cuts.rows), columns)
        matrix = sparse.vstack([self._matrix, cut_rows])
        least = np.zeros(matrix.shape[0])
        least[links : items + links] = np.roll(wavelengths, -links)
        cost = np.concatenate([rate, rate, np.zeros(len(self._columns))])
        value = np.pad(self._value, (0, columns - len(self._value)))
        price = np.concatenate([self._price, np.zeros(rows - len(self._price)), cuts.price])
        owner = np.array([item for item, _ in self._columns])
        sizes = np.where(owner < links, Q["y"] * self._mean_load, wavelengths[owner])
        sizes = np.concatenate([np.full(2 * links, self._mean_load), sizes]) * Q["omega"]
        counts = [links, items - links, links, len(self._needs), len(cuts.rows)]
        prices = np.repeat([1, Q["item"], 1, Q["need"], Q["cut"]], counts) * max(rate.mean(), 1e-9)
        primal = make_side(-matrix.T, cost, value, sizes, prices)
        dual = make_side(matrix, -least, price, prices, sizes)
        yield 2e-3 + 5e-8 * matrix.nnz
        for done in range(0, steps, 50):
            iterate(primal, dual, done, min(steps, 50))
            yield 50 * (2e-9 * matrix.nnz + 5e-9 * sum(matrix.shape))
        self._value = primal.value
        self._price, cuts.price = np.split(dual.value, [rows])
        self.lp = cost @ primal.value, matrix.shape, matrix.nnz

    def _reprice(self) -> Iterator[float]:
        """Prove a bound from the prices, however rough, and add the paths that they favour."""
        links, rate = self._links, self._instance.rate
        need_price, cut_price = self._affordable_prices()
        detour_weights = self._calls @ need_price
        detours, _ = self._cheapest(0, detour_weights)
        length = rate + detours - cut_price @ self._cuts.rows[:, :links]
        routes, _ = self._cheapest(links, length[None])
        bound = np.concatenate([length, routes]) @ self._instance.wavelengths
        self.bound = max(self.bound, float(bound))
        yield 3e-4 + 4e-8 * self._items * links
        # Most needs have no price, so a little of the rate keeps detours from wandering.
        working_price = self._price[self._items : self._items + links]
        for first, weights in ((0, detour_weights), (links, working_price[None])):
            _, slots = self._cheapest(
                first,
                weights + Q["eps"] * rate * (1e-3 if first else self._cuts._rng.random() ** 3),
            )
            for item, slot in enumerate(slots, first):
                if slot >= 0:
                    self._add_column(item, read_path(self._pool.rows[item, slot]))
        yield self._items * (3e-6 + 3e-8 * links)

    def _affordable_prices(self) -> tuple[Floats, Floats]:
        """Prices by [failure, link] and by cut that charge no spare more than its rate."""
        links, rate = self._links, self._instance.rate
        need_price = np.zeros(self._instance.breaks.shape)
        for cell, price in zip(self._needs, self._price[self._items + links :].tolist()):
            need_price[cell] = price
        on_spare = self._cuts.rows[:, links:]
        charged = self._cuts.price @ on_spare
        excess = 1 - np.minimum(rate / np.maximum(charged, 1e-12), 1)
        cut_price = self._cuts.price * (1 - (on_spare * excess).max(axis=1))
        left = np.maximum(rate - cut_price @ on_spare, 0)
        need_price += 1e-12
        return need_price * (left / need_price.sum(axis=0)), cut_price

    def _cheapest(self, first: int, weights: Floats) -> tuple[Floats, list[int]]:
        """Lengths and slots for the detours (`first` is 0) or for the routes."""
        count = self._items - first if first else self._links
        lengths, slots = np.zeros(count), np.zeros(count, np.int64)
        cheapest_paths(self._instance, self._pool, self._finder, first, weights, lengths, slots)
        return lengths, slots.tolist()
