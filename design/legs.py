"""A groomed demand as the optical design sees it: one demand for each trunk that it rides."""

from dataclasses import dataclass

from inventory.model import Demand


@dataclass(frozen=True, slots=True)
class Leg(Demand):
    """The part of a groomed demand from one of its ends or hubs to the next."""

    hub_ends: tuple[str, ...] = ()  # those of its two ends at which the demand changes trunk
    demand: str = ""  # the name of the groomed demand


def hub_ends(demand: Demand) -> tuple[str, ...]:
    """Return the ends of a demand or a leg at which there is no router to hold a pluggable."""
    return demand.hub_ends if isinstance(demand, Leg) else ()
