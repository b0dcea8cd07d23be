"""Shapefiles and GeoPackage. Those in cases/gdal were written by GDAL, in two projections."""

import math
import random
import sqlite3
import struct
import zipfile
from contextlib import closing

import pytest

from fiberloom_common.errors import InputError
from tests.inventory.formats.drawn import CASES, line, roles
from tests.inventory.formats.gis_files import write_layer
from tests.inventory.formats.helpers import DEGREE_KM, faults, lengths, read, write


@pytest.fixture
def unpacked(tmp_path):
    for name in ("shapefiles", "geopackage"):
        with zipfile.ZipFile(CASES / f"gdal/{name}.zip") as archive:
            archive.extractall(tmp_path)
    return tmp_path


def altered(package, *statements):
    with closing(sqlite3.connect(package)) as database, database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'"):
            database.execute(f'DROP TRIGGER "{name}"')
        for statement, *values in statements:
            database.execute(statement, values)
    return package


@pytest.mark.parametrize("file", ["route.zip", "route.shp"])
def test_a_shapefile_of_one_line(file):
    assert list(lengths(read(CASES / "shapefile" / file)[0]).values()) == [71.5]


def test_projections_encodings_layers_and_attributes(unpacked):
    files = sorted((unpacked / "export").iterdir())
    zipped = [[path] for path in (CASES / "gdal").iterdir()]
    for paths in (*zipped, [unpacked / "net.gpkg"], [unpacked / "export"], files):
        network, _ = read(*paths)
        places = {name: (node.lon, node.lat) for name, node in network.nodes.items()}
        assert places["Łódź"] == pytest.approx((11, 50), abs=1e-5)
        assert (lengths(network), roles(network)) == (
            {"Köln-M1": 40, "M1-Łódź": 40},
            {"M1": "splice"},
        )
        link = network.links["Köln-M1"]
        assert (link.fiber_pairs, link.custom) == (12, {"line": "west", "owner": "Acme"})
        assert lengths(read(*paths, leave_out=["Manholes"])[0]) == {"west": 80}


def test_without_its_prj_the_projection_is_asked_for(unpacked):
    (unpacked / "export/cables.prj").unlink()
    path = unpacked / "export/cables.shp"
    assert "--crs EPSG:" in faults(path)
    assert read(path, crs="EPSG:25832")[0].links["west"].geometry[0] == pytest.approx((10, 50))
    assert "is unknown" in faults(path, crs="+init=some/file")


def test_geojson_in_a_projection(tmp_path):
    system = {"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    document = {"crs": system, "features": [line([0, 0], [111_319.5, 0], name="L")]}
    assert lengths(read(write(tmp_path / "map.json", document))[0]) == {"L": 111.2}


def test_deleted_rows_empty_shapes_and_a_code_page_that_nothing_states(tmp_path):
    rows = {
        "gone": "LINESTRING (0 1, 1 1)",
        "Москва - Тверь": "LINESTRING Z (0 0 0, 1 0 5)",
        "empty": None,
    }
    write_layer(tmp_path / "ROUTES.shp", rows, encoding="cp1251")
    (tmp_path / "ROUTES.cpg").unlink()
    table = (tmp_path / "ROUTES.dbf").read_bytes().replace(b" gone", b"*gone")
    table = table[:29] + b"\0" + table[30:]  # the language byte
    (tmp_path / "ROUTES.dbf").unlink()
    (tmp_path / "ROUTES.DBF").write_bytes(table)
    network, warnings = read(tmp_path / "ROUTES.shp")
    assert lengths(network) == {"Москва - Тверь": 111.2}
    assert "left out (1): empty" in warnings


def test_parts_that_do_not_belong_together(unpacked):
    folder = unpacked / "export"
    (folder / "sites.dbf").write_bytes((folder / "manholes.dbf").read_bytes())
    assert "2 shapes, but 1 rows" in faults(folder / "sites.shp")
    (folder / "sites.shp").unlink()
    assert "Give the .shp file with it" in faults(folder / "sites.dbf")


def in_degrees(package, wkb):
    return altered(
        package,
        ["DELETE FROM gpkg_geometry_columns WHERE table_name != 'cables'"],
        ["UPDATE gpkg_geometry_columns SET srs_id = 4326"],
        ["UPDATE cables SET length_meters = NULL, geom = ?", b"GP\0\1" + bytes(4) + wkb],
    )


def test_an_arc_is_followed_in_either_byte_order(unpacked):
    straight = struct.pack(">BII4d", 0, 2, 2, 0, 0, 0.5, 0)
    half_circle = struct.pack("<BII6d", 1, 8, 3, 0.5, 0, 0.75, 0.25, 1, 0)
    curves = struct.pack("<BII", 1, 11, 1) + struct.pack("<BII", 1, 9, 2) + straight + half_circle
    link = read(in_degrees(unpacked / "net.gpkg", curves))[0].links["west"]
    assert link.length_km == pytest.approx((0.5 + math.pi / 4) * DEGREE_KM, rel=0.001)


@pytest.mark.parametrize(
    "wkb",
    [struct.pack("<BII", 1, 7, 1) * 50_000, struct.pack("<BII", 1, 2, 2**32 - 1), b""],
    ids=["nested", "endless", "empty"],
)
def test_a_damaged_geometry_names_its_layer(unpacked, wkb):
    assert "layer cables:None: Feature 1: its geometry" in faults(
        in_degrees(unpacked / "net.gpkg", wkb)
    )


def test_a_view_is_never_run(unpacked):
    endless = "WITH RECURSIVE n(geom) AS (SELECT 1 UNION ALL SELECT geom FROM n) SELECT * FROM n"
    package = altered(
        unpacked / "net.gpkg", ["DROP TABLE manholes"], [f"CREATE VIEW manholes AS {endless}"]
    )
    assert "were not read (1): manholes" in read(package)[1]


def test_a_package_saved_with_a_write_ahead_log(unpacked):
    with closing(sqlite3.connect(unpacked / "net.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
    assert len(read(unpacked / "net.gpkg")[0].links) == 2


@pytest.mark.slow
@pytest.mark.parametrize("file", ["cables.shp", "cables.shx", "cables.dbf", "cables.prj", "gpkg"])
def test_seeded_damage(unpacked, file):
    path = unpacked / ("net.gpkg" if file == "gpkg" else f"export/{file}")
    sound, refused = path.read_bytes(), 0
    for seed in range(30):
        rng, data = random.Random(seed), bytearray(sound)
        for _ in range(1 + len(data) // 2000):
            data[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256)])
        path.write_bytes(data if seed % 5 else data[: rng.randrange(1, len(data))])
        try:
            network, _ = read(path if file == "gpkg" else path.with_suffix(".shp"))
            assert all(link.length_km > 0 for link in network.links.values())
        except InputError as error:
            refused += bool(error.faults)
    assert refused
