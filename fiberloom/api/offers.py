"""What a network's links on offer are worth."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from availability.offers.model import Offers
from cypher.database import connect
from design.monitor import Monitor, Progress
from design.options import DesignOptions
from fiberloom.api.designs.asking import chosen_options, merged_options
from fiberloom.api.designs.live import inputs_for
from fiberloom.api.designs.operations import live_design
from fiberloom.api.designs.price_lists import PriceList


def offers(
    network: str,
    options: DesignOptions | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    parts: Path | str | None = None,
    **option_fields: Any,
) -> Offers:
    """Weigh each link on offer, and propose new routes. Nothing is stored.

    The arguments are those of `design`, and the time limit is for the whole. Without `options`,
    the live design supplies the protection and the architecture that are not given.
    """
    asked = options_for_offers(network, options, option_fields, has_price_list=parts is not None)
    inputs = connect().read(lambda tx: inputs_for(tx, network, asked))
    price_list = None if parts is None else PriceList.read(parts, inputs.network, asked)
    inventory = price_list.applied_to(inputs.network) if price_list else inputs.network
    from availability.offers.appraise import appraise

    result = appraise(inventory, asked, Monitor(asked.seconds, on_progress, stop), inputs.routing)
    return replace(
        result, warnings=(*(price_list.warnings if price_list else ()), *result.warnings)
    )


def options_for_offers(
    network: str,
    options: DesignOptions | None,
    given: Mapping[str, Any],
    has_price_list: bool = False,
) -> DesignOptions:
    """Return the options as for a design, but with the live design's wherever none is given."""
    live = None if options else live_design(network)
    if live is None or given.get("keep_routes") or given.get("vacate"):
        return chosen_options(network, options, given, has_price_list)
    # A network without protection may be asked to survive more only while its routes are kept.
    as_live = live.options if live.options.scheme.protects else replace(live.options, survive=())
    return merged_options(None, given, as_live)
