"""How values are written on pages."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from availability.summary.wording import downtime_lines, left_out_of
from design.live.succession import moves_in_words
from design.options import DesignOptions, remarks
from design.protection import SCHEMES
from design.reports.figures import FIBER_KINDS, gap_text, reuses_installed
from design.technology.labels import TrafficUnit
from fiberloom_common.plurals import count as count
from fiberloom_common.rounding import rounded_up
from inventory.model import EQUIPMENT_KINDS, OPAQUE_KINDS

MISSING = "–"
EQUIPMENT: dict[str, str] = {kind: EQUIPMENT_KINDS[kind].label for kind in OPAQUE_KINDS}
COMPONENTS = {"fiber": "Fiber", "oxc": "Cross-connect", **EQUIPMENT}
PROTECTIONS = {name: scheme.label for name, scheme in SCHEMES.items()}


def number(value: float | None) -> str:
    """Thousands apart, and about four significant digits of a small number."""
    if value is None:
        return MISSING
    if value == int(value) or abs(value) >= 1000:
        return f"{value:,.0f}"
    if abs(value) < 0.001:
        return f"{value:.2e}"
    decimals = min(4, 3 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def tenths(value: float | None) -> str:
    return MISSING if value is None else f"{value:,.1f}"


def number_up(value: float | None) -> str:
    """As `number`, but rounded up: a latency that is made a limit must keep that limit."""
    return MISSING if value is None else number(rounded_up(value))


def tenths_up(value: float | None) -> str:
    """As `tenths`, but rounded up: a bound on downtime must stay a bound."""
    return MISSING if value is None else tenths(rounded_up(value, decimals=1))


def hundredths(value: float | None) -> str:
    return MISSING if value is None else f"{value:,.2f}"


def percent(fraction: float | None) -> str:
    return MISSING if fraction is None else f"{fraction:.1%}"


def gap(fraction: float | None) -> str:
    return gap_text(fraction) or MISSING


def signed(value: float | None) -> str:
    return ("+" if value and value > 0 else "") + number(value)


def moment(iso: str | None) -> str:
    if not iso:
        return MISSING
    return f"{datetime.fromisoformat(iso).astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def local_moment(iso: str | None) -> str:
    """In the time zone that it was given in."""
    return f"{datetime.fromisoformat(iso):%a %Y-%m-%d %H:%M}" if iso else MISSING


def clock(iso: str) -> str:
    return f"{datetime.fromisoformat(iso).astimezone(UTC):%H:%M:%S}"


def component(kind: str) -> str:
    return FIBER_KINDS.get(kind) or COMPONENTS.get(kind) or EQUIPMENT_KINDS[kind].label


def protection(scheme: str) -> str:
    return PROTECTIONS[scheme]


def option_remarks(options: DesignOptions) -> list[tuple[str, str]]:
    return [(option.label, text(value)) for option, value in remarks(options)]


def traffic(amount: float, unit: TrafficUnit) -> str:
    """Return an amount with its unit, such as `1 wavelength` or `400 Gb/s`."""
    return f"{number(amount)} {unit.noun if amount == 1 else unit.plural}"


def text(value: object) -> str:
    if value is None or value in ("", (), []):
        return MISSING
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int | float):
        return number(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(text, value))
    return str(value)


FILTERS: dict[str, Callable[..., Any]] = {
    "number": number,
    "number_up": number_up,
    "tenths": tenths,
    "tenths_up": tenths_up,
    "hundredths": hundredths,
    "percent": percent,
    "gap": gap,
    "signed": signed,
    "moment": moment,
    "counted": count,
    "text": text,
    "local_moment": local_moment,
    "component": component,
    "reuses_installed": reuses_installed,
    "remarks": option_remarks,
    "downtime_lines": downtime_lines,
    "left_out_of": left_out_of,
    "moves_in_words": moves_in_words,
}
