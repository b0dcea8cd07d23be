"""The formats of other tools, and which of them a file is in."""

from collections.abc import Callable
from dataclasses import dataclass

from inventory.files.source import Source
from inventory.formats import gml, graphml, net2plan, node_link, sndlib
from inventory.formats.gnpy import elements as gnpy_json
from inventory.formats.gnpy import equipment as gnpy_library
from inventory.formats.gnpy import workbook as gnpy_excel
from inventory.formats.maps import (
    geodatabase,
    geojson,
    geopackage,
    kml,
    mapinfo,
    shapefiles,
    wkt_tables,
)
from inventory.formats.maps.ofds import flat as ofds_tables
from inventory.formats.maps.ofds import network as ofds_json
from inventory.importing.sketch import Sketch


@dataclass(frozen=True)
class Format:
    name: str  # for --format
    detect: Callable[[Source], bool]  # by content; the first that says yes reads the file
    read: Callable[[Source, Sketch], None]
    is_map: bool = False  # a folder or an archive may have several, which are read together


def _is_gnpy(source: Source) -> bool:
    return gnpy_excel.detect(source) or gnpy_json.detect(source) or gnpy_library.detect(source)


def _read_gnpy(source: Source, sketch: Sketch) -> None:
    if source.is_workbook:
        gnpy_excel.read(source, sketch)
    else:
        (gnpy_library if gnpy_library.detect(source) else gnpy_json).read(source, sketch)


def _read_ofds(source: Source, sketch: Sketch) -> None:
    is_table = source.is_workbook or ofds_tables.detect(source)
    (ofds_tables if is_table else ofds_json).read(source, sketch)


FORMATS = (
    Format("geodatabase", geodatabase.detect, geodatabase.read, is_map=True),
    Format("sndlib", sndlib.detect, sndlib.read),  # before Net2Plan, whose root is also <network>
    Format("graphml", graphml.detect, graphml.read),
    Format("kml", kml.detect, kml.read, is_map=True),
    Format("shapefile", shapefiles.detect, shapefiles.read, is_map=True),
    Format("geopackage", geopackage.detect, geopackage.read, is_map=True),
    Format("mapinfo", mapinfo.detect, mapinfo.read, is_map=True),
    Format("net2plan", net2plan.detect, net2plan.read),
    Format("esri-json", geojson.detect_esri, geojson.read_esri, is_map=True),
    Format("geojson", geojson.detect, geojson.read, is_map=True),
    Format("ofds", lambda s: ofds_tables.detect(s) or ofds_json.detect(s), _read_ofds, is_map=True),
    Format("gnpy", _is_gnpy, _read_gnpy),
    Format("node-link", node_link.detect, node_link.read),
    Format("gml", gml.detect, gml.read),
    Format("wkt", wkt_tables.detect, wkt_tables.read, is_map=True),
)


def detect_format(source: Source) -> Format | None:
    return next((format for format in FORMATS if format.detect(source)), None)
