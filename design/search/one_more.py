"""The cheapest routes for one demand, beside kept routes that stay as they are.

One demand needs no annealing. Working paths are tried in order of what they add, each with its
cheapest backup, until a working path alone adds more than the best pair.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, takewhile

import numpy as np

from design.arrays import Floats, Ints, Links, Pair
from design.fit.greedy import packing_of
from design.fit.obstacles import obstacles
from design.fit.packing import bare
from design.model import Design, Routing
from design.paths.router import Router
from design.paths.short_enough import ShortEnough
from design.problem.limits import ROUNDING
from design.problem.loads import spare_links
from design.problem.problem import Problem
from design.problem.protectable import backup_for
from design.problem.requests import Request
from design.result.trial import tried

_MOST_WORKING_PATHS = 400  # in each order; only a very large network has more that could win
_MOST_ASSEMBLED = 6  # where ways share links, and so a pair's true cost may differ from its sum
_PER_KM = 1e-7  # of equally cheap pairs the shortest, and its shorter side works


def suits(problem: Problem) -> bool:
    """Detours and split demands change more than one pair of paths."""
    options = problem.options
    alone = len(problem.requests) <= 1 and not options.scheme.has_detours
    return alone and (options.routing == "single" or not problem.requests)


def cheapest_design(problem: Problem) -> Design:
    """As fully served as the fiber allows. The problem must be one that `suits`."""
    design = next(_served(problem), None)
    if design is None:
        design = tried(problem, _explained(problem, Routing(problem.kept))).design
    return replace(design, warnings=(*design.warnings, *problem.warnings))


def _served(problem: Problem) -> Iterator[Design]:
    ways = problem.topology.links
    sharing = len({name for way in ways for name in way.links}) < sum(len(w.links) for w in ways)
    for wanted in problem.requests:
        for request in dict.fromkeys((wanted, bare(wanted))):
            trials = []
            for pair in _Pairs(problem, request).cheapest_first()[: _MOST_ASSEMBLED * sharing or 1]:
                split = [(request.wavelengths, pair)]
                routing = problem.serving([(request, split)], {}, ()).routing([split])
                routing = routing if request is wanted else _explained(problem, routing)
                trials.append(tried(problem, routing))
            if trials and (best := min(trials, key=lambda trial: trial.rank)).fits:
                yield best.design


def _explained(problem: Problem, routing: Routing) -> Routing:
    return replace(routing, obstacles=obstacles(packing_of(problem, problem.wanted, routing)))


def least_km(problem: Problem, request: Request) -> float:
    """The lowest limit on both paths under which it can have its protection, fiber aside."""
    router = problem.topology.by_length.without(request.banned)
    least = max(map(router.length, request.first))
    for working in islice(router.paths(request.origin, request.destination), _MOST_WORKING_PATHS):
        if (km := router.length(working)) >= least:
            break
        if not request.best.backup:
            return km
        if backup := backup_for(problem.topology, working, request.origin, request.best, router):
            least = min(least, max(km, router.length(backup)))
    return least


class _Pairs:
    def __init__(self, problem: Problem, request: Request) -> None:
        self._problem, self._request, self._topology = problem, request, problem.topology
        fixed = problem.fixed
        self._shared = fixed.shared
        spare = np.array(fixed.spare_with(problem.pinned.min_spare), np.int64)
        self._idle_spare = spare - fixed.dedicated - self._shared  # bought for downtime targets
        self._load = fixed.working + spare
        self._table = self._topology.cost_table(int(self._load.max()) + request.wavelengths)
        self._left = np.maximum(problem.room.left(self._load), 0)
        self._max_km = request.max_km * ROUNDING
        self._km = self._topology.by_length.weight
        as_working = self._added(np.full(len(spare), request.wavelengths)) + _PER_KM * self._km
        self._working = Router(self._topology.graph, as_working)

    def cheapest_first(self) -> list[Pair]:
        request, price = self._request, self._working.length
        ends, length = (request.origin, request.destination), self._topology.by_length.length
        found: dict[Links, tuple[float, Pair]] = {}
        least = math.inf

        def consider(paths: Iterable[Links]) -> int:
            nonlocal least
            count = 0
            for count, working in enumerate(islice(paths, _MOST_WORKING_PATHS), 1):  # noqa: B007
                new = working and working not in found and length(working) <= self._max_km
                if new and price(working) < least and (backed := self._backed(working)):
                    found[working] = backed
                    least = min(least, backed[0])
            return count

        consider(request.first)
        in_order = takewhile(lambda path: price(path) < least, self._working.paths(*ends))
        if consider(in_order) == _MOST_WORKING_PATHS and self._max_km < math.inf:
            full = np.flatnonzero(np.isinf(self._working.weight)).tolist()
            by_length = self._topology.by_length.paths(*ends, full)
            consider(takewhile(lambda path: length(path) <= self._max_km, by_length))
        return [pair for _, pair in sorted(found.values())]

    def _backed(self, working: Links) -> tuple[float, Pair] | None:
        request, topology, price = self._request, self._topology, self._working.length(working)
        if not request.best.backup:
            return price, (working, ())
        calling = topology.hits(working) - request.best.waived
        weight = self._added(self._more_spare([f for f in calling if f < topology.failures.sized]))
        weight[list(working)] = 0.0  # a link that no route avoids is paid for once
        router = ShortEnough(topology.graph, weight, self._km, self._max_km)
        if not (backup := backup_for(topology, working, request.origin, request.best, router)):
            return None
        weight = self._added(self._more_spare(topology.calling(working, backup)))
        price += float(weight[list(spare_links(working, backup))].sum())
        return (price, (working, backup)) if price < math.inf else None

    def _more_spare(self, calling: list[int]) -> Ints:
        """By link, if a backup that these failures call took it."""
        more = self._request.wavelengths - self._idle_spare
        if not self._request.scheme.dedicates:
            more = more + self._problem.fixed.need[:, calling].max(axis=1, initial=0) - self._shared
        spare: Ints = np.maximum(more, 0)
        return spare

    def _added(self, more: Ints) -> Floats:
        """By link: what so many more wavelengths cost. Infinite where they may not go."""
        added = np.maximum(self._cost(self._load + more) - self._cost(self._load), 0)
        added += _PER_KM * self._km
        added[(more > self._left) | self._problem.room.closed] = np.inf
        added[list(self._request.banned)] = np.inf
        return added

    def _cost(self, load: Ints) -> Floats:
        listed = np.minimum(load, self._table.shape[1] - 1)
        within = self._table[np.arange(len(load)), listed]
        return np.asarray(within + (load - listed) * self._topology.rate)
