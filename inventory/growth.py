"""A network with more traffic, or less."""

import math
from dataclasses import replace

from fiberloom_common.errors import InputError
from inventory.items import with_items, with_traffic_settled
from inventory.model import Demand, Network

MAX_GROWTH = 1000.0


def require_growth(growth: float) -> None:
    """Refuse a factor that `--growth` does not take."""
    if not 0 < growth <= MAX_GROWTH:
        raise InputError(
            f"--growth takes factors above 0 and up to {MAX_GROWTH:g}, "
            f"such as 1.5 for half as much traffic again, not {growth:g}."
        )


def grown(network: Network, growth: float) -> Network:
    """Return the network with each demand times a factor, rounded up to whole wavelengths."""
    demands = [
        replace(
            demand,
            # Rounding first keeps 100 × 1.1 from becoming 111.
            wavelengths=max(1, math.ceil(round(demand.wavelengths * growth, 6))),
            gbps=round((demand.gbps or 0) * growth, 6),
        )
        for demand in network.demands.values()
    ]
    network = with_traffic_settled(with_items(network, "demand", demands))
    demands = [_in_circuits(d, network.catalog.has_cards) for d in network.demands.values()]
    return with_traffic_settled(with_items(network, "demand", demands))


def _in_circuits(demand: Demand, has_cards: bool) -> Demand:
    """Round a demand up to whole circuits. Without cards they do not count, and it becomes bulk."""
    if not demand.client_gbps:
        return demand
    circuits = round((demand.gbps or 0) / demand.client_gbps, 6)
    if circuits >= 1 and circuits.is_integer():
        return demand
    if not has_cards:
        return replace(demand, client_gbps=None)
    gbps = round(max(1, math.ceil(circuits)) * demand.client_gbps, 9)
    return replace(demand, gbps=gbps, given="gbps")
