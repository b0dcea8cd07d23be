"""A network with more traffic, or less."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from fiberloom_common.errors import InputError
from inventory.catalog import Catalog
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
    """Return the network with its traffic times a factor.

    Whole circuits and wavelengths are rounded up once for each two ends, and not for each demand.
    """
    between: dict[frozenset[str], list[Demand]] = defaultdict(list)
    for demand in network.demands.values():
        between[frozenset((demand.origin, demand.destination))].append(demand)
    scaled: dict[str, Demand] = {}
    for demands in between.values():
        counted = [demand for demand in demands if _unit_gbps(demand, network.catalog)]
        scaled |= {d.name: _multiplied(d, growth, network.catalog) for d in demands}
        if len(counted) > 1:
            scaled |= {d.name: d for d in _shared_out(counted, growth, network.catalog)}
    demands = [scaled[name] for name in network.demands]
    return with_traffic_settled(with_items(network, "demand", demands))


def next_whole(amount: float) -> int:
    """Return the next whole number. Rounding first keeps 100 × 1.1 from becoming 111."""
    return math.ceil(round(amount, 6))


def _multiplied(demand: Demand, growth: float, catalog: Catalog) -> Demand:
    """Return a demand times a factor, rounded up by itself.

    Without cards its circuits do not count, and part of one makes it bulk traffic.
    """
    wavelengths = max(1, next_whole(demand.wavelengths * growth))
    gbps = round((demand.gbps or 0) * growth, 6)
    if demand.given == "wavelengths":
        gbps = round(float(wavelengths * catalog.wavelength_gbps), 6)
    demand = replace(demand, wavelengths=wavelengths, gbps=gbps)
    if not demand.client_gbps:
        return demand
    circuits = round(gbps / demand.client_gbps, 6)
    if circuits >= 1 and circuits.is_integer():
        return demand
    if not catalog.has_cards:
        return replace(demand, client_gbps=None)
    gbps = round(max(1, math.ceil(circuits)) * demand.client_gbps, 9)
    return replace(demand, gbps=gbps, given="gbps")


def _unit_gbps(demand: Demand, catalog: Catalog) -> float | None:
    """Return the Gb/s of the circuits or wavelengths that a demand is made of, if it is."""
    gbps = demand.gbps or 0
    if demand.client_gbps:
        return demand.client_gbps
    if demand.given != "gbps":
        return gbps / demand.wavelengths
    is_in_wavelengths = round(gbps / catalog.wavelength_gbps, 6).is_integer()
    return catalog.wavelength_gbps if is_in_wavelengths and not catalog.has_cards else None


def _shared_out(demands: list[Demand], growth: float, catalog: Catalog) -> Iterator[Demand]:
    """Yield the demands between two nodes in whole units, which together cover the growth.

    Each is rounded down first. What is then lacking goes to the demands with the protection and
    the client rate that most of the traffic has, as in a forecast, a unit at a time.
    """
    unit = {d.name: _unit_gbps(d, catalog) or 1 for d in demands}
    exact = {d.name: round((d.gbps or 0) * growth / unit[d.name], 9) for d in demands}
    count = {name: max(1, math.floor(units)) for name, units in exact.items()}
    alike: dict[object, list[Demand]] = defaultdict(list)
    for demand in demands:
        alike[demand.protection, unit[demand.name]].append(demand)
    usual = max(alike.values(), key=lambda its: sum(demand.gbps or 0 for demand in its))
    lacking_gbps = sum((exact[name] - count[name]) * unit[name] for name in count)
    lacking = max(0, next_whole(lacking_gbps / unit[usual[0].name]))
    usual.sort(key=lambda d: count[d.name] - exact[d.name])  # those rounded down most come first
    for place, demand in enumerate(usual):
        count[demand.name] += len(range(place, lacking, len(usual)))
    # Bulk traffic in Gb/s need not fill its last wavelength.
    last = usual[(lacking - 1) % len(usual)]
    may_be_part = lacking and last.given == "gbps" and not last.client_gbps
    unfilled = lacking * unit[last.name] - lacking_gbps if may_be_part else 0
    for demand in demands:
        whole = count[demand.name] * unit[demand.name]
        is_counted_in_circuits = demand.given == "wavelengths" and demand.client_gbps
        yield replace(
            demand,
            gbps=round(whole - unfilled if demand is last else whole, 6),
            wavelengths=next_whole(demand.wavelengths * whole / (demand.gbps or whole)),
            given="gbps" if is_counted_in_circuits else demand.given,
        )
