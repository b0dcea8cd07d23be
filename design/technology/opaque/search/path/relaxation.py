"""Column generation for end-to-end routes: a fractional design to round, and a lower bound.

Let m[e] be the price of a wavelength on link e, and share it among the failures f as spare prices
π[e, f] ≥ 0 with Σ_f π[e, f] ≤ m[e]. A link's spare is at least its need under every failure, and so
at least any weighted mean of those needs. At the prices m, every design's loads are therefore worth
at least

    L(m) = K + Σ_d wavelengths[d] × min over the pairs (W, B) of demand d of
                   Σ_{e in W} m[e]  +  Σ_{e in B, not in W} Σ_{f that activates B} π[e, f]

W is the working path and B the backup, which pays m[e] instead if it is dedicated. K is what the
kept routes pay at the same prices. `proof.prices` turns L(m) into a bound on cost.

This is a Lagrangian bound (Geoffrion, "Lagrangean relaxation for integer programming", 1974), so it
holds for any such prices. `master` finds good ones over a pool of pairs. `pricing` finds the
minimum over all pairs, and adds the better ones to the pool, as in Dantzig and Wolfe,
"Decomposition principle for linear programs", 1960.
"""

from collections import deque
from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from design.arrays import Flags, Floats, Ints, flag_rows
from design.paths.dijkstra import distances_from
from design.rounding import apportion
from design.search.pool import RoutePool, store_routes
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.path.chain import PathSnapshot
from design.technology.opaque.search.path.instance import DESTINATION, ORIGIN, PathInstance
from design.technology.opaque.search.path.master import (
    PathMaster,
    add_held,
    add_need,
    iterate,
    price_pool,
)
from design.technology.opaque.search.path.pace import ROUNDS_PER_PROOF, ProofPace
from design.technology.opaque.search.path.pricing import PriceTables, make_pricer, price_demands
from design.technology.opaque.search.path.quick_pricing import (
    NO_SLOT,
    SEARCHES_PER_DEMAND,
    price_quickly,
)
from design.technology.opaque.search.path.rounding import round_in_turn
from design.technology.opaque.search.path.spare_prices import (
    by_backup_link,
    by_failure,
    make_regions,
)
from design.technology.opaque.search.proof.prices import LinkPrices

_PASSES = 2  # of the master, in a round
_FREE_SLOTS = 2  # that each demand keeps without flow, for new pairs
_LINKS_AT_A_TIME = 100_000  # times demands, between two looks at the clock
_MARGIN = 0.005  # above a demand's cheapest pair, within which others may get flow
_MOST_STALLED_PROOFS = 40  # in a row, without gain
# Of the ratio between a rate and a demand. Only this holds flows back while links' prices move.
_DAMPING, _MOVING_DAMPING = 1e-3, 1.6
# Of its rate: what a free link weighs in quick pricing, so that the first backups do not wander.
_FIRST_RATE_SHARE, _LAST_RATE_SHARE, _RATE_SHARE_DECAY = 0.2, 2e-4, 0.8
_WARM_RATE_SHARE = 0.005  # the first, after `start_from`
_FRESH_SHARE = 0.4  # of the demands: those that seek a pair unlike the ones that they have
# The fractional design is settled once it gains less than this share of its cost in so many rounds.
_SETTLED_GAIN, _SETTLING_ROUNDS = 1.5e-3, 5
_LEAST_GAIN = 1e-6  # of the network's worth: less than this is no gain in the bound
_TOLERANCE_PER_GAP = 0.03  # of exact pricing
# Work, in seconds: of one term of the master, of one link in a path search, and of any round.
_TERM_WORK, _SEARCH_WORK, _ROUND_WORK = 1.2e-9, 1e-8, 3e-4


class PathRelaxation:
    """The linear relaxation of a problem of end-to-end routes.

    Its bound, `prices.bound`, holds at any time: over all routes, or over the pool if that is
    `closed` to new pairs. It takes over the pool, whose first slots must be a design.
    """

    def __init__(
        self, problem: OpaqueProblem, instance: PathInstance, pool: RoutePool, closed: bool
    ) -> None:
        self.pool = pool
        self.prices = LinkPrices(problem)
        self.pace = ProofPace()
        link_price = self.prices.price  # changes in place, and stands in for the rate in kernels
        self._problem = problem
        self._instance = _with_rate(instance, link_price)
        self._closed = closed
        self._rng = np.random.default_rng(0)
        self._fractional_cost = np.inf
        self._recent_costs = deque[float](maxlen=_SETTLING_ROUNDS + 1)
        self._stalled_proofs = 0.0
        self._rate_share = _FIRST_RATE_SHARE
        self._kept_need = problem.kept_loads.need
        self._kept_held = problem.kept_loads.working + problem.kept_loads.dedicated

        links = len(link_price)
        failures = len(problem.topology.failures.links_broken_by)
        doubtful = [() if closed else request.best.doubtful for request in problem.requests]
        self._doubtful = flag_rows(doubtful, failures)
        self._first_pairs_are_cheapest = _first_pairs_are_cheapest(problem, instance)
        # A link that a backup may repeat has no price as spare.
        self._repeatable = np.asarray(instance.unavoidable[instance.has_backup, :links].any(axis=0))
        self._pricer = make_pricer(instance, self._spare_rate())
        self._master = self._first_master()

        new_need = self._master.need - self._kept_need
        self._terms_per_pair = float(new_need.sum() / instance.wavelengths.sum())
        self._quick_pricing_work = SEARCHES_PER_DEMAND * len(self.flow) * _SEARCH_WORK * links
        # Until there is a better bound: every demand has to pay for its shortest path.
        self._apart = self._distances()
        self._raise_bound(self._apart[instance.ends[:, ORIGIN], instance.ends[:, DESTINATION]])

    @property
    def flow(self) -> Floats:
        """The fractional design: wavelengths by [demand, slot] of the pool."""
        return self._master.flow

    @property
    def settled(self) -> bool:
        """Whether the fractional design has all but stopped getting cheaper."""
        costs = self._recent_costs
        return len(costs) == costs.maxlen and costs[0] < (1 + _SETTLED_GAIN) * costs[-1]

    def converged(self, cost: float) -> bool:
        """Return whether more work could hardly narrow the gap to a design of this cost."""
        if self._stalled_proofs >= _MOST_STALLED_PROOFS:
            return True
        bound, worth = self.prices.strict_bound, self.prices.worth
        # Where most is installed the bound is near 0, and too fine a scale.
        scale = min(worth, max(bound, 0.1 * worth))
        close_enough = min(max(0.02 * (cost - bound), 1e-4 * scale), 5e-4 * scale)
        return self._fractional_cost - bound <= close_enough + 1e-9

    def warm_up(self) -> None:
        """Call each kernel once, on no demands and no links, so that it is compiled."""
        instance, pool, pricer = self._instance, self.pool, self._pricer
        price = self._master.price
        no_demands, no_prices = np.zeros(0, np.int64), np.zeros(0)
        empty_master = PathMaster._make(array[:0] for array in self._master)
        no_links = _with_rate(instance, no_prices)
        iterate(no_links, pool, empty_master, self.flow > 0, no_demands, 1.0, 1)
        if self.can_round_in_turn:
            round_in_turn(no_links, pool, empty_master, self._rng, 1)
        self._pair_prices(price)
        self.loads()
        if self._closed:
            return
        tables = self._tables(np.zeros((len(price), 0)))
        price_demands(instance, pool, pricer, tables, no_demands, no_prices, 0.0, 0)
        if instance.any_shares:
            price_quickly(
                instance, pool, pricer, tables, tables.by_failure,
                price, no_demands, no_demands, no_prices, 0.0,
            )  # fmt: skip

    def start_from(self, design: PathSnapshot, spare_shares: Floats) -> None:
        """Before the first step: take a design, and each [link, failure]'s share of the price."""
        master = self._master
        slots = np.zeros_like(design.demand)
        store_routes(self.pool, design.demand, design.routes, design.key, np.inf, slots)
        master.flow[:] = 0.0
        master.flow[design.demand, slots] = design.amount
        master.need[:] = self._kept_need
        for route, wavelengths in zip(design.routes, design.amount.astype(float), strict=True):
            add_need(master.need, route, wavelengths)
        shares = spare_shares * master.priceable
        total = shares.sum(axis=1)
        given = total > 0
        master.price[given] = shares[given] * (self.prices.price[given] / total[given])[:, None]
        master.mean_price[:] = master.price
        self._rate_share = _WARM_RATE_SHARE

    def steps(self) -> Iterator[float]:
        """Work for ever, yielding the estimated seconds of each short step.

        A round moves flows and spare prices within the pool, looks for new pairs, and then moves
        the prices of the links.
        """
        dearest_active = np.full((len(self.flow), 1), np.inf)
        while True:
            terms = self._solve_master(dearest_active)
            pair_prices = self._pair_prices(self._master.mean_price)
            least_price = pair_prices.min(axis=1)
            self.pool.worth[:] = np.where(self.flow > 0, np.inf, -pair_prices)
            dearest_active = (1 + _MARGIN) * least_price[:, None]
            loads = self.loads()
            self._fractional_cost = self.prices.fractional_cost(loads)
            self._recent_costs.append(self._fractional_cost)
            pool_terms = int(self.pool.size.sum()) * self._terms_per_pair
            work = _TERM_WORK * (terms + pool_terms) + _ROUND_WORK
            yield work

            if self._pool_has_cheapest_pairs:
                self._raise_bound(least_price, proofs=1 / ROUNDS_PER_PROOF)
            elif self._instance.any_shares and not self.pace.proof_is_due(
                work + self._quick_pricing_work, self.settled
            ):
                yield from self._price_quickly(least_price)
            else:
                yield from self._prove(least_price)

            self.prices.move(loads)
            if self.prices.moving:
                self._pricer.spare_rate[:] = self._spare_rate()
                self._apart = self._distances()

    def loads(self) -> Floats:
        """Return each link's load in the fractional design, kept routes included."""
        loads = self._kept_held + np.where(self._repeatable, 0.0, self._master.need.max(axis=1))
        add_held(self.pool, self.flow, loads)
        return np.asarray(loads)

    def rounded(self, split: bool) -> Ints:
        """Return whole wavelengths for each [demand, slot], rounding each demand on its own."""
        return apportion(self._instance.wavelengths, self.flow, split)

    def rounded_in_turn(self, rng: np.random.Generator, passes: int) -> Ints:
        """Return one slot for each demand, each chosen to make up for those before it."""
        return round_in_turn(self._instance, self.pool, self._master, rng, passes)

    def for_rounding(self) -> tuple[RoutePool, PathMaster]:
        """Return copies for `round_in_turn`, so that other threads can round meanwhile."""
        return deepcopy(self.pool), deepcopy(self._master)

    @property
    def can_round_in_turn(self) -> bool:
        """Whether `rounded_in_turn` is of use. It is blind to what makes links' prices move."""
        return self._instance.any_shares and not self.prices.moving

    @property
    def rounding_work(self) -> float:
        """The estimated seconds of one pass of `rounded_in_turn`."""
        # Under its stiff prices, most moves have links find their level again.
        flows = np.count_nonzero(self.flow)
        terms = 18 * self._terms_per_pair * flows + 6 * self._master.price.size
        return float(_TERM_WORK * terms)

    @property
    def _pool_has_cheapest_pairs(self) -> bool:
        """Whether the pool has each demand's cheapest pair at all times."""
        return self._closed or (self._first_pairs_are_cheapest and not self.prices.moving)

    def _first_master(self) -> PathMaster:
        """Put each demand on its first pair, and share each link's price evenly among failures."""
        instance = self._instance
        priceable = np.ascontiguousarray(~instance.resources.breaks.T) & ~self._repeatable[:, None]
        priceable[:, instance.failures_needing_spare :] = False
        even_share = self.prices.price / np.maximum(priceable.sum(axis=1), 1)
        price = priceable * even_share[:, None]
        flow = np.zeros(self.pool.worth.shape)
        flow[:, 0] = instance.wavelengths
        need = self._kept_need.astype(float)
        for routes, wavelengths in zip(self.pool.routes, flow[:, 0], strict=True):
            add_need(need, routes[0], wavelengths)
        return PathMaster(flow, need, price, price.copy(), priceable)

    def _solve_master(self, dearest_active: Floats) -> int:
        """Move flows and spare prices within the pool, and return the work done, in terms.

        Most pairs are too dear to get any flow for now. Those that have none take part only if they
        cost no more than their demand's `dearest_active`.
        """
        instance, pool = self._instance, self.pool
        rate_per_demand = (self._problem.topology.rate.mean() or 1.0) / instance.wavelengths.mean()
        damping = rate_per_demand * (_MOVING_DAMPING if self.prices.moving else _DAMPING)
        filled = np.arange(self.flow.shape[1]) < pool.size[:, None]
        last_prices = -pool.worth
        active = (self.flow > 0) | (filled & (last_prices <= dearest_active))
        order = self._rng.permutation(len(self.flow))
        terms = iterate(instance, pool, self._master, active, order, damping, _PASSES)
        if not self._pool_has_cheapest_pairs:
            self._free_slots()
        return terms

    def _free_slots(self) -> None:
        """Make room for new pairs, by moving a crowded demand's smallest flows onto its largest.

        Ties can put flow on every pair of a pool.
        """
        for demand in np.flatnonzero((self.flow == 0).sum(axis=1) < _FREE_SLOTS):
            flow, routes = self.flow[demand], self.pool.routes[demand]
            *smaller, largest = np.argsort(flow, kind="stable")
            for slot in smaller[: 2 * _FREE_SLOTS]:
                add_need(self._master.need, routes[slot], -flow[slot])
                add_need(self._master.need, routes[largest], flow[slot])
                flow[largest] += flow[slot]
                flow[slot] = 0.0

    def _price_quickly(self, least_price: Floats) -> Iterator[float]:
        """Look for pairs below each demand's least price, by a heuristic."""
        instance, price = self._instance, self._master.mean_price
        links = len(price)
        tables = self._tables(price)
        backup_rows = by_backup_link(tables.by_failure, links)
        self._rate_share = max(_RATE_SHARE_DECAY * self._rate_share, _LAST_RATE_SHARE)
        # Each demand starts from a random one of its pairs that have flow, or from none.
        slots = (self._rng.random(self.flow.shape) * (self.flow > 0)).argmax(axis=1)
        slots[self._rng.random(len(slots)) < _FRESH_SHARE] = NO_SLOT
        for demands in self._batches(instance.has_backup & instance.shares):
            price_quickly(
                instance, self.pool, self._pricer, tables, backup_rows,
                price, demands, slots, least_price, self._rate_share,
            )  # fmt: skip
            yield SEARCHES_PER_DEMAND * len(demands) * _SEARCH_WORK * links

    def _prove(self, least_price: Floats) -> Iterator[float]:
        """Price every pair there is, and raise the bound."""
        instance = self._instance
        every_demand = np.ones(len(least_price), np.bool_)
        yield from self._price_exactly(instance, self.pool, every_demand, least_price)
        lenient_price = least_price.copy()
        if self._doubtful.any():
            # The bound must allow pairs that the search may not use, so they stay out of its pool.
            lenient = instance._replace(unavoidable=instance.unavoidable | self._doubtful)
            in_doubt = np.asarray(self._doubtful.any(axis=1))
            yield from self._price_exactly(lenient, deepcopy(self.pool), in_doubt, lenient_price)
        self._raise_bound(least_price, lenient_price)
        prices_are_fixed = not instance.any_shares and not self.prices.moving
        if self._stalled_proofs and prices_are_fixed:
            self._stalled_proofs = _MOST_STALLED_PROOFS

    def _price_exactly(
        self, instance: PathInstance, pool: RoutePool, wanted: Flags, least_price: Floats
    ) -> Iterator[float]:
        """Lower the least price of each wanted demand to a bound on all of its pairs."""
        spare_price = self._master.mean_price
        if not instance.any_shares:  # a dedicated backup pays only its rate
            spare_price = np.zeros_like(spare_price)
        tables = self._tables(spare_price)
        # Far from the optimum, a rough search loses little.
        gap = self._fractional_cost - self.prices.strict_bound
        tolerance = 0.0
        if instance.any_shares and 0 < gap < np.inf:
            tolerance = _TOLERANCE_PER_GAP * (gap / (gap + self.prices.worth))
        search_work = _SEARCH_WORK * len(instance.resources.rate)
        searches_left = self.pace.begin_proof() / search_work
        demands_left = int(wanted.sum())
        for demands in self._batches(wanted):
            limit = self.pace.search_limit(searches_left / max(demands_left, 1))
            searches = price_demands(
                instance, pool, self._pricer, tables, demands, least_price, tolerance, limit
            )
            self.pace.count_batch(searches / max(len(demands), 1), searches * search_work)
            searches_left -= searches
            demands_left -= len(demands)
            yield searches * search_work

    def _raise_bound(
        self, least_price: Floats, lenient_price: Floats | None = None, proofs: float = 1.0
    ) -> None:
        """Record L(m), from each demand's least price.

        `lenient_price` is the same with its doubtful failures unavoidable. If the bound gains
        nothing, that counts as so many stalled `proofs`.
        """
        prices, wavelengths = self.prices, self._instance.wavelengths
        if lenient_price is None:
            lenient_price = least_price
        kept_spare_worth = (self._kept_need * self._master.mean_price).sum()
        kept_worth = self._kept_held @ prices.price + kept_spare_worth
        bound_before = prices.strict_bound
        prices.record(
            float(kept_worth + lenient_price @ wavelengths),
            strict_worth=float(kept_worth + least_price @ wavelengths),
        )
        if prices.strict_bound > bound_before + _LEAST_GAIN * prices.worth:
            self._stalled_proofs = 0
        else:
            self._stalled_proofs += proofs

    def _tables(self, spare_price: Floats) -> PriceTables:
        resources = self._instance.resources
        rows = by_failure(resources, spare_price)
        regions = make_regions(resources.graph, rows)
        return PriceTables(rows, regions, self._apart, saved_weight=np.zeros(len(rows.value)))

    def _batches(self, wanted: Flags) -> list[Ints]:
        """Split the wanted demands into batches, each short enough to be one step."""
        demands = np.flatnonzero(wanted)
        size = len(demands) * len(self._instance.resources.rate)
        return np.array_split(demands, 1 + size // _LINKS_AT_A_TIME)

    def _pair_prices(self, spare_price: Floats) -> Floats:
        """Return the price of each [demand, slot] of the pool, infinite where a slot is empty."""
        pair_prices = np.full(self.flow.shape, np.inf)
        price_pool(self._instance.resources.rate, self.pool, spare_price, pair_prices)
        return pair_prices

    def _spare_rate(self) -> Floats:
        return np.where(self._repeatable, 0.0, self.prices.price)

    def _distances(self) -> Floats:
        """Return the price of the shortest path for each [origin of a demand, node]."""
        origins = self._instance.ends[:, ORIGIN]
        return distances_from(self._problem.topology.graph, self.prices.price, origins)


def _with_rate(instance: PathInstance, rate: Floats) -> PathInstance:
    return instance._replace(resources=instance.resources._replace(rate=rate))


def _first_pairs_are_cheapest(problem: OpaqueProblem, instance: PathInstance) -> bool:
    """Return whether, at the links' rates, no demand has a cheaper pair than its first."""
    if not instance.has_backup.any():
        return _first_pairs_are_free(problem)
    return not instance.any_shares and first_pairs_suit_dedicated(problem)


def first_pairs_suit_dedicated(problem: OpaqueProblem) -> bool:
    """Return whether, at the links' rates, each first pair is its demand's cheapest dedicated one.

    That takes a network in which only links and nodes fail.
    """
    topology = problem.topology
    links_and_nodes = len(topology.logical_links) + len(topology.failures.of_junction)
    return len(topology.failures) == links_and_nodes and _first_pairs_are_free(problem)


def _first_pairs_are_free(problem: OpaqueProblem) -> bool:
    """Return whether the first pairs were chosen by rate alone, from all that there are."""
    return not problem.known_pairs and not any(request.limited for request in problem.requests)
