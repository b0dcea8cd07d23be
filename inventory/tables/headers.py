"""The columns of each table, and the headers that people give them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, lru_cache
from itertools import product

from fiberloom_common.errors import InputError, did_you_mean
from inventory.columns import LENGTH_UNITS, Column, columns_of
from inventory.custom import MARK, header_text
from inventory.items import ITEM_TYPES, PLURALS
from inventory.model import ON_LINK, Hut, HutStop, Node
from inventory.parts import Part
from inventory.tables.cells import key as key
from inventory.tables.cells import unit_key
from inventory.tables.usual_headers import USUAL, Usual
from inventory.tables.values.measures import units_of
from inventory.tables.values.prices import joined_unit, plain_price
from inventory.tables.values.rates import RATES, gbps_of

_STOP = (replace(ON_LINK, help="A link that passes the hut."), *columns_of(HutStop))
_POINT = [replace(c, required=True) for c in columns_of(Node) if c.name in ("lat", "lon")]
SHARED = Column(
    "true if the rows with this name are one hut, false if each link has its own.",
    name="shared",
    attribute="shared",
    value_type=bool,
    required=False,
    default=None,
)

# As they are exported. A hut has a row for each link that passes it.
TABLES: dict[str, tuple[Column, ...]] = {
    **{plural: columns_of(ITEM_TYPES[kind]) for kind, plural in PLURALS.items()},
    "huts": (columns_of(Hut)[0], *_STOP, *columns_of(Hut)[1:], SHARED),
    "geometry": (replace(ON_LINK, help="The link whose line has this point."), *_POINT),
    "parts": columns_of(Part),
    "catalog": (Column("", "key", name="setting"), Column(name="value", value_type=float)),
}


def _helper_column(name: str, value_type: type = float, **more: object) -> Column:
    """Return an optional column that is read on the way to one of ours, and never stored."""
    return replace(Column(name=name, value_type=value_type, required=False), **more)  # type: ignore[arg-type]


_POINT_PARTS = (
    _helper_column("coordinates", str, units={"latlon": 1, "lonlat": 1}),
    *(
        _helper_column(f"{axis}_{part}")
        for axis in ("lat", "lon")
        for part in ("minutes", "seconds")
    ),
    *(_helper_column(f"{axis}_hemisphere", str) for axis in ("lat", "lon")),
)
HUT_POSITIONS = ("km", "post", "km_from_previous", "km_to_next", "km_from_end")
AMOUNTS = ("wavelengths", "traffic", "total", "circuits")
# By table, the columns that are read on the way to a column of ours, and never stored.
_HELPERS = {
    "nodes": _POINT_PARTS,
    "huts": (
        *_POINT_PARTS,
        *(_helper_column(name, units=LENGTH_UNITS) for name in HUT_POSITIONS[1:]),
        *(_helper_column(name, str, refers_to="node") for name in ("from", "to")),
    ),
    "parts": (_helper_column("currency", str, synonyms="curr ccy"),),
    "demands": (
        _helper_column("traffic", synonyms="bandwidth capacity rate volume", units=RATES),
        _helper_column("total", units=RATES),
        _helper_column("quantity", fallbacks="count quantity qty"),
        _helper_column("year", str),
        _helper_column("circuits"),  # of the rate in the header, which is the meaning's unit
    ),
}
UNIT_HEADER = re.compile(r"(.*?)(units?|uom|unitofmeasure|einheit|unité)(of.*)?")  # for a `key`
_REMARK = "(optional|required|mandatory|approx|measured|estimated|ifknown|ifany|actual|decimal)?"
_PERIOD = re.compile(
    r"(?<![a-z\d])(?:[qh][1-4][ /-]?)?(?:(?:fy|cy|eoy) ?'?(?:20)?\d\d|20\d\d(?:-\d\d(?:-\d\d)?)?"
    r"|(?:year|yr|y) ?\d\d?)(?:[ /-]?[qh][1-4])?(?=[efp]?(?![a-z\d]))",
    re.IGNORECASE,
)
_COUNT_WORDS = re.compile(r"\b(qty|quantity|count|number|num|no|of)\b|[#()\[\].]|^ ?[nx] ?x?\b")
BY_DIRECTION = ("loss_db", "length_km", "dpmd")  # a link's columns that may have one for each
_END = "(?:[abzew]|east|west)"
_DIRECTION = re.compile(
    rf"(?<![a-z])(?:(?:from )?{_END}(?: ?(?:[-–=]*>|[-–→/2]|to) ?| ){_END}"
    r"|(?:from ?(?:[-–=]*>|[-–→]) ?to|to ?(?:[-–=]*>|[-–→]) ?from)|from [abz](?:[- ]end)?"
    r"|az|za|ab|ba|ew|we|eb|wb|(?:east|west|north|south|in|out)bound|east|west|tx|rx"
    r"|transmit|receive|fwd|rev|bwd|forward|reverse|backward"
    r"|dir(?:ection)? ?[12ab])(?![a-z])",
    re.IGNORECASE,
)
_LONGEST_HEADER = 80  # of a header that can be one of ours


class Rank(IntEnum):
    """How surely a header means its column. Of two columns that fit, the lower rank is read."""

    MAPPED = 0  # by the user, with --column
    SYNONYM = 1  # the column's name, or a synonym that it declares
    FALLBACK = 2  # a word that the column declares for when no better header is there
    USUAL = 3  # a pattern in `usual_headers`
    WEAK = 4  # a looser match, such as a known header with a remark in brackets
    VAGUE = 5  # counts only where the cells bear it out


@dataclass(frozen=True)
class Meaning:
    """One reading of a header: the column of ours that it names, and in which unit."""

    column: Column
    unit: str | None
    fallback: bool  # too common a word to show by itself that its row is a header
    rank: Rank = Rank.SYNONYM
    period: str = ""  # of a forecast's column
    unit_is_assumed: bool = False  # so it yields to one that the file states
    is_one_way: bool = False  # measured in one direction of a link, as "Loss A-Z" is


Meanings = tuple[Meaning, ...]

# A table without a telling name is the first of these whose columns it has.
SIGNATURES = (
    ("equipment", {"kind", "site", "quantity"}),
    ("equipment", {"part", "site", "quantity"}),
    ("demands", {"origin", "destination", "wavelengths"}),
    ("demands", {"origin", "destination", "quantity"}),
    ("links", {"from", "to", "length_km"}),
    *(("demands", {"origin", "destination", amount}) for amount in AMOUNTS[1:]),
    *(("huts", {"name", "link", position}) for position in HUT_POSITIONS),
    ("links", {"name", "length_km"}),
    ("geometry", {"link", "lat", "lon"}),
    ("nodes", {"name", "lat", "lon"}),
    ("nodes", {"code", "lat", "lon"}),
    ("nodes", {"name", "coordinates"}),
    ("risk_groups", {"name", "failures_per_year"}),
    ("catalog", {"setting", "value"}),
    ("parts", {"name", "kind", "price"}),
    ("equipment", {"part", "site"}),
)


class HeaderMap:
    """The meanings of headers, including those that the user gives as --column THEIRS=ours."""

    KEPT = "custom"
    IGNORED = "ignore"

    def __init__(self, entries: Iterable[str] = ()) -> None:
        self._mapped: dict[tuple[str, str], Meaning | str] = {}
        self.unused: dict[str, str] = {}  # their headers that no table has had yet, by key
        for entry in entries:
            self._map(entry)

    def meanings(self, table: str, cell: object, label: str | None = None) -> Meanings:
        """Return what a header cell may mean in this table. The user's mapping wins.

        `label` is what the user calls the column, if that is not the cell's text.
        """
        mapped = self.mapped(table, cell if label is None else label)
        if mapped is None:
            return meanings_of(table, cell)
        return (mapped,) if isinstance(mapped, Meaning) else ()

    def mapped(self, table: str, label: object) -> Meaning | str | None:
        """Return the Meaning, KEPT or IGNORED that the user gave this header, if any."""
        return self._mapped.get((table, _label_key(label))) if self._mapped else None

    def note_use(self, table: str, label: object) -> None:
        """Record that a table has this header, so that its mapping is not reported as unused."""
        if self.mapped(table, label):
            self.unused.pop(_label_key(label), None)

    def meaning_named(self, table: str, ours: str, theirs: str) -> Meaning | str | None:
        """Return what THEIRS=ours makes their header mean, or None if the table lacks ours."""
        return _mapped_meaning(table, ours, theirs)

    def _map(self, entry: str) -> None:
        """Add one entry, which is THEIRS=ours for every table or THEIRS=table.ours for one."""
        theirs, _, target = (part.strip() for part in entry.rpartition("="))
        if not theirs:
            raise InputError(f'Write --column as "THEIRS=ours", not as {entry!r}.')
        named_table, _, ours = target.rpartition(".")
        tables = [table for table in TABLES if table == named_table.lower() or not named_table]
        mappings = {}
        for table in tables:
            if meaning := self.meaning_named(table, ours, theirs):
                mappings[table, _label_key(theirs)] = meaning
        if not mappings:
            names = [column.name for table in tables or TABLES for column in TABLES[table]]
            raise InputError(
                f"--column {entry!r} names no column of ours. {did_you_mean(ours, names)} "
                "`fiberloom template FILE.xlsx` lists them.".replace("  ", " ")
            )
        self._mapped |= mappings
        self.unused[_label_key(theirs)] = theirs


def columns_read(table: str) -> dict[str, Column]:
    """Return the table's stored columns and helper columns, by name."""
    return {column.name: column for column in TABLES[table] + _HELPERS.get(table, ())}


@cache
def declared_meanings(table: str) -> dict[str, Meaning]:
    """Return the meaning of each header that the table's columns declare, by the header's `key`."""
    meanings = {}
    columns = columns_read(table)
    for column in columns.values():
        words = [key(column.name), *column.synonyms.split()]
        for word in column.fallbacks.split():
            meanings[word] = Meaning(column, None, True, Rank.FALLBACK)
        if column not in TABLES[table] and not column.synonyms:
            continue
        if column.name == "gbps":
            column = columns["traffic"]
        for word in words:
            meanings[word] = Meaning(column, None, False)
        if column.name == "traffic" or (column.units is LENGTH_UNITS and column.required):
            words.append("")  # a unit alone, such as "km", heads the table's main measure
        for word, unit in product(words, column.units):
            if word or column.name != "traffic" or _is_plainly_a_rate(unit):
                meanings[word + unit] = meanings[f"{word}in{unit}"] = Meaning(column, unit, False)
    return meanings


def meanings_of(table: str, cell: object) -> Meanings:
    """Return all that a header may mean, the likeliest first."""
    if isinstance(cell, str) or table == "demands":  # where a number or a date may be a year
        return _meanings(table, header_text(cell)[:200])
    return ()


def unit_in(text: str, column: Column) -> str | None:
    """Return the column's unit that stands in brackets in a header, or ends it.

    Return None if the header names no unit, or several that differ.
    """
    scales = units_of(column)
    text = _without_currency(text[:200], column)
    if column.money and re.search(r"/|\bper\b", text):
        return None  # by something that we do not know, as in €/100 m
    bracketed = re.findall(r"[(\[]([^()\[\]]*)", text)
    last_word = re.split(r"[\s_]", text.strip())[-1]
    pieces = [*bracketed, last_word]
    pieces += [part for piece in pieces for part in piece.split(",")]
    words = [unit_key(re.sub("^in ", "", piece)) for piece in pieces]
    units = [word for word in words if word in scales]
    return units[0] if len({scales[unit] for unit in units}) == 1 else None


def period_in(text: str) -> re.Match[str] | None:
    """Find a forecast's period in the text, such as 2027, FY27, Q1 2027 or Year 3."""
    return _PERIOD.search(text[:200].replace("_", " "))


@lru_cache(maxsize=100_000)
def _meanings(table: str, text: str) -> Meanings:
    """Return a header's declared and usual meanings or, if it has none, its looser ones."""
    word = unit_key(text)
    if not word or len(word) > _LONGEST_HEADER or text.lower().startswith(MARK):
        return ()
    declared = declared_meanings(table).get(word)
    meanings = [declared] if declared else []
    if word == "route" and table == "links":  # more often a name than a length
        meanings = [replace(meanings[0], rank=Rank.WEAK)]
    for usual, column, pattern in _patterns(table):
        if any(meaning.column is column for meaning in meanings):
            continue
        plain = unit_key(_without_currency(text, column)) if column.money else word
        if match := pattern.fullmatch(plain):
            meanings.append(_usual_meaning(usual, column, match["unit"], word))
    if table == "demands" and not meanings:
        meanings = _forecast_meanings(text) or _circuit_meanings(text)
    if table == "links" and not meanings:
        meanings = _one_way_meanings(text)
    return tuple(meanings or _meanings_without_remarks(table, text))


def _one_way_meanings(text: str) -> list[Meaning]:
    """Return the meanings of a header such as "Loss A-Z (dB)" or "West loss"."""
    spaced = re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])", " ", text)
    rest = _DIRECTION.sub(" ", spaced, count=1)
    if rest == spaced:
        return []
    return [
        replace(meaning, rank=max(meaning.rank, Rank.USUAL), is_one_way=True)
        for meaning in _meanings("links", rest.strip())
        if meaning.column.name in BY_DIRECTION and not meaning.is_one_way
    ]


def _meanings_without_remarks(table: str, text: str) -> list[Meaning]:
    """Return the weak meanings that a header has once its bracketed remarks are dropped.

    A remark cannot change what a column of text means. It may change a number, so a column of
    numbers counts only if its unit is plain to see.
    """
    bare = re.sub(r"[(\[].*?([)\]]|$)", "", text)
    if bare == text:
        return []
    meanings = []
    for meaning in _meanings(table, bare):
        unit = unit_in(text, meaning.column)
        if unit and meaning.column.money:
            unit = joined_unit(unit, meaning.unit)
        if unit or meaning.column.value_type not in (int, float):
            rank = max(meaning.rank, Rank.WEAK)
            meanings.append(replace(meaning, unit=unit or meaning.unit, rank=rank))
    return meanings


def _usual_meaning(usual: Usual, column: Column, unit: str | None, word: str) -> Meaning:
    """Return the meaning of a header that matched a usual pattern, followed by `unit`."""
    vague = usual.vague and not (unit and column.units is RATES and _is_plainly_a_rate(unit))
    if usual.unit == "rtt" and unit and unit + "rtt" in units_of(column):
        unit += "rtt"
    elif column.money and unit:
        unit = joined_unit(unit, usual.unit)  # as in "Monthly lease (k€)"
    elif usual.unit == "availability" and unit == "percent":
        unit = usual.unit
    elif column.name.startswith("km_") and not unit and word.startswith("km"):
        unit = "km"
    return Meaning(column, unit or usual.unit, vague, Rank.VAGUE if vague else Rank.USUAL)


@cache
def _patterns(table: str) -> list[tuple[Usual, Column, re.Pattern[str]]]:
    """Compile the table's usual and declared headers, each with an optional remark and unit."""
    columns = columns_read(table)
    declared = [
        Usual(c.name, "|".join([key(c.name), *c.synonyms.split()]))
        for c in columns.values()
        if c.name not in ("gbps", "total", "circuits")
    ]
    patterns = []
    for usual in [*USUAL.get(table, ()), *declared]:
        column = columns[usual.column]
        units = "|".join(units_of(column)) or "(?!)"
        pattern = f"(?:{usual.pattern}){_REMARK}(?:(?:in)?(?P<unit>{units}))?{_REMARK}"
        patterns.append((usual, column, re.compile(pattern)))
    return patterns


def _forecast_meanings(text: str) -> list[Meaning]:
    """Return the meanings of a header such as "2027" or "Gbps FY27": one period's traffic."""
    period = period_in(text)
    if period is None:
        return []
    before = text[: period.start()]
    after = re.sub(r"^[efpEFP]\b", "", text[period.end() :])  # as in 2027E or 2027F
    subject = f"{before} {after}".replace("_", " ")
    subject = re.sub(r"(?i)\b(forecast|plan|year|end|of|eoy|in)\b", "", subject)
    if key(subject) in ("", "demand"):
        return [Meaning(columns_read("demands")["traffic"], None, False, Rank.USUAL, period[0])]
    return [
        replace(meaning, rank=max(meaning.rank, Rank.USUAL), period=period[0])
        for meaning in _meanings("demands", subject.strip())
        if meaning.column.name in (*AMOUNTS, "quantity")
    ]


def _circuit_meanings(text: str) -> list[Meaning]:
    """Return the meaning of a header such as "100GE" or "Qty 10G": circuits of that rate."""
    gbps = gbps_of(" ".join(_COUNT_WORDS.sub(" ", text.casefold().replace("_", " ")).split()))
    column = columns_read("demands")["circuits"]
    return [Meaning(column, f"{gbps:g}", False, Rank.USUAL)] if gbps else []


def _is_plainly_a_rate(unit: str) -> bool:
    """Return whether the unit can only be a bit rate, as "gbps" is and "m" is not."""
    return bool(re.fullmatch("[kmgt]?b(ps|s|its?|itps|itss|sec|itsec)|gb", unit)) and unit != "bits"


def _without_currency(text: str, column: Column) -> str:
    return plain_price(text.replace("_", " ")) if column.money else text


def _label_key(label: object) -> str:
    """Return the key under which the user's mapping of a header is kept."""
    text = header_text(label)
    return unit_key(text) or text


def _mapped_meaning(table: str, ours: str, theirs: str) -> Meaning | str | None:
    """Return what THEIRS=ours makes their header mean, or None if the table has no such column.

    `ours` may be a column's exact name, or any header that we recognise.
    """
    if ours.lower() in (HeaderMap.KEPT, HeaderMap.IGNORED):
        return ours.lower()
    named_column = columns_read(table).get(ours) if ours != "circuits" else None
    meanings = [m for m in meanings_of(table, ours) if m.rank < Rank.VAGUE and not m.period]
    if meanings:
        meaning = replace(meanings[0], fallback=False, rank=Rank.MAPPED)
    elif named_column is not None:
        meaning = Meaning(named_column, None, False, Rank.MAPPED)
    else:
        return None
    if named_column is None:
        return meaning
    # "Length (mi)=length_km" names our column, and does not say that miles are km.
    stated = unit_in(theirs, meaning.column)
    if stated in meaning.column.units or (stated and meaning.column.money):
        return replace(meaning, unit=stated)
    unit = meaning.unit or ("km" if ours.startswith(("km", "length_km")) else None)
    return replace(meaning, unit=unit, unit_is_assumed=True)
