"""On the preview of an upload, a menu of meanings for each of the files' columns."""

from collections.abc import Sequence
from typing import NamedTuple

from inventory.items import PLURALS, noun
from inventory.tables.detection.state import FoundColumn, FoundTable
from inventory.tables.headers import SHARED, TABLES, HeaderMap, key

MENUS_TITLE = "How the files were read"
_LENGTHS = {"km": "km", "mi": "miles", "m": "metres", "ft": "feet"}
# What `--column` may name beside our own columns, or in their place, each with its label.
_OTHER_WAYS: dict[str, dict[str, str]] = {
    "lon": {"lat_lon": "Latitude, longitude", "lon_lat": "Longitude, latitude"},
    "length_km": {
        "length": "Length",
        **{f"length_{unit}": f"Length ({name})" for unit, name in _LENGTHS.items()},
    },
    "km": {
        "km": "Position (km)",
        "position_mi": "Position (miles)",
        "milepost": "Milepost",
        "km_from_previous": "From the hut before (km)",
        "miles_from_previous": "From the hut before (miles)",
    },
    "dpmd": {"pmd_ps": "PMD of the whole link (ps)"},
    "loss_db": {"loss_db_per_km": "Loss (dB/km)"},
    "gbps": {"mbps": "Mb/s", "tbps": "Tb/s", "quantity": "Number of circuits", "year": "Year"},
    "max_downtime_min": {"availability": "Availability (%)"},
    "yearly_pair_price": {"monthly_lease": "Monthly pair price"},
    "yearly_rent": {"monthly_rent": "Monthly rent"},
    "free_watts": {"free_kw": "Free power (kW)"},
    "watts": {"kw": "Power (kW)"},
    "max_latency_ms": {"rtt_ms": "Latency limit, round trip (ms)"},
}
_UNREAD = {HeaderMap.KEPT: "Custom field", HeaderMap.IGNORED: "Left out"}


class Menu(NamedTuple):
    header: str
    examples: list[str]
    read_as: str
    groups: dict[str, dict[str, str]]  # by heading, each entry for `--column` with its label
    chosen: str


class TableMenus(NamedTuple):
    file: str
    kind: str
    menus: list[Menu]


def column_menus(found: Sequence[FoundTable], entries: Sequence[str]) -> list[TableMenus]:
    """`entries` are those that the user has given so far."""
    return [
        TableMenus(
            table.file,
            noun(table.kind or ""),
            [_menu(column, table.kind, entries) for column in table.columns],
        )
        for table in found
        if table.kind != "catalog"
    ]


def label_of_meaning(meaning: str, table: str | None = None) -> str:
    """Return what the menus call the `ours` of THEIRS=ours."""
    ours = meaning.rpartition(".")[2]
    ways = (dict(_ways(each)) for each in [*([table] if table in TABLES else []), *TABLES])
    found = (labels[ours] for labels in (_UNREAD, *ways) if ours in labels)
    return next(found, ours.replace("_", " ").capitalize())


def _menu(column: FoundColumn, kind: str | None, entries: Sequence[str]) -> Menu:
    header = column.header
    groups = {
        noun(table).capitalize(): {f"{header}={table}.{ours}": text for ours, text in _ways(table)}
        for table in ([kind] if kind else [*PLURALS.values(), "parts"])
    }
    prefix = f"{kind}." if kind else ""
    unread = {HeaderMap.IGNORED: _UNREAD[HeaderMap.IGNORED]} if kind == "parts" else _UNREAD
    groups["Other"] = {f"{header}={prefix}{word}": text for word, text in unread.items()}
    chosen = ""
    for entry in entries:
        theirs, _, target = entry.rpartition("=")
        if key(theirs) == key(header) and ("." not in target or target.startswith(prefix)):
            chosen = entry
    if chosen and not any(chosen in group for group in groups.values()):
        groups["Other"][chosen] = chosen.rpartition("=")[2]
    read_as = label_of_meaning(column.meaning, kind)
    has_one_unit = column.meaning == "support_percent"  # in many spellings
    if column.unit and not column.meaning.endswith(column.unit) and not has_one_unit:
        name = "Traffic" if column.meaning == "gbps" else read_as.partition(" (")[0]
        read_as = f"{name} ({_LENGTHS.get(column.unit, column.unit)})"
    if kind == "parts" and column.meaning == HeaderMap.KEPT:  # parts have no custom fields
        read_as = _UNREAD[HeaderMap.IGNORED]
    return Menu(header, column.examples, read_as, groups, chosen)


def _ways(table: str) -> list[tuple[str, str]]:
    ways: dict[str, str] = {}
    for column in TABLES[table]:
        ways[column.name] = "Shared" if column is SHARED else column.label or column.name.title()
        if table != "geometry":
            ways |= _OTHER_WAYS.get(column.name, {})
        if table == "links" and column.money:
            ways[f"{column.name}_millions"] = f"{column.label}, in millions"
            ways[f"{column.name}_per_m"] = f"{column.label}, for each metre"
    return list(ways.items())
