"""OFDS as a workbook, CSV files or a GeoPackage, whose headers are paths such as nodes/0/id."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from inventory.files.source import Source
from inventory.files.workbooks import Sheet
from inventory.formats.fields import Fields
from inventory.formats.maps.geometries import drawn_by, from_text
from inventory.formats.maps.ofds.network import add_network
from inventory.formats.maps.shapes import Drawn, pairs
from inventory.formats.topology import require_content
from inventory.importing.sketch import Sketch
from inventory.report import Place, quoted
from inventory.tables.delimited import read_sheet
from inventory.tables.headers import key

TABLES = ("nodes", "spans")
# The standard's other tables, which hold no fiber. That of networks has no paths of its own.
_OTHER_TABLE = re.compile(
    r'"?id"?[,;\t]"?(links|phases|organisations|contracts|wayleaves)/0/', re.IGNORECASE
)
_ID = re.compile(r"\b(nodes|spans)/0/id\b", re.IGNORECASE)
_PATH = re.compile(r"(nodes|spans)/0/(.+)", re.IGNORECASE)
_HEADER_ROWS = 10
_GEOMETRY = {"nodes": "location", "spans": "route"}
_SPELLINGS = {key(n): n for n in ("id", "name", "location", "route", "start", "end", "directed")}
_SPELLINGS["fibrelength"] = "fibreLength"


def detect(source: Source) -> bool:
    if source.is_workbook:
        return any(_header(sheet) is not None for sheet in source.sheets)
    return not source.head.startswith(("<", "{")) and bool(_ID.search(source.head[:4000]))


def is_other_table(source: Source) -> bool:
    """Return whether a CSV file beside OFDS's nodes and spans is another of its tables."""
    return Path(source.name).name.lower() == "networks.csv" or bool(_OTHER_TABLE.match(source.head))


def has_paths(names: Iterable[object]) -> bool:
    return any(_ID.fullmatch(str(name)) for name in names)


def read(source: Source, sketch: Sketch) -> None:
    before = len(sketch.ofds_rows)
    for sheet in source.sheets if source.is_workbook else [read_sheet(source, sketch.headers)]:
        if (start := _header(sheet)) is None:
            continue
        header = list(map(str, sheet.rows[start][1]))
        for number, cells in sheet.rows[start + 1 :]:
            if not str(cells[0]).startswith("#"):  # the template explains each column
                values = {n: cell for n, cell in zip(header, cells, strict=False) if cell != ""}
                add_row(Fields(values, "The row", Place(sheet.file, number), sketch.report), sketch)
    require_content(source, len(sketch.ofds_rows) > before or not source.is_workbook, "OFDS nodes")


def _header(sheet: Sheet) -> int | None:
    rows = enumerate(sheet.rows[:_HEADER_ROWS])
    return next((index for index, (_, cells) in rows if has_paths(cells)), None)


def add_row(row: Fields, sketch: Sketch, drawn: Drawn | None = None) -> None:
    """Kept until all files are read, as nodes and spans may each have their own."""
    paths = [(path, cell) for n, cell in row.values.items() if (path := _PATH.fullmatch(n))]
    if not paths:
        return
    table = paths[0][0][1].lower()
    values = {_SPELLINGS.get(key(path[2]), path[2]): cell for path, cell in paths}
    item = replace(row, values=values)
    if geometry := drawn or _geometry(item, _GEOMETRY[table]):
        values[_GEOMETRY[table]] = geometry
    if "directed" in values:
        values["directed"] = key(values["directed"]) in ("true", "1", "yes")
    for name in [n for n in values if n.startswith(_GEOMETRY[table] + "/")]:
        del values[name]
    sketch.ofds_rows.append((row.text("id"), table, item))


def _geometry(item: Fields, name: str) -> Drawn | None:
    """As well-known text or, before version 0.3, as "lon;lat" and "lon,lat;lon,lat"."""
    if listed := item.text(f"{name}/coordinates"):
        entries = [entry.split(",") for entry in listed.split(";")]
        if name == "route":
            return Drawn(lines=[pairs(entries, item)]).checked(item)
        return Drawn(pairs([re.split("[;,]", listed)], item)).checked(item)
    if not (text := item.text(name)):
        return None
    if (geometry := from_text(text.removeprefix("SRID=4326;"))) is not None:
        return drawn_by(geometry, item)
    if len(text) in range(32_700, 32_768):  # all that a cell can hold
        text = "Routes that the workbook cuts short were left out; the JSON has them whole"
        item.report.warn(text, item.text("name") or item.text("id"))
    else:
        remedy = "Write it as POINT (lon lat) or LINESTRING (lon lat, lon lat)."
        item.fault(f"{name} is {quoted(text)}, which cannot be read", remedy)
    return Drawn()


def add_rows(sketch: Sketch) -> None:
    """A row that only lists such things as a node's providers adds them to that node."""
    networks: dict[str, dict[str, list[Fields]]] = defaultdict(lambda: defaultdict(list))
    listed: dict[tuple[str, str, str], dict[str, list[Any]]] = defaultdict(dict)
    for network, table, row in sketch.ofds_rows:
        others = row.values.keys() - {"id"}
        if not others or not all("/0/" in name for name in others):
            networks[network][table].append(row)
            continue
        for name in sorted(others):
            listed[network, table, row.text("id")].setdefault(name, []).append(row.values[name])
    for network, tables in networks.items():
        nodes, spans = (
            [_with(row, listed.get((network, table, row.text("id")), {})) for row in tables[table]]
            for table in ("nodes", "spans")
        )
        add_network(nodes, spans, sketch)
    if len(networks) > 1:
        sketch.report.warn(f"The {len(networks)} OFDS networks were read as one.")


def _with(row: Fields, listed: dict[str, list[Any]]) -> Fields:
    """With a party or a phase by its name alone, as from JSON."""
    values = {n.replace("/0/", "/"): v for n, v in {**row.values, **listed}.items()}
    for name in [n.removesuffix("/name") for n in values if n.endswith("/name")]:
        values[name] = values.pop(f"{name}/name")
        values.pop(f"{name}/id", None)
    return replace(row, values=values)
