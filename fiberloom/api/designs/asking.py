"""What a design is asked for: its options, where the live design has a say, and its name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cypher.database import connect
from design.live.protection import inheriting
from design.options import DEFAULTS, OPTIONS, DesignOptions
from design.store.designs import load_live_design
from fiberloom.api.designs.live import inputs_for
from fiberloom_common.errors import InputError, require_choice
from inventory.store.networks import network_uid
from inventory.store.versions import lists_parts

_NAME_LENGTH = 100
_WITH_PARTS = "transparent"  # the architecture that a vendor's parts are for


def chosen_options(
    network: str,
    options: DesignOptions | None,
    given: Mapping[str, Any],
    has_price_list: bool = False,
) -> DesignOptions:
    """`options` with the `given` fields changed. Without them, the defaults or what is live.

    `has_price_list` says that the design brings a price list of its own.
    """
    live = live_options(network, options, given)
    if options or live or "architecture" in given or given.get("vacate"):
        chosen = merged_options(options, given, live)
        if chosen.vacate:  # an unknown link is refused now, and not when a job runs
            connect().read(lambda tx: inputs_for(tx, network, chosen))
        return chosen
    if not has_price_list and usual_architecture(network) == DEFAULTS["architecture"]:
        return merged_options(None, given, None)
    try:
        return merged_options(None, {**given, "architecture": _WITH_PARTS}, None)
    except InputError as error:
        merged_options(None, {**given, "groom": False}, None)  # it may be wrong for either
        raise InputError(
            f"{error} A design with a price list is transparent, unless you give "
            "--architecture opaque."
        ) from None


def usual_architecture(network: str) -> str:
    """Return the architecture of a network's designs where nothing says which it is."""
    has_parts = connect().read(lambda tx: lists_parts(tx, network_uid(network)))
    return _WITH_PARTS if has_parts else str(DEFAULTS["architecture"])


def live_options(
    network: str, options: DesignOptions | None, given: Mapping[str, Any]
) -> DesignOptions | None:
    """The live design's, if they apply. Every value of a `DesignOptions` counts as given."""
    if options is not None or not (given.get("keep_routes") or given.get("vacate")):
        return None
    live = connect().read(lambda tx: load_live_design(tx, network))
    return live.options if live else None


def merged_options(
    options: DesignOptions | None, given: Mapping[str, Any], live: DesignOptions | None
) -> DesignOptions:
    for name in given:
        require_choice("design option", name, OPTIONS)
    return inheriting(live, given) if live else replace(options or DesignOptions(), **given)


def design_name(name: str | None) -> str | None:
    """Without spaces round it. An empty one is none."""
    if name is None:
        return None
    text = " ".join(name.split()) if isinstance(name, str) else None
    if text is None or len(text) > _NAME_LENGTH or not text.isprintable():
        raise InputError(f"A design's name is plain text of up to {_NAME_LENGTH} characters.")
    return text or None
