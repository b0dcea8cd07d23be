"""The live circuits on today's fiber: which are in service, and how far their routes are known."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from availability.audit.model import CircuitPath
from design.fiber.logical_link import logical_link_along
from design.live.baseline import Baseline
from design.model import DemandPlan, Detour, Path, with_price_list
from design.result.latency import Lengths
from inventory.model import Demand, Network
from inventory.report import listed

_ADOPT_AGAIN = "Adopt a circuit sheet with today's route, or commission a new design."


class LiveCircuits:
    """Each circuit in service is either in `plans`, with a route, or in `unknown`."""

    def __init__(self, baseline: Baseline) -> None:
        self.design = design = baseline.followed
        self.network = with_price_list(baseline.now, design.price_list)
        self.plans: dict[str, DemandPlan] = {}  # with only the paths that can be followed today
        self.unknown: dict[str, str] = {}  # by circuit: why its route is not known
        self.unknown_backups: dict[str, str] = {}  # likewise, of those in `plans`
        self.detours: dict[str, tuple[Detour, ...]] = {}  # by link: those that can be followed
        self._lost_detours: set[str] = set()  # the links that have others
        self._adopted_as_protected = {
            baseline.same.demands.get(name)
            for name, demand in baseline.then.demands.items()
            if design.adopted and design.options.scheme_of(demand).protects
        }
        for link in design.links:
            if all(self._is_whole(link.name, detour) for detour in link.backups):
                self.detours |= {link.name: link.backups} if link.backups else {}
            else:
                self._lost_detours.add(link.name)
        for plan in design.demands:
            self._add(plan)

    @cached_property
    def lengths(self) -> Lengths:
        return Lengths(self.network, self.detours, self.design.passed_through)

    def is_sold_as_protected(self, name: str) -> bool:
        """Return whether a routed circuit is meant to outlast a cut."""
        demand = self.network.demands[name]
        if demand.protection is None and any(route.backup for route in self.plans[name].routes):
            return True
        return self.design.options.scheme_of(demand).protects

    def links_under(self, name: str) -> Iterator[Path]:
        """Yield every path that a routed circuit may take, detours included."""
        paths = self.lengths.every_path(self.network.demands[name], self.plans[name].routes)
        return (path.links for path in paths if path.links)

    def paths_of(self, names: Iterable[str]) -> tuple[CircuitPath, ...]:
        """Return the working paths and the backups of some circuits, as far as they are known."""
        paths = []
        for plan in (self.plans[name] for name in names if name in self.plans):
            for route in plan.routes:
                paths.append(CircuitPath(plan.name, "working", route.working))
                if route.backup:
                    paths.append(CircuitPath(plan.name, "backup", route.backup))
        return tuple(dict.fromkeys(paths))

    def _add(self, plan: DemandPlan) -> None:
        demand, routes = self.network.demands[plan.name], plan.routes
        if plan.route_unknown:
            self.unknown[plan.name] = plan.reason or _ADOPT_AGAIN
        if not routes:
            return
        if why := self._why_lost(demand, (route.working for route in routes)):
            self.unknown[plan.name] = f"Its route {why}. {_ADOPT_AGAIN}"
            return
        backups = [route.backup for route in routes if route.backup]
        if why := self._why_lost(demand, backups):
            self.unknown_backups[plan.name] = f"Its backup {why}. {_ADOPT_AGAIN}"
            plan = replace(plan, routes=tuple(replace(r, backup=()) for r in routes), hubs=())
        elif not backups and plan.name in self._adopted_as_protected:
            self.unknown_backups[plan.name] = plan.reason or _ADOPT_AGAIN
        elif lost := [x for route in routes for x in route.working if x in self._lost_detours]:
            self.unknown_backups[plan.name] = (
                f"The detour of {listed(lost)} cannot be followed over today's links. "
                "Commission a new design."
            )
        self.plans[plan.name] = plan

    def _why_lost(self, demand: Demand, paths: Iterable[Path]) -> str | None:
        """Say why one of a demand's paths cannot be followed today, as the end of a sentence."""
        for path in paths:
            if gone := [name for name in path if name not in self.network.links]:
                return f"runs over {listed(gone)}, which the inventory no longer has"
            if _end_of(self.network, demand.origin, path) != demand.destination:
                return f"no longer leads from {demand.origin} to {demand.destination}"
        return None

    def _is_whole(self, link: str, detour: Detour) -> bool:
        around = detour.around or (link,)
        if any(name not in self.network.links for name in (*around, *detour.path)):
            return False
        start, end = logical_link_along(self.network, around).ends
        return _end_of(self.network, start, detour.path) == end


def _end_of(network: Network, node: str, path: Path) -> str | None:
    """Return where a path from a node ends, or None if its links do not join up."""
    for name in path:
        link = network.links[name]
        if node not in (link.source, link.target):
            return None
        node = link.other_end(node)
    return node
