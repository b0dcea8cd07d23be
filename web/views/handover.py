"""What a design hands over, as pages to print: the order, site sheets and the work order."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

import fiberloom
from design.reports.work_order.model import WORK_COLUMNS
from fiberloom.api.designs.handover import chosen_sheets, order_of
from web import loading
from web.forms.form import flag_in
from web.responses import csv_download, respond, wants_csv
from web.tables.handover import order_tables
from web.urls import is_api, page_and_api
from web.views.designs import DESIGN

blueprint = Blueprint("handover", __name__)


@page_and_api(blueprint, f"{DESIGN}/order")
def order(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    found = order_of(plan.network, plan.design)
    return respond(
        "designs/order.html",
        order_tables(found.lines, found.currency, design)[::-1],
        lambda: fiberloom.order_json(found),
        summary=summary,
        design=plan.design,
        order=found,
    )


@page_and_api(blueprint, f"{DESIGN}/site-sheets")
def site_sheets(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    site, to_buy = request.args.get("site") or None, flag_in(request.args, "to_buy")
    sheets = chosen_sheets(plan.network, plan.design, site, to_buy)
    return respond(
        "designs/site_sheets.html",
        as_json=lambda: [fiberloom.site_sheet_json(sheet) for sheet in sheets],
        summary=summary,
        design=plan.design,
        sheets=sheets,
        sites=dict.fromkeys(item.site for item in plan.design.equipment),
    )


@page_and_api(blueprint, f"{DESIGN}/work-order")
def work_order(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    work = fiberloom.work_order(design)
    if is_api() and wants_csv():
        return csv_download("work-order", WORK_COLUMNS, work.rows())
    return respond(
        "designs/work_order.html",
        as_json=lambda: fiberloom.work_order_json(work),
        summary=summary,
        design=plan.design,
        work=work,
    )
