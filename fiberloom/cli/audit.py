"""`audit`: the live circuits against today's inventory, as a report."""

from collections.abc import Sequence
from itertools import groupby

import typer

import fiberloom
from availability.audit import wording
from availability.audit.model import HEADINGS, Audit, AuditFinding
from fiberloom.cli import output
from fiberloom.cli.output import JsonFlag

app = typer.Typer()


@app.command()
def audit(network: str, as_json: JsonFlag = False) -> None:
    """Check the live circuits: diversity, channels, margins and limits. Exits 1 on a finding."""
    result = fiberloom.audit(network)
    if as_json:
        output.print_json(fiberloom.audit_json(result))
    else:
        _print_report(result)
    if result.findings:
        raise typer.Exit(1)


def print_findings(findings: Sequence[AuditFinding]) -> None:
    """Print numbered findings, under a heading for each kind."""
    for kind, numbered in groupby(enumerate(findings, 1), lambda entry: entry[1].kind):
        output.say(f"\n{HEADINGS[kind]}")
        for number, finding in numbered:
            output.say()
            output.say_wrapped(finding.message, f"{number:>3}. ")
            for line in finding.circuits:
                output.say_wrapped(line, " " * 7)


def _print_report(result: Audit) -> None:
    output.say(
        f"Audit of {result.network}: live design {result.design}, against revision "
        f"{result.revision} of the inventory"
    )
    output.say(wording.headline(result))
    for heading, count in wording.tally(result.findings):
        output.say(f"{count:>7,}  {heading}")
    print_findings(result.findings)
    for note in wording.notes(result):
        output.say()
        output.say_wrapped(note)
