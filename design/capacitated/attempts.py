"""Several runs of an optimiser within one limit, and the best design among them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from design.capacitated.packing import Packing
from design.capacitated.service import (
    kept_backups_lost,
    serves_all,
    serves_no_less,
    worth_of_routing,
)
from design.engine import Aim, Engine
from design.model import Outcome, Routing
from design.monitor import PROBING_SHARE, Monitor, Progress
from design.problem.problem import Problem
from design.result.priced_routing import PricedRouting, priced
from design.search.clock import Clock


class Attempts:
    """Runs an engine's optimiser, and keeps the best design with a bound that holds for it.

    The best design is one that fits, then one that serves the most, and then the cheapest. The
    planner's progress shows only the costs of designs that fit.
    """

    def __init__(self, engine: Engine[Any], monitor: Monitor) -> None:
        self.engine = engine
        self.monitor = monitor
        self._problem: Problem = engine.problem
        self.clock = Clock(self._problem.options, monitor)
        self._best: PricedRouting | None = None
        self._best_rank: tuple[float, ...] = ()
        self._proofs: list[Outcome] = []  # of the runs that had every choice, the latest last
        self._solver: str | None = None

    @property
    def best(self) -> PricedRouting:
        assert self._best, "nothing has been tried yet"
        return self._best

    @property
    def proof(self) -> Outcome:
        """The latest outcome whose bound holds for the best design, or one without a bound.

        A bound on serving some demands also holds for serving more, but not for serving others.
        """
        for outcome in reversed(self._proofs):
            if outcome.bound_for:
                return replace(outcome, lower_bound=outcome.bound_for(self.best.routing))
            if serves_no_less(self.best.routing, outcome.routing):
                return outcome
        return Outcome(self.best.routing, solver=self._solver)

    @property
    def going(self) -> bool:
        """Whether there is time left, and a gap to close."""
        good_enough = (1 - self._problem.options.gap - 1e-8) * self.best.design.objective
        return self.clock.before(self.clock.end) and (self.proof.lower_bound or 0.0) < good_enough

    def after(self, share: float) -> float:
        """Return the moment at which a share of what is left now will be used."""
        return self.clock.now + share * max(self.clock.end - self.clock.now, 0)

    def consider(self, routing: Routing) -> PricedRouting:
        """Price a routing, and keep it if it is the best so far."""
        result = priced(self._problem, routing)
        rank = (
            not result.fits,
            -worth_of_routing(self._problem, routing),
            kept_backups_lost(self._problem, routing),
            result.design.objective,
        )
        if not self._best or rank < self._best_rank:
            self._best, self._best_rank = result, rank
            self.monitor.report(cost=result.design.objective if result.fits else None)
        return result

    def consider_packing(self, packing: Packing) -> PricedRouting:
        """Light the routes of a packing, and keep the result if it is the best so far."""
        routing = packing.routing(self._best.routing if self._best else None)
        return self.consider(self.engine.lit(packing.served_problem(), routing))

    def serves_more_with(self, packing: Packing) -> bool:
        """Consider a packing, and return whether it fits or serves better than all before it."""
        service_before = self._best_rank[:-1]
        self.consider_packing(packing)
        return not service_before or not self.best.fits or self._best_rank[:-1] < service_before

    def prove(self, problem: Problem, until: float, start: Routing | None) -> PricedRouting:
        """Run the optimiser `until` a moment, for a design and a bound."""
        is_first = self._best is None
        outcome, result = self._run(problem, until, start, Aim.PROVE, self._progress_of(problem))
        self._solver = outcome.solver
        if result.fits or not is_first:  # or its bound is on serving more than may be possible
            self._proofs.append(outcome)
        if self.best.fits and serves_all(problem, self.best.routing):
            self.monitor.report(bound=self.proof.lower_bound)
        return result

    def improve(self, problem: Problem, until: float, start: Routing, stage: str) -> PricedRouting:
        """Run the optimiser with fewer choices or at other prices, which proves nothing."""
        _, result = self._run(
            problem, until, start, Aim.IMPROVE, lambda _: self.monitor.report(stage)
        )
        return result

    def _run(
        self,
        problem: Problem,
        until: float,
        start: Routing | None,
        aim: Aim,
        on_progress: Callable[[Progress], None],
    ) -> tuple[Outcome, PricedRouting]:
        allowed = max(until - self.clock.now, 1e-9)
        seconds = allowed
        if problem.options.work_limit:
            problem = replace(problem, options=replace(problem.options, work_limit=allowed))
            seconds = self.monitor.remaining
        outcome = self.engine.search(problem, self.monitor.part(seconds, on_progress), start, aim)
        result = self.consider(outcome.routing)
        if outcome.work is not None:
            self.clock.spend(outcome.work)
        else:
            self.clock.spend(allowed * (1 if result.fits else PROBING_SHARE))
        return outcome, result

    def _progress_of(self, problem: Problem) -> Callable[[Progress], None]:
        """Return what passes a run's progress on, without the costs of designs that may not fit."""
        credible_cost = self.engine.credible_cost(problem)

        def pass_on(now: Progress) -> None:
            cost = now.cost if now.cost is not None and now.cost < credible_cost else None
            something_fits = cost is not None or (self._best and self._best.fits)
            self.monitor.report(now.stage, cost, now.lower_bound if something_fits else None)

        return pass_on
