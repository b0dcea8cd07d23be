"""`availability` and `whatif`."""

import statistics
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import Annotated, Any

import typer

import fiberloom
from availability.diagnosis import notice
from availability.diagnosis.whatif import ORDER
from availability.summary.wording import CONTENTION_WORDS, DOWN_ALL_YEAR, down_all_year
from availability.units import in_minutes
from design.reports.figures import minutes_spread
from fiberloom.cli import output
from fiberloom.cli.arguments import DesignId
from fiberloom.cli.output import JsonFlag, formatted, formatted_up
from fiberloom_common.errors import InputError
from fiberloom_common.spreadsheets import csv_text
from inventory.custom import MARK
from inventory.report import listed

app = typer.Typer()

_CAUSES_SHOWN = 20


@app.command()
def availability(
    design: DesignId,
    method: Annotated[
        str | None,
        typer.Option(
            help="estimate, exact, simulate or report. The default is report, but exact with "
            "--demand and estimate with --contention priority."
        ),
    ] = None,
    series: Annotated[
        str, typer.Option(help="product, or sum to add unavailabilities within a link.")
    ] = "product",
    demand: Annotated[
        str | None, typer.Option(help="Show the fibers and equipment behind its downtime.")
    ] = None,
    effort: Annotated[
        float | None, typer.Option(help="For exact and estimate: work this many times as long.")
    ] = None,
    years: Annotated[
        int | None, typer.Option(help="For simulate: how many. The default suits the network.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="For estimate and simulate; 0 by default.")
    ] = None,
    contention: Annotated[
        str | None,
        typer.Option(
            help="Who gets scarce spare. For estimate and simulate: worst-case (the default) or "
            "priority, the strictest target first. For simulate also first-come."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Each demand's downtime: an estimate, proven bounds, a simulation or an approximation."""
    settings: dict[str, Any] = {"effort": effort, "years": years, "seed": seed}
    settings |= {"series": series, "contention": contention}
    if method is None and contention == "priority":
        method = "estimate"
    if demand is not None:
        causes = fiberloom.downtime_causes(design, demand, method or "exact", **settings)
        if as_json:
            output.print_json(fiberloom.causes_json(causes))
        else:
            _print_causes(causes)
            _print_left_out(causes.warnings)
        return
    with _progress_bar() as advance:
        result = fiberloom.availability(design, method or "report", on_progress=advance, **settings)
    if as_json:
        output.print_json(fiberloom.availability_json(result))
    else:
        _print_availability(result)


@app.command()
def whatif(
    design: DesignId,
    fail: Annotated[
        list[str],
        typer.Option(
            metavar="NAME",
            help="A link, node, hut or risk group; repeat for more. Where a name is taken twice, "
            "write link:NAME, node:NAME, hut:NAME or srlg:NAME.",
        ),
    ],
    by: Annotated[
        str | None,
        typer.Option(
            metavar="FIELD",
            help="Group the circuits by a custom field, such as Customer, or by effect, ends, "
            "origin, destination, gbps or client_gbps.",
        ),
    ] = None,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Print the affected circuits as CSV.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fail links, nodes, huts or risk groups: who is down, who switches, who loses a backup."""
    if as_csv and as_json:
        raise InputError("Give --csv or --json, not both.")
    result = fiberloom.whatif(design, fail, by)
    if as_json:
        output.print_json(fiberloom.whatif_json(result))
    elif as_csv:
        columns = result.notice_columns
        rows = ([row[column] for column in columns] for row in result.notice())
        output.print_csv(csv_text([notice.heading(column) for column in columns], rows))
    else:
        _print_whatif(result)


def _print_whatif(result: fiberloom.WhatIf) -> None:
    for item in result.failed:
        links = f" (links: {', '.join(item.links) or 'none'})" if item.kind != "link" else ""
        output.say(f"Failed: {item.kind} {item.name}{links}")
        if item.note:
            output.say(item.note)
    lost, restored = result.names("lost"), result.names("restored")
    unaffected = result.names("unaffected")
    output.say(f"{len(lost)} lost, {len(restored)} restored, {len(unaffected)} unaffected.")
    if result.loses_backup:
        output.say(f"Of the unaffected, {len(result.loses_backup)} will be without a backup.")
    if unknown := result.names("unknown"):
        output.say(f"{len(unknown)} more may be down, on routes that are not known.")
    if result.exposed:
        output.say(f"{len(result.exposed)} of those still up are exposed to one more cut.")
    if result.spare_used:
        output.say(f"Spare went to {ORDER}.")
    _print_notice(result)
    if result.exposed:
        output.say()
        exposed = (demand for demand in result.demands if demand.exposed_to)
        output.print_table(
            ["Exposed", "Because", "Lost by a cut of"],
            [
                (d.name, d.exposed_because, listed([*d.exposed_to]))
                for d in sorted(exposed, key=lambda d: d.exposed_because or "")
            ],
        )
    for heading, status in (("Unrouted in any case", "lost"), ("Unaffected", "unaffected")):
        if names := [d.name for d in result.demands if d.status == status and not d.effect]:
            output.say(f"\n{heading}: {', '.join(names)}")


def _print_notice(result: fiberloom.WhatIf) -> None:
    """Print the affected circuits, in one table or in one for each group."""
    field = result.by
    headings = {"name": "Circuit", "effect": "Effect", "origin": "From", "destination": "To"}
    headings |= {"gbps": "Gb/s", **{MARK + header: header for header in result.custom_headers}}
    headings |= {"reason": "Reason"}
    columns = [column for column in headings if column != field]
    for value, rows in groupby(result.notice(), lambda row: field and notice.value_of(row, field)):
        output.say(f"\n{field.removeprefix(MARK)}: {value or '(none)'}" if field else "")
        output.print_table(
            [headings[column] for column in columns],
            ([row[column] for column in columns] for row in rows),
        )


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("Working (the first run compiles)", total=None)
        yield lambda done: progress.update(task, description="Working", total=1, completed=done)


def _print_availability(result: fiberloom.Availability) -> None:
    output.say(f"Design {result.design}, in minutes of downtime a year: {_meaning(result)}.")
    if not result.demands:
        output.say("It has no demands.")
        return
    if missing := down_all_year(result.not_carried):
        output.say(f"{DOWN_ALL_YEAR}: {missing}.")
    if result.contention:
        output.say(CONTENTION_WORDS[result.contention])
    carried = (d.minutes_per_year for d in result.demands if d.name not in result.not_carried)
    if spread := minutes_spread(carried):
        output.say(
            f"Over {'the other' if missing else 'all'} demands: least {spread.least:,.1f}, "
            f"mean {spread.mean:,.1f}, worst {spread.worst:,.1f}."
        )
    if widths := [d.width for d in result.demands if d.width is not None]:
        output.say(f"For the median demand, High is {statistics.median(widths):.1%} above Low.")
    _print_left_out(result.warnings)
    output.say()
    _print_demands(sorted(result.demands, key=lambda demand: -demand.unavailability))


def _print_left_out(warnings: Sequence[str]) -> None:
    """With the figures, so that a saved copy says it too."""
    for warning in warnings:
        output.say(f"\n{warning}")


def _meaning(result: fiberloom.Availability) -> str:
    """Say how the figures were found, and what their Low and High are."""
    interval = "Low to High is a 95% confidence interval"
    if result.method == "simulate":
        return f"measured over {result.years:,} simulated years (seed {result.seed}). {interval}"
    if result.method == "estimate":
        return f"estimated from sampled failures (seed {result.seed}). {interval}"
    if result.method == "exact":
        proven = "proven to lie between Low and High, if other demands get the shared spare first"
        return f"{proven}, for the failures that are counted" if result.warnings else proven
    return "Birkan and Kennington's approximation (--method exact gives proven bounds)"


def _print_demands(demands: Sequence[fiberloom.DemandAvailability]) -> None:
    """Columns that the method leaves empty are left out."""
    columns: dict[str, Sequence[str | None]] = {
        "Demand": [d.name for d in demands],
        "Availability": [f"{1 - d.unavailability:.5%}" for d in demands],
        "Minutes": [formatted(d.minutes_per_year, ",.2f") for d in demands],
        "Low": [formatted(in_minutes(d.low), ",.2f") for d in demands],
        "High": [formatted_up(in_minutes(d.high), 2) for d in demands],
        "Outages a year": [formatted(d.outages_per_year, ".3f") for d in demands],
        "Target": [formatted(d.max_downtime_min, ",.2f") for d in demands],
        "Years over target": [formatted(d.chance_over_target, ".1%") for d in demands],
    }
    output.print_columns({title: cells for title, cells in columns.items() if set(cells) != {None}})


def _print_causes(result: fiberloom.DowntimeCauses) -> None:
    output.say(
        f"Design {result.design}, in minutes of downtime a year, with --method {result.method}.\n"
    )
    _print_demands([result.demand])
    output.say()
    if not result.causes:
        unrouted = result.demand.unavailability == 1
        output.say("It has no route." if unrouted else "No one or two failures take it down.")
        return
    output.print_table(
        ["Cause", "Where", "Role", "Minutes", "Share"],
        [
            (c.kind, c.name, c.role, f"{c.minutes_per_year:,.2f}", f"{c.share:.1%}")
            for c in result.causes[:_CAUSES_SHOWN]
        ],
    )
    if rest := result.causes[_CAUSES_SHOWN:]:
        share = sum(cause.share for cause in rest)
        output.say(f"{len(rest)} smaller causes add {share:.1%}; --json lists them.")
