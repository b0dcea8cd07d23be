"""A real Neo4j for the whole run, in a home of its own, and the command line in process."""

import faulthandler
import io
import json
import os
import re
import signal
import sys
import uuid
from collections import defaultdict
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from itertools import count
from unittest import mock

import pytest
import pytest_timeout

from cypher.database import connect
from cypher.server.jars import NEO4J_VERSION
from fiberloom_common import settings
from tests.current_neo4j import use_current_neo4j
from tests.janitor import janitor

USER_SETTINGS = ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE")
QUICK_SEEDS = 2  # of each seeded test, in `make quick`
# Of a run of seeds from 0, `make test` takes this share, but at least so many.
USUAL_SHARE_OF_SEEDS, LEAST_SEEDS = 1 / 3, 3
TERMINAL = pytest.StashKey[int]()

# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--all-seeds", action="store_true", help="Run every seed of every test.")
    parser.addoption(
        "--neo4j",
        choices=["managed", "current", "testcontainers"],
        default="managed",
        help="Where the tests' Neo4j comes from. current needs Maven, testcontainers Docker.",
    )


def pytest_configure(config):
    config.stash[TERMINAL] = os.dup(2)  # before a test's output is captured


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by the marks
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "database" in item.fixturenames:
            item.add_marker(pytest.mark.neo4j)
        if hasattr(item, "callspec") and item.callspec.params.get("seed", 0) >= QUICK_SEEDS:
            item.add_marker(pytest.mark.slow)
    if not config.getoption("--all-seeds"):
        further = further_seeds(items)
        config.hook.pytest_deselected(items=[item for item in items if item in further])
        items[:] = [item for item in items if item not in further]


def further_seeds(items):
    """The later cases of each run of seeds. A seed that stands apart was chosen, and stays."""
    cases = defaultdict(list)
    for item in items:
        if hasattr(item, "callspec") and "seed" in item.callspec.params:
            cases[item.nodeid.partition("[")[0]].append((item.callspec.params["seed"], item))
    further = set()
    for of_one_test in cases.values():
        seeds = {seed for seed, _ in of_one_test}
        run = next(seed for seed in count() if seed not in seeds)
        usual = max(LEAST_SEEDS, USUAL_SHARE_OF_SEEDS * run)
        further.update(item for seed, item in of_one_test if usual <= seed < run)
    return further


def pytest_timeout_set_timer(item, settings):
    """Print every thread's stack and exit.

    The plug-in's own timers need Python to run, which compiled code may never let it, and under
    xdist what they print is lost.
    """
    if not pytest_timeout.is_debugging():
        terminal = item.config.stash[TERMINAL]
        faulthandler.dump_traceback_later(settings.timeout, file=terminal, exit=True)
    return True


def pytest_timeout_cancel_timer():
    faulthandler.cancel_dump_traceback_later()
    return True


@pytest.fixture(scope="session", autouse=True)
def session_environment(tmp_path_factory):
    """No test sees the user's home or server. FIBERLOOM_TEST_HOME keeps one between runs."""
    with pytest.MonkeyPatch.context() as environment:
        for variable in (*USER_SETTINGS, "FIBERLOOM_TOKEN"):
            environment.delenv(variable, raising=False)
        kept = os.environ.get("FIBERLOOM_TEST_HOME")
        environment.setenv("FIBERLOOM_HOME", kept or str(tmp_path_factory.mktemp("home")))
        with janitor(tmp_path_factory.getbasetemp(), kept and settings.home()):
            yield environment


@pytest.fixture(scope="session")
def database(request, session_environment):
    """The database that all tests share, and that `connect()` returns."""
    if request.config.getoption("--neo4j") == "testcontainers":
        with _container(session_environment):
            yield connect()
    else:
        if request.config.getoption("--neo4j") == "current":
            use_current_neo4j(session_environment)
        yield connect()


@contextmanager
def _container(environment):
    from testcontainers.community.neo4j import Neo4jContainer

    container = Neo4jContainer(f"neo4j:{NEO4J_VERSION}-community", password=uuid.uuid4().hex)
    with container.with_env("NEO4J_dbms_usage__report_enabled", "false"):
        environment.setenv("NEO4J_URI", container.get_connection_url())
        environment.setenv("NEO4J_USERNAME", container.username)
        environment.setenv("NEO4J_PASSWORD", container.password)
        yield


@pytest.fixture
def name(request):
    """A network name that no other test uses."""
    return f"{re.sub(r'[^a-z0-9]+', '-', request.node.name.lower())[5:25]}-{uuid.uuid4().hex[:8]}"


@dataclass(frozen=True)
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        assert self.stdout, f"exit {self.status}, and no output: {self.stderr}"
        return json.loads(self.stdout)

    @property
    def refusal(self):
        """Why the input was refused. The status alone would fit a mistyped test as well."""
        assert self.status == 2, f"exit {self.status}: {self.stdout}{self.stderr}"
        return self.stderr


@pytest.fixture(scope="session")
def cli(database):
    """Run `fiberloom` with these arguments, and `input` as what the user types."""
    from fiberloom.cli.main import main

    def run(*args, input=None):
        stdout, stderr, status = io.StringIO(), io.StringIO(), 0
        with (
            mock.patch.object(sys, "argv", ["fiberloom", *map(str, args)]),
            mock.patch.object(sys, "stdin", io.StringIO(input or "")),
            redirect_stdout(stdout),
            redirect_stderr(stderr),
        ):
            try:
                main()
            except SystemExit as ending:
                status = ending.code or 0
        return Outcome(status, stdout.getvalue(), stderr.getvalue())

    return run
