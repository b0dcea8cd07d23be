"""The sentences that say why a search left a target unmet."""

from design.options import DesignOptions
from inventory.model import Demand
from inventory.report import listed

# After "It may be down ... minutes a year, above its target of ...".
KEPT = "Its live routes are down more than that, and --keep-routes does not let it move."
SOLD = "The routes that it was sold with are down more than that, and it must keep them."
NO_SPARE_IS_ENOUGH = (
    "Its route would only just meet that with unlimited spare, and no amount of spare could be "
    "proven to be enough."
)
NOT_FOUND = (
    "Some routes within its limits could meet that with spare of their own, but the search found "
    "no design that has them. Another --seed may find one."
)

# After "Its target cannot be proven: both its paths pass ...".
RISK_KEPT = "These are its live routes, and --keep-routes does not let it move."
RISK_UNAVOIDED = "No routes were found that keep its paths apart there."


def may_not_move(demand: Demand, options: DesignOptions) -> str:
    """Say why a demand was left on its routes."""
    return SOLD if demand.promise and not options.keep_routes else KEPT


def out_of_time(options: DesignOptions, before: str = "it met this target") -> str:
    """Name the limit that ended the search."""
    if options.work_limit:
        return f"The search reached its limit before {before}. Try a larger --work-limit."
    return f"The search ran out of time before {before}. Try a longer --time-limit."


def cause_unknown(options: DesignOptions) -> str:
    """Say that there was no time left even to look for the cause."""
    return out_of_time(options, before="it found the cause")


def no_room(links: list[str]) -> str:
    """Name the links whose fiber is too little for the routes that would meet a target."""
    return (
        "The routes that would meet it, with their spare, find no room within the fiber_pairs of "
        f"{listed(links)}."
    )


def out_of_reach(protected: bool) -> str:
    """Say why even the safest routes miss a target, whatever the demand's limits."""
    if not protected:
        return "Even its safest route is down more than that: it needs protection."
    return (
        "Even on the safest routes found, and with spare that no other circuit uses, it is down "
        "more than that: it needs shorter or more reliable fiber, or quicker repairs."
    )
