"""`query`, `queries`, `schema` and `db`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import fiberloom
from fiberloom.api.database import MAX_ROWS, TIMEOUT_S
from fiberloom.cli import output
from fiberloom.cli.output import JsonFlag, YesFlag
from fiberloom_common.errors import Conflict, InputError
from fiberloom_common.spreadsheets import csv_text, flat

app = typer.Typer()
db = typer.Typer(help="Start, stop, back up and restore the database.", no_args_is_help=True)
app.add_typer(db, name="db")

BackupFile = Annotated[Path, typer.Argument(metavar="FILE", help="The backup file.")]


@app.command()
def query(
    text: Annotated[
        str, typer.Argument(metavar="CYPHER_OR_NAME", help="Cypher, or a name from `queries`.")
    ],
    param: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="KEY=TEXT, or KEY:=JSON for a number or a list."),
    ] = None,
    max_rows: Annotated[int, typer.Option(help="Print at most this many rows.")] = MAX_ROWS,
    timeout: Annotated[float, typer.Option(help="Seconds that it may run.")] = TIMEOUT_S,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the result as CSV.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Ask the graph a question. It only reads."""
    if as_csv and as_json:
        raise InputError("Choose one of --csv and --json.")
    result = fiberloom.query(text, _parameters(param or []), max_rows=max_rows, timeout_s=timeout)
    cells = ([flat(value) for value in row.values()] for row in result.rows)
    if as_json:
        output.print_json(fiberloom.query_json(result))
    elif as_csv:
        output.print_csv(csv_text(result.columns, cells))
    elif result.rows:
        output.print_table(result.columns, cells)
    else:
        output.note("No rows.")
    if result.note:
        output.warn([result.note])
    if result.truncated:
        remedy = "Raise --max-rows" if len(result.rows) == max_rows else "Return less in each row"
        output.warn([f"Only the first {len(result.rows):,} rows are shown. {remedy} to see more."])


@app.command()
def queries(as_json: JsonFlag = False) -> None:
    """List the named queries and their parameters."""
    if as_json:
        output.print_json([asdict(named) for named in fiberloom.named_queries()])
        return
    for named in fiberloom.named_queries():
        flags = [
            f"--param {p.name}=..." if p.default is None else f"[--param {p.name}={p.default}]"
            for p in named.parameters
        ]
        output.say(" ".join([named.name, *flags]))
        output.say(f"    {named.description}")


@app.command()
def schema(as_json: JsonFlag = False) -> None:
    """Show the labels, relationships and properties that the graph holds."""
    found = fiberloom.graph_schema()
    if as_json:
        output.print_json(asdict(found))
        return
    rows = [(f"(:{n.name})", n.count, ", ".join(n.properties)) for n in found.labels]
    rows += [
        (f"(:{r.start})-[:{r.type}]->(:{r.end})", r.count, ", ".join(r.properties))
        for r in found.relationships
    ]
    output.print_table(["Pattern", "Count", "Properties"], rows)


@db.command()
def start(as_json: JsonFlag = False) -> None:
    """Start Neo4j. Any command that needs it does so too."""
    _print_status(fiberloom.start_database(), as_json)


@db.command()
def stop(as_json: JsonFlag = False) -> None:
    """Stop Fiberloom's own Neo4j. The data is kept."""
    stopped = fiberloom.stop_database()
    text = "Neo4j is stopped." if stopped else "Fiberloom's own Neo4j was not running."
    output.print_result(as_json, {"stopped": stopped}, text)


@db.command()
def status(as_json: JsonFlag = False) -> None:
    """Say whether Neo4j is up, without starting it."""
    _print_status(fiberloom.database_status(), as_json)


@db.command()
def backup(file: BackupFile, as_json: JsonFlag = False) -> None:
    """Write all networks, designs, jobs, schedules and dashboard users to one file."""
    _print_backup("Backed up to", fiberloom.backup(file), as_json)


@db.command()
def restore(file: BackupFile, yes: YesFlag = False, as_json: JsonFlag = False) -> None:
    """Replace all of Fiberloom's data with a backup."""
    try:
        summary = fiberloom.restore(file, replace=yes)
    except Conflict as conflict:
        output.confirm(f"{conflict} Go on?", yes)
        summary = fiberloom.restore(file, replace=True)
    _print_backup("Restored from", summary, as_json)


def _parameters(pairs: list[str]) -> dict[str, Any]:
    params = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        name = key.removesuffix(":")
        if not equals or not name:
            raise InputError(f"--param {pair!r} should be KEY=VALUE, or KEY:=JSON.")
        if name in params:
            raise InputError(f"--param {name} is given twice.")
        try:
            params[name] = text if name == key else json.loads(text)
        except (ValueError, RecursionError):
            raise InputError(f"{text!r} is not JSON. Use --param {name}=... for text.") from None
    return params


def _print_status(found: fiberloom.DatabaseStatus, as_json: bool) -> None:
    if as_json:
        output.print_json(asdict(found))
    elif found.running:
        output.say(f"Neo4j {found.neo4j_version} is running at {found.uri}.")
        ours = f"Its pid is {found.pid}, its home {found.home}. `fiberloom db stop` stops it."
        output.say(ours if found.managed else "It is your own server, named by NEO4J_URI.")
        for stall in found.stalls:
            output.say(stall)
    elif found.problem is None:
        output.say(f"Neo4j is stopped. Its home is {found.home}. `fiberloom db start` starts it.")
    if found.problem is not None:
        output.note(f"Error: {found.problem}")
        raise typer.Exit(1)


def _print_backup(done: str, summary: fiberloom.BackupSummary, as_json: bool) -> None:
    if as_json:
        output.print_json(asdict(summary))
        return
    users = ", and the dashboard's users" if summary.users else ""
    output.say(f"{done} {summary.path}, as of {summary.created}.")
    output.say(f"Networks: {summary.networks:,}, designs: {summary.designs:,}{users}.")
