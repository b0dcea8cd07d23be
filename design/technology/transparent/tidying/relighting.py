"""Moves a trunk onto dark fiber, where what it alone keeps lit would pay for that."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from design.arrays import Links, Pair
from design.model import Routing
from design.problem.problem import Problem
from design.result.priced_routing import priced
from design.search.clock import Clock
from design.technology.transparent.tidying.trunks import MovableTrunk, pair_of
from design.tidying.overlap import OffLimits
from design.tidying.paths import PathTidier, shortest_affordable
from design.tidying.run import COST_ROUNDING

Lighter = Callable[[Problem, Routing], Routing]
"""Gives routes their systems, segments and slots, starting from those that the routing has."""

_RELIGHTING_WORK = 5e-3
_RELIGHTING_WORK_PER_TRUNK = 1e-3
_SEARCH_WORK = 2e-4


class Relighter(PathTidier[MovableTrunk]):
    """Has the whole design lit and priced again for each move. `routing` is the result.

    That is slow, so a move is tried only where the rough prices of links say that it may be free.
    """

    def __init__(self, problem: Problem, routing: Routing, light: Lighter, clock: Clock) -> None:
        topology = problem.topology
        super().__init__(topology, clock)
        self.routing = routing
        self._problem = problem
        self._light = light
        self._trunks = routing.trunks  # as the movable ones are numbered
        self._work = _RELIGHTING_WORK + _RELIGHTING_WORK_PER_TRUNK * len(routing.trunks)
        self._first_pair_price = topology.costs_of(np.ones(len(topology.rate), np.int64), most=1)
        self._paths_on = Counter(
            link for trunk in routing.trunks for path in pair_of(topology, trunk) for link in path
        )
        self._cost: float | None = None  # of `routing`, once it is needed

    @property
    def has_time(self) -> bool:
        return self.clock.before(self.clock.end - self._work)

    def lift(self, route: MovableTrunk) -> None:
        self._paths_on.subtract(route.pair[0] + route.pair[1])

    def put_back(self, route: MovableTrunk) -> None:
        self._paths_on.update(route.pair[0] + route.pair[1])

    def put_on(self, route: MovableTrunk, pair: Pair) -> bool:
        old_links = route.pair[0] + route.pair[1]
        lights_dark_fiber = any(
            not self._paths_on[link] and link not in old_links for link in pair[0] + pair[1]
        )
        if not lights_dark_fiber or not self.has_time:
            return False
        self.clock.spend(self._work)
        wanted = self._with_paths(route, pair)
        lit = self._light(self._problem, wanted)
        if lit.routes != wanted.routes:
            return False
        if self._cost is None:
            self._cost = priced(self._problem, self.routing).design.objective
        result = priced(self._problem, lit)
        if not result.fits or result.design.objective > self._cost + COST_ROUNDING:
            return False
        self.routing = replace(lit, obstacles=self.routing.obstacles)
        self._cost = result.design.objective
        self._paths_on.update(pair[0] + pair[1])
        return True

    def likely_paths(
        self, route: MovableTrunk, side: int, other: Links, off_limits: OffLimits, max_km: float
    ) -> Iterator[Links]:
        """Yield the shortest path whose dark links cost no more than those that the trunk left."""
        topology = self.topology
        self.clock.spend(_SEARCH_WORK)
        is_lit = [self._paths_on[link] > 0 for link in range(len(topology.rate))]
        prices = np.where(is_lit, 0.0, self._first_pair_price)
        budget = prices[list({*route.pair[0], *route.pair[1]})].sum() - prices[list(other)].sum()
        prices[list(other)] = 0
        ends = route.request.origin, route.request.destination
        path = shortest_affordable(topology, ends, prices, budget, off_limits)
        if path and topology.by_length.length(path) <= max_km:
            yield path

    def _with_paths(self, route: MovableTrunk, pair: Pair) -> Routing:
        """Return the routing with the routes of one trunk's demands on these paths."""
        trunk = self._trunks[route.number]
        working, backup = (self.topology.named_path(path, route.request.origin) for path in pair)
        routes = dict(self.routing.routes)
        for name in trunk.demands:
            step = 1 if self.topology.network.demands[name].origin == trunk.origin else -1
            (before,) = routes[name]
            its_backup = () if name in trunk.unprotected else backup[::step]
            routes[name] = (replace(before, working=working[::step], backup=its_backup),)
        return replace(self.routing, routes=routes)
