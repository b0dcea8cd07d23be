"""`availability` and `whatif` as a planner runs them, on a real database."""

import shutil

import pytest

import fiberloom
from tests.support import CASES

RANKED = """
MATCH (:Design {id: $id})-[:ASSESSED_BY]->(a:Availability)-[r:RATES]->(d:Demand)
RETURN a.method AS method, d.name AS name, r.high AS high ORDER BY method, r.unavailability DESC"""


def evaluated(cli, network, folder):
    assert cli("import", folder, "--network", network).status == 0
    return cli("evaluate", network, folder / "routes.json", "--json")


@pytest.fixture
def design(cli, name):
    return evaluated(cli, name, CASES / "multihop").json["id"]


def test_each_method_is_printed_and_stored_beside_an_unchanged_design(cli, design):
    shown = cli("show", design, "--json").json
    report = cli("availability", design, "--json").json
    assert (report["design"], report["method"]) == (design, "report")
    assert [d["unavailability"] for d in report["demands"]] == [
        d["unavailability"] for d in shown["demands"]
    ]
    for _ in range(2):
        exact = cli("availability", design, "--method", "exact", "--json").json["demands"][0]
    assert exact["low"] == exact["high"] == pytest.approx(8.73263e-5, rel=1e-5)
    assert exact["minutes_per_year"] == pytest.approx(45.93, abs=0.01)
    text = cli("availability", design, "--method", "simulate", "--years", 200).stdout
    assert "200 simulated years" in text
    assert "Outages a year" in text
    rows = fiberloom.query(RANKED, {"id": design}).rows
    assert [row["method"] for row in rows] == ["exact"] * 3 + ["report"] * 3 + ["simulate"] * 3
    assert (rows[0]["name"], rows[0]["high"]) == ("A-C", exact["high"])
    assert cli("show", design, "--json").json == shown
    assert cli("verify", design).status == 0


def test_results_are_read_back_survive_edits_and_go_with_their_design(cli, name, design):
    fiberloom.delete_item(name, "demand", "A-C")
    made = fiberloom.availability(design, "simulate", years=50, contention="first-come")
    fiberloom.availability(design, save=False)
    assert fiberloom.stored_availability(design) == [made]
    fiberloom.delete_design(design)
    left = fiberloom.query("MATCH (a:Availability {design_id: $id}) RETURN a", {"id": design})
    assert not left.rows
    with pytest.raises(fiberloom.NotFound):
        fiberloom.stored_availability(design)


def test_causes_and_whatif(cli, design):
    causes = cli("availability", design, "--demand", "B-C", "--json").json
    assert causes["demands"][0]["high"] == pytest.approx(4.08614e-5, rel=1e-5)
    assert (causes["causes"][0]["kind"], causes["causes"][0]["name"]) == ("fiber", "BC")
    assert "rival" in cli("availability", design, "--demand", "B-C").stdout
    cut = cli("whatif", design, "--fail", "BC", "--fail", "DF-3", "--json").json
    assert (cut["restored"], cut["lost"], cut["unaffected"]) == (["A-C", "B-C"], ["D-F"], [])
    assert "0 lost, 1 restored, 2 unaffected" in cli("whatif", design, "--fail", "AB").stdout


def test_bad_requests_get_status_2_and_the_nearest_name(cli, design):
    for arguments, hint in [
        (("availability", design, "--method", "exakt"), "Did you mean 'exact'"),
        (("availability", design, "--series", "summ"), "Did you mean 'sum'"),
        (("availability", design, "--demand", "A-c"), "Did you mean 'A-C'"),
        (("availability", design, "--seed", 1), "is for --method simulate"),
        (("availability", design, "--method", "simulate", "--years", -1), "--years must be"),
        (("availability", design, "--method", "simulate", "--series", "sum"), "no formula"),
        (("availability", design, "--method", "exact", "--effort", "nan"), "--effort must be"),
        (("availability", design + "x"), design),
        (("whatif", design, "--fail", "df-33"), "Did you mean 'DF-3'"),
    ]:
        outcome = cli(*arguments)
        assert (outcome.status, outcome.stdout) == (2, "")
        assert hint in outcome.stderr
    assert fiberloom.stored_availability(design) == []


def test_a_target_is_not_proven_through_one_hut_until_the_hut_has_a_rate(cli, name, tmp_path):
    tables = {
        "nodes": "name\nA\nB\n",
        "links": "name,from,to,length_km\nw,A,B,200\nb,A,B,200\n",
        "huts": "name,link,km\nH,w,100\nH,b,100\n",
        "demands": "name,origin,destination,wavelengths,max_downtime_min\nAB,A,B,10,20\n",
    }
    for table, text in tables.items():
        (tmp_path / f"{table}.csv").write_text(text)
    assert cli("import", tmp_path, "--network", name).status == 0
    made = cli("design", name, "--work-limit", 0.1, "--json")
    assert (made.status, made.json["demands"][0]["target_met"]) == (3, False)
    for more in ((), ("--demand", "AB")):
        assert (
            "not counted in downtime: hut H" in cli("availability", made.json["id"], *more).stdout
        )
        assert "hut H" in cli("availability", made.json["id"], *more, "--json").json["warnings"][0]
    fiberloom.edit_item(name, "hut", "H", {"failures_per_year": 0.02, "repair_hours": 5})
    made = cli("design", name, "--work-limit", 0.1, "--json")
    assert made.status == 0
    causes = cli("availability", made.json["id"], "--demand", "AB", "--json").json
    assert causes["warnings"] == []
    assert causes["causes"][0] == {
        "kind": "hut",
        "name": "H",
        "role": "both",
        "share": pytest.approx(0.58, abs=0.02),
        "minutes_per_year": pytest.approx(6, rel=0.01),
    }


def test_a_target_is_missed_by_given_routes_and_met_by_a_design(cli, name, tmp_path):
    folder = shutil.copytree(CASES / "figure7", tmp_path / "figure7")
    (folder / "demands.csv").write_text(
        "name,origin,destination,wavelengths,max_downtime_min\n1-2,1,2,40,21\n5-6,5,6,40,\n"
    )
    assert evaluated(cli, name, folder).status == 3
    made = cli("design", name, "--work-limit", 0.3, "--json")
    assert made.status == 0
    exact = fiberloom.availability(made.json["id"], "exact").demands[0]
    assert exact.high * fiberloom.MINUTES_PER_YEAR <= 21


def test_priority_is_estimated_and_a_duct_that_is_learnt_later_can_be_failed(cli, name):
    made = evaluated(cli, name, CASES / "figure7").json
    found = cli("availability", made["id"], "--contention", "priority", "--json").json
    assert (found["method"], found["contention"]) == ("estimate", "priority")
    assert [d["minutes_per_year"] for d in found["demands"]] == pytest.approx(
        [d["expected_min"] for d in made["demands"]], rel=0.04
    )
    refused = cli("availability", made["id"], "--method", "estimate", "--contention", "first-come")
    assert refused.status == 2 and "is for --method simulate" in refused.stderr
    for link, new in (("w1", "west"), ("p1", "p1")):
        fiberloom.edit_item(name, "link", link, {"srlgs": "duct", "name": new})
    duct = cli("whatif", made["id"], "--fail", "duct", "--json").json
    assert (duct["lost"], duct["failed"][0]["links"]) == (["1-2"], ["p1", "w1"])
    for either in ("w1", "west"):
        cut = cli("whatif", made["id"], "--fail", either, "--json").json
        assert (cut["restored"], cut["exposed"]) == (["1-2"], ["1-2", "5-6"])
    assert "Lost by a cut of" in cli("whatif", made["id"], "--fail", "w1").stdout
