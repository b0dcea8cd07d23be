"""Which of a Dask cluster's workers can be used. One thread asks, so that no other ever waits."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from fiberloom.jobs.executors import dask_task
from fiberloom_common.errors import FiberloomError, InputError

ANSWER_SECONDS = 10
SILENCE_SECONDS = 30.0
_SURVEY_SECONDS = 0.5
_NO_WORKERS = "The Dask cluster has no workers. Start some with `dask worker ADDRESS`."


@dataclass(frozen=True, slots=True)
class View:
    client: Any
    threads: dict[str, int] = field(default_factory=dict)  # by the id of each usable worker
    addresses: dict[str, str] = field(default_factory=dict)
    why_none: str = _NO_WORKERS


class Survey:
    def __init__(self, address: str, on_event: Callable[[Any], None]) -> None:
        self._address, self._on_event = address, on_event
        self._faults: dict[str, str] = {}  # of the workers checked; empty if there is none
        self._signs: dict[str, tuple[float, float]] = {}  # its last heartbeat, and when we saw it
        self._client = self._connect()
        self._view, self._heard = View(self._client), time.monotonic()
        self._closed = threading.Event()
        self._try()
        threading.Thread(target=self._keep_asking, name="dask-survey", daemon=True).start()

    def view(self) -> View:
        if time.monotonic() - self._heard > SILENCE_SECONDS or self._client.status != "running":
            return View(None, why_none=f"The Dask scheduler at {self._address} does not answer.")
        return self._view

    def close(self) -> None:
        self._closed.set()
        _close(self._client)

    def _keep_asking(self) -> None:
        while not self._closed.wait(_SURVEY_SECONDS):
            self._try()
        _close(self._client)

    def _try(self) -> None:
        with suppress(Exception):  # whatever a cluster in trouble raises, it counts as silent
            if self._client.status != "running":
                _close(self._client)
                self._client = self._connect()
            self._view = self._look(self._client)

    def _look(self, client: Any) -> View:
        found = client.sync(
            client.scheduler.identity, n_workers=-1, callback_timeout=ANSWER_SECONDS
        )
        self._heard = now = time.monotonic()
        # A worker that is restarted may have its old address, but never its old process.
        workers = {f"{at} {one['id']}": {**one, "at": at} for at, one in found["workers"].items()}
        self._faults = {key: fault for key, fault in self._faults.items() if key in workers}
        self._signs = {
            key: sign
            if (sign := self._signs.get(key)) and sign[0] == worker["last_seen"]
            else (worker["last_seen"], now)
            for key, worker in workers.items()
        }
        alive = {k: w for k, w in workers.items() if now - self._signs[k][1] < SILENCE_SECONDS}
        with suppress(TimeoutError):  # they are asked again next time
            self._check(client, {w["at"]: k for k, w in alive.items() if k not in self._faults})
        usable = {key: worker for key, worker in alive.items() if self._faults.get(key) == ""}
        faults = [fault for fault in self._faults.values() if fault]
        remedy = "Install this version of Fiberloom on every worker, and restart them."
        return View(
            client,
            {key: worker["nthreads"] for key, worker in usable.items()},
            {key: worker["at"] for key, worker in usable.items()},
            f"No Dask worker can be used. {faults[0]} {remedy}" if faults else _NO_WORKERS,
        )

    def _check(self, client: Any, new: dict[str, str]) -> None:
        """A worker that cannot unpack a task shuts down, so this asks with Python's own code."""

        def ask(workers: list[str], *call: object) -> dict[str, object]:
            limits = {"on_error": "return", "callback_timeout": ANSWER_SECONDS}
            return dict(client.run(*call, workers=workers, **limits)) if workers else {}

        versions = ask(list(new), resolve_name, f"{dask_task.__name__}:VERSION")
        for at, version in versions.items():
            if version != dask_task.VERSION and not isinstance(version, OSError):
                has = f"build {version}" if isinstance(version, str) else f"none such ({version})"
                self._faults[new[at]] = (
                    f"This is build {dask_task.VERSION} of Fiberloom, and {at} has {has}."
                )
        same = [at for at, version in versions.items() if version == dask_task.VERSION]
        for at, error in ask(same, dask_task.offer_threads).items():
            if error is None:
                self._faults[new[at]] = ""

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--dask needs an extra: pip install 'fiberloom[dask]'.") from None
        # It logs a traceback for each lost connection, which a job's log puts in plain words.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            client = Client(self._address, timeout=ANSWER_SECONDS, set_as_default=False)
        except ValueError as error:
            raise InputError(
                f"{self._address!r} is not a Dask address ({error}). Write tcp://HOST:PORT."
            ) from None
        except OSError:
            raise FiberloomError(
                f"No Dask scheduler answers at {self._address}. "
                "Check the address, or start one with `dask scheduler`."
            ) from None
        client.subscribe_topic(dask_task.TOPIC, self._on_event)
        return client


def _close(client: Any) -> None:
    with suppress(OSError):  # as a timeout is
        client.close(timeout=2)
