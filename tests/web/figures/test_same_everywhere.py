"""Every export, API table and named query of a design has the figures of its pages."""

import csv
import io
from collections import Counter, defaultdict
from functools import cached_property
from itertools import pairwise

import openpyxl
import pytest
from flask import template_rendered

import fiberloom
from tests.web.figures.pages import Page, shows

SAMPLES = ["opaque", "redesign", "groomed", "year"]
TABS = "demands links systems sites room junctions exposed bom order trunks segments nodes"
_AT_MOST = {"at_most_min": "At most"}


class Views:
    """One design, by each way of looking at it. Each page and file is read once."""

    def __init__(self, design):
        self.design, self._pages = design, {}
        self.is_transparent = design.options.is_transparent

    def get(self, path):
        answer = self.visitor.get(f"/designs/{self.design.id}{path}")
        assert answer.status_code == 200, path
        return answer

    def page(self, path=""):
        if path not in self._pages:
            self._pages[path] = Page(self.get(path).text)
        return self._pages[path]

    def rows(self, tab, title):
        return self.page(f"/{tab}?per_page=1000").table(title)

    def api(self, path=""):
        answer = self.client.get(f"/api/designs/{self.design.id}{path}")
        assert answer.status_code == 200, path
        return answer

    def query(self, name, **params):
        return fiberloom.query(name, {"design": self.design.id, **params}).rows

    @cached_property
    def workbook(self):
        book = openpyxl.load_workbook(io.BytesIO(self.api("/export.xlsx").data))
        return {sheet.title: list(sheet.values) for sheet in book}

    def sheet(self, title):
        headings, *rows = self.workbook[title]
        return [dict(zip(headings, row, strict=True)) for row in rows]

    @cached_property
    def _features(self):
        return self.api("/export.geojson").get_json(force=True)["features"]

    def features(self, *kinds):
        chosen = (one for one in self._features if one["properties"]["kind"] in kinds)
        return [one["properties"] | {"geometry": one["geometry"]} for one in chosen]


@pytest.fixture(scope="module")
def views_by_name(samples):
    return {name: Views(design) for name, design in samples.items()}


@pytest.fixture(params=SAMPLES)
def views(request, views_by_name, planner, api):
    found = views_by_name[request.param]
    found.visitor, found.client = planner, api
    return found


def hold(page_rows, heading, records, key, **headings):
    """Each record has the figures of the page's row of that name, and no row lacks a record."""
    by_name = {row[heading]: row for row in page_rows}
    assert sorted(str(record[key]) for record in records) == sorted(by_name)
    for record in records:
        for field, shown_as in headings.items():
            text = by_name[str(record[key])][shown_as]
            assert shows(text, record[field], field), (record[key], field, record[field], text)


def tables_on(app, views, path):
    """The tables that a page is given, which tell each column's heading from its key."""
    tables = {}

    def note(_, context, **__):
        tables.update(context["tables"])

    with template_rendered.connected_to(note, app):
        views.get(path)
    return tables


def test_the_samples_have_what_they_are_for(samples):
    groomed, shared = samples["groomed"], samples["shared links"]
    spans = defaultdict(set)
    for system in shared.systems:
        for link in system.links:
            spans[link].add(system.reach_km)
    assert any(len(of_link) > 1 for of_link in spans.values())
    assert {link.name: link.reach_km for link in shared.links} == {
        link: max(of_link) for link, of_link in spans.items()
    }
    assert any(plan.hubs for plan in groomed.demands)
    assert any(item.part for item in groomed.equipment)
    for name in ("redesign", "year"):
        assert 0 < samples[name].cost < samples[name].value


@pytest.mark.parametrize("views", ["redesign", "year"], indirect=True)
def test_each_table_has_the_same_cells_as_json_and_as_csv(views, app):
    paths = ["", *(f"/{tab}" for tab in TABS.split())]
    paths += [f"/links/{views.design.links[0].name}", "/demands/AKL-WLG", "/systems/1"]
    compared = 0
    for path in paths:
        for key, table in tables_on(app, views, path).items():
            if not table.rows:
                continue
            shown = views.page(f"{path}?table={key}&per_page=1000").table(table.title)
            as_json = views.api(f"{path}?table={key}").json
            text = views.api(f"{path}?table={key}&format=csv").data.decode("utf-8-sig")
            for records in (as_json, list(csv.DictReader(io.StringIO(text)))):
                records.sort(key=lambda record: record.get("carried") not in (False, "false"))
                for row, record in zip(shown, records, strict=True):
                    for column in filter(lambda column: column.numeric, table.shown_columns()):
                        cell, value = row[column.label], record[column.key]
                        assert shows(cell, value, column.key), (path, column, record)
                        compared += 1
    assert compared > 500


def test_the_document_has_the_tables_and_the_headline_of_the_pages(views):
    document = Page(views.api("/export.html").text)
    titles = {"links": "Lit links", "systems": "Systems", "demands": "Demands"}
    if views.is_transparent:
        titles |= {"trunks": "Trunks", "room": "Room and power for the new parts"}
    for tab, title in titles.items():
        assert document.table(title) == views.rows(tab, title)
    assert document.table("Bill of materials by site") == views.rows("bom", "By site")
    on_page, in_document = views.page().facts(), document.facts()
    assert list(on_page.items())[:7] == [(label, in_document[label]) for label in on_page][:7]


@pytest.mark.parametrize("views", [*SAMPLES, "shared links"], indirect=True)
def test_links(views):
    rows = views.rows("links", "Lit links")
    slots, reach = (" slots", "Longest span") if views.is_transparent else ("", "Reach")
    cost = "Cost, without transponders at nodes" if views.is_transparent else "Cost"
    loads = {"working": f"Working{slots}", "spare": f"Spare{slots}", "reach_km": f"{reach} (km)"}
    more = {"cost": cost, "length_km": "Length (km)", "pairs_lit": "Pairs lit"}
    hold(rows, "Link", views.api("/export.json").get_json(force=True)["links"], "name", **loads)
    hold(rows, "Link", views.sheet("links"), "name", **loads, **more)
    hold(rows, "Link", views.features("link"), "name", **loads, **more)
    hold(rows, "Link", views.query("link-loads"), "link", **loads, **more)
    busiest = max(rows, key=lambda row: float(row[cost].replace(",", "")))
    facts = views.page(f"/links/{busiest['Link']}").facts()
    assert (facts[cost], facts[reach]) == (busiest[cost], f"{busiest[loads['reach_km']]} km")
    systems = views.rows("systems", "Systems")
    for records in (views.sheet("systems"), views.query("systems")):
        hold(systems, "System", records, "system", length_km="Length (km)", **loads)


def test_sites(views):
    rows = views.rows("sites", "Sites")
    hold(rows, "Site", views.sheet("sites"), "site", cost="Cost")
    hold(rows, "Site", views.features("node", "hut"), "name", cost="Cost")
    queried = views.query("cost-by-site", limit=1000)
    equipped = {row["Site"] for row in views.rows("bom", "By site")}
    hold([row for row in rows if row["Site"] in equipped], "Site", queried, "site", cost="Cost")
    if views.is_transparent:
        nodes = views.rows("nodes", "Nodes with a ROADM")
        counts = {"transponders": "Transponders", "roadm_degrees": "ROADM degrees"}
        counts["spare_transponders"] = "Of which spare"
        hold(nodes, "Node", views.query("transponders"), "node", **counts)
        hold(nodes, "Node", views.sheet("nodes"), "name", **counts)
        room = views.rows("room", "Room and power for the new parts")
        for records in (views.query("site-loads"), views.sheet("room")):
            hold(room, "Site", records, "site", rack_units="Adds (RU)", watts="Adds (W)")


def test_huts_stand_where_the_map_puts_them(views, planner):
    drawn = planner.get(f"/api/internal/designs/{views.design.id}/map").json
    on_map = {hut["name"]: hut["at"] for hut in drawn["huts"]}
    huts = views.features("hut")
    assert huts
    for hut in huts:
        assert hut["position_estimated"]
        assert list(reversed(hut["geometry"]["coordinates"])) == on_map[hut["name"]]


def test_demands(views):
    rows = views.rows("demands", "Demands")
    minutes = {"expected_min": "Expected down (min a year)", **_AT_MOST}
    target = {"max_downtime_min": "Target (min a year)"}
    hold(rows, "Demand", views.api().json["demands"], "name", **minutes)
    hold(rows, "Demand", views.query("least-available", limit=99), "demand", **minutes, **target)
    downtime = views.page("/availability").table("Downtime")
    of_api = views.api("/availability?table=downtime").json
    hold(downtime, "Demand", of_api, "name", expected_min="Expected (min a year)", **_AT_MOST)
    hold(rows, "Demand", of_api, "name", **minutes)
    lengths = {"working_km": "Working (km)", "worst_ms": "Worst (ms)"}
    hold(rows, "Demand", views.sheet("demands"), "name", **minutes, **target, **lengths)
    hold(
        rows,
        "Demand",
        views.sheet("Circuits"),
        "Demand",
        **{"Downtime at most (min a year)": "At most"},
    )
    words = {row["Demand"]: (row["Target is"], row["Limit is"]) for row in rows}
    assert (words["lost"], words["a"]) == (("Missed", "Missed"), ("–", "–"))
    assert (words["AKL-WLG"], words["NPE-WLG"]) == (("–", "Met"), ("Met", "–"))
    assert words == {
        row["Demand"]: tuple((row[key] or "–").capitalize() for key in ("Target is", "Limit is"))
        for row in views.sheet("Circuits")
    }
    for plan in filter(lambda plan: plan.hubs or plan.name == "AKL-WLG", views.design.demands):
        routes = views.page(f"/demands/{plan.name}").table("Routes")
        queried = views.query("demand-routes", demand=plan.name)
        queried = [row | {"role": row["role"].capitalize()} for row in queried]
        hold(routes, "Route", queried, "role", length_km="Length (km)")


@pytest.mark.parametrize("views", ["groomed", "year"], indirect=True)
def test_trunks_segments_hubs_and_parts(views):
    trunks = views.rows("trunks", "Trunks")
    figures = {"gbps": "Gb/s", "margin_db": "Thinnest margin (dB)", "working_km": "Working (km)"}
    hold(trunks, "Trunk", views.sheet("trunks"), "trunk", **figures)

    def numbered(records):
        return [one | {"key": f"{one['trunk']} {one['role']} {one['from']}"} for one in records]

    segments = [
        row | {"Key": f"{row['Trunk']} {row['Path'].lower()} {row['From']}"}
        for row in views.rows("segments", "Segments")
    ]
    queried = views.query("thinnest-margins", limit=1000)
    for records in (views.sheet("segments"), views.features("segment"), queried):
        hold(
            segments,
            "Key",
            numbered(records),
            "key",
            margin_db="Margin (dB)",
            length_km="Length (km)",
        )
    regenerated = Counter(
        {row["site"]: row["working_paths"] for row in views.query("regenerators")}
    )
    for row in views.rows("nodes", "Nodes with a ROADM"):
        assert shows(row["Working paths regenerated"], regenerated[row["Node"]])
    demands = {row["Demand"]: row for row in views.rows("demands", "Demands")}
    for hub in views.query("hubs"):
        assert all(hub["hub"] in demands[name]["Changes trunk at"] for name in hub["demands"])
    ends = {row["Trunk"]: {row["From"], row["To"]} for row in trunks}
    for plan in filter(lambda plan: plan.hubs, views.design.demands):
        ridden = views.page(f"/demands/{plan.name}").facts()["Trunk"].split(", then ")
        stops = [demands[plan.name]["Origin"], *plan.hubs, demands[plan.name]["Destination"]]
        assert [ends[trunk] for trunk in ridden] == [set(pair) for pair in pairwise(stops)]
        carriers = views.query("demand-carriers", demand=plan.name)
        assert {str(row["trunk"]) for row in carriers} == set(ridden)
    costs = Counter()
    for row in views.query("parts"):
        costs[row["kind"], row["part"]] += row["cost"]
    totals = views.api("/bom").json["totals"]
    assert costs == Counter({(t["kind"], t["part"]): t["cost"] for t in totals if t["part"]})


def test_compare_has_the_figures_of_each_designs_own_pages(samples, planner):
    ids = [samples[name].id for name in SAMPLES]
    rows = Page(planner.get("/compare", query_string={"design": ids}).text).sideways("Figures")
    for column, design in enumerate(ids):
        facts = Page(planner.get(f"/designs/{design}").text).facts()
        cost = next(text for label, text in facts.items() if label.startswith("Cost"))
        assert rows["Cost, to buy"][column].split()[0] == cost.split()[0]
        for compared, own in (
            ("Worst expected downtime (min a year)", "Expected downtime"),
            ("Downtime at most (min a year)", "Downtime at most"),
        ):
            assert f"worst {rows[compared][column].split()[0]} " in facts[own]


def test_a_plans_years(samples, planner):
    year = samples["year"]
    rows = Page(planner.get(f"/plans/{year.plan}").text).table("Years")
    figures = {"cost": "Order, at today's prices", "yearly_cost": "Running costs"}
    more = {"spend": "At that year's prices", "unrouted_gbps": "Gb/s not carried"}
    queried = fiberloom.query("spend-by-year", {"plan": year.plan}).rows
    hold(rows, "Design", queried, "design", **figures, **more, gbps="Gb/s carried")
    hold(rows[-1:], "Design", [fiberloom.design_json(year)], "id", **figures)
    facts = Page(planner.get(f"/designs/{year.id}").text).facts()
    assert shows(facts["Not carried"], queried[-1]["unrouted_gbps"])


def test_what_one_failure_loses(views):
    lost = {(row["kind"], row["name"]): row for row in views.api("/exposed").json}
    sheet = {(row["kind"], row["name"]): row["wavelengths"] for row in views.sheet("exposed")}
    assert sheet == {key: row["wavelengths"] for key, row in lost.items()}
    queried = {(row["kind"], row["name"]): row["wavelengths"] for row in views.query("exposure")}
    for feature in views.features("link", "node", "hut"):
        key = feature["kind"], feature["name"]
        assert feature["exposed_wavelengths"] == queried.get(key, 0)
    assert all(queried[key] == sheet[key] for key in queried.keys() & sheet.keys())


def test_the_cost_is_the_total_of_every_bill(views):
    facts = views.page().facts()
    cost = next(text for label, text in facts.items() if label.startswith("Cost"))
    summary, overview = dict(views.workbook["summary"]), dict(views.workbook["Overview"])
    bill, by_kind = views.page("/bom"), views.query("cost-by-kind")
    history = fiberloom.query("design-history", {"network": views.design.network}).rows
    for total in (
        views.api().json["cost"],
        views.api("/bom").json["cost"],
        views.api("/order").json["cost"],
        views.api("/one-page").json["purchases"],
        sum(row["cost"] for row in views.api("/one-page").json["buys"]),
        sum(row["cost"] for row in by_kind),
        sum(row["cost"] for row in views.features("node", "hut")),
        summary["cost"],
        overview["To buy"],
        views.workbook["To buy"][-1][-1],
        views.workbook["To buy by site"][-1][-1],
        *(row["cost"] for row in history if row["design"] == views.design.id),
        *(bill.total(title).replace(",", "") for title in ("By site", "The whole order")),
    ):
        assert shows(cost, total)
    units = Counter()
    for line in views.api("/bom").json["totals"]:
        units.update({(line["kind"], "bought"): line["new"]})
        units.update({(line["kind"], "reused"): line["reused"]})
    assert units == Counter({(r["kind"], n): r[n] for r in by_kind for n in ("bought", "reused")})
    at_one_site = views.page("/bom?site=Auckland")
    site = next(row for row in views.rows("sites", "Sites") if row["Site"] == "Auckland")
    assert at_one_site.total("By site") == site["Cost"]
    assert shows(
        site["Cost"], sum(r["cost"] for r in views.query("equipment-at-site", site="Auckland"))
    )
    if views.is_transparent:
        for yearly in (summary["yearly_cost"], views.api("/one-page").json["years"][0]["running"]):
            assert shows(facts["Yearly cost"], yearly)


def test_the_worst_downtime(views, cli):
    shown = views.page().facts()["Worst expected downtime"]
    assert shown.startswith("All year")
    of_one_page = next(r for r in views.api("/one-page").json["risks"] if r["kind"] == "downtime")
    worst = max(plan.expected_min for plan in views.design.demands if plan.routes)
    for minutes in (dict(views.workbook["summary"])["worst_expected_min"], of_one_page["minutes"]):
        assert minutes == pytest.approx(worst)
    assert shows(shown, worst)
    printed = cli("availability", views.design.id).stdout
    assert "Down all year: lost" in printed
    by_report = dict(views.workbook["summary"])["mean_downtime_min"]
    assert shows(printed.partition(", mean ")[2], by_report)
