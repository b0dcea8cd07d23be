"""What every form gets when it is sent, without code of its own."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from flask import Flask, g, make_response, request
from werkzeug import Response

from web.access.held import restore_files
from web.forms.confirming import asked_anew
from web.forms.once import once


def protect_forms(app: Flask) -> None:
    """Have each POST happen once, and only as it was confirmed. Call it after the last route."""
    for endpoint in {r.endpoint for r in app.url_map.iter_rules() if "POST" in (r.methods or ())}:
        app.view_functions[endpoint] = _protected(app.view_functions[endpoint])


def _protected(view: Callable[..., Any]) -> Callable[..., Response]:
    only_reads = not getattr(view, "needs_plan", True)

    @wraps(view)
    def answer(**arguments: Any) -> Response:
        def run() -> Response:
            return make_response(view(**arguments))

        if request.method != "POST" or "visitor" not in g or only_reads:
            return run()
        restore_files()
        if getattr(view, "repeatable", False):
            return run()
        return once(lambda: asked_anew(run) or run())

    return answer
