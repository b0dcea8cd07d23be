"""The columns of each table, under the names that people give them."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

# Each unit is given as its `key`, with its size in ours.
_MILE_KM = 1.609344
LENGTH_UNITS = {
    **dict.fromkeys(["km", "kms", "kilometers", "kilometres"], 1.0),
    **dict.fromkeys(["mi", "mile", "miles"], _MILE_KM),
    **dict.fromkeys(["m", "meter", "metre", "meters", "metres"], 0.001),
    **dict.fromkeys(["ft", "feet"], 0.0003048),
}
_PMD_UNITS = {
    **dict.fromkeys(["pskm", "pssqrtkm", "pspersqrtkm", "psrootkm", "pskm05", "pskm12"], 1.0),
    **dict.fromkeys(["fskm", "fssqrtkm"], 0.001),
    **dict.fromkeys(["sm", "ssqrtm"], 1e12 * 1000**0.5),
}
_TIME_UNITS = {
    unit + period: minutes
    for units, minutes in ((("min", "mins", "minutes"), 1.0), (("h", "hr", "hours"), 60.0))
    for unit in units
    for period in ("", "year", "yr", "peryear", "ayear")
}
_DEGREES = dict.fromkeys(["deg", "degrees", "dd", "wgs84"], 1.0)
_RATES = ("gbps", "gbs", "gbits", "mbps", "mbits", "tbps", "tbits")


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""
    required: bool = False
    units: Mapping[str, float] = field(default_factory=dict)
    fallbacks: str = ""  # names that count only when no better one is there


@dataclass(frozen=True)
class Heading:
    """What a header cell means."""

    column: Column
    unit: str | None
    fallback: bool


def key(text: object) -> str:
    """Without letter case, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(text)[:200]).casefold()))


def _name(nouns: str, required: bool = True) -> Column:
    strong = " ".join(f"{noun}name" for noun in nouns.split())
    weak = " ".join(f"{noun} {noun}id {noun}code" for noun in nouns.split())
    return Column("name", strong, required, fallbacks=f"{weak} id code label")


def _end(name: str, words: str, sides: str) -> Column:
    places = ("", "node", "site", "city", "end")
    either = [*words.split(), *sides.split()]
    names = {a + b for word in either for p in places for a, b in ((word, p), (p, word))}
    bare = set(sides.split())  # "A" and "Z" alone are weak evidence
    return Column(name, " ".join(names - bare), True, fallbacks=sides)


_FROM = ("from source src origin start", "a 1")
_TO = ("to target destination dest dst end", "b z 2")
_LAT = Column("lat", "latitude", units=_DEGREES | {"n": 1.0})
_LON = Column("lon", "long lng longitude", units=_DEGREES | {"e": 1.0})
_LINK = Column("link", "linkname linkid onlink", True, fallbacks="fiber fibre cable route segment")
_LENGTHS = "length distance dist len fiberlength fibrelength routelength linklength route"

TABLES: dict[str, tuple[Column, ...]] = {
    "nodes": (_name("node site city pop location"), _LAT, _LON),
    "links": (
        _name("link fiber fibre cable segment"),
        _end("from", *_FROM),
        _end("to", *_TO),
        Column("length_km", _LENGTHS, True, LENGTH_UNITS),
        Column("dpmd", "pmd pmdcoefficient pmdcoef pmdcoeff", units=_PMD_UNITS),
        Column("srlgs", "srlg riskgroups riskgroup sharedriskgroups sharedrisklinkgroups"),
    ),
    "huts": (
        _name("hut site ila"),
        _LINK,
        Column("km", "position pos offset distance chainage at kmfromstart", True, LENGTH_UNITS),
        _LAT,
        _LON,
        Column("generated"),
    ),
    "demands": (
        _name("demand service circuit", required=False),
        _end("origin", *_FROM),
        _end("destination", *_TO),
        Column(
            "wavelengths",
            "wavelength lambdas lambda λ waves channels numwavelengths numberofwavelengths",
            True,
            fallbacks="count quantity qty",
        ),
        Column(
            "traffic", "bandwidth capacity rate volume " + " ".join(_RATES),
            units=dict.fromkeys(_RATES, 1.0),
        ),
        Column("max_downtime_min", "maxdowntime downtime downtimetarget", units=_TIME_UNITS),
    ),
    "equipment": (
        _name("item asset", required=False),
        Column("kind", "type equipmenttype", True),
        Column("size", "modulesize"),
        Column("quantity", "qty count", True),
        Column("site", "sitename location at", True),
        Column("site_kind", "sitetype"),
        _LINK,
    ),
    "geometry": (
        _LINK,
        Column("lat", _LAT.synonyms, True, _LAT.units),
        Column("lon", _LON.synonyms, True, _LON.units),
    ),
    "catalog": (Column("setting", "key", True), Column("value", required=True)),
}  # fmt: skip

# A table without a telling name is the first of these whose columns it has.
SIGNATURES = (
    ("equipment", {"kind", "site", "quantity"}),
    ("demands", {"origin", "destination", "wavelengths"}),
    ("links", {"from", "to", "length_km"}),
    ("demands", {"origin", "destination", "traffic"}),
    ("huts", {"name", "link", "km"}),
    ("links", {"name", "length_km"}),
    ("geometry", {"link", "lat", "lon"}),
    ("nodes", {"name", "lat", "lon"}),
    ("catalog", {"setting", "value"}),
)


@cache
def headings(table: str) -> dict[str, Heading]:
    """Every header that the table understands, by `key`."""
    known = {}
    for column in TABLES[table]:
        for word in column.fallbacks.split():
            known[word] = Heading(column, None, True)
        words = [key(column.name), *column.synonyms.split()]
        known.update(dict.fromkeys(words, Heading(column, None, False)))
        for word in [*words, ""] if column.units is LENGTH_UNITS else words:
            for unit in column.units:
                heading = Heading(column, unit, False)
                known.update(dict.fromkeys([word + unit, f"{word}in{unit}"], heading))
    return known
