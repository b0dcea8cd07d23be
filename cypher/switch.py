"""How a loaded backup takes the place of the data, a batch at a time.

The schema's node records the phase. Up to `LOADING`, nothing has changed. From the next on, nobody
reads or writes, and whoever comes takes it further, so it ends whole even if its process is killed.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cypher import schema
from cypher.transaction import BATCH_NODES, Transaction

LOADING, RETIRING, PROMOTING, MIGRATING = "loading", "retiring", "promoting", "migrating"
STAGED = "FiberloomStaged"  # the only label of a loaded node. Its own are in `staged_labels`
# The only label of a replaced node. Designs go first, which leaves the rest few relationships.
REPLACED_PART, REPLACED = "FiberloomReplacedPart", "FiberloomReplaced"

_RETIRE = f"""
MATCH (n:Fiberloom) WHERE n.uid <> $schema WITH n, labels(n) AS labels LIMIT $limit
REMOVE n:$(labels)
SET n:$(CASE WHEN n.design_id IS NULL THEN '{REPLACED}' ELSE '{REPLACED_PART}' END)
RETURN count(*) AS count"""
_PROMOTE = f"""
MATCH (n:{STAGED}) WITH n, n.staged_labels AS labels LIMIT $limit
REMOVE n:{STAGED}, n.staged_labels SET n:$(labels)
RETURN count(*) AS count"""
_STEPS = {RETIRING: (_RETIRE, PROMOTING), PROMOTING: (_PROMOTE, MIGRATING)}


def under_way(state: Mapping[str, Any]) -> bool:
    return state.get("restore_phase") in (RETIRING, PROMOTING, MIGRATING)


def advance(
    tx: Transaction, state: Mapping[str, Any], migrations: Sequence[schema.Migration], home: Path
) -> None:
    """One batch. The caller has shut out all other writers."""
    place_users(home, state["restore"])
    if step := _STEPS.get(state["restore_phase"]):
        cypher, following = step
        if tx.rows(cypher, schema=schema.UID, limit=BATCH_NODES)[0]["count"] < BATCH_NODES:
            schema.record(tx, restore_phase=following)
        return
    reached = schema.migrate(tx, state["restore_schema"], migrations[: state["version"] - 1])
    schema.record(tx, restore_schema=reached)
    if reached == state["version"]:
        forget(tx)


def forget(tx: Transaction) -> None:
    schema.record(tx, restore=None, restore_phase=None, restore_schema=None, restore_seen=None)


def users_file(home: Path) -> Path:
    return home / "users.json"


def coming_users(home: Path, restore: str) -> Path:
    """Empty if the backup has none."""
    return home / f"users.{restore}.json"


def place_users(home: Path, restore: str) -> None:
    coming = coming_users(home, restore)
    with suppress(FileNotFoundError):  # done already, or for another home to do
        if coming.stat().st_size:
            coming.replace(users_file(home))
        else:
            users_file(home).unlink(missing_ok=True)
            coming.unlink()
