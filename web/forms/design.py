"""The options of a design, as the forms for a job and for a schedule ask for them."""

from collections.abc import Mapping
from typing import Any

import fiberloom
from design.live.protection import INHERITED
from design.options import DEFAULTS, OPTIONS, TYPES, as_typed
from web.forms.form import Control, Field, flag_in, number_in, text_in, whole_in

OPTION_NAMES = ("network", "name", *OPTIONS)
_FIRST = ("keep_routes", "architecture")  # they bear on the others

_AUTOMATIC = (
    "Automatic takes the live design's if its routes are kept. Otherwise it is transparent if "
    "there is a price list, and opaque if not."
)

_BY_TYPE: dict[type, tuple[Control, Any]] = {  # the control that asks for it, and its reader
    bool: ("checkbox", flag_in),
    int: ("number", whole_in),
    float: ("number", number_in),
}


def option_fields() -> dict[str, list[Field]]:
    """The form's main and advanced fields. No main ones when there is no network to design."""
    networks = {network.name: network.name for network in fiberloom.networks()}
    main = [Field("network", "Network", "select", required=True, choices=networks)]
    main.append(Field("name", "Name", help="A name of your own for the design, if you like."))
    advanced: list[Field] = []
    for name, option in ({name: OPTIONS[name] for name in _FIRST} | OPTIONS).items():
        control = "select" if option.choices else _by_type(name)[0]
        text = option.help + (f" Empty: {option.unset}." if option.unset else "")
        if option.repeats:
            text += " Separate several by |."
        if name == "keep_routes":
            text += " What is left empty or at “or as live” is then taken from it."
        default, choices = as_typed(DEFAULTS[name]) if option.choices else "", option.choices
        if name in INHERITED and choices:
            usual = "Automatic" if name == "architecture" else f"{choices[default]}, or as live"
            default, choices = "", {"": usual, **choices}
        if name == "architecture":
            text += f" {_AUTOMATIC}"
        field = Field(name, option.label, control, text, choices=choices, default=default)
        (advanced if option.advanced else main).append(field)
    return {"main_fields": main if networks else [], "advanced_fields": advanced}


def options_in(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were given."""
    lists = {
        name: as_typed(values.get(name))
        for name, option in OPTIONS.items()
        if isinstance(DEFAULTS[name], tuple) and not option.repeats
    }
    sent = {**values, **lists}
    unset = {name for name in OPTIONS if OPTIONS[name].repeats and sent.get(name) == []}
    given = (name for name in OPTIONS if sent.get(name) not in (None, "") and name not in unset)
    return {name: _by_type(name)[1](sent, name) for name in given}


def _names_in(values: Mapping[str, Any], key: str) -> Any:
    """Return the names in a text, which | separates. A list is left for the options to check."""
    names = values[key]
    return [name for name in names.split("|") if name.strip()] if isinstance(names, str) else names


def _by_type(name: str) -> tuple[Control, Any]:
    if OPTIONS[name].repeats:
        return "text", _names_in
    kinds = (kind for kind in _BY_TYPE if TYPES[name] in (kind, kind | None))
    return next(map(_BY_TYPE.__getitem__, kinds), ("text", text_in))
