"""What a load costs on one logical link, as one system or as several in a row."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from design.arrays import Floats
from design.fiber.logical_link import LogicalLink, logical_link_along, undirected
from design.model import Path, System
from design.technology.opaque.fiber import Fiber
from design.technology.opaque.line_system import lit_line_along
from design.technology.opaque.rented_huts import Rents, Site, avoidable_sites
from design.technology.opaque.stock import OpaqueStock
from design.technology.opaque.system_costs import Equipped, SystemCosts
from design.technology.opaque.terminals import Terminals
from inventory.model import Network


class LogicalLinkCosts:
    """Prices and equips a logical link for any load, given some choices of where light ends.

    It takes the cheapest choice for the load, and of equal ones the first.
    """

    def __init__(
        self,
        network: Network,
        logical_link: LogicalLink,
        choices: Sequence[Terminals],
        stock: OpaqueStock,
        fiber: Fiber,
        rents: Rents | None = None,
    ) -> None:
        """`rents` are those of the sites between its ends."""
        self._rents = rents = rents or {}
        self._network = network
        self._logical_link = logical_link
        self._choices = choices
        self.stock = stock
        self.fiber = fiber

        @cache  # choices have systems in common
        def system_between(first_node: int, last_node: int) -> SystemCosts:
            links = undirected(logical_link.links[first_node:last_node])
            line = lit_line_along(network, logical_link_along(network, links))
            return SystemCosts(network, line, stock, fiber, rents)

        # For each choice of terminals: the systems that it puts in a row.
        self.rows: list[list[SystemCosts]] = []
        for terminals in choices:
            inner_ends = [logical_link.nodes.index(node) for node in terminals]
            ends = [0, *inner_ends, len(logical_link.links)]
            self.rows.append([system_between(first, last) for first, last in pairwise(ends)])
        self._terminal_rents = [sum(rents.get((n, "node"), 0.0) for n in one) for one in choices]
        self._with_other_rents: dict[tuple[float, ...], LogicalLinkCosts] = {}
        # The least that a wavelength costs, in full modules that are bought new.
        self.rate = min(sum(system.rate for system in row) for row in self.rows)
        # By load. It is worth keeping, since repairing a design leaves most loads alone.
        self._equipped: dict[int, list[Equipped]] = {}
        self._table: Floats = np.zeros(0)  # the latest, since other backbones ask for it again

    def with_stock(self, stock: OpaqueStock) -> "LogicalLinkCosts":
        """Return a copy that has this installed equipment to reuse."""
        return self._copy_with(stock, self.fiber, self._rents)

    def with_fewest_pairs(self) -> "LogicalLinkCosts":
        """Return a copy that lights as few fiber pairs as it can, where they are limited."""
        none_free = replace(self.fiber, free=dict.fromkeys(self.fiber.free, 0))
        return self._copy_with(self.stock, none_free, self._rents)

    def with_rents(self, rents: Rents) -> "LogicalLinkCosts":
        """Return these costs with other rents at the same sites."""
        if rents == self._rents:
            return self
        key = tuple(rents[site] for site in self._rents)
        if key not in self._with_other_rents:
            self._with_other_rents[key] = self._copy_with(self.stock, self.fiber, rents)
        return self._with_other_rents[key]

    def anew(self) -> "LogicalLinkCosts":
        """Return a copy with nothing installed or leased yet, and no limit on fiber."""
        return self._copy_with({}, self.fiber.unlit(), self._rents)

    def purchase_anew(self) -> "LogicalLinkCosts":
        """Return the same without running costs."""
        return self._copy_with({}, Fiber(), {})

    @cached_property
    def capacity(self) -> float:
        """The most wavelengths that its fiber pairs hold, wherever light ends."""
        by_row = [min(system.capacity for system in row) for row in self.rows]
        # Modules that are no longer sold serve only where light ends as it does today.
        return max(by_row) if any(system.retired_sizes for system in self._systems) else min(by_row)

    @cached_property
    def avoidable_sites(self) -> list[Site]:
        """Its sites that cost rent, and that it might do without."""
        if not self._rents:
            return []
        line = lit_line_along(self._network, self._logical_link)
        return avoidable_sites(line, self._network.catalog, self._rents)

    @property
    def tries_every_reuse(self) -> bool:
        """Whether its costs are sure to be the least, as when nothing is installed mid-system."""
        return not any(system.has_stock_between_ends for system in self._systems)

    def table(self, limit: int) -> Floats:
        """Return the cost of 0 to `limit` wavelengths. Do not change it."""
        table = self._table
        if len(table) != limit + 1:
            tables = {system: system.table(limit) for system in self._systems}
            totals = [np.sum([tables[system] for system in row], axis=0) for row in self.rows]
            for total, rent in zip(totals, self._terminal_rents, strict=True):
                total[1:] += rent
            table = self._table = np.min(totals, axis=0)
        return table

    def rate_up_to(self, most: int) -> float:
        """Return the least that a wavelength costs, bought new, if the load is at most `most`.

        That can be above `rate`, if such a load cannot fill the largest module.
        """
        if not 0 < most < max(module.size for module in self._network.catalog.modules):
            return self.rate
        costs = self._copy_with({}, self.fiber.unlit(), {}).table(most)[1:]
        return float((costs / np.arange(1, most + 1)).min())

    def equip(self, wavelengths: int) -> list[Equipped]:
        """Return the cheapest row of systems that carries this load."""
        if wavelengths not in self._equipped:
            fitting = min(wavelengths, self.capacity)
            options: dict[float, list[Equipped]] = {}  # by cost
            for row, rent in zip(self.rows, self._terminal_rents, strict=True):
                if all(system.capacity >= fitting for system in row):
                    equipped = [system.equip(wavelengths) for system in row]
                    options.setdefault(round(sum(one.cost for one in equipped) + rent, 6), equipped)
            self._equipped[wavelengths] = options[min(options)]
        return self._equipped[wavelengths]

    def as_planned(self, planned: Mapping[Path, System], load: int) -> list[Equipped] | None:
        """Return the row of `planned` systems, by their links, if it has one that holds a load."""
        for row in self.rows:
            equipped = [
                costs.as_built(replace(system, working=load, spare=0))
                for costs in row
                if (system := planned.get(costs.line.logical_link.links))
                and sum(size * count for size, count in system.modules.items()) >= load
            ]
            if len(equipped) == len(row):
                return equipped
        return None

    @property
    def _systems(self) -> set[SystemCosts]:
        return {system for row in self.rows for system in row}

    def _copy_with(self, stock: OpaqueStock, fiber: Fiber, rents: Rents) -> "LogicalLinkCosts":
        return LogicalLinkCosts(
            self._network, self._logical_link, self._choices, stock, fiber, rents
        )
