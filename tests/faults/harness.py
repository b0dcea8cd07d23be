"""Kill or suspend the client, the worker or the server while they write, and check what is left.

python -m tests.faults.harness --kills N [--seed S] [--only OPERATION...]
"""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path
from random import Random

import fiberloom
from cypher.database import Shared, connect
from cypher.server.managed import ManagedServer
from cypher.stalls import SILENCE_S, lock_timeout
from fiberloom.cli import output
from fiberloom_common import settings
from fiberloom_common.errors import DatabaseBusy
from tests.faults.killer import PHASES, Killer
from tests.faults.ledger import Ledger
from tests.faults.operations import KEPT_BY_PRUNE, NETWORK, Operations
from tests.faults.processes import PATIENCE_SECONDS, Actor
from tests.faults.running import RUNNING

# Of every 25 kills: (victim, who writes, what). A restart of the server costs the most time.
SHARES = {
    ("client", "client", "import"): 1,
    ("client", "client", "edit"): 1,
    ("client", "client", "write-back"): 1,
    ("client", "client", "restore"): 2,
    ("client", "client", "prune"): 1,
    ("client", "client", "adopt"): 2,
    ("client", "client", "sell"): 1,
    ("client", "client", "plan"): 1,
    ("client", "client", "commission"): 2,
    ("worker", "worker", "import"): 1,
    ("worker", "worker", "write-back"): 1,
    ("worker", "worker", "plan"): 1,
    ("server", "client", "import"): 1,
    ("server", "client", "write-back"): 1,
    ("server", "client", "restore"): 1,
    ("server", "client", "prune"): 1,
    ("server", "client", "adopt"): 1,
    ("server", "client", "plan"): 1,
    ("server", "worker", "write-back"): 1,
    ("suspended", "client", "import"): 1,
    ("suspended", "client", "sell"): 1,
    ("suspended", "worker", "write-back"): 1,
}
ON_RUNNING = ("adopt", "sell", "plan", "commission")
NEVER_REFUSED = ("write-back", "plan")  # a finished design outlasts a restart of the server
OPENING = [
    ("client", "client", "edit"),
    ("worker", "worker", "write-back"),
    ("server", "client", "import"),
]
# Everything is checked after every kill, so older things are deleted, and must then stay away.
DESIGNS_KEPT, OTHER_NETWORKS_KEPT = 6, 2
_ALL_WELL = "Nothing lost, nothing partial, nobody stalled, and every design verifies."


def kill_plan(kills, random, only=None):
    """The opening kills the client, the worker and the server, so that a short run covers them."""
    shares = Counter({kind: n for kind, n in SHARES.items() if not only or kind[2] in only})
    opening = [kind for kind in OPENING if kind in shares]
    deck = list((shares - Counter(opening)).elements())
    plan = opening + random.sample(deck, len(deck))
    while len(plan) < kills:
        plan += random.sample(deck + opening, len(deck + opening))
    return plan[:kills]


class Harness:
    def __init__(self, random, folder, log):
        self.ledger = Ledger()
        self.tally = defaultdict(Counter)
        self._random = random
        self._log = log
        self._operations = Operations(random, folder, self.ledger)
        self._server = ManagedServer(settings.home())
        self._actors = {}
        self._waits = []
        self._killer = Killer(random)

    def run(self, kills, only=None):
        """The faults found. It stops at the first kill that leaves any."""
        plan = kill_plan(kills, self._random, only)
        connect()
        self._operate("client", "import")
        for number, (victim, role, operation) in enumerate(plan, 1):
            faults = self._operate(role, operation, victim) or self.ledger.faults()
            output.note(f"{number}/{kills}: {victim} in {operation}: {len(faults)} faults")
            if faults:
                return faults
            self._prune()
        return self.ledger.faults(every_revision=True)

    def close(self):
        for actor in self._actors.values():
            actor.close()
        self._server.stop()

    def _actor(self, role):
        if role not in self._actors or not self._actors[role].alive:
            self._actors[role] = Actor(role, self._log)
        return self._actors[role]

    def _operate(self, role, operation, victim=None):
        while operation == "prune" and len(self.ledger.designs) <= KEPT_BY_PRUNE + 1:
            self._operate("client", "write-back")
        if operation in ON_RUNNING[1:] and not (self.ledger.running and self.ledger.running.live):
            self._operate("client", "adopt")
        if operation == "commission" and not self.ledger.next_year():
            self._operate("client", "plan")
        actor = self._actor(role)
        actor.forget_events()
        started = getattr(self._operations, f"{role}_{operation.replace('-', '_')}")(actor)
        if victim:
            pid = self._server.running().pid if victim == "server" else actor.process.pid
            network = RUNNING if operation in ON_RUNNING else NETWORK
            suspends = victim == "suspended"
            strike = partial(self._suspend, pid, network) if suspends else partial(_kill, pid)
            self.tally[victim, operation][self._killer.kill(strike, actor, operation)] += 1
        if started.job:
            return self._waits or self._settle_job(started, victim)
        answer = self._settle_call(started, actor)
        if answer.get("event") == "refused" and operation in NEVER_REFUSED:
            return [f"lost: a finished {operation}: {answer['error']}"]
        return self.ledger.faults(every_revision=True) if started.keep else self._waits

    def _suspend(self, pid, network):
        """Another network must not wait at all, and a backup or this network not for long."""
        backs_up = self._random.random() < 0.5
        os.kill(pid, signal.SIGSTOP)
        try:
            with lock_timeout(0):
                connect().write(lambda _: None, "another network")
            with lock_timeout(3 * SILENCE_S):
                if backs_up:
                    fiberloom.backup(settings.home() / "meanwhile")
                connect().write(lambda _: None, network)
        except DatabaseBusy as error:
            self._waits.append(f"stalled: {error}")
        finally:
            os.kill(pid, signal.SIGCONT)

    def _settle_call(self, started, client):
        answer = client.wait_for("acknowledged", "refused") or {}
        _wait_for_commits()
        acknowledged = answer.get("event") == "acknowledged"
        if started.inventory:
            self.ledger.enter_inventory(started.inventory, acknowledged)
        elif started.change:
            self.ledger.running.enter(started.change, acknowledged, self.ledger)
        elif started.keep:
            self.ledger.enter_prune(NETWORK, started.keep, acknowledged)
        elif started.backed_up:
            if acknowledged or self.ledger.faults():
                vars(self.ledger).update(vars(started.backed_up))
        else:
            self.ledger.enter_design(answer.get("design"))
        return answer

    def _settle_job(self, started, victim):
        """Check what a dead worker has left, then have the job seen through."""
        self.ledger.jobs.append(started.job)
        if victim == "worker":
            self._actors["worker"].process.wait()
            self._enter_job(started, fiberloom.show_job(started.job))
            if faults := self.ledger.faults():
                return faults
            self._actor("worker")
        self._enter_job(started, _wait_for_end(started.job))
        return []

    def _enter_job(self, started, job):
        if started.inventory and started.inventory != self.ledger.revisions[NETWORK][-1]:
            self.ledger.enter_inventory(started.inventory, job.status == "done")
        if job.plan and job.plan not in self.ledger.running.plans:
            self.ledger.running.enter(started.change, True, self.ledger)
        if job.design and job.design not in self.ledger.designs:
            self.ledger.enter_design(job.design)

    def _prune(self):
        while len(self.ledger.designs) > DESIGNS_KEPT:
            design = self.ledger.designs.pop(0)
            made_it = {job.id for job in fiberloom.list_jobs() if job.design == design}
            self.ledger.jobs = [job for job in self.ledger.jobs if job not in made_it]
            fiberloom.delete_design(design)
        others = [name for name in self.ledger.revisions if name not in (NETWORK, RUNNING)]
        if len(others) > OTHER_NETWORKS_KEPT:
            fiberloom.delete_network(others[0])
            del self.ledger.revisions[others[0]]
        if running := self.ledger.running:
            plans = {job.id: job.plan for job in fiberloom.list_jobs() if job.plan}
            running.forget_old()
            gone = {job for job, plan in plans.items() if plan not in running.plans}
            self.ledger.jobs = [job for job in self.ledger.jobs if job not in gone]


def _kill(pid):
    os.kill(pid, signal.SIGKILL)


def _wait_for_commits():
    """The write lock is free once the victim's transaction has gone one way or the other."""
    connect().write(lambda _: None, Shared.DATABASE)


def _wait_for_end(job_id):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (job := fiberloom.show_job(job_id)).ended:
        if time.monotonic() > deadline:
            raise RuntimeError(f"Job {job_id} never ended: {job.log}")
        time.sleep(0.2)
    return job


def print_summary(tally, faults):
    total = sum(tally.values(), Counter())
    rows = [*sorted(tally.items()), (("all", "all"), total)]
    output.print_table(
        ["Victim", "Operation", "Kills", *PHASES],
        [[*names, count.total(), *(count[phase] for phase in PHASES)] for names, count in rows],
    )
    output.say("\n".join(faults) or _ALL_WELL)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, required=True)
    parser.add_argument("--seed", type=int, default=0)
    operations = sorted({operation for *_, operation in SHARES})
    parser.add_argument("--only", nargs="+", choices=operations, help="the operations to interrupt")
    arguments = parser.parse_args()
    if arguments.kills < 1:
        parser.error("--kills must be 1 or more")
    home = Path(tempfile.mkdtemp(prefix="fiberloom-faults-"))
    os.environ["FIBERLOOM_HOME"] = str(home)
    for variable in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
        os.environ.pop(variable, None)
    output.note(f"Working in {home}, which is kept if anything goes wrong.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the server is stopped
    with (home / "actors.log").open("w") as log:
        harness = Harness(Random(arguments.seed), home / "forecast", log)
        try:
            faults = harness.run(arguments.kills, arguments.only)
        finally:
            harness.close()
    print_summary(harness.tally, faults)
    if not faults:
        shutil.rmtree(home)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
