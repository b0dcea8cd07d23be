"""The questions about fiber that each technology answers in its own way."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from design.fiber.logical_link import LogicalLink, logical_link_along
from inventory.catalog import Catalog
from inventory.model import EquipmentKind, Network

PairsBySize = Counter[int]
"""A count of fiber pairs by their size: the load that one holds, in the technology's unit."""


class LineSystem(ABC):
    """What a technology's line equipment can light, and how much it puts on a fiber pair."""

    equipment_kinds: tuple[EquipmentKind, ...]  # all that its designs buy and reuse
    ignores_others: str  # how the warning about installed equipment of other kinds begins

    @abstractmethod
    def pair_sizes(self, catalog: Catalog) -> tuple[int, ...]:
        """Return the loads for which one fiber pair can be lit."""

    @abstractmethod
    def pairs_of(self, catalog: Catalog, modules: Mapping[int, int]) -> PairsBySize:
        """Read the `modules` of one of its systems or links as lit fiber pairs."""

    @abstractmethod
    def amplified_pairs(self, network: Network) -> dict[str, PairsBySize]:
        """Return, by link, the pairs that the equipment installed on that link amplifies."""

    @abstractmethod
    def longest_span_km(self, network: Network) -> float:
        """Return how far apart two sites with equipment may be."""

    @abstractmethod
    def why_unlightable(self, network: Network, logical_link: LogicalLink) -> str | None:
        """Name a gap that light cannot cross, even with a regenerator at each side of it."""

    def reach_of_link(self, reaches_km: Iterable[float]) -> float:
        """Return a link's `reach_km`, given that of each system that crosses it."""
        return min(reaches_km)

    def warnings(self, network: Network, lit_links: Iterable[str]) -> Iterator[str]:
        """Yield what a design must say of the fiber that it lights."""
        yield from ()

    def unlightable_links(self, network: Network) -> dict[str, str]:
        """Return the links that cannot be lit, each with the reason."""
        reasons = {}
        for name in network.links:
            if why := self.why_unlightable(network, logical_link_along(network, (name,))):
                reasons[name] = why
        return reasons
