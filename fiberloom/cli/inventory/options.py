"""The flags that make an `ImportOptions`."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from inventory.importing.options import DEFAULTS, OPTIONS, TYPES, flag

Command = Callable[..., None]


def with_import_options(command: Command) -> Command:
    """Turn a command's `**options` into the import flags. Put it under `@app.command()`."""
    *own, _ = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [*own, *map(_parameter, OPTIONS)]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def import_option(name: str) -> Any:
    """Return the flag of one option."""
    option = OPTIONS[name]
    metavar = option.metavar or "|".join(option.choices) or None
    return typer.Option(flag(name), metavar=metavar, help=option.help)


def _parameter(name: str) -> inspect.Parameter:
    repeats = TYPES[name] is tuple
    kind: Any = list[str] if repeats else TYPES[name]
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if repeats else DEFAULTS[name],
        annotation=Annotated[kind | None, import_option(name)],
    )
