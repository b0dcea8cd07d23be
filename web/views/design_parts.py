"""A design's demands, links and bill of materials."""

from dataclasses import asdict
from itertools import groupby
from operator import attrgetter

from flask import Blueprint
from flask.typing import ResponseReturnValue

import fiberloom
from availability.summary.wording import AT_MOST, EXPECTED, downtime_note
from availability.units import in_minutes
from design.reports.limits import is_latency_met, ms_text, verdict, worst_ms
from design.reports.systems import sites_along
from design.technology.transparent.reports.spectrum import carriers_on
from fiberloom_common.errors import NotFound
from fiberloom_common.rounding import rounded_up
from inventory.items import find_item
from web import formats, loading
from web.optics import path_plots, spectrum
from web.responses import respond
from web.tables import design as design_tables
from web.tables.links import to_planned
from web.tables.table import Column, Table, numbers
from web.tables.trunks import carriers_table, segments_table
from web.urls import page_and_api
from web.views.designs import DESIGN

blueprint = Blueprint("design_parts", __name__)


@page_and_api(blueprint, f"{DESIGN}/demands")
def demands(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    table = design_tables.demands_table(plan, plan.design.demands)
    return respond("designs/table.html", [table], summary=summary)


@page_and_api(blueprint, f"{DESIGN}/demands/<name:name>")
def demand(design: str, name: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    found = find_item(plan.network, "demand", name)
    planned = plan.demands[name]
    risks = (risk for risk in plan.risks if name in risk.demands)
    legs = plan.legs_carrying(name)
    tables = [design_tables.routes_table(plan, planned), design_tables.exposed_table(plan, risks)]
    return respond(
        "designs/demand.html",
        [*tables, segments_table(plan, legs)],
        summary=summary,
        demand=found,
        in_inventory=name in loading.inventory(summary.network).network.demands,
        planned=planned,
        limits=_limits(plan.network.demands[name], planned),
        target=verdict(planned.target_met),
        caveat=plan.caveats.of(planned),
        downtime=_downtime(planned),
        downtime_note=downtime_note(plan.design),
        trunks=plan.trunks.get(name, ()),
        plots={
            f"trunk {trunk} {role}" if planned.hubs else role: plot
            for trunk, of_trunk in groupby(legs, attrgetter("trunk"))
            for role, plot in path_plots(plan.network.catalog, list(of_trunk)).items()
        },
        focus=plan.paths(name),
    )


@page_and_api(blueprint, f"{DESIGN}/links")
def links(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    return respond("designs/table.html", [design_tables.links_table(plan)], summary=summary)


@page_and_api(blueprint, f"{DESIGN}/links/<name:name>")
def link(design: str, name: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    found = find_item(plan.network, "link", name)
    lines = plan.link_lines.get(name, [])
    crossing = [d for d in plan.design.demands if any(name in route.working for route in d.routes)]
    held = sorted(carriers_on(plan.legs, name), key=lambda one: (one.pair, one.slot))
    tables = [
        design_tables.bom_table(plan, lines, "Equipment"),
        design_tables.demands_table(plan, crossing, "Demands that work over it"),
        _detours_table(design, plan.links.get(name)),
        design_tables.systems_table(plan, name, "Systems that cross it"),
        carriers_table(plan, held),
    ]
    return respond(
        "designs/link.html",
        tables,
        summary=summary,
        link=found,
        in_inventory=name in loading.inventory(summary.network).network.links,
        lit=plan.links.get(name),
        systems=[sites_along(plan.network, s) for s in plan.design.systems if name in s.links],
        spectrum=spectrum(held),
        slots=plan.network.catalog.slots_per_pair,
        record=plan.link_records.get(name),
    )


@page_and_api(blueprint, f"{DESIGN}/systems")
def systems(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    return respond("designs/table.html", [design_tables.systems_table(plan)], summary=summary)


@page_and_api(blueprint, f"{DESIGN}/systems/<int:number>")
def system(design: str, number: int) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    if not 1 <= number <= (last := len(plan.design.systems)):
        raise NotFound(f"Design {design} has no system {number}: it has {last:,}, counted from 1.")
    found = plan.design.systems[number - 1]
    sites = sites_along(plan.network, found)
    columns = [
        Column("site", "Site"),
        Column("site_kind", "Kind of site", str.capitalize),
        design_tables.role_column(plan),
        numbers("km", "At (km)"),
    ]
    return respond(
        "designs/system.html",
        [Table("sites", "Sites on the way", columns, list(map(asdict, sites)))],
        summary=summary,
        number=number,
        system=found,
        sites=sites,
        focus={"working": found.links},
    )


@page_and_api(blueprint, f"{DESIGN}/sites")
def sites(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    return respond("designs/table.html", [design_tables.sites_table(plan)], summary=summary)


@page_and_api(blueprint, f"{DESIGN}/room")
def room(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    note = "What the parts that must be bought take at each site. Shelves are not counted."
    table = design_tables.room_table(plan)
    return respond("designs/table.html", [table], summary=summary, note=note)


@page_and_api(blueprint, f"{DESIGN}/junctions")
def junctions(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    note = (
        "Three or more links meet at each of these nodes, and it has no traffic of its own. "
        "Where light passes, each row is one system's fiber pairs, patched from link to link."
    )
    table = design_tables.junctions_table(plan)
    return respond("designs/table.html", [table], summary=summary, note=note)


@page_and_api(blueprint, f"{DESIGN}/exposed")
def exposed(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    note = "Each of these alone breaks every path of some demand. A demand's own ends are left out."
    table = design_tables.exposed_table(plan, plan.risks)
    return respond("designs/table.html", [table], summary=summary, note=note)


@page_and_api(blueprint, f"{DESIGN}/bom")
def bom(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    tables = [design_tables.bom_table(plan, plan.bom.lines), design_tables.order_table(plan)]
    return respond(
        "designs/bom.html", tables, lambda: fiberloom.bom_json(plan.bom), summary=summary
    )


def _downtime(planned: fiberloom.DemandPlan) -> list[tuple[str, str]]:
    at_most = planned.downtime_high_min if planned.at_most_min is None else planned.at_most_min
    minutes = {
        EXPECTED: planned.expected_min,
        AT_MOST: at_most and rounded_up(at_most, decimals=1),
        "Birkan and Kennington's approximation": in_minutes(planned.unavailability),
    }
    if not planned.is_carried:
        return [("Downtime", "All year: it is not carried")]
    return [(label, f"{x:,.1f} min a year") for label, x in minutes.items() if x is not None]


def _limits(demand: fiberloom.Demand, planned: fiberloom.DemandPlan) -> list[tuple[str, str]]:
    ms, limit_ms, limit_km = worst_ms(planned), demand.max_latency_ms, planned.max_km
    kept = verdict(is_latency_met(demand, planned))
    facts = {
        "Own protection setting": demand.protection and formats.protection(demand.protection),
        "Worst latency": ms and ms_text(ms),
        "Latency limit": limit_ms and ", ".join(filter(None, [f"{limit_ms:,g} ms", kept])),
        "Longest path allowed": limit_km and f"{formats.number(limit_km)} km",
        "Avoids": ", ".join(demand.avoid),
    }
    return [(label, str(text)) for label, text in facts.items() if text]


def _detours_table(design: str, lit: fiberloom.LinkPlan | None) -> Table:
    columns = [
        Column("path", "Links", href=to_planned(design, "link")),
        numbers("wavelengths", "Wavelengths"),
        Column("around", "Around", href=to_planned(design, "link"), optional=True),
    ]
    rows = [asdict(detour) for detour in lit.backups] if lit else []
    return Table("detours", "Detours when it fails", columns, rows)
