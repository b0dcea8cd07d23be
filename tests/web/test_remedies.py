"""No page shows a flag or a command, and a remedy's link leads to where it can be followed."""

import html
import io
import re
import uuid
from urllib.parse import parse_qsl, urlsplit

import pytest

import fiberloom
from tests.web.source_messages import COMMAND_LINE
from web.urls import NameConverter

# A ring whose two sides share a duct, with a way round that. A spur, and a piece that nearly joins.
FILES = {
    "nodes.csv": "name,lat,lon\nA,50,0\nB,50,1\nC,51,1\nD,51,0\nSpur,52,0\n"
    "A2,50.001,0\nFar,49,0\nNear,50.5,1.01\n",
    "links.csv": "name,from,to,length_km,srlgs,fiber_pairs\n--survive,A,B,80,duct,\nBC,B,C,115,,\n"
    "CD,C,D,80,,\nDA,D,A,115,duct,\nAC,A,C,400,,\nspur,D,Spur,115,,0\nout,A2,Far,115,,\n",
    "huts.csv": "name,link,km\nH1,AC,100\nH2,AC,200\nH3,AC,300\n",
    "demands.csv": "name,origin,destination,wavelengths,avoid,Note\nac,A,C,4,,Use --groom\n"
    "ab,A,B,2,,\nlost,A,Spur,1,,\nbd,B,D,1,A|C,\n",
}
OWN_TEXT = re.compile(r"--survive(?! links)|Use --groom")
ROUTES = {
    "protection": "path",
    "demands": [
        {"name": name, "routes": [{"wavelengths": n, "working": working, "backup": backup}]}
        for name, n, working, backup in [
            ("ac", 4, ["--survive", "BC"], ["DA", "CD"]),
            ("ab", 2, ["--survive"], ["AC", "BC"]),
        ]
    ]
    + [{"name": name, "routes": []} for name in ("lost", "bd")],
}
UNCLEAR_DEMANDS = "name,origin,destination,Traffic\nac,A,C,400\nab,A,B,100\n"


@pytest.fixture(scope="module")
def awkward(database, tmp_path_factory):
    """The live design of that network. No test changes it."""
    folder, name = tmp_path_factory.mktemp("awkward"), f"awkward-{uuid.uuid4().hex[:6]}"
    for file, text in FILES.items():
        (folder / file).write_text(text)
    fiberloom.import_network(folder, name)
    design = fiberloom.evaluate(name, ROUTES)
    fiberloom.commission(design.id)
    yield design
    fiberloom.delete_network(name)


def words_of(page):
    """Its text, with its tooltips, and without what is typed in its fields."""
    tips = re.findall(r'\s(?:title|aria-label|placeholder)="([^"]*)"', page)
    page = re.sub(r'(?s)<select\b[^>]*name="network".*?</select>', "", page)  # other tests' names
    text = re.sub(r"(?s)<(style|textarea)\b.*?</\1>|<[^>]*>", "", page)
    return " ".join(html.unescape(" ".join([text, *tips])).split())


def command_line_in(page):
    words = OWN_TEXT.sub("", words_of(page))
    found = [*COMMAND_LINE.finditer(words), *re.finditer(r"`|\bfiber_pairs\b|\.toml", words)]
    return [words[max(0, one.start() - 60) : one.end() + 30] for one in found]


def remedy_links(page):
    found = re.findall(r'<a class="remedy" href="([^"]*)"[^>]*>(.*?)</a>', page)
    return {html.unescape(words): html.unescape(href) for href, words in found}


def files(**changed):
    texts = FILES | {f"{name}.csv": text for name, text in changed.items()}
    return [(io.BytesIO(text.encode()), name) for name, text in texts.items() if text]


def test_no_page_or_document_shows_a_flag_or_a_command(planner, awkward):
    ours = (f"/networks/{NameConverter(None).to_url(awkward.network)}", f"/designs/{awkward.id}")
    waiting = [*ours, f"{ours[1]}/demands/lost", "/import", "/jobs/new", "/schedules/new", "/query"]
    seen, shown, remedies = set(), {}, set()
    while waiting:
        address = waiting.pop()
        response = planner.get(address)
        assert response.status_code in (200, 409), address  # 409 says why not
        if found := command_line_in(response.text):
            shown[address] = found
        remedies |= set(remedy_links(response.text).values())
        for href in map(html.unescape, re.findall(r'<a [^>]*href="(/[^"]*)"', response.text)):
            path = urlsplit(href).path
            kind = re.sub(r"/(nodes|links|huts|systems)/[^/]+", r"/\1/one", path)
            kind = re.sub(r"/catalog/.+/", "/catalog/one/", kind)
            is_page = not re.search(r"\.(xlsx|zip|json|geojson)$", path)
            if path.startswith(ours) and is_page and kind not in seen:
                seen.add(kind)
                waiting.append(href)
    assert shown == {}
    assert f"{ours[1]}/export.html" in seen and len(seen) > 40
    assert {urlsplit(href).path.split("/")[-1] for href in remedies} >= {"new", "merge"}
    for href in remedies:
        assert planner.get(href).status_code == 200, href


def test_no_refused_form_shows_a_flag_or_a_command(planner, awkward):
    network, on_network = awkward.network, f"/networks/{awkward.network}"
    refusals = [
        planner.post("/jobs", network=network, **options)
        for options in (
            {"protection": "link", "architecture": "transparent"},
            {"protection": "link", "survive": "links,nodes"},
            {"protection": "none", "survive": "links,srlgs"},
            {"method": "relaxed"},
            {"groom": "true"},
            {"time_limit": "-1"},
        )
    ]
    refusals += [
        planner.post("/schedules", network=network, cron="0 2 * * *", name="N", keep="2"),
        planner.post(f"{on_network}/plans", growth="30%", groom="true"),
        planner.post(f"{on_network}/demands", name="x", origin="H1", destination="A", gbps="10"),
        planner.get(f"{on_network}/offers?horizon=-1"),
        planner.get(f"/designs/{awkward.id}/availability?method=estimate&contention=first-come"),
        *map(planner.get, ("/networks/none", "/designs/none", "/jobs/none", "/plans/none")),
    ]
    uploads = [
        planner.post("/import", network="new", files=files(), snap_km="-1"),
        planner.post("/import", network="new", files=files(), columns="Nothing=nonsense"),
        planner.post(
            "/import", network="new", files=files(links="name,from,to,x\nL,A,B,1\n", nodes="")
        ),
        planner.post(f"{on_network}/adopt", files=[(io.BytesIO(b"a,b\n1,2\n"), "sheet.csv")]),
    ]
    refusals += [planner.get(upload.location) for upload in uploads]
    for refusal in refusals:
        assert refusal.status_code in (400, 404), words_of(refusal.text)
        assert command_line_in(refusal.text) == []


def test_the_users_own_text_stays_as_it_is(planner, awkward):
    on_network = f"/networks/{awkward.network}"
    assert "Use --groom" in words_of(planner.get(f"{on_network}/demands/ac").text)
    assert "--survive" in words_of(planner.get(f"{on_network}/links").text)


def test_a_change_names_a_column_as_its_form_does(planner, network):
    fiberloom.edit_item(network, "link", "L1", {"fiber_pairs": 4})
    assert "Fiber pairs none → 4" in planner.get(f"/networks/{network}/changes").text


def test_a_remedy_on_a_design_opens_the_form_for_that_design_but_for_the_remedy(planner, awkward):
    links = remedy_links(planner.get(f"/designs/{awkward.id}/exposed").text)
    href = links["Design with “Survive the failure of” set to “Any one link or shared-risk group”"]
    address = urlsplit(href)
    assert (address.path, address.fragment) == ("/jobs/new", "field-survive")
    expected = {"network": awkward.network, "protection": "path", "survive": "links,srlgs"}
    assert dict(parse_qsl(address.query)).items() >= expected.items()
    assert re.search(r'<option value="links,srlgs" selected', planner.get(href).text)


def test_who_may_not_plan_and_a_document_get_the_words_without_a_link(
    stranger, viewer, planner, awkward
):
    stranger.log_in(viewer)
    for page in (
        stranger.get(f"/designs/{awkward.id}/exposed").text,
        planner.get(f"/designs/{awkward.id}/export.html").text,
    ):
        assert "with “Survive the failure of” set to" in words_of(page)
        assert remedy_links(page) == {}


def test_the_api_keeps_the_message_and_gives_its_remedies_as_data(api, awkward):
    refusal = api.post("/api/jobs", json={"network": awkward.network, "groom": True}).json
    assert refusal["error"].endswith("Use --architecture transparent.")
    assert refusal["remedies"] == [
        {"action": "design", "options": {"architecture": "transparent"}, "arguments": []}
    ]


@pytest.mark.browser
def test_a_remedy_on_a_refused_form_sets_its_field(page, troubles, awkward):
    troubles.allow(400)
    page.goto(f"/jobs/new?network={awkward.network}&method=global&work_limit=1#field-work_limit")
    assert page.evaluate("document.activeElement.name") == "work_limit"  # though it was folded away
    page.get_by_role("button", name="Start the design").click()
    page.get_by_role("link", name="leave it empty").click()
    assert page.evaluate("document.activeElement.name") == "work_limit"
    assert page.get_by_label("Work limit").input_value() == ""


@pytest.mark.browser
def test_following_a_remedy_on_a_preview_cures_the_fault(page, troubles, name):
    troubles.allow(400)
    texts = FILES | {"demands.csv": UNCLEAR_DEMANDS}
    chosen = [{"name": n, "mimeType": "text/csv", "buffer": t.encode()} for n, t in texts.items()]
    page.goto(f"/import?network={name}")
    page.get_by_label("Files", exact=True).set_input_files(chosen)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("link", name="have the column “Traffic” read as “Gb/s”").click()
    assert page.evaluate("document.activeElement.selectedOptions[0].text") == "Gb/s"
    page.get_by_role("button", name="Preview again").click()
    page.get_by_role("button", name="Confirm the import").first.click()
    page.get_by_text(f"Imported {name}").wait_for()
    try:
        assert fiberloom.load_network(name).demands["ac"].gbps == 400
    finally:
        page.close()  # its map may still be loading
        fiberloom.delete_network(name)
