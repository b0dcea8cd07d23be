"""Delete a network's old designs, jobs and revisions."""

from dataclasses import asdict

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom.api.pruning import pruned_in_words
from fiberloom_common.errors import InputError
from web.access.guard import needs_plan_role
from web.forms.form import Field, flag_in, submitted, whole_in
from web.loading import network_summary
from web.responses import done, refused
from web.urls import is_api, page_and_api

blueprint = Blueprint("pruning", __name__)

_PAGE = "networks/prune.html"
_FIELDS = (
    Field("keep", "Designs, plans and jobs to keep", "number", "The newest.", required=True),
)


@blueprint.get("/networks/<name:network>/prune")
@needs_plan_role
def form(network: str) -> ResponseReturnValue:
    summary = network_summary(network)
    return render_template(_PAGE, summary=summary, fields=_FIELDS, values=request.args)


@page_and_api(blueprint, "/networks/<name:network>/prune", "POST")
def prune(network: str) -> ResponseReturnValue:
    values = submitted(["keep", "dry_run"])
    context = {"summary": network_summary(network), "fields": _FIELDS, "values": values}
    try:
        if (keep := whole_in(values, "keep")) is None:
            raise InputError("Say how many designs to keep.")
        pruned = fiberloom.prune(network, keep, dry_run=flag_in(values, "dry_run"))
    except InputError as error:
        return refused(error, _PAGE, **context)
    if pruned.dry_run and not is_api():
        return render_template(_PAGE, pruned=pruned, words=pruned_in_words(pruned), **context)
    page = url_for("networks.network", network=network)
    return done(pruned_in_words(pruned), page, asdict(pruned))
