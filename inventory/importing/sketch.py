"""What another tool's file says, loosely: a format's reader fills this in and does no more.

`sketch_finishing` then does what all formats share, and reports each assumption.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from inventory.custom import combined
from inventory.fiber_types import DEFAULT_FIBER, DISPERSION_SHIFTED, standard_of
from inventory.formats.fields import Fields
from inventory.formats.maps.shapes import Shape
from inventory.geo import Point
from inventory.importing.optics_library import OpticsLibrary
from inventory.importing.options import ImportOptions
from inventory.importing.traffic import Traffic
from inventory.items import Record, joined_columns
from inventory.report import Place, Report, quoted
from inventory.tables.cells import NEVER_GROUPED, BadCell, as_number
from inventory.tables.headers import HeaderMap
from inventory.tables.table import UNREAD


@dataclass
class SketchNode:
    key: str  # what links and traffic call it; unique
    place: Place
    name: str | None = None  # may repeat; the key stands in for a missing one
    lat: float | None = None
    lon: float | None = None
    aliases: Sequence[str] = ()  # other keys that traffic may use
    others: Record = field(default_factory=dict)  # further columns, by field
    made_up: bool = False  # where lines meet, and the file has no site


@dataclass(frozen=True)
class SketchHut:
    name: str  # the same name on two links is one hut
    km: float  # from the link's source
    lat: float | None = None
    lon: float | None = None
    others: Record = field(default_factory=dict)


@dataclass
class SketchLink:
    source: str  # keys of nodes
    target: str
    place: Place
    name: str | None = None  # may repeat; without one it is named after its ends
    length_km: float | None = None  # without one: along the geometry, or else the great circle
    dpmd: float | None = None  # ps/√km
    srlgs: Sequence[str] = ()
    huts: Sequence[SketchHut] = ()
    geometry: Sequence[Point] = ()  # (lon, lat); turned round if it runs from target to source
    one_way: bool = False  # to be merged with a one-way link in the other direction
    others: Record = field(default_factory=dict)  # further columns, by field
    may_cut: bool = False  # at sites along it, as its ends are only where its line ends
    assumed: bool = False  # a lateral, which no file draws
    drawn_as: str = ""  # the name of the map's feature that it is a piece of, or else its number
    unstated_connectors: tuple[int, int] = (0, 0)  # in and out, which its loss_db still lacks


def as_one(first: SketchLink, second: SketchLink, report: Report) -> SketchLink:
    """Return one link for two that state the same fiber. The longer and the worse count."""
    longer = second if (second.length_km or 0) > (first.length_km or 0) else first
    return replace(
        longer,
        dpmd=max((way.dpmd for way in (first, second) if way.dpmd is not None), default=None),
        srlgs=(*first.srlgs, *second.srlgs),
        others=agreed([first, second], report, in_a_row=False),
    )


def agreed(parts: Sequence[SketchLink], report: Report, in_a_row: bool = True) -> Record:
    """The further columns of a link made of these parts, or else of these two directions."""
    records = [part.others for part in parts if not part.assumed]
    values = {name: value for record in records for name, value in record.items()}
    merged = joined_columns(records)
    if not in_a_row:  # each direction states the whole link's, and the worse counts
        worse = {name: min if name == "fiber_pairs" else max for name in merged}
        merged = {n: worse[n](r[n] for r in records if r.get(n) is not None) for n in merged}
        if hours := [r["repair_hours"] for r in records if r.get("repair_hours") is not None]:
            merged["repair_hours"] = max(hours)
    if values.pop("fiber_type", None):
        merged["fiber_type"] = _fiber_type(parts, report)
    if "custom" in values:
        merged["custom"] = combined(record.get("custom", {}) for record in records)
    for name in values:
        if name not in merged and all(record.get(name) == values[name] for record in records):
            merged[name] = values[name]
        elif merged.get(name) is None and values[name] is not None:
            text = f"Links whose parts differ in {name} were given none"
            report.warn(text, f"{parts[0].source}-{parts[0].target}")
    return merged


def _fiber_type(parts: Sequence[SketchLink], report: Report) -> str | None:
    """Return the type of most of a link's length. Any G.653 in it makes the whole link G.653."""
    km: dict[str, float] = defaultdict(float)  # by standard
    written: dict[str, str | None] = {}
    for part in parts:
        text = part.others.get("fiber_type")
        if text or (part.length_km and not part.assumed):
            standard = (standard_of(text) or text) if text else DEFAULT_FIBER
            km[standard] += part.length_km or 0
            written[standard] = written.get(standard) or text
    chosen = max(km, key=lambda standard: (standard == DISPERSION_SHIFTED, km[standard]))
    if len(km) > 1:
        case = f"{parts[0].source}-{parts[-1].target} has {' and '.join(km)}, and is {chosen}"
        report.warn("Links of several fiber types were given one", case)
    return written[chosen]


@dataclass
class Sketch:
    """Shared by all the files of one import, in any order."""

    report: Report  # `fault(place, cause, remedy)`, and `warn(text, case)` for an assumption
    options: ImportOptions = field(default_factory=ImportOptions)
    nodes: list[SketchNode] = field(default_factory=list)
    links: list[SketchLink] = field(default_factory=list)
    traffic: list[Traffic] = field(default_factory=list)  # its ends are keys or names of nodes
    shapes: list[Shape] = field(default_factory=list)  # of maps; joined once all are read
    traffic_unit: str | None = None  # for messages, such as "Gbit/s"
    usual_per_wavelength: float | None = None  # assumed without --demand-per-wavelength
    headers: HeaderMap = field(default_factory=HeaderMap)
    library: OpticsLibrary | None = None
    gnpy_sites: set[str] = field(default_factory=set)  # keys, which several files may share
    # What the readers of maps keep from one file to the next.
    ofds_rows: list[tuple[str, str, Fields]] = field(default_factory=list)  # by network and table
    counts: Counter[str] = field(default_factory=Counter)  # of all that has a limit
    layers: dict[str, None] = field(default_factory=dict)
    used_rules: set[str] = field(default_factory=set)  # of --leave-out

    def number(self, value: object, what: str, place: Place) -> float:
        """A number or its text. Anything else is a fault, and gives a NaN that checks pass over."""
        try:
            number, unit = as_number(value, NEVER_GROUPED)
        except BadCell:
            number, unit = UNREAD, "?"
        if unit:
            self.report.fault(place, f"{what} is {quoted(value)}, which is not a number.")
            return UNREAD
        return number
