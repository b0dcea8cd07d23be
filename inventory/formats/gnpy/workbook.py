"""GNPy's workbook: the sheets Nodes, Links and Service. A row of Links is one span."""

from collections import Counter
from dataclasses import replace
from math import sqrt

from inventory.custom import custom_of
from inventory.files.source import Source
from inventory.files.workbooks import Cells, Sheet
from inventory.formats.chains import Passed, chains_of, joined
from inventory.formats.fields import Fields
from inventory.formats.gnpy.losses import Loss, fiber_loss, not_below_zero, splice_loss, with_loss
from inventory.formats.gnpy.services import add_service, site_name, warn_of_constraints
from inventory.formats.gnpy.several import add_topology
from inventory.formats.topology import require_content, without_null_island
from inventory.importing.sketch import Sketch, SketchHut, SketchLink, SketchNode
from inventory.items import Record
from inventory.report import Place, Report, quoted, refusal
from inventory.spelling import Speller
from inventory.tables.headers import key
from inventory.tables.table import UNREAD

_BLANK_DISTANCE_KM = 80  # as GNPy has it
_HEADER_ROWS = 20
_WEST = " (west)"
_KEPT = ("State", "Country", "Region")  # as custom fields
_LOSSES = ("lineic att", "Con_in", "Con_out")
# The columns that each sheet needs, and the others that are read.
_COLUMNS = {
    "nodes": (["City"], ["Latitude", "Longitude", "Type", *_KEPT]),
    "links": (
        ["Node A", "Node Z", "Distance (km)"],
        ["PMD", "Cable id", "Fiber type", *_LOSSES, *_KEPT],
    ),
    "service": (
        ["route id", "Source", "Destination"],
        ["path bandwidth", "routing: path", "routing: disjoint from"],
    ),
}
_OWN_COLUMNS = {"lineicatt", "conin", "conout", "trxtype"}


def detect(source: Source) -> bool:
    """A planner's own workbook may also say City, Node A and Node Z, so more is asked."""
    sheets = _sheets(source) if source.is_workbook else {}
    return any(_has_own_header(sheets[title]) for title in sheets.keys() & {"links", "service"})


def read(source: Source, sketch: Sketch) -> None:
    sheets = _sheets(source)
    has_topology = sheets.keys() & {"nodes", "links"}
    found = len(has_topology) == 2 if has_topology else "service" in sheets
    require_content(source, found, "pair of sheets Nodes and Links")
    served = _read_services(sheets["service"], sketch) if "service" in sheets else set()
    if has_topology:
        _read_topology(sheets, served, sketch)
    for title, sheet in sheets.items():
        if title not in _COLUMNS:
            sketch.report.warn(f"Sheets of {source.name} that were not read", sheet.title)


def _sheets(source: Source) -> dict[str, Sheet]:
    return {key(sheet.title): sheet for sheet in source.sheets if sheet.rows}


def _has_own_header(sheet: Sheet) -> bool:
    """One with GNPy's own columns, or with "east" above it."""
    east = False
    for _, cells in sheet.rows[:_HEADER_ROWS]:
        words = set(map(key, cells))
        if words & {"nodea", "routeid"}:
            return east or bool(words & _OWN_COLUMNS)
        east = east or any(word == "east" or word.startswith("eastcable") for word in words)
    return False


def _rows(sheet: Sheet, sketch: Sketch) -> list[Fields]:
    needed, optional = _COLUMNS[key(sheet.title)]
    for index, (_, cells) in enumerate(sheet.rows[:_HEADER_ROWS]):
        names = _column_names(cells, [*needed, *optional])
        if set(needed) <= set(names):
            return [
                Fields(values, "The row", Place(sheet.file, number), sketch.report)
                for number, row in sheet.rows[index + 1 :]
                if (values := {n: c for n, c in zip(names, row, strict=False) if n and c != ""})
            ]
    raise refusal(Place(sheet.file), f"There is no header with {', '.join(needed)}.", "Add it.")


def _column_names(header: Cells, known: list[str]) -> list[str]:
    """A header's second use is for the way back."""
    spelling = {key(name): name for name in known} | {"distance": "Distance (km)", "pmdps": "PMD"}
    names: list[str] = []
    for cell in header:
        name = spelling.get(key(cell), "")
        names.append(name + _WEST if name and name in names else name)
    return names


def _read_services(sheet: Sheet, sketch: Sketch) -> set[str]:
    """Gives the sites where services end."""
    served: set[str] = set()
    for row in _rows(sheet, sketch):
        name = row.text("route id")
        start, end = (site_name(row.text(side, True)) for side in ("Source", "Destination"))
        disjoint = map(str.strip, row.text("routing: disjoint from").split("|"))
        add_service(row, name, (start, end), row.number("path bandwidth"), sketch, disjoint)
        served.update([start, end])
        if row.has("routing: path"):
            warn_of_constraints(name or f"{start}-{end}", sketch)
    return served


def _read_topology(sheets: dict[str, Sheet], served: set[str], sketch: Sketch) -> None:
    report = sketch.report
    sites, types = _read_sites(sheets["nodes"], sketch)
    if not sites:
        raise refusal(Place(sheets["nodes"].file), "It lists no sites.", "Fill in the column City.")
    speller = Speller(sites)
    rows = {row.place: row for row in _rows(sheets["links"], sketch)}
    spans = list(filter(None, (_span(row, sites, speller) for row in rows.values())))
    served = set(map(speller.resolve, served))
    passed = {
        city: None
        if types[city] == "FUSED"
        else SketchHut(city, 0, site.lat, site.lon, site.others)
        for city, site in sites.items()
        if types[city] != "ROADM" and city not in served
    }
    links = [_link(chain, rows, passed, report) for chain in chains_of(spans, passed)]
    nodes = []
    ends = {end for link in links for end in (link.source, link.target)}
    on_fiber = {end for span in spans for end in (span.source, span.target)}
    for city, site in sites.items():
        if city not in on_fiber and types[city] != "ROADM" and city not in served:
            report.warn("Sites that are no ROADM and have no span were left out", city)
        elif city in ends or city not in on_fiber:
            role = {"role": "splice"} if types[city] == "FUSED" and city not in served else {}
            nodes.append(replace(site, others=site.others | role))
            if types[city] in ("ILA", "FUSED"):
                report.warn("ILA or FUSED sites where a link or a service ends became nodes", city)
        elif not types[city]:
            report.warn("Sites of no Type between two spans became huts, as in GNPy", city)
        elif types[city] == "FUSED":
            report.warn("FUSED sites are splices, and became part of their link", city)
    add_topology(nodes, _with_shared_cables(links, sketch), sketch)


def _link(
    chain: list[SketchLink], rows: dict[Place, Fields], passed: Passed, report: Report
) -> SketchLink:
    losses: list[Loss] = []
    for span in chain:
        if losses and passed[span.source] is None:
            losses.append(splice_loss())
        losses.append(_loss(rows[span.place]))
    return with_loss(joined(chain, passed, report), losses, report)


def _loss(row: Fields) -> Loss:
    """Return the loss of a span's worse direction. As in GNPy, a blank west is as the east."""
    quiet = replace(row, report=Report())  # the faults of its distances are reported already
    east_km = quiet.number("Distance (km)")
    east_km = _BLANK_DISTANCE_KM if east_km is None else east_km
    west_km = quiet.number("Distance (km)" + _WEST) or east_km
    east, west = (
        [not_below_zero(row, name + side, row.number(name + side)) for name in _LOSSES]
        for side in ("", _WEST)
    )
    west = [own if own is not None else other for own, other in zip(west, east, strict=True)]
    ways = [
        fiber_loss(km, db_per_km, (con_in, con_out))
        for km, (db_per_km, con_in, con_out) in ((east_km, east), (west_km, west))
    ]
    return replace(max(ways, key=lambda way: way.db), is_stated=ways[1].is_stated)


def _read_sites(sheet: Sheet, sketch: Sketch) -> tuple[dict[str, SketchNode], dict[str, str]]:
    sites, types = [], {}
    for row in _rows(sheet, sketch):
        city, kind = row.text("City", required=True), row.text("Type").upper()
        if kind not in ("ROADM", "ILA", "FUSED", ""):
            row.fault(
                f"the Type {quoted(row.text('Type'))} is unknown", "Write ROADM, ILA or FUSED."
            )
        if city in types:
            row.fault(f"there is already a site {quoted(city)}", "Rename or remove one.")
        elif city:
            types[city] = kind
            lat, lon = row.degrees("Latitude"), row.degrees("Longitude")
            sites.append(SketchNode(city, row.place, city, lat, lon, others=_kept(row)))
    return {site.key: site for site in without_null_island(sites, sketch.report)}, types


def _span(row: Fields, sites: dict[str, SketchNode], speller: Speller) -> SketchLink | None:
    start, end = (speller.resolve(row.text(side, True)) for side in ("Node A", "Node Z"))
    unknown = [city for city in (start, end) if city not in sites]
    for city in filter(None, unknown):
        row.fault(f"the sheet Nodes has no {quoted(city)}", speller.hint(city) or "Add it.")
    length_km, pmd_ps = _larger(row, "Distance (km)"), _larger(row, "PMD")
    if length_km is None:
        length_km = _BLANK_DISTANCE_KM
        text = f"Spans without a distance were given {length_km} km, as in GNPy"
        row.report.warn(text, f"{start}-{end}")
    dpmd = round(pmd_ps / sqrt(length_km), 6) if pmd_ps and pmd_ps > 0 < length_km else None
    cables = list(filter(None, (row.text("Cable id" + side) for side in ("", _WEST))))
    span = SketchLink(start, end, row.place, None, length_km, dpmd, cables, others=_kept(row))
    return None if unknown else span


def _kept(row: Fields) -> Record:
    kept: Record = {"custom": custom_of((name.lower(), row.values.get(name)) for name in _KEPT)}
    if fiber_type := row.text("Fiber type"):
        kept["fiber_type"] = fiber_type
    return kept


def _larger(row: Fields, column: str) -> float | None:
    """Of the two directions."""
    given = [n for side in ("", _WEST) if (n := row.number(column + side)) is not None]
    if any(number < 0 for number in given):
        row.fault(f"{column} is below 0", "Correct it, or leave it empty.")
    if not all(number >= 0 for number in given):
        return UNREAD
    if len(set(given)) > 1:
        text = f"{column} differs between east and west, and the larger counts"
        row.report.warn(text, f"row {row.place.row}")
    return max(given, default=None)


def _with_shared_cables(links: list[SketchLink], sketch: Sketch) -> list[SketchLink]:
    uses = Counter(cable for link in links for cable in dict.fromkeys(link.srlgs))
    for cable, count in uses.items():
        if count > 1:
            sketch.report.warn("Cable ids that several links share became risk groups", cable)
    return [replace(link, srlgs=[c for c in link.srlgs if uses[c] > 1]) for link in links]
