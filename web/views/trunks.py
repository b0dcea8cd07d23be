"""A transparent design's trunks, segments and nodes."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from design.technology.transparent.labels import GBPS
from fiberloom_common.errors import NotFound
from web import loading
from web.optics import path_plots
from web.responses import respond
from web.tables import trunks as tables
from web.urls import page_and_api
from web.views.designs import DESIGN

blueprint = Blueprint("trunks", __name__)


@page_and_api(blueprint, f"{DESIGN}/trunks")
def trunks(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    note = "A trunk carries demands between the same two nodes. Open one for its OSNR by span."
    return respond("designs/table.html", [tables.trunks_table(plan)], summary=summary, note=note)


@page_and_api(blueprint, f"{DESIGN}/trunks/<int:number>")
def trunk(design: str, number: int) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    if not 1 <= number <= (last := len(plan.design.trunks)):
        raise NotFound(f"Design {design} has no trunk {number}: it has {last:,}, counted from 1.")
    found, legs = plan.design.trunks[number - 1], plan.legs_of(number)
    routes = tables.paths_table(plan, number)
    return respond(
        "designs/trunk.html",
        [
            tables.segments_table(plan, legs),
            tables.spans_table(plan, legs),
            routes,
            tables.cards_table(plan, legs),
        ],
        summary=summary,
        number=number,
        trunk=found,
        gbps=GBPS.total(plan.network, found.demands),
        plots=path_plots(plan.network.catalog, legs),
        focus=plan.paths_of_trunk(number),
    )


@page_and_api(blueprint, f"{DESIGN}/segments")
def segments(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    table = tables.segments_table(plan, sorted(plan.legs, key=lambda leg: leg.segment.margin_db))
    note = (
        "Light crosses a segment without turning electrical. The thinnest margins come first: each "
        "is the OSNR to spare, on top of the catalog's safety margin of "
        f"{plan.network.catalog.margin_db:g} dB."
    )
    return respond("designs/table.html", [table], summary=summary, note=note)


@page_and_api(blueprint, f"{DESIGN}/nodes")
def nodes(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    return respond("designs/table.html", [tables.nodes_table(plan)], summary=summary)
