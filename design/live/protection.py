"""The protection that is live: what a redesign takes from it, and what it gives up."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from design.model import DemandPlan, Design
from design.options import DesignOptions
from design.protection import SCHEMES
from inventory.report import listed

INHERITED = ("protection", "routing", "survive", "architecture", "max_stretch")

_ASKED_BY = {"link": "links", "node": "nodes", "srlg": "srlgs", "hut": "srlgs"}
_FAILURES = {"links": "a link", "nodes": "a node", "srlgs": "a shared-risk group"}


def inheriting(live: DesignOptions, given: Mapping[str, Any]) -> DesignOptions:
    """The `given` options, and the live design's protection where they are silent."""
    taken = {name: getattr(live, name) for name in INHERITED}
    # Another scheme takes over only the failures that it can survive.
    if scheme := SCHEMES.get(given.get("protection", live.protection)):
        beyond = {"nodes"} if scheme.has_detours else set() if scheme.protects else live.survive
        taken["survive"] = tuple(kind for kind in live.survive if kind not in beyond)
    if given.get("architecture") == "transparent":
        del taken["routing"]
    return DesignOptions(**(taken | dict(given)))


def weakening(live: Design, new: Design) -> str | None:
    """What `new` gives up, in a sentence. Both designs name their demands alike."""
    losses = [*_lost_options(live.options, new.options), *_lost_by_demands(live, new)]
    if not losses:
        return None
    return f"This weakens the protection of the live design, {live.id}: {'; '.join(losses)}."


def _lost_options(live: DesignOptions, new: DesignOptions) -> Iterator[str]:
    was, now = live.scheme, new.scheme
    if (was.protects and not now.protects) or (was.dedicates and not now.dedicates):
        yield f"{now.words} takes the place of {was.words}"
    if now.protects and (lost := [_FAILURES[k] for k in live.survive if k not in new.survive]):
        yield f"it is no longer made to survive the failure of {' or '.join(lost)}"


def _lost_by_demands(live: Design, new: Design) -> Iterator[str]:
    """Beyond what the options say already."""
    before, losing = {plan.name: plan for plan in live.demands}, defaultdict(list)
    asked = {*live.options.survive} & {*new.options.survive}
    unshared = live.options.scheme.dedicates and not new.options.scheme.dedicates
    unprotected = live.options.scheme.protects and not new.options.scheme.protects
    for plan in new.demands:
        if (old := before.get(plan.name)) is None or not old.routes:
            continue
        if not plan.routes:
            losing["no route is left for"].append(plan.name)
        elif not unprotected and (_exposure(plan) - _exposure(old)) & asked:
            losing["one failure can now break"].append(plan.name)
        elif _is_dedicated(live, old) and not (unshared or _is_dedicated(new, plan)):
            losing["no dedicated backup is left for"].append(plan.name)
    yield from (f"{what} {listed(names)}" for what, names in losing.items())


def _exposure(plan: DemandPlan) -> set[str]:
    return {_ASKED_BY[exposure.kind] for exposure in plan.exposed}


def _is_dedicated(design: Design, plan: DemandPlan) -> bool:
    return all(r.backup and (r.dedicated or design.options.scheme.dedicates) for r in plan.routes)
