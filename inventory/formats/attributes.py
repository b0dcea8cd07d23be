"""The attributes of graphs and maps, which have no fixed names. The tables' headers serve."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from statistics import median

from inventory import limits
from inventory.columns import LENGTH_UNITS
from inventory.custom import MARK, custom_of
from inventory.formats.fields import COMMA_IN_DOUBT, Fields
from inventory.importing.inference.lengths import UNIT_NAMES, fitting_units
from inventory.importing.own_words import rate_fields
from inventory.importing.site_types import role_of_type
from inventory.importing.sketch import Sketch, SketchLink
from inventory.items import Record
from inventory.report import Report, quoted
from inventory.tables.cells import BadCell, as_number, says_nothing
from inventory.tables.headers import (
    TABLES,
    HeaderMap,
    Meaning,
    Rank,
    declared_meanings,
    meanings_of,
)
from inventory.tables.headers import key as _key
from inventory.tables.table import ColumnMatch, Row, Table, scaled

key = lru_cache(maxsize=4096)(_key)  # every feature has the same few names

_NO_LENGTH = "route"  # a length in a table of links, but a name on a map
_DBF_NAME = 10  # letters, to which a shapefile cuts the names of its attributes
_FITS = (0.85, 3.2)  # a column's typical length, as a multiple of that on the map
_POSSIBLE = (0.5, 10)  # and any one of its lengths
_SLACK_KM = 1
_TYPE = re.compile(
    r"(site|node|point|structure|struct|asset|facility|feature|supportinginfrastructure)?"
    r"(type|kind|role|category|class)|structure"
)
_SERIAL = re.compile(r"(n\d+::)*[ne]?\d+|\{?[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\}?", re.I)
_UNIT_NAMES = ("unit", "units", "uom", "unitofmeasure")
_IDS = {"id", "fid", "gid", "ogcfid", "objectid", "globalid"}
# How a program draws the feature, or measures it in its own projection.
_OF_THE_DRAWING = re.compile(
    r"x|y|z|shape(leng|length|area)?|stroke(width|opacity)?|fill(opacity)?|marker(color|size|symbol)"
    r"|style(url|hash|maphash)|icon(scale)?|tessellate|extrude|altitudemode|draworder|visibility"
)


def text_of(fields: Fields, *names: str) -> str:
    """Of the first of these attributes that is filled in, however the file spells it."""
    for name in _spellings(tuple(fields.values), names):
        if fields.has(name):
            return fields.text(name)
    return ""


@lru_cache(maxsize=256)  # the features of a layer have the same attributes
def _spellings(attributes: tuple[str, ...], keys: tuple[str, ...]) -> list[str]:
    """Return the attributes with these keys, in the keys' order. Of two, the later is first."""
    found = [name for name in reversed(attributes) if key(name) in keys]
    return sorted(found, key=lambda name: keys.index(key(name)))


def plain_text(value: object) -> str:
    """Of any value. A list is joined, and an object goes by its name."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, dict):
        return plain_text(value.get("name") or value.get("id") or list(value.values()))
    if isinstance(value, list):
        return ", ".join(filter(None, map(plain_text, value)))
    return "" if value is None else str(value).strip()


def site_type(fields: Fields) -> dict[str, str]:
    """By attribute, all that says what kind of site this is."""
    values = dict(_flattened(fields))
    return {n: text for n in values if _TYPE.fullmatch(key(n)) and (text := plain_text(values[n]))}


def as_mapped(fields: Fields, tables: Sequence[str], sketch: Sketch) -> Fields:
    """With the attributes renamed as --column says. What they displace is a custom field."""
    if not sketch.options.columns:
        return fields
    headers, mapped = sketch.headers, {}
    for table, name in product(tables, fields.values):
        if name not in mapped and (meaning := headers.mapped(table, name)):
            headers.note_use(table, name)
            mapped[name] = meaning
    taken = {meaning.column.name for meaning in mapped.values() if isinstance(meaning, Meaning)}
    values = {}
    for name, value in fields.values.items():
        meaning, own = mapped.get(name), _heading(tables[0], name)
        if isinstance(meaning, Meaning):
            ours = meaning.column.name
            if meaning.unit and not meaning.unit_is_assumed:
                ours = f"{ours.removesuffix('_km')} {meaning.unit}"
            values[ours] = value
        elif meaning == HeaderMap.KEPT or (not meaning and own and own.column.name in taken):
            values[MARK + name] = value
        elif not meaning:
            values[name] = value
    return replace(fields, values=values)


@lru_cache(maxsize=4096)
def _heading(table: str, name: str) -> Meaning | None:
    found = meanings_of(table, name)
    if not found and len(name) == _DBF_NAME and len(key(name)) > _DBF_NAME - 3:
        whole = [
            heading
            for word, heading in declared_meanings(table).items()
            if word.startswith(key(name))
        ]
        whole = [h for h in whole if h.column.name[:_DBF_NAME] == name.lower()] or whole
        if len({h.column.name for h in whole}) == 1:
            is_cut_in_unit = len({h.column.units.get(h.unit or "") for h in whole}) > 1
            unit = None if is_cut_in_unit else whole[0].unit
            found = (replace(whole[0], unit=unit, rank=Rank.USUAL),)
    sure = (h for h in found if h.column in TABLES[table] and not h.fallback)
    return next((h for h in sure if h.rank <= Rank.WEAK and key(name) != _NO_LENGTH), None)


def is_informal(fields: Fields, name: str, heading: Meaning) -> bool:
    """Whether the attribute may well mean something else, and so is no reason for a fault."""
    return name in fields.informal or heading.rank > Rank.SYNONYM


@lru_cache(maxsize=256)
def _headings(table: str, attributes: tuple[str, ...]) -> dict[str, list[tuple[str, Meaning]]]:
    """Return, by column, the attributes that may be it."""
    found: dict[str, list[tuple[str, Meaning]]] = {}
    for name in attributes:
        if heading := _heading(table, name):
            found.setdefault(heading.column.name, []).append((name, heading))
    return found


def _columns(fields: Fields, table: str) -> dict[str, tuple[str, Meaning]]:
    headings = _headings(table, tuple(fields.values)).items()
    return {column: best for column, rivals in headings if (best := _surest(fields, rivals))}


def _surest(fields: Fields, rivals: list[tuple[str, Meaning]]) -> tuple[str, Meaning] | None:
    filled = [rival for rival in rivals if fields.has(rival[0])]
    if len(filled) > 1 and all(heading.is_one_way for _, heading in filled):
        return max(filled, key=lambda rival: _size(fields.values[rival[0]]))  # the worse direction
    if len(filled) > 1:
        return min(filled, key=lambda rival: _doubt(fields, *rival))
    return filled[0] if filled else None


def _size(cell: object) -> float:
    try:
        return as_number(cell, COMMA_IN_DOUBT)[0]
    except BadCell:
        return 0


def _doubt(fields: Fields, name: str, heading: Meaning) -> tuple[bool, bool, Rank]:
    return name in fields.informal, heading.unit in (None, "ps"), heading.rank


def column_of(fields: Fields, table: str, column: str) -> tuple[str, Meaning] | None:
    """The attribute that a table would take for this column. One with a unit comes first."""
    rivals = _headings(table, tuple(fields.values)).get(column)
    return _surest(fields, rivals) if rivals else None


def degrees_of(fields: Fields, column: str) -> float | None:
    found = column_of(fields, "nodes", column)
    return _value(fields, *found, fields.report) if found else None  # type: ignore[return-value]


def link_from(
    fields: Fields,
    source: str,
    target: str,
    length_km: float | None,
    map_km: float | None,
    read: Collection[str] = (),
) -> SketchLink:
    """With the optional columns that the attributes give."""
    link = SketchLink(source, target, fields.place, length_km=length_km)
    link.others = optional_values(fields, "links", read, length_km or map_km)
    link.dpmd, link.srlgs = link.others.pop("dpmd", None), link.others.pop("srlgs", ())
    if link.others.get("failures_per_year") is None:
        # Now, before the line is cut or joined. The import warns later of one that is not read.
        link.others |= rate_fields(link.others.get("custom", {}), "", Report())
    return link


def optional_values(
    fields: Fields, table: str, read: Collection[str] = (), km: float | None = None
) -> Record:
    """By field, with the rest as `custom`, but for those whose `key` the caller has `read`.

    `km` is a link's length, for PMD in ps or a loss for each km. Coordinates are left to each
    format, which has its own place for them.
    """
    values: Record = {}
    used = set()
    for column, (name, heading) in _columns(fields, table).items():
        informal = is_informal(fields, name, heading)
        if informal and (
            column in ("from", "to") or (column == "length_km" and not _length(fields))
        ):
            continue
        if column == "name":
            continue  # it is a custom field, unless the caller has read it
        if heading.column.required or column in ("lat", "lon"):
            used |= {name, _unit_beside(fields, name, column)[0]}
        elif column not in ("role", "generated", "shared"):
            # Other tools use these words in their own ways, which is no reason to refuse a file.
            strict = column in ("dpmd", "srlgs") and not informal
            trial = fields.report if strict else Report()
            value = _value(fields, name, heading, trial, km)
            rules = () if value is None else heading.column.rules
            if strict or (not trial.faults and all(rule.holds(value) for rule in rules)):
                values[heading.column.attribute] = value
                used |= {name, _unit_beside(fields, name)[0]}
            else:
                text = f"Values that are no {column} were kept as the custom field {quoted(name)}"
                fields.report.warn(text, quoted(fields.values[name]))
    if table == "nodes" and (role := role_of_type(" ".join(site_type(fields).values()))):
        values["role"] = role
        used |= {name for name, text in site_type(fields).items() if key(name) == "role"}
    rest = [(n, v) for n, v in _flattened(fields) if n not in used and key(n) not in read]
    if custom := custom_of(_kept(rest, fields.report)):
        values["custom"] = custom
    return values


def _flattened(fields: Fields) -> Iterator[tuple[str, object]]:
    """An object without a name gives a path for each of its values, as in address/country."""
    for name, value in fields.values.items():
        if isinstance(value, dict) and "name" not in value:
            yield from ((f"{name}/{inner}", each) for inner, each in value.items())
        else:
            yield name, value


def _kept(values: list[tuple[str, object]], report: Report) -> Iterator[tuple[str, object]]:
    for name, value in values:
        text = plain_text(value)
        if not text or _OF_THE_DRAWING.fullmatch(key(name)):
            continue
        if len(name) > limits.CUSTOM_HEADER or len(text) > limits.CUSTOM_LENGTH:
            report.warn("Attributes too long for a custom field were left out", quoted(name))
        elif key(name) not in _IDS or not _SERIAL.fullmatch(text):
            yield name.removeprefix(MARK), value if isinstance(value, float | bool) else text


def _value(
    fields: Fields, name: str, heading: Meaning, report: Report, km: float | None = None
) -> object:
    """As a cell of that column would be read."""
    column, cell = heading.column, fields.values[name]
    if column.value_type is tuple:
        return _names(replace(fields, report=report), name)
    if unit := _unit_beside(fields, name)[1]:
        cell = f"{cell} {unit}"
    own = Report()
    columns = {
        column.name: ColumnMatch(0, heading),
        "length_km": ColumnMatch(1, declared_meanings("links")["lengthkm"]),
    }
    cells = [cell.strip() if isinstance(cell, str) else cell, km if km and km > 0 else ""]
    value = Row(Table(None, columns, [], own, COMMA_IN_DOUBT), fields.place, cells).value(column)
    for fault in own.faults:
        report.fault(fields.place, f"{fields.subject}: {fault.cause}", fault.remedy)
    return value


def _unit_beside(fields: Fields, name: str, column: str = "") -> tuple[str, str]:
    """The attribute, such as length_unit, that gives this one's unit; and that unit."""
    own = {key(name) + end for end in _UNIT_NAMES}
    for other, value in fields.values.items():
        if "u" in key(other) and isinstance(value, str) and value.strip():
            general = key(other).removeprefix("length").removeprefix("len") in _UNIT_NAMES
            if key(other) in own or (
                column == "length_km" and general and key(value) in LENGTH_UNITS
            ):
                return other, value
    return "", ""


def stated_lengths(
    links: Sequence[tuple[Fields, float | None]], sketch: Sketch, drawn: bool
) -> list[float | None]:
    """In km, of links that each come with their km on the map. None leaves it to the map.

    Where they are `drawn`, the map is a far sharper test than the distance between their ends.
    """
    lengths: list[float | None] = [None] * len(links)
    bare: dict[tuple[str | None, str], list[tuple[int, float]]] = defaultdict(list)
    for index, (fields, map_km) in enumerate(links):
        if length := _length(fields):
            name, number, unit, informal = length
            unit = unit or sketch.options.length_unit or ""
            if unit or not number > 0:
                km = scaled(number, LENGTH_UNITS[unit or "km"])
                lengths[index] = _possible(km, fields, map_km) if informal and drawn else km
            else:
                bare[fields.place.file, name].append((index, number))
    for (_, name), numbers in bare.items():
        pairs = [(number, apart) for index, number in numbers if (apart := links[index][1])]
        unit = _fitting_unit(name, pairs, drawn, sketch.report)
        for index, number in numbers if unit else ():
            km = scaled(number, LENGTH_UNITS[unit])
            lengths[index] = _possible(km, *links[index]) if drawn else km
    return lengths


def _possible(km: float, fields: Fields, map_km: float | None) -> float | None:
    low, high = _POSSIBLE
    if not map_km or low * map_km - _SLACK_KM <= km <= high * (map_km + _SLACK_KM):
        return km
    text = "Lengths that are far from those on the map were set aside for them"
    fields.report.warn(text, f"{fields.subject} says {km:,.10g} km, and is {map_km:,.1f}")
    return None


def _fitting_unit(name: str, pairs: list[tuple[float, float]], drawn: bool, report: Report) -> str:
    """Of lengths, each with its km on the map. Empty where no unit fits."""
    lead, remedy = f"The lengths in {quoted(name)} name no unit", "--length-unit says which it is."
    if not pairs:
        report.warn(f"{lead}, and were read as km. {remedy}")
        return "km"
    ratio = median(length / km for length, km in pairs)
    units = [unit for unit in UNIT_NAMES if _FITS[0] <= ratio * LENGTH_UNITS[unit] <= _FITS[1]][:1]
    if not drawn:
        units = fitting_units(pairs)
    if not units:
        report.warn(
            f"{lead}, and fit the map in none, being {ratio:,.3g} times its km. They were set "
            f"aside for the lengths on the map. If they are right, {remedy}"
        )
        return ""
    rival = "".join(f", though some fit only as {UNIT_NAMES[unit]}" for unit in units[1:])
    report.warn(
        f"{lead}, and were read as {UNIT_NAMES[units[0]]}, which fits the map{rival}. {remedy}"
    )
    return units[0]


def _length(fields: Fields) -> tuple[str, float, str, bool] | None:
    """The attribute, its number, its unit, and whether it is informal."""
    found = column_of(fields, "links", "length_km")
    if found is None or says_nothing(fields.values[found[0]]):
        return None
    (name, heading), informal = found, is_informal(fields, *found)
    cell, beside = fields.values[name], _unit_beside(fields, name, "length_km")[1]
    own = replace(fields, report=Report()) if informal else fields
    number, unit = own.measure(name, LENGTH_UNITS)
    if beside and not unit and not heading.unit:
        number, unit = replace(own, values={name: f"{cell} {beside}"}).measure(name, LENGTH_UNITS)
    if number == 0 or (informal and not number > 0):  # tools write 0 for unknown
        return None
    return name, number, unit or heading.unit or "", informal


def _names(fields: Fields, name: str) -> tuple[str, ...]:
    value = fields.values[name]
    entries = value if isinstance(value, list) else [value]
    texts = (replace(fields, values={name: entry}).text(name) for entry in entries)
    parts = (part.strip() for text in texts for part in text.split("|"))
    return tuple(part for part in parts if not says_nothing(part))
