"""`jobs` and `worker`. The commands `schedule` and `sweep` join them here."""

import signal
import threading
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

import fiberloom
from design.options import as_typed, changed
from design.reports.carried import gbps_text
from fiberloom.cli import output
from fiberloom.cli.audit import print_findings
from fiberloom.cli.designs.options import Given, NameOption, PartsOption, with_design_options
from fiberloom.cli.jobs import schedules, sweep
from fiberloom.cli.jobs.executor_options import DaskOption, ParallelOption
from fiberloom.cli.output import JsonFlag
from fiberloom.jobs.store.claims import LEASE_SECONDS
from fiberloom_common.plurals import count

app = typer.Typer()
jobs = typer.Typer(
    help="Designs and plans that a worker runs in the background.", no_args_is_help=True
)
app.add_typer(jobs, name="jobs")
app.add_typer(schedules.app, name="schedule")
app.add_typer(sweep.app)

JobArgument = Annotated[str, typer.Argument(metavar="JOB", help="The job's id.")]
NAMES_SHOWN = 12


@jobs.command()
@with_design_options
def submit(
    network: str,
    options: Given,
    name: NameOption = None,
    parts: PartsOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Queue a design of a network."""
    job = fiberloom.submit_job(network, name=name, parts=parts, **options)
    print_queued(job, as_json)


def print_queued(job: fiberloom.Job, as_json: bool) -> None:
    if as_json:
        output.print_json(fiberloom.job_json(job))
        return
    output.say(f"Queued {job.id}.")
    output.note(f"`fiberloom worker` or `serve` runs it; `fiberloom jobs show {job.id}` shows it.")


@jobs.command("list")
def list_(
    network: Annotated[str | None, typer.Argument(help="Only this network's jobs.")] = None,
    status: Annotated[
        str | None, typer.Option(metavar="queued|running|done|failed|cancelled")
    ] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", help="Only the newest N.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List jobs, newest first."""
    found = fiberloom.list_jobs(network, status=status, limit=limit)
    if as_json:
        output.print_json([fiberloom.job_json(job) for job in found])
    elif not found:
        output.say("No jobs. `fiberloom jobs submit NETWORK` queues one.")
    else:
        made = "Design or plan" if any(job.plan for job in found) else "Design"
        output.print_table(
            ["Job", "Network", "Protection", "Status", "Submitted", "By", "Cost", made],
            map(_row, found),
        )


@jobs.command()
def show(job_id: JobArgument, as_json: JsonFlag = False) -> None:
    """Show a job's state, progress and log, what a redesign changed, and new findings."""
    job = fiberloom.show_job(job_id)
    if as_json:
        output.print_json(fiberloom.job_json(job))
        return
    output.say(f"Job {job.id} of network {job.network}: {_status(job)}")
    for label, value in _facts(job).items():
        if value:
            output.say(f"  {label:<12} {value}")
    if job.difference:
        _print_difference(job.difference)
    if job.finding_count is not None:
        found = count(job.finding_count, "finding")
        output.say(f"\nAudit of the live design: {found}, {len(job.new_findings):,} new")
        print_findings(job.new_findings)
    output.say("\nLog")
    for line in job.log:
        output.say(f"  {_to_the_second(line.time)}  {line.text}")


@jobs.command()
def cancel(job_id: JobArgument, as_json: JsonFlag = False) -> None:
    """Cancel a queued or running job. It stores nothing."""
    job = fiberloom.cancel_job(job_id)
    output.print_result(as_json, fiberloom.job_json(job), f"Cancelled {job.id}.")


@app.command()
def worker(
    until_idle: Annotated[
        bool, typer.Option("--until-idle", help="Exit once no job is queued or running.")
    ] = False,
    dask: DaskOption = None,
    parallel: ParallelOption = None,
    lease: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="How long it may be silent before it loses a job."),
    ] = LEASE_SECONDS,
    heartbeat: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Touch this file while all is well, for a health check."),
    ] = None,
) -> None:
    """Run queued jobs and fire schedules. Ctrl-C or SIGTERM hands unfinished jobs back."""
    stop = threading.Event()

    def request_stop(*_: object) -> None:
        # From a thread: this handler may have interrupted code that holds the event's lock.
        threading.Thread(target=stop.set).start()

    before = {kind: signal.signal(kind, request_stop) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        fiberloom.run_worker(
            until_idle=until_idle,
            dask=dask,
            parallel=parallel,
            lease_seconds=lease,
            stop=stop,
            heartbeat=heartbeat,
            on_event=lambda text: output.note(f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {text}"),
        )
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


def _status(job: fiberloom.Job) -> str:
    status = f"{job.status} (skipped)" if job.skipped else job.status
    if job.not_carried:
        status += f", {gbps_text(job.not_carried_gbps or 0)} not carried"
    new = len(job.new_findings)
    return f"{status}, {count(new, 'new finding')}" if new else status


def _to_the_second(time: str) -> str:
    return f"{time[:19]}Z"


def _row(job: fiberloom.Job) -> list[object]:
    what = [job.id, job.network, job.options.protection, _status(job)]
    return [*what, _to_the_second(job.submitted), job.who, job.cost, job.design or job.plan]


def _facts(job: fiberloom.Job) -> dict[str, str | None]:
    asked = {"protection": job.options.protection} | changed(job.options)
    flags = [f"{name.replace('_', ' ')} {as_typed(value)}" for name, value in asked.items()]
    return {
        "Name": job.name,
        "Options": ", ".join(flags),
        "Worker": job.worker,
        "Stage": job.stage,
        "Present value" if job.kind == "plan" else "Cost": output.formatted(job.cost, ",.0f"),
        "Lower bound": output.formatted(job.lower_bound, ",.0f"),
        "Design": job.design,
        "Plan": job.plan,
        "Error": job.error,
    }


def _print_difference(difference: fiberloom.Redesign) -> None:
    if difference.previous_design:
        output.say(f"\nAgainst design {difference.previous_design}")
        if difference.value_change is None:
            output.say(f"  Cost change     {difference.cost_change:+,.0f}")
        else:
            output.say(f"  Value change    {difference.value_change:+,.0f}")
        output.say(f"  Routes moved    {_names(difference.routes_moved)}")
        if difference.detours_moved:
            output.say(f"  Detours moved   {_names(difference.detours_moved)}")
    else:
        output.say("\nThere was no previous design")
    output.say(f"  Targets missed  {_names(difference.targets_missed)}\n")
    if not difference.to_buy:
        output.say("Nothing to buy.")
        return
    output.print_table(
        ["To buy", "Size", "Quantity", "Beyond previous", "Cost"],
        (
            [p.part or p.kind, p.size, p.quantity, p.beyond_previous, p.cost]
            for p in difference.to_buy
        ),
    )


def _names(names: tuple[str, ...]) -> str:
    more = ", ..." if len(names) > NAMES_SHOWN else ""
    return f"{len(names)}: {', '.join(names[:NAMES_SHOWN])}{more}" if names else "none"
