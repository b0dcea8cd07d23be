"""Costs by load that no design can beat on a logical link, whatever it reuses or shares."""

from collections.abc import Collection
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from design.arrays import Floats
from design.equipment import unit_price
from design.fiber.survey import FiberSurvey
from design.technology.opaque.fiber import Lease
from design.technology.opaque.line_system import lit_line_along
from design.technology.opaque.rented_huts import least_rent
from design.technology.opaque.stock import installed_stock, replacement, retired_sizes
from design.topology.backbone import Backbone
from inventory.model import SIZED_KINDS

if TYPE_CHECKING:
    from design.technology.opaque.cost_model import OpaqueCostModel


class LinkFloors:
    """Gives lower bounds their costs, where a search's own table may overstate a link."""

    def __init__(self, survey: FiberSurvey, backbone: Backbone, model: "OpaqueCostModel") -> None:
        self._survey = survey
        self._network = survey.network
        self._backbone = backbone
        self._model = model
        self._stock = installed_stock(survey.network)
        # A module that is no longer sold may serve any link: light crosses a short one unamplified.
        catalog = survey.network.catalog
        retired = retired_sizes(catalog, self._stock, self._stock)
        self.sizes = [module.size for module in catalog.modules] + retired
        self.of_link = cache(self._of_link)

    def _of_link(self, link: int, most: int) -> Floats | None:
        """Return the floor of each load up to `most`, or None if the search's own cost is one.

        Builds, and the rent of the link's two ends, are left out. A link that has much to reuse, or
        shares its fiber, is priced as new, less all that is installed on it.
        """
        model, names = self._model, self._backbone.logical_links[link].links
        own_costs = model.link_costs[link]
        costs = own_costs.with_rents(model.rents.least_inside(link))
        shares_fiber = any(map(self._backbone.is_shared, names))
        lists_terminals = model.lists_every_terminal(link)
        is_exact = costs.tries_every_reuse and costs.fiber.lists_every_use and lists_terminals
        if is_exact and not shares_fiber:
            return None if costs is own_costs else costs.table(most)
        to_buy = np.maximum(costs.purchase_anew().table(most) - self.purchase_value_on(names), 0)
        floor: Floats = to_buy + self.running_costs(link, most)
        if self._survey.horizon and lists_terminals:
            # The least purchase and the least running cost may need different modules and huts.
            floor = np.maximum(floor, costs.anew().table(most) - self.value_on(names))
        return floor

    def running_costs(self, link: int, most: int) -> Floats:
        """Return by load the least that a link costs in yearly leases, and in rent inside it."""
        survey, logical_link = self._survey, self._backbone.logical_links[link]
        cost = np.zeros(most + 1)
        if not survey.horizon:
            return cost
        fewest_pairs = -(-np.arange(most + 1) // max(self.sizes))
        for name in logical_link.links:
            cost += Lease.of(survey, name).cost(fewest_pairs)
        if rents := self._model.rents.least_inside(link):
            line = lit_line_along(self._network, logical_link)
            cost[1:] += least_rent(line, self._network.catalog, rents)
        return cost

    def purchase_value_on(self, names: Collection[str]) -> float:
        """Return the most that the equipment and the lit pairs on these links can save in buying.

        A module of a size that is no longer sold is worth those that would have to replace it.
        """
        catalog = self._network.catalog
        pairs_saved = self._pairs_saved_on(names)
        value = 0.0
        for name in names:
            for (kind, size, *_), count in self._stock.get(name, {}).items():
                sold, each = replacement(catalog, size) if kind in SIZED_KINDS else (size, 1)
                value += unit_price(catalog, kind, sold) * each * count
            pairs = self._survey.lit_on(name).total() + pairs_saved
            value += pairs * (self._network.links[name].pair_price or 0)
        return value

    def value_on(self, names: Collection[str]) -> float:
        """Return the most that all which is there can save, the leases that are owed included."""
        value = self.purchase_value_on(names)
        pairs_saved = self._pairs_saved_on(names)
        for name in names if self._survey.horizon else ():
            lease = Lease.of(self._survey, name)
            value += lease.owed * lease.pairs + (lease.price + lease.owed) * pairs_saved
        return value

    def _pairs_saved_on(self, names: Collection[str]) -> int:
        """Count the further pairs that these links' modules would take, in sizes that are sold."""
        catalog = self._network.catalog
        lit = (pairs for name in names for pairs in self._survey.lit.get(name, {}).items())
        return sum((replacement(catalog, size)[1] - 1) * count for size, count in lit)
