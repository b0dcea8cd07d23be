"""Bound each write's wait for a lock, and take the locks from a process that has fallen silent.

Each write has a watchdog thread, which polls the server's transactions while the write lasts. Each
poll's own transaction stays open until the next, as a heartbeat: its age tells others how long ago
the writer was last alive.
"""

import os
import re
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cypher.transaction import Transaction
from fiberloom_common.errors import DatabaseBusy
from fiberloom_common.waiting import waiting

if TYPE_CHECKING:
    import neo4j

SILENCE_S = 10.0  # after which a writer that is in the way is ended
STALL_S = 2.5  # after which a write counts as slow, and a silent one as stalled
_POLL_S = 0.2
_POLL_WITH_LOCK_S = 1.0
_RESTS_PER_POLL = 20  # a write at work goes unpolled for this many times as long as a poll took
_POLLS_TO_BE_SURE = 3  # a list of transactions is not of one moment, and may miss a heartbeat

_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId, metaData, status, elapsedTime
WHERE NOT status STARTS WITH 'Terminated'
RETURN transactionId AS id, metaData AS metadata, status,
    elapsedTime.milliseconds / 1000.0 AS age"""


@dataclass(frozen=True, slots=True)
class WaitLimits:
    """How a thread's writes may wait for a lock."""

    timeout_s: float = 60.0
    waiter_limit: threading.Semaphore | None = None
    """Shared by a web server's threads, of which only so many may wait behind a slow writer."""

    @property
    def is_web_request(self) -> bool:
        """Whether the thread serves a request, and so leaves long work to the workers."""
        return self.waiter_limit is not None


_wait_limits: ContextVar[WaitLimits | None] = ContextVar("wait_limits", default=None)


def current_wait_limits() -> WaitLimits:
    """Return the limits that `lock_timeout` has set for this thread, or else the defaults."""
    return _wait_limits.get() or WaitLimits()


@contextmanager
def lock_timeout(seconds: float, waiter_limit: threading.Semaphore | None = None) -> Iterator[None]:
    """Limit how long this thread's writes wait for a lock, within the block."""
    token = _wait_limits.set(WaitLimits(seconds, waiter_limit))
    try:
        yield
    finally:
        _wait_limits.reset(token)


@dataclass(frozen=True, slots=True)
class Writer:
    """A write in progress."""

    transaction: str  # Neo4j's id
    writes: str  # what it changes, in words
    process: str
    seconds: float  # since it began
    silent_seconds: float  # since its last heartbeat
    waits_for: tuple[str, ...]  # the ids of the transactions that block it

    @property
    def stalled(self) -> bool:
        return self.silent_seconds > STALL_S

    def __str__(self) -> str:
        silent = f", and has been silent for {self.silent_seconds:.0f} s" if self.stalled else ""
        return (
            f"{self.process}, which began to write {self.writes} {self.seconds:.0f} s ago{silent}"
        )


def writers(tx: Transaction) -> dict[str, Writer]:
    """Return Fiberloom's writes in progress, oldest first, by the token in their metadata."""
    rows = sorted(tx.rows(_TRANSACTIONS), key=lambda row: -row["age"])
    # Of a writer's heartbeats, the youngest comes last and is kept.
    heartbeat_ages = {row["metadata"].get("fiberloom_alive"): row["age"] for row in rows}
    by_token = {}
    for row in rows:
        metadata = row["metadata"]
        token = metadata.get("fiberloom_write")
        if isinstance(token, str):
            by_token[token] = Writer(
                transaction=row["id"],
                writes=str(metadata.get("writes")),
                process=str(metadata.get("process")),
                seconds=row["age"],
                silent_seconds=min(row["age"], heartbeat_ages.get(token, row["age"])),
                waits_for=tuple(re.findall(r"[\w.-]+-transaction-\d+", row["status"])),
            )
    return by_token


def terminate(tx: Transaction, ids: list[str]) -> None:
    """End these transactions on the server, which rolls them back and frees their locks."""
    tx.rows("TERMINATE TRANSACTIONS $ids", ids=ids)


class LockWaitFailed(DatabaseBusy):
    """A write has given up its wait for a lock. The message is whom it waited for."""

    def as_error(self, writes: str, seconds: float) -> DatabaseBusy:
        """Return the error for the user, once the write will not be tried again."""
        return DatabaseBusy(
            f"Waited {seconds:.0f} s to write {writes}, for {self}. Nothing was changed. "
            "Try again shortly; `fiberloom db status` shows who is writing."
        )


class Watchdog:
    """A thread beside one write transaction, which must begin with the watchdog's `metadata`.

    It sends the write's heartbeats. While the write is blocked, it ends any silent writer that is
    in the way, and it ends the write itself when that has waited as long as its limits allow.
    """

    def __init__(
        self, driver: "neo4j.Driver", database: str | None, writes: str, limits: WaitLimits
    ) -> None:
        self._driver = driver
        self._database = database
        self._limits = limits
        self._token = uuid.uuid4().hex
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, name="write-watchdog", daemon=True)
        self._blocked_since: float | None = None
        self._silent_polls: dict[str, int] = {}  # by blocker, the polls in a row it was silent at
        self._is_counted_as_waiter = False
        self._statements = 0
        self._while_blocked = ExitStack()  # closed when the write is no longer blocked
        self.transaction: Transaction | None = None  # the write's, once it has begun
        self.gave_up: LockWaitFailed | None = None
        self.metadata: dict[str, Any] = {
            "writes": writes,
            "process": f"process {os.getpid()} on {socket.gethostname()}",
            "fiberloom_write": self._token,
        }

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join(_POLL_WITH_LOCK_S)  # the driver must not be closed under it

    def _run(self) -> None:
        """Poll until the write ends. A write that ends quickly is never polled for."""
        if self._wait_for_next_poll():
            return
        from cypher.failures import DRIVER_ERRORS

        heartbeat = ExitStack()
        rest_until = 0.0
        with self._while_blocked:
            while not self._done.is_set():
                previous = heartbeat  # closed only once the next is open, so that there is no gap
                with suppress(*DRIVER_ERRORS), previous:  # the write itself reports an outage
                    heartbeat = ExitStack()
                    session = heartbeat.enter_context(self._driver.session(database=self._database))
                    poll = session.begin_transaction(metadata={"fiberloom_alive": self._token})
                    heartbeat.callback(poll.close)
                    began = time.monotonic()
                    if self._is_at_work() and (self._has_moved_on() or began < rest_until):
                        Transaction(poll).rows("RETURN 1")  # only the heartbeat
                    else:
                        # Neo4j reads every lock to list transactions, and a large write holds one
                        # for each relationship. Without a rest, the polls would take a whole core.
                        self._poll(Transaction(poll))
                        rest_s = (time.monotonic() - began) * _RESTS_PER_POLL
                        rest_until = time.monotonic() + (rest_s if self._is_at_work() else 0)
                self._wait_for_next_poll()
        with suppress(*DRIVER_ERRORS):
            heartbeat.close()

    def _wait_for_next_poll(self) -> bool:
        """Sleep until the next poll is due or the write ends. Return whether it has ended.

        A poll costs the server some 15 ms, so they are fewer once the write has its lock.
        """
        if self._done.wait(_POLL_S):
            return True
        return self._done.wait(_POLL_WITH_LOCK_S - _POLL_S if self._is_at_work() else 0)

    def _is_at_work(self) -> bool:
        """Return whether the write has its lock, and was not blocked at the last poll."""
        has_lock = self.transaction is not None and self.transaction.holds_lock
        return has_lock and self._blocked_since is None

    def _has_moved_on(self) -> bool:
        """Return whether the write has begun another statement since this was last asked."""
        before = self._statements
        self._statements = self.transaction.statements if self.transaction else 0
        return self._statements > before

    def _poll(self, tx: Transaction) -> None:
        """Find out whether the write is blocked and, if so, deal with its blockers or give up."""
        all_writers = writers(tx)
        this_write = all_writers.get(self._token)
        if this_write is None or not this_write.waits_for:
            self._blocked_since = None
            self._is_counted_as_waiter = False
            self._while_blocked.close()
            return
        if self._blocked_since is None:
            self._blocked_since = time.monotonic() - _POLL_S
            self._say = self._while_blocked.enter_context(waiting(""))
        blocking_ids = set(this_write.waits_for) - {this_write.transaction}
        blockers = [writer for writer in all_writers.values() if writer.transaction in blocking_ids]
        self._terminate_silent(tx, blockers)
        if blockers:
            who = str(blockers[0])
        else:
            who = f"another program's {', '.join(sorted(blocking_ids))}"
        if self._must_give_up(time.monotonic() - self._blocked_since, blockers):
            self.gave_up = LockWaitFailed(who)
            terminate(tx, [this_write.transaction])
        self._say(f"Waiting for {who}")

    def _terminate_silent(self, tx: Transaction, blockers: list[Writer]) -> None:
        """End each blocker that enough polls in a row have found silent."""
        self._silent_polls = {
            blocker.transaction: self._silent_polls.get(blocker.transaction, 0) + 1
            for blocker in blockers
            if blocker.silent_seconds > SILENCE_S
        }
        silent = [id_ for id_, polls in self._silent_polls.items() if polls >= _POLLS_TO_BE_SURE]
        if silent:
            terminate(tx, silent)

    def _must_give_up(self, waited_s: float, blockers: list[Writer]) -> bool:
        """Return whether the wait is over the lock timeout, or over the waiter limit."""
        if self._silent_polls:  # a blocker that is about to be ended is worth another second
            return waited_s > self._limits.timeout_s + 1
        if waited_s > self._limits.timeout_s:
            return True
        is_behind_slow_write = any(blocker.seconds > STALL_S for blocker in blockers)
        return is_behind_slow_write and not self._join_waiters()

    def _join_waiters(self) -> bool:
        """Count this write against the waiter limit while it is blocked. Return False if full."""
        limit = self._limits.waiter_limit
        if limit and not self._is_counted_as_waiter and limit.acquire(blocking=False):
            self._is_counted_as_waiter = True
            self._while_blocked.callback(limit.release)
        return limit is None or self._is_counted_as_waiter
