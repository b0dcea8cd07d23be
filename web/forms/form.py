"""The fields of a form, and what was sent: as a form, or as a JSON object."""

import base64
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from flask import request

from fiberloom_common.errors import InputError, require_choice

Control = Literal["text", "number", "select", "checkbox", "textarea"]
# Fields that the shared code puts in a form, and reads: `submitted` leaves them out.
BOOKKEEPING = ("csrf", "once", "shown", "opened", "held")


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    label: str
    control: Control = "text"
    help: str = ""
    required: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)  # for a text, only suggestions
    default: str = ""
    is_list: bool = False  # of entries separated by |, which two editors' forms merge one by one
    value_mark: str = ""  # in such an entry, what parts its name from its value: the : of L01:40
    fault: str = ""  # what is wrong with the value that was sent, shown under the control


def submitted(known: Iterable[str], any_after: str | None = None) -> dict[str, Any]:
    """A key that is not known is refused, so that a misspelt one is never ignored."""
    if request.mimetype == "multipart/form-data" or "csrf" in request.form:
        values: dict[str, Any] = {k: v for k, v in request.form.items() if k not in BOOKKEEPING}
    else:
        values = _json_object()
    names = list(known)
    if values and not (names or any_after):
        raise InputError(f"This takes no field, so nothing was done. Leave out {min(values)!r}.")
    for key in values:
        if not (any_after and key.startswith(any_after)):
            require_choice("field", key, names)
    return values


def text_in(values: Mapping[str, Any], key: str, default: str = "") -> str:
    value = values.get(key)
    if value is not None and not isinstance(value, str):
        raise InputError(f"{key} must be text, not {value!r}.")
    return value or default


def number_in(values: Mapping[str, Any], key: str) -> float | None:
    value = values.get(key)
    if value in (None, ""):
        return None
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{key} must be a number, not {value!r}.")
    return number


def whole_in(values: Mapping[str, Any], key: str) -> int | None:
    number = number_in(values, key)
    if number is not None and not (number.is_integer() and abs(number) < 2**53):
        raise InputError(f"{key} must be a whole number, not {values[key]!r}.")
    return None if number is None else int(number)


def flag_in(values: Mapping[str, Any], key: str) -> bool:
    value = values.get(key)
    if isinstance(value, str):
        value = value.lower()  # Python's HTTP clients write True in a form
    if value not in (True, False, None, "true", "false", ""):
        raise InputError(f"{key} must be true or false, not {values[key]!r}.")
    return value in (True, "true")


def packed(values: Mapping[str, Any]) -> str:
    """Return values as the text of one hidden field, in which a browser changes no line break."""
    return base64.urlsafe_b64encode(json.dumps(values).encode()).decode()


def unpacked(text: str) -> dict[str, Any]:
    try:
        values = json.loads(base64.urlsafe_b64decode(text))
    except (ValueError, RecursionError):
        values = None
    if not isinstance(values, dict):
        raise InputError("This form is damaged. Open it again.")
    return values


def _json_object() -> dict[str, Any]:
    if not request.get_data() and not request.form:
        return {}
    try:
        body = request.get_json(force=True, silent=True)
    except RecursionError:
        body = None
    if not isinstance(body, dict):
        raise InputError("The body must be a JSON object, sent as Content-Type: application/json.")
    return body
