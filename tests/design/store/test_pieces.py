"""A large design is written in pieces, and is still seen whole or not at all."""

from collections import Counter
from dataclasses import replace

import pytest

import fiberloom
from cypher import deleting
from cypher.locks import PieceOf
from cypher.stalls import terminate, writers
from design.model import Routing
from design.store import parts, pieces, write
from design.store.designs import FailedVerification, save_design
from design.store.graph import design_graph
from design.store.rehearsal import rehearse
from fiberloom.api.designs import storing
from fiberloom_common.errors import FiberloomError
from tests.design.samples import DETOURS, ROUTES, UNBACKED, designed, square
from tests.design.store.test_store import SPLIT, TWO_DETOURS
from tests.design.technology.transparent import triangle


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(parts, "PIECE_SIZE", 50)
    monkeypatch.setattr(write, "_MANY_PIECES", 2)


@pytest.fixture
def after_the_pieces(monkeypatch):
    """Have something happen once, when the pieces are committed and the design is not."""

    def arrange(happen):
        def hooked(*arguments):
            pieces.write_in_pieces(*arguments)
            monkeypatch.setattr(write, "write_in_pieces", pieces.write_in_pieces)
            happen()

        monkeypatch.setattr(write, "write_in_pieces", hooked)

    return arrange


def nodes_of(database, network):
    """Count the nodes of a network's designs, by their labels."""
    query = """MATCH (n:Fiberloom {network_id: $id}) WHERE n.design_id IS NOT NULL
        RETURN [label IN labels(n) WHERE label <> 'Fiberloom'] AS labels"""
    rows = database.read(lambda tx: tx.rows(query, id=network.id))
    return Counter(":".join(row["labels"]) for row in rows)


def graph_of(database, design):
    """Return a design's nodes and relationships as text, without its id and its time."""
    nodes, relationships = database.read(lambda tx: design_graph(tx, design.id))
    rows = (
        row | {"properties": sorted(row["properties"].items()), "labels": {*row.get("labels", ())}}
        for row in nodes + relationships
    )
    texts = (str(row | {"labels": sorted(row["labels"])}) for row in rows)
    return sorted(text.replace(design.id, "").replace(design.created, "") for text in texts)


def die():
    raise KeyboardInterrupt


@pytest.mark.parametrize("kind", ["path", "link", "transparent"])
def test_pieces_give_the_graph_that_one_transaction_gives(
    kind, database, put, save, name, monkeypatch
):
    if kind == "transparent":
        network = put(replace(triangle.NETWORK, name=name))
        design = replace(triangle.DESIGN, network=name)
    else:
        network = put(square(name))
        split, detoured = ROUTES | {"bd": SPLIT}, DETOURS | {"AB": TWO_DETOURS}
        routing = Routing(split) if kind == "path" else Routing(UNBACKED, detoured)
        design = designed(network, kind, routing, routing="multi")
    in_pieces = storing.store_design(network, design)
    monkeypatch.setattr(parts, "PIECE_SIZE", 10**6)
    assert graph_of(database, in_pieces) == graph_of(database, save(network, design))


def test_nothing_shows_until_the_end_and_what_a_kill_leaves_is_swept(
    database, put, name, after_the_pieces
):
    network = put(square(name))
    schema_before = fiberloom.graph_schema().relationships

    def look_and_die():
        assert nodes_of(database, network).keys() == {"", "Deleted"}
        assert fiberloom.designs(name) == []
        assert fiberloom.graph_schema().relationships == schema_before
        die()

    after_the_pieces(look_and_die)
    with pytest.raises(KeyboardInterrupt):
        storing.store_design(network, designed(network))
    assert nodes_of(database, network).keys() == {"", "Deleted"}
    deleting.sweep_network(database, name)
    assert not nodes_of(database, network)


def test_a_write_that_loses_its_lock_starts_again_and_stores_it_once(
    database, put, name, after_the_pieces
):
    def end_the_write(tx):
        [ours] = [one for one in writers(tx).values() if name in one.writes]
        terminate(tx, [ours.transaction])

    network = put(square(name))
    after_the_pieces(lambda: database.read(end_the_write))
    stored = storing.store_design(network, designed(network))
    assert fiberloom.show(stored.id) == stored
    assert nodes_of(database, network).keys() == {"Design", "Route", "System", "Equipment"}


def test_a_piece_that_comes_after_the_sweep_is_refused(database, put, name):
    network = put(square(name))
    header = {"uid": f"design:{name}", "design_id": name, "network": name, "network_id": network.id}

    def late_pieces():
        deleting.sweep_network(database, name)  # as one who has taken over the lock
        yield lambda graph: graph.create("Route", [header | {"uid": f"design:{name}:route:0"}])

    def without_the_lock(tx):
        pieces.write_in_pieces(database, tx, header, lambda _: None, late_pieces())

    with pytest.raises(FiberloomError, match="lost its lock"):
        database.write(without_the_lock, PieceOf(name))
    assert not nodes_of(database, network)


def test_an_unsound_design_never_shows(database, put, name):
    network = put(square(name))
    unsound = replace(designed(network), cost=1.0)
    with pytest.raises(FailedVerification):
        database.write(lambda tx: save_design(tx, network, unsound, database=database), name)
    assert nodes_of(database, network).keys() == {"", "Deleted"}
    deleting.sweep_network(database, name)


def test_a_rehearsal_leaves_nothing_and_waits_for_no_writer(database, put, name, monkeypatch):
    monkeypatch.setattr("design.store.rehearsal._MANY_DEMANDS", 0)
    network = put(replace(triangle.NETWORK, name=name))
    database.write(lambda _: rehearse(database, network, triangle.DESIGN.options), name)
    assert not nodes_of(database, network)
