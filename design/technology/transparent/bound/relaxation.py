"""The bound on the designs that have a ROADM at every junction of one backbone."""

from collections.abc import Collection

import numpy as np

from design.technology.transparent.bound.between_roadms import relax_between_roadms
from design.technology.transparent.bound.column_generation import (
    ColumnGeneration,
    affordable_options,
)
from design.technology.transparent.bound.kept_routes import FixedPaths
from design.technology.transparent.bound.posing import BoundPosing
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.bound.rounding import rounded_up
from design.technology.transparent.lines import LineSites
from design.technology.transparent.search.chain import TrunkChain, TrunkSnapshot
from design.technology.transparent.search.hops import Hop
from design.technology.transparent.search.instance import FIXED
from design.technology.transparent.search.routes import read_paths
from design.technology.transparent.search.segment_table import MOST_SITES


class TransparentRelaxation(ColumnGeneration):
    """The bound that is worked out beside a search."""

    def __init__(
        self, chain: TrunkChain, design: TrunkSnapshot, seconds: float, with_tolls: bool = False
    ) -> None:
        """`design` has the kept trunks in place. It will work for about `seconds` at most."""
        problem = chain.numbering.problem
        topology = problem.topology
        most_options = affordable_options(len(problem.trunks), len(problem.configurations), seconds)
        posing = BoundPosing(problem, topology)
        links = [
            relax_between_roadms(
                posing.prices,
                LineSites(problem.network, link),
                problem.configurations[number],
                problem.is_live(number),
                most_options,
            )
            for number, link in enumerate(topology.logical_links)
        ]
        network, edges = posing.network(links)
        fixed_paths = _fixed_paths(chain, design, network)
        requests = problem.demand_problem.requests
        commodities, by_part = posing.traffic(network, edges, problem.trunks, requests, fixed_paths)
        with_tolls &= len(edges.stops) <= MOST_SITES
        super().__init__(network, edges, commodities, seconds, by_part, with_tolls)
        self._survey = topology.survey

    def bound_without(self, short: Collection[str]) -> float:
        return rounded_up(self._survey, super().bound_without(short))


def _fixed_paths(chain: TrunkChain, design: TrunkSnapshot, network: RelaxedNetwork) -> FixedPaths:
    """Return the paths, in the relaxed network, of each trunk that is fixed and on live links.

    A live link has the same edges there as in the search, under other numbers.
    """
    problem = chain.numbering.problem
    edges = chain.numbering.edges
    links = range(len(edges.edges_of_link))
    is_live = [problem.is_live(link) for link in links]
    first_relaxed_edge = np.searchsorted(network.link[: len(network.piece)], links).tolist()

    def relaxed(path: list[Hop]) -> list[Hop]:
        hops = []
        for edge, mode, ends_segment in path:
            link = edges.link_of_edge[edge]
            offset = edge - edges.edges_of_link[link].start
            hops.append((first_relaxed_edge[link] + offset, mode, ends_segment))
        return hops

    paths = {}
    for trunk in np.flatnonzero((chain.instance.freedom == FIXED).all(axis=1)).tolist():
        working, backup = read_paths(design.routes[trunk])
        if working and all(is_live[edges.link_of_edge[edge]] for edge, _, _ in working + backup):
            paths[trunk] = relaxed(working), relaxed(backup)
    return paths
