"""GNPy's equipment library, eqpt_config.json, as a catalog's modes, amplifiers and fiber types."""

import math
from dataclasses import fields as fields_of
from typing import NamedTuple, get_args

from inventory import limits
from inventory.catalog import SLOT_GHZ, STANDARD_PS_PER_NM_KM, Amplifier, Catalog, FiberType, Mode
from inventory.files.source import Source
from inventory.formats.fields import Fields, json_fields, json_keys
from inventory.importing.draft import UniqueNames
from inventory.importing.optics_library import OpticsLibrary
from inventory.importing.sketch import Sketch
from inventory.report import quoted
from inventory.tables.table import UNREAD

_WRAPPER = "gnpy-eqpt-config:equipment"  # of the YANG form
_SECTIONS = ("Transceiver", "Edfa", "Fiber")
_MID_BAND_HZ = 193.7e12
# For a mode that states no limit. No path comes near these.
_ANY_PS_PER_NM = limits.LENGTH_KM * STANDARD_PS_PER_NM_KM
_ANY_PMD_PS = 1000
_STANDARD_FIBER = Catalog().default_fiber


class _Penalty(NamedTuple):
    """A penalty as the catalog has it: a straight line from `free` to `limit`."""

    limit: float
    free: float = 0
    rise_db: float = 0
    least_db: float = 0  # paid even without any of the impairment


def detect(source: Source) -> bool:
    keys = json_keys(source)
    return _WRAPPER in keys or ("elements" not in keys and any(name in keys for name in _SECTIONS))


def read(source: Source, sketch: Sketch) -> None:
    """Add the file's equipment to the import's library, and name all that is left out."""
    document = json_fields(source)
    if _WRAPPER in document.values:
        document = document.child(_WRAPPER)
    if not any(document.values.get(name) for name in _SECTIONS):
        raise source.refusal("This equipment library has no Transceiver, Edfa or Fiber.")
    library = sketch.library = sketch.library or OpticsLibrary()
    sketch.report.warn(
        "GNPy's equipment library has no prices, so the catalog's stay as they are. "
        "Import a price list to buy parts that run its modes."
    )
    _read_modes(document, library)
    _read_amplifiers(document, library)
    _read_fiber_types(document, library)
    _read_connectors(document, library)
    _name_settings(document)
    for what, found, most in (
        ("modes", library.modes, limits.MODES),
        ("amplifiers", library.amplifiers, limits.AMPLIFIERS),
        ("fiber types", library.fiber_types, limits.FIBER_TYPES),
    ):
        if len(found) > most:
            document.fault(f"it has more than the limit of {most} {what}", "Remove some.")
        elif not found:
            sketch.report.warn(f"{source.name} has no {what} that can be read; the catalog's stay.")


def _read_modes(document: Fields, library: OpticsLibrary) -> None:
    transceivers = document.children("Transceiver", "Transceiver")
    names = UniqueNames(taken=library.modes)
    for transceiver in transceivers:
        variety = transceiver.text("type_variety", required=True)
        band = transceiver.child("frequency")
        if not _serves_c_band(band.number("min"), band.number("max")):
            document.report.warn("Transceivers outside the C band were left out", variety)
            continue
        for entry in transceiver.children("mode", f"{variety}, mode"):
            own = entry.text("format", required=True)
            # Formats such as "mode 1" say nothing without their transceiver.
            name = " ".join((f"{variety} {own}" if len(transceivers) > 1 else own).split())
            if len(name) > limits.CATALOG_TEXT:
                name = " ".join(own.split())[: limits.CATALOG_TEXT - len(" (99)")].strip()
            entry = entry.called(own)
            mode = _mode(entry, names.take(name))
            if name and _is_in_range(mode, entry):
                library.modes[mode.name] = mode


def _mode(entry: Fields, name: str) -> Mode:
    gbps, gbaud, ghz = (
        _needed(entry, key) / 1e9 for key in ("bit_rate", "baud_rate", "min_spacing")
    )
    width = max(ghz, gbaud) / SLOT_GHZ
    points = entry.children("penalties", f"{entry.subject}, penalty")
    dispersion, pmd = _penalty(points, "chromatic_dispersion"), _penalty(points, "pmd")
    if not (dispersion and pmd):
        text = "Modes that state no limit on dispersion or on PMD were given none"
        entry.report.warn(text, quoted(name))
    if any(point.has("pdl") for point in points):
        entry.report.warn(
            "Penalties for PDL were left out; allow for them in margin_db", quoted(name)
        )
    dispersion, pmd = dispersion or _Penalty(_ANY_PS_PER_NM), pmd or _Penalty(_ANY_PMD_PS)
    return Mode(
        name,
        round(gbps, 6),
        round(gbaud, 6),
        math.ceil(round(width, 6)) if math.isfinite(width) else 1,
        round(_needed(entry, "OSNR") + dispersion.least_db + pmd.least_db, 6),
        round(dispersion.limit / STANDARD_PS_PER_NM_KM, 6),
        pmd.limit,
        dispersion.rise_db,
        pmd.rise_db,
        dispersion.free,
        pmd.free,
    )


def _penalty(points: list[Fields], impairment: str) -> _Penalty | None:
    """Return a line that is nowhere below GNPy's table. GNPy refuses what lies beyond the table."""
    given = [point for point in points if point.has(impairment)]
    table = sorted((_needed(p, impairment), _needed(p, "penalty_value")) for p in given)
    if not table:
        return None
    limit, _ = table[-1]
    least_db = max([0, *[db for amount, db in table if amount <= 0][-1:]])
    free = 0.0
    for amount, db in table:
        if amount > 0 and db > least_db:
            break
        free = max(amount, 0)
    slope = max([0, *((db - least_db) / (amount - free) for amount, db in table if amount > free)])
    return _Penalty(limit, free if slope else 0, round(slope * (limit - free), 6), least_db)


def _read_amplifiers(document: Fields, library: OpticsLibrary) -> None:
    for entry in document.children("Edfa", "Edfa"):
        name = entry.text("type_variety", required=True)
        entry = entry.called(name)
        if why := _why_left_out(entry):
            entry.report.warn(f"Amplifiers {why} were left out", name)
            continue
        is_fixed = entry.text("type_def") == "fixed_gain"
        figures = ("nf0", "nf0") if is_fixed else ("nf_max", "nf_min")
        amplifier = Amplifier(*(_needed(entry, k) for k in ("gain_min", "gain_flatmax", *figures)))
        if not _is_in_range(amplifier, entry):
            continue
        if amplifier.min_gain_db > amplifier.max_gain_db:
            entry.fault("gain_min is above gain_flatmax", "Are they swapped?")
        elif amplifier.nf_at_min_gain_db < amplifier.nf_at_max_gain_db:
            entry.fault("nf_min is above nf_max", "Are they swapped?")
        elif library.amplifiers.setdefault(amplifier.max_gain_db, amplifier) is not amplifier:
            entry.report.warn("Amplifiers with the gain of an earlier one were left out", name)


def _why_left_out(entry: Fields) -> str | None:
    """Return why the catalog cannot hold an amplifier, in words that follow "Amplifiers"."""
    if entry.values.get("allowed_for_design") is not True:
        return "that are not allowed_for_design"
    if entry.values.get("raman") is True:
        return "with Raman, which is a part of a price list here,"
    if entry.text("type_def") not in ("", "variable_gain", "fixed_gain"):
        return "that are neither variable_gain nor fixed_gain"
    if not _serves_c_band(entry.number("f_min"), entry.number("f_max")):
        return "outside the C band"
    return None


def _serves_c_band(lowest_hz: float | None, highest_hz: float | None) -> bool:
    return (lowest_hz or 0) <= _MID_BAND_HZ <= (highest_hz or math.inf)


def _read_fiber_types(document: Fields, library: OpticsLibrary) -> None:
    known = {fiber.name for fiber in library.fiber_types}
    for entry in (*document.children("Fiber", "Fiber"), *document.children("RamanFiber", "Fiber")):
        name = entry.text("type_variety", required=True)
        entry = entry.called(name)
        if not name or name in known:
            continue
        known.add(name)
        dispersion = abs(_needed(entry, "dispersion")) * 1e6  # from s/m²
        if dispersion < 1:
            text = "Fiber types with next to no dispersion were left out, and cannot be lit"
            entry.report.warn(text, name)
            continue
        fiber = FiberType(name, round(dispersion, 6), round(_effective_area_um2(entry), 6))
        if _is_in_range(fiber, entry):
            library.fiber_types.append(fiber)


def _effective_area_um2(entry: Fields) -> float:
    """Return the area that a fiber states, or that its γ implies, or else the standard one."""
    if (area_m2 := entry.number("effective_area")) is not None:
        return area_m2 * 1e12
    usual = _STANDARD_FIBER
    gamma_per_w_km = (entry.number("gamma") or 0) * 1000
    return (
        usual.effective_area_um2 * usual.gamma_per_w_km / (gamma_per_w_km or usual.gamma_per_w_km)
    )


def _read_connectors(document: Fields, library: OpticsLibrary) -> None:
    for span in document.children("Span", "Span")[:1]:
        in_db, out_db = (span.number(name) or 0 for name in ("con_in", "con_out"))
        if not math.isnan(in_db + out_db):  # or its fault is reported already
            library.connectors_db = in_db, out_db


def _name_settings(document: Fields) -> None:
    """Say that the line system's settings are not read, and what the catalog would call them."""
    modes = [m for t in document.each("Transceiver", "Transceiver") for m in t.each("mode", "Mode")]
    amplifiers = [entry for entry in document.each("Edfa", "Edfa") if not _why_left_out(entry)]
    settings = (
        ("transmitter_osnr_db", modes, "tx_osnr"),
        ("max_power_dbm", amplifiers, "p_max"),
        ("add_drop_osnr_db", document.children("Roadm", "Roadm")[:1], "add_drop_osnr"),
        ("margin_db", document.children("SI", "SI")[:1], "sys_margins"),
    )
    text = (
        "The library's settings, ROADMs and bands were left out. To follow it, set in the catalog"
    )
    for ours, entries, theirs in settings:
        if numbers := [n for entry in entries if (n := entry.number(theirs)) is not None]:
            document.report.warn(text, f"{ours} = {min(numbers):g}")


def _needed(entry: Fields, name: str) -> float:
    """Return a number that the entry must have, or UNREAD after a fault."""
    number = entry.number(name)
    if number is None:
        entry.fault(f"{name} is missing", "Fill it in.")
    return UNREAD if number is None else number


def _is_in_range(made: Mode | Amplifier | FiberType, entry: Fields) -> bool:
    """Return whether the catalog allows each figure, and report the first that it does not."""
    for field in fields_of(made):
        least, most, inclusive = get_args(field.type)[1]
        value = getattr(made, field.name)
        if isinstance(value, str):
            if len(value) > most or not value.isprintable():
                entry.fault(f"its name is not one line of up to {most} characters", "Rename it.")
                return False
        elif not (least < value <= most or (inclusive and value == least)):
            if not math.isnan(value):  # or its fault is reported already
                remedy = f"It must be from {least:g} to {most:,.0f}. Are its units GNPy's?"
                entry.fault(f"its {field.name} comes to {value:g}", remedy)
            return False
    return True
