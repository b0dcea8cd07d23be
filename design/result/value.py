"""The price of all that a design uses, installed or new."""

from collections.abc import Iterable

from design.model import FiberCost, Placed
from design.opaque.stock import price_of
from inventory.catalog import Catalog
from inventory.model import EquipmentKind, Network


def unit_price(catalog: Catalog, kind: EquipmentKind, size: int = 1) -> float:
    coherent = {
        "coherent_transponder": catalog.transponder_price,
        "roadm_degree": catalog.roadm_degree_price,
        "line_amplifier": catalog.line_amplifier_price,
    }
    return coherent[kind] if kind in coherent else price_of(catalog, kind, size)


def value_of(network: Network, equipment: Iterable[Placed], fiber: Iterable[FiberCost]) -> float:
    value = sum(unit_price(network.catalog, p.kind, p.size) * p.quantity for p in equipment)
    for item in fiber:
        link = network.links[item.link]
        value += item.quantity * (
            (link.pair_price if item.kind == "pair" else link.build_price) or 0
        )
    return value
