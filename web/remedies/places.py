"""Where a remedy leads: its form, filled in for the network, design or job that the page shows."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from flask import g, request, url_for

import fiberloom
from design.options import OPTIONS, DesignOptions, as_typed, changed
from fiberloom.multiyear.reports.words import rate
from fiberloom_common.errors import FiberloomError
from fiberloom_common.remedies import Remedy
from web import loading

_LISTS = {
    "designs": "designs.designs",
    "plans": "plans.plans",
    "networks": "networks.networks",
    "jobs list": "jobs.jobs",
    "schedule list": "schedules.schedules",
    "queries": "query.console",
    "template": "uploads.template",
}
_FOR_PLANNERS = ("design", "plan", "import", "adopt", "merge", "split", "catalog edit")


@dataclass(frozen=True, slots=True)
class Subject:
    """What a page is about."""

    network: str | None = None
    options: DesignOptions | None = None  # of its design, plan or job
    is_plan: bool = False
    of_plan: Mapping[str, str] = field(default_factory=dict)  # what its form had, beside options


def remedy_url(remedy: Remedy) -> str | None:
    """Return the page on which to follow a remedy, or None if this visitor has none."""
    if "visitor" not in g or (remedy.action in _FOR_PLANNERS and not g.visitor.can_plan):
        return None
    if remedy.action in _LISTS:
        return url_for(_LISTS[remedy.action])
    place = _PLACES.get(remedy.action)
    return place(remedy, _subject()) if place else None


def _subject() -> Subject:
    if "subject" not in g:
        try:
            g.subject = _subject_of(request.view_args or {})
        except FiberloomError:  # the page may be the one that says so
            g.subject = Subject()
    subject: Subject = g.subject
    return subject


def _subject_of(address: Mapping[str, Any]) -> Subject:
    if "design" in address:
        summary, plan = loading.plan(address["design"])
        if summary.plan:
            return _subject_of({"plan": summary.plan})
        return Subject(summary.network, plan.design.options)
    if "plan" in address:
        multiyear = loading.plan_with_designs(address["plan"]).plan
        return Subject(multiyear.network, multiyear.options, True, _as_asked_for(multiyear))
    if "job" in address:
        job = fiberloom.show_job(address["job"])
        return Subject(job.network, job.options, job.kind == "plan")
    return Subject(address.get("network") or request.values.get("network"))


def _as_asked_for(plan: fiberloom.Plan) -> dict[str, str]:
    """Return what a plan's form had. A forecast file must be chosen again."""
    values = {"discount": rate(plan.rates.discount), "erosion": rate(plan.rates.erosion)}
    values |= {"first_year": str(plan.years[0].year), "years": str(len(plan.years))}
    if growth := re.fullmatch(r"([\d.]+%) (more|less) each year", plan.forecast):
        values["growth"] = growth[1] if growth[2] == "more" else f"-{growth[1]}"
    return values


def _form_url(endpoint: str, remedy: Remedy, **filled: Any) -> str:
    """The address ends in the remedy's first field, which the page then shows."""
    values = filled | {name: value for name, value in remedy.options.items() if value is not None}
    typed: dict[str, Any] = {
        name: "true" if value is True else value for name, value in values.items() if value
    }
    first = next(iter(remedy.options), None)
    return url_for(endpoint, _anchor=first and f"field-{first}", **typed)


def _design(remedy: Remedy, subject: Subject) -> str:
    """The same design again, but for the remedy."""
    before = {
        name: "|".join(value) if OPTIONS[name].repeats else as_typed(value)
        for name, value in (changed(subject.options) if subject.options else {}).items()
    }
    if subject.options:  # left empty, these would be taken from the live design or the price list
        before["architecture"] = subject.options.architecture
        before["protection"] = subject.options.protection
        before["survive"] = as_typed(subject.options.survive)
    if remedy.options.get("keep_routes") is False:
        before.pop("vacate", None)  # which would keep them
    if "time_limit" in remedy.options:
        before.pop("work_limit", None)
    if survive := remedy.options.get("survive"):  # the form's choices are in this order
        kinds = ",".join(sorted({"links", *str(survive).split(",")}))
        remedy = Remedy(remedy.action, {**remedy.options, "survive": kinds})
    is_for_plan = remedy.action == "plan" or subject.is_plan
    if is_for_plan and subject.network and remedy.options.get("keep_routes") is not False:
        return _form_url("plans.new", remedy, network=subject.network, **before, **subject.of_plan)
    return _form_url("jobs.new", remedy, network=subject.network, **before)


def _import(remedy: Remedy, subject: Subject) -> str:
    return _form_url("uploads.form", remedy, network=subject.network, replace=bool(subject.network))


def _on_network(endpoint: str) -> Callable[[Remedy, Subject], str | None]:
    def url(remedy: Remedy, subject: Subject) -> str | None:
        return subject.network and _form_url(endpoint, remedy, network=subject.network)

    return url


def _merge(remedy: Remedy, subject: Subject) -> str | None:
    """Its arguments are the node that stays, and those to merge into it."""
    if not (subject.network and remedy.arguments):
        return None
    name, *others = remedy.arguments
    nodes = "|".join(others) or None
    return url_for("merging.merge", network=subject.network, plural="nodes", name=name, nodes=nodes)


def _split(remedy: Remedy, subject: Subject) -> str | None:
    hut = remedy.options.get("at")
    if not (subject.network and hut) or request.blueprint == "uploads":  # its hut is not yet there
        return None
    return url_for("splitting.split", network=subject.network, plural="huts", name=hut)


def _availability(remedy: Remedy, subject: Subject) -> str | None:
    if not remedy.arguments:
        return None
    settings: dict[str, Any] = dict(remedy.options)
    return url_for("availability.downtime", design=remedy.arguments[0], **settings)


_PLACES: dict[str, Callable[[Remedy, Subject], str | None]] = {
    "design": _design,
    "plan": _design,
    "import": _import,
    "adopt": _on_network("adoption.form"),
    "quote": _on_network("quotes.quote"),
    "catalog": _on_network("networks.catalog"),
    "catalog edit": _on_network("catalog.settings_form"),
    "commission": _on_network("designs.designs"),
    "merge": _merge,
    "split": _split,
    "availability": _availability,
}
