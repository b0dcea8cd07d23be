"""Add, edit and delete items. An edit is merged with any that was made while its form was open."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

import fiberloom
from fiberloom.api.inventory.following import last_revision_with, name_now
from fiberloom_common.errors import Conflict, InputError, NotFound
from inventory.changes import summary, with_renames_joined
from inventory.custom import MARK
from inventory.items import KINDS, find_item, listed_items, noun
from inventory.model import Network
from web import loading
from web.access.guard import needs_plan_role, visitor
from web.forms.form import Field, flag_in, submitted, whole_in
from web.forms.item import item_fields, item_text
from web.forms.two_editors import Merged, merge_edits, opened_with
from web.responses import confirmation, done, refused
from web.tables.links import item_url
from web.urls import is_api, page_and_api
from web.views.items import ITEMS

blueprint = Blueprint("editing", __name__)

_FORM = "items/form.html"
_MOST_LISTED = 200
_TRAFFIC = ("wavelengths", "gbps")


# Not under the list's own address, where "new" could be an item's name.
@blueprint.get(ITEMS.replace(">/<any", ">/new/<any"))
@needs_plan_role
def new(network: str, plural: str) -> ResponseReturnValue:
    latest = loading.inventory(network).network
    return render_template(_FORM, **_form(latest, KINDS[plural], None, request.args))


@page_and_api(blueprint, ITEMS, "POST")
def add(network: str, plural: str) -> ResponseReturnValue:
    kind, latest = KINDS[plural], loading.inventory(network).network
    values, revision = _sent(latest, kind)
    if not is_api():
        name = values.get("name", "").strip()
        if kind == "risk_group" and name in listed_items(latest, kind):
            return _join_group(latest, name, values)
        revision = latest.revision if kind == "risk_group" else None  # no other add can undo one
    try:
        result = fiberloom.add_item(
            network, kind, values, who=visitor().name, expect_revision=revision
        )
    except InputError as error:
        return refused(error, _FORM, **_form(latest, kind, None, values))
    name = next(change.name for change in result.changes if change.kind == kind)
    return _done(f"Added {name}.", item_url(network, kind, name), result, 201)


def _join_group(latest: Network, name: str, typed: Mapping[str, str]) -> Response:
    """Return the form of a group that exists, with what was typed for a new one merged into it."""
    stored = item_text(latest, "risk_group", name)
    merged = merge_edits(item_fields(latest, "risk_group"), {}, typed, stored)
    error = Conflict(
        f"Not saved yet: there is a risk group {name} already. This is its form, with what you "
        "typed added. Save again to keep both, or go back and give another name."
    )
    return refused(error, _FORM, **_form(latest, "risk_group", name, merged.values, merged))


@blueprint.get(f"{ITEMS}/<name:name>/edit")
@needs_plan_role
def form(network: str, plural: str, name: str) -> ResponseReturnValue:
    kind, latest = KINDS[plural], loading.inventory(network).network
    try:
        name = find_item(latest, kind, name).name
    except NotFound:
        # A reload must still find a form, for what was typed to go back into.
        if (revision := last_revision_with(latest, kind, name)) is None:
            raise
        if (renamed := name_now(latest, kind, name, revision)) is None:
            values = _text_at(network, kind, name, revision) or {"name": name}
            return _offer_to_add_again(latest, kind, name, values, revision, NotFound)
        name = renamed
    return render_template(_FORM, **_form(latest, kind, name, item_text(latest, kind, name)))


@page_and_api(blueprint, f"{ITEMS}/<name:name>/edit", "POST")
def edit(network: str, plural: str, name: str) -> ResponseReturnValue:
    kind, latest = KINDS[plural], loading.inventory(network).network
    values, revision = _sent(latest, kind)
    if is_api():
        return _store(network, kind, name, values, revision)
    revision = latest.revision if revision is None else revision
    opened = opened_with() or _text_at(network, kind, name, revision)
    if opened is None:
        opened = item_text(latest, kind, name)
    return _save(latest, kind, opened.get("name", name), opened, values, revision)


def _save(
    latest: Network,
    kind: str,
    name: str,
    opened: Mapping[str, str],
    typed: Mapping[str, str],
    revision: int,
) -> Response:
    """Store a form's changes. If the item has changed meanwhile, show both edits together first."""
    now = name_now(latest, kind, name, revision)
    if now is None:
        values = {**opened, **typed}
        untouched = [key for key in _TRAFFIC if values.get(key) == opened.get(key)]
        if len(untouched) == 1:  # it would contradict the measure that was changed
            values[untouched[0]] = ""
        return _offer_to_add_again(latest, kind, name, values, revision, Conflict)
    stored = item_text(latest, kind, now)
    merged = merge_edits(item_fields(latest, kind), opened, _own_fields_set(typed, stored), stored)
    if not merged.changes:
        page = item_url(latest.name, kind, now)
        return done("Nothing was changed: what the form holds is stored already.", page, None)
    context = _form(latest, kind, now, merged.values, merged)
    if merged.needs_review:
        subject = f"the {noun(kind)} {name}" + (f", which is now {now}," if now != name else "")
        since = _changes_since(latest, kind, {name, now}, revision)
        return refused(merged.conflict(subject), _FORM, since=since, **context)
    try:
        return _store(latest.name, kind, now, merged.changes, latest.revision)
    except InputError as error:
        newer = loading.inventory(latest.name).network
        if newer.revision != latest.revision:  # someone saved in this very moment
            return _save(newer, kind, name, opened, typed, revision)
        return refused(error, _FORM, **context)


def _store(
    network: str, kind: str, name: str, changes: Mapping[str, Any], revision: int | None
) -> Response:
    result = fiberloom.edit_item(
        network, kind, name, changes, who=visitor().name, expect_revision=revision
    )
    added = (c.name for c in result.changes if c.kind == kind and c.action == "added")
    name = next(added, name)
    return _done(f"Saved {name}.", item_url(network, kind, name), result)


def _offer_to_add_again(
    latest: Network,
    kind: str,
    name: str,
    values: Mapping[str, str],
    revision: int | None,
    refusal: type[InputError],
) -> Response:
    error = refusal(
        f"The {noun(kind)} {name} has been deleted. Its form is still below, and saving adds it "
        "again. What was deleted with it does not come back."
    )
    since = _changes_since(latest, kind, {name}, revision)
    return refused(error, _FORM, since=since, **_form(latest, kind, None, values))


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


def _sent(latest: Network, kind: str) -> tuple[dict[str, Any], int | None]:
    names = [field.name for field in item_fields(latest, kind)]
    values = submitted(["revision", *names], any_after=MARK)
    revision = whole_in(values, "revision")
    values.pop("revision", None)
    return values, revision


def _text_at(network: str, kind: str, name: str, revision: int) -> dict[str, str] | None:
    """Return an item as its form showed it at a revision, unless that has been pruned."""
    with suppress(NotFound):
        return item_text(loading.inventory(network, revision).network, kind, name)
    return None


def _own_fields_set(typed: Mapping[str, str], stored: Mapping[str, str]) -> dict[str, str]:
    """Move each "new" custom field that exists by now into its own field, where it is merged."""
    values, new = dict(typed), []
    for line in typed.get("custom", "").splitlines():
        header, is_set, text = (part.strip() for part in line.partition("="))
        if is_set and MARK + header in stored:
            values[MARK + header] = text
        else:
            new.append(line)
    return values | {"custom": "\n".join(new)}


def _changes_since(
    latest: Network, kind: str, names: set[str], revision: int | None
) -> list[fiberloom.Change]:
    """Return the changes since a revision, those of the item first."""
    log = with_renames_joined(fiberloom.changes(latest.name, limit=_MOST_LISTED))
    since = [change for change in log if change.revision > (revision or latest.revision)]
    return sorted(since, key=lambda change: change.kind != kind or change.name not in names)


def _form(
    latest: Network,
    kind: str,
    name: str | None,
    values: Mapping[str, Any],
    merged: Merged | None = None,
) -> dict[str, Any]:
    if is_api():
        return {}
    fields = item_fields(latest, kind)
    known = {field.name for field in fields}
    # A custom field that no item has any more must not take what was typed with it.
    gone = [key for key in values if key.startswith(MARK) and key not in known and values[key]]
    fields[-1:-1] = [Field(key, key.removeprefix(MARK)) for key in gone]
    return {
        "network": latest,
        "kind": kind,
        "name": name,
        "fields": fields,
        "values": values,
        "stored": item_text(latest, kind, name) if name else {},
        "merged": merged,
    }


def _done(message: str, page: str, result: fiberloom.EditResult, status: int = 200) -> Response:
    return done(message, page, fiberloom.inventory_json(result), status, result.warnings[:3])
