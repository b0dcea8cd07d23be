"""OFDS's own GeoPackage, from version 0.4. Its codes, parties and lists are in other tables."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

from inventory import limits
from inventory.formats.fields import Fields
from inventory.formats.maps.gdal.dataset import Dataset
from inventory.formats.maps.gdal.layer import Layer, Tables
from inventory.formats.maps.shapes import Drawn
from inventory.formats.topology import require_size
from inventory.importing.sketch import Sketch

_GEOMETRY = {"nodes": "location", "spans": "route"}
# By how a field's name ends, the table that it refers to in a file that declares no foreign keys.
_USUAL_TABLES = {
    **dict.fromkeys(("provider", "providers", "owner", "supplier"), "organisations"),
    **dict.fromkeys(("start", "end"), "nodes"),
    "phase": "phases",
}


def holds(name: str, layer: Layer) -> bool:
    """Return whether a layer is OFDS's table of nodes or spans."""
    return name in _GEOMETRY and any("ofds_id" in row for row in layer.attributes)


class Package:
    def __init__(self, dataset: Dataset, tables: Tables) -> None:
        self._dataset, self._tables = dataset, tables
        self._words: dict[str, dict[object, object]] = {}

    def add_row(self, table: str, row: Fields, drawn: Drawn, sketch: Sketch) -> None:
        """Keep a node or a span as its JSON would give it, until all files are read."""
        values = dict(row.values)
        number, network = values.pop("id", None), values.pop("network_id", "")
        for name, value in values.items():
            if isinstance(value, int) and (other := self._referred(table, name, table, name)):
                values[name] = self._words_of(other).get(value, value)
        values |= self._lists.get((table, number), {})
        values = {name.replace("__", "/"): value for name, value in values.items()}
        values["id"] = values.pop("ofds_id", None) or number
        values["directed"] = str(values.get("directed")).lower() in ("true", "1")
        values[_GEOMETRY[table]] = drawn
        scope = f"{self._dataset.source.name} {network}"
        sketch.ofds_rows.append((scope, table, replace(row, values=values)))

    @cached_property
    def _lists(self) -> dict[tuple[str, object], dict[str, list[object]]]:
        """The fields with several values, by the table and the number of their node or span."""
        lists: dict[tuple[str, object], dict[str, list[object]]] = defaultdict(dict)
        for relation in self._tables.plain:
            kind, _, rest = relation.partition("_")
            table, _, name = rest.partition("_")
            if kind != "relation" or table not in _GEOMETRY:
                continue
            other = self._referred(relation, "related_id", table, name)
            for row in self._rows(relation):
                related = row.get("related_id")
                word = self._words_of(other).get(related, related) if other else related
                lists[table, row.get("base_id")].setdefault(name, []).append(word)
        return lists

    def _referred(self, owner: str, column: str, table: str, name: str) -> str | None:
        """Return the table that a column refers to, which holds the field `name` of `table`."""
        stem = name.lower().removesuffix("__type").replace("countries", "country")
        wanted = [self._tables.references.get((owner, column), "").lower()]
        wanted += [other for end, other in _USUAL_TABLES.items() if stem.endswith(end)]
        wanted += [
            f"codelist_{kind}_{prefix}{stem}"
            for prefix in (table.removesuffix("s"), "")
            for kind in ("open", "closed")
        ]
        return next(filter(None, map(self._by_lower_case.get, wanted)), None)

    @cached_property
    def _by_lower_case(self) -> dict[str, str]:
        return {name.lower(): name for name in self._tables.plain}

    def _words_of(self, table: str) -> dict[object, object]:
        """Return what stands for each row of a table, by its number: a node's id, or a name."""
        if table not in self._words:
            columns = ("ofds_id", "id") if table == "nodes" else ("code", "name", "ofds_id", "id")
            self._words[table] = {
                row.get("id"): next(filter(None, map(row.get, columns)), None)
                for row in self._rows(table)
            }
        return self._words[table]

    def _rows(self, table: str) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = self._dataset.ask("rows", table, limits.ROWS + 1)
        require_size(self._dataset.source, len(rows), "rows in a table")
        return rows
