"""Seeks regions of nodes whose cuts are short of whole modules, by a beam search.

A region is a row of flags by node. A region and its complement make the same cut, so each is given
as the side without node 0.
"""

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.technology.opaque.problem import OpaqueProblem

_BEAM = 100  # regions, whose neighbours are tried in each round
_ROUNDS = 6
_MOST_FOUND = 100
_CELL_WORK = 1e-8  # seconds, for each link and node of a region that is tried


def separated(regions: Flags, ends: Ints) -> Flags:
    """Return, by [region, pair of nodes], whether just one of the two is in the region."""
    return np.asarray(regions[:, ends[:, 0]] != regions[:, ends[:, 1]])


class RegionSearch:
    """Judges cuts roughly, by the largest module and by the requests alone."""

    def __init__(self, problem: OpaqueProblem) -> None:
        nodes = len(problem.topology.junctions)
        self._link_ends = problem.topology.graph.ends
        self._size = problem.topology.supply.pair_size
        self._kept_load = problem.kept_loads.working + problem.kept_loads.dedicated
        # By [node, node]: all the wavelengths between them, and those that must survive a cut.
        self._traffic = np.zeros((nodes, nodes))
        self._protected = np.zeros((nodes, nodes))
        for request in (*problem.requests, *problem.fixed_requests):
            for ends in (
                (request.origin, request.destination),
                (request.destination, request.origin),
            ):
                self._traffic[ends] += request.load
                if request.best.backup or request.scheme.has_detours:
                    self._protected[ends] += request.load

    def tight_regions(self, known: Flags, room: Floats) -> tuple[Flags, float]:
        """Return further regions whose links lack room, and the estimated seconds that this took.

        From the known regions with the least slack, it moves one node in or out at a time.
        """
        nodes = known.shape[1]
        regions, slack = known, self._slack(known, room)
        is_open = np.ones(len(regions), np.bool_)  # its neighbours are yet to be tried
        seen = {bytes(nodes), *(region.tobytes() for region in known)}
        for _ in range(_ROUNDS):
            by_slack = np.argsort(slack, kind="stable")
            beam = by_slack[is_open[by_slack]][:_BEAM]
            is_open[beam] = False
            neighbours = (regions[beam, None] ^ np.eye(nodes, dtype=bool)).reshape(-1, nodes)
            neighbours ^= neighbours[:, :1].copy()
            unseen = []
            for number, region in enumerate(neighbours):
                if (key := region.tobytes()) not in seen:
                    seen.add(key)
                    unseen.append(number)
            regions = np.concatenate([regions, neighbours[unseen]])
            slack = np.concatenate([slack, self._slack(neighbours[unseen], room)])
            is_open = np.concatenate([is_open, np.ones(len(unseen), np.bool_)])
        new_slack = slack[len(known) :]
        tightest = np.argsort(new_slack, kind="stable")[:_MOST_FOUND]
        found = regions[len(known) + tightest[new_slack[tightest] < 0]]
        return found, _CELL_WORK * len(regions) * (nodes + len(room))

    def _slack(self, regions: Flags, room: Floats) -> Floats:
        """Return, by region, the modules that its cut has beyond those that its traffic needs."""
        modules = separated(regions, self._link_ends) * (room - self._kept_load) / self._size
        inside = regions.astype(float)

        def needed(traffic: Floats) -> Floats:
            return np.asarray(np.ceil(((inside @ traffic) * ~regions).sum(axis=1) / self._size))

        whole = modules.sum(axis=1)
        slack = whole - needed(self._traffic)
        if self._protected.any():
            slack = np.minimum(slack, whole - modules.max(axis=1) - needed(self._protected))
        return np.asarray(slack)
