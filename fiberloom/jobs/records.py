"""Jobs and schedules as plain data, and their JSON. Times are ISO 8601, in UTC unless said."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from availability.audit.model import AuditFinding
from design.options import DesignOptions
from design.store.properties import Trace

JobStatus = Literal["queued", "running", "done", "failed", "cancelled"]
JOB_STATUSES = get_args(JobStatus)


@dataclass(frozen=True, slots=True)
class LogLine:
    time: str
    text: str


@dataclass(frozen=True, slots=True)
class Purchase:
    """What a redesign needs of one kind, size and part, beyond the installed equipment."""

    kind: str
    size: int
    quantity: int
    cost: float
    beyond_previous: int  # of `quantity`, those that the previous design did not have at the site
    part: str | None = None


@dataclass(frozen=True, slots=True)
class Redesign:
    """How a schedule's design differs from the previous one, where there was one."""

    previous_design: str | None
    previous_cost: float | None
    cost: float
    routes_moved: tuple[str, ...]  # demands of both designs whose paths differ
    detours_moved: tuple[str, ...]  # links, under link protection
    targets_missed: tuple[str, ...]  # demands
    to_buy: tuple[Purchase, ...]
    value_change: float | None = None  # of the whole network, installed or new

    @property
    def cost_change(self) -> float | None:
        return None if self.previous_cost is None else self.cost - self.previous_cost


@dataclass(frozen=True, slots=True)
class Job:
    """A list of jobs leaves out `trace` and `log`."""

    id: str
    network: str
    status: JobStatus
    options: DesignOptions
    who: str
    submitted: str
    started: str | None = None
    finished: str | None = None
    design: str | None = None  # None again once that design is deleted
    error: str | None = None
    schedule: str | None = None  # the one that fired it
    folder: str | None = None  # re-imported first
    skipped: bool = False  # done without a design, as nothing had changed
    worker: str | None = None
    attempt: int = 0  # how often it was claimed
    stage: str | None = None
    cost: float | None = None  # the best so far. With a horizon, it is the total cost
    lower_bound: float | None = None
    trace: Trace = ()
    log: tuple[LogLine, ...] = ()
    difference: Redesign | None = None
    name: str | None = None  # for its design
    # Of a schedule's job, once it has audited the live design.
    finding_count: int | None = None
    new_findings: tuple[AuditFinding, ...] = ()  # that the schedule's last audit did not have
    # Of a job that makes a plan. Its `cost` is then a present value, and it has no `design`.
    kind: Literal["design", "plan"] = "design"
    plan: str | None = None  # None again once that plan is deleted
    # Of what it stored. A plan's are those of the year in which most is not carried.
    not_carried: int | None = None  # demands
    not_carried_gbps: float | None = None
    gap_of_value: float | None = None  # of a design

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


@dataclass(frozen=True, slots=True)
class Schedule:
    id: str
    network: str
    cron: str
    timezone: str
    options: DesignOptions
    who: str
    created: str
    next_runs: tuple[str, ...]  # in its own time zone; the first is past when it is overdue
    folder: str | None = None  # re-imported before each run
    skip_unchanged: bool = True
    last_job: str | None = None
    name: str | None = None  # for its designs
    keep: int | None = None  # how many of its own designs and jobs stay


def job_json(job: Job) -> dict[str, Any]:
    fields = asdict(job)
    if job.difference:
        fields["difference"]["cost_change"] = job.difference.cost_change
    fields["trace"] = [
        {"seconds": seconds, "cost": cost, "lower_bound": bound}
        for seconds, cost, bound in job.trace
    ]
    return fields


def schedule_json(schedule: Schedule) -> dict[str, Any]:
    return asdict(schedule)
