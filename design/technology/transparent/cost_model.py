"""What slots cost on each logical link of a transparent design, as far as routes alone tell.

The true load of a route depends on the modes of its segments, and its true cost on regenerators and
on spectrum, all of which the search chooses. These figures choose its first routes, and pack
demands into short fiber. They are optimistic, and every design that they lead to is lit and priced.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from design.arrays import Floats
from design.fiber.line import line_along
from design.fiber.logical_link import undirected
from design.fiber.survey import FiberSurvey
from design.model import Path, Routing
from design.technology.transparent import noise
from design.technology.transparent.equipping import equip_trunks
from design.technology.transparent.line_parts import LineParts, Need
from design.technology.transparent.lines import line_design_of
from design.technology.transparent.stock import Stock
from design.technology.transparent.trunks import gbps_of, slots_by_mode
from design.topology.backbone import Backbone
from design.topology.cost_model import (
    UNLIMITED,
    CostModel,
    EquippedRouting,
    FiberSupply,
    SiteCounts,
    fewest_spans,
)
from design.topology.topology import Topology
from inventory.model import Demand, Network

# A path across a mesh has about so many links, for the square root of all that the mesh has.
_HOPS_PER_ROOT = 0.65
_DEMAND_SECONDS, _CARRIER_SECONDS = 1e-5, 1e-6  # to equip one, for each link that it crosses


class TransparentCostModel(CostModel):
    """Loads are slots. A link costs its fiber pairs, each with the fewest amplifiers."""

    def __init__(self, survey: FiberSurvey, backbone: Backbone) -> None:
        self._survey = survey
        self._logical_links = backbone.logical_links
        network = survey.network
        catalog = network.catalog
        self._parts = LineParts(survey.prices)
        self._longest_span_km = survey.line_system.longest_span_km(network)
        if self._parts.pumps():  # which are for the spans that are longer than this
            budget_db = noise.max_gain_db(catalog) - catalog.connector_loss_db
            self._longest_span_km = budget_db / catalog.fiber_loss_db_per_km
        marks_km = [line_along(network, link).km for link in self._logical_links]
        self._amplifiers = [self._fewest_amplifiers(km) for km in marks_km]
        self._pair_prices = [
            self._pair_price(km) + sum(map(survey.prices.new_pair, link.links))
            for link, km in zip(self._logical_links, marks_km, strict=True)
        ]
        self.rate = np.array(self._pair_prices, float) / catalog.slots_per_pair
        self.supply = _supply(survey, backbone)
        self._least_slots = _least_slots(network)

    def load_of(self, demand: Demand, wavelengths: int) -> int:
        return max(self._least_slots[demand.name] * wavelengths // demand.wavelengths, 1)

    def load_costs(self, link: int, most: int) -> Floats:
        pairs = -(-np.arange(most + 1) // self.supply.pair_size)
        names = self._logical_links[link].links
        lit = np.minimum(pairs, min(self._survey.lit_on(name).total() for name in names))
        prices = self._survey.prices
        degree, amplifier = (
            prices.installed_unit(kind, prices.cheapest_part(kind))
            for kind in ("roadm_degree", "line_amplifier")
        )
        running = 2 * degree + self._amplifiers[link] * amplifier + sum(map(prices.lit_pair, names))
        costs: Floats = (pairs - lit) * float(self._pair_prices[link]) + lit * running
        return costs

    def system_choices(self, link: int) -> list[list[Path]]:
        return [[undirected(self._logical_links[link].links)]]

    def cheapest_sites(self, link: int) -> list[SiteCounts]:
        return [SiteCounts(self._amplifiers[link], regenerators=0)]

    def rough_costs(
        self, km: Sequence[float], pmd_ps2: float, lease: float
    ) -> Callable[[int], float]:
        price = self._pair_price(km) + lease
        return lambda slots: math.ceil(slots / self.supply.pair_size) * price

    def equip(self, topology: Topology, routing: Routing) -> EquippedRouting:
        return equip_trunks(topology.network, topology.options, routing)

    def seconds_to_equip(self) -> float:
        """Estimate it from the links that paths cross, and the carriers that cross them."""
        network = self._survey.network
        links_crossed = 2 * _HOPS_PER_ROOT * math.sqrt(len(self._logical_links))  # on two paths
        carriers = gbps_of(network.demands.values()) / median(m.gbps for m in network.catalog.modes)
        per_link = _DEMAND_SECONDS * len(network.demands) + _CARRIER_SECONDS * carriers
        return links_crossed * per_link

    def _fewest_amplifiers(self, km: Sequence[float]) -> int:
        """Count the amplifiers between a line's ends, if each span is as long as it may be."""
        return (fewest_spans(km, self._longest_span_km) or len(km) - 1) - 1

    def _pair_price(self, km: Sequence[float]) -> float:
        """Return the price of the equipment of one pair, along a line with sites at these km."""
        long_gaps = sum(far - near > self._longest_span_km for near, far in pairwise(km))
        counts = {
            Need("roadm_degree"): 2,
            Need("line_amplifier"): self._fewest_amplifiers(km),
            Need("raman_pump"): 2 * long_gaps,
        }
        offers = ((self._parts.offer(need), count) for need, count in counts.items())
        return sum(offer.price * count for offer, count in offers if offer)


def _supply(survey: FiberSurvey, backbone: Backbone) -> FiberSupply:
    """Return the slots of the fiber. Pairs are all alike, so a lit one is as good as a free one."""
    network = survey.network
    limits = {name: network.links[name].fiber_pairs for name in backbone.crossing}
    pairs = {name: most for name, most in limits.items() if most is not None}
    for name, most in _limits_by_equipment(survey):
        if name in limits:
            pairs[name] = min(most, pairs.get(name, most))
    slots = network.catalog.slots_per_pair
    capacity = [
        min((pairs[name] * slots for name in link.links if name in pairs), default=UNLIMITED)
        for link in backbone.logical_links
    ]
    return FiberSupply(
        pair_size=slots,
        capacity=np.minimum(np.array(capacity, np.int64), UNLIMITED),
        lit_capacity=np.zeros(len(capacity), np.int64),
        free_pairs=pairs,
    )


def _limits_by_equipment(survey: FiberSurvey) -> Iterator[tuple[str, int]]:
    """Yield each link of a live line that needs a part which is no longer sold, with its pairs."""
    network = survey.network
    if not any(part.discontinued for part in network.catalog.parts):
        return
    stock = Stock(network)
    parts = LineParts(survey.prices)
    systems_on = Counter(name for system in survey.built_systems for name in system.links)
    for system in survey.built_systems:
        if all(name in network.links and systems_on[name] == 1 for name in system.links):
            most = stock.pairs_possible(parts, line_design_of(network, system))
            if most is not None and most >= system.fiber_pairs:
                yield from ((name, most) for name in system.links)


def _least_slots(network: Network) -> dict[str, int]:
    """Return, by demand, its share of the slots that the densest mode needs between its ends."""
    between: defaultdict[frozenset[str], list[Demand]] = defaultdict(list)
    for demand in network.demands.values():
        between[frozenset((demand.origin, demand.destination))].append(demand)
    least = {}
    for demands in between.values():
        all_gbps = gbps_of(demands)
        together = min(slots_by_mode(network.catalog, all_gbps))
        for demand in demands:
            gbps = demand.gbps or 0
            share = int(together * gbps / all_gbps) if all_gbps else 0
            least[demand.name] = min(share, *slots_by_mode(network.catalog, gbps))
    return least
