"""The coherent equipment that is installed, and what one fiber pair needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from design.equipment import EQUIPMENT_TYPES, EquipmentPool, is_pooled, unit_price
from design.model import Placed, Stop, System
from design.prices import Prices
from design.technology.transparent.line_parts import LineParts, Need
from design.technology.transparent.lines import LineDesign
from fiberloom_common.errors import InputError
from fiberloom_common.rounding import rounded_up
from inventory.model import COHERENT_KINDS, EquipmentKind, Network


class Listing(NamedTuple):
    """How the inventory lists some units of a pool."""

    link: str
    part: str | None


def needs_of_a_pair(line_design: LineDesign) -> Counter[tuple[Need, Stop]]:
    """Count the ROADM degrees, amplifiers and pumps that light one fiber pair of a line."""
    return Counter(unit for section in line_design.sections for unit in section.needs())


def pool_at(kind: EquipmentKind, stop: Stop) -> EquipmentPool:
    """Return the pool from which a stop gets its units of a kind."""
    # An amplifier in a town lies between two links, and may be listed against either.
    between_links = kind == "line_amplifier" and stop.site_kind == "node"
    link = "" if between_links or is_pooled(kind, stop.site_kind) else stop.link
    return EquipmentPool(stop.site, stop.site_kind, link, kind, 1)


class Stock:
    """The installed units by pool. A bill uses them up, so each needs a stock of its own."""

    def __init__(self, network: Network) -> None:
        self._catalog = network.catalog
        self._parts = {part.name: part for part in network.catalog.parts}
        self._pools: defaultdict[EquipmentPool, Counter[Listing]] = defaultdict(Counter)
        line_units = Counter[Stop]()
        for unit in network.equipment.values():
            if unit.kind in COHERENT_KINDS:
                stop = Stop(unit.site, unit.site_kind, unit.link)
                listing = Listing(unit.link, unit.part)
                self._pools[pool_at(unit.kind, stop)][listing] += unit.quantity
                if _is_line_equipment(unit.kind):
                    line_units[stop] += unit.quantity
        self.most_pairs = max(line_units.values(), default=0)  # for which any site is equipped

    def count(self, kind: EquipmentKind, stop: Stop) -> int:
        """Return how many units of a kind are there for use at a stop, whatever their parts."""
        return sum(self._pools.get(pool_at(kind, stop), {}).values())

    def serving(self, need: Need, stop: Stop) -> dict[Listing, int]:
        """Return the units at a stop that meet a need."""
        return {
            listing: count
            for listing, count in self._pools.get(pool_at(need.kind, stop), {}).items()
            if count and self._meets(need, listing.part)
        }

    def _meets(self, need: Need, part: str | None) -> bool:
        """Return whether an installed unit meets a need. Nothing is known of an unlisted part."""
        return part is None or (part in self._parts and need.is_met_by(self._parts[part]))

    def pairs_possible(self, parts: LineParts, line_design: LineDesign) -> int | None:
        """Return how many pairs a line can light, if it needs a part that is not on sale."""
        if not self._parts:
            return None
        limits = (
            sum(self.serving(need, stop).values()) // per_pair
            for (need, stop), per_pair in needs_of_a_pair(line_design).items()
            if not parts.offer(need)
        )
        return min(limits, default=None)

    def line_units(self) -> Iterator[tuple[EquipmentPool, int]]:
        """Yield each pool of ROADM degrees, amplifiers or pumps, and how many it has."""
        for pool, listed in self._pools.items():
            if _is_line_equipment(pool.kind):
                yield pool, listed.total()

    def take(self, parts: LineParts, need: Need, stop: Stop, quantity: int) -> Iterator[Placed]:
        """Yield the lines of a bill: what is there and is now used up, then what must be bought."""
        kind = need.kind
        site = stop.site, stop.site_kind

        def preference(listing: Listing) -> tuple[float, str, str]:
            return parts.prices.installed_unit(kind, listing.part), listing.link, listing.part or ""

        serving = self.serving(need, stop)
        for listing in sorted(serving, key=preference):
            if reused := min(serving[listing], quantity):
                self._pools[pool_at(kind, stop)][listing] -= reused
                quantity -= reused
                yield Placed(kind, 1, reused, 0, *site, listing.link, True, listing.part)
        if not quantity:
            return
        offer = parts.offer(need)
        if not offer:
            raise InputError(
                f"Link {stop.link} needs more {EQUIPMENT_TYPES[kind].articles} with a gain of "
                f"{rounded_up(need.gain_db):g} dB at {stop.site}, and the price list sells none "
                "that will do. Add such a part to the list."
            )
        cost = quantity * unit_price(self._catalog, kind, part=offer.part)
        yield Placed(kind, 1, quantity, cost, *site, stop.link, part=offer.part)


def line_equipment(prices: Prices, lit: Sequence[tuple[System, LineDesign]]) -> list[Placed]:
    """Return the bill of the ROADM degrees, amplifiers and pumps of these systems' fiber pairs."""
    stock = Stock(prices.network)
    parts = LineParts(prices)
    wanted = [
        (need, stop, per_pair * system.fiber_pairs)
        for system, line_design in lit
        for (need, stop), per_pair in needs_of_a_pair(line_design).items()
    ]
    order = list(range(len(wanted)))
    if prices.network.catalog.parts:
        # Fewer of the installed units meet a greater need, so it chooses first.
        order.sort(key=lambda number: -wanted[number][0].gain_db)
    lines = {number: list(stock.take(parts, *wanted[number])) for number in order}
    return [line for number in sorted(lines) for line in lines[number]]


def _is_line_equipment(kind: EquipmentKind) -> bool:
    return EQUIPMENT_TYPES[kind].lights_pair or kind == "raman_pump"
