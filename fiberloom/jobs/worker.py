"""The loop that fires schedules, claims jobs, takes over those of dead workers, and sweeps up."""

import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from cypher import deleting
from cypher.database import Database, Result, Transaction, Work, connect, respecting_stop
from cypher.stalls import lock_timeout
from fiberloom.jobs.attempt import HEARTBEAT_SECONDS, Attempt
from fiberloom.jobs.store import claims as store_claims
from fiberloom.jobs.store import schedules as store_schedules
from fiberloom.jobs.store.claims import Backlog, Claim
from fiberloom.jobs.store.shared import database_time
from fiberloom.jobs.task import Executor, failure_of
from fiberloom_common.errors import DatabaseBusy, InputError

LEASE_RANGE_SECONDS = (2.0, 86_400.0)
POLL_SECONDS = 0.4
OUTAGE_POLL_SECONDS = 2.0
TURN_SECONDS = 1.0
HAND_BACK_SECONDS = 10.0
# Leases run out while Neo4j is away or busy with a long write; live workers get to renew first.
GRACE_SECONDS = 6 * HEARTBEAT_SECONDS


class Worker:
    def __init__(
        self,
        executor: Executor,
        lease_seconds: float,
        say: Callable[[str], None] | None,
        heartbeat: Path | None = None,
    ) -> None:
        shortest, longest = LEASE_RANGE_SECONDS
        if not shortest <= lease_seconds <= longest:
            raise InputError(f"--lease must be {shortest:g} to {longest:g} s, not {lease_seconds}.")
        self.name = f"{socket.gethostname()}:{os.getpid()}"
        self._executor = executor
        self._heartbeat = heartbeat
        self._lease_seconds = lease_seconds
        self._say = say or (lambda _: None)
        self._running: dict[Attempt, threading.Thread] = {}
        self._overdue_since: dict[str, float] = {}
        self._trouble = ""

    def run(self, stop: threading.Event, until_idle: bool) -> None:
        self._say(f"Worker {self.name} is waiting for jobs.")
        with respecting_stop():
            try:
                while not stop.is_set():
                    if self._poll() and until_idle:
                        return
                    stop.wait(OUTAGE_POLL_SECONDS if self._trouble else POLL_SECONDS)
            finally:
                self._hand_back()

    def _poll(self) -> bool:
        """Start whatever can be started. True when there is nothing left to do anywhere."""
        self._running = {a: thread for a, thread in self._running.items() if thread.is_alive()}
        try:
            database = connect()
            self._fire_schedules(database)
            backlog = database.read(store_claims.backlog)
            self._take_over(database, backlog)
            self._claim(database, backlog)
            with lock_timeout(TURN_SECONDS):
                swept = deleting.sweep(database, TURN_SECONDS)
            if self._heartbeat:
                self._heartbeat.touch()
        except Exception as error:  # nothing may end a worker that is left alone for years
            self._overdue_since.clear()
            self._report_trouble(f"{failure_of(error).message} The worker keeps trying.")
            return False
        self._report_trouble("")
        return swept and not backlog.networks

    def _report_trouble(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._say(trouble or "The worker is back at work.")
        self._trouble = trouble

    def _fire_schedules(self, database: Database) -> None:
        def fire(tx: Transaction, network: str) -> list[str]:
            return store_schedules.fire_due(tx, database_time(tx), network)

        due = database.read(lambda tx: store_schedules.due(tx, database_time(tx)))
        for network in dict.fromkeys(row["schedule"]["network"] for row in due):
            for job_id in _unless_busy(database, partial(fire, network=network), network) or ():
                self._say(f"Job {job_id}: queued by its schedule")

    def _take_over(self, database: Database, backlog: Backlog) -> None:
        now = time.monotonic()
        own = {attempt.job.id for attempt in self._running}
        self._overdue_since = {
            job: self._overdue_since.get(job, now) for job in backlog.overdue if job not in own
        }
        grace = min(GRACE_SECONDS, self._lease_seconds / 2)
        for job_id, since in self._overdue_since.items():
            if now - since > grace:
                release = partial(store_claims.release_overdue, job_ids=[job_id])
                _unless_busy(database, release, backlog.networks[job_id])

    def _claim(self, database: Database, backlog: Backlog) -> None:
        claim_next = partial(
            store_claims.claim_next, worker=self.name, lease_seconds=self._lease_seconds
        )
        passed_over = set()
        for network in (backlog.networks[job_id] for job_id in backlog.ready):
            if len(self._running) >= self._executor.slots():
                return
            if network in passed_over:
                continue
            if claim := _unless_busy(database, partial(claim_next, network=network), network):
                self._start(claim)
            else:
                passed_over.add(network)

    def _start(self, claim: Claim) -> None:
        self._say(f"Job {claim.job.id}: designing {claim.job.network}")
        attempt = Attempt(claim, self._executor, self._lease_seconds, self._say)
        self._running[attempt] = threading.Thread(target=attempt.run, daemon=True)
        self._running[attempt].start()

    def _hand_back(self) -> None:
        for attempt in self._running:
            attempt.stop.set()
        deadline = time.monotonic() + HAND_BACK_SECONDS
        for attempt, thread in self._running.items():
            thread.join(max(0.0, deadline - time.monotonic()))
            if thread.is_alive():  # it may be storing, and ends with the process
                attempt.keep_result()


def _unless_busy(database: Database, work: Work[Result], network: str) -> Result | None:
    """One network's long write must not keep the worker from the others."""
    with suppress(DatabaseBusy), lock_timeout(TURN_SECONDS):
        return database.write(work, network)
    return None
