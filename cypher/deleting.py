"""Deletion in two steps, so that it is all or nothing in memory that does not grow with the data.

One transaction turns the heads of what goes into `:Deleted` nodes, which nothing reads. Their parts
are then swept up in batches, by that command or by whichever comes later.
"""

import math
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from itertools import accumulate
from typing import Any

from cypher import schema, switch
from cypher.database import Database, Shared
from cypher.stalls import current_patience
from cypher.transaction import BATCH_NODES, Transaction
from fiberloom_common.errors import DatabaseBusy

ABANDONED_S = 300  # a restore that has loaded nothing for so long

_RELATIONSHIPS = 20_000  # in one batch
_HIDE = """
UNWIND $rows AS row MATCH (n:Fiberloom {uid: row})
WITH n, [label IN labels(n) WHERE label <> 'Fiberloom'] AS labels
REMOVE n:$(labels)
SET n:Deleted, n.deleted = $kind, n.network = $network, n.uid = 'deleted/' + randomUUID()
WITH n MATCH (n)-[r:OF|RUNS|MADE|FOR]-() WHERE $kind <> 'network' DELETE r"""
# What each kind of head leaves, in the order of sweeping.
_PARTS = {
    "job": "MATCH (:Fiberloom {uid: $head.uid})-[:TO_BUY]->(n)",
    "design": "MATCH (n:Fiberloom {design_id: $head.design_id}) WHERE NOT n:Deleted",
    "revisions": """MATCH (n:Fiberloom:Retired) USING SCAN n:Retired
        WHERE n.network_id = $head.network_id AND n.until <= $head.before
            AND none(kept IN $head.but WHERE n.since <= kept < n.until)""",
    "network": "MATCH (n:Fiberloom {network_id: $head.network_id}) WHERE NOT n:Deleted",
}
_NEXT = """
MATCH (n:Fiberloom:Deleted {network: $network})
WITH n ORDER BY [at IN range(0, size($kinds) - 1) WHERE $kinds[at] = n.deleted][0] LIMIT 50
RETURN n {.uid, .deleted, .network_id, .design_id, .before, .but} AS head"""
_UNSEEN = f"""
OPTIONAL MATCH (s:Fiberloom {{uid: $schema}})
RETURN EXISTS {{ (:{switch.REPLACED_PART}) }} OR EXISTS {{ (:{switch.REPLACED}) }} AS replaced,
    CASE WHEN s.restore IS NULL THEN EXISTS {{ (:{switch.STAGED}) }}
        ELSE timestamp() - s.restore_seen > 1000 * $abandoned END AS abandoned"""


def hide(tx: Transaction, network: str, kind: str, uids: Iterable[str]) -> None:
    """Delete designs, jobs or a network, as far as anyone can see. Schedules count as jobs."""
    tx.batch(_HIDE, uids, network=network, kind=kind)


def hide_revisions(
    tx: Transaction, network: str, network_id: str, before: int, but: list[int]
) -> None:
    """Have the versions swept up that only revisions `before` this one hold, `but` for some."""
    head = {"uid": f"deleted/{uuid.uuid4()}", "deleted": "revisions", "before": before, "but": but}
    head |= {"network": network, "network_id": network_id}
    tx.rows("CREATE (n:Fiberloom:Deleted) SET n = $head", head=head)


def unswept(tx: Transaction) -> list[str]:
    """The networks in which something is deleted and not yet swept up."""
    rows = tx.rows("MATCH (n:Fiberloom:Deleted) RETURN DISTINCT n.network AS network")
    return [row["network"] for row in rows]


def sweep_network(database: Database, network: str, deadline: float = math.inf) -> bool:
    """Whether all is done."""
    while database.write(lambda tx: _sweep_some(tx, network), network):
        if time.monotonic() > deadline:
            return False
    return True


def sweep_after(database: Database, network: str) -> None:
    """Finish a deletion. What a web request has no time for is left to the workers."""
    limit = current_patience()
    with suppress(DatabaseBusy):  # it is deleted all the same
        sweep_network(database, network, time.monotonic() + (1 if limit.seats else math.inf))


def sweep(database: Database, seconds: float = math.inf) -> bool:
    """Sweep up all that deletions and restores have left. Returns whether all is done."""
    deadline, done = time.monotonic() + seconds, True
    networks, unseen = database.read(lambda tx: (unswept(tx), any(_unseen(tx).values())))
    for network in networks:
        try:
            done &= sweep_network(database, network, deadline)
        except DatabaseBusy:
            done = False
    try:
        while unseen and database.write(_sweep_unseen, Shared.UNSEEN):
            if time.monotonic() > deadline:
                return False
    except DatabaseBusy:
        return False
    return done


def delete_some(tx: Transaction, match: str, **params: Any) -> bool:
    """One batch of the nodes `n` that a clause matches. False if there were none."""
    (found,) = tx.rows(
        f"""{match} WITH n LIMIT $limit
        RETURN collect(elementId(n)) AS ids, collect(COUNT {{ (n)--() }}) AS degrees""",
        limit=BATCH_NODES // 2,
        **params,
    )
    ids = found["ids"]
    if fitting := sum(total <= _RELATIONSHIPS for total in accumulate(found["degrees"])):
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
    heads = [row["head"] for row in tx.rows(_NEXT, network=network, kinds=list(_PARTS))]
    small = [head for head in heads if head["deleted"] == "job"]
    for head in small or heads[:1]:
        if not delete_some(tx, _PARTS[head["deleted"]], head=head) or small:
            delete_some(tx, "MATCH (n:Fiberloom {uid: $uid})", uid=head["uid"])
    return bool(heads)


def _unseen(tx: Transaction) -> dict[str, Any]:
    return tx.rows(_UNSEEN, schema=schema.UID, abandoned=ABANDONED_S)[0]


def _sweep_unseen(tx: Transaction) -> bool:
    labels = [switch.REPLACED_PART, switch.REPLACED]
    if _unseen(tx)["abandoned"]:
        switch.forget(tx)
        labels.append(switch.STAGED)
    return any(delete_some(tx, f"MATCH (n:{label})") for label in labels)
