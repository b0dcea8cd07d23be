"""A quick estimate of what a new opaque system costs, for searches that price thousands."""

import math
from collections.abc import Sequence

from design.technology.opaque.line_system import most_pmd_ps2
from design.topology.cost_model import fewest_spans
from inventory.catalog import Catalog


class RoughCosts:
    """Prices a system as if PMD and loss were spread evenly along it, with two sizes of module.

    `SystemCosts` has the true figure.
    """

    def __init__(self, catalog: Catalog, km: Sequence[float], pmd_ps2: float, lease: float) -> None:
        self._sizes = [module.size for module in catalog.modules]
        # For each placement: the price of a wavelength, and that of a module of each size.
        self._prices: list[tuple[float, list[float]]] = []
        for sections, spans in _sections_and_spans(catalog, km, pmd_ps2):
            per_wavelength = 2 * catalog.te_price + (sections - 1) * catalog.regenerator_price
            per_module = [
                (spans + sections) * module.amplifier_price
                + 2 * sections * module.mux_price
                + lease
                for module in catalog.modules
            ]
            self._prices.append((per_wavelength, per_module))

    def cost(self, wavelengths: int) -> float:
        """Return the estimate for a load. It is infinite if the system cannot be lit."""
        costs = (
            per_wavelength * wavelengths + self._cover(per_module, wavelengths)
            for per_wavelength, per_module in self._prices
        )
        return min(costs, default=math.inf)

    def _cover(self, prices: list[float], wavelengths: int) -> float:
        """Return the price of full modules of one size, with the remainder in those of any."""
        modules = list(zip(self._sizes, prices, strict=True))
        return min(
            wavelengths // size * price + math.ceil(wavelengths % size / other_size) * other_price
            for size, price in modules
            for other_size, other_price in modules
        )


def _sections_and_spans(
    catalog: Catalog, km: Sequence[float], pmd_ps2: float
) -> list[tuple[int, int]]:
    """Count the sections and spans at the longest reach, and at each that saves a regenerator."""
    least_sections = max(math.ceil(pmd_ps2 / most_pmd_ps2(catalog)), 1)
    counts: list[tuple[int, int]] = []
    for reach in sorted(catalog.reaches, key=lambda reach: -reach.km):
        spans = fewest_spans(km, reach.km)
        if spans is None:
            break
        sections = max(math.ceil(spans / reach.max_spans), least_sections)
        if not counts or sections < counts[-1][0]:
            counts.append((sections, max(spans, sections)))
        if sections == least_sections:
            break
    return counts
