"""The steps of a design whose demands have partners.

A first run ignores diversity. It gives the lower bound, and the service that each demand can have.
Short runs then hold the partners to routes that are apart, and the best gets the time that is left.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from design.designer import Designer
from design.diversity.choice import Choice, Chooser
from design.diversity.holds import Holds, fence_round, without
from design.diversity.partners import Partners, Routes, Sharing, links_taken
from design.diversity.service import Service, blamed_links, service_of, service_of_all
from design.diversity.wording import Explainer
from design.model import Design, Routing
from design.monitor import Monitor
from design.options import FAILURE_KINDS, DesignOptions
from design.search.clock import Clock
from inventory.model import Network

# Shares of the whole limit.
_FIRST_SHARE = 0.3
_TRIAL_SHARE = 0.06
_MODEL_TRIAL_SHARE = 0.2  # a solver takes longer to find its first design
_TRIALS_BY = 0.65
_ROUNDING = 1e-9  # of what is left of it

_VARIANTS = 6  # of the choice of routes
_QUICK_VARIANTS = 2
_ATTEMPTS = 8  # at routes that fit, for the first variant
_LATE_ATTEMPTS = 3  # when the time is up, and for the other variants


def kept_apart(
    designer: Designer,
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None,
    pinned: Routing | None,
    *,
    cures: bool = True,
    quickly: bool = False,
) -> Design:
    """Return the `designer`'s design, in which partners share as little as was found.

    If it `cures`, and the options ask to survive everything, it moves live circuits to that end.
    `quickly` makes a fixed number of runs, whatever time they take.
    """
    partners = Partners(network)
    if not partners.pairs:
        return designer(network, options, monitor, start, pinned)
    cures = cures and options.keep_routes and options.survive == FAILURE_KINDS
    return _Trials(designer, partners, options, monitor, start, pinned, quickly).design(cures)


class _Rank(NamedTuple):
    """Orders designs, the best first."""

    partner_is_worse_off: bool  # than in the design that ignores diversity
    service: Service
    sharing: tuple[int, Sharing]
    live_moved: int
    objective: float
    left_start: int  # the partners that are not on their routes of the design to start from
    working_km: float  # of the partners
    warnings: int  # a short run may warn that it was cut short


class _Trial(NamedTuple):
    """One run, and what it was told."""

    holds: Holds
    choice: Choice
    design: Design
    rank: _Rank


_NO_CHOICE = Choice({}, frozenset(), frozenset())


class _Trials:
    """Tries holds on the partners, within the limit of one design."""

    def __init__(
        self,
        designer: Designer,
        partners: Partners,
        options: DesignOptions,
        monitor: Monitor,
        start: Routing | None,
        pinned: Routing | None,
        quickly: bool,
    ) -> None:
        self._designer = designer
        self._partners = partners
        self._network = partners.network
        self._options = options
        self._monitor = monitor
        self._clock = Clock(options, monitor)
        share = _TRIAL_SHARE if options.method == "auto" else _MODEL_TRIAL_SHARE
        self._trial_budget = share * self._clock.end
        self._start = start
        self._live = pinned
        self._quickly = quickly
        self._trials: list[_Trial] = []  # the first ignores diversity
        self._routes: Routes = {}  # of the first trial
        self._to_pin: set[str] = set()  # the protected demands that a fence did not keep apart
        # Empty if the first run had the whole limit, and none has followed.
        self._trace: list[tuple[float, float | None, float | None]] = []

    def design(self, cures: bool) -> Design:
        live = self._live.routes if self._live else {}
        if not cures and self._all_may_stay(live):
            design = self._run(Holds(), self._options, self._monitor, self._live)
            self._clock.spend(self._clock.end)
            first = self._record(Holds(), _NO_CHOICE, design)
        else:
            first = self._try(Holds(), _NO_CHOICE, _FIRST_SHARE * self._clock.end)
        self._routes = first.design.routing().routes
        staying = {name for name in self._partners.of if self._stayed(name, live)}
        may_cure = {name for name in staying if cures and not self._network.demands[name].promise}
        chooser = Chooser(
            self._partners, first.design, self._start, staying, may_cure, self._monitor
        )
        wanted = chooser.choose(0)
        is_apart = all(routes == self._routes[name] for name, routes in wanted.routes.items())
        is_final = self._quickly or not self._trace or self._is_proven(first.design)
        if not (is_apart and is_final):
            self._search(chooser)
        best = self._best
        design = self._with_bound(best) if self._trace else best.design
        explainer = Explainer(self._partners, first.design, staying, cures, wanted)
        return explainer.explained(design, best.holds.names, best.choice.moved)

    def _all_may_stay(self, live: Routes) -> bool:
        """Return whether every partner has live routes on links that are still to be had."""
        usable = self._network.links.keys() - self._options.vacate
        return all(name in live and links_taken(live[name]) <= usable for name in self._partners.of)

    def _stayed(self, name: str, live: Routes) -> bool:
        """Return whether a demand has its live working paths. Their repair may have moved it."""
        before, now = ({r.working for r in its.get(name, ())} for its in (live, self._routes))
        return bool(now) and (now <= before or now <= {path[::-1] for path in before})

    @property
    def _first(self) -> Design:
        return self._trials[0].design

    @property
    def _best(self) -> _Trial:
        return min(self._trials, key=lambda trial: trial.rank)

    def _search(self, chooser: Chooser) -> None:
        for variant in range(_QUICK_VARIANTS if self._quickly else _VARIANTS):
            if variant and not self._may_go_on():
                break
            trial = self._fitted(chooser, variant)
            if trial and self._may_go_on():
                self._try_other_sides(trial)
        if not self._quickly:
            self._finish()

    def _finish(self) -> None:
        """Give the rest of the limit to the best holds, and what they leave to a better bound."""
        best = self._best.rank
        as_good = [
            trial
            for trial in self._trials
            if trial.holds.names and not trial.rank.partner_is_worse_off
            if (trial.rank.service, trial.rank.sharing) == (best.service, best.sharing)
        ]
        for trial in (*sorted(as_good, key=lambda trial: trial.rank)[:1], self._trials[0]):
            left = self._clock.end - self._clock.now
            in_time = left > _ROUNDING and self._monitor.remaining > self._least_seconds
            if in_time and not self._is_proven(trial.design):
                self._try(trial.holds, trial.choice, left)

    def _may_go_on(self) -> bool:
        if self._quickly:
            return True
        has_time = self._clock.before(_TRIALS_BY * self._clock.end)
        return has_time and self._monitor.remaining > 2 * self._least_seconds

    @property
    def _least_seconds(self) -> float:
        """The time that the quickest run took. On a large network, no run is much quicker."""
        return min(trial.design.seconds for trial in self._trials)

    def _is_proven(self, design: Design) -> bool:
        return design.gap is not None and design.gap <= self._options.gap

    def _fitted(self, chooser: Chooser, variant: int) -> _Trial | None:
        """Try a choice of routes, and others where it costs any demand some of its service."""
        for attempt in range(_LATE_ATTEMPTS if variant else _ATTEMPTS):
            is_late = attempt >= _LATE_ATTEMPTS and not self._monitor.remaining
            if is_late or (attempt and variant and not self._may_go_on()):
                break
            choice = chooser.choose(variant)
            moving = [name for name, its in choice.routes.items() if its != self._routes[name]]
            holds = self._holds(choice.routes, moving)
            if not holds.names or (variant and self._was_tried(holds)):
                break
            trial = self._try(holds, choice, self._trial_budget)
            if trial.rank.partner_is_worse_off or trial.rank.service > self._trials[0].rank.service:
                blamed = blamed_links(self._network, self._first, trial.design, choice.routes)
                if not blamed:
                    break
                for name, link in blamed:
                    chooser.closed[name].add(link)
            elif strayed := self._strayed(trial) - self._to_pin:
                self._to_pin |= strayed
            else:
                return trial
        return None

    def _try_other_sides(self, trial: _Trial) -> None:
        """Hold the demands that were loose to the routes that they found, and loose the others."""
        found = trial.design.routing().routes
        routes = {name: found.get(name, its) for name, its in trial.choice.routes.items()}
        fenced_in = [
            name
            for name, fence in trial.holds.fences.items()
            if fence == fence_round(self._partners, name, trial.choice.routes)
        ]
        holds = self._holds(routes, fenced_in)
        if not self._was_tried(holds):
            choice = trial.choice._replace(routes=routes)
            self._try(holds, choice, self._trial_budget)

    def _was_tried(self, holds: Holds) -> bool:
        return any(trial.holds == holds for trial in self._trials)

    def _strayed(self, trial: _Trial) -> set[str]:
        """Return the fenced demands that share more than was chosen, as by working on a backup."""
        chosen, found = {**self._routes, **trial.choice.routes}, trial.design.routing().routes
        return {
            name
            for name in trial.holds.fences.keys() & found.keys()
            if not self._partners.allow(name, found[name], chosen)
        }

    def _holds(self, chosen: Routes, loose_first: Collection[str]) -> Holds:
        """Return what keeps demands to these routes, or as far apart. No two partners are loose."""
        partners = self._partners
        routes = {**self._routes, **chosen}
        fences = {}
        pins = {}
        loose: set[str] = set()
        for name in sorted(chosen, key=lambda name: (name not in loose_first, name)):
            if self._needs_pin(name, chosen):
                pins[name] = chosen[name]
            elif not chosen[name][0].backup and loose.isdisjoint(partners.of[name]):
                loose.add(name)
                fences[name] = tuple(partners.links_to_leave(name, routes))
            else:
                fences[name] = fence_round(partners, name, routes)
        return Holds(fences, pins)

    def _needs_pin(self, name: str, chosen: Routes) -> bool:
        """Return whether a fence would not do: it binds detours too, and either path may work.

        A pinned demand shares no carrier with those that are free, so a transparent design does
        without pins where it can.
        """
        route = chosen[name][0]
        if not route.backup:
            scheme = self._options.scheme_of(self._network.demands[name])
            return scheme.has_detours and not route.without_detours
        if not self._options.is_transparent or name in self._to_pin:
            return True
        links = self._network.links
        working_km, backup_km = (
            sum(links[link].length_km for link in path) for path in (route.working, route.backup)
        )
        return chosen[name] != self._routes[name] and working_km > backup_km

    def _try(self, holds: Holds, choice: Choice, budget: float) -> _Trial:
        design = self._run_for(holds, budget, self._live)
        trial = self._record(holds, choice, design)
        cost = self._best.design.objective
        self._monitor.forget_cost()  # a cheaper design may have shared more
        self._monitor.report(cost=cost)
        self._trace.append((self._monitor.elapsed, cost, None))
        return trial

    def _record(self, holds: Holds, choice: Choice, design: Design) -> _Trial:
        first = self._first if self._trials else design
        both = zip(first.demands, design.demands, strict=True)
        plans = [(old, new) for old, new in both if new.name in self._partners.of]
        started = self._start.routes if self._start else {}
        rank = _Rank(
            any(service_of(new, design) > service_of(old, first) for old, new in plans),
            service_of_all(design),
            self._partners.sharing_in(design),
            len(choice.moved),
            round(design.objective, 6),
            sum(plan.routes != started.get(plan.name, plan.routes) for _, plan in plans),
            sum(route.working_km or 0 for _, plan in plans for route in plan.routes),
            len(design.warnings),
        )
        self._trials.append(_Trial(holds, choice, design, rank))
        return self._trials[-1]

    def _run_for(self, holds: Holds, budget: float, live: Routing | None) -> Design:
        """Design for a budget of seconds, or of work under a work limit."""
        monitor, options = self._monitor, self._options
        seconds = monitor.remaining
        if self._quickly:
            return self._run(holds, options, monitor, live)
        if options.work_limit:
            options = replace(options, work_limit=budget)
        else:
            seconds = min(budget, seconds)
        self._clock.spend(budget)
        part = monitor.part(seconds, lambda progress: monitor.report(progress.stage))
        return self._run(holds, options, part, live)

    def _run(
        self, holds: Holds, options: DesignOptions, monitor: Monitor, live: Routing | None
    ) -> Design:
        start = self._start
        if start is None and self._trials:
            start = self._best.design.routing()
        network, pinned = holds.network(self._partners), holds.pinned(live, self._start)
        design = self._designer(network, options, monitor, start, pinned)
        return replace(design, options=replace(design.options, work_limit=self._options.work_limit))

    def _with_bound(self, best: _Trial) -> Design:
        """Return the best design with the bound of a run that had none of the derived limits."""
        design = best.design
        bounding = [trial.design for trial in self._trials if not trial.holds.names]
        if best.choice.moved and self._live:
            # Other circuits than those that moved might have cured the same pairs.
            live = without(self._live, self._partners.of)
            bounding = [self._run_for(Holds(), self._trial_budget, live)]
        bound, scope = max(
            (
                (each.lower_bound, each.bound_scope)
                for each in bounding
                if each.lower_bound is not None and _is_bounded_by(design, each)
            ),
            key=lambda its: its[0],
            default=(None, None),
        )
        if bound is not None and math.isclose(bound, design.objective):
            bound = design.objective
        self._monitor.report(bound=bound)
        seconds = self._monitor.elapsed
        trace = (*self._trace, (seconds, design.objective, bound))
        return replace(design, lower_bound=bound, bound_scope=scope, seconds=seconds, trace=trace)


def _is_bounded_by(design: Design, other: Design) -> bool:
    """Return whether the bound of a run with fewer limits holds for a design.

    It is for designs that serve the same demands. If it is only for some routes, it is for the same
    hubs too, and a design that has left those routes may be cheaper.
    """
    plans = list(zip(design.demands, other.demands, strict=True))
    if any(service_of(plan, design) != service_of(its, other) for plan, its in plans):
        return False
    if other.bound_scope == "all-routes":
        return True
    is_below = (other.lower_bound or 0) <= design.objective
    return is_below and all(plan.hubs == its.hubs for plan, its in plans)
