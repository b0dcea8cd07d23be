"""Moves working paths and backups onto more sensible ones, as far as a technology lets them.

Two paths are more sensible than two others if they share fewer huts and risk groups. If they share
the same, they are more sensible if they are shorter. They may never share anything new.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from design.arrays import Floats, Links, Pair
from design.model import Route, Routing
from design.paths.length_limited import LengthLimitedRouter
from design.problem.request import Request
from design.search.clock import Clock
from design.tidying.overlap import OffLimits, Overlap, Overlaps, stricter_first
from design.tidying.run import COST_ROUNDING
from design.topology.route_limits import ROUNDING
from design.topology.topology import Topology

WORKING, BACKUP = range(2)  # the sides of a pair
LEAST_GAIN_KM = 1e-6
_WORKING_WEIGHT = 2  # traffic is nearly always on its working path, so those km count double


@dataclass(eq=False)
class Movable:
    """Traffic whose backup may move, and perhaps its working path too."""

    request: Request  # with the limits that its paths must keep
    pair: Pair  # its paths now, from the request's origin
    working_stays: bool


MovableType = TypeVar("MovableType", bound=Movable)


def sides_in_service(demand: str, route: Route, start: Routing | None) -> int:
    """Count the paths of a route that are as in the baseline: none, the working one, or both.

    Live traffic is never rerouted for tidiness. Once its working path has moved, both are free.
    """
    earlier = start.routes.get(demand, ()) if start else ()
    backups = [old.backup for old in earlier if old.working == route.working]
    if not backups:
        return 0
    return 2 if route.backup in backups else 1


def shortest_affordable(
    topology: Topology, ends: tuple[int, int], prices: Floats, budget: float, off_limits: OffLimits
) -> Links:
    """Return the path of fewest km whose links' prices add up to no more than a budget, or ()."""
    budget += COST_ROUNDING / 2
    km = np.where(prices <= budget, topology.by_length.weight, np.inf)
    # The router limits one sum along a path and minimises another. Here the price is limited.
    router = LengthLimitedRouter(topology.graph, km, prices, budget)
    return router.shortest(*ends, off_limits.links, off_limits.nodes)


class PathTidier(ABC, Generic[MovableType]):
    """Tries better paths for one route after another. A technology says which cost nothing."""

    def __init__(self, topology: Topology, clock: Clock) -> None:
        self.topology = topology
        self.clock = clock
        self.overlaps = Overlaps(topology)
        self._km = topology.by_length.length

    @abstractmethod
    def lift(self, route: MovableType) -> None:
        """Take a route off the network, and remember what the design cost with it."""

    @abstractmethod
    def put_back(self, route: MovableType) -> None:
        """Put the lifted route back as it was."""

    @abstractmethod
    def put_on(self, route: MovableType, pair: Pair) -> bool:
        """Put the lifted route on these paths, if they fit and cost no more. Say if it was."""

    @abstractmethod
    def likely_paths(
        self, route: MovableType, side: int, other: Links, off_limits: OffLimits, max_km: float
    ) -> Iterable[Links]:
        """Return paths for one side of the lifted route that may cost no more, shortest first."""

    @property
    def has_time(self) -> bool:
        return self.clock.before(math.inf)

    def tidy(self, routes: Sequence[MovableType]) -> bool:
        """Give each route one chance to move, the worst first. Return whether any did."""
        any_moved = False
        for route in sorted(routes, key=self._untidiness, reverse=True):
            if not self.has_time:
                break
            any_moved |= self._improve(route)
        return any_moved

    def shortest_km(self, route: Movable) -> float:
        """Return the length of the shortest path between a route's ends."""
        request = route.request
        return float(self.topology.by_length.distances_to(request.origin)[request.destination])

    def overlap_of(self, route: Movable) -> Overlap:
        return self.overlaps.of(route.pair, route.request.origin)

    def off_limits(self, route: Movable, other: Links, allowed: Overlap) -> OffLimits:
        """Return what one path of a route must keep off, beside this other path."""
        off_limits = self.overlaps.off_limits(other, route.request.origin, allowed)
        off_limits.links.update(route.request.banned)
        return off_limits

    def _untidiness(self, route: Movable) -> tuple[bool, float]:
        longest_km = max(map(self._km, route.pair))
        return bool(self.overlap_of(route).risks), longest_km / max(self.shortest_km(route), 1.0)

    def _improve(self, route: MovableType) -> bool:
        """Move a route to the first more sensible pair of paths that costs no more."""
        before = self.overlap_of(route)
        self.lift(route)
        for pair in self._pairs_to_try(route, before):
            if self._is_more_sensible(route, pair, before) and self.put_on(route, pair):
                route.pair = pair
                return True
        self.put_back(route)
        return False

    def _pairs_to_try(self, route: MovableType, before: Overlap) -> Iterator[Pair]:
        """Yield pairs with a new backup, then with a new working path, and then with both new."""
        request = route.request
        working, backup = route.pair
        for allowed in stricter_first(before):
            if not self.has_time:
                return
            leaves_a_risk = allowed != before
            for side in self._movable_sides(route):
                other = route.pair[1 - side]
                shorter_km = self._km(route.pair[side]) - LEAST_GAIN_KM
                max_km = request.max_km * ROUNDING if leaves_a_risk else shorter_km
                if max_km < self.shortest_km(route):
                    continue
                off_limits = self.off_limits(route, other, allowed)
                for path in self.likely_paths(route, side, other, off_limits, max_km):
                    yield (path, other) if side == WORKING else (other, path)
        if route.working_stays or not backup:
            return
        if self._km(backup) < self._km(working):
            yield backup, working
        ends = request.origin, request.destination
        shortest = self.topology.by_length.shortest(*ends, request.banned)
        if shortest and shortest != working:
            off_limits = self.off_limits(route, shortest, before)
            longest_km = max(map(self._km, route.pair))
            for path in self.likely_paths(route, BACKUP, shortest, off_limits, longest_km):
                yield shortest, path

    @staticmethod
    def _movable_sides(route: Movable) -> list[int]:
        sides = [BACKUP] if route.pair[BACKUP] else []
        return sides if route.working_stays else [*sides, WORKING]

    def _is_more_sensible(self, route: Movable, pair: Pair, before: Overlap) -> bool:
        after = self.overlaps.of(pair, route.request.origin)
        if not after.is_within(before) or not route.request.allows(self.topology, pair):
            return False
        if after.risks != before.risks:
            return True
        new_km = [self._km(path) for path in pair]
        old_km = [self._km(path) for path in route.pair]
        gain_km = _WORKING_WEIGHT * (old_km[WORKING] - new_km[WORKING])
        gain_km += old_km[BACKUP] - new_km[BACKUP]
        return gain_km >= LEAST_GAIN_KM / 2 and max(new_km) <= max(old_km) + LEAST_GAIN_KM
