"""Translates between a request's numbered paths and the named routes of a design."""

from collections import Counter
from collections.abc import Sequence

from design.arrays import Pair
from design.model import Route
from design.problem.protectable import backup_for, is_diverse, shorter_working
from design.problem.request import Request, Split
from design.rounding import apportion
from design.topology.topology import Topology


def named_routes(topology: Topology, request: Request, split: Split) -> tuple[Route, ...]:
    """Return the routes that an optimiser chose for a request. Equal parts become one."""
    loads: Counter[Pair] = Counter()
    for load, pair in split:
        if pair[1] and request.scheme.dedicates:
            turned = shorter_working(topology, pair, request.origin)
            if request.allows(topology, turned):
                pair = turned
        loads[pair] += int(load)
    return tuple(named_route(topology, request, load, pair) for pair, load in loads.items() if load)


def named_route(
    topology: Topology, request: Request, load: int, pair: Pair, was_dedicated: bool = False
) -> Route:
    """Return the route that carries some of a request's load on these paths."""
    working, backup = (topology.named_path(path, request.origin) for path in pair)
    its_scheme = request.scheme
    design_scheme = topology.options.scheme
    stays_dedicated = was_dedicated and its_scheme.may_dedicate
    dedicated_by_class = its_scheme.dedicates and not design_scheme.dedicates
    return Route(
        topology.network.demands[request.name].wavelengths * load // request.load,
        working,
        backup,
        dedicated=bool(backup) and (stays_dedicated or dedicated_by_class),
        without_detours=design_scheme.has_detours and not its_scheme.has_detours,
    )


def carry_over(topology: Topology, request: Request, routes: Sequence[Route]) -> Split:
    """Return earlier routes at today's load, or nothing if any of them no longer serves.

    A backup that is gone, or that is no longer diverse, is replaced by the cheapest that is.
    """
    pairs = [_with_sound_backup(topology, request, route) for route in routes]
    if not pairs or not all(pair[0] and request.allows(topology, pair) for pair in pairs):
        return []
    if len(pairs) == 1:
        return [(request.load, pairs[0])]
    loads = apportion(request.load, [route.wavelengths for route in routes]).tolist()
    return list(zip(loads, pairs, strict=True))


def _with_sound_backup(topology: Topology, request: Request, route: Route) -> Pair:
    """Return a route's paths by number, or two empty ones if it cannot have its protection."""
    ends = request.origin, request.destination
    working = topology.numbered_path_between(route.working, *ends)
    if not working or not request.best.backup:
        return working, ()
    backup = topology.numbered_path_between(route.backup, *ends)
    if not backup or not is_diverse(topology, (working, backup), request.origin, request.best):
        backup = backup_for(topology, working, request.origin, request.best)
    return (working, backup) if backup else ((), ())
