"""The design that follows from routes that a user gives."""

from dataclasses import replace
from typing import Any

from design.model import Design, Routing, System
from design.opaque.line import dark_links, line_along, why_dark
from design.problem.backbone import backbone_of_routes
from design.result.assemble import assemble
from design.result.given_routes import is_transparent, parse_routes, refuse
from inventory.model import Network


def evaluate_routes(
    network: Network,
    data: Any,
    survive: Any = None,
    file: str | None = None,
    max_stretch: float | None = None,
    built: tuple[System, ...] = (),
) -> Design:
    """Broken routes are refused. A demand without routes or a backup, or past a limit, is a result.

    `built` are the systems of the live design.
    """
    if is_transparent(data):
        from design.transparent.evaluate import evaluate_trunks

        return evaluate_trunks(network, data, survive, file, max_stretch, built)
    options, routing, passed, faults = parse_routes(network, data, survive, max_stretch)
    refuse(faults + _dark_links(network, routing) or _dark_ways(network, routing, passed), file)
    routing = replace(routing, systems=built)
    return replace(assemble(network, options, routing, passed_through=passed), given=True)


def _dark_links(network: Network, routing: Routing) -> list[str]:
    used = set(routing.min_spare)
    for routes in routing.routes.values():
        used.update(name for route in routes for name in route.working + route.backup)
    for detours in routing.detours.values():
        used.update(name for detour in detours for name in detour.path)
    return [
        f"Link {name} is on a route, but cannot be lit: {why}."
        for name, why in dark_links(network).items()
        if name in used
    ]


def _dark_ways(network: Network, routing: Routing, passed: set[str]) -> list[str]:
    lines = (line_along(network, way) for way in backbone_of_routes(network, routing, passed).ways)
    return [f"On a route, {why}." for line in lines if (why := why_dark(line, network.catalog))]
