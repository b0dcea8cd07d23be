"""A bound on the line equipment and the fiber alone: what lighting one pair of each link costs.

It is a linear program. Each link is lit to some share, and each commodity sends a unit of flow for
each of its paths within those shares.
"""

from collections.abc import Sequence

import highspy
import networkx as nx
import numpy as np

from design.arrays import Floats
from design.milp.solvers import highs
from design.milp.solvers.program import Builder, Terms
from design.monitor import Monitor
from design.problem.request import Request
from design.technology.transparent.bound.least_prices import LeastPrices
from design.technology.transparent.bound.open_fiber import OpenFiber
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork, first_edges
from design.topology.topology import Topology

_MOST_FLOWS = 6000  # commodities times links, which HiGHS solves in well under a second
_LEAST_SECONDS = 0.5
_TOLERANCE = 1e-6  # of the solver


def first_pairs_bound(
    fiber: OpenFiber,
    network: RelaxedNetwork,
    requests: Sequence[Request],
    of_units: LeastPrices,
    monitor: Monitor,
) -> float:
    """Return the least that lines for these requests cost, or 0 if that takes too long to find."""
    topology = fiber.topology
    builder = Builder()
    prices = _first_pair_prices(network, len(topology.logical_links)).tolist()
    lit = [builder.variable(f"lit{link}", 1, cost=price) for link, price in enumerate(prices)]
    for number, request in enumerate(_spanning_first(requests)[: _MOST_FLOWS // len(lit) + 1]):
        _add_flow(builder, topology, lit, request, f"flow{number}")

    # Each system has a degree at both ends. The lit links pay only for those at certain ROADMs.
    degree_price = of_units.extra_degree
    installed_degrees = sum(u.quantity for u in of_units.installed if u.kind == "roadm_degree")
    needed = 2 * _fewest_systems(requests) - installed_degrees
    degrees: Terms = [(builder.variable("degrees", max(needed, 0), cost=degree_price), 1)]
    for column, link in zip(lit, topology.logical_links, strict=True):
        degrees.append((column, len(fiber.roadms.intersection(link.ends))))
    builder.constrain("degrees", degrees, ">", needed)

    return least_objective(builder, max(monitor.remaining, _LEAST_SECONDS))


def least_objective(builder: Builder, seconds: float) -> float:
    """Return a bound on a linear program whose costs are not negative: 0 if it is not solved."""
    solver = highs.load(builder.program())
    solver.setOptionValue("time_limit", seconds)
    # HiGHS keeps the number of its first run, and refuses a later run that asks for another.
    solver.setOptionValue("threads", 1)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return 0.0
    return float(solver.getObjectiveValue()) * (1 - _TOLERANCE)


def _first_pair_prices(network: RelaxedNetwork, links: int) -> Floats:
    """Return, by logical link, the least that it costs to light one pair on all of it."""
    firsts = first_edges(network.piece)
    cheapest = np.minimum.reduceat(network.fixed_charge[: len(network.piece)], firsts)
    new = np.bincount(network.link[firsts], cheapest)
    return np.maximum(new - network.installed_value[:links], network.running_share[:links] * new)


def _spanning_first(requests: Sequence[Request]) -> list[Request]:
    """Return the requests, beginning with a forest that joins their ends as well as all do."""
    joined: nx.utils.UnionFind[int] = nx.utils.UnionFind()
    forest, others = [], []
    for request in sorted(requests, key=lambda request: not request.best.backup):
        if joined[request.origin] == joined[request.destination]:
            others.append(request)
        else:
            joined.union(request.origin, request.destination)
            forest.append(request)
    return forest + others


def _add_flow(
    builder: Builder, topology: Topology, lit: Sequence[int], request: Request, name: str
) -> None:
    """Add a request's paths. Both take the same link only where its cut is unavoidable."""
    paths = 2 if request.best.backup else 1
    leaving: list[Terms] = [[] for _ in topology.junctions]
    banned = set(request.banned)
    for link, (source, target) in enumerate(topology.graph.ends.tolist()):
        if link in banned:
            continue
        most = paths if link in request.best.unavoidable else 1
        there, back = (builder.variable(f"{name}_{link}_{way}", most) for way in ("there", "back"))
        builder.constrain(f"{name}_{link}", [(there, 1), (back, 1), (lit[link], -most)], "<", 0)
        leaving[source] += [(there, 1), (back, -1)]
        leaving[target] += [(there, -1), (back, 1)]
    sent = {request.origin: paths, request.destination: -paths}
    for junction, terms in enumerate(leaving):
        builder.constrain(f"{name}_at{junction}", terms, "=", sent.get(junction, 0))


def _fewest_systems(requests: Sequence[Request]) -> int:
    """Count the systems of a tree between the ends, and one more to close a ring for any backup."""
    graph: nx.Graph[int] = nx.Graph((request.origin, request.destination) for request in requests)
    protected = {request.origin for request in requests if request.best.backup}
    return sum(len(ends) - protected.isdisjoint(ends) for ends in nx.connected_components(graph))
