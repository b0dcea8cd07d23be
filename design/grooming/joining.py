"""Joins the design of a network of legs into a design of the planner's own demands."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from design.equipment import unit_price
from design.fiber.logical_link import LogicalLink
from design.grooming.leg_network import LegNetwork
from design.legs import Leg
from design.model import LIGHT_BREACHES, DemandPlan, Design, Exposure, Path, Placed, Route
from design.result.partners import with_partner_breaches
from design.result.running_costs import with_equipment
from design.result.verdicts import Breach, avoid_breach, length_breach, with_breaches
from inventory.model import Demand, Network

_ROUNDING_GBPS = 1e-9


def joined(legs: LegNetwork, of_legs: Design) -> Design:
    """Return the design in which each groomed demand is whole again, and its hubs are paid for.

    Its bound holds only for these hubs, whatever its scope says. No demand may be `stranded`.
    """
    network = legs.whole
    plans = {plan.name: plan for plan in of_legs.demands}
    demands = tuple(
        _whole_plan(legs, demand, [plans[leg.name] for leg in legs.legs[name]])
        if name in legs.legs
        else plans[name]
        for name, demand in network.demands.items()
    )
    whole_name = {leg.name: name for name, its in legs.legs.items() for leg in its}
    trunks = tuple(
        trunk.with_demands_renamed(lambda name: whole_name.get(name, name))
        for trunk in of_legs.trunks
    )
    design = replace(of_legs, options=legs.options, demands=demands, trunks=trunks)
    if not legs.legs:
        return design
    at_hubs = _grooming_equipment(legs, plans)
    design = with_equipment(network, design, (*design.equipment, *at_hubs))
    return _with_bound_raised(with_partner_breaches(network, design), of_legs)


def stranded(legs: LegNetwork, of_legs: Design) -> list[str]:
    """Return the groomed demands of which a leg has no route."""
    routed = {plan.name for plan in of_legs.demands if plan.routes}
    return [name for name, its in legs.legs.items() if any(leg.name not in routed for leg in its)]


def _whole_plan(legs: LegNetwork, demand: Demand, plans: Sequence[DemandPlan]) -> DemandPlan:
    """Return what a design does for a groomed demand, from what it does for each of its legs."""
    network = legs.whole
    its_legs = legs.legs[demand.name]
    limit = legs.length_limit(demand)
    max_km = round(limit.km, 6) if limit else None
    reasons = (_weakness(leg, plan) for leg, plan in zip(its_legs, plans, strict=True))
    reason = " ".join(filter(None, reasons)) or None
    routes = [plan.routes[0] for plan in plans]
    route = _whole_route(network, demand, routes)
    whole = DemandPlan(
        demand.name,
        "protected" if all(plan.status == "protected" for plan in plans) else "unprotected",
        (route,),
        reason,
        exposed=_whole_exposure(network, demand, its_legs, plans, route.working),
        max_km=max_km,
        hubs=legs.hubs[demand.name],
    )
    # Each trunk switches to its backup on its own, so any mix of paths can be in use.
    longest_km = sum(max(each.working_km or 0, each.backup_km or 0) for each in routes)
    paths = (
        LogicalLink(path, tuple(network.nodes_along(demand.origin, path)))
        for path in (route.working, route.backup)
    )
    breaches = [
        *length_breach(network.catalog, longest_km, limit),
        *(avoid_breach(demand, paths) if demand.avoid else ()),
        *dict.fromkeys(breach for plan in plans for breach in _overfilled_links(plan)),
        *_light_breaches(plans),
    ]
    return with_breaches(whole, breaches) if breaches else whole


def _weakness(leg: Leg, plan: DemandPlan) -> str | None:
    """Say why a leg lacks protection. Limits are judged on the whole demand."""
    reason = plan.reason or ""
    for sentence in plan.breaches:
        reason = reason.replace(sentence, "")
    if not reason.strip():
        return None
    return f"On its trunk from {leg.origin} to {leg.destination}: {reason.strip()}"


def _overfilled_links(plan: DemandPlan) -> Iterator[Breach]:
    kinds = zip(plan.breach_kinds, plan.breaches, strict=True)
    sentences = (sentence for kind, sentence in kinds if kind == "fiber-pairs")
    for sentence, link in zip(sentences, plan.breach_links, strict=True):
        yield Breach("fiber-pairs", sentence, link)


def _light_breaches(plans: Sequence[DemandPlan]) -> Iterator[Breach]:
    """Yield one breach of each kind for the thin margins and the clashes of a demand's legs."""
    of_legs = [one for plan in plans for one in zip(plan.breach_kinds, plan.breaches, strict=True)]
    for kind in LIGHT_BREACHES:
        if sentences := [sentence for its_kind, sentence in of_legs if its_kind == kind]:
            yield Breach(kind, " ".join(dict.fromkeys(sentences)))


def _whole_route(network: Network, demand: Demand, routes: Sequence[Route]) -> Route:
    """Put the routes of a demand's legs in a row. A leg without a backup is in both paths."""
    backed = [route for route in routes if route.backup]
    working = tuple(link for route in routes for link in route.working)
    backup = tuple(link for route in routes for link in route.backup or route.working)
    working_km, backup_km = (
        sum(network.links[link].length_km for link in path) for path in (working, backup)
    )
    ms_per_km = network.catalog.latency_ms_per_km
    return Route(
        demand.wavelengths,
        working,
        backup if backed else (),
        dedicated=bool(backed) and all(route.dedicated for route in backed),
        working_km=round(working_km, 6),
        working_ms=round(working_km * ms_per_km, 9),
        backup_km=round(backup_km, 6) if backed else None,
        backup_ms=round(backup_km * ms_per_km, 9) if backed else None,
    )


def _whole_exposure(
    network: Network,
    demand: Demand,
    legs: Sequence[Leg],
    plans: Sequence[DemandPlan],
    working: Path,
) -> tuple[Exposure, ...]:
    """List what breaks any one leg of a demand, and its hubs, in order from its origin."""
    exposed: dict[tuple[str, str], Exposure] = {}
    for leg, plan in zip(legs, plans, strict=True):
        for exposure in (*plan.exposed, Exposure("node", leg.destination, 0.0)):
            exposed.setdefault((exposure.kind, exposure.name), exposure)
    for end in (demand.origin, demand.destination):
        exposed.pop(("node", end), None)

    def measured(exposure: Exposure) -> Exposure:
        if exposure.kind != "srlg":
            return exposure
        links = (network.links[name] for name in sorted(set(working)))
        km = sum(link.length_km for link in links if exposure.name in link.srlgs)
        return replace(exposure, km=round(km, 6))

    return tuple(map(measured, exposed.values()))


def _grooming_equipment(legs: LegNetwork, plans: dict[str, DemandPlan]) -> Iterator[Placed]:
    """Yield the lines of the bill for the Gb/s that change trunk at each hub."""
    network = legs.whole
    gbps_at: defaultdict[str, float] = defaultdict(float)
    link_at: dict[str, str] = {}
    for its_legs in legs.legs.values():
        for leg in its_legs[1:]:
            gbps_at[leg.origin] += leg.gbps or 0
            link_at.setdefault(leg.origin, plans[leg.name].routes[0].working[0])
    installed = _installed_grooming(network)
    price = unit_price(network.catalog, "grooming")
    for hub in sorted(gbps_at):
        needed = math.ceil(gbps_at[hub] - _ROUNDING_GBPS)
        if reused := min(needed, installed[hub]):
            yield Placed("grooming", 1, reused, 0, hub, "node", link_at[hub], reused=True)
        if new := needed - reused:
            yield Placed("grooming", 1, new, new * price, hub, "node", link_at[hub])


def _installed_grooming(network: Network) -> Counter[str]:
    """Return, by node, the Gb/s that its installed equipment can groom."""
    installed = Counter[str]()
    for unit in network.equipment.values():
        if unit.kind == "grooming" and unit.site_kind == "node":
            installed[unit.site] += unit.quantity
    return installed


def _with_bound_raised(design: Design, of_legs: Design) -> Design:
    """Add the price of grooming, which follows from the hubs alone, to the bound and the trace."""
    price = design.objective - of_legs.objective

    def raised(figure: float | None) -> float | None:
        return None if figure is None else figure + price

    is_tight = of_legs.lower_bound == of_legs.objective
    return replace(
        design,
        lower_bound=design.objective if is_tight else raised(design.lower_bound),
        trace=tuple((at, raised(cost), raised(bound)) for at, cost, bound in design.trace),
    )
