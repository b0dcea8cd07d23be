"""What a route must take to stand for some demands on cards, however they are put into trunks.

Weigh each trunk T that the demands can form by some w(T), such that the weights of any trunks that
carry them all add up to w(all) or more. One of a design's trunks is the cheapest for its weight. So
all cost at least as much as one route that takes, in each class and column,

    w(all) × min over T of (what T takes) / w(T).

Any subadditive w is sound. Gb/s is one, and the price of the cards in a class is another, which
makes that class exact. The one is used that gives the dearest route by a rough estimate.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import networkx as nx
import numpy as np

from design.arrays import Flags, Floats
from design.legs import hub_ends
from design.model import Segment, Trunk
from design.problem.request import Request
from design.technology.transparent.bound.card_tables import (
    AT_DESTINATION,
    AT_ORIGIN,
    AT_REGENERATOR,
    DIRECT,
    SLOTS,
    Axes,
    Cell,
    card_table,
)
from design.technology.transparent.bound.card_values import CardValues
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork, first_edges
from design.technology.transparent.cards.payload import Payload, payload_from, payload_of
from design.technology.transparent.optical_graph import KM, NOISE
from design.topology.topology import Topology
from inventory.model import Demand

_MOST_TRUNKS = 2000  # that are listed. With more, any part of the traffic may be a trunk


class CardShare(NamedTuple):
    """Cards are in units of `CardValues.unit`."""

    takes: Floats  # [class, column]. A class that is of no use takes infinitely many slots
    at_ends: tuple[float, float]  # the least of any path, at the origin and at the destination


class CardShares:
    """Works out the shares of the commodities of one relaxed network."""

    def __init__(self, topology: Topology, values: CardValues, network: RelaxedNetwork) -> None:
        self._topology = topology
        self._values = values
        self._catalog = topology.network.catalog
        self._table = cache(lambda *key: card_table(self._catalog, values, *key))
        # For the rough estimate, by logical link: its least noise, its dispersion, a slot's price.
        firsts = first_edges(network.piece)
        by_edge = (
            network.lines.noise,
            network.optical.dispersion_km,
            network.unit_price[: len(network.piece)],
        )
        self._by_link = np.array(
            [np.bincount(network.link[firsts], np.minimum.reduceat(x, firsts)) for x in by_edge]
        )
        self._reach = np.maximum(network.optical.reach[:, [NOISE, KM]], 1e-12)

    def families(self, demands: Iterable[Demand]) -> list[set[float | None]]:
        """Split the client rates of some demands so that no part serves two families.

        Bulk has the rate None. The costs of families add up, retuning included.
        """
        rates = {demand.client_gbps or None for demand in demands}
        joined: nx.utils.UnionFind[float | None] = nx.utils.UnionFind(rates)
        for card in self._values.cards.values():
            joined.union(*(rate for rate in rates if not rate or card.ports_for(rate) != 0))
        return sorted(joined.to_sets(), key=lambda family: max(rate or 0 for rate in family))

    def share(
        self, demands: Sequence[Demand], request: Request, live: Sequence[Trunk]
    ) -> CardShare | None:
        """Return the share of one family, or None if it might ride for nothing in `live` trunks."""
        payload = payload_of(demands)
        axes = Axes.for_payload(payload, self._values.modes)
        last = axes.cell(payload)
        ends = (self._topology.junctions[end] for end in (request.origin, request.destination))
        in_shelf = tuple(all(end in hub_ends(demand) for demand in demands) for end in ends)
        table = self._table(axes, last, in_shelf)

        unplaced = self._beyond_free_ports(payload, axes, live)
        if not any(unplaced):
            return None
        is_trunk = _possible_trunks(demands, axes, last, any_part=unplaced != last or bool(live))
        least = table.least[..., is_trunk]  # [class, column, trunk]
        candidates = []
        for weight in _weights(table.subadditive, axes):
            if weight[unplaced] > 0 and np.isfinite(weight).all():
                by_trunk = weight[is_trunk]
                ratios = least[..., by_trunk > 0] / by_trunk[by_trunk > 0]
                candidates.append(weight[unplaced] * ratios.min(axis=-1))
        if not candidates:
            return None
        takes = max(candidates, key=lambda takes: self._rough_cost(takes, request))
        takes[:, SLOTS + 1 :] /= self._values.unit
        fewest = table.subadditive.min(axis=0).T[unplaced[::-1]] / self._values.unit
        at_ends = np.nan_to_num(fewest, posinf=0.0)
        return CardShare(takes, (float(at_ends[AT_ORIGIN]), float(at_ends[AT_DESTINATION])))

    def _beyond_free_ports(self, payload: Payload, axes: Axes, live: Sequence[Trunk]) -> Cell:
        """Return the cell that is left if each live trunk takes what its emptiest segment can."""
        left = np.array([*axes.cell(payload)[:-1], payload.gbps])
        for trunk in live:
            segments = (*trunk.working, *trunk.backup)
            left -= np.max([self._room(segment, axes.rates) for segment in segments], axis=0)
        return (*(max(int(count), 0) for count in left[:-1]), axes.steps(left[-1]))

    def _room(self, segment: Segment, rates: Sequence[float]) -> list[float]:
        """Return how many more circuits of each rate a segment's carriers can take, and Gb/s."""
        demands = self._topology.network.demands
        clients = [client for carrier in segment.carriers for client in carrier.clients]
        held = payload_from((c.gbps, demands[c.demand].client_gbps) for c in clients)
        gbps = -held.gbps
        ports = Counter({rate: -count for rate, count in held.circuits})
        for carrier in segment.carriers:
            mode = self._catalog.mode(segment.mode_of(carrier))
            gbps += mode.gbps
            for rate in rates:
                on_cards = (self._values.cards[part].ports_for(rate) for part in carrier.parts)
                fit = int(mode.gbps / rate + 1e-9)
                ports[rate] += min([fit, *(count for count in on_cards if count is not None)])
        return [
            *(max(min(ports[rate], int(gbps / rate + 1e-9)), 0) for rate in rates),
            max(gbps, 0),
        ]

    def _rough_cost(self, takes: Floats, request: Request) -> float:
        """Estimate the price of a request's first paths, each in the class that suits it best."""
        total = 0.0
        for path in filter(None, request.first):
            *gathered, slot_price = self._by_link[:, list(path)].sum(axis=1)
            inner = np.tile(np.floor((gathered / self._reach).max(axis=1)), DIRECT + 1)
            usable = np.isfinite(takes[:, SLOTS])
            regenerators = np.where(inner > 0, takes[:, AT_REGENERATOR], 0.0) * inner
            ends = takes[:, AT_ORIGIN] + takes[:, AT_DESTINATION]
            costs = (ends + 2 * regenerators)[usable] + slot_price * takes[usable, SLOTS]
            total += costs.min(initial=np.inf)
        return total


def _weights(subadditive: Floats, axes: Axes) -> Iterator[Floats]:
    """Yield some subadditive weights, by cell."""
    cells = np.indices(subadditive.shape[2:])
    has_bulk = np.isfinite(axes.step_gbps)
    yield 1.0 * cells[-1] if has_bulk else np.tensordot([*axes.rates, 0.0], cells, 1)
    prices = subadditive[:, AT_ORIGIN] + subadditive[:, AT_DESTINATION]
    yield from {weight.tobytes(): weight for weight in prices}.values()


def _possible_trunks(demands: Sequence[Demand], axes: Axes, last: Cell, any_part: bool) -> Flags:
    """Mark the cell of each trunk that the demands can form, or all cells if `any_part` may be."""
    is_trunk = np.ones([count + 1 for count in last], np.bool_)
    sums: set[tuple[float, ...]] = {(0.0,) * len(last)}
    for demand in () if any_part else demands:
        payload = payload_of([demand])
        own = *axes.cell(payload)[:-1], payload.gbps
        sums |= {tuple(a + b for a, b in zip(own, other, strict=True)) for other in sums}
        if len(sums) > _MOST_TRUNKS:
            return is_trunk
    if not any_part:
        is_trunk[:] = False
        for *counts, gbps in sums:
            is_trunk[(*map(int, counts), min(axes.steps(gbps), last[-1]))] = True
    return is_trunk
