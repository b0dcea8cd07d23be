"""The paths that a trunk between two nodes is likely to take, before any is designed."""

from dataclasses import replace
from functools import cache, cached_property

from design.arrays import Links
from design.model import Path, Routing
from design.options import DesignOptions
from design.problem.protectable import Protection, protect_demand
from design.technology.registry import technology_of
from design.topology.topology import Topology
from inventory.model import Network


def km_of(network: Network, path: Path) -> float:
    """Return the length of a path. A link that has been deleted counts for nothing."""
    return sum(network.links[name].length_km for name in path if name in network.links)


class TrunkPaths:
    """Finds the shortest paths for a new trunk. They start at the junction of the lower number."""

    def __init__(self, network: Network, options: DesignOptions, live: Routing | None) -> None:
        self._network = network
        self._options = options
        self.live = live if live and live.trunks else Routing()
        self._protection = cache(lambda start, end: protect_demand(self.topology, start, end))

    @cached_property
    def topology(self) -> Topology:
        """The full backbone, on which the cheapest path is the shortest."""
        engine = technology_of(self._options).load_engine()
        topology = engine.topology_for(self._network, self._options, self.live)
        return replace(topology, by_price=topology.by_length)

    def protected(self, one: int, other: int) -> Protection:
        """Return the shortest two paths between junctions that share only what they must."""
        return self._protection(min(one, other), max(one, other))

    def unprotected(self, one: int, other: int) -> Links:
        return self.topology.by_length.shortest(min(one, other), max(one, other))

    def longer_km(self, one: str, other: str, protected: bool) -> float:
        """Return the length of the longer path between two nodes, or 0 if there is no path."""
        index, length = self.topology.node_index, self.topology.by_length.length
        if one not in index or other not in index:
            return 0.0
        if not protected:
            return length(self.unprotected(index[one], index[other]))
        best = self.protected(index[one], index[other])
        return max(length(best.working), length(best.backup))
