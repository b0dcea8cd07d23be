"""Brings one routing to its targets by one strategy: safer routes first, and then spare."""

import math
from typing import NamedTuple

from availability.methods.exact.bounds import WORK_PER_DEMAND
from availability.targets.opaque.problem import TargetProblem
from availability.targets.opaque.rerouting import reroute
from availability.targets.opaque.spare import SpareTuner
from availability.targets.proof import WORK_PER_SECOND, DowntimeProver
from design.model import Design, Routing
from design.protection import Scheme

_ROUNDS = 8  # of repair, since helping one demand can hurt another
_HURRIED_ROUNDS = 2  # the last ones, which dedicate and so hurt nobody
_SECOND_MARGIN = 1.02  # more, when a demand is rerouted again


class RepairStrategy(NamedTuple):
    """How readily a repair buys shared spare, and how readily it reroutes."""

    spare_premium: float  # see `SpareTuner.repair`
    margin: float  # see `reroute`


def strategies_for(scheme: Scheme) -> list[RepairStrategy]:
    """Return the strategies that are worth trying. The one that is most often best comes first."""
    if scheme.has_detours:
        return [RepairStrategy(math.inf, margin) for margin in (1, 1.5, 3)]
    if not scheme.shares:
        return [RepairStrategy(spare_premium=0, margin=1)]
    return [
        RepairStrategy(spare_premium=3, margin=1),
        RepairStrategy(spare_premium=0, margin=1),
        RepairStrategy(spare_premium=1, margin=1),
        RepairStrategy(spare_premium=3, margin=4),
        RepairStrategy(spare_premium=16, margin=1),
    ]


class RepairedDesign(NamedTuple):
    """A design, and how far it meets the targets."""

    design: Design
    missed: int  # targets
    highs: dict[str, float]
    strategy: RepairStrategy


def better_of(first: RepairedDesign, second: RepairedDesign) -> RepairedDesign:
    """Return the one that misses fewer targets, or else the cheaper, or else the first."""
    return min(first, second, key=lambda repaired: (repaired.missed, repaired.design.objective))


def repair(
    problem: TargetProblem, routing: Routing, strategy: RepairStrategy, until: float
) -> RepairedDesign:
    """Change a routing until it meets the goals, and economise if there is time before `until`."""
    unchanged = _if_all_met(problem, routing, strategy)
    if unchanged:
        return unchanged
    tuner = SpareTuner(problem, reroute(problem, routing, strategy.margin), until)
    if problem.breaks_limits(tuner.design):  # logical links on one fiber can overfill it together
        tuner = SpareTuner(problem, routing, until)
    tuner, repaired = _repair_in_rounds(tuner, strategy)
    if _unmet(repaired.highs, problem.goals) or not tuner.in_time():
        return repaired

    before = tuner.routing()
    tuner.economise()
    if tuner.routing() == before or not problem.in_time():
        return repaired
    tuner = SpareTuner(problem, tuner.routing(), until)
    if problem.breaks_limits(tuner.design):
        return repaired
    _, economised = _repair_in_rounds(tuner, strategy)
    return better_of(repaired, economised)


def _if_all_met(
    problem: TargetProblem, routing: Routing, strategy: RepairStrategy
) -> RepairedDesign | None:
    """Return the routing's design if it meets every target already.

    A repair leaves a margin, and would pay for that even here.
    """
    design = problem.design(routing)
    if problem.barred_by_unrated(design):
        return None
    prover = DowntimeProver(problem.network, design)
    highs = {}
    all_met = True
    for name, goal in sorted(problem.targets.items(), key=lambda item: item[1]):
        highs[name] = prover.high(name, goal, WORK_PER_DEMAND)
        if highs[name] > goal or problem.overdue():
            all_met = False
            break
    problem.clock.spend(prover.work / WORK_PER_SECOND)
    return RepairedDesign(design, 0, highs, strategy) if all_met else None


def _repair_in_rounds(
    tuner: SpareTuner, strategy: RepairStrategy
) -> tuple[SpareTuner, RepairedDesign]:
    """Repair until a fresh tuner, whose huts suit the new loads, finds nothing left to repair."""
    problem = tuner.problem
    highs = tuner.highs()
    for round_number in range(_ROUNDS):
        unmet = _unmet(highs, problem.goals)
        if not unmet:
            break
        before = tuner.routing()
        tuner.repair(unmet, strategy.spare_premium, hurry=round_number >= _ROUNDS - _HURRIED_ROUNDS)
        routing = tuner.routing()
        if routing == before and tuner.in_time():
            # Huts or detours have changed since the routes were chosen.
            routing = reroute(problem, routing, strategy.margin * _SECOND_MARGIN)
        if routing == before:
            break
        tuner = SpareTuner(problem, routing, tuner.until)
        if problem.breaks_limits(tuner.design):
            tuner = SpareTuner(problem, before, tuner.until)
            break
        highs = tuner.highs()
        if problem.overdue():
            break
    missed = problem.barred_by_unrated(tuner.design).union(_unmet(highs, problem.targets))
    return tuner, RepairedDesign(tuner.design, len(missed), highs, strategy)


def _unmet(highs: dict[str, float], goals: dict[str, float]) -> list[str]:
    """Return the demands that miss their goals, the furthest first.

    What is bought for that one may be enough for the next.
    """
    unmet = [name for name, goal in goals.items() if highs[name] > goal]
    return sorted(unmet, key=lambda name: goals[name] / highs[name])
