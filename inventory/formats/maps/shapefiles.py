"""Shapefiles: a .shp with the files of the same name beside it."""

import re
from dataclasses import replace
from pathlib import PurePath

from inventory.files.decoding import is_encoding
from inventory.files.source import Source
from inventory.formats.maps.features import add_layer
from inventory.formats.maps.gdal.dataset import opened
from inventory.formats.maps.layers import is_left_out
from inventory.formats.topology import require_content
from inventory.importing.sketch import Sketch

PARTS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".shp.xml")
_MAGIC = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
_LANGUAGE_BYTE = 29  # of a .dbf file. Tools write 0x57 there whatever the code page is
_LANGUAGES = {0x01: "cp437", 0x02: "cp850", 0x03: "cp1252", 0x13: "cp932", 0x4D: "gb18030"}
_LANGUAGES |= {0x64: "cp852", 0x65: "cp866", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254"}


def detect(source: Source) -> bool:
    return source.data.startswith(_MAGIC)


def read(shp: Source, sketch: Sketch) -> None:
    require_content(shp, detect(shp), "header of a shapefile")
    name = PurePath(shp.name).stem
    if is_left_out(None, [name], sketch):
        return
    shx, dbf, prj, cpg = map(shp.beside, (".shx", ".dbf", ".prj", ".cpg"))
    _require_whole(shp, shx, dbf)
    if dbf is None:
        shp.report.warn("Shapefiles without a .dbf file have no names or attributes", shp.name)
    parts = {"map.shp": shp, "map.shx": shx, "map.dbf": dbf}
    files = {copy: part.data for copy, part in parts.items() if part}
    language = dbf.data[_LANGUAGE_BYTE] if dbf else 0
    text = replace(shp, code_page=shp.code_page or _LANGUAGES.get(language))
    with opened(text, files, "map.shp") as dataset:
        if shx is None:
            dataset.ask("restore_index")
        layer = dataset.read(encoding=None if shp.code_page else _stated_encoding(cpg))
    # GDAL does not get the .prj file, whose text may name other files.
    add_layer(replace(layer, crs=prj.head if prj else ""), name, shp, shp.place(), sketch)


def _require_whole(shp: Source, shx: Source | None, dbf: Source | None) -> None:
    """Refuse files that are cut short or do not belong together. GDAL would read what it can."""
    is_cut = len(shp.data) < max(_HEADER_BYTES, 2 * int.from_bytes(shp.data[24:28]))
    rows = int.from_bytes(dbf.data[4:8], "little") if dbf else 0
    if dbf:
        header, row = (int.from_bytes(dbf.data[at : at + 2], "little") for at in (8, 10))
        is_cut |= len(dbf.data) < max(_LANGUAGE_BYTE + 1, header + rows * row)
    if is_cut:
        raise shp.refusal("The shapefile is damaged or cut short.", "Export it again.")
    if shx and dbf and rows != (shapes := max(0, len(shx.data) - _HEADER_BYTES) // 8):
        cause = f"It has {shapes:,} shapes, but {rows:,} rows in its .dbf file."
        raise shp.refusal(cause, "Export the layer again.")


def _stated_encoding(cpg: Source | None) -> str | None:
    """A .cpg file says such things as UTF-8, 1252, ANSI 1251 or 88591."""
    said = cpg.head.strip()[:40] if cpg else ""
    said = re.sub(r"^(?:ISO\W?)?8859\W?", "iso8859-", said, flags=re.IGNORECASE)
    said = re.sub(r"^(?:ANSI|OEM)?\s*(?=\d+$)", "cp", said, flags=re.IGNORECASE)
    return said if is_encoding(said) else None
