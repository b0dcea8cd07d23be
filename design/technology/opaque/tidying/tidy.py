"""Tidies an opaque routing: finds the routes that may move, moves them, and names them again."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from design.model import Route, Routing
from design.monitor import Monitor
from design.problem.problem import Problem
from design.search.clock import Clock
from design.technology.opaque.tidying.detours import DetourTidier
from design.technology.opaque.tidying.loads import PricedLoads
from design.technology.opaque.tidying.routes import MovableRoute, RouteTidier
from design.tidying.paths import sides_in_service
from design.tidying.run import tidied_by


def tidied(problem: Problem, routing: Routing, monitor: Monitor, start: Routing | None) -> Routing:
    """Return the routing with shorter and more diverse paths, wherever they cost no more.

    Kept routes stay, and so do the paths and detours that are as in `start`.
    """
    return tidied_by(lambda clock: _tidy(problem, routing, start, clock), problem, routing, monitor)


def _tidy(problem: Problem, routing: Routing, start: Routing | None, clock: Clock) -> Routing:
    topology = problem.topology
    movable = list(_movable_routes(problem, routing, start))
    if not movable and not routing.detours:
        return routing
    loads = PricedLoads(problem, routing, clock)
    route_tidier = RouteTidier(topology, loads, clock)
    if not problem.options.scheme.has_detours:
        while route_tidier.tidy(movable):
            pass
        return _with_paths(problem, routing, movable)

    def uses_detours(route: MovableRoute) -> bool:
        return not routing.routes[route.request.name][route.position].without_detours

    with_detours = [route for route in movable if uses_detours(route)]
    others = [route for route in movable if not uses_detours(route)]
    detour_tidier = DetourTidier(problem, routing, start, loads, clock)
    any_moved = False
    while any([detour_tidier.tidy(with_detours), route_tidier.tidy(others)]):
        any_moved = True
    if not any_moved:
        return routing
    detours = {
        link: [(wavelengths, path) for path, wavelengths in paths.items()]
        for link, paths in detour_tidier.detours.items()
    }
    return replace(_with_paths(problem, routing, movable), detours=topology.named_detours(detours))


def _movable_routes(
    problem: Problem, routing: Routing, start: Routing | None
) -> Iterator[MovableRoute]:
    numbered = problem.topology.numbered_path
    for request in problem.requests:
        for position, route in enumerate(routing.routes.get(request.name, ())):
            in_service = sides_in_service(request.name, route, start)
            if in_service < 2:
                yield MovableRoute(
                    request,
                    pair=(numbered(route.working), numbered(route.backup)),
                    working_stays=in_service > 0,
                    position=position,
                    wavelengths=route.wavelengths,
                    dedicated=route.dedicated or problem.options.scheme.dedicates,
                )


def _with_paths(problem: Problem, routing: Routing, movable: Sequence[MovableRoute]) -> Routing:
    """Return the routing with these routes on the paths that they have now."""
    routes = {name: list(its_routes) for name, its_routes in routing.routes.items()}
    for moved in movable:
        request = moved.request
        working, backup = (problem.topology.named_path(p, request.origin) for p in moved.pair)
        route = routes[request.name][moved.position]
        if (working, backup) != (route.working, route.backup):
            routes[request.name][moved.position] = replace(route, working=working, backup=backup)
    return replace(routing, routes={name: _merged(its) for name, its in routes.items()})


def _merged(routes: Sequence[Route]) -> tuple[Route, ...]:
    """Make one route of the parts of a demand that take the same paths."""
    if len(routes) == 1:
        return tuple(routes)
    wavelengths = Counter[Route]()
    for route in routes:
        wavelengths[replace(route, wavelengths=0)] += route.wavelengths
    return tuple(replace(route, wavelengths=count) for route, count in wavelengths.items())
