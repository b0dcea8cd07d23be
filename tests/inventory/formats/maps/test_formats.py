"""One network in every format of map, and the projections and parts that files state."""

import json
import random
import shutil
import struct
from itertools import pairwise

import numpy as np
import pytest
from pyproj import Transformer

from inventory.formats.maps.geometries import from_binary
from inventory.formats.maps.shapes import stitched
from tests.inventory.formats.drawn import CASES, drawn, feature, line
from tests.inventory.formats.gis_files import DRIVERS, write_layer, zipped
from tests.inventory.formats.helpers import faults, lengths, read, workbook, write

TO_UTM = Transformer.from_crs(4326, 32632, always_xy=True).transform
PLACES = {"Köln": (8, 45), "Brío": (9, 45), "Cove": (9, 46)}
ALBA_BRIO = "LINESTRING (8 45, 9 45)"


def at(name):
    return "{} {}".format(*TO_UTM(*PLACES[name]))


def place_of(network, name):
    return network.nodes[name].lon, network.nodes[name].lat


@pytest.mark.parametrize("suffix", DRIVERS)
def test_every_format_gives_the_same_network_as_files_a_folder_or_a_zip(tmp_path, suffix):
    folder = tmp_path / "plant"
    folder.mkdir()
    sites = {name: f"POINT ({at(name)})" for name in PLACES}
    routes = {"süd": f"LINESTRING ({at('Köln')}, {at('Brío')})"}
    routes["east"] = f"LINESTRING ({at('Brío')}, {at('Cove')})"
    columns = {"length_km": np.array([90.1, np.nan]), "ducts": np.array([3, 0], "int32")}
    nulls = [None, None, np.array([False, True])]
    files = [
        write_layer(folder / f"sites{suffix}", sites, "EPSG:32632"),
        write_layer(folder / f"routes{suffix}", routes, "EPSG:32632", columns, field_mask=nulls),
    ]
    for paths in (files, [folder], [zipped(tmp_path / "plant.zip", folder, "export/")]):
        network, warnings = read(*paths)
        assert lengths(network) == {"süd": 90.1, "east": 111.2}
        assert place_of(network, "Köln") == pytest.approx((8, 45), abs=1e-5)
        assert network.links["süd"].custom == {"ducts": "3"}
        assert "Not read" not in warnings


def test_a_compound_projection():
    network, _ = read(CASES / "geojson-compound")
    assert place_of(network, "Alba") == pytest.approx((8, 45))


def test_a_geopackage_whose_projection_is_undefined():
    path = CASES / "gpkg-no-crs-utm/net.gpkg"
    assert "--crs EPSG:" in faults(path)
    network, _ = read(path, crs="EPSG:32632")
    assert (len(network.nodes), len(network.links)) == (3, 3)
    assert place_of(network, "Alba") == pytest.approx((8, 45))


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_the_users_projection_overrides_the_files(tmp_path, suffix):
    routes = {"L": f"LINESTRING ({at('Köln')}, {at('Brío')})"}
    path = write_layer(tmp_path / f"map{suffix}", routes, "EPSG:3857")
    assert read(path)[0].links["L"].geometry[0] == pytest.approx((3.78, 40.8), abs=0.1)
    network, warnings = read(path, crs="EPSG:32632")
    assert network.links["L"].geometry[0] == pytest.approx((8, 45))
    assert "--crs took the place" in warnings


def test_the_parts_of_a_line_in_any_order():
    network, warnings = read(CASES / "multipart-order")
    assert network.links["L1"].length_km == pytest.approx(94.35, abs=0.005)
    assert "Gaps" not in warnings


@pytest.mark.parametrize(("count", "gap"), [(200, 0), (12, 1e-5)])
def test_shuffled_and_reversed_parts_make_one_line(count, gap):
    for seed in range(10):
        rng = random.Random(seed)
        ends = pairwise(n / 100 for n in range(count + 1))
        parts = [[(a + gap, 0.0), (b, 0.0)][:: rng.choice([1, -1])] for a, b in ends]
        rng.shuffle(parts)
        (whole,) = stitched(parts)
        assert whole in (sorted(whole), sorted(whole, reverse=True))
        assert {*whole} == {point for part in parts for point in part}


@pytest.mark.parametrize("damage", [[[1, 0], ["x", 1]], [[1, 0], [2]], 7])
def test_no_part_of_a_geometry_is_dropped_silently(tmp_path, damage):
    route = feature("MultiLineString", [[[0, 0], [1, 0]], damage], name="L")
    assert "Feature 1 ('L'): its geometry" in faults(drawn(tmp_path, route))


def test_a_map_of_areas_alone_says_so(tmp_path):
    area = feature("Polygon", [[[8, 45], [8.1, 45], [8.1, 45.1], [8, 45]]], name="Served area")
    assert "only areas, no lines" in faults(drawn(tmp_path, area))


def test_each_feature_of_geojson_keeps_its_own_types(tmp_path):
    routes = [line([0, n], [1, n], name=f"L{n}", note=v) for n, v in enumerate(["007", 7, 0.5])]
    links = read(drawn(tmp_path, *routes))[0].links.values()
    assert [link.custom["note"] for link in links] == ["007", "7", "0.5"]


def test_esri_json_in_web_mercator(tmp_path):
    def esri(name, *features):
        listed = [{"attributes": {"NAME": n}, "geometry": geometry} for n, geometry in features]
        return write(tmp_path / name, {"spatialReference": {"wkid": 102100}, "features": listed})

    sites = esri("sites.json", ("A", {"x": 0, "y": 0}), ("B", {"x": 111_319.5, "y": 0}))
    routes = esri("routes.json", ("L", {"paths": [[[0, 0], [111_319.5, 0]]]}))
    network, _ = read(sites, routes)
    assert (list(network.nodes), lengths(network)) == (["A", "B"], {"L": 111.2})
    curved = esri("curved.json", ("C", {"curvePaths": [[[0, 0], {"c": [[2, 0], [1, 1]]}]]}))
    assert "Feature 1 ('C'): its geometry is damaged, or has curves" in faults(curved)


def test_a_shapefile_without_its_index_or_cut_short(tmp_path):
    path = write_layer(tmp_path / "routes.shp", {"L": ALBA_BRIO})
    path.with_suffix(".shx").unlink()
    assert lengths(read(path)[0]) == {"L": 78.6}
    path.write_bytes(path.read_bytes()[:-8])
    assert "cut short" in faults(path)


def test_a_part_of_a_geodatabase_or_a_mapinfo_table(tmp_path):
    folder = write_layer(tmp_path / "plant.gdb", {"L": ALBA_BRIO})
    assert lengths(read(zipped(tmp_path / "inside.zip", folder))[0]) == {"L": 78.6}
    assert "whole .gdb folder" in faults(shutil.copy(folder / "a00000001.gdbtable", tmp_path))
    table = write_layer(tmp_path / "routes.tab", {"L": ALBA_BRIO})
    table.with_suffix(".map").unlink()
    assert "Give its .dat, .map and .id files" in faults(table)


@pytest.mark.parametrize(
    "text",
    [
        f'WKT,name\n"{ALBA_BRIO}",L',
        'Routes of 2026;\n\nname;geom\nL;"MULTILINESTRING Z ((8 45 1,9 45 2))"',
        f"name\tgeometry\nL\tSRID=32632;LINESTRING({at('Köln')},{at('Brío')})",
    ],
)
def test_lines_as_wkt_in_a_table(tmp_path, text):
    network, _ = read(write(tmp_path / "export.csv", text))
    assert (lengths(network), network.links["L"].custom) == ({"L": 78.6}, {})


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ('M,"LINESTRING (8 45, 9"', "export.csv:3: The row ('M'): its geometry"),
        ("M,LINESTRING (8 45, 9 46)", "Put its WKT in double quotes"),
        ('M,"' + "GEOMETRYCOLLECTION(" * 5000 + '"', "its geometry"),
    ],
    ids=["cut", "unquoted", "nested"],
)
def test_wkt_that_cannot_be_read_names_its_row(tmp_path, row, words):
    assert words in faults(write(tmp_path / "export.csv", f'name,wkt\nL,"{ALBA_BRIO}"\n{row}'))


def test_sites_and_lines_as_wkt_in_two_tables(tmp_path):
    sites = write(tmp_path / "pops.csv", "name,wkt\nA,POINT (8 45)\nB,POINT (9 45)")
    cables = write(tmp_path / "export.csv", f'name,wkt\nL,"{ALBA_BRIO}"')
    for paths in ([sites, cables], [tmp_path]):
        link = read(*paths)[0].links["L"]
        assert (link.source, link.target) == ("A", "B")


def test_a_workbook_of_wkt_and_demands(tmp_path):
    path = workbook(
        tmp_path / "plant.xlsx",
        Sites=[["name", "wkt"], ["A", "POINT (8 45)"], ["B", "POINT (9 45)"]],
        Routes=[["name", "wkt"], ["L", ALBA_BRIO]],
        Demands=[["origin", "destination", "wavelengths"], ["A", "B", 2]],
    )
    network, _ = read(path)
    assert (lengths(network), list(network.demands)) == ({"L": 78.6}, ["A-B"])


@pytest.mark.parametrize(("header", "cell", "km"), [(",length_km", ",90", 90), ("", "", 78.6)])
def test_a_table_of_links_is_drawn_by_its_wkt(tmp_path, header, cell, km):
    write(tmp_path / "nodes.csv", "name,lat,lon\nA,45,8\nB,45,9")
    write(tmp_path / "links.csv", f'name,from,to,wkt{header}\nL,B,A,"{ALBA_BRIO}"{cell}')
    network, _ = read(tmp_path)
    link = network.links["L"]
    assert (lengths(network), link.geometry, link.custom) == ({"L": km}, ((9, 45), (8, 45)), {})
    assert (place_of(network, "A"), link.source) == ((8, 45), "B")


@pytest.mark.parametrize("edges", ["links", "edges"])
def test_node_link_json(tmp_path, edges):
    nodes = [{"id": 0, "name": "Alba", "longitude": 8, "latitude": 45}, {"id": 1, "name": "Cove"}]
    graph = {"directed": False, "nodes": nodes, edges: [{"source": 0, "target": 1, "distance": 90}]}
    network, _ = read(write(tmp_path / "graph.json", json.dumps(graph)))
    assert (lengths(network), place_of(network, "Alba")) == ({"Alba-Cove": 90}, (8, 45))


def test_the_larger_loss_of_two_directions_counts_and_a_ceased_line_is_left_out(tmp_path):
    measured = line([0, 0], [1, 0], name="L", LOSS_AZ=24.5, LOSS_ZA=26)
    ceased = line([0, 1], [1, 1], name="old", status="Ceased 2024")
    links = read(drawn(tmp_path, measured, ceased))[0].links
    assert {name: link.loss_db for name, link in links.items()} == {"L": 26}


def test_a_part_of_one_point_costs_no_other_part(tmp_path):
    route = feature("MultiLineString", [[[0, 0], [1, 0]], [[5, 5]]], name="L")
    network, warnings = read(drawn(tmp_path, route, line([3, 3], name="dot")))
    assert lengths(network) == {"L": 111.2}
    assert "left out (1): dot" in warnings
    parts = struct.pack("<BII4d", 1, 2, 2, 0, 0, 1, 0) + struct.pack("<BII2d", 1, 2, 1, 5, 5)
    (kept,) = from_binary([struct.pack("<BII", 1, 5, 2) + parts])
    assert kept.wkt == "MULTILINESTRING ((0 0, 1 0))"


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("a.shp", {"encoding": "cp1250"}),
        ("a.tab", {"layer_options": {"ENCODING": "CP1250"}}),
        ("a.mif", {"layer_options": {"ENCODING": "CP1250"}}),
        ("a.gpkg", {"layer": "Łącza"}),
        ("a.gdb", {"layer": "Łącza"}),
    ],
)
def test_stated_encodings_of_names_attributes_and_layers(tmp_path, file, options):
    columns = {"właść": np.array(["Gdańsk"], object)}
    path = write_layer(tmp_path / file, {"Łódź": ALBA_BRIO}, columns=columns, **options)
    network, warnings = read(path)
    assert network.links["Łódź"].custom == {"właść": "Gdańsk"}
    assert "encoding" not in warnings


@pytest.mark.parametrize("more", ["", ",from,to,length_km"])
def test_a_line_of_many_points_as_wkt(tmp_path, more):
    points = ", ".join(f"{8 + n / 8000:.9f} 45.000000001" for n in range(8001))
    cells = ",A,B,80" if more else ""
    path = write(tmp_path / "long.csv", f'name,wkt{more}\nL,"LINESTRING ({points})"{cells}')
    assert len(read(path)[0].links["L"].geometry) == 8001
