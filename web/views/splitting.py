"""A hut or a point of a link made into a node, after a look at what that changes."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom_common.errors import InputError
from inventory.changes import summary
from inventory.items import KINDS, find_item, hut_positions, noun
from inventory.model import Link
from web import loading
from web.access.guard import needs_plan_role, visitor
from web.forms.form import Field, flag_in, number_in, submitted, text_in, whole_in
from web.responses import confirmation, done, refused
from web.tables.links import item_url
from web.urls import is_api, page_and_api

blueprint = Blueprint("splitting", __name__)

_PLACE = ("at", "km", "name")


@page_and_api(
    blueprint, "/networks/<name:network>/<any(links,huts):plural>/<name:name>/split", "GET", "POST"
)
@needs_plan_role
def split(network: str, plural: str, name: str) -> ResponseReturnValue:
    """A link is split `at` a hut or at a `km`. At a hut's address, the hut says where."""
    kind = KINDS[plural]
    if request.method != "POST":
        return _ask(network, kind, name)
    values = submitted((*(_PLACE if kind == "link" else ["name"]), "dry_run", "revision"))
    dry_run = flag_in(values, "dry_run")
    result = _split(network, kind, name, values, dry_run)
    node = _new_node(result)
    page = item_url(network, kind, name) if dry_run else item_url(network, "node", node)
    message = "Nothing was changed." if dry_run else f"{node} is now a node."
    return done(message, page, fiberloom.inventory_json(result), warnings=result.warnings)


def _split(
    network: str, kind: str, name: str, values: Mapping[str, Any], dry_run: bool
) -> fiberloom.EditResult:
    link, at = name, text_in(values, "at") or None
    if kind == "hut":
        inventory = loading.inventory(network).network
        find_item(inventory, "hut", name)
        link, at = next(iter(hut_positions(inventory)[name])), name
    return fiberloom.split(
        network,
        link,
        at=at,
        km=number_in(values, "km"),
        name=text_in(values, "name"),
        dry_run=dry_run,
        who=visitor().name,
        expect_revision=whole_in(values, "revision"),
    )


def _new_node(result: fiberloom.EditResult) -> str:
    return next(change.name for change in result.changes if change.kind == "node")


def _ask(network: str, kind: str, name: str) -> ResponseReturnValue:
    inventory = loading.inventory(network).network
    item = find_item(inventory, kind, name)
    fields = _place_fields(item) if isinstance(item, Link) else []
    fields.append(Field("name", "Name of the new node", help="Empty: the name of the hut."))
    typed = {field.name: request.args.get(field.name, "") for field in fields}
    form = {"network": inventory, "kind": kind, "name": name, "fields": fields, "values": typed}
    if not request.args and not is_api():
        return render_template("items/split.html", **form)
    try:
        trial = _split(network, kind, name, typed, dry_run=True)
    except InputError as error:
        return refused(error, "items/split.html", **form)
    changes = [
        f"{noun(change.kind)} {change.name}: {change.action}"
        + (
            f", {change.after['length_km']:,.10g} km"
            if change.kind == "link" and change.after
            else ""
        )
        for change in trial.changes
    ]
    return confirmation(
        f"Make {_new_node(trial)} a node?",
        f"In all: {summary(trial.changes)}. Live routes follow. Stored designs stay whole, and are "
        "marked as stale.",
        item_url(network, kind, name),
        "Split",
        also=[*trial.warnings, *changes],
        hidden={"revision": trial.revision, **typed},
    )


def _place_fields(link: Link) -> list[Field]:
    between = f"Between 0 and {link.length_km:,.10g}."
    if not link.huts:
        return [Field("km", f"Km from {link.source}", "number", between, required=True)]
    huts = {stop.hut: f"{stop.hut}, at km {stop.km:,.10g}" for stop in link.huts}
    return [
        Field("at", "At a hut", "select", choices={"": "None", **huts}),
        Field("km", f"Or at a km from {link.source}", "number", between),
    ]
