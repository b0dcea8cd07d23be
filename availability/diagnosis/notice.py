"""The maintenance notice: the circuits that some work affects, as rows and in groups."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from fiberloom_common.errors import require_choice
from inventory.custom import MARK

Effect = Literal["down", "switches", "loses-backup", "route-unknown"]
Row = dict[str, Any]  # by column, with `custom:HEADER` for a custom field

# The worst first.
EFFECTS: dict[Effect, str] = {
    "down": "Down",
    "switches": "Switches to its backup",
    "loses-backup": "Loses its backup",
    "route-unknown": "Route not known",
}
OWN_COLUMNS = ("name", "effect", "origin", "destination", "gbps", "client_gbps", "reason")
OWN_FIELDS = ("effect", "ends", "origin", "destination", "gbps", "client_gbps")  # to group by
_OTHER_WORDS = {"rate": "gbps", "from": "origin", "to": "destination"}


@dataclass(frozen=True, slots=True)
class NoticeGroup:
    """The affected circuits that have one value of a field, such as one customer's."""

    value: str  # empty for those that have none
    down: tuple[str, ...]
    switches: tuple[str, ...]
    loses_backup: tuple[str, ...]
    route_unknown: tuple[str, ...]
    gbps_down: float  # of the circuits that are down, in whole or in part


def field_meant(text: str, custom_headers: Sequence[str]) -> str:
    """Return the field to group by that a user names, in any case, or raise an error."""
    custom = {header: MARK + header for header in custom_headers}
    fields = _OTHER_WORDS | custom | {key: key for key in (*OWN_FIELDS, *custom.values())}
    folded = {name.casefold(): key for name, key in fields.items()}
    field = fields.get(text) or folded.get(text.strip().casefold())
    if field is None:
        require_choice("field to group by", text, [*custom, *OWN_FIELDS])
    return field or text


def value_of(row: Row, field: str) -> str:
    """Return the text by which a circuit is grouped."""
    if field == "ends":
        return " - ".join(sorted((row["origin"], row["destination"])))
    value = row[field]
    return f"{value:.10g}" if isinstance(value, int | float) else value or ""


def in_order(rows: Iterable[Row], field: str | None) -> list[Row]:
    """Sort rows by their group, with those that have no value last, and then the worst first."""

    def place(row: Row) -> tuple[Any, ...]:
        within = list(EFFECTS).index(row["effect"]), row["name"]
        if field in (None, "effect"):
            return within
        text = value_of(row, field)
        number = row[field] or 0 if field in ("gbps", "client_gbps") else 0
        return not text, number, text.casefold(), text, *within

    return sorted(rows, key=place)


def groups_of(rows: Iterable[Row], field: str) -> tuple[NoticeGroup, ...]:
    """Group rows by a field, in their order."""
    by_value: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_value[value_of(row, field)].append(row)
    return tuple(_group(value, members) for value, members in by_value.items())


def _group(value: str, rows: list[Row]) -> NoticeGroup:
    down, switches, loses_backup, route_unknown = (
        tuple(row["name"] for row in rows if row["effect"] == effect) for effect in EFFECTS
    )
    gbps = sum(row["gbps"] or 0 for row in rows if row["effect"] == "down")
    return NoticeGroup(value, down, switches, loses_backup, route_unknown, round(gbps, 6))


def heading(column: str) -> str:
    """Return a column's heading in a file: a custom field's own, unless the notice has that."""
    header = column.removeprefix(MARK)
    return column if header.casefold() in OWN_COLUMNS else header
