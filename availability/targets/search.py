"""From the cheapest design to the cheapest found that meets the targets.

Dedicated capacity is the cheap way when few demands have targets, and more spare when many do.
So the design is mended several times, with a growing liking for spare. The other demands are then
optimised again round the routes that the targets fixed.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from availability.targets.brief import OUT_OF_TIME, Brief
from availability.targets.proof import with_verdicts
from availability.targets.trial import Trial
from design.clock import Clock
from design.model import Design, Routing
from design.monitor import Monitor
from design.optimise import optimise
from inventory.model import Network

_LIKINGS = (0.0, 1.0, 4.0, 16.0)
_LINK_ROOMS = (1.0, 1.5, 3.0)
_ROUNDS = 8  # of mending, since helping one demand can hurt another
_MENDED_BY, _OPTIMISED_BY, _DONE_BY = 0.5, 0.75, 0.95  # shares of the time that is left


class _Recipe(NamedTuple):
    liking: float  # for spare; see `Trial.mend`
    room: float  # that a route must leave between its floor and its target


class _Found(NamedTuple):
    missed: int
    cost: float
    design: Design
    recipe: _Recipe


def meet_targets(
    network: Network, base: Design, monitor: Monitor, clock: Clock, pinned: Routing
) -> Design:
    """The design has verdicts, but no bound, time or trace."""
    brief = Brief(network, base, pinned, clock)
    begun = clock.now
    mended_by, optimised_by, done_by = (
        begun + share * (clock.end - begun) for share in (_MENDED_BY, _OPTIMISED_BY, _DONE_BY)
    )
    first, *others = _recipes(base.options.protection)
    best = _mend(brief, base.routing(), first, done_by)
    for recipe in others:
        if best.cost > base.cost and clock.before(mended_by):
            best = _better(best, _mend(brief, base.routing(), recipe, optimised_by))
    settled = best.cost <= base.cost and monitor.within(base.options.gap)
    if base.options.method == "auto" and not settled and clock.before(mended_by):
        routing = _optimise_others(brief, best.design, monitor, optimised_by - clock.now)
        if clock.before(done_by):
            best = _better(best, _mend(brief, routing, best.recipe, done_by))
    obstacles = dict.fromkeys(brief.goals, OUT_OF_TIME) | brief.obstacles
    return with_verdicts(network, best.design, obstacles)


def _recipes(protection: str) -> list[_Recipe]:
    if protection == "path":
        return [_Recipe(liking, 1.0) for liking in _LIKINGS]
    return [_Recipe(math.inf, room) for room in (_LINK_ROOMS if protection == "link" else [1.0])]


def _better(best: _Found, other: _Found) -> _Found:
    return min(best, other, key=lambda found: found[:2])


def _mend(brief: Brief, routing: Routing, recipe: _Recipe, until: float) -> _Found:
    trial = Trial(brief, brief.reroute(routing, recipe.room))
    trial, unmet = _settle(trial, recipe, until)
    if not unmet and brief.clock.before(until):
        before, found = trial.routing(), _found(trial, unmet, recipe)
        trial.economise(until)
        if trial.routing() == before:
            return found
        trial, unmet = _settle(Trial(brief, trial.routing()), recipe, until)
        return _better(found, _found(trial, unmet, recipe))
    return _found(trial, unmet, recipe)


def _found(trial: Trial, unmet: list[str], recipe: _Recipe) -> _Found:
    eased = (name for name, goal in trial.brief.goals.items() if goal > trial.brief.targets[name])
    return _Found(len({*unmet, *eased}), trial.design.cost, trial.design, recipe)


def _settle(trial: Trial, recipe: _Recipe, until: float) -> tuple[Trial, list[str]]:
    """Mend until a fresh trial, whose huts suit the new loads, has nothing left to mend."""
    unmet = trial.unmet()
    for left in reversed(range(_ROUNDS)):
        if not unmet:
            break
        before, hurried = trial.routing(), left < 2 or not trial.brief.clock.before(until)
        trial.mend(unmet, recipe.liking, -math.inf if hurried else until)
        routing = trial.routing()
        if routing == before:
            # Only a change of huts, which the routes' floors did not foresee, leaves no lever.
            routing = trial.brief.reroute(routing, recipe.room * 1.02)
        if routing == before:
            break
        trial = Trial(trial.brief, routing)
        unmet = trial.unmet()
        if hurried and not trial.brief.clock.before(trial.brief.clock.end):
            break
    return trial, unmet


def _optimise_others(brief: Brief, design: Design, monitor: Monitor, share: float) -> Routing:
    """Demands with a target stay, unless sharing is all that they have needed so far."""
    options, start = brief.options, design.routing()
    if options.work_limit:
        options, seconds = replace(options, work_limit=share), monitor.remaining
        brief.clock.spend(share)
    else:
        seconds = share
    fixed = {name: start.routes[name] for name in brief.goals}
    pinned = replace(brief.pinned, routes=brief.pinned.routes | fixed)
    side = Monitor(seconds, stop=monitor.stop)
    return optimise(brief.network, options, side, start, pinned).routing()
