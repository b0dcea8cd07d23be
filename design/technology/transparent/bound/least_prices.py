"""The least that line equipment, fiber pairs and sites add to the objective of any design."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import chain

from design.fiber.line import line_along
from design.model import Stop
from design.technology.transparent.lines import LineDesign
from design.technology.transparent.noise import pumps_of
from design.topology.topology import Topology
from inventory.model import EquipmentKind, Installed, Network

LINE_KINDS: tuple[EquipmentKind, ...] = ("roadm_degree", "line_amplifier", "raman_pump")


def usable_units(network: Network, kinds: Collection[EquipmentKind]) -> list[Installed]:
    """Return the installed units of some kinds. No design uses one whose part the catalog lacks."""
    known = {None, *(part.name for part in network.catalog.parts)}
    return [u for u in network.equipment.values() if u.kind in kinds and u.part in known]


class LeastPrices:
    """Every unit of a kind has the price of its cheapest part, whatever gain it needs."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self.survey = topology.survey
        self._prices = prices = topology.survey.prices
        network = topology.network
        self.installed = usable_units(network, LINE_KINDS)
        self._of_kind = {k: prices.new_unit(k, prices.cheapest_part(k)) for k in LINE_KINDS}
        if prices.cheapest_part("raman_pump") is None:  # none can be bought, so any price is sound
            pumps = (prices.new_unit("raman_pump", pump.part) for pump in pumps_of(network.catalog))
            self._of_kind["raman_pump"] = max(pumps, default=0.0)
        self.degree = self._of_kind["roadm_degree"]
        self.amplifier = self._of_kind["line_amplifier"]
        self.pumps = 2 * self._of_kind["raman_pump"]  # of one span
        # What a degree costs beyond the half of an amplifier that it stands in for.
        self.extra_degree = max(self.degree - self.amplifier / 2, 0.0)
        # Whether a line costs just its count of units at the catalog's prices.
        self.are_plain = not prices.years and not network.catalog.parts
        self._traffic_ends = {
            end for d in network.demands.values() for end in (d.origin, d.destination)
        }

    def saved_by(self, unit: Installed) -> float:
        """Return the most that one installed unit saves."""
        running = self._prices.installed_unit(unit.kind, unit.part)
        return max(self._of_kind[unit.kind] - running, 0.0)

    @cached_property
    def running_share(self) -> float:
        """The share of its price that a unit costs at least, even if it is installed."""
        priced = (unit for unit in self.installed if self._of_kind[unit.kind])
        shares = (1 - self.saved_by(unit) / self._of_kind[unit.kind] for unit in priced)
        return min(shares, default=1.0) if self._prices.years else 0.0

    def saved_on_pairs(self, link: str) -> float:
        """Return what a link's pairs that are lit or leased today cost less than new ones."""
        leased = range(self.survey.leased_pairs(link))
        new = self._prices.new_pair(link)
        return sum(new - self.survey.price_of_pair(link, number) for number in leased)

    def of_line(self, line_design: LineDesign) -> float:
        """Return the price of the equipment of one pair of a line."""
        price = 2 * len(line_design.sections) * self.degree
        price += len(line_design.amplifiers) * self.amplifier
        return price + sum(self.pumps for span in line_design.spans if span.pump)

    def rent_share(self, stop: Stop) -> float:
        """Return the share of a site's rent that one logical link pays to have equipment there.

        Where traffic ends it is none, since `certain_cost` has that rent.
        """
        rent = self._prices.rent(stop.site, stop.site_kind)
        if not rent or (stop.site_kind == "node" and stop.site in self._traffic_ends):
            return 0.0
        return rent / self._links_at[stop.site, stop.site_kind]

    def certain_cost(self, ends: Iterable[int]) -> float:
        """Return the leases that are owed, and the rent of the junctions at which traffic ends."""
        nodes = {self._topology.junctions[end] for end in ends}
        return self.survey.owed + math.fsum(self._prices.rent(node, "node") for node in nodes)

    @cached_property
    def _links_at(self) -> Counter[tuple[str, str]]:
        network = self._topology.network
        stops = (line_along(network, link).stops for link in self._topology.logical_links)
        return Counter((stop.site, stop.site_kind) for stop in chain.from_iterable(stops))
