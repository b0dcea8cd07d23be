"""The `fiberloom` command: its subcommands, and errors turned into exit statuses."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from cypher.database import spare_the_driver_pandas
from cypher.server.managed import ManagedServer
from fiberloom.cli import first_run, output
from fiberloom.cli.commands import LazyGroup
from fiberloom_common.errors import FiberloomError

# These commands compute nothing, so they send Neo4j no numbers of numpy's.
_WITHOUT_NUMPY = {"networks", "list", "changes", "query", "schema"}
_LONG_LIVED = {"serve", "worker", "demo"}

app = typer.Typer(
    cls=LazyGroup,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        output.say(f"fiberloom {version('fiberloom')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Fiber inventory and survivable DWDM backbone design."""
    if context.invoked_subcommand in _WITHOUT_NUMPY:
        _import_driver_without_numpy()
    if context.invoked_subcommand in _LONG_LIVED:
        gc.set_threshold(100_000)  # their garbage would add up


def _import_driver_without_numpy() -> None:
    """The driver imports numpy if it can, to take its numbers as parameters. That takes 0.1 s."""
    if sys.modules.keys() & {"neo4j", "numpy"}:
        return
    sys.modules["numpy"] = None  # type: ignore[assignment]
    try:
        import neo4j  # noqa: F401
    finally:
        del sys.modules["numpy"]


def main() -> None:
    # Imports and designs make many objects and few cycles. Collecting them as they are made, and
    # again at exit, took a fifth of a quick command's time.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    spare_the_driver_pandas()
    ManagedServer.on_start = first_run.start_compiling
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name may be in a script that the terminal's code page lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="fiberloom")
    except FiberloomError as error:
        output.note(f"Error: {error}")
        sys.exit(error.exit_status)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough; keep Python from flushing to it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f" ({error.filename})" if error.filename else ""
        output.note(f"Error: {error.strerror or error}{where}.")
        sys.exit(1)
