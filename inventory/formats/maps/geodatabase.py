"""Esri's file geodatabase: a folder whose name ends in .gdb, with files for each table."""

import html
import re

from inventory.files.source import Source
from inventory.formats.maps.features import add_layer, place_of_layer
from inventory.formats.maps.gdal.dataset import opened
from inventory.formats.maps.layers import is_left_out
from inventory.formats.maps.projections import may_name_files
from inventory.formats.topology import require_content
from inventory.importing.sketch import Sketch


def detect(source: Source) -> bool:
    return source.suffix in (".gdb", ".gdbtable")


def read(folder: Source, sketch: Sketch) -> None:
    if not folder.inside:
        remedy = "Give the whole .gdb folder, or a zip archive of it."
        raise folder.refusal("It is not a whole file geodatabase.", remedy)
    if any(name.endswith(".cdf") for name in folder.inside):
        remedy = "Uncompress it in ArcGIS, or export its layers as a GeoPackage."
        raise folder.refusal("It has compressed tables, which only ArcGIS can read.", remedy)
    if any(map(_may_name_files, folder.inside.values())):
        remedy = "Export its layers as a GeoPackage."
        raise folder.refusal(
            "A projection in it names other files, which are never opened.", remedy
        )
    found = False
    files = {f"map.gdb/{name}": data for name, data in folder.inside.items()}
    with opened(folder, files, "map.gdb") as dataset:
        for name, is_drawn in dataset.layers().items():
            if is_left_out(None, [name], sketch):
                found = True
            elif not is_drawn:
                sketch.report.warn(f"{folder.name}: tables without geometry were not read", name)
            else:
                layer = dataset.read(name, "utf-8")
                found |= bool(layer.ids)
                add_layer(layer, name, folder, place_of_layer(folder, name), sketch)
    require_content(folder, found, "features in any of its layers")


def _may_name_files(table: bytes) -> bool:
    """A table has its projection as UTF-16, and the catalog has it again in XML."""
    text = html.unescape(table.replace(b"\0", b"").decode("latin-1"))
    return bool(re.search(r"(?i)proj4|proj-based|proj crs|\"proj ", text)) and may_name_files(text)
