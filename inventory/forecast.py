"""A forecast, held against the traffic of today: the demands that each year adds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from inventory.model import Demand, Network


@dataclass(frozen=True, slots=True)
class YearOfGrowth:
    """The demands that start in one year. No other demand has any of their names."""

    year: int
    demands: tuple[Demand, ...]  # with both `wavelengths` and `gbps` settled


@dataclass(frozen=True, slots=True)
class Forecast:
    """The growth in each year of a plan, on top of the inventory's demands."""

    years: tuple[YearOfGrowth, ...]  # one or more, with none left out
    source: str  # in words, such as the name of its file or "30% more each year"
    warnings: tuple[str, ...] = ()

    def networks(self, today: Network) -> Iterator[Network]:
        """Yield today's network with the demands of each year."""
        demands = today.demands
        for year in self.years:
            demands = demands | {demand.name: demand for demand in year.demands}
            yield replace(today, demands=demands)
