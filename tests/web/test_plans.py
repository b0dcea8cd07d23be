"""Plans in the dashboard, the HTTP API and `one-page`."""

import html
import io
import re
import uuid

import pytest

import fiberloom
from tests.design.live import ring

NAMES = {"A": "<b>A"}
FORECAST = "from,to,2031 Gb/s,2032 Gb/s\n<b>A,D,900,1500\nB,E,0,400\n"


@pytest.fixture(scope="module")
def planned(database, tmp_path_factory):
    """Two plans of a live ring, for low and high growth. No test changes them."""
    name = f"plans/{uuid.uuid4().hex[:6]}"
    fiberloom.import_network(ring.write(tmp_path_factory.mktemp("ring"), NAMES), name)
    fiberloom.commission(fiberloom.design(name, **ring.QUICK).id)
    yield [fiberloom.plan(name, rate, years=2, **ring.QUICK) for rate in ("20%", "90%")]
    fiberloom.delete_network(name)


@pytest.fixture
def network(database, name, tmp_path):
    fiberloom.import_network(ring.write(tmp_path / "ring", NAMES), name)
    yield name
    fiberloom.delete_network(name)


def upload(text, name="forecast.csv"):
    return io.BytesIO(text.encode()), name


def test_every_link_of_a_plans_page_and_of_a_years_page_opens(planned, planner):
    plan = planned[1]
    year = plan.years[1]
    page = planner.get(f"/plans/{plan.id}").text
    of_year = planner.get(f"/designs/{year.design}").text
    assert f"year {year.year} of the plan" in of_year
    assert "&lt;b&gt;A" in page
    links = set(re.findall(r'(?:href|data-source)="(/(?:api|plans|designs)[^"]*)"', page + of_year))
    assert f"/designs/{year.design}/order" in links
    for link in links:
        answer = planner.get(html.unescape(link))
        assert answer.status_code == (409 if link.endswith(f"{year.year}/commission") else 200), (
            link
        )
        assert answer.mimetype != "text/html" or "<b>A" not in answer.text


def test_the_api_the_command_and_python_give_the_same_page(planned, api, cli, tmp_path):
    plan = planned[0]
    assert api.get(f"/api/plans/{plan.id}").json == fiberloom.plan_json(plan)
    for kind, its_id in (("plans", plan.id), ("designs", plan.live_design)):
        data = fiberloom.one_page_json(fiberloom.one_page(its_id))
        file = tmp_path / f"{kind}.html"
        assert cli("one-page", its_id, "--output", file, "--json").json == data
        assert api.get(f"/api/{kind}/{its_id}/one-page").json == data
        assert api.get(f"/api/{kind}/{its_id}/one-page.html").data == file.read_bytes()
    assert cli("export", plan.id, tmp_path / "exported.html").status == 0
    assert (tmp_path / "exported.html").read_bytes() == (tmp_path / "plans.html").read_bytes()
    assert "The largest risks" in cli("one-page", plan.id).stdout
    assert f"Did you mean '{plan.id}'" in cli("one-page", plan.id + "x").stderr
    assert cli("one-page", plan.id, "--output", tmp_path / "page.pdf").status == 2


def test_the_map_has_what_each_year_buys(planned, api):
    plan = planned[1]
    years = api.get(f"/api/internal/plans/{plan.id}/map").json["years"]
    before = fiberloom.show(plan.live_design)
    for shown, year in zip(years, plan.years, strict=True):
        assert sum(site["cost"] for site in shown["sites"]) == pytest.approx(year.cost)
        design = fiberloom.show(year.design)
        loads = [{(x.name, x.working + x.spare) for x in one.links} for one in (before, design)]
        changed = {link["name"] for link in shown["links"] if link["change"] != "same"}
        assert changed == {name for name, _ in loads[1] - loads[0]} != set()
        before = design


def test_low_and_high_growth_are_not_called_comparable(planned, api, planner):
    low, high = planned
    address = f"/plans/compare?plan={low.id}&plan={high.id}"
    comparison = fiberloom.compare_plans(low.id, high.id)
    assert api.get(f"/api{address}").json == fiberloom.plan_comparison_json(comparison)
    page = planner.get(address).text
    assert "not comparable: the plans are for different traffic" in page
    assert "More than the cheapest" not in page
    assert planner.get(f"/plans/compare?plan={low.id}&plan={low.id}").status_code == 400


def test_a_refused_form_keeps_what_was_typed_and_uploaded(network, planner):
    address = f"/networks/{network}/plans"
    typed = {"name": "Mine", "discount": "5%", "work_limit": "0.02"}
    page = planner.post(address, forecast=upload(FORECAST.replace("B,E", "B,Nowhere")), **typed)
    assert page.status_code == 400
    assert re.search(r"forecast.csv, row 3: .*Nowhere", page.text)
    assert all(f'value="{value}"' in page.text for value in typed.values())

    page = planner.post(address, forecast=upload(FORECAST), groom="true", **typed)
    assert "“Groom small circuits”</a> does not apply" in page.text
    assert fiberloom.list_jobs(network) == []
    kept = re.search(r'name="kept_forecast" value="(\w+)" checked', page.text)[1]
    job = planner.post(address, kept_forecast=kept, **typed).location
    assert "Best present value" in planner.get(job).text
    assert planner.post(f"{job}/cancel").status_code == 303
    assert "stored no plan" in planner.get(job).text


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        ({}, "Choose a forecast file"),
        ({"growth": "forecast.csv"}, "is no growth rate"),
        ({"growth": "30%", "kept_forecast": "gone"}, "Upload it again"),
        ({"growth": "30%", "discount": 8}, "such as 8%"),
        ({"growth": "30%", "erosion": "nan"}, "such as 10%"),
        ({"growth": "30%", "years": 0}, "1 to 30 years"),
        ({"growth": "30%", "yeers": 3}, "Did you mean 'years'"),
    ],
)
def test_a_bad_request_queues_nothing(planned, api, sent, words):
    network = planned[0].network
    answer = api.post(f"/api/networks/{network.replace('/', '~2F')}/plans", json=sent)
    assert words in answer.json["error"]
    assert fiberloom.list_jobs(network) == []


def test_commission_the_first_year_and_delete_the_plan(network, api, planner, stranger, viewer):
    plan = fiberloom.plan(network, "50%", years=2, **ring.QUICK)
    first, second = plan.years
    stranger.log_in(viewer)
    assert "Commission" not in stranger.get(f"/plans/{plan.id}").text
    assert stranger.post(f"/plans/{plan.id}/commission").status_code == 403
    assert "Its growth is added too" in planner.get(f"/plans/{plan.id}/commission").text
    assert api.post(f"/api/plans/{plan.id}/commission").json["demands_added"]
    assert f"Commission {second.year}" in planner.get(f"/plans/{plan.id}").text
    assert api.post(f"/api/plans/{plan.id}/delete").json["kept"] == first.design
    assert api.get(f"/api/networks/{network}/plans").json == []
    assert api.get(f"/api/plans/{plan.id}").status_code == 404
    assert "of the plan" not in planner.get(f"/designs/{first.design}").text
