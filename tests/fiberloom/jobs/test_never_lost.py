"""A finished design or plan is stored once, or else kept in a file that `evaluate` takes."""

import re
import shlex
from pathlib import Path

import pytest

import fiberloom
from cypher import database as connection
from fiberloom.api.designs import storing
from fiberloom.jobs.attempt import Attempt
from fiberloom.jobs.store import jobs as job_store
from fiberloom_common import settings
from fiberloom_common.errors import FiberloomError
from tests.fiberloom.jobs.helpers import QUICK, InProcess, claim, run_claimed
from tests.relay import Relay

TWO_YEARS = {"forecast": "50%", "years": 2, **QUICK}


@pytest.fixture
def unstored(network, tmp_path, monkeypatch):
    """The folder of the files, in the home that `relay` sets. Tries follow each other at once."""
    monkeypatch.setattr(connection, "_RETRY_DELAYS_S", (0.0,))
    monkeypatch.setattr(storing, "RETRY_S", 0.01)
    return tmp_path / "home" / "unstored"


@pytest.fixture
def relay(unstored, monkeypatch):
    with Relay() as relay, monkeypatch.context() as patch:
        for variable, value in relay.environment.items():
            patch.setenv(variable, value)
        patch.setenv("FIBERLOOM_HOME", str(unstored.parent))
        yield relay


@pytest.fixture
def once_finished(monkeypatch):
    """Have something happen between the end of the search and the first try to store."""

    def arrange(happen):
        def after_it(self, *arguments, **keywords):
            happen()
            return keep_trying(self, *arguments, **keywords)

        keep_trying = storing.Finished.keep_trying
        monkeypatch.setattr(storing.Finished, "keep_trying", after_it)

    return arrange


def make(kind, network):
    """Return the ids of the designs that the caller is told of."""
    if kind == "design":
        return [fiberloom.design(network, **QUICK).id]
    if kind == "plan":
        return [year.design for year in fiberloom.plan(network, **TWO_YEARS).years]
    job, said = fiberloom.submit_job(network, **QUICK), []
    Attempt(claim(), InProcess(), 60, said.append).run()
    design = fiberloom.show_job(job.id).design
    assert said[-1] == f"Job {job.id}: done, design {design}"
    return [design]


def stored(network):
    return sorted(design.id for design in fiberloom.designs(network, years=True))


def advised_command(message):
    return shlex.split(re.search(r"`fiberloom (evaluate .*)`", message)[1])


@pytest.mark.parametrize("kind", ["design", "plan", "job"])
def test_an_outage_is_outlasted_with_a_file_meanwhile(
    kind, network, relay, unstored, once_finished, monkeypatch
):
    tries, connect = [], storing.connect

    def back_at_the_fourth_try():
        tries.append(len(list(unstored.rglob("*.json"))))
        if len(tries) == 4:
            relay.plugged.set()
        return connect()

    monkeypatch.setattr(storing, "connect", back_at_the_fourth_try)
    once_finished(relay.plugged.clear)
    made = make(kind, network)
    assert stored(network) == made
    assert tries[:4] == [0, *[len(made)] * 3]  # the last try may connect again, for its pieces
    assert list(unstored.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "arrives"), [("design", True), ("design", False), ("plan", True), ("job", True)]
)
def test_a_commit_without_an_answer_stores_it_once(kind, arrives, network, relay, unstored):
    relay.cut_commit(after=b"SERVES", arrives=arrives)
    made = make(kind, network)
    assert (relay.cut_commits, stored(network)) == (1, made)
    assert list(unstored.iterdir()) == []


def test_a_commit_that_is_never_confirmed_is_not_called_lost(network, relay, monkeypatch):
    monkeypatch.setattr(storing, "OUTAGE_S", 0)
    relay.cut_commit(after=b"SERVES", arrives=True)
    with pytest.raises(fiberloom.NotStored, match="Look first whether it is stored"):
        fiberloom.design(network, **QUICK)
    assert len(stored(network)) == 1


@pytest.mark.parametrize("kind", ["design", "plan"])
def test_after_a_long_outage_the_files_give_the_same_designs(
    kind, network, relay, once_finished, monkeypatch
):
    expected = [fiberloom.show(design_id) for design_id in make(kind, network)]
    monkeypatch.setattr(storing, "OUTAGE_S", 0)
    once_finished(relay.plugged.clear)
    with pytest.raises(fiberloom.DatabaseUnavailable, match="cannot be reached") as raised:
        make(kind, network)
    with pytest.raises(fiberloom.DatabaseUnavailable):  # a read does not wait
        fiberloom.networks()
    relay.plugged.set()
    assert advised_command(str(raised.value))[1:] == [network, str(raised.value.files[0])]
    for file, design in zip(raised.value.files, expected, strict=True):
        again = fiberloom.evaluate(network, file)
        assert again.planned_demands == design.planned_demands
        assert [one.routes for one in again.demands] == [one.routes for one in design.demands]
    # Only the last, since a plan's first year buys for the next one, and `evaluate` does not.
    assert again.cost == design.cost


def test_the_command_names_the_file_when_the_network_is_gone_and_the_home_takes_none(
    cli, network, folder, relay, unstored, once_finished, tmp_path, monkeypatch
):
    unstored.parent.mkdir()
    unstored.touch()
    monkeypatch.chdir(tmp_path)
    once_finished(lambda: fiberloom.delete_network(network))
    failed = cli("design", network, "--work-limit", 0.01)
    assert (failed.status, "was deleted" in failed.stderr) == (1, True)
    command = advised_command(failed.stderr)
    assert Path(command[-1]).parent == tmp_path
    fiberloom.import_network(folder, network)
    assert cli(*command).status == 0
    assert len(stored(network)) == 1


def test_a_job_whose_design_is_refused_names_its_file(cli, network, unstored, monkeypatch):
    def refuse(*_):
        raise FiberloomError("No room.")

    monkeypatch.setattr(job_store, "link_result", refuse)
    fiberloom.submit_job(network, **QUICK)
    job = run_claimed(claim())
    assert (job.status, stored(network)) == ("failed", [])
    assert job.error.startswith(f"No room. The design is kept in {settings.home()}")
    assert cli(*advised_command(job.error)).status == 0


def test_a_worker_that_stops_in_an_outage_names_the_file(cli, network, relay):
    def unplug_and_stop(design):
        relay.plugged.clear()
        attempt.stop.set()
        return design

    fiberloom.submit_job(network, **QUICK)
    attempt = Attempt(claim(), InProcess(unplug_and_stop), 60, (said := []).append)
    attempt.run()
    relay.plugged.set()
    assert cli(*advised_command(said[-1])).status == 0
