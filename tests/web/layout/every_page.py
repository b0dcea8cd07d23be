"""An address for every page in the URL map, so that a new page is visited without being listed."""

import io
import re
from itertools import product

from flask import session

import fiberloom
from web.access.held import hold

QUICK = {"work_limit": 0.02}
_NOT_PAGES = re.compile(r"^/(api|static|healthz)\b|\.(zip|xlsx|html|<.*>)$")


def furnish(app, visitor, network, designs, circuits):
    """Store one of everything beside a network that has a live design.

    Returns the values of the routes' arguments. A pair is the key for one blueprint's argument.
    """
    plans = [fiberloom.plan(network, rate, years=2, **QUICK).id for rate in ("20%", "90%")]
    links = (io.BytesIO(b"name,from,to,length_km,colour\nnew,Here,There,80,red\n"), "links.csv")
    sheet = (io.BytesIO(circuits.encode()), "circuits.csv")
    uploads = {
        "uploads": visitor.post("/import", network=f"{network}-2", files=[links]),
        "adoption": visitor.post(f"/networks/{network}/adopt", files=[sheet]),
    }
    with app.test_request_context(method="POST", data={"network": network}):
        session.update(id="ended", user=None)
        held = hold("/jobs")
    demand = next(iter(fiberloom.load_network(network).demands.values()))
    return {
        "network": [network],
        "design": [design.id for design in designs],
        "plan": plans[:1],
        "job": [fiberloom.cancel_job(fiberloom.submit_job(network).id).id],
        "schedule": [fiberloom.add_schedule(network, "0 2 29 2 *").id],
        "held": [held],
        "number": [1],
        **{(kind, "upload"): [sent.location.rpartition("/")[2]] for kind, sent in uploads.items()},
        # These pages show little until they are asked something.
        "compare.compare": {"design": [fiberloom.live_design(network).id, designs[0].id]},
        "plans.compare": {"plan": plans},
        "quotes.quote": {"origin": demand.origin, "destination": demand.destination, "gbps": 100},
        "offers.offers": QUICK,
        "query.console": {"query": "RETURN 42 AS answer"},
    }


def addresses(app, visitor, values):
    """By endpoint, an address for each design and each kind of item."""
    found, urls = {}, app.url_map.bind("localhost")
    for rule in app.url_map.iter_rules():
        if "GET" not in rule.methods or _NOT_PAGES.search(rule.rule):
            continue
        found[rule.endpoint] = []
        keys = sorted(rule.arguments - {"name"})
        for chosen in product(*(_choices(rule, key, values) for key in keys)):
            arguments = dict(zip(keys, chosen, strict=True)) | values.get(rule.endpoint, {})
            if "name" in rule.arguments:
                of_any = urls.build(rule.endpoint, arguments | {"name": "NAME"})
                arguments["name"] = _first_name(visitor, of_any.partition("/NAME")[0])
            if arguments.get("name", True):
                found[rule.endpoint].append(urls.build(rule.endpoint, arguments))
    return found


def _choices(rule, key, values):
    if listed := re.search(rf"<any\(([^)]*)\):{key}>", rule.rule):
        return listed[1].split(",")
    choices = values.get((rule.endpoint.partition(".")[0], key)) or values.get(key)
    assert choices, f"{rule.rule} needs a value for <{key}>: add one to `furnish`."
    return choices


def _first_name(visitor, list_address):
    """The name of something in a list. The catalog's lists are tables of its one page."""
    page, _, table = list_address.rpartition("/")
    answer = visitor.get(f"/api{list_address}")
    if answer.status_code != 200:
        answer = visitor.get(f"/api{page}?table={table}")
    rows = answer.json if answer.status_code == 200 else []
    return rows and str(rows[0].get("name") or next(iter(rows[0].values())))
