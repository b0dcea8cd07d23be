"""What a technology tells the shared engine about one backbone: loads, room, prices and equipment.

A load is counted in the technology's own unit: wavelengths, or slots of spectrum.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from design.arrays import Floats, Ints
from design.model import BreachKind, NodePlan, Path, Placed, Routing, System
from inventory.model import Demand

if TYPE_CHECKING:
    from design.topology.topology import Topology

UNLIMITED = 2**30  # the capacity of fiber that has no `fiber_pairs`


@dataclass(frozen=True, slots=True)
class FiberSupply:
    """The load that the `fiber_pairs` of the inventory leave room for."""

    pair_size: int  # the most that a newly lit pair holds
    capacity: Ints  # by logical link, if no other lights a pair of its links
    lit_capacity: Ints  # by logical link: what the pairs that only it can use hold
    free_pairs: Mapping[str, int]  # the other pairs, for each inventory link that has a limit
    # Whether a logical link may find pairs lit, which have a limit or a price and are not its own.
    shares_lit_pairs: bool = False


class SiteCounts(NamedTuple):
    """The sites with equipment between the two terminals of a system."""

    amplifiers: int
    regenerators: int


@dataclass(frozen=True, slots=True)
class EquippedRouting:
    """A routing with the systems and equipment that it needs."""

    routing: Routing  # with the routes of every demand, and only the detours that are in use
    systems: tuple[System, ...]
    equipment: tuple[Placed, ...]
    nodes: tuple[NodePlan, ...] = ()
    # By demand: what is wrong with its light, each with a sentence. Only on given or kept routes.
    light_breaches: Mapping[str, Sequence[tuple[BreachKind, str]]] = field(default_factory=dict)


class CostModel(ABC):
    """Prices the loads on the logical links of one backbone, and equips routes over them."""

    supply: FiberSupply
    rate: Floats  # by logical link: the least that one unit of load costs, bought new

    @abstractmethod
    def load_of(self, demand: Demand, wavelengths: int) -> int:
        """Return the least load that so many of a demand's wavelengths put on each of its links."""

    @abstractmethod
    def load_costs(self, link: int, most: int) -> Floats:
        """Return what each load from 0 to `most` adds to the objective, builds aside."""

    @abstractmethod
    def system_choices(self, link: int) -> list[list[Path]]:
        """List the choices of systems that can light a logical link, each as `undirected` links."""

    @abstractmethod
    def cheapest_sites(self, link: int) -> list[SiteCounts]:
        """Count the equipped sites of each system that a logical link has where all is new."""

    @abstractmethod
    def rough_costs(
        self, km: Sequence[float], pmd_ps2: float, lease: float
    ) -> Callable[[int], float]:
        """Return a quick estimate of what any load costs on a new system, to compare sites by.

        `km` are those of its stops from its first, and `lease` is that of one pair all along it.
        """

    @abstractmethod
    def equip(self, topology: "Topology", routing: Routing) -> EquippedRouting:
        """Choose the systems and equipment for a sound routing, and reuse what is installed."""

    def seconds_to_equip(self) -> float:
        """Estimate how long `equip` takes, beyond the reading of routes that any design needs."""
        return 0.0


def fewest_spans(km: Sequence[float], longest_km: float) -> int | None:
    """Count the spans between stops at these km, or return None if a gap is longer than any."""
    spans = 0
    stop = 0
    while stop < len(km) - 1:
        farthest = bisect_right(km, km[stop] + longest_km * (1 + 1e-9)) - 1
        if farthest == stop:
            return None
        stop = farthest
        spans += 1
    return spans
