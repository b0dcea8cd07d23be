"""What a planner sees of latency, fiber pairs, offers, classes of service and breaches."""

import csv
import io
import json
import re
from dataclasses import replace

import openpyxl
import pytest

import fiberloom
from design.reports.figures import gap_in_words, gap_text
from tests.design.samples import designed, edited, square
from tests.design.verify.test_limits import changed
from web.report import report_html


def on_offer(name):
    network = changed(square(name), "links", "AB", pair_price=100, build_price=1000, fiber_pairs=1)
    network = changed(network, "links", "BC", fiber_pairs=4)
    unused = replace(network.links["DA"], name="offer", build_price=5)
    network = replace(network, links=network.links | {"offer": unused})
    network = changed(network, "demands", "ab", max_latency_ms=2)
    return changed(network, "demands", "bd", protection="none")


@pytest.fixture
def design(put, save, name):
    network = put(on_offer(name))
    return save(network, replace(designed(network), given=True))


def test_the_summary_and_the_report_say_the_same(cli, design):
    text, page = cli("show", design.id, "--routes", "--links").stdout, report_html(design.id)
    for words in (
        "16.7 ms one way (demand ad); demands whose length is limited: 1 of 3",
        "the backup of ad is 3,400 km long, though its working path is 100 km",
        "1 with no protection",
        "2 of 5 pairs are lit. Full: AB (1 lit, limit 1)",
        "pays for: AB (built, 1 pair). On offer, and not used: offer",
        "the given routes of ab break a limit",
        "Leased pairs",
    ):
        assert words in text and words in page
    assert "which breaks its max_latency_ms of 2" in text
    assert "which breaks its “Latency limit (ms)” of 2" in page
    row = next(line for line in text.splitlines() if line.startswith("ab "))
    assert "breaks a limit" in row and "300.0 1.47 600.0 2.94" in " ".join(row.split())
    assert "protection set to none" in text and "1 of 4" in text


def test_leases_and_builds_are_in_every_total(cli, design, tmp_path):
    assert (fiberloom.show(design.id), fiberloom.verify(design.id)) == (design, [])
    kinds = fiberloom.design_json(design)["cost_by_kind"]
    assert (kinds["pair"], kinds["build"]) == (100, 1000)
    for suffix in ("xlsx", "geojson"):
        assert cli("export", design.id, tmp_path / f"design.{suffix}").status == 0
    book = openpyxl.load_workbook(tmp_path / "design.xlsx")
    features = json.loads((tmp_path / "design.geojson").read_text())["features"]
    lines = csv.DictReader(io.StringIO(cli("bom", design.id, "--csv").stdout))
    totals = [
        sum(kinds.values()),
        cli("bom", design.id, "--json").json["cost"],
        sum(float(line["cost"]) for line in lines),
        sum(cost for *_, cost, _part in list(book["order"].values)[1:]),
        sum(f["properties"]["cost"] for f in features if f["properties"]["kind"] == "link"),
        *(
            sum(row["cost"] for row in fiberloom.query(query, {"design": design.id}).rows)
            for query in ("cost-by-kind", "link-loads")
        ),
    ]
    assert totals == [design.cost] * 7
    assert list(book["routes"].values)[1][-1] == 1.47


def test_a_design_with_a_lease_compares_with_one_without(cli, put, save, name, design):
    network = put(square(name))
    plain = save(network, designed(network))
    rows = [
        " ".join(row.split()) for row in cli("compare", plain.id, design.id).stdout.splitlines()
    ]
    assert {"Links built 0 1,000", "that break a limit 0 1"} <= set(rows)
    (change,) = fiberloom.compare([plain.id, design.id]).differences
    assert [(line.kind, line.cost) for line in change.to_buy] == [("build", 1000), ("pair", 100)]


def test_the_gap_says_what_its_bound_holds_for():
    def bounded(design):
        return replace(design, lower_bound=design.cost / 2, bound_scope="all-routes")

    first = bounded(designed(square()))
    assert "no opaque design on any sites and routes" in gap_in_words(
        first
    ) and "value" not in gap_in_words(first)
    short = edited(first, "demands", "ab", status="unrouted", reason="?")
    assert "no opaque design that gives each demand the same service costs" in gap_in_words(short)
    again = bounded(designed(square(), keep_routes=True))
    again = replace(again, cost=200, lower_bound=100, value=10_000)
    assert gap_in_words(again) == (
        "Within 1.00% of the best, as a share of the whole network's value of 10,000. Of what it "
        "buys, at most 50.00% could be saved: no opaque design that keeps the live routes costs "
        "less than 100."
    )
    assert fiberloom.design_json(again)["gap_of_value"] == 0.01


def test_a_bound_of_nothing_is_not_shown_as_a_gap_of_all():
    first = replace(designed(square()), lower_bound=0, bound_scope="all-routes")
    assert (first.gap, gap_text(first.gap)) == (1, "unknown")
    assert "%" not in gap_in_words(first)
    again = replace(first, cost=490, value=10_000)
    assert re.findall(r"[0-9.]+%", gap_in_words(again)) == ["4.90%"]
