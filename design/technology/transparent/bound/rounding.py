"""Rounds a bound up to an objective that a design could have."""

import math
from collections.abc import Iterator

from design.equipment import parts_for
from design.fiber.survey import FiberSurvey
from design.technology.transparent.bound.least_prices import LINE_KINDS
from inventory.model import EquipmentKind

ROUNDING = 1e-7  # the share by which a long sum of decimals may be too high
_RESIDUE = 1e-3  # what may be left of two such sums that cancel, as with installed equipment


def rounded_up(survey: FiberSurvey, bound: float) -> float:
    """Return the next sum of the leases that are owed and of other prices, if those are whole.

    Such sums are multiples of the prices' greatest common divisor.
    """
    prices = list(_every_price(survey))
    if any(price % 1 for price in prices) or not any(prices):
        return bound
    step = math.gcd(*map(int, prices))
    steps = math.ceil((bound * (1 - ROUNDING) - _RESIDUE - survey.owed) / step)
    return float(survey.owed + max(steps, 0) * step)


def _every_price(survey: FiberSurvey) -> Iterator[float]:
    network = survey.network
    prices = survey.prices
    kinds: tuple[EquipmentKind, ...] = "coherent_transponder", *LINE_KINDS
    for kind in kinds:
        if prices.cheapest_part(kind) is None:
            yield prices.new_unit(kind)
        for part in parts_for(network.catalog, kind):
            yield from (prices.new_unit(kind, part.name), prices.installed_unit(kind, part.name))
            if part.is_pluggable:
                yield prices.new_unit("pluggable_host", part.name)
                yield prices.installed_unit("pluggable_host", part.name)
    for name, link in network.links.items():
        yield from (link.build_price or 0, prices.new_pair(name))
        yield from (survey.price_of_pair(name, n) for n in range(survey.leased_pairs(name)))
    if prices.years:
        yield from (prices.rent(name, "node") for name in network.nodes)
        yield from (prices.rent(name, "hut") for name in network.huts)
