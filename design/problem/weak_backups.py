"""Decides whether a live backup that is not diverse stays as it is, or is to be cured."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

from design.model import Design, KnownFaults, Route, Routing
from design.problem.protectable import Protection
from design.problem.request import Request
from design.topology.failures import Failure, every_failure, is_asked
from design.topology.topology import Topology
from inventory.report import listed

_EVERYTHING = {"links", "nodes", "srlgs"}  # to ask to survive all these is to ask for every cure


def without_cures(live: Routing, demands: Collection[str] | None = None) -> Routing:
    """Return the live routing in which these demands, or all, keep the backups that they have."""
    faults = {
        name: replace(known, stays=True) if demands is None or name in demands else known
        for name, known in live.faults.items()
    }
    return replace(live, faults=faults)


def harmed_by_cure(live: Routing, design: Design) -> list[str]:
    """Return the demands whose weak backup a design has taken away, without finding a better."""
    return [
        plan.name
        for plan in design.short
        if (known := live.faults.get(plan.name))
        and known.exposed
        and not known.stays
        and not any(route.backup for route in plan.routes)
    ]


def with_failed_cures(design: Design, demands: list[str]) -> Design:
    """Return a design with a warning that these demands are left as they were."""
    warning = (
        f"Not cured, and left as they are: {listed(demands)}. No diverse paths were found that fit "
        "the fiber, can be lit, and keep their limits."
    )
    return replace(design, warnings=(*design.warnings, warning))


class WeakBackups:
    """Holds the live design's known exposures against what one topology is to survive."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology

    def tolerated(self, request: Request, routes: tuple[Route, ...], known: KnownFaults) -> Request:
        """Return a request that lets the live paths share what they do, if they are to stay."""
        topology = self._topology
        if not request.scheme.has_backups or not known.exposed:
            return request
        ends = request.origin, request.destination
        pairs = [
            [topology.numbered_path_between(path, *ends) for path in (r.working, r.backup)]
            for r in routes
        ]
        if not all(working and backup for working, backup in pairs):
            return request
        shared: set[int] = set()
        met: set[int] = set()
        for working, backup in pairs:
            shared |= topology.failures_on(working) & topology.failures_on(backup)
            nodes = (topology.by_price.nodes(request.origin, p)[1:-1] for p in (working, backup))
            met |= set(next(nodes)).intersection(next(nodes))
        best = request.best
        if best.backup and self._can_do_better(best, shared, met):
            if not known.stays and not self._stays(request, routes, known):
                return request
        elif not best.backup and any(working != backup for working, backup in pairs):
            return request
        working, backup = pairs[0]
        as_live = Protection(working, backup, best.unavoidable | shared, best.cut_nodes | met)
        return replace(request, best=as_live, banned=request.avoided)

    def _can_do_better(self, best: Protection, shared: set[int], met: set[int]) -> bool:
        """Return whether the best paths share less, and not merely other risk groups."""
        only_groups = shared - best.unavoidable <= self._topology.failures.groups
        return not (only_groups and met <= best.cut_nodes and len(shared) <= len(best.unavoidable))

    def _stays(self, request: Request, routes: tuple[Route, ...], known: KnownFaults) -> bool:
        """Return whether the live design put up with all that breaks both paths today."""
        topology = self._topology
        ends = {("node", topology.junctions[n]) for n in (request.origin, request.destination)}
        fatal = {
            (failure.kind, failure.name)
            for failure in self._asked
            for route in routes
            if not failure.links.isdisjoint(route.working)
            and not failure.links.isdisjoint(route.backup)
        } - ends
        survive = set(topology.options.survive)
        asks_more = survive == _EVERYTHING or not survive.issubset(known.survive)
        return known.not_diverse and not (fatal if asks_more else fatal - known.exposed)

    @cached_property
    def _asked(self) -> list[Failure]:
        survive = self._topology.options.survive
        return [one for one in every_failure(self._topology.network) if is_asked(one, survive)]
