"""What each kind of equipment costs and does, and which installed units stand in for each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from inventory.catalog import Catalog, Module
from inventory.model import EquipmentKind, SiteKind
from inventory.parts import CARD_KINDS, KWH_A_YEAR_PER_WATT, Part


@dataclass(frozen=True, slots=True)
class EquipmentType:
    """What code that serves every technology needs to know about one kind of equipment."""

    price: Callable[[Catalog, int], float]  # of one unit of a size
    setting: str  # of the catalog, that holds this price
    articles: str  # its name in a sentence, in the plural
    marks_terminal: bool = False  # light ends, or is switched, at a node that has one
    lights_pair: bool = False  # a link that has one is lit, and so has been built
    pooled_at_nodes: bool = False  # any link of its node can use it
    part_kinds: tuple[str, ...] = ()  # of the price list's parts that are such equipment


def _module(catalog: Catalog, size: int) -> Module:
    """Return the module of a size. One that has left the catalog is never reused: it is free."""
    for module in catalog.modules:
        if module.size == size:
            return module
    return Module(size, 0.0, 0.0)


EQUIPMENT_TYPES: dict[EquipmentKind, EquipmentType] = {
    "te": EquipmentType(
        lambda catalog, _: catalog.te_price, "te_price", "TEs", marks_terminal=True
    ),
    "regenerator": EquipmentType(
        lambda catalog, _: catalog.regenerator_price, "regenerator_price", "regenerators"
    ),
    "amplifier": EquipmentType(
        lambda catalog, size: _module(catalog, size).amplifier_price,
        "modules",
        "amplifiers",
        lights_pair=True,
    ),
    "mux": EquipmentType(
        lambda catalog, size: _module(catalog, size).mux_price, "modules", "MUX/DMUXes"
    ),
    "coherent_transponder": EquipmentType(
        lambda catalog, _: catalog.transponder_price,
        "transponder_price",
        "transponders",
        pooled_at_nodes=True,
        part_kinds=CARD_KINDS,
    ),
    "roadm_degree": EquipmentType(
        lambda catalog, _: catalog.roadm_degree_price,
        "roadm_degree_price",
        "ROADM degrees",
        marks_terminal=True,
        lights_pair=True,
        part_kinds=("roadm_degree",),
    ),
    "line_amplifier": EquipmentType(
        lambda catalog, _: catalog.line_amplifier_price,
        "line_amplifier_price",
        "line amplifiers",
        lights_pair=True,
        part_kinds=("line_amplifier",),
    ),
    # These two are sold only as parts. A host's part is the pluggable that it holds.
    "raman_pump": EquipmentType(lambda catalog, _: 0.0, "", "Raman pumps", part_kinds=("raman",)),
    "pluggable_host": EquipmentType(lambda catalog, _: 0.0, "", "hosts", pooled_at_nodes=True),
    "grooming": EquipmentType(
        lambda catalog, _: catalog.grooming_price_per_gbps,
        "grooming_price_per_gbps",
        "grooming at hubs",
        pooled_at_nodes=True,
    ),
}


def unit_price(
    catalog: Catalog, kind: EquipmentKind, size: int = 1, part: str | None = None
) -> float:
    """Return the price of one unit: that of its part, or else the catalog's for its kind."""
    if part is None:
        return EQUIPMENT_TYPES[kind].price(catalog, size)
    listed = catalog.part(part)
    return (listed.host_price or 0.0) if kind == "pluggable_host" else listed.price


def yearly_price(catalog: Catalog, kind: EquipmentKind, part: str | None) -> float:
    """Return a year's support and power for one unit in use. Only parts have any."""
    if part is None:
        return 0.0
    support = unit_price(catalog, kind, part=part) * catalog.part(part).support_percent / 100
    return support + unit_watts(catalog, kind, part) * KWH_A_YEAR_PER_WATT * catalog.price_per_kwh


def unit_watts(catalog: Catalog, kind: EquipmentKind, part: str | None) -> float:
    """Return the power that one unit draws. A host draws none beyond its pluggable's."""
    return 0.0 if part is None or kind == "pluggable_host" else catalog.part(part).watts


def unit_rack_units(catalog: Catalog, kind: EquipmentKind, part: str | None) -> float:
    """Return the room that one unit takes. A host takes none beyond its pluggable's."""
    return 0.0 if part is None or kind == "pluggable_host" else catalog.part(part).rack_units


def parts_for(catalog: Catalog, kind: EquipmentKind) -> list[Part]:
    """Return the parts that are equipment of a kind, discontinued ones included."""
    return [part for part in catalog.parts if part.kind in EQUIPMENT_TYPES[kind].part_kinds]


def is_pooled(kind: EquipmentKind, site_kind: SiteKind) -> bool:
    """Return whether a unit serves its whole site, whichever link it is listed against."""
    return site_kind == "node" and EQUIPMENT_TYPES[kind].pooled_at_nodes


class Located(Protocol):
    """Units of one kind at one place: installed equipment, or a line of a bill."""

    @property
    def kind(self) -> EquipmentKind: ...
    @property
    def size(self) -> int: ...
    @property
    def site(self) -> str: ...
    @property
    def site_kind(self) -> SiteKind: ...
    @property
    def link(self) -> str: ...
    @property
    def part(self) -> str | None: ...


class EquipmentPool(NamedTuple):
    """Names the units that can stand in for each other."""

    site: str
    site_kind: SiteKind
    link: str  # empty where the units serve the whole site
    kind: EquipmentKind
    size: int
    part: str | None = None


def pool_of(units: Located) -> EquipmentPool:
    """Return the pool that these units belong to."""
    link = "" if is_pooled(units.kind, units.site_kind) else units.link
    return EquipmentPool(units.site, units.site_kind, link, units.kind, units.size, units.part)
