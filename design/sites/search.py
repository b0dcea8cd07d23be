"""The plan of the search for sites.

1. Try a few choices: today's, the one that suits the shortest routes, every junction, and none.
2. Estimate the best sites for the best design's routes, and route again between those, in turns.
3. Prove a bound that holds for every choice.
4. Try the other choice at one node after another, since new routes may make that pay.
5. Give the best choice the rest of the time.
"""

from dataclasses import replace
from typing import Any

from design.capacitated.service import serves_no_less
from design.engine import Aim, Engine
from design.model import Outcome, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.problem.problem import Problem
from design.sites.backbones import Sites
from design.sites.bound import SiteBound
from design.sites.proposals import Proposer
from design.sites.trials import Trial, Trials

# Shares of the whole limit.
_FOR_TRIALS = 0.4
_FOR_BOUND = 0.25
_FOR_ONE_TRIAL = 0.08  # at most
_FOR_ONE_ESTIMATE = 0.04

_LEAST_TRIAL, _LEAST_ESTIMATE = 0.04, 0.1  # in seconds, or units of work
# The estimate for a terminal at every junction, as a multiple of that for the best sites so far.
_UNLIKELY, _HOPELESS = 1.3, 3
_MOST_VAIN_CHANGES = 16  # of one node each, to one choice
_STAGE = "choosing where light ends"


def search_sites(
    full: Engine[Any], monitor: Monitor, start: Routing | None
) -> tuple[Engine[Any], Outcome]:
    """Return the best routing under any choice of sites, and the engine whose backbone has it."""
    return _SiteSearch(full, monitor, start).run()


class _SiteSearch:
    def __init__(self, full: Engine[Any], monitor: Monitor, start: Routing | None) -> None:
        self._asked = full  # with the planner's own options
        self._monitor = monitor
        self._start = start
        problem: Problem = full.problem
        self._options = problem.options
        self._over_all_routes = not self._options.candidate_count
        if (options := _trial_options(problem)) != self._options:
            full = full.for_network(problem.network, options, problem.live, start)
        self._trials = trials = Trials(full, monitor, start)
        self._backbones = trials.backbones
        self._bound = SiteBound(trials, self._options.gap)
        self._clock = clock = trials.clock
        self._limit = limit = max(clock.end - clock.now, 0)
        self._trials_end = clock.now + _FOR_TRIALS * limit
        for_estimate = max(_FOR_ONE_ESTIMATE * limit, _LEAST_ESTIMATE)
        self._proposer = Proposer(full, trials.backbones, clock, for_estimate)

    def run(self) -> tuple[Engine[Any], Outcome]:
        self._monitor.report(_STAGE)
        self._try_first_choices()
        self._settle()
        for sites in self._bound.every_choice:
            if sites not in self._trials.broad_ones and self._going():
                self._trials.broad(self._searched, sites, self._trials.best.routing)
        self._prove()
        while self._going() and self._try_changes(self._trials.best):
            self._settle()
        return self._finish()

    def _going(self) -> bool:
        """Return whether there is time for another trial, and a gap to close."""
        return self._clock.before(self._trials_end) and not self._bound.proves(self._trials.best)

    def _searched(self, sites: Sites, engine: Engine[Any], hint: Routing | None) -> Trial:
        """Make a search that is just long enough to tell one backbone from another."""
        enough = _LEAST_TRIAL + engine.trial_work * len(engine.problem.requests)
        allowed = min(enough, _FOR_ONE_TRIAL * self._limit)
        aim = Aim.PROVE if self._bound.every_choice else Aim.IMPROVE
        return self._trials.searched(sites, engine, hint, allowed, aim)

    def _try_first_choices(self) -> None:
        trials, backbones, start = self._trials, self._backbones, self._start
        if start and start.routes:
            trials.broad(self._searched, backbones.sites_of(start), start)
            if self._going():
                trials.narrow(self._searched, backbones.sites_of(start), start)
        elif installed := trials.problem.topology.survey.installed_terminals:
            trials.broad(self._searched, backbones.free & installed, start)
        if not trials.tried or self._going():
            sites = self._proposer.best_sites(self._proposer.first_routes(), frozenset())
            trials.broad(self._searched, sites, start)
        self._try_extremes()

    def _try_extremes(self) -> None:
        """Try light passing every junction, and ending at every one, unless that is hopeless."""
        trials, start = self._trials, self._start
        best = trials.best
        # The full backbone shares the most, and so serves the most.
        must_serve_more = not trials.serves_all(best)
        if not must_serve_more and (self._monitor.stop.is_set() or self._bound.proves(best)):
            return
        ratio = self._proposer.cost_ratio_of_ending_everywhere(best.routing, best.sites)
        if ratio > _UNLIKELY and not must_serve_more and frozenset() not in trials.broad_ones:
            trials.broad(self._searched, frozenset(), start)
        if must_serve_more or ratio < _HOPELESS:
            everywhere = trials.broad(self._searched, self._backbones.everywhere, start)
            if everywhere and self._going():
                self._follow_estimate(everywhere)
        if self._going() and frozenset() not in trials.broad_ones:
            trials.broad(self._searched, frozenset(), start)

    def _settle(self) -> None:
        """Choose sites for the best routes, and routes between those sites, until neither gains."""
        followed = None
        while self._going() and followed is not self._trials.best:
            followed = self._trials.best
            self._follow_estimate(followed)

    def _follow_estimate(self, trial: Trial) -> None:
        routing = trial.routing
        sites = self._proposer.best_sites(routing, trial.sites)
        self._trials.narrow(self._searched, sites, routing)
        if self._going():
            self._trials.broad(self._searched, sites, routing)

    def _try_changes(self, best: Trial) -> bool:
        """Try the best choice with one node changed at a time, and return whether any gained."""
        trials, routing = self._trials, best.routing
        changed = [best.sites ^ {n} for n in self._proposer.cheapest_changes(routing, best.sites)]
        # A first trial had no routes to begin with, and may have lost by that alone.
        for sites in changed:
            first = trials.broad_ones.get(sites)
            if first and first.hint is self._start and self._going():
                trials.narrow(self._searched, sites, routing)
        if trials.best is not best:
            return True
        untried = [sites for sites in changed if sites not in trials.broad_ones]
        for sites in untried[:_MOST_VAIN_CHANGES]:
            trial = trials.broad(self._searched, sites, routing) if self._going() else None
            if trial and trial is not trials.best and self._going():
                # Its new routes may suit still other sites.
                suited = self._proposer.best_sites(trial.routing, sites)
                if suited not in trials.broad_ones:
                    trials.narrow(self._searched, suited, trial.routing)
            if trials.best is not best:
                return True
        return False

    def _prove(self) -> None:
        """Find the bound over all sites, which takes none of the trials' time."""
        if not self._over_all_routes:
            return
        began = self._clock.now
        self._monitor.report("proving a bound")
        self._bound.find(self._asked, min(_FOR_BOUND * self._limit, self._clock.end - began))
        self._trials_end += self._clock.now - began
        self._monitor.report(_STAGE)

    def _finish(self) -> tuple[Engine[Any], Outcome]:
        """Search at length between the best sites, with the options that the planner gave."""
        trials, start = self._trials, self._start
        best = trials.best
        is_as_asked = trials.full is self._asked
        if is_as_asked and self._bound.proves(best):
            return best.engine, self._with_bound(best, best.outcome)
        engine = best.engine
        if self._gains_by_more_ways(best):
            engine = trials.engine_over(
                self._backbones.broad(best.sites, best.routing), self._asked
            )
        elif not is_as_asked:
            engine = trials.engine_over(engine.problem.topology.backbone, self._asked)
        has_bound = self._over_all_routes and self._bound.of(best) is not None
        # A search stays near the baseline only if it begins there.
        from_baseline = start and start.routes and best.sites == self._backbones.sites_of(start)
        last = trials.searched(
            best.sites,
            engine,
            start if from_baseline else best.routing,
            self._clock.end - self._clock.now,
            Aim.IMPROVE if has_bound else Aim.PROVE,
            gap=0.0 if has_bound else self._options.gap,
            on_progress=lambda now: self._monitor.report(now.stage, now.cost),
        )
        if not self._over_all_routes or last.rank <= best.rank:
            return engine, self._with_bound(last, last.outcome)
        bound = last.outcome.lower_bound
        if not serves_no_less(best.routing, last.routing) or (bound or 0) > best.design.objective:
            bound = None  # it is not on designs such as the best
        outcome = replace(last.outcome, routing=best.outcome.routing, lower_bound=bound)
        if not is_as_asked:
            engine = trials.engine_over(best.engine.problem.topology.backbone, self._asked)
        return best.engine if is_as_asked else engine, self._with_bound(best, outcome)

    def _gains_by_more_ways(self, trial: Trial) -> bool:
        """Return whether a broad backbone would take no choice from a trial that it has used.

        Among many ways, towns cannot choose for themselves whether light ends there.
        """
        if trial in self._trials.broad_ones.values():
            return False
        backbones = self._backbones
        if not self._over_all_routes:  # the report's models list routes, and need few to list
            return backbones.lists_every_run(trial.sites)
        return backbones.free.intersection(trial.design.terminals) <= backbones.everywhere

    def _with_bound(self, trial: Trial, outcome: Outcome) -> Outcome:
        """Give an outcome the bound over all sites, or say that its own is only for the chosen."""
        bound = self._bound.of(trial) if self._over_all_routes else None
        if bound is not None:
            return replace(outcome, lower_bound=bound, bound_scope="all-routes")
        return replace(outcome, bound_scope="candidates" if outcome.bound_scope else None)


def _trial_options(problem: Problem) -> DesignOptions:
    """Return the options under which sites are chosen: by our own search, over all routes.

    Demands are split only where that may serve more, so a split design has a single one's sites.
    """
    options = problem.options
    may_need_splits = problem.room.is_limited or problem.live.routes
    routing = options.routing if may_need_splits else "single"
    return replace(options, method="auto", candidates=None, routing=routing)
