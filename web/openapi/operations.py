"""Every route of the HTTP API, by subject. A test fails for a route that is not here."""

from collections.abc import Iterator
from typing import Any, TypedDict

import fiberloom
from fiberloom.multiyear.reports.comparison import PlanComparison
from fiberloom.multiyear.reports.one_page import OnePage
from inventory.items import PLURALS, noun
from inventory.model import Demand, Installed
from web.openapi import answers, inputs, rows
from web.openapi.catalog import CATALOG_EDITS
from web.openapi.inputs import DRY_RUN, NAME, NETWORK, REVISION, design_fields, needed, only
from web.openapi.operation import HTML, XLSX, ZIP, Operation
from web.openapi.shapes import either, list_of, noted, one_of

_NETWORK = "/networks/{network}"
_DESIGN = "/designs/{design}"
_PLAN = "/plans/{plan}"
_BASELINE = {"baseline": noted(str, "The id to hold the others against. By default the first.")}
_POLL = "Get the job until its `status` is done, failed or cancelled."

_NETWORKS = (
    Operation("GET /", "get_overview", "List the networks, the designs and the newest jobs",
              tables=(rows.NETWORKS, rows.DESIGNS, rows.JOBS)),
    Operation("GET /networks", "list_networks", "List the networks", tables=(rows.NETWORKS,)),
    Operation("POST /import", "import_network", "Import files as a network", answers.ImportResult,
              form={**inputs.FILES, **NETWORK,
                    "replace": noted(bool, "Replace what the network has, if it exists."),
                    **DRY_RUN, **REVISION, **inputs.IMPORT_OPTIONS}),
    Operation("GET /import/{upload}", "preview_import", "List what an upload would change",
              tables=(rows.PREVIEWED_CHANGES,),
              about="For an upload that waits in the dashboard. A program imports with `dry_run`."),
    Operation(f"GET {_NETWORK}", "get_network", "Get a network's counts and revision",
              fiberloom.NetworkSummary, tables=(rows.DESIGNS,)),
    Operation(f"GET {_NETWORK}/check", "check_network", "Check a network, and rank its weak points",
              answers.CheckResult, tables=rows.CHECK),
    Operation(f"GET {_NETWORK}/changes", "list_changes", "List a network's changes",
              tables=(rows.CHANGES,)),
    Operation(f"GET {_NETWORK}/catalog", "get_catalog", "Get the catalog and its price list",
              answers.Catalog, tables=rows.CATALOG),
    Operation(f"GET {_NETWORK}/export.xlsx", "export_network_xlsx",
              "Download a network as a workbook", media=XLSX),
    Operation(f"GET {_NETWORK}/export.zip", "export_network_zip",
              "Download a network as CSV files", media=ZIP),
    Operation(f"POST {_NETWORK}/copy", "copy_network", "Copy a network, to try a scenario",
              fiberloom.Copied, status=201,
              body={"name": needed(str, "The name of the copy."),
                    "growth": noted(float, "A factor on every demand, such as 1.2.")}),
    Operation(f"POST {_NETWORK}/prune", "prune_network", "Delete old designs, jobs and revisions",
              fiberloom.Pruned,
              body={"keep": needed(int, "How many of the newest to keep."), **DRY_RUN,
                    "only": noted(fiberloom.Pruned,
                                  "The answer to a dry run. Nothing goes that it does not list.")}),
    Operation(f"POST {_NETWORK}/delete", "delete_network", "Delete a network, with all its designs",
              answers.Deleted, body={"confirm": needed(str, "The network's name again.")}),
)  # fmt: skip

_RECORDS = {
    "node": (answers.Node, "links demands equipment"),  # with the tables of its neighbours
    "link": (answers.Link, "huts equipment"),
    "hut": (answers.Hut, "links equipment"),
    "demand": (Demand, ""),
    "equipment": (Installed, ""),
    "risk_group": (answers.RiskGroup, "links"),
}


def _of_items(kind: str) -> Iterator[Operation]:
    plural, (answer, neighbours) = PLURALS[kind], _RECORDS[kind]
    items, one = f"{_NETWORK}/{plural}", "equipment" if kind == plural else f"a {noun(kind)}"
    tables = (*(rows.ITEMS[key] for key in neighbours.split()), rows.DESIGNS, rows.CHANGES)
    cascade = {"cascade": noted(bool, "Delete what depends on it too.")}
    yield from (
        Operation(f"GET {items}", f"list_{plural}", f"List the {noun(plural)}",
                  tables=(rows.ITEMS[plural],)),
        Operation(f"POST {items}", f"add_{kind}", f"Add {one}", answers.EditResult, status=201,
                  body=inputs.item_fields(kind, is_new=True)),
        Operation(f"GET {items}/{{name}}", f"get_{kind}", f"Get {one}", answer, tables=tables),
        Operation(f"POST {items}/{{name}}/edit", f"edit_{kind}", f"Edit {one}", answers.EditResult,
                  about="Send only the fields that change. Null empties a field.",
                  body=inputs.item_fields(kind, is_new=False)),
        Operation(f"POST {items}/{{name}}/delete", f"delete_{kind}", f"Delete {one}",
                  answers.EditResult, body=cascade | REVISION),
    )  # fmt: skip


_NEW_NODE = {"name": noted(str, "Of the new node. By default that of the hut.")}
_ITEMS = (
    *(operation for kind in PLURALS for operation in _of_items(kind)),
    *CATALOG_EDITS,
    Operation(f"POST {_NETWORK}/nodes/{{name}}/merge", "merge_nodes", "Merge other nodes into one",
              answers.EditResult,
              body={"nodes": needed(list[str], "Those to merge into it."), **DRY_RUN, **REVISION}),
    Operation(f"POST {_NETWORK}/links/{{name}}/split", "split_link", "Split a link at a new node",
              answers.EditResult,
              body={"at": noted(str, "The hut at which to split it. Or give `km`."),
                    "km": noted(float, "How far from the link's `source` to split it."),
                    **_NEW_NODE, **DRY_RUN, **REVISION}),
    Operation(f"POST {_NETWORK}/huts/{{name}}/split", "split_at_hut", "Make a hut into a node",
              answers.EditResult, body=_NEW_NODE | DRY_RUN | REVISION),
    Operation(f"POST {_NETWORK}/draw-link", "draw_link", "Add a link along a line on the map",
              answers.EditResult, status=201, dry_run_status=200,
              body={"source": needed(str, "A node, or a hut, which becomes a node."),
                    "target": needed(str, "Likewise, or link:NAME to split that link and join it."),
                    "bends": noted(list[tuple[float, float]], "Each a longitude and a latitude."),
                    "name": noted(str, "By default it is named after its ends."),
                    "length_km": noted(float, "By default the length of its line."),
                    "hut_spacing_km": noted(float, "Generate huts along it, this far apart."),
                    **DRY_RUN, **REVISION}),
)  # fmt: skip


def _table(path: str, name: str, summary: str, *tables: rows.Rows) -> Operation:
    """Describe a part of a design that is only tables."""
    return Operation(f"GET {_DESIGN}/{path}", name, summary, tables=tables)


_DESIGNS = (
    Operation("GET /designs", "list_designs", "List the designs", tables=(rows.DESIGNS,)),
    Operation(f"GET {_DESIGN}", "get_design", "Get a design", answers.Design,
              tables=(rows.COSTS, rows.DEMANDS, rows.EXPOSED),
              about="Its table `demands` has only those that are short of what was asked for."),
    Operation(f"POST {_NETWORK}/evaluate", "evaluate_routes", "Make a design of your own routes",
              answers.Design, status=201,
              body={"routes": needed(inputs.GivenRoutes, ""),
                    **only(design_fields(), "survive max_stretch")}),
    Operation("GET /compare", "compare_designs", "Compare designs", answers.Comparison,
              tables=rows.COMPARISON,
              arguments={"design": needed(list[str], "Give this once for each design's id."),
                         **_BASELINE,
                         "horizon": noted(float, "Count this many years of running costs.")}),
    _table("demands", "list_design_demands", "List what it does for each demand", rows.DEMANDS),
    _table("demands/{name}", "get_design_demand", "List a demand's routes",
           rows.ROUTES, rows.EXPOSED, rows.SEGMENTS),
    _table("links", "list_design_links", "List the lit links", rows.LINKS),
    _table("links/{name}", "get_design_link", "List what a link holds and carries",
           rows.BOM, rows.DEMANDS, rows.DETOURS, rows.SYSTEMS, rows.CARRIERS_OF_LINK),
    _table("systems", "list_systems", "List the systems", rows.SYSTEMS),
    _table("systems/{number}", "get_system", "List the sites of a system", rows.SITES_OF_SYSTEM),
    _table("sites", "list_sites", "List the sites, with their roles and costs", rows.SITES),
    _table("junctions", "list_junctions", "List what light does at junctions", rows.JUNCTIONS),
    _table("exposed", "list_exposed", "List the single failures that lose traffic", rows.EXPOSED),
    _table("room", "list_room", "List the room and power that new parts take", rows.ROOM),
    _table("trunks", "list_trunks", "List a transparent design's trunks", rows.TRUNKS),
    _table("trunks/{number}", "get_trunk", "List the segments, spans and carriers of a trunk",
           rows.SEGMENTS, rows.SPANS, rows.ROUTES, rows.CARRIERS_OF_TRUNK),
    _table("segments", "list_segments", "List a transparent design's segments", rows.SEGMENTS),
    _table("nodes", "list_roadms", "List a transparent design's ROADM nodes", rows.ROADMS),
    Operation(f"POST {_DESIGN}/commission", "commission_design", "Make a design the live one",
              fiberloom.Commissioned, body=DRY_RUN),
    Operation(f"POST {_DESIGN}/delete", "delete_design", "Delete a design", answers.Deleted,
              body={"force": noted(bool, "Delete it even if it is the live design.")}),
)  # fmt: skip

_HANDOVER = (
    Operation(f"GET {_DESIGN}/bom", "get_bom", "Get the bill of materials", answers.Bom,
              tables=(rows.BOM, rows.BOM_TOTALS)),
    Operation(f"GET {_DESIGN}/order", "get_order", "Get what must be bought", answers.Order,
              tables=rows.ORDER),
    Operation(f"GET {_DESIGN}/work-order", "get_work_order",
              "Get the steps from the live design to this one", answers.WorkOrder, csv=True),
    Operation(f"GET {_DESIGN}/site-sheets", "list_site_sheets", "Get a sheet for each site",
              list_of(answers.SiteSheet),
              arguments={"site": noted(str, "Only this node or hut."),
                         "to_buy": noted(bool, "Only the sites for which something is bought.")}),
    Operation(f"GET {_DESIGN}/one-page", "get_design_one_page",
              "Get a design's page for whoever pays", OnePage),
    Operation(f"GET {_DESIGN}/one-page.html", "export_design_one_page",
              "Download a design's page for whoever pays", media=HTML),
    Operation(f"GET {_DESIGN}/export.html", "export_design_html", "Download the design document",
              media=HTML),
    Operation(f"GET {_DESIGN}/export.xlsx", "export_design_xlsx",
              "Download a design as a workbook", media=XLSX),
    Operation(f"GET {_DESIGN}/export.json", "export_design_json", "Download a design as JSON",
              answers.Design),
    Operation(f"GET {_DESIGN}/export.geojson", "export_design_geojson",
              "Download a design as a map", answers.DesignGeoJson, media="application/geo+json"),
    Operation(f"GET {_DESIGN}/gnpy.zip", "export_gnpy",
              "Download a transparent design as GNPy's files", media=ZIP),
)  # fmt: skip

_AVAILABILITY = (
    Operation(f"GET {_DESIGN}/availability", "get_availability", "Compute each demand's downtime",
              fiberloom.Availability, tables=(rows.DOWNTIME,), arguments=inputs.ASSESSMENT,
              about="Nothing is stored. With `table`, nothing is computed: the rows are those that "
                    "are stored for that `method` and `contention`."),
    Operation(f"POST {_DESIGN}/availability", "store_availability",
              "Compute and store each demand's downtime", fiberloom.Availability,
              body=inputs.ASSESSMENT),
    _table("demands/{name}/causes", "list_causes", "List why a demand is down", rows.CAUSES),
    Operation(f"GET {_DESIGN}/whatif", "what_if", "See what some failures do to each demand",
              answers.WhatIf, tables=rows.WHAT_IF, about="The table `groups` needs `by`.",
              arguments={"fail": noted(list[str], "A link, node, hut or risk group. Repeat it."),
                         "by": noted(str, "Group the circuits by a field, such as custom:Owner.")}),
)  # fmt: skip

_TO_SELL = {
    **inputs.circuit_fields(),
    "name": needed(str, "Of the new demand."),
    "nearest": noted(bool, "Sell the nearest offer if the request cannot be met."),
    "revision": noted(int, "Of the quote. The sale is refused if the network has changed."),
    "design": noted(str, "Of the quote. The sale is refused if another design is live."),
    "promise": noted(str, "From the quote's `demand`."),
    "partner_promise": noted(str, "From the `demand` of the quote's `partner`."),
}
_RUNNING = (
    Operation(f"POST {_NETWORK}/adopt", "adopt_circuits",
              "Make a circuit sheet the live design", answers.Adoption,
              form={**inputs.FILES,
                    "replace": noted(bool, "Cease the circuits that the sheet lacks."),
                    "architecture": noted(one_of(["opaque", "transparent"]), "If not, detected."),
                    **DRY_RUN, **REVISION, **inputs.IMPORT_OPTIONS}),
    Operation(f"GET {_NETWORK}/adopt/{{upload}}", "preview_adoption",
              "See what an uploaded circuit sheet would change", answers.Adoption,
              tables=rows.ADOPTION,
              about="For an upload that waits in the dashboard. A program adopts with `dry_run`."),
    Operation(f"GET {_NETWORK}/audit", "audit_network", "Audit the live circuits", fiberloom.Audit,
              tables=(rows.AUDIT_FINDINGS,)),
    Operation(f"GET {_DESIGN}/headroom", "get_headroom", "See which links run out first",
              fiberloom.Headroom, tables=(rows.HEADROOM,)),
    Operation(f"GET {_NETWORK}/quote", "quote_circuit", "Price one more circuit", answers.Quote,
              tables=(*rows.ORDER, rows.QUOTED_ROUTES), filters=False,
              arguments=inputs.circuit_fields(as_text=True)),
    Operation(f"POST {_NETWORK}/sell", "sell_circuit", "Sell a circuit",
              either(answers.Sale, answers.EditResult), status=201, body=_TO_SELL,
              about="To sell just what was quoted, send the quote's `revision` and `design`, and "
                    "the fields of its `demand`. The answer is then an `EditResult`. Without a "
                    "revision or a promise, it is quoted and sold at once, as a `Sale`."),
    Operation(f"GET {_NETWORK}/offers", "weigh_offers", "Weigh the links that are on offer",
              fiberloom.Offers, tables=rows.OFFERS, filters=False,
              arguments=design_fields(as_text=True),
              about="The answer is waited for, so `time_limit` may be 300 seconds at most."),
)  # fmt: skip


def _plan_options(as_text: bool) -> inputs.Fields:
    return {name: kind for name, kind in design_fields(as_text).items() if name != "keep_routes"}


_PLANS = (
    Operation("GET /plans", "list_plans", "List the plans", tables=(rows.PLANS,)),
    Operation(f"GET {_NETWORK}/plans", "list_network_plans", "List a network's plans",
              tables=(rows.PLANS,)),
    Operation(f"POST {_NETWORK}/plans", "start_plan", "Start a plan, as a job", answers.Job,
              status=202, about=f"{_POLL} Its `plan` is then the id.",
              body=inputs.PLAN | _plan_options(as_text=False),
              form=inputs.FORECAST | inputs.PRICE_LIST | inputs.PLAN | _plan_options(as_text=True)),
    Operation(f"GET {_PLAN}", "get_plan", "Get a plan", answers.Plan, tables=rows.PLAN),
    Operation("GET /plans/compare", "compare_plans", "Compare plans", PlanComparison,
              tables=rows.PLAN_COMPARISON,
              arguments={"plan": needed(list[str], "Give this once for each plan's id."),
                         **_BASELINE}),
    Operation(f"GET {_PLAN}/one-page", "get_plan_one_page", "Get a plan's page for whoever pays",
              OnePage),
    Operation(f"GET {_PLAN}/one-page.html", "export_plan_one_page",
              "Download a plan's page for whoever pays", media=HTML),
    Operation(f"POST {_PLAN}/commission", "commission_plan", "Make a plan's first year live",
              fiberloom.Commissioned, body=DRY_RUN,
              about="A later year is commissioned as a design."),
    Operation(f"POST {_PLAN}/delete", "delete_plan", "Delete a plan, with the designs of its years",
              answers.DeletedPlan),
)  # fmt: skip

_TIMES = {
    "cron": needed(str, "Minute, hour, day, month, weekday: 0 2 * * MON is Mondays at 02:00."),
    "timezone": noted(str, "Such as Europe/Berlin. By default UTC."),
    "always": noted(bool, "Redesign even when nothing has changed."),
    "keep": noted(int, "How many of its designs to keep. By default all."),
}
_JOBS = (
    Operation("GET /jobs", "list_jobs", "List the jobs", tables=(rows.JOBS,)),
    Operation("POST /jobs", "start_design", "Start a design, as a job", answers.Job, status=202,
              about=f"{_POLL} Its `design` is then the id.",
              body=NETWORK | NAME | design_fields(),
              form=NETWORK | NAME | inputs.PRICE_LIST | design_fields(as_text=True)),
    Operation("GET /jobs/{job}", "get_job", "Get a job", answers.Job, tables=rows.JOB),
    Operation("POST /jobs/{job}/cancel", "cancel_job", "Cancel a job", answers.Job),
    Operation("GET /schedules", "list_schedules", "List the schedules", tables=(rows.SCHEDULES,)),
    Operation("POST /schedules", "add_schedule", "Redesign a network at set times",
              fiberloom.Schedule, status=201, body=NETWORK | _TIMES | NAME | design_fields()),
    Operation("GET /schedules/{schedule}", "get_schedule", "Get a schedule", fiberloom.Schedule,
              tables=(rows.JOBS,)),
    Operation("POST /schedules/{schedule}/delete", "delete_schedule", "Delete a schedule",
              fiberloom.Schedule),
)  # fmt: skip

_QUERY = {"query": needed(str, "Cypher that only reads, or the name of a named query.")}
_WHO_MAY_QUERY = "A user who is not allowed Cypher may run only the named queries."
_OF_RESULTS = {
    "X-Truncated": "true if the result was cut short, and else false.",
    "X-Note": "Why a named query does not apply to a design, percent-encoded.",
}


class ApiInfo(TypedDict):
    title: str
    version: str  # of Fiberloom
    description: str


class ApiDescription(TypedDict):
    """An OpenAPI 3.1 document. Its other fields are those of that standard."""

    openapi: str
    info: ApiInfo


_GRAPH = (
    Operation("GET /query", "get_query", "Run a query", list_of(answers.QueryRow), csv=True,
              headers=_OF_RESULTS, about=_WHO_MAY_QUERY,
              arguments={**_QUERY, **inputs.SEARCH,
                         "params": noted(dict[str, str],
                                         "Each is an argument of its own: `param.KEY=VALUE`.")}),
    Operation("POST /query", "run_query", "Run a query with parameters of any type",
              list_of(answers.QueryRow), csv=True, headers=_OF_RESULTS, about=_WHO_MAY_QUERY,
              body={**_QUERY, "params": noted(dict[str, Any], "The query's parameters, by name.")}),
    Operation("GET /query/schema", "get_graph_schema", "List the graph's labels and relationships",
              tables=rows.GRAPH),
    Operation("GET /openapi.json", "get_description", "Get this description", ApiDescription),
)  # fmt: skip

SUBJECTS = {
    "Networks": _NETWORKS,
    "Items": _ITEMS,
    "Jobs": _JOBS,
    "Designs": _DESIGNS,
    "Handover": _HANDOVER,
    "Availability": _AVAILABILITY,
    "Running network": _RUNNING,
    "Plans": _PLANS,
    "Queries": _GRAPH,
}
