"""Store finished work once, through an outage, and keep it in files if it cannot be stored."""

import json
import re
import secrets
import shlex
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from cypher.database import Transaction, connect
from cypher.stalls import lock_timeout
from design.model import Design
from design.reports.as_json import design_json
from design.store import designs as store
from design.verify import verify
from fiberloom_common import settings
from fiberloom_common.errors import (
    Conflict,
    DatabaseBusy,
    DatabaseUnavailable,
    FiberloomError,
    NotFound,
)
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


class _InOutage(NotStored, DatabaseUnavailable):
    """Neo4j stayed away."""


class _ForWhatIsGone(NotStored, NotFound):
    """The network was deleted meanwhile, or its revision pruned."""


class _InConflict(NotStored, Conflict):
    """The network was replaced by another of its name."""


def _not_stored(cause: FiberloomError, message: str) -> NotStored:
    """Return an error that is also of the cause's kind, for the programs that catch that."""
    kinds = ((DatabaseUnavailable, _InOutage), (NotFound, _ForWhatIsGone), (Conflict, _InConflict))
    return next((both for kind, both in kinds if isinstance(cause, kind)), NotStored)(message)


def store_design(
    network: Network,
    design: Design,
    design_id: str | None = None,
    on_verified: Callable[[], object] = lambda: None,
) -> Design:
    """Verify and store a design, and return it with its id. Raise `NotStored` if that fails.

    `on_verified` is called on another thread while the design is written. So it cannot hold up
    the commit, and its error is raised only once the design is stored.
    """
    with ThreadPoolExecutor(1) as pool:
        verdict = pool.submit(verify, network, design)
        told = pool.submit(lambda: None if verdict.result() else on_verified())
        stored = Finished(
            network.name,
            save=lambda tx: store.save_design(
                tx, network, design, design_id, verdict, database=connect()
            ),
            is_stored=lambda tx, saved: store.design_exists(tx, saved.id),
            designs=lambda: [design],
        ).store()
    told.result()
    return stored


@dataclass(slots=True)
class Finished(Generic[Stored]):
    """A design or a plan that has been made, and is yet to be stored."""

    network: str
    save: Callable[[Transaction], Stored]
    is_stored: Callable[[Transaction, Stored], bool]  # whether the `save` that gave this committed
    designs: Callable[[], Sequence[Design]]  # for the files
    _files: tuple[Path, ...] = field(default=(), init=False)
    _unconfirmed: Stored | None = field(default=None, init=False)  # its commit got no answer

    def store(self) -> Stored:
        """Store it, or raise `NotStored`. An outage is waited out for `OUTAGE_S`."""
        with ExitStack() as stack:
            try:
                return self.keep_trying(lambda text: stack.enter_context(waiting(text)))
            except store.FailedVerification:
                raise
            except FiberloomError as cause:
                error = _not_stored(cause, f"{cause}\n{self.keep()}")
                error.files = self._files
                raise error from cause
            except Exception as bug:
                bug.add_note(self.keep())
                raise

    def keep_trying(
        self, say: Callable[[str], object], until: threading.Event | None = None
    ) -> Stored:
        """Store it, or raise the last error. `say` is told once that it has to wait.

        It waits for Neo4j `until` that event, or without one for `OUTAGE_S`. The files are written
        before the wait, so that to end the process then loses nothing.
        """
        first_failure = None
        other_errors = 0
        while True:
            is_last_try = until is not None and until.is_set()
            try:
                with lock_timeout(_LOCK_TIMEOUT_S):
                    stored = connect().write(self._save_once, self.network)
            except store.FailedVerification:
                raise
            except FiberloomError as error:
                if first_failure is None:
                    first_failure = time.monotonic()
                    self._write_files()
                    kept = f", and keeping it in {self._place()} meanwhile" if self._files else ""
                    say(f"Waiting for Neo4j to store the result{kept}")
                if until is None:
                    is_late = time.monotonic() - first_failure >= OUTAGE_S
                    is_last_try = is_late or isinstance(error, DatabaseBusy)
                # A server that is going down may fail one transaction with any error.
                other_errors += not isinstance(error, DatabaseUnavailable)
                if is_last_try or other_errors > 1:
                    raise
                time.sleep(RETRY_S)
            else:
                _remove(self._files)
                return stored

    def keep(self) -> str:
        """Write the files if they are not written yet. Return where they are, and what to do."""
        self._write_files()
        if not self._files:
            return f"No file of it could be written either, in {settings.home()} or elsewhere."
        arguments = shlex.join([self.network, str(self._files[0])])
        run = f"run `fiberloom evaluate {arguments}`"
        if len(self._files) == 1:
            text = f"The design is kept in {self._place()}. To store it later, {run}."
        else:
            text = (
                f"The plan's years are kept in {self._place()}, a file each. Each can be stored "
                f"later as a design. For the first, {run}."
            )
        if self._unconfirmed is not None:
            text += " Look first whether it is stored after all: Neo4j did not confirm its commit."
        return text

    def _save_once(self, tx: Transaction) -> Stored:
        """Save it, unless the try before did commit and only the answer was lost.

        That try held the network's lock, which this one has now, so its commit is over.
        """
        if self._unconfirmed is None or not self.is_stored(tx, self._unconfirmed):
            self._unconfirmed = None  # in case `save` fails
            self._unconfirmed = self.save(tx)
        return self._unconfirmed

    def _place(self) -> Path:
        return self._files[0] if len(self._files) == 1 else self._files[0].parent

    def _write_files(self) -> None:
        """Write the designs to the first folder that takes them. The home's disk may be full."""
        if self._files:
            return
        designs = self.designs()
        stem = re.sub(r"[^a-z0-9]+", "-", self.network.lower())[:16].strip("-") or "design"
        stem += f"-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
        names = [f"{stem}/{one.year}.json" for one in designs] if designs[1:] else [f"{stem}.json"]
        for find_folder in (lambda: settings.home() / "unstored", Path.cwd, tempfile.gettempdir):
            paths: tuple[Path, ...] = ()
            try:
                paths = tuple(Path(find_folder(), name) for name in names)
                for path, design in zip(paths, designs, strict=True):
                    write_file(path, json.dumps(design_json(design)), PRIVATE)
            except (OSError, FiberloomError):
                _remove(paths)
            else:
                self._files = paths
                return


def _remove(files: Sequence[Path]) -> None:
    """Remove a design's file, or the files of a plan's years with their folder."""
    with suppress(OSError):
        for path in files:
            path.unlink(missing_ok=True)
        if len(files) > 1:
            files[0].parent.rmdir()
