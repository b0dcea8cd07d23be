"""Splitting, vacating and commissioning over HTTP and on their pages."""

import fiberloom
from tests.design.live.ring import QUICK, commissioned, write


def test_a_link_and_a_hut_are_split_after_a_look_at_the_changes(api, planner, name, tmp_path):
    fiberloom.import_network(write(tmp_path), name)
    link = f"/networks/{name}/links/AB"
    assert f"{link}/split" in planner.get(link).text
    assert "below its length" in planner.get(f"{link}/split?km=900&name=X").text
    asking = planner.get(f"{link}/split?km=20&name=<i>").text
    assert "link AB-2: added, 80 km" in asking and "<i>" not in asking
    trial = api.post(f"/api{link}/split", json={"km": 20, "name": "X", "dry_run": True})
    assert trial.json["revision"] == 1
    assert api.post(f"/api{link}/split", json={"at": "BC-hut"}).status_code == 404

    planner.post(f"{link}/split", at="", km="20", name="X", revision="1")
    assert api.post(f"/api/networks/{name}/huts/BC-hut/split", json={}).json["revision"] == 3
    assert {"X", "BC-hut"} < fiberloom.load_network(name).nodes.keys()


def test_pages_show_why_circuits_move_and_what_they_would_lose(api, planner, name, tmp_path):
    commissioned(name, tmp_path)
    job = api.post("/api/jobs", json={"network": name, "vacate": "AB|FA"}).json
    fiberloom.cancel_job(job["id"])
    assert (job["options"]["vacate"], job["options"]["keep_routes"]) == (["AB", "FA"], True)

    design = fiberloom.design(name, vacate=["AB", "FA"], **QUICK)
    page = planner.get(f"/designs/{design.id}").text
    assert "is being vacated: " in page and "What vacating AB and FA frees" in page
    asking = planner.get(f"/designs/{design.id}/commission").text
    assert "Each of the circuits one, four is in service, and would be dropped" in asking
    trial = api.post(f"/api/designs/{design.id}/commission", json={"dry_run": True}).json
    assert trial["losses"][0]["kind"] == "dropped"
    assert fiberloom.live_design(name).id == trial["previous"]
