"""A client or a worker for the harness to kill: `python -m tests.faults.actor client|worker`.

It is the product, watched, and unchanged but that it writes some small designs in pieces. Each line
that it prints is an event. A transaction that writes an inventory or a design tells of each
`statement` from its first write on, those of its pieces too, then of its `commit` and its `end`.
The client adds `acknowledged` or `refused` when a call returns.

A restore or a prune has many transactions. Its `commit` is that after which it cannot be undone,
and its `end` that of the call.
"""

import json
import os
import re
import sys
import threading
import time
from contextlib import contextmanager, nullcontext

import fiberloom
from cypher.database import Database, Transaction
from cypher.locks import PieceOf
from design.store import designs, parts

LEASE_SECONDS = 2
SMALL_PIECE = 300
UPKEEP = ("restore", "prune")
_current = threading.local()


def tell(event, **details):
    os.write(1, f"{json.dumps({'event': event, 'at': time.monotonic(), **details})}\n".encode())


def _tell_if_writing(event):
    if package := getattr(_current, "package", None):
        tell(event, package=package)


def watch_writes():
    stream, write = Transaction.stream, Database.write

    def watched_stream(self, cypher, params):
        package = sys._getframe(2).f_globals["__name__"].partition(".")[0]
        writes = package in ("inventory", "design") and re.search(r"\b(CREATE|MERGE|SET)\b", cypher)
        if writes and not getattr(_current, "package", None):
            _current.package = package
        if not getattr(_current, "decided", False):
            _tell_if_writing("statement")
        if "SET n:Deleted" in cypher or "restore_schema" in params.get("changes", ()):
            _current.deciding = True
        return stream(self, cypher, params)

    def watched_write(self, work, scope):
        def upkeep_work(tx):
            result = work(tx)
            if _current.deciding and not _current.decided:
                _current.decided = True
                _tell_if_writing("commit")
            return result

        if isinstance(scope, PieceOf):
            return write(self, work, scope)
        if getattr(_current, "package", None) == "upkeep":
            return write(self, upkeep_work, scope)

        def watched_work(tx):
            result = work(tx)
            _tell_if_writing("commit")
            return result

        try:
            return write(self, watched_work, scope)
        finally:
            _tell_if_writing("end")
            _current.package = None

    Transaction.stream, Database.write = watched_stream, watched_write


def write_some_in_pieces():
    """Two designs in three, by their seed, are written as a large one is."""
    write_design, usual_size = designs.write_design, parts.PIECE_SIZE

    def write(tx, source, database):
        in_pieces = database and source.design.options.seed % 3
        parts.PIECE_SIZE = SMALL_PIECE if in_pieces else usual_size
        write_design(tx, source, database)

    designs.write_design = write


@contextmanager
def _watching_upkeep():
    _current.package, _current.deciding, _current.decided = "upkeep", False, False
    try:
        yield
    finally:
        _tell_if_writing("end")
        _current.package, _current.decided = None, False


def client():
    for line in sys.stdin:
        function, args, keywords = json.loads(line)
        try:
            with _watching_upkeep() if function in UPKEEP else nullcontext():
                result = getattr(fiberloom, function)(*args, **keywords)
        except (fiberloom.DatabaseUnavailable, fiberloom.NotStored) as error:
            tell("refused", error=str(error))
        else:
            tell("acknowledged", design=getattr(result, "id", None))


def worker():
    stop = threading.Event()
    threading.Thread(target=lambda: (sys.stdin.read(), stop.set()), daemon=True).start()
    fiberloom.run_worker(lease_seconds=LEASE_SECONDS, stop=stop, parallel=1)


if __name__ == "__main__":
    watch_writes()
    write_some_in_pieces()
    {"client": client, "worker": worker}[sys.argv[1]]()
