"""Real answers of every operation, held against the description."""

import io
import re
from datetime import datetime

import pytest

import fiberloom
from cypher.database import connect
from fiberloom.jobs.store.schedules import fire_due
from inventory.items import PLURALS
from tests.design.adoption.sheets import sheet_text
from tests.fiberloom.jobs.helpers import claim, run_claimed
from tests.web.openapi.catalog import edit_catalog
from tests.web.openapi.client import DescribedClient, NotingRequest, name_of

QUICK = {"work_limit": 0.02}
# A ring with a chord and a spur. B is a junction, and EC is on offer.
FILES = {
    "nodes.csv": "name,lat,lon,free_rack_units,Owner\n"
    "A,48,8,1,Acme\nB,48.6,8.7,,\nC,48,9.4,,\nD,47.4,8.7,,\nE/1,47,9.4,,\n",
    "links.csv": "name,from,to,length_km,srlgs,fiber_pairs,build_price\n"
    "AB,A,B,100,duct,4,\nBC,B,C,110,,4,\nCD,C,D,120,,4,\nDA,D,A,130,duct,4,\nBD,B,D,140,,4,\n"
    "DE,D,E/1,70,,4,\nEC,E/1,C,120,,4,9000000\n",
    "huts.csv": "name,link,km\nH1,AB,50\nH2,BC,55\nH3,CD,60\nH4,DA,65\nH5,BD,70\nH6,EC,60\n",
    "demands.csv": "name,origin,destination,gbps,max_downtime_min,Customer\n"
    "one,A,C,100,500,Bank\ntwo,C,D,200,,\nthree,E/1,A,100,,\n",
}
PARTS = """Part,Type,Modes,Client ports,Price,Rack units,Watts
TXP,Transponder,100G,1x100G,7000,1,90
BIG,Transponder,400G|400G-LH|800G,8x100G|2x400G,32000,2,300
"""
NEW_ITEMS = {
    "node": {"name": "F", "lat": 49, "lon": 9, "custom": {"Owner": "Us"}},
    "link": {"name": "FB", "source": "F", "target": "B", "length_km": 80, "srlgs": ["bridge"]},
    "hut": {"name": "H7", "links": {"FB": 40}},
    "demand": {"name": "four", "origin": "F", "destination": "A", "wavelengths": 2},
    "equipment": {"name": "spare", "kind": "te", "quantity": 2, "site": "F", "link": "FB"},
    "risk_group": {"name": "tunnel", "links": ["FB", "AB"]},
}
NOWHERE = dict.fromkeys(("network", "name", "design", "plan", "job", "schedule", "upload"), "none")
NOWHERE["number"] = 1


@pytest.fixture
def described(api, app, monkeypatch):
    monkeypatch.setattr(app, "request_class", NotingRequest)
    return DescribedClient(api, api.get("/api/openapi.json").json)


@pytest.fixture
def names(database, name):
    """Names for networks, which are deleted afterwards."""
    yield lambda word: f"{name}/{word}"
    for network in fiberloom.networks():
        if network.name.startswith(name):
            fiberloom.delete_network(network.name)


def write(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return [folder / name for name in files]


def test_every_operation_answers_as_it_is_described(described, planner, names, tmp_path):
    api = described
    for architecture in ("opaque", "transparent"):
        files = FILES | ({"parts.csv": PARTS} if architecture == "transparent" else {})
        network = {"network": names(architecture)}
        api.call("import_network", form={"files": write(tmp_path, files), **network})
        designs = design_and_read(api, network, architecture)
        run_the_network(api, network, designs)
        plan(api, network, years=2 if architecture == "opaque" else 1)
        sell(api, network, architecture)
    run_jobs(api, network, tmp_path)
    for operation in ("get_overview", "list_networks", "list_designs", "get_graph_schema"):
        api.read_all(operation)
    query(api, network)
    read_inventory(api, network)
    upload(api, planner, names("uploaded"), tmp_path)
    edit(api, network, names("copy"))
    api.call("get_description")

    assert not api.faults, "\n".join(f"{fault} (at {at})" for fault, at in api.faults.items())
    succeeded = {operation for operation, status in api.answered if status < 300}
    assert api.operations.keys() - succeeded == set(), "Call these operations in this test."
    tables = [rows for one in api.operations.values() for rows in one.get("x-tables", {}).values()]
    assert {name_of(rows) for rows in tables if rows["$ref"] not in api.rows_seen} == set()


def design_and_read(api, network, architecture):
    """Make two designs, and get every address of each."""
    first = fiberloom.design(network["network"], architecture=architecture, **QUICK)
    if architecture == "opaque":
        other = fiberloom.design(network["network"], protection="link", **QUICK)
    else:
        other = fiberloom.design(network["network"], protection="none", horizon=5, **QUICK)
    routes = api.call("get_design", {"design": first.id})
    given = api.call("evaluate_routes", network, body={"routes": routes, "survive": ["links"]})
    api.call("delete_design", {"design": given["id"]})
    for name, operation in api.operations.items():
        path = operation["path"]
        is_of_trunks = name in ("get_trunk", "export_gnpy")
        if operation["method"] != "GET" or not path.startswith("/api/designs/"):
            continue
        item = "one" if "/demands/" in path else "CD"
        place = {"design": first.id, "name": item, "number": 1}
        if is_of_trunks and architecture == "opaque":
            api.call(name, place, expect=[400, 404])
        else:
            api.read_all(
                name, place, **({"fail": ["CD"], "by": "effect"} if name == "what_if" else {})
            )
    api.read_all("get_design", {"design": other.id})
    api.read_all("get_design_link", {"design": other.id, "name": other.links[0].name})
    api.read_all("compare_designs", design=[first.id, other.id])
    api.read_all("compare_designs", design=[first.id, other.id], horizon=5, baseline=other.id)
    api.call("store_availability", {"design": first.id}, body={"method": "exact"})
    api.call("get_availability", {"design": first.id}, method="exact", table="downtime")
    return first, other


def run_the_network(api, network, designs):
    first, other = ({"design": design.id} for design in designs)
    api.read_all("weigh_offers", network, **QUICK)
    api.call("commission_design", first)
    api.call("commission_design", other, body={"dry_run": True}, expect=[200, 409])
    api.call("delete_design", first, expect=[409])
    api.call("get_work_order", other, expect=[200, 409])
    api.call("get_work_order", first, format="csv")
    api.call("add_risk_group", network, body={"name": "into C", "links": ["BC", "CD"]})
    api.read_all("audit_network", network)
    api.read_all("check_network", network)


def sell(api, network, architecture):
    circuit = {"origin": "A", "destination": "D", "gbps": 100}
    if architecture == "opaque":  # where quotes are quicker
        assert not api.call("quote_circuit", network, **circuit, max_latency_ms=0.1)["met"]
        quote = api.read_all("quote_circuit", network, **circuit)
    else:
        assert api.call("quote_circuit", network, **circuit, diverse_pair=True)["partner"]
        quote = api.call("quote_circuit", network, **circuit)
    quoted = {"revision": quote["revision"], "design": quote["design"], **quote["demand"]}
    api.call("sell_circuit", network, body={"name": "as quoted", **quoted})
    api.call("sell_circuit", network, body={"name": "too late", **quoted}, expect=[409])
    if architecture == "opaque":
        api.call("sell_circuit", network, body={"name": "at once", **circuit})


def plan(api, network, years):
    made = fiberloom.plan(network["network"], "90%", years=years, **QUICK)
    lower = fiberloom.plan(network["network"], "10%", years=1, **QUICK)
    place = {"plan": made.id}
    for name in ("get_plan", "get_plan_one_page", "export_plan_one_page"):
        api.read_all(name, place)
    api.read_all("list_plans")
    api.read_all("list_network_plans", network)
    api.read_all("compare_plans", plan=[made.id, lower.id])
    for name in ("get_design", "get_work_order", "list_site_sheets"):
        api.call(name, {"design": made.years[-1].design})
    api.call("commission_plan", place)
    assert api.call("delete_plan", place)["kept"] == made.years[0].design
    assert api.call("delete_plan", {"plan": lower.id})["kept"] is None


def run_jobs(api, network, folder):
    parts, forecast = write(folder, {"parts.csv": PARTS, "f.csv": "from,to,2031 Gb/s\nA,C,900\n"})
    for name, place, sent in (
        ("start_design", {}, {"form": {**network, "parts": parts, "survive": "links,nodes"}}),
        ("start_plan", network, {"form": {"forecast": forecast, "added": True}}),
        ("start_plan", network, {"body": {"growth": "30%", "discount": 0.08, "erosion": "5%"}}),
    ):
        api.call("cancel_job", {"job": api.call(name, place, **sent)["id"]})
    api.call("edit_demand", network | {"name": "two"}, body={"gbps": 2000})
    options = {**network, **QUICK, "keep_routes": True, "vacate": []}
    api.call("cancel_job", {"job": api.call("start_design", body=options)["id"]})
    added = api.call("add_schedule", body={**options, "cron": "0 2 * * MON", "keep": 3})
    due, name = datetime.fromisoformat(added["next_runs"][0]), network["network"]
    connect().write(lambda tx: fire_due(tx, due, name), name)
    assert api.read_all("get_job", {"job": run_claimed(claim()).id})["status"] == "done"
    api.read_all("list_jobs")
    api.read_all("list_schedules")
    api.read_all("get_schedule", {"schedule": added["id"]})
    api.call("delete_schedule", {"schedule": added["id"]})


def query(api, network):
    text = "MATCH (n:Network {name: $network}) RETURN n.name AS name"
    rows = [{"name": network["network"]}]
    assert api.call("run_query", body={"query": text, "params": network}) == rows
    assert api.call("get_query", query=text, params={"param.network": network["network"]}) == rows
    api.call("run_query", body={"query": text, "params": network}, format="csv")
    api.call("get_query", query="CREATE (n)", expect=[400])


def read_inventory(api, network):
    for name in ("get_network", "get_catalog", "list_changes", "export_network_xlsx"):
        api.read_all(name, network)
    api.call("export_network_zip", network)
    chosen = {"filters": {"length_km__min": "105"}, "sort": "-length_km", "per_page": 2, "page": 2}
    assert [row["name"] for row in api.call("list_links", network, **chosen)] == ["CD", "EC"]


def upload(api, planner, name, folder):
    """Adopt a circuit sheet, and get the previews of what waits in the dashboard."""
    network, files = {"network": name}, write(folder, FILES | {"parts.csv": PARTS})
    api.call("import_network", form={"files": files, **network, "columns": ["Owner=ignore"]})
    rows = ("ONE,A,C,100G,A > B > C,193.1,TXP", "ODD,C,D,100G,C > X > D")
    sheets = write(folder, {"circuits.csv": sheet_text(*rows)})

    def preview(page, file, **fields):
        sent = planner.post(page, files=[(io.BytesIO(file.read_bytes()), file.name)], **fields)
        return network | {"upload": re.search("[0-9a-f]{32}", sent.location)[0]}

    page = "/networks/" + name.replace("/", "~2F")
    api.read_all("preview_adoption", preview(f"{page}/adopt", sheets[0]))
    api.call("adopt_circuits", network, form={"files": sheets})
    changed = {"parts.csv": PARTS.replace("7000", "7100"), "catalog.toml": "margin_db = 1.5"}
    changed = write(folder, changed)
    api.read_all("preview_import", preview("/import", changed[0], **network))
    api.call("import_network", form={"files": changed, **network, "replace": True})


def edit(api, original, name):
    api.call("copy_network", original, body={"name": name, "growth": 1.2})
    api.call("copy_network", original, body={"name": name}, expect=[409])
    network = {"network": name}
    for kind, fields in NEW_ITEMS.items():
        api.call(f"add_{kind}", network, body=fields)
    for kind, fields in NEW_ITEMS.items():
        item = network | {"name": fields["name"]}
        api.call(f"edit_{kind}", item, body={"custom": {"Owner": None, "Note": "new"}})
        api.read_all(f"list_{PLURALS[kind]}", network)
        api.read_all(f"get_{kind}", item)
    line = {"source": "F", "target": "link:AB", "bends": [[8.5, 48.9]]}
    api.call("draw_link", network, body={**line, "dry_run": True}, expect=[200])
    api.call("split_link", network | {"name": "FB"}, body={"km": 20, "name": "G", "dry_run": True})
    api.call("split_at_hut", network | {"name": "H7"}, body={"dry_run": True})
    api.call("merge_nodes", network | {"name": "E/1"}, body={"nodes": ["F"], "dry_run": True})
    for kind, fields in reversed(NEW_ITEMS.items()):
        api.call(f"delete_{kind}", network | {"name": fields["name"]}, body={"cascade": True})
    api.call("draw_link", network, body={"source": "A", "target": "C"})
    edit_catalog(api, network)
    listed = api.call("prune_network", original, body={"keep": 1, "dry_run": True})
    once = {"Idempotency-Key": name}
    for _ in range(2):
        api.call("prune_network", original, body={"keep": 1, "only": listed}, headers=once)
    api.call("prune_network", original, body={"keep": 2}, headers=once, expect=[422])
    api.call("delete_network", network, body={"confirm": name})


def test_every_operation_refuses_as_it_is_described(described, app, stranger, viewer):
    nobody = DescribedClient(app.test_client(), described.description)
    stranger.log_in(viewer)
    viewing = DescribedClient(stranger.client, described.description)
    csrf = {"X-CSRF-Token": re.search(r'name="csrf" value="(.*?)"', stranger.get("/login").text)[1]}
    for name, operation in described.operations.items():
        nobody.call(name, NOWHERE, expect=[401])
        described.call(name, NOWHERE, headers={"Host": "another.invalid"}, expect=[400])
        may_view = operation["x-role"] == "view"
        viewing.call(name, NOWHERE, headers=csrf, expect=[200, 400, 404] if may_view else [403])
        if "{" in operation["path"]:
            described.call(name, NOWHERE, expect=[400, 404])
    assert nobody.faults | viewing.faults | described.faults == {}


def test_a_field_that_is_not_described_is_found(described, design):
    schema = {"$ref": "#/components/schemas/Design"}
    answer = fiberloom.design_json(design)
    assert described.errors(schema, answer) == []
    answer["demands"][0]["routes"][0]["colour"] = "red"
    del answer["cost"]
    answer["links"][0]["working"] = "many"
    assert len(described.errors(schema, answer)) == 3
