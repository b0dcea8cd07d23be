"""Flag columns whose values are implausible, since their header may mean something else."""

import re
from collections.abc import Iterable
from statistics import median

from inventory.files.number_formats import Measured
from inventory.report import quoted
from inventory.tables.cells import NEVER_GROUPED, BadCell, as_number, key
from inventory.tables.detection.state import Detection
from inventory.tables.headers import Rank
from inventory.tables.table import ColumnMatch
from inventory.tables.values.measures import units_of

_BAND_NM = (1260, 1675)  # the O to U bands
_CHANNELS_THZ = (184, 197)  # the L and C bands
_DB_PER_KM = (0.14, 0.6)  # the attenuation of real fiber
_OLD_FIBER_DPMD = 1  # ps/√km
_LEAST_WATTS = 100  # for one card
_VAST_GBPS = 100_000  # for one demand


def check_plausibility(detection: Detection) -> None:
    """Check the numbers of each column that the user has not mapped and that has no unit column."""
    checks = {
        "wavelengths": _check_wavelengths,
        "traffic": _check_traffic,
        "max_downtime_min": _check_downtime,
        "loss_db": _check_loss,
        "dpmd": _check_pmd,
        "free_watts": _check_free_power,
    }
    for name, check in checks.items():
        match = detection.columns.get(name)
        if match is None or match.meaning.rank == Rank.MAPPED or name in detection.unit_columns:
            continue
        if numbers := _plain_numbers(detection, match.index):
            check(detection, match.index, numbers)
    for match in detection.columns.values():
        if match.meaning.unit == "m" and "perm" in units_of(match.meaning.column):
            _check_millions(detection, match)
    for name in detection.columns.keys() & {"pair_price", "yearly_pair_price"}:
        _check_month_or_metre(detection, detection.columns[name])
    for axis, word in (("lon", "longitude"), ("lat", "latitude")):
        match = detection.columns.get(axis)
        if match and match.meaning.rank == Rank.VAGUE:
            detection.warn(f"{detection.quoted(match.index)} was read as {word}.")


def _plain_numbers(detection: Detection, index: int) -> list[float]:
    """Return the sampled numbers of a column that are not zero and have no unit."""
    numbers = []
    for cell in detection.values(index):
        try:
            number, unit = as_number(cell, NEVER_GROUPED)
        except BadCell:
            continue
        if number and not unit:
            numbers.append(number)
    return numbers


def _all_within(numbers: Iterable[float], bounds: tuple[float, float]) -> bool:
    low, high = bounds
    return all(low <= number <= high for number in numbers)


def _check_wavelengths(detection: Detection, index: int, numbers: list[float]) -> None:
    """Refuse counts that look like channels in nm or THz, and warn of ones that look like Gb/s."""
    is_fractional = not all(number.is_integer() for number in numbers)
    is_singular = key(detection.label(index)) in ("wavelength", "lambda", "λ", "wave")
    in_nm = _all_within(numbers, _BAND_NM)
    in_thz = _all_within(numbers, _CHANNELS_THZ)
    if (in_nm and (is_fractional or is_singular)) or (in_thz and is_fractional):
        detection.fault(
            f"{detection.quoted(index)} holds values such as {numbers[0]:g}, which look like "
            f"channels in {'nm' if in_nm else 'THz'}, and not like how many there are.",
            f"Give {detection.flag(index, 'custom')} and a column of counts, "
            f"or {detection.flag(index, 'wavelengths')}. "
            "A sheet of running circuits is read by `fiberloom adopt`.",
        )
    elif detection.label(index) != "wavelengths" and all(number % 100 == 0 for number in numbers):
        cause = f"{detection.quoted(index)} was read as wavelengths, though all are hundreds."
        detection.warn(f"{cause} If they are Gb/s, give {detection.flag(index, 'gbps')}.")


def _check_traffic(detection: Detection, index: int, numbers: list[float]) -> None:
    """Warn of traffic so vast that its unit is probably Mb/s."""
    meaning = detection.columns["traffic"].meaning
    gbps = median(numbers) * meaning.column.units.get(meaning.unit or "", 0)
    if gbps >= _VAST_GBPS:
        cause = f"{detection.quoted(index)} comes to {gbps:,.0f} Gb/s a demand."
        detection.warn(f"{cause} If the unit is Mb/s, give {detection.flag(index, 'mbps')}.")


def _check_downtime(detection: Detection, index: int, numbers: list[float]) -> None:
    """Refuse minutes such as 99.99, which look like an availability. Under our header, warn."""
    unit = detection.columns["max_downtime_min"].meaning.unit
    nines = [n for n in numbers if re.fullmatch(r"99\.(5|9\d*)|0\.99\d*", f"{n:.10g}")]
    if not nines or unit in ("availability", "percent"):
        return
    cause = f"{detection.quoted(index)} holds {nines[0]:g}, which looks like an availability."
    remedy = f"If it is one, write it with %, or give {detection.flag(index, 'availability')}."
    if detection.has_our_header:
        detection.warn(f"{cause} It was read as minutes. {remedy}")
    else:
        detection.fault(
            cause, f"{remedy} For minutes, give {detection.flag(index, 'max_downtime_min')}."
        )


def _check_loss(detection: Detection, index: int, numbers: list[float]) -> None:
    """Read a loss without a unit in dB/km, if all its values are in fiber's range for that."""
    if detection.columns["loss_db"].meaning.unit:
        return
    others = [number for number in numbers if not _all_within([abs(number)], _DB_PER_KM)]
    if others and 2 * len(others) < len(numbers):
        detection.fault(
            f"{detection.quoted(index)} has no unit. Most of its values look like dB/km, "
            f"but {others[0]:g} does not.",
            f"Correct it, or give {detection.flag(index, 'loss_db_per_km')} "
            f"or {detection.flag(index, 'loss_db')}.",
        )
    elif not others:
        detection.set_unit("loss_db", "dbkm")
        cause = f"{detection.quoted(index)} was read in dB/km, as its values are so small."
        detection.warn(f"{cause} {detection.flag(index, 'loss_db')} reads it from end to end.")


def _check_millions(detection: Detection, match: ColumnMatch) -> None:
    """Refuse a header such as cost_eur_m, whose m may be millions or a metre."""
    if re.search(r"_m$|[(\[]m[)\]]", detection.label(match.index)):
        millions, by_metre = (
            detection.flag(match.index, f"{match.meaning.column.name}_{unit}")
            for unit in ("millions", "per_m")
        )
        cause = f"{detection.quoted(match.index)} may be in millions, or for each metre."
        detection.fault(cause, f"Give {millions} or {by_metre}.")


def _check_month_or_metre(detection: Detection, match: ColumnMatch) -> None:
    """Refuse a lease such as 2000/m, unless its header shows that the m is no month."""
    label = detection.label(match.index)
    if match.meaning.rank == Rank.MAPPED or re.search(r"(?i)annual|year|\byr|\biru", label):
        return
    for cell in (label, *detection.values(match.index)):
        text = cell.text if isinstance(cell, Measured) else str(cell)
        if re.search(r"/ ?m\b(?! ?(/|per))", text):
            cause = f"In the lease {quoted(text)}, m may be a month or a metre."
            detection.fault(cause, "Write /month or /metre.")
            return


def _check_free_power(detection: Detection, index: int, numbers: list[float]) -> None:
    """Warn of a site's free power that has no unit, and is too little to be in watts."""
    is_bare = not detection.columns["free_watts"].meaning.unit and not detection.has_our_header
    if is_bare and max(numbers) < _LEAST_WATTS:
        cause = f"{detection.quoted(index)} was read in watts, and is very low for that."
        detection.warn(f"{cause} If it is in kW, give {detection.flag(index, 'free_kw')}.")


def _check_pmd(detection: Detection, index: int, numbers: list[float]) -> None:
    """Warn of a PMD without a unit that is too high for a coefficient, and so may be in ps."""
    is_bare = not detection.columns["dpmd"].meaning.unit and key(detection.label(index)) != "dpmd"
    if is_bare and median(numbers) > _OLD_FIBER_DPMD:
        cause = f"{detection.quoted(index)} was read in ps/√km, and is very high for that."
        detection.warn(
            f"{cause} If it is each link's PMD in ps, give {detection.flag(index, 'pmd_ps')}."
        )
