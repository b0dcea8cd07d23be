"""Signing in and out, and the health check."""

import re

from flask import Blueprint, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Unauthorized

from web.access.guard import only_reads, sign_in, this_page
from web.access.held import HELD, held_form
from web.access.policy import access, new_secret
from web.access.sessions import sign_out
from web.access.users import User, authenticate, users
from web.forms.form import BOOKKEEPING, packed

blueprint = Blueprint("session", __name__)
blueprint.add_app_template_global(new_secret, "new_form_key")
blueprint.add_app_template_global(packed)


@blueprint.get("/healthz")
def health() -> ResponseReturnValue:
    return "ok\n", {"Content-Type": "text/plain"}


@blueprint.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    if request.method != "POST":
        return login_page()
    address = request.remote_addr or ""
    if "token" not in request.form:
        sign_in(_user(address))
    elif access().accepts_token(request.form["token"].strip(), address):
        sign_in(None)
    else:
        raise Unauthorized("That token is wrong. `fiberloom serve` prints it when it starts.")
    session.pop(HELD, None)  # the sign-in page that it led to names it as the next page
    return redirect(_next_page(), 303)


@blueprint.get("/waiting/<held>")
def waiting(held: str) -> ResponseReturnValue:
    """Offer to send a form that came after its session had ended."""
    form = held_form(held)
    shown = [
        (name.replace("_", " ").capitalize(), value)
        for name, value in (*form.fields, *form.files)
        if value and name not in BOOKKEEPING
    ]
    return render_template("held.html", form=form, held=held, shown=shown)


@blueprint.post("/logout")
@only_reads
def logout() -> ResponseReturnValue:
    sign_out(session.get("id", ""))
    session.clear()
    return redirect(url_for(".login"), 303)


def login_page(message: str = "") -> str:
    return render_template("login.html", message=message, next=_next_page(), named=bool(users()))


def _user(address: str) -> User:
    name = request.form.get("name", "").strip()[:100]
    access().address_attempts.attempt(address)
    access().name_attempts.attempt(name)
    user = authenticate(name, request.form.get("password", ""))
    if user is None:
        raise Unauthorized("The name or the password is wrong.")
    access().address_attempts.succeeded(address)
    access().name_attempts.succeeded(name)
    return user


def _next_page() -> str:
    """Where to go after signing in: always a page of this site."""
    if request.endpoint == "session.login":
        wanted = request.form.get("next", "")
    else:
        wanted = this_page() if request.method == "GET" else g.get("held", "")
    return wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/"
