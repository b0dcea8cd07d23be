"""From the cheapest design to the cheapest found that meets the targets.

Dedicated capacity is the cheap way when few demands have targets, and more spare when many do.
So the design is mended several times, with a growing liking for spare. The other demands are then
optimised again round the routes that the targets fixed.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from availability.targets.brief import OUT_OF_TIME, Brief
from availability.targets.proof import tightened, with_verdicts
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
    highs: dict[str, float]
    recipe: _Recipe


def meet_targets(
    network: Network, base: Design, monitor: Monitor, clock: Clock, pinned: Routing
) -> Design:
    """The design has verdicts, but no bound, time or trace."""
    brief = Brief(network, base, pinned, clock, monitor)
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
        routing = _optimise_others(brief, best.design, optimised_by - clock.now)
        if clock.before(done_by):
            best = _better(best, _mend(brief, routing, best.recipe, done_by))
    obstacles = dict.fromkeys(brief.goals, OUT_OF_TIME) | brief.obstacles
    highs = best.highs
    if not brief.overdue():
        highs = tightened(network, best.design, highs, brief.overdue)
    return with_verdicts(network, best.design, highs, obstacles)


def _recipes(protection: str) -> list[_Recipe]:
    if protection == "path":
        return [_Recipe(liking, 1.0) for liking in _LIKINGS]
    return [_Recipe(math.inf, room) for room in (_LINK_ROOMS if protection == "link" else [1.0])]


def _better(best: _Found, other: _Found) -> _Found:
    return min(best, other, key=lambda found: found[:2])


def _mend(brief: Brief, routing: Routing, recipe: _Recipe, until: float) -> _Found:
    trial, found = _settle(Trial(brief, brief.reroute(routing, recipe.room), until), recipe)
    if _unmet(found.highs, brief.goals) or not trial.in_time():
        return found
    before = trial.routing()
    trial.economise()
    if trial.routing() == before or not brief.clock.before(brief.clock.end):
        return found
    return _better(found, _settle(Trial(brief, trial.routing(), until), recipe)[1])


def _settle(trial: Trial, recipe: _Recipe) -> tuple[Trial, _Found]:
    """Mend until a fresh trial, whose huts suit the new loads, has nothing left to mend."""
    brief, highs = trial.brief, trial.highs()
    for left in reversed(range(_ROUNDS)):
        if not (unmet := _unmet(highs, brief.goals)):
            break
        before = trial.routing()
        trial.mend(unmet, recipe.liking, hurry=left < 2)
        routing = trial.routing()
        if routing == before and trial.in_time():
            # Its huts or detours have changed since its route was chosen.
            routing = brief.reroute(routing, recipe.room * 1.02)
        if routing == before:
            break
        trial = Trial(brief, routing, trial.until)
        highs = trial.highs()
        if brief.overdue():
            break
    missed = len(_unmet(highs, brief.targets))
    return trial, _Found(missed, trial.design.cost, trial.design, highs, recipe)


def _unmet(highs: dict[str, float], goals: dict[str, float]) -> list[str]:
    return [name for name, goal in goals.items() if highs[name] > goal]


def _optimise_others(brief: Brief, design: Design, share: float) -> Routing:
    """Demands with a target stay, unless sharing is all that they have needed so far."""
    options, monitor, start = brief.options, brief.monitor, design.routing()
    if options.work_limit:
        options, seconds = replace(options, work_limit=share), monitor.remaining
        brief.clock.spend(share)
    else:
        seconds = share
    fixed = {name: start.routes[name] for name in brief.goals}
    pinned = replace(brief.pinned, routes=brief.pinned.routes | fixed)
    side = Monitor(seconds, stop=monitor.stop)
    return optimise(brief.network, options, side, start, pinned).routing()
