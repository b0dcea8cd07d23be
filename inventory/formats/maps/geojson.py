"""GeoJSON and Esri's JSON: points are sites, and lines are fiber routes.

GDAL gets only the geometries. It would fetch a `crs` that is a link, and would give each attribute
one type for all features. We have parsed the file already, to tell its format and keep the limits.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import msgspec

from inventory.files.source import Source
from inventory.formats.attributes import plain_text, text_of
from inventory.formats.fields import Fields, json_fields, json_keys
from inventory.formats.maps.drawing import add_feature
from inventory.formats.maps.gdal.dataset import opened
from inventory.formats.maps.geometries import Drawings, from_binary, from_json
from inventory.formats.maps.projections import system_of
from inventory.formats.topology import require_content, require_size
from inventory.importing.sketch import Sketch

_ESRI_KINDS = {"x": "Point", "points": "Multipoint", "paths": "Polyline", "rings": "Polygon"}
_ESRI_MEMBERS = (*_ESRI_KINDS, "curvePaths", "curveRings")
_FIRST_ESRI_CODE = 32_768  # EPSG's codes are lower


def detect(source: Source) -> bool:
    keys = json_keys(source)
    return "features" in keys or keys.get("type") in ("FeatureCollection", "Feature")


def detect_esri(source: Source) -> bool:
    keys = json_keys(source)
    features = keys.get("features")
    first = features[0] if isinstance(features, list) and features else None
    has_attributes = isinstance(first, dict) and "attributes" in first and "type" not in first
    return "features" in keys and ("geometryType" in keys or has_attributes)


def read(source: Source, sketch: Sketch) -> None:
    document = json_fields(source)
    single = document.values.get("type") == "Feature"
    features = [document] if single else _features(document, source)
    require_content(source, features, "GeoJSON features")
    system = system_of(_stated_system(document, source, sketch), source, sketch)
    drawn = [feature.child("geometry") for feature in features]
    bare = [{"type": "Feature", "geometry": _without_crs(each.values) or None} for each in drawn]
    geometries = _geometries({"type": "FeatureCollection", "features": bare}, source)
    attributes = [_attributes(feature, "properties") for feature in features]
    for number in _not_read_whole(geometries, drawn):
        # GDAL passes over what it cannot read. Shapely takes numbers as text, or else objects.
        geometries[number] = from_json(replace(drawn[number], subject=attributes[number].subject))
    layer = plain_text(document.values.get("name")) or PurePath(source.name).stem
    _add(attributes, Drawings(geometries, system, source), layer, sketch)


def read_esri(source: Source, sketch: Sketch) -> None:
    import shapely

    document = json_fields(source)
    features = _features(document, source)
    require_content(source, features, "Esri features")
    if document.values.get("exceededTransferLimit") is True:
        sketch.report.warn(
            f"{source.name} is only one page of a server's answer, and the other pages are never "
            "fetched. Download them too, or the network will lack features."
        )
    drawn = [feature.child("geometry") for feature in features]
    attributes = [_attributes(feature, "attributes") for feature in features]
    geometries: list[Any] = [None] * len(features)
    for key, kind in _ESRI_KINDS.items():  # GDAL reads one kind from each file
        if numbers := [n for n, each in enumerate(drawn) if each.has(key)]:
            bare = [{"geometry": _without_crs(drawn[number].values)} for number in numbers]
            head = {"geometryType": f"esriGeometry{kind}", "fieldAliases": {}, "fields": []}
            read = _geometries(head | {"features": bare}, source)
            for number, geometry in zip(numbers, read, strict=True):
                geometries[number] = geometry
    for fields, geometry, own in zip(attributes, geometries, drawn, strict=True):
        paths = own.values.get("paths")
        parts = len(paths) if isinstance(paths, list) else any(map(own.values.get, _ESRI_MEMBERS))
        if shapely.get_num_geometries(geometry) < parts:
            fields.fault("its geometry is damaged, or has curves", "Export it without true curves.")
    stated = (each.child("spatialReference") for each in (document, *drawn))
    system = system_of(next(filter(None, map(_esri_system, stated)), ""), source, sketch)
    _add(attributes, Drawings(geometries, system, source), PurePath(source.name).stem, sketch)


def _features(document: Fields, source: Source) -> list[Fields]:
    require_size(source, len(document.items("features")), "features")
    return document.children("features", "Feature")


def _stated_system(document: Fields, source: Source, sketch: Sketch) -> str:
    system = document.child("crs").child("properties")
    if (system.has("href") or system.has("url")) and not sketch.options.crs:
        cause = "Its projection is a link, and links are never followed."
        raise source.refusal(cause, "Name it by its code, as in --crs EPSG:32632.")
    return system.text("name") or system.text("code")


def _esri_system(reference: Fields) -> str:
    code = reference.text("latestWkid") or reference.text("wkid")
    is_esris = code.isdecimal() and len(code) < 10 and int(code) >= _FIRST_ESRI_CODE
    return f"{'ESRI' if is_esris else 'EPSG'}:{code}" if code else reference.text("wkt")


def _without_crs(geometry: Mapping[str, object]) -> dict[str, object]:
    """Return only the members that draw. A geometry may have a `crs` of its own."""
    drawing = ("type", "coordinates", "y", *_ESRI_KINDS)
    bare = {name: value for name, value in geometry.items() if name in drawing}
    if isinstance(parts := geometry.get("geometries"), list):
        bare["geometries"] = [_without_crs(part) for part in parts if isinstance(part, dict)]
    return bare


def _geometries(document: dict[str, Any], source: Source) -> Any:
    """Return an array with the geometry of each feature."""
    with opened(source, {"map.json": _as_json(document)}, "map.json") as dataset:
        geometries = dataset.read().geometries
        if len(geometries) != len(document["features"]):
            raise dataset.damaged("some of its features cannot be read")
    return from_binary(geometries)


def _as_json(document: object) -> bytes:
    try:
        return msgspec.json.encode(document)  # many times quicker with numbers
    except UnicodeEncodeError:
        return json.dumps(document).encode()


def _not_read_whole(geometries: Any, drawn: list[Fields]) -> list[int]:
    """Return the numbers of the features that GDAL read with fewer parts than they have."""
    import shapely

    def parts(geometry: Mapping[str, object]) -> int:
        is_single = str(geometry.get("type")).lower() in ("point", "linestring", "polygon")
        listed = geometry.get("geometries") or geometry.get("coordinates")
        return len(listed) if isinstance(listed, list) and not is_single else bool(geometry)

    found = shapely.get_num_geometries(geometries).tolist()
    return [number for number, each in enumerate(drawn) if found[number] < parts(each.values)]


def _attributes(feature: Fields, name: str) -> Fields:
    values = {"id": feature.values.get("id"), **feature.child(name).values}
    fields = Fields(values, feature.subject, feature.place, feature.report)
    return fields.called(text_of(fields, "name"))


def _add(attributes: list[Fields], drawings: Drawings, layer: str, sketch: Sketch) -> None:
    for number, fields in enumerate(attributes):
        # GIS tools note the layer of each feature when they merge several.
        own = [plain_text(text) for name in ("layer", "Layer") if (text := fields.values.get(name))]
        add_feature(fields, drawings.drawn(number, fields), (layer, *own), sketch)
