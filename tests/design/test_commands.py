"""The planner's main jobs, from end to end, through the command line."""

import json
import math
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import fiberloom
from tests.design.samples import (
    DEMANDS,
    LINKS,
    case_routes,
    designed,
    square,
    write_csv,
    write_folder,
)
from tests.support import CASES, EXAMPLES, PATIENCE_SECONDS, make_network, public

QUICK = ("--work-limit", 0.05, "--json")


def test_germany50(cli, name):
    source = public("sndlib/germany50.xml")
    options = ("--hut-spacing", 80, "--demand-per-wavelength", 1, "--json")
    counts = cli("import", source, "--network", name, *options).json
    assert (counts["nodes"], counts["links"], counts["demands"]) == (50, 88, 662)
    result = cli("design", name, "--time-limit", 1, "--json")
    design = result.json
    assert result.status == 0
    assert [demand["status"] for demand in design["demands"]] == ["protected"] * 662
    assert all(0 < demand["unavailability"] < 1 for demand in design["demands"])
    assert design["lower_bound"] <= design["cost"]
    assert cli("verify", design["id"]).status == 0
    total = "MATCH (:Design {id: $id})-[:PLACES]->(e:Equipment) RETURN sum(e.cost) AS cost"
    summed = cli("query", total, "--param", f"id={design['id']}", "--json").json
    assert summed == [{"cost": design["cost"]}]
    assert cli("show", design["id"], "--json").json == design


def test_a_bridge_is_a_result_with_exit_3(cli, put, name):
    put(make_network([*LINKS, ("spur", "D", "E")], [*DEMANDS, ("ae", "A", "E", 3)], name=name))
    result = cli("design", name, "--work-limit", 0.05)
    assert result.status == 3
    assert "3 protected, 1 unprotected" in result.stdout
    assert "ae (unprotected): Every route from A to E passes link spur" in result.stdout
    assert "min a year" in result.stdout
    assert "cost" in result.stderr
    (stored,) = cli("designs", name, "--json").json
    assert cli("verify", stored["id"]).status == cli("show", stored["id"]).status == 0


def test_ctrl_c_stores_the_best_design_so_far(cli, name):
    cli("import", EXAMPLES / "eu", "--network", name)
    command = [sys.executable, "-m", "fiberloom", "design", name, "--time-limit", "3600", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as run:
        try:
            next(line for line in run.stderr if " cost " in line)
            run.send_signal(signal.SIGINT)
            printed, notes = run.communicate(timeout=PATIENCE_SECONDS)
        finally:
            run.kill()
    assert (run.returncode, "Stopped early" in notes) == (0, True)
    assert fiberloom.verify(json.loads(printed)["id"]) == []


@pytest.mark.parametrize("flags", [("--protection", "pth"), ("--method", "relaxed"), ("--gap", 5)])
def test_senseless_options_get_exit_2(cli, flags):
    result = cli("design", "any", *flags)
    assert (result.status, result.stdout) == (2, "")
    assert flags[0].strip("-") in result.stderr


def test_write_model_solves_and_stores_nothing(cli, put, name, tmp_path):
    put(square(name))
    assert (
        cli("design", name, "--method", "global", "--write-model", tmp_path / "m.mps").status == 0
    )
    assert "COLUMNS" in (tmp_path / "m.mps").read_text()
    wrong = cli("design", name, "--method", "global", "--write-model", tmp_path / "m.x")
    assert ".mps or .lp" in wrong.refusal
    assert fiberloom.designs(name) == []


def test_evaluate_stores_only_sound_routes(cli, name, tmp_path):
    cli("import", CASES / "multihop", "--network", name)
    broken = case_routes("multihop")
    broken["demands"][0]["routes"][0]["working"] = ["AB"]
    (tmp_path / "broken.json").write_text(json.dumps(broken))
    result = cli("evaluate", name, tmp_path / "broken.json")
    assert result.status == 2
    assert "broken.json: Demand A-C: its working path ends at B" in result.stderr
    assert cli("designs", name, "--json").json == []

    design = cli("evaluate", name, CASES / "multihop" / "routes.json", "--json").json
    assert (design["cost"], design["gap"], design["bound_scope"]) == (68420, None, None)
    assert design["demands"][0]["unavailability"] == pytest.approx(8.96622e-5, rel=1e-5)
    assert "AD > DE > EC" in cli("show", design["id"], "--routes", "--links").stdout


def test_compare(cli, put, name):
    network = put(square(name))
    given = [designed(network, protection) for protection in ("path", "link", "none")]
    made = [fiberloom.evaluate(name, fiberloom.design_json(design)) for design in given]
    ids = [design.id for design in made]
    found = cli("compare", *ids, "--json").json
    for figures, design in zip(found["designs"], made, strict=True):
        assert sum(figures["cost_by_kind"].values()) == figures["cost"] == design.cost
        minutes = sorted(demand.unavailability * 525_960 for demand in design.demands)
        table_19 = {"least": minutes[0], "mean": sum(minutes) / 3, "worst": minutes[2]}
        assert figures["downtime_min"] == pytest.approx(table_19)
    assert [figures["spare_ratio"] for figures in found["designs"]] == [105 / 75, 115 / 75, 0]
    assert [len(change["routes_moved"]) for change in found["differences"]] == [3, 3]
    assert "AB (backup AC > BC)" in cli("compare", *ids).stdout
    assert "two" in cli("compare", ids[0]).refusal


def test_an_old_design_outlives_edits_replacement_and_deletes(cli, name, tmp_path):
    cli("import", write_folder(tmp_path / "old", square()), "--network", name)
    made = cli("design", name, *QUICK).json

    def exported():
        assert cli("export", made["id"], tmp_path / "d.geojson").status == 0
        return (tmp_path / "d.geojson").read_text(), cli("bom", made["id"], "--csv").stdout

    files = exported()
    other = write_folder(tmp_path / "new", make_network([("AB", "X", "Y")], [("ab", "X", "Y", 1)]))
    for change in (
        lambda: fiberloom.edit_item(name, "demand", "ab", {"wavelengths": 99}),
        lambda: fiberloom.edit_item(name, "node", "A", {"name": "Z"}),
        lambda: fiberloom.delete_item(name, "link", "AB", cascade=True),
        lambda: fiberloom.import_network(other, name, replace=True),
    ):
        change()
        assert cli("show", made["id"], "--json").json == made | {"stale": True}
        assert cli("verify", made["id"]).status == 0
        assert exported() == files
    assert "Stale" in cli("show", made["id"]).stdout
    fiberloom.delete_network(name)
    assert "no design" in cli("show", made["id"]).refusal


@pytest.mark.parametrize("protection", ["path", "link"])
def test_design_commission_grow_redesign_buy(cli, put, name, protection):
    put(square(name))
    flags = ("--protection", protection, *QUICK)
    first = cli("design", name, *flags).json
    assert cli("commission", first["id"]).status == 0
    again = cli("design", name, *flags).json
    assert (again["cost"], again["gap"] or 0) == (0, 0)

    live = fiberloom.load_network(name)
    grown = {
        n: replace(d, wavelengths=math.ceil(d.wavelengths * 1.2)) for n, d in live.demands.items()
    }
    put(replace(live, demands=grown))
    second = cli("design", name, "--keep-routes", *flags).json
    assert 0 < second["cost"] < first["cost"]
    assert cli("verify", second["id"]).status == 0
    (change,) = cli("compare", first["id"], second["id"], "--json").json["differences"]
    assert change["routes_moved"] == change["detours_moved"] == []

    def carried(design):
        return sum(one["working"] + one["spare"] for one in design["systems"])

    bom = cli("bom", second["id"], "--json").json
    (te,) = (total for total in bom["totals"] if total["kind"] == "te")
    assert (te["reused"], te["new"]) == (2 * carried(first), 2 * (carried(second) - carried(first)))
    assert bom["cost"] == second["cost"] == sum(line["cost"] for line in change["to_buy"])


def test_coronet_story(cli, name, tmp_path):
    source = public("gnpy/CORONET_CONUS_Topology.json")
    assert cli("import", source, "--network", name, "--hut-spacing", 80).status == 0
    cities = list(fiberloom.load_network(name).nodes)

    def forecast(wavelengths):
        rows = [(f"D{n}", cities[n], cities[-1 - n], wavelengths) for n in range(10)]
        write_csv(tmp_path / "demands.csv", "name origin destination wavelengths", rows)
        assert cli("import", tmp_path / "demands.csv", "--network", name, "--replace").status == 0

    forecast(10)
    built = cli("design", name, *QUICK).json
    assert cli("commission", built["id"]).status == 0
    forecast(12)
    grown = cli("design", name, "--keep-routes", *QUICK).json
    totals = cli("bom", grown["id"], "--json").json["totals"]
    (te,) = (total for total in totals if total["kind"] == "te")
    assert te["reused"] == 5 * te["new"] > 0
    assert 0 < grown["cost"] < built["cost"] / 2


def test_demo_runs_twice_and_spares_the_users_network(cli, put, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = put(square("na"))
    first = cli("demo", "--time-limit", 0.3)
    assert first.status == 0
    assert "250 protected" in first.stdout and "fiberloom serve" in first.stdout
    assert "a path may be at most 1.5 times" in first.stdout
    second = cli("demo", "--time-limit", 0.3, "--json").json
    assert second["id"] in (tmp_path / "fiberloom-demo.html").read_text("utf-8")
    assert fiberloom.load_network("na") == own
    assert len(fiberloom.designs(second["network"])) == 2
    for network in ("na", second["network"]):
        fiberloom.delete_network(network)
