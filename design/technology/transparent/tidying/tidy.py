"""Tidies a transparent routing: finds the trunks that may move, and moves them."""

from collections.abc import Iterator
from dataclasses import replace

from design.model import Routing
from design.monitor import Monitor
from design.problem.problem import Problem
from design.problem.request import Request
from design.search.clock import Clock
from design.technology.transparent.cards.plans import CardPlanner
from design.technology.transparent.sharing import mixes_protection
from design.technology.transparent.tidying.relighting import Lighter, Relighter
from design.technology.transparent.tidying.trunks import MovableTrunk, TrunkTidier, pair_of
from design.technology.transparent.trunk_routes import routes_of
from design.tidying.paths import sides_in_service
from design.tidying.run import tidied_by


def tidied(
    problem: Problem,
    routing: Routing,
    monitor: Monitor,
    start: Routing | None,
    light: Lighter,
    cards: CardPlanner | None,
) -> Routing:
    """Return the routing with shorter and more diverse paths, wherever they cost no more.

    Kept trunks stay, and so do the paths that are as in `start`. `light` is needed to move
    a trunk onto dark fiber.
    """
    if not routing.trunks:
        return routing

    def tidy(clock: Clock) -> Routing:
        return _tidy(problem, routing, start, light, cards, clock)

    return tidied_by(tidy, problem, routing, monitor)


def _tidy(
    problem: Problem,
    routing: Routing,
    start: Routing | None,
    light: Lighter,
    cards: CardPlanner | None,
    clock: Clock,
) -> Routing:
    movable = list(_movable_trunks(problem, routing, start))
    if not movable:
        return routing
    tidier = TrunkTidier(problem.topology, routing, clock, cards)
    while tidier.tidy(movable):
        pass
    routes = routes_of(problem.network, problem.options, tidier.trunks)
    routing = replace(routing, routes=routes, trunks=tuple(tidier.trunks))
    if not tidier.has_time:
        return routing
    relighter = Relighter(problem, routing, light, clock)
    while relighter.tidy(movable):
        pass
    return relighter.routing


def _movable_trunks(
    problem: Problem, routing: Routing, start: Routing | None
) -> Iterator[MovableTrunk]:
    """Yield each trunk of which every demand may move, with the strictest of their limits."""
    request_of = {request.name: request for request in problem.requests}
    node_index = problem.topology.node_index
    mixes = mixes_protection(problem)
    for number, trunk in enumerate(routing.trunks):
        if not all(name in request_of for name in trunk.demands):
            continue
        in_service = max(sides_in_service(n, routing.routes[n][0], start) for n in trunk.demands)
        if in_service == 2:
            continue
        requests = [request_of[name] for name in trunk.demands]
        best_protected = min(requests, key=_by_protection) if mixes else requests[0]
        strictest = replace(
            best_protected,
            origin=node_index[trunk.origin],
            destination=node_index[trunk.destination],
            banned=tuple({link for request in requests for link in request.banned}),
            max_km=min(request.max_km for request in requests),
        )
        yield MovableTrunk(strictest, pair_of(problem.topology, trunk), in_service > 0, number)


def _by_protection(request: Request) -> tuple[bool, bool, int, int]:
    """Sort the request that asks for most protection to the front."""
    best = request.best
    return not best.backup, request.scheme.shares, len(best.unavoidable), len(best.cut_nodes)
