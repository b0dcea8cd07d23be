"""A child process that answers requests, can be ended at any time, and never outlives its parent.

Pickles go both ways over pipes; the child sends None whenever it is ready for a request. This is
not `multiprocessing`, which runs the caller's script again, and which Dask's workers may not use.
"""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

import psutil

from fiberloom_common.packages import ROOT

_POLL_S = 0.05
# The child runs this copy of Fiberloom, however the parent came to find it.
_START = (
    "import sys; sys.path.insert(0, sys.argv[1]); import fiberloom_common; del sys.path[0]; "
    "from fiberloom_common.children import _main; _main(*sys.argv[2:])"
)


def out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """Arguments for `Popen`. Windows has no sessions, and ignores that argument."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


class ChildDied(Exception):
    def __init__(self, status: int) -> None:
        self.status = status


class Child:
    """Runs `serve(requests, tell, *arguments)` of a module, and loads while the caller goes on."""

    def __init__(self, module: str, *arguments: str) -> None:
        self._busy = False
        self._requests: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._news: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(ROOT), module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **out_of_reach_of_ctrl_c(),  # that is for the parent, which keeps the best design
        )
        self._thread = threading.Thread(target=self._converse, daemon=True)
        self._thread.start()

    @property
    def idle(self) -> bool:
        """Whether it is alive, and has answered every request to the end."""
        return not self._busy and self._process.poll() is None

    def memory_bytes(self) -> int:
        """With its own children, since on Windows an environment's Python is only a launcher."""
        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            family = process.children() if sys.platform == "win32" else []
            return sum(one.memory_info().rss for one in (process, *family))
        return 0

    def ask(self, request: Callable[[], object], remaining: Callable[[], float]) -> Iterator[Any]:
        """What the child tells, until it is done or no seconds are `remaining`.

        The request is made only once the child is ready, so that a time limit in it is up to date.
        """
        self._busy = True
        self._requests.put(request)
        while self._busy and (seconds := remaining()) > 0:
            try:
                message = self._news.get(timeout=min(seconds, _POLL_S))
            except queue.Empty:
                continue
            if isinstance(message, ChildDied):
                raise message
            self._busy = message is not None
            if self._busy:
                yield message

    def end(self) -> None:
        if self._process.poll() is None:
            _kill_descendants(self._process.pid)
            self._process.kill()
        self._requests.put(None)
        self._thread.join()

    def _converse(self) -> None:
        """Pipes block, so they have a thread, and the caller is free to watch the clock."""
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError), self._process as process:
                assert process.stdin and process.stdout
                request = None
                while True:
                    while (message := pickle.load(process.stdout)) is not None:
                        self._news.put(message)
                    if request:
                        self._news.put(None)
                    if not (request := self._requests.get()):
                        break
                    process.stdin.write(pickle.dumps(request()))
                    process.stdin.flush()
        finally:
            self._news.put(ChildDied(self._process.wait()))


class Children:
    """Children of one module, each kept for the next request if it has answered its last."""

    def __init__(self, module: str, most_idle: float = math.inf) -> None:
        self._module, self._most_idle = module, most_idle
        self._idle: queue.SimpleQueue[Child] = queue.SimpleQueue()

    @contextmanager
    def borrowed(self) -> Iterator[Child]:
        child = self._idle_child() or Child(self._module)
        try:
            yield child
        finally:
            if child.idle and self._idle.qsize() < self._most_idle:
                self._idle.put(child)
            else:
                child.end()

    def close(self) -> None:
        while child := self._idle_child():
            child.end()

    def _idle_child(self) -> Child | None:
        with suppress(queue.Empty):
            while not (child := self._idle.get_nowait()).idle:
                child.end()
            return child
        return None


def _main(module: str, *arguments: str) -> None:
    # The pipes move aside: what a solver prints must get neither into them nor to the user.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    waiting: queue.SimpleQueue[object] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(incoming))
        finally:  # the pipe closes however the parent ends, SIGKILL included
            _exit()

    def tell(message: object) -> None:
        try:
            outgoing.write(pickle.dumps(message))
            outgoing.flush()
        except OSError:
            _exit()

    def requests() -> Iterator[object]:
        while True:
            tell(None)
            yield waiting.get()

    threading.Thread(target=listen, daemon=True).start()
    import_module(module).serve(requests(), tell, *arguments)


def _exit() -> NoReturn:
    _kill_descendants(os.getpid())
    os._exit(0)


def _kill_descendants(pid: int) -> None:
    with suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                descendant.kill()
