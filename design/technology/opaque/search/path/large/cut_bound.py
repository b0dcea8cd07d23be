"""A lower bound from cuts, which needs only one shortest path for each demand.

Give each cut a price y ≥ 0, so that the prices of the cuts that a link is in add up to no more than
its rate. A cut's links have at least as much spare as it has traffic, so all the spare costs at
least Σ y × traffic. Every design therefore costs at least

    Σ_d wavelengths[d] × min over the paths W of demand d of
        Σ_{f in W} (rate[f] + Σ y of the cuts of f's failure that part d's ends)

This is the bound of `relaxation` at the prices π[e, f] = Σ y of the cuts of f that e is in, but as
if a demand could have another backup for each failure. That loses a little, and saves the search
over pairs, which cannot be finished where routes are long.

It holds for any such prices. To find good ones, the demands in turn take their cheapest paths while
the prices follow the cuts' traffic, and `separation` adds the cuts that lack spare.
"""

from collections.abc import Callable, Iterator

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.paths.dijkstra import distances_from, make_tree
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.path.instance import DESTINATION, ORIGIN, PathInstance
from design.technology.opaque.search.path.large.cuts import (
    charged,
    move_prices,
    no_cuts,
    renewed,
    within_rates,
)
from design.technology.opaque.search.path.large.separation import find_cuts, make_flow_space
from design.technology.opaque.search.path.large.working_paths import (
    WorkingPaths,
    add_traffic,
    price_paths,
)
from design.technology.opaque.search.path.relaxation import first_pairs_suit_dedicated
from design.technology.opaque.search.proof.prices import LinkPrices

# A round looks for new cuts, and then reroutes some of the demands in batches.
_ROUNDS_PER_PASS, _BATCHES_PER_ROUND, _ROUNDS_PER_PROOF = 3, 16, 12
_PROOF_MARGIN = 1.3  # times the time that a proof should take, is kept for the last

# Prices.
_FIRST_SPARE = 0.3  # of the mean working load
_GIVE = 0.1  # of its spare: what a link gains in a step if it is charged twice its rate
_SOFTNESS = 0.4  # of a cut's traffic: the lack of spare that raises its price by a mean rate
_SOFTENING = 0.02  # more of that in each round, so that the prices come to rest
_PRICE_PASSES, _MEAN_STEP = 4, 0.02  # for each batch, and in each of those passes
_LEAST_PRICE = 0.003  # of a mean rate: a cut whose price stays below this is forgotten

# New cuts.
_MOST_NEW_CUTS = 24  # of one failure in a round
_TOLERANCE = 0.003  # of a failed link's load: a lack of spare that does not count
_LONGEST_WAIT = 8  # rounds until a failure that lacked nothing is tried again
_LEAST_CAPACITY = 0.01  # of the mean spare
_SEPARATION_WORK = 1e-8  # the most in a round, in seconds for each demand and link

# Work, in seconds: of a node in a path search, of one in a flow, and of one [node, cut].
_PATH_WORK, _FLOW_WORK, _SIDE_WORK = 1.1e-7, 2.2e-8, 6e-9
_CALL_WORK = 3e-5  # of calling a kernel


class CutBound:
    """Raises `bound`, which holds over all routes, a short step at a time."""

    def __init__(self, problem: OpaqueProblem, instance: PathInstance) -> None:
        self._prices = LinkPrices(problem)
        self._rate = rate = self._prices.price
        self._graph = graph = instance.resources.graph
        self._tree = make_tree(graph)
        self._flow_space = make_flow_space(graph)
        self._rng = np.random.default_rng(0)
        links, nodes = len(rate), len(instance.node_failure)

        # A backup may repeat these links. It then needs no spare there, and their failures do not
        # activate it, so no cut may count on them.
        self._repeatable = np.zeros(links, np.bool_)
        for request in problem.requests:
            for failure in (*request.best.unavoidable, *request.best.doubtful):
                if request.best.backup and failure < links:
                    self._repeatable[failure] = True

        origins, destinations = instance.ends[:, ORIGIN], instance.ends[:, DESTINATION]
        self.apart = distances_from(graph, rate, origins)  # by rate, for [origin, node]
        shortest = self.apart[origins, destinations]
        shares = instance.shares & instance.has_backup
        dedicated = ~instance.shares & instance.has_backup
        if first_pairs_suit_dedicated(problem):
            for demand in np.flatnonzero(dedicated).tolist():
                working, backup = problem.requests[demand].first
                shortest[demand] = rate[list({*working, *backup})].sum()
        elif dedicated.any():
            spare_rate = np.where(self._repeatable, 0.0, rate)
            apart = distances_from(graph, spare_rate, origins[dedicated])
            shortest[dedicated] += apart[origins[dedicated], destinations[dedicated]]
        kept = problem.kept_loads
        others_worth = shortest[~shares] @ instance.wavelengths[~shares]
        self._fixed_worth = float((kept.working + kept.dedicated) @ rate + others_worth)
        self._shortest = shortest[shares]

        longest = max(len(path) for request in problem.requests for path in request.first)
        self._paths = WorkingPaths(
            ends=instance.ends[shares],
            wavelengths=instance.wavelengths[shares],
            link=np.zeros((len(self._shortest), 2 * longest), np.uint16),
            hops=np.zeros(len(self._shortest), np.int64),
            surplus=np.zeros((links, nodes), np.int32),
            draft=np.zeros(nodes, np.uint16),
        )
        self._cuts = no_cuts(graph)
        self._spare = np.zeros(links)
        self._rounds = 0
        self._wait = np.zeros(links, np.int64)  # by link: rounds between two tries of its failure
        self._due = np.zeros(links, np.int64)  # the round of the next
        self._pass_seconds = 0.0  # how long all the demands' paths took to find, when last timed
        self._record(self._shortest)

    @property
    def bound(self) -> float:
        return self._prices.bound

    def warm_up(self) -> None:
        """Call each kernel once, on nothing, so that it is compiled."""
        no_demands = np.zeros(0, np.int64)
        self._price_paths(no_demands, np.zeros(0), move=False)
        add_traffic(self._cuts, self._paths._replace(hops=no_demands))
        self._move_prices(self._spare.copy())
        self._cuts_lacking_spare(0, self._spare, 1.0)

    def steps(self, clock_now: Callable[[], float], end: float) -> Iterator[float]:
        """Work until the `end`, yielding the estimated seconds of each short step."""
        for work in self._improve(clock_now):
            yield work
            if clock_now() + _PROOF_MARGIN * self._pass_seconds > end:
                break
        yield from self._prove()

    def _improve(self, now: Callable[[], float]) -> Iterator[float]:
        """Improve the prices for ever, and now and then prove a bound."""
        count = len(self._shortest)
        unused = np.zeros(count)
        for demands in np.array_split(np.arange(count), _BATCHES_PER_ROUND):
            yield self._price_paths(demands, unused, move=True)
        self._spare[:] = _FIRST_SPARE * self._loads().mean()
        while True:
            for some in np.array_split(self._rng.permutation(count), _ROUNDS_PER_PASS):
                yield from self._renew_cuts()
                charge = charged(self._cuts, self._cuts.price)
                began = now()
                for demands in np.array_split(some, _BATCHES_PER_ROUND):
                    self._move_prices(charge)
                    yield self._price_paths(demands, unused, move=True) + 3 * _CALL_WORK
                self._pass_seconds = _ROUNDS_PER_PASS * (now() - began)
                self._rounds += 1
                if self._rounds % _ROUNDS_PER_PROOF == 0:
                    yield from self._prove()

    def _prove(self) -> Iterator[float]:
        """Raise the bound, at the mean prices. A demand that is not yet priced pays only rates."""
        cuts, least_price = self._cuts, self._shortest.copy()
        price = within_rates(cuts, cuts.mean_price, self._rate)
        by_origin = np.argsort(self._paths.ends[:, ORIGIN], kind="stable")  # for the cache's sake
        for demands in np.array_split(by_origin, _BATCHES_PER_ROUND):
            work = self._price_paths(demands, least_price, move=False, price=price)
            self._record(least_price)
            yield work

    def _record(self, least_price: Floats) -> None:
        self._prices.record(self._fixed_worth + float(least_price @ self._paths.wavelengths))

    def _price_paths(
        self, demands: Ints, least_price: Floats, move: bool, price: Floats | None = None
    ) -> float:
        """Find these demands' cheapest paths, by default at the present prices. Return the work."""
        cuts = self._cuts if price is None else self._cuts._replace(price=price)
        visits = price_paths(
            self._graph, self._tree, self._rate, self.apart,
            cuts, self._paths, demands, least_price, move,
        )  # fmt: skip
        return _PATH_WORK * visits + _CALL_WORK

    def _move_prices(self, charge: Floats) -> None:
        mean_rate = float(self._rate.mean()) or 1.0
        spare = np.maximum(self._spare, 0.0)
        give = _GIVE * (spare + spare.mean()) / np.maximum(self._rate, 1e-3 * mean_rate)
        softness = (_SOFTNESS + _SOFTENING * self._rounds) / mean_rate
        move_prices(
            self._cuts, self._rate, self._spare, charge, give, softness, _MEAN_STEP, _PRICE_PASSES
        )

    def _loads(self) -> Floats:
        """Return by link the wavelengths that work over it, less any that cancel each other."""
        return np.asarray(np.maximum(self._paths.surplus, 0).sum(axis=1), float)

    def _renew_cuts(self) -> Iterator[float]:
        """Add cuts that lack spare, and forget those that have long had no price."""
        loads = self._loads()
        capacity = np.maximum(self._spare, _LEAST_CAPACITY * loads.mean() * _FIRST_SPARE)
        capacity[self._repeatable] = self._paths.wavelengths.sum()
        failed_links: list[int] = []
        sides = [self._cuts.side.T[:0]]
        due = np.flatnonzero((self._due <= self._rounds) & (loads > 0) & ~self._repeatable)
        budget = _SEPARATION_WORK * len(self._shortest) * len(capacity)
        for link in due[np.argsort(-loads[due] * (1 + self._rounds - self._due[due]))].tolist():
            side, work = self._cuts_lacking_spare(link, capacity, _TOLERANCE * loads[link])
            failed_links += [link] * len(side)
            sides.append(side)
            self._wait[link] = 1 if len(side) else min(2 * self._wait[link] + 1, _LONGEST_WAIT)
            self._due[link] = self._rounds + self._wait[link]
            yield work
            budget -= work
            if budget < 0:
                break
        cuts = self._cuts
        kept = (cuts.price > 0) | (cuts.mean_price > _LEAST_PRICE * self._rate.mean())
        side = np.concatenate(sides)
        self._cuts = renewed(self._graph, cuts, kept, np.array(failed_links, np.int64), side)
        add_traffic(self._cuts, self._paths)
        yield _SIDE_WORK * self._cuts.side.size + 30 * _CALL_WORK

    def _cuts_lacking_spare(
        self, link: int, capacity: Floats, tolerance: float
    ) -> tuple[Flags, float]:
        """Return new cuts for one link's failure, by [cut, node], and the work of finding them."""
        side = np.zeros((_MOST_NEW_CUTS, len(self._paths.draft)), np.bool_)
        found, visits = find_cuts(
            self._graph, self._flow_space, self._cuts, link,
            self._paths.surplus[link], capacity, tolerance, side,
        )  # fmt: skip
        side = side[:found]
        if found and self._repeatable.any():
            one, other = self._graph.ends[self._repeatable].T
            side = side[(side[:, one] == side[:, other]).all(axis=1)]
        return side, _FLOW_WORK * visits + _CALL_WORK
