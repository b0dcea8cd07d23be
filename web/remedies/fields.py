"""The field that stands for an option: on the page that is being made, or on its usual form."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from flask import Flask, before_render_template, g, has_request_context

from design.options import OPTIONS as DESIGN_OPTIONS
from web.forms import import_options
from web.forms.form import Field

_OTHER_FIELDS = {
    "design": (Field("parts", "Another price list"), Field("name", "Name")),
    "import": (Field("replace", "Replace the network if it exists", "checkbox"),),
    "adopt": (Field("replace", "Cease the circuits that the sheet lacks", "checkbox"),),
    "quote": (Field("client_gbps", "Client rate (Gb/s)"),),
    "prune": (Field("keep", "Designs to keep"),),
    "plan": (
        Field("discount", "Discount rate"),
        Field("erosion", "Fall in equipment prices"),
    ),
}


def fields_here() -> Mapping[str, Field]:
    """Return the fields of this page's forms, by name."""
    return g.get("form_fields", {}) if has_request_context() else {}


def has_column_menus() -> bool:
    """Return whether this page has a menu of meanings for each column of an upload."""
    return has_request_context() and g.get("has_column_menus", False)


def field_of(action: str, option: str) -> Field:
    """Return the field that an action's own form has for an option."""
    return _usual_fields().get((action, option)) or Field(
        option, option.replace("_", " ").capitalize()
    )


@cache
def _usual_fields() -> dict[tuple[str, str], Field]:
    of_design = [
        Field(name, one.label, choices=one.choices) for name, one in DESIGN_OPTIONS.items()
    ]
    forms = [
        ("design", of_design),
        ("import", import_options.OPTION_FIELDS),
        *_OTHER_FIELDS.items(),
    ]
    return {(action, field.name): field for action, fields in forms for field in fields}


@before_render_template.connect
def _note_fields(app: Flask, context: dict[str, Any], **_: object) -> None:
    """Note the fields that a page is given, so that its messages can lead to them."""
    g.form_fields = {field.name: field for field in _fields_in(context)}
    g.has_column_menus = bool(context.get("column_menus"))


def _fields_in(value: object, depth: int = 3) -> Iterator[Field]:
    if isinstance(value, Field):
        yield value
    elif depth and isinstance(value, dict):
        for part in value.values():
            yield from _fields_in(part, depth - 1)
    elif isinstance(value, list | tuple) and value and isinstance(value[0], Field):
        yield from value
