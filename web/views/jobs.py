"""Start a design as a job. Watch the job of a design or a plan converge, and cancel it."""

from collections.abc import Sequence
from dataclasses import asdict

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from design.reports.figures import leading_gap
from fiberloom_common.errors import InputError
from web import charts, formats
from web.access.guard import needs_plan_role, visitor
from web.forms.design import OPTION_NAMES, option_fields, options_in
from web.forms.form import submitted, text_in
from web.gone import is_stored, link_unless_gone
from web.responses import done, refused, respond
from web.tables.figures import not_carried_cells, not_carried_columns
from web.tables.links import to_design, to_job, to_network, to_plan
from web.tables.table import Column, Table, numbers
from web.uploaded import uploaded_file
from web.urls import page_and_api
from web.views.audit import findings_table

blueprint = Blueprint("jobs", __name__)
blueprint.add_app_template_global(is_stored)
blueprint.add_app_template_global(link_unless_gone)


@page_and_api(blueprint, "/jobs")
def jobs() -> ResponseReturnValue:
    found = fiberloom.list_jobs()
    running = not all(job.ended for job in found)
    return respond("jobs/list.html", [jobs_table(found)], running=running)


@blueprint.get("/jobs/new")
@needs_plan_role
def new() -> ResponseReturnValue:
    return render_template("jobs/new.html", values=request.args, **option_fields())


@page_and_api(blueprint, "/jobs", "POST")
def submit() -> ResponseReturnValue:
    values = submitted(OPTION_NAMES)
    try:
        network = text_in(values, "network")
        with uploaded_file("parts") as parts:
            job = fiberloom.submit_job(
                network,
                who=visitor().name,
                name=text_in(values, "name"),
                parts=parts,
                **options_in(values),
            )
    except InputError as error:
        return refused(error, "jobs/new.html", values=values, **option_fields())
    return done("", url_for(".job", job=job.id), fiberloom.job_json(job), 202)


@page_and_api(blueprint, "/jobs/<name:job>")
def job(job: str) -> ResponseReturnValue:
    found = fiberloom.show_job(job)
    gap = None
    if found.cost and found.lower_bound is not None:
        gap = 1 - found.lower_bound / found.cost
    gap, gap_note = leading_gap(gap, found.gap_of_value)
    new_findings = findings_table(found.network, found.new_findings)
    return respond(
        "jobs/job.html",
        [_log_table(found), _purchases_table(found), new_findings],
        lambda: fiberloom.job_json(found),
        job=found,
        gap=gap,
        gap_note=gap_note,
        plot=charts.convergence(found.trace, found.options.time_limit or 0, right=700),
    )


@page_and_api(blueprint, "/jobs/<name:job>/cancel", "POST")
def cancel(job: str) -> ResponseReturnValue:
    submitted(())  # so that a field such as dry_run is refused, and not ignored
    cancelled = fiberloom.cancel_job(job, who=visitor().name)
    return done("", url_for(".job", job=job), fiberloom.job_json(cancelled))


@blueprint.app_template_global()
def has_lost_its_result(job: fiberloom.Job) -> bool:
    """Return whether a job made a design or a plan that has since been deleted or pruned."""
    return job.status == "done" and not (job.skipped or job.design or job.plan)


def jobs_table(
    found: Sequence[fiberloom.Job], empty: str = "No job has run yet. “New design” starts one."
) -> Table:
    columns = [
        Column("id", "Job", href=to_job),
        Column("network", "Network", href=to_network, facet=True),
        Column("status", "Status", facet=True, badge=True),
        Column("protection", "Protection", formats.protection),
        *not_carried_columns(any(job.not_carried for job in found)),
        numbers("cost", "Cost"),
        numbers("new_finding_count", "New findings", optional=True),
        Column("design", "Design", href=to_design, note="result_note"),
        Column("who", "By"),
        Column("submitted", "Submitted", formats.moment),
        Column("kind", "Makes", str.capitalize, facet=True),
        Column("plan", "Plan", href=to_plan, optional=True),
    ]
    rows = [
        fiberloom.job_json(job)
        | {"protection": job.options.protection, "new_finding_count": len(job.new_findings) or None}
        | {"result_note": f"its {job.kind} is gone" if has_lost_its_result(job) else None}
        | dict(not_carried_cells(job.not_carried, job.not_carried_gbps))
        for job in found
    ]
    return Table("jobs", "Jobs", columns, rows, empty)


def _log_table(job: fiberloom.Job) -> Table:
    columns = [Column("time", "Time", formats.clock), Column("text", "Event")]
    return Table("log", "Log", columns, [asdict(line) for line in job.log], "Nothing yet.")


def _purchases_table(job: fiberloom.Job) -> Table:
    columns = [
        Column("kind", "Equipment", formats.component),
        Column("part", "Part", optional=True),
        numbers("size", "Size"),
        numbers("quantity", "Quantity"),
        numbers("beyond_previous", "Beyond the previous design"),
        numbers("cost", "Cost"),
    ]
    rows = [asdict(purchase) for purchase in job.difference.to_buy] if job.difference else []
    return Table("to_buy", "To buy", columns, rows, "Nothing needs to be bought.")
