"""Puts relaxed links and trunks together into the problem that column generation solves."""

from collections.abc import Callable, Collection, Sequence

from design.problem.request import Request
from design.technology.transparent.bound.by_part import CardsByPart
from design.technology.transparent.bound.card_shares import CardShares
from design.technology.transparent.bound.card_values import CardValues
from design.technology.transparent.bound.commodities import Commodity, make_commodities
from design.technology.transparent.bound.kept_routes import FixedPaths, KeptRoutes
from design.technology.transparent.bound.least_prices import LeastPrices
from design.technology.transparent.bound.node_pairs import node_pairs
from design.technology.transparent.bound.relaxed_network import (
    RelaxedLink,
    RelaxedNetwork,
    Transponders,
    join_links,
)
from design.technology.transparent.optical_graph import EdgeMap
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.sharing import mixes_protection
from design.technology.transparent.trunks import TrunkRequest
from design.topology.topology import Topology
from inventory.model import EquipmentKind


class BoundPosing:
    """Has the prices of one topology, with or without cards."""

    def __init__(self, problem: TrunkProblem, topology: Topology) -> None:
        """The `topology` is the problem's own, or that of its open fiber."""
        stock = problem.stock
        self._mixes = mixes_protection(problem.demand_problem)
        self._topology = topology
        self.prices = LeastPrices(topology)
        network = topology.network
        values = CardValues(topology.survey.prices) if network.catalog.has_cards else None
        self._values = values
        self.pools: Transponders
        self.credit: float  # the most that all installed transponders can save
        if values:
            self.pools = Transponders(values.unit, values.credit_at, values.running_share)
            self.credit = values.credit
        else:
            kind: EquipmentKind = "coherent_transponder"
            price = float(network.catalog.transponder_price)
            self.pools = Transponders(price, lambda stop: price * stock.count(kind, stop), 0.0)
            units = network.equipment.values()
            self.credit = price * sum(unit.quantity for unit in units if unit.kind == kind)

    @property
    def has_cards(self) -> bool:
        return self._values is not None

    def network(self, links: Sequence[RelaxedLink]) -> tuple[RelaxedNetwork, EdgeMap]:
        """Return the relaxed network of these links, and the map whose edges are their pieces."""
        return join_links(self._topology, links, self.prices, self.pools)

    def traffic(
        self,
        network: RelaxedNetwork,
        edges: EdgeMap,
        trunks: Sequence[TrunkRequest],
        new: Collection[Request],
        paths: FixedPaths,
    ) -> tuple[list[Commodity], Callable[[Collection[str]], float]]:
        """Return the commodities of some trunks, whose demands are kept but for the `new` ones.

        With them comes a second bound on the cards alone, given the demands that are not served.
        """
        topology, values = self._topology, self._values
        names = {request.name for request in new}
        # Carriers that overlap take fewer slots than their sum.
        paths = {n: own for n, own in paths.items() if "slot-clash" not in trunks[n].faults}
        kept = KeptRoutes(network, edges, values).of(trunks, names, paths, self._mixes)
        pairs = node_pairs(topology, trunks, new, kept)
        cards = CardShares(topology, values, network) if values else None
        commodities = list(make_commodities(topology.network.catalog, pairs, cards, self._mixes))
        if not values:
            return commodities, lambda _: 0.0
        return commodities, CardsByPart(network, edges, values, pairs).bound_without
