"""Under link protection, a demand's limits bind the detours of every link that it crosses."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import Self

from design.arrays import Links
from design.problem.protectable import Protection
from design.topology.route_limits import ROUNDING
from design.topology.topology import Topology

_TRIED_ROUTES = 60


class DetourLimits:
    """What the routes admitted so far ask of each link's detours, and the shortest that suits."""

    def __init__(self, topology: Topology, protections: list[Protection]) -> None:
        self._topology = topology
        self._protections = protections
        links = range(len(topology.logical_links))
        self.max_km = [math.inf for _ in links]  # of each link's detour
        self.avoided = [frozenset[int]() for _ in links]  # by each link's detour
        self._detours = [self._shortest(link, frozenset()) for link in links]

    def copy(self) -> Self:
        twin = copy(self)
        twin.max_km = list(self.max_km)
        twin.avoided = list(self.avoided)
        twin._detours = list(self._detours)
        return twin

    def protections(self) -> list[Protection]:
        """Return each link's protection, with the detour that suits all the admitted routes."""
        pairs = zip(self._protections, self._detours, strict=True)
        return [replace(best, backup=detour) for best, detour in pairs]

    def admit(self, path: Links, max_km: float, avoided: Iterable[int]) -> bool:
        """Make the detours suit one more route. If they cannot, change nothing and return False."""
        length = self._topology.by_length.length
        slack_km = max_km * ROUNDING - length(path)
        if slack_km < 0:
            return False
        changes = {}
        for link in path:
            detour = self._detours[link]
            if not detour:
                continue
            all_avoided = self.avoided[link].union(avoided)
            if not all_avoided.isdisjoint(detour):
                detour = self._shortest(link, all_avoided)
            most_km = min(self.max_km[link], length((link,)) + slack_km)
            if not detour or length(detour) > most_km:
                return False
            changes[link] = detour, most_km, all_avoided
        for link, (detour, most_km, all_avoided) in changes.items():
            self._detours[link] = detour
            self.max_km[link] = most_km
            self.avoided[link] = all_avoided
        return True

    def route(self, start: int, end: int, max_km: float, banned: Links, avoided: Links) -> Links:
        """Admit and return the shortest route off the `banned` links that can be admitted."""
        router = self._topology.by_length
        for path in islice(router.paths(start, end, banned), _TRIED_ROUTES):
            if router.length(path) > max_km * ROUNDING:
                break
            if self.admit(path, max_km, avoided):
                return path
        return ()

    def longest_km(self, path: Links) -> float:
        """Return the longest that a route gets after any one cut."""
        length = self._topology.by_length.length
        added = (length(self._detours[link]) - length((link,)) for link in path)
        return length(path) + max(0.0, *added)

    def _shortest(self, link: int, avoided: frozenset[int]) -> Links:
        topology = self._topology
        best = self._protections[link]
        if not best.backup:
            return ()
        banned = topology.links_failing_with((link,), best.unavoidable) | avoided
        start, end = topology.graph.ends[link].tolist()
        return topology.by_length.shortest(start, end, banned)
