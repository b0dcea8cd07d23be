"""Designs a network whose fiber is limited or on offer, with any technology's optimiser.

1. Let the optimiser try to serve everything.
2. If the fiber is too short, pack as many demands as fit, and optimise the design of those.
3. Weigh the offers, each choice by a short run of the optimiser.
4. Tell each demand that is still short which links are in its way.

An optimiser that can only overfill links gives up the first step early. One that leaves demands out
by itself gets most of the time for it, and what the other steps find must beat its design.
"""

from dataclasses import replace
from typing import Any

from design.capacitated.attempts import Attempts
from design.capacitated.exact import improved
from design.capacitated.greedy import fill, pack
from design.capacitated.obstacles import explained
from design.capacitated.offers import open_offers, weigh_offers
from design.capacitated.packing import Packing
from design.capacitated.placing import Placer
from design.capacitated.service import serves_all
from design.engine import Aim, Engine
from design.model import Outcome, Routing
from design.monitor import Monitor
from design.problem.problem import Problem

# Shares of the time that is left when each begins.
_FOR_EXCHANGES = 0.3
_FOR_PROGRAM = 0.4
_FOR_MAKING_ROOM = 0.2
_FOR_A_BOUND = 0.35  # where runs that prove nothing are to follow
# For an optimiser that keeps within the fiber by itself. On a large network nothing else finds as
# much in the time, and on a small one it ends early.
_FOR_OWN_SEARCH = 0.95

_OBSTACLE_SECONDS = 1e-3  # for each demand that is short
_STAGE = "fitting the demands into the fiber"


def solve(engine: Engine[Any], monitor: Monitor, start: Routing | None, aim: Aim) -> Outcome:
    """Route an engine's problem: by one run of its optimiser, or several if the fiber needs it."""
    if needs_capacitated_routing(engine.problem):
        return route_within_fiber(engine, monitor, start)
    return engine.search(engine.problem, monitor, start, aim)


def needs_capacitated_routing(problem: Problem) -> bool:
    """Return whether one run of an optimiser may not be enough for this problem."""
    return problem.room.is_limited or bool(open_offers(problem)) or _detours_conflict(problem)


def route_within_fiber(engine: Engine[Any], monitor: Monitor, start: Routing | None) -> Outcome:
    """Return a routing in which no route breaks a limit, unless it was kept."""
    problem: Problem = engine.problem
    attempts = Attempts(engine, monitor)
    must_weigh_offers = bool(open_offers(problem)) and not engine.weighs_offers
    must_allot_pairs = bool(problem.room.shared.links) and not engine.allots_shared_pairs
    if engine.keeps_within_fiber:
        share = _FOR_OWN_SEARCH
    else:
        share = _FOR_A_BOUND if must_weigh_offers or must_allot_pairs else 1.0

    hint = _hint_for_packing(attempts, start, share)
    if hint is None:
        served = problem
        end = attempts.after(1.0)
    else:
        served = _serve_the_most(attempts, hint)
        for_explaining = _OBSTACLE_SECONDS * len(attempts.best.design.short)
        end = max(attempts.after(1.0) - for_explaining, attempts.after(0.5))
        if attempts.proof.lower_bound is None and not monitor.stop.is_set():
            attempts.prove(served, min(attempts.after(share), end), attempts.best.routing)

    if must_weigh_offers and attempts.going:
        weigh_offers(served, attempts, end)
    elif must_allot_pairs and attempts.going:
        packing = Packing.of(served, served.requests, attempts.best.routing)
        allotted = packing.served_problem(allotted=True)
        attempts.improve(allotted, end, attempts.best.routing, "searching")
    elif engine.keeps_within_fiber and attempts.going:
        attempts.improve(served, end, attempts.best.routing, "searching")

    proof = attempts.proof
    overstates = (proof.lower_bound or 0) > attempts.best.design.objective * (1 + 1e-6)
    if proof.bound_scope == "candidates" and overstates:
        proof = replace(proof, lower_bound=None)  # routes that fit were found beyond the candidates
    if hint is None:
        return replace(proof, routing=attempts.best.routing)
    _use_the_room_that_is_left(attempts)
    return replace(proof, routing=explained(engine, attempts.best))


def _detours_conflict(problem: Problem) -> bool:
    """Return whether other detours might suit more demands. Only `avoid` can make that so."""
    return any(request.avoided for request in problem.wanted) and bool(problem.denied_detours)


def _hint_for_packing(attempts: Attempts, start: Routing | None, share: float) -> Routing | None:
    """Try to serve everything. Return None if that works, or else routes to begin packing from."""
    problem: Problem = attempts.engine.problem
    if _detours_conflict(problem):
        return start or problem.live
    result = attempts.prove(problem, attempts.after(share), start)
    short_of_fiber = problem.room.is_limited and not serves_all(problem, result.routing)
    if result.fits and not short_of_fiber:
        return None
    return replace(result.routing, detours=result.routing.detours | problem.live.detours)


def _serve_the_most(attempts: Attempts, hint: Routing) -> Problem:
    """Pack as many demands as fit, and return the problem that is left to optimise.

    That is the problem of just those demands. It is the whole problem if the optimiser, by leaving
    demands out itself, served as many as packing does.
    """
    problem: Problem = attempts.engine.problem
    clock = attempts.clock
    attempts.monitor.report(_STAGE)
    if attempts.engine.keeps_within_fiber:
        _carry_the_rest_unprotected(attempts)
    packing = Packing(problem, problem.wanted)
    pack(packing, hint, clock, attempts.after(_FOR_EXCHANGES))
    if not packing.complete:
        packing = improved(packing, clock, attempts.after(_FOR_PROGRAM))
    if not attempts.serves_more_with(packing):
        return problem
    if packing.complete or problem.options.method != "auto" or not attempts.going:
        return packing.served_problem()
    # The search shares spare better than packing does, which leaves room for more.
    until = attempts.after(_FOR_MAKING_ROOM)
    attempts.improve(packing.served_problem(), until, attempts.best.routing, _STAGE)
    roomier = Packing.of(problem, problem.wanted, attempts.best.routing)
    fill(roomier, clock, attempts.after(_FOR_EXCHANGES))
    if roomier.total_worth > packing.total_worth and attempts.serves_more_with(roomier):
        return roomier.served_problem()
    return packing.served_problem()


def _carry_the_rest_unprotected(attempts: Attempts) -> None:
    """Try the best design with the demands that it left out, whatever backups they displace.

    A new packing gives every backup another chance. On a large network those crowd each other out,
    and no time is left to sort that out. This disturbs the design far less.
    """
    problem: Problem = attempts.engine.problem
    packing = Packing.of(problem, problem.wanted, attempts.best.routing)
    left_out = [name for name in packing.wanted if not packing.carries(name)]
    placer = Placer(packing)
    carried = [name for name in left_out if placer.carry(name)]
    if carried:
        attempts.consider_packing(packing)


def _use_the_room_that_is_left(attempts: Attempts) -> None:
    """Serve any demand for which a cheaper design has left room."""
    problem: Problem = attempts.engine.problem
    packing = Packing.of(problem, problem.wanted, attempts.best.routing)
    worth_before = packing.total_worth
    # No exchanges, which would serve other demands than those that the bound is for.
    fill(packing, attempts.clock, until=0.0)
    if packing.total_worth > worth_before:
        attempts.consider_packing(packing)
