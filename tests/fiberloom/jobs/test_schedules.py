"""When schedules fire, with the time passed in, and what their jobs do."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import fiberloom
from cypher.database import Shared, connect
from fiberloom.jobs.store import schedules as store_schedules
from fiberloom.jobs.store.shared import stamp
from fiberloom.jobs.worker import Worker
from tests.fiberloom.jobs.helpers import QUICK, InProcess, claim, log_of, run_claimed, write_ring

BERLIN = ZoneInfo("Europe/Berlin")
SPRING = datetime(2090, 3, 25, 22, tzinfo=UTC)  # three hours before 02:00 becomes 03:00 in Berlin
AUTUMN = datetime(2090, 10, 28, 22, tzinfo=UTC)  # three hours before 03:00 becomes 02:00


def fire(now):
    return connect().write(lambda tx: store_schedules.fire_due(tx, now), Shared.DATABASE)


def next_run(network):
    return datetime.fromisoformat(fiberloom.list_schedules(network)[0].next_runs[0]).astimezone(UTC)


def run_next(network, executor=None):
    assert len(fire(next_run(network))) == 1
    return run_claimed(claim(), executor)


def firings(times):
    """The local times at which a scheduler that looks at these times fires."""
    fired = []
    for now in times:
        for job_id in fire(now):
            fiberloom.cancel_job(job_id)
            fired.append(f"{now.astimezone(BERLIN):%H:%M %Z}")
    return fired[1:]  # the first stands for all the years up to then


@pytest.mark.parametrize(
    ("cron", "start", "expected"),
    [
        ("30 2 * * *", SPRING, ["03:00 CEST"]),
        ("0,30 2,3 * * *", SPRING, ["03:00 CEST", "03:30 CEST"]),
        ("0 * * * *", SPRING, ["00:00 CET", "01:00 CET", "03:00 CEST", "04:00 CEST"]),
        ("30 2 * * *", AUTUMN, ["02:30 CEST"]),
        ("0 * * * *", AUTUMN, ["01:00 CEST", "02:00 CEST", "02:00 CET", "03:00 CET"]),
    ],
)
def test_each_time_fires_once_across_clock_changes(network, cron, start, expected):
    fiberloom.add_schedule(network, cron, "Europe/Berlin")
    assert firings(start + timedelta(minutes=15 * step) for step in range(19)) == expected


def test_a_scheduler_that_wakes_in_the_repeated_hour_fires_once(network):
    fiberloom.add_schedule(network, "30 2 * * *", "Europe/Berlin")
    minutes = [0, 190, 191, 210, 240]
    assert firings(AUTUMN + timedelta(minutes=m) for m in minutes) == ["02:10 CET"]


def test_several_schedulers_fire_a_time_once(network):
    fiberloom.add_schedule(network, "@hourly")
    due = next_run(network)
    assert fire(due - timedelta(seconds=1)) == []

    def fire_and_claim(_):
        fired = fire(due)
        claim()  # an empty queue must not be what keeps the others from firing
        return len(fired)

    with ThreadPoolExecutor(6) as threads:
        assert sum(threads.map(fire_and_claim, range(12))) == 1
    assert next_run(network) == due + timedelta(hours=1)


def test_missed_runs_collapse_and_never_pile_up(network):
    fiberloom.add_schedule(network, "@hourly")
    late = next_run(network) + timedelta(days=9, minutes=5)
    assert len(fire(late)) == 1
    assert next_run(network) == late + timedelta(minutes=55)
    assert fire(next_run(network)) == []  # its job still waits for a worker
    assert claim()
    assert len(fire(next_run(network))) == 1
    assert claim() is None  # until the one before has ended


def test_a_worker_fires_what_is_overdue(database, network):
    schedule = fiberloom.add_schedule(network, "@yearly", **QUICK)
    yesterday = stamp(datetime.now(UTC) - timedelta(days=1))
    query = "MATCH (s:Fiberloom:Schedule {id: $id}) SET s.next_run = $time"
    database.write(lambda tx: tx.rows(query, id=schedule.id, time=yesterday), Shared.DATABASE)
    Worker(InProcess(), 60, None).run(threading.Event(), until_idle=True)
    [job] = fiberloom.list_jobs(network)
    assert (job.status, job.schedule) == ("done", schedule.id)
    assert fiberloom.list_schedules(network)[0].last_job == job.id


def test_a_redesign_starts_from_the_previous_design_and_says_what_changed(cli, network, folder):
    fiberloom.add_schedule(network, "@daily", folder=folder, **QUICK)
    first = run_next(network)
    assert first.difference.previous_design is None

    skipped = run_next(network)
    assert (skipped.status, skipped.skipped, skipped.design) == ("done", True, None)
    assert first.design in log_of(skipped)

    write_ring(folder, ["D1,A,C,70,", "D2,B,D,15,", "D3,A,B,5,0.001"], without=["AC"])
    executor = InProcess()
    second = run_next(network, executor)
    before, after = fiberloom.show(first.design), fiberloom.show(second.design)
    assert executor.tasks[0].start == before.routing()
    change = second.difference
    assert (change.previous_design, change.cost_change) == (before.id, after.cost - before.cost)
    assert "D1" in change.routes_moved and "D3" not in change.routes_moved
    assert change.targets_missed == ("D3",)
    assert sum(item.cost for item in change.to_buy) == after.cost
    had, needs = (
        Counter({(e.site, e.link): e.quantity for e in design.equipment if e.kind == "te"})
        for design in (before, after)
    )
    [te] = [item for item in change.to_buy if item.kind == "te"]
    assert (te.quantity, te.beyond_previous) == (needs.total(), (needs - had).total())
    assert "Targets missed  1: D3" in cli("jobs", "show", second.id).stdout
    assert fiberloom.live_design(network) is None
    assert not fiberloom.load_network(network).equipment


def test_a_reimport_leaves_commissioned_equipment_in_the_field(network, folder):
    fiberloom.add_schedule(network, "@daily", folder=folder, **QUICK)
    first = run_next(network)
    fiberloom.commission(first.design)
    installed = fiberloom.load_network(network).equipment
    assert run_next(network).skipped
    write_ring(folder, ["D1,A,C,31,", "D2,B,D,15,"])
    second = run_next(network)
    assert fiberloom.load_network(network).equipment == installed
    assert 0 < second.cost < first.cost
    assert fiberloom.live_design(network).id == first.design


def test_always_designs_although_nothing_has_changed(network):
    fiberloom.add_schedule(network, "@daily", skip_unchanged=False, **QUICK)
    first, second = run_next(network), run_next(network)
    assert second.difference.previous_design == first.design
    assert second.cost <= first.cost


def test_a_bad_folder_fails_the_job_and_changes_nothing(network, folder):
    fiberloom.add_schedule(network, "@daily", folder=folder, **QUICK)
    before = fiberloom.load_network(network)
    write_ring(folder, ["D1,A,C,70,", "D2,B,Nowhere,15,"])
    job = run_next(network)
    assert job.status == "failed"
    assert "demands.csv, row 3" in job.error and "Nowhere" in job.error
    now = fiberloom.load_network(network)
    assert (now, now.revision, fiberloom.designs(network)) == (before, 1, [])


def test_schedules_from_the_command_line(cli, network):
    flags = ["--cron", "30 2 * * 0", "--timezone", "Asia/Kolkata", "--protection", "link"]
    added = cli("schedule", "add", network, *flags, "--json").json
    runs = [datetime.fromisoformat(time) for time in added["next_runs"]]
    assert [f"{run:%a %H:%M %z}" for run in runs] == ["Sun 02:30 +0530"] * 3
    assert runs[0] > datetime.now(UTC) and runs[2] - runs[0] == timedelta(weeks=2)
    assert cli("schedule", "list", "--json").json == [added]
    assert added["options"]["protection"] == "link"
    assert added["next_runs"][0] in cli("schedule", "list").stdout
    assert cli("schedule", "remove", added["id"]).status == 0
    assert "no schedule" in cli("schedule", "remove", added["id"]).refusal


def test_a_schedule_is_checked_when_added(cli, network, tmp_path):
    for flags, hint in [
        (["--cron", "61 * * * *"], "minute"),
        (["--cron", "0 0 31 2 *"], "day-of-month"),
        (["--cron", "* * * * * *"], "five fields"),
        (["--cron", "nightly"], "@daily"),
        (["--cron", "@daily", "--timezone", "berlin"], "Did you mean 'Europe/Berlin'"),
        (["--cron", "@daily", "--folder", tmp_path / "absent"], "absent"),
    ]:
        outcome = cli("schedule", "add", network, *flags)
        assert (outcome.status, hint in outcome.stderr) == (2, True), outcome.stderr
    assert fiberloom.list_schedules() == []
