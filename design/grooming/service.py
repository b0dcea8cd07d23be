"""Compares designs of one network that have different hubs: by service first, and then by cost."""

from typing import NamedTuple

from design.model import DemandPlan, Design


class Shortfall(NamedTuple):
    """How far a demand, or all of a design's, is from what was asked. The lesser is the better."""

    unrouted: int
    short: int
    unbacked: int  # of those that are short
    fatal_cuts: int  # the links whose cut its backup does not survive


def shortfall_of(plan: DemandPlan) -> Shortfall:
    has_backup = any(route.backup for route in plan.routes)
    cuts = sum(exposure.kind == "link" for exposure in plan.exposed) if has_backup else 0
    is_short = bool(plan.reason)
    return Shortfall(not plan.routes, is_short, is_short and not has_backup, cuts)


def shortfall_of_all(design: Design) -> Shortfall:
    columns = zip(Shortfall(0, 0, 0, 0), *map(shortfall_of, design.demands), strict=True)
    return Shortfall(*map(sum, columns))


def rank(design: Design) -> tuple[Shortfall, float, int]:
    """Order designs, the best first. A hub that saves nothing is only a risk."""
    hubs = sum(len(plan.hubs) for plan in design.demands)
    return shortfall_of_all(design), round(design.objective, 6), hubs


def worse_off(groomed: Design, direct: Design) -> set[str]:
    """Return the demands that are served less well in a groomed design than in a direct one."""
    plans = zip(groomed.demands, direct.demands, strict=True)
    return {plan.name for plan, before in plans if shortfall_of(plan) > shortfall_of(before)}
