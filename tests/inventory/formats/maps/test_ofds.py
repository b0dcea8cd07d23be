import shutil
import sqlite3
import struct
from contextlib import closing

from tests.inventory.formats.drawn import CASES, is_connected, roles, total_km
from tests.inventory.formats.helpers import faults, lengths, read, workbook, write
from tests.support import public

NODES = [
    ["id", "nodes/0/id", "nodes/0/name", "nodes/0/location", "nodes/0/type"],
    ["net", 1, "A", "POINT (0 0)", "pop"],
    ["net", 2, "B", "POINT Z (1 0 9)", "chamber"],
]
SPANS = [
    ["id", *(f"spans/0/{n}" for n in ("id", "start", "end", "route", "phase/id", "phase/name"))],
    ["net", 1, 1, 2, "LINESTRING (0 0, 0.5 0.1, 1 0)", 7, "First"],
]


def node(name, lon, lat, **more):
    return {
        "id": name,
        "name": name,
        "location": {"type": "Point", "coordinates": [lon, lat]},
    } | more


def span(name, *route, **more):
    return {"id": name, "name": name, "route": {"type": "LineString", "coordinates": route}} | more


def ofds(folder, *spans):
    return write(folder / "net.json", {"nodes": [node("A", 0, 0), node("B", 1, 0)], "spans": spans})


def test_a_loose_end_is_a_junction():
    network, warnings = read(CASES / "ofds-loose-end/net.json")
    assert (lengths(network), roles(network)) == ({"A-B": 71.5, "B-Junction 1": 35.7}, {})
    assert "Nodes were added where spans end at no node" in warnings


def test_loose_ends_of_every_kind(tmp_path):
    network, warnings = read(
        ofds(
            tmp_path,
            span("trunk", [0, 0], [1, 0], start="A", end="B", fibreLength=120),
            span("backwards", [1, 1], [1, 0], start="B"),
            span("branch", [1, 1.001], [0.25, 0], end="gone"),
            span("stub", [0, 0], [0, 0.02], start="A"),
            {"id": "undrawn", "start": "A"},
        )
    )
    ends = {name: (link.source, link.target) for name, link in network.links.items()}
    assert (ends["backwards"], ends["branch"]) == (
        ("B", "Junction 1"),
        ("Junction 1", "Junction 2"),
    )
    assert (lengths(network)["A-Junction 2"], lengths(network)["stub"]) == (30, 2.2)
    assert is_connected(network)
    assert "branch names 'gone'" in warnings
    assert "left out (1): undrawn" in warnings


def test_a_workbook():
    network, _ = read(CASES / "ofds-workbook/net.xlsx")
    assert (list(network.nodes), lengths(network)) == (["A", "B"], {"A-B": 71.5})


def test_a_workbook_and_csv_files_say_what_json_does(tmp_path):
    providers = [{"id": "1", "name": "Acme"}, {"id": "2", "name": "Bell"}]
    route = span("1", [0, 0], [0.5, 0.1], [1, 0], start="A", end="B", networkProviders=providers)
    document = {
        "nodes": [node("A", 0, 0, type=["pop"]), node("B", 1, 0, type=["chamber"])],
        "spans": [route | {"name": "", "phase": {"id": "7", "name": "First"}}],
    }
    network, _ = read(write(tmp_path / "net.json", document))
    assert roles(network) == {"B": "splice"}
    assert network.links["A-B"].custom == {"networkProviders": "Acme, Bell", "phase": "First"}
    listed = [
        ["id", "spans/0/id", "spans/0/networkProviders/0/id", "spans/0/networkProviders/0/name"],
        *(["net", 1, *provider.values()] for provider in providers),
    ]
    sheets = {"spans_networkProviders": listed, "spans": SPANS, "nodes": NODES}
    assert read(workbook(tmp_path / "net.xlsx", **sheets))[0] == network
    texts = {
        n: "\n".join('"' + '","'.join(map(str, r)) + '"' for r in s) for n, s in sheets.items()
    }
    assert read(*(write(tmp_path / f"{n}.csv", text) for n, text in texts.items()))[0] == network


def test_a_route_that_cannot_be_read_names_its_row(tmp_path):
    spans = [SPANS[0], ["net", 1, 1, 2, "LINESTRING (0 0, 1"]]
    path = workbook(tmp_path / "net.xlsx", nodes=NODES, spans=spans)
    assert "sheet spans:2: The row: route is" in faults(path)


def test_a_route_too_long_for_its_cell_is_named(tmp_path):
    spans = [SPANS[0], ["net", 1, 1, 2, ("LINESTRING (" + "0.5 0.5, " * 4000)[:32_767]]]
    network, warnings = read(workbook(tmp_path / "net.xlsx", nodes=NODES, spans=spans))
    assert lengths(network) == {"A-B": 111.2}
    assert "the workbook cuts short" in warnings


def test_the_empty_geopackage_template_is_refused():
    assert "no features in any of its layers" in faults(public("maps/ofds-template.gpkg"))


def test_the_filled_geopackage_template(tmp_path):
    path = shutil.copyfile(public("maps/ofds-template.gpkg"), tmp_path / "net.gpkg")
    head = b"GP\0\1" + bytes(4)
    with closing(sqlite3.connect(path)) as database, database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'"):
            database.execute(f'DROP TRIGGER "{name}"')
        database.executemany(
            'INSERT INTO nodes (geom, "nodes/0/id", "nodes/0/name") VALUES (?, ?, ?)',
            [(head + struct.pack("<BI2d", 1, 1, n, 0), n, "AB"[n]) for n in (0, 1)],
        )
        database.execute(
            'INSERT INTO spans (geom, "spans/0/id", "spans/0/start", "spans/0/end", '
            '"spans/0/fibreLength") VALUES (?, 1, 0, 1, 120)',
            [head + struct.pack("<BII4d", 1, 2, 2, 0, 0, 1, 0)],
        )
    assert lengths(read(path)[0]) == {"A-B": 120}


def test_a_length_typed_as_nothing_and_a_geometry_in_capitals(tmp_path):
    route = {"type": "LINESTRING", "coordinates": [[0, 0], [1, 0]]}
    path = ofds(tmp_path, span("L", start="A", end="B", fibreLength="n/a", route=route))
    assert lengths(read(path)[0]) == {"L": 111.2}


def test_the_geopackage_of_version_0_4_says_what_its_json_does():
    package, warnings = read(CASES / "ofds-0.4-geopackage/network.gpkg")
    same, _ = read(CASES / "ofds-0.4-geopackage/same.json")
    assert lengths(package) == lengths(same) == {"Alba-Brio": 120, "Brio-Cove": 130}
    assert roles(package) == roles(same) == {"Cove": "splice"}
    assert package.links["Alba-Brio"].custom["phase"] == "Phase 1"
    assert "not fiber were left out (1): Cove-Alba" in warnings


def test_a_list_in_the_geopackage_is_found_by_its_foreign_key(tmp_path):
    path = shutil.copyfile(CASES / "ofds-0.4-geopackage/network.gpkg", tmp_path / "net.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("""
            CREATE TABLE kinds (id INTEGER PRIMARY KEY, code TEXT);
            CREATE TABLE relation_nodes_type (base_id, related_id REFERENCES kinds);
            INSERT INTO kinds VALUES (7, 'pop'), (8, 'dataCentre');
            INSERT INTO relation_nodes_type VALUES (2, 7), (2, 8);
        """)
    assert read(path)[0].nodes["Brio"].custom["type"] == "pop, dataCentre"


def test_pieces_that_nearly_touch_are_joined():
    network, _ = read(CASES / "ofds-gap-snap-ignored/network.json", snap_km=20)
    assert lengths(network) == {"Alba-Tee": 39.3, "Tee-Brio": 39.3, "Tee-Cove": 55.6}


def test_a_wide_gap_needs_snap_and_no_ring_is_made_up(tmp_path):
    nodes = [node("A", 0, 0), node("B", 1, 0), node("C", 0.5, 0.02), node("D", 0.5, 1)]
    nodes.append(node("E", 0.9, 0.001))  # the end of a spur, 110 m from the trunk
    spans = [
        span("trunk", [0, 0], [1, 0], start="A", end="B"),
        span("spur", [0, 0], [0.4, -0.5], [0.9, 0.001], start="A", end="E"),
        span("apart", [0.5, 0.02], [0.5, 1], start="C", end="D"),
    ]
    path = write(tmp_path / "net.json", {"nodes": nodes, "spans": spans})
    assert list(read(path)[0].links) == ["trunk", "spur", "apart"]
    network, _ = read(path, snap_km=5)
    assert is_connected(network) and len(network.links) == len(network.nodes) - 1
    assert lengths(network)["Junction 1-C"] == 2.2


def test_csv_files_in_a_folder_an_archive_or_all_given():
    case = CASES / "ofds-csv-folder-or-zip"
    for paths in ([case / "csv"], [case / "network.zip"], sorted((case / "csv").iterdir())):
        network, warnings = read(*paths)
        assert (list(network.nodes), lengths(network)) == (["Alba", "Cove"], {"North": 78.6})
        assert "hold no nodes or spans: networks.csv" in warnings


def test_published_networks_that_repeat_their_spans_have_gaps_or_are_zipped():
    assert round(total_km(read(public("ofds/liquid-drc.json"))[0])) == 2613
    assert is_connected(read(public("ofds/zesco.json"), snap_km=5)[0])
    assert len(read(public("ofds/bcs-kenya-csv.zip"))[0].links) == 11
