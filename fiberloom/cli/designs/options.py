"""The flags that make a `DesignOptions`, for every command that designs."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from design.live.protection import INHERITED
from design.options import DEFAULTS, OPTIONS, TYPES, as_typed, flag

Command = Callable[..., None]
Given = dict[str, Any]  # fields of `DesignOptions`, less those that the live design may supply
NameOption = Annotated[
    str | None, typer.Option(metavar="TEXT", help="A name of your own for the design.")
]
PartsOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Use this price list, and leave the inventory's as it is."),
]


def with_design_options(command: Command) -> Command:
    """Turn a command's `options: Given` parameter into the design flags.

    Put it under `@app.command()`. A flag that the command declares itself, as `sweep` does
    `--protection`, goes to the command and is not in `options`.
    """
    own = inspect.signature(command, eval_str=True).parameters
    flags = [name for name in OPTIONS if name not in own]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        values = {name: arguments.pop(name) for name in flags}
        command(options={k: value for k, value in values.items() if value is not None}, **arguments)

    parameters: list[inspect.Parameter] = []
    for name, parameter in own.items():
        keyword = parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        parameters += map(_parameter, flags) if name == "options" else [keyword]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def typer_option(name: str, default: str = "") -> Any:
    """The flag of one option. `default` says in words what a command does without it."""
    option = OPTIONS[name]
    text = option.help + (f" [default: {unset}]" if (unset := default or option.unset) else "")
    text += " Repeat it for several." if option.repeats else ""
    can_be_turned_off = name in INHERITED and isinstance(DEFAULTS[name], bool)
    flags = f"{flag(name)}/{flag(f'no_{name}')}" if can_be_turned_off else flag(name)
    return typer.Option(
        flags, metavar=option.metavar or "|".join(option.choices) or None, help=text
    )


def _parameter(name: str) -> inspect.Parameter:
    kind: Any = str if isinstance(DEFAULTS[name], tuple) else TYPES[name]
    default, words = as_typed(DEFAULTS[name]), ""
    if OPTIONS[name].repeats:
        kind, default = list[str] | None, None
    if name in INHERITED:
        words = f"{default or OPTIONS[name].unset or 'off'}; with --keep-routes, as live"
        if name == "architecture":
            words = "opaque, or transparent with a price list; with --keep-routes, as live"
        kind, default = kind | None, None
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[kind, typer_option(name, words)],
    )
