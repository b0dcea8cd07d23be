"""Incremental routing: the cheapest routes for one demand, beside kept routes that do not move.

One demand needs no annealing. Working paths are tried in order of what they add, each with its
cheapest backup, until a working path alone adds more than the best pair.
"""

import math
from collections.abc import Iterable
from itertools import islice, takewhile

import numpy as np

from design.arrays import Floats, Ints, Links, Pair
from design.capacitated.obstacles import explained
from design.capacity.link_ledger import spare_links
from design.engine import Engine
from design.model import Design, Routing
from design.paths.length_limited import LengthLimitedRouter
from design.paths.router import Router
from design.problem.protectable import backup_for
from design.problem.request import Request
from design.result.priced_routing import PricedRouting, priced
from design.technology.opaque.problem import OpaqueProblem
from design.topology.route_limits import ROUNDING

_MOST_WORKING_PATHS = 400  # in each order; only a very large network has more that could win
# Where logical links share fiber, a pair's true cost may differ from the sum over its links.
_MOST_PRICED_IN_FULL = 6
_PER_KM = 1e-7  # breaks ties: the shortest of equally cheap pairs, working on its shorter side


def suits(problem: OpaqueProblem) -> bool:
    """Return whether a problem asks for at most one pair of paths.

    Detours and split demands change more than that.
    """
    options = problem.options
    if options.scheme.has_detours or len(problem.requests) > 1:
        return False
    return options.routing == "single" or not problem.requests


def cheapest_design(engine: Engine[OpaqueProblem]) -> Design:
    """Serve the one demand as fully as the fiber allows. The problem must be one that `suits`."""
    problem = engine.problem
    if problem.requests:
        (request,) = problem.requests
        in_full = _cheapest_routing(problem, request)
        if in_full and in_full.fits:
            return in_full.design
        if request.unprotected() != request:
            unprotected = _cheapest_routing(problem, request.unprotected())
            if unprotected and unprotected.fits:
                return _with_obstacles(engine, unprotected)
    return _with_obstacles(engine, priced(problem, Routing(dict(problem.kept))))


def _cheapest_routing(problem: OpaqueProblem, request: Request) -> PricedRouting | None:
    """Return the kept routes with the best pair for a request, or None if it has no pair."""
    backbone = problem.topology.backbone
    shares_fiber = any(backbone.is_shared(name) for name in backbone.crossing)
    pairs = _PairSearch(problem, request).cheapest_first()
    results = []
    for pair in pairs[: _MOST_PRICED_IN_FULL if shares_fiber else 1]:
        split = [(request.load, pair)]
        routing = problem.serving([(request, split)], {}, ()).routing([split])
        results.append(priced(problem, routing))
    return min(results, key=lambda result: result.rank, default=None)


def _with_obstacles(engine: Engine[OpaqueProblem], result: PricedRouting) -> Design:
    """Return a routing's design, with the reasons why it falls short of what was asked."""
    routing = explained(engine, result)
    return result.design if routing == result.routing else priced(engine.problem, routing).design


class _PairSearch:
    """Finds one request's pairs, by what each adds to the cost of the kept routes."""

    def __init__(self, problem: OpaqueProblem, request: Request) -> None:
        self._problem = problem
        self._request = request
        self._topology = problem.topology
        kept = problem.kept_loads
        spare = np.array(kept.spare_with(problem.live.min_spare), np.int64)
        self._idle_spare = spare - kept.dedicated - kept.shared  # bought for downtime targets
        self._load = kept.working + spare
        self._costs_of = self._topology.costs_up_to(self._load + request.load)
        self._costs_today = self._costs_of(self._load)
        self._room_left = np.maximum(problem.room.left(self._load), 0)
        self._max_km = request.max_km * ROUNDING
        self._km = self._topology.by_length.weight
        # A working link counts its length twice, so that the shorter side of a pair works.
        working_weight = self._added_cost(np.full(len(spare), request.load)) + _PER_KM * self._km
        self._working_router = Router(self._topology.graph, working_weight)
        self._pairs: dict[Links, tuple[float, Pair]] = {}  # with its cost, by working path
        self._least_cost = math.inf

    def cheapest_first(self) -> list[Pair]:
        """Return the pairs that were tried on the way to the cheapest, in order of cost."""
        request, by_cost, by_length = self._request, self._working_router, self._topology.by_length
        ends = request.origin, request.destination
        self._try_working_paths(request.first)
        cheap_paths = takewhile(
            lambda path: by_cost.length(path) < self._least_cost, by_cost.paths(*ends)
        )
        gave_up = self._try_working_paths(cheap_paths) == _MOST_WORKING_PATHS
        if gave_up and self._max_km < math.inf:
            # The cheap paths may all have been too long, so try the short ones too.
            unusable_links = np.flatnonzero(np.isinf(by_cost.weight)).tolist()
            shortest_first = by_length.paths(*ends, unusable_links)
            self._try_working_paths(
                takewhile(lambda path: by_length.length(path) <= self._max_km, shortest_first)
            )
        return [pair for _, pair in sorted(self._pairs.values())]

    def _try_working_paths(self, paths: Iterable[Links]) -> int:
        """Record the best pair of each path that might win, and return how many were looked at."""
        count = 0
        for working in islice(paths, _MOST_WORKING_PATHS):
            count += 1
            if not working or working in self._pairs:
                continue
            too_long = self._topology.by_length.length(working) > self._max_km
            if too_long or self._working_router.length(working) >= self._least_cost:
                continue
            if best := self._best_pair(working):
                self._pairs[working] = best
                cost, _ = best
                self._least_cost = min(self._least_cost, cost)
        return count

    def _best_pair(self, working: Links) -> tuple[float, Pair] | None:
        """Return the cost and the paths of the cheapest pair with this working path, if any."""
        request, topology = self._request, self._topology
        cost = self._working_router.length(working)
        if not request.best.backup:
            return cost, (working, ())
        activating = topology.failures_needing_spare(working, request.best.unavoidable)
        weight = self._added_cost(self._more_spare(activating))
        weight[list(working)] = 0.0  # a link that no route avoids is paid for once
        router = LengthLimitedRouter(topology.graph, weight, self._km, self._max_km)
        backup = backup_for(topology, working, request.origin, request.best, router)
        if not backup:
            return None
        # Now that the backup is known, so are the failures that truly activate it.
        weight = self._added_cost(self._more_spare(topology.activating_failures(working, backup)))
        cost += float(weight[list(spare_links(working, backup))].sum())
        return (cost, (working, backup)) if cost < math.inf else None

    def _more_spare(self, activating: list[int]) -> Ints:
        """Return the spare that each link would have to add, for a backup with these failures."""
        kept = self._problem.kept_loads
        more = self._request.load - self._idle_spare
        if not self._request.scheme.dedicates:
            more = more + kept.need_under(activating) - kept.shared
        spare: Ints = np.maximum(more, 0)
        return spare

    def _added_cost(self, more: Ints) -> Floats:
        """Return what so many more wavelengths cost on each link: infinity if they may not go."""
        added = np.maximum(self._costs_of(self._load + more) - self._costs_today, 0)
        added += _PER_KM * self._km
        added += self._problem.junction_rents * ((self._load == 0) & (more > 0))
        added[(more > self._room_left) | self._problem.room.closed] = np.inf
        added[list(self._request.banned)] = np.inf
        return added
