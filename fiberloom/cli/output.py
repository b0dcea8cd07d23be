"""Results go to standard output; progress, warnings and errors to standard error."""

import io
import json
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

import typer

from fiberloom_common.errors import InputError
from fiberloom_common.rounding import rounded_up

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
YesFlag = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask for confirmation.")]

EXIT_SHORT = 3  # the exit status when a demand lacks what was asked for

_WIDTH = 98
# A name must not be able to move the cursor or recolour the terminal.
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(10), *range(11, 32), *range(127, 160))}


def say(text: str = "") -> None:
    print(text.translate(_CONTROLS))


def say_wrapped(text: str, first: str = "") -> None:
    """Print a paragraph that begins with `first`. Names hold hyphens, so no line breaks at one."""
    wrapper = textwrap.TextWrapper(
        _WIDTH, first, " " * len(first), break_long_words=False, break_on_hyphens=False
    )
    say(wrapper.fill(text))


def say_names(heading: str, names: Iterable[str]) -> None:
    """A list that may be long, in lines that split no name."""
    lines = [heading]
    for name in names:
        if len(lines) == 1 or len(lines[-1]) + len(name) > _WIDTH:
            lines.append(" ")
        lines[-1] += f" {name},"
    say("\n".join(lines).removesuffix(","))


def note(text: str) -> None:
    print(text.translate(_CONTROLS), file=sys.stderr)


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")


def print_csv(text: str) -> None:
    """Its lines end in CR LF already, of which Windows would make CR CR LF."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(newline="")
    print(text, end="")


def print_json(value: object) -> None:
    import msgspec

    try:  # `json` takes five times as long if it indents
        text = msgspec.json.format(json.dumps(value, allow_nan=False), indent=2)
    except msgspec.DecodeError:  # half a surrogate pair, as from a file name that is not UTF-8
        text = json.dumps(value, indent=2, allow_nan=False)
    print(text)


def print_result(as_json: bool, record: object, text: str) -> None:
    """The record under `--json`, and otherwise the text."""
    if as_json:
        print_json(record)
    else:
        say(text)


def formatted(value: float | None, form: str) -> str | None:
    """None stays None, which a table shows as a dash."""
    return None if value is None else format(value, form)


def formatted_up(value: float | None, decimals: int) -> str | None:
    """As `formatted`, but rounded up, for a figure that may be made a limit or a target."""
    return None if value is None else f"{rounded_up(value, decimals=decimals):,.{decimals}f}"


def print_columns(columns: Mapping[str, Sequence[object]]) -> None:
    """A table given as the cells under each header."""
    print_table(list(columns), zip(*columns.values(), strict=True))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns that are never cut short. Those of numbers or percentages align right."""
    from rich.cells import cell_len

    body = [[_cell(value) for value in row] for row in rows]
    columns = list(zip(map(_cell, headers), *body, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    numeric = [all(not text.strip("0123456789,.%+-e") for text in column[1:]) for column in columns]
    for row in ([column[0] for column in columns], ["-" * width for width in widths], *body):
        cells = []
        for text, width, right in zip(row, widths, numeric, strict=True):
            padding = " " * (width - cell_len(text))
            cells.append(padding + text if right else text + padding)
        print("  ".join(cells).rstrip())


def confirm(question: str, yes: bool) -> None:
    """Ask before something is destroyed, unless `--yes` was given."""
    try:
        agreed = yes or typer.confirm(question.translate(_CONTROLS), err=True)
    except typer.Abort:
        agreed = False
    if not agreed:
        raise InputError("Not confirmed, so nothing was changed. --yes confirms without asking.")


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or (isinstance(value, float) and abs(value) >= 1e4):
        return f"{value:,.0f}"
    if isinstance(value, float):
        return f"{value:,.6g}"
    return str(value).translate(_CONTROLS).replace("\n", " ")
