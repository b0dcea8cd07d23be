import re
import uuid

import pytest

import fiberloom
from tests.web.sample import ROUTES, write_files
from web.access import users
from web.access.policy import Access
from web.app import create_app

TOKEN = "the-token"
PASSWORD = "correct horse"


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", ())
    if count := sum("browser" in report.keywords for report in skipped):
        terminalreporter.line(f"{count} browser tests were left out: Chromium is not on the PATH.")


class Visitor:
    """Keeps cookies, and sends each form's CSRF token, as a browser does."""

    def __init__(self, app):
        self.client = app.test_client()
        self.get = self.client.get

    def post(self, path, **fields):
        csrf = re.search(r'name="csrf" value="(.*?)"', self.get("/login").text)[1]
        return self.client.post(path, data={"csrf": csrf, **fields})

    def log_in(self, name, password=PASSWORD):
        return self.post("/login", name=name, password=password)


@pytest.fixture(scope="session")
def shared_app(database):
    app = create_app(Access(TOKEN))
    app.testing = True
    return app


@pytest.fixture
def app(shared_app):
    """Its templates stay compiled, but its limits and sessions start afresh."""
    shared_app.config["ACCESS"] = Access(TOKEN)
    return shared_app


@pytest.fixture
def stranger(app):
    return Visitor(app)


@pytest.fixture
def planner(app):
    visitor = Visitor(app)
    visitor.get(f"/?token={TOKEN}")
    return visitor


@pytest.fixture
def api(app):
    client = app.test_client(use_cookies=False)
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {TOKEN}"
    return client


@pytest.fixture
def viewer():
    """The name of a user who may only view."""
    name = f"viewer-{uuid.uuid4().hex[:6]}"
    users.add_user(name, "view", PASSWORD)
    yield name
    if name in users.users():
        users.remove_user(name)


@pytest.fixture
def network(database, name, tmp_path):
    """The sample network, for a test to change."""
    fiberloom.import_network(write_files(tmp_path), name)
    yield name
    if name in [summary.name for summary in fiberloom.networks()]:
        fiberloom.delete_network(name)


@pytest.fixture(scope="session")
def design(database, tmp_path_factory):
    """A design of the sample network, which no test changes."""
    name = f"<b>web/{uuid.uuid4().hex[:6]}"
    fiberloom.import_network(write_files(tmp_path_factory.mktemp("sample")), name)
    yield fiberloom.evaluate(name, ROUTES)
    fiberloom.delete_network(name)
