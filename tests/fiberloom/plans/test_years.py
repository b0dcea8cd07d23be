"""Each year of a stored plan is a design, against its own network, that every command takes."""

import uuid

import pytest

import fiberloom
from tests.design.live import ring
from tests.fiberloom.plans.growing import TOTAL_GBPS, YEARS, count, ids, planned


@pytest.fixture(scope="module", params=["opaque", "transparent"])
def plan(request, database, tmp_path_factory):
    name = f"years-{uuid.uuid4().hex[:8]}"
    folder = tmp_path_factory.mktemp("plan")
    yield planned(name, folder, architecture=request.param, protection="dedicated")
    fiberloom.delete_network(name)


def test_a_plan_reads_back_as_it_was_made(plan):
    live = fiberloom.live_design(plan.network)
    assert fiberloom.show_plan(plan.id) == plan
    assert fiberloom.plans(plan.network) == [plan]
    assert fiberloom.verify_plan(plan.id) == []
    assert plan.live_design == live.id
    assert plan.options.architecture == live.options.architecture
    assert plan.options.protection == "dedicated"
    made = fiberloom.load_plan(plan.id)
    assert [(design.plan, design.year) for design in made.designs] == [(plan.id, y) for y in YEARS]
    assert [design.live_design for design in made.designs] == [live.id, *ids(plan)[:-1]]
    assert [sum(d.gbps for d in one.demands.values()) for one in made.networks] == TOTAL_GBPS
    assert made.networks[-1] == fiberloom.design_network(ids(plan)[-1])


def test_what_is_planned_is_not_inventory(plan):
    network = fiberloom.load_network(plan.network)
    assert (network.revision, set(network.demands)) == (plan.revision, set(ring.DEMANDS))
    assert count("MATCH (:Demand {network_id: $id})", id=network.id) == len(ring.DEMANDS)
    assert [design.id for design in fiberloom.designs(plan.network)] == [plan.live_design]
    assert [one.designs for one in fiberloom.networks() if one.name == plan.network] == [1]
    assert len(fiberloom.designs(plan.network, years=True)) == 1 + len(YEARS)


def test_the_present_value_follows_from_the_orders(plan):
    orders = [sum(line.cost for line in fiberloom.order(year).lines) for year in ids(plan)]
    assert all(orders)
    present_value = sum(cost * (0.9 / 1.08) ** number for number, cost in enumerate(orders))
    assert plan.present_value == pytest.approx(present_value)
    rows = fiberloom.query("spend-by-year", {"plan": plan.id}).rows
    assert [(row["year"], row["cost"]) for row in rows] == list(zip(YEARS, orders, strict=True))


def test_a_later_years_work_order_starts_from_the_year_before(plan):
    _, second, third = ids(plan)
    order = fiberloom.work_order(third)
    assert (order.live_design, order.interrupted) == (second, [])
    assert f"previous year's design {second}" in order.summary
    growth = {demand.name for demand in fiberloom.show(third).planned_demands}
    earlier = {demand.name for demand in fiberloom.show(second).planned_demands}
    assert growth - earlier <= {name for step in order.steps for name in step.circuits}


def test_the_commands_take_a_later_year(plan, cli, tmp_path):
    year = ids(plan)[-1]
    for words in (
        ["show", year, "--routes", "--links", "--exposed"],
        ["bom", year],
        ["headroom", year],
        ["availability", year],
        ["compare", plan.live_design, *ids(plan)],
        ["export", year, tmp_path / "year.xlsx"],
    ):
        outcome = cli(*words)
        assert outcome.status == 0, outcome.stderr
    assert any(sheet.equipment for sheet in fiberloom.site_sheets(year))
    assert "D-F 2033" in cli("whatif", year, "--fail", "node:D").stdout
    assert fiberloom.query("demand-routes", {"design": year, "demand": "D-F 2033"}).rows
    listed = fiberloom.query("least-available", {"design": year, "limit": 100}).rows
    assert {row["demand"] for row in listed} == set(fiberloom.design_network(year).demands)


def test_a_years_json_evaluates_to_the_same_design(plan):
    year = fiberloom.show(ids(plan)[-1])
    again = fiberloom.evaluate(plan.network, fiberloom.design_json(year))
    try:
        assert (again.cost, again.plan, again.year_before) == (year.cost, None, year.year_before)
        assert fiberloom.verify(again.id) == []
    finally:
        fiberloom.delete_design(again.id)
    record = fiberloom.design_json(year)
    record["planned_demands"][0]["origin"] = "Nowhere"
    with pytest.raises(fiberloom.InputError, match="Nowhere"):
        fiberloom.evaluate(plan.network, record)


def test_a_year_is_not_deleted_alone(plan):
    with pytest.raises(fiberloom.Conflict, match=f"delete {plan.id}"):
        fiberloom.delete_design(ids(plan)[1], force=True)
    with pytest.raises(fiberloom.NotFound, match=f"is a plan.*{ids(plan)[0]}"):
        fiberloom.order(plan.id)
