"""The process in which GDAL runs. Only `serve` is for other modules.

GDAL has drivers that follow a file's text to other files, addresses and programs. pyogrio cannot
be told which to use, so all but ours are switched off before it is imported.
"""

import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from fiberloom_common.garbage import seldom_collecting
from inventory.formats.maps.gdal import plain_tables
from inventory.formats.maps.gdal.layer import RAW_TEXT, Layer, TooLarge, Unreadable

DRIVERS = {"ESRI Shapefile", "GPKG", "GeoJSON", "ESRIJSON", "OpenFileGDB", "MapInfo File"}
_SETTINGS = {
    "GDAL_DRIVER_PATH": "disable",  # no plugins
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "PROJ_NETWORK": "OFF",
    "OGR_GEOJSON_MAX_OBJ_SIZE": "0",  # our own limits hold
    "OPENBLAS_NUM_THREADS": "1",
}
_USERS_SETTINGS = ("GDAL_", "OGR_", "CPL_", "SHAPE_", "SQLITE_", "OPENFILEGDB_", "MITAB_")
# pyogrio imports these if they are installed, which takes longer than reading most maps.
_NOT_NEEDED = ("pandas", "geopandas", "pyarrow", "pyproj", "shapely")
_LIST_DRIVERS = (
    f"import sys; sys.modules.update(dict.fromkeys({_NOT_NEEDED})); "
    "import pyogrio; print(*pyogrio.list_drivers(), sep=',')"
)


def serve(requests: Iterator[Any], tell: Callable[[object], None]) -> None:
    """Answer each request, which is the name of a job and its arguments."""
    pyogrio = _confined_pyogrio()
    jobs: dict[str, Callable[..., object]] = {
        "layers": lambda path: [tuple(layer) for layer in pyogrio.list_layers(path)],
        "restore_index": lambda path: _restore_index(pyogrio, path),
        "read": lambda *arguments: _read(pyogrio, *arguments),
        "keep_plain_tables": plain_tables.keep_plain_tables,
        "ids_with_geometry": plain_tables.ids_with_geometry,
        "rows": plain_tables.rows,
    }
    for job, *arguments in requests:
        try:
            tell(jobs[job](*arguments))
        except TooLarge as error:
            tell(error)
        except Exception as error:  # damage comes as errors of many kinds
            tell(Unreadable(str(error)))


def _confined_pyogrio() -> Any:
    for name in list(os.environ):
        if name.startswith(_USERS_SETTINGS) and name != "GDAL_DATA":
            del os.environ[name]
    os.environ.update(_SETTINGS)
    # Each build of GDAL has other drivers, and only a process that has loaded it can list them.
    command = [sys.executable, "-P", "-c", _LIST_DRIVERS]
    listed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    os.environ["GDAL_SKIP"] = ",".join(set(listed.strip().split(",")) - DRIVERS)
    sys.modules.update(dict.fromkeys(_NOT_NEEDED))  # type: ignore[arg-type]
    warnings.simplefilter("ignore")
    import pyogrio
    import pyogrio.raw

    if others := pyogrio.list_drivers().keys() - DRIVERS:
        raise RuntimeError(f"GDAL kept the drivers {sorted(others)}.")
    return pyogrio


def _restore_index(pyogrio: Any, path: str) -> bool:
    """Write the .shx file that a shapefile lacks."""
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
    try:
        pyogrio.list_layers(path)
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})
    return True


@seldom_collecting()
def _read(pyogrio: Any, path: str, name: str | None, most: dict[str, int]) -> Layer:
    """Read a layer that has no more than the `most` features, cells and bytes of geometry."""
    # Counting the features of JSON would read it twice, and we have counted them already.
    info = {} if path.endswith(".json") else pyogrio.read_info(path, name, encoding=RAW_TEXT)
    if info.get("features", 0) > most["features"]:
        raise TooLarge("features")
    meta, ids, geometries, columns = pyogrio.raw.read(
        path, name, encoding=RAW_TEXT, force_2d=True, return_fids=True, datetime_as_string=True
    )
    geometries = [None] * len(ids) if geometries is None else geometries.tolist()
    if sum(len(geometry) for geometry in geometries if geometry) > most["bytes"]:
        raise TooLarge("points")
    id_column = info.get("fid_column")
    rows: list[dict[str, object]] = [{id_column: i} if id_column else {} for i in ids.tolist()]
    cells = 0
    for header, kind, column in zip(meta["fields"], meta["ogr_types"], columns, strict=True):
        for row, value in zip(rows, _values(column, kind), strict=True):
            if value is not None:
                row[str(header)] = value
                cells += 1
        if cells > most["cells"]:
            raise TooLarge("attributes")
    return Layer(meta["crs"] or "", ids.tolist(), rows, geometries)


def _values(column: Any, kind: str) -> list[object]:
    """Return a column as plain values. Among numbers, null is NaN and makes them all floats."""
    if kind == "OFTBinary":
        return [None] * len(column)
    if column.dtype == "float32":  # or 0.1 would become 0.10000000149
        column = column.astype(str).astype(float)
    if column.dtype.kind in "fiub":
        number = float if kind == "OFTReal" else int
        return [number(value) if value == value else None for value in column.tolist()]
    return [None if value is None else str(value) for value in column.tolist()]
