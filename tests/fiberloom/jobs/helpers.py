"""A small inventory, and ways to wait for and to run jobs."""

import threading

import fiberloom
from cypher.database import Shared, connect
from fiberloom.jobs.attempt import Attempt
from fiberloom.jobs.store import claims as store_claims
from fiberloom.jobs.task import compute
from tests.support import eventually

QUICK = {"work_limit": 0.01}
ENDLESS = {"time_limit": 3600}  # on `eu`, whose gap never closes
RING = {"AB": ("A", "B"), "BC": ("B", "C"), "CD": ("C", "D"), "DA": ("D", "A"), "AC": ("A", "C")}


def write_ring(folder, demands=("D1,A,C,30,", "D2,B,D,15,"), without=()):
    folder.mkdir(exist_ok=True)
    links = [f"{name},{a},{b},80,0.1" for name, (a, b) in RING.items() if name not in without]
    tables = {
        "nodes": ["name", *"ABCD"],
        "links": ["name,from,to,length_km,dpmd", *links],
        "demands": ["name,origin,destination,wavelengths,max_downtime_min", *demands],
    }
    for table, lines in tables.items():
        (folder / f"{table}.csv").write_text("\n".join(lines) + "\n")
    return folder


def make_it_eu(network):
    fiberloom.import_network(fiberloom.example_path("eu"), network, replace=True)


def job_when(job, condition):
    def look():
        now = fiberloom.show_job(job.id)
        assert condition(now) or not now.ended, now.log
        return condition(now) and now

    return eventually(look)


def log_of(job):
    return "\n".join(line.text for line in fiberloom.show_job(job.id).log)


class InProcess:
    """The real computation without the cost of a process. `meanwhile` happens before it returns."""

    def __init__(self, meanwhile=lambda design: design):
        self.tasks = []
        self._meanwhile = meanwhile

    def slots(self):
        return 1

    def run(self, task, on_progress, stop):
        self.tasks.append(task)
        return self._meanwhile(compute(task, on_progress, threading.Event()))


def claim(worker="w", lease_seconds=60):
    return connect().write(
        lambda tx: store_claims.claim_next(tx, worker, lease_seconds), Shared.DATABASE
    )


def run_claimed(claimed, executor=None):
    Attempt(claimed, executor or InProcess(), 60, lambda _: None).run()
    return fiberloom.show_job(claimed.job.id)
