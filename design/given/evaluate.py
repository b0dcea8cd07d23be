"""Makes the design that follows from routes that a user gives, in the architecture of the file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import msgspec

from design.given.opaque import evaluate_wavelengths
from design.given.shapes import is_list_of_names
from design.given.transparent import evaluate_trunks
from design.model import Design, System, with_price_list
from fiberloom_common.errors import InputError, require_choice
from inventory.checks import Checks
from inventory.model import Network
from inventory.parts import Part
from inventory.report import Report

_EVALUATORS = {"opaque": evaluate_wavelengths, "transparent": evaluate_trunks}


def evaluate_routes(
    network: Network,
    data: Any,
    survive: Any = None,
    file: str | None = None,
    max_stretch: float | None = None,
    built: tuple[System, ...] = (),
) -> Design:
    """Return the design of routes in the shape of `show --json`. Broken routes are refused.

    A demand without routes or a backup, past a limit, or with a fault that a running circuit can
    have, is a result and no fault. `built` are the systems of the live design. A file with a
    `price_list` is priced from that.
    """
    architecture = _architecture_of(data)
    price_list = _price_list(network, data) if architecture == "transparent" else ()
    network = with_price_list(network, price_list)
    design = _EVALUATORS[architecture](network, data, survive, file, max_stretch, built)
    assumed = _assumed(data)
    plans = (
        replace(plan, assumed=assumed[plan.name]) if plan.name in assumed else plan
        for plan in design.demands
    )
    return replace(design, price_list=price_list, demands=tuple(plans))


def with_given_prices(network: Network, data: Any) -> Network:
    """Return the network with the file's `price_list`, if it has one that applies."""
    is_priced = _architecture_of(data) == "transparent"
    return with_price_list(network, _price_list(network, data) if is_priced else ())


def _assumed(data: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    """Return what the file says was assumed of each demand, in the adoption that it comes from."""
    return {
        entry["name"]: tuple(entry["assumed"])
        for entry in data.get("demands") or ()
        if entry.get("assumed") and is_list_of_names(entry["assumed"])
    }


def _price_list(network: Network, data: Mapping[str, Any]) -> tuple[Part, ...]:
    """Read the file's `price_list`, and check it as an import would."""
    try:
        parts = msgspec.convert(data.get("price_list") or (), tuple[Part, ...])
    except msgspec.ValidationError as error:
        raise InputError(
            f'"price_list" is not a list of parts as `show --json` prints it: {error}. '
            "Leave it out to take the inventory's prices."
        ) from None
    if len({part.name for part in parts}) < len(parts):
        raise InputError('"price_list" has two parts of one name.')
    if parts:
        report = Report()
        Checks(with_price_list(network, parts), report, {}, ()).price_list()
        report.raise_faults('in "price_list", so nothing was stored')
    return parts


def _architecture_of(data: Any) -> str:
    """Return the file's `architecture`. Without one, it is transparent if it has trunks."""
    if not isinstance(data, Mapping):
        return "opaque"
    architecture = str(
        data.get("architecture") or ("transparent" if data.get("trunks") else "opaque")
    )
    require_choice("architecture", architecture, _EVALUATORS)
    return architecture
