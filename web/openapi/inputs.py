"""What the API takes: the fields of a body, and the arguments of an address."""

from dataclasses import MISSING
from typing import Any, Literal, NotRequired, Required, TypedDict, cast

from availability.methods.assessment import CONTENTIONS, METHODS
from availability.model.components import SERIES
from design import options as design_options
from design.options import FAILURE_KINDS, PROTECTIONS
from inventory.columns import columns_of
from inventory.importing import options as import_options
from inventory.items import ITEM_TYPES
from web.openapi.shapes import Shape, list_of, members_of, noted, one_of
from web.tables.table import MAX_PAGE_SIZE, PAGE_SIZE

Fields = dict[str, Shape]  # by name. Each may be left out, unless it is `needed`

FILE = noted(str, format="binary", contentMediaType="application/octet-stream")


def needed(kind: Shape, description: str) -> Shape:
    """Return the shape of a field that must be given."""
    return cast(Any, Required)[noted(kind, description)]


def only(fields: Fields, names: str) -> Fields:
    return {name: fields[name] for name in names.split()}


REVISION = {"revision": noted(int, "Refuse the change if the network is at another revision.")}
DRY_RUN = {"dry_run": noted(bool, "Answer with what would change, and change nothing.")}
NETWORK = {"network": needed(str, "The network's name.")}
NAME = {"name": noted(str, "A name of your own for what is made.")}
PRICE_LIST = {"parts": noted(FILE, "A price list to use in place of the network's.")}
FILES = {"files": needed(list_of(FILE), "Send this field once for each file.")}

FORMAT = {"format": noted(Literal["json", "csv"], "With csv, the answer is a table as CSV.")}
SEARCH = {"search": noted(str, "Keep the rows that contain every word, in any letter case.")}
OF_TABLES = {
    **FORMAT,
    **SEARCH,
    "sort": noted(str, "The column to sort by. With - in front, the largest come first."),
    "page": noted(int, "Without this or `per_page`, all rows are sent.", minimum=1),
    "per_page": noted(int, f"{PAGE_SIZE} by default, {MAX_PAGE_SIZE:,} at most.", minimum=1),
}
FILTERS = {
    "filters": noted(
        dict[str, str],
        "Each is an argument of its own. `COLUMN=VALUE` keeps the rows with that value, or with a "
        "list that holds it. `COLUMN__min` and `COLUMN__max` keep those within a range of numbers.",
    )
}


def design_fields(as_text: bool = False) -> Fields:
    """Return the options of a design. In a form or an address, a list is given `as_text`."""
    fields = {}
    for name, option in design_options.OPTIONS.items():
        kind, text = design_options.TYPES[name], option.help
        if name == "survive" and not as_text:
            kind = list_of(one_of(FAILURE_KINDS)) | one_of(option.choices)
        elif option.choices:
            kind = one_of(option.choices)
        elif option.repeats and as_text:
            kind, text = str, f"{text} Separate several by |."
        fields[name] = noted(kind, text + f" If not given: {option.unset}." * bool(option.unset))
    return fields


def _import_option(name: str) -> Shape:
    option, kind = import_options.OPTIONS[name], import_options.TYPES[name]
    if kind is tuple:
        return noted(list[str], f"{option.help} Send this field once for each {option.metavar}.")
    return noted(one_of(option.choices) if option.choices else kind, option.help)


IMPORT_OPTIONS = {name: _import_option(name) for name in import_options.OPTIONS}

_CUSTOM = noted(dict[str, str | None], "Sets the custom fields that it names. Null removes one.")
_LINKS = {
    "hut": noted(dict[str, float], "Its km along each link that passes it."),
    "risk_group": noted(list[str], "All the links that are in it."),
}
_FOLLOW_FROM_OTHERS = {"demand": ("wavelengths",), "equipment": ("kind",)}


def item_fields(kind: str, is_new: bool) -> Fields:
    """Return the fields with which an item is added or edited: the columns of its table."""
    types = members_of(ITEM_TYPES[kind])
    fields = {}
    for column in columns_of(ITEM_TYPES[kind]):
        if "form" in column.left_off:
            continue
        name, has_default = column.attribute, column.default is not MISSING
        is_needed = is_new and column.required and name not in _FOLLOW_FROM_OTHERS.get(kind, ())
        fields[name] = needed(types[name], "") if is_needed and not has_default else types[name]
    if kind in _LINKS:
        fields["links"] = needed(_LINKS[kind], "") if is_new and kind == "hut" else _LINKS[kind]
    return fields | {"custom": _CUSTOM} | REVISION


ASSESSMENT = {
    "method": noted(one_of(METHODS), "report, the default, is the quick approximation."),
    "series": noted(one_of(SERIES), "How report and exact join components in series."),
    "seed": noted(int, "For simulate and estimate."),
    "contention": noted(one_of(CONTENTIONS), "Who gets shared spare, in simulate and estimate."),
}


def circuit_fields(as_text: bool = False) -> Fields:
    """Return what a quote is asked for. In an address, a list is given `as_text`."""
    names = str if as_text else list[str] | str
    return {
        "origin": needed(str, "The node at one end."),
        "destination": needed(str, "The node at the other end."),
        "wavelengths": noted(int, "Give this or `gbps`."),
        "gbps": noted(float, "The traffic in Gb/s."),
        "client_gbps": noted(float, "The rate of each circuit. Without it, the traffic is bulk."),
        "protection": noted(one_of(PROTECTIONS), "By default that of the live network."),
        "max_latency_ms": noted(float, "The limit one way, for the backup too."),
        "max_downtime_min": noted(float, "The target, in minutes a year."),
        "survive": noted(names, "The failures to survive, such as links,nodes,srlgs."),
        "avoid": noted(names, "The nodes and links that it may not use, separated by |."),
        "diverse_from": noted(names, "A demand that no one failure may take down with it."),
        "diverse_pair": noted(bool, "Two such circuits, which no one failure takes down together."),
    }


class GivenRoute(TypedDict):
    """Some or all of a demand's traffic. Each path is its links' names, from the origin."""

    wavelengths: NotRequired[int]
    working: list[str]
    backup: NotRequired[list[str]]
    dedicated: NotRequired[bool]
    without_detours: NotRequired[bool]


class GivenDemand(TypedDict):
    name: str
    routes: NotRequired[list[GivenRoute]]
    hubs: NotRequired[list[str]]  # the nodes at which it changes trunk


class GivenDetour(TypedDict):
    wavelengths: int
    path: list[str]


class GivenLink(TypedDict):
    name: str
    backups: NotRequired[list[GivenDetour]]  # under `link` protection
    min_spare: NotRequired[int]
    amplifier_huts: NotRequired[list[str]]


class GivenCarrier(TypedDict):
    slot: int
    pairs: NotRequired[list[int]]
    mode: NotRequired[str]
    parts: NotRequired[list[str]]


class GivenSegment(TypedDict):
    links: list[str]
    mode: NotRequired[str]
    to_hut: NotRequired[str]
    carriers: NotRequired[list[GivenCarrier]]


class GivenTrunk(TypedDict):
    demands: list[str]
    working: list[GivenSegment]
    backup: NotRequired[list[GivenSegment]]


class GivenRoutes(TypedDict, total=False):
    """Routes of your own. A whole `Design` is taken too, and its costs are worked out again."""

    architecture: Literal["opaque", "transparent"]
    protection: str
    routing: str
    survive: list[str]
    passed_through: list[str]  # the nodes that light passes
    demands: list[GivenDemand]
    links: list[GivenLink]
    trunks: list[GivenTrunk]  # of a transparent design


_RATE = float | str
PLAN = {
    "growth": noted(str, "Of today's traffic, each year, such as 30%. Or send a `forecast`."),
    "years": noted(int, "How many to plan. By default all that the forecast has, or 5."),
    "first_year": noted(int, "By default the forecast's first new year, or next year."),
    "discount": noted(_RATE, "The discount rate, as 0.08 or 8%."),
    "erosion": noted(_RATE, "The yearly fall in equipment prices, as 0.1 or 10%."),
    **NAME,
}
FORECAST = {
    "forecast": noted(FILE, "The traffic of each year."),
    "added": noted(bool, "The forecast's figures come on top of today's traffic."),
    **only(IMPORT_OPTIONS, "columns demand_per_wavelength encoding decimal skip_hidden"),
}
