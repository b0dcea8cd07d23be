"""The value of a design: the price of all that it uses, installed or new."""

from collections.abc import Iterable

from design.equipment import unit_price
from design.model import FiberCost, Placed
from inventory.model import Network


def value_of(network: Network, equipment: Iterable[Placed], fiber: Iterable[FiberCost]) -> float:
    """Return what this equipment and fiber would cost if none of it were there."""
    catalog = network.catalog
    value = sum(
        unit_price(catalog, item.kind, item.size, item.part) * item.quantity for item in equipment
    )
    for item in fiber:
        link = network.links[item.link]
        price = link.pair_price if item.kind == "pair" else link.build_price
        value += item.quantity * (price or 0)
    return value
