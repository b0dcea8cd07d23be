"""Store finished work once, through an outage, and keep it in files if it cannot be stored."""

import json
import re
import secrets
import shlex
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from cypher.database import Transaction, connect
from cypher.stalls import lock_timeout
from design.model import Design
from design.reports.as_json import design_json
from design.store import designs as store
from fiberloom_common import settings
from fiberloom_common.errors import DatabaseBusy, DatabaseUnavailable, FiberloomError
from fiberloom_common.files import PRIVATE, write_file
from fiberloom_common.waiting import waiting
from inventory.model import Network

OUTAGE_S = 120.0  # enough for a server to restart and recover, or a cluster to elect a leader
RETRY_S = 1.0
_LOCK_TIMEOUT_S = 600

Stored = TypeVar("Stored")


class NotStored(FiberloomError):
    """A finished design or plan could not be stored.

    `files` holds the design, or each year of the plan, as `evaluate` takes it. It is empty only
    if no folder could be written to.
    """

    files: tuple[Path, ...] = ()


class _NotStoredInOutage(NotStored, DatabaseUnavailable):
    """Still a `DatabaseUnavailable`, for the programs that catch that."""


def store_design(network: Network, design: Design) -> Design:
    """Verify and store a design, and return it with its id. Raise `NotStored` if that fails."""
    return Finished(
        network.name,
        save=lambda tx: store.save_design(tx, network, design),
        is_stored=lambda tx, saved: store.design_exists(tx, saved.id),
        designs=lambda: [design],
    ).store()


@dataclass(slots=True)
class Finished(Generic[Stored]):
    """A design or a plan that has been made, and is yet to be stored."""

    network: str
    save: Callable[[Transaction], Stored]
    is_stored: Callable[[Transaction, Stored], bool]  # whether the `save` that gave this committed
    designs: Callable[[], Sequence[Design]]  # for the files
    files: tuple[Path, ...] = field(default=(), init=False)
    _saved: list[Stored] = field(default_factory=list, init=False)

    def store(self) -> Stored:
        """Store it, or raise `NotStored`. An outage is waited out for `OUTAGE_S`."""
        with ExitStack() as stack:
            try:
                return self.store_within(OUTAGE_S, lambda text: stack.enter_context(waiting(text)))
            except store.FailedVerification:
                raise
            except FiberloomError as error:
                raise self.not_stored(error) from error

    def store_within(
        self, outage_s: float, say: Callable[[str], object], stop: threading.Event | None = None
    ) -> Stored:
        """Try until it is stored, or raise the last error. `say` is told once that it waits.

        The files are written before the wait, so that to end the process then loses nothing.
        """
        stop = stop or threading.Event()
        deadline = None
        other_errors = 0
        while True:
            try:
                with lock_timeout(_LOCK_TIMEOUT_S):
                    stored = connect().write(self._save_once, self.network)
            except (store.FailedVerification, DatabaseBusy):
                raise
            except FiberloomError as error:
                if deadline is None:
                    deadline = time.monotonic() + outage_s
                    self._write_files()
                    kept = f". Meanwhile the work is in {self._place()}" if self.files else ""
                    say(f"Waiting for Neo4j to store the result{kept}")
                # A server that is going down may fail a transaction with any error.
                other_errors += not isinstance(error, DatabaseUnavailable)
                if other_errors > 1 or time.monotonic() >= deadline or stop.wait(RETRY_S):
                    raise
            else:
                self._remove_files()
                return stored

    def not_stored(self, cause: Exception) -> NotStored:
        """Write the files if need be, and return the error that gives the cause and names them."""
        self._write_files()
        kind = _NotStoredInOutage if isinstance(cause, DatabaseUnavailable) else NotStored
        error = kind(f"{cause}\n{self.whereabouts()}")
        error.files = self.files
        return error

    def whereabouts(self) -> str:
        """Say where the work is, and how to store it from there."""
        if not self.files:
            return f"Nor could the work be written to a file, in {settings.home()} or elsewhere."
        arguments = shlex.join([self.network, str(self.files[0])])
        run = f"run `fiberloom evaluate {arguments}`"
        if len(self.files) == 1:
            return f"The design is kept in {self._place()}. To store it later, {run}."
        return (
            f"The plan's years are kept in {self._place()}, a file each. Each can be stored later "
            f"as a design. For the first, {run}."
        )

    def _save_once(self, tx: Transaction) -> Stored:
        """Save it, unless an earlier try did commit and only the answer was lost.

        That commit held the network's lock, which this transaction now has, so it is over.
        """
        for saved in self._saved:
            if self.is_stored(tx, saved):
                return saved
        self._saved.append(self.save(tx))
        return self._saved[-1]

    def _place(self) -> Path:
        return self.files[0] if len(self.files) == 1 else self.files[0].parent

    def _write_files(self) -> None:
        """Write the designs to the first folder that takes them. The home's disk may be full."""
        if self.files:
            return
        designs = self.designs()
        stem = re.sub(r"[^a-z0-9]+", "-", self.network.lower())[:16].strip("-") or "design"
        stem += f"-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
        for find_folder in (lambda: settings.home() / "unstored", Path.cwd, tempfile.gettempdir):
            try:
                for design in designs:
                    name = f"{stem}/{design.year}.json" if len(designs) > 1 else f"{stem}.json"
                    path = Path(find_folder(), name)
                    write_file(path, json.dumps(design_json(design)), PRIVATE)
                    self.files += (path,)
            except (OSError, FiberloomError):
                self._remove_files()
            else:
                return

    def _remove_files(self) -> None:
        with suppress(OSError):
            for path in self.files:
                path.unlink()
            if len(self.files) > 1:
                self._place().rmdir()
        self.files = ()
