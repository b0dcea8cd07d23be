"""A remedy, and the flags that messages name."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

Value = str | bool | None


@dataclass(frozen=True, slots=True)
class Remedy:
    """Something that the user can do: an action, and the options to give it.

    An option has its name in Python, forms and JSON. Its value is the text to give, true or false
    for one that is on or off, "" to leave it out, or None if the user must choose one.
    """

    action: str  # as the command line names it, such as design, import or merge
    options: Mapping[str, Value] = field(default_factory=dict)
    arguments: tuple[str, ...] = ()  # what it is done to, such as the nodes to merge

    @property
    def flags(self) -> str:
        """The options that are to be given, as the command line takes them."""
        by_option = {one.option: flag for flag, one in FLAGS.items()}
        words = []
        for option, value in self.options.items():
            flag = by_option.get(option, f"--{option.replace('_', '-')}")
            if value is True or value is None:
                words.append(flag)
            elif value:
                words.append(f"{flag} {shlex.quote(value)}")
        return " ".join(words)


class Flag(NamedTuple):
    action: str  # unless a phrase names another
    option: str
    value: str | None  # a pattern for what follows it in a message; None if it is on or off


_NUMBER = r"\d+(?:\.\d+)?(?:e[+-]?\d+)?"
_FAILURE = "(?:links|nodes|srlgs)"
_QUOTED = r'"[^\n]{1,300}?"(?=[\s.,;:)]|$)'


def _flags(action: str, values: Mapping[str, str | None]) -> dict[str, Flag]:
    """A key is an option's name, or `flag=option` if the two differ."""
    flags = {}
    for key, value in values.items():
        flag, _, option = key.partition("=")
        flags[f"--{flag.replace('_', '-')}"] = Flag(action, option or flag, value)
    return flags


FLAGS = {
    **_flags(
        "design",
        {
            "architecture": "opaque|transparent",
            "candidates": _NUMBER,
            "gap": _NUMBER,
            "groom": None,
            "horizon": _NUMBER,
            "keep_routes": None,
            "max_stretch": _NUMBER,
            "method": "auto|global|relaxed|path-reduction",
            "name": _QUOTED,
            "parts": "FILE",
            "protection": "path|dedicated|link|none",
            "routing": "single|multi",
            "seed": _NUMBER,
            "solver": "auto|gurobi|highs",
            "survive": f"{_FAILURE}(?:,{_FAILURE})*",
            "time_limit": _NUMBER,
            "vacate": _QUOTED,
            "work_limit": _NUMBER,
        },
    ),
    **_flags(
        "import",
        {
            "column=columns": _QUOTED,
            "crs": r"EPSG:\d+",
            "decimal": "point|comma",
            "demand_per_wavelength": _NUMBER,
            "encoding": r"cp\d+",
            "format": _QUOTED,
            "hut_spacing=hut_spacing_km": _NUMBER,
            "keep_values": None,
            "leave_out": rf"{_QUOTED}|visibility=0",
            "length_unit": "km|mi|m|ft",
            "replace": None,
            "skip_hidden": None,
            "snap=snap_km": _NUMBER,
            "sum_circuits": None,
            "trench_approach=trench_approach_km": _NUMBER,
            "trench_length=trench_length_km": _NUMBER,
            "trench_width=trench_width_m": _NUMBER,
            "year": r"\d{4}|all",
        },
    ),
    **_flags(
        "plan",
        {
            "added": None,
            "discount": _NUMBER,
            "erosion": _NUMBER,
            "first_year": _NUMBER,
            "years": _NUMBER,
        },
    ),
    **_flags("availability", {"contention": "worst-case|first-come|priority", "effort": _NUMBER}),
    **_flags("quote", {"client_gbps": _NUMBER}),
    **_flags("copy", {"growth": _NUMBER}),
    **_flags("prune", {"keep": _NUMBER}),
}
