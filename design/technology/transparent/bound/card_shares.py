"""What a route must take to stand for some demands on cards, however they are put into trunks.

Weigh each trunk T that the demands can form by some w(T), such that the weights of any trunks that
carry them all add up to w(all) or more. One of a design's trunks is the cheapest for its weight. So
all cost at least as much as one route that takes, in each class and column,

    w(all) × min over T of (what T takes) / w(T).

Any subadditive w is sound. Gb/s is one, and the price of the cards in a class is another, which
makes that class exact. The one is used that gives the dearest route by a rough estimate.

Where only some demands P are protected, a protected route of weight w(P) and an unprotected one of
weight w(all) − w(P) cost no more than any design either, since protection never lowers a price.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import networkx as nx
import numpy as np

from design.arrays import Flags, Floats
from design.legs import hub_ends
from design.model import Trunk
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
from design.technology.transparent.bound.node_pairs import beyond_free_ports
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork, first_edges
from design.technology.transparent.cards.payload import payload_of
from design.technology.transparent.optical_graph import KM, NOISE
from design.topology.topology import Topology
from inventory.model import Demand

_UNSHARED_SPARE = 0.5  # roughly, of what a shared backup takes
_MOST_TRUNKS = 2000  # that are listed. With more, any part of the traffic may be a trunk


class Group(NamedTuple):
    """Demands, and a request that allows every route that any of them may take."""

    demands: Sequence[Demand]
    request: Request


class CardShare(NamedTuple):
    """What one route must take for a group. Cards are in units of `CardValues.unit`."""

    group: Group
    takes: Floats  # [class, column]. A class that is of no use takes infinitely many slots
    at_ends: tuple[float, float]  # the least of any path, at the origin and at the destination
    retunes_all: bool = False  # a shared backup may also retune the cards of another share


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

    def shares(
        self, everyone: Group, protected: Sequence[Group], live: Sequence[Trunk]
    ) -> list[CardShare]:
        """Return the shares of one family, beyond what might ride for nothing in `live` trunks.

        `everyone` asks for no backup. Each of the `protected` groups has some of its demands.
        """
        choices = [*self._choices(everyone, () if live else protected, live)]
        for group in protected:
            choices += self._choices(group, (), live)
        return max(choices, key=lambda shares: sum(map(self._rough_cost, shares)), default=[])

    def _choices(
        self, group: Group, protected: Sequence[Group], live: Sequence[Trunk]
    ) -> Iterator[list[CardShare]]:
        """Yield, for each weight, a group as one share, and as two around each `protected` part."""
        demands, request = group
        payload = payload_of(demands)
        axes = Axes.for_payload(payload, self._values.modes)
        last = axes.cell(payload)
        ends = (self._topology.junctions[end] for end in (request.origin, request.destination))
        in_shelf = tuple(all(end in hub_ends(demand) for demand in demands) for end in ends)
        table = self._table(axes, last, in_shelf)
        counts, gbps = beyond_free_ports(self._topology.network, self._values, payload, live)
        whole = (*(counts[rate] for rate in axes.rates), axes.steps(gbps))
        is_trunk = _possible_trunks(demands, axes, last, any_part=bool(live))
        least = table.least[..., is_trunk]  # [class, column, trunk]
        least[:, SLOTS + 1 :] /= self._values.unit
        fewest = table.subadditive[:, [AT_ORIGIN, AT_DESTINATION]].min(axis=0) / self._values.unit
        fewest = np.moveaxis(np.nan_to_num(fewest, posinf=0.0), 0, -1)  # [*cell, end]
        parts = [
            (part, axes.cell(payload_of(part.demands)))
            for part in protected
            if len(part.demands) < len(demands)
        ]
        for weight in _weights(table.subadditive, axes):
            if not weight[whole] or not np.isfinite(weight).all():
                continue
            by_trunk = weight[is_trunk]
            per_weight = (least[..., by_trunk > 0] / by_trunk[by_trunk > 0]).min(axis=-1)
            yield [CardShare(group, weight[whole] * per_weight, tuple(fewest[whole]))]
            for part, cell in parts:
                if 0 < weight[cell] < weight[whole]:
                    rest = (weight[whole] - weight[cell]) * per_weight
                    yield [
                        CardShare(part, weight[cell] * per_weight, tuple(fewest[cell]), True),
                        CardShare(group, rest, tuple(fewest[whole] - fewest[cell])),
                    ]

    def _rough_cost(self, share: CardShare) -> float:
        """Estimate the price of a share's first paths, each in the class that suits it best."""
        request = share.group.request
        usable = np.isfinite(share.takes[:, SLOTS])
        takes = share.takes[usable]
        at_ends = self._values.unit * (takes[:, AT_ORIGIN] + takes[:, AT_DESTINATION])
        total = retuned = 0.0
        for path, is_shared in zip(request.first, (False, request.scheme.shares), strict=True):
            if not path or not len(takes):
                break
            *gathered, slot_price = self._by_link[:, list(path)].sum(axis=1)
            inner = np.tile(np.floor((gathered / self._reach).max(axis=1)), DIRECT + 1)[usable]
            regenerators = np.where(inner > 0, takes[:, AT_REGENERATOR], 0.0) * inner
            costs = 2 * self._values.unit * regenerators + slot_price * takes[:, SLOTS]
            costs += np.maximum(at_ends - retuned, 0.0) if is_shared else at_ends
            total += costs.min() * (_UNSHARED_SPARE if is_shared else 1)
            retuned = np.inf if share.retunes_all else at_ends[costs.argmin()]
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
