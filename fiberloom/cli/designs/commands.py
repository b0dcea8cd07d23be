"""The commands that make, read, compare and commission designs."""

import sys
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import fiberloom
from design.model import Design
from design.options import DesignOptions
from design.reports.bom import BOM_COLUMNS
from design.reports.risks import design_risks
from fiberloom.api.designs.asking import chosen_options
from fiberloom.api.designs.comparison import USUAL_HORIZON, baseline_first
from fiberloom.cli import output
from fiberloom.cli.arguments import DesignId, NetworkName
from fiberloom.cli.designs import listings
from fiberloom.cli.designs import text as design_text
from fiberloom.cli.designs.comparison_text import print_comparison
from fiberloom.cli.designs.options import (
    Given,
    NameOption,
    PartsOption,
    typer_option,
    with_design_options,
)
from fiberloom.cli.designs.progress import design_with_progress
from fiberloom.cli.output import EXIT_SHORT, JsonFlag, YesFlag
from fiberloom.cli.plans import text as plan_text
from fiberloom.multiyear.reports.comparison import compare_plans, plan_comparison_json
from fiberloom_common.errors import InputError
from fiberloom_common.files import write_file
from fiberloom_common.spreadsheets import csv_bytes, csv_text
from fiberloom_common.waiting import waiting
from inventory.model import Network

app = typer.Typer()

AnyId = Annotated[str, typer.Argument(metavar="DESIGN", help="The id of a design or plan.")]

_WARNED = 5


@app.command()
@with_design_options
def design(
    network: NetworkName,
    options: Given,
    name: NameOption = None,
    parts: PartsOption = None,
    write_model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the model as .mps or .lp instead of solving it."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Design a network, verify the design and store it.

    Ctrl-C keeps the best design so far. The exit status is 3 when some demand is unrouted, or
    short of the protection or target asked for.
    """
    chosen = chosen_options(network, None, options, has_price_list=parts is not None)
    if write_model is None:
        if as_json:
            _report_new(design_with_progress(network, chosen, name, parts), as_json)
        else:
            _design_and_show_early(network, chosen, name, parts)
        return
    if parts:
        raise InputError("The report's models take no price list. Leave out --parts.")
    fiberloom.write_model(network, write_model, chosen)
    record = {"network": network, "model": str(write_model)}
    output.print_result(as_json, record, f"Wrote {write_model}.")


@app.command()
def evaluate(
    network: NetworkName,
    routes: Annotated[
        Path, typer.Argument(metavar="ROUTES.json", help="Routes in the shape of `show --json`.")
    ],
    survive: Annotated[str | None, typer_option("survive", "the file's")] = None,
    max_stretch: Annotated[float | None, typer_option("max_stretch", "the file's")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Cost, verify and store routes of your own. The exit status is 3 if they break a limit."""
    made = fiberloom.evaluate(network, routes, survive=survive, max_stretch=max_stretch)
    _report_new(made, as_json)


@app.command()
def show(
    design_id: AnyId,
    routes: Annotated[bool, typer.Option("--routes", help="List every demand's routes.")] = False,
    links: Annotated[bool, typer.Option("--links", help="List every lit link.")] = False,
    systems: Annotated[
        bool, typer.Option("--systems", help="List what is lit from terminal to terminal.")
    ] = False,
    exposed: Annotated[
        bool, typer.Option("--exposed", help="List all whose failure alone loses a demand.")
    ] = False,
    junctions: Annotated[
        bool, typer.Option("--junctions", help="List what each junction gets, and its patches.")
    ] = False,
    room: Annotated[
        bool, typer.Option("--room", help="List the rack units and watts that each site gains.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show a stored design or plan."""
    has_listing = routes or links or systems or exposed or junctions or room
    if not has_listing and fiberloom.is_plan(design_id):  # a listing is of one year
        plan_text.report(fiberloom.load_plan(design_id), as_json)
        return
    stored = fiberloom.show(design_id)
    _report(stored, as_json)
    if as_json or not has_listing:
        return
    network = fiberloom.design_network(design_id)
    if routes:
        output.say()
        listings.print_routes(network, stored)
    if systems or (links and stored.passed_through):
        output.say()
        listings.print_systems(network, stored)
    if links:
        output.say()
        listings.print_links(network, stored)
    if junctions:
        output.say()
        listings.print_junctions(network, stored)
    if room:
        output.say()
        listings.print_site_loads(stored)
    if exposed and (risks := design_risks(network, stored)):
        output.say()
        listings.print_risks(network, stored, risks)
    elif exposed:
        output.say(
            "\nNo single failure loses a routed demand, except that of one of its end nodes."
        )


@app.command()
def verify(design_id: AnyId, as_json: JsonFlag = False) -> None:
    """Check a stored design or plan, and replay its failures. The exit status is 1 on a fault."""
    kind = "plan" if fiberloom.is_plan(design_id) else "design"
    faults = fiberloom.verify_plan(design_id) if kind == "plan" else fiberloom.verify(design_id)
    if as_json:
        output.print_json({kind: design_id, "ok": not faults, "faults": faults})
    elif faults:
        output.say("\n  ".join([f"{kind.capitalize()} {design_id} does not verify:", *faults]))
    elif kind == "plan":
        output.say(f"Plan {design_id} verifies: each year, what it keeps, and the present value.")
    else:
        output.say(f"Design {design_id} verifies: routes, failures, spans, equipment and cost.")
    if faults:
        raise typer.Exit(1)


@app.command()
def bom(
    design_id: DesignId,
    site: Annotated[str | None, typer.Option(metavar="NAME", help="Only this node or hut.")] = None,
    totals: Annotated[bool, typer.Option("--totals", help="Leave out the lines by site.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the lines as CSV.")] = False,
    file: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the lines to a CSV file."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List what to buy for each site, and what is reused."""
    if as_json + totals + bool(as_csv or file) > 1:
        raise InputError("Choose one of --json, --totals, and CSV (--csv or --output).")
    bill = fiberloom.bom(design_id, site)
    design_text.warn_of_traffic_not_carried(design_id)
    if file:
        write_file(file, csv_bytes(BOM_COLUMNS, bill.rows()))
        output.say(f"Wrote {file}.")
    elif as_csv:
        output.print_csv(csv_text(BOM_COLUMNS, bill.rows()))
    elif as_json:
        output.print_json(fiberloom.bom_json(bill))
    else:
        design_text.print_bom(bill, totals)


@app.command()
def designs(
    network: Annotated[
        str | None, typer.Argument(metavar="[NETWORK]", help="Only this network's.")
    ] = None,
    years: Annotated[bool, typer.Option("--years", help="List the years of plans too.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """List the stored designs, newest first."""
    found = fiberloom.designs(network, years=years)
    if as_json:
        output.print_json([asdict(summary) for summary in found])
    elif found:
        design_text.print_designs(found)
    else:
        output.say("There are no designs yet. `fiberloom design NETWORK` makes one.")


@app.command()
def compare(
    design_ids: Annotated[
        list[str],
        typer.Argument(metavar="DESIGN DESIGN...", help="The ids of designs, or of plans."),
    ],
    routes: Annotated[bool, typer.Option("--routes", help="List all routes that differ.")] = False,
    horizon: Annotated[
        float | None,
        typer.Option(
            metavar="YEARS",
            help="The years of running costs in each total. "
            f"[default: those that a design was made for, or else {USUAL_HORIZON}]",
        ),
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Hold the others against this one. [default: the first]"),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Set designs side by side: purchase, yearly cost and total, spare, downtime and routes.

    Plans are compared by their present value, their spend in each year and their risks.
    """
    design_ids = baseline_first(design_ids, baseline)
    if any(map(fiberloom.is_plan, design_ids)):
        _compare_plans(design_ids, routes or horizon is not None, as_json)
        return
    comparison = fiberloom.compare(design_ids, horizon)
    if as_json:
        output.print_json(fiberloom.comparison_json(comparison))
    else:
        print_comparison(comparison, routes)


@app.command()
def commission(
    design_id: DesignId,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what it would do, but change nothing.")
    ] = False,
    yes: YesFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Record a design as built: its equipment installed, its routes live.

    A year of a plan also adds its growth to the demands. The year before it must be live.

    It first names each live or sold circuit that would be dropped or weakened. If there are any,
    and it is run at a terminal, it asks before it goes on.
    """
    done = trial = fiberloom.commission(design_id, dry_run=True)
    output.warn(trial.warnings)
    if not dry_run:
        if trial.losses and _is_at_terminal():
            question = f"Circuits dropped or weakened: {len(trial.losses):,}. Commission it anyway?"
            output.confirm(question, yes)
        done = fiberloom.commission(design_id)
        output.warn(warning for warning in done.warnings if warning not in trial.warnings)
    if as_json:
        output.print_json(asdict(done))
        return
    if dry_run:
        output.say(f"Circuits that it would drop or weaken: {len(done.losses):,}.")
        output.say(f"Units of equipment that it would add as installed: {done.added:,}.")
        if done.demands_added:
            output.say(f"Demands that it would add, as growth: {len(done.demands_added):,}.")
        output.say("Nothing was changed.")
        return
    output.say(f"Design {done.design} is live on {done.network}, now at revision {done.revision}.")
    output.say(f"Units of equipment added to the inventory as installed: {done.added:,}.")
    if done.demands_added:
        output.say(f"Demands added to the inventory, as growth: {len(done.demands_added):,}.")
    if done.idle:
        output.say(f"Installed units that this design leaves unused: {done.idle:,}.")
    output.say("Later designs reuse what is installed. With --keep-routes they keep these routes.")


def _compare_plans(plan_ids: list[str], has_design_flags: bool, as_json: bool) -> None:
    if has_design_flags or any(map(fiberloom.is_design, plan_ids)):
        raise InputError(
            "A plan is compared only with other plans, and without --routes or --horizon. To "
            "compare one of its years with a design, give that year's id."
        )
    comparison = compare_plans([fiberloom.load_plan(plan_id) for plan_id in plan_ids])
    if as_json:
        output.print_json(plan_comparison_json(comparison))
    else:
        plan_text.print_comparison(comparison)


def _is_at_terminal() -> bool:
    """Return whether someone can see a question and answer it."""
    return sys.stdin.isatty() and sys.stderr.isatty()


def _design_and_show_early(
    network: str, options: DesignOptions, name: str | None, parts: Path | None
) -> None:
    """Design a network, print the result while it is being stored, and then say that it is."""
    shown: list[str] = []
    with ExitStack() as while_storing:

        def show(inventory: Network, verified: Design) -> None:
            _report(verified, False, inventory)
            sys.stdout.flush()
            shown.append(verified.id)
            while_storing.enter_context(waiting(f"Storing design {verified.id}"))

        try:
            stored = design_with_progress(network, options, name, parts, show)
        except BaseException:
            if shown:
                output.note(f"\nStoring design {shown[0]} did not finish.")
            raise
    stale = f" It is stale: the inventory has changed since revision {stored.revision}."
    output.say(f"\nDesign {stored.id} is stored.{stale * stored.stale}")
    if stored.short:
        raise typer.Exit(EXIT_SHORT)


def _report(stored: Design, as_json: bool, network: Network | None = None) -> None:
    # The summary names each shared hut and group, so hundreds need not scroll by twice.
    shared = [] if as_json else [w for w in stored.warnings if w.startswith("One failure, of ")]
    folded = set(shared[_WARNED:])
    output.warn(warning for warning in stored.warnings if warning not in folded)
    if folded:
        output.warn([f"{len(folded):,} more huts or groups break both paths of a demand."])
    if as_json:
        output.print_json(fiberloom.design_json(stored))
    else:
        design_text.print_summary(stored, network)


def _report_new(stored: Design, as_json: bool) -> None:
    _report(stored, as_json)
    if stored.short:
        count, first = len(stored.short), stored.short[0]
        if as_json:
            output.note(f"Demands short of what was asked: {count}. {first.name}: {first.reason}")
        raise typer.Exit(EXIT_SHORT)
