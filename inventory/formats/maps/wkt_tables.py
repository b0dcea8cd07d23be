"""Tables with a column of well-known text (WKT), as QGIS and PostGIS export a layer."""

import re
from dataclasses import replace
from math import inf
from typing import NamedTuple

from inventory import limits
from inventory.custom import custom_of, header_text
from inventory.files.source import Source
from inventory.files.workbooks import Sheet
from inventory.formats.fields import Fields
from inventory.formats.maps.drawing import add_feature, feature_name
from inventory.formats.maps.geometries import Drawings, from_text
from inventory.formats.maps.layers import is_left_out
from inventory.formats.maps.projections import system_of
from inventory.formats.maps.shapes import Drawn, stitched
from inventory.formats.topology import require_content
from inventory.geo import point_of, running_from
from inventory.importing.draft import Draft
from inventory.importing.sketch import Sketch
from inventory.report import Place, Report, quoted
from inventory.tables.cells import cell_at, filled_count
from inventory.tables.delimited import read_sheet
from inventory.tables.detection.header import HEADER_ROWS, header_of
from inventory.tables.headers import HeaderMap

_WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*+((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)"
    r"\s*+(?:ZM|Z|M)?\s*+\([\s(]*+(?:[-+.\d]++\s++[-+.\d]|POINT|LINE|MULTI|POLY)",
    re.IGNORECASE,
)
_REMEDY = "Write it as POINT (lon lat) or LINESTRING (lon lat, lon lat), without curves."


class _Column(NamedTuple):
    header_row: int  # indexes in the sheet
    position: int


def detect(source: Source) -> bool:
    """Return whether a file has lines as WKT. Points alone are read as any table of sites."""
    return any(map(_has_lines, layers_in(source)))


def layers_in(source: Source) -> list[Sheet]:
    """Return the sheets with WKT, but for a table of links that is complete without it."""

    def is_complete(sheet: Sheet) -> bool:
        columns = header_of(sheet, "links", HeaderMap()).names()
        cells = (cell for _, cells in sheet.rows for cell in cells)
        fits = (len(str(cell)) <= limits.CUSTOM_LENGTH for cell in cells)  # or it is refused there
        return {"from", "to", "length_km"} <= columns and all(fits)

    is_table = source.head[:1] not in "<{" and source.suffix != ".toml"
    if not source.is_workbook and not (is_table and _WKT.search(source.head)):
        return []
    return [sheet for sheet in _sheets(source) if _column(sheet) and not is_complete(sheet)]


def read(source: Source, sketch: Sketch) -> None:
    layers = layers_in(source) or list(filter(_column, _sheets(source)))
    require_content(source, layers, "column of WKT, such as LINESTRING (8 45, 9 45)")
    for sheet in layers:
        is_hidden = sheet.formatting.hidden and sketch.options.skip_hidden
        if (column := _column(sheet)) and not is_hidden:
            _add_layer(sheet, column, source, sketch)


def draw_links(draft: Draft, source: Source, sketch: Sketch) -> None:
    """Make the WKT in a table of links their lines on the map, instead of a custom field."""
    links, nodes = draft.items.get("link", {}), draft.items.get("node", {})
    cells = [
        (link, header, text)
        for link in links.values()
        for header, text in link.custom.items()
        if _WKT.match(text) and "LINESTRING" in text[:40].upper()
    ]
    if not cells or draft.geometry:
        return
    drawings = _drawings([text for *_, text in cells], source, sketch)
    for number, (link, header, _) in enumerate(cells):
        owner = Fields({}, link.name, source.place(), Report())
        lines = stitched(drawings.drawn(number, owner).lines, inf)
        if not lines:
            text = "Lines in WKT that are damaged, or not in degrees (see --crs), were not drawn"
            draft.report.warn(text, link.name)
            continue
        ends = (point_of(nodes.get(name)) for name in (link.source, link.target))
        draft.geometry = draft.geometry or {}
        draft.geometry[link.name] = running_from(lines[0], *ends)
        rest = (pair for pair in link.custom.items() if pair[0] != header)
        links[link.name] = replace(link, custom=custom_of(rest))


def _sheets(source: Source) -> list[Sheet]:
    if not source.is_workbook and "sheets" not in vars(source):
        source.sheets = [read_sheet(source, HeaderMap())]  # kept, since several steps ask for it
    return source.sheets


def _column(sheet: Sheet) -> _Column | None:
    """Return the first column with WKT. Its header is the last full row above any data."""
    top = [cells for _, cells in sheet.rows[:HEADER_ROWS]]
    for row, cells in enumerate(top):
        for index, cell in enumerate(cells):
            if isinstance(cell, str) and _WKT.match(cell):
                above = [n for n in range(row) if cell_at(top[n], index) != ""]
                header = max(above, key=lambda n: filled_count(top[n]), default=None)
                return None if header is None else _Column(header, index)
    return None


def _has_lines(sheet: Sheet) -> bool:
    cells = (cell for _, cells in sheet.rows for cell in cells if isinstance(cell, str))
    return any((found := _WKT.match(cell)) and "POINT" not in found[2].upper() for cell in cells)


def _add_layer(sheet: Sheet, column: _Column, source: Source, sketch: Sketch) -> None:
    if is_left_out(None, [sheet.title], sketch):
        return
    headers = [header_text(cell) for cell in sheet.rows[column.header_row][1]]
    rows = sheet.rows[column.header_row + 1 :]
    texts = [str(cell_at(cells, column.position)) for _, cells in rows]
    drawings = _drawings(texts, source, sketch)
    for number, (line, cells) in enumerate(rows):
        values = {
            header: cell
            for index, (header, cell) in enumerate(zip(headers, cells, strict=False))
            if header and cell != "" and index != column.position
        }
        fields = Fields(values, "The row", Place(sheet.file, line), sketch.report)
        fields = fields.called(feature_name(fields))
        faults, text = len(sketch.report.faults), texts[number]
        drawn = drawings.drawn(number, fields)
        if filled_count(cells[len(headers) :]):
            fields.fault("it has more cells than the header", "Put its WKT in double quotes.")
        elif text and drawn == Drawn() and not text.upper().endswith("EMPTY"):
            if faults == len(sketch.report.faults):
                fields.fault(f"its geometry {quoted(text)} cannot be read", _REMEDY)
        else:
            add_feature(fields, drawn, [sheet.title], sketch)


def _drawings(texts: list[str], source: Source, sketch: Sketch) -> Drawings:
    """PostGIS writes the projection before each geometry, as SRID=32632;."""
    codes = {found[1] for text in texts if (found := _WKT.match(text)) and found[1]}
    if len(codes) > 1 and not sketch.options.crs:
        raise source.refusal("Its rows are in several projections.", "Export them all in one.")
    system = system_of(f"EPSG:{min(codes)}" if codes else "", source, sketch)
    return Drawings([from_text(text.rpartition(";")[2]) for text in texts], system, source)
