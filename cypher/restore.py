"""Restore a backup: load it unseen beside the data, and then switch."""

import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

from cypher import deleting, schema, switch
from cypher.backup_file import Entry, Header, damaged, read_backup_file
from cypher.database import Database, Shared, Transaction
from cypher.transaction import BATCH_NODES
from fiberloom_common.errors import Conflict, FiberloomError
from fiberloom_common.files import PRIVATE, write_file
from fiberloom_common.waiting import waiting

_LOADS = {
    "node": f"""UNWIND $rows AS row
        CREATE (n:{switch.STAGED}) SET n = row[2], n.staged_labels = row[1]
        RETURN count(*) AS count""",
    "relationship": f"""UNWIND $rows AS row
        MATCH (start:{switch.STAGED} {{uid: row[0]}}) UNWIND row[1] AS leaving
        MATCH (end:{switch.STAGED} {{uid: leaving[1]}})
        CREATE (start)-[r:$(leaving[0])]->(end) SET r = leaving[2]
        RETURN count(*) AS count""",
}

Statement = tuple[str, list[Any], int]  # the kind of entry, its rows, and how many they hold


def restore(database: Database, path: Path, *, replace: bool) -> None:
    """Put the backup in the place of all that is ours, whole or not at all."""
    header, entries = read_backup_file(path)
    schema.refuse_newer(header.schema, database.migrations, "The backup")
    database.declare_indexes()
    loading = _Loading(database, path, header, replace)
    with waiting("Loading the backup") as say:
        try:
            loading.load(entries)
        except Exception:
            with suppress(FiberloomError):
                loading.abandon()
            raise
        say("Putting the backup in place")
        loading.switch_over()
        say("The backup is in place. Removing what it has replaced")
        deleting.sweep(database)


class _Loading:
    """Its token is on the schema's node. A later restore takes over, and this one then fails."""

    def __init__(self, database: Database, path: Path, header: Header, replace: bool) -> None:
        self._database, self._path, self._header, self._replace = database, path, header, replace
        self._home, self._token = database.location.home, uuid.uuid4().hex

    def load(self, entries: Iterator[Entry]) -> None:
        write = partial(self._database.write, scope=Shared.UNSEEN)
        write(self._begin)
        for left in self._home.glob(switch.coming_users(self._home, "?" * len(self._token)).name):
            left.unlink(missing_ok=True)
        while write(self._clear):
            pass
        with ThreadPoolExecutor(1) as reader:  # reads on while the server writes
            coming = reader.submit(_next_batch, entries)
            while batch := coming.result():
                coming = reader.submit(_next_batch, entries)
                write(partial(self._stage, batch=batch))

    def switch_over(self) -> None:
        users = switch.coming_users(self._home, self._token)
        try:
            write_file(users, self._header.users or "", PRIVATE)
            self._database.write(self._commit, Shared.DATABASE)
        except Exception:
            with suppress(FiberloomError):
                if self.abandon():
                    users.unlink(missing_ok=True)
            raise
        switch.place_users(self._home, self._token)
        self._database.settle()

    def abandon(self) -> bool:
        """False if it is too late."""

        def forget(tx: Transaction) -> bool:
            if ours := schema.state(tx).get("restore") == self._token:
                switch.forget(tx)
            return ours

        abandoned = self._database.write(forget, Shared.UNSEEN)
        deleting.sweep(self._database)
        return abandoned

    def _begin(self, tx: Transaction) -> None:
        self._require_consent(tx)
        schema.record(tx, restore=self._token, restore_phase=switch.LOADING)
        self._renew(tx)

    def _clear(self, tx: Transaction) -> bool:
        """Of what an earlier restore had loaded when it was killed."""
        self._renew(tx)
        return deleting.delete_some(tx, f"MATCH (n:{switch.STAGED})")

    def _stage(self, tx: Transaction, batch: list[Statement]) -> None:
        from neo4j.exceptions import ConstraintError

        self._renew(tx)
        for kind, rows, count in batch:
            try:
                if tx.rows(_LOADS[kind], rows=rows)[0]["count"] != count:
                    raise damaged(self._path, "a relationship lacks one of its nodes")
            except ConstraintError as error:
                raise damaged(self._path, "a node is in it twice") from error

    def _commit(self, tx: Transaction) -> None:
        self._renew(tx)
        self._require_consent(tx)
        schema.record(tx, restore_phase=switch.RETIRING, restore_schema=self._header.schema)

    def _renew(self, tx: Transaction) -> None:
        if not tx.rows(
            """MATCH (s:Fiberloom {uid: $uid}) WHERE s.restore = $token
            SET s.restore_seen = timestamp() RETURN s.uid""",
            uid=schema.UID,
            token=self._token,
        ):
            raise FiberloomError(
                "This restore has changed nothing: another one has begun since, or it was silent "
                f"for over {deleting.ABANDONED_S // 60} minutes. Run it again if you still want it."
            )

    def _require_consent(self, tx: Transaction) -> None:
        if self._replace:
            return
        networks = len(tx.rows("MATCH (n:Fiberloom:Network) RETURN n.uid"))
        held = [f"{networks} network{'s' * (networks != 1)}"] if networks else []
        if switch.users_file(self._home).exists():
            held.append("the dashboard's users")
        if held:
            raise Conflict(f"Restoring would replace what is here: {' and '.join(held)}.")


def _next_batch(entries: Iterator[Entry]) -> list[Statement]:
    batch = []
    for kind, run in groupby(islice(entries, BATCH_NODES), itemgetter(0)):
        own = list(run)
        batch.append((kind, own if kind == "node" else _by_start(own), len(own)))
    return batch


def _by_start(relationships: Iterable[Entry]) -> list[Any]:
    """Each start is then looked up once."""
    runs = groupby(relationships, itemgetter(1))
    return [[start, [entry[2:] for entry in run]] for start, run in runs]
