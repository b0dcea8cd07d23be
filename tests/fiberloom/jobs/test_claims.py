"""Each job runs once, whatever its workers do."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import fiberloom
from cypher.database import Shared
from design.monitor import Progress
from fiberloom.jobs.progress import MAX_TRACE_POINTS, ProgressBuffer
from fiberloom.jobs.store import claims as store_claims
from fiberloom.jobs.store import jobs as store
from tests.fiberloom.jobs.helpers import QUICK, InProcess, claim, log_of, run_claimed
from tests.support import PATIENCE_SECONDS


def take_back(database, job):
    database.write(lambda tx: store_claims.release_overdue(tx, [job.id]), Shared.DATABASE)


def test_six_workers_claim_each_job_exactly_once(network):
    submitted = [fiberloom.submit_job(network).id for _ in range(24)]
    together = threading.Barrier(6)

    def drain(worker):
        share = []
        for _ in range(4):
            together.wait(PATIENCE_SECONDS)
            share.append(claim(worker))
        return [claimed.job.id for claimed in share if claimed]

    with ThreadPoolExecutor(6) as threads:
        shares = list(threads.map(drain, "uvwxyz"))
    assert sorted(job for share in shares for job in share) == sorted(submitted)
    assert claim() is None
    assert all(share == sorted(share, key=submitted.index) for share in shares)


def test_a_job_is_taken_over_only_after_its_lease_ends(database, network):
    job = fiberloom.submit_job(network)
    held = claim(lease_seconds=60)
    take_back(database, job)
    assert claim() is None
    database.write(lambda tx: store_claims.renew(tx, held.job, -1), Shared.DATABASE)
    take_back(database, job)
    assert claim("heir").job.attempt == 2


def test_takeovers_are_bounded(database, network):
    job = fiberloom.submit_job(network)
    for _ in range(1 + store_claims.MAX_TAKEOVERS):
        assert claim(lease_seconds=-1)
        take_back(database, job)
    assert claim() is None
    job = fiberloom.show_job(job.id)
    assert job.status == "failed"
    assert "losing 3 workers" in job.error


@pytest.mark.parametrize("heir_has_finished", [True, False])
def test_a_late_worker_stores_nothing(database, network, heir_has_finished):
    job = fiberloom.submit_job(network, **QUICK)
    heirs = []

    def lose_the_job(design):
        database.write(lambda tx: store_claims.release_lost(tx, job.id, "Silent."), Shared.DATABASE)
        heirs.append(claim("heir"))
        if heir_has_finished:
            run_claimed(heirs[0])
        return design

    job = run_claimed(claim("late"), InProcess(lose_the_job))
    if not heir_has_finished:
        assert (job.status, fiberloom.designs(network)) == ("running", [])
        job = run_claimed(heirs[0])
    assert (job.status, job.worker) == ("done", "heir")
    assert [design.id for design in fiberloom.designs(network)] == [job.design]


def test_a_job_cancelled_at_the_last_moment_stores_nothing(network):
    job = fiberloom.submit_job(network, **QUICK)
    job = run_claimed(claim(), InProcess(lambda design: fiberloom.cancel_job(job.id) and design))
    assert (job.status, job.design, fiberloom.designs(network)) == ("cancelled", None, [])


def test_no_design_is_stored_without_the_end_of_its_job(network, monkeypatch):
    def broken(*_):
        raise RuntimeError("after the design was written")

    monkeypatch.setattr(store, "link_result", broken)
    fiberloom.submit_job(network, **QUICK)
    job = run_claimed(claim())
    assert (job.status, fiberloom.designs(network)) == ("failed", [])
    assert "after the design was written" in job.error
    assert "Traceback" in log_of(job)


def test_a_design_that_does_not_verify_fails_its_job(network):
    fiberloom.submit_job(network, **QUICK)
    job = run_claimed(claim(), InProcess(lambda design: replace(design, equipment=())))
    assert (job.status, fiberloom.designs(network)) == ("failed", [])
    assert "verification" in job.error
    assert "kept in" not in job.error


def test_an_edit_during_the_job_leaves_a_stale_design_of_what_it_read(network):
    def edit(design):
        fiberloom.edit_item(network, "demand", "D1", {"wavelengths": 99})
        return design

    fiberloom.submit_job(network, **QUICK)
    design = fiberloom.show(run_claimed(claim(), InProcess(edit)).design)
    assert (design.revision, design.stale, fiberloom.verify(design.id)) == (1, True, [])


def test_deleting_a_network_takes_its_running_job_along(network):
    job = fiberloom.submit_job(network, **QUICK)
    with pytest.raises(fiberloom.NotFound, match="no job"):
        run_claimed(claim(), InProcess(lambda design: fiberloom.delete_network(network) or design))
    assert job.id not in {other.id for other in fiberloom.list_jobs()}
    assert network not in {design.network for design in fiberloom.designs()}


def test_a_long_trace_is_thinned_but_keeps_its_ends():
    progress = ProgressBuffer()
    for step in range(3000):
        progress.add(Progress("searching", step, 5000 - step, None))
    costs = progress.snapshot()[1]["trace_costs"]
    assert len(costs) <= MAX_TRACE_POINTS
    assert (costs[0], costs[-1]) == (5000, 2001)
