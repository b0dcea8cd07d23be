"""A quote and its sale, and the pages that hand a design over."""

import re
from html import unescape

import fiberloom
from tests.web.sample import ROUTES, SCRIPT


def test_a_quote_is_sold_only_at_its_revision_and_by_a_planner(
    planner, stranger, viewer, api, network
):
    page = f"/networks/{network}/quote"
    assert "is commissioned yet" in planner.get(page).text
    fiberloom.commission(fiberloom.evaluate(network, ROUTES).id)
    asked = {"origin": "Labasa", "destination": SCRIPT, "wavelengths": "3", "max_latency_ms": "1"}
    quoted = api.get(f"/api{page}", query_string=asked).json
    assert (quoted["met"], quoted["working"]) == (False, ["L2"])
    assert api.get(f"/api{page}", query_string=asked | {"max_latency": 1}).status_code == 400
    circuits = api.get(f"/api{page}", query_string=asked | {"client_gbps": "10"}).json
    assert circuits["demand"]["client_gbps"] == 10 and "lists no cards" in circuits["warnings"][0]
    text = planner.get(page, query_string=asked).text
    assert "The nearest that can be met" in text and SCRIPT not in text
    form = text.partition("/sell")[2].partition("</form>")[0]
    sale = {k: unescape(v) for k, v in re.findall(r'name="(\w+)" value="(.*?)"', form)}
    del sale["csrf"]
    stranger.log_in(viewer)
    assert "/sell" not in stranger.get(page, query_string=asked).text
    assert stranger.post(f"/networks/{network}/sell", name="new", **sale).status_code == 403
    sold = planner.post(f"/networks/{network}/sell", name="new", **sale)
    assert "/jobs/new" in sold.location and "keep_routes=true" in sold.location
    assert "groom=false" in sold.location  # a box is ticked only by `true`, in lower case
    demand = fiberloom.load_network(network).demands["new"]
    assert (demand.wavelengths, demand.max_latency_ms) == (3, quoted["offered"]["max_latency_ms"])
    assert demand.promise == quoted["demand"]["promise"]
    assert planner.post(f"/networks/{network}/sell", name="again", **sale).status_code == 409


def test_the_api_quotes_and_sells_in_one_step(api, network):
    fiberloom.commission(fiberloom.evaluate(network, ROUTES).id)
    asked = {"name": "new", "origin": "Labasa", "destination": SCRIPT, "wavelengths": 3}
    path = f"/api/networks/{network}/sell"
    assert api.post(path, json=asked | {"max_latency_ms": 0.01}).status_code == 409
    sale = api.post(path, json=asked | {"protection": "none", "avoid": ["L2"]}).json
    assert sale["demands"] == ["new"] and "L2" not in sale["quote"]["working"]
    assert fiberloom.load_network(network).demands["new"].promise


def test_the_order_the_sheets_and_headroom_are_pages_and_data(planner, api, design):
    base = f"/designs/{design.id}"
    assert api.get(f"/api{base}/order").json["cost"] == design.cost
    assert "unit_price" in api.get(f"/api{base}/order?format=csv").text.splitlines()[0]
    (sheet,) = api.get(f"/api{base}/site-sheets?site=H2").json
    assert [(way["far_end"], way["km"]) for way in sheet["directions"]] == [
        ("Labasa", 70),
        (SCRIPT, 80),
    ]
    assert api.get(f"/api{base}/site-sheets?site=nowhere").status_code == 404
    assert len(api.get(f"/api{base}/headroom").json["links"]) == len(design.links)
    for page in ("order", "site-sheets", "headroom"):
        text = planner.get(f"{base}/{page}").text
        assert "&lt;script&gt;" in text and SCRIPT not in text
