"""The command that makes a circuit sheet the live design."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import fiberloom
from design.adoption.equipment import Units
from design.adoption.wording import article_of
from fiberloom.api.adoption import Adoption
from fiberloom.cli import output
from fiberloom.cli.arguments import NetworkName
from fiberloom.cli.inventory.options import with_import_options
from fiberloom.cli.output import JsonFlag

app = typer.Typer()


@app.command()
@with_import_options
def adopt(
    network: NetworkName,
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The circuit sheets.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the same report, but store nothing.")
    ] = False,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace",
            help="Cease the live circuits that the sheets lack, and remove the other demands that "
            "they lack. Sold circuits that are not yet built stay.",
        ),
    ] = False,
    architecture: Annotated[
        str | None,
        typer.Option(
            metavar="opaque|transparent",
            help="By default transparent if the sheets give channels or cards, or if all the "
            "installed equipment is coherent.",
        ),
    ] = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Load the circuits that are running, and make them the live design."""
    adoption = fiberloom.adopt(
        network, paths, dry_run=dry_run, replace=replace, architecture=architecture, **options
    )
    output.warn((*adoption.warnings, *adoption.design.warnings))
    if adoption.needs_replace:
        output.warn(["The sheet lacks live circuits, so adopting it will need --replace."])
    if as_json:
        output.print_json(fiberloom.adoption_json(adoption))
    else:
        _print_report(adoption)


def _print_report(adoption: Adoption) -> None:
    design = adoption.design
    if adoption.dry_run:
        output.say(f"Would adopt these circuits as the live design of {design.network}.\n")
    else:
        output.say(f"Design {design.id} is now the live design of {design.network}.\n")
    for label, text in adoption.summary.items():
        output.say(f"  {label:<9} {text}")
    _print_changes(adoption)
    _print_units("Not on the equipment list, and taken as installed:", adoption.missing_equipment)
    _print_units("Installed, and used by no circuit:", adoption.idle_equipment)
    if adoption.dry_run:
        output.say("\nNothing was stored.")
    else:
        output.say(f"\n`fiberloom audit {design.network}` says what is not as it was sold.")


def _print_changes(adoption: Adoption) -> None:
    if adoption.previous:
        output.say(
            f"\nSince design {adoption.previous}: {len(adoption.added):,} added, "
            f"{len(adoption.moved):,} moved, {len(adoption.ceased):,} ceased."
        )
        if adoption.added:
            output.say_names("\nAdded:", adoption.added)
    if adoption.moves:
        output.say("\nMoved:\n")
        rows = ((move.circuit, move.what, move.before, move.after) for move in adoption.moves)
        output.print_table(("Circuit", "Its", "Was", "Is"), rows)
    if adoption.ceased:
        output.say_names("\nCeased:", adoption.ceased)
    if adoption.removed:
        output.say_names("\nRemoved from the demands, and never in service:", adoption.removed)


def _print_units(heading: str, units: Sequence[Units]) -> None:
    if units:
        output.say(f"\n{heading}\n")
        rows = ((one.site, one.link or None, article_of(one), one.quantity) for one in units)
        output.print_table(("Site", "Link", "Equipment", "Units"), rows)
