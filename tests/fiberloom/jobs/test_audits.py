"""The `audit` command, and the findings that a schedule's jobs report as new."""

import pytest

import fiberloom
from fiberloom.jobs.task import ProcessLost
from tests.fiberloom.jobs.helpers import QUICK, claim, log_of, run_claimed
from tests.fiberloom.jobs.test_schedules import run_next

ROUTES = {
    "protection": "dedicated",
    "demands": [
        {"name": name, "routes": [{"wavelengths": count, "working": working, "backup": backup}]}
        for name, count, working, backup in [
            ("D1", 30, ["AC"], ["AB", "BC"]),
            ("D2", 15, ["AB", "DA"], ["BC", "CD"]),
        ]
    ],
}


def put_in_a_duct(folder, *links):
    _, *rows = (folder / "links.csv").read_text().splitlines()
    rows = [f"{row.rpartition(',')[0]},{'duct' * (row[:2] in links)}" for row in rows]
    (folder / "links.csv").write_text("\n".join(["name,from,to,length_km,srlgs", *rows]))


class Dying:
    """A computing process that dies, so that the job is queued again."""

    def run(self, task, on_progress, stop):
        raise ProcessLost("It died.")


class Crashing:
    def run(self, task, on_progress, stop):
        raise MemoryError


@pytest.fixture
def live(network):
    fiberloom.commission(fiberloom.evaluate(network, ROUTES).id)
    return network


def new_in(job):
    return [finding.demands for finding in job.new_findings]


def test_without_a_live_design_the_command_says_what_to_do(cli, network):
    assert "fiberloom adopt" in cli("audit", network).refusal


def test_the_command_follows_a_duct_and_a_new_name(cli, live):
    clean = cli("audit", live)
    assert (clean.status, "No findings on the 2 circuits" in clean.stdout) == (0, True)
    for link in ("AC", "AB"):
        fiberloom.edit_item(live, "link", link, {"srlgs": "duct"})
    fiberloom.edit_item(live, "demand", "D1", {"name": "Bank"})

    result = cli("audit", live, "--json")

    [finding] = result.json["findings"]
    assert (result.status, finding["kind"], finding["demands"]) == (1, "not-diverse", ["Bank"])
    assert finding["shared"] == [
        {"kind": "srlg", "name": "duct", "km": 80, "minutes_per_year": None}
    ]
    assert finding["avoidable"] is True
    assert finding["message"] in " ".join(cli("audit", live).stdout.split())


def test_a_schedule_reports_each_finding_once_whatever_becomes_of_its_design(cli, live, folder):
    put_in_a_duct(folder, "AC", "AB")
    fiberloom.add_schedule(live, "@daily", folder=folder, keep=1, **QUICK)
    assert run_next(live, Dying()).status == "queued"
    first = run_claimed(claim())
    assert (first.status, first.finding_count, new_in(first)) == ("done", 1, [("D1",)])

    skipped = run_next(live)
    assert (skipped.skipped, skipped.finding_count, new_in(skipped)) == (True, 1, [])

    put_in_a_duct(folder, "AC", "AB", "CD")
    failed = run_next(live, Crashing())
    assert (failed.status, failed.finding_count, new_in(failed)) == ("failed", 2, [("D2",)])
    assert "New finding: D2 is sold as protected" in log_of(failed)
    assert "2 findings, 1 new" in cli("jobs", "show", failed.id).stdout
    assert cli("jobs", "show", failed.id, "--json").json["new_findings"][0]["demands"] == ["D2"]

    fiberloom.edit_item(live, "demand", "D1", {"avoid": "B"})
    (folder / "links.csv").write_text("name,from,to,length_km\nAB,A,B,far\n")
    refused = run_next(live)
    assert (refused.status, [x.kind for x in refused.new_findings]) == ("failed", ["breach"])
