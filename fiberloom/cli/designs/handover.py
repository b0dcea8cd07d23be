"""The commands that hand a design over: `order`, `site-sheets` and `work-order`."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

import fiberloom
from design.reports.order import ORDER_COLUMNS, article, price_text, serves
from design.reports.running_costs import load_in_words
from design.reports.site_sheets import Channel, SiteSheet
from design.reports.work_order.model import WORK_COLUMNS, WorkOrder
from design.technology.transparent.reports.carriers import thz_text
from fiberloom.cli import output
from fiberloom.cli.arguments import DesignId
from fiberloom.cli.designs import listings
from fiberloom.cli.designs.text import warn_of_traffic_not_carried
from fiberloom.cli.output import JsonFlag
from fiberloom_common.errors import require_choice
from fiberloom_common.files import write_file
from fiberloom_common.spreadsheets import csv_bytes

app = typer.Typer()

CsvOrHtml = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, or an .html to print."),
]


@app.command()
def order(
    design_id: DesignId,
    totals: Annotated[bool, typer.Option("--totals", help="Leave out the lines by site.")] = False,
    file: CsvOrHtml = None,
    as_json: JsonFlag = False,
) -> None:
    """List only what must be bought, with unit prices."""
    if file:
        require_choice("ending of an order's file", file.suffix.lower(), (".csv", ".html"))
    found = fiberloom.order(design_id)
    warn_of_traffic_not_carried(design_id)
    output.warn(filter(None, [found.note]))
    if file and file.suffix.lower() == ".csv":
        write_file(file, csv_bytes(ORDER_COLUMNS, found.rows()))
    elif file:
        from web.report import order_html

        write_file(file, order_html(design_id))
    if file or as_json:
        output.print_result(as_json, fiberloom.order_json(found), f"Wrote {file}.")
    elif not found.lines:
        output.say(f"Design {design_id} needs nothing that is not installed.")
    else:
        if not totals:
            listings.print_order_lines(found.lines, found.currency)
            output.say()
        listings.print_order_totals(found.lines, found.currency)
        output.say(f"\nTo buy: {price_text(found.cost, found.currency)}")


@app.command("site-sheets")
def site_sheets(
    design_id: DesignId,
    site: Annotated[str | None, typer.Option(metavar="NAME", help="Only this node or hut.")] = None,
    to_buy: Annotated[
        bool, typer.Option("--to-buy", help="Only the sites that get new equipment.")
    ] = False,
    file: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.html", help="Write them, a site to a page."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """A sheet for each site: its equipment and patches, each link's far end and each hut's km."""
    if file:
        require_choice("ending of the sheets' file", file.suffix.lower(), (".html",))
    sheets = fiberloom.site_sheets(design_id, site, to_buy=to_buy)
    if file:
        from web.report import site_sheets_html

        write_file(file, site_sheets_html(design_id, sheets))
    if file or as_json:
        records = [fiberloom.site_sheet_json(sheet) for sheet in sheets] if as_json else None
        output.print_result(as_json, records, f"Wrote {file}.")
        return
    for sheet in sheets:
        gap = "" if sheet is sheets[0] else "\n\n"
        output.say(f"{gap}{sheet.site} ({sheet.site_kind}): {sheet.role_name}")
        _print_sheet(sheet)
    if not sheets:
        output.say(f"No such site {'gets new' if to_buy else 'holds'} equipment.")


@app.command("work-order")
def work_order(
    design_id: DesignId,
    file: CsvOrHtml = None,
    as_json: JsonFlag = False,
) -> None:
    """List the steps from the live design to this one, and say which interrupt traffic."""
    if file:
        require_choice("ending of a work order's file", file.suffix.lower(), (".csv", ".html"))
    found = fiberloom.work_order(design_id)
    for note in found.notes:
        output.note(note)
    if file and file.suffix.lower() == ".csv":
        write_file(file, csv_bytes(WORK_COLUMNS, found.rows()))
    elif file:
        from web.report import work_order_html

        write_file(file, work_order_html(found))
    if file or as_json:
        text = f"{found.summary}\nWrote {file}."
        output.print_result(as_json, fiberloom.work_order_json(found), text)
    else:
        _print_work_order(found)


def _print_work_order(found: WorkOrder) -> None:
    output.say(found.summary)
    for number, together in groupby(found.steps, lambda step: step.step):
        steps = list(together)
        circuits = f" ({', '.join(steps[0].circuits)})" if steps[0].role else ""
        output.say(f"\nStep {number}{circuits}. {steps[0].warning or ''}".rstrip())
        for step in steps:
            output.say(f"  {step.site}: {step.instruction}")


def _print_sheet(sheet: SiteSheet) -> None:
    for way in sheet.directions:
        ends = f"light ends at {' and '.join(way.terminals)}" if way.terminals else "dark"
        huts = [f"{hut.hut} at {hut.km:,.1f} km ({hut.role})" for hut in way.huts]
        output.say_names(f"\n{way.link} to {way.far_end}, {way.km:,.1f} km; {ends}", huts)
    if sheet.patches:
        output.say()
        output.print_table(
            ("From link", "To link", "Fiber pairs", "New", "How", "System"),
            [(*x.links, x.fiber_pairs, x.new_pairs, x.how, x.system) for x in sheet.patches],
        )
    if sheet.equipment:
        output.say()
        output.print_table(
            ("For link", "Equipment", "To install", "In place"),
            [
                (serves(x), article(x.kind, x.size, x.part), x.new, x.reused)
                for x in sheet.equipment
            ],
        )
    if sheet.load:
        output.say(f"\n{load_in_words(sheet.load)}")
    if sheet.channels:
        output.say()
        _print_channels(sheet.channels)


def _print_channels(channels: Sequence[Channel]) -> None:
    columns: dict[str, Sequence[object]] = {
        "Link": [one.link for one in channels],
        "Pair": [one.pair for one in channels],
        "Slots": [f"{one.slot}-{one.last_slot}" for one in channels],
        "THz": [one.thz and thz_text(one.thz) for one in channels],
        "Mode": [one.mode for one in channels],
        "To": [one.far_end for one in channels],
        "Trunk": [one.trunk for one in channels],
        "Path": [one.role for one in channels],
        "New": [one.new for one in channels],
    }
    if any(one.demands for one in channels):
        columns["Card"] = [one.part for one in channels]
        columns["Demands"] = [
            ", ".join(f"{x} (new)" if x in one.new_demands else x for x in one.demands)
            for one in channels
        ]
    output.print_columns(columns)
