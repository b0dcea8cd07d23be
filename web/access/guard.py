"""What every request must pass: the Host check, a token or a login, CSRF, and the role."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar, cast
from urllib.parse import quote, urlencode

from flask import Flask, current_app, g, redirect, request, session, url_for
from flask.sessions import SecureCookieSessionInterface
from werkzeug import Response
from werkzeug.exceptions import BadRequest, Forbidden, Unauthorized

from web.access import sessions
from web.access.held import HELD, hold
from web.access.policy import access, new_secret, same_secret
from web.access.users import TOKEN_HOLDER, User, users
from web.urls import is_api

View = TypeVar("View", bound=Callable[..., object])

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_LOGIN_ASSETS = ("css/base.css", "css/components.css", "icon.svg")


@dataclass(frozen=True, slots=True)
class Visitor:
    name: str
    role: str
    cypher: bool = True

    @property
    def can_plan(self) -> bool:
        return self.role == "plan"


class Sessions(SecureCookieSessionInterface):
    def get_cookie_name(self, app: Flask) -> str:
        """Cookies ignore ports, and two homes may be served side by side."""
        port = request.host.rpartition(":")[2]
        return f"fiberloom-{port}" if port.isdecimal() else "fiberloom"

    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure


def only_reads(view: View) -> View:
    """Marks a view whose POST changes nothing, so that the `view` role may use it."""
    view.__dict__["needs_plan"] = False
    return view


def needs_plan_role(view: View) -> View:
    """Marks a form that is of no use without the `plan` role. Any POST needs that anyway."""
    view.__dict__["needs_plan"] = True
    return view


def visitor() -> Visitor:
    return cast(Visitor, g.visitor)


def check_request() -> Response | None:
    if request.endpoint == "session.health":
        return None
    if not access().accepts_host(request.headers.get("Host", "")):
        raise BadRequest(
            "This server does not answer to that host name. "
            "Start it with `fiberloom serve --allow-host NAME`."
        )
    if request.endpoint == "static" and request.path.removeprefix("/static/") in _LOGIN_ASSETS:
        return None
    if request.endpoint == "session.login":
        _check_csrf()
        return None
    if "token" in request.args and request.method == "GET" and not is_api():
        return _follow_link()
    g.visitor = _bearer() or _signed_in()
    _check_role()
    return None


def add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def sign_in(user: User | None) -> None:
    """Start a session for a user, or for whoever holds the token."""
    name = user and user.name
    # Whoever signs in again keeps the forms that are open in other tabs, and one that waits.
    is_the_same = _was_signed_in() and session["user"] == name
    kept = {key: session[key] for key in ("csrf", HELD) if is_the_same and key in session}
    stamp = user.stamp if user else sessions.token_stamp(access().token)
    session.clear()
    session.update(kept, id=new_secret(), user=name, stamp=stamp, started=int(time.time()))


def csrf_token() -> str:
    return str(session.setdefault("csrf", new_secret()))


def this_page() -> str:
    """The address asked for, without the token."""
    query = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "token"])
    return quote(request.path) + (f"?{query}" if query else "")


def _follow_link() -> Response:
    if not access().accepts_token(request.args["token"], request.remote_addr or ""):
        raise Unauthorized("That link's token is wrong. Use the link that `serve` last printed.")
    sign_in(None)
    return redirect(session.pop(HELD, None) or this_page(), 303)


def _bearer() -> Visitor | None:
    given = request.authorization
    if given is None or given.type != "bearer":
        return None
    if not access().accepts_token(given.token or "", request.remote_addr or ""):
        raise Unauthorized("The token is wrong.")
    return Visitor(TOKEN_HOLDER, "plan")


def _was_signed_in() -> bool:
    return "id" in session and not sessions.is_signed_out(session["id"])


def _signed_in() -> Visitor:
    if not _was_signed_in():
        raise Unauthorized("Send the header `Authorization: Bearer TOKEN`." if is_api() else "")
    _check_csrf()
    if session["user"] is None:
        found = Visitor(TOKEN_HOLDER, "plan")
        if session["stamp"] != sessions.token_stamp(access().token):
            raise _ended(
                "The server was restarted with a new token. Open the link that it printed."
            )
    else:
        user = users().get(session["user"])
        if user is None or user.stamp != session["stamp"]:
            raise Unauthorized("Your account has changed. Sign in again.")
        found = Visitor(user.name, user.role, user.cypher)
    if sessions.has_expired(session["started"]):
        raise _ended("Your session has ended. Sign in again.")
    return found


def _ended(reason: str) -> Unauthorized:
    """Return the refusal of a session that is over. A form that it sent is kept for later."""
    is_form = _changes() and not is_api() and request.endpoint not in (None, "session.logout")
    if is_form and (held := hold(this_page())):
        session[HELD] = g.held = url_for("session.waiting", held=held)
        reason += " Your form has been kept, and you can send it once you are signed in."
    return Unauthorized(reason)


def _changes() -> bool:
    return request.method not in ("GET", "HEAD", "OPTIONS")


def _check_csrf() -> None:
    if not _changes():
        return
    given = request.headers.get("X-CSRF-Token") or request.form.get("csrf", "")
    if "csrf" not in session or not same_secret(given, session["csrf"]):
        raise Forbidden(
            "This form is from an earlier session, or from another site. Go back, reload it, and "
            "send it again. What you typed is still there."
        )


def _check_role() -> None:
    view = current_app.view_functions.get(request.endpoint or "")
    if getattr(view, "needs_plan", _changes()) and not visitor().can_plan:
        raise Forbidden("Your role may view but not plan. An administrator can change it.")
