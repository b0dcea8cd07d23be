"""Back up all that is ours, over Bolt, so that any running server will do.

Designs are nearly all of the data, and never change. So they are copied while others write, and
only the rest is read with writers shut out.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from cypher import deleting, schema, switch
from cypher.backup_file import BackupHeader, Entry, Piece, Spool, damaged, read_backup_file
from cypher.database import Database, Shared, Transaction
from fiberloom_common.errors import DatabaseBusy, InputError
from fiberloom_common.files import PRIVATE, replacing
from fiberloom_common.waiting import waiting

_ROUNDS = 20  # of trying to take a snapshot
_ROUNDS_OF_COPYING = 3  # after which new designs are copied with writers shut out
# The labels of a design's parts. Not its planned demands, which commissioning changes.
_PART = "Route|Equipment|System|Trunk|Segment"

_ALL = "MATCH (n:Fiberloom) WHERE n.uid <> $schema"
_ALL_BUT_PARTS = f"MATCH (n:Fiberloom&!{_PART.replace('|', '&!')}) WHERE n.uid <> $schema"
_NODE = "RETURN labels(n), properties(n)"
_RELATIONSHIP = "RETURN n.uid, type(r), other.uid, properties(r)"
_LEAVING = f"MATCH (n)-[r]->(other:Fiberloom) {_RELATIONSHIP}"
# Each dump is a kind of entry, and the query that lists those entries.
_EVERYTHING = ("node", f"{_ALL} {_NODE}"), ("relationship", f"{_ALL} {_LEAVING}")
_WHAT_CHANGES = (
    ("node", f"{_ALL_BUT_PARTS} {_NODE}"),
    ("relationship", f"{_ALL_BUT_PARTS} AND NOT n:Design {_LEAVING}"),
    ("relationship", f"MATCH (n:Fiberloom:Design)-[r:ASSESSED_BY]->(other) {_RELATIONSHIP}"),
)
_DESIGNS = "MATCH (d:Fiberloom:Design) RETURN d.design_id AS id, elementId(d) AS node"
_OF_DESIGN = f"""
MATCH (n:Fiberloom {{design_id: $id}}) WHERE n:Design|{_PART}
{_NODE}, [(n)-[r]->(other:Fiberloom) WHERE type(r) <> 'ASSESSED_BY'
    | [type(r), other.uid, properties(r)]]"""

DesignKey = tuple[str, str]  # its id and its node's, since a restore may bring another of that id


@dataclass(frozen=True, slots=True)
class BackupSummary:
    """What a backup file holds."""

    path: str
    created: str  # ISO 8601, UTC
    schema_version: int
    networks: int
    designs: int
    nodes: int
    relationships: int
    users: bool
    """Whether it holds the dashboard's users."""


def back_up(database: Database, path: Path) -> BackupSummary:
    """Write a consistent snapshot of the database to a file, and verify it by reading it back."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is not a plain file. Give the name of a file to write.")
    with (
        waiting("Backing up") as say,
        replacing(path, PRIVATE) as temporary,  # a backup holds password hashes
        Spool(temporary.parent) as spool,
    ):
        header, pieces = _Snapshot(database, spool).take()
        spool.write_backup(temporary, header, pieces)
        say("Reading the backup back")
        return inspect(temporary, shown_as=path)


class _Snapshot:
    """Copies the database into a spool as it is at one moment, and shuts writers out briefly."""

    def __init__(self, database: Database, spool: Spool) -> None:
        self._database = database
        self._spool = spool
        self._designs: dict[DesignKey, Piece] = {}  # those copied so far
        self._missing: list[DesignKey] = []  # those that the last round found uncopied

    def take(self) -> tuple[BackupHeader, list[Piece]]:
        """Return the backup's header and its pieces in the spool.

        Each round tries to finish under the lock of the whole database. If designs are missing, it
        gives the lock up and copies them while others write.
        """
        database = self._database
        for rounds_done in range(_ROUNDS):
            for network in database.read(deleting.unswept):
                deleting.sweep_network(database, network)
            finish = partial(self._finish, copy_missing=rounds_done >= _ROUNDS_OF_COPYING)
            if snapshot := database.write(finish, Shared.DATABASE):
                return snapshot
            for key in self._missing:
                database.read(partial(self._copy_design, key=key))
        raise DatabaseBusy("No backup was made, since others keep deleting. Try again later.")

    def _finish(
        self, tx: Transaction, copy_missing: bool
    ) -> tuple[BackupHeader, list[Piece]] | None:
        """Copy all that can change, with writers shut out.

        Return None if a deletion is still to be swept, or designs are missing and may not be
        copied now.
        """
        designs = [(row["id"], row["node"]) for row in tx.rows(_DESIGNS)]
        self._missing = [key for key in designs if key not in self._designs]
        if deleting.unswept(tx) or (self._missing and not copy_missing):
            return None
        for key in self._missing:
            self._copy_design(tx, key)
        pieces = [self._spool.add(_entries(tx, _WHAT_CHANGES))]
        pieces += [self._designs[key] for key in designs]
        # The schema's node is not backed up.
        (stored,) = tx.rows("MATCH (n:Fiberloom) RETURN count(n) - 1 AS nodes")
        if stored["nodes"] != sum(piece.nodes for piece in pieces):  # changed by another program
            pieces = [self._spool.add(_entries(tx, _EVERYTHING))]
        users_file = switch.users_file(self._database.location.home)
        users = users_file.read_bytes().decode() if users_file.exists() else None
        created = datetime.now(UTC).isoformat(timespec="seconds")
        return BackupHeader(
            schema.latest_version(self._database.migrations), created, users
        ), pieces

    def _copy_design(self, tx: Transaction, key: DesignKey) -> None:
        design_id, _ = key
        self._designs[key] = self._spool.add(_design_entries(tx, design_id))


def _entries(tx: Transaction, dumps: tuple[tuple[str, str], ...]) -> Iterator[Entry]:
    """Yield the entries that each of these dumps lists."""
    for kind, cypher in dumps:
        for record in tx.stream(cypher, {"schema": schema.UID}):
            yield [kind, *record]


def _design_entries(tx: Transaction, design_id: str) -> Iterator[Entry]:
    """Yield a design's parts and relationships. Its own node can change, and is left out."""
    for labels, properties, leaving in tx.stream(_OF_DESIGN, {"id": design_id}):
        if "Design" not in labels:
            yield ["node", labels, properties]
        for relationship in leaving:
            yield ["relationship", properties["uid"], *relationship]


def inspect(path: Path, shown_as: Path | None = None) -> BackupSummary:
    """Read a whole backup and return its summary. Refuse it unless it is sound."""
    header, entries = read_backup_file(path)
    # The uids in the first and the latest run of nodes, which is all that a relationship may join.
    first: set[str] = set()
    latest = first
    run_has_ended = False
    labels: Counter[str] = Counter()
    nodes = relationships = 0
    for entry in entries:
        if entry[0] == "relationship":
            _, start, _, end, _ = entry
            if not ((start in latest or start in first) and (end in first or end in latest)):
                raise damaged(path, "a relationship lacks one of its nodes")
            relationships += 1
            run_has_ended = True
            continue
        if run_has_ended:
            latest = set()
            run_has_ended = False
        _, node_labels, properties = entry
        uid = properties["uid"]
        if uid in latest or uid in first or uid == schema.UID:
            raise damaged(path, "a node is in it twice")
        latest.add(uid)
        nodes += 1
        labels.update(map(str, node_labels))
    return BackupSummary(
        str(shown_as or path),
        header.created,
        header.schema,
        labels["Network"],
        labels["Design"],
        nodes,
        relationships,
        header.users is not None,
    )
