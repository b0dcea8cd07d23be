"""Tells whether keeping partners apart has cost any demand some service, and on which links."""

import math
from typing import NamedTuple

from design.diversity.partners import Routes, links_taken
from design.fiber.logical_link import logical_link_along, pieces
from design.grooming.service import shortfall_of
from design.model import DemandPlan, Design
from design.technology.registry import technology_of
from design.topology.backbone import splices_of
from inventory.model import Network


class Service(NamedTuple):
    """What a demand, or all of a design's, lack of what they asked. The lesser is the better."""

    unrouted: int = 0
    short: int = 0
    unbacked: int = 0
    fatal_cuts: int = 0
    breaches: int = 0
    not_survived: int = 0  # the failures that it asks to survive, and does not


def service_of(plan: DemandPlan, design: Design) -> Service:
    """Return how well a design, in which partners have not been judged, serves one demand."""
    asked = {kind.removesuffix("s") for kind in design.options.survive}
    not_survived = sum(each.kind in asked for each in plan.exposed) if _has_backup(plan) else 0
    return Service(*shortfall_of(plan), len(plan.breaches), not_survived if plan.reason else 0)


def service_of_all(design: Design) -> Service:
    each = (service_of(plan, design) for plan in design.demands)
    return Service(*map(sum, zip(*each, strict=True)))


def blamed_links(
    network: Network, ignoring: Design, held: Design, chosen: Routes
) -> list[tuple[str, str]]:
    """Return demands, each with a link of its `chosen` routes that is the likeliest to be at fault.

    The `held` design serves less than the one `ignoring` diversity. A partner that is worse off
    blames a new link that cannot be lit through a splice, or else its fullest, or else its longest.
    If none is, all blame the fullest of all.
    """
    before = {plan.name: plan for plan in ignoring.demands}
    room = _room_left(network, held)
    new_links = {
        name: sorted(links_taken(routes) - links_taken(before[name].routes))
        for name, routes in chosen.items()
    }

    dark = _unlightable_through_splices(network, held, chosen)

    def suspicion(link: str) -> tuple[bool, float, float]:
        return link in dark, -room.get(link, math.inf), network.links[link].length_km

    blamed = [
        (plan.name, max(new_links[plan.name], key=suspicion))
        for plan in held.demands
        if new_links.get(plan.name)
        and service_of(plan, held) > service_of(before[plan.name], ignoring)
    ]
    limited = [link for links in new_links.values() for link in links if link in room]
    if blamed or not limited:
        return blamed
    fullest = max(limited, key=suspicion)
    return [(name, fullest) for name, links in new_links.items() if fullest in links]


def _unlightable_through_splices(network: Network, design: Design, chosen: Routes) -> set[str]:
    """Return the links of each run through splices, on these routes, that light cannot cross."""
    line_system, splices = technology_of(design.options).line_system, splices_of(network)
    return {
        link
        for name, routes in chosen.items()
        for path in (routes[0].working, routes[0].backup)
        for run in pieces(network, network.demands[name].origin, path, splices)
        if len(run) > 1 and line_system.why_unlightable(network, logical_link_along(network, run))
        for link in run
    }


def _room_left(network: Network, design: Design) -> dict[str, int]:
    """Return the load that each link with a limit on its pairs could still take."""
    pair_size = max(technology_of(design.options).line_system.pair_sizes(network.catalog))
    loads = {plan.name: plan.working + plan.spare for plan in design.links}
    return {
        name: link.fiber_pairs * pair_size - loads.get(name, 0)
        for name, link in network.links.items()
        if link.fiber_pairs is not None
    }


def _has_backup(plan: DemandPlan) -> bool:
    return any(route.backup for route in plan.routes)
