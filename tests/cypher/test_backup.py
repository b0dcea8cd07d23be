"""Backups: what comes back, what is refused, and what a failure leaves."""

import gzip
import resource
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count, groupby

import pytest

import fiberloom
from cypher import backup, deleting, restore, switch
from cypher.backup_file import BackupHeader, write_backup_file
from cypher.database import Database, Shared, connect
from design.store import parts, pieces, write
from fiberloom_common import settings
from tests.fiberloom.jobs.helpers import QUICK, write_ring
from tests.support import PATIENCE_SECONDS

ODD = {"name": "=1+1 `\\u0060 '\n東京", "whole": 1.0, "big": 2**62, "far": float("inf"), "none": []}
NODE = ["node", ["Fiberloom"], {"uid": "a"}]


def everything(raw):
    nodes = raw("MATCH (n) RETURN labels(n) AS labels, properties(n) AS p ORDER BY n.uid")
    edges = raw("MATCH (a)-[r]->(b) RETURN a.uid, type(r), b.uid, properties(r) AS p")
    # As text, so that 1.0 and 1 differ.
    return [(sorted(n["labels"]), repr(sorted(n["p"].items()))) for n in nodes], sorted(
        repr([*list(edge.values())[:3], sorted(edge["p"].items())]) for edge in edges
    )


@pytest.fixture
def file(raw, tmp_path):
    """A backup of the small graph that the server holds."""
    connect()
    raw(
        """CREATE (n:Fiberloom:Network:`odd label` {uid: 'n'})-[r:`ODD TYPE`]->(n)
        SET n += $odd, r = $odd""",
        odd=ODD,
    )
    fiberloom.backup(tmp_path / "backup")
    return tmp_path / "backup"


def test_all_comes_back(raw, cli, tmp_path):
    fiberloom.import_network(fiberloom.example_path("eu"), "eu")
    raw("CREATE (n:Fiberloom:`odd label` {uid: 'n'})-[r:`ODD`]->(n) SET n += $o, r = $o", o=ODD)
    users, file = settings.home() / "users.json", tmp_path / "new folder" / "backup"
    users.parent.mkdir()
    users.write_bytes('{"zoë": "hash"}\r\n'.encode())
    before = everything(raw)

    summary = cli("db", "backup", file, "--json").json
    assert (summary["networks"], summary["users"]) == (1, True)
    assert (summary["nodes"] + 1, summary["relationships"]) == tuple(map(len, before))
    raw("MATCH (n) DETACH DELETE n")
    users.unlink()

    assert cli("db", "restore", file, "--json").json == summary
    assert everything(raw) == before
    assert users.read_bytes() == '{"zoë": "hash"}\r\n'.encode()
    assert {stat.S_IMODE(path.stat().st_mode) for path in (users, file)} == {0o600}


def test_a_plan_comes_back_whole(raw, tmp_path):
    fiberloom.import_network(write_ring(tmp_path / "ring"), "ring")
    plan = fiberloom.plan("ring", "30%", years=2, **QUICK)
    fiberloom.commission(plan.years[0].design)
    before = everything(raw)
    fiberloom.backup(tmp_path / "backup")
    raw("MATCH (n) DETACH DELETE n")
    fiberloom.restore(tmp_path / "backup")
    assert everything(raw) == before
    assert (fiberloom.show_plan(plan.id), fiberloom.verify_plan(plan.id)) == (plan, [])


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_backup_between_pieces_has_the_whole_design_or_none(
    is_killed, raw, tmp_path, monkeypatch
):
    fiberloom.import_network(write_ring(tmp_path / "ring"), "ring")
    found_pieces, backups = threading.Event(), []
    sweep_network = deleting.sweep_network

    def backed_up_meanwhile(*arguments):
        pieces.write_in_pieces(*arguments)
        backups.append(pool.submit(fiberloom.backup, tmp_path / "backup"))
        assert found_pieces.wait(PATIENCE_SECONDS)
        if is_killed:
            raise KeyboardInterrupt

    monkeypatch.setattr(parts, "PIECE_SIZE", 30)
    monkeypatch.setattr(write, "write_in_pieces", backed_up_meanwhile)
    monkeypatch.setattr(
        deleting, "sweep_network", lambda *both: found_pieces.set() or sweep_network(*both)
    )
    with ThreadPoolExecutor(1) as pool, suppress(KeyboardInterrupt):
        fiberloom.design("ring", **QUICK)
    assert backups[0].result().designs == (0 if is_killed else 1)
    before = everything(raw)
    fiberloom.restore(tmp_path / "backup", replace=True)
    assert everything(raw) == before
    assert bool(raw("MATCH (n) WHERE n.design_id IS NOT NULL RETURN n.uid")) != is_killed


@pytest.mark.parametrize(("flags", "answer"), [([], "y\n"), (["--yes"], "")])
def test_a_restore_with_consent_replaces_the_data(file, raw, cli, flags, answer):
    saved = everything(raw)
    raw("CREATE (:Fiberloom:Network {uid: 'later'})")
    assert cli("db", "restore", file, *flags, input=answer).status == 0
    assert everything(raw) == saved


@pytest.mark.parametrize("answer", ["n\n", ""])
def test_a_restore_without_consent_leaves_the_data(file, raw, cli, answer):
    raw("CREATE (:Fiberloom:Network {uid: 'later'})")
    before = everything(raw)
    assert cli("db", "restore", file, input=answer).status == 2
    assert everything(raw) == before


def test_damage_is_refused_before_anything_is_touched(file, raw, cli):
    before, packed = everything(raw), file.read_bytes()
    text = gzip.decompress(packed)
    lines = text.splitlines(keepends=True)
    edits = [text.replace(b"odd", b"add"), b"".join(lines[:-1]), b"".join(lines[::3]), text * 2]
    flips = [packed[:n] + bytes([packed[n] ^ 4]) + packed[n + 1 :] for n in (0, 40, 150)]
    cuts = [packed[:n] for n in range(0, len(packed), 37)]
    for damaged in [*map(gzip.compress, edits), *flips, *cuts, packed[:-1], b"name,lat\n"]:
        file.write_bytes(damaged)
        result = cli("db", "restore", file, "--yes")
        assert (result.status, "Nothing was changed" in result.stderr) == (2, True)
    assert everything(raw) == before


@pytest.mark.parametrize(
    "entries",
    [
        [NODE, NODE],
        [NODE, ["relationship", "a", "TO", "gone", {}]],
        [["node", ["Person"], {"uid": "a"}]],
        [["node"]],
    ],
)
def test_a_right_checksum_does_not_excuse_a_wrong_graph(tmp_path, entries):
    write_backup_file(tmp_path / "backup", BackupHeader(1, "today", None), entries)
    with pytest.raises(fiberloom.InputError, match="damaged"):
        backup.inspect(tmp_path / "backup")


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "b").write_bytes(gzip.compress(b'{"format":"fiberloom-backup","version":2}\n{}\n'))
    with pytest.raises(fiberloom.InputError, match="Upgrade Fiberloom"):
        backup.inspect(tmp_path / "b")


def test_a_restore_that_fails_midway_changes_nothing(file, raw):
    before = everything(raw)
    unstorable = ["relationship", "a", "TO", "a", {"nested": {"map": 1}}]
    write_backup_file(file, BackupHeader(1, "today", "{}"), [NODE, unstorable])
    with pytest.raises(fiberloom.FiberloomError, match="primitive types"):
        fiberloom.restore(file, replace=True)
    assert everything(raw) == before
    assert list(settings.home().glob("*")) == []


class Killed(BaseException):
    """Nothing handles it, so the restore gets no chance to tidy up."""


def test_a_restore_is_whole_or_nothing_after_any_of_its_transactions(raw, tmp_path, monkeypatch):
    for module in (restore, switch, deleting):
        monkeypatch.setattr(module, "BATCH_NODES", 4)
    file, users = tmp_path / "backup", settings.home() / "users.json"
    users.parent.mkdir()
    connect()

    def fill(count):
        raw("MATCH (n:Fiberloom) WHERE n.uid <> 'schema' DETACH DELETE n")
        raw("UNWIND range(1, $n) AS n CREATE (:Fiberloom:Hut {uid: toString(n), of: $n})", n=count)
        raw("MATCH (a:Hut {uid: '1'}), (b:Hut) CREATE (a)-[:NEAR]->(b)")
        users.write_text(f"{count} users")

    def seen():
        query = "MATCH (:Hut)-[:NEAR]->(b:Hut) RETURN b.of AS of, count(*) AS count"
        return connect().read(lambda tx: tx.rows(query)), users.read_text()

    fill(6)
    fiberloom.backup(file)
    restored, attempt, outcomes = everything(raw), Database._attempt, []
    for last in count(1):
        fill(5)
        writes = iter(range(last))

        def dying(self, driver, work, watchdog, settings, writes=writes):
            if (
                watchdog
                and watchdog.metadata["writes"] != "the indexes"
                and next(writes, None) is None
            ):
                raise Killed
            return attempt(self, driver, work, watchdog, settings)

        with monkeypatch.context() as patch, suppress(Killed):
            patch.setattr(Database, "_attempt", dying)
            fiberloom.restore(file, replace=True)
            break
        outcomes.append(seen())
    old, new = (([{"of": n, "count": n}], f"{n} users") for n in (5, 6))
    assert [outcome for outcome, _ in groupby(outcomes)] == [old, new]
    assert everything(raw) == restored


def test_designs_are_copied_while_others_write_and_delete(raw, tmp_path, monkeypatch):
    fiberloom.import_network(write_ring(tmp_path / "ring"), "ring")
    doomed, kept = (fiberloom.design("ring", **QUICK).id for _ in range(2))
    fiberloom.availability(kept, "exact")
    copy = backup._Snapshot._copy_design

    def meanwhile(self, tx, key):
        copy(self, tx, key)
        if key[0] == doomed:
            fiberloom.delete_design(doomed)
            fiberloom.edit_item("ring", "demand", "D1", {"wavelengths": 9})
            fiberloom.commission(fiberloom.design("ring", **QUICK).id)

    monkeypatch.setattr(backup._Snapshot, "_copy_design", meanwhile)
    monkeypatch.setattr(backup, "_EVERYTHING", None)  # the slow way, for a graph that is damaged
    assert fiberloom.backup(tmp_path / "backup").designs == 2
    before = everything(raw)
    fiberloom.restore(tmp_path / "backup", replace=True)
    assert everything(raw) == before


def test_a_part_without_its_design_is_backed_up_too(file, raw):
    raw("CREATE (:Fiberloom:Route {uid: 'stray', design_id: 'gone'})")
    assert fiberloom.backup(file).nodes == 2


def test_a_backup_is_of_one_moment_while_others_write(raw, tmp_path):
    database, done = connect(), threading.Event()
    pair = """CREATE (:Fiberloom {uid: randomUUID()})-[:PAIR]->(:Fiberloom {uid: randomUUID()})"""

    def write():
        while not done.is_set():
            database.write(lambda tx: tx.rows(pair), Shared.DATABASE)

    summaries = []
    with ThreadPoolExecutor() as threads:
        writer = threads.submit(write)
        try:
            while len({summary.nodes for summary in summaries}) < 12 and not writer.done():
                summaries.append(fiberloom.backup(tmp_path / "backup"))
        finally:
            done.set()
        writer.result()
    assert len({summary.nodes for summary in summaries}) == 12
    assert all(summary.nodes == 2 * summary.relationships for summary in summaries)


def test_a_backup_that_does_not_fit_leaves_the_last_one(file):
    before = file.read_bytes()
    result = subprocess.run(
        [sys.executable, "-B", "-m", "fiberloom", "db", "backup", file],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (1, f"Error: File too large ({file}).\n")
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]
