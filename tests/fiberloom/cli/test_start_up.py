"""Commands start quickly because they import only what they use."""

import pydoc
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import fiberloom
from fiberloom.cli.commands import COMMANDS, commands_in
from fiberloom.cli.main import app

SOLVING = {"numba", "scipy", "networkx", "highspy", "gurobipy", "flask", "openpyxl", "shapely"}
COMMAND = "from fiberloom.cli.main import main; main()"


def imported_by(code, *arguments):
    at_exit = "print(*(name for name, module in sys.modules.items() if module), file=sys.stderr)"
    code = f"import atexit, sys; atexit.register(lambda: {at_exit}); {code}"
    command = [sys.executable, "-c", code, *arguments]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())


def test_listing_the_networks_imports_nothing_heavy(database):
    imported = imported_by(COMMAND, "networks")
    assert "neo4j" in imported
    assert not imported & {*SOLVING, "numpy", "pandas", "design", "availability", "web"}


def test_the_help_of_all_commands_imports_no_solver_and_no_driver():
    imported = imported_by(COMMAND, "--help")
    assert "fiberloom.cli.quotes" in imported
    assert not imported & {*SOLVING, "neo4j"}


def test_importing_fiberloom_imports_none_of_its_names():
    imported = imported_by("import fiberloom")
    assert "fiberloom_common" in imported
    assert not imported & {"numpy", "inventory", "cypher", "design", "fiberloom.api"}


def test_every_public_name_is_listed_and_can_be_imported():
    names = {}
    exec("from fiberloom import *", names)
    assert {"design", "examples", "Network", "MINUTES_PER_YEAR"} <= set(names)
    assert set(names) - {"__builtins__"} == set(fiberloom.__all__) <= set(dir(fiberloom))
    assert "import_network(" in pydoc.plain(pydoc.render_doc(fiberloom))
    with pytest.raises(AttributeError, match="has no attribute 'desing'"):
        _ = fiberloom.desing


def test_no_public_name_is_that_of_a_module_which_would_replace_it():
    folder = Path(fiberloom.__file__).parent
    modules = {
        file.relative_to(folder).parts[0].removesuffix(".py") for file in folder.rglob("*.py")
    }
    assert "api" in modules
    assert not modules & set(fiberloom.__all__)


def test_the_table_of_commands_says_what_their_modules_hold():
    assert {module: " ".join(commands_in(module)) for module in COMMANDS} == COMMANDS
    commands = typer.main.get_command(app).commands
    assert [command.name for command in commands.values()] == " ".join(COMMANDS.values()).split()


def test_a_mistyped_command_gets_a_suggestion(cli):
    assert "Did you mean 'design'" in cli("desing").refusal
