"""The description of the HTTP API: as OpenAPI for programs, and as a page for people."""

from typing import Any

from flask import Blueprint, current_app, jsonify, render_template, request
from flask.typing import ResponseReturnValue

blueprint = Blueprint("reference", __name__)


@blueprint.get("/api/openapi.json")
def description() -> ResponseReturnValue:
    return jsonify(_described())


@blueprint.get("/reference")
def page() -> ResponseReturnValue:
    from web.openapi.reading import reference_of

    reference = reference_of(_described(), request.host_url.rstrip("/"))
    return render_template("reference.html", reference=reference)


def _described() -> dict[str, Any]:
    from web.openapi.document import describe  # takes a moment, and most servers are never asked

    if "openapi" not in current_app.extensions:
        current_app.extensions["openapi"] = describe(current_app)
    described: dict[str, Any] = current_app.extensions["openapi"]
    return described
