"""The tables of an inventory: its items, its changes and its designs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace

import fiberloom
from inventory.changes import with_renames_joined
from inventory.columns import Column as ItemColumn
from inventory.columns import columns_of
from inventory.custom import MARK
from inventory.history import names_today
from inventory.items import (
    ITEM_TYPES,
    PLURALS,
    Record,
    custom_headers,
    field_values,
    group_links,
    hut_positions,
    items_of,
    listed_items,
    noun,
)
from inventory.model import Network
from inventory.promises import promises_of
from inventory.site_codes import names_by_code
from web import formats
from web.remedies.labels import change_in_words
from web.tables.figures import GAP_COLUMNS, gap_cells, not_carried_cells, not_carried_columns
from web.tables.links import item_url, to_design, to_item, to_network
from web.tables.table import Column, Row, Table, numbers

_FACET_CHOICES = 12
_MEASURES = {"wavelengths": "Wavelengths", "gbps": "Gb/s", "both": "Both"}
_NO_DESIGN = "No design yet. “New design” makes one."


def items_table(network: Network, kind: str, names: Iterable[str] | None = None) -> Table:
    """All items of a kind, or those named."""
    items = listed_items(network, kind)
    chosen = [items[name] for name in (items if names is None else names)]
    rows = list(map(field_values, chosen))
    if kind == "equipment":  # a card may have no link
        rows = [row | {"link": row["link"] or None} for row in rows]
    plural = PLURALS[kind]
    empty = f"No {noun(plural)} yet. Add some, or import a file." if names is None else "None."
    declared = [c for c in columns_of(ITEM_TYPES[kind]) if "table" not in c.left_off]
    columns = [Column("name", "Name", href=to_item(network.name, kind))]
    columns += [
        replace(_column(network, c), optional=c.default in (None, ())) for c in declared[1:]
    ]
    sites = {c.attribute for c in declared if c.refers_to in ("node", "site")}
    codes = names_by_code(network)
    columns = [replace(c, aliases=codes) if c.key in sites else c for c in columns]
    _add_related(network, kind, columns, rows)
    for header in custom_headers(chosen):
        texts = [item.custom.get(header) for item in chosen]
        few = len(set(texts)) <= min(_FACET_CHOICES, len(texts) // 2)
        columns.append(Column(MARK + header, header, facet=few))
        for row, text in zip(rows, texts, strict=True):
            row[MARK + header] = text
    return Table(plural, noun(plural).capitalize(), columns, rows, empty)


def changes_table(changes: Sequence[fiberloom.Change], network: Network | None = None) -> Table:
    """With a network, the changes are stored ones, and lead to the items that still exist."""
    changes = with_renames_joined(changes)

    def href(name: str, row: Row) -> str | None:
        kind, today = row["kind"], row["name_today"]
        if network and kind in PLURALS and today in items_of(network, kind):
            return item_url(network.name, kind, today)
        return None

    stored = [
        numbers("revision", "Revision"),
        Column("at", "When", formats.moment),
        Column("who", "Who", facet=True),
    ]
    columns = [
        *(stored if network else ()),
        Column("action", "Action", facet=True, badge=True),
        Column("kind", "Kind", noun, facet=True),
        Column("name", "Name", href=href),
        Column("detail", "Detail", change_in_words),
    ]
    rows = [{column.key: getattr(change, column.key) for column in columns} for change in changes]
    for row, today in zip(rows, names_today(changes), strict=True):
        row["name_today"] = today
    return Table("changes", "Changes", columns, rows, "No changes since the first import.")


def designs_table(designs: Sequence[fiberloom.DesignSummary], empty: str = _NO_DESIGN) -> Table:
    columns = [
        Column("id", "Design", href=to_design),
        Column("name", "Name"),
        *not_carried_columns(any(one.not_carried for one in designs)),
        Column("network", "Network", href=to_network, facet=True),
        Column("state", "State", facet=True, badge=True),
        Column("protection", "Protection", formats.protection, facet=True),
        Column("architecture", "Architecture", str.capitalize, facet=True),
        Column("method", "Method"),
        numbers("cost", "Cost"),
        *GAP_COLUMNS,
        numbers("short", "Demands short"),
        Column("created", "Made", formats.moment),
    ]
    rows = [
        {
            **asdict(one),
            **not_carried_cells(one.not_carried, one.not_carried_gbps),
            **gap_cells(one.gap, one.gap_of_value, one.bound_scope),
            "state": design_state(one),
        }
        for one in designs
    ]
    return Table("designs", "Designs", columns, rows, empty)


def design_state(design: fiberloom.DesignSummary) -> list[str]:
    return [*(["commissioned"] if design.live else []), "stale" if design.stale else "current"]


def _column(network: Network, declared: ItemColumn) -> Column:
    key, label = declared.attribute, declared.label
    if declared.refers_to == "site":
        return Column(key, label, href=lambda n, row: item_url(network.name, row["site_kind"], n))
    if declared.refers_to:
        return Column(key, label, href=to_item(network.name, declared.refers_to), facet=True)
    if key == "srlgs":
        return Column(key, label, href=to_item(network.name, "risk_group"), facet=True)
    if key == "diverse_from":
        return Column(key, label, href=to_item(network.name, "demand"))
    if key == "avoid":
        kind = {True: "node", False: "link"}
        return Column(
            key, label, href=lambda n, _: item_url(network.name, kind[n in network.nodes], n)
        )
    if declared.choices:
        labels = {value: choice.label for value, choice in declared.choices.items()}
        return Column(key, label, lambda value: formats.text(labels.get(value)), facet=True)
    if declared.value_type in (int, float):
        return numbers(key, label, _degrees if "deg" in declared.units else formats.number)
    return Column(key, label, facet=declared.value_type is not str)


def _add_related(network: Network, kind: str, columns: list[Column], rows: list[Record]) -> None:
    if kind == "node":
        columns += [numbers("links", "Links"), numbers("demands", "Demands")]
        links = Counter(n for link in network.links.values() for n in (link.source, link.target))
        demands = Counter(n for d in network.demands.values() for n in (d.origin, d.destination))
        for row in rows:
            row.update(links=links[row["name"]], demands=demands[row["name"]])
    elif kind == "link":
        columns.insert(4, numbers("huts", "Huts"))  # beside the length
        for row in rows:
            row.update(huts=len(row["huts"]))
    elif kind == "hut":
        passing = Column("links", "Link", href=to_item(network.name, "link"), facet=True)
        columns[1:1] = [passing, Column("km", "At (km)")]
        positions = hut_positions(network)
        for row in rows:
            stops = positions[row["name"]]
            row.update(links=list(stops), km=list(stops.values()))
    elif kind == "demand":
        columns.append(Column("given", "Given in", _MEASURES.__getitem__))
        columns.append(Column("sold_at", "Sold, not yet built, at", numeric=True, optional=True))
        prices = {name: promise.price for name, promise in promises_of(network).items()}
        for row in rows:
            row.update(sold_at=prices.get(row["name"]))
    elif kind == "risk_group":
        columns.insert(1, Column("links", "Links", href=to_item(network.name, "link")))
        members = group_links(network)
        for row in rows:
            row.update(links=members.get(row["name"], []))


def _degrees(value: float) -> str:
    return f"{value:.5f}".rstrip("0").rstrip(".")
