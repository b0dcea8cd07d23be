"""Tables given beside another tool's file, to supply or correct lengths, coordinates and more."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from inventory.columns import columns_of
from inventory.importing.sketch import SketchLink, SketchNode
from inventory.items import Record
from inventory.model import Link, Node
from inventory.report import Place, Report, quoted
from inventory.spelling import Speller
from inventory.tables.headers import BY_DIRECTION
from inventory.tables.table import Row, Table

Sketched = TypeVar("Sketched", SketchNode, SketchLink)


def amend_nodes(nodes: list[SketchNode], table: Table) -> None:
    """Overwrite the nodes' values with those that the table fills in.

    A row that gives one coordinate replaces both.
    """
    for row in table.rows_left_out():
        text = f"Nodes stay in the network's file, though {table.file} leaves out their rows"
        table.report.warn(text, row.text("name"))
    for row, node in _match_by_name(nodes, "node", table):
        is_moved = row.cell("lat") != "" or row.cell("lon") != ""
        values = _filled_values(row, Node)
        if is_moved:
            node.lat, node.lon = values.pop("lat", None), values.pop("lon", None)
        if is_moved or values:
            node.others = node.others | values
            node.place = row.place
            table.report.warn(f"Nodes amended from {table.file}", node.name)


def amend_links(links: list[SketchLink], table: Table) -> None:
    """Overwrite the links' values with those that the table fills in.

    A row finds its link by name or, in a table without names, by its two ends.
    """
    amended: dict[int, Record] = {}
    for row, link in _matches(links, table):
        values = _filled_values(row, Link)
        first = amended.setdefault(id(link), dict(values))
        values |= {n: max(first[n], values[n]) for n in BY_DIRECTION if n in first and n in values}
        row.note_bare_length(str(link.name))
        link.length_km = values.pop("length_km", link.length_km)
        link.dpmd = values.pop("dpmd", link.dpmd)
        link.srlgs = values.pop("srlgs", link.srlgs)
        link.others = link.others | values
        link.place = row.place
        table.report.warn(f"Links amended from {table.file}", link.name)
    _remove_left_out(links, table)


def _remove_left_out(links: list[SketchLink], table: Table) -> None:
    """Remove the links whose rows were left out, as for a status of Decommissioned."""
    gone = replace(table, body=table.left_out, report=Report())
    kept = {id(link) for _, link in _matches(links, replace(table, report=Report()))}
    removed = {id(link) for _, link in _matches(links, gone)} - kept
    links[:] = [link for link in links if id(link) not in removed]


def _matches(links: list[SketchLink], table: Table) -> Iterator[tuple[Row, SketchLink]]:
    if "name" not in table.columns and {"from", "to"} <= table.columns.keys():
        return _match_by_ends(links, table)
    return _match_by_name(links, "link", table)


def _filled_values(row: Row, item_type: type) -> Record:
    """Return, by field, what the row fills in, except the names that identify its item."""
    columns = [c for c in columns_of(item_type) if c.name != "name" and not c.refers_to]
    values = {c.attribute: row.value(replace(c, default=None)) for c in columns}
    values["custom"] = row.custom() or None
    return {name: value for name, value in values.items() if value not in (None, ())}


def _match_by_name(
    items: list[Sketched], kind: str, table: Table
) -> Iterator[tuple[Row, Sketched]]:
    """Yield each row with the item that it names. Report unknown and repeated names."""
    if "name" not in table.columns:
        table.report.fault(Place(table.file), "There is no column 'name'.", "Add it.")
    named = {str(item.name): item for item in items}
    speller = Speller(named)
    seen = set()
    for row in table:
        name = speller.resolve(row.text("name"))
        if name in seen:
            table.report.fault(row.place, f"{quoted(name)} is listed twice.", "Remove one.")
        elif name in named:
            seen.add(name)
            yield row, named[name]
        elif name:
            cause = f"The network's file has no {kind} {quoted(name)}."
            table.report.fault(row.place, cause, speller.hint(name))


def _match_by_ends(links: list[SketchLink], table: Table) -> Iterator[tuple[Row, SketchLink]]:
    """Yield each row with the only link between its two ends, or else report a fault.

    A link may have a row for each direction.
    """
    seen = set()
    between = defaultdict(list)
    for link in links:
        between[frozenset([link.source, link.target])].append(link)
    for row in table:
        start, end = row.text("from"), row.text("to")
        candidates = [] if (start, end) in seen else between[frozenset([start, end])]
        seen.add((start, end))
        if len(candidates) == 1:
            yield row, candidates[0]
        elif start and end:
            cause = f"There is not just one link between {quoted(start)} and {quoted(end)}."
            table.report.fault(row.place, cause, "List each link once, by its name.")
