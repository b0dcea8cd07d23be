"""What the single-path search anneals next, from how hot, and for how long."""

from functools import partial

import numpy as np

from design.link_search.chains import SingleChain, copy_pool
from design.link_search.instance import Instance
from design.link_search.lanes import Job, cool

B = dict(pop=12, hot=4.0, cold=0.04, warm=1.0)


class Population:
    def __init__(self, instance: Instance, first: SingleChain, rng: np.random.Generator) -> None:
        self._instance, self._rng = instance, rng
        self._members = [first]
        self._young: list[SingleChain] = []
        links = len(instance.rate)
        sizes = np.minimum(instance.wavelengths[links:], instance.table.shape[1] - 1)
        self._heat = max(
            float(instance.table[:, sizes].mean()) if len(sizes) else instance.rate.mean(), 1e-9
        )
        self._rounds = 0

    @property
    def best(self) -> SingleChain:
        return self._members[0]

    def seconds(self, left: float) -> float:
        self._rounds += 1
        return min(
            len(self.best.chosen) * 1e-5 * 2 ** min(self._rounds, 20), len(self.best.chosen) * 1e-3
        )

    def job(self) -> Job:
        parent = self._members[int(self._rng.integers(len(self._members)))]
        child = SingleChain(
            self._instance, copy_pool(self._instance, parent.pool), parent.chosen.copy(), self._rng
        )
        self._young.append(child)
        hot = B["hot"] * self._rng.uniform(0.2, 1)
        return partial(cool, child.anneal, hot * self._heat, B["cold"] * self._heat)

    def select(self) -> None:
        self._members = sorted(self._members + self._young, key=lambda chain: chain.cost)[
            : B["pop"]
        ]
        self._young = []
