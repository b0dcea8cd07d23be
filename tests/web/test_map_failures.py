"""Every map says in words what it cannot show. A script error fails any of these tests."""

import uuid

import pytest
from playwright.sync_api import expect

import fiberloom
from tests.web.on_the_map import mark
from tests.web.sample import ROUTES, SCRIPT, write_files

pytestmark = pytest.mark.browser
NOTES = {
    "new": "Link new was added after this design was made. No route uses it.",
    "Taveuni": "Node Taveuni was added after this design was made.",
    "L4-2": "Link L4-2 was added after this design was made. In the design, it takes down L4.",
    "L4": "Link L4 has been split into L4-1, L4-2 since this design was made.",
    "hut:H4": "Hut H4 has been made the node H4 since",
    "coast": "Link L2 has been renamed coast since",
    "L3": "Link L3 has been deleted since",
}


@pytest.fixture(scope="module")
def outdated(database, tmp_path_factory):
    """A live design and a plan, whose network has since been edited in every way."""
    name = f"outdated-{uuid.uuid4().hex[:6]}"
    fiberloom.import_network(write_files(tmp_path_factory.mktemp("outdated")), name)
    design = fiberloom.evaluate(name, ROUTES)
    fiberloom.commission(design.id)
    plan = fiberloom.plan(name, "20%", years=2, work_limit=0.02)
    fiberloom.add_item(name, "node", {"name": "Taveuni", "lat": -16.8, "lon": -179.9})
    fiberloom.draw_link(name, "Labasa", "Taveuni", name="new")
    fiberloom.split(name, "L4", at="H4")
    fiberloom.edit_item(name, "link", "L2", {"name": "coast"})
    fiberloom.edit_item(name, "node", SCRIPT, {"name": "Lau"})
    fiberloom.delete_item(name, "link", "L3", cascade=True)
    yield design, plan
    fiberloom.delete_network(name)


def fail(page, name):
    page.get_by_label("Cut a fiber").fill(name)
    page.keyboard.press("Enter")


def test_failing_what_has_changed_since_the_design_says_what_became_of_it(page, outdated, planner):
    design, _ = outdated
    page.goto(f"/designs/{design.id}")
    mark(page, "link", "L1")
    for name, note in NOTES.items():
        fail(page, name)
        expect(page.locator("#outcome")).to_contain_text(note)
        assert note in planner.get(f"/designs/{design.id}/whatif?fail={name}").text
    expect(page.locator("#map .fiber.failed")).to_have_count(3)


def test_every_map_opens_after_the_network_has_changed(page, outdated, planner):
    design, plan = outdated
    network, designs = f"/networks/{design.network}", f"/designs/{design.id}"
    findings = range(1, len(fiberloom.audit(design.network).findings) + 1)
    assert findings
    for path in (
        f"{designs}/demands/across",
        f"/plans/{plan.id}?year={plan.years[1].year}",
        f"/designs/{plan.years[1].design}?fail=new&demand=short",
        f"{network}/offers?work_limit=0.02",
        *(f"{network}/audit?finding={number}" for number in findings),
    ):
        page.goto(path)
        expect(page.locator("#map[data-ready]")).to_be_visible()
        expect(page.locator("#map-messages")).to_be_empty()
    headroom = planner.get(f"{designs}/headroom").text
    assert "L3: Deleted since this design was made" in headroom

    page.goto(f"{network}?show=link:L3")
    expect(page.locator("#map-messages")).to_contain_text("Not on the map: link L3.")


def test_a_link_that_goes_while_its_page_loads_is_named(page, network):
    def delete_first(asked):
        fiberloom.delete_item(network, "link", "L10")
        asked.continue_()

    page.route("**/map", delete_first)
    page.goto(f"/networks/{network}/links/L10")
    expect(page.locator("#map-messages")).to_contain_text("Not on the map: link L10.")


def test_a_server_that_is_away_a_deleted_design_and_an_ended_session(page, network, troubles):
    troubles.allow("ERR_FAILED", 502, 404, 401)
    design = fiberloom.evaluate(network, ROUTES)
    messages, outcome = page.locator("#map-messages"), page.locator("#outcome")
    page.route("**/map", lambda asked: asked.abort(), times=1)
    page.route("**/land", lambda asked: asked.fulfill(status=502, body="<h1>Proxy</h1>"), times=1)
    page.goto(f"/designs/{design.id}")
    for lacking in ("The map", "The coastline"):
        expect(messages).to_contain_text(f"{lacking} was not loaded. The server does not answer.")
        page.get_by_role("button", name="Try again").click()
    expect(page.locator("#map canvas")).to_be_visible()

    fiberloom.delete_design(design.id)
    fail(page, "L1")
    expect(outcome).to_contain_text(design.id)
    expect(outcome).to_contain_text("That failure was not tried.")

    page.context.clear_cookies()
    fail(page, "L1")
    expect(outcome).to_contain_text("You are no longer signed in.")
    page.get_by_role("button", name="Sign in again").click()
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()


def test_the_fixture_sees_script_errors_that_no_test_can_allow(page, troubles):
    troubles.allow("null")
    with page.expect_event("pageerror"):
        page.evaluate("() => { console.error('null'); setTimeout(() => null.line) }")
    assert len(troubles.unexpected()) == 2
    troubles.seen.clear()
