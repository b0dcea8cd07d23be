"""What the files of one import hold, before it is joined to what is stored and checked."""

import math
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from inventory.catalog import Catalog
from inventory.columns import columns_of
from inventory.custom import combined
from inventory.geo import Point
from inventory.importing.catalog_file import CatalogFile
from inventory.importing.optics_library import OpticsLibrary
from inventory.importing.options import ImportOptions
from inventory.items import Item, kind_of
from inventory.model import Hut
from inventory.parts import Part
from inventory.report import Place, Report, quoted
from inventory.tables.table import Table
from inventory.tables.values.measures import Measure

Places = dict[tuple[str, ...], Place]  # by kind and name; a hut's stop is ("stop", hut, link)
ROUNDED_UP = "Demands rounded up to whole wavelengths"


class Stop(NamedTuple):
    hut: str
    link: str
    km: float
    place: Place


class HutRow(NamedTuple):
    """A row of a table of huts, which may say where the hut is in any of several ways."""

    hut: Hut
    link: str
    ends: tuple[str, str] | None  # of its link, in the order that it is measured in
    position: Measure | None
    shared: bool | None
    place: Place
    is_left_out: bool = False  # and is here only because the next hut is measured from it


class LeftOut(NamedTuple):
    """A row that was left out for its status, or by --leave-out."""

    kind: str
    names: tuple[str, ...]  # by which other rows may refer to it
    ends: tuple[str, ...]  # of a link or a demand
    place: Place


class OtherDirection(NamedTuple):
    """The second row of a span that is listed once for each direction."""

    link: str  # which the two rows became
    is_reversed: bool


class StatedCurrency(NamedTuple):
    """A currency that a table names, in a header, a title or a cell."""

    currency: str
    table: str
    place: Place


@dataclass
class Draft:
    """A part that the files do not hold is absent or None, which is not the same as empty."""

    options: ImportOptions
    report: Report = field(default_factory=Report)
    items: dict[str, dict[str, Any]] = field(default_factory=dict)  # by kind, then by name
    stops: list[Stop] = field(default_factory=list)
    geometry: dict[str, list[Point]] | None = None  # by link
    catalog_file: CatalogFile | None = None
    library: OpticsLibrary | None = None  # to be laid over the catalog
    parts: dict[str, Part] | None = None  # the price list, by name
    currencies: list[StatedCurrency] = field(default_factory=list)
    places: Places = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)  # kinds whose names cannot be known
    huts_are_complete: bool = False  # a link without huts truly has none
    groups_are_listed: bool = False  # by a table, and not only inferred from a map
    traffic_was_divided: bool = False
    # What `inference` settles, once the stored network is known too.
    map_is_guessed: bool = False  # from columns such as X and Y, which a diagram has too
    link_table: Table | None = None
    has_list_of_nodes: bool = False
    left_out: list[LeftOut] = field(default_factory=list)
    other_directions: dict[str, OtherDirection] = field(default_factory=dict)  # by the row's name
    hut_rows: list[HutRow] = field(default_factory=list)
    huts_measured: tuple[str, str] = ("", "")  # the column of their positions: ours, and theirs
    wavelength_gbps: float | None = None  # in place of the catalog's
    exact_wavelengths: dict[str, float] = field(default_factory=dict)  # of traffic rounded up

    @property
    def catalog(self) -> Catalog | None:
        return self.catalog_file.catalog if self.catalog_file else None

    def hold(self, kind: str) -> dict[str, Any]:
        return self.items.setdefault(kind, {})

    def add(self, item: Item, place: Place) -> None:
        kind = kind_of(item)
        if item.name in self.hold(kind):
            cause = f"There is already a {kind} {quoted(item.name)}{self._first(kind, item.name)}."
            self.report.fault(place, cause, "Rename or remove one.")
        elif item.name:
            self.items[kind][item.name] = item
            self.places[kind, item.name] = place

    def add_hut(self, hut: Hut, link: str, km: float, place: Place) -> None:
        """A hut is added once for each link that passes it."""
        known = self.hold("hut").get(hut.name)
        if known is None:
            self.add(hut, place)
        elif known.lat is None and known.lon is None:
            self.items["hut"][hut.name] = hut
        elif hut.lat is not None and (hut.lat, hut.lon) != (known.lat, known.lon):
            cause = f"Hut {quoted(hut.name)} has other coordinates{self._first('hut', hut.name)}."
            self.report.fault(place, cause, "Make them agree, or rename one.")
        if known is not None:
            self._join_rows(known, hut, place)
        if ("stop", hut.name, link) in self.places:
            first = self._first("stop", hut.name, link)
            cause = f"Hut {quoted(hut.name)} is already on link {quoted(link)}{first}."
            self.report.fault(place, cause, "Rename or remove one.")
        elif hut.name and link:
            self.places["stop", hut.name, link] = place
            self.stops.append(Stop(hut.name, link, km, place))

    def wavelengths(self, name: str, traffic: float, per_wavelength: float = 1) -> int:
        """Traffic rounded up. What is out of range stays so, for the checks to name."""
        exact = round(max(-1e15, min(1e15, traffic / per_wavelength)), 9)  # 0.3 / 0.1 is 3
        if traffic <= 0:
            return math.floor(exact)
        if exact != math.ceil(exact) or not exact:
            self.report.warn(ROUNDED_UP, name)
        return max(1, math.ceil(exact))

    def _join_rows(self, known: Hut, hut: Hut, place: Place) -> None:
        """An optional value may stand in any of a hut's rows, but they must not differ."""
        custom = combined([known.custom, hut.custom])
        self.items["hut"][hut.name] = replace(self.items["hut"][hut.name], custom=custom)
        for column in columns_of(Hut):
            if column.default is None and column.name not in ("lat", "lon"):
                values = {getattr(row, column.attribute) for row in (known, hut)} - {None}
                if len(values) > 1:
                    cause = f"The rows of hut {quoted(hut.name)} differ in {column.name}."
                    self.report.fault(place, cause, "Make them agree, or rename one.")
                given = {column.attribute: next(iter(values), None)}
                self.items["hut"][hut.name] = replace(self.items["hut"][hut.name], **given)

    def _first(self, *key: str) -> str:
        row = self.places[key].row
        return f" in row {row}" if row else ""


class UniqueNames:
    """Gives "Oxford", then "Oxford (2)", and never a name that is `reserved` for later."""

    def __init__(self, reserved: Container[str] = (), taken: Iterable[str] = ()) -> None:
        self._reserved = reserved
        self._counts = dict.fromkeys(taken, 1)

    def take(self, name: str) -> str:
        unique = name
        while unique in self._counts or (unique != name and unique in self._reserved):
            self._counts[name] += 1
            unique = f"{name} ({self._counts[name]})"
        self._counts[unique] = 1
        return unique
