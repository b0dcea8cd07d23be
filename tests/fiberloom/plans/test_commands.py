"""`fiberloom plan` and the commands that take a plan's id."""

import pytest

import fiberloom
from tests.design.live import ring
from tests.fiberloom.plans.growing import FORECAST, YEARS, forecast_file

QUICK = ("--work-limit", 0.03)


@pytest.fixture
def ring_network(network, tmp_path):
    fiberloom.import_network(ring.write(tmp_path / "ring"), network)
    return network


def test_a_plan_and_its_page_in_one_command(ring_network, tmp_path, cli):
    forecast, page = forecast_file(tmp_path), tmp_path / "out" / "plan.html"
    rates = ("--discount", 0.05, "--erosion", 0)
    printed = cli("plan", ring_network, forecast, *rates, *QUICK, "--page", page, "--json").json
    assert [year["year"] for year in printed["years"]] == list(YEARS)
    costs = [cli("show", year["design"], "--json").json["cost"] for year in printed["years"]]
    assert [year["cost"] for year in printed["years"]] == costs
    present_value = sum(cost / 1.05**number for number, cost in enumerate(costs))
    assert printed["present_value"] == pytest.approx(present_value)
    assert printed["lower_bound"] <= printed["present_value"] <= printed["year_by_year"]
    assert printed["gap"] == pytest.approx(1 - printed["lower_bound"] / present_value)
    assert "2033" in page.read_text(encoding="utf-8")
    assert cli("show", printed["id"], "--json").json == printed
    assert cli("plans", ring_network, "--json").json == [printed]
    assert f"{present_value:,.0f}" in cli("show", printed["id"]).stdout
    assert cli("verify", printed["id"]).status == 0

    other = fiberloom.plan(ring_network, "10%", years=1, name="low", work_limit=0.03)
    assert "low" in cli("plans", ring_network).stdout
    assert "not comparable" in cli("compare", printed["id"], other.id).stdout
    assert "only with other plans" in cli("compare", other.id, other.years[0].design).stderr


def test_traffic_that_is_not_carried_comes_first(ring_network, tmp_path, cli):
    fiberloom.add_item(ring_network, fiberloom.Node("Island"))
    forecast = tmp_path / "far.csv"
    forecast.write_text(FORECAST + "A,Island,0,300,400\n")
    outcome = cli("plan", ring_network, forecast, *QUICK)
    assert outcome.status == 3
    lines = outcome.stdout.splitlines()
    assert lines[2].startswith("TRAFFIC NOT CARRIED: 300 Gb/s in 2032, 400 Gb/s in 2033.")
    assert "A-Island 2032" in lines[4]
    assert "Optimal: no opaque plan has" not in outcome.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing.csv"], "missing.csv"),
        (["missing.csv", "--job"], "missing.csv"),
        (["30%", "--discount", 8], "0.08 for 8%"),
        (["30%", "--years", 0], "1 to 30 years"),
        (["30%", "--page", "plan.pdf"], "plan.html"),
        (["30%", "--page", "plan.html", "--job"], "one-page"),
    ],
)
def test_a_bad_request_stores_nothing(ring_network, cli, words, cause):
    outcome = cli("plan", ring_network, *words)
    assert (outcome.status, cause in outcome.stderr) == (2, True), outcome.stderr
    assert fiberloom.plans(ring_network) == fiberloom.list_jobs(ring_network) == []
