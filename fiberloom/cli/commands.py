"""Every command and its module, which is imported only when one of its commands is needed."""

from collections import UserDict
from importlib import import_module
from typing import Any, cast

import typer
from typer.core import TyperGroup

# Each module of `fiberloom.cli` with the commands of its `app`, in the order of --help.
COMMANDS = {
    "demo": "demo",
    "inventory.commands": "import networks list check changes export template example",
    "inventory.edits": "merge split copy prune delete add edit",
    "adoption": "adopt",
    "audit": "audit",
    "designs.commands": "design evaluate show verify bom designs compare commission",
    "plans.commands": "plan plans",
    "one_page": "one-page",
    "designs.handover": "order site-sheets work-order",
    "quotes": "quote sell headroom",
    "offers": "offers",
    "availability": "availability whatif",
    "database": "query queries schema db",
    "jobs.commands": "worker jobs schedule sweep",
    "serve": "serve users",
}


class LazyGroup(TyperGroup):
    """Knows the names of all commands, and builds only those that are looked up."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = _Commands(
            {name: module for module, names in COMMANDS.items() for name in names.split()}
        )


class _Commands(UserDict[str, Any]):
    """Holds the name of a command's module, until the command is built."""

    def __getitem__(self, name: str) -> Any:
        if isinstance(module := self.data[name], str):
            self.update(commands_in(module))
        return self.data[name]


def commands_in(module: str) -> dict[str, Any]:
    """Import a module of `fiberloom.cli`, and build its commands."""
    parent = typer.Typer(add_completion=False, rich_markup_mode=None)
    parent.add_typer(import_module(f"fiberloom.cli.{module}").app)
    return dict(cast(TyperGroup, typer.main.get_command(parent)).commands)
