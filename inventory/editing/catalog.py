"""The catalog's settings and lists changed, under the same checks as an imported catalog."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, replace
from typing import Any

from fiberloom_common.errors import Conflict, Fault, InputError, require_choice
from inventory.catalog import STANDARD_PS_PER_NM_KM, Catalog, FiberType, Mode
from inventory.catalog_settings import (
    LISTS,
    PS_PER_NM,
    SETTINGS,
    WHOLE_LISTS,
    CatalogList,
    Setting,
    entry_settings,
)
from inventory.columns import Column
from inventory.editing.field_faults import NameTaken, raise_field_faults
from inventory.editing.following import Edited, checked
from inventory.editing.parts import delete_part, put_part
from inventory.fiber_types import DEFAULT_FIBER, usual_name
from inventory.importing.catalog_file import checked_setting, contradiction, with_settings
from inventory.items import Record, noun, with_items
from inventory.model import Network
from inventory.report import Place, Report, quoted
from inventory.tables.item_values import cell_of
from inventory.tables.table import UNREAD, Row

_OF_DEFAULT_FIBER = ("fiber_beta2_ps2_per_km", "fiber_gamma_per_w_km")


def edit_settings(network: Network, changes: Mapping[str, object]) -> Edited:
    """Set some settings, or whole lists. None or "" puts a setting back to its default."""
    report, old = Report(), network.catalog
    values = {}
    for key, value in _dotted(changes).items():
        require_choice("setting", key, [*SETTINGS, *WHOLE_LISTS])
        values[key] = value if key in WHOLE_LISTS else _read(SETTINGS[key], value, report)
    catalog = with_settings(old, values, report)
    raise_field_faults(report)
    if old.currency and catalog.currency and old.currency != catalog.currency:
        report.warn(f"Prices were not converted: {old.currency} now counts as {catalog.currency}.")
    return checked(network, replace(network, catalog=catalog), report)


def add_entry(network: Network, listed: CatalogList, values: Mapping[str, object]) -> Edited:
    if listed.kind == "part":
        return put_part(network, None, values)
    return _put(network, listed, None, values)


def edit_entry(
    network: Network, listed: CatalogList, name: str, changes: Mapping[str, object]
) -> Edited:
    old = listed.find(network.catalog, name)
    if listed.kind == "part":
        return put_part(network, old, changes)
    return _put(network, listed, old, changes)


def delete_entry(network: Network, listed: CatalogList, name: str) -> Edited:
    """A built-in type of fiber cannot go: deleting it puts its usual figures back."""
    catalog, report = network.catalog, Report()
    old = listed.find(catalog, name)
    if listed.kind == "part":
        return delete_part(network, old)
    subject = f"{noun(listed.kind)} {listed.name_of(old)}"
    left = [asdict(entry) for entry in getattr(catalog, listed.plural) if entry != old]
    if not left:
        raise Conflict(f"The {subject} is the only one, so it was not deleted. Add another first.")
    if isinstance(old, Mode):
        _require_unnamed(old, catalog)
    new = with_settings(catalog, {listed.plural: left}, report)
    raise_field_faults(report)
    if new == catalog:
        raise Conflict(f"The {subject} is built in, so it cannot be deleted. It can be changed.")
    if _is_built_in(old):
        report.warn(f"The {subject} is built in, so it stays, with its usual figures.")
    return checked(network, replace(network, catalog=new), report)


def _put(network: Network, listed: CatalogList, old: Any, given: Mapping[str, object]) -> Edited:
    catalog, report = network.catalog, Report()
    entry = _entry(listed, old, given, report)
    _require_free(catalog, listed, old, entry)
    entries = list(getattr(catalog, listed.plural))
    entries = [entry if one == old else one for one in entries] + [entry] * (old not in entries)
    values: Record = {listed.plural: list(map(asdict, entries))}
    if isinstance(entry, FiberType) and entry.name == DEFAULT_FIBER:
        if entry == old:
            return Edited(network, ())
        # A catalog may describe its default fiber in only one way.
        values |= {key: SETTINGS[key].default for key in _OF_DEFAULT_FIBER}
    new = replace(network, catalog=with_settings(catalog, values, report))
    raise_field_faults(report)
    if old and listed.key == "name" and old.name != entry.name:
        new = _following(new, catalog, old, entry.name)
    return checked(network, new, report)


def _entry(listed: CatalogList, old: Any, given: Mapping[str, object], report: Report) -> Any:
    """Return the entry, once the values that are given have taken their place."""
    settings = entry_settings(listed)
    for key in given:
        require_choice(f"field of a {noun(listed.kind)}:", key, settings)
    typed = (asdict(old) if old else {}) | dict(given)
    if not _is_empty(typed.get(PS_PER_NM.key)) and _is_empty(given.get("max_km")):
        del settings["max_km"]
    values = {key: _read(setting, typed.get(key), report) for key, setting in settings.items()}
    raise_field_faults(report)
    values = {key: value for key, value in values.items() if value is not None}
    if PS_PER_NM.key in values and "max_km" not in values:
        values["max_km"] = values.pop(PS_PER_NM.key) / STANDARD_PS_PER_NM_KM
    if wrong := contradiction(values):
        cause, remedy, key = wrong
        report.fault(Place(key), f"In this {noun(listed.kind)}, {cause}.", remedy)
        raise_field_faults(report)
    entry = listed.entry_type(**values)
    return replace(entry, name=usual_name(entry.name)) if isinstance(entry, FiberType) else entry


def _read(setting: Setting, value: object, report: Report) -> Any:
    """Return a value, which may be text, as its setting holds it. It is UNREAD after a fault."""
    key, place = setting.key, Place(setting.key)
    if _is_empty(value):
        if setting.default is not MISSING:
            return setting.default
        report.fault(place, f"{key} is empty.", "Fill it in.")
        return UNREAD
    if setting.value_type is not str and not isinstance(value, bool | list | Mapping):
        # As a catalog's sheet is read. A number that is never 1,000 has no thousands.
        column = Column(name=key, value_type=float, small=setting.range.most < 1000)
        number = Row.of({column: cell_of(value, column)}, report, place).number(key)
        value = int(number) if number.is_integer() and abs(number) < 1e16 else number
    return checked_setting(key, key.rpartition(".")[2], value, place, report)


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _dotted(values: Mapping[str, object], prefix: str = "") -> Record:
    """Return the values by key, whether failure rates are nested, as in the JSON, or not."""
    found: Record = {}
    for key, value in values.items():
        key = f"{prefix}{key}"
        is_nested = isinstance(value, Mapping) and key.startswith("failures") and key.count(".") < 2
        found |= _dotted(value, f"{key}.") if is_nested else {key: value}  # type: ignore[arg-type]
    return found


def _require_free(catalog: Catalog, listed: CatalogList, old: Any, entry: Any) -> None:
    name, was = listed.name_of(entry), listed.name_of(old) if old else None
    if (known := listed.known_name(catalog, name)) not in (None, was):
        cause = f"The catalog already has the {noun(listed.kind)} {quoted(known)}."
        raise NameTaken("Nothing was stored.", [Fault(cause, "Edit that one.", listed.key)])
    if _is_built_in(old) and name != was:
        fault = Fault(f"{was} is built in, and keeps its name.", "Add a type instead.", "name")
        raise NameTaken("Nothing was stored.", [fault])


def _is_built_in(entry: object) -> bool:
    return isinstance(entry, FiberType) and entry.name in LISTS["fiber_type"].entries(Catalog())


def _require_unnamed(mode: Mode, catalog: Catalog) -> None:
    cards = [p.name for p in catalog.parts if mode.name in p.modes and not p.discontinued]
    if cards:
        raise Conflict(
            f"Parts name the mode {quoted(mode.name)}, so it was not deleted. "
            "Take it out of their modes first.",
            (Fault(f"part {quoted(name)}") for name in cards),
        )


def _following(network: Network, earlier: Catalog, old: Mode | FiberType, name: str) -> Network:
    """Return the network in which the parts that name a mode, or the links of a type, follow it."""
    if isinstance(old, FiberType):
        links = [
            replace(link, fiber_type=name) if earlier.fiber_type(link.fiber_type) == old else link
            for link in network.links.values()
        ]
        return with_items(network, "link", links)
    if "|" in name and any(old.name in part.modes for part in earlier.parts):
        raise InputError("The name of a mode that parts name cannot contain |.")
    parts = tuple(
        replace(part, modes=tuple(name if mode == old.name else mode for mode in part.modes))
        for part in earlier.parts
    )
    return replace(network, catalog=replace(network.catalog, parts=parts))
