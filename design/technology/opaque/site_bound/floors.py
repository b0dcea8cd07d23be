"""The floors of the chains: costs by load whose sum is no more than any system over them costs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from design.arrays import Floats
from design.model import Design
from design.technology.opaque.modules import Need, cover_costs
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.site_bound.ends import TerminalEnds
from design.technology.opaque.site_bound.gaps import Gaps
from design.technology.opaque.site_bound.parts import PartCosts, end_with_stock, least_rates
from design.technology.opaque.site_bound.regions import FullBackbone, Region
from design.technology.opaque.site_bound.service import chain_loads
from design.technology.opaque.site_bound.shares import shares_by_km
from design.technology.opaque.stock import installed_stock

# A region is priced as new, less all that it has installed, if that is below this share of what the
# best design buys there. Otherwise only its terminals and leases are priced, with their stock.
_LITTLE_INSTALLED = 0.25


@dataclass(frozen=True, eq=False)
class FloorProblem(OpaqueProblem):
    """A problem over the chains, whose bounds read their floors."""

    table: Floats = field(kw_only=True)  # [chain, load]
    rates: Floats = field(kw_only=True)
    offset: float = field(kw_only=True)  # a design costs at least this and the floors at its loads

    @property
    def floor_rate(self) -> Floats:
        return self.rates

    def floor_table(self) -> Floats:
        return self.table


class Floors:
    """Makes the floors for any shares."""

    def __init__(
        self,
        backbone: FullBackbone,
        service: OpaqueProblem,
        parts: PartCosts,
        ends: Sequence[TerminalEnds],
        best: Design,
    ) -> None:
        topology = service.topology
        self._backbone = backbone
        self._service = service
        self._parts = parts
        self._stock = installed_stock(topology.network)
        self._unshared = service.floor_table()  # all but the shares
        self._unshared_rates = topology.rate.copy()
        self._loads = self._unshared.shape[1]
        self._shared = np.array([parts.conversion, parts.amplifier])[:, : self._loads]
        self.share_rates = least_rates(np.array([parts.conversion, parts.amplifier]))  # by kind
        self._offset = service.fixed_cost
        self._junction_rents = topology.cost_model.rents.least_at_ends(service.sure_terminals)

        bought: defaultdict[str, float] = defaultdict(float)  # by link
        for unit in best.equipment:
            bought[unit.link] += unit.cost
        for fiber in best.fiber:
            bought[fiber.link] += fiber.cost
        as_new = []
        for region in backbone.regions:
            installed = topology.cost_model.floors.purchase_value_on(region.links)
            is_new = installed <= _LITTLE_INSTALLED * sum(bought[name] for name in region.links)
            self._price_ends_and_leases(region, is_new)
            if is_new:
                as_new.append(region)
                self._offset -= installed

        self.gaps = Gaps(backbone, as_new)
        self.first_shares = shares_by_km(self.gaps, topology.network.catalog)
        # By [kind, gap]: what a whole share costs at the best design's loads, in whole modules.
        best_loads = np.minimum(chain_loads(topology, best), self._loads - 1)
        self.costs_in_best = self._shared[:, best_loads[self.gaps.chain]]
        self.most_shares = np.full(len(self.gaps), np.inf)  # by gap, of either kind
        # By [kind, gap]: what a whole share costs for the spare that crosses a spur.
        self.spur_costs = np.zeros(self.first_shares.shape)
        for end in ends:
            self._charge_spur(end)

    def problem(self, shares: Floats) -> FloorProblem:
        """Return the problem at these shares, which are by [kind, gap]."""
        service = self._service
        chains = len(self._unshared)
        by_chain = np.array([np.bincount(self.gaps.chain, row, chains) for row in shares]).T
        return FloorProblem(
            **{item.name: getattr(service, item.name) for item in fields(service)},
            table=self._unshared + by_chain @ self._shared,
            rates=self._unshared_rates + by_chain @ self.share_rates,
            offset=self._offset + float((self.spur_costs * shares).sum()),
        )

    def _charge_spur(self, end: TerminalEnds) -> None:
        """Charge a short spur for the spare that crosses it, which its load as a chain omits.

        It pays for one end at most, so that a second end on it is paid for by no share.
        """
        topology, parts = self._service.topology, self._parts
        longest_span_km = max(reach.km for reach in topology.network.catalog.reaches)
        if end.spur is None or end.spur not in self.gaps.of_chain or not end.protected:
            return
        if topology.by_length.weight[end.spur] > longest_span_km:
            return
        gaps = self.gaps.of_chain[end.spur]
        at_terminal = self.gaps.terminal_ends()[gaps]
        self.first_shares[:, gaps] = self.most_shares[gaps] = at_terminal
        extras = [end.extra_for_spare(part) for part in (parts.conversion, parts.amplifier)]
        self.spur_costs[:, gaps] = np.outer(extras, at_terminal)
        self._offset += end.extra_for_spare(parts.te_excess)

    def _price_ends_and_leases(self, region: Region, as_new: bool) -> None:
        """Set the part of a region's floors that is no share. If `as_new`, nothing is installed."""
        topology, parts = self._service.topology, self._parts
        network, survey = topology.network, topology.survey
        most = self._loads - 1
        for number in region.chains:
            chain = topology.logical_links[number]
            cost = np.zeros(self._loads)
            new_cost = np.zeros(len(parts.end))
            yearly = sum(network.links[name].yearly_pair_price or 0 for name in chain.links)
            for node, name in zip(chain.ends, (chain.links[0], chain.links[-1]), strict=True):
                if node in self._backbone.terminals and as_new:
                    new_cost += parts.te_excess
                elif node in self._backbone.terminals:
                    new_cost += parts.end
                    stock = self._stock.get(name, Counter())
                    cost += end_with_stock(network.catalog, stock, node, most)
            for name in chain.links:
                price = network.links[name].pair_price
                if price:
                    new_cost += price * parts.pairs
                if price and not as_new:
                    lit = survey.lit_on(name)
                    sizes = topology.cost_model.floors.sizes
                    cost += cover_costs({s: [Need(1, price, lit[s])] for s in sizes}, most)
            if as_new:
                cost = new_cost[: self._loads].copy()
            cost[1:] += topology.build_price[number] + self._junction_rents[number]
            cost += topology.cost_model.floors.running_costs(number, most)
            new_cost += survey.prices.years * yearly * parts.pairs
            fits = np.isfinite(self._unshared[number])
            self._unshared[number, fits] = cost[fits]
            self._unshared_rates[number] = least_rates(new_cost)
