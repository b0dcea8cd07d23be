"""What a trunk or a carrier holds: whole circuits, which take client ports, and bulk."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from inventory.model import Demand

GBPS_ROUNDING = 1e-6


class Payload(NamedTuple):
    """Some traffic, without the names of its demands."""

    circuits: tuple[tuple[float, int], ...] = ()  # each rate with its count, the fastest first
    bulk: float = 0.0  # Gb/s that may be divided, and need no particular port

    @property
    def gbps(self) -> float:
        return self.bulk + sum(rate * count for rate, count in self.circuits)


def circuits_in(gbps: float, client_gbps: float) -> int:
    """Return how many whole circuits of a rate so much traffic is."""
    return math.ceil(gbps / client_gbps - 1e-9)


def payload_from(traffic: Iterable[tuple[float, float | None]]) -> Payload:
    """Add up amounts of Gb/s, each with the rate of its circuits, or None if it is bulk."""
    circuits = Counter[float]()
    bulk = 0.0
    for gbps, client_gbps in traffic:
        if client_gbps:
            circuits[client_gbps] += circuits_in(gbps, client_gbps)
        else:
            bulk += gbps
    return Payload(tuple(sorted((+circuits).items(), reverse=True)), round(bulk, 9))


def payload_of(demands: Iterable[Demand]) -> Payload:
    """Return all the traffic of some demands."""
    return payload_from((demand.gbps or 0, demand.client_gbps) for demand in demands)
