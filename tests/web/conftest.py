import re
import uuid

import pytest
from playwright.sync_api import expect

import fiberloom
from tests.web.sample import ROUTES, write_files
from tests.web.serving import Troubles, chromium, serving
from web.access import users
from web.access.policy import Access
from web.app import create_app

TOKEN = "the-token"
PASSWORD = "correct horse"
expect.set_options(timeout=60_000)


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
def network(request, database, name, tmp_path):
    """The sample network, for a test to change."""
    browser = request.getfixturevalue("browser") if "open_page" in request.fixturenames else None
    fiberloom.import_network(write_files(tmp_path), name)
    yield name
    for context in browser.contexts if browser else ():
        context.close()  # a page that is still loading would miss the network
    if name in [summary.name for summary in fiberloom.networks()]:
        fiberloom.delete_network(name)


@pytest.fixture(scope="session")
def design(database, tmp_path_factory):
    """A design of the sample network, which no test changes."""
    name = f"<b>web/{uuid.uuid4().hex[:6]}"
    fiberloom.import_network(write_files(tmp_path_factory.mktemp("sample")), name)
    yield fiberloom.evaluate(name, ROUTES)
    fiberloom.delete_network(name)


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def link(browser, database):
    """The link that signs in. The server ends with the module, as its worker takes any job."""
    with serving() as printed:
        yield printed


@pytest.fixture
def troubles():
    """What went wrong in the browser. Anything that the test does not `allow` fails it."""
    found = Troubles()
    yield found
    assert found.unexpected() == []


@pytest.fixture
def open_page(browser, link, troubles):
    """Opens a signed-in page with cookies of its own. It takes the options of `new_context`."""
    origin, contexts = link.partition("/?")[0], []

    def opened(**options):
        options = {"base_url": origin, "viewport": {"width": 1366, "height": 800}} | options
        contexts.append(browser.new_context(**options))
        troubles.watch(contexts[-1], origin)
        page = contexts[-1].new_page()
        page.goto(link)
        assert page.url == f"{origin}/"
        return page

    yield opened
    for context in contexts:
        context.close()


@pytest.fixture
def page(open_page):
    return open_page()
