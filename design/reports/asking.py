"""How a sentence tells a planner to set an option: by its flag, or by its field in a form."""

from typing import Literal

from design.options import OPTIONS, flag

Medium = Literal["command", "page"]


def how_to_ask(option: str, value: str, medium: Medium) -> str:
    """Return words to follow `design with`, such as `--max-stretch 2`.

    An option that is only on or off has no value.
    """
    if medium == "command":
        return f"{flag(option)} {value}".rstrip()
    spec = OPTIONS[option]
    if not value:
        return f'"{spec.label}" ticked'
    shown = f'"{spec.choices[value]}"' if spec.choices else value
    return f'"{spec.label}" set to {shown}'
