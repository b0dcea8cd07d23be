"""The Flask application."""

import threading
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask
from flask.json.provider import DefaultJSONProvider

from cypher.stalls import lock_timeout
from inventory.changes import summary
from web import errors
from web.access import guard
from web.access.policy import Access
from web.access.sessions import signing_key
from web.forms.sending import protect_forms
from web.tables.inventory import design_state
from web.tables.links import item_url
from web.templating import configure_templates
from web.urls import NameConverter, with_arguments
from web.views import (
    adoption,
    audit,
    availability,
    catalog,
    compare,
    copying,
    design_parts,
    designs,
    drawing,
    editing,
    handover,
    items,
    jobs,
    maps,
    merging,
    networks,
    offers,
    one_page,
    plans,
    pruning,
    query,
    quotes,
    reference,
    schedules,
    session,
    splitting,
    trunks,
    uploads,
)

_WAIT_SECONDS, _MOST_WAITING = 5, 4
_SUBJECTS = (
    *(session, networks, items, editing, merging, splitting, copying, pruning, uploads, maps),
    *(designs, design_parts, trunks, availability, compare),
    *(plans, one_page, drawing, catalog),
    *(adoption, audit, quotes, offers, handover),
    *(jobs, schedules, query, reference),
)


class _OrderedJson(DefaultJSONProvider):
    sort_keys = False  # a row's columns keep their order


def create_app(access: Access) -> Flask:
    app = Flask("web")
    app.config.update(
        ACCESS=access,
        SECRET_KEY=signing_key(),
        SESSION_COOKIE_SAMESITE="Lax",
        MAX_CONTENT_LENGTH=errors.MAX_UPLOAD_MB * 2**20,
    )
    app.json = _OrderedJson(app)
    app.session_interface = guard.Sessions()
    app.url_map.converters["name"] = NameConverter
    app.before_request(guard.check_request)
    app.after_request(guard.add_headers)
    errors.register(app)
    configure_templates(app.jinja_env)
    app.jinja_env.globals.update(
        csrf_token=guard.csrf_token,
        with_arguments=with_arguments,
        design_state=design_state,
        item_url=item_url,
        MAX_UPLOAD_MB=errors.MAX_UPLOAD_MB,
    )
    app.jinja_env.filters["summary"] = summary
    app.jinja_env.tests["leads_to"] = lambda href, path: path.startswith(f"{href}/")
    for subject in _SUBJECTS:
        app.register_blueprint(subject.blueprint)
    protect_forms(app)
    app.wsgi_app = _impatient(app.wsgi_app)  # type: ignore[method-assign, assignment]
    return app


def _impatient(app: WSGIApplication) -> WSGIApplication:
    """Requests that wait for a stalled writer must leave threads for all the others."""
    waiter_limit = threading.Semaphore(_MOST_WAITING)

    def answer(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        with lock_timeout(_WAIT_SECONDS, waiter_limit):
            return app(environ, start)

    return answer
