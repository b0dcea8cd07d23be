"""Nodes joined into one, after a look at what that changes."""

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom_common.errors import InputError
from inventory.changes import summary
from inventory.items import find_item, noun
from web import loading
from web.access.guard import needs_plan_role, visitor
from web.forms.form import Field, flag_in, submitted, whole_in
from web.responses import confirmation, done, refused
from web.tables.links import item_url
from web.urls import is_api, page_and_api

blueprint = Blueprint("merging", __name__)

_MOST_LISTED = 200


@page_and_api(
    blueprint, "/networks/<name:network>/<any(nodes):plural>/<name:name>/merge", "GET", "POST"
)
@needs_plan_role
def merge(network: str, plural: str, name: str) -> ResponseReturnValue:
    """`nodes` are joined into the node of the address."""
    if request.method != "POST":
        return _ask(network, name, request.args.get("nodes", ""))
    values = submitted(("nodes", "dry_run", "revision"))
    result = fiberloom.merge_nodes(
        network,
        [name, *_names(network, values.get("nodes"))],
        dry_run=flag_in(values, "dry_run"),
        who=visitor().name,
        expect_revision=whole_in(values, "revision"),
    )
    page, record = item_url(network, "node", name), fiberloom.inventory_json(result)
    return done(f"Merged into {name}.", page, record, warnings=result.warnings)


def _ask(network: str, name: str, typed: str) -> ResponseReturnValue:
    inventory = loading.inventory(network).network
    name = find_item(inventory, "node", name).name
    others = {node: "" for node in inventory.nodes if node != name}
    text = f"Their links, demands and equipment move to {name}. Separate several by |."
    field = Field("nodes", "Nodes to merge into it", help=text, required=True, choices=others)
    form = {"network": inventory, "name": name, "fields": [field], "values": {"nodes": typed}}
    if not typed and not is_api():
        return render_template("items/merge.html", **form)
    try:
        names = _names(network, typed)
        trial = fiberloom.merge_nodes(network, [name, *names], dry_run=True)
    except InputError as error:
        return refused(error, "items/merge.html", **form)
    changes = [f"{noun(c.kind)} {c.name}: {c.action}" for c in trial.changes[:_MOST_LISTED]]
    return confirmation(
        f"Merge {', '.join(names)} into {name}?",
        f"In all: {summary(trial.changes)}. Stored designs stay whole, and are marked as stale.",
        item_url(network, "node", name),
        "Merge",
        also=[*trial.warnings, *changes],
        hidden={"revision": trial.revision, "nodes": typed},
    )


def _names(network: str, given: object) -> list[str]:
    if isinstance(given, str):
        whole = given in loading.inventory(network).network.nodes
        return [given] if whole else [name.strip() for name in given.split("|") if name.strip()]
    if not isinstance(given, list) or not all(isinstance(name, str) for name in given):
        raise InputError("Give nodes: a list of the names of those to merge into this one.")
    return given
