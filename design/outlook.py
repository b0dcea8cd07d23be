"""The years ahead, as an optimiser sees them: each year's traffic, and what money is worth then."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from design.designer import Designer
from design.equipment import yearly_price
from design.model import Design, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from inventory.model import Network

Schedule = tuple[Routing, ...]
"""A routing for each year. Each holds all of the one before it, and the first all that is live."""


@dataclass(frozen=True)
class Outlook:
    """What a plan must carry in each year. Years are numbered from 0 here."""

    # Today's fiber and equipment, with the demands of each year. A year has all the demands of the
    # year before, unchanged, and its growth as further demands.
    networks: tuple[Network, ...]
    options: DesignOptions
    live: Routing | None  # None until a design is commissioned
    discount: float
    erosion: float

    @property
    def years(self) -> range:
        return range(len(self.networks))

    @cached_property
    def has_running_costs(self) -> bool:
        """Whether any lease, rent, support or power has a price."""
        network = self.networks[0]
        catalog = network.catalog
        return (
            any(link.yearly_pair_price for link in network.links.values())
            or any(node.yearly_rent for node in network.nodes.values())
            or any(hut.yearly_rent for hut in network.huts.values())
            or any(yearly_price(catalog, "coherent_transponder", p.name) for p in catalog.parts)
        )

    def money_weight(self, year: int) -> float:
        """Return the present value of 1 that is paid in a year. It is 0 after the last year."""
        return (1 + self.discount) ** -year if year in self.years else 0.0

    def equipment_weight(self, year: int) -> float:
        """Return the present value of buying, in a year, equipment that costs 1 today."""
        return self.money_weight(year) * (1 - self.erosion) ** year

    def running_weight(self, first_year: int) -> float:
        """Return the present value of paying 1 in each year, from this one to the last."""
        return sum(map(self.money_weight, self.years[first_year:]))

    def equipment_holding_weight(self, year: int) -> float:
        """Return what is lost by having equipment in a year, against buying it a year later."""
        return self.equipment_weight(year) - self.equipment_weight(year + 1)

    def fiber_holding_weight(self, year: int) -> float:
        """Return the same for builds and pairs, which get no cheaper."""
        return self.money_weight(year) - self.money_weight(year + 1)

    def present_value(self, designs: Sequence[Design]) -> float:
        """Return the present value of a design for each year, each built on the one before."""
        return sum(self.present_value_of(year, design) for year, design in enumerate(designs))

    def present_value_of(self, year: int, design: Design) -> float:
        """Return the present value of what a year's design buys, and of running it that year."""
        fiber = sum(item.cost for item in design.fiber)
        equipment = self.equipment_weight(year) * (design.cost - fiber)
        return equipment + self.money_weight(year) * (fiber + design.yearly_cost)


@dataclass(frozen=True)
class Groundwork:
    """What is known when a technology begins to look ahead. Both have a design for each year."""

    year_by_year: tuple[Design, ...]  # each keeps the one before it, and ignores those after it
    # Each keeps only what is live, as if its year were the only one. Fiber has other prices in
    # them, and running costs count, so read their routes and not their costs.
    alone: tuple[Design, ...]


class LookAhead(Protocol):
    """A technology's search for the schedule with the least present value."""

    def __call__(
        self, outlook: Outlook, known: Groundwork, designer: Designer, monitor: Monitor
    ) -> Iterator[Schedule]:
        """Yield one schedule or a few, within the monitor's time or the options' work limit.

        The caller builds each, and takes the cheapest that serves no less than `year_by_year`.
        Demands that a routing lacks are then added by the usual search.
        """
