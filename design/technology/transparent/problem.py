"""The problem as the transparent search sees it: trunks to light, and lines to carry them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from design.model import System
from design.options import DesignOptions
from design.problem.problem import Problem
from design.technology.transparent.configurations import LinkConfiguration, as_built
from design.technology.transparent.noise import reach_figures
from design.technology.transparent.stock import Stock
from design.technology.transparent.trunks import TrunkRequest, carriers_for
from design.topology.topology import Topology
from inventory.catalog import Catalog, Mode
from inventory.model import Network


@dataclass(frozen=True, eq=False)
class TrunkProblem:
    """A problem whose demands have been grouped into trunks."""

    demand_problem: Problem
    trunks: Sequence[TrunkRequest]
    configurations: Sequence[list[LinkConfiguration]]  # by logical link: the ways to equip it
    stock: Stock
    live_systems: tuple[System, ...]  # whose amplifiers stay where they are
    earlier_systems: tuple[System, ...]  # whose amplifiers the search begins with

    @property
    def network(self) -> Network:
        return self.demand_problem.network

    @property
    def options(self) -> DesignOptions:
        return self.demand_problem.options

    @property
    def topology(self) -> Topology:
        return self.demand_problem.topology

    def is_live(self, link: int) -> bool:
        """Return whether kept traffic holds a logical link's amplifiers where they are."""
        return bool(as_built(self.network, self.topology.logical_links[link], self.live_systems))

    def pairs_lit(self, name: str) -> int:
        """Return how many pairs of a link of the inventory are lit today."""
        return self.topology.survey.lit_on(name).total()

    def most_pairs(self, names: Iterable[str]) -> int | None:
        """Return the fewest `fiber_pairs` among links of the inventory, or None if none has any."""
        limits = (self.network.links[name].fiber_pairs for name in names)
        return min((pairs for pairs in limits if pairs is not None), default=None)

    def carriers(self) -> list[list[int]]:
        """Return the carriers of each [trunk, mode].

        There are 0 where another mode does as well in every way, unless the trunk ran that mode.
        """
        catalog = self.network.catalog
        useful = cache(lambda gbps, modes: _useful_carriers(catalog, gbps, modes))
        carriers = []
        for trunk in self.trunks:
            segments = trunk.baseline_segments
            carriers.append(useful(trunk.gbps, frozenset(segment.mode for segment in segments)))
        return carriers


def _useful_carriers(catalog: Catalog, gbps: float, always: frozenset[str]) -> list[int]:
    def drawbacks(mode: Mode) -> tuple[float, ...]:
        reach = reach_figures(catalog, mode)
        return carriers_for(gbps, mode), mode.slots, *(-limit for limit in reach)

    usable = {m: drawbacks(m) for m in catalog.modes if m.slots <= catalog.slots_per_pair}

    def is_dominated(mode: Mode) -> bool:
        return any(
            rival != usable[mode] and all(a <= b for a, b in zip(rival, usable[mode], strict=True))
            for rival in usable.values()
        )

    useful = {mode for mode in usable if mode.name in always or not is_dominated(mode)}
    return [carriers_for(gbps, mode) if mode in useful else 0 for mode in catalog.modes]
