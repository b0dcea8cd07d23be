"""Layers for tests, written by GDAL itself."""

import zipfile

import numpy as np
import pyogrio.raw
import shapely

DRIVERS = {
    ".shp": "ESRI Shapefile",
    ".gpkg": "GPKG",
    ".gdb": "OpenFileGDB",
    ".tab": "MapInfo File",
    ".mif": "MapInfo File",
    ".geojson": "GeoJSON",
}


def write_layer(path, geometries, crs="EPSG:4326", columns=None, **options):
    """`geometries` are WKT by name, and `columns` are arrays by name."""
    shapes = shapely.from_wkt(list(geometries.values()))
    columns = {"name": np.array(list(geometries), object), **(columns or {})}
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(shapes),
        list(columns.values()),
        list(columns),
        driver=DRIVERS[path.suffix],
        geometry_type=shapes[0].geom_type,
        crs=crs,
        **options,
    )
    return path


def zipped(path, folder, top=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, top + file.relative_to(folder).as_posix())
    return path
