"""Has Neo4j plan the statements that store a design, while the search is still running.

On a server that has just started, planning them takes longer than storing a small design.
"""

import atexit
import secrets
import threading
from contextlib import suppress
from typing import NoReturn

from cypher.database import Database, Transaction
from cypher.locks import PieceOf
from design.model import Design, Segment
from design.options import DesignOptions
from design.store.carriers import write_carriers
from design.store.designs import write_unverified
from design.store.parts import design_uid
from design.store.pieces import rehearse_pieces
from design.store.writer import GraphWriter
from inventory.model import Network

_MANY_DEMANDS = 1000  # the design is then likely to be written in pieces
_WAIT_AT_EXIT_S = 5


class _RollBack(Exception):
    """Ends the rehearsal's transaction without a commit."""


def begin_rehearsal(database: Database, network: Network, options: DesignOptions) -> None:
    """Begin a rehearsal on a thread that only the process's exit waits for."""

    def run() -> None:
        with suppress(Exception):  # whatever is wrong, storing the design will meet it and say so
            rehearse(database, network, options)
        atexit.unregister(wait)

    def wait() -> None:
        thread.join(_WAIT_AT_EXIT_S)  # the driver must not be closed under it

    thread = threading.Thread(target=run, name="store-rehearsal", daemon=True)
    atexit.register(wait)
    thread.start()


def rehearse(database: Database, network: Network, options: DesignOptions) -> None:
    """Write an empty design and roll it back. It keeps no other writer of the network waiting."""

    def write(tx: Transaction) -> NoReturn:
        empty = Design(network.name, network.revision, options, 0.0, (), (), ())
        uid = design_uid(write_unverified(tx, network, empty, secrets.token_hex(8)).id)
        graph = GraphWriter(tx)
        graph.relate_in_order("USES", [(uid, [uid])])
        if options.architecture == "transparent":
            write_carriers(graph, network.catalog, [(uid, uid, Segment((), "", 0.0, ()))])
        if len(network.demands) >= _MANY_DEMANDS:
            rehearse_pieces(tx, network.name, uid)
        raise _RollBack

    with suppress(_RollBack):
        database.write(write, PieceOf(network.name))
