"""Lengths for the links whose rows give none, from the map."""

import re
from dataclasses import replace

from inventory.geo import apart_km, line_km, on_earth
from inventory.importing.draft import Draft
from inventory.model import Network
from inventory.report import Place, quoted
from inventory.spelling import speller_of
from inventory.tables.cells import cell_at
from inventory.tables.table import UNREAD, Table

_LEAST_KM = 0.1  # for a link whose ends are at one point on the map


def estimate_lengths(draft: Draft, stored: Network) -> None:
    """Give each such link the length of its line, or else the distance between its ends."""
    table = draft.link_table
    if table is None or not table.missing_lengths:
        return
    links, nodes = draft.items["link"], draft.items.get("node", stored.nodes)
    node_name, link_name = speller_of(nodes).resolve, speller_of(links).resolve
    lines = {link_name(name): line for name, line in (draft.geometry or {}).items()}
    unplaced = []
    for link in (links[name] for name in table.missing_lengths if name in links):
        line = lines.get(link.name, [])
        km = apart_km(nodes.get(node_name(link.source)), nodes.get(node_name(link.target)))
        way = "the great-circle distance, which real fiber exceeds"
        if len(line) > 1 and all(map(on_earth, line)):
            km, way = line_km(line), "the length of their line on the map"
        if km is None:
            unplaced.append(link.name)
            links[link.name] = replace(link, length_km=UNREAD)
            continue
        km = max(_LEAST_KM, round(km, 3))
        draft.report.warn(f"Links without a length were given an estimate, {way}", link.name)
        powers = table.missing_lengths[link.name].items()
        sizes = {name: round(getattr(link, name) * km**power, 6) for name, power in powers}
        links[link.name] = replace(link, length_km=km, **sizes)
    if "node" not in draft.unreadable and not table.missing_columns:
        _report_unplaced(unplaced, table, draft)
    for header in _headers_of_numbers(table) if "length_km" not in table.columns else ():
        draft.report.warn(
            f"{table.file}: if {quoted(header)} holds the lengths, give "
            f'--column "{header}=length_km".'
        )


def _headers_of_numbers(table: Table) -> list[str]:
    """Return the custom columns whose first cell is a number, but for those of coordinates."""
    _, first = table.body[0]
    return [
        header
        for header, index in table.custom.items()
        if re.match(r"\d", str(cell_at(first, index))) and not re.search("(?i)lat|lon|lng", header)
    ]


def _report_unplaced(names: list[str], table: Table, draft: Draft) -> None:
    if "length_km" not in table.columns and len(names) == len(table.missing_lengths):
        draft.report.fault(
            Place(table.file, table.header_row),
            "There is no column 'length_km'.",
            'Add it to the header, or name yours with --column "THEIRS=length_km". '
            "Or give the nodes a lat and a lon, from which lengths are estimated.",
        )
        return
    for name in names:
        draft.report.fault(
            draft.places["link", name],
            f"length_km is empty, and an end of link {quoted(name)} has no coordinates.",
            "Fill in the one or the other.",
        )
