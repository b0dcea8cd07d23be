"""The fiber over which every choice of ROADM sites is bounded at once, and the traffic on it.

Its logical links share no fiber, and light may end or pass at each of their junctions. A real path
may go into a ROADM and come back. Cut that loop out, let the light end where the loop began, and it
is a path here.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import networkx as nx

from design.model import Design, Path, Route, Routing, Segment, Trunk
from design.problem.protectable import Protection
from design.problem.request import Request
from design.problem.requests import RequestMaker
from design.protection import SCHEMES
from design.technology.transparent.configurations import as_built
from design.technology.transparent.cost_model import TransparentCostModel
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.trunk_routes import links_of
from design.technology.transparent.trunks import TrunkRequest
from design.topology.backbone import backbone_of, splices_of
from design.topology.route_limits import LengthLimit
from design.topology.topology import Topology
from inventory.model import Demand


@dataclass(frozen=True)
class OpenFiber:
    """The topology of a network in which a splice that branches is a node like any other."""

    topology: Topology
    graph: "nx.MultiGraph[str]"  # all the fiber that can be lit, spurs included, with its `km`
    roadms: frozenset[str]  # the nodes at which every design ends its light
    splices: frozenset[str]  # of the real network

    @classmethod
    def of(cls, problem: TrunkProblem) -> Self:
        network = problem.network
        survey = problem.topology.survey
        graph: nx.MultiGraph[str] = nx.MultiGraph()
        for link in survey.lightable:
            graph.add_edge(link.source, link.target, link.name, km=link.length_km)
        splices = splices_of(network)
        nodes = dict(network.nodes)
        for name in splices.intersection(graph):
            if graph.degree(name) > 2:
                nodes[name] = replace(nodes[name], role=None)
        demands = {
            name: demand
            for name, demand in network.demands.items()
            if splices.isdisjoint((demand.origin, demand.destination))
        }
        live_terminals = tuple(n for n in problem.demand_problem.live.terminals if n not in splices)
        roadms = {end for demand in demands.values() for end in (demand.origin, demand.destination)}
        roadms.update(live_terminals, (n for n, node in nodes.items() if node.role == "terminal"))

        opened = replace(network, nodes=nodes, demands=demands)
        survey = replace(survey, network=opened)
        backbone = backbone_of(survey, Routing(terminals=live_terminals))
        cost_model = TransparentCostModel(survey, backbone)
        topology = Topology.of(survey, problem.options, backbone, cost_model)
        return cls(topology, graph, frozenset(roadms), frozenset(splices))

    def is_exit(self, node: str) -> bool:
        """Return whether light may pass a node, and have a choice of ways there."""
        return node not in self.roadms and self.graph.degree(node) > 2


def served_trunks(fiber: OpenFiber, problem: TrunkProblem, best: Design) -> list[TrunkRequest]:
    """Return what every design must carry, if it is to serve what `best` does.

    A live trunk that stays as it is comes as a kept one. Every other demand comes alone.
    """
    topology = fiber.topology
    trunks = list(_unchanged_trunks(topology, problem, best))
    placed = {demand.name for trunk in trunks for demand in trunk.demands}
    # Faulty carriers may cost less than any sound route, and a bound may leave traffic out.
    placed |= {demand.name for trunk in problem.trunks if trunk.faults for demand in trunk.demands}
    maker = RequestMaker(topology)
    limits = problem.topology.length_limits
    live_routes = problem.demand_problem.live.routes
    for plan in best.demands:
        if not plan.routes or plan.name in placed:
            continue
        demand = topology.network.demands[plan.name]
        is_live = plan.name in live_routes  # so it may keep a route that breaks today's rules
        request = maker.request_for(demand, within_limits=not is_live)
        if not request:
            continue
        if is_live or not _has_all_protection(topology, request, plan.routes[0]):
            request = request.unprotected()
        if request.best.backup and request.scheme.shares:
            request = replace(request, banned=())  # its backup may loop into part of such a link
        max_km = math.inf if is_live else limits.get(plan.name, LengthLimit()).km
        trunks.append(TrunkRequest((demand,), replace(request, max_km=max_km)))
    return trunks


def _has_all_protection(topology: Topology, request: Request, route: Route) -> bool:
    """Return whether a route has a backup, and its two paths share no more than they must."""
    if not route.backup:
        return False
    crossing = topology.backbone.crossing
    paths = route.working, route.backup
    first, second = ({n for name in path for n in crossing.get(name, ())} for path in paths)
    shared = topology.failures_on(first) & topology.failures_on(second)
    first_nodes, second_nodes = (
        set(topology.graph.ends[list(links)].ravel().tolist()) for links in (first, second)
    )
    best = request.best
    may_meet_at = {*best.cut_nodes, request.origin, request.destination}
    return shared <= best.unavoidable | best.doubtful and first_nodes & second_nodes <= may_meet_at


def _unchanged_trunks(
    topology: Topology, problem: TrunkProblem, best: Design
) -> Iterator[TrunkRequest]:
    """Yield the live trunks whose segments and modes are still there in the best design."""
    trunk_of = {name: trunk for trunk in best.trunks for name in trunk.demands}
    faults = {id(trunk.baseline): trunk.faults for trunk in problem.trunks if trunk.kept}
    pools = [trunk.baseline for trunk in problem.trunks if trunk.pooled and trunk.baseline]
    pooled = {name for pool in pools for name in pool.demands}
    apart = (live for live in problem.demand_problem.live.trunks if pooled.isdisjoint(live.demands))
    for live in (*apart, *pools):
        staying = [
            topology.network.demands[name]
            for name in live.demands
            if name in trunk_of and _shape(trunk_of[name]) == _shape(live)
        ]
        if staying and (request := _request_along(topology, live, staying[0])):
            its_faults = faults.get(id(live), frozenset())
            lines = (topology.logical_links[n] for path in request.first for n in path)
            network, systems = problem.network, problem.live_systems
            if not its_faults or all(as_built(network, line, systems) for line in lines):
                yield TrunkRequest(tuple(staying), request, live, kept=True, faults=its_faults)


def _shape(trunk: Trunk) -> tuple[object, ...]:
    def of_path(segments: tuple[Segment, ...]) -> list[tuple[Path, str, str | None]]:
        return [(segment.links, segment.mode, segment.to_hut) for segment in segments]

    return trunk.origin, trunk.dedicated, of_path(trunk.working), of_path(trunk.backup)


def _request_along(topology: Topology, trunk: Trunk, demand: Demand) -> Request | None:
    """Return the request for just a trunk's paths, unless they are not on the topology."""
    working = topology.numbered_path(links_of(trunk.working))
    backup = topology.numbered_path(links_of(trunk.backup))
    if not working or (trunk.backup and not backup):
        return None
    unavoidable = frozenset(topology.failures_on(working) & topology.failures_on(backup))
    scheme = SCHEMES["dedicated" if trunk.dedicated else "path"]
    ends = topology.node_index[trunk.origin], topology.node_index[trunk.destination]
    return Request(demand.name, *ends, 0, Protection(working, backup, unavoidable), scheme)
