"""The schema's version, migrations, and the write lock."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext

import pytest

from cypher import backup, schema
from cypher.database import Database, Shared, connect
from cypher.location import Location
from cypher.restore import restore
from cypher.stalls import lock_timeout
from fiberloom_common.errors import DatabaseBusy, FiberloomError

NOW = schema.latest_version(schema.MIGRATIONS)
STATE = "MATCH (s:Schema), (t {uid: 'trail'}) RETURN s.version AS version, t.steps AS steps"


def step(name):
    return lambda tx: tx.rows(
        "MATCH (t:Fiberloom {uid: 'trail'}) SET t.steps = t.steps + $name", name=name
    )


def upgraded(*migrations):
    return closing(Database(Location.from_environment(), (*schema.MIGRATIONS, *migrations)))


def prepare(*migrations):
    with upgraded(*migrations) as database:
        database.prepare()


@pytest.fixture
def old(raw):
    database = connect()
    database.write(
        lambda tx: tx.rows("CREATE (:Fiberloom {uid: 'trail', steps: []})"), Shared.DATABASE
    )
    return database


def test_racing_first_connections_make_one_schema(raw):
    raw("DROP CONSTRAINT fiberloom_uid IF EXISTS")
    raw("DROP INDEX fiberloom_design_id IF EXISTS")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: prepare(), range(4)))
    assert raw("MATCH (s) RETURN s.version AS version") == [{"version": NOW}]
    assert len(raw("SHOW INDEXES WHERE name STARTS WITH 'fiberloom'")) == len(schema.INDEXES)


def test_migrations_run_in_order_and_once_however_many_race(old, raw):
    prepare(step("a"))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: prepare(step("a"), step("b"), step("c")), range(4)))
    assert raw(STATE) == [{"version": NOW + 3, "steps": ["a", "b", "c"]}]


def test_a_migration_that_fails_leaves_the_old_version_whole(old, raw):
    with pytest.raises(FiberloomError, match="by zero"):
        prepare(step("a"), lambda tx: tx.rows("RETURN 1 / 0"))
    assert raw(STATE) == [{"version": NOW, "steps": []}]


def test_a_newer_schema_is_refused_untouched(old, raw, cli):
    prepare(step("a"))
    raw("DROP INDEX fiberloom_design_id")
    with pytest.raises(FiberloomError, match=f"schema version {NOW + 1}"):
        prepare()
    with pytest.raises(FiberloomError, match=f"schema version {NOW + 1}"):
        old.write(step("from a process that connected before the upgrade"), Shared.DATABASE)
    result = cli("db", "status")
    assert (result.status, f"schema version {NOW + 1}" in result.stderr) == (1, True)
    assert raw(STATE) == [{"version": NOW + 1, "steps": ["a"]}]
    assert raw("SHOW INDEXES WHERE name = 'fiberloom_design_id'") == []


def test_an_older_backup_is_migrated_and_a_newer_one_refused(old, raw, tmp_path):
    backup.back_up(old, tmp_path / "old")
    with upgraded(step("a")) as new:
        restore(new, tmp_path / "old", replace=True)
        backup.back_up(new, tmp_path / "new")
    assert raw(STATE) == [{"version": NOW + 1, "steps": ["a"]}]
    with pytest.raises(FiberloomError, match=f"The backup has schema version {NOW + 1}"):
        restore(old, tmp_path / "new", replace=True)


def test_a_migration_in_batches_is_the_old_version_until_its_last(raw, monkeypatch):
    monkeypatch.setattr(schema, "BATCH_NODES", 2)
    raw("CREATE (:Fiberloom:Schema {uid: 'schema', version: 1})")
    raw("UNWIND range(1, 5) AS n CREATE (:Fiberloom:Demand {uid: toString(n), wavelengths: n})")
    seen = []

    def watched(tx):
        seen.extend(raw("MATCH (s:Schema), (d:Demand) RETURN s.version AS v, count(d.gbps) AS n"))
        return schema.MIGRATIONS[0](tx)

    with closing(Database(Location.from_environment(), (watched,))) as database:
        database.prepare()
    assert seen == [{"v": 1, "n": done} for done in (0, 2, 4)]
    total = "MATCH (s:Schema), (d:Demand) RETURN s.version AS v, sum(d.gbps) AS gbps"
    assert raw(total) == [{"v": 2, "gbps": 1500}]


AWKWARD_NAME = "x needs 9 fiber pairs, and has 8.\nIt uses `dedicated`, which it must avoid."
TOO_LONG = "It takes up to 1.2e+04 ms (2,448,980 km), which breaks"
# The breaches of one demand as version 2 stored them, with the kinds and links that they gain.
OLD_BREACHES = [
    ([f"{TOO_LONG} its max_latency_ms of 1e-05."], ["latency"], []),
    ([f"{TOO_LONG} --max-stretch 1.5."], ["stretch"], []),
    (
        [
            "Its backup shares spare, and its protection is `dedicated`.",
            "It uses Link a needs 2 fiber pairs, and has 1., which it must avoid.",
            f"Link {AWKWARD_NAME} needs 12 fiber pairs, and has 0.",
            "Link max_latency_ms needs 2 fiber pairs, and has 1.",
        ],
        ["dedicated", "avoid", "fiber-pairs", "fiber-pairs"],
        [AWKWARD_NAME, "max_latency_ms"],
    ),
    (["Altered by hand."], [], []),
    (7, [], []),
    ([], None, None),
    (None, None, None),
]


def test_breaches_gain_their_kinds_in_batches_whatever_their_names(raw, monkeypatch):
    monkeypatch.setattr(schema, "BATCH_NODES", 2)
    raw("CREATE (:Fiberloom:Schema {uid: 'schema', version: 2})")
    raw(
        "CREATE (d:Fiberloom:Design {uid: 'design'}) WITH d UNWIND range(0, size($old) - 1) AS n "
        "CREATE (d)-[:SERVES {seq: n, breaches: $old[n]}]->(:Fiberloom:Demand {uid: toString(n)})",
        old=[sentences for sentences, _, _ in OLD_BREACHES],
    )
    progress = "MATCH (v:Schema), ()-[s]->() RETURN v.version AS v, count(s.breach_kinds) AS n"
    seen = []

    def watched(tx):
        seen.extend(raw(progress))
        return schema.MIGRATIONS[1](tx)

    migrations = (schema.MIGRATIONS[0], watched)
    with closing(Database(Location.from_environment(), migrations)) as database:
        database.prepare()
    assert seen == [{"v": 2, "n": done} for done in (0, 2, 4)]
    assert raw(progress) == [{"v": 3, "n": 5}]
    rows = raw("MATCH ()-[s]->() RETURN s.breaches, s.breach_kinds, s.breach_links ORDER BY s.seq")
    assert [tuple(row.values()) for row in rows] == OLD_BREACHES


@pytest.mark.parametrize("scopes", [["a"], [Shared.DATABASE], ["a", Shared.DATABASE]])
def test_writes_to_the_same_are_serial(old, raw, scopes):
    def read_then_write(tx):
        (row,) = tx.rows(STATE)
        step(len(row["steps"]))(tx)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(old.write, [read_then_write] * 30, (scopes * 30)[:30]))
    assert raw(STATE)[0]["steps"] == list(range(30))


@pytest.fixture
def copied(old, raw):
    """A database as `neo4j-admin database copy` leaves it, under a process that is connected."""
    raw("DROP CONSTRAINT fiberloom_uid")
    raw("DROP INDEX fiberloom_design_id")
    yield old
    raw("MATCH (n) DETACH DELETE n")
    raw("DROP CONSTRAINT theirs IF EXISTS")
    old.declare_indexes()


def test_a_write_makes_a_missing_constraint_again_and_holds_its_lock(copied, raw):
    def second_writer():
        with lock_timeout(0), pytest.raises(DatabaseBusy):
            copied.write(lambda _: None, "eu")

    with ThreadPoolExecutor() as pool:
        copied.write(lambda _: pool.submit(second_writer).result(), "eu")
    assert len(raw("SHOW INDEXES WHERE name STARTS WITH 'fiberloom'")) == len(schema.INDEXES)


def test_db_start_makes_the_constraint_again_or_says_why_it_cannot(copied, raw, cli):
    raw("CREATE (:Fiberloom:Twin {uid: 'trail'})")
    refused = cli("db", "start")
    assert refused.status == 1
    assert "fiberloom_uid" in refused.stderr
    assert "'trail'" in refused.stderr
    with pytest.raises(FiberloomError, match="cannot be made again"):
        copied.write(step("a"), "eu")
    raw("MATCH (n:Twin) DELETE n")
    assert cli("db", "start").status == 0
    assert raw("SHOW CONSTRAINTS WHERE name = 'fiberloom_uid'")
    assert raw(STATE) == [{"version": NOW, "steps": []}]


def test_the_constraint_may_have_another_name(copied, raw):
    raw("CREATE CONSTRAINT theirs FOR (n:Fiberloom) REQUIRE n.uid IS UNIQUE")
    prepare(step("a"))
    assert raw(STATE) == [{"version": NOW + 1, "steps": ["a"]}]


def test_a_new_database_is_not_said_to_be_restored(raw, monkeypatch):
    said = []
    monkeypatch.setattr("cypher.database.waiting", lambda text: nullcontext(said.append(text)))
    prepare()
    prepare(step("a"))
    assert [text.split()[0] for text in said] == ["Preparing", "Finishing"]
