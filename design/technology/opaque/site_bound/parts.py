"""The least that the parts of any system cost, by its load.

A section runs from one point where light turns electrical to the next. With k spans, it needs two
conversions and k + 1 amplifier positions. A conversion is a MUX/DMUX for each module, and for each
wavelength a TE or half a regenerator, whichever is cheaper.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from design.arrays import Floats
from design.technology.opaque.modules import Need, cost_of, cover_costs
from design.technology.opaque.stock import Unit
from inventory.catalog import Catalog, Module


class PartCosts:
    """Tables by load, from 0 on. No load costs more than it would if it were split."""

    def __init__(self, catalog: Catalog, most: int) -> None:
        loads = np.arange(most + 1, dtype=float)
        per_wavelength = min(catalog.te_price, catalog.regenerator_price / 2)

        def modules(price_of: Callable[[Module], float]) -> Floats:
            return cover_costs({m.size: [Need(1, price_of(m))] for m in catalog.modules}, most)

        muxes = modules(lambda module: module.mux_price)
        self.te_price = catalog.te_price
        self.amplifier = modules(lambda module: module.amplifier_price)
        self.conversion = per_wavelength * loads + muxes
        self.te_excess = (self.te_price - per_wavelength) * loads  # of a conversion at a terminal
        self.pairs = modules(lambda _: 1)  # the fewest fiber pairs
        self.end_modules = muxes + self.amplifier
        self.end = self.te_price * loads + self.end_modules  # one end of a system

    def conversion_weights(self, least_load: int) -> list[float]:
        """Return the least and the most that a conversion is of itself and an amplifier."""
        conversion, amplifier = self.conversion[least_load:], self.amplifier[least_load:]
        both = conversion + amplifier
        weights = conversion[both > 0] / both[both > 0]
        return sorted({float(weights.min(initial=1.0)), float(weights.max(initial=0.0))})


def least_rates(table: Floats) -> Floats:
    """Return the least cost for each wavelength of tables whose last axis is the load."""
    return np.asarray((table[..., 1:] / np.arange(1, table.shape[-1])).min(axis=-1))


def end_with_stock(catalog: Catalog, stock: Counter[Unit], node: str, most: int) -> Floats:
    """Return by load what must be bought at a terminal for one link, which has this stock."""
    modules = {
        module.size: [
            Need(1, module.amplifier_price, stock["amplifier", module.size, node, "node"]),
            Need(1, module.mux_price, stock["mux", module.size, node, "node"]),
        ]
        for module in catalog.modules
    }
    for kind, size, *_ in stock:
        if kind == "amplifier" and size not in modules:  # it is no longer sold
            at_end = stock["amplifier", size, node, "node"], stock["mux", size, node, "node"]
            modules[size] = [Need(1, math.inf, min(at_end))]
    tes = [Need(1, catalog.te_price, stock["te", 1, node, "node"])]
    return cover_costs(modules, most) + cost_of(tes, np.arange(most + 1))
