"""What a prune deletes and what it spares, and deletions that are cut short."""

from datetime import UTC, datetime, timedelta

import pytest

import fiberloom
from cypher import deleting
from cypher.database import Shared
from fiberloom.jobs.store.schedules import fire_due
from tests.fiberloom.jobs.helpers import QUICK, InProcess, claim, log_of, run_claimed


def grow(network):
    wavelengths = fiberloom.load_network(network).demands["D1"].wavelengths + 1
    fiberloom.edit_item(network, "demand", "D1", {"wavelengths": wavelengths})


def by_a_job(network, executor=None, **fields):
    fiberloom.submit_job(network, **QUICK, **fields)
    return run_claimed(claim(), executor)


def stored(database, network_id):
    """How many nodes of each kind."""
    rows = database.read(
        lambda tx: tx.rows(
            """MATCH (n:Fiberloom {network_id: $id}) UNWIND labels(n) AS label
            RETURN label, count(*) AS count""",
            id=network_id,
        )
    )
    return {row["label"]: row["count"] for row in rows}


def test_the_newest_the_live_and_the_named_stay_with_their_revisions(database, cli, network):
    jobs = []
    for name in (None, None, "Board's choice", None, None):
        jobs.append(by_a_job(network, name=name))
        if len(jobs) == 1:
            fiberloom.commission(jobs[0].design)
        grow(network)
    live, second, named, fourth, newest = jobs
    inventories = {n: fiberloom.load_network(network, n) for n in range(1, 8)}
    log, before = fiberloom.changes(network), stored(database, inventories[1].id)

    dry = cli("prune", network, "--keep", 1, "--dry-run", "--json").json
    assert stored(database, inventories[1].id) == before
    assert cli("prune", network, "--keep", 1, "--json").json == dry | {"dry_run": False}
    assert (dry["designs"], dry["jobs"]) == ([fourth.design, second.design], [fourth.id, second.id])
    assert dry["revisions"] == [2, 3, 5]

    assert [d.id for d in fiberloom.designs(network)] == [j.design for j in (newest, named, live)]
    assert fiberloom.list_jobs(network)[0].design == newest.design
    assert [fiberloom.verify(job.design) for job in (newest, named, live)] == [[]] * 3
    for number, inventory in inventories.items():
        if number in dry["revisions"]:
            with pytest.raises(fiberloom.NotFound, match="was pruned"):
                fiberloom.load_network(network, number)
        else:
            assert fiberloom.load_network(network, number) == inventory
    after = stored(database, inventories[1].id)
    assert (before["Demand"] - after["Demand"], after["Job"], "Deleted" in after) == (2, 3, False)
    assert fiberloom.changes(network) == log
    assert fiberloom.design(network, keep_routes=True, **QUICK).live_moved == ()

    again = fiberloom.prune(network, 0)
    assert (again.designs_kept, again.revisions) == (2, (6,))
    assert fiberloom.load_network(network, 4) == inventories[4]


def test_a_running_job_keeps_its_revision_and_a_command_is_told_of_its_loss(network):
    def meanwhile(design):
        grow(network)
        fiberloom.prune(network, 0)
        return design

    assert fiberloom.verify(by_a_job(network, InProcess(meanwhile)).design) == []

    def on_progress(progress):
        if progress.stage == "verifying and storing":
            meanwhile(None)

    with pytest.raises(fiberloom.NotFound, match="was pruned"):
        fiberloom.design(network, on_progress=on_progress, **QUICK)


def test_a_schedule_prunes_only_its_own(database, cli, network):
    mine = fiberloom.design(network, **QUICK).id
    flags = "--cron", "@daily", "--work-limit", 0.01, "--keep", 2
    assert "would delete nothing" in cli("schedule", "add", network, *flags, "--name", "N").refusal
    assert cli("schedule", "add", network, *flags, "--json").json["keep"] == 2
    jobs = []
    for days in range(1, 5):
        grow(network)
        now = datetime.now(UTC) + timedelta(days)
        database.write(lambda tx, now=now: fire_due(tx, now), Shared.DATABASE)
        jobs.append(run_claimed(claim()))
    assert [d.id for d in fiberloom.designs(network)] == [jobs[3].design, jobs[2].design, mine]
    assert [job.id for job in fiberloom.list_jobs(network)] == [jobs[3].id, jobs[2].id]
    assert "Deleted 1 design, 1 job and 1 revision" in log_of(jobs[3])
    fiberloom.run_worker(until_idle=True)
    assert "Deleted" not in stored(database, fiberloom.load_network(network).id)


@pytest.mark.parametrize("keep", [-1, 1.5, True])
def test_keep_is_a_count(network, keep):
    with pytest.raises(fiberloom.InputError, match="whole number"):
        fiberloom.prune(network, keep)


def test_a_network_is_gone_at_once_and_swept_up_in_small_batches(
    database, network, folder, monkeypatch
):
    monkeypatch.setattr(deleting, "BATCH_NODES", 16)
    monkeypatch.setattr(deleting, "_RELATIONSHIPS", 12)
    job, old = by_a_job(network), fiberloom.load_network(network).id
    fiberloom.add_schedule(network, "@yearly")
    with monkeypatch.context() as killed:
        killed.setattr(deleting, "sweep_after", lambda *_: None)
        fiberloom.delete_network(network)
    assert stored(database, old)["Route"] > 0
    assert not fiberloom.is_design(job.design)
    assert network not in {
        one.network for one in fiberloom.list_jobs() + fiberloom.list_schedules()
    }

    fiberloom.import_network(folder, network)
    new = fiberloom.design(network, **QUICK)
    assert deleting.sweep(database)
    assert (stored(database, old), fiberloom.verify(new.id)) == ({}, [])
