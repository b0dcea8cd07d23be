"""Tasks on this machine, each in a freshly spawned interpreter that is kept for the next one.

The standard pools cannot stop one task, break as a whole when one process dies, and run the
caller's main script again in every process.
"""

import math
import threading
from dataclasses import replace

from design.monitor import Progress
from design.options import LEAST_THREADS
from fiberloom.jobs.task import OnProgress, ProcessLost, Result, Stopped, Task
from fiberloom_common.children import ChildDied, Children
from fiberloom_common.cores import usable_cores


class ProcessPool:
    def __init__(self, processes: int | None = None, cores: int | None = None) -> None:
        """Share so many `cores`, or all of the machine's, evenly among the processes."""
        cores = cores or int(usable_cores())
        self._slots = processes or max(1, cores // LEAST_THREADS)
        self._cores_each = max(1, cores // self._slots)
        self._processes = Children("fiberloom.jobs.executors.pool_process")

    def slots(self) -> int:
        return self._slots

    def run(self, task: Task, on_progress: OnProgress, stop: threading.Event) -> Result:
        task = replace(task, cores=self._cores_each)
        result: Result | None = None
        try:
            with self._processes.borrowed() as process:
                for message in process.ask(lambda: task, lambda: 0 if stop.is_set() else math.inf):
                    if isinstance(message, Progress):
                        on_progress(message)
                    else:
                        result = message
        except ChildDied as died:
            if result is None:
                message = f"The computing process died with exit status {died.status}."
                raise ProcessLost(message) from None
        if result is None:
            raise Stopped
        return result

    def close(self) -> None:
        self._processes.close()
