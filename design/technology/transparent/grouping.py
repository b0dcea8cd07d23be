"""Groups demands into trunks.

Kept demands stay in the trunks that they have. A new demand joins one of those where that saves a
carrier. The other demands between two nodes are merged, as far as their limits allow, and then
split again wherever that takes no more carriers.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from design.arrays import Pair
from design.model import Path, Route, Routing, Trunk
from design.paths.router import Router
from design.problem.problem import Problem
from design.problem.protectable import Protection, backup_for, is_diverse
from design.problem.request import Request
from design.problem.routes import carry_over
from design.protection import SCHEMES
from design.technology.transparent.trunks import TrunkRequest, carriers_for, node_pair
from design.topology.route_limits import LengthLimit, avoided_links
from inventory.catalog import Mode
from inventory.model import Demand

_OWN_FIBER = 0.01  # the weight of a km that an earlier route took, against one that it did not


def group_into_trunks(problem: Problem, start: Routing | None) -> list[TrunkRequest]:
    """Return the kept trunks, and then the new ones, which begin on their paths in `start`."""
    network = problem.network
    kept = kept_trunks(problem)
    kept_between: defaultdict[frozenset[int], list[int]] = defaultdict(list)
    for number, trunk in enumerate(kept):
        kept_between[node_pair(trunk.request)].append(number)

    singles_between: defaultdict[frozenset[int], list[TrunkRequest]] = defaultdict(list)
    for request in problem.requests:
        demand = network.demands[request.name]
        for number in kept_between.get(node_pair(request), ()):
            trunk = kept[number]
            if _may_join(problem, trunk, request) and _joining_pays(problem, trunk, demand):
                kept[number] = trunk.joined_by(demand)
                break
        else:
            singles_between[node_pair(request)].append(TrunkRequest((demand,), request))

    modes = network.catalog.modes
    new: list[TrunkRequest] = []
    for singles in singles_between.values():
        for merged in _merged(singles, modes):
            new += _split_for_free(merged, modes)
    if start:
        baselines = _trunks_by_demand(start)
        new = [_starting_as_before(problem, trunk, start, baselines) for trunk in new]
    return kept + new


def _trunks_by_demand(routing: Routing) -> dict[str, Trunk]:
    return {name: trunk for trunk in routing.trunks for name in trunk.demands}


# Kept trunks


def kept_trunks(problem: Problem) -> list[TrunkRequest]:
    """Return the trunks of the demands whose routes are kept.

    Demands stay together if they had the same live trunk, or none, and have the same paths and
    protection.
    """
    live_trunks = _trunks_by_demand(problem.live)
    trunks: dict[tuple[int, int, Pair, str], TrunkRequest] = {}
    for name, routes in problem.kept.items():
        demand = problem.network.demands[name]
        route = max(routes, key=lambda route: route.wavelengths)
        live = live_trunks.get(name)
        if live and {live.origin, live.destination} != {demand.origin, demand.destination}:
            live = None
        origin = live.origin if live else min(demand.origin, demand.destination)
        request = _request_along(problem, demand, route, origin)
        key = id(live), request.origin, request.first, request.scheme.name
        if key in trunks:
            trunks[key] = trunks[key].joined_by(demand)
            continue
        backup_is_new = all(route.backup != old.backup for old in problem.live.routes[name])
        repaired = backup_is_new and bool(request.best.backup)
        trunks[key] = TrunkRequest((demand,), request, live, kept=True, repaired=repaired)
    return [_with_limits(problem, trunk) if trunk.repaired else trunk for trunk in trunks.values()]


def _request_along(problem: Problem, demand: Demand, route: Route, origin: str) -> Request:
    """Return the request for just this route, from `origin`, which is either end of the demand."""
    topology = problem.topology
    source = topology.node_index[demand.origin]
    target = topology.node_index[demand.destination]
    working = topology.numbered_path(route.working)
    backup = topology.numbered_path(route.backup)
    if origin != demand.origin:
        source, target = target, source
        working = working[::-1]
        backup = backup[::-1]
    if not route.backup:
        scheme = problem.options.scheme_of(demand)
    elif route.dedicated or problem.options.scheme.dedicates:
        scheme = SCHEMES["dedicated"]
    else:
        scheme = SCHEMES["path"]
    nodes_on = topology.by_length.nodes
    common_nodes = set(nodes_on(source, working)) & set(nodes_on(source, backup))
    unavoidable = topology.failures_on(working) & topology.failures_on(backup)
    protection = Protection(working, backup, frozenset(unavoidable), frozenset(common_nodes))
    load = topology.cost_model.load_of(demand, demand.wavelengths)
    return Request(demand.name, source, target, load, protection, scheme)


def _with_limits(problem: Problem, trunk: TrunkRequest) -> TrunkRequest:
    """Give a repaired trunk its demands' route limits.

    A backup that the search chooses keeps them, though the live working path may break them.
    """
    topology = problem.topology
    working = trunk.request.best.working
    banned: set[int] = set()
    for demand in trunk.demands:
        banned.update(avoided_links(demand, topology.logical_links))
    limits = (topology.length_limits.get(demand.name, LengthLimit()) for demand in trunk.demands)
    max_km = min(limit.km for limit in limits)
    if not trunk.baseline:  # its working path has yet to be cut into segments
        max_km = max(max_km, topology.by_length.length(working))
    request = replace(trunk.request, banned=tuple(banned.difference(working)), max_km=max_km)
    return replace(trunk, request=request)


def _may_join(problem: Problem, trunk: TrunkRequest, request: Request) -> bool:
    """Return whether a live trunk gives a new demand its protection, within its limits."""
    if not trunk.baseline or trunk.repaired or request.scheme != trunk.request.scheme:
        return False
    paths = trunk.request.first
    if not request.allows(problem.topology, paths):
        return False
    has_backup = bool(trunk.request.best.backup)
    if has_backup != bool(request.best.backup):
        return False
    return not has_backup or is_diverse(problem.topology, paths, trunk.request.origin, request.best)


def _joining_pays(problem: Problem, trunk: TrunkRequest, demand: Demand) -> bool:
    """Return whether a demand adds fewer carriers to a live trunk than it would take beside it."""
    network = problem.network
    modes = {mode.name: mode for mode in network.catalog.modes}
    gbps = demand.gbps or 0
    carriers_added = 0
    carriers_alone = 0
    for segment in trunk.baseline_segments:
        mode = modes.get(segment.mode)
        if not mode:
            return False
        added = carriers_for(trunk.gbps + gbps, mode) - carriers_for(trunk.gbps, mode)
        links = (network.links.get(name) for name in segment.links)
        if added and not all(link and link.fiber_pairs is None for link in links):
            return False  # a kept trunk would get its slots even where there are none
        carriers_added += added
        carriers_alone += carriers_for(gbps, mode)
    return carriers_added < carriers_alone


# New trunks


def _merged(singles: Sequence[TrunkRequest], modes: Sequence[Mode]) -> list[TrunkRequest]:
    """Merge demands of equal limits, and add them to stricter ones where that saves a carrier."""
    by_limits: dict[object, TrunkRequest] = {}
    for single in singles:
        key = _limits_of(single.request)
        by_limits[key] = by_limits[key].joined_by(*single.demands) if key in by_limits else single

    def strictest_first(trunk: TrunkRequest) -> tuple[float, int]:
        return trunk.request.max_km, -len(trunk.request.banned)

    median_mode = sorted(modes, key=lambda mode: mode.gbps)[len(modes) // 2]
    merged: list[TrunkRequest] = []
    for trunk in sorted(by_limits.values(), key=strictest_first):
        for number, host in enumerate(merged):
            apart = carriers_for(trunk.gbps, median_mode) + carriers_for(host.gbps, median_mode)
            together = carriers_for(trunk.gbps + host.gbps, median_mode)
            if together < apart and _is_as_strict(host.request, trunk.request):
                merged[number] = host.joined_by(*trunk.demands)
                break
        else:
            merged.append(trunk)
    return merged


def _limits_of(request: Request) -> object:
    """Return a key that is equal for requests which may take the same routes."""
    protection = request.scheme, bool(request.best.backup), request.best.unavoidable
    return protection, frozenset(request.banned), request.max_km


def _is_as_strict(strict: Request, loose: Request) -> bool:
    """Return whether every route that serves `strict` also serves `loose`."""
    return (
        strict.scheme == loose.scheme
        and bool(strict.best.backup) == bool(loose.best.backup)
        and strict.best.unavoidable <= loose.best.unavoidable
        and strict.best.cut_nodes <= loose.best.cut_nodes
        and set(strict.banned).issuperset(loose.banned)
        and strict.max_km <= loose.max_km
    )


def _split_for_free(trunk: TrunkRequest, modes: Sequence[Mode]) -> Iterator[TrunkRequest]:
    """Split a trunk wherever no mode then needs more carriers. Small trunks share spare better."""
    remaining = trunk.demands
    remaining_gbps = trunk.gbps
    part: list[Demand] = []
    part_gbps = 0.0
    largest_first = sorted(trunk.demands, key=lambda demand: -(demand.gbps or 0))
    for demand in largest_first[:-1]:
        part.append(demand)
        part_gbps += demand.gbps or 0
        if all(_splits_evenly(remaining_gbps, part_gbps, mode) for mode in modes):
            yield replace(trunk, demands=tuple(part))
            remaining = tuple(other for other in remaining if other not in part)
            remaining_gbps -= part_gbps
            part = []
            part_gbps = 0.0
    yield replace(trunk, demands=remaining)


def _splits_evenly(whole_gbps: float, part_gbps: float, mode: Mode) -> bool:
    apart = carriers_for(part_gbps, mode) + carriers_for(whole_gbps - part_gbps, mode)
    return apart == carriers_for(whole_gbps, mode)


def _starting_as_before(
    problem: Problem, trunk: TrunkRequest, start: Routing, baselines: dict[str, Trunk]
) -> TrunkRequest:
    """Return a trunk that begins on its paths in an earlier design, if those still serve."""
    request = trunk.request
    # The parts of a trunk that was split have one request, but each had a route of its own.
    demand = trunk.demands[0]
    step = 1 if demand.origin == problem.topology.junctions[request.origin] else -1
    routes = [
        _nearest_route(
            problem, request, replace(r, working=r.working[::step], backup=r.backup[::step])
        )
        for r in start.routes.get(demand.name, ())
    ]
    split = carry_over(problem.topology, request, routes)
    if not split:
        return trunk
    _, (working, backup) = max(split)
    baseline = baselines.get(demand.name)
    if baseline and baseline.origin != problem.topology.junctions[request.origin]:
        request = replace(request, origin=request.destination, destination=request.origin)
        working = working[::-1]
        backup = backup[::-1]
    return replace(trunk, request=request.starting_on(working, backup), baseline=baseline)


def _nearest_route(problem: Problem, request: Request, route: Route) -> Route:
    """Return an earlier route over today's logical links, as far along its own fiber as they go."""
    topology = problem.topology
    ends = request.origin, request.destination

    def keeping_to(path: Path) -> Router:
        own = set(path)
        km = topology.by_length.weight
        links = problem.network.links
        off_km = [
            sum(links[name].length_km for name in link.links if name not in own)
            for link in topology.logical_links
        ]
        return Router(topology.graph, off_km + _OWN_FIBER * km).without(request.banned)

    working = topology.numbered_path_between(route.working, *ends)
    if working and (not route.backup or topology.numbered_path_between(route.backup, *ends)):
        return route
    working = working or keeping_to(route.working).shortest(*ends)
    if not working:
        return route
    backup = backup_for(topology, working, request.origin, request.best, keeping_to(route.backup))
    return replace(
        route,
        working=topology.named_path(working, request.origin),
        backup=topology.named_path(backup, request.origin),
    )
