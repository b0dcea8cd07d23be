"""The steps of a groomed design.

A short run without new hubs gives a design to beat. The search for hubs then takes turns with short
runs that light its choice. The best choice gets the time that is left.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from design.grooming.lighting import Lighting
from design.grooming.rules import Hubs, hubs_that_stay, may_be_groomed, why_not_groomed
from design.grooming.service import rank, shortfall_of_all, worse_off
from design.model import Design, Routing
from design.monitor import Monitor, Progress
from design.options import DesignOptions
from design.problem.repair import moved_in_words
from design.search.clock import Clock
from inventory.model import Demand

if TYPE_CHECKING:
    from design.grooming.search.hubs import HubSearch

# Shares of the whole limit.
_DIRECT_SHARE = 0.05
_SEARCH_SHARES = 0.2, 0.1, 0.1  # by round
_TRIAL_SHARE = 0.06

_FEW_DEMANDS = 3  # that are new beside live routes, and are groomed as for a quote
_QUICK_SEARCH_WORK = 0.2
_CLEAR_SAVING = 0.1  # which a longer run of the dearer design is not expected to make up
_STOPPED_EARLY = "It was stopped before any hubs were chosen, so no new circuit is groomed."


def involves_hubs(options: DesignOptions, start: Routing | None, pinned: Routing | None) -> bool:
    """Return whether a design is to be groomed, or follows one that is."""
    return options.groom or any(routing and routing.hubs for routing in (start, pinned))


def groomed(lighting: Lighting, monitor: Monitor, quickly: bool = False) -> Design:
    """Return a design in which live demands keep their hubs, and others get those that pay.

    `quickly` tries one choice of hubs, found in a fixed amount of work.
    """
    network, options, pinned = lighting.network, lighting.options, lighting.pinned
    kept, warnings = hubs_that_stay(network, options, pinned)
    live = _routed_in(pinned, kept)
    free = [
        demand
        for demand in network.demands.values()
        if options.groom and demand.name not in live and may_be_groomed(options, demand)
    ]
    if options.groom:
        warnings += why_not_groomed(network, options)
    if not free:
        design = lighting.design_over(kept, monitor)
        if design.objective != monitor.latest.cost:
            monitor.forget_cost()  # the optical design did not count the price of grooming
            monitor.report(cost=design.objective)
    elif quickly or (live and len(free) <= _FEW_DEMANDS):
        design = _Trials(lighting, monitor, kept, free).quick_design()
    else:
        design = _Trials(lighting, monitor, kept, free).best_design()
    if left := [p.name for p in design.demands if p.name in kept and p.routes and not p.hubs]:
        warnings.append(moved_in_words(left, "no route is left over its hubs"))
    return replace(design, warnings=(*design.warnings, *warnings))


def _routed_in(earlier: Routing | None, staying_hubs: Hubs) -> set[str]:
    """Return the demands of an earlier design, but for those whose hubs cannot stay."""
    if not earlier:
        return set()
    return {name for name in earlier.routes if name not in earlier.hubs or name in staying_hubs}


class _Trial(NamedTuple):
    """A choice of hubs, and the design that one run gave it."""

    hubs: Hubs | None  # None for the design that is made without --groom
    design: Design


class _Trials:
    """Tries choices of hubs for the `free` demands, within the limit of one design."""

    def __init__(
        self, lighting: Lighting, monitor: Monitor, kept: Hubs, free: list[Demand]
    ) -> None:
        self._lighting = lighting
        self._options = lighting.options
        self._monitor = monitor
        self._clock = Clock(lighting.options, monitor)
        self._kept = kept
        self._free = free
        self._trials: list[_Trial] = []  # the first has no new hubs
        self._trace: list[tuple[float, float | None, float | None]] = []

    def quick_design(self) -> Design:
        direct = self._try(self._kept, self._clock.end / 2)
        is_free = not direct.cost and not self._options.horizon and not self._short_among(direct)
        if not is_free and not self._monitor.stop.is_set():
            search = self._search_beside(self._lighting.pinned, self._kept)
            if hubs := search.best_hubs(direct, (), self._monitor, _QUICK_SEARCH_WORK):
                self._try({**hubs, **self._kept}, self._left)
        return self._result()

    def best_design(self) -> Design:
        direct = self._try(None, _DIRECT_SHARE * self._clock.end)
        if self._monitor.stop.is_set():
            design = self._result()
            return replace(design, warnings=(*design.warnings, _STOPPED_EARLY))
        self._try_earlier_hubs(direct)
        self._search_in_rounds(direct)
        self._finish()
        return self._result()

    @property
    def _best(self) -> _Trial:
        return min(self._trials, key=lambda trial: rank(trial.design))

    @property
    def _left(self) -> float:
        return max(self._clock.end - self._clock.now, 0.0)

    @property
    def _least_seconds(self) -> float:
        """The time that the quickest run took. On a large network, no run is much quicker."""
        return min(trial.design.seconds for trial in self._trials)

    def _short_among(self, design: Design) -> bool:
        """Return whether any free demand is short."""
        return not {plan.name for plan in design.short}.isdisjoint(d.name for d in self._free)

    def _try_earlier_hubs(self, direct: Design) -> None:
        """Try the hubs of the design to start from, whose equipment may well be installed."""
        lighting = self._lighting
        earlier, _ = hubs_that_stay(lighting.network, self._options, lighting.start)
        ends = {end for d in lighting.network.demands.values() for end in (d.origin, d.destination)}
        free = {demand.name for demand in self._free}
        hubs = {name: its for name, its in earlier.items() if name in free and ends >= set(its)}
        if hubs:
            hubs |= self._kept
            search = self._search_beside(lighting.start, hubs)
            new = self._searched(search, direct, (), _SEARCH_SHARES[-1])
            self._try({**new, **hubs}, _TRIAL_SHARE * self._clock.end)

    def _search_in_rounds(self, direct: Design) -> None:
        """Search and light in turns. A demand that hubs serve worse goes direct from then on."""
        search = self._search_beside(self._lighting.pinned, self._kept)
        latest = direct
        direct_only: set[str] = set()
        for number, share in enumerate(_SEARCH_SHARES):
            if number and self._monitor.remaining <= 3 * self._least_seconds:
                break
            hubs = {**self._searched(search, latest, direct_only, share), **self._kept}
            if any(trial.hubs == hubs for trial in self._trials):
                break
            latest = self._try(hubs, _TRIAL_SHARE * self._clock.end)
            direct_only |= worse_off(latest, direct).intersection(hubs)

    def _finish(self) -> None:
        """Give the rest of the limit to the best hubs or the direct design, or to both if close."""
        direct, *others = self._trials
        best = min(others, key=lambda trial: rank(trial.design))
        if self._is_clearly_better(best.design, direct.design):
            self._try_at_length(best, self._left)
            return
        work_limit = self._options.work_limit
        is_close = (1 - _CLEAR_SAVING) * best.design.objective < direct.design.objective
        has_new_hubs = best.hubs != self._kept
        if best is self._best or (is_close and has_new_hubs):
            self._try_at_length(best, self._left if work_limit else self._left / 2)
        # Under a work limit, this is the very run that a design without --groom makes.
        self._try_at_length(direct, work_limit or self._left)

    def _is_clearly_better(self, design: Design, direct: Design) -> bool:
        """Return whether no longer run without new hubs would be cheaper, or serve more."""
        links = self._lighting.network.links.values()
        if rank(design) >= rank(direct):
            return False
        if design.short and any(link.fiber_pairs is not None for link in links):
            return False
        if shortfall_of_all(design) < shortfall_of_all(direct):
            return True
        if direct.bound_scope == "all-routes" and design.objective <= (direct.lower_bound or 0):
            return True
        saves_much = design.objective <= (1 - _CLEAR_SAVING) * direct.objective
        return saves_much and not self._options.work_limit

    def _try_at_length(self, trial: _Trial, budget: float) -> None:
        gap = trial.design.gap
        is_proven = gap is not None and gap <= self._options.gap and not trial.design.short
        if budget > 0 and self._monitor.remaining > self._least_seconds and not is_proven:
            self._try(trial.hubs, budget)

    def _search_beside(self, earlier: Routing | None, its_hubs: Hubs) -> "HubSearch":
        """Return a search for the free demands that an earlier design does not carry."""
        from design.grooming.search.hubs import HubSearch  # an opaque design never loads it

        staying = _routed_in(earlier, its_hubs).intersection(self._lighting.network.demands)
        free = [demand for demand in self._free if demand.name not in staying]
        return HubSearch(self._lighting.paths, free, staying, earlier.trunks if earlier else ())

    def _searched(
        self, search: "HubSearch", latest: Design, direct_only: Collection[str], share: float
    ) -> Hubs:
        budget = min(share * self._clock.end, self._left)
        self._clock.spend(budget)
        return search.best_hubs(latest, direct_only, self._monitor, budget)

    def _try(self, hubs: Hubs | None, budget: float) -> Design:
        """Design over these hubs, for a budget of seconds, or of work under a work limit."""
        monitor = self._monitor
        work = max(budget, 1e-6) if self._options.work_limit else None
        seconds = monitor.remaining if work else min(budget, monitor.remaining)
        self._clock.spend(budget)

        def pass_on(progress: Progress) -> None:
            monitor.report(progress.stage)

        part = monitor.part(seconds, pass_on)
        if hubs is None:
            ungroomed = replace(self._lighting, options=replace(self._options, groom=False))
            design = replace(ungroomed.design_over(self._kept, part, work), options=self._options)
        else:
            design = self._lighting.design_over(hubs, part, work)
        self._trials.append(_Trial(hubs, design))
        monitor.forget_cost()  # a cheaper design may have served less
        monitor.report(cost=self._best.design.objective)
        self._trace.append((monitor.elapsed, self._best.design.objective, None))
        return design

    def _result(self) -> Design:
        """Return the best design, with the highest bound that any run proved for its hubs."""
        hubs, design = self._best
        bounds = (
            trial.design.lower_bound
            for trial in self._trials
            if trial.hubs == hubs and _short_names(trial.design) == _short_names(design)
            if trial.design is design or trial.design.bound_scope == "all-routes"
        )
        bound = max((bound for bound in bounds if bound is not None), default=None)
        if bound is not None and math.isclose(bound, design.objective):
            bound = design.objective
        self._monitor.report(bound=bound)
        return replace(
            design,
            lower_bound=bound,
            bound_scope=None if bound is None else "candidates",
            seconds=self._monitor.elapsed,
            trace=(*self._trace, (self._monitor.elapsed, design.objective, bound)),
        )


def _short_names(design: Design) -> list[tuple[str, bool]]:
    return [(plan.name, bool(plan.routes)) for plan in design.short]
