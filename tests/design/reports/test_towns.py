"""What a planner sees of a network with towns on the way, spurs, a splice and a shared duct."""

import json
from collections import Counter
from dataclasses import replace

import openpyxl
import pytest

import fiberloom
from design import optimise
from design.given.assemble import assemble_given
from design.model import Route, Routing
from design.options import DesignOptions
from design.reports.difference import difference
from design.reports.figures import capacity
from design.reports.risks import design_risks
from tests.support import make_network
from web import loading
from web.maps.loads import map_data
from web.report import report_html

DUCT, FLAG = "Ngauranga duct", "--survive links,srlgs"


@pytest.fixture(scope="module")
def designs(database):
    fiberloom.import_network(fiberloom.example_path("nz"), "towns", replace=True)
    # A finished design leaves the duct at no cost, and these tests need one that is in it.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            optimise, "with_systems_moved", lambda _, engine, routes, *__: (engine, routes)
        )
        made = {
            protection: fiberloom.design("towns", protection=protection, work_limit=0.05)
            for protection in ("path", "link", "none")
        }
    yield made
    fiberloom.delete_network("towns")


@pytest.mark.parametrize("protection", ["path", "link", "none"])
def test_the_graph_holds_systems_and_exposure(designs, protection):
    design = designs[protection]
    assert fiberloom.show(design.id) == design
    assert fiberloom.verify(design.id) == []
    systems = fiberloom.query("systems", {"design": design.id}).rows
    assert [(tuple(row["links"]), tuple(row["amplifiers"])) for row in systems] == [
        (system.links, system.amplifier_huts) for system in design.systems
    ]
    assert {row[end] for row in systems for end in ("from", "to")} == set(design.terminals)
    lost = Counter()
    for plan in design.demands:
        for one in plan.exposed:
            lost[one.kind, one.name] += sum(route.wavelengths for route in plan.routes)
    rows = fiberloom.query("exposure", {"design": design.id}).rows
    assert {(row["kind"], row["name"]): row["wavelengths"] for row in rows} == lost


def test_a_backup_over_a_spur_is_not_counted_there(designs):
    rows = fiberloom.query("crosses-link", {"design": designs["path"].id, "link": "L02"}).rows
    assert [(row["role"], row["wavelengths"]) for row in rows] == [("working", 6)]


def test_every_status_comes_with_its_exceptions(designs, cli):
    design = designs["path"]
    text = cli("show", design.id, "--routes", "--links").stdout
    rows = {line.split("  ")[0]: line for line in text.splitlines()}
    sharing = [plan.name for plan in design.demands if DUCT in {e.name for e in plan.exposed}]
    assert f"{len(sharing)} protected except where both paths share a hut" in text
    assert "2 unprotected on part of the route" in text
    assert FLAG in rows[f"risk group {DUCT}"]
    assert "168" in rows["Whangarei to Auckland (4 links, L04 to L01)"]
    assert sharing and all(f"protected, except for risk group {DUCT}" in rows[x] for x in sharing)
    assert "has a backup, except for 168 km" in rows["WRE-HLZ"]
    assert (
        "node, as a hut"
        in cli("bom", design.id, "--site", design.systems[0].amplifier_huts[0]).stdout
    )
    assert f"except for risk group {DUCT}" in report_html(design.id)


def test_a_design_leaves_the_duct_where_that_costs_nothing(designs):
    finished = fiberloom.design("towns", work_limit=0.05)
    assert finished.cost <= designs["path"].cost
    assert DUCT not in {one.name for plan in finished.demands for one in plan.exposed}


def test_the_flag_that_is_given_avoids_the_duct(designs):
    apart = fiberloom.design("towns", survive="links,srlgs", work_limit=0.05)
    assert "Lake Ferry" in apart.passed_through
    assert DUCT not in {one.name for plan in apart.demands for one in plan.exposed}
    assert [one.sharing_a_risk for one in fiberloom.compare([apart.id, apart.id]).designs] == [0, 0]


def test_the_workbook_and_geojson(designs, tmp_path):
    design = designs["link"]
    network = fiberloom.design_network(design.id)
    for suffix in ("xlsx", "geojson"):
        fiberloom.export_design(design.id, tmp_path / f"d.{suffix}")
    book = openpyxl.load_workbook(tmp_path / "d.xlsx")
    detours = [row for row in book["routes"].values if row[0] == "backup"]
    assert len(detours) == len(
        {(d.around or link.name, d) for link in design.links for d in link.backups}
    )
    for _, _, around, *_, nodes, _ in detours:
        start, *_, end = nodes.split("|")
        assert network.nodes_along(start, around.split("|"))[-1] == end
    assert book["systems"].max_row == len(design.systems) + 1
    assert sum(row[-1] for row in list(book["sites"].values)[1:]) == design.cost
    features = json.loads((tmp_path / "d.geojson").read_text("utf-8"))["features"]
    named = {feature["properties"]["name"]: feature["properties"] for feature in features}
    assert [named[x]["role"] for x in ("Auckland", "Bombay Junction")] == ["terminal", "splice"]
    assert [named[x]["exposed_wavelengths"] for x in ("L02", "L35")] == [6, 3]


def test_the_map_marks_terminals_and_what_is_exposed(designs):
    plan = loading.plan(designs["path"].id)[1]
    data = map_data(plan.inventory, plan)
    terminals = {node["name"] for node in data["nodes"] if node["role"] == "terminal"}
    assert terminals == set(plan.design.terminals)
    assert {link["name"]: link["risk"] for link in data["links"] if "risk" in link} == {
        **dict.fromkeys(["L01", "L02", "L03", "L04", "L34", "L35"], "exposed"),
        **dict.fromkeys(["L33", "L38"], "shared"),
    }


def test_hundreds_of_groups_are_all_named_in_a_few_lines(cli, put, save, name):
    groups = [f"G{n:03}" for n in range(300)]
    links = [("P", "A", "B", 100, groups), ("Q", "A", "B", 100, groups)]
    network = put(make_network(links, [("ab", "A", "B", 5)], name=name))
    routing = Routing({"ab": (Route(5, ("P",), ("Q",)),)})
    result = cli(
        "show", save(network, assemble_given(network, DesignOptions(), routing)).id, "--routes"
    )
    assert all(group in result.stdout for group in groups)
    assert len((result.stdout + result.stderr).splitlines()) < 110
    assert "protected, except for 300 risk groups" in result.stdout


def chain(*names):
    network = make_network([(names[0], "A", "T"), (names[1], "T", "B")], [("ab", "A", "B", 5)])
    routing = Routing({"ab": (Route(5, names),)})
    return network, assemble_given(network, DesignOptions("none"), routing, passed_through=["T"])


def test_a_town_on_the_way_adds_no_capacity_and_no_risk_of_its_own():
    network, design = chain("L1", "L2")
    assert capacity(design) == (5, 0)
    assert [(risk.links, risk.km) for risk in design_risks(network, design)] == [
        (("L1", "L2"), 200)
    ]


def test_an_amplifier_at_a_town_is_not_bought_again_for_its_other_side():
    _, before = chain("L1", "L2")
    [side] = {item.link for item in before.equipment if item.site == "T"}
    other = "L1" if side == "L2" else "L2"
    moved = (replace(item, link=other) if item.site == "T" else item for item in before.equipment)
    assert difference(before, replace(before, equipment=tuple(moved))).to_buy == ()
