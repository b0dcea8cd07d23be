"""An inventory as files that import again to the same inventory."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from fiberloom_common.errors import InputError
from fiberloom_common.files import replacing, write_file
from fiberloom_common.spreadsheets import csv_bytes, workbook_bytes
from inventory.columns import Column
from inventory.importing.catalog_file import catalog_rows, catalog_toml
from inventory.importing.own_words import AUTO, implied_role
from inventory.items import KINDS, Record, field_values, hut_positions, items_of, part_record
from inventory.model import Network
from inventory.tables.cells import bar_separated
from inventory.tables.classifying import INSTRUCTIONS
from inventory.tables.custom_columns import exported_header
from inventory.tables.headers import TABLES

Tables = dict[str, tuple[Sequence[str], list[Sequence[object]]]]

_ITEM_COLUMNS = [column for table in (*KINDS, "parts") for column in TABLES[table]]
_TEXT_COLUMNS = {c.name for c in _ITEM_COLUMNS if c.value_type in (str, tuple) and not c.choices}
_OTHER_SUFFIXES = (".csv", ".xls", ".ods", ".json", ".geojson", ".xml", ".zip")
_NOTES = {
    "nodes": "One row a node. Coordinates draw the map.",
    "demands": "Give wavelengths or gbps.",
    "huts": "A hut on two links has two rows.",
    "equipment": "Optional. What is installed today.",
    "risk_groups": "Optional. Failure rates of the groups that links name in srlgs.",
    "geometry": "Optional. The points of a link's route on the map, in order.",
    "parts": "Optional. A vendor's price list, one row a part.",
    "catalog": "Prices, module sizes, reach and failure rates, filled in with the defaults.",
}


def export(network: Network, path: Path) -> None:
    """Empty tables are written too, so that none is left over from an earlier export."""
    if path.suffix.lower() == ".xlsx":
        write_file(path, network_workbook(network))
        return
    if path.suffix.lower() in _OTHER_SUFFIXES and not path.is_dir():
        raise InputError(f"A network exports to a folder or an .xlsx workbook, not {path.suffix}.")
    files = {f"{name}.csv": csv_bytes(*table) for name, table in _tables(network).items()}
    files["catalog.toml"] = catalog_toml(network.catalog).encode()
    write_folder(path, files)


def write_folder(folder: Path, files: dict[str, bytes]) -> None:
    """No file is put in place until all are written."""
    with ExitStack() as stack:
        for name, content in files.items():
            stack.enter_context(replacing(folder / name)).write_bytes(content)


def network_workbook(network: Network) -> bytes:
    sheets = _sheets(network)
    own = [h for table, (headers, _) in sheets.items() for h in headers[len(TABLES[table]) :]]
    return workbook_bytes(sheets, {*_TEXT_COLUMNS, *own})


def template_workbook() -> bytes:
    notes: list[Sequence[object]] = []
    for table, columns in TABLES.items():
        notes.append((table, None, _NOTES.get(table)))
        notes += [
            (None, c.name, "Optional. " * (not c.required) + c.help) for c in columns if c.help
        ]
    notes.append(("any", None, "Add columns of your own: they are kept as custom fields."))
    notes.append(("then", None, "fiberloom import THIS.xlsx --network NAME"))
    sheets = {INSTRUCTIONS: (("sheet", "column", "what to fill in"), notes), **_sheets(Network(""))}
    return workbook_bytes(sheets, _TEXT_COLUMNS)


def _sheets(network: Network) -> Tables:
    return {**_tables(network), "catalog": (_headers("catalog"), [*catalog_rows(network.catalog)])}


def _headers(table: str) -> list[str]:
    return [column.name for column in TABLES[table]]


def _tables(network: Network) -> Tables:
    positions, links = hut_positions(network), network.links.values()
    records = {t: list(map(field_values, items_of(network, k).values())) for t, k in KINDS.items()}
    records["huts"] = [
        hut | {"link": link, "km": km, "shared": len(positions[hut["name"]]) > 1 or None}
        for hut in records["huts"]
        for link, km in positions[hut["name"]].items()
    ]
    for node, record in zip(network.nodes.values(), records["nodes"], strict=True):
        if node.role is None and implied_role(node):  # or the import would follow its type
            record["role"] = AUTO
    records["geometry"] = [
        {"link": link.name, "lat": lat, "lon": lon} for link in links for lon, lat in link.geometry
    ]
    records["parts"] = [part_record(part) for part in network.catalog.parts]
    return {table: _table(table, rows) for table, rows in records.items()}


def _table(table: str, records: list[Record]) -> tuple[Sequence[str], list[Sequence[object]]]:
    own = sorted({header for record in records for header in record.get("custom", ())})
    rows: list[Sequence[object]] = [
        [*(_cell(record, c) for c in TABLES[table]), *(record["custom"].get(h) for h in own)]
        for record in records
    ]
    marked = [exported_header(h, table, (r["custom"].get(h, "") for r in records)) for h in own]
    return [*_headers(table), *marked], rows


def _cell(record: Record, column: Column) -> object:
    value = record[column.attribute]
    if column.name in ("wavelengths", "gbps") and record["given"] not in (column.name, "both"):
        return None
    if value is column.default:
        return None
    return bar_separated(value) if isinstance(value, tuple | list) else value
