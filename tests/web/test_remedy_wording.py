"""Every message that names a flag or a command has a wording for pages."""

import gzip
import re

import pytest
import typer

from fiberloom.cli.main import app
from fiberloom_common.errors import Fault, InputError
from fiberloom_common.remedies import Remedy, remedies_in
from fiberloom_common.remedies.finding import SIGN
from fiberloom_common.remedies.model import FLAGS
from fiberloom_common.remedies.phrases import PHRASES
from tests.web.source_messages import COMMAND_LINE, ROOT, messages
from web.remedies.wording import in_plain_words

# What these say reaches a terminal, a program or a file, and never a page.
NOT_FOR_PAGES = (
    "cypher/backup_file.py",
    "cypher/server/launch.py",
    "design/technology/transparent/gnpy/check.py",
    "fiberloom/api/subgraphs.py",
    "fiberloom/cli/",
    "fiberloom/jobs/executors/choice.py",
    "fiberloom_common/remedies/",
    "web/access/proxies.py",
    "web/access/users.py",
    "web/openapi/reading.py",  # the API's reference has examples for curl
    "web/refresh_vendor.py",
    "web/server.py",
)
NEVER_ON_A_PAGE = re.compile(  # the last two are in patterns
    r"^--(home-dir|write-model|limit|lease|dask|at$)|Stop it with `fiberloom db stop`"
    r"|gnpy-path-request|pip install gnpy|Only `fiberloom verify`|fiberloom import THIS|\\S\+|\.\*"
)
# A flag alone is put into sentences, which are tried with a sample of it.
PART_OF_A_SENTENCE = re.compile(r"(--[a-z-]+)( \S+)?|fiberloom availability X --method|`X .*`")


def test_every_flag_and_command_in_the_source_has_a_wording_for_pages():
    tried, unworded = 0, []
    for path, line, text in messages():
        file = path.relative_to(ROOT).as_posix()
        if file.startswith(NOT_FOR_PAGES) or NEVER_ON_A_PAGE.search(text):
            continue
        tried += 1
        if part := PART_OF_A_SENTENCE.fullmatch(text):
            is_worded = part[1] in (None, *FLAGS)
        else:
            is_worded = not COMMAND_LINE.search(in_plain_words(text))
        if not is_worded:
            unworded.append(f"{file}:{line}: {text}")
    assert tried > 150
    assert not unworded, "Add a phrase to fiberloom_common/remedies/phrases.py for each of these."


def test_what_released_designs_have_stored_is_worded():
    with gzip.open(ROOT / "tests/release/schema-2/backup.gz", "rt") as backup:
        stored = set(filter(COMMAND_LINE.search, re.findall(r'"((?:[^"\\]|\\.)*)"', backup.read())))
    assert len(stored) > 20
    assert not list(filter(COMMAND_LINE.search, map(in_plain_words, stored)))


def test_every_phrase_can_be_found():
    assert [said for said in PHRASES if not SIGN.search(said)] == []


def test_each_flag_is_one_that_its_command_takes():
    root = typer.main.get_command(app)
    for flag, known in FLAGS.items():
        command = root.get_command(typer.Context(root), known.action)
        assert flag in {name for parameter in command.params for name in parameter.opts}, flag


@pytest.mark.parametrize(
    ("message", "on_a_page", "remedies"),
    [
        (
            "There is fiber round it: design with --keep-routes --survive links,srlgs.",
            "There is fiber round it: design with “Keep the routes in service” ticked and "
            "“Survive the failure of” set to “Any one link or shared-risk group”.",
            [Remedy("design", {"keep_routes": True, "survive": "links,srlgs"})],
        ),
        (
            "Raise the fiber_pairs of L1, or design without --keep-routes.",
            "Raise the “Fiber pairs” of L1, or design with “Keep the routes in service” unticked.",
            [Remedy("design", {"keep_routes": False})],
        ),
        (
            "Gap of 9 m, from node [a](b) to node {x}. If they are one site, `fiberloom merge` "
            "joins them; or add a link.",
            "Gap of 9 m, from node [a](b) to node {x}. If they are one site, merge them; or add a "
            "link.",
            [Remedy("merge", arguments=("{x}", "[a](b)"))],
        ),
        (
            "`fiberloom split 'my net' L1 --at 'St. Mary'` makes it a node.",
            "Make the hut a node.",
            [Remedy("split", {"at": "St. Mary"}, ("my net", "L1"))],
        ),
        (
            "--snap must be from 0.001 to 100 km.",
            "“Snapping (km)” must be from 0.001 to 100 km.",
            [],
        ),
        ("Shorten `avoid`.", "Shorten “Avoid”.", []),
        (
            "Neo4j was stopped. Run `fiberloom db start`.",
            "Neo4j was stopped. An administrator must start it, at the server.",
            [Remedy("db start")],
        ),
    ],
)
def test_a_message_gives_its_remedies_as_data_and_reads_well(message, on_a_page, remedies):
    assert in_plain_words(message) == on_a_page
    assert remedies_in(message) == remedies


@pytest.mark.parametrize(
    "message",
    [
        "Link --survive shares a duct with --column, and with fiberloom merge.",
        "Saved --keep-routes.",
        "length is 'use --groom, or fiber_pairs', which is no number.",
        "Nodes my_fiber_pairs and fiber_pairs.csv are unknown.",
    ],
)
def test_the_users_own_text_stays(message):
    assert in_plain_words(message) == message


def test_an_error_has_the_remedies_of_its_faults_which_the_command_line_words_as_flags():
    fault = Fault("It has no unit.", 'Give --column "Rate, in all=gbps".', "demands.csv", 1)
    (remedy,) = InputError("The files have faults.", [fault, fault]).remedies
    assert remedy == Remedy("import", {"columns": "Rate, in all=gbps"})
    assert remedy.flags == "--column 'Rate, in all=gbps'"
