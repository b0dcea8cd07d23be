"""The week's questions: a quote and its sale, and a design's headroom."""

from collections.abc import Mapping, Sequence
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from availability.summary.wording import ASSUMES
from design.live.protection import INHERITED
from design.options import as_typed
from fiberloom.api.quotes import circuits_of, store_sale
from fiberloom_common.errors import InputError, require_choice
from web import formats, loading
from web.access.guard import visitor
from web.forms.form import Field, flag_in, number_in, submitted, text_in, whole_in
from web.maps.headroom import headroom_map
from web.responses import done, refused, respond
from web.tables.handover import headroom_table, order_tables, paths_table
from web.urls import is_api, page_and_api
from web.views.designs import DESIGN

blueprint = Blueprint("quotes", __name__)

_NETWORK = "/networks/<name:network>"
_PAGE = "networks/quote.html"
_NUMBERS = ("gbps", "client_gbps", "max_latency_ms", "max_downtime_min")
_TEXTS = ("protection", "survive", "diverse_from")
_ASKED = ("origin", "destination", "wavelengths", *_NUMBERS, *_TEXTS, "avoid", "diverse_pair")
_OF_SALE = ("name", "revision", "design", "nearest")
_DIVERSE = {"diverse_pair", "diverse_from"}
_PROMISES = ("promise", "partner_promise")
_DUCTS = "Unless you choose, a backup also keeps out of shared ducts and huts where it can."
_SURVIVALS = {
    "": "As the live network",
    "links": "Cuts",
    "links,srlgs": "Cuts and ducts",
    "links,nodes": "Cuts and nodes",
    "links,nodes,srlgs": "Cuts, nodes and ducts",
}
_OF_TABLES = ("table", "format", "search", "sort", "page", "per_page")


@page_and_api(blueprint, f"{_NETWORK}/quote")
def quote(network: str) -> ResponseReturnValue:
    context = _form(network, request.args)
    if not is_api() and not request.args:
        return render_template(_PAGE, **context)
    try:
        for key in request.args:
            if key not in _OF_TABLES:  # a misspelt limit must not be quoted as no limit
                require_choice("argument", key, _ASKED)
        made = fiberloom.quote(network, **_terms(request.args))
    except InputError as error:
        return refused(error, _PAGE, **context)
    tables = [*order_tables(made.to_buy, made.currency)[::-1], paths_table(made)]
    return respond(
        _PAGE, tables, lambda: fiberloom.quote_json(made), quote=made, assumes=ASSUMES, **context
    )


@page_and_api(blueprint, f"{_NETWORK}/sell", "POST")
def sell(network: str) -> ResponseReturnValue:
    """Sell the `demand` of a quote, which holds its promise, or else quote and sell at once."""
    values = submitted((*_OF_SALE, *_ASKED, *_PROMISES))
    try:
        names, warnings, result = _sold(network, values)
    except InputError as error:
        return refused(error, _PAGE, **_form(network, values))
    live = fiberloom.live_design(network)
    kept = {key: _in_a_form(getattr(live.options, key)) for key in INHERITED} if live else {}
    return done(
        f"Sold: {' and '.join(names)}. This design will keep the quoted routes, and the live ones.",
        url_for("jobs.new", network=network, keep_routes="true", **kept),
        result,
        201,
        warnings[:3],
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


def _sold(network: str, values: Mapping[str, Any]) -> tuple[Sequence[str], Sequence[str], object]:
    """Make a sale. Return the names of its demands, its warnings, and its JSON."""
    name, revision, who = text_in(values, "name"), whole_in(values, "revision"), visitor().name
    promises = [text for key in _PROMISES if (text := text_in(values, key))]
    fields = {key: values[key] for key in _ASKED if values.get(key, "") != ""}
    if not promises and revision is None:
        nearest = flag_in(values, "nearest")
        sale = fiberloom.sell(network, name=name, nearest=nearest, who=who, **_terms(values))
        return sale.demands, sale.warnings, fiberloom.sale_json(sale)
    circuits = [fields | {"promise": promise} for promise in promises]
    if not promises:  # its caller has seen that revision's quote, with any spur that it names
        made = fiberloom.quote(network, **_terms(values))
        is_as_asked = made.met or (made.offered == made.asked and _DIVERSE.isdisjoint(fields))
        if not (is_as_asked or flag_in(values, "nearest")):
            raise fiberloom.NotMet(made)
        circuits = circuits_of(made)
    result = store_sale(network, name, circuits, revision, text_in(values, "design"), who)
    names = [change.name for change in result.changes]
    return names, result.warnings, fiberloom.inventory_json(result)


def _terms(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of a quote."""
    texts = {key: _joined(values, key, ",") or None for key in _TEXTS}
    return {
        "origin": text_in(values, "origin"),
        "destination": text_in(values, "destination"),
        "wavelengths": whole_in(values, "wavelengths"),
        "avoid": _joined(values, "avoid", "|"),
        "diverse_pair": flag_in(values, "diverse_pair"),
        **texts,
        **{key: number_in(values, key) for key in _NUMBERS},
    }


def _joined(values: Mapping[str, Any], key: str, separator: str) -> str:
    """Return a text, which JSON may also give as a list of texts."""
    value = values.get(key)
    return separator.join(map(str, value)) if isinstance(value, list) else text_in(values, key)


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
        Field("survive", "Must survive", "select", _DUCTS, choices=_SURVIVALS),
        Field("avoid", "Avoid", help="Nodes, site codes or links, separated by commas."),
        Field(
            "diverse_from",
            "Diverse from",
            help="A demand that no one failure may take down with it.",
            choices=dict.fromkeys(inventory.demands, ""),
        ),
        Field(
            "diverse_pair",
            "A diverse pair",
            "checkbox",
            "Two such circuits for one price, each unprotected unless you choose a protection.",
        ),
    ]
    live = any(design.live for design in fiberloom.designs(network))
    return {"summary": summary, "fields": fields, "values": values, "live": live}
