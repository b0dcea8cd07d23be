"""Finds a quoted circuit routes that survive more than the live design was made to."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from design.model import Design, Exposure, Routing
from design.optimise import extend
from design.topology.failures import every_failure, is_asked
from inventory.model import Network
from inventory.resilience.risks import named

DUCTS_AND_HUTS = ("links", "srlgs")


def surviving(
    network: Network, cheapest: Design, live: Routing, survive: tuple[str, ...]
) -> Design | None:
    """Return the design in which the new demands survive more of these failures, if there is one.

    A design that must survive them would also mend live backups. So that only chooses the new
    routes, which are then priced beside the live ones as they are.
    """
    options = cheapest.options
    new = [plan for plan in cheapest.demands if plan.name not in live.routes]
    has_backups = all(plan.routes and all(r.backup for r in plan.routes) for plan in new)
    if not has_backups or set(survive) <= set(options.survive):
        return None

    def risks_in(design: Design) -> int:
        plans = (plan for plan in design.demands if plan.name not in live.routes)
        return sum(len(list(asked_among(network, plan.exposed, survive))) for plan in plans)

    if not risks_in(cheapest):
        return None
    chosen = _stricter_design(network, cheapest, live, survive).routing().routes
    if not all(plan.name in chosen for plan in new):
        return None
    dedicated = {plan.name: plan.routes[0].dedicated for plan in new}
    routes = {
        name: tuple(replace(route, dedicated=its) for route in chosen[name])
        for name, its in dedicated.items()
    }
    safer = extend(network, options, replace(live, routes=live.routes | routes))
    before = {plan.name: plan for plan in cheapest.demands}
    serves_as_well = all(
        set(plan.breach_kinds) <= set(before[plan.name].breach_kinds)
        and (plan.reason is None or before[plan.name].reason is not None)
        and (plan.routes or not before[plan.name].routes)
        for plan in safer.demands
    )
    return safer if serves_as_well and risks_in(safer) < risks_in(cheapest) else None


def asked_among(
    network: Network, exposed: Iterable[Exposure], survive: tuple[str, ...]
) -> Iterator[str]:
    """Yield, in words, those of a demand's exposures that are of the kinds to survive."""
    asked = {(one.kind, one.name) for one in every_failure(network) if is_asked(one, survive)}
    return (named(one.kind, one.name) for one in exposed if (one.kind, one.name) in asked)


def _stricter_design(
    network: Network, cheapest: Design, live: Routing, survive: tuple[str, ...]
) -> Design:
    """Add the new demands directly, with no hub, in a design that must survive these failures."""
    options = cheapest.options
    if not options.scheme.has_backups:
        # Only a scheme with backups can be asked that, and the live demands are to get none.
        demands = {
            name: replace(demand, protection=demand.protection or "none")
            for name, demand in network.demands.items()
        }
        network = replace(network, demands=demands)
        options = replace(options, protection="dedicated")
        live = replace(live, detours={})
    return extend(
        network, replace(options, survive=(*options.survive, *survive), groom=False), live
    )
