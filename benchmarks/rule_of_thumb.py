"""A planner's transparent design, to measure the search against.

Each demand takes the shortest disjoint pair, and the fewest transponders on each side, over the
quietest huts. Then comes first-fit spectrum, with all the sharing that results.
"""

from dataclasses import replace

import numpy as np

from design.model import Design, Routing, Segment, Trunk
from design.options import DesignOptions
from design.problem.protectable import is_diverse
from design.protection import SCHEMES
from design.result.assemble import assemble
from design.technology.transparent.engine import TransparentEngine
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.chain import TrunkChain
from design.technology.transparent.search.instance import TrunkNumbering
from design.technology.transparent.search.lit.design import LitDesign
from design.technology.transparent.trunk_routes import routes_of
from design.technology.transparent.trunks import TrunkRequest
from design.topology.topology import Topology
from inventory.model import Network


def rule_of_thumb(network: Network, options: DesignOptions) -> Design:
    """Return the design that a planner would make by hand, without any search."""
    rng = np.random.default_rng(0)
    engine = TransparentEngine.for_network(network, options)
    problem = engine.trunk_problem(engine.problem)
    topology = problem.topology
    # Every backup is first dedicated, so that its segments owe nothing to what others have spare.
    dedicated = [_dedicated_on_shortest_pair(topology, trunk) for trunk in problem.trunks]
    routing = _lit_without_search(replace(problem, trunks=dedicated), rng)
    if options.scheme.shares:
        # Keep those segments, and assign their spectrum again with the backups shared.
        trunks = tuple(_shared_without_carriers(trunk) for trunk in routing.trunks)
        lit = assemble(topology, routing)
        routes = routes_of(network, options, trunks)
        given = replace(routing, routes=routes, trunks=trunks, terminals=lit.terminals)
        engine = TransparentEngine.for_given_routes(network, options, given, lit.passed_through, ())
        routing = _lit_without_search(engine.trunk_problem(engine.problem), rng)
    return assemble(topology, routing)


def _dedicated_on_shortest_pair(topology: Topology, trunk: TrunkRequest) -> TrunkRequest:
    """Return a dedicated trunk, on the shortest pair of paths if that protects it fully."""
    request = replace(trunk.request, scheme=SCHEMES["dedicated"])
    pair = topology.by_length.shortest_pair(request.origin, request.destination)
    if pair and request.best.backup and is_diverse(topology, pair, request.origin, request.best):
        request = request.starting_on(*pair)
    return replace(trunk, request=request)


def _lit_without_search(problem: TrunkProblem, rng: np.random.Generator) -> Routing:
    """Give each trunk's first paths their cheapest segments, and first-fit spectrum."""
    chain = TrunkChain(TrunkNumbering(problem), rng)
    return LitDesign(chain, chain.best, rng).routing()


def _shared_without_carriers(trunk: Trunk) -> Trunk:
    def without_carriers(path: tuple[Segment, ...]) -> tuple[Segment, ...]:
        return tuple(replace(segment, carriers=()) for segment in path)

    working = without_carriers(trunk.working)
    backup = without_carriers(trunk.backup)
    return replace(trunk, working=working, backup=backup, dedicated=False)
