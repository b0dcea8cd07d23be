"""The order: only what must be bought, with unit prices."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Any

from design.model import Design
from design.reports.as_json import plain
from design.reports.bom import BomLine, Kind, Place, bom_lines, serves_whole_node
from design.result.price_warnings import price_warnings
from design.technology.registry import technology_of
from fiberloom_common.records import field_names, to_json
from inventory.model import EQUIPMENT_KINDS, Network

_FIBER_ARTICLES = {"pair": "Fiber pair, leased", "build": "Link, built"}
_KINDS_IN_ORDER = (*EQUIPMENT_KINDS, *_FIBER_ARTICLES)
_KINDS_WITH_SIZES = ("amplifier", "mux")


@dataclass(frozen=True, slots=True)
class OrderLine:
    """One article for one site and link. The site of a lease or a build is its link."""

    site: str
    site_kind: Place
    link: str
    kind: Kind
    size: int
    quantity: int
    unit_price: float
    cost: float
    part: str | None = None  # of the price list


@dataclass(frozen=True, slots=True)
class OrderTotal:
    """One article at one price, for all sites together."""

    kind: Kind
    size: int
    quantity: int
    unit_price: float
    cost: float
    part: str | None = None


ORDER_COLUMNS = (*field_names(OrderLine, "part"), "currency", "part")


@dataclass(frozen=True, slots=True)
class Order:
    """All that must be bought for a design."""

    design: str
    currency: str  # the catalog's, which may be empty
    lines: tuple[OrderLine, ...]  # by site: nodes, huts, then links
    note: str | None = None  # if its prices are only illustrative

    @property
    def cost(self) -> float:
        return plain(round(sum(line.cost for line in self.lines), 6))

    @property
    def totals(self) -> tuple[OrderTotal, ...]:
        return order_totals(self.lines)

    def rows(self) -> list[tuple[Any, ...]]:
        """Return the lines as rows under `ORDER_COLUMNS`."""
        return [(*astuple(line)[:-1], self.currency, line.part) for line in self.lines]


def order_lines(lines: Iterable[BomLine]) -> tuple[OrderLine, ...]:
    """Return the new units on these lines of a bill, with their unit prices."""
    return tuple(
        OrderLine(
            *line.slot,
            quantity=line.new,
            unit_price=plain(round(line.cost / line.new, 6)),
            cost=line.cost,
            part=line.part,
        )
        for line in lines
        if line.new
    )


def to_buy(design: Design) -> tuple[OrderLine, ...]:
    """Return the lines of a design's order."""
    return order_lines(bom_lines(design.equipment, design.fiber))


def prices_note(network: Network, design: Design) -> str | None:
    """Return a warning if some of a design's prices are only illustrative."""
    if warnings := list(price_warnings(network.catalog, design.equipment)):
        return " ".join(warnings)
    caveat = technology_of(design.options).reporting.price_caveat(network.catalog)
    return f"Prices are {caveat}." if caveat else None


def prices_in_words(network: Network, design: Design) -> str | None:
    """Say, for a summary, where a design's prices come from if they are not the inventory's own."""
    if design.price_list:
        return "from a price list that was given for this design, and not from the inventory's"
    return technology_of(design.options).reporting.price_caveat(network.catalog)


def order_totals(lines: Iterable[OrderLine]) -> tuple[OrderTotal, ...]:
    """Add up the lines of all sites by article. Leases at different prices stay apart."""
    groups: dict[tuple[Kind, int, float, str | None], list[OrderLine]] = defaultdict(list)
    for line in lines:
        groups[line.kind, line.size, line.unit_price, line.part].append(line)
    totals = [
        OrderTotal(
            kind,
            size,
            quantity=sum(line.quantity for line in group),
            unit_price=unit_price,
            cost=plain(round(sum(line.cost for line in group), 6)),
            part=part,
        )
        for (kind, size, unit_price, part), group in groups.items()
    ]
    totals.sort(key=lambda total: (_KINDS_IN_ORDER.index(total.kind), total.size, total.unit_price))
    return tuple(totals)


def article(kind: str, size: int, part: str | None = None) -> str:
    """Return a kind, size and part of equipment as a purchase order names it."""
    name = _FIBER_ARTICLES.get(kind) or EQUIPMENT_KINDS[kind].label
    if part:
        return f"Host for {part}" if kind == "pluggable_host" else f"{part} ({name})"
    return f"{name}, {size} wavelengths" if kind in _KINDS_WITH_SIZES else name


def serves(line: OrderLine | BomLine) -> str:
    """Return the link that a line's units are for, or "any" if their whole node shares them."""
    return "any" if serves_whole_node(line) else line.link


def price_text(amount: float, currency: str = "") -> str:
    """Return an amount to two decimals, or to none if it is whole, with its currency."""
    number = f"{amount:,.2f}".removesuffix(".00")
    return f"{number} {currency}".rstrip()


def order_json(order: Order) -> dict[str, Any]:
    """Return an order as `fiberloom order --json` prints it."""
    totals = [to_json(total) for total in order.totals]
    return to_json(order) | {"cost": order.cost, "totals": totals}
