"""Delete a network's old designs, jobs and revisions."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom.api.pruning import pruned_in_words
from fiberloom.jobs.store.pruning import Pruned
from fiberloom_common.errors import InputError
from inventory.report import listed
from web.access.guard import needs_plan_role
from web.forms.form import Field, flag_in, submitted, unpacked, whole_in
from web.loading import network_summary
from web.responses import done, refused
from web.urls import is_api, page_and_api

blueprint = Blueprint("pruning", __name__)

_PAGE = "networks/prune.html"
_LISTS = {"designs": str, "plans": str, "jobs": str, "revisions": int}
_FIELDS = (
    Field("keep", "Designs, plans and jobs to keep", "number", "The newest.", required=True),
)


@blueprint.get("/networks/<name:network>/prune")
@needs_plan_role
def form(network: str) -> ResponseReturnValue:
    if "dry_run" in request.args:
        return _prune(network, {**request.args, "dry_run": True})
    return render_template(_PAGE, **_context(network, request.args))


@page_and_api(blueprint, "/networks/<name:network>/prune", "POST")
def prune(network: str) -> ResponseReturnValue:
    """`only` is the answer to a dry run. Nothing goes that it does not list."""
    return _prune(network, submitted(["keep", "dry_run", "only"]))


def _prune(network: str, values: Mapping[str, Any]) -> ResponseReturnValue:
    context = _context(network, values)
    try:
        if (keep := whole_in(values, "keep")) is None:
            raise InputError("Say how many designs to keep.")
        only = _listed(network, values["only"]) if "only" in values else None
        pruned = fiberloom.prune(network, keep, dry_run=flag_in(values, "dry_run"), only=only)
    except InputError as error:
        return refused(error, _PAGE, **context)
    if pruned.dry_run and not is_api():
        words = pruned_in_words(pruned)
        return render_template(_PAGE, pruned=asdict(pruned), words=words, **context)
    page = url_for("networks.network", network=network)
    return done(pruned_in_words(pruned), page, asdict(pruned), warnings=_left(only, pruned))


def _context(network: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {"summary": network_summary(network), "fields": _FIELDS, "values": values}


def _listed(network: str, given: object) -> Pruned:
    """Read what a dry run listed: an object in the API, and packed text in a form."""
    record = unpacked(given) if isinstance(given, str) and not is_api() else given
    if not isinstance(record, dict) or not all(
        isinstance(record.get(key, []), list)
        and all(type(one) is kind for one in record.get(key, []))
        for key, kind in _LISTS.items()
    ):
        raise InputError("only must be the answer to a dry run, with its lists of what would go.")
    designs, plans, jobs, revisions = (tuple(record.get(key, ())) for key in _LISTS)
    return Pruned(network, designs, jobs, revisions, designs_kept=0, dry_run=True, plans=plans)


def _left(only: Pruned | None, pruned: Pruned) -> list[str]:
    """Warn of the designs and plans that were listed, and were not deleted."""
    gone = {*pruned.designs, *pruned.plans}
    left = [one for one in (*only.designs, *only.plans) if one not in gone] if only else []
    why = "since they are by now live, among the newest, or gone already"
    return [f"These were listed but not deleted, {why}: {listed(left)}."] if left else []
