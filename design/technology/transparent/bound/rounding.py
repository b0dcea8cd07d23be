"""Rounds a bound up to a cost that a design could have."""

import math

from inventory.model import Network

ROUNDING = 1e-7  # the share by which a long sum of decimals may be too high
_RESIDUE = 1e-3  # what may be left of two such sums that cancel, as with installed equipment


def rounded_up(network: Network, bound: float) -> float:
    """Return the next multiple of the prices' greatest common divisor, if they are all whole."""
    catalog = network.catalog
    prices = [catalog.transponder_price, catalog.roadm_degree_price, catalog.line_amplifier_price]
    for link in network.links.values():
        prices += link.pair_price or 0, link.build_price or 0
    if any(price % 1 for price in prices) or not any(prices):
        return bound
    step = math.gcd(*map(int, prices))
    return float(math.ceil((bound * (1 - ROUNDING) - _RESIDUE) / step) * step)
