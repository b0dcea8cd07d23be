"""`sweep`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import fiberloom
from availability.summary.wording import not_counting
from design.reports.carried import NOT_CARRIED, not_carried_text
from design.reports.figures import leading_gap_text, price_lists_differ
from fiberloom.api.designs.comparison import PRICE_LISTS_DIFFER
from fiberloom.api.sweeps import UNSAID
from fiberloom.cli import output
from fiberloom.cli.designs.options import Given, with_design_options
from fiberloom.cli.jobs.executor_options import DaskOption, ParallelOption
from fiberloom.cli.output import JsonFlag, formatted
from fiberloom.jobs.sweep import scheme_name
from fiberloom_common.errors import InputError
from fiberloom_common.files import write_file

app = typer.Typer()


@app.command()
@with_design_options
def sweep(
    network: str,
    options: Given,
    protection: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="The protections to design. [default: all; with --keep-routes, as live]",
        ),
    ] = None,
    architecture: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="opaque, transparent or both. [default: opaque; with --keep-routes, as live]",
        ),
    ] = None,
    growth: Annotated[
        str, typer.Option(metavar="1,1.5", help="The factors on every demand.")
    ] = "1,1.5,2",
    dask: DaskOption = None,
    parallel: ParallelOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.svg", help="[default: NETWORK-sweep.svg]")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the table too.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Design a grid of protections and traffic growth: one table and one plot."""
    plot = plot or Path(re.sub(r"[^\w-]+", "-", network).strip("-")[:50] + "-sweep.svg")
    _check_files(plot, csv)
    result = fiberloom.sweep(
        network,
        UNSAID if protection is None else _listed(protection),
        [_factor(text) for text in _listed(growth)],
        dask=dask,
        parallel=parallel,
        on_point=_note,
        architectures=() if architecture is None else _listed(architecture),
        **options,
    )
    output.warn(
        dict.fromkeys(f"{scheme_name(p)}: {p.weakening}" for p in result.points if p.weakening)
    )
    if as_json:
        output.print_json(fiberloom.sweep_json(result))
    else:
        _print_table(result.points)
    write_file(plot, fiberloom.sweep_svg(result))
    output.note(f"The plot is in {plot}.")
    if csv:
        write_file(csv, fiberloom.sweep_csv(result))
    if any(point.error for point in result.points):
        raise typer.Exit(1)
    if any(point.short for point in result.points):
        raise typer.Exit(3)


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def _factor(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--growth takes factors such as 1,1.5,2, not {text!r}.") from None


def _check_files(plot: Path, csv: Path | None) -> None:
    """Before the designs, which may take long."""
    if plot.suffix.lower() != ".svg":
        raise InputError(f"The plot is SVG: give --plot a name that ends in .svg, not {plot}.")
    for path in filter(None, [plot, csv]):
        if path.is_dir() or not path.absolute().parent.is_dir():
            raise InputError(f"Cannot write {path}. Name a file in a folder that exists.")


def _note(point: fiberloom.SweepPoint) -> None:
    outcome = f"failed: {point.error}" if point.error else f"{point.cost:,.0f}"
    if missing := not_carried_text(point.not_carried, point.not_carried_gbps):
        outcome = f"does not carry {missing}; the rest costs {outcome}"
    output.note(f"{scheme_name(point)} ×{point.growth:g}: {outcome}")


def _print_table(points: Sequence[fiberloom.SweepPoint]) -> None:
    missing = [not_carried_text(p.not_carried, p.not_carried_gbps) for p in points]
    output.print_columns(
        {
            "Protection": [scheme_name(p) for p in points],
            "Growth": [p.growth for p in points],
            "Wavelengths": [p.wavelengths for p in points],
            **({NOT_CARRIED: missing} if any(missing) else {}),
            "Cost": ["failed" if p.error else p.cost for p in points],
            "Gap": [leading_gap_text(p.gap, p.gap_of_value, p.bound_scope) for p in points],
            "Spare ratio": [formatted(p.spare_ratio, ".2f") for p in points],
            "Worst expected downtime (min/year)": [
                formatted(p.worst_expected_min, ",.1f") for p in points
            ],
            "Birkan and Kennington's approximation": [
                formatted(p.worst_downtime_min, ",.1f") for p in points
            ],
            "Demands short": [p.short for p in points],
        }
    )
    if any(missing):
        output.say("\nCost and downtime leave out what is not carried, which is down all year.")
    if caveat := not_counting(sorted({risk for point in points for risk in point.not_counted})):
        output.say(f"\nDowntime is given {caveat}.")
    if price_lists_differ(points):
        output.say(f"\n{PRICE_LISTS_DIFFER}")
