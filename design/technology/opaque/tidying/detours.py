"""Under link protection: moves detours, and the working paths that they protect."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from design.arrays import Links
from design.model import Routing
from design.problem.problem import Problem
from design.search.clock import Clock
from design.technology.opaque.tidying.loads import PricedLoads
from design.technology.opaque.tidying.routes import MovableRoute
from design.tidying.overlap import OffLimits, Overlap, Overlaps, stricter_first
from design.tidying.paths import LEAST_GAIN_KM
from design.topology.route_limits import avoided_links


class DetourTidier:
    """Holds the detours of one routing as `detours`: by link, the wavelengths on each path."""

    def __init__(
        self,
        problem: Problem,
        routing: Routing,
        start: Routing | None,
        loads: PricedLoads,
        clock: Clock,
    ) -> None:
        self._topology = topology = problem.topology
        self._loads = loads
        self._clock = clock
        self._overlaps = Overlaps(topology)
        self._km = topology.by_length.length
        self.detours: dict[int, Counter[Links]] = {}
        for link, detours in topology.numbered_detours(routing.detours).items():
            if loads.has_working(link) and detours:
                self.detours[link] = Counter()
                for wavelengths, path in detours:
                    self.detours[link][path] += wavelengths
        self._in_service = {
            (link, path)
            for earlier in (problem.live, start or Routing())
            for link, detours in topology.numbered_detours(earlier.detours).items()
            for _, path in detours
        }
        # What the demands on each link ask of its detours.
        self._avoided: defaultdict[int, set[int]] = defaultdict(set)
        self._may_not_grow: set[int] = set()
        for name, routes in routing.routes.items():
            avoided = avoided_links(problem.network.demands[name], topology.logical_links)
            if avoided or name in topology.length_limits:
                for route in routes:
                    self._note_limits(name, avoided, topology.numbered_path(route.working))

    def tidy(self, routes: Sequence[MovableRoute]) -> bool:
        """Give each detour, and then each of these routes, one chance. Return if any moved."""
        any_moved = False
        detours = [(link, path) for link, paths in self.detours.items() for path in paths]
        for link, path in sorted(detours, key=lambda detour: -self._km(detour[1])):
            if (link, path) not in self._in_service and self._clock.before(math.inf):
                any_moved |= self._improve_detour(link, path)
        for route in routes:
            if not route.working_stays and self._clock.before(math.inf):
                any_moved |= self._improve_route(route)
        return any_moved

    def _note_limits(self, demand: str, avoided: Links, working: Links) -> None:
        for link in working:
            self._avoided[link].update(avoided)
        if demand in self._topology.length_limits:
            self._may_not_grow.update(working)

    def _improve_detour(self, link: int, path: Links) -> bool:
        """Move a detour off a risk that its link has too, or else onto a shorter path."""
        loads = self._loads
        source, target = self._topology.graph.ends[link].tolist()
        wavelengths = self.detours[link][path]
        before = self._overlap(link, path)
        cost_before = loads.cost()
        self._add(link, path, -wavelengths)
        failures = self._topology.failures_needing_spare((link,), before.failures)
        prices = loads.prices(0, loads.shared_spare_for(wavelengths, failures))
        budget = cost_before - loads.cost()
        for allowed in stricter_first(before):
            off_limits = self._overlaps.off_limits((link,), source, allowed)
            off_limits.links.update({link}, self._avoided[link])
            new = loads.shortest_path((source, target), prices, budget, off_limits)
            may_grow = allowed != before and link not in self._may_not_grow
            if new and (may_grow or self._km(new) < self._km(path) - LEAST_GAIN_KM):
                self._add(link, new, wavelengths)
                if self._loads.fits_within(cost_before):
                    return True
                self._add(link, new, -wavelengths)
            if not self._clock.before(math.inf):
                break
        self._add(link, path, wavelengths)
        return False

    def _improve_route(self, route: MovableRoute) -> bool:
        """Move a route onto a shorter path, over links whose detours serve it as well."""
        request = route.request
        working, _ = route.pair
        ends = request.origin, request.destination
        shortest_km = self._topology.by_length.distances_to(request.origin)[request.destination]
        if self._km(working) <= shortest_km + LEAST_GAIN_KM:
            return False
        # The route leaves and joins the fullest detour of each link.
        carrying = {link: paths.most_common(1)[0] for link, paths in self.detours.items() if paths}
        if any(link in carrying and carrying[link][1] < route.wavelengths for link in working):
            return False
        detour_of = {link: path for link, (path, _) in carrying.items()}
        suitable = self._suitable_links(route, detour_of)
        off_limits = OffLimits(set(range(len(self._topology.logical_links))) - suitable, set())

        cost_before = self._loads.cost()
        self._add_route(working, detour_of, -route.wavelengths)
        prices = self._loads.prices(route.wavelengths, 0)
        budget = cost_before - self._loads.cost()
        # The prices leave out the detours' spare. So the path that needs nothing new is tried too.
        free_prices = np.where(prices > 0, np.inf, 0.0)
        free_prices[list(working)] = 0
        for link_prices in (prices, free_prices):
            new = self._loads.shortest_path(ends, link_prices, budget, off_limits)
            if not new or self._km(new) >= self._km(working) - LEAST_GAIN_KM:
                break
            self._add_route(new, detour_of, route.wavelengths)
            if self._loads.fits_within(cost_before):
                route.pair = new, ()
                self._note_limits(request.name, request.avoided, new)
                return True
            self._add_route(new, detour_of, -route.wavelengths)
        self._add_route(working, detour_of, route.wavelengths)
        return False

    def _suitable_links(self, route: MovableRoute, detour_of: dict[int, Links]) -> set[int]:
        """Return a route's own links, and those whose detours expose it to nothing.

        Their detours must also keep its `avoid`, and add no more km than its worst detour does.
        """
        request = route.request
        working, _ = route.pair

        def added_km(link: int) -> float:
            return max(map(self._km, self.detours[link])) - self._km((link,))

        most_added_km = max((added_km(link) for link in working if link in detour_of), default=0.0)

        def suits(link: int) -> bool:
            if link in request.banned or added_km(link) > most_added_km:
                return False
            paths = self.detours[link]
            if any(avoided in path for path in paths for avoided in request.avoided):
                return False
            return not any(any(self._overlap(link, path)) for path in paths)

        return {*working, *filter(suits, detour_of)}

    def _overlap(self, link: int, path: Links) -> Overlap:
        return self._overlaps.of(((link,), path), int(self._topology.graph.ends[link, 0]))

    def _add_route(self, working: Links, detour_of: dict[int, Links], wavelengths: int) -> None:
        """Put wavelengths on a path and on its links' detours, or take them off if negative."""
        self._loads.add_pair(wavelengths, (working, ()), dedicated=False)
        for link in working:
            if link in detour_of:
                self._add(link, detour_of[link], wavelengths)

    def _add(self, link: int, path: Links, wavelengths: int) -> None:
        """Put wavelengths on a detour, or take them off if negative."""
        self._loads.add_detour(wavelengths, link, path)
        self.detours[link][path] += wavelengths
        if not self.detours[link][path]:
            del self.detours[link][path]
