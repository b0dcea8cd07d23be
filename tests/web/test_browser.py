import re

import pytest
from playwright.sync_api import expect

import fiberloom
from tests.design.transparent.stored import stored_triangle
from tests.support import PATIENCE_SECONDS
from tests.web.sample import SCRIPT, write_files
from tests.web.serving import chromium, serving

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)
COMPILING_MS = 1000 * PATIENCE_SECONDS  # a first run compiles the search


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def link(browser, database):
    with serving() as printed:
        yield printed


@pytest.fixture
def page(browser, link):
    """Signed in. A console error, a dialog or a request to another host fails the test."""
    origin = link.partition("/?")[0]
    page = browser.new_page(base_url=origin, viewport={"width": 1366, "height": 800})
    troubles = []
    page.on("console", lambda line: line.type == "error" and troubles.append(line.text))
    page.on("pageerror", troubles.append)
    page.on("dialog", lambda dialog: troubles.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda sent: sent.url.startswith(f"{origin}/") or troubles.append(sent.url))
    page.goto(link)
    assert page.url == f"{origin}/"
    yield page
    page.close()
    assert troubles == []


def mark(page, kind, name):
    expect(page.locator("#map[data-ready]")).to_be_visible()
    return page.locator(f'#map [data-kind="{kind}"][data-name="{name}"]')


def click_along(page, line, share):
    at = line.evaluate(
        """(path, share) => {
            const point = path.getPointAtLength(share * path.getTotalLength());
            const {x, y} = point.matrixTransform(path.getScreenCTM());
            return {x, y};
        }""",
        share,
    )
    page.mouse.click(at["x"], at["y"])


def test_from_upload_to_design_to_a_cut_to_a_query(page, name, tmp_path):
    page.get_by_role("navigation", name="Main").get_by_role("link", name="Import").click()
    page.get_by_label("Files", exact=True).set_input_files(write_files(tmp_path))
    page.get_by_label("Network", exact=True).fill(name)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Confirm the import").click()

    mark(page, "node", SCRIPT).hover()
    expect(page.locator(".leaflet-tooltip")).to_contain_text(SCRIPT)
    expect(page.locator("#map .label", has_text=SCRIPT)).to_have_count(1)

    page.get_by_role("link", name="New design").click()
    page.get_by_label("Time limit").fill("1")
    page.get_by_role("button", name="Start the design").click()
    opening = page.get_by_role("link", name="Open the design")
    expect(opening).to_be_visible(timeout=COMPILING_MS)
    expect(page.get_by_role("img", name="The cost came down")).to_be_visible()
    opening.click()
    design = page.url.rpartition("/")[2]

    outcome = page.locator("#outcome")
    click_along(page, mark(page, "link", "spur"), 0.3)
    expect(outcome).to_contain_text("exposed lost")
    click_along(page, mark(page, "link", "spur"), 0.3)
    expect(outcome).to_contain_text("Click links")
    click_along(page, mark(page, "link", "L4"), 0.3)
    expect(outcome).to_contain_text("short restored")
    outcome.get_by_role("button", name="short").click()
    expect(page.locator("#routes")).to_contain_text(re.compile("Backup: 3 links, (590|610) km"))
    expect(page.locator("#map .fiber.backup")).to_have_count(3)
    mark(page, "node", SCRIPT).click()
    expect(outcome).to_contain_text("2 lost")

    page.get_by_role("link", name="Query").click()
    page.get_by_role("link", name="crosses-link").click()
    page.get_by_label("design", exact=True).fill(design)
    page.get_by_label("link", exact=True).fill("spur")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_role("cell", name="exposed")).to_be_visible()


def test_the_map_and_the_console_work_by_keyboard(page, design):
    page.goto(f"/designs/{design.id}")
    hut = mark(page, "hut", "H2")
    page.get_by_label("Cut a fiber").focus()
    page.keyboard.type("H2\n")
    expect(page.locator("#outcome")).to_contain_text("across restored")
    page.reload()
    page.get_by_role("button", name="Mend hut H2").press("Enter")
    expect(page.locator("#map .fiber.failed")).to_have_count(0)

    before = hut.get_attribute("d")
    page.locator("#map").press("+")
    expect(hut).not_to_have_attribute("d", before)

    page.goto("/query")
    page.get_by_label("Cypher").fill("RETURN 6 * 7 AS answer")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("cell", name="42")).to_be_visible()


def test_a_running_job_is_cancelled(page, name):
    fiberloom.import_network(fiberloom.example_path("eu"), name)
    page.goto(f"/jobs/new?network={name}&time_limit=3600")
    page.get_by_role("button", name="Start the design").click()
    expect(page.get_by_role("img", name="The cost came down")).to_be_visible(timeout=COMPILING_MS)
    page.get_by_role("button", name="Cancel the job").click()
    expect(page.get_by_role("status")).to_contain_text("cancelled")


def test_no_page_is_wider_than_a_tablet(page, design):
    page.set_viewport_size({"width": 768, "height": 1024})
    parts = ("", "/links", "/links/L1", "/demands/across", "/bom", "/availability")
    for path in ("/", "/designs", "/query", *(f"/designs/{design.id}{part}" for part in parts)):
        page.goto(path)
        expect(page).to_have_title(re.compile("Fiberloom"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, path


def test_from_a_regenerator_to_a_spectrum_to_a_path(page, database):
    with stored_triangle(database) as design:
        page.goto(f"/designs/{design.id}?demand=d2")
        mark(page, "hut", "H1600").hover()
        expect(page.locator(".leaflet-tooltip")).to_contain_text("Regenerates 3 backup paths")
        expect(page.locator("#map .site.standby.own")).to_have_count(1)

        page.goto(f"/designs/{design.id}/links/AB")
        expect(page.locator("#spectrum a .slots.shared")).to_have_count(4)
        page.locator("#spectrum a .slots.working").last.click()
        expect(page.get_by_role("heading", name="Trunk 3")).to_be_visible()
        expect(page.locator(".osnr").first.locator("circle")).to_have_count(2)
        expect(page.locator(".osnr").last).to_contain_text("H1600")
