"""A scenario of a network."""

from dataclasses import asdict

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom_common.errors import InputError
from web.access.guard import needs_plan_role, visitor
from web.forms.form import Field, number_in, submitted, text_in
from web.loading import network_summary
from web.responses import done, refused
from web.urls import page_and_api

blueprint = Blueprint("copying", __name__)

_FIELDS = (
    Field("name", "Name of the copy", required=True),
    Field("growth", "Growth", "number", "A factor on every demand, such as 1.2. Empty: 1."),
)


@blueprint.get("/networks/<name:network>/copy")
@needs_plan_role
def form(network: str) -> ResponseReturnValue:
    summary = network_summary(network)
    return render_template(
        "networks/copy.html", summary=summary, fields=_FIELDS, values=request.args
    )


@page_and_api(blueprint, "/networks/<name:network>/copy", "POST")
def copy(network: str) -> ResponseReturnValue:
    summary, values = network_summary(network), submitted(field.name for field in _FIELDS)
    try:
        growth = number_in(values, "growth")
        copied = fiberloom.copy_network(
            network,
            text_in(values, "name"),
            growth=1.0 if growth is None else growth,
            who=visitor().name,
        )
    except InputError as error:
        return refused(error, "networks/copy.html", summary=summary, fields=_FIELDS, values=values)
    page = url_for("networks.network", network=copied.network)
    return done(f"This is a copy of {network}.", page, asdict(copied), 201)
