"""Designs one network under one choice of sites after another, and keeps the best."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from design.capacitated.solve import solve
from design.engine import Aim, Engine
from design.model import Design, Outcome, Routing
from design.monitor import Monitor, Progress
from design.problem.problem import Problem
from design.result.priced_routing import priced
from design.search.clock import Clock
from design.sites.backbones import Backbones, Sites
from design.topology.backbone import Backbone

STAGE = "choosing where light ends"
# What it takes to pose and price a problem, in units of about a second.
_WORK_PER_TRIAL, _WORK_PER_LOGICAL_LINK, _WORK_PER_LINK = 0.02, 1e-3, 1e-5
_MOVE_PRICE = 0.05  # for a demand off its baseline route: of a mean demand on a mean link


class Rank(NamedTuple):
    """Orders designs over different backbones. The least is the best."""

    breaks_limits: bool
    live_moved: int  # demands whose routes were to be kept
    live_backups_moved: int
    unrouted: int
    without_protection: int  # demands that have neither a backup nor detours
    short: int  # demands that have less than they asked for, in any way
    exposed_links: int  # whose cut breaks a demand in spite of its backup or its detours
    cost: float  # with a price for each demand that has left the baseline's route

    @property
    def service(self) -> tuple[float, ...]:
        return self[:-1]


@dataclass(frozen=True, slots=True)
class Trial:
    """The design that one search found over one backbone."""

    sites: Sites
    engine: Engine[Any]
    outcome: Outcome
    design: Design
    rank: Rank
    hint: Routing | None  # that its search began with

    @property
    def routing(self) -> Routing:
        """Its routes with their terminals and systems, for other searches to begin with."""
        return self.design.routing()


class Trials:
    """Runs an engine over other backbones than its full one, within the limit of one design."""

    def __init__(self, full: Engine[Any], monitor: Monitor, baseline: Routing | None) -> None:
        self.full = full
        self.monitor = monitor
        self.baseline = baseline
        problem: Problem = full.problem
        self.backbones = Backbones(problem.topology, problem.live)
        self.clock = Clock(problem.options, monitor)
        self.tried: list[Trial] = []
        loads = [request.load for request in problem.requests]
        rate = problem.topology.rate
        self._move_price = _MOVE_PRICE * float(rate.mean() * np.mean(loads)) if loads else 0.0

    @property
    def best(self) -> Trial:
        """The best so far, and of equal ones the first."""
        return min(self.tried, key=lambda trial: trial.rank)

    def engine_over(self, backbone: Backbone, full: Engine[Any] | None = None) -> Engine[Any]:
        """Pose the problem over a backbone. `full` may be the same engine with other options."""
        full = full or self.full
        if backbone is self.full.problem.topology.backbone:
            return full
        engine = full.over(backbone)
        # The full backbone has every route, so it knows better which limit is in a demand's way.
        known = full.problem.obstacles
        obstacles = {name: known.get(name, why) for name, why in engine.problem.obstacles.items()}
        engine.problem = replace(engine.problem, obstacles=obstacles)
        links = sum(len(logical_link.links) for logical_link in backbone.logical_links)
        self.clock.spend(
            _WORK_PER_TRIAL
            + _WORK_PER_LOGICAL_LINK * len(backbone.logical_links)
            + _WORK_PER_LINK * links
        )
        return engine

    def search(
        self,
        sites: Sites,
        engine: Engine[Any],
        hint: Routing | None,
        allowed: float,
        aim: Aim,
        gap: float = 0.0,
        in_view: bool = False,
    ) -> Trial:
        """Search for an `allowed` time, or work. The planner sees the progress of one `in_view`."""

        def pass_on(now: Progress) -> None:
            if in_view:
                self.monitor.report(now.stage, now.cost)

        work, part = self.part(allowed, pass_on)
        outcome = solve(engine.for_one_run(work, gap, hint is self.baseline), part, hint, aim)
        self.clock.spend(allowed if outcome.work is None else min(outcome.work, allowed))
        result = priced(engine.problem, outcome.routing)
        rank = self._rank(engine.problem, result.design, result.fits)
        return Trial(sites, engine, outcome, result.design, rank, hint)

    def quick(self, sites: Sites, engine: Engine[Any]) -> Trial | None:
        """Make the design of a quote, or return None if that takes a search."""
        design = engine.quick_design()
        if not design:
            return None
        problem: Problem = engine.problem
        fits = all(plan.name in problem.kept for plan in design.demands if plan.breaches)
        rank = self._rank(problem, design, fits)
        outcome = Outcome(replace(design.routing(), obstacles=dict(problem.obstacles)))
        return Trial(sites, engine, outcome, design, rank, self.baseline)

    def part(self, allowed: float, on_progress: Any = None) -> tuple[float | None, Monitor]:
        """Return the work limit and the monitor of a step that may take so much of the clock."""
        allowed = max(allowed, 1e-9)
        counts_work = bool(self.full.problem.options.work_limit)
        seconds = self.monitor.remaining if counts_work else allowed
        return allowed if counts_work else None, self.monitor.part(seconds, on_progress)

    def keep(self, trial: Trial) -> None:
        """Add a trial to those among which the best is chosen."""
        served_before = self.best.rank.service if self.tried else None
        self.tried.append(trial)
        if trial is self.best and not trial.rank.breaks_limits:
            if trial.rank.service != served_before:
                self.monitor.forget_cost()
            self.monitor.report(cost=trial.design.cost)

    def _rank(self, problem: Problem, design: Design, fits: bool) -> Rank:
        live = problem.live.routes
        routed = [plan for plan in design.demands if plan.routes]
        backed = [plan for plan in routed if any(route.backup_km for route in plan.routes)]
        return Rank(
            breaks_limits=not fits,
            live_moved=len(live.keys() - problem.kept.keys()),
            live_backups_moved=sum(
                [route.backup for route in routes] != [route.backup for route in live[name]]
                for name, routes in problem.kept.items()
            ),
            unrouted=len(design.demands) - len(routed),
            without_protection=len(routed) - len(backed),
            short=len(design.short),
            exposed_links=sum(item.kind == "link" for plan in backed for item in plan.exposed),
            cost=round(design.cost + self._move_price * self._moved(design), 6),
        )

    def _moved(self, design: Design) -> int:
        before = self.baseline.routes if self.baseline else {}
        return sum(
            {route.working for route in plan.routes} != {r.working for r in before[plan.name]}
            for plan in design.demands
            if plan.name in before
        )
