"""Holds what a plan adds against the inventory, which may have gained some of it since."""

from collections.abc import Sequence
from dataclasses import replace

from design.model import Design, with_planned
from fiberloom_common.errors import Conflict, Fault
from inventory.custom import NO_CUSTOM
from inventory.identity import Removal, identities
from inventory.model import Demand, Network


def with_planned_items(design: Design, network: Network, inventory: Network) -> Design:
    """Return a design with the demands and equipment that its network has beyond the inventory."""
    return replace(
        design,
        planned_demands=tuple(
            demand for name, demand in network.demands.items() if name not in inventory.demands
        ),
        planned_equipment=tuple(
            replace(unit, custom=NO_CUSTOM)
            for name, unit in network.equipment.items()
            if unit != inventory.equipment.get(name)
        ),
    )


def with_growth_to_come(
    now: Network, to_come: Sequence[Demand], then: Network, removals: Sequence[Removal]
) -> Network:
    """Return today's inventory with planned demands of an earlier one, in today's names.

    One whose end is gone, or whose ends have become one node, is left out.
    """
    if not to_come:
        return now
    same = identities(then, now, removals)
    growth = []
    for demand in to_come:
        origin, destination = same.nodes.get(demand.origin), same.nodes.get(demand.destination)
        if origin and destination and origin != destination:
            avoid = (
                new
                for old in demand.avoid
                for new in ([same.nodes[old]] if old in same.nodes else same.links_of(old))
            )
            growth.append(
                replace(demand, origin=origin, destination=destination, avoid=tuple(avoid))
            )
    return with_planned(now, growth)


def require_year_before(design: Design, live_id: str | None) -> None:
    """Refuse to commission a later year of a plan, unless the year before it is live."""
    if design.year_before and live_id not in (design.year_before, design.id):
        raise Conflict(
            f"Design {design.id} builds on the year before it, {design.year_before}, which is not "
            f"live. Nothing was commissioned. Commission the plan's years in order. If the network "
            "has gone another way since, make the plan again: it starts from what is live."
        )


def require_free_names(to_come: Sequence[Demand], today: Network, nodes: dict[str, str]) -> None:
    """Refuse planned demands whose names the inventory has since given to other traffic.

    `nodes` has today's name for each node of the plan.
    """
    faults = []
    for planned in to_come:
        other = today.demands.get(planned.name)
        ends = {nodes.get(planned.origin), nodes.get(planned.destination)}
        if other and ({other.origin, other.destination}, other.gbps) != (ends, planned.gbps):
            faults.append(
                Fault(
                    f"{planned.name} is {planned.gbps:,g} Gb/s from {planned.origin} to "
                    f"{planned.destination} in the plan, and {other.gbps:,g} Gb/s from "
                    f"{other.origin} to {other.destination} in the inventory."
                )
            )
    if faults:
        raise Conflict(
            f"The inventory of {today.name!r} has other demands under names that the plan gives to "
            "its growth. Nothing was commissioned. Make the plan again, or rename those demands.",
            faults,
        )
