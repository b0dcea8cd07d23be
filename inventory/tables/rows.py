"""Read the rows of each table as items."""

from collections.abc import Callable
from dataclasses import replace

from inventory.importing.draft import Draft, HutRow, LeftOut, UniqueNames
from inventory.items import ITEM_TYPES, KINDS, Item, equipment_name
from inventory.model import SITE_KINDS, SIZED_KINDS, Hut, Installed, Link
from inventory.tables.cells import key, says_nothing
from inventory.tables.demands import demand_from, read_demands
from inventory.tables.headers import HUT_POSITIONS, SHARED, Rank
from inventory.tables.links import read_links
from inventory.tables.parts import note_currencies, read_parts
from inventory.tables.table import UNREAD, Row, Table


def read_rows(name: str, table: Table, draft: Draft) -> None:
    """Add the rows of the table called `name` to the draft."""
    readers: dict[str, Callable[[Table, Draft], object]] = {
        "geometry": _read_geometry,
        "demands": read_demands,
        "links": read_links,
        "huts": _read_huts,
        "parts": read_parts,
    }
    if table.is_unfilled:
        draft.report.warn("Tables that have no rows were passed over", name)
        if not draft.items.get(KINDS.get(name, name), True):
            del draft.items[KINDS[name]]
        return
    note_currencies(name, table, draft)
    if table.left_out:
        _note_left_out(KINDS[name], table, draft)
    draft.has_list_of_nodes |= name == "nodes"
    if name in readers:
        readers[name](table, draft)
        return
    if name == "nodes" and "lat" in table.columns:
        draft.map_is_guessed = table.columns["lat"].meaning.rank == Rank.VAGUE
    draft.groups_are_listed |= name == "risk_groups"
    unnamed = UniqueNames()
    for row in table:
        draft.add(item_from(KINDS[name], row, draft, unnamed), row.place)


def item_from(kind: str, row: Row, draft: Draft, unnamed: UniqueNames) -> Item:
    """Return the item that a row describes. `unnamed` names equipment that has no name."""
    if kind == "demand":
        return demand_from(row, draft)
    if kind == "link":
        return row.item(Link, name=row.text("name"))
    if kind == "equipment":
        return _equipment(row, unnamed)
    return row.item(ITEM_TYPES[kind])


def _note_left_out(kind: str, table: Table, draft: Draft) -> None:
    """Record the rows that were left out, since other tables may name them."""
    for row in table.rows_left_out():
        names = [row.text(name, required=False) for name in ("name", "code")]
        ends = [row.text(name, required=False) for name in ("from", "to", "origin", "destination")]
        ends = [*filter(None, ends)]
        names = [*filter(None, names)] or ["-".join(ends)]
        draft.left_out.append(LeftOut(kind, tuple(names), tuple(ends), row.place))


def _read_huts(table: Table, draft: Draft) -> None:
    """Add each row to the draft's huts. They are placed later, when links and nodes are known."""
    position_column = next((name for name in HUT_POSITIONS if name in table.columns), "")
    # Every hut of an export from before the column `shared` is one hut.
    is_export = table.labels == ["name", "link", "km", "lat", "lon", "generated"]
    is_chain = position_column in ("km_from_previous", "km_to_next")
    rows = sorted(table.body + table.left_out, key=lambda row: row[0]) if is_chain else table.body
    left_out = {number for number, _ in table.left_out}
    for row in replace(table, body=rows):
        hut = row.item(Hut)
        may_lack_position = hut.lat is not None or is_chain
        has_km = position_column and not (may_lack_position and row.is_empty(position_column))
        position = row.measure(position_column) if has_km else None
        has_ends = {"from", "to"} <= table.columns.keys()
        link = row.text("link", required="lat" not in table.columns)
        ends = (row.text("from"), row.text("to")) if has_ends else None
        if hut.lat is None and "lat" in table.columns and not (position_column and (link or ends)):
            row.fault("lat", "is empty, and nothing else places the hut", "Give its link and km.")
        shared = True if is_export else row.value(SHARED)
        is_left_out = row.place.row in left_out
        draft.hut_rows.append(HutRow(hut, link, ends, position, shared, row.place, is_left_out))
    draft.huts_measured = (position_column, table.label(position_column) if position_column else "")


def _equipment(row: Row, unnamed: UniqueNames) -> Installed:
    """Return a row's installed equipment.

    What the row leaves open is settled in `importing.installed`: an empty `site_kind` from the
    link, and an empty `kind` or a `size` of 0 from the part.
    """
    given = {"site_kind": ""} if row.is_empty("site_kind") else {}
    given["name"] = row.optional_name()
    if not says_nothing(row.cell("part")) and says_nothing(row.cell("kind")):
        given["kind"] = ""
    has_size = not row.is_empty("size")
    unit = row.item(Installed, size=row.whole("size") if has_size else 1, **given)
    is_transponder = key(row.cell("kind")) in ("transponder", "transponders")
    if (is_transponder or unit.part or unit.kind in SITE_KINDS) and says_nothing(unit.link):
        unit = replace(unit, link="")
    if is_transponder:  # terminal equipment always has a link
        unit = replace(unit, kind="te" if unit.link else "coherent_transponder")
    if not has_size and unit.kind in SIZED_KINDS and unit.part:
        unit = replace(unit, size=0)
    elif not has_size and unit.kind in SIZED_KINDS:
        row.fault("size", "is missing", f"Give the wavelengths that the {unit.kind} carries.")
    made_up = equipment_name(unit.kind, unit.size, unit.site, unit.link, unit.part)
    return replace(unit, name=unit.name or unnamed.take(made_up))


def _read_geometry(table: Table, draft: Draft) -> None:
    """Add each row's point to the line of its link."""
    draft.geometry = {}
    for row in table:
        link = row.text("link")
        point = (row.number("lon"), row.number("lat"))
        draft.places.setdefault(("geometry", link), row.place)
        if link and UNREAD not in point:
            draft.geometry.setdefault(link, []).append(point)
