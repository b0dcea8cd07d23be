"""A server named by NEO4J_URI, with other people's data in it."""

import socket

import pytest

import fiberloom

FOREIGN = """
CREATE (n:Network {name: 'eu', uid: 'network/eu'})-[:CONTAINS]->(:Node {name: 'Paris'}),
       (:Design {id: 'theirs', stale: false})-[:OF]->(n), (:Schema {uid: 'schema', version: 99})"""
THEIRS = """MATCH (n) WHERE NOT n:Fiberloom
RETURN labels(n) AS labels, n, [(n)-[r]-() | type(r)] AS relationships ORDER BY labels"""


def test_foreign_data_with_our_labels_is_neither_seen_nor_touched(raw, cli, tmp_path):
    raw(FOREIGN)
    before = raw(THEIRS)
    assert fiberloom.networks() == []
    fiberloom.import_network(fiberloom.example_path("eu"), "eu")
    assert fiberloom.backup(tmp_path / "backup").networks == 1
    fiberloom.restore(tmp_path / "backup", replace=True)
    fiberloom.delete_network("eu")
    assert cli("db", "stop", "--json").json == {"stopped": False}
    assert [label.name for label in fiberloom.graph_schema().labels] == ["Schema"]
    assert raw(THEIRS) == before
    assert not (tmp_path / "home" / "neo4j").exists()


def test_status_writes_nothing(raw, cli):
    found = cli("db", "status", "--json").json
    assert (found["managed"], found["running"], found["schema_version"]) == (False, True, None)
    assert raw("MATCH (n) RETURN n") == []


@pytest.mark.parametrize(
    ("variable", "value"),
    [("NEO4J_PASSWORD", "s3cret"), ("NEO4J_PASSWORD", ""), ("NEO4J_DATABASE", "elsewhere")],
)
def test_a_wrong_setting_is_named(raw, cli, monkeypatch, variable, value):
    with monkeypatch.context() as wrong:
        wrong.setenv(variable, value)
        result = cli("query", "RETURN 1")
    assert result.status == 1
    assert variable in result.stderr
    assert "s3cret" not in result.stderr


@pytest.mark.parametrize(("scheme", "hint"), [("bolt", "bolt+s://"), ("bolt+s", "SSL_CERT_FILE")])
def test_no_connection_may_be_a_matter_of_tls(cli, monkeypatch, scheme, hint):
    monkeypatch.setattr("cypher.database._RETRY_DELAYS_S", ())
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("NEO4J_URI", f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}")
        assert hint in cli("networks").stderr


@pytest.mark.parametrize(
    "uri", ["bolt://127.0.0.1:{}", "http://127.0.0.1:{}", "bolt://me:s3cret@127.0.0.1:{}"]
)
def test_a_wrong_address_is_named(cli, monkeypatch, uri):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("NEO4J_URI", uri.format(deaf.getsockname()[1]))
        result = cli("db", "status")
    assert result.status == 1
    assert "NEO4J_URI" in result.stderr
    assert "Unexpected" not in result.stderr
    assert "s3cret" not in result.stderr
