"""Work that is done with no mouse."""

import pytest
from playwright.sync_api import expect

import fiberloom

pytestmark = pytest.mark.browser
_FOCUSED = """() => {
  const one = document.activeElement, box = one.getBoundingClientRect();
  return {
    name: (one.ariaLabel ?? one.labels?.[0]?.textContent ?? one.textContent).trim(),
    ringed: getComputedStyle(one).outlineStyle !== "none",
    inView: box.bottom > 0 && box.top < innerHeight && box.right > 0 && box.left < innerWidth,
  };
}"""


def tab_to(page, name):
    """Press Tab until this has the focus. Every stop on the way must show that it has it."""
    for _ in range(40):
        page.keyboard.press("Tab")
        stop = page.evaluate(_FOCUSED)
        assert stop["ringed"] and stop["inView"], stop
        if stop["name"].startswith(name):
            return
    pytest.fail(f"Tab does not reach {name}.")


def use(page, name):
    tab_to(page, name)
    page.keyboard.press("Enter")


def follow(page, name):
    tab_to(page, name)
    with page.expect_event("load"):
        page.keyboard.press("Enter")


@pytest.fixture
def phone(open_page):
    return open_page(viewport={"width": 360, "height": 740})


def test_a_demand_is_added_by_keyboard_alone(phone, network, troubles):
    troubles.allow(400)
    phone.goto(f"/networks/{network}/links")
    use(phone, "Skip to the content")
    expect(phone.get_by_role("main")).to_be_focused()
    use(phone, "More sections")
    follow(phone, "Demands")
    follow(phone, "Add demand")
    for label, text in {
        "Name": "new",
        "Wavelengths": "4",
        "Origin": "Suwa",
        "Destination": "Labasa",
    }.items():
        tab_to(phone, label)
        phone.keyboard.type(text)
    follow(phone, "Save")

    expect(phone.locator(":focus")).to_contain_text("Did you mean 'Suva'")
    tab_to(phone, "Origin")
    phone.keyboard.type("Suva")
    follow(phone, "Save")
    added = fiberloom.load_network(network).demands["new"]
    assert (added.origin, added.destination, added.wavelengths) == ("Suva", "Labasa", 4)


def test_menus_close_on_escape_and_give_the_focus_back(phone, design):
    phone.goto(f"/designs/{design.id}/links")
    for menu, entry in {"Menu": "Jobs", "Export": "Workbook", "More sections": "Systems"}.items():
        use(phone, menu)
        tab_to(phone, entry)
        phone.keyboard.press("Escape")
        expect(phone.get_by_role("link", name=entry)).to_be_hidden()
        assert phone.evaluate(_FOCUSED)["name"] == menu


def test_a_wide_table_scrolls_by_the_arrows_and_keeps_its_first_column(phone, design):
    phone.goto(f"/designs/{design.id}/links")
    table = phone.get_by_role("region", name="Lit links")
    first, second = table.locator("tbody td").all()[:2]
    before = first.bounding_box()["x"], second.bounding_box()["x"]
    table.press("ArrowRight")
    expect(table).not_to_have_js_property("scrollLeft", 0)
    assert first.bounding_box()["x"] == before[0]
    assert second.bounding_box()["x"] < before[1]
