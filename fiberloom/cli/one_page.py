"""`one-page`: a plan or a design, for whoever pays."""

from pathlib import Path
from typing import Annotated

import typer

from fiberloom.api.plans.reports import one_page as one_page_of
from fiberloom.cli import output
from fiberloom.cli.output import JsonFlag
from fiberloom.multiyear.reports.one_page import OnePage, one_page_json
from fiberloom.multiyear.reports.words import money
from fiberloom_common.errors import require_choice
from fiberloom_common.files import write_file

app = typer.Typer()


@app.command("one-page")
def one_page(
    name: Annotated[str, typer.Argument(metavar="PLAN_OR_DESIGN", help="Its id.")],
    file: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write an .html to print or to send."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Sum up a plan or a design on one page, for whoever pays."""
    if file:
        require_choice("ending of the page's file", file.suffix.lower(), (".html",))
    page = one_page_of(name)
    if file:
        from web.report import one_page_html

        write_file(file, one_page_html(page))
    said = f"Wrote {file}." if file else _as_text(page)
    output.print_result(as_json, one_page_json(page), said)


def _as_text(page: OnePage) -> str:
    def amount(value: float) -> str:
        return money(value, page.currency)

    spend = [
        f"{'Year ' * (page.kind == 'design')}{year.year}: {amount(year.purchases)} to buy"
        + (f", {amount(year.running)} to run" if page.running else "")
        for year in page.years
    ]
    if page.present_value is not None:
        spend.append(f"Present value: {amount(page.present_value)}")
    if page.cost_per_gbps is not None:
        spend.append(f"Cost per Gb/s: {amount(page.cost_per_gbps)} of {page.cost_per_gbps_basis}")
    sections = {
        "Spend": spend,
        "What that buys": [f"{x.what} ({x.quantity:,}): {amount(x.cost)}" for x in page.buys],
        "The largest risks": [f"{risk.title}. {risk.text}" for risk in page.risks],
        "What was assumed": [f"{one.title}. {one.text}" for one in page.assumptions],
    }
    blocks = ("\n  ".join([title, *lines]) for title, lines in sections.items() if lines)
    return "\n\n".join([page.summary, *page.cautions, *blocks])
