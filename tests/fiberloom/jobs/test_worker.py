"""Real workers with real pool processes, which are cancelled, stopped, killed and cut off."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import fiberloom
from cypher.database import Database, Shared
from fiberloom.jobs.store import claims as store_claims
from fiberloom.jobs.store import jobs as store
from fiberloom.jobs.worker import Worker
from tests.fiberloom.jobs.helpers import ENDLESS, QUICK, InProcess, job_when, log_of, make_it_eu
from tests.relay import Relay
from tests.support import PATIENCE_SECONDS, alive, computing_processes, eventually


def test_jobs_from_the_command_line(cli, network):
    queued = cli("jobs", "submit", network, "--work-limit", 0.01, "--seed", 7, "--json").json
    assert (queued["network"], queued["status"], queued["design"]) == (network, "queued", None)
    doomed = cli("jobs", "submit", network, "--keep-routes", "--json").json["id"]
    cancelled = cli("jobs", "submit", network, "--json").json["id"]
    assert cli("jobs", "cancel", cancelled, "--json").json["status"] == "cancelled"

    assert cli("worker", "--until-idle").status == 0

    listed = cli("jobs", "list", network, "--json").json
    assert [job["status"] for job in listed] == ["cancelled", "failed", "done"]
    done = cli("jobs", "show", queued["id"], "--json").json
    design = fiberloom.show(done["design"])
    assert (design.options.seed, fiberloom.verify(design.id)) == (7, [])
    assert done["cost"] == done["trace"][-1]["cost"] == design.cost
    assert done["submitted"] <= done["started"] <= done["finished"]
    assert design.id in cli("jobs", "list", "--status", "done", "--limit", 1).stdout
    assert "commission" in cli("jobs", "show", doomed).stdout
    assert "already" in cli("jobs", "cancel", done["id"]).refusal
    assert not computing_processes()


def test_bad_requests_are_refused(cli, network):
    job = fiberloom.submit_job(network)
    for arguments, hint in [
        (["jobs", "submit", network[:-1]], network),
        (["jobs", "submit", network, "--protection", "pth"], "'path'"),
        (["jobs", "show", job.id[:-1]], job.id),
        (["jobs", "list", "--status", "don"], "'done'"),
        (["worker", "--lease", 0], "--lease"),
        (["worker", "--parallel", 0], "--parallel"),
    ]:
        outcome = cli(*arguments)
        assert (outcome.status, hint in outcome.stderr) == (2, True), outcome.stderr
    assert [job.status for job in fiberloom.list_jobs(network)] == ["queued"]


def test_a_job_outlives_its_process_shows_progress_and_stops_when_cancelled(network):
    make_it_eu(network)
    with fiberloom.background_worker():
        job = fiberloom.submit_job(network, **ENDLESS)
        eventually(computing_processes)[0].kill()
        job = job_when(job, lambda now: now.attempt == 2 and now.cost and now.lower_bound)
        assert job.trace[-1][1:] == (job.cost, job.lower_bound)
        assert "computing process died" in log_of(job)
        assert f"Stage: {job.stage}" in log_of(job)
        [process] = computing_processes()
        fiberloom.cancel_job(job.id)
        eventually(lambda: not alive(process))
    assert (fiberloom.show_job(job.id).status, fiberloom.designs(network)) == ("cancelled", [])


def test_sigterm_hands_the_job_back(network, start_worker):
    make_it_eu(network)
    job, worker = fiberloom.submit_job(network, **ENDLESS), start_worker()
    [process] = eventually(lambda: computing_processes(worker.pid))
    worker.terminate()
    assert worker.wait(PATIENCE_SECONDS) == 0
    assert not alive(process)
    assert fiberloom.show_job(job.id).status == "queued"
    assert "asked to stop" in log_of(job)


def test_sigkill_leaves_no_orphan_and_another_worker_takes_over(database, network, start_worker):
    make_it_eu(network)
    job, worker = fiberloom.submit_job(network, **ENDLESS), start_worker("--lease", "2")
    job_when(job, lambda now: now.cost)
    [process] = computing_processes(worker.pid)
    worker.kill()
    eventually(lambda: not alive(process))
    # So that the heir can finish.
    database.write(lambda tx: store.update_job(tx, job.id, **QUICK), Shared.DATABASE)

    fiberloom.run_worker(until_idle=True, lease_seconds=2)

    job = fiberloom.show_job(job.id)
    assert (job.status, job.attempt) == ("done", 2)
    assert [design.id for design in fiberloom.designs(network)] == [job.design]


def test_a_worker_keeps_its_design_through_an_outage(database, network, monkeypatch):
    """Neo4j goes away while the design is computed, and is still away when it is to be stored."""
    job, said, refused = fiberloom.submit_job(network, **QUICK), [], Counter()
    stop, attempts = threading.Event(), []

    def watched(transact):
        def counting_refusals(*arguments, **keywords):
            try:
                return transact(*arguments, **keywords)
            except fiberloom.DatabaseUnavailable:
                refused[threading.current_thread()] += 1
                raise

        return counting_refusals

    def unplug(design):
        attempts.append(threading.current_thread())
        relay.plugged.clear()
        eventually(lambda: len(refused) >= 2 or stop.is_set())  # the loop and the heartbeat
        return design

    executor = InProcess(unplug)
    with Relay() as relay, monkeypatch.context() as patch:
        for method in ("read_unchecked", "write"):
            patch.setattr(Database, method, watched(getattr(Database, method)))
        for variable, value in relay.environment.items():
            patch.setenv(variable, value)
        with ThreadPoolExecutor() as threads:
            worker = threads.submit(Worker(executor, 2, said.append).run, stop, until_idle=True)
            try:
                (attempt,) = eventually(lambda: attempts)
                eventually(lambda: refused[attempt] >= 2 or not attempt.is_alive())
                eventually(lambda: job.id in database.read(store_claims.backlog).overdue)
                assert attempt.is_alive(), said
                relay.plugged.set()
                worker.result(PATIENCE_SECONDS)
            finally:
                stop.set()
    job = fiberloom.show_job(job.id)
    assert (job.status, job.attempt, len(executor.tasks)) == ("done", 1, 1)
    assert any("keeps trying" in line for line in said)
    assert [design.id for design in fiberloom.designs(network)] == [job.design]
    assert fiberloom.verify(job.design) == []
