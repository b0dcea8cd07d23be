"""The one page for whoever pays, of a plan or a design: to read, to print and to download."""

from dataclasses import replace

from flask import Blueprint, url_for
from flask.typing import ResponseReturnValue

from fiberloom.multiyear.reports import one_page
from fiberloom.multiyear.reports.one_page import OnePage, one_page_json
from web import loading
from web.report import one_page_html
from web.responses import attachment, respond
from web.urls import page_and_api
from web.views.designs import DESIGN
from web.views.plans import PLAN

blueprint = Blueprint("one_page", __name__)


@page_and_api(blueprint, f"{PLAN}/one-page")
def of_plan(plan: str) -> ResponseReturnValue:
    back, file = url_for("plans.plan", plan=plan), url_for(".plan_file", plan=plan)
    return _shown(_plans_page(plan), back, file)


@page_and_api(blueprint, f"{DESIGN}/one-page")
def of_design(design: str) -> ResponseReturnValue:
    back, file = url_for("designs.design", design=design), url_for(".design_file", design=design)
    return _shown(_designs_page(design), back, file)


@page_and_api(blueprint, f"{PLAN}/one-page.html")
def plan_file(plan: str) -> ResponseReturnValue:
    return _download(_plans_page(plan))


@page_and_api(blueprint, f"{DESIGN}/one-page.html")
def design_file(design: str) -> ResponseReturnValue:
    return _download(_designs_page(design))


def _plans_page(plan_id: str) -> OnePage:
    return one_page.of_plan(loading.plan_with_designs(plan_id))


def _designs_page(design_id: str) -> OnePage:
    summary, loaded = loading.plan(design_id)
    return one_page.of_design(loaded.network, replace(loaded.design, stale=summary.stale))


def _shown(page: OnePage, back: str, file: str) -> ResponseReturnValue:
    return respond(
        "one_page.html", as_json=lambda: one_page_json(page), page=page, back=back, file=file
    )


def _download(page: OnePage) -> ResponseReturnValue:
    return attachment(one_page_html(page).encode(), f"{page.id}-one-page.html")
