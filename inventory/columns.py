"""What can be said of a column. `model.py` says it once for each, and all else follows from that.

A column's type and default are those of its dataclass field: text, a number, a whole number,
true or false, or a tuple of names.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields, replace
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin

from inventory import limits

# Each unit is spelt in lower case and without punctuation, and has its size in ours.
LENGTH_UNITS = {
    **dict.fromkeys(["km", "kms", "kilometers", "kilometres"], 1.0),
    **dict.fromkeys(["mi", "mile", "miles"], 1.609344),
    **dict.fromkeys(["m", "meter", "metre", "meters", "metres"], 0.001),
    **dict.fromkeys(["ft", "feet"], 0.0003048),
}
PMD_UNITS = {
    **dict.fromkeys(["pskm", "pssqrtkm", "pspersqrtkm", "psrootkm", "pskm05", "pskm12"], 1.0),
    **dict.fromkeys(["fskm", "fssqrtkm"], 0.001),
    **dict.fromkeys(["sm", "ssqrtm"], 1e12 * 1000**0.5),
}
DOWNTIME_UNITS = {
    unit + period: minutes
    for units, minutes in ((("min", "mins", "minutes"), 1.0), (("h", "hr", "hours"), 60.0))
    for unit in units
    for period in ("", "year", "yr", "peryear", "ayear")
}
RATE_UNITS = {
    prefix + unit: gbps
    for prefix, gbps in (("m", 0.001), ("g", 1.0), ("t", 1000.0))
    for unit in ("", "b", "bps", "bs", "bit", "bits", "bitps")
}
LATENCY_UNITS = {
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 1.0),
    **dict.fromkeys(["us", "μs", "usec", "microseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "seconds"], 1000.0),
}
HOUR_UNITS = {
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 1.0),
    **dict.fromkeys(["min", "mins", "minutes"], 1 / 60),
    **dict.fromkeys(["d", "day", "days"], 24.0),
}
POWER_UNITS = {
    **dict.fromkeys(["w", "watt", "watts"], 1.0),
    **dict.fromkeys(["kw", "kilowatt", "kilowatts"], 1000.0),
}
RACK_UNITS = dict.fromkeys(["u", "ru", "he", "rackunits"], 1.0)
DEGREES = dict.fromkeys(["deg", "degrees", "dd", "wgs84"], 1.0)


class Rule(NamedTuple):
    holds: Callable[[Any], bool]
    remedy: str
    problem: str = "has a {name} of {value:g}"  # follows the item's name in a sentence


PRICE = Rule(lambda price: 0 <= price <= limits.PRICE, "Give 0 or more, in the catalog's money.")
NOT_NEGATIVE = Rule(lambda number: 0 <= number <= 1e9, "Give 0 or more, or leave it empty.")


class Choice(NamedTuple):
    label: str
    synonyms: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """Synonyms are separated by spaces, and spelt as units are."""

    help: str = ""
    synonyms: str = ""
    _: KW_ONLY
    name: str = ""  # in files and flags, if not the field's own
    label: str = ""  # on pages, if not the name
    fallbacks: str = ""  # synonyms that count only when no better header is there
    units: Mapping[str, float] = field(default_factory=dict)
    small: bool = False  # never as large as a thousand, so 1,234 is a fraction
    money: bool = False  # so its header and its cells may name a currency
    rules: tuple[Rule, ...] = ()  # the first that a value breaks is its fault
    choices: Mapping[str, Choice] = field(default_factory=dict)
    refers_to: str = ""  # the kind of item that it names; "site" is a node or a hut
    required: bool = True  # in a file; never where the field has a default
    left_off: str = ""  # the dashboard's "form", its "table", or "form table"
    # Of a link made of several. What is a `sum` is also divided when a link is cut.
    joined: Callable[[list[Any]], Any] | None = None
    # Taken from the field.
    attribute: str = ""
    value_type: type = str
    default: Any = field(default_factory=lambda: MISSING)

    def __repr__(self) -> str:
        return f"Column({self.help!r})"


def _columns_of(item_type: type) -> tuple[Column, ...]:
    """Of the fields that are annotated with one."""
    columns = []
    for each in fields(item_type):
        hint, *notes = get_args(each.type) or [each.type]
        for column in (note for note in notes if isinstance(note, Column)):
            name, types = column.name or each.name, (get_origin(hint), hint, *get_args(hint))
            columns.append(
                replace(
                    column,
                    name=name,
                    label=column.label or name.replace("_", " ").capitalize(),
                    required=column.required and each.default is MISSING,
                    attribute=each.name,
                    value_type=next((t for t in (tuple, float, int, bool) if t in types), str),
                    default=each.default,
                )
            )
    return tuple(columns)


columns_of: Callable[[type], tuple[Column, ...]] = cache(_columns_of)


def name_column(nouns: str, required: bool = True) -> Column:
    strong = " ".join(f"{noun}name" for noun in nouns.split())
    weak = " ".join(f"{noun} {noun}id {noun}code" for noun in nouns.split())
    return Column("", strong, fallbacks=f"{weak} id code label", required=required)


def end_column(side: int, help: str, name: str = "") -> Column:
    words = ("from source src origin start", "to target destination dest dst end")[side]
    bare = ("a 1", "b z 2")[side]  # "A" and "Z" alone are weak evidence
    places, either = ("", "node", "site", "city", "end"), f"{words} {bare}".split()
    names = {a + b for word in either for p in places for a, b in ((word, p), (p, word))}
    strong = " ".join(names - set(bare.split()))
    return Column(help, strong, name=name, fallbacks=bare, refers_to="node")
