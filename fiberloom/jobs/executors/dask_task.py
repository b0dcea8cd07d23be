"""What a Dask worker runs, and the plain data that it is sent."""

import hashlib
import threading
from collections import deque
from dataclasses import astuple
from typing import Any

import msgspec

from design.model import Design
from design.monitor import Progress
from fiberloom.jobs.executors.pool import ProcessPool
from fiberloom.jobs.task import Failure, ProcessLost, Stopped, Task
from fiberloom.multiyear.model import PlanWithDesigns
from fiberloom_common.packages import ROOT

TOPIC = "fiberloom-progress"
RESOURCE, THREADS = "fiberloom-threads", 2
CHECK_SECONDS = 0.2

_COMPUTING = (
    "availability",
    "design",
    "inventory",
    "fiberloom_common",
    "fiberloom/jobs",
    "fiberloom/multiyear",
)
_pool = ProcessPool(1, cores=THREADS)


def _digest() -> str:
    digest = hashlib.sha256()
    for package in _COMPUTING:
        for file in sorted((ROOT / package).rglob("*.py"), key=lambda file: file.as_posix()):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


VERSION = _digest()
"""Of the code that computes, since two checkouts with one version number may differ."""


class Outcome(msgspec.Struct):
    design: Design | None = None
    failure: Failure | None = None
    lost: str | None = None
    plan: PlanWithDesigns | None = None


async def offer_threads(dask_worker: Any) -> None:
    """The scheduler then keeps the designs of all clients within this worker's threads."""
    if RESOURCE not in dask_worker.state.total_resources:
        await dask_worker.set_resources(**{RESOURCE: max(dask_worker.state.nthreads, THREADS)})


def run(version: str, packed: bytes, key: str) -> bytes:
    if version != VERSION:
        outcome = Outcome(lost=f"A Dask worker has build {VERSION} of Fiberloom, not {version}.")
    else:
        outcome = _computed(msgspec.msgpack.decode(packed, type=Task), key)
    return msgspec.msgpack.encode(outcome)


def _computed(task: Task, key: str) -> Outcome:
    """In a process of its own, so that a crash costs the cluster no worker."""
    from distributed import get_worker

    worker = get_worker()
    news: deque[Progress] = deque()
    stop = threading.Event()

    def watch() -> None:
        while not stop.wait(CHECK_SECONDS):
            if progress := [astuple(news.popleft()) for _ in range(len(news))]:
                worker.log_event(TOPIC, {"key": key, "progress": progress})
            # Dask cannot interrupt a thread. It marks a task that nobody waits for any more,
            # which also covers a client that was killed.
            state = worker.state.tasks.get(key)
            if state is None or state.state == "cancelled":
                stop.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        result = _pool.run(task, news.append, stop)
    except ProcessLost as lost:
        return Outcome(lost=str(lost))
    except Stopped:
        return Outcome(lost="The Dask scheduler withdrew the task.")
    finally:
        stop.set()
    if isinstance(result, PlanWithDesigns):
        return Outcome(plan=result)
    return Outcome(failure=result) if isinstance(result, Failure) else Outcome(result)
