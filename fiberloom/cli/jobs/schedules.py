"""`schedule add`, `list` and `remove`."""

from pathlib import Path
from typing import Annotated

import typer

import fiberloom
from fiberloom.cli import output
from fiberloom.cli.designs.options import Given, NameOption, with_design_options
from fiberloom.cli.output import JsonFlag

app = typer.Typer(help="Redesigns that recur.", no_args_is_help=True)


@app.command()
@with_design_options
def add(
    network: str,
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When, such as '30 2 * * mon'.")],
    options: Given,
    name: NameOption = None,
    timezone: Annotated[str, typer.Option(metavar="TZ", help="Such as Europe/Berlin.")] = "UTC",
    folder: Annotated[
        Path | None, typer.Option(help="Re-import this folder or workbook before each run.")
    ] = None,
    skip_unchanged: Annotated[
        bool,
        typer.Option("--skip-unchanged/--always", help="What to do when nothing has changed."),
    ] = True,
    keep: Annotated[
        int | None,
        typer.Option(metavar="N", help="After each run, prune its own designs and jobs to N."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Redesign a network at regular times. It never commissions a design."""
    schedule = fiberloom.add_schedule(
        network,
        cron,
        timezone,
        folder=folder,
        skip_unchanged=skip_unchanged,
        name=name,
        keep=keep,
        **options,
    )
    if as_json:
        output.print_json(fiberloom.schedule_json(schedule))
        return
    output.say(f"Added {schedule.id}. Its next runs, in {schedule.timezone}:")
    for time in schedule.next_runs:
        output.say(f"  {time}")
    output.note("It fires while `fiberloom worker` or `fiberloom serve` is running.")


@app.command("list")
def list_(
    network: Annotated[str | None, typer.Argument(help="Only this network's schedules.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List schedules, each with its next run."""
    found = fiberloom.list_schedules(network)
    if as_json:
        output.print_json([fiberloom.schedule_json(schedule) for schedule in found])
    elif not found:
        output.say("No schedules. `fiberloom schedule add NETWORK --cron EXPR` adds one.")
    else:
        output.print_table(
            ["Schedule", "Network", "Cron", "Time zone", "Next run", "Last job", "Re-imports"],
            (
                [s.id, s.network, s.cron, s.timezone, s.next_runs[0], s.last_job, s.folder]
                for s in found
            ),
        )


@app.command()
def remove(
    schedule_id: Annotated[str, typer.Argument(metavar="ID")], as_json: JsonFlag = False
) -> None:
    """Remove a schedule. Its jobs and designs stay."""
    schedule = fiberloom.remove_schedule(schedule_id)
    output.print_result(as_json, fiberloom.schedule_json(schedule), f"Removed {schedule.id}.")
