"""No map makes us open another file or an address. The bait is our own files and listener."""

import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyogrio
import pytest

from fiberloom_common.errors import InputError
from fiberloom_common.packages import ROOT
from inventory.files.source import Source
from inventory.formats.maps.gdal.dataset import opened
from inventory.report import Report
from tests.inventory.formats.drawn import drawn, line
from tests.inventory.formats.gis_files import write_layer, zipped
from tests.inventory.formats.helpers import faults, lengths, read, write

ROUTE = {"L": "LINESTRING (8 45, 9 45)"}
GRID = 'GEOGCS["x",DATUM["x",SPHEROID["x",6378137,298],EXTENSION["PROJ4_GRIDS","{}"]],' + (
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
)


@pytest.fixture
def listener():
    """A server on this machine, with the paths that it has been asked for."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def secret(tmp_path):
    (tmp_path / "private").mkdir()
    return write_layer(tmp_path / "private/secret.tab", {"secret": ROUTE["L"]})


def run_python(program, *arguments, **environment):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    subprocess.run(command, cwd=ROOT, env=os.environ | environment, check=True)


def test_gdal_has_no_driver_that_follows_a_virtual_file(tmp_path, secret):
    layer = f'<OGRVRTLayer name="secret"><SrcDataSource>{secret}</SrcDataSource></OGRVRTLayer>'
    path = write(tmp_path / "map.geojson", f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    assert pyogrio.read_info(path)["features"] == 1  # as GDAL is by default
    source = Source.open(path, Report())
    with pytest.raises(InputError), opened(source, {"map.json": source.data}, "map.json") as data:
        data.read()
    assert "map.geojson" in faults(path)


@pytest.mark.parametrize("kind", ["link", "URL", "name"])
def test_a_projection_is_never_fetched(tmp_path, listener, kind):
    crs = {"type": kind, "properties": {kind.lower().replace("link", "href"): listener.url}}
    route = line([0, 0], [1, 0], name="L")
    route["geometry"]["crs"] = crs
    path = write(tmp_path / "map.json", {"crs": crs, "features": [route]})
    assert "--crs EPSG:" in faults(path)
    assert lengths(read(path, crs="EPSG:4326")[0]) == {"L": 111.2}
    assert lengths(read(drawn(tmp_path, route))[0]) == {"L": 111.2}
    assert listener.asked == []


def test_esris_next_page_is_named_and_never_fetched(tmp_path, listener):
    route = {"attributes": {"name": "L"}, "geometry": {"paths": [[[0, 0], [1, 0]]]}}
    page = {"features": [route], "exceededTransferLimit": True, "next": listener.url}
    assert "only one page" in read(write(tmp_path / "page.json", page))[1]
    assert listener.asked == []


def test_mapinfo_tables_that_name_others_are_refused(tmp_path, secret):
    view = f'!table\n!version 100\nOpen Table "{secret}" Hide\n\nCreate View v As\nSelect name'
    seamless = secret.read_text() + 'begin_metadata\n"\\IsSeamless" = "TRUE"\nend_metadata\n'
    for text in (view, seamless):
        assert "never followed" in faults(write(tmp_path / "map.tab", text))


def test_a_geopackage_runs_no_program(tmp_path, secret):
    path = write_layer(tmp_path / "map.gpkg", ROUTE)
    programs = {
        "virtual": f"CREATE VIRTUAL TABLE virtual USING VirtualOGR('{secret}')",
        "seen": f"CREATE VIEW seen AS SELECT ogr_datasource_load_layers('{secret}') AS geom",
        "computed": "CREATE TABLE computed (fid INTEGER PRIMARY KEY, geom AS (zeroblob(9)))",
    }
    with closing(sqlite3.connect(path)) as database, database:
        for name, sql in programs.items():
            register = "INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, 'features')"
            database.execute(register, [name])
            register = (
                "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 'GEOMETRY', 4326, 0, 0)"
            )
            database.execute(register, [name])
            if name != "virtual":
                database.execute(sql)
        database.execute("PRAGMA writable_schema = ON")
        entry = "INSERT INTO sqlite_master VALUES ('table', 'virtual', 'virtual', 0, ?)"
        database.execute(entry, [programs["virtual"]])
    before = path.read_bytes()
    network, warnings = read(path)
    assert (list(network.links), path.read_bytes()) == (["L"], before)
    assert "views, or computed, were not read (3)" in warnings


def test_a_geopackage_whose_own_tables_are_views_is_refused(tmp_path):
    path = write_layer(tmp_path / "map.gpkg", ROUTE)
    endless = "WITH RECURSIVE n(table_name) AS (SELECT 1 UNION ALL SELECT * FROM n) SELECT * FROM n"
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DROP TABLE gpkg_geometry_columns")
        database.execute(f"CREATE VIEW gpkg_geometry_columns AS {endless}")
    assert "damaged" in faults(path)


def test_a_projection_that_names_a_file_is_not_used(tmp_path, listener):
    wkt = GRID.format(f"{listener.url}/grid.tif")
    path = write_layer(tmp_path / "map.shp", ROUTE)
    write(path.with_suffix(".prj"), wkt)
    assert "The projection" in faults(path)
    package = write_layer(tmp_path / "map.gpkg", ROUTE)
    with closing(sqlite3.connect(package)) as database, database:
        change = "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = ?"
        database.execute(change, [wkt])
    assert "state no projection" in read(package)[1]
    folder = write_layer(tmp_path / "map.gdb", ROUTE)
    with (folder / "a00000009.gdbtable").open("ab") as table:
        table.write(wkt.encode("utf-16-le"))
    assert "names other files" in faults(folder)
    assert listener.asked == []


def test_names_of_files_never_reach_gdal(tmp_path, listener):
    (tmp_path / "plant").mkdir()
    write_layer(tmp_path / "plant/routes.shp", ROUTE)
    for top in (f"/vsicurl/{listener.url}/", "../../"):
        assert list(read(zipped(tmp_path / "a.zip", tmp_path / "plant", top))[0].links) == ["L"]
    assert "no such file" in faults(f"/vsicurl/{listener.url}/routes.shp")
    assert listener.asked == []


@pytest.mark.slow
def test_no_grid_is_fetched_though_the_user_has_let_proj_do_that(tmp_path, listener):
    route = {"L": "LINESTRING (400000 300000, 450000 300000)"}
    path = write_layer(tmp_path / "map.shp", route, "EPSG:27700")
    program = (
        "import sys; from inventory.importing.reading import read_network;"
        "assert read_network(sys.argv[1], 'x').network.links['L'].length_km > 49"
    )
    settings = {
        "PROJ_NETWORK_ENDPOINT": listener.url,
        "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
    }
    run_python(program, path, PROJ_NETWORK="ON", **settings)
    assert listener.asked == []


@pytest.mark.parametrize("limit", ["MAP_READING_S", "MAP_READING_BYTES"])
def test_gdal_is_stopped_at_a_limit_and_the_next_file_is_read(tmp_path, monkeypatch, limit):
    path = write_layer(tmp_path / "map.shp", ROUTE)
    with monkeypatch.context() as patched:
        patched.setattr(f"inventory.limits.{limit}", 0)
        assert "takes over the limit" in faults(path)
    assert list(read(path)[0].links) == ["L"]


@pytest.mark.slow
def test_tables_start_no_child_and_only_the_child_loads_gdal(tmp_path):
    write(tmp_path / "links.csv", "from,to,km\nA,B,9")
    program = (
        "import sys, psutil; from inventory.importing.reading import read_network;"
        "read_network(sys.argv[1], 'x'); assert not psutil.Process().children();"
        "read_network(sys.argv[2], 'x'); assert psutil.Process().children();"
        "assert 'pyogrio' not in sys.modules"
    )
    run_python(program, tmp_path / "links.csv", write_layer(tmp_path / "map.gpkg", ROUTE))
