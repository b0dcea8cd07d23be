"""Jobs, the workers that run them, schedules and sweeps."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from cypher.database import NetworkOf, Transaction, connect
from cypher.stalls import lock_timeout
from design.options import DesignOptions
from fiberloom.api.designs.asking import chosen_options, design_name
from fiberloom.api.designs.live import inputs_for
from fiberloom.api.designs.operations import is_design
from fiberloom.api.designs.price_lists import PriceList
from fiberloom.api.inventory.revising import current_user
from fiberloom.api.plans.forecasts import ForecastRequest
from fiberloom.api.plans.operations import USUAL_RATES, is_plan
from fiberloom.api.plans.preparing import plan_options
from fiberloom.api.pruning import require_keep
from fiberloom.jobs import cron as cron_times
from fiberloom.jobs.records import (
    JOB_STATUSES,
    Job,
    Schedule,
)
from fiberloom.jobs.store import jobs as store
from fiberloom.jobs.store import schedules as store_schedules
from fiberloom.jobs.store.claims import LEASE_SECONDS
from fiberloom.jobs.store.shared import new_id
from fiberloom.multiyear.model import PlanRates
from fiberloom_common.errors import DatabaseBusy, InputError, require_choice
from inventory.importing.options import ImportOptions
from inventory.store.networks import load_network, network_head, network_uid


def submit_job(
    network: str,
    options: DesignOptions | None = None,
    *,
    who: str | None = None,
    name: str | None = None,
    parts: Path | str | None = None,
    **option_fields: Any,
) -> Job:
    """Queue a design. A worker makes it from the inventory as it is when the job starts.

    `parts` is the file of a price list, which is read now, to use in place of the inventory's.
    """
    chosen = chosen_options(network, options, option_fields, has_price_list=parts is not None)
    name = design_name(name)
    price_list = None
    if parts is not None:
        inventory = connect().read(lambda tx: load_network(tx, network))
        price_list = PriceList.read(parts, inventory, chosen)
    return _queue(network, chosen, who, name, price_list)


def submit_plan(
    network: str,
    forecast: Path | str | float,
    options: DesignOptions | None = None,
    *,
    discount: float = USUAL_RATES.discount,
    erosion: float = USUAL_RATES.erosion,
    added: bool = False,
    years: int | None = None,
    first_year: int | None = None,
    reading: ImportOptions | None = None,
    parts: Path | str | None = None,
    name: str | None = None,
    who: str | None = None,
    **option_fields: Any,
) -> Job:
    """Queue a plan, with the arguments of `plan`.

    The forecast and the price list are read and checked now, and the job keeps them. A worker
    holds them against the inventory and the live design as they are when the job starts.
    """
    name, rates = design_name(name), PlanRates(discount, erosion)
    chosen = plan_options(network, options, option_fields, parts is not None)
    inputs = connect().read(lambda tx: inputs_for(tx, network, chosen))
    price_list = None if parts is None else PriceList.read(parts, inputs.network, chosen)
    request = ForecastRequest(str(forecast), added, years, first_year, reading).with_file_kept()
    request.read(inputs, chosen)  # a fault is refused now, and not when the job runs
    return _queue(network, chosen, who, name, price_list, (request, rates))


def _queue(
    network: str,
    chosen: DesignOptions,
    who: str | None,
    name: str | None,
    price_list: PriceList | None,
    plan_request: tuple[ForecastRequest, PlanRates] | None = None,
) -> Job:
    job_id, submitter = new_id("job"), who or current_user()

    def submit(tx: Transaction) -> Job:
        network_head(tx, network)
        store.create_job(tx, job_id, network_uid(network), chosen, submitter, name=name)
        if plan_request:
            store.save_plan_request(tx, job_id, *plan_request)
        if price_list:
            store.save_price_list(tx, job_id, price_list)
        return store.load_job(tx, job_id)

    return connect().write(submit, network)


def list_jobs(
    network: str | None = None, *, status: str | None = None, limit: int | None = None
) -> list[Job]:
    """Newest first, without their traces and logs."""
    if status is not None:
        require_choice("status", status, JOB_STATUSES)
    if limit is not None and limit < 1:
        raise InputError(f"--limit must be 1 or more, not {limit}.")

    def find(tx: Transaction) -> list[Job]:
        if network is not None:
            network_head(tx, network)
        return store.load_jobs(tx, network, status, limit)

    return connect().read(find)


def show_job(job_id: str) -> Job:
    """A job with its progress so far and its log."""
    job = connect().read(lambda tx: store.load_job(tx, job_id))
    is_stored = (job.design and is_design(job.design)) or (job.plan and is_plan(job.plan))
    if job.status != "done" or job.skipped or is_stored:
        return job
    # What it made is deleted, or is being committed this moment. The lock waits for that.
    with suppress(DatabaseBusy), lock_timeout(1):
        return connect().write(lambda tx: store.load_job(tx, job_id), job.network)
    return job


def cancel_job(job_id: str, *, who: str | None = None) -> Job:
    """Cancel a queued or running job. Its computation stops, and nothing is stored."""

    def cancel(tx: Transaction) -> Job:
        store.cancel(tx, job_id, who or current_user())
        return store.load_job(tx, job_id)

    return connect().write(cancel, NetworkOf(store.job_uid(job_id)))


def add_schedule(
    network: str,
    cron: str,
    timezone: str = "UTC",
    options: DesignOptions | None = None,
    *,
    folder: str | Path | None = None,
    skip_unchanged: bool = True,
    who: str | None = None,
    name: str | None = None,
    keep: int | None = None,
    **option_fields: Any,
) -> Schedule:
    """Redesign a network at the times of a cron expression, re-importing `folder` first.

    With `keep`, each run prunes the schedule's own designs and jobs to so many.
    """
    if keep is not None:
        require_keep(keep, least=1)
        if design_name(name):
            raise InputError(
                "--keep would delete nothing: --name names every design of the schedule, and "
                "designs with a name stay. Leave out one of the two."
            )
    chosen = chosen_options(network, options, option_fields)
    cron_times.check(cron, timezone)
    schedule_id = new_id("schedule")
    fields = {
        "cron": " ".join(cron.split()),
        "timezone": timezone,
        "folder": _existing(folder) if folder else None,
        "skip_unchanged": skip_unchanged,
        "who": who or current_user(),
        "name": design_name(name),
        "keep": keep,
    }

    def add(tx: Transaction) -> Schedule:
        network_head(tx, network)
        store_schedules.create_schedule(tx, schedule_id, network_uid(network), chosen, **fields)
        return store_schedules.load_schedule(tx, schedule_id)

    return connect().write(add, network)


def list_schedules(network: str | None = None) -> list[Schedule]:
    """Oldest first, each with its next runs."""

    def find(tx: Transaction) -> list[Schedule]:
        if network is not None:
            network_head(tx, network)
        return [s for s in store_schedules.load_schedules(tx) if network in (None, s.network)]

    return connect().read(find)


def remove_schedule(schedule_id: str) -> Schedule:
    """The jobs that it has fired, and their designs, stay."""
    return connect().write(
        lambda tx: store_schedules.delete_schedule(tx, schedule_id),
        NetworkOf(store_schedules.schedule_uid(schedule_id)),
    )


def run_worker(
    *,
    until_idle: bool = False,
    dask: str | None = None,
    parallel: int | None = None,
    lease_seconds: float = LEASE_SECONDS,
    stop: threading.Event | None = None,
    on_event: Callable[[str], None] | None = None,
    heartbeat: str | Path | None = None,
) -> None:
    """Run jobs and fire schedules until `stop` is set, then hand unfinished jobs back.

    With `until_idle`, also return once no job is queued or running. The file `heartbeat` is
    touched whenever the worker has looked for jobs and met no trouble.
    """
    from fiberloom.jobs.executors.choice import open_executor
    from fiberloom.jobs.worker import Worker

    with open_executor(dask, parallel) as executor:
        worker = Worker(executor, lease_seconds, on_event, Path(heartbeat) if heartbeat else None)
        connect()  # wrong settings are an error now; later outages are waited out
        worker.run(stop or threading.Event(), until_idle)


@contextmanager
def background_worker(*, on_event: Callable[[str], None] | None = None) -> Iterator[None]:
    """A worker and the scheduler in a thread, for as long as the `with` block lasts."""
    from fiberloom.jobs.executors.choice import open_executor
    from fiberloom.jobs.worker import Worker

    stop = threading.Event()
    with open_executor(None, None) as executor:
        worker = Worker(executor, LEASE_SECONDS, on_event)
        thread = threading.Thread(target=worker.run, args=(stop, False), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join(LEASE_SECONDS)  # after that, another worker takes over anyway


def _existing(folder: str | Path) -> str:
    """Absolute, since the worker runs elsewhere. A symbolic link is followed at each run."""
    path = Path(folder).expanduser().absolute()
    if not path.exists():
        raise InputError(f"There is no folder {path} to re-import. Create it first.")
    return str(path)
