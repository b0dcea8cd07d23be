"""What the benchmark scripts conclude and write, from results that are made up."""

from dataclasses import replace

import pytest

from benchmarks import operators, plans, run, study, transparent
from benchmarks.page import write_section
from benchmarks.trials import Result, Trial
from design.options import DesignOptions
from fiberloom.multiyear.model import Plan, PlanRates, PlanYear
from fiberloom_common.errors import InputError
from tests.support import make_network

NETWORK = make_network([], [], name="us")


def result(cost, seconds=1, stopped=False, gap=0.01, trial=None):
    trial = trial or Trial("", NETWORK, study.MODELS["none"])
    return Result(trial, cost, cost * (1 - gap), gap, seconds, stopped, False, 100, ())


def test_a_section_is_replaced_and_the_rest_of_the_page_kept(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- a -->\nold\n<!-- /a -->\nafter\n")
    write_section(page, "b", "added")
    write_section(page, "a", r"new \1")
    assert page.read_text() == (
        "before\n<!-- a -->\nnew \\1\n<!-- /a -->\nafter\n\n<!-- b -->\nadded\n<!-- /b -->\n"
    )
    page.write_text("<!-- a -->\nprose")
    with pytest.raises(InputError, match="<!-- /a -->"):
        write_section(page, "a", "new")
    assert page.read_text() == "<!-- a -->\nprose"


CASE = run.Case("eu-path", NETWORK, "path", [30], 60)


def runs_of(model, *searches):
    """The results of CASE, from the cost and gap of the model and of each seed."""
    trials = CASE.trials(len(searches))
    return [
        result(cost, gap=gap, trial=trial)
        for (cost, gap), trial in zip((model, *searches), trials, strict=True)
    ]


def cells_by_header(results):
    text = run._report([CASE], {CASE.label: results}, seeds=len(results) - 1)
    headers, _, cells = (line.strip("| ").split(" | ") for line in text.splitlines()[:3])
    return dict(zip(headers, cells, strict=True))


def test_a_row_has_the_median_seed_its_saving_and_the_spread():
    cells = cells_by_header(runs_of((4e6, 0.01), (3.2e6, 0.01), (3.2e6, 0.04), (3.3e6, 0.01)))
    assert cells["Search, 30 s"] == "3,200,000 (1.0%)"
    assert (cells["Saving"], cells["Spread"]) == ("20.0%", "3.12%")


def test_one_seed_has_no_spread():
    cells = cells_by_header(runs_of((4e6, 0.01), (3.2e6, 0.01)))
    assert cells["Saving"] == "20.0%"
    assert "Spread" not in cells


def test_a_bound_above_another_seeds_cost_stops_the_benchmark():
    with pytest.raises(RuntimeError, match="above a cost"):
        run._check_bounds(CASE.label, runs_of((4e6, 0.01), (3.2e6, 0.01), (3.3e6, 0.01)))


def test_a_cost_says_when_demands_went_without_a_backup():
    protected = result(99, trial=Trial("", NETWORK, DesignOptions()))
    results = [protected, replace(protected, cost=90, without_backup=2)]
    assert operators.row("x", results[:1])[1] == "99"
    assert operators.row("x", results)[1] == "99, with no backup for 2"
    assert transparent.row("x", 110, results)[2] == "99, with no backup for 2"


def test_an_unprotected_case_lacks_no_backup_and_counts_no_bridges():
    cells = operators.row("x", [replace(result(99), without_backup=2, exposed=2)])
    assert cells[1:4] == ["99", "1.0%", ""]


def test_published_cases_are_run_only_where_their_files_are(monkeypatch, tmp_path):
    monkeypatch.setattr(operators, "PUBLIC", tmp_path)
    without = {case.name: case for case in operators.cases()}
    (tmp_path / "sndlib" / "germany50-leased").mkdir(parents=True)
    added = {case.name for case in operators.cases()} - without.keys()
    assert added == {"germany50-leased", "germany50-leased-multi"}
    assert all(link.pair_price for link in without["na-leased"].read().links.values())


def test_a_run_without_a_bound_is_not_a_gap_of_zero():
    assert transparent.row("x", 110, [replace(result(99), gap=None)])[4] == "no bound"


@pytest.mark.parametrize(
    ("relaxed", "faster", "cheaper"),
    [
        (result(90, 1), True, True),
        (result(110, 9), False, False),
        (result(90, 4, True), None, True),
    ],
)
def test_conclusions_follow_from_the_results(relaxed, faster, cheaper):
    results = {model: [result(100, 5)] for model in study.MODELS} | {study.RELAXED: [relaxed]}
    holds = {claim: finding[0] for claim, finding in study.conclusions(results)}
    assert holds["Relaxed is faster than global"] is faster
    assert holds["Relaxed is cheaper than global on `us` and `na`"] is cheaper


@pytest.mark.parametrize(
    ("value", "short", "verdict"), [(89, 0, "met"), (91, 0, "missed"), (89, 1, "missed")]
)
def test_a_plan_meets_its_target_only_if_it_serves_every_demand(value, short, verdict):
    year = PlanYear(2030, "", value, 0, value, value, 100, 100, short=short)
    plan = Plan("n", 1, DesignOptions(), PlanRates(), "", (year,), value, year_by_year=100)
    cells = plans.row(plans.Case("n", "opaque", 0.1, 50), [(plan, 1.0)])
    assert cells[5] == f"10.0% or 50, {verdict}"
