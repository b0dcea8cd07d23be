"""The coherent equipment that is installed, and what one fiber pair needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from design.equipment import EQUIPMENT_TYPES, EquipmentPool, is_pooled, unit_price
from design.model import Placed, Stop
from design.technology.transparent.lines import LineDesign
from inventory.model import COHERENT_KINDS, EquipmentKind, Network


def units_of_a_pair(line_design: LineDesign) -> Counter[tuple[EquipmentKind, Stop]]:
    """Count the ROADM degrees and amplifiers that light one fiber pair of a line."""
    units = Counter[tuple[EquipmentKind, Stop]]()
    for section in line_design.sections:
        start = Stop(section.start.site, section.start.site_kind, section.links[0])
        units.update(("roadm_degree", stop) for stop in (start, section.end))
        units.update(("line_amplifier", stop) for stop in section.stops[1:-1])
    return units


def pool_at(kind: EquipmentKind, stop: Stop) -> EquipmentPool:
    """Return the pool from which a stop gets its units of a kind."""
    # An amplifier in a town lies between two links, and may be listed against either.
    between_links = kind == "line_amplifier" and stop.site_kind == "node"
    link = "" if between_links or is_pooled(kind, stop.site_kind) else stop.link
    return EquipmentPool(stop.site, stop.site_kind, link, kind, 1)


class Stock:
    """The installed units by pool. `take` uses them up, so each bill needs a stock of its own."""

    def __init__(self, network: Network) -> None:
        self._catalog = network.catalog
        # By pool: how many units each link is listed with.
        self._pools: defaultdict[EquipmentPool, Counter[str]] = defaultdict(Counter)
        line_units = Counter[Stop]()
        for unit in network.equipment.values():
            if unit.kind in COHERENT_KINDS:
                stop = Stop(unit.site, unit.site_kind, unit.link)
                self._pools[pool_at(unit.kind, stop)][unit.link] += unit.quantity
                if EQUIPMENT_TYPES[unit.kind].lights_pair:
                    line_units[stop] += unit.quantity
        self.most_pairs = max(line_units.values(), default=0)  # for which any site is equipped

    def count(self, kind: EquipmentKind, stop: Stop) -> int:
        """Return how many units of a kind are there for use at a stop."""
        return sum(self._pools.get(pool_at(kind, stop), {}).values())

    def line_units(self) -> Iterator[tuple[EquipmentPool, int]]:
        """Yield each pool of ROADM degrees or amplifiers, and how many it has."""
        for pool, by_link in self._pools.items():
            if EQUIPMENT_TYPES[pool.kind].lights_pair:
                yield pool, by_link.total()

    def take(self, kind: EquipmentKind, stop: Stop, quantity: int) -> Iterator[Placed]:
        """Yield the lines of a bill: what is there and is now used up, then what must be bought."""
        by_link = self._pools[pool_at(kind, stop)]
        for link in sorted(by_link):
            if reused := min(by_link[link], quantity):
                by_link[link] -= reused
                quantity -= reused
                yield Placed(kind, 1, reused, 0, stop.site, stop.site_kind, link, reused=True)
        if quantity:
            cost = quantity * unit_price(self._catalog, kind)
            yield Placed(kind, 1, quantity, cost, stop.site, stop.site_kind, stop.link)
