"""The traffic between each two nodes: demands whose routes are open, and live trunks that stay."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from design.model import Segment, Trunk
from design.problem.request import Request
from design.technology.transparent.bound.card_values import CardValues
from design.technology.transparent.bound.kept_routes import KeptRoute
from design.technology.transparent.cards.payload import Payload, payload_from
from design.technology.transparent.trunks import TrunkRequest, node_pair
from design.topology.topology import Topology
from inventory.model import Demand, Network


class Member(NamedTuple):
    """A demand whose route is open, with what that route must keep to."""

    demand: Demand
    request: Request


class Fixed(NamedTuple):
    """A live trunk that stays just as it is."""

    trunk: TrunkRequest  # with only its kept demands
    route: KeptRoute


@dataclass(frozen=True)
class NodePair:
    members: list[Member] = field(default_factory=list)
    fixed: list[Fixed] = field(default_factory=list)

    @property
    def live(self) -> list[Trunk]:
        """The trunks that its members might join."""
        return [trunk.baseline for trunk, _ in self.fixed if trunk.baseline]


def node_pairs(
    topology: Topology,
    trunks: Sequence[TrunkRequest],
    new_requests: Iterable[Request],
    fixed: Mapping[int, KeptRoute],
) -> list[NodePair]:
    """Sort the demands of some trunks by their two ends. They are kept, but for the new ones."""
    requests = {request.name: request for request in new_requests}
    pairs: defaultdict[frozenset[int], NodePair] = defaultdict(NodePair)
    for number, trunk in enumerate(trunks):
        pair = pairs[node_pair(trunk.request)]
        pair.members.extend(
            Member(d, requests[d.name]) for d in trunk.demands if d.name in requests
        )
        kept = tuple(demand for demand in trunk.demands if demand.name not in requests)
        unprotected = trunk.unprotected.union(trunk.baseline.unprotected if trunk.baseline else ())
        if number in fixed:
            as_live = replace(trunk, demands=kept, unprotected=unprotected)
            pair.fixed.append(Fixed(as_live, fixed[number]))
        elif kept and not trunk.faults:  # with a fault, it may cost less than any sound route
            request = _request_for_kept(topology, trunk)
            for demand in kept:
                its_own = request.unprotected() if demand.name in unprotected else request
                pair.members.append(Member(demand, its_own))
    return list(pairs.values())


def _request_for_kept(topology: Topology, trunk: TrunkRequest) -> Request:
    """Return what is sure of a kept trunk whose segments may change."""
    if trunk.repaired:  # it may end up with no backup at all
        return replace(trunk.request.unprotected(), max_km=np.inf)
    every_link = set(range(len(topology.logical_links)))
    return replace(trunk.request, banned=tuple(every_link.difference(*trunk.request.first)))


def beyond_free_ports(
    network: Network, values: CardValues, payload: Payload, live: Iterable[Trunk]
) -> tuple[dict[float, int], float]:
    """Return the least that needs new carriers: circuits by rate, and Gb/s in all.

    Each live trunk takes as much as its emptiest segment can.
    """
    rates = [rate for rate, _ in payload.circuits]
    left = np.array([*(count for _, count in payload.circuits), payload.gbps])
    for trunk in live:
        segments = (*trunk.working, *trunk.backup)
        left -= np.max([_room(network, values, segment, rates) for segment in segments], axis=0)
    *counts, gbps = np.maximum(left, 0).tolist()
    return dict(zip(rates, map(int, counts), strict=True)), gbps


def _room(
    network: Network, values: CardValues, segment: Segment, rates: Sequence[float]
) -> list[float]:
    """Return how many more circuits of each rate a segment's carriers can take, and Gb/s."""
    clients = [client for carrier in segment.carriers for client in carrier.clients]
    held = payload_from((c.gbps, network.demands[c.demand].client_gbps) for c in clients)
    gbps = -held.gbps
    ports = Counter({rate: -count for rate, count in held.circuits})
    for carrier in segment.carriers:
        mode = network.catalog.mode(segment.mode_of(carrier))
        gbps += mode.gbps
        for rate in rates:
            ports[rate] += values.room(carrier.parts, mode, rate)
    return [*(min(ports[rate], int(gbps / rate + 1e-9)) for rate in rates), gbps]
