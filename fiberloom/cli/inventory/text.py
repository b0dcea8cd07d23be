"""What the inventory's commands share."""

from collections.abc import Sequence
from typing import Annotated

import typer

import fiberloom
from fiberloom.cli import output
from inventory.changes import Change, summary, with_renames_joined
from inventory.items import noun

Revision = Annotated[int | None, typer.Option(help="As the network was at this revision.")]

_LISTED_CHANGES = 40


def print_edit(result: fiberloom.EditResult, as_json: bool, dry_run: bool = False) -> None:
    output.warn(result.warnings)
    if as_json:
        output.print_json(fiberloom.inventory_json(result))
    else:
        print_changes(result.changes, result.revision, dry_run)


def print_changes(changes: Sequence[Change], revision: int, dry_run: bool) -> None:
    """A dry run lists them all, since the change log will not have them."""
    changes = with_renames_joined(changes)
    listed = changes if dry_run else changes[:_LISTED_CHANGES]
    for change in listed:
        detail = f": {change.detail}" if change.detail else ""
        output.say(f"  {change.action} {noun(change.kind)} {change.name}{detail}")
    if len(listed) < len(changes):
        output.say(f"  and {len(changes) - len(listed):,} more, which `fiberloom changes` lists")
    if not changes:
        output.say(f"Nothing differs from revision {revision}.")
    elif dry_run:
        output.say(f"In all: {summary(changes)}. Nothing was stored.")
    else:
        output.say(f"Revision {revision}: {summary(changes)}.")
