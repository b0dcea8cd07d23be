"""No write waits without bound, and one whose process has fallen silent loses its locks.

A write that lasts is accompanied by a thread, which looks at the server's transactions from time to
time. Each look stays open until the next, so its age tells others that the writer is alive.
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
STALL_S = 2.5
_LOOK_S, _LOOK_AT_WORK_S = 0.2, 1.0
_LOOKS_TO_BE_SURE = 3  # a list of transactions is not of one moment, and may miss a sign of life

_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId, metaData, status, elapsedTime
WHERE NOT status STARTS WITH 'Terminated'
RETURN transactionId AS id, metaData AS said, status, elapsedTime.milliseconds / 1000.0 AS age"""


@dataclass(frozen=True, slots=True)
class Patience:
    seconds: float = 60.0
    seats: threading.Semaphore | None = None
    """For a server's threads, of which only so many may sit out a stall."""


_patience: ContextVar[Patience | None] = ContextVar("patience", default=None)


def current_patience() -> Patience:
    return _patience.get() or Patience()


@contextmanager
def patience(seconds: float, seats: threading.Semaphore | None = None) -> Iterator[None]:
    """How long this thread's writes wait for a lock."""
    token = _patience.set(Patience(seconds, seats))
    try:
        yield
    finally:
        _patience.reset(token)


@dataclass(frozen=True, slots=True)
class Writer:
    """A write in progress."""

    transaction: str  # Neo4j's id
    writes: str
    process: str
    seconds: float
    silent_seconds: float
    waits_for: tuple[str, ...]  # transactions

    @property
    def stalled(self) -> bool:
        return self.silent_seconds > STALL_S

    def __str__(self) -> str:
        silent = f", and has been silent for {self.silent_seconds:.0f} s" if self.stalled else ""
        return (
            f"{self.process}, which began to write {self.writes} {self.seconds:.0f} s ago{silent}"
        )


def writers(tx: Transaction) -> dict[str, Writer]:
    """By the token that each has told the server, oldest first."""
    rows = sorted(tx.rows(_TRANSACTIONS), key=lambda row: -row["age"])
    heard = {row["said"].get("fiberloom_alive"): row["age"] for row in rows}
    return {
        token: Writer(
            row["id"],
            str(row["said"].get("writes")),
            str(row["said"].get("process")),
            row["age"],
            min(row["age"], heard.get(token, row["age"])),
            tuple(re.findall(r"[\w.-]+-transaction-\d+", row["status"])),
        )
        for row in rows
        if isinstance(token := row["said"].get("fiberloom_write"), str)
    }


def terminate(tx: Transaction, ids: list[str]) -> None:
    tx.rows("TERMINATE TRANSACTIONS $ids", ids=ids)


class Waited(DatabaseBusy):
    """A write has given up. The message is whom it waited for."""

    def as_error(self, writes: str, seconds: float) -> DatabaseBusy:
        return DatabaseBusy(
            f"Waited {seconds:.0f} s to write {writes}, for {self}. Nothing was changed. "
            "Try again shortly; `fiberloom db status` shows who is writing."
        )


class Watch:
    """The companion of one write transaction, which must begin with its `metadata`."""

    def __init__(
        self, driver: "neo4j.Driver", database: str | None, writes: str, limit: Patience
    ) -> None:
        self._driver, self._database, self._limit = driver, database, limit
        self._token, self._done = uuid.uuid4().hex, threading.Event()
        self._thread = threading.Thread(target=self._accompany, name="write-watch", daemon=True)
        self._blocked_since: float | None = None
        self._suspicion: dict[str, int] = {}
        self._seated, self._while_blocked = False, ExitStack()
        self.watched: Transaction | None = None
        self.gave_up: Waited | None = None
        self.metadata: dict[str, Any] = {
            "writes": writes,
            "process": f"process {os.getpid()} on {socket.gethostname()}",
            "fiberloom_write": self._token,
        }

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join(_LOOK_AT_WORK_S)  # the driver must not be closed under it

    def _accompany(self) -> None:
        if self._ends_before_next_look():
            return
        from cypher.failures import DRIVER_ERRORS

        last = ExitStack()
        with self._while_blocked:
            while not self._done.is_set():
                with suppress(*DRIVER_ERRORS), last:  # the write itself reports an outage
                    last = ExitStack()
                    session = last.enter_context(self._driver.session(database=self._database))
                    look = session.begin_transaction(metadata={"fiberloom_alive": self._token})
                    last.callback(look.close)
                    self._look(Transaction(look))
                self._ends_before_next_look()
        with suppress(*DRIVER_ERRORS):
            last.close()

    def _ends_before_next_look(self) -> bool:
        """A look costs the server some 15 ms, so they are fewer once the write has its lock."""
        if self._done.wait(_LOOK_S):
            return True
        at_work = self.watched and self.watched.holds_lock and self._blocked_since is None
        return self._done.wait(_LOOK_AT_WORK_S - _LOOK_S if at_work else 0)

    def _look(self, tx: Transaction) -> None:
        found = writers(tx)
        own = found.get(self._token)
        if own is None or not own.waits_for:
            self._blocked_since, self._seated = None, False
            self._while_blocked.close()
            return
        if self._blocked_since is None:
            self._blocked_since = time.monotonic() - _LOOK_S
            self._say = self._while_blocked.enter_context(waiting(""))
        others = set(own.waits_for) - {own.transaction}
        ahead = [one for one in found.values() if one.transaction in others]
        self._suspicion = {
            one.transaction: self._suspicion.get(one.transaction, 0) + 1
            for one in ahead
            if one.silent_seconds > SILENCE_S
        }
        if silent := [id_ for id_, looks in self._suspicion.items() if looks >= _LOOKS_TO_BE_SURE]:
            terminate(tx, silent)
        who = str(ahead[0]) if ahead else f"another program's {', '.join(sorted(others))}"
        waited = time.monotonic() - self._blocked_since
        # A holder that is about to be ended is worth another moment.
        allowed = self._limit.seconds + bool(self._suspicion)
        crowded = not self._suspicion and any(one.seconds > STALL_S for one in ahead)
        if waited > allowed or (crowded and not self._sits()):
            self.gave_up = Waited(who)
            terminate(tx, [own.transaction])
        self._say(f"Waiting for {who}")

    def _sits(self) -> bool:
        seats = self._limit.seats
        if seats and not self._seated and seats.acquire(blocking=False):
            self._seated = True
            self._while_blocked.callback(seats.release)
        return seats is None or self._seated
