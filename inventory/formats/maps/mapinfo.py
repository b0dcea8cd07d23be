"""MapInfo: a .tab with its .dat, .map and .id beside it, or a .mif with its .mid."""

import re
from pathlib import PurePath

from inventory.files.source import Source
from inventory.formats.maps.features import add_layer
from inventory.formats.maps.gdal.dataset import opened
from inventory.formats.maps.layers import is_left_out
from inventory.formats.topology import require_content
from inventory.importing.sketch import Sketch

TAB_PARTS = (".dat", ".map", ".id", ".ind", ".dbf")
MIF_PARTS = (".mid",)
_MIF = re.compile(r"version\s+\d+\s.*?^\s*columns\s+\d+", re.IGNORECASE | re.DOTALL | re.MULTILINE)
# A view joins other tables, and a seamless table lists them. Either names them by their paths.
_OF_OTHER_TABLES = re.compile(rb'create\s+view|open\s+table|isseamless"\s*=\s*"true', re.IGNORECASE)


def detect(source: Source) -> bool:
    return _is_tab(source) or bool(_MIF.match(source.head))


def read(source: Source, sketch: Sketch) -> None:
    require_content(source, detect(source), "header of a MapInfo table")
    name = PurePath(source.name).stem
    if is_left_out(None, [name], sketch):
        return
    if _is_tab(source) and _OF_OTHER_TABLES.search(source.data):
        cause = "It is a view or a seamless table, and links to other files are never followed."
        raise source.refusal(cause, "Give the tables themselves, or save a copy of it in MapInfo.")
    main, suffixes = ("map.tab", TAB_PARTS) if _is_tab(source) else ("map.mif", MIF_PARTS)
    parts = {suffix: part.data for suffix in suffixes if (part := source.beside(suffix))}
    if _is_tab(source) and not ({".map", ".id"} <= parts.keys() and {".dat", ".dbf"} & {*parts}):
        remedy = "Give its .dat, .map and .id files with it."
        raise source.refusal("It is only a part of a MapInfo table, or it has no map.", remedy)
    if not parts:
        source.report.warn("MapInfo files without a .mid have no names or attributes", source.name)
    files = {main: source.data} | {f"map{suffix}": data for suffix, data in parts.items()}
    with opened(source, files, main) as dataset:
        layer = dataset.read()
    require_content(source, layer.ids, "features")
    add_layer(layer, name, source, source.place(), sketch)


def _is_tab(source: Source) -> bool:
    return source.head[:6].lower() == "!table"
