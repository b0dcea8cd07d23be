"""Runs tasks on the cores that a design may use. Kernels release the GIL, so they run side by side.

How work is cut into tasks must not depend on the number of cores wherever that changes a result.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fiberloom_common.cores import cores_for_one_design

Item = TypeVar("Item")
Result = TypeVar("Result")


def on_every_core(task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield the task's result for each item, in order.

    Ctrl-C waits only for the tasks that have begun.
    """
    pool = ThreadPoolExecutor(cores_for_one_design())
    try:
        yield from pool.map(task, items)
    finally:
        pool.shutdown(cancel_futures=True)
