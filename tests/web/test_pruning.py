import fiberloom
from tests.fiberloom.jobs.helpers import QUICK, write_ring


def test_the_page_shows_what_would_go_before_it_deletes(planner, api, name, tmp_path):
    fiberloom.import_network(write_ring(tmp_path), name)
    oldest, older, newest = (fiberloom.design(name, **QUICK).id for _ in range(3))
    page = f"/networks/{name}/prune"
    preview = planner.post(page, keep="2", dry_run="true").text
    assert "Would delete 1 design," in preview and oldest in preview
    assert len(fiberloom.designs(name)) == 3
    assert planner.post(page, keep="2").status_code == 303
    assert api.post(f"/api{page}", json={"keep": 1}).json["designs"] == [older]
    assert api.post(f"/api{page}", json={}).status_code == 400
    assert [design.id for design in fiberloom.designs(name)] == [newest]
