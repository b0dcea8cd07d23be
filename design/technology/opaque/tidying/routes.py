"""Moves the routes of an opaque design that have a backup of their own, or no protection."""

from collections.abc import Iterator
from dataclasses import dataclass

from design.arrays import Floats, Links, Pair
from design.search.clock import Clock
from design.technology.opaque.tidying.loads import PricedLoads
from design.tidying.overlap import OffLimits
from design.tidying.paths import WORKING, Movable, PathTidier
from design.tidying.run import COST_ROUNDING
from design.topology.topology import Topology


@dataclass(eq=False)
class MovableRoute(Movable):
    """One route of a demand."""

    position: int  # among its demand's routes
    wavelengths: int
    dedicated: bool


class RouteTidier(PathTidier[MovableRoute]):
    """What a route saves by leaving its links, it may spend on others."""

    def __init__(self, topology: Topology, loads: PricedLoads, clock: Clock) -> None:
        super().__init__(topology, clock)
        self._loads = loads
        self._cost_before = 0.0

    def lift(self, route: MovableRoute) -> None:
        self._cost_before = self._loads.cost()
        self._add(route, route.pair, -1)

    def put_back(self, route: MovableRoute) -> None:
        self._add(route, route.pair)

    def put_on(self, route: MovableRoute, pair: Pair) -> bool:
        self._add(route, pair)
        if self._loads.fits_within(self._cost_before):
            return True
        self._add(route, pair, -1)
        return False

    def likely_paths(
        self, route: MovableRoute, side: int, other: Links, off_limits: OffLimits, max_km: float
    ) -> Iterator[Links]:
        """Yield the shortest path that what is left after the `other` one pays for.

        A working path may also raise the spare on its backup, which only `put_on` finds out.
        """
        loads = self._loads
        working_prices = loads.prices(route.wavelengths, 0)
        spare_prices = self._spare_prices(route, route.pair[WORKING] if side == WORKING else other)
        if side == WORKING:
            prices, prices_of_other = working_prices, spare_prices
        else:
            prices, prices_of_other = spare_prices, working_prices
        budget = self._cost_before - loads.cost() - prices_of_other[list(other)].sum()
        if budget < -COST_ROUNDING:
            return
        prices[list(other)] = 0  # traffic crosses a link of both paths once
        ends = route.request.origin, route.request.destination
        path = loads.shortest_path(ends, prices, budget, off_limits)
        if path and self.topology.by_length.length(path) <= max_km:
            yield path

    def _spare_prices(self, route: MovableRoute, working: Links) -> Floats:
        """Return, by link, what it would cost to back up this working path there."""
        if route.dedicated:
            return self._loads.prices(0, route.wavelengths)
        failures = self.topology.failures_needing_spare(working, self.overlap_of(route).failures)
        return self._loads.prices(0, self._loads.shared_spare_for(route.wavelengths, failures))

    def _add(self, route: MovableRoute, pair: Pair, sign: int = 1) -> None:
        self._loads.add_pair(sign * route.wavelengths, pair, route.dedicated)
