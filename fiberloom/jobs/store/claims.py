"""Which worker holds which job.

A network has one writer at a time, so testing a job and then changing it cannot race. Each
claim raises the job's attempt number, and a worker may write only while that is still its own.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta

from cypher.database import Transaction
from fiberloom.jobs.records import Job
from fiberloom.jobs.store import jobs as store
from fiberloom.jobs.store.shared import database_time, stamp

LEASE_SECONDS = 15.0
MAX_TAKEOVERS = 2


class JobLost(Exception):
    """The job was cancelled, deleted or taken over, so this attempt must store nothing."""


@dataclass(frozen=True, slots=True)
class Claim:
    job: Job
    network_id: str
    skip_unchanged: bool
    keep: int | None = None


@dataclass(frozen=True, slots=True)
class Backlog:
    """The ids of unfinished jobs, oldest first."""

    ready: list[str]
    overdue: list[str]  # running, but their lease has ended
    networks: dict[str, str]  # of every one


def backlog(tx: Transaction) -> Backlog:
    rows = tx.rows(
        """
        MATCH (job:Fiberloom:Unfinished)
        RETURN job.id AS id, job.status AS status, job.schedule AS schedule, job.network AS network,
            datetime(job.lease_until) < datetime.realtime() AS overdue
        ORDER BY job.submitted
        """
    )
    # A redesign starts from the one before it, so a schedule runs one job at a time.
    busy = {row["schedule"] for row in rows if row["status"] == "running"} - {None}
    return Backlog(
        [row["id"] for row in rows if row["status"] == "queued" and row["schedule"] not in busy],
        [row["id"] for row in rows if row["overdue"]],
        {row["id"]: row["network"] for row in rows},
    )


def claim_next(
    tx: Transaction, worker: str, lease_seconds: float, network: str | None = None
) -> Claim | None:
    waiting = backlog(tx)
    ready = [job_id for job_id in waiting.ready if network in (None, waiting.networks[job_id])]
    if not ready:
        return None
    attempt = store.load_job(tx, ready[0]).attempt + 1
    store.update_job(
        tx,
        ready[0],
        f"Started by worker {worker} (attempt {attempt}).",
        status="running",
        attempt=attempt,
        worker=worker,
        started=stamp(database_time(tx)),
        lease_until=_lease_end(tx, lease_seconds),
        stage="starting",
    )
    [row] = tx.rows(
        """
        MATCH (job:Fiberloom {uid: $uid})-[:FOR]->(network) SET job.revision = network.revision
        RETURN job.network_id AS network_id, job.keep AS keep,
            coalesce(job.skip_unchanged, false) AS skip_unchanged
        """,
        uid=store.job_uid(ready[0]),
    )
    return Claim(store.load_job(tx, ready[0]), **row)


def renew(tx: Transaction, job: Job, lease_seconds: float) -> None:
    """The first step of every write that a worker makes for a job. Raises `JobLost`."""
    if not tx.rows(
        """
        MATCH (job:Fiberloom {uid: $uid}) WHERE job.status = 'running' AND job.attempt = $attempt
        SET job.lease_until = $until
        RETURN job.id
        """,
        uid=store.job_uid(job.id),
        attempt=job.attempt,
        until=_lease_end(tx, lease_seconds),
    ):
        raise JobLost


def is_done(tx: Transaction, job: Job) -> bool:
    """Whether this very attempt has stored the job's result."""
    query = "MATCH (job:Fiberloom {uid: $uid, status: 'done', attempt: $attempt}) RETURN job.id"
    return bool(tx.rows(query, uid=store.job_uid(job.id), attempt=job.attempt))


def release_overdue(tx: Transaction, job_ids: Collection[str]) -> None:
    """Take these jobs from their workers, unless a lease has been renewed meanwhile."""
    for job_id in backlog(tx).overdue:
        if job_id in job_ids:
            worker = store.load_job(tx, job_id).worker
            release_lost(tx, job_id, f"Worker {worker} fell silent and its lease ended.")


def release_lost(tx: Transaction, job_id: str, cause: str) -> None:
    """Queue the job again, unless it looks like the reason why its workers die."""
    [row] = tx.rows(
        """
        MATCH (job:Fiberloom {uid: $uid})
        SET job.workers_lost = job.workers_lost + 1
        RETURN job.workers_lost AS lost
        """,
        uid=store.job_uid(job_id),
    )
    if row["lost"] <= MAX_TAKEOVERS:
        requeue(tx, job_id, cause)
        return
    error = (
        f"Given up after losing {row['lost']} workers. {cause} "
        "Check that the workers have enough memory, then submit it again."
    )
    store.end_job(tx, job_id, "failed", error, error=error)


def requeue(tx: Transaction, job_id: str, cause: str) -> None:
    cleared = dict.fromkeys(["worker", "started", "lease_until", "stage", "cost", "lower_bound"])
    store.update_job(
        tx,
        job_id,
        f"{cause} Queued again.",
        status="queued",
        **cleared,
        **store.trace_properties(()),
    )


def _lease_end(tx: Transaction, lease_seconds: float) -> str:
    return stamp(database_time(tx) + timedelta(seconds=lease_seconds))
