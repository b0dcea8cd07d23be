"""The ledger whose resources are the logical links of a topology."""

from collections.abc import Iterable, Mapping
from itertools import filterfalse
from typing import Self

from design.arrays import Links, Pair
from design.capacity.ledger import Draw, Footprint, Ledger
from design.model import Route, Routing
from design.topology.topology import Topology


def spare_links(working: Links, backup: Links) -> Links:
    """Return the links on which a backup needs spare. Traffic crosses one of both paths once."""
    return tuple(filterfalse(set(working).__contains__, backup))


class LinkLedger(Ledger):
    """The working and spare load that routes and detours put on each link."""

    def __init__(self, topology: Topology) -> None:
        super().__init__(len(topology.logical_links), len(topology.failures))
        self.topology = topology

    @classmethod
    def of(cls, topology: Topology, routing: Routing) -> Self:
        ledger = cls(topology)
        ledger.add_routing(routing)
        return ledger

    def add_routing(self, routing: Routing) -> None:
        """Add every route, and the detours of each link that has working traffic."""
        self.add_all(
            self._footprint(route, self._load(name, route))
            for name, routes in routing.routes.items()
            for route in routes
        )
        for link, detours in self.topology.numbered_detours(routing.detours).items():
            if self.working[link]:
                for load, path in detours:
                    self.add_detour(link, load, path)

    def add_pair(self, load: int, pair: Pair, dedicated: bool, sign: int = 1) -> None:
        """Add a load on a working path and on its backup, which may be empty."""
        self.add(self._footprint_on(load, pair, dedicated), sign)

    def add_detour(self, link: int, load: int, path: Links, sign: int = 1) -> None:
        activating = self.topology.activating_failures((link,), path)
        spare = Draw(spare_links((link,), path), load)
        self.add(Footprint(spare=spare, activating=activating), sign)

    def add_route(self, route: Route, load: int, sign: int = 1) -> None:
        self.add(self._footprint(route, load), sign)

    def add_routes(self, demand: str, routes: Iterable[Route], sign: int = 1) -> None:
        """Add the routes of one demand."""
        for route in routes:
            self.add_route(route, self._load(demand, route), sign)

    def add_fixed_routes(self, demand: str, routes: Iterable[Route], sign: int = 1) -> None:
        """Add the routes of one demand for which no optimiser is to make detours.

        Detours are made for all that is `working`. So a route that uses none counts as dedicated
        spare on both of its paths.
        """
        for route in routes:
            self.add(self._fixed_footprint(demand, route), sign)

    def add_all_fixed(self, routes: Mapping[str, Iterable[Route]]) -> None:
        """Do as `add_fixed_routes` does, for many demands."""
        self.add_all(self._fixed_footprint(name, one) for name in routes for one in routes[name])

    def spare_with(self, min_spare: Mapping[str, int]) -> list[int]:
        """Return each link's spare, raised until every inventory link has its `min_spare`."""
        spare: list[int] = self.spare.tolist()
        logical_links = self.topology.logical_links
        crossing = self.topology.backbone.crossing

        def lacking(name: str) -> int:
            return min_spare.get(name, 0) - sum(spare[link] for link in crossing[name])

        def lacking_all_along(link: int) -> int:
            return min(lacking(name) for name in logical_links[link].links)

        def choices(name: str) -> int:
            return sum(lacking_all_along(link) > 0 for link in crossing[name])

        # Where logical links share fiber, spare goes to one that lacks it all along. The inventory
        # links that leave the fewest such choices come first.
        for name in sorted(min_spare.keys() & crossing.keys(), key=lambda n: (choices(n), n)):
            while lacking(name) > 0:
                link = max(crossing[name], key=lambda e: (lacking_all_along(e) > 0, spare[e]))
                wanted = lacking_all_along(link)
                spare[link] += wanted if wanted > 0 else lacking(name)
        return spare

    def _footprint_on(self, load: int, pair: Pair, dedicated: bool) -> Footprint:
        working, backup = pair
        activating = None if dedicated else self.topology.activating_failures(working, backup)
        return Footprint(Draw(working, load), Draw(spare_links(working, backup), load), activating)

    def _footprint(self, route: Route, load: int) -> Footprint:
        dedicated = route.dedicated or self.topology.options.scheme.dedicates
        return self._footprint_on(load, self._pair(route), dedicated)

    def _fixed_footprint(self, demand: str, route: Route) -> Footprint:
        load = self._load(demand, route)
        if not route.without_detours:
            return self._footprint(route, load)
        working, backup = self._pair(route)
        return Footprint(spare=Draw(list({*working, *backup}), load))

    def _pair(self, route: Route) -> Pair:
        numbered = self.topology.numbered_path
        return numbered(route.working), numbered(route.backup)

    def _load(self, demand: str, route: Route) -> int:
        topology = self.topology
        return topology.cost_model.load_of(topology.network.demands[demand], route.wavelengths)
