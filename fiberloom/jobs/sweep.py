"""A grid of protections and traffic growth. Its demands are hypothetical: nothing is stored."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from availability.units import MINUTES_PER_YEAR
from design.live.protection import weakening
from design.model import Design
from design.options import DesignOptions
from design.reports.carried import not_carried_gbps
from design.reports.figures import expected_spread, spare_ratio, unavailability_spread
from design.technology.registry import TECHNOLOGIES
from design.verify import verify
from fiberloom.jobs.store.claims import MAX_TAKEOVERS
from fiberloom.jobs.task import Executor, Failure, NoSlots, ProcessLost, Task
from fiberloom_common.errors import InputError
from inventory.growth import require_growth

MAX_POINTS = 1000
CLUSTER_START_SECONDS = 30
_POLL_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class SweepPoint:
    """One design of the grid, or the error that it ended in."""

    protection: str
    growth: float
    wavelengths: int  # of all demands, grown
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    spare_ratio: float | None = None
    worst_downtime_min: float | None = None  # a year, by the report's method
    short: int | None = None  # demands that did not get what was asked for
    error: str | None = None
    architecture: str = "opaque"
    value: float | None = None  # the price of all that it uses, installed or new
    worst_expected_min: float | None = None  # a year
    weakening: str | None = None  # what it gives up of the live protection
    not_counted: tuple[str, ...] = ()  # the shared huts and groups that its downtime leaves out
    bound_scope: str | None = None  # the designs for which `lower_bound` and `gap` hold
    yearly_cost: float | None = None
    total_cost: float | None = None  # with a horizon, when `lower_bound` and `gap` are of this
    not_carried: int | None = None  # demands, which its cost and its downtime leave out
    not_carried_gbps: float | None = None
    gap_of_value: float | None = None


@dataclass(frozen=True, slots=True)
class Sweep:
    network: str
    revision: int
    points: tuple[SweepPoint, ...]  # by architecture, protection and growth


def scheme_name(point: SweepPoint) -> str:
    """Such as "path", or "transparent path"."""
    return TECHNOLOGIES[point.architecture].labels.qualified(point.protection)


def grid(
    variants: Sequence[DesignOptions], growths: Sequence[float]
) -> list[tuple[DesignOptions, float]]:
    """Every point is checked before any is designed."""
    for growth in growths:
        require_growth(growth)
    points = [
        (options, float(growth))
        for options in dict.fromkeys(variants)
        for growth in sorted(set(growths))
    ]
    if not 1 <= len(points) <= MAX_POINTS:
        raise InputError(f"A sweep has 1 to {MAX_POINTS} designs, not {len(points)}.")
    return points


def design_all(
    tasks: Sequence[tuple[Task, float]],
    executor: Executor,
    on_point: Callable[[SweepPoint], None],
    live: Design | None = None,
) -> tuple[SweepPoint, ...]:
    stop, slots = threading.Event(), _Slots(executor)
    slots.await_any(
        stop
    )  # a cluster that never has a worker is one error, and not one for each row
    threads = ThreadPoolExecutor(len(tasks))
    futures: list[Future[SweepPoint]] = []
    running: set[Future[SweepPoint]] = set()
    try:
        while running or len(futures) < len(tasks):
            # Asked each time round, since workers may join.
            for task, growth in tasks[len(futures) :][: max(slots.now() - len(running), 0)]:
                futures.append(threads.submit(_point, task, growth, slots, stop, live))
                running.add(futures[-1])
            done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
            for future in done:
                on_point(future.result())
        return tuple(future.result() for future in futures)
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)


class _Slots:
    """An executor, and for how long it has had nowhere to run a task."""

    def __init__(self, executor: Executor) -> None:
        self.executor, self._last_had = executor, time.monotonic()

    def now(self) -> int:
        """Without any, one task waits for them, and fails if they do not come."""
        try:
            count = self.executor.slots()
        except NoSlots:
            return 1
        self._last_had = time.monotonic()
        return count

    def await_any(self, stop: threading.Event) -> int:
        while True:
            try:
                return self.executor.slots()
            except NoSlots:
                late = time.monotonic() - self._last_had > CLUSTER_START_SECONDS
                if late or stop.wait(_POLL_SECONDS):
                    raise


def _point(
    task: Task, growth: float, slots: _Slots, stop: threading.Event, live: Design | None
) -> SweepPoint:
    wavelengths = sum(demand.wavelengths for demand in task.network.demands.values())
    point = SweepPoint(
        task.options.protection, growth, wavelengths, architecture=task.options.architecture
    )
    design = _verified_design(task, slots, stop)
    if isinstance(design, Failure):
        return replace(point, error=design.message)
    expected = expected_spread(design)
    not_counted = {risk for plan in design.demands for risk in plan.not_counted or ()}
    spread = unavailability_spread(design)
    return replace(
        point,
        cost=design.cost,
        yearly_cost=design.yearly_cost,
        total_cost=design.total_cost,
        lower_bound=design.lower_bound,
        gap=design.gap,
        bound_scope=design.bound_scope,
        spare_ratio=spare_ratio(design),
        worst_downtime_min=spread.worst * MINUTES_PER_YEAR if spread else None,
        short=len(design.short),
        value=design.value,
        worst_expected_min=expected.worst if expected else None,
        weakening=weakening(live, design) if live else None,
        not_counted=tuple(sorted(not_counted)),
        not_carried=len(design.not_carried),
        not_carried_gbps=not_carried_gbps(task.network, design),
        gap_of_value=design.gap_of_value,
    )


def _verified_design(task: Task, slots: _Slots, stop: threading.Event) -> Design | Failure:
    for _ in range(1 + MAX_TAKEOVERS):
        try:
            slots.await_any(stop)
            result = slots.executor.run(task, lambda _: None, stop)
        except NoSlots as error:
            return Failure(str(error))
        except ProcessLost as lost:
            result = Failure(str(lost))
        else:
            break
    assert isinstance(result, Design | Failure)  # a sweep's tasks have no forecast
    if isinstance(result, Design) and (faults := verify(task.network, result)):
        return Failure(f"The design does not verify: {faults[0]}")
    return result
