"""Poses what a design serves as a problem over the chains, of which every rival is a solution.

A rival is any design that routes the same demands, and protects them as well. Its routes become
paths over the chains once each visit to a terminal on a lateral is cut out.
"""

from dataclasses import replace

import numpy as np

from design.arrays import Ints, Links, Pair
from design.capacity.link_ledger import LinkLedger
from design.capacity.room import Room
from design.model import DemandPlan, Design, Path, Route, Routing
from design.problem.protectable import Protection, separating_failures
from design.problem.request import Request
from design.problem.requests import RequestMaker
from design.protection import SCHEMES
from design.technology.opaque.problem import OpaqueProblem, OpaqueTopology
from design.topology.cost_model import UNLIMITED
from design.topology.failures import every_failure, is_asked
from design.topology.topology import Topology
from inventory.model import Network


def service_of(topology: OpaqueTopology, given: OpaqueProblem, best: Design) -> OpaqueProblem:
    """Return the problem of serving what `best` serves, beside the live routes that it keeps.

    Each request's first pair is its route in `best`. Its `wanted` requests include the kept ones.
    """
    groups = {
        (failure.kind, failure.name)
        for failure in every_failure(topology.network)
        if failure.kind in ("hut", "srlg") and is_asked(failure, given.options.survive)
    }
    plans = [plan for plan in best.demands if plan.routes]
    exposed = {plan.name for plan in plans for x in plan.exposed if (x.kind, x.name) in groups}
    if exposed and topology.failures.groups:
        # A rival's backup may meet a group on a lateral that is cut out, and then needs no spare.
        failures = replace(topology.failures, needing_spare=min(topology.failures.groups))
        topology = replace(topology, failures=failures)

    maker = RequestMaker(topology)
    served = [_request(maker, plan, plan.name in exposed) for plan in plans]
    kept = {plan.name: plan.routes for plan in plans if _is_kept(topology, plan, given.live)}
    kept_loads = LinkLedger(topology)
    for name, routes in kept.items():
        kept_loads.add_fixed_routes(name, routes)
    requests = [request for request in served if request.name not in kept]
    room = Room.of(topology, kept_loads.total)
    return OpaqueProblem(
        topology=topology,
        options=given.options,
        requests=requests,
        wanted=served,
        live=given.live,
        kept=kept,
        kept_loads=kept_loads.frozen(),
        room=replace(room, most=np.maximum(_capacities(topology), chain_loads(topology, best))),
        obstacles={},
        warnings=(),
        known_pairs={request.name: [request.first] for request in requests},
    )


def chain_loads(topology: OpaqueTopology, design: Design) -> Ints:
    """Return, by chain, the most wavelengths that a design has on any of its links."""
    loads = {link.name: link.working + link.spare for link in design.links}
    chains = topology.logical_links
    return np.array([max(loads.get(name, 0) for name in chain.links) for chain in chains], np.int64)


def _capacities(topology: OpaqueTopology) -> Ints:
    """Return, by chain, the wavelengths that fit its narrowest link, in any number of systems."""
    survey = topology.survey

    def capacity(name: str) -> int:
        free = survey.free_pairs(name)
        if free is None:
            return UNLIMITED
        lit = sum(size * count for size, count in survey.lit_on(name).items())
        return lit + free * max(topology.cost_model.floors.sizes)

    return np.array([min(map(capacity, chain.links)) for chain in topology.logical_links], np.int64)


def _request(maker: RequestMaker, plan: DemandPlan, may_share_groups: bool) -> Request:
    """Return a request that asks for no more than a demand has in its plan."""
    topology = maker.topology
    demand = topology.network.demands[plan.name]
    ends = topology.node_index[demand.origin], topology.node_index[demand.destination]
    pairs = [_pair(topology, demand.origin, route) for route in plan.routes]
    request = Request(
        plan.name, *ends, demand.wavelengths, Protection(pairs[0][0]), SCHEMES["none"]
    )
    limited = maker.with_limits(request, demand)
    if all(limited.allows(topology, pair) for pair in pairs):  # a kept route may break them
        request = limited

    protections = [
        _protection(topology, request, route, pair)
        for route, pair in zip(plan.routes, pairs, strict=True)
    ]
    protection = protections[0]
    if protection is None or None in protections:
        return request
    if may_share_groups:  # once one group breaks both paths, a rival may choose any
        protection = replace(
            protection, unavoidable=protection.unavoidable | topology.failures.groups
        )
    is_dedicated = topology.options.scheme_of(demand).dedicates and (
        topology.options.scheme.dedicates or all(route.dedicated for route in plan.routes)
    )
    return replace(
        request, best=protection, scheme=SCHEMES["dedicated" if is_dedicated else "path"]
    )


def _protection(
    topology: Topology, request: Request, route: Route, pair: Pair
) -> Protection | None:
    """Return a route's protection, or None unless its paths meet only where all paths do."""
    working, backup = pair
    if not backup or working == backup:
        return None
    allowed = topology.avoiding(request.avoided)
    ends = request.origin, request.destination
    crossing = topology.backbone.crossing
    shared_links = set(route.working).intersection(route.backup)
    if not shared_links <= crossing.keys():
        return None
    shared = topology.failures_on(working) & topology.failures_on(backup)
    shared.update(crossing[name][0] for name in shared_links)  # the cut of a chain has its number
    first, second = (topology.by_length.nodes(request.origin, path)[1:-1] for path in pair)
    shared_nodes = frozenset(first).intersection(second)
    if any(allowed.by_length.shortest(*ends, nodes=[node]) for node in shared_nodes):
        return None
    if not shared - topology.failures.groups <= separating_failures(allowed, shared, *ends):
        return None
    return Protection(working, backup, frozenset(shared), shared_nodes)


def _is_kept(topology: OpaqueTopology, plan: DemandPlan, live: Routing) -> bool:
    """Return whether every rival has a demand on the same paths, and they visit no lateral."""
    live_routes = live.routes.get(plan.name, ())
    if len(live_routes) == len(plan.routes) == 1:
        live_routes = (replace(live_routes[0], wavelengths=plan.routes[0].wavelengths),)
    origin = topology.network.demands[plan.name].origin
    paths = [path for route in plan.routes for path in (route.working, route.backup)]
    return live_routes == plan.routes and all(
        _without_loops(topology.network, origin, path) == path for path in paths
    )


def _pair(topology: Topology, origin: str, route: Route) -> Pair:
    def chains(path: Path) -> Links:
        return topology.numbered_path(_without_loops(topology.network, origin, path))

    return chains(route.working), chains(route.backup)


def _without_loops(network: Network, origin: str, path: Path) -> Path:
    """Cut out of a path all that lies between two visits to one node."""
    links: list[str] = []
    visited = {origin: None}  # in order
    for name, node in zip(path, network.nodes_along(origin, path)[1:], strict=True):
        if node not in visited:
            visited[node] = None
            links.append(name)
        while next(reversed(visited)) != node:
            visited.popitem()
            links.pop()
    return tuple(links)
