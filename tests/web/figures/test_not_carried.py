"""Traffic that is not carried comes before any cost, and a redesign's gap is of its value."""

import io

import openpyxl
import pytest

import fiberloom
from tests.web.figures.pages import Page, shows
from tests.web.sample import ROUTES
from web.report import order_html

MISSING = "1 demand, 300 Gb/s"


def before(text, first, second):
    return first in text and text.index(first) < text.index(second)


@pytest.fixture
def unequal(network):
    """Two designs of the sample network. The second leaves out 3,000 Gb/s, and so costs less."""
    whole = fiberloom.evaluate(network, ROUTES)
    less = fiberloom.evaluate(network, ROUTES | {"demands": ROUTES["demands"][1:]})
    assert less.cost < whole.cost
    return whole.id, less.id


def test_it_leads_a_designs_pages_files_and_commands(samples, planner, api, cli):
    design = samples["opaque"].id
    for path in ("", "/export.html"):
        page = Page(planner.get(f"/designs/{design}{path}").text)
        assert next(iter(page.facts().items())) == ("Not carried", "300 Gb/s 1 of 10 demands")
    for path in ("demands", "availability", "bom", "order", "work-order"):
        assert "Not carried:" in Page(planner.get(f"/designs/{design}/{path}").text).text, path
    for path, title in (("demands", "Demands"), ("availability", "Downtime")):
        assert (
            Page(planner.get(f"/designs/{design}/{path}").text).table(title)[0]["Demand"] == "lost"
        )
    assert "Not carried:" in order_html(design)
    book = openpyxl.load_workbook(io.BytesIO(api.get(f"/api/designs/{design}/export.xlsx").data))
    assert (book["Overview"]["A2"].value, book["Circuits"]["A2"].value) == ("Not carried", "lost")
    for suffix in ("json", "geojson"):
        exported = api.get(f"/api/designs/{design}/export.{suffix}").get_json(force=True)
        assert exported["not_carried"] == ["lost"]
    assert before(fiberloom.one_page(design).summary, "not all the traffic", "For ")
    assert before(cli("show", design).stdout, "Not carried", "Cost")
    assert all(MISSING in cli(command, design).stderr for command in ("bom", "order"))
    short = fiberloom.query("short-demands", {"design": design}).rows
    assert [(row["demand"], row["gbps"]) for row in short if not row["carried"]] == [("lost", 300)]


def test_lists_have_it_before_the_cost_and_give_a_redesigns_gap_of_its_value(samples, planner, cli):
    redesign = samples["redesign"]
    assert redesign.gap_of_value < redesign.gap / 5
    row = Page(planner.get(f"/designs?network={redesign.network}").text).table("Designs")[0]
    assert before(list(row), "Not carried", "Cost")
    assert row["Not carried"] == "300 Gb/s 1 demand, not in the cost"
    facts = Page(planner.get(f"/designs/{redesign.id}").text).facts()
    printed = cli("designs", redesign.network).stdout
    assert before(printed, MISSING, f"{redesign.cost:,.0f}")
    for gap in (row["Gap"], *(text for label, text in facts.items() if label.startswith("Gap"))):
        assert shows(gap, redesign.gap_of_value)
        assert f"{redesign.gap_of_value:.2%} of the value" in gap
    assert f"{redesign.gap_of_value:.2%} of the value" in printed
    plan = samples["year"].plan
    row = Page(planner.get(f"/plans?search={plan}").text).table("Plans")[0]
    assert shows(row["Not carried, at worst"], fiberloom.show_plan(plan).years[-1].unrouted_gbps)


def test_a_job_and_a_sweep_say_so(network, planner, cli, tmp_path):
    fiberloom.edit_item(network, "demand", "short", {"max_latency_ms": 0.1, "max_downtime_min": ""})
    job = fiberloom.submit_job(network, work_limit=0.01)
    fiberloom.run_worker(until_idle=True, parallel=1)
    job = fiberloom.show_job(job.id)
    assert (job.not_carried, job.not_carried_gbps) == (1, 1000)
    assert before(Page(planner.get(f"/jobs/{job.id}").text).text, "Not carried:", "Best cost")
    row = Page(planner.get(f"/jobs?search={job.id}").text).table("Jobs")[0]
    assert row["Not carried"].startswith("1,000 Gb/s")
    assert "done, 1,000 Gb/s not carried" in cli("jobs", "list", network).stdout
    plot = tmp_path / "sweep.svg"
    grid = ("--protection", "none", "--growth", "2", "--work-limit", "0.01", "--plot", plot)
    assert before(cli("sweep", network, *grid).stdout, "Not carried", "Cost")
    assert "without 1 demand, 2,000 Gb/s" in plot.read_text()


def test_a_cheaper_design_that_carries_less_does_not_look_better(unequal, planner, cli):
    whole, less = unequal
    page = Page(planner.get(f"/compare?design={whole}&design={less}").text)
    assert before(page.text, f"{less} does not carry 1 of 3 demands, with 3,000 Gb/s", "Value")
    rows = page.sideways("Figures")
    assert rows["Gb/s carried"] == ["4,500", "1,500"]
    assert rows["Value, against the baseline"][1].endswith("carries 3,000 Gb/s less")
    assert rows["Worst expected downtime (min a year)"][1].endswith("1 demand down all year")
    printed = cli("compare", whole, less).stdout
    assert printed.startswith(f"{less} does not carry")
    assert "%, carries 3,000 Gb/s less" in printed


def test_nor_does_one_that_was_asked_for_less(samples):
    earlier, later = samples["opaque"], samples["redesign"]
    cautions = " ".join(fiberloom.compare([later.id, earlier.id]).cautions)
    assert f"{earlier.id} was made for less traffic than {later.id}" in cautions


def test_the_baseline_can_be_chosen(unequal, api, cli):
    whole, less = unequal
    chosen = fiberloom.comparison_json(fiberloom.compare(unequal, baseline=less))
    assert [(one["before"], one["after"]) for one in chosen["differences"]] == [(less, whole)]
    assert api.get(f"/api/compare?design={whole}&design={less}&baseline={less}").json == chosen
    assert cli("compare", whole, less, "--baseline", less, "--json").json == chosen
    refused = api.get(f"/api/compare?design={whole}&design={less}&baseline=other")
    assert "not among those compared" in refused.json["error"]


def test_the_page_offers_each_design_as_the_baseline(unequal, planner):
    whole, less = unequal
    page = Page(planner.get(f"/compare?design={whole}&design={less}&baseline={less}").text)
    menu = next(one for one in page.root.all("select") if one.attributes["name"] == "baseline")
    offered = {one.attributes["value"]: "selected" in one.attributes for one in menu.all("option")}
    assert offered == {whole: False, less: True}
    rows = page.sideways("Figures")
    assert rows["Design"] == [less, whole]
    assert rows["Value, against the baseline"][1].endswith("carries 3,000 Gb/s more")
