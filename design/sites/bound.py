"""A lower bound that holds for every choice of sites."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

from design.capacitated.service import serves_no_less
from design.engine import Engine
from design.model import Routing
from design.sites.backbones import Sites
from design.sites.trials import Trial, Trials

_FEW_SITES = 4  # among which every choice is tried


class SiteBound:
    """The higher of two bounds: the technology's own, and the least of every choice's."""

    def __init__(self, trials: Trials, gap: float) -> None:
        self._trials = trials
        self._gap = gap
        self._bound: float | None = None
        self._served = Routing()  # the bound is on designs that serve what this serves

    @cached_property
    def every_choice(self) -> list[Sites]:
        """All the choices, if they are few and a trial of each has all its routes. Else none."""
        backbones = self._trials.backbones
        if len(backbones.everywhere) > _FEW_SITES or not backbones.only_junctions_are_open:
            return []
        choices = list(_subsets(backbones.everywhere))
        return choices if all(backbones.lists_every_run(sites) for sites in choices) else []

    def of(self, trial: Trial) -> float | None:
        """Return the bound, if there is one that holds for what a trial serves."""
        if not trial.design.objective:
            return 0.0
        return self._bound if serves_no_less(trial.routing, self._served) else None

    def proves(self, trial: Trial) -> bool:
        """Return whether a trial is within the wanted gap, and no other could serve more."""
        bound = self.of(trial)
        is_near = bound is not None and bound >= (1 - self._gap - 1e-8) * trial.design.objective
        return is_near and (self._bound is not None or self._trials.serves_all(trial))

    def find(self, full: Engine[Any], allowed: float) -> None:
        """Bound the designs that serve what the best trial does, in so much of the clock's time.

        `full` is the engine with the planner's own options.
        """
        trials = self._trials
        best = trials.best
        self._served = best.routing
        if not best.design.objective:
            self._bound = 0.0
        elif full is trials.full and not trials.problem.topology.backbone.lacks_useful_spur:
            self._bound = self._least_of_every_choice(best)
        if not self.proves(best) and not trials.monitor.stop.is_set():
            work, monitor = trials.step(allowed)
            bound = full.for_one_run(work, self._gap).bound_over_sites(best.design, monitor)
            if bound is not None:
                trials.clock.spend(allowed)
                self._bound = max(bound, self._bound or 0.0)
        trials.monitor.report(bound=self._bound)

    def _least_of_every_choice(self, best: Trial) -> float | None:
        bounds = []
        for sites in self.every_choice:
            trial = self._trials.broad_ones.get(sites)
            if not trial or trial.outcome.lower_bound is None:
                return None
            # A backup that the repair chose depends on the backbone, and a bound takes it as given.
            keeps_alike = trial.engine.problem.kept == best.engine.problem.kept
            if not keeps_alike or not serves_no_less(best.routing, trial.routing):
                return None
            bounds.append(trial.outcome.lower_bound)
        return min(bounds, default=None)


def _subsets(sites: Sites) -> Iterator[Sites]:
    for count in range(len(sites) + 1):
        yield from map(frozenset, combinations(sorted(sites), count))
