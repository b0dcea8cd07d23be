"""Warns where a design's prices are not the planner's own."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from design.equipment import EQUIPMENT_TYPES, unit_price
from design.model import Design, Placed
from inventory.catalog import Catalog
from inventory.model import OPAQUE_KINDS, EquipmentKind, Network
from inventory.report import listed

_DEFAULTS = Catalog()


def price_warnings(catalog: Catalog, equipment: Sequence[Placed]) -> Iterator[str]:
    """Yield the warnings on the prices of a design's equipment.

    Built-in prices mislead only where the catalog names a currency or has a price list.
    """
    if not equipment or not (catalog.currency or catalog.parts):
        return
    without_part = [item for item in equipment if item.part is None]
    if equipment[0].kind in OPAQUE_KINDS:
        yield from _opaque_warnings(catalog, without_part)
        return
    unlisted = dict.fromkeys(
        item.kind
        for item in without_part
        if catalog.parts and not item.reused and EQUIPMENT_TYPES[item.kind].part_kinds
    )
    yield from (_not_on_the_list(catalog, kind) for kind in unlisted)
    if built_in := at_built_in_prices(catalog, (i for i in without_part if i.kind not in unlisted)):
        yield (
            f"The prices of {_articles(built_in)} are built-in examples, "
            f"and not {_own_prices(catalog)}. Set {_settings(built_in)} in the catalog."
        )
    if catalog.has_cards:
        yield from _transponders_without_part(without_part)


def replaced_module_warnings(network: Network, design: Design) -> Iterator[str]:
    """Warn of the links where a design buys modules, beside idle ones that are no longer sold."""
    sold = {module.size for module in network.catalog.modules}
    retired = {
        (unit.link, unit.size)
        for unit in network.equipment.values()
        if unit.kind == "amplifier" and unit.size not in sold
    }
    if not retired:
        return
    buying = {i.link for i in design.equipment if i.kind == "amplifier" and not i.reused}
    idle = retired - {(p.name, size) for p in design.links for size, n in p.modules.items() if n}
    if links := sorted(buying.intersection(link for link, _ in idle)):
        yield (
            f"On {listed(links)}, the design buys new modules and leaves idle the installed ones "
            "of a size that the catalog no longer has. Those cannot be added to, so they serve "
            "only a system that has them at every site."
        )


def _opaque_warnings(catalog: Catalog, equipment: Iterable[Placed]) -> Iterator[str]:
    if built_in := at_built_in_prices(catalog, equipment):
        has_coherent_prices = catalog.parts or any(
            unit_price(catalog, kind) != unit_price(_DEFAULTS, kind)
            for kind in EQUIPMENT_TYPES.keys() - OPAQUE_KINDS
        )
        other_way = ", or use --architecture transparent, which uses the prices that you gave"
        yield (
            f"The prices of {_articles(built_in)} are the 2006 defaults of an opaque design, "
            f"and not {_own_prices(catalog)}. Set {_settings(built_in)} in the catalog"
            f"{other_way if has_coherent_prices else ''}."
        )
    elif catalog.parts:
        yield "An opaque design does not use the price list. A transparent one does."


def _not_on_the_list(catalog: Catalog, kind: EquipmentKind) -> str:
    equipment_type = EQUIPMENT_TYPES[kind]
    price = unit_price(catalog, kind)
    example = f"a built-in example, and not {_own_prices(catalog)}"
    caveat = f" That is {example}." if price == unit_price(_DEFAULTS, kind) else ""
    return (
        f"The price list sells no {equipment_type.articles}, so they are priced at the catalog's "
        f"{equipment_type.setting} of {price:,.10g}, with no power, room or support.{caveat} "
        "Add such a part to the list."
    )


def _transponders_without_part(equipment: Iterable[Placed]) -> Iterator[str]:
    by_site = Counter[str]()
    for item in equipment:
        if item.kind == "coherent_transponder" and item.reused:
            by_site[item.site] += item.quantity
    if by_site:
        yield (
            f"The design uses installed transponders that name no part ({by_site.total():,}, at "
            f"{listed(sorted(by_site))}). It assumes that they run any mode for any client, and "
            "cost nothing to run. Give each its part in the equipment table."
        )


def at_built_in_prices(catalog: Catalog, equipment: Iterable[Placed]) -> list[EquipmentKind]:
    """Return the kinds among this equipment whose price the catalog leaves at its default."""
    kinds = {
        kind
        for kind, size in {(item.kind, item.size) for item in equipment}
        if 0 < unit_price(catalog, kind, size) == unit_price(_DEFAULTS, kind, size)
    }
    return [kind for kind in EQUIPMENT_TYPES if kind in kinds]


def _own_prices(catalog: Catalog) -> str:
    return f"prices in {catalog.currency}" if catalog.currency else "from your price list"


def _articles(kinds: Iterable[EquipmentKind]) -> str:
    return _in_a_sentence(EQUIPMENT_TYPES[kind].articles for kind in kinds)


def _settings(kinds: Iterable[EquipmentKind]) -> str:
    return _in_a_sentence(EQUIPMENT_TYPES[kind].setting for kind in kinds)


def _in_a_sentence(words: Iterable[str]) -> str:
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} and {last}" if others else last
