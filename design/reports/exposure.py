"""How well each demand of a design is protected, as a planner reads it."""

from collections import Counter
from typing import Literal

from design.model import BreachKind, DemandPlan, Design, Exposure
from design.topology.failures import every_failure
from inventory.model import Network
from inventory.resilience.risks import RISK_KINDS, named

Cover = Literal["protected", "shared risk", "in part", "unprotected", "unrouted", "unknown"]

_COVER_WORDS: dict[Cover, str] = {
    "unrouted": "unrouted",
    "protected": "protected",
    "shared risk": "protected except where both paths share a hut or risk group",
    "in part": "unprotected on part of the route",
    "unprotected": "unprotected",
    "unknown": "in service on a route that is not known",
}
_LIGHT_WORDS: dict[BreachKind, str] = {
    "thin-margin": "a thin margin",
    "slot-clash": "a clash of slots",
}


def cover(plan: DemandPlan) -> Cover:
    """Return a demand's status, with three finer cases.

    A protected demand has a "shared risk" if one hut or risk group breaks both its paths. An
    unprotected one is covered "in part" if it survives the cut of some of its working links, and
    its light has no fault. An unrouted one is "unknown" if it is in service.
    """
    if plan.route_unknown:
        return "unknown"
    if plan.status == "protected":
        shares_a_risk = any(exposure.kind in ("hut", "srlg") for exposure in plan.exposed)
        return "shared risk" if shares_a_risk else "protected"
    if _light_faults(plan):
        return plan.status
    fatal_cuts = {exposure.name for exposure in plan.exposed if exposure.kind == "link"}
    survives_some_cut = any(not fatal_cuts.issuperset(route.working) for route in plan.routes)
    return "in part" if survives_some_cut else plan.status


def covers_in_words(design: Design) -> str:
    """Count a design's demands by their cover, such as `1 unrouted, 6 protected`."""
    counts = Counter(cover(plan) for plan in design.demands)
    parts = [f"{counts[key]:,} {words}" for key, words in _COVER_WORDS.items() if counts[key]]
    return ", ".join(parts) or "none"


def exposed_km(plan: DemandPlan) -> float:
    """Return the length of a demand's working fiber on which one cut loses it."""
    lengths = [exposure.km for exposure in plan.exposed if exposure.kind == "link"]
    return round(sum(lengths, 0.0), 6)


class Caveats:
    """Words the exceptions that must stand beside the status of a network's demands."""

    def __init__(self, network: Network) -> None:
        # A hut, group or node on a single link adds nothing to the cut of that link.
        self._on_several_links = {
            (failure.kind, failure.name)
            for failure in every_failure(network)
            if len(failure.links) > 1
        }

    def of(self, plan: DemandPlan) -> str | None:
        """Return a caveat, such as `has a backup, except for 2 km (link CT) and node C`."""
        if plan.route_unknown:
            return "though it is in service: its route is not known"
        if faults := _light_faults(plan):
            return f"with {' and '.join(faults)}"
        if not plan.exposed or cover(plan) == "unprotected":
            return None
        parts = []
        cuts = [exposure for exposure in plan.exposed if exposure.kind == "link"]
        if cuts:
            parts.append(f"{km_text(exposed_km(plan))} ({_names_or_count(cuts, most_named=1)})")
        for kind in ("srlg", "hut", "node"):
            exposures = [
                exposure
                for exposure in plan.exposed
                if exposure.kind == kind and (kind, exposure.name) in self._on_several_links
            ]
            if exposures:
                parts.append(_names_or_count(exposures, most_named=3))
        start = "" if plan.status == "protected" else "has a backup, "
        return f"{start}except for {' and '.join(parts)}"


def km_text(km: float) -> str:
    """Return a length in whole km, or to three digits if it is below 100 km."""
    return f"{km:,.0f} km" if km >= 100 else f"{km:.3g} km"


def _light_faults(plan: DemandPlan) -> list[str]:
    return [words for kind, words in _LIGHT_WORDS.items() if kind in plan.breach_kinds]


def _names_or_count(exposures: list[Exposure], most_named: int) -> str:
    """Name exposures of one kind, or only count them if there are too many."""
    kind = exposures[0].kind
    names = [exposure.name for exposure in exposures]
    if len(names) == 1:
        return named(kind, names[0])
    plural = f"{RISK_KINDS[kind]}s"
    if len(names) <= most_named:
        return f"{plural} {', '.join(names)}"
    return f"{len(names):,} {plural}"
