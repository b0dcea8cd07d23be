"""Commands that bring networks in, look at them and write them out."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fiberloom
from fiberloom.cli import output
from fiberloom.cli.arguments import NetworkName
from fiberloom.cli.inventory.check_text import print_check
from fiberloom.cli.inventory.options import with_import_options
from fiberloom.cli.inventory.text import Revision, print_changes
from fiberloom.cli.output import JsonFlag
from fiberloom_common.errors import InputError, require_choice
from inventory.changes import shown, with_renames_joined
from inventory.custom import MARK
from inventory.items import kind_named

app = typer.Typer()


@app.command("import")
@with_import_options
def import_(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Folders, workbooks or files.")
    ],
    network: Annotated[str, typer.Option(metavar="NAME", help="The network to store them as.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace the stored parts that the files hold.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check and show the changes, but store nothing.")
    ] = False,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Import a network from spreadsheets or from another tool's files."""
    result = fiberloom.import_network(paths, network, replace=replace, dry_run=dry_run, **options)
    output.warn(result.warnings)
    if as_json:
        output.print_json(fiberloom.inventory_json(result))
        return
    equipment = f", {result.equipment:,} lines of equipment" if result.equipment else ""
    parts = f", a price list of {result.parts:,} parts" if result.parts else ""
    output.say(
        f"{'Would import' if dry_run else 'Imported'} {network}: {result.nodes:,} nodes, "
        f"{result.links:,} links ({result.length_km:,.0f} km), {result.huts:,} huts, "
        f"{result.demands:,} demands{equipment}{parts}."
    )
    if not any(change.kind == "network" for change in result.changes):
        print_changes(result.changes, result.revision, dry_run)
    elif dry_run:
        output.say("Nothing was stored.")


@app.command()
def networks(as_json: JsonFlag = False) -> None:
    """List the networks."""
    found = fiberloom.inventory_json(fiberloom.networks())
    columns = ["name", "revision", "nodes", "links", "huts", "demands", "designs", "updated"]
    if as_json:
        output.print_json(found)
    elif found:
        output.print_table(columns, ([row[column] for column in columns] for row in found))
    else:
        output.say("There are no networks yet. Try `fiberloom demo`, or `fiberloom import`.")


@app.command("list")
def list_(
    network: NetworkName,
    kind: Annotated[
        str, typer.Argument(help="nodes, links, huts, demands, equipment, risk-groups or parts.")
    ],
    revision: Revision = None,
    search: Annotated[
        str, typer.Option(metavar="WORDS", help="Only those that have all these, in any field.")
    ] = "",
    as_json: JsonFlag = False,
) -> None:
    """List the nodes, links, huts, demands, equipment, risk groups or parts of a network."""
    records = fiberloom.list_items(fiberloom.load_network(network, revision), kind)
    found = [one for one in records if _has_words(one, search)] if search else records
    if as_json:
        output.print_json(found)
    elif found:
        output.print_columns(_columns(found))
    elif records:
        output.say(f"None of the {len(records):,} has {search!r}.")
    elif kind in ("part", "parts"):
        output.say(
            "There is no price list. `fiberloom example prices FOLDER` writes one to import."
        )
    else:
        command = f"fiberloom add {kind_named(kind).replace('_', '-')} --help"
        output.say(f"There are none. `{command}` says how to add one.")


def _has_words(record: dict[str, Any], words: str) -> bool:
    values = [_cell(key, value) for key, value in record.items() if key not in ("custom", "given")]
    values += record.get("custom", {}).values()
    text = " ".join(shown("", value) for value in values if value is not None).casefold()
    return all(word in text for word in words.casefold().split())


def _columns(records: list[dict[str, Any]]) -> dict[str, list[object]]:
    """Those in which some item has a value, and then the custom fields."""
    ours = [key for key in records[0] if key != "custom"]
    columns = {key: [_cell(key, one[key]) for one in records] for key in ours}
    for header in sorted({header for one in records for header in one.get("custom", ())}):
        taken = header in ours or header.startswith(MARK)
        columns[MARK * taken + header] = [one["custom"].get(header) for one in records]
    return {key: cells for key, cells in columns.items() if any(c is not None for c in cells)}


def _cell(key: str, value: object) -> object:
    if isinstance(value, list | dict) or key == "promise":
        return shown(key, value) if value else None
    return value


@app.command()
def check(network: NetworkName, as_json: JsonFlag = False) -> None:
    """Rank bridges, cut nodes and shared risks by the traffic that each alone would lose.

    The exit status is 1 for a bridge, a cut node, a link that cannot be lit or a demand with no
    route.
    """
    result = fiberloom.check_network(network)
    if as_json:
        output.print_json(fiberloom.inventory_json(result))
    else:
        print_check(result)
    raise typer.Exit(0 if result.ok else 1)


@app.command()
def changes(
    network: NetworkName,
    kind: Annotated[str | None, typer.Option(help="Only this kind of item.")] = None,
    name: Annotated[str | None, typer.Option(help="Only this item, under all its names.")] = None,
    limit: Annotated[int | None, typer.Option(help="Only this many.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show the change log of a network, latest first."""
    # A line of the table may be a rename, which is two records.
    records = 2 * limit if limit and limit > 0 and not as_json else limit
    log = fiberloom.changes(network, kind=kind and kind_named(kind), name=name, limit=records)
    if as_json:
        output.print_json(fiberloom.inventory_json(log))
    else:
        log = with_renames_joined(log)[:limit]
        output.print_table(
            ["revision", "when", "who", "action", "kind", "name", "values"],
            ((c.revision, c.at, c.who, c.action, c.kind, c.name, c.detail) for c in log),
        )


@app.command()
def export(
    name: Annotated[str, typer.Argument(metavar="NETWORK_OR_DESIGN")],
    path: Annotated[
        Path,
        typer.Argument(
            help="For a network, a folder or .xlsx; for a design, .xlsx, .html, .geojson or .json."
        ),
    ],
    revision: Revision = None,
    as_json: JsonFlag = False,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="gnpy", help="A transparent design, as GNPy's files."),
    ] = None,
) -> None:
    """Write a network or a design to files, or a plan to its one page."""
    from fiberloom.cli.inventory.edits import names_a_design, names_a_plan

    if names_a_plan(name):
        _export_plan(name, path, has_options=revision is not None or form is not None)
    elif not names_a_design(name):
        if form is not None:
            raise InputError(f"--format is for designs, and {name!r} names none.")
        fiberloom.export_network(name, path, revision)
    elif revision is not None:
        raise InputError("--revision is for networks: a design never changes.")
    elif form is None:
        _export_design(name, path)
    else:
        fiberloom.export_design(name, path, format=form)
    _wrote(path, as_json)
    if form == "gnpy" and not as_json:
        from design.technology.transparent.gnpy.files import how_to_check

        output.say(how_to_check(path))


def _export_plan(plan_id: str, path: Path, has_options: bool) -> None:
    if has_options or path.suffix.lower() != ".html":
        raise InputError(
            "A plan exports only to its one page, a file whose name ends in .html. "
            f"Each of its years exports as a design: `fiberloom show {plan_id}` lists them."
        )
    from web.report import write_one_page

    write_one_page(plan_id, path)


def _export_design(design_id: str, path: Path) -> None:
    from fiberloom.api.designs.export import SUFFIXES

    suffix = path.suffix.lower()
    require_choice("ending of a design's file", suffix, (*SUFFIXES, ".html"))
    if suffix == ".html":
        from web.report import write_report

        write_report(design_id, path)
    else:
        fiberloom.export_design(design_id, path)


@app.command()
def template(
    path: Annotated[Path, typer.Argument(help="A new .xlsx workbook, or a folder for CSV files.")],
    as_json: JsonFlag = False,
) -> None:
    """Write an empty inventory to fill in."""
    fiberloom.write_template(path)
    _wrote(path, as_json)


@app.command()
def example(
    name: Annotated[str, typer.Argument(help="eu, na, nz, us or xl; or prices.")],
    folder: Annotated[Path, typer.Argument(help="A new folder.")],
    as_json: JsonFlag = False,
) -> None:
    """Write out the files of a bundled network, or a price list with illustrative prices."""
    fiberloom.write_example(name, folder)
    _wrote(folder, as_json)


def _wrote(path: Path, as_json: bool) -> None:
    output.print_result(as_json, {"path": str(path)}, f"Wrote {path}.")
