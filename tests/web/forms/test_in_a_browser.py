"""Forms under a clumsy hand: menus left unpreviewed, double clicks, Back and reload."""

import pytest
from playwright.sync_api import expect

import fiberloom
from tests.web.sample import ROUTES
from web.urls import NameConverter

pytestmark = pytest.mark.browser

RESTORED = "This form has what you last typed"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def press_twice(page, name):
    """The second click comes once the first is on its way, whose answer the browser then drops."""
    page.get_by_role("button", name=name, exact=True).evaluate(
        """async (button) => {
            const body = new FormData(button.form, button);
            const to = button.getAttribute("formaction") ?? button.form.action;
            fetch(to, {method: "POST", body, redirect: "manual", keepalive: true});
            button.click();
        }"""
    )


def test_confirm_stores_what_the_menus_say(page, name, tmp_path):
    (tmp_path / "links.csv").write_text("from,to,length\nA,B,100\n")
    page.goto("/import")
    page.get_by_label("Files", exact=True).set_input_files(tmp_path / "links.csv")
    page.get_by_label("Network", exact=True).fill(name)
    press(page, "Preview")
    page.get_by_label("Network", exact=True).press("Enter")
    page.wait_for_load_state()
    assert name not in [summary.name for summary in fiberloom.networks()]

    page.get_by_label("The meaning of length").select_option(label="Length (miles)")
    page.reload()
    expect(page.get_by_text("the figures below do not show that yet")).to_be_visible()
    press_twice(page, "Confirm the import")
    page.wait_for_url(f"/networks/{name}")
    stored = fiberloom.load_network(name)
    assert (stored.links["A-B"].length_km, stored.revision) == (160.9344, 1)
    page.go_back()
    expect(page.get_by_label("The meaning of length")).to_have_value("length=links.length_mi")
    press(page, "Confirm the import")
    expect(page.get_by_text("imported already")).to_be_visible()
    page.close()  # its map may still be loading
    fiberloom.delete_network(name)


def test_back_and_reload_lose_neither_my_edit_nor_theirs(page, network, troubles):
    troubles.allow(409)
    wavelengths, avoid = (page.get_by_label(text, exact=True) for text in ("Wavelengths", "Avoid"))
    address = f"/networks/{network}/demands/short/edit"
    page.goto(address)
    wavelengths.fill("12")
    avoid.fill("L1")
    page.get_by_role("link", name="Go back").click()
    theirs = {"name": "brief", "wavelengths": 11, "avoid": ["L2"]}
    fiberloom.edit_item(network, "demand", "short", theirs)
    page.go_back()
    page.reload()
    expect(wavelengths).to_have_value("12")

    press(page, "Save")
    expect(avoid).to_have_value("L2|L1")
    press(page, "Use theirs for Wavelengths")
    page.reload()  # of a refused form, which is not sent again
    expect(page.get_by_text(RESTORED)).to_be_visible()
    press(page, "Save")
    expect(page.get_by_text("Saved brief")).to_be_visible()
    saved = fiberloom.load_network(network).demands["brief"]
    assert (saved.wavelengths, saved.avoid) == (11, ("L2", "L1"))

    page.go_back()
    wavelengths.fill("99")
    page.reload()
    page.get_by_role("link", name="Start afresh").click()
    expect(wavelengths).to_have_value("11")
    expect(page.get_by_text(RESTORED)).to_have_count(0)


def test_back_from_a_question_finds_its_form_filled_in(page, design):
    page.goto(f"/networks/{NameConverter.to_url(None, design.network)}/nodes/Suva/merge")
    page.get_by_label("Nodes to merge").fill("Labasa")
    press(page, "Show what changes")
    expect(page.get_by_role("button", name="Merge", exact=True)).to_be_visible()
    page.go_back()
    expect(page.get_by_label("Nodes to merge")).to_have_value("Labasa")


def test_a_quote_is_not_sold_beside_another_request(page, network):
    fiberloom.commission(fiberloom.evaluate(network, ROUTES).id)
    page.goto(f"/networks/{network}/quote?origin=Suva&destination=Labasa&wavelengths=1")
    page.get_by_label("Wavelengths", exact=True).fill("2")
    page.get_by_label("Name of the circuit").fill("sold")
    press(page, "Sell it")
    expect(page.get_by_text("Press Quote before you sell")).to_be_visible()
    press(page, "Quote")
    page.get_by_label("Name of the circuit").fill("sold")
    press_twice(page, "Sell it")
    page.wait_for_url("/jobs/new?*")
    assert fiberloom.load_network(network).demands["sold"].wavelengths == 2
