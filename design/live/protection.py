"""The protection that is live: what a redesign takes from it, and what it gives up."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from design.model import DemandPlan, Design, Exposure
from design.options import DesignOptions, may_split_demands
from design.protection import SCHEMES, Scheme
from inventory.report import listed

INHERITED = ("protection", "routing", "survive", "architecture", "max_stretch", "groom")

# By kind of failure, the value of `--survive` that asks a design to survive it.
ASKED_BY = {"link": "links", "node": "nodes", "srlg": "srlgs", "hut": "srlgs"}
_FAILURE_WORDS = {"links": "a link", "nodes": "a node", "srlgs": "a shared-risk group"}


def inheriting(live: DesignOptions, given: Mapping[str, Any]) -> DesignOptions:
    """Return the `given` options, with the live design's protection where they are silent.

    Another scheme or architecture takes over only what it can do.
    """
    inherited = {name: getattr(live, name) for name in INHERITED}
    scheme = SCHEMES.get(given.get("protection", live.protection))
    if scheme and scheme != live.scheme:
        inherited["survive"] = _survivable(scheme, live.survive)
    if not may_split_demands(given.get("architecture", live.architecture)):
        del inherited["routing"]
    if given.get("architecture", live.architecture) == "opaque":
        del inherited["groom"]
    return DesignOptions(**(inherited | dict(given)))


def _survivable(scheme: Scheme, kinds: tuple[str, ...]) -> tuple[str, ...]:
    """Return those of these kinds of failure that a scheme can be asked to survive."""
    if not scheme.protects:
        return ()
    if scheme.has_detours:
        return tuple(kind for kind in kinds if kind != "nodes")
    return kinds


def weakening(live: Design, new: Design) -> str | None:
    """Say in a sentence what protection `new` gives up. Both designs name their demands alike."""
    losses = [*_losses_by_options(live.options, new.options), *_losses_by_demands(live, new)]
    if not losses:
        return None
    return f"This weakens the protection of the live design, {live.id}: {'; '.join(losses)}."


def _losses_by_options(live: DesignOptions, new: DesignOptions) -> Iterator[str]:
    if _stops_protecting(live, new) or _stops_dedicating(live, new):
        yield f"{new.scheme.words} takes the place of {live.scheme.words}"
    dropped = [_FAILURE_WORDS[kind] for kind in live.survive if kind not in new.survive]
    if new.scheme.protects and dropped:
        yield f"it is no longer made to survive the failure of {' or '.join(dropped)}"


def _losses_by_demands(live: Design, new: Design) -> Iterator[str]:
    """Yield what single demands lose, beyond what the change of options says already."""
    live_plans = {plan.name: plan for plan in live.demands}
    asked_of_both = set(live.options.survive) & set(new.options.survive)
    still_protects = not _stops_protecting(live.options, new.options)
    still_dedicates = not _stops_dedicating(live.options, new.options)
    demands_by_loss = defaultdict(list)
    for plan in new.demands:
        live_plan = live_plans.get(plan.name)
        if live_plan is None or not live_plan.routes:
            continue
        newly_exposed_to = {ASKED_BY[one.kind] for one in newly_exposed(live_plan, plan)}
        if not plan.routes:
            demands_by_loss["no route is left for"].append(plan.name)
        elif still_protects and newly_exposed_to & asked_of_both:
            demands_by_loss["one failure can now break"].append(plan.name)
        elif still_protects and _has_new_hub(live_plan, plan):
            demands_by_loss["the failure of a new hub can now break"].append(plan.name)
        elif still_dedicates and is_dedicated(live, live_plan) and not is_dedicated(new, plan):
            demands_by_loss["no dedicated backup is left for"].append(plan.name)
    for loss, names in demands_by_loss.items():
        yield f"{loss} {listed(names)}"


def _stops_protecting(live: DesignOptions, new: DesignOptions) -> bool:
    return live.scheme.protects and not new.scheme.protects


def _stops_dedicating(live: DesignOptions, new: DesignOptions) -> bool:
    return live.scheme.dedicates and not new.scheme.dedicates


def has_protection(plan: DemandPlan) -> bool:
    """Return whether a demand has a backup, or detours, for any of its way."""
    return any(route.backup or route.backup_km for route in plan.routes)


def newly_exposed(live: DemandPlan, new: DemandPlan) -> list[Exposure]:
    """List the failures that a protected demand survives on its live routes, and not on the new.

    One without protection loses nothing by taking another path.
    """
    if not has_protection(live):
        return []
    known = {(exposure.kind, exposure.name) for exposure in live.exposed}
    return [exposure for exposure in new.exposed if (exposure.kind, exposure.name) not in known]


def _has_new_hub(live: DemandPlan, new: DemandPlan) -> bool:
    """Return whether a protected demand now changes trunk at a node whose failure it survived."""
    fatal_nodes = {exposure.name for exposure in live.exposed if exposure.kind == "node"}
    return live.status == "protected" and not fatal_nodes.issuperset(new.hubs)


def is_dedicated(design: Design, plan: DemandPlan) -> bool:
    """Return whether each route of a demand has a backup that shares no spare."""
    dedicates = design.options.scheme.dedicates
    return all(route.backup and (route.dedicated or dedicates) for route in plan.routes)
