"""The choice of where tasks run."""

from contextlib import AbstractContextManager, closing

from fiberloom.jobs.executors.pool import ProcessPool
from fiberloom.jobs.task import Executor
from fiberloom_common.errors import InputError


def open_executor(dask: str | None, parallel: int | None) -> AbstractContextManager[Executor]:
    """The Dask cluster at that address, or else processes on this machine."""
    if parallel is not None and parallel < 1:
        raise InputError(f"--parallel must be 1 or more, not {parallel}.")
    if dask is not None and not dask.strip():
        raise InputError("--dask needs the scheduler's address, such as tcp://HOST:8786.")
    if not dask:
        return closing(ProcessPool(parallel))
    from fiberloom.jobs.executors.dask_cluster import DaskCluster

    return closing(DaskCluster(dask, parallel))
