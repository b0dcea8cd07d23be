"""A lower bound over all routes, from the dual variables of a relaxation that grows path by path.

The symbols are those of `master`. Take any dual variables π_fe ≥ 0 for the need rows and μ_c ≥ 0
for the cut rows, which together charge no link's spare more than its price:

    Σ_f π_fe + Σ_c μ_c b_ce ≤ m_e

Then a working wavelength on link e costs at least its price, its part in the cuts (a_ce ≤ 0), and
its cheapest detour p under the failures f that break e:

    l_e = m_e − Σ_c μ_c a_ce + min_p Σ_f Σ_{g in p} π_fg

So at the prices m, no design's loads are worth less than every request on its cheapest route p:

    L = Σ_e k_e l_e + Σ_d r_d min_p Σ_{e in p} l_e

This is the Lagrangian bound of those rows, so it holds however rough the dual variables are.
`LinkPrices` turns L into a bound on what must be bought. Shortest paths also give the master its
new columns, as in Ford and Fulkerson, "A suggested computation for maximal multi-commodity network
flows", 1958.

For a single-path design on a small network, the program of `structures` proves a higher L, and
sooner. The master is then needed only for what that program ignores.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from design.arrays import Floats, Links
from design.capacity.link_ledger import LinkLedger
from design.paths.router import Router
from design.search.pool import read_pair
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.link.bound.cuts import PartitionCuts
from design.technology.opaque.search.link.bound.master import LinkMaster
from design.technology.opaque.search.link.finder import cheapest_paths, make_finder, pool_of
from design.technology.opaque.search.link.instance import TINY, LinkInstance, item_limits
from design.technology.opaque.search.link.shares import ItemPaths
from design.technology.opaque.search.link.structures.relaxation import (
    MOST_LINKS,
    StructureRelaxation,
)
from design.technology.opaque.search.proof.prices import LinkPrices

_STEPS_PER_ROUND = 150  # of the master, between two searches for paths and cuts
_ROUNDS_WITHOUT_GAIN = 30  # after which it has converged
_LEAST_GAIN = 1e-4  # of the network's worth: less than this is no gain
_MOST_HOP_CHARGE = 0.005  # in prices, on each link of a new detour
# The widest frontier of a diagram of structures, in nodes: for one that is made before all else,
# and for one that is made only to branch. Each node more makes a diagram some ten times larger.
_QUICK_FRONTIER, _WIDEST_FRONTIER = 5, 6

# Work, in estimated seconds.
_BOUND_WORK = 3e-4
_PATH_WORK = 2e-6  # to add one path
_SEARCHED_LINK_WORK = 2e-8  # for each link of the network, in a search for a path


class LinkRelaxation:
    """Solves the relaxation in rounds, and keeps the best bound in `prices`."""

    def __init__(self, problem: OpaqueProblem, instance: LinkInstance, paths: ItemPaths) -> None:
        self._problem = problem
        self.prices = LinkPrices(problem)
        # From here on, "rate" is the links' prices m, which `prices` moves in place.
        instance = instance._replace(resources=instance.resources._replace(rate=self.prices.price))
        self._instance = instance
        lenient_limits, _ = item_limits(problem, lenient=True)
        self._lenient_instance = instance._replace(limits=lenient_limits)
        self._links = len(instance.resources.rate)
        self._detour_items = range(self._links)
        self._route_items = range(self._links, len(instance.wavelengths))
        self._kept_undetoured = _kept_undetoured(problem)
        self._sure_to_activate = _sure_to_activate(problem, instance)
        self._bounds: list[float] = []  # after each round
        self._rng = np.random.default_rng(problem.options.seed)
        self._pool = pool_of(instance, paths, 1)
        self._finder = make_finder(instance)

        protected = np.flatnonzero([bool(detours[0]) for detours in paths[: self._links]])
        self._uses_cuts = problem.options.routing == "single" and len(protected) > 0
        self._cuts = PartitionCuts(instance, protected, self._rng)
        self._master = LinkMaster(problem.topology, instance, protected, self._cuts)
        for item, of_item in enumerate(paths):
            self._master.add_path(item, of_item[0])

        self.structures: StructureRelaxation | None = None
        if self._uses_cuts and problem.requests and self._links <= MOST_LINKS:
            self.structures = StructureRelaxation(problem, instance, protected)
        self.seeks_structures = bool(self.structures)  # until their first mix is found or given up
        self._by_structures = False  # whether they have taken the master's place

    def shares(self) -> list[dict[Links, float]]:
        """Return, for each item, the wavelengths that the relaxation puts on its paths."""
        return self._master.shares()

    def begin(self) -> None:
        """Prove a first, weak bound, and run each kernel once, so that it is compiled."""
        next(self._prove_and_add_paths())
        list(self._master.solve(1))
        if self._uses_cuts:
            next(self._cuts.renew(self._master.loads))
        if self.structures:
            self.structures.compile()

    def steps(self) -> Iterator[float]:
        """Work for ever, and yield the estimated seconds of each short step."""
        if self.structures and (yield from self.structures.build(_QUICK_FRONTIER)):
            yield from self._structure_steps(self.structures)
        self.seeks_structures = False
        while True:
            yield from self._prove_and_add_paths()
            if self._uses_cuts:
                yield from self._cuts.renew(self._master.loads)
            yield from self._master.solve(_STEPS_PER_ROUND)
            self._bounds.append(self.prices.bound)
            working, spare = np.split(self._master.loads, 2)
            self.prices.move(working + spare + self._problem.kept_loads.dedicated)

    def converged(self, cost: float) -> bool:
        """Return whether the bound has stopped rising. The best design's cost plays no part."""
        if self._by_structures and not self.prices.moving:
            return bool(self._bounds)
        rounds = min(_ROUNDS_WITHOUT_GAIN, 2 + self._links)
        if self.prices.moving:
            rounds *= 2
        if len(self._bounds) < rounds:
            return False
        return self._bounds[-1] - self._bounds[-rounds] <= _LEAST_GAIN * self.prices.worth

    def branching(
        self, cost: Callable[[], float], proved: Callable[[float], None]
    ) -> Iterator[float]:
        """Yield the steps of a stronger bound at the best prices, where there is one.

        `cost` gives the best design's cost, and `proved` is told each bound.
        """
        structures, prices = self.structures, self.prices
        if not structures or not (yield from structures.build(_WIDEST_FRONTIER)):
            return
        price = prices.best.price
        rebate = prices.best.least_worth - prices.bound
        offset = self._least_worth_undetoured(price) - rebate  # from the structures' L to a bound
        proved(offset + (yield from structures.solve(price)))
        yield from structures.branching(lambda: cost() - offset, lambda of: proved(of + offset))

    def _structure_steps(self, structures: StructureRelaxation) -> Iterator[float]:
        """Solve the structures' program: for ever if it takes the master's place, or else once."""
        prices = self.prices
        self._by_structures = _structures_see_all(self._problem, self._instance)
        while True:
            least_worth = yield from structures.solve(prices.price)
            prices.record(least_worth + self._least_worth_undetoured(prices.price))
            self.seeks_structures = False
            if not self._by_structures:
                return
            self._bounds.append(prices.bound)
            prices.move(structures.loads + self._problem.kept_loads.dedicated)
            yield _BOUND_WORK

    def _prove_and_add_paths(self) -> Iterator[float]:
        """Prove a bound from the dual variables, and then add the paths that they favour."""
        rate = self._instance.resources.rate
        items = len(self._instance.wavelengths)
        need_duals, cut_duals = self._feasible_duals()
        detour_weights = self._sure_to_activate @ need_duals  # [protected link, link]
        self.prices.record(self._least_worth(detour_weights, cut_duals))
        yield _BOUND_WORK + _SEARCHED_LINK_WORK * items * self._links

        # Most needs have a dual variable of 0, so a small charge keeps detours from wandering.
        detour_weights += _MOST_HOP_CHARGE * self._rng.random() ** 3 * rate
        route_weights = self._master.working_duals[None] + TINY * rate
        self._add_cheapest_paths(self._detour_items, detour_weights)
        self._add_cheapest_paths(self._route_items, route_weights)
        yield items * (_PATH_WORK + _SEARCHED_LINK_WORK * self._links)

    def _feasible_duals(self) -> tuple[Floats, Floats]:
        """Return π by [failure, link] and μ by cut, scaled to charge each link's spare its price.

        Each cut gives up as much as its most overcharged link asks. The needs share what is left.
        """
        rate = self._instance.resources.rate
        on_spare = self._cuts.rows[:, self._links :]  # b, by [cut, link]
        charged = np.einsum("c,cl->l", self._cuts.duals, on_spare)
        excess_share = 1 - rate / np.maximum(charged, np.maximum(rate, TINY))
        cut_duals = self._cuts.duals * (1 - (on_spare * excess_share).max(axis=1))
        left_for_needs = np.maximum(rate - np.einsum("c,cl->l", cut_duals, on_spare), 0)
        need_duals = self._master.need_duals + TINY
        return need_duals * (left_for_needs / need_duals.sum(axis=0)), cut_duals

    def _least_worth(self, detour_weights: Floats, cut_duals: Floats) -> float:
        """Return L, with what the demands that use no detours add to it."""
        instance = self._lenient_instance
        on_working = self._cuts.rows[:, : self._links]  # a, by [cut, link]
        detour_costs, _ = self._cheapest(instance, self._detour_items, detour_weights)
        link_costs = instance.resources.rate + detour_costs  # l
        link_costs -= np.einsum("c,cl->l", cut_duals, on_working)
        route_costs, _ = self._cheapest(instance, self._route_items, link_costs[None])
        item_costs = np.concatenate([link_costs, route_costs])
        undetoured = self._least_worth_undetoured(self.prices.price)
        return float((item_costs * instance.wavelengths).sum()) + undetoured

    def _least_worth_undetoured(self, price: Floats) -> float:
        """Return the least that the demands which use no detours can pay at these prices."""
        router = Router(self._problem.topology.graph, price)
        total = float(self._kept_undetoured @ price)
        for request in self._problem.fixed_requests:
            ends = request.origin, request.destination
            links = router.shortest(*ends, request.avoided)
            protection = request.best
            is_fully_protected = (
                protection.backup and not protection.cut_nodes and not protection.unavoidable
            )
            if is_fully_protected and (
                pair := router.without(request.avoided).shortest_pair(*ends)
            ):
                working, backup = pair
                links = tuple({*working, *backup})
            total += request.load * router.length(links)
        return total

    def _add_cheapest_paths(self, items: range, weights: Floats) -> None:
        _, entries = self._cheapest(self._instance, items, weights)
        for item, entry in zip(items, entries, strict=True):
            if entry >= 0:
                path, _ = read_pair(self._pool.routes[item, entry])
                self._master.add_path(item, path)

    def _cheapest(
        self, instance: LinkInstance, items: range, weights: Floats
    ) -> tuple[Floats, list[int]]:
        """Return the weight and the entry of each item's cheapest path, by `cheapest_paths`."""
        lengths = np.zeros(len(items))
        entries = np.zeros(len(items), np.int64)
        cheapest_paths(instance, self._pool, self._finder, items.start, weights, lengths, entries)
        return lengths, entries.tolist()


def _structures_see_all(problem: OpaqueProblem, instance: LinkInstance) -> bool:
    """Return whether there are no candidates, limits or risk groups, which structures ignore."""
    limits = instance.limits
    has_groups = len(instance.resources.breaks) > len(instance.resources.rate)
    has_limits = len(instance.limited) > 0 or bool(np.isfinite(limits.max_km).any())
    return instance.any_path and not has_groups and not has_limits and not problem.detour_limits


def _kept_undetoured(problem: OpaqueProblem) -> Floats:
    """Return by link the wavelengths of the live routes that use no detours.

    The fixed requests are left out, since a bound must allow them any route.
    """
    fixed = LinkLedger(problem.topology)
    for request in problem.fixed_requests:
        fixed.add_fixed_routes(request.name, problem.kept[request.name])
    return (problem.kept_loads.dedicated - fixed.dedicated).astype(float)


def _sure_to_activate(problem: OpaqueProblem, instance: LinkInstance) -> sparse.csr_array:
    """Return by [link, failure] whether the failure activates whichever detour the link has."""
    activates = instance.resources.breaks.T.copy()
    for link, protection in enumerate(problem.link_protections):
        activates[link, list(protection.unavoidable | protection.doubtful)] = False
    return sparse.csr_array(activates)
