"""The problem of an opaque design, with the tables of cost that its searches and bounds read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from design.arrays import Floats
from design.problem.problem import Problem
from design.technology.opaque.cost_model import OpaqueCostModel
from design.technology.opaque.rented_huts import Site
from design.topology.topology import Topology


@dataclass(frozen=True, eq=False)
class OpaqueTopology(Topology):
    """A topology whose loads are wavelengths."""

    cost_model: OpaqueCostModel


@dataclass(frozen=True, eq=False)
class OpaqueProblem(Problem):
    """A problem whose cost is a sum over links, each by its load alone.

    With a horizon, that sum leaves out the `fixed_cost`. It is then only an estimate where links
    share a site's rent, or a lease that is owed.
    """

    topology: OpaqueTopology

    @cached_property
    def overload_price(self) -> float:
        """More than any design costs. `cost_table` charges it for a link that is over capacity."""
        at_most_load = self.topology.cost_table(self.most_load)[:, -1].sum()
        at_most_load += self.junction_rents.sum()
        return 10 * float(at_most_load + 1e3 * self.topology.rate.sum()) + 1

    @cached_property
    def sure_terminals(self) -> frozenset[str]:
        """The nodes that have equipment in every design that serves these demands."""
        topology, kept = self.topology, self.kept_loads
        names = (*self.kept, *(request.name for request in self.requests))
        demands = (self.network.demands[name] for name in names)
        nodes = {end for demand in demands for end in (demand.origin, demand.destination)}
        for link in np.flatnonzero(kept.working if self.fixed_requests else kept.total):
            nodes.update(topology.logical_links[link].ends)
        return frozenset(nodes)

    @cached_property
    def fixed_cost(self) -> float:
        """The part of the objective that is in no table: owed leases, and sure terminals' rent."""
        survey = self.topology.survey
        if not survey.horizon:
            return 0.0
        sites: list[Site] = [(node, "node") for node in self.sure_terminals]
        return survey.owed + self.topology.cost_model.rents.total(sites)

    @cached_property
    def junction_rents(self) -> Floats:
        """By link: what lighting it is taken to add in rent, at ends that might stay empty."""
        rents = self.topology.cost_model.rents
        if not rents.of_site:
            return np.zeros(len(self.topology.logical_links))
        return rents.at_ends(self.sure_terminals)

    @cached_property
    def shares_running_costs(self) -> bool:
        """Whether several links may use one rented site, or one lease that is owed."""
        topology = self.topology
        survey, rents = topology.survey, topology.cost_model.rents
        owed = (name for name in survey.leased_links if survey.prices.owed_for_pair(name))
        return (
            bool(self.junction_rents.any())
            or any(map(rents.shared_inside, range(len(topology.logical_links))))
            or any(map(topology.backbone.is_shared, owed))
        )

    def cost_table(self) -> Floats:
        """Return the cost of each [link, wavelengths]. Past its end, cost goes on at the `rate`."""
        table = self.topology.cost_table(self.most_load)
        if self.junction_rents.any():
            table = table + np.outer(self.junction_rents, np.arange(table.shape[1]) > 0)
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
        """Return the same for a lower bound: never above the true cost, infinite if overfull."""
        topology = self.topology
        cost_model = topology.cost_model
        table = topology.cost_table(self.most_load).copy()
        most = table.shape[1] - 1
        for link, logical_link in enumerate(topology.logical_links):
            if (floor := cost_model.floors.of_link(link, most)) is not None:
                unshared = [x for x in logical_link.links if not topology.backbone.is_shared(x)]
                table[link] = floor
                table[link, 1:] += topology.price_to_build(unshared)
        if cost_model.rents.of_site:
            table[:, 1:] += cost_model.rents.least_at_ends(self.sure_terminals)[:, None]
        room = np.maximum(self.room.most, 0)  # a link that is allotted no pairs can still stay dark
        return np.where(np.arange(most + 1) > room[:, None], np.inf, table)
