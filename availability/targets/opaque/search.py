"""Goes from the cheapest design to the cheapest found that meets the targets.

The method is our own. Spare serves every target that crosses it, and a dedicated backup only one,
so which is cheaper depends on the others. The design is therefore repaired by several strategies,
as time allows. The other demands are then optimised again round the routes that were changed.

Two searches differ by as much as a few targets cost. So the design that they are priced against
starts from the best that meets them, and is repaired in its turn. Each gains what the other found.
"""

from dataclasses import replace

from availability.targets.budget import optimise_aside
from availability.targets.opaque.missed import Causes
from availability.targets.opaque.problem import TargetProblem
from availability.targets.opaque.repair import better_of, repair, strategies_for
from availability.targets.proof import tightened
from availability.targets.verdicts import with_verdicts
from design.diversity.cures import with_cures_told, without_cured
from design.model import Design, Route, Routing
from design.monitor import Monitor
from design.search.clock import Clock
from inventory.model import Network

# Shares of the time that is left at the start.
_STRATEGIES_BY = 0.4
_DONE_BY = 0.95
_LEAST_TO_OPTIMISE = 0.2

_REPAIRS_IN_RESERVE = 1.5  # the time for so many repairs is kept back from the optimiser


def meet_targets(
    network: Network, cheapest: Design, monitor: Monitor, clock: Clock, pinned: Routing
) -> Design:
    """Return the cheapest design found that meets the targets: see `Architecture.meet_targets`."""
    problem = TargetProblem(network, cheapest, without_cured(pinned, cheapest), clock, monitor)
    return with_cures_told(_RouteTargetSearch(problem, cheapest).run(), cheapest)


class _RouteTargetSearch:
    """Keeps the best repaired design. The first repair is made at once, and times the others."""

    def __init__(self, problem: TargetProblem, cheapest: Design) -> None:
        self._problem = problem
        self._clock = problem.clock
        self._cheapest = cheapest
        self._least_cost = cheapest.objective  # of any design found, with or without targets
        self._begun = self._clock.now
        self._time = self._clock.end - self._clock.now
        self._done_by = self._begun + _DONE_BY * self._time
        first, *self._untried = strategies_for(cheapest.options.scheme)
        self._best = repair(problem, cheapest.routing(), first, self._done_by)
        self._repair_time = self._clock.now - self._begun

    def run(self) -> Design:
        """Improve on the first repair for as long as there is time, and judge the best design."""
        clock = self._clock
        self._try_strategies(until=self._begun + _STRATEGIES_BY * self._time)
        optimised_by = self._done_by - _REPAIRS_IN_RESERVE * self._repair_time
        latest_start = optimised_by - _LEAST_TO_OPTIMISE * self._time
        if self._is_worth_optimising() and clock.before(latest_start):
            changed = self._changed_routes()
            if changed:
                self._optimise_round(changed, (optimised_by - clock.now - self._repair_time) / 2)
            if clock.before(optimised_by):
                self._optimise_round({}, optimised_by - clock.now)
        self._try_strategies(until=self._done_by)
        return self._judged_design()

    def _try_strategies(self, until: float) -> None:
        """Repair the cheapest design by further strategies, while the targets cost anything."""
        while (
            self._untried
            and self._best.design.objective > self._cheapest.objective
            and self._clock.before(until - self._repair_time)
        ):
            strategy = self._untried.pop(0)
            repaired = repair(self._problem, self._cheapest.routing(), strategy, self._done_by)
            self._best = better_of(self._best, repaired)

    def _is_worth_optimising(self) -> bool:
        problem = self._problem
        options = problem.options
        if options.method != "auto":
            return False
        are_targets_free = self._best.design.objective <= self._cheapest.objective
        if are_targets_free and problem.monitor.within(options.gap):
            return False
        # One new demand beside kept routes leaves nothing else to optimise, except for detours.
        free = self._cheapest.routing().routes.keys() - problem.pinned.routes.keys()
        return len(free) > 1 or options.scheme.has_detours

    def _changed_routes(self) -> dict[str, tuple[Route, ...]]:
        """Return the routes of the best design that are not those of the cheapest."""
        before = self._cheapest.routing().routes
        after = self._best.design.routing().routes
        return {name: routes for name, routes in after.items() if routes != before[name]}

    def _optimise_round(self, fixed: dict[str, tuple[Route, ...]], budget: float) -> None:
        """Optimise the best design round some routes, without its targets, and repair the result.

        The spare that the targets bought is given back first.
        """
        if budget <= 0:
            return
        problem = self._problem
        start = self._best.design.routing()
        pinned = replace(problem.pinned, routes=problem.pinned.routes | fixed)
        design = optimise_aside(
            problem.network, problem.options, problem.monitor, self._clock, budget, start, pinned
        )
        if _serves_less(design, self._best.design) or problem.breaks_limits(design):
            return
        self._least_cost = min(self._least_cost, design.objective)
        if self._clock.before(self._done_by):
            repaired = repair(problem, design.routing(), self._best.strategy, self._done_by)
            self._best = better_of(self._best, repaired)

    def _judged_design(self) -> Design:
        """Return the best design with its verdicts, its warnings and the price of the targets."""
        problem = self._problem
        design = self._best.design
        highs = self._best.highs
        if not problem.overdue():
            highs = tightened(problem.network, design, highs, problem.overdue)
        design = replace(
            design,
            warnings=(*design.warnings, *self._warnings_on_request()),
            target_price=max(0.0, design.objective - self._least_cost),
        )
        missed = [name for name, target in problem.targets.items() if highs.get(name, 1) > target]
        unproven = sorted(problem.barred_by_unrated(design).intersection(problem.targets))
        causes = Causes(problem, design.routing())
        why_missed = {name: causes.why_missed(name) for name in missed}
        why_risk_shared = {name: causes.why_risk_shared(name) for name in unproven}
        return with_verdicts(problem.network, design, highs, why_missed, why_risk_shared)

    def _warnings_on_request(self) -> list[str]:
        """Return the cheapest design's warnings, but for those on its routes, which are history."""
        if not self._cheapest.warnings:
            return []
        on_routes = self._problem.design(self._cheapest.routing()).warnings
        return [text for text in self._cheapest.warnings if text not in on_routes]


def _serves_less(design: Design, before: Design) -> bool:
    """Return whether a demand newly falls short, or fewer are routed."""
    newly_short = {plan.name for plan in design.short} - {plan.name for plan in before.short}
    return bool(newly_short) or len(design.routing().routes) < len(before.routing().routes)
