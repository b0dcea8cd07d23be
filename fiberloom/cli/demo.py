"""`fiberloom demo`: from nothing to a stored design and its document."""

import os
import shlex
import shutil
import sys
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from design.model import Design
from design.options import DesignOptions
from design.reports.as_json import design_json
from fiberloom import example_path, import_network
from fiberloom.cli import first_run, output
from fiberloom.cli import serve as dashboard
from fiberloom.cli.designs import text as design_text
from fiberloom.cli.designs.progress import design_with_progress
from fiberloom_common import settings
from fiberloom_common.errors import Conflict
from fiberloom_common.waiting import waiting

app = typer.Typer()

_EXAMPLE = "na"
_STRETCH = 1.5  # without a limit, the cheapest backups cross the continent
_REPORT = "fiberloom-demo.html"


@app.command()
def demo(
    serve: Annotated[bool, typer.Option("--serve", help="Then serve the dashboard.")] = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the design.")] = 5,
    as_json: output.JsonFlag = False,
) -> None:
    """Design the bundled North American network, and write its design document."""
    options = DesignOptions(time_limit=time_limit, max_stretch=_STRETCH)
    first_run.start_compiling(with_downtime=False)
    with waiting("Importing the example"):
        network = _import_example()
    first_run.finish_compiling()
    design = design_with_progress(network, options)
    with waiting("Writing the design document"):
        report = _write_report(design)
    if as_json:
        output.print_json(design_json(design) | {"report": str(report)})
    else:
        design_text.print_summary(design)
        output.say(f"\nThe design document, with a map, is at {report.as_uri()}")
        _print_next_steps(design)
    if serve:
        dashboard.serve()


def _import_example() -> str:
    """The name it is stored under. A network that the user has made or changed is left alone."""
    for attempt in count():
        name = f"{_EXAMPLE}-demo{attempt if attempt > 1 else ''}" if attempt else _EXAMPLE
        try:
            found = import_network(example_path(_EXAMPLE), name)
        except Conflict:
            found = import_network(example_path(_EXAMPLE), name, replace=True, dry_run=True)
            if found.changes:
                output.note(f"Network {name!r} is not the bundled example, so it is left alone.")
                continue
        break
    output.note(
        f"Designing {name}: {found.nodes} nodes, {found.links} links, {found.huts} huts and "
        f"{found.demands} demands."
    )
    return name


def _write_report(design: Design) -> Path:
    from web.report import write_report

    path = (Path.cwd() if os.access(Path.cwd(), os.W_OK) else settings.home()) / _REPORT
    write_report(design.id, path)
    return path


def _print_next_steps(design: Design) -> None:
    busiest = max(design.links, key=lambda link: link.working).name
    steps = {
        "serve": "open the dashboard, at the link that it prints",
        f"bom {design.id}": "what to buy for each node and hut",
        f"show {design.id} --routes": "each demand's routes and downtime",
        f"whatif {design.id} --fail {busiest}": "cut the busiest fiber",
        f"query least-available --param design={design.id}": "ask the graph",
        f"availability {design.id} --method exact": "proven bounds on downtime",
        f"design {design.network}": "without the stretch limit, to `compare` with",
        "template network.xlsx": "a workbook for your own network",
    }
    program, width = _program(), max(map(len, steps))
    output.say("\nTry next:")
    for command, purpose in steps.items():
        output.say(f"  {program} {command:<{width}}  # {purpose}")


def _program() -> str:
    """What the user must type: after `make demo`, the environment is not on their PATH."""
    script = Path(sys.executable).with_name("fiberloom")
    if shutil.which("fiberloom") == str(script) or not script.exists():
        return "fiberloom"
    nearby = script.is_relative_to(Path.cwd())
    return shlex.quote(str(script.relative_to(Path.cwd()) if nearby else script))
