"""Redesigns at set times.

A schedule's folder is not offered here: it would let any planner read files on the server.
"""

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom_common.errors import InputError, NotFound
from web import formats
from web.access.guard import needs_plan_role, visitor
from web.forms.design import OPTION_NAMES, option_fields, options_in
from web.forms.form import Field, flag_in, submitted, text_in, whole_in
from web.responses import confirmation, done, refused, respond
from web.tables.links import to_job, to_network
from web.tables.table import Column, Table
from web.urls import page_and_api
from web.views.jobs import jobs_table

blueprint = Blueprint("schedules", __name__)

_TIME_FIELDS = (
    Field(
        "cron",
        "Cron expression",
        help="Minute, hour, day, month, weekday: 0 2 * * MON is Mondays at 02:00.",
        required=True,
    ),
    Field("timezone", "Time zone", help="Such as Europe/Berlin.", default="UTC"),
    Field("always", "Redesign even when nothing has changed", "checkbox"),
    Field("keep", "Designs to keep", "number", "Its older designs are pruned. Empty: all stay."),
)


@page_and_api(blueprint, "/schedules")
def schedules() -> ResponseReturnValue:
    columns = [
        Column("id", "Schedule", href=lambda name, _: url_for(".schedule", schedule=name)),
        Column("network", "Network", href=to_network, facet=True),
        Column("cron", "Cron"),
        Column("timezone", "Time zone"),
        Column("next_run", "Next run", formats.local_moment),
        Column("last_job", "Last job", href=to_job),
    ]
    rows = [
        {**fiberloom.schedule_json(one), "next_run": next(iter(one.next_runs), None)}
        for one in fiberloom.list_schedules()
    ]
    empty = "Nothing is scheduled. “New schedule” redesigns a network at set times."
    return respond("jobs/schedules.html", [Table("schedules", "Schedules", columns, rows, empty)])


@blueprint.get("/schedules/new")
@needs_plan_role
def new() -> ResponseReturnValue:
    return render_template("jobs/new.html", values=request.args, **_form())


@page_and_api(blueprint, "/schedules", "POST")
def add() -> ResponseReturnValue:
    values = submitted([*OPTION_NAMES, *(field.name for field in _TIME_FIELDS)])
    try:
        added = fiberloom.add_schedule(
            text_in(values, "network"),
            text_in(values, "cron"),
            text_in(values, "timezone", "UTC"),
            skip_unchanged=not flag_in(values, "always"),
            who=visitor().name,
            name=text_in(values, "name"),
            keep=whole_in(values, "keep"),
            **options_in(values),
        )
    except InputError as error:
        return refused(error, "jobs/new.html", values=values, **_form())
    page = url_for(".schedule", schedule=added.id)
    return done("The schedule is added.", page, fiberloom.schedule_json(added), 201)


@page_and_api(blueprint, "/schedules/<name:schedule>")
def schedule(schedule: str) -> ResponseReturnValue:
    found = _find(schedule)
    fired = [job for job in fiberloom.list_jobs(found.network) if job.schedule == schedule]
    return respond(
        "jobs/schedule.html",
        [jobs_table(fired, "It has not run yet.")],
        lambda: fiberloom.schedule_json(found),
        schedule=found,
    )


@page_and_api(blueprint, "/schedules/<name:schedule>/delete", "GET", "POST")
@needs_plan_role
def delete(schedule: str) -> ResponseReturnValue:
    if request.method != "POST":
        return confirmation(
            f"Delete {schedule}?",
            f"{_find(schedule).network} will no longer be redesigned at these times. "
            "Its jobs and designs stay.",
            url_for(".schedule", schedule=schedule),
        )
    submitted(())  # so that a field such as dry_run is refused, and not ignored
    removed = fiberloom.schedule_json(fiberloom.remove_schedule(schedule))
    return done("The schedule is deleted.", url_for(".schedules"), removed)


def _find(name: str) -> fiberloom.Schedule:
    for found in fiberloom.list_schedules():
        if found.id == name:
            return found
    raise NotFound(f"There is no schedule {name!r}.")


def _form() -> dict[str, object]:
    return {**option_fields(), "time_fields": _TIME_FIELDS}
