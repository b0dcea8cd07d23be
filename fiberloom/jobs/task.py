"""The computation of a job or of a sweep: plain data in, plain data out, and no database."""

import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Protocol

from design.model import Design, Routing
from design.monitor import Monitor, Progress
from design.options import DesignOptions
from design.technology.registry import DEFAULT_TECHNOLOGY
from fiberloom.multiyear.model import PlanRates, PlanWithDesigns
from fiberloom_common.cores import allot_cores
from fiberloom_common.errors import FiberloomError
from inventory.forecast import Forecast
from inventory.model import Demand, Link, Network, Node

OnProgress = Callable[[Progress], None]


@dataclass(frozen=True, slots=True)
class Task:
    network: Network
    options: DesignOptions
    start: Routing | None = None
    pinned: Routing | None = None
    # With a forecast, the task is a plan that starts from the `pinned` routes.
    forecast: Forecast | None = None
    rates: PlanRates = field(default_factory=PlanRates)
    cores: int | None = None  # its share of the machine that runs it; None is all of it


@dataclass(frozen=True, slots=True)
class Failure:
    """An error as text, which always survives the trip between processes."""

    message: str
    traceback: str = ""  # only of a bug


Result = Design | PlanWithDesigns | Failure


class Stopped(Exception):
    """The task was stopped on request."""


class ProcessLost(Exception):
    """The process or cluster that ran the task went away; another try may succeed."""


class NoSlots(FiberloomError):
    """There is nowhere to run a task just now."""


class Executor(Protocol):
    """Where tasks run. Several threads may call `run` at once."""

    def slots(self) -> int:
        """How many tasks it can run side by side just now. Never waits, but raises `NoSlots`."""

    def run(self, task: Task, on_progress: OnProgress, stop: threading.Event) -> Result:
        """Wait for the task's end. Raises `Stopped` or `ProcessLost`."""

    def close(self) -> None: ...


def compute(task: Task, on_progress: OnProgress, stop: threading.Event) -> Result:
    try:
        from availability.planning import plan

        on_progress(Progress("loading the search (the first run compiles it)", 0.0, None, None))
        allot_cores(task.cores)
        asked = task.options
        warm_up(asked.protection, asked.routing, asked.method, asked.architecture)
        monitor = Monitor(task.options.seconds, on_progress, stop)
        if task.forecast:
            from fiberloom.multiyear.make import make_plan

            return make_plan(task.network, task.forecast, asked, task.rates, monitor, task.pinned)
        return plan(task.network, task.options, monitor, task.start, task.pinned)
    except Exception as error:
        return failure_of(error)


@cache
def warm_up(
    protection: str, routing: str, method: str, architecture: str = DEFAULT_TECHNOLOGY.name
) -> None:
    """Design two links first, or a process's first task would spend its time limit on imports."""
    from availability.planning import plan

    options = DesignOptions(protection, routing, method, time_limit=0.01, architecture=architecture)
    with suppress(FiberloomError):  # the task itself reports what is wrong
        plan(two_links(), options, Monitor(options.seconds))


def two_links() -> Network:
    """Return the smallest network with a backup: demand D, and links L and M between its ends."""
    return Network(
        "warm-up",
        nodes={name: Node(name) for name in "AB"},
        links={name: Link(name, "A", "B", 1.0) for name in "LM"},
        demands={"D": Demand("D", "A", "B", 1)},
    )


def failure_of(error: Exception) -> Failure:
    if isinstance(error, FiberloomError | OSError):
        return Failure(str(error))
    details = "".join(traceback.format_exception(error))
    return Failure(f"Unexpected {type(error).__name__}: {error}", details)
