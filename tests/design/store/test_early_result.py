"""A design is shown while it is being stored, and showing it cannot keep it from being stored."""

import time
from dataclasses import replace

import pytest

import fiberloom
from availability import planning
from design.store import designs as store
from design.store.writer import GraphWriter
from fiberloom_common.errors import FiberloomError
from tests.design.samples import square
from tests.support import PATIENCE_SECONDS

QUICK = ("--work-limit", 0.02)


def test_the_early_summary_is_that_of_the_stored_design(cli, put, name):
    put(square(name))
    printed = cli("design", name, *QUICK).stdout
    (stored,) = fiberloom.designs(name)
    assert printed == f"{cli('show', stored.id).stdout}\nDesign {stored.id} is stored.\n"


def test_a_reader_that_stalls_and_then_leaves_loses_no_design(put, name):
    put(square(name))

    def read_slowly(_, design):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not fiberloom.is_design(design.id):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        fiberloom.design(name, work_limit=0.02, on_verified=read_slowly)
    (stored,) = fiberloom.designs(name)
    assert fiberloom.verify(stored.id) == []


def test_an_unsound_design_is_neither_shown_nor_stored(cli, put, name, monkeypatch):
    put(square(name))
    plan = planning.plan
    monkeypatch.setattr(planning, "plan", lambda *args: replace(plan(*args), cost=1.0))
    result = cli("design", name, *QUICK)
    assert (result.status, result.stdout, fiberloom.designs(name)) == (1, "", [])
    assert "failed verification" in result.stderr


def test_a_design_that_was_shown_but_not_stored_says_so(cli, put, name, monkeypatch):
    put(square(name))
    plan = planning.plan

    def plan_and_delete(*args):
        fiberloom.delete_network(name)
        return plan(*args)

    monkeypatch.setattr(planning, "plan", plan_and_delete)
    result = cli("design", name, *QUICK)
    design_id = result.stdout.split()[1]
    assert result.status == 1 and "is stored" not in result.stdout
    assert f"Storing design {design_id} did not finish.\nError: " in result.stderr


def test_a_node_that_is_gone_fails_the_write(database, name):
    def write(tx):
        graph = GraphWriter(tx)
        gone, start, end = uids = [store.design_uid(f"{name}-{n}") for n in range(3)]
        graph.create("Route", [{"uid": uid} for uid in uids])
        tx.rows("MATCH (n:Fiberloom {uid: $uid}) DELETE n", uid=gone)
        graph.relate("PROTECTS", [(start, gone, {}), (start, end, {})])

    with pytest.raises(FiberloomError):
        database.write(write, name)
