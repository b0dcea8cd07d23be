"""Groups demands into trunks.

Kept demands stay on the carriers that they have. A new demand joins those where that saves a
carrier. The other demands between two nodes are merged, as far as their limits allow, and then
split again wherever that takes no more carriers. Where the catalog has cards, `card_grouping`
decides the same by their prices.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from design.arrays import Links
from design.legs import any_are_partners, partners_of
from design.model import Path, Route, Routing, Trunk
from design.paths.router import Router
from design.problem.problem import Problem
from design.problem.protectable import Protection, backup_for
from design.problem.request import Request
from design.problem.routes import carry_over
from design.protection import SCHEMES
from design.technology.transparent.card_grouping import CardGrouping
from design.technology.transparent.cards.plans import CardPlanner
from design.technology.transparent.carrier_joining import CarrierJoining
from design.technology.transparent.configurations import LinkConfiguration
from design.technology.transparent.sharing import (
    combined,
    limits_of,
    mixes_protection,
    strictest_first,
    with_guest,
)
from design.technology.transparent.trunks import (
    BACKUP,
    TrunkRequest,
    carriers_for,
    gbps_of,
    node_pair,
)
from design.topology.route_limits import LengthLimit, avoided_links
from inventory.catalog import Mode
from inventory.model import Demand

_OWN_FIBER = 0.01  # the weight of a km that an earlier route took, against one that it did not


def group_into_trunks(
    problem: Problem,
    start: Routing | None,
    configurations: Sequence[list[LinkConfiguration]],
    planner: CardPlanner | None,
) -> list[TrunkRequest]:
    """Return the kept trunks, and then the new ones, which begin on their paths in `start`."""
    kept = kept_trunks(problem)
    demands = problem.network.demands
    singles = [TrunkRequest((demands[request.name],), request) for request in problem.requests]
    baselines = _trunks_by_demand(start) if start else {}
    if planner:
        grouping = CardGrouping(problem, configurations, planner, kept)
        new = []
        for its in _by_node_pair(singles):
            new += (baselines and grouping.as_installed(its, baselines)) or grouping.new_trunks(its)
        kept = grouping.kept.all()
    else:
        joining = CarrierJoining(problem, configurations, kept)
        left = [single for single in singles if not joining.joins_a_kept_trunk(single)]
        new = _grouped_by_carriers(problem, left)
        kept = joining.kept.all()
    if start:
        new = [_starting_as_before(problem, trunk, start, baselines) for trunk in new]
    return kept + new


def _grouped_by_carriers(problem: Problem, singles: Iterable[TrunkRequest]) -> list[TrunkRequest]:
    """Return the new trunks where any transponder runs any mode."""
    mixes = mixes_protection(problem)
    modes = problem.network.catalog.modes
    merged = (trunk for its in _by_node_pair(singles) for trunk in _merged(problem, its, mixes))
    return [part for trunk in merged for part in _split_for_free(trunk, modes)]


def _by_node_pair(singles: Iterable[TrunkRequest]) -> Iterable[list[TrunkRequest]]:
    between: defaultdict[frozenset[int], list[TrunkRequest]] = defaultdict(list)
    for single in singles:
        between[node_pair(single.request)].append(single)
    return between.values()


def _trunks_by_demand(routing: Routing) -> dict[str, Trunk]:
    return {name: trunk for trunk in routing.trunks for name in trunk.demands}


# Kept trunks


def kept_trunks(problem: Problem) -> list[TrunkRequest]:
    """Return the trunks of the demands whose routes are kept.

    Demands stay together if they had the same live trunk, or none, and have the same paths and
    protection. Those without a backup also stay with the others of their live trunk.
    """
    live_trunks = _trunks_by_demand(problem.live)
    trunks: dict[tuple[object, ...], TrunkRequest] = {}
    for name, routes in problem.kept.items():
        demand = problem.network.demands[name]
        route = max(routes, key=lambda route: route.wavelengths)
        live = live_trunks.get(name)
        if live and {live.origin, live.destination} != {demand.origin, demand.destination}:
            live = None
        origin = live.origin if live else min(demand.origin, demand.destination)
        request = _request_along(problem, demand, route, origin)
        key: tuple[object, ...] = id(live), request.origin, request.first, request.scheme.name
        while not live and key in trunks and any_are_partners([demand], trunks[key].demands):
            key = (*key, "another")
        if key in trunks:
            trunks[key] = trunks[key].joined_by(demand)
            continue
        backup_is_new = all(route.backup != old.backup for old in problem.live.routes[name])
        repaired = backup_is_new and bool(request.best.backup)
        known = (problem.live.faults.get(other) for other in (live.demands if live else ()))
        faults = frozenset(kind for one in known if one for kind in one.light)
        trunks[key] = TrunkRequest(
            (demand,), request, live, kept=True, repaired=repaired, faults=faults
        )
    kept = [_with_limits(problem, trunk) if trunk.repaired else trunk for trunk in trunks.values()]
    return _with_unprotected_rejoined(problem, kept)


def _with_unprotected_rejoined(
    problem: Problem, kept: Sequence[TrunkRequest]
) -> list[TrunkRequest]:
    """Put the parts of a live trunk that have no backup back on the same carriers as the rest."""
    hosts: dict[tuple[int, Links], int] = {}  # by live trunk and working path
    for number, trunk in sorted(enumerate(kept), key=lambda item: strictest_first(item[1])):
        hosts.setdefault((id(trunk.baseline), trunk.request.best.working), number)
    whole = dict(enumerate(kept))
    for number, trunk in enumerate(kept):
        host = hosts[id(trunk.baseline), trunk.request.best.working]
        if trunk.baseline and host != number and not trunk.request.best.backup:
            joined = with_guest(whole[host], whole.pop(number))
            riders = _riding_the_backup(problem, whole[host], trunk.demands)
            whole[host] = replace(joined, unprotected=joined.unprotected - riders)
    return list(whole.values())


def _riding_the_backup(problem: Problem, host: TrunkRequest, guests: Sequence[Demand]) -> set[str]:
    """Return the guests that ask for no backup, and stay on live carriers that the host needs."""
    live = host.baseline
    has_backups = problem.options.scheme.has_backups
    if not live or host.repaired or not host.request.best.backup or not has_backups:
        return set()
    riders = {demand.name for demand in guests}.difference(live.unprotected)
    protected = host.demands_on(BACKUP)
    modes = {mode.name: mode for mode in problem.network.catalog.modes}
    for segment in live.backup:
        for carrier in segment.carriers:
            clients = {client.demand for client in carrier.clients}
            if clients.isdisjoint(demand.name for demand in protected):
                riders -= clients
        mode = modes.get(segment.mode)
        if not mode:
            return set()
        if not problem.network.catalog.has_cards:
            backed = [d for d in guests if d.name in riders]
            needed = carriers_for(gbps_of(protected), mode)
            if carriers_for(gbps_of([*protected, *backed]), mode) > needed:
                return set()
    return riders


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


# New trunks


def _merged(problem: Problem, singles: Sequence[TrunkRequest], mixes: bool) -> list[TrunkRequest]:
    """Merge demands of equal limits, and add them to stricter ones where that saves a carrier."""
    by_limits: dict[object, TrunkRequest] = {}
    for single in singles:
        key = limits_of(single.request), partners_of(single.demands[0])
        by_limits[key] = by_limits[key].joined_by(*single.demands) if key in by_limits else single

    def shortest_first(trunk: TrunkRequest) -> tuple[float, int]:
        return trunk.request.max_km, -len(trunk.request.banned)

    def one_for(host: TrunkRequest, guest: TrunkRequest) -> TrunkRequest | None:
        if any_are_partners(host.demands, guest.demands):
            return None
        if _is_as_strict(host.request, guest.request):
            return with_guest(host, guest)
        return combined(problem.topology, host, guest) if mixes else None

    modes = problem.network.catalog.modes
    median_mode = sorted(modes, key=lambda mode: mode.gbps)[len(modes) // 2]
    # Hubs are chosen to fill carriers of whichever mode reaches, so any of them may save one.
    judged = [mode for mode in modes if mixes and mode.gbps > median_mode.gbps] + [median_mode]
    merged: list[TrunkRequest] = []
    for trunk in sorted(by_limits.values(), key=shortest_first):
        for number, host in enumerate(merged):
            saves = not all(_splits_evenly(trunk.gbps + host.gbps, host.gbps, m) for m in judged)
            if saves and (whole := one_for(host, trunk)):
                merged[number] = whole
                break
        else:
            merged.append(trunk)
    return merged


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
        amounts = [(remaining_gbps, part_gbps)]
        if trunk.unprotected:
            whole_gbps, its_gbps = (
                gbps_of(d for d in demands if d.name not in trunk.unprotected)
                for demands in (remaining, part)
            )
            amounts += [(whole_gbps, its_gbps)] if 0 < its_gbps < whole_gbps else []
        if all(_splits_evenly(*gbps, mode) for gbps in amounts for mode in modes):
            yield trunk.with_only(part)
            remaining = tuple(other for other in remaining if other not in part)
            remaining_gbps -= part_gbps
            part = []
            part_gbps = 0.0
    yield trunk.with_only(remaining)


def _splits_evenly(whole_gbps: float, part_gbps: float, mode: Mode) -> bool:
    apart = carriers_for(part_gbps, mode) + carriers_for(whole_gbps - part_gbps, mode)
    return apart == carriers_for(whole_gbps, mode)


def _starting_as_before(
    problem: Problem, trunk: TrunkRequest, start: Routing, baselines: dict[str, Trunk]
) -> TrunkRequest:
    """Return a trunk that begins on its paths in an earlier design, if those still serve."""
    request = trunk.request
    # The parts of a trunk that was split have one request, but each had a route of its own.
    demand = trunk.demands_on(BACKUP)[0]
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
