"""What a sale changes of other circuits.

That happens where it ends light at a site that live systems only pass today: a backup that went up
a spur and back to be switched no longer does, and a carrier may need another mode.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from design.model import DemandPlan, Design, Path, Route, Routing, Trunk


@dataclass(frozen=True, slots=True)
class Others:
    """Some circuits and trunks as they are before a sale, or the same ones after it."""

    plans: tuple[DemandPlan, ...] = ()
    trunks: tuple[Trunk, ...] = ()

    @property
    def names(self) -> list[str]:
        riding = (name for trunk in self.trunks for name in trunk.demands)
        return list(dict.fromkeys((*(plan.name for plan in self.plans), *riding)))


def side_effects(before: Routing, sale: Design) -> tuple[Others, Others]:
    """Return the circuits and trunks whose paths or carriers a sale changes: before, and after."""
    moved = [
        plan
        for plan in sale.demands
        if plan.name in before.routes and ways_of(plan.routes) != ways_of(before.routes[plan.name])
    ]
    after = {key: trunk for trunk in sale.trunks for key in _keys_of(trunk)}
    pairs = ((trunk, after.get(_keys_of(trunk)[0])) for trunk in before.trunks)
    retuned = [(old, new) for old, new in pairs if new and not tunings_of(old) <= tunings_of(new)]
    return (
        Others(
            tuple(DemandPlan(plan.name, plan.status, before.routes[plan.name]) for plan in moved),
            tuple(old for old, _ in retuned),
        ),
        Others(
            tuple(DemandPlan(plan.name, plan.status, plan.routes) for plan in moved),
            tuple(with_only(new, old.demands) for old, new in retuned),
        ),
    )


def with_side_effects(routing: Routing, before: Others, after: Others) -> Routing:
    """Return a routing with the changes of a sale, to all that is still as the sale found it."""
    routes = {
        new.name: new.routes
        for old, new in zip(before.plans, after.plans, strict=False)
        if new.routes and ways_of(routing.routes.get(old.name, ())) == ways_of(old.routes)
    }
    changes = {
        key: (old, new)
        for old, new in zip(before.trunks, after.trunks, strict=False)
        for key in _keys_of(old)
    }

    def changed(trunk: Trunk) -> Trunk:
        old, new = changes.get(_keys_of(trunk)[0], (trunk, trunk))
        is_as_found = tunings_of(old) <= tunings_of(trunk) and {*trunk.demands} <= {*new.demands}
        return with_only(new, trunk.demands) if is_as_found and new is not trunk else trunk

    trunks = tuple(map(changed, routing.trunks)) if changes else routing.trunks
    return replace(routing, routes=routing.routes | routes, trunks=trunks)


def ways_of(routes: Iterable[Route]) -> set[tuple[Path, Path]]:
    """Return the working path and the backup of each route."""
    return {(route.working, route.backup) for route in routes}


def tunings_of(trunk: Trunk) -> set[tuple[Path, int, tuple[int, ...], str]]:
    """Return the links, the slot, the fiber pairs and the mode of each carrier of a trunk."""
    return {
        (segment.links, carrier.slot, carrier.pairs, segment.mode_of(carrier))
        for segment in (*trunk.working, *trunk.backup)
        for carrier in segment.carriers
    }


def with_only(trunk: Trunk, names: Iterable[str]) -> Trunk:
    """Return a trunk with only these of its demands."""
    staying = set(names)
    return trunk.with_demands_renamed(lambda name: name if name in staying else None)


def _keys_of(trunk: Trunk) -> list[tuple[str, frozenset[str]]]:
    """Return what tells a trunk from all others: its ends, with any one of its demands."""
    return [(name, frozenset((trunk.origin, trunk.destination))) for name in trunk.demands]
