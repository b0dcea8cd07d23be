"""A network's Audit tab, and the same over HTTP."""

import pytest

import fiberloom
from tests.availability.audit.running import FILES
from tests.fiberloom.jobs.helpers import QUICK
from tests.fiberloom.jobs.test_audits import Crashing
from tests.fiberloom.jobs.test_schedules import run_next


@pytest.fixture
def running(database, name, tmp_path):
    """Its two diverse circuits lie in one duct, and its 1+1 ends on a spur."""
    for file, text in FILES.items():
        (tmp_path / file).write_text(text)
    fiberloom.import_network(tmp_path / "links.csv", name)
    fiberloom.adopt(name, tmp_path / "circuits.csv")
    for link in ("BC", "DC"):
        fiberloom.edit_item(name, "link", link, {"srlgs": "duct"})
    yield name
    fiberloom.delete_network(name)


def test_without_a_live_design_the_tab_says_what_to_do(planner, api, network):
    assert "adopt its circuit sheet" in planner.get(f"/networks/{network}/audit").text
    assert api.get(f"/api/networks/{network}/audit").status_code == 400


def test_the_tab_draws_the_chosen_finding_and_follows_edits(planner, api, running):
    address = f"/networks/{running}/audit"
    assert api.get(f"/api{address}").json == fiberloom.audit_json(fiberloom.audit(running))
    assert "not-diverse,<b>1|two,duct" in api.get(f"/api{address}?format=csv").text

    page = planner.get(f"{address}?finding=2").text
    assert "<b>1" not in page
    assert '"working": ["AB", "BC"]' in page
    assert '"partner": ["AD", "DC"]' in page
    assert '"shared": ["BC", "DC"]' in page
    assert '"rings": [["node", "C"]]' in planner.get(f"{address}?finding=gone").text

    fiberloom.edit_item(running, "link", "DC", {"srlgs": ""})
    assert "1 finding, on 1 of the 3 circuits" in planner.get(address).text


def test_a_scheduled_jobs_page_lists_its_new_findings(planner, running):
    fiberloom.add_schedule(running, "@daily", **QUICK)
    page = planner.get(f"/jobs/{run_next(running, Crashing()).id}").text
    assert "2 of them new since the last run" in page
    assert "&lt;b&gt;1 and two are sold as diverse" in page
