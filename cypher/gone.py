"""Each network remembers its latest deletions, so that an old address can be explained.

They are three lists on the network's own node, and so they go when the network does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from cypher.transaction import Transaction

How = Literal["deleted", "pruned"]
REMEMBERED = 1000  # deletions of one network

_NOTE = """
MATCH (n:Fiberloom:Network {name: $network})
WITH n, coalesce(n.gone_uids, []) AS known
WITH n, known, [uid IN $uids WHERE NOT uid IN known] AS new
SET n.gone_uids = (known + new)[-$most..],
    n.gone_how = (coalesce(n.gone_how, []) + [uid IN new | $how])[-$most..],
    n.gone_on = (coalesce(n.gone_on, []) + [uid IN new | $today])[-$most..]"""
_FIND = """
MATCH (n:Fiberloom:Network) WHERE $uid IN n.gone_uids
WITH n, [i IN range(0, size(n.gone_uids) - 1) WHERE n.gone_uids[i] = $uid][0] AS i
RETURN n.name AS network, n.gone_how[i] AS how, n.gone_on[i] AS on"""


@dataclass(frozen=True, slots=True)
class Fate:
    """What became of a design, a plan, a job or a schedule."""

    network: str
    how: How
    on: str  # a date, in UTC

    def __str__(self) -> str:
        return f"It belonged to the network {self.network!r}, and was {self.how} on {self.on}."


def note_gone(tx: Transaction, network: str, uids: Sequence[str], how: How = "deleted") -> None:
    """Remember that these go today. What is remembered already stays as it was noted."""
    if uids:
        today = datetime.now(UTC).date().isoformat()
        latest = list(uids[-REMEMBERED:])
        tx.rows(_NOTE, network=network, uids=latest, how=how, today=today, most=REMEMBERED)


def fate_of(tx: Transaction, uid: str) -> Fate | None:
    """Return what became of the thing that had this uid, if a network remembers it."""
    rows = tx.rows(_FIND, uid=uid)
    return Fate(**rows[0]) if rows else None
