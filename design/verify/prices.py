"""The verifier's own price of each line of a bill, and what may be bought at all."""

import math

from design.model import Placed
from inventory.catalog import Catalog
from inventory.parts import Part

# By kind of equipment, the kinds of part that it can be. A host names the pluggable that it holds.
_PART_KINDS = {
    "coherent_transponder": ("transponder", "pluggable"),
    "pluggable_host": ("pluggable",),
    "roadm_degree": ("roadm_degree",),
    "line_amplifier": ("line_amplifier",),
    "raman_pump": ("raman",),
}
_SOLD_ONLY_AS_PARTS = ("pluggable_host", "raman_pump")


class PriceList:
    """A catalog's prices, of its parts and of the kinds of equipment that have none."""

    def __init__(self, catalog: Catalog) -> None:
        self._parts = {part.name: part for part in catalog.parts}
        self._by_kind_and_size = {
            ("te", 1): catalog.te_price,
            ("regenerator", 1): catalog.regenerator_price,
            ("coherent_transponder", 1): catalog.transponder_price,
            ("roadm_degree", 1): catalog.roadm_degree_price,
            ("line_amplifier", 1): catalog.line_amplifier_price,
            ("grooming", 1): catalog.grooming_price_per_gbps,
            **{(kind, 1): 0.0 for kind in _SOLD_ONLY_AS_PARTS},
        }
        for module in catalog.modules:
            self._by_kind_and_size["amplifier", module.size] = module.amplifier_price
            self._by_kind_and_size["mux", module.size] = module.mux_price
        on_sale = {part.kind for part in catalog.parts if not part.discontinued}
        self._bought_by_part = {
            *_SOLD_ONLY_AS_PARTS,
            *(kind for kind, part_kinds in _PART_KINDS.items() if on_sale.intersection(part_kinds)),
            *(["coherent_transponder"] if catalog.has_cards else []),
        }

    def part_of(self, item: Placed) -> Part | None:
        """Return the part that a line names, if the list has it as that kind of equipment."""
        part = self._parts.get(item.part or "")
        return part if part and part.kind in _PART_KINDS.get(item.kind, ()) else None

    def of(self, item: Placed) -> float | None:
        """Return the price of one unit of a line, or None if the catalog does not have it."""
        if item.part is None:
            price = self._by_kind_and_size.get((item.kind, item.size))
            if price is None and item.reused and item.kind in ("amplifier", "mux"):
                return 0.0  # a size that is no longer sold stays in service
            return price
        part = self.part_of(item)
        if part is None or item.size != 1:
            return None
        return part.host_price if item.kind == "pluggable_host" else part.price

    def why_not_sold(self, item: Placed) -> str | None:
        """Return why a line that has a price cannot be bought, or None if it can."""
        part = self.part_of(item)
        if part is None:
            return "it is bought, and names no part" if item.kind in self._bought_by_part else None
        # A shelf can still be had for an installed pluggable that is itself no longer sold.
        if part.discontinued and item.kind != "pluggable_host":
            return "it is bought, and the part is discontinued"
        return None


def same_price(one: float, other: float) -> bool:
    """Return whether two sums of money differ by no more than rounding."""
    return math.isclose(one, other, rel_tol=1e-11, abs_tol=1e-6)
