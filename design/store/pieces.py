"""Write a large design in many small transactions at once, and still whole or not at all.

One transaction runs on one core, and is held in Neo4j's heap. So the parts of a large design are
committed piece by piece, beside the write that holds the network's lock. Until that write commits,
they are what a deletion leaves: the design's node is a tombstone, and its parts have no label but
`Fiberloom`. That write gives them all their labels, so its commit shows the whole design at once.

If it never commits, the tombstone is swept up like any other. Sweeping, a backup and a restore all
need the lock that it holds, so none of them comes between two pieces.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial

from cypher import deleting
from cypher.database import Database
from cypher.locks import PieceOf
from cypher.transaction import Transaction
from design.store.writer import ElementIds, GraphWriter, Properties, UnlabelledWriter
from fiberloom_common.errors import DatabaseUnavailable

Piece = Callable[[GraphWriter], object]
"""Writes some nodes with their relationships. It may be called more than once."""

# Two for Neo4j to work on, while the rows of a third are being made.
_AT_ONCE = 3

# MERGE shares the lock of the tombstone's uid, for which a sweep waits: see `deleting._CLOSE`.
_IS_OPEN = "MERGE (n:Fiberloom {uid: $uid}) RETURN n:Deleted AS is_open"
_REVEAL = """
MATCH (n:Fiberloom {uid: $uid}) REMOVE n:Deleted SET n:Design, n = $header RETURN n.uid"""


def write_in_pieces(
    database: Database, tx: Transaction, header: Properties, first: Piece, others: Iterable[Piece]
) -> None:
    """Write a design whose own node has the properties `header`. It shows when `tx` commits.

    `tx` must hold the network's lock, and must not have changed any node that a piece relates to.
    The other pieces may also relate to the design's node, and to the nodes of the `first`.
    """
    scope = PieceOf(header["network"])
    tombstone = deleting.unfinished_tombstone(header)
    element_ids: ElementIds = {}

    def begin(own_tx: Transaction) -> None:
        GraphWriter(own_tx, element_ids).create("Deleted", [tombstone])
        element_ids[header["uid"]] = element_ids[tombstone["uid"]]

    def write(piece: Piece, own_tx: Transaction) -> dict[str, list[str]]:
        _require(own_tx.rows(_IS_OPEN, uid=tombstone["uid"])[0]["is_open"])
        graph = UnlabelledWriter(own_tx, element_ids)
        piece(graph)
        return graph.uids_by_label

    def add_labels(uids_by_label: dict[str, list[str]]) -> None:
        for label, uids in uids_by_label.items():
            GraphWriter(tx, element_ids).add_label(label, uids)

    deleting.sweep_unfinished(database, tx, scope)  # an earlier try has used the same uids
    database.write(begin, scope)
    of_first = database.write(partial(write, first), scope)
    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        # The context has this thread's limits on waiting for a lock.
        written = [
            pool.submit(copy_context().run, database.write, partial(write, piece), scope)
            for piece in others
        ]
        for future in written:
            add_labels(future.result())
    finally:
        pool.shutdown(cancel_futures=True)
    add_labels(of_first)  # last, since a label locks its node against new relationships
    _require(tx.rows(_REVEAL, uid=tombstone["uid"], header=dict(header)))


def rehearse_pieces(tx: Transaction, network: str, uid: str) -> None:
    """Run what only writing in pieces runs, on a node of `tx`, which must never commit."""
    deleting.unfinished(tx, network)
    tx.rows(_IS_OPEN, uid=uid)
    GraphWriter(tx).add_label("Deleted", [uid])
    tx.rows(_REVEAL, uid=uid, header={"uid": uid})


def _require(is_open: object) -> None:
    if not is_open:
        raise DatabaseUnavailable("The design lost its lock while it was being written.")
