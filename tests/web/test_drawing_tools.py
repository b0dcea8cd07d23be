"""Drawing on the map, by mouse, finger and keyboard."""

import re

import pytest
from playwright.sync_api import expect

import fiberloom
from inventory.geo import great_circle_km, line_km
from inventory.resilience.gaps import pieces
from tests.web.on_the_map import click_along, mark, point_along

pytestmark = pytest.mark.browser
PHONE = {"viewport": {"width": 390, "height": 760}, "has_touch": True, "is_mobile": True}
# C stands 300 m from B, and E stops 11 km short of the line of AB.
IN_PIECES = {
    "nodes.csv": "name,lat,lon\nA,50,0\nB,50,4\nC,50.0027,4\nD,52,4\nE,50.1,1\nF,52,1\n",
    "links.csv": "name,from,to,length_km,dpmd\nAB,A,B,300,0.1\nCD,C,D,230,0.1\nEF,E,F,220,0.1\n",
    "huts.csv": "name,link,km\nH,CD,100\n",
    "geometry.csv": "link,lon,lat\nAB,0,50\nAB,2,50\nAB,4,50\n",
}
DIAGRAM = {"links.csv": "name,from,to,length_km\nAB,A,B,100\nBC,B,C,80\nCA,C,A,120\n"}


@pytest.fixture
def stored(database, name, tmp_path):
    """Imports files as the network `name`, and gives the address of its map."""

    def store(files):
        for file, text in files.items():
            (tmp_path / file).write_text(text)
        fiberloom.import_network(tmp_path, name)
        return f"/networks/{name}"

    yield store
    fiberloom.delete_network(name)


def centre(page, kind, name):
    box = mark(page, kind, name).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def on_map(page, kind, name):
    """A mark's place within the map, however the page is scrolled."""
    (x, y), box = centre(page, kind, name), page.locator("#map").bounding_box()
    return x - box["x"], y - box["y"]


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def field(page, label):
    return page.locator("#drawing form:visible").get_by_label(label, exact=True)


def save(page, shown, said):
    expect(page.locator("#drawing-preview")).to_contain_text(shown)
    button(page, "Save").click()
    expect(page.locator("#drawing-news")).to_contain_text(said)


def test_a_node_a_bent_link_a_hut_and_a_split_are_stored_where_they_are_clicked(page, stored, name):
    page.goto(stored(IN_PIECES))
    mark(page, "node", "A")
    page.locator("#map").press("-")
    page.wait_for_function("() => history.state?.view")
    a_before = on_map(page, "node", "A")
    button(page, "Add a node").click()
    (ax, _), (_, fy) = centre(page, "node", "A"), centre(page, "node", "F")
    page.mouse.click(ax, fy)
    page.keyboard.type("<b>G")
    expect(page.locator("#drawing-preview")).to_contain_text("Adds node <b>G, at 5")
    assert fiberloom.load_network(name).revision == 1
    button(page, "Save").dblclick()
    expect(page.locator("#drawing-news")).to_have_text(re.compile("^Added node <b>G."))
    node = fiberloom.load_network(name).nodes["<b>G"]
    assert (node.lat, node.lon) == pytest.approx((52, 0), abs=0.03)

    button(page, "Draw a link").click()
    (ax, ay), (gx, gy) = centre(page, "node", "A"), centre(page, "node", "<b>G")
    for at in [(ax, ay), (ax - 60, ay - 60), (ax - 150, gy + 90)]:
        page.mouse.click(*at)
    page.keyboard.press("Backspace")
    expect(page.locator("#map .site.bend")).to_have_count(1)
    page.mouse.click(gx, gy)
    page.reload()
    save(page, "with 1 bend.", "Added link A-<b>G.")
    link = fiberloom.load_network(name).links["A-<b>G"]
    assert link.length_km == pytest.approx(line_km(link.geometry), abs=0.001)
    assert link.length_km > great_circle_km((0, 50), (0, 52)) + 10

    button(page, "Add a hut").click()
    click_along(page, mark(page, "link", "AB"), 0.6)
    page.keyboard.type("New hut")
    save(page, "of AB", "Added hut New hut.")
    assert fiberloom.load_network(name).links["AB"].huts[0].km == pytest.approx(180, abs=2)

    button(page, "Split a link").click()
    clicked = point_along(mark(page, "link", "AB"), 0.8)
    page.mouse.click(*clicked)
    page.keyboard.type("P")
    save(page, "Removes link AB.", "Split AB at P.")
    assert centre(page, "node", "P") == pytest.approx(clicked, abs=2)
    assert on_map(page, "node", "A") == pytest.approx(a_before, abs=2)
    expect(page.locator(".figures")).to_contain_text(re.compile(r"Revision\s*5"))
    assert {change.who for change in fiberloom.changes(name) if change.revision > 1} == {"token"}

    page.mouse.click(*centre(page, "hut", "H"))
    expect(page.locator("#drawing-preview")).to_contain_text("Adds node H")
    page.keyboard.press("Escape")
    expect(page.locator("#drawing-preview")).to_be_empty()
    page.keyboard.press("Escape")
    expect(button(page, "Split a link")).to_have_attribute("aria-pressed", "false")
    assert fiberloom.load_network(name).revision == 5


def test_gaps_are_joined_on_a_phone(open_page, stored, name):
    page = open_page(**PHONE)
    page.goto(stored(IN_PIECES) + "?tool=join&node=E&to=link:AB")
    expect(page.locator("#drawing-hint")).to_contain_text("5 changes and 2 warnings")
    save(page, "from E to Junction 1, 11.1", "Added link E-Junction 1.")
    expect(page.locator("#map .site.gap")).to_have_count(1)

    page.goto(f"/networks/{name}")
    gap = mark(page, "gap", "B").or_(mark(page, "gap", "C"))
    gap.scroll_into_view_if_needed()
    x, y = centre(page, "node", "B")
    page.touchscreen.tap(x - 12, y + 12)  # a finger misses
    expect(page.get_by_role("radio", name="Merging").first).to_be_checked()
    page.get_by_label("Merging C into B").check()
    assert button(page, "Save").bounding_box()["height"] >= 44
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    save(page, "Puts link CD from B to D", "Merged C into B.")
    expect(page.locator("#map .site.gap")).to_have_count(0)
    assert len(pieces(fiberloom.load_network(name))) == 1


def test_a_diagram_takes_no_places_from_clicks_and_stays_still(page, stored, name):
    page.goto(stored(DIAGRAM) + "?tool=node&name=D")
    a_before = on_map(page, "node", "A")
    page.locator("#map").click(position={"x": 80, "y": 200})
    save(page, "without coordinates", "Added node D.")
    assert on_map(page, "node", "D") == pytest.approx((80, 200), abs=2)

    button(page, "Draw a link").press("Enter")
    field(page, "From").fill("A")
    page.locator("#map").click(position={"x": 200, "y": 30})
    expect(page.locator("#drawing-hint")).to_contain_text("has no bends")
    field(page, "To").fill("D")
    expect(page.locator("#drawing-hint")).to_contain_text("Type its length")
    field(page, "Length (km)").fill("-5")
    expect(page.locator("#drawing-preview")).to_contain_text("Give a length above 0")
    expect(button(page, "Save")).to_be_disabled()
    field(page, "Length (km)").fill("75")
    expect(button(page, "Save")).to_be_enabled()
    page.keyboard.press("Enter")
    expect(page.locator("#drawing-news")).to_contain_text("Added link A-D.")
    network = fiberloom.load_network(name)
    assert (network.nodes["D"].lat, network.links["A-D"].length_km) == (None, 75)
    assert on_map(page, "node", "A") == pytest.approx(a_before, abs=2)


def test_the_first_node_of_an_empty_network_is_placed_by_keyboard(page, stored, name):
    address = stored({"links.csv": "name,from,to,length_km\nAB,A,B,100\n"})
    for node in "AB":
        fiberloom.delete_item(name, "node", node, cascade=True)
    page.goto(address)
    expect(page.get_by_text("This network has no nodes")).to_be_visible()
    button(page, "Add a node").press("Enter")
    page.locator("#map").press("Enter")
    field(page, "Name").fill("First")
    save(page, "Adds node First, at", "Added node First.")
    box = page.locator("#map").bounding_box()
    middle = box["width"] / 2, box["height"] / 2
    assert on_map(page, "node", "First") == pytest.approx(middle, abs=2)


def test_a_drawing_outlasts_a_colleague_and_a_lost_answer(page, stored, name, troubles):
    troubles.allow(409, "ERR_FAILED")
    page.goto(stored(IN_PIECES) + "?tool=link&from=F&to=D")
    expect(button(page, "Save")).to_be_enabled()
    fiberloom.edit_item(name, "node", "D", {"lon": 5})
    save(page, "205.", "Not saved: the network changed")
    expect(page.locator("#drawing-preview")).to_contain_text("273.")

    page.route("**/save", lambda sent: (sent.fetch(), sent.abort()), times=1)
    save(page, "273.", "It is not known whether this was saved")
    button(page, "Try again").click()
    expect(page.locator("#drawing-news")).to_contain_text("Added link F-D.")
    network = fiberloom.load_network(name)
    assert (network.revision, round(network.links["F-D"].length_km)) == (3, 274)
