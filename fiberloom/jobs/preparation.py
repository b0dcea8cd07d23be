"""From a claimed job to its task: the re-import, the audit, and the design to start from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from availability.audit.model import Audit
from cypher.database import Transaction, connect
from design.live.baseline import Baseline
from design.model import Design
from fiberloom.api.designs.live import LiveInputs, inputs_for, live_inputs, load_earlier
from fiberloom.api.designs.price_lists import PriceList
from fiberloom.api.inventory.revising import import_network
from fiberloom.jobs.records import Job
from fiberloom.jobs.store.claims import Claim
from fiberloom.jobs.store.jobs import load_plan_request, load_price_list
from fiberloom.jobs.store.schedules import previous_design
from fiberloom.jobs.task import Task, failure_of
from fiberloom_common.errors import InputError
from inventory.store.networks import network_head

WARNINGS_LOGGED = 20

Log = Callable[..., None]  # adds lines to the job's log, or raises JobLost


@dataclass(frozen=True, slots=True)
class Prepared:
    task: Task
    previous: Design | None  # in today's names
    live: Baseline | None
    price_list: PriceList | None = None  # the job's own, which the task's network has


@dataclass(frozen=True, slots=True)
class Unchanged:
    since_design: str


def prepare(claim: Claim, log: Log, on_audit: Callable[[Audit], None]) -> Prepared | Unchanged:
    """A schedule's job audits first, so that its findings stand whatever becomes of its design."""
    job = claim.job
    if job.kind == "plan":
        return _prepare_plan(job, log)
    try:
        if job.folder:
            _reimport(job, job.folder, log)
    except InputError:
        _audit(job, log, on_audit)  # the inventory may have been edited since the last run
        raise
    _audit(job, log, on_audit)
    inputs = connect().read(lambda tx: inputs_for(tx, job.network, job.options))
    network, pinned = inputs.network, inputs.routing if job.options.keep_routes else None
    if price_list := connect().read(lambda tx: load_price_list(tx, job.id)):
        network = price_list.applied_to(network)
    earlier, own = connect().read(lambda tx: _previous(tx, claim, inputs))
    previous = earlier.in_todays_names if earlier else None
    if previous and own and claim.skip_unchanged and not previous.stale:
        return Unchanged(previous.id)
    start = f", starting from design {previous.id}" if previous else ""
    log(f"Designing revision {network.revision} of {network.name}{start}.")
    task = Task(network, job.options, earlier.routing() if earlier else None, pinned)
    return Prepared(task, previous, inputs.live, price_list)


def _prepare_plan(job: Job, log: Log) -> Prepared:
    """Hold the forecast against the inventory and the live design as they are now."""
    request, rates = connect().read(lambda tx: load_plan_request(tx, job.id))
    options = replace(job.options, keep_routes=False)
    inputs = connect().read(lambda tx: inputs_for(tx, job.network, options))
    network, options = inputs.network, replace(options, keep_routes=inputs.live is not None)
    if price_list := connect().read(lambda tx: load_price_list(tx, job.id)):
        network = price_list.applied_to(network)
    forecast = request.read(inputs, options)
    years = f"{forecast.years[0].year} to {forecast.years[-1].year}"
    log(f"Planning {years} on revision {network.revision} of {network.name}.")
    task = Task(network, options, pinned=inputs.routing, forecast=forecast, rates=rates)
    return Prepared(task, None, inputs.live, price_list)


def _audit(job: Job, log: Log, on_audit: Callable[[Audit], None]) -> None:
    live = connect().read(lambda tx: live_inputs(tx, job.network)).live if job.schedule else None
    if live is None:
        return
    from availability.audit.audit import audit_live

    try:
        audit = audit_live(live)
    except Exception as error:  # the redesign does not depend on it
        log(f"Warning: the live design could not be audited. {failure_of(error).message}")
    else:
        on_audit(audit)


def _previous(tx: Transaction, claim: Claim, inputs: LiveInputs) -> tuple[Baseline | None, bool]:
    """A job that a user submitted starts from the live design, as `design` does."""
    if not claim.job.schedule:
        return inputs.live, False
    design_id, own = previous_design(tx, claim.job, claim.network_id)
    return (load_earlier(tx, design_id, inputs.network) if design_id else None), own


def _reimport(job: Job, folder: str, log: Log) -> None:
    # With the revision expected, a network that is deleted meanwhile is not made anew.
    _, revision = connect().read(lambda tx: network_head(tx, job.network))
    log(f"Re-importing {folder}.")
    result = import_network(
        [folder], job.network, replace=True, who=job.schedule, expect_revision=revision
    )
    log(
        *(f"Warning: {warning}" for warning in result.warnings[:WARNINGS_LOGGED]),
        f"Changes to the inventory: {len(result.changes)}.",
    )
