"""KML, and KMZ, its zipped form: placemarks with points are sites, and with lines fiber routes."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from xml.etree.ElementTree import Element, tostring

from inventory import limits
from inventory.files.source import Source
from inventory.formats.fields import Fields, has_tag
from inventory.formats.maps.descriptions import attributes_in
from inventory.formats.maps.drawing import add_feature
from inventory.formats.maps.shapes import Drawn, pairs
from inventory.formats.topology import require_content
from inventory.geo import Point
from inventory.importing.sketch import Sketch
from inventory.tables.headers import key

_MOST_MARKUP = 5_000_000
_NUMBER = r"-?\d++(?:\.\d++)?"
_AS_THE_STANDARD_SAYS = re.compile(rf"\s*+(?:{_NUMBER}(?:,{_NUMBER}){{1,2}}+(?:\s++|$))++")
_TUPLE = re.compile(r"[^\s,]++(?:\s*+,\s*+[^\s,]++)*+")


def detect(source: Source) -> bool:
    if source.is_zip:
        return bool(source.members(".kml"))
    return has_tag(source, "kml") or has_tag(source, "Placemark")


def read(source: Source, sketch: Sketch) -> None:
    found = links_on = False
    elements = 0
    for name in source.members(".kml") if source.is_zip else [""]:
        document = source.member(name) if name else source
        elements += sum(1 for _ in document.xml.iter())
        if elements > limits.XML_ELEMENTS:
            raise source.refusal(f"It has more than the limit of {limits.XML_ELEMENTS:,} elements.")
        if document.xml.find(".//NetworkLink") is not None:
            links_on = True
            sketch.report.warn(f"{document.name}: network links are never followed.")
        file = PurePath(name if name and name != "doc.kml" else source.name).stem
        for placemark, folders, hidden in _placemarks(document.xml, (file,), False):
            found = True
            fields = _fields(document, placemark, hidden, sketch)
            add_feature(fields, _drawn(placemark, fields).checked(fields), folders, sketch)
    if not found and links_on:
        raise source.refusal("It only links to other files.", "Export the places themselves.")
    require_content(source, found, "KML placemarks")


def _placemarks(
    element: Element, folders: tuple[str, ...], hidden: bool
) -> Iterator[tuple[Element, tuple[str, ...], bool]]:
    hidden = hidden or element.findtext("visibility", "").strip() in ("0", "false")
    if element.tag == "Placemark":
        yield element, folders, hidden
        return
    if name := " ".join(element.findtext("name", "")[:200].split()):
        folders = (*folders, name)
    for child in element:
        yield from _placemarks(child, folders, hidden)


def _fields(source: Source, placemark: Element, hidden: bool, sketch: Sketch) -> Fields:
    values = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    values |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    for own in placemark.iterfind("ExtendedData/*"):  # in a namespace of the author's own
        if own.tag not in ("Data", "SchemaData") and not len(own):
            values.setdefault(own.tag, own.text)
    if name := placemark.findtext("name", "").strip():
        values["name"] = name
    if hidden:
        values["visibility"] = "0"
    given = {key(attribute) for attribute, value in values.items() if value}
    described = {n: v for n, v in _described(placemark, sketch).items() if key(n) not in given}
    place = source.place(placemark)
    fields = Fields(values | described, "The placemark", place, source.report, frozenset(described))
    return fields.called(name)


def _described(placemark: Element, sketch: Sketch) -> dict[str, str]:
    description = placemark.find("description")
    if description is None:
        return {}
    markup = "".join(tostring(child, "unicode") for child in description)  # HTML left unescaped
    markup = (description.text or "") + markup
    sketch.counts["markup"] += markup.count("<") + markup.count("\n")
    if sketch.counts["markup"] > _MOST_MARKUP:
        sketch.report.warn(f"Descriptions beyond {_MOST_MARKUP:,} tags and lines were not read.")
        return {}
    return attributes_in(markup)


def _drawn(placemark: Element, owner: Fields) -> Drawn:
    drawn = Drawn()
    if (
        sum((c.text or "").count(",") for c in placemark.iter("coordinates"))
        > 2 * limits.MAP_POINTS
    ):
        owner.fault(f"it has more than the limit of {limits.MAP_POINTS:,} points", "Simplify it.")
        return drawn
    boundaries = {ring for area in placemark.iter("Polygon") for ring in area.iter("LinearRing")}
    for element in placemark.iter():
        if element.tag == "Point":
            drawn.points += _coordinates(element, owner)
        elif element.tag in ("LineString", "LinearRing") and element not in boundaries:
            drawn.lines.append(_coordinates(element, owner))
        elif element.tag == "outerBoundaryIs":
            drawn.areas += [_coordinates(ring, owner) for ring in element.iterfind("LinearRing")]
        elif element.tag == "Track":  # a position may be empty, where the receiver had no fix
            fixes = (
                (fix.text or "").replace(",", " ").split() for fix in element.iterfind("coord")
            )
            drawn.lines.append(pairs(filter(None, fixes), owner))
    return drawn


def _coordinates(geometry: Element, owner: Fields) -> list[Point]:
    text = geometry.findtext("coordinates", "")
    if _AS_THE_STANDARD_SAYS.fullmatch(text):  # which is far quicker to read
        positions = (position.split(",") for position in text.split())
        return [(float(numbers[0]), float(numbers[1])) for numbers in positions]
    if re.search(r",\s", text) and re.fullmatch(r"(\s*+[^\s,]++(,[^\s,]++){1,2},?)++\s*", text):
        text = re.sub(r",\s", " ", text)  # a comma after each whole position
    return pairs((entry for found in _TUPLE.finditer(text) for entry in _entries(found[0])), owner)


def _entries(text: str) -> list[object]:
    """Or else the text itself, for the fault to show."""
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        return [text]
    if len(numbers) in (2, 3):
        return [numbers]
    # With commas alone between them, positions can be told apart only by their heights of 0.
    if len(numbers) % 3 == 0 and not any(numbers[2::3]):
        return [numbers[start : start + 2] for start in range(0, len(numbers), 3)]
    return [text]
