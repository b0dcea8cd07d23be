"""Make our copy of a GeoPackage safe for GDAL to open.

A GeoPackage is an SQLite database. Its views, triggers, virtual tables and computed columns are
programs, which GDAL would run, and some of them open other files.
"""

import re
import sqlite3
from contextlib import closing

from inventory.formats.maps.gdal.layer import Tables
from inventory.formats.maps.projections import UNDEFINED, may_name_files

_PLAIN = re.compile(r"CREATE TABLE\s", re.IGNORECASE)


def keep_plain_tables(path: str) -> Tables:
    """Remove all but the stored tables from the file, and any projection that may name a file."""
    with closing(_opened(path)) as database:
        schema = database.execute("SELECT name, sql FROM sqlite_master ORDER BY rowid").fetchall()
        plain = [
            name
            for name, sql in schema
            if _PLAIN.match(sql or "") and not _has_computed_columns(database, name)
        ]
        # Dropping a virtual table would run it, so its entry is deleted instead.
        database.execute("PRAGMA writable_schema = ON")
        unsafe = {name for name, sql in schema if sql} - set(plain)
        database.executemany(
            "DELETE FROM sqlite_master WHERE name = ?1 OR tbl_name = ?1", [[n] for n in unsafe]
        )
        # A trigger may have the name of a table.
        database.execute("DELETE FROM sqlite_master WHERE type IN ('trigger', 'view')")
    with closing(_opened(path)) as database:
        _clear_projections(database)
        # GDAL would read only as many features as this says, and editors may leave it stale.
        database.execute("DROP TABLE IF EXISTS gpkg_ogr_contents")
        layers = database.execute("SELECT table_name FROM gpkg_geometry_columns").fetchall()
        gone = {name.lower() for name in unsafe}
        removed = [name for (name,) in layers if str(name).lower() in gone]
        return Tables(plain, removed, _references(database, plain))


def rows(path: str, table: str, most: int) -> list[dict[str, object]]:
    """Return the rows of a table without geometry, which GDAL lists only if it is registered."""
    with closing(_opened(path)) as database:
        database.row_factory = sqlite3.Row
        found = database.execute(f"SELECT * FROM {_quoted(table)} LIMIT ?", [most])
        return [dict(row) for row in found]


def ids_with_geometry(path: str, table: str) -> set[int]:
    """Return the features that have any geometry. GDAL reads one that is damaged as none."""
    with closing(_opened(path)) as database:
        named = "SELECT column_name FROM gpkg_geometry_columns WHERE lower(table_name) = lower(?)"
        (column,) = database.execute(named, [table]).fetchone()
        filled = f"SELECT rowid FROM {_quoted(table)} WHERE {_quoted(column)} IS NOT NULL"
        return {number for (number,) in database.execute(filled)}


def _opened(path: str) -> sqlite3.Connection:
    database = sqlite3.connect(path, isolation_level=None)
    database.text_factory = lambda text: text.decode("utf-8", "replace")
    for setting in ("trusted_schema = OFF", "synchronous = OFF", "journal_mode = MEMORY"):
        database.execute(f"PRAGMA {setting}")
    return database


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _has_computed_columns(database: sqlite3.Connection, table: str) -> bool:
    columns = database.execute(f"PRAGMA table_xinfo({_quoted(table)})")
    return any(hidden for *_, hidden in columns)


def _clear_projections(database: sqlite3.Connection) -> None:
    """GDAL still knows such a projection by its code, if it has one."""
    database.create_function("may_name_files", 1, lambda text: may_name_files(str(text)))
    for _, column, *_ in database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)").fetchall():
        if column.lower().startswith("definition"):
            name = _quoted(column)
            update = f"UPDATE gpkg_spatial_ref_sys SET {name} = ? WHERE may_name_files({name})"
            database.execute(update, [UNDEFINED])


def _references(database: sqlite3.Connection, tables: list[str]) -> dict[tuple[str, str], str]:
    """Return what foreign keys and the extension for related tables declare."""
    references = {
        (table, column): other
        for table in tables
        for _, _, other, column, *_ in database.execute(
            f"PRAGMA foreign_key_list({_quoted(table)})"
        )
    }
    if "gpkgext_relations" in tables:
        related = "SELECT mapping_table_name, related_table_name FROM gpkgext_relations"
        references |= {(table, "related_id"): other for table, other in database.execute(related)}
    return references
