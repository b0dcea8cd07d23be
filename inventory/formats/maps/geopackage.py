"""GeoPackage: an SQLite database with a table for each layer."""

from inventory.files.source import Source
from inventory.formats.maps.drawing import add_feature
from inventory.formats.maps.features import features_of, place_of_layer
from inventory.formats.maps.gdal.dataset import Dataset, opened
from inventory.formats.maps.gdal.layer import Layer, Tables
from inventory.formats.maps.layers import is_left_out
from inventory.formats.maps.ofds import flat, relational
from inventory.formats.topology import require_content
from inventory.importing.sketch import Sketch
from inventory.report import refusal

PARTS = (".gpkg-wal", ".gpkg-shm", ".gpkg-journal")
_MAGIC = b"SQLite format 3\x00"
_EMPTY_LOG_BYTES = 32


def detect(source: Source) -> bool:
    return source.data.startswith(_MAGIC)


def read(package: Source, sketch: Sketch) -> None:
    require_content(package, detect(package), "header of a GeoPackage")
    if (log := package.beside(".gpkg-wal")) and len(log.data) > _EMPTY_LOG_BYTES:
        text = f"{package.name} is open in another program, and its latest edits were not read."
        package.report.warn(text)
    found = False
    with opened(package, {"map.gpkg": package.data}, "map.gpkg") as dataset:
        tables: Tables = dataset.ask("keep_plain_tables")
        for name in tables.removed:
            if not is_left_out(None, [name], sketch):
                text = f"{package.name}: layers that are views, or computed, were not read"
                sketch.report.warn(text, name)
        order = {name.lower(): number for number, name in enumerate(tables.plain)}
        drawn_layers = [name for name, is_drawn in dataset.layers().items() if is_drawn]
        ofds = relational.Package(dataset, tables)
        for name in sorted(drawn_layers, key=lambda name: order.get(name.lower(), 0)):
            if is_left_out(None, [name], sketch):
                found = True
                continue
            layer = dataset.read(name, "utf-8")
            found |= bool(layer.ids)
            _require_sound_geometry(dataset, name, layer)
            is_relational = relational.holds(name, layer)
            is_flat = any(map(flat.has_paths, layer.attributes[:1]))
            for fields, drawn in features_of(layer, package, place_of_layer(package, name), sketch):
                if is_relational:
                    ofds.add_row(name, fields, drawn, sketch)
                elif is_flat:
                    flat.add_row(fields, sketch, drawn)
                else:
                    add_feature(fields, drawn, [name], sketch)
    require_content(package, found, "features in any of its layers")


def _require_sound_geometry(dataset: Dataset, name: str, layer: Layer) -> None:
    undrawn = [number for number, geometry in enumerate(layer.geometries) if geometry is None]
    stored = dataset.ask("ids_with_geometry", name) if undrawn else ()
    for number in undrawn:
        if layer.ids[number] in stored:
            cause = f"Feature {number + 1}: its geometry is damaged, or of an unknown kind."
            remedy = "Export the layer again, as points or lines."
            raise refusal(place_of_layer(dataset.source, name), cause, remedy)
