"""Every page on a phone in dark mode, measured in the browser and checked by axe-core."""

import uuid

import pytest
from axe_playwright_python.base import AXE_SCRIPT

import fiberloom
from tests.design.adoption.sheets import sheet_text
from tests.design.live import ring
from tests.design.technology.transparent.stored import stored_triangle
from tests.web.conftest import TOKEN, Visitor
from tests.web.layout.every_page import QUICK, addresses, furnish
from web.access.policy import Access
from web.report import write_report

pytestmark = pytest.mark.browser
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "color_scheme": "dark"}
RULES = [
    *("color-contrast", "link-in-text-block", "scrollable-region-focusable", "tabindex"),
    *("label", "select-name", "button-name", "link-name", "svg-img-alt", "page-has-heading-one"),
]
FAULTS = """async (rules) => {
  const all = (selector) => [...document.querySelectorAll(selector)]
    .filter((one) => one.checkVisibility());
  const higher = (selector, most) => all(selector).filter((one) => one.offsetHeight > most);
  const controls = ".button, .tabs > a, .sidebar button, select, "
    + "input:not([type=checkbox], [type=radio])";
  const options = { runOnly: rules, resultTypes: ["violations"], preload: false };
  const { violations } = await axe.run(options);
  return [
    ...(document.documentElement.scrollWidth > 360 ? ["the page scrolls sideways"] : []),
    ...higher(".sidebar, .tabs", 50).map((one) => `.${one.className} is more than one line`),
    ...all(controls).filter((one) => one.offsetHeight < 44).map((one) => `small: ${one.outerHTML}`),
    ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
  ];
}"""
# Of each mark against the card, by WCAG's formula. axe-core judges only HTML text.
CONTRASTS = """(marks) => marks.map(([selector, paint]) => {
  const light = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4))
    .reduce((sum, part, i) => sum + part * [0.2126, 0.7152, 0.0722][i], 0.05);
  const mark = document.querySelector(selector);
  const card = getComputedStyle(mark.closest(".card")).backgroundColor;
  const ratio = light(getComputedStyle(mark)[paint]) / light(card);
  return Math.max(ratio, 1 / ratio);
})"""
COLOURS = "getComputedStyle(document.body).color"


@pytest.fixture(scope="module")
def triangle(database):
    with stored_triangle(database) as stored:
        yield stored


@pytest.fixture(scope="module")
def every_page(shared_app, triangle, tmp_path_factory):
    """By endpoint, its addresses. The names are as long as an operator's."""
    name = f"a_network_with_no_space_in_its_name_{uuid.uuid4().hex[:6]}"
    shared_app.config["ACCESS"] = Access(TOKEN)
    planner = Visitor(shared_app)
    planner.get(f"/?token={TOKEN}")
    names = {"A": "Aberystwyth_Exchange_Building_2_Floor_3"}
    fiberloom.import_network(ring.write(tmp_path_factory.mktemp("ring"), names), name)
    fiberloom.edit_item(name, "link", "AB", {"srlgs": "duct"})
    fiberloom.add_item(name, "part", {"name": "Shelf", "kind": "shelf", "price": 10})
    fiberloom.commission(fiberloom.design(name, **QUICK).id)
    designs = [fiberloom.design(name, **QUICK), triangle]
    values = furnish(shared_app, planner, name, designs, sheet_text("ONE,B,C,100G,B > C"))
    yield addresses(shared_app, planner, values)
    fiberloom.delete_network(name)


def test_every_page_fits_a_phone_and_can_be_read_in_the_dark(every_page, open_page):
    page, faults = open_page(**PHONE), {}
    page.add_init_script(AXE_SCRIPT)
    for endpoint, choices in every_page.items():
        # One address for each page, except where the architectures draw different things.
        wanted = 2 if endpoint in ("designs.design", "design_parts.link") else 1
        assert choices, f"Nothing is stored for {endpoint} to show: add it to `furnish`."
        for address in choices[::-1][:wanted]:
            assert page.goto(address).status == 200, address
            if found := page.evaluate(FAULTS, RULES):
                faults[address] = found
    assert faults == {}
    assert len(every_page) > 70


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_plots_and_fields_stand_out_from_their_cards(open_page, triangle, scheme):
    page = open_page(color_scheme=scheme)
    page.add_init_script(AXE_SCRIPT)
    for path, marks in {
        "links/AB": [
            (".slots.working", "fill"),
            (".slots.shared", "stroke"),
            (".spans text", "fill"),
        ],
        "trunks/1": [
            (".series.first", "stroke"),
            (".series.limit", "stroke"),
            (".plot text", "fill"),
        ],
        "demands": [("input[type=search]", "borderTopColor")],
    }.items():
        page.goto(f"/designs/{triangle.id}/{path}")
        assert min(page.evaluate(CONTRASTS, marks)) >= 3, path
    assert (
        page.evaluate("axe.run({ runOnly: ['color-contrast'], preload: false })")["violations"]
        == []
    )


def test_paper_and_exported_documents_stay_light(open_page, browser, design, tmp_path):
    page = open_page()
    on_light = page.evaluate(COLOURS)
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(COLOURS) != on_light
    page.emulate_media(media="print")
    assert page.evaluate(COLOURS) == on_light
    write_report(design.id, tmp_path / "design.html")
    with browser.new_page(**PHONE) as document:
        document.goto((tmp_path / "design.html").as_uri())
        assert document.evaluate(COLOURS) == on_light
        assert document.evaluate("document.documentElement.scrollWidth") == 360


def test_the_tabs_keep_to_one_line_and_lose_none(page, triangle):
    page.goto(f"/designs/{triangle.id}/work-order")
    tabs = page.get_by_role("navigation", name="Sections")
    labels = sorted(tabs.locator("a").all_text_contents())
    for width in (360, 768, 1024, 1920):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("() => new Promise(requestAnimationFrame)")
        assert tabs.bounding_box()["height"] < 50
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert tabs.get_by_role("link", name="Work order").is_visible()
        assert sorted(tabs.locator("a").all_text_contents()) == labels
    assert tabs.locator("summary").count() == 0
