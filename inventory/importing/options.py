"""What the planner may say about the files of an import.

Flags, `import_network`'s keywords, the upload form and HTTP fields all follow from the fields of
`ImportOptions`. A field is text, a number, true or false, or a tuple of texts, whose flag repeats.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, get_args, get_origin

from fiberloom_common.errors import InputError, require_choice
from inventory.files.decoding import is_encoding

ABOVE_0 = (lambda value: 0 < value < math.inf, "must be a number above 0")
_USUAL_SNAP_KM = 5.0


@dataclass(frozen=True, slots=True)
class Option:
    """How a field of `ImportOptions` is asked for and checked."""

    label: str
    help: str
    metavar: str = ""  # its choices, if empty
    flag: str = ""  # if it does not follow from the field's name
    choices: Mapping[str, str] = field(default_factory=dict)  # each with its label
    check: tuple[Callable[[Any], bool], str] | None = None  # a test, and the rule in words


def _option(default: Any, label: str, help: str, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(label, help, **more)})


@dataclass(frozen=True)
class ImportOptions:
    """Checked when made."""

    format: str | None = _option(
        None, "Format", "The files' format. Detected if not given.", metavar="F"
    )
    hut_spacing_km: float | None = _option(
        None,
        "Hut spacing (km)",
        "Generate huts this far apart on links without any.",
        metavar="KM",
        flag="--hut-spacing",
        check=ABOVE_0,
    )
    demand_per_wavelength: float | None = _option(
        None,
        "Traffic per wavelength",
        "The traffic that one wavelength carries, in the file's unit.",
        metavar="X",
        check=ABOVE_0,
    )
    encoding: str | None = _option(
        None, "Text encoding", "Of files that are not Unicode, such as cp1250.", metavar="NAME"
    )
    decimal: str | None = _option(
        None,
        "Decimal mark",
        "The decimal mark, where 1.234 is in doubt.",
        choices={"point": "Point (1.5)", "comma": "Comma (1,5)"},
    )
    columns: tuple[str, ...] = _option(
        (),
        "Columns",
        'What a header of yours means, such as "Strecke=length_km"; or custom, or ignore.',
        metavar="THEIRS=ours",
        flag="--column",
    )
    length_unit: str | None = _option(
        None,
        "Unit of length",
        "Of lengths that name none. The map tells, if not given.",
        choices={"km": "Kilometres", "mi": "Miles", "m": "Metres", "ft": "Feet"},
    )
    year: str | None = _option(
        None, "Year", "Of a forecast that has a column, rows or a sheet for each.", metavar="YEAR"
    )
    sum_circuits: bool = _option(
        False,
        "Sum small circuits",
        "Make one demand of the circuits between two nodes that do not fill their wavelengths.",
    )
    skip_hidden: bool = _option(
        False, "Leave out what is hidden", "Leave out hidden or struck-out rows, and hidden sheets."
    )
    leave_out: tuple[str, ...] = _option(
        (),
        "Leave out",
        "A folder or layer of a map, or its features with ATTRIBUTE=VALUE. * is any text.",
        metavar="NAME",
    )
    crs: str | None = _option(
        None, "Projection", "Of all maps, whatever they state: EPSG:32632.", metavar="CODE"
    )
    snap_km: float | None = _option(
        None,
        "Snapping (km)",
        "How far apart lines and sites may be drawn, and still be joined. "
        "By default 5 km, and 0.1 km between the pieces of an OFDS network.",
        metavar="KM",
        flag="--snap",
        check=(lambda km: 0.001 <= km <= 100, "must be from 0.001 to 100 km"),
    )
    trench_width_m: float = _option(
        50.0,
        "Trench width (m)",
        "Lines drawn this close together are in one trench. 0 infers no risk groups.",
        metavar="M",
        flag="--trench-width",
        check=(lambda metres: 0 <= metres <= 1000, "must be from 0 to 1,000 m"),
    )
    trench_length_km: float = _option(
        1.0,
        "Trench length (km)",
        "The shortest shared stretch that makes a risk group.",
        metavar="KM",
        flag="--trench-length",
        check=ABOVE_0,
    )
    trench_approach_km: float = _option(
        3.0,
        "Approach to a site (km)",
        "Lines may share this last stretch into a common site without making a risk group.",
        metavar="KM",
        flag="--trench-approach",
        check=(lambda km: 0 <= km < math.inf, "must be 0 or more"),
    )
    keep_values: bool = _option(
        False,
        "Keep stored values",
        "Keep each stored value, such as a demand's limit, for which the files give none.",
    )

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = _typed(name, getattr(self, name))
            object.__setattr__(self, name, value)
            if value is not None and option.check and not option.check[0](value):
                raise InputError(f"{flag(name)} {option.check[1]}, not {value:g}.")
            if value is not None and option.choices:
                require_choice(option.label.lower(), value, option.choices)
        if self.encoding is not None and not is_encoding(self.encoding):
            raise InputError(f"Unknown encoding {self.encoding!r}. Try cp1252, cp1250 or cp1251.")

    @property
    def map_snap_km(self) -> float:
        """How far apart things may be drawn on a map, and still be joined."""
        return self.snap_km or _USUAL_SNAP_KM

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ImportOptions":
        """From a caller's keywords, one of which may be misspelt."""
        for name in given:
            require_choice("import option", name, OPTIONS)
        return cls(**given)


def _value_type(hint: Any) -> type:
    types = (get_origin(hint), hint, *get_args(hint))
    return next(each for each in (tuple, bool, float, int, str) if each in types)


OPTIONS: dict[str, Option] = {one.name: one.metadata["option"] for one in fields(ImportOptions)}
TYPES: dict[str, type] = {one.name: _value_type(one.type) for one in fields(ImportOptions)}
DEFAULTS: dict[str, Any] = {one.name: one.default for one in fields(ImportOptions)}


def flag(name: str) -> str:
    return OPTIONS[name].flag or "--" + name.replace("_", "-")


def _typed(name: str, value: Any) -> Any:
    """None is the default. One text stands for a tuple of one, and a mapping for KEY=VALUE."""
    if value is None:
        return DEFAULTS[name]
    if TYPES[name] is str:
        return str(value)
    if TYPES[name] is not tuple:
        return value
    if isinstance(value, Mapping):
        return tuple(f"{key}={each}" for key, each in value.items())
    return (value,) if isinstance(value, str) else tuple(map(str, value))
