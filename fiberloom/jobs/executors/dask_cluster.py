"""Tasks on a Dask cluster, whose workers get plain data and need no database."""

import threading
import uuid
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import msgspec

from design.monitor import Progress
from fiberloom.jobs.executors import dask_task
from fiberloom.jobs.executors.dask_survey import Survey, View
from fiberloom.jobs.task import Failure, NoSlots, OnProgress, ProcessLost, Result, Stopped, Task


class DaskCluster:
    def __init__(self, address: str, slots: int | None = None) -> None:
        self._slots = slots
        self._listeners: dict[str, OnProgress] = {}
        self._placed: dict[str, str] = {}  # by task, its worker
        self._lock = threading.Lock()
        self._survey = Survey(address, self._on_event)

    def slots(self) -> int:
        view = self._survey.view()
        if not view.threads:
            raise NoSlots(view.why_none)
        return self._slots or sum(map(_designs_at_once, view.threads.values()))

    def run(self, task: Task, on_progress: OnProgress, stop: threading.Event) -> Result:
        key, view = f"fiberloom-{uuid.uuid4().hex}", self._survey.view()
        if not view.threads:
            raise ProcessLost(view.why_none)
        self._listeners[key], worker = on_progress, self._place(key, view)
        try:
            # On one worker alone: Dask would take a task that ends its worker round to others.
            future = view.client.submit(
                dask_task.run,
                *(dask_task.VERSION, msgspec.msgpack.encode(task), key),
                key=key,
                workers=[view.addresses[worker]],
                resources={dask_task.RESOURCE: dask_task.THREADS},
            )
            packed = self._result(future, worker, stop)
        except (Stopped, ProcessLost):
            raise
        except Exception as error:
            return self._failure(error, view)
        finally:
            with self._lock:
                del self._listeners[key], self._placed[key]
        outcome = msgspec.msgpack.decode(packed, type=dask_task.Outcome)
        if result := outcome.design or outcome.plan or outcome.failure:
            return result
        raise ProcessLost(outcome.lost)

    def close(self) -> None:
        self._survey.close()

    def _place(self, key: str, view: View) -> str:
        with self._lock:
            busy = list(self._placed.values())
            self._placed[key] = worker = min(
                view.threads, key=lambda one: busy.count(one) / _designs_at_once(view.threads[one])
            )
        return worker

    def _result(self, future: Any, worker: str, stop: threading.Event) -> bytes:
        try:
            while not stop.wait(dask_task.CHECK_SECONDS):
                if future.done():
                    with suppress(TimeoutError):
                        return bytes(future.result(5))
                view = self._survey.view()
                if view.client is not future.client:
                    raise ProcessLost("The Dask scheduler went away, or fell silent.")
                if worker not in view.threads:
                    raise ProcessLost("Its Dask worker went away, or fell silent.")
        finally:
            future.release()  # stops it, if it still runs
        raise Stopped

    def _failure(self, error: Exception, view: View) -> Failure:
        from distributed import KilledWorker

        if isinstance(error, CancelledError | OSError | KilledWorker) or (
            view.client.status != "running"
        ):
            raise ProcessLost("The Dask scheduler or its worker went away.") from None
        return Failure(
            f"The Dask cluster cannot run the task ({error}). "
            "Install this version of Fiberloom on its scheduler and workers."
        )

    def _on_event(self, event: tuple[float, dict[str, Any]]) -> None:
        _, message = event
        if listener := self._listeners.get(message["key"]):
            for fields in message["progress"]:
                listener(Progress(*fields))


def _designs_at_once(threads: int) -> int:
    return max(1, threads // dask_task.THREADS)
