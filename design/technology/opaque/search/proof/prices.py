"""The prices of links at which a relaxation is solved, and the bound that they prove.

Let m[e] ≥ 0 be a wavelength's price on link e, and cost[e, n] what must be bought for n of them.
If every design's loads are worth at least L(m) at those prices, then every design costs at least

    L(m) − Σ_e max_n (m[e] n − cost[e, n])

Each term of the sum is the link's rebate: the most by which its price overstates its cost. This is
the Lagrangian bound for the constraints that tie loads to routes: Geoffrion, "Lagrangean relaxation
for integer programming", 1974.

A link that is bought anew and has no limit is best priced at its rate, where its rebate is 0. One
with equipment to reuse should be cheaper, and one that is full dearer, so prices follow the loads.
"""

import math
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats
from design.technology.opaque.problem import OpaqueProblem

_DEAREST = 1000  # in mean rates: where not all can fit, prices would rise for ever
_CHEAPEST = 1e-6  # in rates: path searches need lengths above 0 to tell a detour from a direct path
# Shares of a link's rate, when its load is off by the mean load. Too long a step swings.
_LONGEST_STEP, _SHORTEST_STEP = 0.12, 0.004
_STEP_GROWTH, _STEP_DECAY = 1.05, 0.85  # after a bound that is the best so far, and any other


class CostHull(NamedTuple):
    """A convex function under each link's cost, by [link, corner]. The last corner may repeat."""

    load: Floats
    cost: Floats
    slope: Floats  # from that corner on


class PriceRow(NamedTuple):
    """Prices by link, at which no design's loads are worth less than `least_worth`."""

    price: Floats
    least_worth: float


class LinkPrices:
    """The price of each link, and the best bound that any prices so far have proved."""

    bound: float  # on what must be bought
    best: PriceRow  # what proved that bound
    strict_bound: float  # the same bound, over only the routes that the search allows itself
    worth: float  # the largest L(m): the scale of the whole network, whatever is installed
    records: int  # calls of `record` since the hull was set
    _step: float

    def __init__(self, problem: OpaqueProblem) -> None:
        self._rate = problem.topology.rate  # the scale of a link's price
        self.price = problem.floor_rate.copy()  # changed in place, where kernels read it
        self.loads = np.zeros(len(self.price))  # of the relaxation
        self.moving = not _rates_are_best(problem)
        if self.moving:
            self._set_hull(_cost_hull(problem))
        else:
            zeros = np.zeros((len(self.price), 1))
            self._set_hull(CostHull(load=zeros, cost=zeros, slope=problem.floor_rate[:, None]))

    def restart(self, hull: CostHull) -> None:
        """Start again as if links had other costs. What `bound` then says is of those costs."""
        self.moving = True
        self._set_hull(hull)

    def record(self, least_worth: float, strict_worth: float | None = None) -> None:
        """Raise the bounds, given L(m) at the present prices.

        `strict_worth` is the same over only the routes that the search allows itself.
        """
        if strict_worth is None:
            strict_worth = least_worth
        rebate = float(self._rebates().sum())
        strict_bound = strict_worth - rebate
        self._step *= _STEP_GROWTH if strict_bound > self.strict_bound else _STEP_DECAY
        self._step = min(max(self._step, _SHORTEST_STEP), _LONGEST_STEP)
        self.strict_bound = max(self.strict_bound, strict_bound)
        self.worth = max(self.worth, least_worth)
        self.records += 1
        if least_worth - rebate > self.bound:
            self.bound = least_worth - rebate
            self.best = PriceRow(self.price.copy(), least_worth)

    def move(self, loads: Floats) -> None:
        """Move each link's price towards the slope of its cost at the relaxation's new load.

        This is a proximal step at extrapolated loads, like the dual step of Chambolle and Pock, "A
        first-order primal-dual algorithm for convex problems with applications to imaging", 2011.
        """
        extrapolated = 2 * loads - self.loads if self.loads.any() else loads
        self.loads = loads
        if not self.moving:
            return
        hull = self._hull
        scale = (self._rate + self._rate.mean()) / 2 / max(float(loads.mean()), 1.0)
        past_corner = extrapolated[:, None] - hull.load
        stepped = self.price[:, None] + self._step * scale[:, None] * past_corner
        proximal = np.minimum(hull.slope, stepped).max(axis=1)
        self.price[:] = np.maximum(proximal, _CHEAPEST * self._rate)

    def fractional_cost(self, loads: Floats) -> float:
        """Return the hull's cost at these loads. Over capacity, a link pays twice its price."""
        hull = self._hull
        slope = np.minimum(hull.slope, np.maximum(2 * self.price, self._steepest)[:, None])
        return float((hull.cost + slope * (loads[:, None] - hull.load)).max(axis=1).sum())

    def part_filled_cost(self, table: Floats, module_size: int) -> float:
        """Estimate what part-filled modules would add to the bound.

        That is each used link's mean cost above its price, over one module from its present load.
        """
        nearby_loads = self.loads.astype(int)[:, None] + np.arange(module_size)
        nearby_loads = np.minimum(nearby_loads, table.shape[1] - 1)
        true_cost = np.take_along_axis(table, nearby_loads, axis=1)
        excess = true_cost - self.price[:, None] * nearby_loads + self._rebates()[:, None]
        mean_excess = np.where(np.isfinite(excess), excess, 0).mean(axis=1)
        return float(mean_excess @ (self.loads > 0.5))

    def _rebates(self) -> Floats:
        """Return, by link, the most by which its price overstates its cost."""
        return np.asarray((self.price[:, None] * self._hull.load - self._hull.cost).max(axis=1))

    def _set_hull(self, hull: CostHull) -> None:
        """Take these costs, and forget all that was proved of others."""
        self._hull = hull
        self._step = _LONGEST_STEP
        self.bound = self.strict_bound = -math.inf
        self.best = PriceRow(self.price.copy(), 0.0)
        self.worth = 0.0
        self.records = 0
        before_last_corner = hull.load[:, :-1] < hull.load[:, -1:]
        self._steepest = hull.slope[:, :-1].max(axis=1, where=before_last_corner, initial=0)


def least_loads(problem: OpaqueProblem) -> Floats:
    """Return what kept routes put on each link, whatever else is chosen."""
    kept = problem.kept_loads
    # The spare of fixed requests is this search's choice, which a bound may not count on.
    loads = kept.working if problem.fixed_requests else kept.working + kept.dedicated + kept.shared
    return loads.astype(float)


def is_tabled(problem: OpaqueProblem, table: Floats) -> Flags:
    """Return, by link, whether no load past the end of a table of costs is possible."""
    topology = problem.topology
    last_load = table.shape[1] - 1
    # A failure of several links can send one wavelength over several detours.
    several_links_fail = len(topology.failures.links_broken_by) > len(topology.logical_links)
    detours_pile_up = problem.options.scheme.has_detours and several_links_fail
    covers_all_traffic = last_load >= problem.most_load and not detours_pile_up
    return np.asarray((problem.room.most <= last_load) | covers_all_traffic)


def _rates_are_best(problem: OpaqueProblem) -> bool:
    """Return whether every link is bought anew, from nothing, and can carry all the traffic."""
    topology = problem.topology
    if problem.kept or topology.cost_model.installed_value or topology.build_price.any():
        return False
    if topology.cost_model.rents.of_site:
        return False
    return not (problem.room.most < problem.most_load).any()


def _cost_hull(problem: OpaqueProblem) -> CostHull:
    """Return the lower convex hull of each link's cost, from the load of its kept routes on."""
    topology = problem.topology
    table = problem.floor_table()
    tabled = is_tabled(problem, table)
    kept_loads = least_loads(problem)
    dearest = _DEAREST * float(topology.rate.mean() + topology.build_price.mean())
    hulls = []
    for link, row in enumerate(table):
        cost = row[np.isfinite(row)]
        rate = problem.floor_rate[link]
        if not tabled[link]:
            # Past the table, cost is at least the rate's, less all that is installed.
            installed = topology.cost_model.floors.value_on(topology.logical_links[link].links)
            cost = np.append(cost, rate * len(cost) - installed)
        first_load = int(min(kept_loads[link], len(cost) - 1))
        hulls.append(_link_hull(cost, first_load, rate, dearest if tabled[link] else rate))
    return CostHull(
        load=_padded([hull.load for hull in hulls]),
        cost=_padded([hull.cost for hull in hulls]),
        slope=_padded([hull.slope for hull in hulls]),
    )


def _link_hull(cost: Floats, first_load: int, rate: float, steepest: float) -> CostHull:
    """Return the hull of one link's cost from `first_load` on. Its arrays are by corner alone."""
    from scipy.optimize import isotonic_regression  # imported late, since few runs need it

    # The slopes of the hull are the rising fit to the slopes of the function.
    rises = np.diff(cost[first_load:])
    slopes = np.append(isotonic_regression(rises).x if len(rises) else rises, np.inf)
    corners = np.flatnonzero(np.diff(slopes, prepend=-np.inf) > 1e-11 * rate)
    loads = first_load + corners
    return CostHull(loads.astype(float), cost[loads], np.minimum(slopes[corners], steepest))


def _padded(rows: list[Floats]) -> Floats:
    """Stack rows of unequal length, repeating the last value of each."""
    width = max(len(row) for row in rows)
    return np.array([np.pad(row, (0, width - len(row)), "edge") for row in rows])
