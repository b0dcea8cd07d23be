"""From a file's own coordinates to degrees of WGS 84."""

import re
from typing import Any

from inventory.files.source import Source
from inventory.importing.sketch import Sketch
from inventory.report import quoted

UNDEFINED = 'LOCAL_CS["Undefined SRS"]'
_UNDEFINED = re.compile(r'\w+\["(Undefined (\w+ )?SRS|Nonearth)"', re.IGNORECASE)
# WGS 84, and datums within metres of it.
_DEGREES = re.compile(r"(.*[:/])?(CRS:?84h?|4326|4258|4269|4283|4979)", re.IGNORECASE)
_CODE = re.compile(r"(?:.*?\b(EPSG|ESRI|IGNF)\b(?:.*[:/#])?)?\s*(\w+)", re.IGNORECASE)
# Of a system for the map and one for heights, written as a URN, an address or a sum.
_FIRST_OF_TWO = re.compile(r"(?:urn:ogc:def:crs,|.*crs-compound\?1=)([^,&]+).*|([\w:]+)\+[\w:]+")
_LONGEST_CODE = 200
# WKT can hold PROJ's own strings, and these can name files: grids, or lists of settings.
_NAMES_FILES = re.compile(r"parameterfile|proj4_grids|\b(init|file|model|\w*grids)\s*=(?!@null\s)")
_DECIMALS = 8  # a millimetre


def may_name_files(wkt: str) -> bool:
    return bool(_NAMES_FILES.search(wkt.lower()))


def system_of(stated: str, source: Source, sketch: Sketch) -> str:
    """Return --crs, or else the code or WKT that the file states. Empty if there is neither."""
    stated = "" if _UNDEFINED.match(stated) else stated.strip()
    given = (sketch.options.crs or "").strip()
    if given and stated and given != stated:
        sketch.report.warn("--crs took the place of the projection that a file states", source.name)
    return given or stated


def in_degrees(coordinates: Any, system: str, source: Source) -> Any:
    """Return an array of x and y as longitudes and latitudes."""
    if len(system) < _LONGEST_CODE and (first := _FIRST_OF_TWO.fullmatch(system)):
        system = first[1] or first[2]
    if not system or (len(system) < _LONGEST_CODE and _DEGREES.fullmatch(system)):
        return coordinates
    import numpy as np
    from pyproj import CRS, Transformer, network
    from pyproj.exceptions import ProjError

    code = _CODE.fullmatch(system) if len(system) < _LONGEST_CODE else None
    was_online = network.is_network_enabled()  # type: ignore[attr-defined]
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        if may_name_files(system):
            raise ValueError(system)
        crs = CRS.from_authority((code[1] or "EPSG").upper(), code[2]) if code else None
        # These formats all put the easting first, whatever order the authority gives.
        transformer = Transformer.from_crs(crs or CRS.from_wkt(system), "EPSG:4326", always_xy=True)
        lons, lats = transformer.transform(*coordinates.T.tolist())
    except (ProjError, ValueError):
        raise source.refusal(
            f"The projection {quoted(system)} is unknown, or is not tied to the Earth.",
            "Name it by its code, as in --crs EPSG:32632, or export the map in WGS 84.",
        ) from None
    finally:
        network.set_network_enabled(was_online)  # type: ignore[attr-defined]
    return np.column_stack([lons, lats]).round(_DECIMALS)
