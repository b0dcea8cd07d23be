"""Lets a later step work on a design in which live circuits were moved to make them diverse."""

from dataclasses import replace

from design.diversity.holds import without
from design.model import Design, Routing


def without_cured(live: Routing, design: Design) -> Routing:
    """Return the live routes but for those that a design has moved, and so need not keep."""
    moved = {plan.name for plan in design.demands if plan.moved_because}
    return without(live, moved) if moved else live


def with_cures_told(design: Design, earlier: Design) -> Design:
    """Return a design that gives the reasons for the moves of the one that it was made from."""
    causes = {plan.name: plan.moved_because for plan in earlier.demands if plan.moved_because}
    plans = (
        replace(plan, moved_because=causes[plan.name]) if plan.name in causes else plan
        for plan in design.demands
    )
    return replace(design, demands=tuple(plans))
