"""The paths that a trunk between two nodes is likely to take, before any is designed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

from design.model import Path, Routing
from design.options import DesignOptions
from design.problem.protectable import protect_demand
from design.technology.registry import technology_of
from design.topology.topology import Topology
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class Paths:
    """A working path and a backup from one node, as links of the inventory."""

    origin: str
    working: Path
    backup: Path  # empty if it has none
    working_km: float
    longer_km: float  # of the two


def measured_paths(network: Network, origin: str, working: Path, backup: Path) -> Paths:
    """Return two paths with their lengths. A link that has been deleted counts for nothing."""

    def km(path: Iterable[str]) -> float:
        return sum(network.links[name].length_km for name in path if name in network.links)

    return Paths(origin, working, backup, km(working), max(km(working), km(backup)))


class TrunkPaths:
    """Finds the shortest paths that give a new trunk all the protection that the fiber allows."""

    def __init__(self, network: Network, options: DesignOptions, live: Routing | None) -> None:
        self._network = network
        self._options = options
        self._live = live if live and live.trunks else Routing()
        self._found = cache(self._find)

    @cached_property
    def topology(self) -> Topology:
        """The full backbone, on which the cheapest path is the shortest."""
        engine = technology_of(self._options).load_engine()
        topology = engine.topology_for(self._network, self._options, self._live)
        return replace(topology, by_price=topology.by_length)

    def between(self, one: str, other: str, protected: bool) -> Paths | None:
        """Return the paths between two nodes, or None if no fiber that can be lit joins them."""
        return self._found(min(one, other), max(one, other), protected)

    def _find(self, origin: str, destination: str, protected: bool) -> Paths | None:
        topology = self.topology
        if origin not in topology.node_index or destination not in topology.node_index:
            return None
        start, end = topology.node_index[origin], topology.node_index[destination]
        if protected:
            best = protect_demand(topology, start, end)
            numbered = best.working, best.backup
        else:
            numbered = topology.by_length.shortest(start, end), ()
        working, backup = (topology.named_path(path, start) for path in numbered)
        return measured_paths(topology.network, origin, working, backup) if working else None
