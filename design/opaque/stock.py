"""The equipment that is installed, and what is left of it once some is taken."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from design.model import Placed
from inventory.catalog import Catalog
from inventory.model import OPAQUE_KINDS, EquipmentKind, Network, SiteKind

Unit = tuple[EquipmentKind, int, str, SiteKind]  # its kind and size, and its site
Stock = Mapping[str, Counter[Unit]]  # by link


def installed_stock(network: Network) -> Stock:
    stock: defaultdict[str, Counter[Unit]] = defaultdict(Counter)
    for unit in (unit for unit in network.equipment.values() if unit.kind in OPAQUE_KINDS):
        stock[unit.link][unit.kind, unit.size, unit.site, unit.site_kind] += unit.quantity
    return dict(stock)


def shifted(stock: Stock, equipment: Iterable[Placed], sign: int) -> Stock:
    """With the reused equipment taken out (-1), or put back (1)."""
    changed: dict[str, Counter[Unit]] = {}
    for item in (item for item in equipment if item.reused):
        if item.link not in changed:
            changed[item.link] = stock[item.link].copy()
        changed[item.link][item.kind, item.size, item.site, item.site_kind] += sign * item.quantity
    return {**stock, **changed} if changed else stock


def price_of(catalog: Catalog, kind: EquipmentKind, size: int) -> float:
    if kind in ("te", "regenerator"):
        return catalog.te_price if kind == "te" else catalog.regenerator_price
    for module in catalog.modules:
        if module.size == size:
            return module.amplifier_price if kind == "amplifier" else module.mux_price
    return 0.0  # installed, but no longer in the catalog, so never reused
