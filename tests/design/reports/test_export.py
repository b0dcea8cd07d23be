"""A design as a workbook and as GeoJSON."""

import json
from dataclasses import replace

import openpyxl

import fiberloom
from design.model import Route, Routing
from fiberloom.api.designs.geojson import design_geojson
from inventory.model import Node
from tests.design.samples import designed, square
from tests.support import make_network


def test_workbook_adds_up_and_names_stay_text(cli, put, save, name, tmp_path):
    links = [("007", "=1+1", "B", 200), ("@x", "=1+1", "B")]
    network = put(make_network(links, [("=SUM(A1)", "=1+1", "B", 5)], name=name))
    routes = Routing({"=SUM(A1)": (Route(5, ("@x",), ("007",)),)})
    design = save(network, designed(network, routes=routes))
    assert cli("export", design.id, tmp_path / "d.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "d.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    for title in ("order", "bill of materials"):
        header, *rows = book[title].values
        assert sum(row[header.index("cost")] for row in rows) == design.cost
    assert dict(book["summary"].values)["cost"] == design.cost
    assert list(book["routes"].values)[2] == (
        "backup",
        "=SUM(A1)",
        None,
        5,
        False,
        200,
        "007",
        "=1+1|B",
        0.98,
    )
    assert "\n'=1+1," in cli("bom", design.id, "--csv").stdout


def test_the_report_is_exported_as_html(cli, put, save, name, tmp_path):
    network = put(square(name))
    design = save(network, designed(network, "path"))
    assert cli("export", design.id, tmp_path / "d.html").status == 0
    assert f"{design.cost:,.0f}" in (tmp_path / "d.html").read_text(encoding="utf-8")
    assert ".html" in cli("export", design.id, tmp_path / "d.htm").stderr


def test_json_export_evaluates_and_other_names_are_refused(cli, put, save, name, tmp_path):
    network = put(square(name))
    design = save(network, designed(network, "link"))
    fiberloom.export_design(design.id, tmp_path / "d.json")
    assert fiberloom.evaluate(name, tmp_path / "d.json").links == design.links
    assert ".geojson" in cli("export", design.id, tmp_path / "d.pdf").refusal
    assert [path.name for path in tmp_path.iterdir()] == ["d.json"]


def test_geojson_cuts_at_the_antimeridian_and_keeps_what_has_no_place():
    places = [Node("A", 10, 170), Node("B", 20, -170), Node("C", 0, 160), Node("D")]
    network = replace(square(), nodes={node.name: node for node in places})
    design = designed(network)
    features = json.loads(json.dumps(design_geojson(network, design)))["features"]
    shapes = {feature["properties"]["name"]: feature["geometry"] for feature in features}
    assert shapes["A"] == {"type": "Point", "coordinates": [170, 10]}
    assert shapes["AC"] == {"type": "LineString", "coordinates": [[170, 10], [160, 0]]}
    assert shapes["AB"]["coordinates"] == [[[170, 10], [180, 15]], [[-180, 15], [-170, 20]]]
    assert shapes["D"] is shapes["DA"] is None
    for kinds in ({"link"}, {"node", "hut"}):
        costs = (f["properties"]["cost"] for f in features if f["properties"]["kind"] in kinds)
        assert sum(costs) == design.cost
