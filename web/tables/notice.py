"""The tables of a maintenance notice."""

from dataclasses import asdict

from availability.diagnosis.notice import EFFECTS
from availability.diagnosis.whatif import WhatIf
from inventory.custom import MARK
from web.tables.links import to_planned
from web.tables.table import Column, Table, numbers

FIELD_LABELS = {
    "effect": "Effect",
    "ends": "Both ends",
    "origin": "From",
    "destination": "To",
    "gbps": "Gb/s",
    "client_gbps": "Client rate (Gb/s)",
}


def notice_table(result: WhatIf) -> Table:
    """A row for each circuit that is affected, or may be."""
    columns = [
        Column("name", "Circuit", href=to_planned(result.design, "demand")),
        Column("effect", "Effect", EFFECTS.__getitem__, facet=True),
        Column("origin", "From"),
        Column("destination", "To"),
        numbers("gbps", "Gb/s"),
        numbers("client_gbps", FIELD_LABELS["client_gbps"], optional=True),
        *(Column(MARK + header, header, optional=True) for header in result.custom_headers),
        Column("reason", "Why"),
    ]
    empty = "No circuit is affected." if result.failed else "Name something to fail."
    return Table("notice", "Maintenance notice", columns, result.notice(), empty)


def groups_table(result: WhatIf, field: str) -> Table:
    """A row for each value of the field by which the notice is grouped."""
    label = FIELD_LABELS.get(field) or field.removeprefix(MARK)
    to_demand = to_planned(result.design, "demand")
    columns = [
        Column("value", label, lambda value: value or "(none)"),
        *(
            Column(effect.replace("-", "_"), words, href=to_demand, optional=True)
            for effect, words in EFFECTS.items()
        ),
        numbers("gbps_down", "Gb/s down"),
    ]
    rows = [asdict(group) for group in result.groups]
    return Table("groups", f"Grouped by {label}", columns, rows, "No circuit is affected.")
