"""The equipment that is installed, and what is left of it once some is taken."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from design.model import Placed
from inventory.catalog import Catalog
from inventory.model import OPAQUE_KINDS, EquipmentKind, Network, SiteKind

Unit = tuple[EquipmentKind, int, str, SiteKind]  # its kind and size, and its site's name and kind
OpaqueStock = Mapping[str, Counter[Unit]]  # by link of the inventory: how many of each unit


def installed_stock(network: Network) -> OpaqueStock:
    """Count the network's installed equipment of the opaque kinds."""
    stock: defaultdict[str, Counter[Unit]] = defaultdict(Counter)
    for unit in network.equipment.values():
        if unit.kind in OPAQUE_KINDS:
            stock[unit.link][unit.kind, unit.size, unit.site, unit.site_kind] += unit.quantity
    return dict(stock)


def retired_sizes(catalog: Catalog, stock: OpaqueStock, links: Iterable[str]) -> list[int]:
    """List the sizes of module that are installed on these links, and are no longer sold."""
    units = (unit for link in links for unit in stock.get(link, ()))
    sizes = {size for kind, size, *_ in units if kind == "amplifier"}
    return sorted(sizes.difference(module.size for module in catalog.modules))


def replacement(catalog: Catalog, size: int) -> tuple[int, int]:
    """Return a size that is sold, and how many such modules hold what one of this size does."""
    sold = sorted(module.size for module in catalog.modules)
    nearest = next((other for other in sold if other >= size), sold[-1])
    return nearest, math.ceil(size / nearest)


def shifted(stock: OpaqueStock, equipment: Iterable[Placed], sign: int) -> OpaqueStock:
    """Return the stock with the reused units of `equipment` taken out (-1) or put back (1).

    The given stock is not changed.
    """
    changed: dict[str, Counter[Unit]] = {}
    for item in equipment:
        if not item.reused:
            continue
        if item.link not in changed:
            changed[item.link] = stock[item.link].copy()
        changed[item.link][item.kind, item.size, item.site, item.site_kind] += sign * item.quantity
    # Without the kinds of which none is left, since any stock at all makes a system slow to price.
    return {**stock, **{link: +units for link, units in changed.items()}} if changed else stock
