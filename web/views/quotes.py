"""The week's questions: a quote and its sale, and a design's headroom."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from availability.summary.wording import ASSUMES
from design.live.protection import INHERITED
from design.options import as_typed
from fiberloom_common.errors import InputError, require_choice
from web import formats, loading
from web.access.guard import visitor
from web.forms.form import Field, number_in, submitted, text_in, whole_in
from web.maps.headroom import headroom_map
from web.responses import done, refused, respond
from web.tables.handover import headroom_table, order_tables, paths_table
from web.urls import is_api, page_and_api
from web.views.designs import DESIGN

blueprint = Blueprint("quotes", __name__)

_NETWORK = "/networks/<name:network>"
_PAGE = "networks/quote.html"
_NUMBERS = ("gbps", "client_gbps", "max_latency_ms", "max_downtime_min")
_ASKED = ("origin", "destination", "wavelengths", *_NUMBERS, "protection")
_OF_TABLES = ("table", "format", "search", "sort", "page", "per_page")


@page_and_api(blueprint, f"{_NETWORK}/quote")
def quote(network: str) -> ResponseReturnValue:
    context = _form(network, request.args)
    if not is_api() and not request.args:
        return render_template(_PAGE, **context)
    try:
        made = _quoted(network, request.args)
    except InputError as error:
        return refused(error, _PAGE, **context)
    tables = [*order_tables(made.to_buy, made.currency)[::-1], paths_table(made)]
    return respond(
        _PAGE, tables, lambda: fiberloom.quote_json(made), quote=made, assumes=ASSUMES, **context
    )


@page_and_api(blueprint, f"{_NETWORK}/sell", "POST")
def sell(network: str) -> ResponseReturnValue:
    """Its price was for one revision of the inventory, and so is its sale."""
    values = submitted(("name", "revision", *_ASKED))
    try:
        revision = whole_in(values, "revision")
        demand = {key: value for key, value in values.items() if key != "revision" and value != ""}
        result = fiberloom.add_item(
            network, "demand", demand, who=visitor().name, expect_revision=revision
        )
    except InputError as error:
        return refused(error, _PAGE, **_form(network, values))
    name = next(change.name for change in result.changes if change.kind == "demand")
    live = fiberloom.live_design(network)
    kept = {key: _in_a_form(getattr(live.options, key)) for key in INHERITED} if live else {}
    return done(
        f"Sold: {name} is in the inventory. This design will add it, and keep the live routes.",
        url_for("jobs.new", network=network, keep_routes="true", **kept),
        fiberloom.inventory_json(result),
        201,
        result.warnings[:3],
    )


@page_and_api(blueprint, f"{DESIGN}/headroom")
def headroom(design: str) -> ResponseReturnValue:
    summary, found = loading.design_summary(design), fiberloom.headroom(design)
    return respond(
        "designs/headroom.html",
        [headroom_table(found)],
        lambda: fiberloom.headroom_json(found),
        summary=summary,
        headroom=found,
        map=None if is_api() else headroom_map(found),
    )


def _in_a_form(value: Any) -> Any:
    """Return an option's value as the form of a new design reads it."""
    return str(value).lower() if isinstance(value, bool) else as_typed(value)


def _quoted(network: str, values: Mapping[str, Any]) -> fiberloom.Quote:
    for key in values:
        if key not in _OF_TABLES:  # a misspelt limit must not be quoted as no limit
            require_choice("argument", key, _ASKED)
    return fiberloom.quote(
        network,
        text_in(values, "origin"),
        text_in(values, "destination"),
        wavelengths=whole_in(values, "wavelengths"),
        protection=text_in(values, "protection") or None,
        **{key: number_in(values, key) for key in _NUMBERS},
    )


def _form(network: str, values: Mapping[str, Any]) -> dict[str, Any]:
    if is_api():
        return {}
    summary, inventory = loading.network_summary(network), loading.inventory(network).network
    nodes = {name: "" for name, node in inventory.nodes.items() if node.role != "splice"}
    each = f"Or give Gb/s: each carries {inventory.catalog.wavelength_gbps:g}."
    protections = {"": "As the live network", **formats.PROTECTIONS}
    fields = [
        Field("origin", "From", required=True, choices=nodes),
        Field("destination", "To", required=True, choices=nodes),
        Field("protection", "Protection", "select", choices=protections),
        Field("wavelengths", "Wavelengths", "number", each),
        Field("gbps", "Gb/s", "number"),
        Field("client_gbps", "Client rate (Gb/s)", "number", "Of each circuit. Empty: bulk."),
        Field("max_latency_ms", "Latency limit (ms)", "number", "One way, backup included."),
        Field("max_downtime_min", "Downtime target (min a year)", "number"),
    ]
    live = any(design.live for design in fiberloom.designs(network))
    return {"summary": summary, "fields": fields, "values": values, "live": live}
