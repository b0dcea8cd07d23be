import re

import pytest
from playwright.sync_api import expect

import fiberloom
from tests.design.live import ring
from tests.design.technology.transparent.stored import stored_triangle
from tests.support import PATIENCE_SECONDS
from tests.web.on_the_map import click_along, mark
from tests.web.sample import SCRIPT, write_files

pytestmark = pytest.mark.browser
COMPILING_MS = 1000 * PATIENCE_SECONDS  # a first run compiles the search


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
        expect(page.locator("#map[data-ready]")).to_be_visible()  # before its network is deleted


def follow(page, name):
    page.get_by_role("link", name=re.compile(f"^{name}")).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def designed(page, name, **choices):
    """From the form for a new design to that design's page."""
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_text("Method and limits").click()
    page.get_by_label("Work limit").fill("0.02")
    for field, value in choices.items():
        page.locator(f"select[name={field}]").select_option(value)
    press(page, "Start the design")
    page.get_by_role("link", name="Open the design").click(timeout=COMPILING_MS)
    expect(page.get_by_role("heading", level=1)).to_contain_text(name)
    return fiberloom.show(page.url.rpartition("/")[2])


def test_a_year_from_commissioning_to_the_next_order(page, name, tmp_path):
    fiberloom.import_network(ring.write(tmp_path), name)
    page.goto(f"/networks/{name}")
    follow(page, "New design")
    built = designed(page, "First build", protection="dedicated", survive="links,nodes")
    follow(page, "Commission")
    press(page, "Commission")
    expect(page.get_by_text("are now installed")).to_be_visible()

    # Both paths of a demand turn out to share a duct.
    [(working, backup)] = ring.paths(built)["three"]
    duct = {working[0], backup[0]}
    exposed = {d for d, [pair] in ring.paths(built).items() if all(duct & {*p} for p in pair)}
    follow(page, name)
    follow(page, "Risk groups")
    follow(page, "Add risk group")
    page.get_by_label("Name", exact=True).fill("Canal duct")
    page.get_by_label("Links").fill("|".join(duct))
    press(page, "Save")
    page.goto(f"/networks/{name}/check")
    row = page.locator("#live-risks").get_by_role("row", name="Canal duct")
    assert set(row.get_by_role("cell").nth(2).get_by_role("link").all_inner_texts()) == exposed
    page.goto(f"/designs/{built.id}")
    expect(page.locator("#map[data-ready]")).to_be_visible()
    page.get_by_label("Cut a fiber").fill("Canal duct")
    press(page, "Fail")
    expect(page.locator("#outcome")).to_contain_text(f"{len(exposed)} lost")

    follow(page, name)
    follow(page, "Quote")
    for label, value in {"From": "A", "To": "E", "Wavelengths": "12"}.items():
        page.get_by_label(label, exact=True).fill(value)
    press(page, "Quote")
    price = fiberloom.quote(name, "A", "E", wavelengths=12).price
    expect(page.locator("#quote")).to_contain_text(f"{price:,.0f}")
    page.get_by_label("Name of the circuit").fill("Bank")
    press(page, "Sell it")
    sale = designed(page, "With the bank")
    assert (sale.options.protection, sale.options.survive) == ("dedicated", ("links", "nodes"))
    assert sale.cost == pytest.approx(price, rel=0.02)
    expect(page.get_by_text("moves 0 of the 4 live routes")).to_be_visible()

    follow(page, "Headroom")
    first = fiberloom.headroom(sale.id).links[0].link
    expect(page.locator("tbody tr").first).to_contain_text(first)

    follow(page, name)
    follow(page, "New design")
    page.get_by_label("Keep the routes in service").check()
    redesign = designed(page, "Out of the duct", survive="links,nodes,srlgs")
    assert redesign.options.protection == "dedicated" and not redesign.short
    expect(page.get_by_role("status").filter(has_text="This design moves")).to_be_visible()
    assert {*redesign.live_moved, *redesign.live_backups_moved} == exposed

    follow(page, "Order")
    page.evaluate("() => { window.print = () => { document.title = 'printed' } }")
    press(page, "Print")
    expect(page).to_have_title("printed")
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation", name="Main")).to_be_hidden()
    expect(page.get_by_text(f"Out of the duct, {redesign.id}")).to_be_visible()
    expect(page.locator(".total")).to_contain_text(f"{redesign.cost:,.0f}")
    assert 0 < redesign.cost < redesign.value


def test_from_a_forecast_to_a_plan_and_through_its_years(page, name, tmp_path):
    fiberloom.import_network(ring.write(tmp_path / "ring"), name)
    (tmp_path / "f.csv").write_text("from,to,2031 Gb/s,2032 Gb/s\nA,D,900,1500\nB,E,0,400\n")
    page.goto(f"/networks/{name}/plans")
    page.get_by_role("link", name="New plan").click()
    page.get_by_label("Forecast", exact=True).set_input_files(tmp_path / "f.csv")
    page.get_by_text("Method and limits").click()
    page.get_by_label("Work limit").fill("0.02")
    page.get_by_role("button", name="Start the plan").click()
    page.get_by_role("link", name="Open the plan").click(timeout=COMPILING_MS)

    (plan,) = fiberloom.plans(name)
    expect(page.locator("#map[data-ready]")).to_be_visible()
    page.get_by_role("radio", name="2031").press("ArrowRight")
    expect(page.get_by_role("heading", name="New in")).to_have_text("New in 2032")
    sites = {line.site for line in fiberloom.order(plan.years[1].design).lines}
    expect(page.locator("#map .site.bought")).to_have_count(len(sites))
    assert page.url.endswith("?year=2032")
    page.get_by_role("button", name="Previous year").click()
    expect(page.get_by_role("heading", name="New in")).to_have_text("New in 2031")

    page.get_by_role("link", name="One page").click()
    expect(page.get_by_role("heading", name="What that buys")).to_be_visible()
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) == 1
    page.close()  # its map may still be loading
    fiberloom.delete_network(name)
