"""Write locks: one for each network, and one for the whole database that excludes them all.

The locks are those that Neo4j holds on entries of the unique index until a transaction ends. To
create a `uid` locks it for oneself alone, and to MERGE one that exists shares its lock. So they
leave nothing in the graph, and end with their holder.
"""

import hashlib
import secrets
from dataclasses import dataclass
from enum import Enum
from typing import Any

from cypher import schema
from cypher.transaction import Transaction

# Takes the scope's lock exclusively, and the lock of the schema's uid shared with other writers.
_TAKE = """
CREATE (lock:Fiberloom {uid: $lock}) DELETE lock
WITH count(*) AS taken
MERGE (s:Fiberloom {uid: $uid}) ON CREATE SET s:Schema, s.version = $latest
RETURN properties(s) AS state"""
# Takes the lock of the schema's uid exclusively, which waits for all writers and keeps them out.
# This also takes the node's own lock, by which release 0.1 writes.
_SHUT_OUT = """
MATCH (s:Fiberloom {uid: $uid}) SET s.uid = $lock
WITH s SET s.uid = $uid
RETURN properties(s) AS state"""


class Shared(Enum):
    """What a write changes when that is not one network."""

    DATABASE = "the whole database"
    RESTORE_DATA = "what a restore loads or has replaced"


@dataclass(frozen=True, slots=True)
class NetworkOf:
    """The network of the design, job or schedule that has this uid."""

    uid: str

    def find(self, tx: Transaction) -> str:
        """Return the network's name, or "" if nothing has the uid: the write then reports that."""
        rows = tx.rows("MATCH (n:Fiberloom {uid: $uid}) RETURN n.network AS name", uid=self.uid)
        return (rows[0]["name"] or "") if rows else ""


@dataclass(frozen=True, slots=True)
class PieceOf:
    """A piece of a large write, whose own transaction holds the lock of this network meanwhile.

    Pieces do not wait for that lock, nor for each other: only for that of the whole database.
    """

    network: str


Scope = str | Shared | PieceOf


def described(scope: Scope) -> str:
    """Return the scope in words, for messages and for the transaction's metadata."""
    if isinstance(scope, PieceOf):
        return f"a piece of a design of {described(scope.network)}"
    return scope.value if isinstance(scope, Shared) else f"network {scope!r:.200}"


def take(tx: Transaction, scope: Scope, latest: int) -> dict[str, Any]:
    """Lock the scope until the transaction ends, and return the schema node's properties.

    In an empty database, that node is created at the `latest` version.
    """
    lock = "lock/shared"
    if isinstance(scope, str):
        lock = f"lock/{hashlib.sha256(scope.encode(errors='replace')).hexdigest()}"
    elif isinstance(scope, PieceOf):
        lock = f"lock/{secrets.token_hex(32)}"
    (row,) = tx.rows(_TAKE, lock=lock, uid=schema.UID, latest=latest)
    if scope is Shared.DATABASE:
        (row,) = tx.rows(_SHUT_OUT, lock=lock, uid=schema.UID)
    tx.holds_lock = True
    return dict(row["state"])
