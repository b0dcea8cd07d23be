"""Lengths for the links whose rows give none, from the map."""

from contextlib import suppress
from dataclasses import replace

from inventory.geo import apart_km, line_km, on_earth
from inventory.importing.draft import Draft
from inventory.importing.inference.lengths import fitting_units
from inventory.importing.inference.span_ends import detail_of
from inventory.model import Link, Network
from inventory.report import Place, quoted
from inventory.spelling import speller_of
from inventory.tables.cells import BadCell, as_number
from inventory.tables.headers import HeaderMap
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
        start, end = (nodes.get(node_name(name)) for name in (link.source, link.target))
        km = apart_km(start, end)
        way = "the great-circle distance, which real fiber exceeds"
        if len(line) > 1 and all(map(on_earth, line)):
            km, way = line_km(line), "the length of their line on the map"
        if km is None:
            unplaced += [link.name] if start and end else []  # or the checks name the unknown end
            links[link.name] = replace(link, length_km=UNREAD)
            continue
        km = max(_LEAST_KM, round(km, 3))
        draft.report.warn(f"Links without a length were given an estimate, {way}", link.name)
        powers = table.missing_lengths[link.name].items()
        sizes = {name: round(getattr(link, name) * km**power, 6) for name, power in powers}
        links[link.name] = replace(link, length_km=km, **sizes)
    if "node" not in draft.unreadable and not table.missing_columns:
        _report_unplaced(unplaced, table, draft)
    if "length_km" not in table.columns and not table.missing_columns:
        _require_no_unread_lengths([k for k in links.values() if k.length_km > 0], table, draft)


def _require_no_unread_lengths(links: list[Link], table: Table, draft: Draft) -> None:
    """Report each custom column whose numbers fit the estimates, and so may be the true lengths."""
    headers = HeaderMap(draft.options.columns)
    for header in table.custom:
        if header not in table.labels or headers.mapped("links", header) or detail_of(header):
            continue
        pairs = []
        for link in links:
            with suppress(BadCell):
                number, _ = as_number(link.custom.get(header, ""), {".": True, ",": False})
                pairs.append((number, link.length_km))
        if 2 * len(pairs) > len(links) and fitting_units(pairs):
            draft.report.fault(
                Place(table.file, table.header_row),
                f"There is no column 'length_km', but {quoted(header)} fits the map as lengths.",
                f'Give --column "{header}=length". Or, to have the lengths estimated, '
                f'give --column "{header}=custom".',
            )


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
