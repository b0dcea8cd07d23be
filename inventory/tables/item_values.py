"""Read one item from values that a user gives, just as a row of its table would be read."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from fiberloom_common.errors import InputError, require_choice
from fiberloom_common.records import field_names
from inventory.columns import Column, columns_of
from inventory.custom import MARK, Custom, custom_of, header_text
from inventory.geo import Point
from inventory.importing.draft import Draft, UniqueNames
from inventory.importing.installed import settled
from inventory.importing.own_words import AUTO
from inventory.importing.partners import with_partners_among
from inventory.items import ITEM_TYPES, PLURALS, Item, Record, find_item, in_order, noun, pointers
from inventory.model import Demand, HutStop, Installed, Link, Network, Node
from inventory.report import NOWHERE, Report, quoted
from inventory.site_codes import names_by_code
from inventory.spelling import Speller
from inventory.tables import rows
from inventory.tables.cells import BadCell, bar_separated
from inventory.tables.headers import TABLES, key
from inventory.tables.table import Row
from inventory.tables.values.rates import as_amount

_LINK_KEYS = {"hut": ("link", "km", "links"), "risk_group": ("links",)}
_MEASURES = ("wavelengths", "gbps")


def known_values(kind: str, values: Mapping[str, object]) -> Record:
    """Return the values by the item's field names, and refuse any unknown field.

    A link's `from` and `to` are its `source` and `target`.
    """
    require_choice("kind of item", kind, ITEM_TYPES)
    aliases = {c.name: c.attribute for c in columns_of(ITEM_TYPES[kind]) if c.name != c.attribute}
    allowed = [*field_names(ITEM_TYPES[kind]), *aliases, *_LINK_KEYS.get(kind, ())]
    for name in values:
        if not str(name).startswith(MARK):
            require_choice(f"field of a {noun(kind)}:", str(name), allowed)
    return {aliases.get(name, name): value for name, value in values.items()}


def item_from(kind: str, values: Record, network: Network, draft: Draft) -> Item:
    """Build an item of this kind from its values. Faults go to the draft's report."""
    row = _row(kind, values, draft.report)
    item = rows.item_from(kind, row, draft, UniqueNames(taken=network.equipment))
    item = replace(_with_codes_resolved(item, network), custom=values["custom"])
    if isinstance(item, Node) and key(item.role) == AUTO:
        return replace(item, role=None)
    if isinstance(item, Link):
        huts = _stops(values.get("huts") or (), draft.report)
        return replace(item, huts=huts, geometry=_geometry(values.get("geometry") or ()))
    if isinstance(item, Demand):
        return with_partners_among(item, network.demands, Speller(network.demands))
    if isinstance(item, Installed):
        return settled(item, network, draft.report, NOWHERE)
    return item


def custom_from(known: Mapping[str, str], values: Record) -> Custom:
    """Return an item's custom fields, after the changes in `values` to the `known` ones.

    `custom` sets the fields that it names, as does a key `custom:HEADER`. An empty text removes
    its field, and a `custom` of None or "" removes all the known ones.
    """
    given = values.get("custom", {})
    if given is None or given == "":
        known = {}
        given = {}
    if isinstance(given, str | list | tuple):
        given = _custom_entries(given.splitlines() if isinstance(given, str) else map(str, given))
    if not isinstance(given, Mapping):
        raise InputError("Write a custom field as HEADER=TEXT. HEADER= removes it.")
    marked = {name[len(MARK) :]: text for name, text in values.items() if name.startswith(MARK)}
    changes = {header_text(header): text for header, text in (marked | dict(given)).items()}
    for header, text in changes.items():
        if not header or isinstance(text, Mapping | list | tuple):
            raise InputError(f"A custom field has a header and text, unlike {quoted(header)}.")
    return custom_of((dict(known) | changes).items())


def _custom_entries(entries: Iterable[str]) -> dict[str, str] | None:
    """Parse entries of the form HEADER=TEXT. Return None if one of them lacks the =."""
    fields = {}
    for entry in entries:
        header, equals, text = entry.partition("=")
        if equals:
            fields[header] = text
        elif entry.strip():
            return None
    return fields


def traffic_from(old: Demand | None, values: Record) -> Record:
    """Return a demand's wavelengths and gbps after an edit.

    One that is None is to be worked out from the other.
    """
    known = {name: getattr(old, name, None) for name in _MEASURES}
    edited = {name: values[name] for name in _MEASURES if name in values}
    if old and len(edited) == 2:  # as when a record is sent back whole
        edited = {name: value for name, value in edited.items() if value != known[name]}
    filled = {name: value for name, value in edited.items() if value not in (None, "")}
    given = values.get("given") or (old.given if old else "")
    if given:
        require_choice("measure", given, (*_MEASURES, "both"))
    if old and edited and given == old.given:  # one that is cleared follows from the other
        names = list(filled) or [name for name in _MEASURES if name not in edited]
    else:
        names = [given] if given in _MEASURES else list(_MEASURES)
    traffic = {name: (known | edited)[name] if name in names else None for name in _MEASURES}
    if all(value in (None, "") for value in traffic.values()):
        raise InputError("Give the demand's wavelengths, or its gbps.")
    return traffic


def names_circuits(values: Record) -> bool:
    """Return whether an edit gives a demand's traffic as circuits, such as 4x100G."""
    try:
        typed = [values[name] for name in _MEASURES if values.get(name)]
        return any(as_amount(cell, {".": True}).client_rates for cell in typed)
    except BadCell:
        return False  # reported when the row is read


def members_from(links: object, network: Network) -> list[str]:
    """Return the names of a risk group's links, from a list or from names separated by |."""
    names = links if isinstance(links, list | tuple | set) else str(links or "").split("|")
    return [find_item(network, "link", str(n).strip()).name for n in names if str(n).strip()]


def positions_from(values: Record, known: dict[str, float], report: Report) -> dict[str, float]:
    """Return a hut's km along each of its links, after an edit to the `known` ones.

    `links` gives them all. `link` and `km` set one, or remove it if `km` is empty.
    """
    given: Record = dict(_link_positions(values["links"]) if "links" in values else known)
    link = values.get("link") or None
    km = values.get("km")
    if link is None and km not in (None, ""):
        if len(given) != 1:
            raise InputError("Say which link the km is measured along.")
        (link,) = given
    if link is not None and "km" not in values:
        raise InputError(f"Give the hut's km along link {quoted(link)}.")
    if link is not None and km in (None, "") and link in given:
        del given[link]
    elif link is not None:
        given[link] = km
    stops = [_row("hut", {"link": link, "km": km}, report) for link, km in given.items()]
    return {stop.text("link"): stop.number("km") for stop in stops}


def _with_codes_resolved(item: Item, network: Network) -> Item:
    """Return the item with each node that it gives by code given by name instead."""
    by_code = names_by_code(network)
    changes: Record = {
        field: by_code.get(name, name)
        for field, (kind, name) in pointers(item).items()
        if kind != "link"
    }
    if isinstance(item, Demand):
        changes["avoid"] = tuple(dict.fromkeys(by_code.get(name, name) for name in item.avoid))
    return replace(item, **changes)


def _row(kind: str, values: Record, report: Report) -> Row:
    """Return the values as a row of the table that holds this kind of item."""
    cells = {c: cell_of(values.get(c.attribute), c) for c in TABLES[PLURALS[kind]]}
    return Row.of(cells, report, NOWHERE)


def cell_of(value: object, column: Column) -> object:
    """Return a Python value as the cell that a table would hold for it."""
    if column.value_type is tuple and isinstance(value, list | tuple | set | frozenset):
        if any("|" in str(name) for name in value):
            raise InputError(f"A name in {column.name} cannot contain |.")
        return bar_separated(map(str, value))
    if isinstance(value, str):
        return value.strip()
    if value is not None and not isinstance(value, int | float) and hasattr(value, "__float__"):
        return float(value)  # numpy's numbers, and Decimal
    return "" if value is None else value


def _stops(stops: object, report: Report) -> tuple[HutStop, ...]:
    """Check a link's list of huts, and return it in order along the link."""
    if not isinstance(stops, list | tuple) or not all(isinstance(s, HutStop) for s in stops):
        raise InputError("A link's huts are a list of HutStop. Or add each hut, with link and km.")
    read = [_row("hut", {"name": s.hut, "km": s.km}, report) for s in stops]
    huts = in_order(HutStop(stop.text("name"), stop.number("km")) for stop in read)
    if len({stop.hut for stop in huts}) < len(huts):
        raise InputError("A link passes each hut only once.")
    return huts


def _geometry(points: Any) -> tuple[Point, ...]:
    """Check a link's geometry, and return it as (lon, lat) points."""
    try:
        return tuple((float(lon), float(lat)) for lon, lat in points)
    except (TypeError, ValueError):
        raise InputError("A link's geometry is a list of (lon, lat) points.") from None


def _link_positions(links: object) -> Iterable[tuple[str, object]]:
    """Return (link, km) pairs from a mapping, or from text such as AB:40|BC:75."""
    if isinstance(links, Mapping):
        return links.items()
    parts = [part.rpartition(":") for part in str(links or "").split("|") if part.strip()]
    if not all(link.strip() for link, _, _ in parts):
        raise InputError(f"Write a hut's links as LINK:KM|LINK:KM, not as {quoted(links)}.")
    return [(link.strip(), km) for link, _, km in parts]
