"""The layers that GDAL reads, as features of the sketch."""

from collections.abc import Iterator

from inventory.files.source import Source
from inventory.formats.fields import Fields
from inventory.formats.maps.drawing import add_feature, feature_name
from inventory.formats.maps.gdal.layer import Layer
from inventory.formats.maps.geometries import Drawings, from_binary
from inventory.formats.maps.projections import system_of
from inventory.formats.maps.shapes import Drawn
from inventory.importing.sketch import Sketch
from inventory.report import Place


def features_of(
    layer: Layer, source: Source, place: Place, sketch: Sketch
) -> Iterator[tuple[Fields, Drawn]]:
    """Yield the attributes of each feature, and what it draws."""
    import shapely

    geometries, system = from_binary(layer.geometries), system_of(layer.crs, source, sketch)
    if not system and (abs(shapely.get_coordinates(geometries)) > (360, 90)).any():
        raise source.refusal(
            "Its coordinates are not degrees, and it has no projection to say what they are.",
            "Name the projection, as in --crs EPSG:32632. A shapefile has it in its .prj file.",
        )
    if not system and layer.ids:
        sketch.report.warn("Maps that state no projection were read as degrees", place.file)
    drawings = Drawings(geometries, system, source)
    for number, values in enumerate(layer.attributes):
        fields = Fields(values, f"Feature {number + 1}", place, sketch.report)
        fields = fields.called(feature_name(fields))
        yield fields, drawings.drawn(number, fields)


def add_layer(layer: Layer, name: str, source: Source, place: Place, sketch: Sketch) -> None:
    for fields, drawn in features_of(layer, source, place, sketch):
        add_feature(fields, drawn, [name], sketch)


def place_of_layer(source: Source, name: str) -> Place:
    return Place(f"{source.name}, layer {name}")
