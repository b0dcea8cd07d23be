"""Add, edit and delete items. Each form carries the revision that it was made from."""

from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

import fiberloom
from fiberloom_common.errors import Conflict, InputError
from inventory.changes import summary
from inventory.custom import MARK
from inventory.items import KINDS, find_item, listed_items, noun
from inventory.site_codes import site_name
from web import loading
from web.access.guard import needs_plan_role, visitor
from web.forms.form import flag_in, submitted, whole_in
from web.forms.item import item_fields, item_text
from web.responses import confirmation, done, refused
from web.tables.links import item_url
from web.urls import is_api, page_and_api
from web.views.items import ITEMS

blueprint = Blueprint("editing", __name__)

_FORM = "items/form.html"
_MOST_LISTED = 200


# Not under the list's own address, where "new" could be an item's name.
@blueprint.get(ITEMS.replace(">/<any", ">/new/<any"))
@needs_plan_role
def new(network: str, plural: str) -> ResponseReturnValue:
    return render_template(_FORM, **_form(network, plural, None, {}))


@page_and_api(blueprint, ITEMS, "POST")
def add(network: str, plural: str) -> ResponseReturnValue:
    values, revision = _sent(network, plural)
    try:
        result = fiberloom.add_item(
            network, KINDS[plural], values, who=visitor().name, expect_revision=revision
        )
    except InputError as error:
        return _refused(error, network, plural, None, values, revision)
    name = next(change.name for change in result.changes if change.kind == KINDS[plural])
    return _done(f"Added {name}.", item_url(network, KINDS[plural], name), result, 201)


@blueprint.get(f"{ITEMS}/<name:name>/edit")
@needs_plan_role
def form(network: str, plural: str, name: str) -> ResponseReturnValue:
    values = item_text(loading.inventory(network).network, KINDS[plural], name)
    return render_template(_FORM, **_form(network, plural, name, values))


@page_and_api(blueprint, f"{ITEMS}/<name:name>/edit", "POST")
def edit(network: str, plural: str, name: str) -> ResponseReturnValue:
    kind = KINDS[plural]
    values, revision = _sent(network, plural)
    if not is_api():
        shown = item_text(loading.inventory(network, revision).network, kind, name)
        values = {key: v for key, v in values.items() if _lines(v) != shown.get(key, "")}
        if not values:
            return done("Nothing was changed.", item_url(network, kind, name), None)
    try:
        result = fiberloom.edit_item(
            network, kind, name, values, who=visitor().name, expect_revision=revision
        )
    except InputError as error:
        return _refused(error, network, plural, name, values, revision)
    added = (c.name for c in result.changes if c.kind == kind and c.action == "added")
    name = next(added, name)
    return _done(f"Saved {name}.", item_url(network, kind, name), result)


@page_and_api(blueprint, f"{ITEMS}/<name:name>/delete", "GET", "POST")
@needs_plan_role
def delete(network: str, plural: str, name: str) -> ResponseReturnValue:
    kind = KINDS[plural]
    if request.method != "POST":
        name = find_item(loading.inventory(network).network, kind, name).name
        return _ask_before_deleting(network, kind, name)
    values = submitted(("revision", "cascade"))
    result = fiberloom.delete_item(
        network,
        kind,
        name,
        cascade=flag_in(values, "cascade"),
        who=visitor().name,
        expect_revision=whole_in(values, "revision"),
    )
    return _done(f"Deleted {name}.", url_for("items.items", network=network, plural=plural), result)


def _ask_before_deleting(network: str, kind: str, name: str) -> Response:
    trial = fiberloom.delete_item(network, kind, name, cascade=True, dry_run=True)
    others = [change for change in trial.changes if (change.kind, change.name) != (kind, name)]
    follows = "Its links stay" if kind == "risk_group" else "What depends on it goes too"
    return confirmation(
        f"Delete the {noun(kind)} {name}?",
        "Stored designs stay whole, and are marked as stale."
        + (f" {follows}: {summary(others)}." if others else ""),
        item_url(network, kind, name),
        also=[f"{noun(c.kind)} {c.name}: {c.action}" for c in others[:_MOST_LISTED]],
        hidden={"revision": trial.revision, "cascade": "true"},
    )


def _sent(network: str, plural: str) -> tuple[dict[str, Any], int | None]:
    fields = item_fields(loading.inventory(network).network, KINDS[plural])
    values = submitted(["revision", *(field.name for field in fields)], any_after=MARK)
    revision = whole_in(values, "revision")
    values.pop("revision", None)
    return values, revision


def _lines(value: Any) -> Any:
    """A browser sends line breaks as CR LF."""
    return value.replace("\r\n", "\n") if isinstance(value, str) else value


def _form(network: str, plural: str, name: str | None, values: dict[str, Any]) -> dict[str, Any]:
    latest = loading.inventory(network).network
    return {
        "network": latest,
        "kind": KINDS[plural],
        "name": name,
        "fields": item_fields(latest, KINDS[plural]),
        "values": values,
    }


def _refused(
    error: InputError,
    network: str,
    plural: str,
    name: str | None,
    typed: dict[str, Any],
    revision: int | None,
) -> Response:
    """The form at the latest revision, with what was typed on top: neither edit is lost."""
    kind, latest = KINDS[plural], loading.inventory(network).network
    if name is not None:
        name = site_name(latest, name) if kind == "node" else name
        base = (
            latest
            if name in listed_items(latest, kind)
            else loading.inventory(network, revision).network
        )
        typed = item_text(base, kind, name) | typed
    since = []
    if revision is not None and revision < latest.revision and not is_api():
        since = [c for c in fiberloom.changes(network, limit=_MOST_LISTED) if c.revision > revision]
        error = Conflict(
            "Not saved: the network changed after this form was opened. What you typed is still "
            "below. Check it against these changes, and save again."
        )
    return refused(error, _FORM, since=since, **_form(network, plural, name, typed))


def _done(message: str, page: str, result: fiberloom.EditResult, status: int = 200) -> Response:
    return done(message, page, fiberloom.inventory_json(result), status, result.warnings[:3])
