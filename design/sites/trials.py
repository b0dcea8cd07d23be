"""Designs one network under one choice of sites after another, and keeps the best."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from design.capacitated.service import serves_all
from design.capacitated.solve import solve
from design.engine import Aim, Engine
from design.fiber.logical_link import undirected
from design.model import DemandPlan, Design, Outcome, Path, Routing
from design.monitor import Monitor, Progress
from design.problem.problem import Problem
from design.result.priced_routing import priced
from design.search.clock import Clock
from design.sites.backbones import Backbones, Sites
from design.topology.backbone import Backbone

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
    cost: float  # the objective, with a price for each demand that has left the baseline's route

    @property
    def service(self) -> tuple[float, ...]:
        return self[:-1]


@dataclass(frozen=True, slots=True, eq=False)
class Trial:
    """The design that was found over one backbone."""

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


Designer = Callable[[Sites, Engine[Any], Routing | None], Trial | None]
"""Makes the trial of an engine over some sites, from a hint. None if it has no way to."""


class Trials:
    """Runs an engine over other backbones than its full one, within the limit of one design."""

    def __init__(self, full: Engine[Any], monitor: Monitor, baseline: Routing | None) -> None:
        self.full = full
        self.problem: Problem = full.problem
        self.monitor = monitor
        self.baseline = baseline
        self.backbones = Backbones(self.problem.topology, self.problem.live)
        self.clock = Clock(self.problem.options, monitor)
        self.broad_ones: dict[Sites, Trial] = {}  # the latest of each choice
        self._by_backbone: dict[frozenset[Path], Trial] = {}
        loads = [request.load for request in self.problem.requests]
        rate = self.problem.topology.rate
        self._move_price = _MOVE_PRICE * float(rate.mean() * np.mean(loads)) if loads else 0.0

    @property
    def tried(self) -> list[Trial]:
        return list(self._by_backbone.values())

    @property
    def best(self) -> Trial:
        """The best so far, and of equal ones the first."""
        return min(self.tried, key=lambda trial: trial.rank)

    def serves_all(self, trial: Trial) -> bool:
        """Return whether a trial gives each demand all that the full backbone could give it."""
        problem, its_problem = self.problem, trial.engine.problem
        return (
            not trial.rank.breaks_limits
            and serves_all(problem, trial.routing)
            and its_problem.kept.keys() >= problem.kept.keys()
            and its_problem.obstacles.keys() <= problem.obstacles.keys()
            and not any(
                plan.name not in its_problem.kept and self._might_do_better(plan)
                for plan in trial.design.short
            )
        )

    def _might_do_better(self, plan: DemandPlan) -> bool:
        """Return whether a demand with link detours is exposed to a cut that has a way round."""
        demand = self.problem.network.demands[plan.name]
        if not self.problem.options.scheme_of(demand).has_detours or not plan.routes:
            return False
        working, backup = self.backbones.diverse_pair((demand.origin, demand.destination))
        bridges = set(working).intersection(backup or working)
        exposed = {item.name for item in plan.exposed if item.kind == "link"}
        return plan.name not in self.problem.obstacles and not exposed <= bridges

    def broad(self, designer: Designer, sites: Sites, hint: Routing | None) -> Trial | None:
        """Design over many ways between these sites, and over those that the hint takes."""
        if sites == self.backbones.everywhere and not self.problem.live.routes:
            backbone = self.problem.topology.backbone
        else:
            backbone = self.backbones.broad(sites, hint or Routing())
        if trial := self._try(designer, sites, backbone, hint):
            self.broad_ones[sites] = trial
        return trial

    def narrow(self, designer: Designer, sites: Sites, hint: Routing) -> Trial | None:
        """Design between these sites, over little more than the fiber that the hint takes."""
        return self._try(designer, sites, self.backbones.narrow(sites, hint), hint)

    def engine_over(self, backbone: Backbone, full: Engine[Any]) -> Engine[Any]:
        """Pose the problem over a backbone. `full` is ours, or the same with other options."""
        if backbone is self.problem.topology.backbone:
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

    def searched(
        self,
        sites: Sites,
        engine: Engine[Any],
        hint: Routing | None,
        allowed: float,
        aim: Aim,
        gap: float = 0.0,
        on_progress: Callable[[Progress], None] = lambda _: None,
    ) -> Trial:
        """Search for so much of the clock's time."""
        work, monitor = self.step(allowed, on_progress)
        outcome = solve(engine.for_one_run(work, gap, hint is self.baseline), monitor, hint, aim)
        self.clock.spend(allowed if outcome.work is None else min(outcome.work, allowed))
        result = priced(engine.problem, outcome.routing)
        rank = self._rank(engine.problem, result.design, result.fits)
        return Trial(sites, engine, outcome, result.design, rank, hint)

    def quoted(self, sites: Sites, engine: Engine[Any], hint: Routing | None) -> Trial | None:
        """Make the design that a quote would, or return None if that takes a search."""
        design = engine.quick_design()
        if not design:
            return None
        problem: Problem = engine.problem
        fits = all(plan.name in problem.kept for plan in design.demands if plan.breaches)
        obstacles = {plan.name: plan.reason for plan in design.short if plan.reason}
        outcome = Outcome(replace(design.routing(), obstacles=obstacles))
        return Trial(sites, engine, outcome, design, self._rank(problem, design, fits), hint)

    def step(
        self, allowed: float, on_progress: Callable[[Progress], None] = lambda _: None
    ) -> tuple[float | None, Monitor]:
        """Return the work limit and the monitor of a step that may take so much of the clock."""
        allowed = max(allowed, 1e-9)
        if self.problem.options.work_limit:
            return allowed, self.monitor.part(self.monitor.remaining, on_progress)
        return None, self.monitor.part(allowed, on_progress)

    def _try(
        self, designer: Designer, sites: Sites, backbone: Backbone, hint: Routing | None
    ) -> Trial | None:
        """Design over a backbone, or return the trial that already has."""
        key = frozenset(undirected(link.links) for link in backbone.logical_links)
        if key in self._by_backbone:
            return self._by_backbone[key]
        trial = designer(sites, self.engine_over(backbone, self.full), hint)
        if trial:
            self._keep(key, trial)
        return trial

    def _keep(self, key: frozenset[Path], trial: Trial) -> None:
        served_before = self.best.rank.service if self._by_backbone else None
        self._by_backbone[key] = trial
        if trial is self.best and not trial.rank.breaks_limits:
            if trial.rank.service != served_before:
                self.monitor.forget_cost()  # the cheaper design that was reported served less
            self.monitor.report(cost=trial.design.objective)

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
            cost=round(design.objective + self._move_price * self._moved(design), 6),
        )

    def _moved(self, design: Design) -> int:
        """Count the demands that have other working paths than in the baseline."""
        before = self.baseline.routes if self.baseline else {}
        return sum(
            {route.working for route in plan.routes} != {r.working for r in before[plan.name]}
            for plan in design.demands
            if plan.name in before
        )
