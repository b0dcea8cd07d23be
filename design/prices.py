"""What the optimisers minimise: the price of buying a thing, and of running it over the horizon.

Without a horizon, running costs are 0 here, and what is installed or lit today is free.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from design.equipment import parts_for, unit_price, yearly_price
from inventory.model import EquipmentKind, Hut, Network, Node, SiteKind

DAYS_A_YEAR = 365.25
_held_date = ContextVar[date | None]("costing_date", default=None)


def costing_date() -> date:
    """Return the date from which the leases that are owed are counted."""
    return _held_date.get() or date.today()


@contextmanager
def one_costing_date(day: date | None = None) -> Iterator[None]:
    """Hold the costing date, so that a design and its bound agree if midnight passes meanwhile.

    It also decorates a function. Without a `day`, the date stays what it is now.
    """
    token = _held_date.set(day or costing_date())
    try:
        yield
    finally:
        _held_date.reset(token)


def site_named(network: Network, name: str, site_kind: SiteKind) -> Node | Hut:
    """Return the node or the hut of a name."""
    return network.nodes[name] if site_kind == "node" else network.huts[name]


@dataclass(frozen=True)
class Prices:
    """Prices over a horizon. A design's `objective` is their sum, and the survey's `owed`."""

    network: Network
    years: float = 0.0  # the horizon
    today: date = field(default_factory=costing_date)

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
        """Return the lease of a pair that is leased today, until `lease_ends` or the horizon."""
        yearly = self.network.links[link].yearly_pair_price or 0
        return min(self._years_left(link), self.years) * yearly

    def is_under_contract(self, link: str) -> bool:
        """Return whether a link has a yearly lease whose `lease_ends` is still to come."""
        return self._years_left(link) > 0

    def _years_left(self, link: str) -> float:
        fiber = self.network.links[link]
        if not fiber.lease_ends or not fiber.yearly_pair_price:
            return 0.0
        return max((date.fromisoformat(fiber.lease_ends) - self.today).days, 0) / DAYS_A_YEAR

    @cached_property
    def rents(self) -> Mapping[tuple[str, SiteKind], float]:
        """The `rent` of each site that has any, by its name and kind."""
        sites: list[tuple[str, SiteKind]] = [(name, "node") for name in self.network.nodes]
        sites += [(name, "hut") for name in self.network.huts]
        return {site: rent for site in sites if self.years and (rent := self.rent(*site))}

    def rent(self, site: str, site_kind: SiteKind) -> float:
        """Return the rent of a site at which a design uses any equipment."""
        return self.years * (site_named(self.network, site, site_kind).yearly_rent or 0)
