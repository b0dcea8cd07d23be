"""Delete in two steps, so that it is all or nothing in memory that does not grow with the data.

One transaction turns the top node of each thing that goes into a tombstone: a `:Deleted` node,
which nothing reads. Its parts are then swept up in batches, by that command or by whichever comes
later. A large design that was never finished leaves a tombstone too: see `design.store.pieces`.
"""

import math
import time
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import accumulate
from typing import Any

from cypher import schema, switch
from cypher.database import Database, Shared
from cypher.gone import note_gone
from cypher.locks import PieceOf
from cypher.stalls import current_wait_limits
from cypher.transaction import BATCH_NODES, Transaction
from fiberloom_common.errors import DatabaseBusy
from fiberloom_common.waiting import waiting

ABANDONED_S = 300  # after which a restore that has loaded nothing more counts as killed

_RELATIONSHIPS = 20_000  # in one batch
_HIDE = """
UNWIND $rows AS row MATCH (n:Fiberloom {uid: row})
WITH n, [label IN labels(n) WHERE label <> 'Fiberloom'] AS labels
REMOVE n:$(labels)
SET n:Deleted, n.deleted = $kind, n.network = $network, n.uid = 'deleted/' + randomUUID()
WITH n MATCH (n)-[r:OF|RUNS|MADE|FOR|HAS_YEAR]-() WHERE $kind <> 'network' DELETE r"""
# The parts that each kind of tombstone leaves. The kinds are swept in this order.
_PARTS = {
    "job": "MATCH (:Fiberloom {uid: $tombstone.uid})-[:TO_BUY]->(n)",
    "design": "MATCH (n:Fiberloom {design_id: $tombstone.design_id}) WHERE NOT n:Deleted",
    "revisions": """MATCH (n:Fiberloom:Retired) USING SCAN n:Retired
        WHERE n.network_id = $tombstone.network_id AND n.until <= $tombstone.before
            AND none(kept IN $tombstone.but WHERE n.since <= kept < n.until)""",
    "network": "MATCH (n:Fiberloom {network_id: $tombstone.network_id}) WHERE NOT n:Deleted",
}
_NEXT_TOMBSTONES = """
MATCH (n:Fiberloom:Deleted {network: $network})
WITH n ORDER BY [i IN range(0, size($kinds) - 1) WHERE $kinds[i] = n.deleted][0] LIMIT 50
RETURN n {.uid, .deleted, .network_id, .design_id, .before, .but} AS tombstone"""
_OPEN = "open/"  # begins the uid of a tombstone to which the pieces of a design are being added
# Takes the lock of that uid, which waits for the pieces under way. Later ones find it gone.
_CLOSE = """
MATCH (n:Fiberloom {uid: $uid}) SET n.uid = 'deleted/' + randomUUID()
WITH n CREATE (lock:Fiberloom {uid: $uid}) DELETE lock"""
_UNFINISHED = """
MATCH (n:Fiberloom:Deleted {network: $network, unfinished: true}) USING SCAN n:Deleted
RETURN n.design_id AS id"""
_TOMBSTONE_OF = """
MATCH (n:Fiberloom:Deleted {design_id: $id}) USING SCAN n:Deleted
RETURN n {.uid, .deleted, .design_id} AS tombstone"""
_RESTORE_LEFTOVERS = f"""
OPTIONAL MATCH (s:Fiberloom {{uid: $schema}})
RETURN EXISTS {{ (:{switch.REPLACED_PART}) }} OR EXISTS {{ (:{switch.REPLACED}) }} AS replaced,
    CASE WHEN s.restore IS NULL THEN EXISTS {{ (:{switch.STAGED}) }}
        ELSE timestamp() - s.restore_seen > 1000 * $abandoned END AS abandoned"""


def hide(tx: Transaction, network: str, kind: str, uids: Iterable[str]) -> None:
    """Turn designs, jobs or a network into tombstones, so that nobody sees them any more.

    Schedules count as jobs. A plan counts as a design, and its years must be hidden with it.
    """
    uids = list(uids)
    note_gone(tx, network, uids)
    tx.batch(_HIDE, uids, network=network, kind=kind)


def hide_revisions(
    tx: Transaction, network: str, network_id: str, before: int, but: list[int]
) -> None:
    """Leave a tombstone for the item versions that only the revisions `before` this one hold.

    The revisions listed in `but` keep theirs.
    """
    tombstone = {
        "uid": f"deleted/{uuid.uuid4()}",
        "deleted": "revisions",
        "before": before,
        "but": but,
        "network": network,
        "network_id": network_id,
    }
    tx.rows("CREATE (n:Fiberloom:Deleted) SET n = $tombstone", tombstone=tombstone)


def unfinished_tombstone(design: Mapping[str, Any]) -> dict[str, Any]:
    """Return the properties that a design's node has until all its pieces are written."""
    whose = {key: design[key] for key in ("network", "network_id", "design_id")}
    return whose | {"uid": _OPEN + design["design_id"], "deleted": "design", "unfinished": True}


def unfinished(tx: Transaction, network: str) -> list[str]:
    """Return the ids of a network's designs of which only some pieces were written."""
    return [row["id"] for row in tx.rows(_UNFINISHED, network=network)]


def sweep_unfinished(database: Database, tx: Transaction, scope: PieceOf) -> None:
    """Sweep up the designs of a network that were never finished. `tx` holds its lock."""

    def sweep_some(design_id: str, own_tx: Transaction) -> bool:
        return _sweep_first(own_tx, own_tx.rows(_TOMBSTONE_OF, id=design_id))

    for design_id in unfinished(tx, scope.network):
        with waiting("Removing a design that was never finished"):
            while database.write(partial(sweep_some, design_id), scope):
                pass


def unswept(tx: Transaction) -> list[str]:
    """Return the networks in which something is deleted and not yet swept up."""
    rows = tx.rows("MATCH (n:Fiberloom:Deleted) RETURN DISTINCT n.network AS network")
    return [row["network"] for row in rows]


def sweep_network(database: Database, network: str, deadline: float = math.inf) -> bool:
    """Sweep up a network's tombstones until the deadline. Return whether all are gone."""
    while database.write(lambda tx: _sweep_some(tx, network), network):
        if time.monotonic() > deadline:
            return False
    return True


def sweep_after(database: Database, network: str) -> None:
    """Finish a deletion. What a web request has no time for is left to the workers."""
    seconds = 1 if current_wait_limits().is_web_request else math.inf
    with suppress(DatabaseBusy):  # it is deleted all the same
        sweep_network(database, network, time.monotonic() + seconds)


def sweep(database: Database, seconds: float = math.inf) -> bool:
    """Sweep up all that deletions and restores have left. Return whether all is done."""

    def pending(tx: Transaction) -> tuple[list[str], bool]:
        return unswept(tx), any(_restore_leftovers(tx).values())

    deadline = time.monotonic() + seconds
    networks, has_leftovers = database.read(pending)
    done = True
    for network in networks:
        try:
            done &= sweep_network(database, network, deadline)
        except DatabaseBusy:
            done = False
    try:
        while has_leftovers and database.write(_sweep_restore_leftovers, Shared.RESTORE_DATA):
            if time.monotonic() > deadline:
                return False
    except DatabaseBusy:
        return False
    return done


def delete_some(tx: Transaction, match: str, **params: Any) -> bool:
    """Delete one batch of the nodes `n` that a clause matches. Return whether it matched any.

    A batch is limited in relationships too. A node that alone has too many first loses some of
    them.
    """
    (matched,) = tx.rows(
        f"""{match} WITH n LIMIT $limit
        RETURN collect(elementId(n)) AS ids, collect(COUNT {{ (n)--() }}) AS degrees""",
        limit=BATCH_NODES // 2,
        **params,
    )
    ids = matched["ids"]
    fitting = sum(total <= _RELATIONSHIPS for total in accumulate(matched["degrees"]))
    if fitting:
        delete = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row DETACH DELETE n"
        tx.batch(delete, ids[:fitting])
    elif ids:
        tx.rows(
            "MATCH (n)-[r]-() WHERE elementId(n) = $id WITH r LIMIT $limit DELETE r",
            id=ids[0],
            limit=_RELATIONSHIPS,
        )
    return bool(ids)


def _sweep_some(tx: Transaction, network: str) -> bool:
    """Sweep one batch in a network. Return whether it had any tombstone."""
    return _sweep_first(tx, tx.rows(_NEXT_TOMBSTONES, network=network, kinds=list(_PARTS)))


def _sweep_first(tx: Transaction, rows: list[dict[str, Any]]) -> bool:
    """Sweep one batch of the first of these tombstones. Return whether there is any.

    Jobs are small, so many go at once. Any other tombstone goes only when its parts are gone.
    """
    tombstones = [row["tombstone"] for row in rows]
    jobs = [tombstone for tombstone in tombstones if tombstone["deleted"] == "job"]
    for tombstone in jobs or tombstones[:1]:
        if tombstone["uid"].startswith(_OPEN):
            tx.rows(_CLOSE, uid=tombstone["uid"])
            continue
        had_parts = delete_some(tx, _PARTS[tombstone["deleted"]], tombstone=tombstone)
        if jobs or not had_parts:
            delete_some(tx, "MATCH (n:Fiberloom {uid: $uid})", uid=tombstone["uid"])
    return bool(tombstones)


def _restore_leftovers(tx: Transaction) -> dict[str, Any]:
    """Return whether there is data that a restore has `replaced`, or a load that is `abandoned`."""
    return tx.rows(_RESTORE_LEFTOVERS, schema=schema.UID, abandoned=ABANDONED_S)[0]


def _sweep_restore_leftovers(tx: Transaction) -> bool:
    """Delete one batch of what a restore has left. Return whether there was any."""
    labels = [switch.REPLACED_PART, switch.REPLACED]
    if _restore_leftovers(tx)["abandoned"]:
        switch.clear_state(tx)
        labels.append(switch.STAGED)
    return any(delete_some(tx, f"MATCH (n:{label})") for label in labels)
