"""The loads of an opaque design while its routes move, and what other loads would cost."""

import numpy as np

from design.arrays import Flags, Floats, Ints, Links, Pair
from design.capacity.link_ledger import LinkLedger
from design.model import Routing
from design.problem.problem import Problem
from design.search.clock import Clock
from design.tidying.overlap import OffLimits
from design.tidying.paths import shortest_affordable
from design.tidying.run import COST_ROUNDING

# The work of one search for a path, with the changes to the ledger around it.
_SEARCH_WORK = 2.5e-4
_SEARCH_WORK_PER_LINK = 4e-7


class PricedLoads:
    """A ledger of one routing, which knows the cost of each link's load.

    The table of costs is by logical link. Where it might promise a saving that the bill would not
    show, the link is free up to the load that it has paid for, and takes no more.
    """

    def __init__(self, problem: Problem, routing: Routing, clock: Clock) -> None:
        self._problem = problem
        self._topology = topology = problem.topology
        self._clock = clock
        self._ledger = LinkLedger.of(topology, routing)
        # The spare that was bought for downtime targets, on the links where it is more than needed.
        spare = np.array(self._ledger.spare_with(problem.live.min_spare), np.int64)
        self._least_spare = np.where(spare > self._ledger.spare, spare, 0)
        loads = self._loads()
        self._paid = topology.costs_of(loads, problem.most_load)
        self._is_uncertain = np.array(
            [any(map(self._is_contended, link.links)) for link in topology.logical_links], np.bool_
        )
        self._is_uncertain |= (loads == 0) & (topology.build_price > 0)
        self._is_uncertain |= (loads == 0) & self._opens_rented_junction(loads)
        self._most = np.maximum(problem.room.most, loads)
        self._costs: Floats | None = None  # by link, until the ledger changes

    def _opens_rented_junction(self, loads: Ints) -> Flags:
        """Return, by link, whether it ends at a junction that costs rent and is empty so far."""
        topology = self._topology
        is_rented = [bool(topology.survey.prices.rent(n, "node")) for n in topology.junctions]
        is_new = np.array(is_rented, np.bool_)
        is_new[topology.graph.ends[loads > 0]] = False
        return np.asarray(is_new[topology.graph.ends].any(axis=1))

    def add_pair(self, wavelengths: int, pair: Pair, dedicated: bool) -> None:
        """Put wavelengths on a working path and its backup, or take them off if negative."""
        self._ledger.add_pair(abs(wavelengths), pair, dedicated, 1 if wavelengths > 0 else -1)
        self._costs = None

    def add_detour(self, wavelengths: int, link: int, path: Links) -> None:
        """Put wavelengths on a link's detour, or take them off if negative."""
        self._ledger.add_detour(link, abs(wavelengths), path, 1 if wavelengths > 0 else -1)
        self._costs = None

    def has_working(self, link: int) -> bool:
        return bool(self._ledger.working[link])

    def cost(self) -> float:
        """Return the cost of all links, give or take a constant. It is infinite if one is full."""
        return float(self._costs_now().sum())

    def fits_within(self, cost: float) -> bool:
        """Return whether the loads cost no more than this, and shared fiber has pairs for them."""
        if self.cost() > cost + COST_ROUNDING:
            return False
        room = self._problem.room
        return not room.shared.links or room.holds(self._ledger.total)

    def prices(self, more_working: int | Ints, more_spare: int | Ints) -> Floats:
        """Return, by link, what it would cost to add so much."""
        after = self._costs_at(self._loads(more_working, more_spare))
        prices: Floats = np.maximum(after - self._costs_now(), 0)
        return prices

    def shared_spare_for(self, load: int, failures: list[int]) -> Ints:
        """Return, by link, the spare that is missing for a load which these failures activate."""
        ledger = self._ledger
        missing: Ints = np.maximum(ledger.need_under(failures) + load - ledger.shared, 0)
        return missing

    def shortest_path(
        self, ends: tuple[int, int], prices: Floats, budget: float, off_limits: OffLimits
    ) -> Links:
        """Return the path of fewest km whose prices add up to no more than a budget, or ()."""
        self._clock.spend(_SEARCH_WORK + _SEARCH_WORK_PER_LINK * len(prices))
        return shortest_affordable(self._topology, ends, prices, budget, off_limits)

    def _is_contended(self, name: str) -> bool:
        """Return whether logical links compete for what an inventory link has, or for its build."""
        topology = self._topology
        has_stock = name in topology.survey.lit or name in topology.offers
        return has_stock and topology.backbone.is_shared(name)

    def _loads(self, more_working: int | Ints = 0, more_spare: int | Ints = 0) -> Ints:
        spare = np.maximum(self._ledger.spare + more_spare, self._least_spare)
        loads: Ints = self._ledger.working + more_working + spare
        return loads

    def _costs_now(self) -> Floats:
        if self._costs is None:
            self._costs = self._costs_at(self._loads())
        return self._costs

    def _costs_at(self, loads: Ints) -> Floats:
        costs = self._topology.costs_of(loads, self._problem.most_load)
        is_paid_for = costs <= self._paid + COST_ROUNDING
        costs = np.where(self._is_uncertain, np.where(is_paid_for, 0.0, np.inf), costs)
        return np.where(loads > self._most, np.inf, costs)
