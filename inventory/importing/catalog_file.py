"""`catalog.toml`, and the same settings as a sheet. What is left out keeps its default."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import MISSING, fields, replace
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple, get_args

from fiberloom_common.errors import did_you_mean
from inventory import limits
from inventory.catalog import (
    C_BAND_SLOTS,
    EARLIER_BAND_START_THZ,
    SLOT_GHZ,
    STANDARD_PS_PER_NM_KM,
    Amplifier,
    Catalog,
    FiberType,
    Mode,
    Module,
    Reach,
    Reliability,
    centred_band_start_thz,
)
from inventory.catalog_settings import LISTS, PS_PER_NM
from inventory.fiber_types import DEFAULT_FIBER, spelling_key, usual_name
from inventory.files.source import Source
from inventory.items import Record, catalog_record
from inventory.report import Place, Report, quoted
from inventory.tables.table import UNREAD, Table

Path = tuple[str, ...]  # such as ("modules", "2", "size")
Settings = dict[Path, tuple[object, Place]]

_DEFAULTS = catalog_record(Catalog())
_PS_PER_NM = PS_PER_NM.key
_DEFAULTS["modes"][0][_PS_PER_NM] = Catalog().modes[0].max_ps_per_nm
_OPTIONAL = {_PS_PER_NM, *(field.name for field in fields(Mode) if field.default is not MISSING)}
_GRID_STEP_THZ = SLOT_GHZ / 2000  # of ITU-T G.694.1
_MOST_ABOVE_C_BAND_THZ = 0.5  # beyond that, the noise model would promise too much
_LISTS = {each.plural: each for each in LISTS.values()}
# By last key: the setting's type and its Range.
_DECLARED = {
    field.name: get_args(field.type)[:2]
    for part in (Catalog, Module, Reach, Reliability, Mode, Amplifier, FiberType)
    for field in fields(part)
} | {PS_PER_NM.key: (PS_PER_NM.value_type, PS_PER_NM.range)}


class CatalogFile(NamedTuple):
    """A catalog as it was read, and the settings and lists that its file gave."""

    catalog: Catalog
    stated: frozenset[str]  # such as "te_price", "modes" and "failures.fiber.repair_hours"

    def in_place_of(self, stored: Catalog) -> Catalog:
        """Return the catalog, with an earlier release's band and modes unless it states its own.

        Importing the same files again must not move the live carriers, nor thin their margins.
        """
        catalog = self.catalog
        earlier_thz = centred_band_start_thz(EARLIER_BAND_START_THZ, catalog.slots_per_pair)
        if "band_start_thz" not in self.stated and stored.band_start_thz == earlier_thz:
            catalog = replace(catalog, band_start_thz=earlier_thz)
        if "modes" not in self.stated and stored.modes == catalog.without_penalties().modes:
            catalog = catalog.without_penalties()
        return catalog


def catalog_toml(catalog: Catalog) -> str:
    import tomli_w

    return tomli_w.dumps(catalog_record(catalog))


def catalog_rows(catalog: Catalog) -> list[tuple[str, object]]:
    return [(".".join(path), value) for path, value in _flattened(catalog_record(catalog))]


def toml_file(source: Source) -> CatalogFile:
    if len(source.data) > limits.CATALOG_BYTES:
        raise source.refusal("It is larger than the limit of 1 MB for a catalog.")
    try:
        entries = list(_flattened(tomllib.loads(source.text.replace("\xa0", " "))))
    except RecursionError:
        raise source.refusal("It is nested far too deeply for a catalog.") from None
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        cause = f"This is not valid TOML: {str(error)[:200]}."
        raise source.refusal(cause, "", int(line[1]) if line else None) from None
    lines = _lines(source.text)
    settings: Settings = {}
    for written, value in entries:
        row = lines.get(written) or lines.get(written[:-1]) or lines.get(written[:1])
        _set(settings, written, value, source.place(row), source.report)
    return _catalog(settings, source.report)


def table_file(table: Table) -> CatalogFile:
    settings: Settings = {}
    for row in table:
        if name := row.text("setting"):
            path = tuple(name.split("."))
            is_text = str in _DECLARED.get(path[-1].strip().lower(), ())
            value = row.text("value", required=False) if is_text else row.number("value")
            _set(settings, path, value, row.place, table.report)
    return _catalog(settings, table.report)


def with_settings(catalog: Catalog, values: Record, report: Report) -> Catalog:
    """Return the catalog with these settings and lists, read as a file that states them all.

    The place of a fault is the key of its setting.
    """
    record = catalog_record(catalog)
    for key, value in values.items():
        *parents, last = key.split(".")
        reduce(getitem, parents, record)[last] = value
    settings: Settings = {}
    for path, value in _flattened(record):
        _set(settings, path, value, Place(".".join(path)), report)
    return replace(_catalog(settings, report).catalog, parts=catalog.parts)


def _flattened(value: object, path: Path = ()) -> Iterator[tuple[Path, object]]:
    if isinstance(value, dict) and (value or not path or path[0] == "failures"):
        for name, part in value.items():
            yield from _flattened(part, (*path, name))
    elif isinstance(value, list) and value:
        for number, part in enumerate(value, 1):
            yield from _flattened(part, (*path, str(number)))
    else:
        yield path, value


def _lines(text: str) -> dict[Path, int]:
    """Where each key stands, as far as simple lines tell: tomllib does not say."""
    lines: dict[Path, int] = {}
    table: Path = ()
    repeats: dict[Path, int] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)", line):
            table = tuple(header[2].split("."))
            if header[1] == "[[":
                repeats[table] = repeats.get(table, 0) + 1
                table = (*table, str(repeats[table]))
            lines[table] = number
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
            lines[(*table, *assignment[1].split("."))] = number
    return lines


def _set(settings: Settings, written: Path, value: object, place: Place, report: Report) -> None:
    path = tuple(part.strip().lower() for part in written)
    name = quoted(".".join(written))
    if problem := _unknown(path):
        report.fault(place, f"{name} is not a setting.", problem)
        return
    if path in settings:
        report.fault(place, f"{name} is set twice.", "Remove one.")
    else:
        settings[path] = (checked_setting(name, path[-1], value, place, report), place)


def checked_setting(name: str, key: str, value: object, place: Place, report: Report) -> object:
    """Return the value as the catalog holds it, or UNREAD after a fault that calls it `name`."""
    number_type, (least, most, inclusive) = _DECLARED[key]
    if value is UNREAD:
        pass
    elif number_type is str:
        if isinstance(value, str) and least <= len(value.strip()) <= most and value.isprintable():
            return value.strip()
        quotes = "" if isinstance(value, str) else " in quotes,"
        remedy = f"Give text{quotes} on one line, of {least} to {most} characters."
        report.fault(place, f"{name} is {quoted(value)}.", remedy)
    elif isinstance(value, bool) or not isinstance(value, int | float):
        report.fault(place, f"{name} is {quoted(value)}.", "Give a number, without quotes.")
    elif not (least < value <= most or (inclusive and value == least)):
        lowest = f"{least} or more" if inclusive else f"above {least}"
        report.fault(place, f"{name} is {value}.", f"It must be {lowest}, and at most {most:,.0f}.")
    elif number_type is int and value != int(value):
        report.fault(place, f"{name} is {value}.", "Give a whole number.")
    else:
        return int(value) if value == int(value) else value
    return UNREAD


def _unknown(path: Path) -> str:
    """The remedy, where `path` does not lead to a number of the catalog."""
    level: Any = _DEFAULTS
    for depth, part in enumerate(path):
        if isinstance(level, list) and part.isdecimal() and len(part) < 9:
            level = level[0]
        elif isinstance(level, dict) and part in level:
            level = level[part]
        elif isinstance(level, dict):
            return f"{did_you_mean(part, level)} Choose from: {', '.join(level)}.".lstrip()
        else:
            path = path[:depth]
            return _shape(path, level) or f"Give {'.'.join(path)} one number."
    return _shape(path, level)


def _shape(path: Path, level: object) -> str:
    if isinstance(level, list):
        needed = ", ".join(key for key in level[0] if key not in _OPTIONAL)
        return f"Give one or more [[{path[0]}]] tables, each with {needed}."
    return f"Give its parts: {', '.join(level)}." if isinstance(level, dict) else ""


def _catalog(settings: Settings, report: Report) -> CatalogFile:
    values: Record = {path[0]: value for path, (value, _) in settings.items() if len(path) == 1}
    for component, default in _DEFAULTS["failures"].items():
        given = {p[2]: v for p, (v, _) in settings.items() if p[:2] == ("failures", component)}
        values[component] = Reliability(**(default | given))
    if modules := _entries("modules", settings, report):
        values["modules"] = tuple(sorted((Module(**m) for m in modules), key=lambda m: m.size))
    if reaches := _entries("reaches", settings, report):
        values["reaches"] = tuple(sorted((Reach(**r) for r in reaches), key=lambda r: -r.km))
    if modes := _entries("modes", settings, report):
        values["modes"] = tuple(Mode(**mode) for mode in modes)
    if amplifiers := _entries("amplifiers", settings, report):
        amplifiers.sort(key=lambda amplifier: amplifier["max_gain_db"])
        values["amplifiers"] = tuple(Amplifier(**amplifier) for amplifier in amplifiers)
    if isinstance(given_slots := values.get("slots_per_pair"), int):
        start_thz = centred_band_start_thz(Catalog().band_start_thz, given_slots)
        values.setdefault("band_start_thz", start_thz)
    _check_band(settings, report)
    catalog = Catalog(**values).with_fiber_types(_fiber_types(settings, report))
    slots, place = settings.get(("slots_per_pair",), (UNREAD, None))
    if (
        place
        and slots is not UNREAD
        and min(m.slots for m in catalog.modes) > catalog.slots_per_pair
    ):
        report.fault(place, f"No mode fits in {slots} slots.", f"A slot is {SLOT_GHZ} GHz.")
    stated = frozenset(".".join(path) if path[0] == "failures" else path[0] for path in settings)
    return CatalogFile(catalog, stated)


def _check_band(settings: Settings, report: Report) -> None:
    """Refuse a band that is off the flexible grid, to which lasers tune, or above the C band."""
    thz, place = settings.get(("band_start_thz",), (UNREAD, None))
    if place and isinstance(thz, int | float):
        nearest = round(round(thz / _GRID_STEP_THZ) * _GRID_STEP_THZ, 6)
        if abs(thz - nearest) > 1e-9:
            cause = f"band_start_thz is {thz}, which is not on the grid of 6.25 GHz."
            report.fault(place, cause, f"The nearest that is on it is {nearest}.")
        slots = settings.get(("slots_per_pair",), (C_BAND_SLOTS,))[0]
        if isinstance(slots, int):
            unused_thz = max(C_BAND_SLOTS - slots, 0) * SLOT_GHZ / 1000
            centred_thz = centred_band_start_thz(Catalog().band_start_thz, slots)
            most_thz = round(centred_thz + unused_thz + _MOST_ABOVE_C_BAND_THZ, 6)
            if thz > most_thz:
                cause = f"{slots} slots from {thz} THz lie too far above the C band to be modelled."
                report.fault(place, cause, f"Start at {most_thz} or below, or take fewer slots.")


def _fiber_types(settings: Settings, report: Report) -> list[FiberType]:
    """Return the types that are listed. Unlike other lists, they are added to the default ones."""
    types = [FiberType(**entry) for entry in _entries("fiber_types", settings, report)]
    if any(usual_name(fiber.name) == DEFAULT_FIBER for fiber in types):
        for name in ("fiber_beta2_ps2_per_km", "fiber_gamma_per_w_km"):
            value, place = settings.get((name,), (UNREAD, None))
            if place and value not in (UNREAD, _DEFAULTS[name]):
                cause = f"{name} describes {DEFAULT_FIBER} fiber, and so does one of fiber_types."
                report.fault(place, cause, "Remove one.")
    return types


def contradiction(entry: Record) -> tuple[str, str, str] | None:
    """Between the figures of one mode or amplifier: the cause, the remedy and the key to mend."""
    if "gbaud" in entry and entry["gbaud"] > entry["slots"] * SLOT_GHZ:
        cause = f"{entry['gbaud']} GBd does not fit in {entry['slots']} slots"
        return cause, f"A slot is {SLOT_GHZ} GHz.", "slots"
    if _PS_PER_NM in entry:
        cause = f"both max_km and {_PS_PER_NM} are given"
        return cause, "They are one limit: remove one.", _PS_PER_NM
    if "gbaud" in entry and (wrong := _penalty_without_room(Mode(**entry))):
        return wrong, "A penalty rises from the first of these to the second.", wrong.split()[0]
    if "min_gain_db" in entry and entry["min_gain_db"] > entry["max_gain_db"]:
        return "min_gain_db is above max_gain_db", "Are they swapped?", "min_gain_db"
    if "min_gain_db" in entry and entry["nf_at_min_gain_db"] < entry["nf_at_max_gain_db"]:
        cause = "the noise figure is lower at the least gain than at the most"
        return cause, "Are they swapped?", "nf_at_min_gain_db"
    return None


def _penalty_without_room(mode: Mode) -> str | None:
    if mode.dispersion_penalty_db and mode.penalty_free_ps_per_nm >= mode.max_ps_per_nm:
        return f"penalty_free_ps_per_nm is not below the limit of {mode.max_ps_per_nm:,.0f} ps/nm"
    if mode.pmd_penalty_db and mode.penalty_free_pmd_ps >= mode.max_pmd_ps:
        return "penalty_free_pmd_ps is not below max_pmd_ps"
    return None


def _entries(name: str, settings: Settings, report: Report) -> list[Record]:
    """A list that is given takes the place of the whole default list."""
    unique = _LISTS[name].key
    entries: dict[str, tuple[Record, Place]] = {}
    for path, (value, place) in settings.items():
        if path[0] == name:
            entries.setdefault(path[1], ({}, place))[0][path[2]] = value
    complete: dict[object, Record] = {}
    for count, (number, (entry, place)) in enumerate(entries.items()):
        if count == _LISTS[name].most:
            report.fault(place, f"There are more than the limit of {count} {name}.")
        if _PS_PER_NM in entry and "max_km" not in entry:
            limit = entry.pop(_PS_PER_NM)
            entry["max_km"] = limit if limit is UNREAD else limit / STANDARD_PS_PER_NM_KM
        key = entry.get(unique)
        if name == "fiber_types" and isinstance(key, str):
            key = spelling_key(usual_name(key))
        if missing := [f for f in _DEFAULTS[name][0] if f not in entry and f not in _OPTIONAL]:
            report.fault(place, f"Entry {number} of {name} lacks {' and '.join(missing)}.")
        elif key in complete:
            report.fault(place, f"Two {name} have {unique} {entry[unique]}.", "Remove one.")
        elif UNREAD in entry.values():
            pass
        elif wrong := contradiction(entry):
            report.fault(place, f"In entry {number} of {name}, {wrong[0]}.", wrong[1])
        else:
            complete[key] = entry
    return list(complete.values())
