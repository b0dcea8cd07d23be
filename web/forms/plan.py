"""What a plan is asked for, as its form and the HTTP API take it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from design.options import OPTIONS
from fiberloom.multiyear.model import PlanRates
from fiberloom.multiyear.reports.words import rate
from fiberloom_common.errors import InputError
from inventory.forecasting import is_growth_rate
from inventory.importing.options import ImportOptions
from web.forms import design, import_options
from web.forms.form import Field, flag_in, text_in, whole_in

FILES = ("forecast", "parts")
_USUAL = PlanRates()
_TRAFFIC_FIELDS = (
    Field("growth", "Or a growth rate", help="Of today's traffic, each year, such as 30%."),
    Field("first_year", "First year", "number", "Empty: the file's first new year, or next year."),
    Field("years", "Years", "number", "How many to plan. Empty: all that the file has, or 5."),
    Field(
        "added",
        "The file's figures come on top of today's traffic",
        "checkbox",
        "Otherwise they are totals, and include it.",
    ),
)
_RATE_FIELDS = (
    Field(
        "discount",
        "Discount rate",
        help="What a payment loses in worth by coming a year later.",
        default=rate(_USUAL.discount),
    ),
    Field(
        "erosion",
        "Fall in equipment prices",
        help="How much cheaper equipment gets each year.",
        default=rate(_USUAL.erosion),
    ),
)
_READING = ("columns", "demand_per_wavelength", "encoding", "decimal", "skip_hidden")
_NAME = Field("name", "Name", help="A name of your own, such as “Vendor A, high growth”.")
_MAIN_OPTIONS = ("architecture", "protection", "survive", "groom", "time_limit")
_NOT_ASKED = ("network", "name", "keep_routes")  # a plan always keeps the routes in service
FIELD_NAMES = (
    *(field.name for field in (*_TRAFFIC_FIELDS, *_RATE_FIELDS, _NAME)),
    *_READING,
    *(name for name in OPTIONS if name not in _NOT_ASKED),
    *(f"kept_{name}" for name in FILES),
)


def plan_fields() -> dict[str, list[Field]]:
    """Return the form's fields, by the part of the form that they are in."""
    options = [
        replace(field, help="For the whole plan.") if field.name == "time_limit" else field
        for fields in design.option_fields().values()
        for field in fields
        if field.name not in _NOT_ASKED
    ]
    return {
        "traffic": [*_TRAFFIC_FIELDS],
        "reading": [field for field in import_options.OPTION_FIELDS if field.name in _READING],
        "rates": [*_RATE_FIELDS],
        "main": [_NAME, *(field for field in options if field.name in _MAIN_OPTIONS)],
        "advanced": [field for field in options if field.name not in _MAIN_OPTIONS],
    }


def plan_arguments(values: Mapping[str, Any], files: Mapping[str, Path | None]) -> dict[str, Any]:
    """Return the arguments of `submit_plan`, from what was sent and the uploaded `FILES`."""
    reading: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in import_options.options_in(values).items()
        if name in _READING and value
    }
    return {
        "forecast": _forecast(values, files["forecast"]),
        "parts": files["parts"],
        "added": flag_in(values, "added"),
        "years": whole_in(values, "years"),
        "first_year": whole_in(values, "first_year"),
        "reading": ImportOptions(**reading),
        "name": text_in(values, "name"),
        **{field.name: _rate_in(values, field) for field in _RATE_FIELDS},
        **design.options_in(values),
    }


def _forecast(values: Mapping[str, Any], file: Path | None) -> Path | str:
    growth = "" if values.get("growth") is None else str(values["growth"]).strip()
    if file and growth:
        raise InputError("Give a forecast file or a growth rate. Leave out one of the two.")
    if not (file or growth):
        raise InputError("Choose a forecast file, or give a growth rate such as 30%.")
    if growth and not is_growth_rate(growth):  # other text would name a file of the server's
        raise InputError(f"{growth[:80]!r} is no growth rate. Write a percentage, such as 30%.")
    return file or growth


def _rate_in(values: Mapping[str, Any], field: Field) -> float:
    """Read a rate such as 8% or 0.08."""
    given = values.get(field.name)
    text = field.default if given in (None, "") else str(given).strip()
    try:
        number = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        number = -1
    fraction = round(number / 100, 12) if text.endswith("%") else number
    if not 0 <= fraction < 1:
        raise InputError(
            f"{field.label}: write a percentage from 0% to below 100% with its sign, such as "
            f"{field.default}, and not {text[:80]!r}."
        )
    return fraction
