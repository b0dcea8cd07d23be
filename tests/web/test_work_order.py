"""The work order as a command, as files and as a page."""

import csv

import fiberloom
from tests.design.live import ring


def test_from_nothing_to_live_and_on(cli, api, planner, name, tmp_path):
    fiberloom.import_network(ring.write(tmp_path / "ring", {"one": "=<b>one"}), name)
    design = fiberloom.design(name, **ring.QUICK)
    steps = fiberloom.work_order(design.id).steps
    installed = sum(step.quantity for step in steps if step.action == "install")
    assert installed == sum(line.quantity for line in design.equipment)
    assert not any(step.warning for step in steps)
    address = f"/designs/{design.id}/work-order"
    assert api.get(f"/api{address}").json == cli("work-order", design.id, "--json").json
    for file in (tmp_path / "work.csv", tmp_path / "work.html"):
        assert cli("work-order", design.id, "--output", str(file)).status == 0
    assert api.get(f"/api{address}?format=csv").data == (tmp_path / "work.csv").read_bytes()
    with (tmp_path / "work.csv").open(encoding="utf-8-sig") as file:
        assert "'=<b>one" in {row["circuits"] for row in csv.DictReader(file)}
    for page in ((tmp_path / "work.html").read_text(encoding="utf-8"), planner.get(address).text):
        assert "=&lt;b&gt;one" in page
        assert "<b>one" not in page

    fiberloom.commission(design.id)
    assert "nothing to do" in cli("work-order", design.id).stdout
    fiberloom.edit_item(name, "link", "AB", {"name": "renamed"})
    fiberloom.add_item(
        name, "demand", {"name": "new", "origin": "A", "destination": "B", "gbps": 1}
    )
    grown = fiberloom.design(name, keep_routes=True, **ring.QUICK)
    connected = {
        x for step in fiberloom.work_order(grown.id).steps if step.role for x in step.circuits
    }
    assert connected == {"new"}
