"""Designs as a whole: the list, the overview, downloads, commissioning and deleting."""

from dataclasses import asdict, replace

from flask import Blueprint, jsonify, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom.api.designs.export import exported_design
from fiberloom.api.designs.gnpy_export import gnpy_archive
from fiberloom_common.errors import InputError
from web import formats, loading
from web.access.guard import needs_plan_role, visitor
from web.forms.form import flag_in, number_in, submitted
from web.overview import overview
from web.report import report_html
from web.responses import attachment, confirmation, done, respond
from web.tables.design import costs_table, demands_table, exposed_table
from web.tables.inventory import designs_table
from web.urls import page_and_api

blueprint = Blueprint("designs", __name__)

DESIGN = "/designs/<name:design>"
_DOWNTIME_COLUMNS = ("at_most_min", "minutes_per_year")


@page_and_api(blueprint, "/designs")
def designs() -> ResponseReturnValue:
    table = designs_table(fiberloom.designs())
    return respond("designs/list.html", [table])


@page_and_api(blueprint, DESIGN)
def design(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    shown = replace(plan.design, stale=summary.stale)
    short = demands_table(plan, shown.short, "Demands short of what was asked for")
    # With one figure of downtime and not three, there is room to read why each is short.
    columns = [
        replace(c, on_page=False) if c.key in _DOWNTIME_COLUMNS else c for c in short.columns
    ]
    short = replace(short, columns=columns)
    return respond(
        "designs/design.html",
        [costs_table(shown), short, exposed_table(plan, plan.main_risks)],
        lambda: fiberloom.design_json(shown),
        summary=summary,
        **overview(plan.network, shown, plan.legs),
    )


@page_and_api(blueprint, f"{DESIGN}/export.<any(html,xlsx,geojson,json):suffix>")
def export(design: str, suffix: str) -> ResponseReturnValue:
    content = (
        report_html(design).encode() if suffix == "html" else exported_design(design, f".{suffix}")
    )
    return attachment(content, f"{design}.{suffix}")


@page_and_api(blueprint, f"{DESIGN}/gnpy.zip")
def gnpy(design: str) -> ResponseReturnValue:
    return attachment(gnpy_archive(design), f"{design}-gnpy.zip")


@blueprint.post("/api/networks/<name:network>/evaluate")
@needs_plan_role
def evaluate(network: str) -> ResponseReturnValue:
    values = submitted(["routes", "survive", "max_stretch"])
    if not isinstance(routes := values.get("routes"), dict):  # text would name a server's file
        raise InputError("routes must be an object in the shape of a design's JSON.")
    survive, stretch = values.get("survive"), number_in(values, "max_stretch")
    made = fiberloom.evaluate(network, routes, survive=survive, max_stretch=stretch)
    return jsonify(fiberloom.design_json(made)), 201


@page_and_api(blueprint, f"{DESIGN}/commission", "GET", "POST")
@needs_plan_role
def commission(design: str) -> ResponseReturnValue:
    summary = loading.design_summary(design)
    page = url_for("designs.design", design=design)
    if summary.plan:
        page = url_for("plans.plan", plan=summary.plan)
    if request.method != "POST":
        trial = fiberloom.commission(design, dry_run=True)
        harmed = formats.count(len(trial.losses), "circuit")
        growth = (
            f" Its growth is added too, as {formats.count(len(trial.demands_added), 'demand')}."
        )
        return confirmation(
            f"Commission {design}?",
            f"Its equipment is added to the inventory of {summary.network} as installed, and its "
            "routes become the ones in service. Later designs reuse that equipment, and count only "
            f"what must be bought.{growth if trial.demands_added else ''}",
            page,
            "Commission",
            warning=f"It would drop or weaken {harmed}." if trial.losses else None,
            also=trial.warnings,
        )
    dry_run = flag_in(submitted(["dry_run"]), "dry_run")
    result = fiberloom.commission(design, who=visitor().name, dry_run=dry_run)
    message = f"Commissioned: {formats.count(result.added, 'unit')} of equipment are now installed."
    message = "Nothing was changed." if dry_run else message
    return done(message, page, asdict(result), warnings=result.warnings)


@page_and_api(blueprint, f"{DESIGN}/delete", "GET", "POST")
@needs_plan_role
def delete(design: str) -> ResponseReturnValue:
    if request.method != "POST":
        live = loading.design_summary(design).live
        warning = (
            "It is commissioned, and the only record of the routes in service. "
            "The installed equipment stays. "
        )
        return confirmation(
            f"Delete the design {design}?",
            (warning if live else "") + "Its availability results go too. It cannot be undone.",
            url_for(".design", design=design),
            hidden={"force": "true" if live else "false"},
        )
    fiberloom.delete_design(design, force=flag_in(submitted(["force"]), "force"))
    return done(f"Deleted {design}.", url_for(".designs"), {"deleted": design})
