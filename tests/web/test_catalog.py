"""The catalog on its page, renames in an item's history, and a forecast that clears limits."""

import io
import json

import pytest
from typer.testing import CliRunner

import fiberloom
from fiberloom.cli.main import app

PART = {"name": "AC/1", "kind": "transponder", "price": 900, "modes": ["100G"]}


def command(*words):
    return CliRunner().invoke(app, [*map(str, words)])


def catalog_of(network):
    return fiberloom.load_network(network).catalog


@pytest.mark.browser
def test_a_fault_stands_beside_its_field_and_two_editors_keep_both(page, troubles, network):
    troubles.allow(400)
    troubles.allow(409)
    page.goto(f"/networks/{network}/catalog")
    page.get_by_role("link", name="Edit the settings").click()
    page.get_by_label("Margin (dB)").fill("12")
    page.get_by_label("A km of fiber: hours to repair").fill("8")
    page.get_by_role("button", name="Save").click()
    assert "Margin (dB) is 12" in page.locator("#field-margin_db-fault").inner_text()
    assert page.get_by_label("A km of fiber: hours to repair").input_value() == "8"
    fiberloom.edit_catalog(network, {"te_price": 80})
    page.get_by_label("Margin (dB)").fill("1.5")
    page.get_by_role("button", name="Save").click()
    page.get_by_text("Not saved yet").wait_for()
    page.get_by_role("button", name="Save").dblclick()
    page.get_by_text("Saved the settings").wait_for()
    catalog = catalog_of(network)
    assert (catalog.te_price, catalog.margin_db, catalog.fiber.repair_hours) == (80, 1.5, 8)
    detail = "margin_db 2 -> 1.5, failures.fiber.repair_hours 12 -> 8"
    assert [(c.revision, c.detail) for c in fiberloom.changes(network, limit=1)] == [(3, detail)]


@pytest.mark.browser
def test_a_part_is_added_edited_after_a_rename_and_discontinued(page, troubles, network):
    troubles.allow(409)
    page.goto(f"/networks/{network}/catalog")
    page.get_by_role("link", name="Add part").click()
    for label, text in {"Name": "AC/1", "Kind": "Muxponder", "Price": "900"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="AC/1").click()
    page.get_by_label("Power (W)").fill("0.2 kW")
    fiberloom.add_item(network, "equipment", {"part": "AC/1", "site": "Suva", "quantity": 1})
    fiberloom.edit_item(network, "part", "AC/1", {"name": "AC-2"})
    page.get_by_role("button", name="Save").click()
    page.get_by_role("heading", name="Edit the part AC-2").wait_for()
    assert page.get_by_role("cell", name="Renamed").count() == 1
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="AC-2").click()
    page.get_by_role("link", name="Delete").click()
    page.get_by_text("stays on the list as discontinued").wait_for()
    page.get_by_role("button", name="Delete").click()
    page.get_by_text("Changed the part AC-2").wait_for()
    (part,) = catalog_of(network).parts
    assert (part.name, part.watts, part.discontinued) == ("AC-2", 200, True)


def test_a_viewer_sees_the_catalog_and_cannot_change_it(stranger, viewer, network):
    stranger.log_in(viewer)
    address = f"/networks/{network}/catalog"
    shown = stranger.get(address).text
    assert "191.325" in shown
    assert "/edit" not in shown
    for path in ("edit", "new/modes", "modes/100G/edit", "modes/100G/delete"):
        assert stranger.get(f"{address}/{path}").status_code == 403
    for path in ("edit", "modes", "modes/100G/edit", "modes/100G/delete"):
        assert stranger.post(f"{address}/{path}").status_code == 403


def test_the_commands_and_the_api_edit_the_catalog(api, network):
    done = command("edit", "catalog", network, "--failures-mux-repair-hours", 3, "--te-price", 90)
    assert "te_price 75 -> 90, failures.mux.repair_hours 2 -> 3" in done.stdout
    command("add", "module", network, 96, "--amplifier-price", 210, "--mux-price", 250)
    command("edit", "module", network, 96, "--size", 88)
    command("delete", "module", network, 20)
    sizes = [
        row["size"] for row in json.loads(command("list", network, "modules", "--json").stdout)
    ]
    assert sizes == [40, 80, 88]
    address = f"/api/networks/{network}/catalog"
    assert api.post(f"{address}/parts", json=PART).status_code == 201
    assert api.post(f"{address}/parts", json=PART).status_code == 409
    assert api.post(f"{address}/edit", json={"te_price": 1, "revision": 1}).status_code == 409
    whole = api.get(address).json | {"currency": "EUR"}
    (change,) = api.post(f"{address}/edit", json=whole).json["changes"]
    assert change["after"] == whole


def test_what_the_live_design_uses_keeps_its_name(network, tmp_path):
    fiberloom.add_item(network, "part", PART)
    sheet = tmp_path / "circuits.csv"
    sheet.write_text(
        "Circuit,A end,Z end,Rate,Route,Frequency,Card\nX,Suva,Labasa,100G,L1,193.1,AC/1\n"
    )
    fiberloom.adopt(network, [sheet], architecture="transparent", replace=True)
    for kind, name in (("mode", "100G"), ("part", "AC/1")):
        with pytest.raises(fiberloom.Conflict, match="used by the live design"):
            fiberloom.edit_item(network, kind, name, {"name": "Other"})
    assert (
        "live design" in fiberloom.edit_item(network, "mode", "100G", {"osnr_db": 13}).warnings[0]
    )
    assert "live design" in fiberloom.edit_catalog(network, {"slots_per_pair": 300}).warnings[0]
    assert fiberloom.delete_item(network, "mode", "800G").changes


def test_a_renamed_link_keeps_its_history_and_its_old_name_leads_to_it(api, planner, network):
    fiberloom.edit_item(network, "link", "L1", {"dpmd": 0.33})
    fiberloom.edit_item(network, "link", "L1", {"name": "Main"})
    fiberloom.add_item(
        network, "link", {"name": "L1", "from": "Suva", "to": "..", "length_km": 190}
    )

    def history(link):
        rows = api.get(f"/api/networks/{network}/links/{link}?table=changes").json
        return [(row["action"], row["name"]) for row in rows]

    assert history("Main") == [("renamed", "Main"), ("changed", "L1")]
    assert history("L1") == [("added", "L1")]
    assert (
        f'/networks/{network}/links/Main">L1<' in planner.get(f"/networks/{network}/changes").text
    )


@pytest.mark.browser
def test_a_forecast_that_would_clear_limits_says_so_first(page, planner, network, tmp_path):
    fiberloom.edit_item(network, "demand", "short", {"max_latency_ms": 9})
    forecast = tmp_path / "demands.csv"
    forecast.write_text("name,origin,destination,wavelengths\nshort,=1+1,Suva,7")
    printed = command("import", forecast, "--network", network, "--dry-run").stderr
    assert "Latency limit (ms) of demand short (9)" in " ".join(printed.split())
    files = [(io.BytesIO(forecast.read_bytes()), forecast.name)]
    page.goto(planner.post("/import", files=files, network=network, replace="true").location)
    assert "Demand short: Latency limit (ms), 9" in page.locator(".notice").first.inner_text()
    page.get_by_role("button", name="Keep them").click()
    page.get_by_text("Stored values were kept").wait_for()
    page.get_by_role("button", name="Confirm the import").click()
    page.get_by_text("Imported").wait_for()
    kept = fiberloom.load_network(network).demands["short"]
    assert (kept.wavelengths, kept.max_latency_ms, kept.max_downtime_min) == (7, 9, 500)
