"""The problem of an opaque design, with the tables of cost that its searches and bounds read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from design.arrays import Floats
from design.problem.problem import Problem
from design.technology.opaque.cost_model import OpaqueCostModel
from design.topology.topology import Topology


@dataclass(frozen=True, eq=False)
class OpaqueTopology(Topology):
    """A topology whose loads are wavelengths."""

    cost_model: OpaqueCostModel


@dataclass(frozen=True, eq=False)
class OpaqueProblem(Problem):
    """A problem whose cost is a sum over links, each by its load alone."""

    topology: OpaqueTopology

    @cached_property
    def overload_price(self) -> float:
        """More than any design costs. `cost_table` charges it for a link that is over capacity."""
        at_most_load = self.topology.cost_table(self.most_load)[:, -1].sum()
        return 10 * float(at_most_load + 1e3 * self.topology.rate.sum()) + 1

    def cost_table(self) -> Floats:
        """Return the cost of each [link, wavelengths]. Past its end, cost goes on at the `rate`."""
        table = self.topology.cost_table(self.most_load)
        excess = np.arange(table.shape[1]) - self.room.most[:, None]
        if not (excess[:, -1] > 0).any():
            return table
        # The slope tells a search that a little overload is nearer to fitting than much.
        return np.where(excess > 0, table + self.overload_price * (1 + excess / 100), table)

    @property
    def floor_rate(self) -> Floats:
        """By link: the least that a wavelength costs by the `floor_table`, where all is new."""
        return self.topology.rate

    def floor_table(self) -> Floats:
        """Return the same for a lower bound: never above what must be bought, infinite if overfull.

        The cost table may overstate a link that has much to reuse, or that shares its fiber. There,
        all that is installed counts at its full value.
        """
        topology = self.topology
        cost_model = topology.cost_model
        table = topology.cost_table(self.most_load).copy()
        most = table.shape[1] - 1
        for link, logical_link in enumerate(topology.logical_links):
            names = logical_link.links
            unshared = [name for name in names if not topology.backbone.is_shared(name)]
            if not cost_model.link_costs[link].tries_every_reuse or len(unshared) < len(names):
                all_new = cost_model.load_costs_anew(link, most)
                table[link] = np.maximum(all_new - cost_model.installed_value_on(names), 0)
                table[link, 1:] += topology.price_to_build(unshared)
        room = np.maximum(self.room.most, 0)  # a link that is allotted no pairs can still stay dark
        return np.where(np.arange(most + 1) > room[:, None], np.inf, table)
