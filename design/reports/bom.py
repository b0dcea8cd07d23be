"""The bill of materials: what to buy for each site, apart from what is there already."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Any, Literal, Protocol

from design.equipment import EQUIPMENT_TYPES, is_pooled
from design.model import Design, FiberCost, Placed
from design.reports.as_json import plain
from fiberloom_common.records import field_names, to_json
from inventory.model import EquipmentKind, SiteKind

Kind = EquipmentKind | Literal["pair", "build"]
Place = SiteKind | Literal["link"]
BomKey = tuple[str, Place, str, Kind, int]  # site, its kind, link, equipment, size
BomKeyWithPart = tuple[BomKey, str | None]

_PLACES_IN_ORDER: tuple[Place, ...] = ("node", "hut", "link")
_KINDS_THAT_END_LIGHT = {
    kind
    for kind, equipment in EQUIPMENT_TYPES.items()
    if equipment.marks_terminal or equipment.pooled_at_nodes
}


@dataclass(frozen=True, slots=True)
class BomLine:
    """One kind, size and part of equipment, at one site, for one link.

    The site of a lease or a build is its link.
    """

    site: str
    site_kind: Place
    link: str
    kind: Kind
    size: int
    new: int
    reused: int
    cost: float  # of the new ones
    part: str | None = None  # of the price list

    @property
    def slot(self) -> BomKey:
        """Where its units stand, and their kind and size. It is no slot of spectrum."""
        return self.site, self.site_kind, self.link, self.kind, self.size

    @property
    def key(self) -> BomKeyWithPart:
        """What tells this line from the others of its bill."""
        return self.slot, self.part


@dataclass(frozen=True, slots=True)
class BomTotal:
    """One kind, size and part of equipment, at all sites together."""

    kind: Kind
    size: int
    new: int
    reused: int
    cost: float
    part: str | None = None


BOM_COLUMNS = tuple(field_names(BomLine))


@dataclass(frozen=True, slots=True)
class Bom:
    """A design's bill of materials."""

    design: str
    lines: tuple[BomLine, ...]  # by site: nodes, huts, then links

    @property
    def cost(self) -> float:
        """The price of all that must be bought."""
        return plain(sum(line.cost for line in self.lines))

    @property
    def totals(self) -> tuple[BomTotal, ...]:
        """The order to place: all sites together, by kind, size and part."""
        groups: dict[tuple[Kind, int, str], list[BomLine]] = defaultdict(list)
        for line in self.lines:
            groups[line.kind, line.size, line.part or ""].append(line)
        return tuple(
            BomTotal(
                kind,
                size,
                new=sum(line.new for line in lines),
                reused=sum(line.reused for line in lines),
                cost=plain(sum(line.cost for line in lines)),
                part=part or None,
            )
            for (kind, size, part), lines in sorted(groups.items())
        )

    @property
    def nodes_as_huts(self) -> set[str]:
        """The nodes that only amplify or regenerate."""
        at_nodes = [line for line in self.lines if line.site_kind == "node"]
        terminals = {line.site for line in at_nodes if line.kind in _KINDS_THAT_END_LIGHT}
        return {line.site for line in at_nodes} - terminals

    def lines_by_link(self) -> defaultdict[str, list[BomLine]]:
        """Return the lines that make up each link's cost. What serves a whole node is in none."""
        by_link = defaultdict(list)
        for line in self.lines:
            if not serves_whole_node(line):
                by_link[line.link].append(line)
        return by_link

    def rows(self) -> list[tuple[Any, ...]]:
        """Return the lines as rows under `BOM_COLUMNS`."""
        return [astuple(line) for line in self.lines]


class BillLine(Protocol):
    """A line of a bill of materials or of an order."""

    @property
    def kind(self) -> Kind: ...
    @property
    def site_kind(self) -> Place: ...


def bill_of_materials(design: Design) -> Bom:
    """Return all that a design uses, new or installed, site by site."""
    return Bom(design.id, bom_lines(design.equipment, design.fiber))


def bom_lines(equipment: Iterable[Placed], fiber: Iterable[FiberCost] = ()) -> tuple[BomLine, ...]:
    """Add up equipment and fiber by site, link, kind, size and part: nodes, huts, then links."""
    groups: dict[BomKeyWithPart, list[Placed | FiberCost]] = defaultdict(list)
    for item in equipment:
        groups[(item.site, item.site_kind, item.link, item.kind, item.size), item.part].append(item)
    for cost in fiber:
        groups[(cost.link, "link", cost.link, cost.kind, 1), None].append(cost)
    lines = [
        BomLine(
            *key,
            new=sum(item.quantity for item in items if not item.reused),
            reused=sum(item.quantity for item in items if item.reused),
            cost=plain(sum(item.cost for item in items)),
            part=part,
        )
        for (key, part), items in groups.items()
    ]
    lines.sort(
        key=lambda line: (_PLACES_IN_ORDER.index(line.site_kind), line.slot, line.part or "")
    )
    return tuple(lines)


def serves_whole_node(line: BillLine) -> bool:
    """Return whether a line's units serve every link of their node, whichever it lists."""
    if line.kind == "pair" or line.kind == "build" or line.site_kind == "link":
        return False
    return is_pooled(line.kind, line.site_kind)


def bom_json(bom: Bom) -> dict[str, Any]:
    """Return a bill of materials as `fiberloom bom --json` prints it."""
    return to_json(bom) | {"cost": bom.cost, "totals": [to_json(total) for total in bom.totals]}
