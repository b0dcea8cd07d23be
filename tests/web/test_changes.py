"""Everything that a planner changes through the dashboard."""

import re
from dataclasses import replace

import pytest

import fiberloom
from tests.web.sample import FILES, ROUTES, uploads


def form_values(page):
    return dict(re.findall(r'<input[^>]* name="((?!csrf)\w+)"[^>]* value="([^"]*)"', page.text))


def test_an_upload_is_previewed_and_stored_only_when_confirmed(planner, name):
    preview = planner.post("/import", network=name, files=uploads()).location
    assert "creates the network" in planner.get(preview).text
    assert name not in [summary.name for summary in fiberloom.networks()]
    assert planner.post(preview, revision="0").location == f"/networks/{name}"
    assert len(fiberloom.load_network(name).links) == 6
    assert "imported already" in planner.get(planner.post(preview, revision="0").location).text


def test_a_faulty_upload_names_its_file_and_row_but_not_the_servers_folders(planner, name):
    files = uploads(links=FILES["links.csv"].replace("L1,Suva", "L1,Suwa"))
    page = planner.get(planner.post("/import", network=name, files=files).location)
    assert page.status_code == 400
    assert "<li>links.csv, row 2" in page.text
    assert "uploads/" not in page.text
    assert form_values(page)["network"] == name


def test_each_decimal_mark_that_the_upload_offers_is_accepted(planner, name):
    menu = planner.get("/import").text.split('name="decimal"')[1].split("</select>")[0]
    marks = [option.split('"')[0] for option in menu.split('value="')[1:]]
    assert len(marks) == 3
    for mark in marks:
        preview = planner.post("/import", network=name, decimal=mark, files=uploads()).location
        assert planner.get(preview).status_code == 200


def test_a_preview_that_is_outdated_is_shown_anew(planner, network):
    files = uploads(demands=FILES["demands.csv"].replace(",30,", ",35,"))
    preview = planner.post("/import", network=network, replace="true", files=files).location
    assert "Wavelengths 30 → 35" in planner.get(preview).text
    fiberloom.edit_item(network, "demand", "across", {"wavelengths": 31})
    page = planner.post(preview, revision="1")
    assert page.status_code == 409
    assert "Wavelengths 31 → 35" in page.text
    assert fiberloom.load_network(network).demands["across"].wavelengths == 31


def test_the_api_imports_in_one_request(api, name):
    def send(**fields):
        return api.post("/api/import", data={"network": name, "files": uploads(), **fields})

    assert send(dry_run="true").json["links"] == 6
    assert send().json["revision"] == 1
    assert send().status_code == 409


def test_items_are_added_edited_and_deleted(planner, network):
    huts = f"/networks/{network}/huts"
    added = planner.post(huts, name="a/b", links="L1:40|L10:50", lat="", lon="", revision="1")
    values = form_values(planner.get(f"{added.location}/edit"))
    assert values["links"] == "L1:40|L10:50"
    renamed = planner.post(f"{added.location}/edit", **values | {"name": "new"})
    assert renamed.location == f"{huts}/new"
    assert fiberloom.load_network(network).links["L1"].huts[0].hut == "new"

    asking = planner.get(f"/networks/{network}/links/L1/delete")
    assert "hut H1: deleted" in asking.text
    assert "L1" in fiberloom.load_network(network).links
    planner.post(f"/networks/{network}/links/L1/delete", **form_values(asking))
    assert planner.get(f"/networks/{network}/links/L1").status_code == 404
    assert {c.who for c in fiberloom.changes(network) if c.revision > 1} == {"token"}


def test_an_outdated_form_is_refused_and_neither_edit_is_lost(planner, network):
    address = f"/networks/{network}/demands/short/edit"
    mine = form_values(planner.get(address)) | {"wavelengths": "12"}
    fiberloom.edit_item(network, "demand", "short", {"max_downtime_min": 400}, who="the other")

    page = planner.post(address, **mine)
    assert page.status_code == 409
    assert "the other changed the demand short" in page.text
    assert fiberloom.load_network(network).demands["short"].wavelengths == 10

    assert planner.post(address, **form_values(page)).status_code == 303
    saved = fiberloom.load_network(network).demands["short"]
    assert (saved.wavelengths, saved.max_downtime_min) == (12, 400)


def test_a_bad_value_comes_back_in_the_form(planner, network):
    values = {"name": "D", "origin": "Suwa", "destination": "Labasa", "wavelengths": "3"}
    page = planner.post(f"/networks/{network}/demands", revision="1", **values)
    assert page.status_code == 400
    assert "Did you mean &#39;Suva&#39;" in page.text
    assert values.items() <= form_values(page).items()


def test_the_api_edits_with_json(api, network):
    address = f"/api/networks/{network}/links/L1"
    assert api.post(f"{address}/edit", json={"srlgs": ["duct"], "revision": 1}).status_code == 200
    assert api.get(address).json["srlgs"] == ["duct"]
    assert api.post(f"{address}/edit", json={"dpmd": 1, "revision": 1}).status_code == 409
    assert "length_km" in api.post(f"{address}/edit", json={"lenght_km": 5}).json["error"]
    node = f"/api/networks/{network}/nodes/Suva/delete"
    refused = api.post(node)
    assert (refused.status_code, "cascade" in refused.json["error"]) == (409, True)
    assert api.post(node, json={"cascade": True}).status_code == 200


def test_given_routes_are_evaluated_under_a_stretch(api, network):
    address = f"/api/networks/{network}/evaluate"
    made = api.post(address, json={"routes": ROUTES, "max_stretch": 3})
    assert (made.status_code, made.json["options"]["max_stretch"]) == (201, 3)
    assert made.json["cost"] == fiberloom.show(made.json["id"]).cost > 0
    refused = api.post(address, json={"routes": "routes.json"})
    assert (refused.status_code, "must be an object" in refused.json["error"]) == (400, True)


def test_a_design_is_marked_stale_commissioned_and_deleted(planner, network):
    page = f"/designs/{fiberloom.evaluate(network, ROUTES).id}"
    assert "Stale" not in planner.get(page).text
    planner.post(f"{page}/commission")
    assert ">Commissioned<" in planner.get(page).text
    unit = planner.get(f"/api/networks/{network}/equipment").json[0]["name"]
    assert planner.get(f"/networks/{network}/equipment/{unit}/edit").status_code == 200
    assert planner.get(f"/networks/{network}/equipment/{unit}").status_code == 200

    assert "This demand today" in planner.get(f"{page}/demands/short").text
    link = planner.get(f"/api{page}").json["links"][0]["name"]
    assert "In the inventory" in planner.get(f"{page}/links/{link}").text
    fiberloom.edit_item(network, "link", link, {"name": "renamed"})
    assert "Equipment" in (renamed := planner.get(f"{page}/links/{link}").text)
    assert "In the inventory" not in renamed

    fiberloom.delete_item(network, "demand", "short")
    assert "Stale" in planner.get(page).text
    assert planner.get(f"/api{page}").json["stale"] is True
    assert "Since deleted" in planner.get(f"{page}/demands/short").text

    assert planner.post(f"{page}/delete").status_code == 409
    planner.post(f"{page}/delete", **form_values(planner.get(f"{page}/delete")))
    assert planner.get(page).status_code == 404


def test_a_network_is_deleted_only_by_its_name(planner, network, name):
    assert planner.post(f"/networks/{network}/delete", confirm="yes").status_code == 400
    assert planner.get(f"/networks/{network}/nodes").status_code == 200
    planner.post(f"/networks/{network}/delete", confirm=network)
    assert planner.get(f"/networks/{network}/nodes").status_code == 404

    again = {"network": name, "files": uploads(demands=FILES["demands.csv"].replace("short", "x"))}
    planner.post("/api/import", **again)
    assert planner.get(f"/networks/{network}/demands/x").status_code == 200


def test_a_job_is_submitted_and_cancelled(api, planner, network):
    sent = api.post("/api/jobs", json={"network": network, "survive": ["nodes"], "seed": 3})
    assert (sent.status_code, sent.json["status"]) == (202, "queued")
    assert sent.json["options"]["survive"] == ["links", "nodes"]
    page = f"/jobs/{sent.json['id']}"
    assert "data-live" in planner.get(page).text
    planner.post(f"{page}/cancel")
    assert api.get(f"/api{page}").json["status"] == "cancelled"
    assert "data-live" not in planner.get(page).text


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"time_limit": "soon"}, "must be a number"),
        ({"seed": 1.5}, "whole number"),
        ({"protection": []}, "protection"),
        ({"method": "relaxed"}, "is for --protection link"),
        ({"x": 1}, "'x'"),
    ],
)
def test_senseless_options_are_refused(api, design, options, reason):
    response = api.post("/api/jobs", json={"network": design.network, **options})
    assert response.status_code == 400
    assert reason in response.json["error"]
    assert fiberloom.list_jobs(design.network) == []


def test_a_schedule_is_added_and_deleted(planner, network):
    for fields, reason in [
        ({"cron": "often"}, "five fields"),
        ({"cron": "0 2 * * *", "folder": "x"}, "folder"),
    ]:
        refused = planner.post("/api/schedules", network=network, **fields)
        assert reason in refused.json["error"]
        assert planner.post("/schedules", network=network, **fields).status_code == 400
    page = planner.post("/schedules", network=network, cron="0 2 29 2 *", timezone="Asia/Tokyo")
    assert "-02-29 02:00" in planner.get(page.location).text
    assert "Asia/Tokyo" in planner.get("/schedules").text
    assert "Delete schedule-" in planner.get(f"{page.location}/delete").text
    planner.post(f"{page.location}/delete")
    assert fiberloom.list_schedules(network) == []


def test_a_redesigns_page_says_what_changed(planner, network, monkeypatch):
    before, after = (fiberloom.evaluate(network, ROUTES).id for _ in range(2))
    bought = fiberloom.Purchase("te", 1, 4, 300, 2)
    change = fiberloom.Redesign(before, 1000, 1300, ("short",), (), ("across",), (bought,))
    job = fiberloom.cancel_job(fiberloom.submit_job(network).id)
    monkeypatch.setattr(
        fiberloom,
        "show_job",
        lambda _: replace(job, status="done", design=after, difference=change),
    )
    page = planner.get(f"/jobs/{job.id}").text
    assert all(words in page for words in ("+300", "1 demand", "across", "Terminal equipment"))
    assert f"/compare?design={before}&amp;design={after}" in page
