"""Read a table of links, whose rows may lack a length or give one direction each."""

from dataclasses import replace

from inventory.importing.draft import Draft, OtherDirection, UniqueNames
from inventory.model import Link
from inventory.tables.cells import says_nothing
from inventory.tables.directions import as_one_link, is_reversed, paired_directions
from inventory.tables.table import UNREAD, Row, Table


def read_links(table: Table, draft: Draft) -> None:
    """Add each row's link to the draft. One without a name is named after its ends."""
    rows = list(table)
    links = [_link(row) for row in rows]
    as_given = [
        replace(link, length_km=UNREAD) if row.lacks_length else link
        for row, link in zip(rows, links, strict=True)
    ]
    pairs = dict(paired_directions(as_given, draft.report, str(table.file), table.is_literal))
    seconds = set(pairs.values())
    unnamed = UniqueNames(taken=table.given_names())
    for index, (row, link) in enumerate(zip(rows, links, strict=True)):
        if index in seconds:
            continue
        if not link.name:
            link = replace(link, name=unnamed.take(f"{link.source}-{link.target}"))
            draft.report.warn("Links without names were named after their ends", link.name)
        measured = row
        if index in pairs:
            second, second_row = links[pairs[index]], rows[pairs[index]]
            if row.lacks_length != second_row.lacks_length:
                measured = second_row if row.lacks_length else row
                link, second = _with_length_of(measured, (link, row), (second, second_row))
            link = _joined(link, second, row, second_row, draft)
        if measured.lacks_length:
            table.missing_lengths[link.name] = measured.km_powers
        else:
            measured.note_bare_length(link.name)
        draft.add(link, row.place)


def _link(row: Row) -> Link:
    """Return a row's link. One without a length has 1 km, until the map gives it one."""
    row.lacks_length = says_nothing(row.cell("length_km"))
    length = {"length_km": 1.0} if row.lacks_length else {}
    return row.item(Link, name=row.optional_name(), **length)


def _with_length_of(measured: Row, *ways: tuple[Link, Row]) -> list[Link]:
    """Return the two directions of a span, both with the length that only one of them gives."""
    km = measured.number("length_km")
    links = []
    for link, row in ways:
        powers = {"length_km": 1, **row.km_powers} if row.lacks_length else {}
        links.append(replace(link, **{f: getattr(link, f) * km**n for f, n in powers.items()}))
    return links


def _joined(link: Link, second: Link, row: Row, second_row: Row, draft: Draft) -> Link:
    """Return one link for two directions, and record that the second row's name stands for it."""
    draft.report.warn(
        f"{row.place.file}: rows for the two directions of a span became one link, with the "
        "greater length and loss; for two cables, write both from one end, under unlike names",
        f"{link.name} in rows {row.place.row} and {second_row.place.row}",
    )
    name = second.name or f"{second.source}-{second.target}"
    if name != link.name:
        draft.other_directions[name] = OtherDirection(link.name, is_reversed(link, second))
    return as_one_link(link, second)
