"""Makes the opaque design that follows from routes that a user gives."""

from dataclasses import replace
from typing import Any

from design.fiber.logical_link import detours_by_logical_link
from design.given.assemble import assemble_given
from design.given.faults import refuse
from design.given.routes import parse_routes
from design.model import Design, Routing, System
from inventory.model import Network


def evaluate_wavelengths(
    network: Network,
    data: Any,
    survive: Any,
    file: str | None,
    max_stretch: float | None,
    built: tuple[System, ...],
) -> Design:
    """Check the given routes and detours, and equip them. `built` are the live design's systems."""
    options, routing, passed_through, faults = parse_routes(
        network, data, "opaque", survive, max_stretch
    )
    is_multi = _splits_traffic(routing) or data.get("routing") == "multi"
    options = replace(options, routing="multi" if is_multi else "single")
    refuse(faults, file)
    return replace(assemble_given(network, options, routing, passed_through, built), given=True)


def _splits_traffic(routing: Routing) -> bool:
    """Return whether a demand has several routes, or a logical link several detours."""
    groups = (*routing.routes.values(), *detours_by_logical_link(routing.detours).values())
    return any(len(group) > 1 for group in groups)
