"""The traffic that a design carries, and the traffic that it does not.

A design pays nothing for a demand that it leaves out, so all that states its cost says this first.
"""

from collections.abc import Iterable

from design.model import DemandPlan, Design
from fiberloom_common.plurals import count
from inventory.model import Network
from inventory.report import listed

NOT_CARRIED = "Not carried"  # as a label


def gbps_of(network: Network, plans: Iterable[DemandPlan]) -> float:
    """Return the traffic of these demands together."""
    return round(sum((network.demands[plan.name].gbps or 0.0 for plan in plans), 0.0), 6)


def carried_gbps(network: Network, design: Design) -> float:
    """Return the traffic that is in service, on a route that is known or not."""
    return gbps_of(network, (plan for plan in design.demands if plan.is_carried))


def not_carried_gbps(network: Network, design: Design) -> float:
    """Return the traffic that was asked for, and is not in service."""
    return gbps_of(network, design.not_carried)


def not_carried_first(plans: Iterable[DemandPlan]) -> list[DemandPlan]:
    """Return these demands in their order, but with those that are not carried at the head."""
    return sorted(plans, key=lambda plan: plan.is_carried)


def gbps_text(gbps: float) -> str:
    return f"{gbps:,.10g} Gb/s"


def not_carried_text(demands: int | None, gbps: float | None) -> str | None:
    """Return an amount such as `2 demands, 400 Gb/s`, or None if all is carried."""
    return f"{count(demands, 'demand')}, {gbps_text(gbps or 0)}" if demands else None


def not_carried_in_words(network: Network, design: Design) -> str | None:
    """Name the demands that a design does not carry, or return None if it carries all."""
    missing = design.not_carried
    if not missing:
        return None
    return (
        f"{len(missing):,} of {count(len(design.demands), 'demand')}, with "
        f"{gbps_text(not_carried_gbps(network, design))}: {listed([p.name for p in missing])}. "
        "The cost leaves this traffic out."
    )
