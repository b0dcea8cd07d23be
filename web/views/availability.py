"""A design's downtime, its causes, and what given failures do."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests

import fiberloom
from availability.diagnosis.causes import find_causes
from availability.diagnosis.whatif import FATES, ORDER, replay
from availability.methods.assess import assess
from availability.methods.assessment import AssessmentRequest
from availability.summary.unrated import not_counted
from availability.summary.wording import CONTENTION_WORDS, downtime_note, left_out_of
from fiberloom_common.errors import InputError, NotFound, require_choice
from inventory.custom import MARK
from inventory.items import custom_headers, find_item, group_links
from inventory.model import EQUIPMENT_KINDS
from inventory.report import listed
from web import formats, loading
from web.forms.form import submitted, text_in, whole_in
from web.responses import done, refused, respond
from web.tables.downtime import (
    METHODS,
    RULES,
    downtime_plot,
    downtime_table,
    report_table,
    stored_figure,
)
from web.tables.links import to_planned
from web.tables.notice import FIELD_LABELS, groups_table, notice_table
from web.tables.table import Column, Table, numbers
from web.urls import is_api, page_and_api
from web.views.designs import DESIGN

blueprint = Blueprint("availability", __name__)

_SETTINGS = ("method", "series", "seed", "contention")
_KINDS = formats.COMPONENTS | {"hut": "Hut", "srlg": "Risk group", "roadm": "ROADM"}
_KINDS |= {kind: about.label for kind, about in EQUIPMENT_KINDS.items()}
_KINDS["grooming"] = "Grooming switch"
_computing = threading.Lock()


@page_and_api(blueprint, f"{DESIGN}/availability")
def downtime(design: str) -> ResponseReturnValue:
    """The page and its table show what is stored; the API, like the command, computes."""
    summary, plan = loading.plan(design)
    method = request.args.get("method", "report" if is_api() else "")
    if method or is_api():
        require_choice("method", method, METHODS)
    if is_api() and "table" not in request.args:
        computed = _assessed(plan, AssessmentRequest(**_settings(request.args)))
        table = downtime_table(plan, computed)
        return respond("", [table], lambda: fiberloom.availability_json(computed))
    result, contention = None, request.args.get("contention") or None
    if method in ("", "report"):
        tables = [report_table(plan) if method else downtime_table(plan)]
    else:
        AssessmentRequest(method, contention=contention)
        stored = (one for one in fiberloom.stored_availability(design) if one.method == method)
        result = next((one for one in stored if contention in (None, one.contention)), None)
        if is_api() and not result:
            raise NotFound(
                f"No {method} result is stored for {design}. POST to this address first."
            )
        tables = [downtime_table(plan, result)] if result else []
    rules = RULES.get(method, ())
    contention = result.contention if result else contention or next(iter(rules), None)
    note = METHODS[method][1] if method else downtime_note(plan.design)
    if method and (caveat := left_out_of(plan.design.demands)):
        note = f"{note} The design's figures are given {caveat}."
    return respond(
        "designs/availability.html",
        tables,
        summary=summary,
        method=method,
        methods=METHODS,
        rules=rules,
        contention=contention,
        note=f"{note} {CONTENTION_WORDS[contention]}" if contention else note,
        result=result,
        warnings=result.warnings if result else not_counted(plan.network, plan.design),
        plot=downtime_plot(tables[0], by_the_method=bool(method)) if tables else None,
    )


@page_and_api(blueprint, f"{DESIGN}/availability", "POST")
def compute(design: str) -> ResponseReturnValue:
    settings = _settings(submitted(_SETTINGS))
    with _one_at_a_time(settings["method"]):
        result = fiberloom.availability(design, **settings)
    page = url_for(".downtime", design=design, method=result.method, contention=result.contention)
    return done("", page, fiberloom.availability_json(result))


@page_and_api(blueprint, f"{DESIGN}/demands/<name:name>/causes")
def causes(design: str, name: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    find_item(plan.network, "demand", name)
    found = _causes(plan, name)
    columns = [
        Column("kind", "Component", _KINDS.__getitem__, facet=True),
        Column("name", "Where"),
        Column("role", "Role", str.capitalize, facet=True),
        numbers("share", "Share of the downtime", formats.percent),
    ]
    title = f"Why {name} is down"
    table = Table("causes", title, columns, list(map(asdict, found)), "It has no route.")
    note = "A rival is a failure elsewhere that makes other demands claim this one's spare."
    note = " ".join([note, *not_counted(plan.network, plan.design, [name])])
    return respond("designs/table.html", [table], summary=summary, note=note)


@page_and_api(blueprint, f"{DESIGN}/whatif")
def whatif(design: str) -> ResponseReturnValue:
    summary, plan = loading.plan(design)
    fail = [name.strip() for name in request.args.getlist("fail") if name.strip()]
    by = request.args.get("by") or None
    network = plan.network
    choices = [*network.links, *network.nodes, *group_links(network), *network.huts]
    form = {"summary": summary, "fail": fail, "choices": choices}
    try:
        if summary.stale:
            result = fiberloom.whatif(design, fail, by)
        else:
            result = replay(network, plan.design, fail, by=by)
    except InputError as error:
        fields = _fields(custom_headers(network.demands.values()))
        return refused(error, "designs/whatif.html", fields=fields, by=by, **form)
    columns = [
        Column("name", "Demand", href=to_planned(design, "demand")),
        Column("status", "Fate", facet=True, badge=True),
        numbers("wavelengths", "Wavelengths"),
        numbers("wavelengths_lost", "Lost"),
        Column("reason", "Why"),
        Column("exposed_because", "Exposed because", facet=True, optional=True, note="cuts"),
        Column("exposed_to", "Lost by one more cut of", on_page=False),
    ]
    fates = sorted(result.demands, key=lambda d: -FATES.index(d.status))
    rows = [asdict(d) | {"exposed_to": [*d.exposed_to], "cuts": _cuts(d.exposed_to)} for d in fates]
    failed = ", ".join(f"{item.kind} {item.name}" for item in result.failed) or "nothing"
    tables = [
        Table("fates", f"What if {failed} fails", columns, rows, "The network has no demands."),
        notice_table(result),
        *([groups_table(result, result.by)] if result.by else []),
    ]
    return respond(
        "designs/whatif.html",
        tables,
        lambda: fiberloom.whatif_json(result),
        **form,
        fields=_fields(result.custom_headers),
        by=result.by,
        failed=result.failed,
        note=f"Where there is not enough shared spare for all, it goes to {ORDER}. An exposed "
        "demand is up, but one more cut would now lose it.",
    )


def _fields(headers: Sequence[str]) -> dict[str, str]:
    """Return the label of each field by which a notice can be grouped, the custom ones first."""
    return {MARK + header: header for header in headers} | FIELD_LABELS


def _cuts(links: Sequence[str]) -> str | None:
    return f"A cut of any of these would lose it: {listed([*links])}." if links else None


@lru_cache(4)
def _assessed(plan: loading.Plan, asked: AssessmentRequest) -> fiberloom.Availability:
    with _one_at_a_time(asked.method):
        return assess(plan.network, plan.design, asked)


@lru_cache(4)
def _causes(plan: loading.Plan, demand: str) -> tuple[fiberloom.Cause, ...]:
    return find_causes(plan.network, plan.design, stored_figure(plan, demand))


def _settings(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "method": text_in(values, "method", "report"),
        "series": text_in(values, "series", "product"),
        "seed": whole_in(values, "seed"),
        "contention": text_in(values, "contention") or None,
    }


@contextmanager
def _one_at_a_time(method: str) -> Iterator[None]:
    """The long methods must not take every thread of the server."""
    if method == "report":
        yield
        return
    if not _computing.acquire(blocking=False):
        raise TooManyRequests("Another availability is being computed. Try again in a minute.")
    try:
        yield
    finally:
        _computing.release()
