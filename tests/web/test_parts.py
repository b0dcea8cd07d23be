"""What a planner sees of parts, hubs and running costs, in commands, files and pages."""

import csv
import html
import io
import re

import openpyxl
import pytest

import fiberloom

SCRIPT = "<script>alert(1)</script>"
HEADER = "name,kind,price,modes,clients,watts,rack_units,support_percent\n"
FILES = {
    "nodes.csv": "name,free_rack_units,yearly_rent\nA,2,\nB,,1000\nC,50,\n",
    "links.csv": "name,from,to,length_km,yearly_pair_price\nAB,A,B,60,3000\nBC,B,C,60,\n",
    "demands.csv": "name,origin,destination,gbps,client_gbps\n"
    "ab,A,B,10,10\nbc,B,C,10,10\nac,A,C,10,10\nbig,A,B,400,400\n",
    "catalog.toml": 'currency = "EUR"\nprice_per_kwh = 0.5\n',
    "parts.csv": f"{HEADER}Plug,pluggable,4000,400G,1x400G,20,0,10\n"
    f"{SCRIPT},transponder,10000,100G,10x10G,100,1,10\nWSS,roadm_degree,20000,,,200,2,10\n",
}
OTHER_VENDOR = (
    f"{HEADER}B-Plug,pluggable,3000,400G,1x400G,20,0,30\n"
    "B-Mux,transponder,9000,100G,10x10G,100,1,30\nB-WSS,roadm_degree,18000,,,200,2,30\n"
)
QUICK = {"protection": "none", "work_limit": 0.1}
# Three 10G trunks, a 400G, and two lit pairs.
COST, WATTS = 6 * 10000 + 2 * 4000 + 4 * 20000, 6 * 100 + 2 * 20 + 4 * 200
YEARLY = 3000 + 1000 + COST / 10 + WATTS * 8.766 * 0.5


@pytest.fixture(scope="module")
def vendor(database, tmp_path_factory):
    """The name of a line of three sites with a price list."""
    folder = tmp_path_factory.mktemp("vendor")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    fiberloom.import_network(folder, "vendor", replace=True)
    yield "vendor"
    fiberloom.delete_network("vendor")


@pytest.fixture(scope="module")
def plain(vendor):
    return fiberloom.design(vendor, **QUICK)


@pytest.fixture(scope="module")
def groomed(vendor):
    return fiberloom.design(vendor, groom=True, horizon=5, **QUICK)


@pytest.fixture
def other_vendor(tmp_path):
    (tmp_path / "b.csv").write_text(OTHER_VENDOR)
    return tmp_path / "b.csv"


def test_a_network_with_parts_is_transparent_unless_told(plain, vendor, cli):
    assert plain.options.architecture == "transparent"
    refusal = cli("design", vendor, "--protection", "link").refusal
    assert "unless you give --architecture opaque" in " ".join(refusal.split())
    assert (
        "--groom does not apply"
        in cli("design", vendor, "--architecture=opaque", "--groom").refusal
    )


def test_the_summary_gives_running_costs_room_and_what_is_not_priced(plain, cli):
    text = cli("show", plain.id, "--room").stdout
    assert plain.cost == COST
    assert f"{YEARLY:,.0f} EUR a year" in text
    assert "leases 3,000, rent 1,000, support 14,800, power 6,312" in text
    assert "it adds 14 RU and 1,440 W at 3 sites; that is more than is free at A" in text
    assert "the router ports for 2 pluggables" in text
    assert "design with --groom" in text
    assert re.search(r"^A +node +4 +2 +420 .* no$", text, re.M)
    assert "illustrative" not in text


def test_bills_orders_and_site_sheets_name_parts(plain, cli, tmp_path):
    bought = {SCRIPT: 6, "Plug": 2, "WSS": 4}
    assert {t["part"]: t["new"] for t in cli("bom", plain.id, "--json").json["totals"]} == bought
    order = cli("order", plain.id, "--json").json
    assert {total["part"]: total["quantity"] for total in order["totals"]} == bought
    assert order["note"] is None
    cli("order", plain.id, "--output", tmp_path / "order.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "order.csv").read_text("utf-8-sig"))))
    assert {(r["part"], r["unit_price"], r["currency"]) for r in rows} >= {("Plug", "4000", "EUR")}
    (sheet,) = fiberloom.site_sheets(plain.id, "A")
    assert {one.demands: one.part for one in sheet.channels} == {
        ("ab",): SCRIPT,
        ("ac",): SCRIPT,
        ("big",): "Plug",
    }
    for one in sheet.channels:
        assert one.thz == pytest.approx(191.325 + (one.slot + one.last_slot + 1) * 0.00625)
    assert "4 RU of 2 free" in cli("site-sheets", plain.id, "--site", "A").stdout


def test_a_groomed_design_names_its_hub_and_its_total(groomed, cli, tmp_path):
    record = cli("show", groomed.id, "--json").json
    assert record["cost"] == COST - 2 * 10000 + 10
    assert record["cost_by_kind"]["grooming"] == 10
    assert record["total_cost"] == pytest.approx(record["cost"] + 5 * record["yearly_cost"])
    text = cli("show", groomed.id, "--routes").stdout
    assert "430 Gb/s in" in text
    assert "1 of 4 demands change trunk, at 1 hub: B (1)" in text
    assert "groomed at B" in text
    assert "Optimal" not in text
    fiberloom.export_design(groomed.id, tmp_path / "d.xlsx")
    book = openpyxl.load_workbook(tmp_path / "d.xlsx")
    hubs = next(cells for cells in zip(*book["demands"].values, strict=True) if cells[0] == "hubs")
    assert hubs == ("hubs", None, None, "B", None)


def test_two_vendors_side_by_side(plain, vendor, other_vendor, cli):
    before = fiberloom.load_network(vendor)
    other = fiberloom.design(vendor, parts=other_vendor, **QUICK)
    assert fiberloom.load_network(vendor) == before
    assert other.cost == 6 * 9000 + 2 * 3000 + 4 * 18000
    assert fiberloom.verify(other.id) == []
    assert {line.part for line in fiberloom.order(other.id).lines} == {"B-Mux", "B-Plug", "B-WSS"}

    first, second = fiberloom.compare([plain.id, other.id]).designs
    assert second.cost < first.cost
    assert second.total_cost > first.total_cost == pytest.approx(COST + 5 * YEARLY, abs=0.1)
    text = cli("compare", plain.id, other.id, "--horizon", "10").stdout
    assert re.search(rf"Total over 10 years +{COST + 10 * YEARLY:,.0f} ", text)
    assert "above 0" in cli("compare", plain.id, other.id, "--horizon", "-1").refusal


def test_a_bad_list_is_refused_with_its_row(vendor, other_vendor, cli):
    assert (
        "opaque" in cli("design", vendor, "--parts", other_vendor, "--architecture=opaque").refusal
    )
    other_vendor.write_text(OTHER_VENDOR.replace("400G,1x", "401G,1x"))
    refusal = cli("design", vendor, "--parts", other_vendor).refusal
    assert "b.csv, row 2" in refusal
    assert "401G" in refusal


def test_a_job_takes_an_uploaded_list(vendor, planner):
    upload = io.BytesIO(OTHER_VENDOR.encode()), "vendor b.csv"
    sent = planner.post("/jobs", network=vendor, parts=upload, **QUICK)
    job_id = sent.location.rpartition("/")[2]
    fiberloom.run_worker(until_idle=True)
    design = fiberloom.show(fiberloom.show_job(job_id).design)
    assert {item.part for item in design.equipment} == {"B-Mux", "B-Plug", "B-WSS"}
    for page in ("", "/order", "/headroom", "/availability", "/export.html", "/export.xlsx"):
        assert planner.get(f"/designs/{design.id}{page}").status_code == 200, page


def test_pages_show_parts_and_hubs_as_text(groomed, plain, planner, api):
    base = f"/designs/{groomed.id}"
    trunks = [f"/trunks/{number + 1}" for number in range(len(groomed.trunks))]
    pages = ["", "/bom", "/order", "/site-sheets", "/nodes", "/export.html", *trunks[:1]]
    texts = {page: planner.get(base + page).text for page in pages}
    texts["compare"] = planner.get(f"/compare?design={plain.id}&design={groomed.id}").text
    for page, text in texts.items():
        assert SCRIPT not in text, page
    for page in ("", "/bom", "/order", "/site-sheets", "/nodes", "compare"):
        assert html.escape(SCRIPT) in texts[page], page
    assert "Total over 5 years" in texts["compare"]
    assert "Changes trunk at" in planner.get(f"{base}/demands/ac").text

    rooms = api.get(f"/api{base}/room").json
    assert [(row["site"], row["is_over"]) for row in rooms] == [
        ("A", True),
        ("B", False),
        ("C", False),
    ]
    # A trunk's page has its own path, and not that of a circuit that goes further.
    for page in trunks:
        (working,) = api.get(f"/api{base}{page}?table=routes").json
        assert len(working["links"]) == 1
