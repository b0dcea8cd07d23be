"""The plan of the search for a transparent design.

Chains anneal in ever longer cycles, and each cycle's best gets its spectrum. One thread works on
the bound for as long as that rises.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from design.search.clock import Clock
from design.search.cooling import Schedule, Stage, cool, portion
from design.search.population import cool_together
from design.search.run import THREADS, Run, Task
from design.transparent.problem import TransparentProblem
from design.transparent.search.anneal import Moves
from design.transparent.search.chain import Chain, Snapshot
from design.transparent.search.instance import Numbering
from design.transparent.search.lit import LitDesign

_FIRST_MOVES = 100  # for each trunk, in the first cycle
_MOVES = 10_000  # for each trunk and chain in a cycle; more time buys more chains
_MOST_CHAINS = 16
_GROWTH = 6
_SETTLED_CYCLES = 4  # running, in which every chain ends on the best cost known
_SPECTRUM_SHARE = 0.1  # of a cycle
_REFITS = 12
_STAGES = 10
_QUENCH = 0.98  # the share of a cycle after which only improvements are taken
_NEW_ROUTES, _NEW_LAYOUTS = 0.1, 0.003
_HOT, _COLD = 0.25, 0.02  # in prices of a transponder, for a trunk of one carrier


class Search:
    def __init__(self, run: Run, problem: TransparentProblem) -> None:
        """Every kernel is called here first, where compiling it is off the clock."""
        self.run, self.problem = run, problem
        self._begin()
        self.chains[0].anneal(Moves(0.0, 0.0, 0.0, 0.0), 1.0, 1.0, 0.0)
        self.best = self._light(self.chains[0].best)
        self.best.spectrum.warm_up()
        self._report()

    def _begin(self) -> None:
        self.numbering = numbering = Numbering(self.problem)
        self.chains = [Chain(numbering, self.run.rng)]
        self._limits = self.chains[0].loads.limit.copy()
        carriers, catalog = numbering.traffic.carriers, self.problem.network.catalog
        fewest = np.where(carriers > 0, carriers, np.inf).min(axis=1).mean()
        slots = max(mode.slots for mode in catalog.modes) / catalog.slots_per_pair
        pair = np.diff(numbering.pair_costs[:, -2:]).mean()
        self._slot_price = pair / catalog.slots_per_pair or 1.0
        self._unit = math.sqrt(fewest) * (catalog.transponder_price + slots * pair) or 1.0

    def best_design(self, other_tasks: Callable[[], list[Task]]) -> LitDesign:
        run, settled = self.run, 0
        run.monitor.report("searching")
        moves = _FIRST_MOVES * len(self.problem.trunks)
        length = max(moves * self.chains[0].move_seconds, 0.004)
        last = False
        while settled < _SETTLED_CYCLES and run.going(run.clock.end) and not last:
            now, end, before = run.clock.now, run.clock.end, self.best.rank
            last = now + (1 + _GROWTH / 2) * length > end
            until = end if last else now + length
            cooled = until - max(_SPECTRUM_SHARE * (until - now), self.best.seconds)
            if cooled <= now:
                break
            each = (cooled - now) / (
                _MOVES * len(self.problem.trunks) * self.chains[0].move_seconds
            )
            chains = self._chains(THREADS * int(np.clip(each, 1, _MOST_CHAINS // THREADS)))
            cool_together(run, chains, self._schedule(), cooled, other_tasks)
            self._finish(sorted(chains, key=lambda chain: chain.best.cost), until)
            same = max(c.best.cost for c in chains) <= self.best.design.cost * (1 + 1e-9)
            settled = settled + 1 if same and self.best.rank == before else 0
            length *= 1.5 if same else _GROWTH
        return self.best

    def _chains(self, count: int) -> list[Chain]:
        first = self.chains[0]
        self.chains += [first.copy(self.run.rng) for _ in range(count - len(self.chains))]
        for chain in self.chains[:count]:
            chain.loads.limit[:] = self._limits
            chain.begin(self.best.design)
            chain.best = Snapshot(math.inf, chain.best.routes, chain.best.key, chain.best.row)
        return self.chains[:count]

    def _schedule(self) -> Schedule:
        """While it cools, pairs come to cost their whole price, and full fiber becomes a wall."""
        stages, wall = [], max(self.chains[0].overload, self._slot_price)
        for n in range(_STAGES):
            hot, cold = (self._unit * _HOT * (_COLD / _HOT) ** (at / _STAGES) for at in (n, n + 1))
            done = (n + 1) / _STAGES
            overload = self._slot_price * (wall / self._slot_price) ** done**3
            moves = Moves(_NEW_ROUTES, _NEW_LAYOUTS, done**2, overload)
            stages.append(Stage(moves, hot, cold, _QUENCH * done))
        frozen = 1e-12 * self._unit
        return [*stages, Stage(stages[-1].moves, frozen, frozen)]

    def _light(self, design: Snapshot) -> LitDesign:
        return LitDesign(self.chains[0], design, self.run.rng)

    def _finish(self, chains: list[Chain], until: float) -> None:
        """Give the best designs their spectrum, one on each thread."""
        seeds = self.run.rng.spawn(THREADS)
        lit: list[LitDesign | None] = [None] * THREADS

        def light(thread: int, clock: Clock, end: float) -> None:
            lit[thread] = self._fitted(chains[thread], seeds[thread], clock, end)

        self.run.round([partial(light, thread) for thread in range(THREADS)], until)
        self.best = min([self.best, *filter(None, lit)], key=lambda design: design.rank)
        self._report()

    def _fitted(
        self, chain: Chain, rng: np.random.Generator, clock: Clock, until: float
    ) -> LitDesign:
        """Where the slots fit the fiber and the carriers do not, some traffic must go elsewhere."""
        found = []
        for left in range(_REFITS, 0, -1):
            found.append(design := LitDesign(chain, chain.best, rng))
            clock.spend(design.seconds)
            if design.spectrum.unplaced:
                design.spectrum.improve(clock, clock.now + (until - clock.now) / left)
            if not design.spectrum.unplaced or not clock.before(math.inf):
                break
            for stretch, slots in design.tighter_limits().items():
                chain.loads.limit[stretch] = slots
            chain.begin(design.design)
            seconds = max(
                (until - clock.now) / left, 20 * len(self.problem.trunks) * chain.move_seconds
            )
            cool(chain, portion(self._schedule(), 0.85, 1.0), clock, clock.now + seconds)
        best = min(found, key=lambda design: design.rank)
        if not best.spectrum.unplaced:
            best.spectrum.improve(clock, until)
        return best

    def _report(self) -> None:
        missing, cost = self.best.rank
        if not missing:
            self.run.found(cost)
