"""A population of single-path designs: what is annealed next, from how hot, and for how long.

Independent anneals end in different arrangements of rings. A child takes one region from one parent
and the rest from another, and is annealed from a heat that mends the seam but melts no ring. It
competes only with the member most like it, and the population shrinks as the time runs out.
"""

import math
from functools import partial

import numpy as np
from scipy import sparse

from design.arrays import Flags
from design.link_search.chains import SingleChain
from design.link_search.instance import Instance
from design.link_search.lanes import LANES, Job, Stage, cool

B = dict(
    members=0.55,
    founding=0.25,
    least=12,
    hot=0.9,
    warm=0.7,
    bold=4.0,
    cross=0.7,
    child=1.0,
    moves=0.4,
    polish=0.95,
)
_MOST_MEMBERS = 64
_MOST_POOL_BYTES = 2e8
_COOL, _COLD = 0.2, 0.02


class Population:
    def __init__(
        self, instance: Instance, best: SingleChain, seconds: float, rng: np.random.Generator
    ) -> None:
        """It plans for `seconds` on every lane."""
        self.best = best
        self._instance, self._rng, self._seconds = instance, rng, seconds
        self._members: list[SingleChain] = []
        self._young: list[SingleChain] = []
        items, links = instance.banned.shape
        self._child_seconds = max(1.2e-5 * B["child"] * items * math.sqrt(links), 1e-3)
        children = LANES * seconds / self._child_seconds
        size = min(B["members"] * math.sqrt(children), children * B["founding"] / B["least"])
        self._size = int(max(min(size, _MOST_MEMBERS, _MOST_POOL_BYTES / best.pool.rows.nbytes), 2))
        self._founder_seconds = max(
            B["founding"] * LANES * seconds / self._size,
            min(B["least"] * 3 * self._child_seconds, 0.8 * seconds) if self._size == 2 else 0,
        )
        self._founders = self._size
        self._sketch_seconds = self._child_seconds / 8
        ends, nodes = instance.graph.ends.T, len(instance.graph.first_arc) - 1
        self._adjacency = sparse.csr_array((np.ones(links), tuple(ends)), (nodes, nodes))

    def round(self, lanes: int, progress: float) -> tuple[list[Job], float]:
        """Jobs, and the seconds that they take. `progress` runs from 0 to 1."""
        if self._sketch_seconds < self._founder_seconds / 8:
            # Quick designs first, for whoever stops the search early.
            seconds, self._sketch_seconds = self._sketch_seconds, 4 * self._sketch_seconds
            return [self._child(self.best, B["hot"]) for _ in range(lanes)], seconds
        if self._founders > 0 and progress < 0.5:
            self._founders -= lanes
            return [self._founder() for _ in range(lanes)], self._founder_seconds
        if progress > B["polish"] or len(self._members) < 2:
            seconds = max(self._seconds / 100, self._child_seconds)
            return [self._child(self.best, 2 * _COOL, 1.0) for _ in range(lanes)], seconds
        left = (1 - progress) / (1 - B["founding"])
        self._members.sort(key=lambda member: member.cost)
        del self._members[max(round(self._size * left), 2) :]
        return [self._offspring() for _ in range(lanes)], self._child_seconds

    def select(self) -> None:
        """Admit the designs of the last round."""
        for child in self._young:
            self.best = min(self.best, child, key=lambda chain: chain.cost)
            if self._founding:
                self._members.append(child)
            elif self._members:
                unlike = [np.abs(member.spare - child.spare).sum() for member in self._members]
                rival = int(np.argmin(unlike))
                if child.cost < self._members[rival].cost:
                    self._members[rival] = child
        self._young, self._founding = [], False

    _founding = False

    def _founder(self) -> Job:
        self._founding = True
        chain = self.best.copy()
        melt = self._stage(chain, 4 * B["hot"], B["hot"], 0.06, B["moves"], B["bold"])
        return self._cooling(chain, B["hot"], B["bold"], melt)

    def _offspring(self) -> Job:
        rng = self._rng
        parent, other = (self._members[at] for at in rng.permutation(len(self._members))[:2])
        hot, boldness = B["warm"] * rng.uniform(0.6, 1.3), B["bold"] ** rng.random()
        if rng.random() > B["cross"]:
            return self._child(parent, hot, boldness)
        chain = parent.crossed(other, self._region())
        return self._cooling(chain, hot, boldness, self._stage(chain, hot, hot, 0.1, 0.0, 1.0))

    def _child(self, parent: SingleChain, hot: float, boldness: float = 2.0) -> Job:
        return self._cooling(parent.copy(), hot, boldness)

    def _cooling(self, chain: SingleChain, hot: float, boldness: float, *first: Stage) -> Job:
        self._young.append(chain)
        main = self._stage(chain, hot, _COOL, 0.8, B["moves"], boldness)
        quench = self._stage(chain, 1.3 * _COOL, _COLD, 1.0, B["moves"] / 4, 1.0)
        return partial(cool, [*first, main, quench])

    def _stage(
        self, chain: SingleChain, hot: float, cold: float, ends: float, moves: float, bold: float
    ) -> Stage:
        unit = self._instance.hop_cost
        return Stage(partial(chain.anneal, moves, bold), hot * unit, cold * unit, ends)

    def _region(self) -> Flags:
        """The items near a random node, and half of those with one end near it."""
        rng, nodes = self._rng, self._adjacency.shape[0]
        centre = int(rng.choice(self._instance.graph.ends.ravel()))
        hops = sparse.csgraph.dijkstra(self._adjacency, False, centre, unweighted=True)
        near = np.argsort(np.argsort(hops + rng.random(nodes))) < nodes * rng.uniform(0.2, 0.6)
        ends_near = near[self._instance.ends].sum(axis=1)
        return np.asarray(ends_near + rng.random(len(ends_near)) > 1.5)
