"""A groomed demand as the optical design sees it: one demand for each trunk that it rides."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

from inventory.model import Demand


@dataclass(frozen=True, slots=True)
class Leg(Demand):
    """The part of a groomed demand from one of its ends or hubs to the next."""

    hub_ends: tuple[str, ...] = ()  # those of its two ends at which the demand changes trunk
    demand: str = ""  # the name of the groomed demand
    # The demands with which it may share no trunk. A demand that has any is given to the optical
    # design as a leg, groomed or not, since `diverse_from` is judged only on whole designs.
    partners: frozenset[str] = frozenset()


def as_leg(demand: Demand) -> Leg:
    """Return a demand as one leg, from end to end."""
    if isinstance(demand, Leg):
        return demand
    values = {each.name: getattr(demand, each.name) for each in fields(Demand)}
    return replace(Leg(**values, demand=demand.name), diverse_from=())


def partners_of(demand: Demand) -> frozenset[str]:
    """Return the names of the demands with which a demand or a leg may share no trunk."""
    return demand.partners if isinstance(demand, Leg) else frozenset()


def any_are_partners(some: Iterable[Demand], others: Iterable[Demand]) -> bool:
    """Return whether two sets of demands or legs may not share a trunk."""
    partners = {name for demand in some for name in partners_of(demand)}
    return bool(partners) and any(isinstance(d, Leg) and d.demand in partners for d in others)


def hub_ends(demand: Demand) -> tuple[str, ...]:
    """Return the ends of a demand or a leg at which there is no router to hold a pluggable."""
    return demand.hub_ends if isinstance(demand, Leg) else ()
