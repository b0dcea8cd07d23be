"""Changes that are drawn on the map: each is tried, shown, and then stored."""

from collections.abc import Callable, Mapping
from typing import Any

from flask import Blueprint, jsonify
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom_common.errors import InputError
from web import loading
from web.access.guard import visitor
from web.forms.form import flag_in, number_in, submitted, text_in, whole_in
from web.maps.changes import in_words, refusal_in_words, sites_added, what_was_done
from web.remedies.wording import in_plain_words

blueprint = Blueprint("drawing", __name__)

Values = Mapping[str, Any]
_ON_THE_MAP = "/api/internal/networks/<name:network>/draw/<any(node,hut,link,split,merge):tool>"


@blueprint.post("/api/networks/<name:network>/draw-link")
def link_api(network: str) -> ResponseReturnValue:
    """Add a link whose length follows from its line."""
    values = submitted((*_TOOLS["link"][1], "dry_run", "revision"))
    dry_run = flag_in(values, "dry_run")
    result = _carry_out(network, "link", values, dry_run)
    return jsonify(fiberloom.inventory_json(result)), 200 if dry_run else 201


@blueprint.post(f"{_ON_THE_MAP}/preview")
def preview(network: str, tool: str) -> ResponseReturnValue:
    """What would be stored, or why nothing would. A drawing that is not yet right is no error."""
    values = submitted(_TOOLS[tool][1])
    revision = loading.inventory(network).revision
    try:
        trial = _carry_out(network, tool, values, dry_run=True)
    except InputError as error:
        return jsonify(revision=revision, refusal=refusal_in_words(error))
    return jsonify(
        revision=trial.revision,
        changes=in_words(trial.changes),
        warnings=[*map(in_plain_words, trial.warnings)],
        sites=sites_added(trial.changes),
    )


@blueprint.post(f"{_ON_THE_MAP}/save")
def save(network: str, tool: str) -> ResponseReturnValue:
    """Store what the preview of this `revision` showed, unless the network has changed since."""
    values = submitted((*_TOOLS[tool][1], "revision"))
    if whole_in(values, "revision") is None:
        raise InputError("Give the revision that the preview answered with.")
    result = _carry_out(network, tool, values, dry_run=False)
    return jsonify(what_was_done(network, tool, values, result))


def _carry_out(network: str, tool: str, values: Values, dry_run: bool) -> fiberloom.EditResult:
    who, revision = visitor().name, whole_in(values, "revision")
    return _TOOLS[tool][0](network, values, dry_run=dry_run, who=who, expect_revision=revision)


def _node(network: str, values: Values, **how: Any) -> fiberloom.EditResult:
    return fiberloom.add_item(network, "node", _of_the_item(values), **how)


def _hut(network: str, values: Values, **how: Any) -> fiberloom.EditResult:
    return fiberloom.add_item(network, "hut", _of_the_item(values), **how)


def _of_the_item(values: Values) -> Values:
    return {field: value for field, value in values.items() if field != "revision"}


def _link(network: str, values: Values, **how: Any) -> fiberloom.EditResult:
    source, target = text_in(values, "source"), text_in(values, "target")
    if not (source and target):
        raise InputError("Give the link's source and its target.")
    bends, name = values.get("bends") or (), text_in(values, "name")
    how |= {field: number_in(values, field) for field in ("length_km", "hut_spacing_km")}
    return fiberloom.draw_link(network, source, target, bends=bends, name=name, **how)


def _split(network: str, values: Values, **how: Any) -> fiberloom.EditResult:
    link, hut, name = (text_in(values, field) for field in ("link", "at", "name"))
    km = number_in(values, "km")
    return fiberloom.split(network, link, at=hut or None, km=km, name=name, **how)


def _merge(network: str, values: Values, **how: Any) -> fiberloom.EditResult:
    return fiberloom.merge_nodes(network, [text_in(values, "into"), text_in(values, "node")], **how)


# What carries out each tool's change, and the fields that it reads.
_TOOLS: dict[str, tuple[Callable[..., fiberloom.EditResult], tuple[str, ...]]] = {
    "node": (_node, ("name", "lat", "lon", "role")),
    "hut": (_hut, ("name", "link", "km")),
    "link": (_link, ("source", "target", "bends", "name", "length_km", "hut_spacing_km")),
    "split": (_split, ("link", "at", "km", "name")),
    "merge": (_merge, ("node", "into")),
}
