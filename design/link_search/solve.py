"""Our search for link protection: annealing beside a relaxation that bounds it."""

from functools import partial

import numpy as np

from design.clock import Clock
from design.link_search.breeding import Population
from design.link_search.chains import SplitChain, copy_pool, single_chain, split_chain
from design.link_search.instance import make_instance
from design.link_search.lanes import LANES, Errand, Job, cool, run_round
from design.link_search.relaxation import Relaxation
from design.link_search.shares import Shares, carried_over, first_paths, to_routing
from design.model import Outcome, Routing
from design.monitor import Monitor
from design.problem import Problem

_BOUND_SHARE = 0.6  # of the time, after which the relaxation gives up its thread
_CLEARLY_CHEAPER = 0.97
_ITEMS_FOR_A_SECOND = 40  # a search of this size is given up after a second without gain
S = dict(hot=1.0, span=0.25, cold=0.05, spread=3)


def solve(problem: Problem, monitor: Monitor, start: Routing | None = None) -> Outcome:
    scope = "all-routes" if problem.options.candidates is None else "candidates"
    if not problem.requests and not problem.fixed_working.any():
        return Outcome(problem.routing([]), 0.0, scope)
    with monitor.compiling():
        search = _Search(problem, monitor, start)
    search.run()
    routing = to_routing(problem, search.best())
    return Outcome(routing, search.bound, scope) if search.bounded else Outcome(routing)


class _Search:
    def __init__(self, problem: Problem, monitor: Monitor, start: Routing | None) -> None:
        self._problem, self._monitor, self._options = problem, monitor, problem.options
        self._clock = Clock(problem.options, monitor)
        self._rng = rng = np.random.default_rng(problem.options.seed)
        self._instance = instance = make_instance(problem)
        self._paths = paths = first_paths(problem, monitor)
        # A list of candidates that was cut short proves nothing about the whole list.
        self.bounded = instance.free or monitor.remaining > 0
        shares = carried_over(problem, start or Routing(), paths)
        self._singles = Population(instance, single_chain(instance, paths, shares, rng), rng)
        self._splits: list[SplitChain] = []
        if problem.options.routing == "multi":
            self._offer_split(shares)
        self._relaxation = Relaxation(problem, instance, paths)
        self._bounding = Errand(self._relaxation.improve())
        self._least, self._improved = np.inf, 0.0
        self._compile()

    @property
    def bound(self) -> float:
        return self._problem.net_bound(self._relaxation.bound)

    def best(self) -> Shares:
        if self._splits and self._splits[0].cost < self._singles.best.cost:
            return self._splits[0].shares()
        return self._singles.best.shares()

    def run(self) -> None:
        clock, singles = self._clock, self._singles
        turn = clock.end * _BOUND_SHARE
        end = turn if self._splits else clock.end
        rounded = False
        while self._goes_on("searching", end):
            bounding = not self._bounding.done and clock.before(turn)
            jobs: list[Job] = [self._bounding] if bounding else []
            seconds = singles.seconds(end - clock.now)
            jobs += [singles.job() for _ in range(LANES - len(jobs))]
            run_round(clock, jobs, min(seconds, end - clock.now))
            singles.select()
            if self._splits and self._bounding.done and not rounded:
                rounded = True
                self._offer_split(self._relaxation.shares())
                if self._splits[0].cost < _CLEARLY_CHEAPER * singles.best.cost:
                    break
        if self._splits:
            self._offer_split(singles.best.shares())
            if not rounded:
                self._offer_split(self._relaxation.shares())
            self._split_further()

    def _split_further(self) -> None:
        instance, clock, rng = self._instance, self._clock, self._rng
        self._improved, seconds = clock.now, 2e-5 * len(self._paths)
        while self._goes_on("splitting", clock.end):
            best = self._splits[0]
            chains = [
                SplitChain(instance, copy_pool(instance, best.pool), best.amount.copy(), rng)
                for _ in range(LANES)
            ]
            unit = max(float(instance.table[:, 1].mean()), 1e-9)
            rate = max(float(instance.rate.mean()), 1e-9)
            jobs = [
                partial(
                    cool,
                    chain.anneal,
                    S["hot"] * rate * (unit / rate) ** rng.random(),
                    S["cold"] * rate,
                )
                for chain in chains
            ]
            run_round(clock, jobs, seconds)
            self._splits = [min([best, *chains], key=lambda chain: chain.cost)]
            seconds *= 1.5

    def _offer_split(self, shares: Shares) -> None:
        chain = split_chain(self._problem, self._instance, self._paths, shares, self._rng)
        self._splits = [min([*self._splits, chain], key=lambda chain: chain.cost)]

    def _goes_on(self, stage: str, end: float) -> bool:
        """Report the state of the search, and say whether more of it is called for."""
        cost = min([self._singles.best.cost, *(chain.cost for chain in self._splits)])
        self._monitor.report(stage, cost, self.bound or None)
        if cost < self._least:
            self._least, self._improved = cost, self._clock.now
        patience = max((len(self._paths) / _ITEMS_FOR_A_SECOND) ** 3, 0.05)
        idle = self._bounding.done and self._clock.now > self._improved + patience
        proven = cost - self.bound <= (self._options.gap + 1e-9) * cost
        return self._clock.before(end) and not idle and not proven

    def _compile(self) -> None:
        for chain in (self._singles.best, *self._splits):
            chain.anneal(1.0, 1.0, 0.0)
        self._relaxation.compile()
