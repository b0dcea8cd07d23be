"""Column generation: the search for dual variables that prove a high bound.

A round takes some steps of the master problem, and prices new routes at its mean dual variables.
Once the master has nearly converged, each commodity's least price is proven, which gives L(y).
"""

from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from itertools import compress, count, takewhile

import numpy as np

from design.arrays import Floats
from design.search.clock import Clock
from design.search.pool import RoutePool
from design.technology.transparent.bound.commodities import Commodity
from design.technology.transparent.bound.constraints import (
    DualVariables,
    add_pool_spending,
    no_spending,
    price_pool,
)
from design.technology.transparent.bound.duals import (
    credit_at,
    feasible_duals,
    first_duals,
    fractional_cost,
)
from design.technology.transparent.bound.heuristics import (
    ANY_WORKING,
    SAME_WORKING,
    WORKING_FOR_BACKUP,
)
from design.technology.transparent.bound.least_prices import LeastPrices
from design.technology.transparent.bound.loads import make_loads
from design.technology.transparent.bound.master import MasterIterate, iterate
from design.technology.transparent.bound.pricing import CommodityPricing
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.bound.tolls import Steps, TollBound
from design.technology.transparent.bound.zones import coarse_to_fine
from design.technology.transparent.optical_graph import EdgeMap
from design.technology.transparent.search.routes import make_trunk_pool

_POOL_ROUTES = 32  # for each commodity
_ROUTES_WITHOUT_FLOW = 3  # at least, so that new ones find room
_STEPS = 40  # of the master, in a round
_ACTIVE_MARGIN = 0.02  # above a commodity's cheapest route, within which others may get flow

# Gaps, as shares of the value of the master's fractional design.
_PROVE_GAP = 0.004  # once the bound over the pool is this near, prove it. It halves each time
_FINAL_GAP = 0.002  # once the proven bound is this near, stop
_STAGE_GAP = 0.005  # or go on to smaller zones

_MOST_ROUNDS = 60  # between two proofs
_MOST_ROUNDS_IN_ZONES = 20  # where the routes that a proof finds are needed sooner
_SMOOTHING = 0.8  # how much of the smoothed duals stays in each round
_MOST_IDLE_PROOFS = 3  # in a row, that gain nothing
_ROUNDS_IN_A_PROOF = 30  # in time, roughly
_TIME_MARGIN = 1.2  # a proof is reckoned to take up to so many times as long as expected
_FIRST_BRANCHES = 300
_MOST_BRANCHES = 4000  # a commodity that needs more has a weaker bound
_BRANCH_SHARES = 3  # times its even share of the branches left, that one commodity may take
_LEAST_PASSES = 20  # over all commodities. Without time for so many, more work would prove no more
_MOST_PARALLEL_EDGES = 20
# Rough times.
_PARALLEL_EDGE_SECONDS = 5e-4  # of one more on every link, for each trunk and link
_TERM_SECONDS = 6e-9  # of one term in a step of the master
_ROUND_SECONDS = 5e-4  # of the rest of a round, however small


class ColumnGeneration:
    """Raises a lower bound whenever it is given time to `work`. Its `bound` always holds."""

    def __init__(
        self,
        network: RelaxedNetwork,
        edges: EdgeMap,
        commodities: Sequence[Commodity],
        seconds: float,
        other_bound: Callable[[Collection[str]], float] = lambda _: 0.0,
        with_tolls: bool = False,
    ) -> None:
        """It will work for about `seconds` at most.

        It never gives less than the `other_bound` on equipment, for the demands that are short.
        Where there are very many commodities, it should begin `with_tolls`.
        """
        self._other_bound = other_bound
        self._stages = coarse_to_fine(network)
        self._network = network = self._stages[0]
        self._commodities = commodities
        loads = make_loads(network, edges, commodities)
        self._traffic = loads.traffic
        self._pool = _empty_pool(network, edges, self._commodities)
        self._pricing = CommodityPricing(network, loads, edges.topology.graph, self._pool)
        self._unfixed: list[int] = []  # the commodities that have a choice of routes
        for number, commodity in enumerate(self._commodities):
            if commodity.kept:
                self._pricing.add_kept_route(number, commodity.kept)
            else:
                self._unfixed.append(number)
        self._master = self._iterate_at(first_duals(network, len(commodities)))
        shares = loads.traffic.protected & loads.traffic.shares_spare & ~loads.retunes_all
        sharing = [n for n in self._unfixed if shares[n] and np.isfinite(loads.takes[n]).any()]
        self._tolls = None
        if with_tolls and sharing:
            self._tolls = TollBound(self._stages[-1], loads, edges.topology, self._pool, sharing)

        self._prices = LeastPrices(edges.topology)
        self.certain_cost = self._certain_for(commodities)
        self._proven = 0.0  # the best L(y) so far
        self.done = False
        # The two terms of the bound L(y).
        self._least_prices = np.zeros(len(self._commodities))
        self._installed_credit = 0.0
        self._budget = seconds
        self._seconds_left = seconds
        self._proof_seconds = 0.0  # of the last one
        self._steps = self._converge()

    @property
    def bound(self) -> float:
        """A bound on the objective of the designs that serve every commodity."""
        return max(self._proven, self._other_bound(())) + self.certain_cost

    def bound_without(self, short: Collection[str]) -> float:
        """Return a bound on the designs that serve in full all demands but these."""
        served = [
            not any(name in short for name in commodity.demands) for commodity in self._commodities
        ]
        proven = max(float(self._least_prices[served].sum()) - self._installed_credit, 0.0)
        return max(proven, self._other_bound(short)) + self._certain_for(
            compress(self._commodities, served)
        )

    def _certain_for(self, commodities: Iterable[Commodity]) -> float:
        requests = [commodity.request for commodity in commodities]
        return self._prices.certain_cost(n for r in requests for n in (r.origin, r.destination))

    def working_transponders(self, clock: Clock) -> float:
        """Return the least price of the transponders of working paths and of dedicated backups.

        It gives no credit for those that are installed. If time runs out, it counts only some.
        """
        network = self._network
        duals = np.zeros(self._master.mean_duals.shape)
        duals[network.first_pool :, 0] = 1.0
        of_pools = feasible_duals(self._network, duals)
        total = 0.0
        for commodity in takewhile(lambda _: clock.before(clock.end), self._unfixed):
            least = self._pricing.prove(of_pools, commodity, np.inf, most_branches=1)
            total += least if least < np.inf else 0.0
            clock.spend(self._pricing.seconds_spent())
        return total

    def warm_up(self) -> None:
        """Compile the kernels, by calling each once on next to nothing."""
        master = self._master
        self._pool_prices(master.duals)
        throwaway = master._replace(mean_duals=master.mean_duals.copy())
        iterate(self._network, self._traffic, self._pool, throwaway, master.flow > 0, steps=0)
        if self._unfixed:
            self._pricing.prove(master.duals, self._unfixed[0], 0.0, most_branches=0)
        if self._tolls:
            self._tolls.warm_up()

    def work(self, clock: Clock, until: float) -> None:
        """Go on raising the bound, until a moment or until it is `done`."""
        self._seconds_left = min(self._seconds_left, clock.end - clock.now)
        while clock.before(until) and not self.done:
            began = clock.now
            step_seconds = next(self._steps, None)
            clock.spend(step_seconds or 0.0)
            self._seconds_left -= clock.now - began
            self.done = step_seconds is None

    def _converge(self) -> Steps:
        """Prove a quick bound. Then, if there is time, settle the duals of each stage in turn."""
        seconds_before = self._seconds_left
        yield from self._first_bound()
        pass_seconds = seconds_before - self._seconds_left
        if self._tolls:
            yield from self._toll_bound(self._tolls, pass_seconds)
            self._budget = self._seconds_left
        if _LEAST_PASSES * pass_seconds > self._budget:
            return
        yield from self._first_routes()
        for stage in self._stages:
            if stage is not self._network:
                self._move_to(stage)
            if stage is self._stages[-1]:
                yield from self._settle(_FINAL_GAP, _MOST_ROUNDS)
            else:
                yield from self._settle(_STAGE_GAP, _MOST_ROUNDS_IN_ZONES)
            if self._seconds_left <= _TIME_MARGIN * self._proof_seconds:
                return

    def _settle(self, final_gap: float, most_rounds: int) -> Steps:
        """Take rounds and proofs in turn, for as long as there is time and something to gain."""
        rounds_since_proof = 0
        proven = 0.0
        idle_proofs = 0
        smoothed = self._master.mean_duals.copy()
        prove_gap = _PROVE_GAP
        for round_number in count(1):
            seconds_before = self._seconds_left
            rounds_since_proof += 1
            yield self._iterate_master()
            duals = feasible_duals(self._network, self._master.mean_duals)
            smoothed += (1 - _SMOOTHING) * (duals.of_constraint - smoothed)
            flow_cost = fractional_cost(self._network, self._master.spending)
            least_prices = self._make_room(duals).min(axis=1)
            yield from self._price_new_routes(duals, least_prices, round_number)

            credit = credit_at(self._network, duals)
            fractional_value = flow_cost + credit
            pool_bound = least_prices[self._pool.size > 0].sum() - credit  # not yet proven
            round_seconds = seconds_before - self._seconds_left
            guess = min(_ROUNDS_IN_A_PROOF * round_seconds, self._budget / 2)
            expected = self._proof_seconds or guess
            is_far_off = flow_cost - pool_bound > prove_gap * fractional_value
            has_time = self._seconds_left > _TIME_MARGIN * expected
            if is_far_off and has_time and rounds_since_proof < most_rounds:
                continue

            seconds_before = self._seconds_left
            proven_before = proven
            if is_far_off:  # the duals still swing, and L is concave, so their mean proves more
                duals = feasible_duals(self._network, smoothed)
            proven = max(proven, (yield from self._prove(duals)))
            self._proof_seconds = seconds_before - self._seconds_left
            rounds_since_proof = 0
            prove_gap /= 2
            to_gain = flow_cost - max(proven, self._proven)
            if proven > proven_before:  # a few more such gains are all that can be hoped for
                to_gain = min(to_gain, 4 * (proven - proven_before))
                idle_proofs = 0
            else:
                idle_proofs += 1
            if to_gain <= final_gap * fractional_value or idle_proofs == _MOST_IDLE_PROOFS:
                return
            if self._seconds_left <= _TIME_MARGIN * self._proof_seconds:
                return

    def _move_to(self, network: RelaxedNetwork) -> None:
        """Go on in a network with other pools. Each site begins with the duals that it had."""
        old_facility = np.arange(len(network.installed_value))
        old_facility[network.facility] = self._network.facility
        duals = self._master.mean_duals[old_facility]
        flow = self._master.flow
        self._network = network
        self._pricing.use(network)
        self._master = self._iterate_at(duals)
        self._add_flow(flow)

    def _first_bound(self) -> Steps:
        """Prove a quick bound from each commodity's cheapest working path alone.

        The first duals give no credit for what is installed.
        """
        for commodity in self._unfixed:
            least = self._pricing.prove(self._master.duals, commodity, np.inf, most_branches=1)
            if least < np.inf:
                self._least_prices[commodity] = least
                self._proven += least
            yield self._pricing.seconds_spent()

    def _toll_bound(self, tolls: TollBound, pass_seconds: float) -> Steps:
        """Raise the prices of the first bound by tolls for the spare."""
        for seconds in tolls.steps(self._least_prices, pass_seconds, lambda: self._seconds_left):
            self._least_prices = tolls.least_prices
            self._proven = float(self._least_prices.sum())
            yield seconds

    def _first_routes(self) -> Steps:
        """Give each commodity a route along its request's working path, with all its flow."""
        for commodity in self._unfixed:
            working = self._commodities[commodity].request.best.working
            self._pricing.add_first_route(self._master.duals, commodity, working)
            yield self._pricing.seconds_spent()
        flow = np.zeros(self._master.flow.shape)
        flow[self._pool.size > 0, 0] = 1.0
        self._add_flow(flow)

    def _iterate_master(self) -> float:
        """Step the master over the routes that have flow or are cheap. Return the rough seconds."""
        master = self._master
        prices = self._pool_prices(feasible_duals(self._network, master.mean_duals))
        is_cheap = prices <= (1 + _ACTIVE_MARGIN) * prices.min(axis=1, keepdims=True)
        active = (master.flow > 0) | (is_cheap & (prices < np.inf))
        iterate(self._network, self._traffic, self._pool, master, active, _STEPS)
        terms = master.mean_duals.size + int(active.sum()) * self._pool.routes.shape[2] // 4
        return float(_TERM_SECONDS * _STEPS * terms + _ROUND_SECONDS)

    def _price_new_routes(self, duals: DualVariables, least: Floats, round_number: int) -> Steps:
        """Vary one route of each commodity, and lower the `least` prices to those of new routes."""
        # Weights that change from round to round give each route with much flow its turn.
        turns = np.cos(round_number * np.arange(1, _POOL_ROUTES + 1)) ** 2
        positions = (self._master.flow * turns).argmax(axis=1)
        variations = SAME_WORKING, ANY_WORKING if round_number % 2 else WORKING_FOR_BACKUP
        for commodity in self._unfixed:
            if not self._pool.size[commodity]:
                continue
            for variation in variations:
                least[commodity] = self._pricing.vary(
                    duals, commodity, positions[commodity], variation, least[commodity]
                )
            yield self._pricing.seconds_spent()

    def _prove(self, duals: DualVariables) -> Generator[float, None, float]:
        """Return L(y) at these duals, and keep it if it is the best bound so far."""
        least = self._make_room(duals).min(axis=1, initial=np.inf)
        seconds_before = self._seconds_left
        branches_taken = 0
        most_branches = _FIRST_BRANCHES
        for proven, commodity in enumerate(self._unfixed):
            least[commodity] = self._pricing.prove(
                duals, commodity, least[commodity], most_branches
            )
            branches_taken += self._pricing.branches_taken
            yield self._pricing.seconds_spent()
            # Most commodities need far fewer branches than the hardest, so each may take extra.
            seconds_taken = max(seconds_before - self._seconds_left, 1e-9)
            affordable = branches_taken * self._seconds_left / seconds_taken
            share = min(_BRANCH_SHARES / (len(self._unfixed) - proven), 1)
            most_branches = int(np.clip(share * affordable, 2, _MOST_BRANCHES))
        least[np.isinf(least)] = 0.0  # no lightpath exists, so no design serves that commodity
        credit = credit_at(self._network, duals)
        bound = float(least.sum()) - credit
        if bound > self._proven:
            self._proven = bound
            self._least_prices = least
            self._installed_credit = credit
        return bound

    def _iterate_at(self, duals: Floats) -> MasterIterate:
        return MasterIterate(
            flow=np.zeros((len(self._commodities), _POOL_ROUTES)),
            spending=no_spending(*duals.shape),
            duals=feasible_duals(self._network, duals),
            mean_duals=duals,
            step_size=np.ones(1),
        )

    def _pool_prices(self, duals: DualVariables) -> Floats:
        """Return the price at each [commodity, position], or infinity where there is no route."""
        prices = np.full(self._pool.worth.shape, np.inf)
        price_pool(self._network, self._traffic, self._pool, duals, prices)
        return prices

    def _add_flow(self, flow: Floats) -> None:
        master = self._master
        unused = np.zeros(flow.shape)
        add_pool_spending(self._network, self._traffic, self._pool, master.spending, flow, unused)
        master.flow[:] += flow

    def _make_room(self, duals: DualVariables) -> Floats:
        """Let new routes overwrite those without flow, the dearest first. Return every price."""
        prices = self._pool_prices(duals)
        flow = self._master.flow
        crowded = np.flatnonzero((flow > 0).sum(axis=1) > _POOL_ROUTES - _ROUTES_WITHOUT_FLOW)
        if len(crowded):  # move the thinnest flows of those commodities to their thickest
            ranked = np.argsort(flow[crowded], axis=1)
            thinnest = crowded[:, None], ranked[:, : 2 * _ROUTES_WITHOUT_FLOW]
            thickest = crowded, ranked[:, -1]
            shift = np.zeros(flow.shape)
            shift[thinnest] = -flow[thinnest]
            shift[thickest] = flow[thinnest].sum(axis=1)
            self._add_flow(shift)
        self._pool.worth[:] = np.where(flow > 0, np.inf, -prices)
        return prices


def affordable_options(trunks: int, links: int, seconds: float) -> int:
    """Return how many parallel edges a piece may have, if the bound is to take only so long."""
    size = _PARALLEL_EDGE_SECONDS * max(trunks * links, 1)
    return int(np.clip(seconds / size, 1, _MOST_PARALLEL_EDGES))


def _empty_pool(
    network: RelaxedNetwork, edges: EdgeMap, commodities: Sequence[Commodity]
) -> RoutePool:
    """Return a pool whose rows hold routes somewhat longer than any first choice."""
    first_choices = (commodity.request.first for commodity in commodities)
    hops = (edges.count_edges(working + backup) for working, backup in first_choices)
    width = 8 * max(hops, default=0) + len(network.optical.breaks) // 4 + 64
    return make_trunk_pool(len(commodities), _POOL_ROUTES, width)
