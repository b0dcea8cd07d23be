"""The partition inequalities that a relaxation holds at the moment."""

from collections.abc import Iterator

import numpy as np

from design.arrays import Floats, Ints
from design.link_search.dice import make_dice
from design.link_search.instance import Instance
from design.link_search.partitions import Point, separate

P = dict(tries=30, moves=6, heat=0.1, idle=2, old=0.6)


class Cuts:
    def __init__(self, instance: Instance, protected: Ints, rng: np.random.Generator) -> None:
        self._ends = instance.graph.ends
        self._nodes = len(instance.graph.first_arc) - 1
        self._protected = protected
        self._rng = rng
        self.rows = np.zeros((0, 2 * len(self._ends)))  # working, then spare
        self.price = np.zeros(0)
        self._parts = np.zeros((0, self._nodes), np.uint32)
        self._idle = np.zeros(0, np.int64)

    def renew(self, loads: Floats) -> Iterator[float]:
        """Drop those long without a price, and add some that `loads` violate. Yields work."""
        self._idle = np.where(self.price > 0, 0, self._idle + 1)
        kept = self._idle <= P["idle"]
        working, spare = np.split(loads, 2)
        order = self._protected[np.argsort(-working[self._protected], kind="stable")]
        point = Point(self._ends, order.astype(np.uint32), working, spare)
        rows, parts = list(self.rows[kept]), list(self._parts[kept])
        known = {row.tobytes() for row in rows}
        dice, root = make_dice(self._rng), np.zeros(self._nodes, np.uint32)
        moves, scale = int(P["moves"] * len(order)), float(working.mean())
        for _ in range(int(P["tries"])):
            part, row = self._first_parts(), np.zeros(len(loads))
            heat = P["heat"] * scale * self._rng.random() ** 2
            violation = separate(point, part, row, root, dice, heat, moves)
            if violation > 1e-4 * scale and row.tobytes() not in known:
                known.add(row.tobytes())
                rows.append(row)
                parts.append(part)
            yield 4e-5 + 8e-9 * moves * len(order)
        added = (0, len(rows) - kept.sum())
        self.price, self._idle = np.pad(self.price[kept], added), np.pad(self._idle[kept], added)
        self.rows = np.array(rows).reshape(-1, len(loads))
        self._parts = np.array(parts, np.uint32).reshape(-1, self._nodes)

    def _first_parts(self) -> Ints:
        priced, draw = np.flatnonzero(self.price), self._rng.random()
        if len(priced) and draw < P["old"]:
            return np.array(self._parts[self._rng.choice(priced)])
        if draw > 0.9:
            return np.arange(self._nodes, dtype=np.uint32)
        return (np.arange(self._nodes) == self._rng.integers(self._nodes)).astype(np.uint32)
