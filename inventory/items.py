"""The kinds of item in an inventory, and each item as a record of plain values."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from fiberloom_common.errors import NotFound, did_you_mean, require_choice
from inventory import limits
from inventory.catalog import Catalog
from inventory.columns import columns_of
from inventory.model import Demand, Hut, HutStop, Installed, Link, Network, Node, RiskGroup
from inventory.parts import Part
from inventory.site_codes import site_name

Item = Node | Link | Hut | Demand | Installed | RiskGroup
Record = dict[str, Any]

# Each kind refers only to kinds before it.
ITEM_TYPES: dict[str, type[Item]] = {
    "node": Node,
    "hut": Hut,
    "link": Link,
    "demand": Demand,
    "equipment": Installed,
    "risk_group": RiskGroup,
}
# The field of a Network, and the name of the file.
PLURALS = {
    "node": "nodes",
    "link": "links",
    "hut": "huts",
    "demand": "demands",
    "equipment": "equipment",
    "risk_group": "risk_groups",
}
KINDS = {plural: kind for kind, plural in PLURALS.items()}
_OTHER_WORDS = dict.fromkeys(["srlg", "srlgs", "group", "groups"], "risk_group")
_FIELDS = {cls: tuple(field.name for field in fields(cls)) for cls in ITEM_TYPES.values()}
_KIND_OF = {cls: kind for kind, cls in ITEM_TYPES.items()}
_POINTERS = {cls: [c for c in columns_of(cls) if c.refers_to] for cls in ITEM_TYPES.values()}


def kind_of(item: Item) -> str:
    return _KIND_OF[type(item)]


def kind_named(word: str) -> str:
    """Of a word such as "links", "risk-group" or "srlg". An unknown one stays as it is."""
    word = word.replace("-", "_").replace(" ", "_")
    return KINDS.get(word) or _OTHER_WORDS.get(word, word)


def noun(kind: str) -> str:
    """A kind, or its plural, in a sentence."""
    return kind.replace("_", " ")


def items_of(network: Network, kind: str) -> dict[str, Any]:
    require_choice("kind of item", kind, PLURALS)
    items: dict[str, Any] = getattr(network, PLURALS[kind])
    return items


def listed_items(network: Network, kind: str) -> dict[str, Any]:
    """As the user sees them: a risk group that links name is there, with a record or without."""
    items = items_of(network, kind)
    if kind != "risk_group":
        return items
    return items | {name: RiskGroup(name) for name in group_links(network) if name not in items}


def group_links(network: Network) -> dict[str, list[str]]:
    """For each risk group, the links that are in it."""
    members: dict[str, list[str]] = defaultdict(list)
    for link in network.links.values():
        for group in link.srlgs:
            members[group].append(link.name)
    return members


def records_of(network: Network, items: Iterable[Item]) -> list[Record]:
    """As they are listed: huts and risk groups with their links."""
    positions, members = hut_positions(network), group_links(network)
    return [
        as_record(item, positions)
        | ({"links": members.get(item.name, [])} if isinstance(item, RiskGroup) else {})
        for item in items
    ]


def custom_headers(items: Iterable[Item]) -> list[str]:
    return sorted({header for item in items for header in item.custom})


def find_item(network: Network, kind: str, name: str) -> Item:
    """Return the item of this name. A node may be given by its code."""
    items = listed_items(network, kind)
    name = site_name(network, name) if kind == "node" else name
    if name not in items:
        hint = did_you_mean(name, items)
        raise NotFound(f"Network {network.name!r} has no {noun(kind)} {name!r}. {hint}".rstrip())
    item: Item = items[name]
    return item


def with_items(network: Network, kind: str, items: Iterable[Item]) -> Network:
    changed: dict[str, Any] = {PLURALS[kind]: {item.name: item for item in items}}
    return replace(network, **changed)


def counts(network: Network) -> dict[str, int]:
    """Risk groups are not counted, as most have no record."""
    return {p: len(items_of(network, kind)) for kind, p in PLURALS.items() if kind != "risk_group"}


def field_values(item: Item) -> Record:
    return {name: getattr(item, name) for name in _FIELDS[type(item)]}


def pointers(item: Any) -> dict[str, tuple[str, str]]:
    """By field, the kind and name of the item that it names."""
    found = {}
    for column in _POINTERS[type(item)]:
        kind = item.site_kind if column.refers_to == "site" else column.refers_to
        if (name := getattr(item, column.attribute)) or column.required:
            found[column.attribute] = (kind, name)
    return found


def references(item: Item) -> list[tuple[str, str]]:
    """The kind and name of all that an item points at."""
    stops = item.huts if isinstance(item, Link) else ()
    return [*pointers(item).values(), *(("hut", stop.hut) for stop in stops)]


def in_order(stops: Iterable[HutStop]) -> tuple[HutStop, ...]:
    return tuple(sorted(stops, key=lambda stop: (stop.km, stop.hut)))


def hut_positions(network: Network) -> dict[str, dict[str, float]]:
    """For each hut, its km along each link that passes it."""
    positions: dict[str, dict[str, float]] = defaultdict(dict)
    for link in network.links.values():
        for stop in link.huts:
            positions[stop.hut][link.name] = stop.km
    return positions


def as_record(item: Item, positions: Mapping[str, dict[str, float]]) -> Record:
    """JSON values. As in the files, a hut says where it lies, and a link does not list it."""
    record = {k: list(v) if isinstance(v, tuple) else v for k, v in field_values(item).items()}
    record["custom"] = dict(item.custom)
    if isinstance(item, Hut):
        record["links"] = positions.get(item.name, {})
    if isinstance(item, Link):
        del record["huts"]
        record["geometry"] = [list(point) for point in item.geometry]
    return record


def catalog_record(catalog: Catalog) -> Record:
    """The catalog as the tables and keys of `catalog.toml`."""
    record = asdict(catalog)
    del record["parts"]  # a table of their own
    failures = {key: record.pop(key) for key in list(record) if isinstance(record[key], dict)}
    lists = {key: list(record[key]) for key in record if isinstance(record[key], tuple)}
    return {**record, **lists, "failures": failures}


def part_record(part: Part) -> Record:
    """Return a row of the price list as JSON values, with ports written as 8x100G."""
    return asdict(part) | {"modes": list(part.modes), "clients": list(map(str, part.clients))}


def equipment_name(kind: str, size: int, site: str, link: str, part: str | None = None) -> str:
    """The name of equipment that was given none."""
    what = f"{kind}{size if size > 1 else ''}"
    if part:
        what = f"host of {part}" if kind == "pluggable_host" else part
    return f"{what} at {site} on {link}" if link else f"{what} at {site}"


def demand_of(
    name: str,
    origin: str,
    destination: str,
    *,
    wavelengths: int | None = None,
    gbps: float | None = None,
    **others: Any,
) -> Demand:
    """From either measure, or both. An import or an edit then settles the one that is missing."""
    given: Any = "wavelengths" if gbps is None else "gbps" if wavelengths is None else "both"
    count = 1 if wavelengths is None else wavelengths
    return Demand(name, origin, destination, count, gbps=gbps, given=given, **others)


def with_traffic_settled(network: Network) -> Network:
    """Each demand with the measure that was not given as the catalog makes it."""
    each = network.catalog.wavelength_gbps

    def settled(demand: Demand) -> Demand:
        gbps, wavelengths = demand.gbps or 0, demand.wavelengths
        if demand.given == "wavelengths":
            gbps = round(float(wavelengths * each), 6)
        elif demand.given == "gbps" and 0 < gbps <= limits.GBPS:  # or else the checks name it
            wavelengths = max(1, math.ceil(round(gbps / each, 9)))
        if (gbps, wavelengths) == (demand.gbps, demand.wavelengths):
            return demand
        return replace(demand, gbps=gbps, wavelengths=wavelengths)

    return with_items(network, "demand", map(settled, network.demands.values()))


def joined_columns(parts: Sequence[Record]) -> Record:
    """Of a link made of these parts, the fields that add up, or of which the least counts.

    A loss that is known of only some parts is not known of the whole, and is None.
    """
    joined = {}
    for column in columns_of(Link):
        known = [p[column.attribute] for p in parts if p.get(column.attribute) is not None]
        if column.joined and known:
            partial = column.attribute == "loss_db" and len(known) < len(parts)
            whole = column.joined(known)
            whole = whole if isinstance(whole, str) else round(whole, 6)
            joined[column.attribute] = None if partial else whole
    return joined


def cut_columns(values: Record, share: float) -> Record:
    """A link's fields, for a piece with this share of its length."""
    sums = [c.attribute for c in columns_of(Link) if c.joined is sum]
    return values | {n: round(values[n] * share, 6) for n in sums if values.get(n) is not None}
