"""A short run of the fault harness, and proof that its checks can fail."""

import re
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

import fiberloom
from tests.faults.harness import SHARES, kill_plan
from tests.faults.ledger import Ledger
from tests.faults.processes import CHECKOUT
from tests.faults.running import PLAN, Change, Running, adoption, commissioning
from tests.fiberloom.jobs.helpers import QUICK, claim, run_claimed, write_ring

OF_NETWORK = "MATCH (n:Fiberloom {network_id: $id}) WHERE "
DAMAGE = {
    "n:Network SET n.revision = 1": "lost: .* is at revision 1, not 2",
    "n:Demand AND n.until IS NULL WITH n LIMIT 1 DETACH DELETE n": "partial: revision 2",
    "n:Change WITH n LIMIT 1 DETACH DELETE n": "partial: the change records",
    "n:Network CREATE (:Fiberloom {network_id: $id, uid: $id, since: 3})": "parts without",
    "n:Design DETACH DELETE n": "lost: design",
    "n:Design REMOVE n:Design SET n:Deleted, n.deleted = 'design', n.unfinished = true": "show",
    "n:Design SET n.stale = false": "wrong stale mark",
    "n:Equipment WITH n LIMIT 1 DETACH DELETE n": "unsound: design",
    "n:Job DETACH DELETE n": "lost: job",
    "n:Job SET n.status = 'running'": "partial: job",
}


@pytest.mark.neo4j
def test_three_kills():
    command = [sys.executable, "-m", "tests.faults.harness", "--kills", "3"]
    run = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    kills = dict(re.findall(r"^(\w+) +[\w-]+ +(\d+)[ \d]+$", run.stdout, re.MULTILINE))
    assert kills == {"client": "1", "server": "1", "worker": "1", "all": "3"}


def test_a_hundred_kills_are_shared_out_as_stated():
    assert Counter(kill_plan(100, Random(1))) == {kind: 4 * n for kind, n in SHARES.items()}


@pytest.fixture
def ledger(database, name, tmp_path):
    """Two revisions, a job and its design, all acknowledged."""
    for job in fiberloom.list_jobs(status="queued"):
        fiberloom.cancel_job(job.id)
    ledger = Ledger(prefix=name)
    fiberloom.import_network(write_ring(tmp_path), name)
    ledger.enter_inventory(fiberloom.load_network(name), acknowledged=True)
    ledger.jobs.append(fiberloom.submit_job(name, **QUICK).id)
    ledger.enter_design(run_claimed(claim()).design)
    fiberloom.edit_item(name, "demand", "D1", {"wavelengths": 31})
    ledger.enter_inventory(fiberloom.load_network(name), acknowledged=True)
    assert ledger.faults(every_revision=True) == []
    yield ledger
    fiberloom.delete_network(name)


@pytest.mark.parametrize("damage", DAMAGE)
def test_the_checks_catch_planted_damage(database, name, ledger, damage):
    network_id = fiberloom.load_network(name).id
    database.write(lambda tx: tx.rows(OF_NETWORK + damage, id=network_id), name)
    assert re.search(DAMAGE[damage], "\n".join(ledger.faults()))


def test_the_checks_catch_a_second_result(name, ledger):
    second = fiberloom.design(name, **QUICK)
    assert ledger.faults() == [f"unexpected: design {second.id}"]


# Each is done on top of those before it.
RUNNING_DAMAGE = {
    "n:InstalledEquipment AND n.since = 3 SET n.quantity = 1": "not all installed",
    "n:PlannedDemand REMOVE n:Demand": "has joined",
    "n:Demand AND n.since = 3 WITH n LIMIT 1 SET n.wavelengths = 999": "the demands of",
    "n:Design AND n.plan IS NOT NULL SET n.stale = true": "wrong stale mark",
    "n:Plan DETACH DELETE n": "lost: plan",
    "n:Network MATCH (n)-[runs:RUNS]->() DELETE runs": "the live design is None",
}


def test_the_checks_catch_damage_to_a_running_network(database, name, tmp_path):
    ledger, sheet = Ledger(prefix=name, running=Running(name)), tmp_path / "circuits.csv"
    running = ledger.running
    fiberloom.import_network(write_ring(tmp_path), name)
    ledger.enter_inventory(network := fiberloom.load_network(name), acknowledged=True)

    change = adoption(Random(1), network, sheet)
    fiberloom.adopt(name, sheet, replace=True)
    running.enter(change, False, ledger)  # it shows, so all of it must be there
    swapped = replace(running, routes={key: paths[::-1] for key, paths in change.routes.items()})
    assert list(swapped.faults(2)) == [
        f"partial: {running.live} does not have the routes of its sheet"
    ]

    fiberloom.plan(name, **PLAN)
    running.enter(Change(is_plan=True), True, ledger)
    change = commissioning(running, ledger.next_year())
    fiberloom.commission(change.year)
    running.enter(change, True, ledger)
    assert ledger.faults() == []

    found = ""
    for damage, fault in RUNNING_DAMAGE.items():
        assert fault not in found
        database.write(lambda tx, damage=damage: tx.rows(OF_NETWORK + damage, id=network.id), name)
        assert fault in (found := "\n".join(running.faults(3)))
    fiberloom.delete_network(name)
