import csv
import html
import io
import re
import zipfile
from urllib.parse import urlsplit

import openpyxl
import pytest

import fiberloom
from tests.web.sample import SCRIPT
from web.report import write_report
from web.urls import NameConverter


def url(name):
    return NameConverter(None).to_url(name)


def test_every_link_leads_somewhere_and_names_stay_text(planner, design):
    """Follows every link from a network's page, twins and downloads included."""
    start = f"/networks/{url(design.network)}"
    ours = (start, f"/designs/{design.id}")
    waiting, seen, scripts = [start, f"/designs/{design.id}/whatif?fail=L1"], set(), 0
    while waiting:
        address = waiting.pop()
        response = planner.get(address)
        # The page that would delete a row of the catalog may say instead why it must stay.
        may_refuse = "/catalog/" in address and address.endswith("/delete")
        assert response.status_code == 200 or (may_refuse and response.status_code == 409), address
        if response.mimetype != "text/html":
            continue
        page = response.text
        assert "<script>" not in page, address
        assert "<b>" not in page, address
        assert not re.search(r"\s(style|on\w+)=", page), address
        scripts += html.escape(SCRIPT) in page
        for href in map(html.unescape, re.findall(r'<a [^>]*href="(/[^"]*)"', page)):
            path, query = urlsplit(href)[2:4]
            kind = re.sub(r"/[LH]\d+", "/one", path), re.sub(r"sort=[^&]*", "sort", query)
            if path.removeprefix("/api").startswith(ours) and kind not in seen:
                seen.add(kind)
                waiting.append(href)
    assert len(seen) > 100
    assert scripts > 10


@pytest.mark.parametrize(
    "path",
    [
        *("/", "/networks", "/designs", "/jobs", "/jobs/new", "/schedules", "/schedules/new"),
        *("/import", "/query", "/query/schema", "/?table=designs"),
    ],
)
def test_the_other_pages_open(planner, design, path):
    response = planner.get(path)
    assert response.status_code == 200
    assert "<b>" not in response.text


@pytest.mark.parametrize(
    ("path", "command"),
    [
        ("", ["show"]),
        ("/bom", ["bom"]),
        ("/whatif?fail=L1&fail=hut:H3", ["whatif", "--fail", "L1", "--fail", "hut:H3"]),
    ],
)
def test_the_api_returns_what_the_command_prints(api, cli, design, path, command):
    assert (
        api.get(f"/api/designs/{design.id}{path}").json == cli(*command, design.id, "--json").json
    )


def test_availability_is_what_the_command_prints_but_for_its_times(api, cli, design):
    served = api.get(f"/api/designs/{design.id}/availability?series=sum").json
    printed = cli("availability", design.id, "--series", "sum", "--json").json
    times = {"seconds": 0, "created": ""}
    assert served | times == printed | times


def test_exact_bounds_are_computed_on_request_and_then_shown(planner, design):
    page = f"/designs/{design.id}/availability"
    assert "Not computed yet" in planner.get(f"{page}?method=exact").text
    assert "Proven bounds" in planner.get(planner.post(page, method="exact").location).text
    rows = planner.get(f"/api{page}?method=exact&table=downtime").json
    assert rows[0]["name"] == "exposed"
    assert all(0 < row["low_min"] <= row["high_min"] for row in rows)


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ("sort=name", "L1 L2 L3 L4 L10 spur"),
        ("sort=-length_km&per_page=1", "L10"),
        ("sort=name&per_page=4&page=2", "L10 spur"),
        ("search=LABASA+suva", "L1 L10"),
        ("source=Labasa&length_km__min=200", "L10"),
        ("length_km=150", "L2"),
        ("page=9", ""),
    ],
)
def test_tables_search_filter_sort_and_page(api, design, arguments, names):
    address = f"/api/networks/{url(design.network)}/links?{arguments}"
    assert [row["name"] for row in api.get(address).json] == names.split()
    rows = csv.DictReader(io.StringIO(api.get(f"{address}&format=csv").data.decode("utf-8-sig")))
    assert [row["name"] for row in rows] == names.split()


def test_a_csv_twin_keeps_a_formula_as_text(api, design):
    assert "\n'=1+1," in api.get(f"/api/networks/{url(design.network)}/nodes?format=csv").text


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/designs/nonesuch", 404, "no design"),
        ("/api/networks/nonesuch/links", 404, "no network"),
        ("/api/jobs/nonesuch", 404, "nonesuch"),
        ("/api/nonesuch", 404, "not found"),
        ("/api/designs/ID/links/L11", 404, "Did you mean 'L1'"),
        ("/api/designs/ID/whatif?fail=Suwa", 404, "Did you mean 'Suva'"),
        ("/api/designs/ID/availability?method=exakt", 400, "Did you mean 'exact'"),
        ("/api/designs/ID/links?sort=colour", 400, "Unknown column"),
        ("/api/designs/ID/links?page=0", 400, "whole number"),
        ("/api/designs/ID/links?cost__min=much", 400, "must be a number"),
        ("/api/designs/ID/delete", 405, "not allowed"),
        ("/api/compare?design=ID", 400, "Choose 2"),
    ],
)
def test_errors_are_json_under_api_and_pages_elsewhere(api, design, path, status, words):
    path = path.replace("ID", design.id)
    response = api.get(path)
    assert response.status_code == status
    assert words in response.json["error"]
    if status != 405:
        page = api.get(path.removeprefix("/api"))
        assert (page.status_code, page.mimetype) == (status, "text/html")


def test_a_comparison_is_what_the_command_prints(api, cli, network):
    ids = [fiberloom.design(network, protection=p, work_limit=0.05).id for p in ("path", "none")]
    address = f"/compare?design={ids[0]}&design={ids[1]}"
    assert api.get(f"/api{address}").json == cli("compare", *ids, "--json").json
    assert api.get(f"/api{address}&table=figures").json[1]["cost_change"] < 0
    assert "Backup" in api.get(address).text


def test_an_item_lists_the_designs_that_use_it(api, design):
    def using(item):
        rows = api.get(f"/api/networks/{url(design.network)}/{item}?table=designs").json
        return [row["id"] for row in rows]

    assert using("links/L1") == using("nodes/Suva") == using("demands/short") == [design.id]
    assert using("huts/H1") == [design.id]
    assert using("links/L10") == using("huts/H10") == []


def test_exports_open(api, design):
    archive = api.get(f"/networks/{url(design.network)}/export.zip").data
    assert "links.csv" in zipfile.ZipFile(io.BytesIO(archive)).namelist()
    for path in (f"/designs/{design.id}/export.xlsx", "/import/template.xlsx"):
        assert len(openpyxl.load_workbook(io.BytesIO(api.get(path).data)).sheetnames) > 2


def test_the_report_is_one_file_that_needs_nothing_else(design, tmp_path):
    write_report(design.id, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert f"{design.cost:,.0f}" in page
    assert html.escape(SCRIPT) in page
    assert 'class="land"' in page
    assert "<script" not in page
    assert not re.findall(r'(?:href|src)="(?!#|data:)|url\(|@import', page)
