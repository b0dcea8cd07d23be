"""The plan of the search for sites.

1. Try a few choices: today's, the one that suits the shortest routes, and a terminal everywhere.
2. Estimate the best sites for the best design's routes, and route again between those, in turns.
3. Prove a bound that holds for every choice.
4. Try the other choice at one node after another, since new routes may make that pay.
5. Give the best choice the rest of the time.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

from design.capacitated.service import serves_no_less
from design.engine import Aim, Engine
from design.fiber.logical_link import undirected
from design.model import Design, Outcome, Path, Route, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.problem.problem import Problem
from design.sites.backbones import Backbones, Sites
from design.sites.estimate import SiteEstimate
from design.sites.trials import STAGE, Trial, Trials
from design.topology.backbone import Backbone
from design.topology.topology import Topology
from inventory.model import Network

# Shares of the whole limit.
_FOR_TRIALS = 0.4
_FOR_BOUND = 0.25
_FOR_ONE_TRIAL = 0.08  # at most
_FOR_ONE_ESTIMATE = 0.04
_LEAST_TRIAL, _LEAST_ESTIMATE = 0.04, 0.1  # in seconds, or units of work
_EVERY_CHOICE = 4  # is tried where there are no more open sites than this
_QUICK_LOGICAL_LINKS = (
    200  # on a larger full backbone, a quote ends light everywhere only if it must
)
_QUICK_ESTIMATE = 0.1  # units of work


def search_sites(
    full: Engine[Any], monitor: Monitor, start: Routing | None
) -> tuple[Engine[Any], Outcome]:
    """Return the best routing under any choice of sites, and the engine whose backbone has it."""
    return _SiteSearch(full, monitor, start).run()


def quick_design(full: Engine[Any]) -> Design | None:
    """Add a few demands to the kept routes, as `Engine.quick_design` does, but choose the sites."""
    if full.problem.topology.backbone.open_sites:
        search = _SiteSearch(full, Monitor(math.inf), full.problem.live)
        best = search.quote()
        design, engine = (best.design, best.engine) if best else (None, full)
    else:
        design, engine = full.quick_design(), full
    return design and replace(design, warnings=(*design.warnings, *engine.problem.warnings))


def topology_around(
    engine: type[Engine[Any]], network: Network, design: Design, live: Routing
) -> Topology:
    """Return a topology that has a design's terminals and routes, and other ways between those."""
    full = engine.topology_for(network, design.options, live)
    if not full.backbone.open_sites:
        return full
    backbones, routing = Backbones(full, live), design.routing()
    backbone = backbones.broad(backbones.sites_of(routing), routing)
    return engine.topology_over(full.survey, design.options, backbone)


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
        self._full_backbone: Backbone = full.problem.topology.backbone
        self._clock = clock = trials.clock
        limit = clock.end - clock.now
        self._trials_end = clock.now + _FOR_TRIALS * limit
        self._for_bound = _FOR_BOUND * limit
        self._for_estimate = max(_FOR_ONE_ESTIMATE * limit, _LEAST_ESTIMATE)
        self._for_trial = min(
            _LEAST_TRIAL + full.trial_work * len(problem.requests), _FOR_ONE_TRIAL * limit
        )
        self._seen: dict[frozenset[Path], Trial] = {}  # by the logical links of its backbone
        self._broad: dict[Sites, Trial] = {}  # the latest trial of each that had many routes
        self._bound: float | None = None  # over every choice of sites
        self._bounded: Routing = Routing()  # it holds for designs that serve what this serves
        self._is_quote = False
        sites = self._backbones.everywhere
        self._every_choice = (
            len(sites) <= _EVERY_CHOICE
            and self._backbones.only_junctions_are_open
            and all(self._backbones.lists_every_run(choice) for choice in _subsets(sites))
        )

    def run(self) -> tuple[Engine[Any], Outcome]:
        self._monitor.report(STAGE)
        problem: Problem = self._asked.problem
        adds_one = bool(problem.live.routes) and len(problem.network.demands) <= 1 + len(
            problem.live.routes.keys() & problem.network.demands.keys()
        )
        # One more demand gets the sites that its quote had.
        if not (adds_one and self._over_all_routes and self.quote()):
            self._try_first_choices()
            self._settle()
            if self._every_choice:
                self._try_every_choice()
        self._prove()
        if not self._is_quote:
            self._try_neighbours()
        return self._finish()

    def quote(self) -> Trial | None:
        """Try a few choices without a search or a clock. Return None if that takes a search."""
        trials = self._trials
        live: Routing = trials.full.problem.live
        engine = trials.engine_over(self._backbones.broad(frozenset(), live))
        first = trials.quick(frozenset(), engine)
        if not first:
            return None
        self._is_quote = True
        trials.keep(first)
        is_short = first.rank.breaks_limits or any(
            plan.name not in engine.problem.kept for plan in first.design.short
        )
        if is_short or (
            first.design.cost and len(self._full_backbone.logical_links) <= _QUICK_LOGICAL_LINKS
        ):
            self._try_broad(self._backbones.everywhere, live, live)
        for trial in list(trials.tried) if first.design.cost else ():
            sites = self._estimated(trial.routing, trial.sites).sites
            if sites or trial is not first:
                self._try(sites, self._backbones.narrow(sites, trial.routing), trial.routing)
        return trials.best

    # Choices

    def _try_first_choices(self) -> None:
        """Try today's sites, those that suit the shortest routes, all, and none."""
        backbones, start = self._backbones, self._start
        installed = self._trials.full.problem.topology.survey.installed_terminals
        if (start and start.routes) or installed:
            start = start or Routing()
            sites = backbones.sites_of(start) if start.routes else backbones.free & installed
            self._try_broad(sites, start, self._start)
            if start.routes and self._going():
                self._try(sites, backbones.narrow(sites, start), start)
        if not self._trials.tried or self._going():
            sites = self._estimated(self._first_routes(), frozenset()).sites
            self._try_broad(sites, Routing(), self._start)
        # The full backbone is the one most likely to serve every demand, so it is always tried.
        if self._going(self._clock.end) or self._trials.best.rank.breaks_limits:
            everywhere = self._try_broad(backbones.everywhere, Routing(), self._start)
            if everywhere and self._going():
                self._follow_estimate(everywhere)
        if self._going() and frozenset() not in self._broad:
            self._try_broad(frozenset(), Routing(), None)

    def _settle(self) -> None:
        """Choose sites for the best routes, and routes between those sites, until neither gains."""
        followed = None
        while self._going() and followed is not self._trials.best:
            followed = self._trials.best
            self._follow_estimate(followed)

    def _follow_estimate(self, trial: Trial) -> None:
        routing = trial.routing
        sites = self._estimated(routing, trial.sites).sites
        self._try(sites, self._backbones.narrow(sites, routing), routing)
        if self._going():
            self._try_broad(sites, routing, routing)

    def _try_every_choice(self) -> None:
        for sites in _subsets(self._backbones.everywhere):
            if sites not in self._broad and self._going():
                routing = self._trials.best.routing
                self._try_broad(sites, routing, routing)

    def _try_neighbours(self) -> None:
        """Try the best choice with one node changed, the least costly change first."""
        while self._going():
            best = self._trials.best
            routing = best.routing
            estimate = self._estimate_for(routing, best.sites)
            nodes = sorted(estimate.candidates, key=estimate.cost_of_flipping)
            nodes += sorted((self._backbones.everywhere | best.sites).difference(nodes))
            self._clock.spend(estimate.work)
            for sites in (best.sites ^ {node} for node in nodes):
                if sites in self._broad or not self._going():
                    continue
                trial = self._try_broad(sites, routing, routing)
                if trial and trial is not self._trials.best and self._going():
                    rerouted = trial.routing
                    suited = self._estimated(rerouted, sites).sites
                    if suited not in self._broad:
                        self._try(suited, self._backbones.narrow(suited, rerouted), rerouted)
                if best is not self._trials.best:
                    self._settle()
                    break
            else:
                return

    def _try_broad(self, sites: Sites, routing: Routing, hint: Routing | None) -> Trial | None:
        """Design over many ways between these sites, and over those that a routing takes."""
        is_full = sites == self._backbones.everywhere and not self._trials.full.problem.live.routes
        backbone = self._full_backbone if is_full else self._backbones.broad(sites, routing)
        if trial := self._try(sites, backbone, hint):
            self._broad[sites] = trial
        return trial

    def _try(self, sites: Sites, backbone: Backbone, hint: Routing | None) -> Trial | None:
        """Design over a backbone, or return the trial that has. None if a quote needs a search."""
        key = frozenset(undirected(link.links) for link in backbone.logical_links)
        if key in self._seen:
            return self._seen[key]
        trials = self._trials
        engine = trials.engine_over(backbone)
        if self._is_quote:
            trial = trials.quick(sites, engine)
        else:
            aim = Aim.PROVE if self._every_choice else Aim.IMPROVE
            trial = trials.search(sites, engine, hint, self._for_trial, aim)
        if trial:
            trials.keep(trial)
            self._seen[key] = trial
        return trial

    def _going(self, until: float | None = None) -> bool:
        """Return whether there is time for another trial, and a gap to close."""
        in_time = self._clock.before(self._trials_end if until is None else until)
        return in_time and not self._is_proven()

    def _is_proven(self) -> bool:
        best = self._trials.best
        if not best.design.cost and not any(best.rank.service):
            return True
        bound = self._bound_for(best)
        return bound is not None and bound >= (1 - self._options.gap - 1e-8) * best.design.cost

    # Estimates

    def _first_routes(self) -> Routing:
        network = self._trials.full.problem.network
        routes = {
            name: (Route(network.demands[name].wavelengths, *pair),)
            for name, pair in self._backbones.first_pairs.items()
        }
        return Routing(routes | dict(self._trials.full.problem.kept))

    def _estimate_for(self, routing: Routing, sites: Sites) -> SiteEstimate:
        full = self._trials.full
        flows = full.flows(self._with_backups_for_detours(routing))
        return SiteEstimate(full.problem.topology, flows, self._backbones.free, sites)

    def _estimated(self, routing: Routing, sites: Sites) -> SiteEstimate:
        """Return the best estimate for some routes, from these sites, from none and from all."""
        estimate = self._estimate_for(routing, sites)
        most_work = _QUICK_ESTIMATE if self._is_quote else self._for_estimate
        found = []
        starts = dict.fromkeys((estimate.sites, frozenset(), frozenset(estimate.candidates)))
        for first in starts:
            estimate.choose(first)
            estimate.improve(lambda: estimate.work < most_work and not self._monitor.stop.is_set())
            found.append((estimate.cost, estimate.sites))
        estimate.choose(min(found, key=lambda choice: choice[0])[1])
        self._clock.spend(estimate.work)
        return estimate

    def _with_backups_for_detours(self, routing: Routing) -> Routing:
        """Stand backups in for link detours, which depend too much on the sites to be estimated."""
        if not self._options.scheme.has_detours:
            return routing
        network = self._trials.full.problem.network
        routes = dict(routing.routes)
        for name, its_routes in routing.routes.items():
            demand = network.demands[name]
            if not its_routes[0].without_detours:
                pair = self._backbones.diverse_pair((demand.origin, demand.destination))
                routes[name] = (Route(demand.wavelengths, *pair),)
        return Routing(routes)

    # The bound

    def _prove(self) -> None:
        """Find a bound over every choice of sites: the least of them all, or the technology's."""
        if not self._over_all_routes:
            return
        best = self._trials.best
        self._bounded = best.routing
        self._bound = 0.0 if not best.design.cost else self._least_of_every_choice(best)
        full = self._asked
        same_routes_kept = all(
            best.engine.problem.kept.get(name) == routes
            for name, routes in full.problem.kept.items()
        )
        if same_routes_kept and not self._is_proven() and not self._monitor.stop.is_set():
            self._monitor.report("proving a bound")
            began = self._clock.now
            work, part = self._trials.part(min(self._for_bound, self._clock.end - began))
            bound = full.for_one_run(work, self._options.gap).bound_over_sites(best.design, part)
            if bound is not None:
                self._clock.spend(work or 0.0)
                self._bound = max(bound, self._bound or 0.0)
            self._trials_end += self._clock.now - began
        self._monitor.report(STAGE, bound=self._bound)

    def _least_of_every_choice(self, best: Trial) -> float | None:
        """Return the least bound of any choice, if each has one that holds for this service."""
        if not self._every_choice or self._trials.full is not self._asked:
            return None
        bounds = []
        for sites in _subsets(self._backbones.everywhere):
            trial = self._broad.get(sites)
            if not trial or trial.outcome.lower_bound is None:
                return None
            same_kept = trial.engine.problem.kept == best.engine.problem.kept
            if not same_kept or not serves_no_less(best.routing, trial.routing):
                return None
            bounds.append(trial.outcome.lower_bound)
        return min(bounds)

    def _bound_for(self, trial: Trial) -> float | None:
        """Return the bound over every choice of sites, if it holds for what a trial serves."""
        if self._bound is None or not serves_no_less(trial.routing, self._bounded):
            return None
        return self._bound

    # The end

    def _finish(self) -> tuple[Engine[Any], Outcome]:
        """Search at length between the best sites, with the options that the planner gave."""
        trials = self._trials
        best = trials.best
        engine = best.engine
        if trials.full is not self._asked:
            backbone = engine.problem.topology.backbone
            if not self._over_all_routes and self._backbones.lists_every_run(best.sites):
                backbone = self._backbones.broad(best.sites, best.routing)
            engine = trials.engine_over(backbone, self._asked)
        elif self._is_proven() and not self._is_quote:
            return engine, self._with_bound(best, best.outcome)
        has_bound = self._bound_for(best) is not None
        # A search stays near the routes that it is given, and those should be the baseline's.
        from_baseline = self._start and self._start.routes and best.hint is self._start
        last = trials.search(
            best.sites,
            engine,
            self._start if from_baseline else best.routing,
            self._clock.end - self._clock.now,
            Aim.IMPROVE if has_bound else Aim.PROVE,
            gap=0.0 if has_bound else self._options.gap,
            in_view=True,
        )
        if not self._over_all_routes or last.rank <= best.rank:
            return engine, self._with_bound(last, last.outcome)
        holds = serves_no_less(best.routing, last.routing)
        outcome = replace(
            last.outcome,
            routing=best.outcome.routing,
            lower_bound=last.outcome.lower_bound if holds else None,
        )
        return engine, self._with_bound(best, outcome)

    def _with_bound(self, trial: Trial, outcome: Outcome) -> Outcome:
        """Give an outcome the bound over all sites, or say that its own is only for the chosen."""
        bound = self._bound_for(trial)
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


def _subsets(sites: Sites) -> Iterator[Sites]:
    for count in range(len(sites) + 1):
        yield from map(frozenset, combinations(sorted(sites), count))
