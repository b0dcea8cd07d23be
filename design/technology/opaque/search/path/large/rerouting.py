"""Improve a design by giving each demand in turn a new pair, under smooth prices of spare.

This is the successive survivable routing of Liu, Tipper and Siripongwutikorn (IEEE/ACM Transactions
on Networking 13, 2005), but working paths move too, and the prices are those of `soft_spare`. Each
move sees all those before it, so a few passes do what takes the relaxation dozens of rounds. It
needs no pool, and is blind to modules: on a large network they are little of the cost.
"""

from collections.abc import Callable, Iterator

import numpy as np

from design.arrays import Floats, Ints
from design.paths.dijkstra import other_end
from design.search.limits import ban_links, cheapest_guided
from design.search.pool import backup_path, copy_route, shared_resources
from design.search.random_numbers import kernel_rng, uniform
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.path.chain import PathSnapshot
from design.technology.opaque.search.path.instance import (
    DESTINATION,
    ORIGIN,
    PathInstance,
    RouteDraft,
    draft_pair,
    make_draft,
)
from design.technology.opaque.search.path.large.soft_spare import (
    SoftSpare,
    load_route,
    make_soft_spare,
    retune,
    route_price,
    weigh_backup_links,
    weigh_failures,
)
from design.technology.opaque.search.resources import failures_of
from fiberloom_common.kernels import folded, lean_kernel

_TUNINGS_PER_PASS, _STEPS_PER_TUNING = 4, 16
# The prices' width, as a share of a link's spare and the mean spare together. A wider start ends
# better, but needs more passes.
_FIRST_WIDTHS, _WIDTH_PER_PASS, _LAST_WIDTH = (0.4, 2.5), 0.09, 0.1
# From the start to the end: the share of its rate that a backup pays on any link, to keep it short.
_TOLL = 0.03, 0.012
_BOOST_SHARE, _BOOST_STEP, _PASSES_WITHOUT_BOOST = 0.7, 0.25, 2

# A move's new working path is the cheapest that avoids its backup, or one that may take the
# backup's place, or else one that is chosen without regard to the backup. These are the shares.
_BESIDE_BACKUP, _OVER_BACKUP = 0.4, 0.3
_LEAST_OWN_RATE = 0.75  # the share of its weight that a link of the backup may then seem to have
_JITTER = 0.2  # of a link's weight, in the third case

# Work, in seconds: of a move for each link of the network, and for each [link, failure] of a route.
_LINK_WORK, _TERM_WORK, _TUNING_WORK = 1.9e-8, 5.5e-8, 3e-9


class Rerouting:
    """A design under search, with one pair for each demand. `best` is the cheapest so far."""

    def __init__(
        self,
        problem: OpaqueProblem,
        instance: PathInstance,
        design: PathSnapshot,
        apart: Floats,
        rng: np.random.Generator,
    ) -> None:
        """Start from a design without splits. `apart` is by rate, for [origin, node]."""
        self.best = design
        self.spare = make_soft_spare(problem)
        self._problem = problem
        self._instance = instance
        self._apart = apart
        self._rng = rng
        self._kernel_rng = kernel_rng(rng)
        self._draft = make_draft(instance)
        self._routes, self._keys = design.routes.copy(), design.key.copy()
        self._movable = np.flatnonzero(instance.shares & instance.has_backup)
        links, failures = self.spare.need.shape
        terms = np.mean([len(r.best.working) * len(r.best.backup) for r in problem.requests])
        self._move_work = _LINK_WORK * links + _TERM_WORK * float(terms) * failures / links
        self.pass_work = self._move_work * len(self._movable)  # in estimated seconds
        self._true_spare = np.zeros(len(self.spare.rate), np.int64)
        self._usual_price = self.spare.rate.copy()  # by link: with its mean backup's spare

    def warm_up(self) -> None:
        """Call each kernel once, on nothing, so that it is compiled."""
        no_demands = np.zeros(0, np.int64)
        _load_routes(self.spare, self._routes, no_demands)
        retune(self.spare, np.zeros(0), 0.0, 0.0, no_demands, np.zeros(0))
        self._move(no_demands, 0.0)

    def steps(self, now: Callable[[], float], end: float) -> Iterator[float]:
        """Work for ever, yielding the seconds of each short step. Prices sharpen up to `end`."""
        began, passes = now(), 0
        first_width = np.clip(_WIDTH_PER_PASS * (end - began) / self.pass_work, *_FIRST_WIDTHS)
        _load_routes(self.spare, self._routes, self._instance.wavelengths)
        self._true_spare[:] = self.spare.need.max(axis=1)
        while True:
            for some in np.array_split(self._rng.permutation(self._movable), _TUNINGS_PER_PASS):
                done = min((now() - began) / max(end - began, 1e-9), 1.0)
                # A boost hides how high a need truly is, so none may be left at the end.
                boost_share = _BOOST_SHARE * (1 - done**4) * (passes >= _PASSES_WITHOUT_BOOST)
                self._retune(_between((first_width, _LAST_WIDTH), done), boost_share)
                yield _TUNING_WORK * self.spare.need.size
                steps = int(np.clip(len(some) * self._move_work / 5e-3, 1, _STEPS_PER_TUNING))
                for demands in np.array_split(some, steps):
                    self._move(demands, _between(_TOLL, done))
                    yield self._move_work * len(demands)
            passes += 1

    def keep_if_best(self) -> None:
        """Keep the present design if it is the cheapest so far, by its true cost."""
        if np.isfinite(self.spare.floor).all():  # or no step has been made
            self._true_spare[:] = (self.spare.need - self.spare.boost).max(axis=1)
            self._keep_if_best()

    def _keep_if_best(self) -> None:
        problem, loads = self._problem, self.spare.held + self._true_spare
        cost = float(problem.topology.costs_of(loads, problem.most_load).sum())
        if cost < self.best.cost:
            demands, amounts = self.best.demand, self.best.amount
            self.best = PathSnapshot(cost, demands, amounts, self._routes.copy(), self._keys.copy())

    def _retune(self, width_share: float, boost_share: float) -> None:
        spare, true_spare = self.spare, self._true_spare
        usual_spare = max(true_spare.mean(), self._instance.wavelengths.mean())
        width = width_share * (true_spare + usual_spare)
        paid = np.zeros(len(spare.row))
        retune(spare, width, boost_share, _BOOST_STEP, true_spare, paid)
        traffic = spare.held + self._instance.wavelengths.mean()
        self._usual_price = spare.rate + paid[: len(traffic)] / traffic
        self._keep_if_best()

    def _move(self, demands: Ints, toll: float) -> None:
        _move_demands(
            self._instance, self._draft, self.spare, self._routes, self._keys,
            self._apart, self._usual_price, self._kernel_rng, demands, toll,
        )  # fmt: skip


def _between(ends: tuple[float, float], done: float) -> float:
    first, last = ends
    return float(first * (last / first) ** done)


@lean_kernel
def _load_routes(spare: SoftSpare, routes: Ints, wavelengths: Ints) -> None:
    for demand in range(len(wavelengths)):
        load_route(spare, routes[demand], wavelengths[demand])


@lean_kernel
def _move_demands(
    instance: PathInstance,
    draft: RouteDraft,
    spare: SoftSpare,
    routes: Ints,
    keys: Ints,
    apart: Floats,
    usual_price: Floats,
    rng: Ints,
    demands: Ints,
    toll: float,
) -> None:
    """Draft a new pair for each demand in turn, and move it there if that is cheaper."""
    for demand in demands:
        route, wavelengths = routes[demand], instance.wavelengths[demand]
        from_origin = apart[instance.ends[demand, ORIGIN]]
        load_route(spare, route, -wavelengths)
        price = _price_with_toll(spare, route, wavelengths, toll)
        _weigh_working_links(instance, draft, spare, usual_price, rng, demand, route)
        hops = _cheapest(instance, draft, demand, from_origin, price, draft.working)
        if hops:
            working, cutoff = draft.working[:hops], price
            for link in working:
                cutoff -= spare.rate[link]
            _weigh_backup_links(instance, draft, spare, demand, working, toll)
            no_estimate = draft.scratch.tree.no_estimate
            # The links' weights are a little above their prices.
            hops = _cheapest(instance, draft, demand, no_estimate, 1.1 * cutoff, draft.backup)
            key = draft_pair(instance, draft, demand, working, draft.backup[:hops])
            if hops and key != keys[demand]:
                is_cheaper = _price_with_toll(spare, draft.route, wavelengths, toll) < price
                if is_cheaper and copy_route(draft.route, route):
                    keys[demand] = key
        load_route(spare, route, wavelengths)


@folded
def _price_with_toll(spare: SoftSpare, route: Ints, wavelengths: int, toll: float) -> float:
    price = route_price(spare, route, wavelengths)
    for link in shared_resources(route):
        price += toll * spare.rate[link]
    return price


@folded
def _weigh_working_links(
    instance: PathInstance,
    draft: RouteDraft,
    spare: SoftSpare,
    usual_price: Floats,
    rng: Ints,
    demand: int,
    route: Ints,
) -> None:
    """Weigh the links for a new working path, in one of three ways, chosen at random."""
    weight, backup, case = draft.scratch.weight, backup_path(route), uniform(rng)
    if case > _BESIDE_BACKUP + _OVER_BACKUP:
        for link in range(len(weight)):
            weight[link] = usual_price[link] * (1 + _JITTER * uniform(rng))
        return
    # The backup was made for the present working path, so it overstates what others would pay.
    trust = (1 + uniform(rng)) / 2
    price = spare.row
    weigh_failures(spare, backup, instance.wavelengths[demand], price)
    for link in range(len(weight)):
        weight[link] = spare.rate[link] + trust * price[link]
    if len(price) > len(weight):
        for link in range(len(weight)):
            # A path meets a node by two links, so each carries half its price; a group, likewise.
            for failure in failures_of(instance.resources, link)[1:]:
                weight[link] += trust * price[failure] / 2
    if case < _BESIDE_BACKUP:
        _keep_clear_of(instance, draft, demand, backup)
    else:
        # The estimates that guide the search need the weights to be no less than the rates.
        dearer = 1 + (1 / _LEAST_OWN_RATE - 1) * uniform(rng)
        for link in range(len(weight)):
            weight[link] *= dearer
        for link in backup:
            weight[link] /= dearer


@folded
def _weigh_backup_links(
    instance: PathInstance,
    draft: RouteDraft,
    spare: SoftSpare,
    demand: int,
    working: Ints,
    toll: float,
) -> None:
    """Weigh the links for a backup of this working path."""
    weight, count = draft.scratch.weight, 0
    for link in working:
        for failure in failures_of(instance.resources, link):
            if not (draft.seen[failure] or instance.unavoidable[demand, failure]):
                draft.seen[failure] = True
                draft.failures[count] = failure
                count += failure < instance.failures_needing_spare
    draft.seen[:] = False
    weigh_backup_links(spare, draft.failures[:count], instance.wavelengths[demand], weight)
    for link in range(len(weight)):
        weight[link] += toll * spare.rate[link]
    for link in working:  # a link that both paths may take is paid for once
        weight[link] = 0.0
    _keep_clear_of(instance, draft, demand, working)


@folded
def _keep_clear_of(instance: PathInstance, draft: RouteDraft, demand: int, path: Ints) -> None:
    """Close the nodes of one path to the other, and the links that may not fail with it."""
    resources, weight = instance.resources, draft.scratch.weight
    node = instance.ends[demand, ORIGIN]
    for link in path:
        node = other_end(resources.graph, link, node)
        draft.scratch.closed[node] = not instance.passable[demand, node]
        for failure in failures_of(resources, link):
            if instance.unavoidable[demand, failure]:
                continue
            if failure == link:
                weight[link] = np.inf
            else:
                breaks = resources.breaks[failure]
                for other in range(len(weight)):
                    weight[other] = np.inf if breaks[other] else weight[other]


@folded
def _cheapest(
    instance: PathInstance,
    draft: RouteDraft,
    demand: int,
    estimate: Floats,
    cutoff: float,
    path: Ints,
) -> int:
    """Write a demand's cheapest path by the scratch weights, and return its hops.

    The closed nodes are open again afterwards.
    """
    limits, scratch, ends = instance.limits, draft.scratch, instance.ends[demand]
    ban_links(limits, limits.ban[demand], scratch.weight)
    _, hops = cheapest_guided(
        instance.resources.graph, limits, scratch, scratch.weight, estimate,
        ends[ORIGIN], ends[DESTINATION], limits.max_km[demand], cutoff, path,
    )  # fmt: skip
    for node in range(len(scratch.closed)):
        scratch.closed[node] = False
    return hops
