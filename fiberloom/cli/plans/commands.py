"""`plan` and `plans`. A plan's id also goes to `show`, `verify`, `compare` and `delete`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fiberloom
from fiberloom.api.plans.operations import USUAL_RATES
from fiberloom.api.plans.preparing import plan_options
from fiberloom.cli import output
from fiberloom.cli.arguments import NetworkName
from fiberloom.cli.designs.options import Given, PartsOption, with_design_options
from fiberloom.cli.designs.progress import watched
from fiberloom.cli.inventory.options import import_option
from fiberloom.cli.jobs.commands import print_queued
from fiberloom.cli.output import EXIT_SHORT, JsonFlag
from fiberloom.cli.plans import text as plan_text
from fiberloom.multiyear.model import PlanWithDesigns
from fiberloom_common.errors import InputError
from fiberloom_common.files import require_writable, write_file
from inventory.importing.options import ImportOptions

app = typer.Typer()


@app.command()
@with_design_options
def plan(
    network: NetworkName,
    forecast: Annotated[
        str,
        typer.Argument(
            metavar="FORECAST", help="A file with each year's traffic, or a rate such as 30%."
        ),
    ],
    discount: Annotated[
        float, typer.Option(metavar="FRACTION", help="The yearly rate for the present value.")
    ] = USUAL_RATES.discount,
    erosion: Annotated[
        float, typer.Option(metavar="FRACTION", help="How much cheaper equipment gets each year.")
    ] = USUAL_RATES.erosion,
    added: Annotated[
        bool, typer.Option("--added", help="The file's traffic comes on top of today's.")
    ] = False,
    years: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many to plan. [default: the file's; 5 of a rate]"),
    ] = None,
    first_year: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR",
            help="[default: the file's first that is not live; next year for a rate]",
        ),
    ] = None,
    parts: PartsOption = None,
    name: Annotated[
        str | None, typer.Option(metavar="TEXT", help="A name of your own for the plan.")
    ] = None,
    page: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write the one page for whoever pays."),
    ] = None,
    job: Annotated[bool, typer.Option("--job", help="Queue it for a worker.")] = False,
    *,
    options: Given,
    columns: Annotated[list[str] | None, import_option("columns")] = None,
    encoding: Annotated[str | None, import_option("encoding")] = None,
    decimal: Annotated[str | None, import_option("decimal")] = None,
    demand_per_wavelength: Annotated[float | None, import_option("demand_per_wavelength")] = None,
    skip_hidden: Annotated[bool, import_option("skip_hidden")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Find what to buy in each year of a forecast, for the least present value.

    It starts from the live design, whose routes, architecture and protection it keeps, and changes
    no inventory. The time limit is for the whole plan, and is 60 seconds unless you give one.

    Ctrl-C keeps the best plan so far. The exit status is 3 when some demand is unrouted in some
    year, or short of the protection or target asked for.
    """
    if page:
        _require_page(page, job)
    reading = ImportOptions(
        columns=tuple(columns or ()),
        encoding=encoding,
        decimal=decimal,
        demand_per_wavelength=demand_per_wavelength,
        skip_hidden=skip_hidden,
    )
    chosen = plan_options(network, None, options, has_price_list=parts is not None)
    asked: dict[str, Any] = {"discount": discount, "erosion": erosion, "parts": parts, "name": name}
    asked |= {"added": added, "years": years, "first_year": first_year, "reading": reading}
    if job:
        print_queued(fiberloom.submit_plan(network, forecast, chosen, **asked), as_json)
        return
    with watched(chosen, "plan") as (listener, stop):
        stored = fiberloom.plan(network, forecast, chosen, on_progress=listener, stop=stop, **asked)
    made = fiberloom.load_plan(stored.id)
    plan_text.report(made, as_json)
    if page:
        _write_page(made, page)
    if any(year.short for year in stored.years):
        if as_json:
            output.note("\n".join(plan_text.shortfall_lines(made)))
        raise typer.Exit(EXIT_SHORT)


@app.command()
def plans(
    network: Annotated[
        str | None, typer.Argument(metavar="[NETWORK]", help="Only this network's.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the stored plans, newest first."""
    found = fiberloom.plans(network)
    if as_json:
        output.print_json([fiberloom.plan_json(one) for one in found])
    elif found:
        plan_text.print_plans(found)
    else:
        output.say("There are no plans yet. `fiberloom plan NETWORK FORECAST` makes one.")


def _require_page(page: Path, is_job: bool) -> None:
    """Refuse a page that could not be written, before any time is spent on the plan."""
    if is_job:
        raise InputError(
            "A job writes no page. Leave out --page, and run `fiberloom one-page PLAN` once the "
            "job is done."
        )
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The page is an HTML file, so give a name such as {page.stem}.html.")
    require_writable(page)


def _write_page(made: PlanWithDesigns, page: Path) -> None:
    from fiberloom.multiyear.reports.one_page import of_plan
    from web.report import one_page_html

    write_file(page, one_page_html(of_plan(made)))
    output.note(f"Wrote {page}.")
