"""The plan of the search: two threads, in cycles that end together.

While the relaxation converges on one thread, the other anneals from its latest rounding. Then
both anneal, in ever longer cycles. The threads meet only between cycles, so a work limit gives
the same design every time.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from design.arrays import Pair
from design.candidates import route_candidates
from design.clock import Clock
from design.model import BoundScope, Outcome, Routing
from design.monitor import Monitor
from design.problem import Problem
from design.search.chain import Chain, Snapshot, snapshot
from design.search.instance import Instance, make_instance
from design.search.pool import START, Pool, add_pair, make_pool
from design.search.relaxation import Relaxation

_SLOTS = 24
_FIRST_CYCLE_PER_DEMAND = 2e-4  # seconds
_GROWTH = 4
_SETTLED_CYCLES = 3  # in which both chains end on the best cost known
# Temperatures, as shares of the price of a mean demand on a mean link.
_HOT, _COLD = 0.3, 0.015
_SPLIT_HOT, _SPLIT_COLD = 0.02, 0.0005
_INVENTION = 0.1


def solve(problem: Problem, monitor: Monitor, start: Routing | None = None) -> Outcome:
    count = problem.options.candidate_count
    scope: BoundScope | None = "candidates" if count else "all-routes"
    if not problem.requests:
        return Outcome(problem.routing([]), 0.0, scope)
    choices = [[request.first] for request in problem.requests]
    if count:
        monitor.report("finding candidates")
        choices = route_candidates(
            problem, count, lambda: monitor.remaining <= monitor.seconds / 4 < np.inf
        )
        if monitor.remaining <= monitor.seconds / 4 < np.inf:
            scope = None  # the lists were cut short
    with monitor.compiling():
        search = _Search(problem, monitor, choices, start)
    search.run()
    bound = scope and problem.net_bound(search.relaxation.bound)
    return Outcome(problem.routing(search.best.splits()), bound, scope)


class _Search:
    def __init__(
        self, problem: Problem, monitor: Monitor, choices: list[list[Pair]], start: Routing | None
    ) -> None:
        self.problem = problem
        self.monitor = monitor
        self.closed = problem.options.candidates is not None
        self.instance = instance = make_instance(problem)
        pool = _first_pool(problem, instance, choices)
        self.relaxation = Relaxation(problem, instance, _copy(pool), self.closed)
        self.chains = [Chain(problem, instance, _copy(pool), stream) for stream in range(2)]
        self.clocks = [Clock(problem.options, monitor) for _ in self.chains]
        self.best = self.chains[0].snapshot()
        if start and not self.closed:
            self._offer(self._carried_over(pool, start))
        self.unit = float(instance.rate.mean() * instance.wavelengths.mean())
        self.relaxation.warm_up()
        self.chains[0].warm_up()
        self._steps = self.relaxation.steps()

    def run(self) -> None:
        end = self.clocks[0].end
        with ThreadPoolExecutor(1) as self._helper:
            if self.problem.options.routing == "multi":
                self._cycles(0.6 * end, split=False)
            self._cycles(end, split=self.problem.options.routing == "multi")

    def _cycles(self, end: float, split: bool) -> None:
        self.monitor.report("splitting demands" if split else "searching", self.best.cost)
        length = max(_FIRST_CYCLE_PER_DEMAND * len(self.problem.requests), 0.003)
        settled = 0
        while settled < _SETTLED_CYCLES and self._going(end) and not self._close_enough():
            now = max(clock.now for clock in self.clocks)
            relaxing = not self._relaxed()
            # The last cycle is the longest, and starts from the best rounding there is time for.
            last = now > 0.55 * end if relaxing else now + (1 + _GROWTH / 2) * length > end
            until = end if last else min(now + length, end)
            length *= 1.3 if relaxing else _GROWTH
            before = self.best.cost
            found = self._cycle(until, split, relaxing)
            for design in found:
                self._offer(design)
            same = all(abs(design.cost - before) <= 1e-9 * before for design in found)
            settled = settled + 1 if same and not relaxing else 0

    def _cycle(self, until: float, split: bool, relaxing: bool) -> list[Snapshot]:
        relaxation = self.relaxation
        rounding = snapshot(relaxation.pool, relaxation.rounded(split), np.inf)
        tasks: list[Callable[[], Snapshot]] = []
        for chain, clock in zip(self.chains, self.clocks, strict=True):
            if relaxing and not tasks:
                tasks.append(partial(self._relax, clock, until))
                continue
            chain.restore(self.best if split and tasks else rounding)
            chain.learn(relaxation.pool, relaxation.flow > 0)
            tasks.append(partial(self._anneal, chain, clock, until, split))
        other = self._helper.submit(tasks[1])
        found = [tasks[0](), other.result()]
        for clock in self.clocks:
            clock.spend(until - clock.now if clock.now < until else 0.0)
        return found

    def _relax(self, clock: Clock, until: float) -> Snapshot:
        while self._running(clock, until) and not self._relaxed():
            clock.spend(next(self._steps))
            self._report_bound()
        return self.best

    def _anneal(self, chain: Chain, clock: Clock, until: float, split: bool) -> Snapshot:
        hot, cold = (_SPLIT_HOT, _SPLIT_COLD) if split else (_HOT, _COLD)
        move_work = 4e-7 + 1.1e-8 * len(self.instance.rate)
        began, best = clock.now, chain.snapshot()
        moves = int(min((until - began) / 50, 2e-3) / move_work) + 1
        while self._running(clock, until):
            done = (clock.now - began) / (until - began)
            temperature = self.unit * hot * (cold / hot) ** done if done < 0.97 else 0.0
            chain.run(moves, temperature, 0.0 if self.closed else _INVENTION, split)
            clock.spend(moves * move_work)
            if chain.cost < best.cost:
                best = chain.snapshot()
                self.monitor.report(cost=best.cost)
        return best

    def _relaxed(self) -> bool:
        """Whether more work on the relaxation could hardly narrow the gap."""
        bound, value = self.relaxation.bound, self.relaxation.value
        cost = self.best.cost + self.problem.installed_value
        return value - bound <= max(1e-4 * bound, min(0.02 * (cost - bound), 5e-4 * bound))

    def _going(self, end: float) -> bool:
        return all(clock.before(end) for clock in self.clocks)

    def _running(self, clock: Clock, until: float) -> bool:
        # The other thread's progress is a matter of timing, which a work limit must not see.
        return clock.before(until) and not (
            self.problem.options.work_limit is None and self._close_enough()
        )

    def _close_enough(self) -> bool:
        return self.monitor.within(self.problem.options.gap)

    def _offer(self, design: Snapshot) -> None:
        if design.cost < self.best.cost:
            self.best = design
        self.monitor.report(cost=self.best.cost)

    def _report_bound(self) -> None:
        if not self.problem.kept:
            self.monitor.report(bound=self.problem.net_bound(self.relaxation.bound))

    def _carried_over(self, pool: Pool, start: Routing) -> Snapshot:
        amount = np.zeros(pool.worth.shape, np.int64)
        for demand, request in enumerate(self.problem.requests):
            split = self.problem.carry_over(request, start.routes.get(request.name, ()))
            if split and self.problem.options.routing == "single":
                split = [(request.wavelengths, max(split)[1])]
            for wavelengths, pair in split or [(request.wavelengths, request.first)]:
                slot = add_pair(self.instance, pool, demand, pair, np.inf)
                amount[demand, max(slot, 0)] += wavelengths
        self.chains[0].restore(snapshot(pool, amount, np.inf))
        return self.chains[0].snapshot()


def _first_pool(problem: Problem, instance: Instance, choices: list[list[Pair]]) -> Pool:
    # Rows have one width. A pair several times as long as any first choice is never worth a slot.
    hits = problem.topology.hits
    longest = max(len(w) + len(b) + len(hits(w)) for pairs in choices for w, b in pairs)
    pool = make_pool(instance, max(_SLOTS, *map(len, choices)), START + 2 * longest + 24)
    for demand, pairs in enumerate(choices):
        for pair in pairs:
            add_pair(instance, pool, demand, pair, 0.0)
    return pool


def _copy(pool: Pool) -> Pool:
    return Pool(*(array.copy() for array in pool))
