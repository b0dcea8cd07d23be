"""The working and spare wavelengths that routes put on each link."""

from collections import defaultdict
from collections.abc import Mapping
from copy import deepcopy
from itertools import filterfalse

import numpy as np

from design.arrays import Ints, Links
from design.model import Route, Routing
from design.problem.topology import Topology
from design.protection import Scheme


def spare_links(working: Links, backup: Links) -> Links:
    """Traffic crosses a link that both paths take just once, with no spare."""
    return tuple(filterfalse(set(working).__contains__, backup))


class Loads:
    """Links are numbered as in the topology. Shared spare is the most that one failure needs."""

    def __init__(self, topology: Topology, scheme: Scheme, routing: Routing | None = None) -> None:
        self.topology, self._scheme = topology, scheme
        self.working, self.dedicated = np.zeros((2, len(topology.links)), np.int64)
        self.need = np.zeros((len(topology.links), len(topology.broken)), np.int64)
        for routes in routing.routes.values() if routing else ():
            self.add(routes)
        for link, detours in topology.detours(routing.detours if routing else {}).items():
            for wavelengths, path in detours if self.working[link] else ():
                self._share(wavelengths, (link,), path)

    @property
    def shared(self) -> Ints:
        most: Ints = self.need.max(axis=1, initial=0)
        return most

    @property
    def total(self) -> Ints:
        return self.working + self.dedicated + self.shared

    def spare_with(self, min_spare: Mapping[str, int]) -> list[int]:
        """What failures need, and then what the inventory's links lack of their least spare."""
        spare: list[int] = (self.dedicated + self.shared).tolist()
        ways, crossing = self.topology.links, defaultdict(list)
        for number, way in enumerate(ways):
            for name in min_spare.keys() & way.links:
                crossing[name].append(number)

        def lacking(name: str) -> int:
            return min_spare.get(name, 0) - sum(spare[way] for way in crossing.get(name, ()))

        def room(way: int) -> int:
            return min(map(lacking, ways[way].links))

        # Where ways share links, it goes to one that lacks it all along, the surest first.
        for name in sorted(crossing, key=lambda k: (sum(room(w) > 0 for w in crossing[k]), k)):
            while lacking(name) > 0:
                best = max(crossing[name], key=lambda way: (room(way) > 0, spare[way]))
                spare[best] += room(best) if room(best) > 0 else lacking(name)
        return spare

    def copy(self) -> "Loads":
        return deepcopy(self, {id(self.topology): self.topology})

    def add(self, routes: tuple[Route, ...], sign: int = 1) -> None:
        for route in routes:
            working, backup = map(self.topology.numbers, (route.working, route.backup))
            self.working[list(working)] += sign * route.wavelengths
            if route.dedicated or self._scheme.dedicates:
                self.dedicated[list(spare_links(working, backup))] += sign * route.wavelengths
            else:
                self._share(sign * route.wavelengths, working, backup)

    def hold(self, routes: tuple[Route, ...], sign: int = 1) -> None:
        """Count all their wavelengths as dedicated, so that no detour is made for them."""
        for route in routes:
            links = {*self.topology.numbers(route.working), *self.topology.numbers(route.backup)}
            self.dedicated[list(links)] += sign * route.wavelengths

    def _share(self, wavelengths: int, protected: Links, backup: Links) -> None:
        if calling := self.topology.calling(protected, backup):
            links = np.array(spare_links(protected, backup), np.int64)
            self.need.ravel()[np.add.outer(links * self.need.shape[1], calling)] += wavelengths
