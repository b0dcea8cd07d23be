"""What the optimisers minimise: the price of buying a thing, and of running it over the horizon.

Without a horizon, running costs are 0 here, and what is installed or lit today is free.
"""

from dataclasses import dataclass, field
from datetime import date

from design.equipment import parts_for, unit_price, yearly_price
from inventory.model import EquipmentKind, Network, SiteKind

_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Prices:
    """Prices over a horizon. A design's `objective` is their sum, with the leases that are owed."""

    network: Network
    years: float = 0.0  # the horizon
    today: date = field(default_factory=date.today)

    def new_unit(self, kind: EquipmentKind, part: str | None = None, size: int = 1) -> float:
        """Return the price of buying one unit and running it."""
        bought = unit_price(self.network.catalog, kind, size, part)
        return bought + self.installed_unit(kind, part)

    def installed_unit(self, kind: EquipmentKind, part: str | None = None) -> float:
        """Return the price of running one unit. An idle one costs nothing."""
        return self.years * yearly_price(self.network.catalog, kind, part)

    def cheapest_part(self, kind: EquipmentKind) -> str | None:
        """Return the part of a kind that is cheapest to buy and run, or None if none is sold."""
        names = (p.name for p in parts_for(self.network.catalog, kind) if not p.discontinued)
        return min(names, key=lambda name: self.new_unit(kind, name), default=None)

    def new_pair(self, link: str) -> float:
        """Return the price of lighting one more fiber pair of a link, and of leasing it."""
        fiber = self.network.links[link]
        return (fiber.pair_price or 0) + self.years * (fiber.yearly_pair_price or 0)

    def lit_pair(self, link: str) -> float:
        """Return what it costs to go on using a pair that is lit today, beyond what is owed."""
        lease = self.years * (self.network.links[link].yearly_pair_price or 0)
        return lease - self.owed_for_pair(link)

    def owed_for_pair(self, link: str) -> float:
        """Return the lease of a pair that is lit today, until `lease_ends` or the horizon."""
        fiber = self.network.links[link]
        if not fiber.lease_ends or not fiber.yearly_pair_price:
            return 0.0
        years_left = (date.fromisoformat(fiber.lease_ends) - self.today).days / _DAYS_A_YEAR
        return min(max(years_left, 0), self.years) * fiber.yearly_pair_price

    def rent(self, site: str, site_kind: SiteKind) -> float:
        """Return the rent of a site at which a design uses any equipment."""
        network = self.network
        place = network.nodes[site] if site_kind == "node" else network.huts[site]
        return self.years * (place.yearly_rent or 0)
