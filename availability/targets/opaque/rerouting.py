"""Moves the demands whose routes no amount of spare would bring to their targets."""

import math
from dataclasses import replace
from itertools import chain

from availability.targets.opaque.capacity import TargetLedger
from availability.targets.opaque.problem import DETOUR_MARGIN, TargetProblem, with_dedicated
from availability.targets.safer_routes import Detours, RouteChoice
from design.diversity.partners import Routes
from design.model import Route, Routing
from design.topology.cost_model import UNLIMITED

_SECONDS_PER_DEMAND = 0.003  # of work on the clock, to look for one demand's routes
_BACKUP_MARGIN = 1.01  # as `DETOUR_MARGIN`, for a demand out of reach that has its own backup


def reroute(problem: TargetProblem, routing: Routing, margin: float) -> Routing:
    """Return the routing with safer routes for the demands that need them, and update the goals.

    A demand needs them if its uncontested downtime, times the `margin`, is above its target, or if
    its two paths share a risk that has no rate.
    """
    has_detours = problem.options.scheme.has_detours
    if has_detours:
        margin *= DETOUR_MARGIN
    routes = dict(routing.routes)
    detours = problem.topology.numbered_detours(routing.detours)
    ledger = problem.ledger(routing)
    for name, target in problem.targets.items():
        current = routes[name]
        goal = target / margin
        choice = problem.finder.judge(current, detours)
        if not choice.meets(goal):
            ledger.add_wavelengths(current, -1)
            mover = DemandMover(problem, ledger, name, routes)
            if has_detours and not current[0].without_detours:
                moved, new_detours = mover.over_safer_detours(detours, goal)
                if _keeps_all_limits(problem, routing, routes | {name: moved.routes}, new_detours):
                    choice = moved
                    detours = new_detours
                else:
                    problem.hindered.add(name)
            else:
                choice = mover.to_safer_routes(goal)
            ledger.add_wavelengths(choice.routes)
        routes[name] = choice.routes
        _record_reach(problem, name, choice)
    if has_detours:
        detours = problem.finder.fit_detours(chain.from_iterable(routes.values()), detours)
    return replace(routing, routes=routes, detours=problem.topology.named_detours(detours))


def _record_reach(problem: TargetProblem, name: str, choice: RouteChoice) -> None:
    """Set a demand's goal to what its routes allow, and note it if that is short of its target."""
    target = problem.targets[name]
    if choice.uncontested <= target:
        problem.goals[name] = target
    else:
        margin = DETOUR_MARGIN if problem.options.scheme.has_detours else _BACKUP_MARGIN
        problem.goals[name] = choice.uncontested * margin
        problem.hindered.add(name)


def _keeps_all_limits(
    problem: TargetProblem, before: Routing, routes: dict[str, tuple[Route, ...]], detours: Detours
) -> bool:
    """Return whether new routes and detours break no limit that held `before`.

    Every demand is checked, since one demand's new detours are also those of others.
    """
    topology = problem.topology
    finder = problem.finder
    old_detours = topology.numbered_detours(before.detours)
    for name, new_routes in routes.items():
        demand = problem.network.demands[name]
        breaks = not finder.keeps_limits(demand, new_routes, detours)
        if breaks and finder.keeps_limits(demand, before.routes[name], old_detours):
            return False
    capacity = topology.supply.capacity
    if (capacity == UNLIMITED).all():
        return True
    fitted = finder.fit_detours(chain.from_iterable(routes.values()), detours)
    after = replace(before, routes=routes, detours=topology.named_detours(fitted))
    loads = problem.ledger(after).total
    return bool(((loads <= capacity) | (loads <= problem.ledger(before).total)).all())


class DemandMover:
    """Chooses new routes for one demand, whose own `routes` have been taken off the ledger."""

    def __init__(
        self, problem: TargetProblem, ledger: TargetLedger, name: str, routes: Routes
    ) -> None:
        self._problem = problem
        self._finder = problem.finder
        self._ledger = ledger
        self._name = name
        self._demand = problem.network.demands[name]
        self._routes = routes
        self._current = routes[name]

    def to_dedicated_routes(self, goal: float) -> RouteChoice:
        """Return the cheapest routes with dedicated backups that meet the goal, or the safest."""
        return self._dedicated_if_room(self._cheapest_if_dedicated(goal))

    def to_safer_routes(self, goal: float) -> RouteChoice:
        """Return the cheapest routes that could meet the goal, or the safest, made dedicated."""
        choice = self._cheapest_if_dedicated(goal)
        if self._problem.is_pinned(self._name):
            return self._dedicated_if_room(choice) if choice.uncontested > goal else choice
        if choice.uncontested > self._problem.targets[self._name]:
            return self._dedicated_if_room(choice)
        return choice._replace(routes=self._with_own_protection(choice.routes))

    def over_safer_detours(self, detours: Detours, goal: float) -> tuple[RouteChoice, Detours]:
        """Return the cheapest working path that meets the goal on detours, or else the safest.

        The detours that are returned are safer than those given only if nothing less will do.
        """
        may_move = self._start_looking()
        if not self._problem.in_time():
            return self._finder.judge(self._current, detours), detours
        best = self._best_working_path(detours, goal, may_move, safest=False)
        if not best.meets(goal):
            best = self._best_working_path(detours, goal, may_move, safest=True)
            detours = self._with_safest_detours(best.routes, detours, goal)
        return self._finder.judge(best.routes, detours), detours

    def _best_working_path(
        self, detours: Detours, goal: float, may_move: bool, safest: bool
    ) -> RouteChoice:
        choices = self._finder.choices_over_detours(self._demand, self._current, detours, safest)
        choices = [choice for choice in choices if self._keeps_apart(choice.routes)]
        safe_enough = _safe_enough(choices if may_move else choices[:1], goal)
        return min(safe_enough, key=lambda choice: self._ledger.cost_of_adding(choice.routes))

    def _with_safest_detours(
        self, routes: tuple[Route, ...], detours: Detours, goal: float
    ) -> Detours:
        """Give links of these routes their safest detour, the most useful first, as the goal needs.

        A link whose detour shares a risk without a rate gets it in any case, if that helps.
        """
        finder = self._finder
        wavelengths = self._demand.wavelengths
        numbered = self._problem.topology.numbered_path
        safest: Detours = {
            link: [(wavelengths, finder.safest_detour(link, wavelengths))]
            for route in routes
            for link in numbered(route.working)
        }
        detours = dict(detours)
        for link in safest:
            shares_unrated = finder.detour_shares_unrated(link, detours)
            if shares_unrated and not finder.detour_shares_unrated(link, safest):
                detours[link] = safest[link]

        def uncontested_with(link: int) -> float:
            return finder.judge(routes, detours | {link: safest[link]}).uncontested

        for link in sorted(safest, key=uncontested_with):
            if finder.judge(routes, detours).uncontested > goal:
                detours[link] = safest[link]
        return detours

    def _cheapest_if_dedicated(self, goal: float) -> RouteChoice:
        """Return, of the routes that are safe enough, those that would cost least if dedicated."""
        ledger = self._ledger
        choices = [self._finder.judge(self._current, {})]
        if self._start_looking():
            target = self._problem.targets[self._name]
            for choice in self._finder.choices_beside(self._demand, target, self._routes):
                if self._current[0].backup and not choice.routes[0].backup:
                    continue
                if ledger.cost_of_adding(self._with_own_protection(choice.routes)) < math.inf:
                    choices.append(choice)
        return min(
            _safe_enough(choices, goal),
            key=lambda choice: ledger.cost_of_adding(with_dedicated(choice.routes, True)),
        )

    def _dedicated_if_room(self, choice: RouteChoice) -> RouteChoice:
        """Return the choice with dedicated backups or, if they do not fit, the current routes."""
        routes = choice.routes
        if not self._problem.is_pinned(self._name):
            turned = self._finder.with_shorter_working(self._demand, routes)
            routes = turned if self._keeps_apart(turned) else routes
        if self._problem.options.scheme.may_dedicate:
            routes = with_dedicated(routes, True)
        else:
            routes = self._with_own_protection(routes)
        if self._ledger.cost_of_adding(routes) < math.inf:
            return choice._replace(routes=routes)
        self._problem.hindered.add(self._name)
        return self._finder.judge(self._current, {})

    def _keeps_apart(self, routes: tuple[Route, ...]) -> bool:
        return self._finder.partners.allow(self._name, routes, self._routes)

    def _with_own_protection(self, routes: tuple[Route, ...]) -> tuple[Route, ...]:
        """Mark the routes dedicated only if the demand asks for that, and the design does not."""
        asks = self._demand.protection == "dedicated"
        return with_dedicated(routes, asks and not self._problem.options.scheme.dedicates)

    def _start_looking(self) -> bool:
        """Charge the clock for a search, and return whether the demand may then still move."""
        self._problem.clock.spend(_SECONDS_PER_DEMAND)
        return not self._problem.is_pinned(self._name) and self._problem.in_time()


def _safe_enough(choices: list[RouteChoice], goal: float) -> list[RouteChoice]:
    """Return the choices that meet the goal, or else the safest, among the provable ones if any."""
    choices = [choice for choice in choices if not choice.shares_unrated] or choices
    enough = max(goal, min(choice.uncontested for choice in choices))
    return [choice for choice in choices if choice.uncontested <= enough]
