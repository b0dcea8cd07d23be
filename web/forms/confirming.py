"""A page that asks first is asked again if, by the time of the answer, it would say otherwise.

The page carries a hash of what it showed. When it is posted, its view is first run as for a GET.
"""

import hashlib
import json
from collections.abc import Callable, Mapping

from flask import g, request
from werkzeug import Response


class _AsShown(Exception):
    """The page would be the same now, so it need not be made."""


def asked_anew(view: Callable[[], Response]) -> Response | None:
    """Return the page that asks, if it is no longer the one that was confirmed."""
    if "shown" not in request.form:
        return None
    g.confirmed, request.method = request.form["shown"], "GET"
    try:
        return view()
    except _AsShown:
        return None
    finally:
        del g.confirmed
        request.method = "POST"


def what_is_shown(context: Mapping[str, object]) -> tuple[str, bool]:
    """Return the hash of a page that asks, and whether another was confirmed in its place."""
    text = json.dumps(context, sort_keys=True, default=str)
    shown = hashlib.sha256(text.encode()).hexdigest()
    if g.get("confirmed") == shown:
        raise _AsShown
    return shown, "confirmed" in g
