"""The coherent equipment that is installed, and what a fiber pair needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from design.model import Placed, Stop, System
from design.opaque.fiber import Lit, lit_today
from design.opaque.stock import Unit
from design.options import DesignOptions
from design.result.ignored import built_otherwise
from design.result.value import unit_price
from design.transparent.lines import Lighting
from inventory.model import COHERENT_KINDS, EquipmentKind, Network

Store = tuple[EquipmentKind, str, str, str]  # units that can stand in for each other


def store_of(kind: EquipmentKind, stop: Stop) -> Store:
    """At a node only a ROADM degree is tied to its link."""
    tied = stop.site_kind == "hut" or kind == "roadm_degree"
    return kind, stop.site_kind, stop.site, stop.link if tied else ""


def units_of_a_pair(lighting: Lighting) -> Counter[tuple[EquipmentKind, Stop]]:
    units = Counter[tuple[EquipmentKind, Stop]]()
    for section in lighting.sections:
        start = Stop(section.start.site, section.start.site_kind, section.links[0])
        units.update(("roadm_degree", stop) for stop in (start, section.end))
        units.update(("line_amplifier", stop) for stop in section.stops[1:-1])
    return units


class Stock:
    """`lit` has the pairs that are lit today, by link."""

    def __init__(self, network: Network, built: Sequence[System] = ()) -> None:
        self._catalog = network.catalog
        self._by_link: defaultdict[Store, Counter[str]] = defaultdict(Counter)
        as_opaque: defaultdict[str, Counter[Unit]] = defaultdict(Counter)
        for unit in (unit for unit in network.equipment.values() if unit.kind in COHERENT_KINDS):
            stop = Stop(unit.site, unit.site_kind, unit.link)
            self._by_link[store_of(unit.kind, stop)][unit.link] += unit.quantity
            if unit.kind != "coherent_transponder":
                as_opaque[unit.link]["amplifier", 1, unit.site, unit.site_kind] += unit.quantity
            if unit.kind == "roadm_degree":
                ending: EquipmentKind = "te" if unit.site_kind == "node" else "regenerator"
                as_opaque[unit.link][ending, 1, unit.site, unit.site_kind] += 1
        self.lit: Lit = lit_today(network, as_opaque, built)
        self._built = built_otherwise(network, DesignOptions(architecture="transparent"))
        self.most_pairs = max(
            (n for units in as_opaque.values() for n in units.values()), default=0
        )

    def count(self, kind: EquipmentKind, stop: Stop) -> int:
        return sum(self._by_link.get(store_of(kind, stop), {}).values())

    def line_units(self) -> Iterator[tuple[EquipmentKind, str, str, str, int]]:
        """Each store of ROADM degrees or amplifiers, and how many it has."""
        for store, held in self._by_link.items():
            if store[0] != "coherent_transponder":
                yield *store, held.total()

    def is_built(self, link: str) -> bool:
        return link in self._built or link in self.lit

    def pairs_lit(self, link: str) -> int:
        return sum(self.lit.get(link, {}).values())

    def take(self, kind: EquipmentKind, stop: Stop, quantity: int) -> Iterator[Placed]:
        """The lines of the bill: what is there and is now used up, then what must be bought."""
        held = self._by_link[store_of(kind, stop)]
        for link in sorted(held):
            if reused := min(held[link], quantity):
                held[link] -= reused
                quantity -= reused
                yield Placed(kind, 1, reused, 0, stop.site, stop.site_kind, link, reused=True)
        if quantity:
            cost = quantity * unit_price(self._catalog, kind)
            yield Placed(kind, 1, quantity, cost, stop.site, stop.site_kind, stop.link)
