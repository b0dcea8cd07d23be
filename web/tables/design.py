"""The tables of a design, for its pages and its report."""

from collections.abc import Iterable
from dataclasses import asdict, replace

from design.model import DemandPlan, Design
from design.reports.bom import BOM_COLUMNS, BomLine
from design.reports.figures import cost_by_kind
from design.reports.junctions import junction_records
from design.reports.limits import verdict
from design.reports.order import price_text
from design.reports.systems import role_names
from design.technology.transparent.labels import GBPS
from fiberloom.api.designs.sheets import (
    demand_record,
    risk_record,
    room_records,
    site_records,
    system_records,
)
from inventory.resilience.risks import Risk
from web import formats
from web.loading import Plan
from web.tables.links import Href, failing_url, planned_url, to_planned, to_system, to_trunk
from web.tables.table import Column, Row, Table, numbers

EQUIPMENT = Column("kind", "Equipment", formats.component, facet=True)
_PART = Column("part", "Part", facet=True, optional=True)
_SUMMED_COST = Column("cost", "Cost", price_text, numeric=True, summed=True)


def role_column(plan: Plan) -> Column:
    return Column("role", "Role", role_names(plan.design).__getitem__, facet=True)


def _if_it_applies(plan: Plan, column: Column) -> Column:
    """Return a column that pages leave out if it says nothing of the design's technology."""
    return replace(column, on_page=column.key not in plan.technology.labels.hidden_columns)


def _amounts(plan: Plan) -> list[Column]:
    counts = [numbers("new", "To buy"), numbers("reused", "Reused"), _SUMMED_COST]
    return [_if_it_applies(plan, numbers("size", "Size")), *counts]


def _loads(plan: Plan) -> list[Column]:
    labels = plan.technology.labels
    return [
        numbers("working", labels.working),
        numbers("spare", labels.spare),
        numbers("reach_km", f"{labels.reach} (km)"),
    ]


def costs_table(design: Design) -> Table:
    columns = [EQUIPMENT, numbers("cost", "Cost"), numbers("share", "Share", formats.percent)]
    rows = [
        {"kind": kind, "cost": cost, "share": cost / design.cost if design.cost else 0}
        for kind, cost in sorted(cost_by_kind(design).items(), key=lambda pair: -pair[1])
    ]
    return Table("costs", "Cost by kind" + " of equipment" * (not design.fiber), columns, rows)


def demands_table(plan: Plan, demands: Iterable[DemandPlan], title: str = "Demands") -> Table:
    def row(planned: DemandPlan) -> Row:
        record = demand_record(plan.network, planned, plan.caveats)
        return record | {
            "minutes_per_year": record["downtime_min"],
            "target": verdict(record["target_met"]),
            "limit_ms": record["max_latency_ms"],  # whose own column must keep its place
            "limit": verdict(record["latency_met"]),
            "moved_because": planned.moved_because,
            "trunk": next(iter(plan.trunks.get(planned.name, ())), None),
        }

    columns = [
        Column("name", "Demand", href=to_planned(plan.design.id, "demand")),
        Column("origin", "Origin", facet=True),
        Column("destination", "Destination", facet=True),
        _if_it_applies(plan, numbers("wavelengths", "Wavelengths")),
        _if_it_applies(plan, numbers("gbps", "Gb/s")),
        Column("status", "Status", facet=True, badge=True, note="exposure"),
        numbers("expected_min", "Expected down (min a year)", formats.tenths, optional=True),
        numbers("at_most_min", "At most", formats.tenths_up, optional=True),
        numbers("max_downtime_min", "Target (min a year)", optional=True),
        Column("target", "Target is", facet=True, badge=True, optional=True),
        numbers("limit_ms", "Limit (ms)", optional=True),
        Column("limit", "Limit is", facet=True, badge=True, optional=True),
        numbers(
            "minutes_per_year",
            "Birkan and Kennington's approximation",
            formats.tenths,
            optional=True,
        ),
        Column("reason", "Short because", optional=True),
        Column("exposure", "Exposure", on_page=False),
        numbers("exposed_km", "Exposed (km)"),
        Column(
            "protection", "Own protection setting", formats.protection, facet=True, optional=True
        ),
        numbers("working_km", "Working (km)"),
        numbers("backup_km", "Backup (km)", optional=True),
        numbers("worst_ms", "Worst (ms)", formats.number_up),
        Column("max_latency_ms", "Limit (ms)", numeric=True, on_page=False),
        Column("breaches", "Breaches", on_page=False),
        _if_it_applies(plan, Column("trunk", "Trunk", href=to_trunk(plan.design.id))),
        Column("hubs", "Changes trunk at", optional=True),
        Column("moved_because", "Moved because", optional=True),
        Column("carried", "Carried", on_page=False),
    ]
    rows = list(map(row, demands))
    return Table("demands", title, columns, rows, "None.", leads=lambda row: not row["carried"])


def routes_table(plan: Plan, demand: DemandPlan) -> Table:
    origin = plan.network.demands[demand.name].origin
    rows: list[Row] = [
        {
            "role": role,
            "wavelengths": route.wavelengths,
            "links": path,
            "nodes": plan.network.nodes_along(origin, path),
            "length_km": km,
            "latency_ms": ms,
            "regenerators": plan.regenerators_of(demand.name, role),
        }
        for route in demand.routes
        for role, path, km, ms in (
            ("working", route.working, route.working_km, route.working_ms),
            ("backup", route.backup, route.backup_km, route.backup_ms),
        )
        if path
    ]
    return table_of_routes(plan, rows)


def table_of_routes(plan: Plan, rows: list[Row]) -> Table:
    """Return the table of the paths of one demand or one trunk."""
    columns = [
        Column("role", "Route", str.capitalize),
        _if_it_applies(plan, numbers("wavelengths", "Wavelengths")),
        numbers("length_km", "Length (km)"),
        Column("links", "Links", href=to_planned(plan.design.id, "link")),
        Column("nodes", "Nodes"),
        numbers("latency_ms", "Latency (ms)", formats.number_up),
        _if_it_applies(plan, Column("regenerators", "Regenerated at")),
    ]
    return Table("routes", "Routes", columns, rows, "It has no route.")


def links_table(plan: Plan) -> Table:
    rows = [
        plan.link_records[lit.name]
        | {
            "source": plan.network.links[lit.name].source,
            "target": plan.network.links[lit.name].target,
            "amplifier_huts": len(lit.amplifier_huts),
            "regenerator_huts": len(lit.regenerator_huts),
        }
        for lit in plan.design.links
    ]
    columns = [
        Column("name", "Link", href=to_planned(plan.design.id, "link")),
        Column("source", "From", facet=True),
        Column("target", "To", facet=True),
        numbers("length_km", "Length (km)"),
        *_loads(plan),
        numbers("amplifier_huts", "Amplifier huts"),
        numbers("regenerator_huts", "Regenerator huts"),
        numbers("cost", plan.technology.labels.link_cost),
        numbers("pairs_lit", "Pairs lit"),
        numbers("fiber_pairs", "Of pairs", optional=True),
    ]
    return Table("links", "Lit links", columns, rows, "No link is lit, since nothing is routed.")


def systems_table(plan: Plan, link: str | None = None, title: str = "Systems") -> Table:
    """All, or those that cross a link."""
    rows = [
        record | {key: len(record[key]) for key in ("amplifier_sites", "regenerator_sites")}
        for record in system_records(plan.network, plan.design)
        if link is None or link in record["links"]
    ]
    columns = [
        Column("system", "System", href=to_system(plan.design.id)),
        Column("from", "From", facet=True),
        Column("to", "To", facet=True),
        numbers("length_km", "Length (km)"),
        *_loads(plan),
        numbers("amplifier_sites", "Amplifier sites"),
        numbers("regenerator_sites", "Regenerator sites"),
        Column("passed_through", "Passes"),
        Column("links", "Links", href=to_planned(plan.design.id, "link")),
    ]
    return Table("systems", title, columns, rows, "Nothing is lit, since nothing is routed.")


def sites_table(plan: Plan) -> Table:
    columns = [*_site_columns(plan.design.id), role_column(plan), _SUMMED_COST]
    return Table("sites", "Sites", columns, site_records(plan.network, plan.design))


def room_table(plan: Plan) -> Table:
    columns = [
        *_site_columns(plan.design.id),
        numbers("rack_units", "Adds (RU)"),
        numbers("free_rack_units", "Free (RU)", optional=True),
        numbers("watts", "Adds (W)"),
        numbers("free_watts", "Free (W)", optional=True),
        Column("is_over", "Over its room or power", lambda over: "Yes" if over else "No"),
    ]
    rows = sorted(room_records(plan.design), key=lambda row: not row["is_over"])
    return Table("room", "Room and power for the new parts", columns, rows, "It buys no parts.")


def junctions_table(plan: Plan) -> Table:
    design = plan.design.id
    columns = [
        Column("junction", "Junction", href=lambda name, _: planned_url(design, "node", name)),
        role_column(plan),
        Column("light", "Light", facet=True),
        Column("links", "Links", href=to_planned(design, "link")),
        numbers("fiber_pairs", "Fiber pairs"),
        Column("system", "System", href=to_system(design)),
    ]
    rows = list(junction_records(plan.network, plan.design))
    empty = "Light reaches no junction that is without traffic of its own."
    return Table("junctions", "Junctions", columns, rows, empty)


def exposed_table(plan: Plan, risks: Iterable[Risk], title: str = "Exposed") -> Table:
    design = plan.design.id
    columns = [
        Column("what", "One failure of", href=lambda _, row: failing_url(design, row)),
        *risk_columns(to_planned(design, "demand"), to_planned(design, "link")),
    ]
    place = [column.key for column in columns].index("wavelengths")
    columns[place : place + 1] = [
        _if_it_applies(plan, columns[place]),
        _if_it_applies(plan, numbers("gbps", "Gb/s lost")),
    ]
    rows = [risk_record(risk) | {"gbps": GBPS.total(plan.network, risk.demands)} for risk in risks]
    empty = "No single failure loses a routed demand, except that of one of its end nodes."
    return Table("exposed", title, columns, rows, empty)


def risk_columns(to_demand: Href, to_link: Href) -> list[Column]:
    return [
        Column("kind", "Kind", on_page=False),
        Column("name", "Name", on_page=False),
        numbers("km", "Length (km)"),
        numbers("wavelengths", "Wavelengths lost"),
        Column("demands", "Demands lost", href=to_demand),
        Column("links", "Links", href=to_link),
        Column("flag", "Flag", on_page=False),
        Column("remedy", "Remedy"),
    ]


def _site_columns(design: str) -> list[Column]:
    return [
        Column("site", "Site", href=lambda site, row: planned_url(design, row["site_kind"], site)),
        Column("site_kind", "Kind of site", str.capitalize, facet=True),
    ]


def bom_table(plan: Plan, lines: Iterable[BomLine], title: str = "By site") -> Table:
    design = plan.design.id
    columns = [
        *_site_columns(design),
        Column("link", "Link", href=to_planned(design, "link"), facet=True),
        EQUIPMENT,
        *_amounts(plan),
        role_column(plan),
        _PART,
    ]
    rows = [
        {key: getattr(line, key) for key in BOM_COLUMNS}
        | {"role": None if line.site_kind == "link" else plan.roles[line.site_kind, line.site]}
        for line in lines
    ]
    return Table("bom", title, columns, rows, "No equipment is needed.")


def order_table(plan: Plan) -> Table:
    rows = [asdict(total) for total in plan.bom.totals]
    columns = [EQUIPMENT, *_amounts(plan), _PART]
    return Table("totals", "The whole order", columns, rows, "Nothing to order.")
