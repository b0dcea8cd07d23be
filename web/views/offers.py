"""A network's Offers tab: what each link on offer is worth, and the routes that are proposed."""

import threading
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Any

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

import fiberloom
from availability.offers import wording
from availability.offers.model import VERDICTS, WORTH_TAKING, Offers
from cypher.database import connect
from design.options import DEFAULT_SECONDS, OPTIONS, DesignOptions
from design.store.designs import live_design_id
from fiberloom.api.offers import options_for_offers
from fiberloom_common.errors import InputError, require_choice
from fiberloom_common.records import to_json
from web import formats, loading
from web.access.guard import needs_plan_role
from web.forms.design import option_fields, options_in
from web.forms.form import Field
from web.responses import refused, respond
from web.tables.links import to_item
from web.tables.table import Column, Table, numbers
from web.urls import is_api, page_and_api

blueprint = Blueprint("offers", __name__)

_PAGE = "networks/offers.html"
_MOST_SECONDS = 300  # for which a request may wait
_ON_FORM = ("architecture", "protection", "survive", "horizon", "time_limit", "keep_routes")
_HELP = {
    "architecture": "Automatic takes the live design's, if there is one.",
    "horizon": "Count this many years of leases and other running costs. Empty: only the purchase.",
    "time_limit": f"For all offers together, up to {_MOST_SECONDS}. Empty: {DEFAULT_SECONDS:g}.",
    "keep_routes": "Leave the live circuits where they are. Otherwise an offer may move them.",
}
_FIGURES = (  # with the label and the format of each
    ("total_cost", "Total cost", formats.number),
    ("exposed_gbps", "Exposed Gb/s", formats.number),
    ("downtime_min", "Min down a year", formats.tenths),
    ("latency_ms", "Latency (ms)", formats.hundredths),
)
_OF_TABLES = ("table", "format", "search", "sort", "page", "per_page")
_weighing = threading.Lock()  # two at once would each get half the search that they asked for


@page_and_api(blueprint, "/networks/<name:network>/offers")
@needs_plan_role
def offers(network: str) -> ResponseReturnValue:
    summary, inventory = loading.network_summary(network), loading.inventory(network)
    context = {"summary": summary, "fields": _fields(), "values": request.args}
    if not is_api() and not request.args:
        return render_template(_PAGE, **context)
    try:
        options = _options(network)
        live = connect().read(lambda tx: live_design_id(tx, network))
        with _weighing:
            result = _weighed(inventory, live, options)
    except InputError as error:
        return refused(error, _PAGE, **context)
    return respond(
        _PAGE,
        [_offers_table(result), _proposals_table(result)],
        lambda: fiberloom.offers_json(result),
        offers=result,
        wording=wording,
        focus=_focus(result),
        **context,
    )


def _fields() -> list[Field]:
    by_name = {field.name: field for fields in option_fields().values() for field in fields}
    return [replace(by_name[name], help=_HELP.get(name, by_name[name].help)) for name in _ON_FORM]


def _options(network: str) -> DesignOptions:
    for key in request.args:
        if key not in _OF_TABLES:
            require_choice("argument", key, OPTIONS)
    options = options_for_offers(network, None, options_in(request.args.to_dict()))
    if max(options.time_limit or 0, options.work_limit or 0) > _MOST_SECONDS:
        raise InputError(
            f"The limit can be {_MOST_SECONDS} at most here, since the answer is waited for. "
            "`fiberloom offers` takes a longer one."
        )
    return options


@lru_cache(4)  # a table that is downloaded asks again, and must have the same figures
def _weighed(inventory: loading.Inventory, live: str | None, options: DesignOptions) -> Offers:
    return fiberloom.offers(inventory.name, options)


def _focus(result: Offers) -> dict[str, Any]:
    """Return what the map draws, by the names of its styles. It is empty if there is nothing."""
    focus = {
        "working": [offer.link for offer in result.offers if offer.verdict in WORTH_TAKING],
        "backup": [offer.link for offer in result.offers if offer.verdict not in WORTH_TAKING],
        "guesses": [[route.source, route.target] for route in result.proposals],
    }
    return {style: lines for style, lines in focus.items() if lines}


def _offers_table(result: Offers) -> Table:
    verdicts = {str(verdict): words for verdict, words in VERDICTS.items()}
    columns = [
        Column("link", "Offer", href=to_item(result.network, "link")),
        Column("verdict", "Verdict", verdicts.__getitem__),
    ]
    for key, label, show in _FIGURES:
        columns.append(numbers(f"{key}_with_it", f"{label} with\N{NO-BREAK SPACE}it", show))
        columns.append(numbers(f"{key}_without_it", "without", show))
    columns += [Column(key, key, on_page=False) for key in ("saving", "within_gap", "message")]
    rows = [to_json(offer) for offer in result.offers]
    for row, (key, _, _), side in product(rows, _FIGURES, ("with_it", "without_it")):
        row[f"{key}_{side}"] = row[side] and row[side][key]
    return Table("offers", "The offers, best first", columns, rows)


def _proposals_table(result: Offers) -> Table:
    to_node = to_item(result.network, "node")
    columns = [
        Column("source", "From", href=to_node),
        Column("target", "To", href=to_node),
        numbers("straight_km", "Straight line, km"),
        numbers("removed_share", "Exposure removed", formats.percent),
        numbers("protected_gbps", "More Gb/s that can survive any cut"),
    ]
    rows = [to_json(route) for route in result.proposals]
    return Table("proposals", "New routes: straight-line guesses", columns, rows)
