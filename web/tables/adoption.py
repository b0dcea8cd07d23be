"""The tables of an adoption's preview."""

from dataclasses import asdict

import fiberloom
from design.adoption.wording import article_of
from web.tables.table import Column, Row, Table, numbers


def adoption_tables(adoption: fiberloom.Adoption) -> list[Table]:
    return [_notes_table(adoption), _changes_table(adoption), _equipment_table(adoption)]


def _notes_table(adoption: fiberloom.Adoption) -> Table:
    columns = (
        Column("file", "File"),
        numbers("row", "Row", str),
        Column("circuit", "Circuit"),
        Column("message", "What was done"),
    )
    rows = [asdict(note) for note in adoption.notes]
    return Table("notes", "Rows to check", columns, rows, "Every row was taken as it stands.")


def _changes_table(adoption: fiberloom.Adoption) -> Table:
    def rows_of(change: str, names: tuple[str, ...]) -> list[Row]:
        blank = {"what": None, "before": None, "after": None}
        return [{"circuit": name, "change": change} | blank for name in names]

    rows = [
        *rows_of("ceased", adoption.ceased),
        *rows_of("removed", adoption.removed),
        *(asdict(move) | {"change": "moved"} for move in adoption.moves),
        *rows_of("added", adoption.added),
    ]
    columns = (
        Column("circuit", "Circuit"),
        Column("change", "Change", badge=True),
        Column("what", "Its", optional=True),
        Column("before", "Was", optional=True),
        Column("after", "Is", optional=True),
    )
    return Table("circuits", "Circuits", columns, rows, "No circuit is added, moved or ceased.")


def _equipment_table(adoption: fiberloom.Adoption) -> Table:
    states = {
        "Not listed, and taken as installed": adoption.missing_equipment,
        "Installed, and used by no circuit": adoption.idle_equipment,
    }
    rows = [
        asdict(units) | {"link": units.link or None, "article": article_of(units), "state": state}
        for state, all_units in states.items()
        for units in all_units
    ]
    columns = (
        Column("site", "Site"),
        Column("link", "Link", optional=True),
        Column("article", "Equipment"),
        numbers("quantity", "Units"),
        Column("state", "Difference"),
    )
    title = "Differences from the equipment list"
    return Table("equipment", title, columns, rows, "The circuits use just what is listed.")
