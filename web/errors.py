"""Every failure becomes a page, or JSON under /api, with the right status."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict

from flask import Flask, g, jsonify, make_response, render_template
from werkzeug import Response
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge
from werkzeug.exceptions import Unauthorized as NotSignedIn

from fiberloom_common.errors import (
    Conflict,
    DatabaseBusy,
    DatabaseUnavailable,
    Fault,
    FiberloomError,
    InputError,
    NotFound,
)
from fiberloom_common.remedies import remedies_in
from web.gone import Link, explained
from web.urls import is_api
from web.views.session import login_page

MAX_UPLOAD_MB = 64

_KINDS = (
    (NotFound, 404, "Not found"),
    (Conflict, 409, "Not changed"),
    (InputError, 400, "That cannot be done"),
    (DatabaseBusy, 503, "Someone else is writing"),
    (DatabaseUnavailable, 503, "Neo4j is down"),
    (FiberloomError, 500, "That failed"),
)


def register(app: Flask) -> None:
    app.register_error_handler(FiberloomError, _ours)
    app.register_error_handler(HTTPException, _http)


def status_of(error: FiberloomError) -> int:
    return _kind(error)[0]


def _kind(error: FiberloomError) -> tuple[int, str]:
    return next((status, title) for kind, status, title in _KINDS if isinstance(error, kind))


def _ours(error: FiberloomError) -> Response:
    if isinstance(error, NotFound) and "visitor" in g:
        with suppress(DatabaseUnavailable):
            message, ways_on = explained(error)
            return _answer(*_kind(error), message, error.faults, ways_on)
    if isinstance(error, InputError):
        return _answer(*_kind(error), error.message, error.faults)
    response = _answer(*_kind(error), str(error))
    if isinstance(error, DatabaseBusy):
        response.headers["Retry-After"] = "5"
    return response


def _http(error: HTTPException) -> Response:
    message = error.description or ""
    if isinstance(error, RequestEntityTooLarge):
        message = (
            f"That is too large. An upload may be up to {MAX_UPLOAD_MB} MB; "
            "`fiberloom import` takes larger files."
        )
    elif isinstance(error, InternalServerError):
        message = "This is a bug in Fiberloom. The output of `fiberloom serve` has the details."
    if isinstance(error, NotSignedIn) and not is_api():
        response: Response = make_response(login_page(message), 401)
    else:
        response = _answer(error.code or 500, error.name, message)
    response.headers.extend(pair for pair in error.get_headers() if pair[0] != "Content-Type")
    if isinstance(error, NotSignedIn):
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _answer(
    status: int,
    title: str,
    message: str,
    faults: tuple[Fault, ...] = (),
    ways_on: Sequence[Link] = (),
) -> Response:
    if is_api():
        remedies = remedies_in(message, *map(str, faults))
        body = {"faults": [*map(asdict, faults)], "remedies": [*map(asdict, remedies)]}
        return make_response(jsonify(error=message, **body), status)
    page = render_template(
        "error.html",
        layout="layout.html" if "visitor" in g else "bare.html",
        status=status,
        title=title,
        message=message,
        faults=faults,
        ways_on=ways_on,
    )
    return make_response(page, status)
