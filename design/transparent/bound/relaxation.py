"""Column generation: weights that prove a bound on every transparent design."""

from collections.abc import Collection, Iterator
from itertools import count

import numpy as np

from design.arrays import Floats
from design.search.clock import Clock
from design.search.pool import keep
from design.transparent.bound.bundles import bundles
from design.transparent.bound.floors import make_floors
from design.transparent.bound.master import (
    SCALE,
    Claims,
    Master,
    iterate,
    price_pool,
    spread_pool,
)
from design.transparent.bound.pricing import FIRST, PROVE, REPRICE, make_pricer, price
from design.transparent.search.chain import Chain, Snapshot
from design.transparent.search.instance import FIXED
from design.transparent.search.light import WORK, hop, in_python, mode_of, stretch_of
from design.transparent.search.routes import draft_route, make_routes, make_traffic, read_hops

_SLOTS, _FREE_SLOTS = 32, 3
_BALANCE = 0.1
_STEPS = 40  # of the master, in a round
_MARGIN = 0.02  # above a bundle's cheapest route, within which others may get flow
_NEAR = 0.004  # of the fractional design's value: once the pool's bound is this near, prove it
_DONE = 0.002  # likewise, for the proven one
_MOST_ROUNDS = 60  # between two proofs
_ROUNDS_IN_A_PROOF = 30  # in time, roughly
_BRANCHES = 2000  # a bundle that needs more is left with a weaker bound
_LABEL_SECONDS, _TERM_SECONDS = 9e-8, 6e-9  # roughly


class Relaxation:
    """Its `bound` holds at any time."""

    def __init__(self, chain: Chain, design: Snapshot, seconds: float) -> None:
        """The design has the kept trunks in place. It works for about so many `seconds` at most."""
        numbering = chain.numbering
        self._problem = problem = numbering.problem
        self._floors, stretches = floors, _ = make_floors(problem)
        routes = [
            read_hops(route) if group.kept else ([], [])
            for group, route in zip(problem.trunks, design.routes, strict=True)
        ]
        ways = [
            {numbering.stretches.way[in_python(stretch_of)(one)] for one in w + b}
            for w, b in routes
        ]
        live = {way for way in range(len(stretches.of_way)) if problem.is_live(way)}
        fixed = [
            bool(own) and own <= live and (free == FIXED).all()
            for own, free in zip(ways, chain.instance.freedom, strict=True)
        ]
        self._bundles = list(bundles(problem, fixed))
        size, accounts, failures = (
            len(self._bundles),
            len(floors.installed),
            len(floors.plant.breaks),
        )
        carriers = np.array([b.carriers for b in self._bundles], float).reshape(
            size, len(floors.plant.slots)
        )
        traffic = make_traffic(stretches, [b.request for b in self._bundles], carriers)
        self._traffic = traffic._replace(
            banned=np.ascontiguousarray(traffic.banned[:, floors.account[: len(floors.way)]])
        )
        self._pricer = make_pricer(floors, self._traffic, problem.topology.graph)
        longest = max(
            (
                sum(len(stretches.of_way[way]) for path in b.request.first for way in path)
                for b in self._bundles
            ),
            default=0,
        )
        self._pool = make_routes(size, _SLOTS, 8 * longest + failures // 4 + 64)
        weight = np.zeros((accounts, failures + size))
        weight[:, : floors.plant.sized] = (floors.installed == 0)[:, None] / floors.plant.sized
        need = Claims(np.zeros(weight.shape), np.zeros(accounts))
        self._master = Master(
            np.zeros((size, _SLOTS)), need, self._claims(weight), weight.copy(), np.ones(1)
        )
        self._free = [n for n, bundle in enumerate(self._bundles) if bundle.trunk is None]
        # On a live way, the bound's stretches are the search's.
        first = np.searchsorted(floors.way, np.arange(len(stretches.of_way)))
        own = [
            first[way] + e - numbering.stretches.of_way[way].start
            for e, way in enumerate(numbering.stretches.way)
        ]
        for number, bundle in enumerate(self._bundles):
            if bundle.trunk is not None:
                working, backup = (
                    np.array(
                        [
                            in_python(hop)(
                                own[in_python(stretch_of)(x)], in_python(mode_of)(x), bool(x & 1)
                            )
                            for x in side
                        ],
                        np.int32,
                    )
                    for side in routes[bundle.trunk]
                )
                draft = self._pricer.draft
                key = draft_route(
                    floors.plant, self._traffic, draft, number, working, backup, SCALE
                )
                keep(self._pool, number, draft.route, key, np.inf)
        self.bound, self.done, self._steps = 0.0, False, self._converge()
        self._seconds = self._budget = seconds
        self._least, self._refund = np.zeros(size), 0.0  # the terms of the bound

    def bound_without(self, short: Collection[str]) -> float:
        """On the designs that serve the other demands in full."""
        served = [not any(name in short for name in bundle.demands) for bundle in self._bundles]
        return max(float(self._least[served].sum()) - self._refund, 0.0)

    def warm_up(self) -> None:
        """Call each kernel once, on next to nothing."""
        weight = self._master.weight
        self._prices(weight)
        idle = self._master._replace(mean=self._master.mean.copy())
        iterate(self._floors, self._traffic, self._pool, idle, self._master.flow > 0, 1.0, 0)
        for bundle in self._free[:1]:
            price(self._pricer, self._pool, weight, PROVE, bundle, 0.0, 0)

    def work(self, clock: Clock, until: float) -> None:
        while clock.before(until) and not self.done:
            began, work = clock.now, next(self._steps, None)
            clock.spend(work or 0.0)
            self._seconds -= clock.now - began
            self.done = work is None

    def _converge(self) -> Iterator[float]:
        """Yields the estimated seconds of each short step."""
        master, pool, floors = self._master, self._pool, self._floors
        yield from self._prove(master.weight, 1)
        for bundle in self._free:
            self._first_route(bundle)
            yield self._work()
        master.flow[:, 0] = pool.size > 0
        spread_pool(
            floors, self._traffic, pool, master.need, master.flow, np.zeros(master.flow.shape)
        )
        active, since, proof, near = master.flow > 0, 0, 0.0, _NEAR
        for rounds in count(1):
            before, since = self._seconds, since + 1
            iterate(floors, self._traffic, pool, master, active, _BALANCE, _STEPS)
            yield (
                _TERM_SECONDS
                * _STEPS
                * (master.mean.size + active.sum() * pool.routes.shape[2] / 4)
            )
            weight, value = self._claims(master.mean), self._value()
            least = self._make_room(weight).min(axis=1)
            likely = (master.flow * np.cos(rounds * np.arange(1, _SLOTS + 1)) ** 2).argmax(axis=1)
            for bundle in (n for n in self._free if pool.size[n]):
                for turn in (0, 1 + rounds % 2):
                    least[bundle] = price(
                        self._pricer,
                        pool,
                        weight,
                        REPRICE,
                        bundle,
                        least[bundle],
                        3 * likely[bundle] + turn,
                    )
                yield self._work()
            refund = self._refund_at(weight)
            hoped, worth = least[pool.size > 0].sum() - refund, value + refund
            late = self._seconds < (
                1.2 * proof or _ROUNDS_IN_A_PROOF * (before - self._seconds)
            ) and (proof or self._seconds < self._budget / 2)
            if value - hoped <= near * worth or since >= _MOST_ROUNDS or late:
                before, earlier = self._seconds, self.bound
                yield from self._prove(weight, _BRANCHES)
                proof, since, near = before - self._seconds + 1e-9, 0, near / 2
                if (
                    min(value - self.bound, 4 * abs(self.bound - earlier)) <= _DONE * worth
                    or self._seconds < 1.2 * proof
                ):
                    return
            prices = self._prices(weight)
            cheap = prices <= (1 + _MARGIN) * prices.min(axis=1, keepdims=True)
            active = (master.flow > 0) | (cheap & (prices < np.inf))

    def _claims(self, weight: Floats) -> Claims:
        """Rounding may have left an account's weights a hair above 1."""
        weight = weight / np.maximum(weight.sum(axis=1, keepdims=True), 1.0)
        return Claims(weight, weight[:, : len(self._floors.plant.breaks)].sum(axis=1))

    def _refund_at(self, weight: Claims) -> float:
        return float(weight.cell.sum(axis=1) @ self._floors.installed)

    def _value(self) -> float:
        """What the fractional design costs."""
        need, failures = self._master.need, len(self._floors.plant.breaks)
        most = np.maximum(need.cell[:, :failures].max(axis=1) + need.always, need.cell.max(axis=1))
        return float(np.maximum(most - self._floors.installed, 0).sum())

    def _work(self) -> float:
        result = self._pricer.draft.labels.result
        work, result[WORK] = result[WORK], 0.0
        return _LABEL_SECONDS * float(work) + 2e-5

    def _first_route(self, bundle: int) -> None:
        self._pricer.on_path[:] = 0
        self._pricer.on_path[list(self._bundles[bundle].request.first[0])] = 1
        price(self._pricer, self._pool, self._master.weight, FIRST, bundle, 0.0, 0)

    def _prices(self, weight: Claims) -> Floats:
        prices = np.full(self._pool.worth.shape, np.inf)
        price_pool(self._floors, self._traffic, self._pool, weight, prices)
        return prices

    def _make_room(self, weight: Claims) -> Floats:
        """The dearest routes without flow are the first to go. Returns the price of each."""
        prices, master, pool = self._prices(weight), self._master, self._pool
        crowded = np.flatnonzero((master.flow > 0).sum(axis=1) > _SLOTS - _FREE_SLOTS)
        if len(crowded):  # their thinnest flows join the thickest
            ranked, rows = np.argsort(master.flow[crowded], axis=1), crowded[:, None]
            shift, thin = np.zeros(master.flow.shape), ranked[:, : 2 * _FREE_SLOTS]
            shift[rows, thin] = -master.flow[rows, thin]
            shift[crowded, ranked[:, -1]] = master.flow[rows, thin].sum(axis=1)
            spread_pool(
                self._floors, self._traffic, pool, master.need, shift, np.zeros(shift.shape)
            )
            master.flow[:] += shift
        pool.worth[:] = np.where(master.flow > 0, np.inf, -prices)
        return prices

    def _prove(self, weight: Claims, branches: int) -> Iterator[float]:
        least, hurried = self._make_room(weight).min(axis=1, initial=np.inf), branches == 1
        began, spent = self._seconds, 0
        for done, bundle in enumerate(self._free, 1):
            least[bundle] = price(
                self._pricer, self._pool, weight, PROVE, bundle, least[bundle], branches
            )
            spent += int(self._pricer.taken[0])
            yield self._work()
            if not hurried:  # the time that is left is shared out among those to come
                affordable = spent * self._seconds / max(began - self._seconds, 1e-9)
                branches = int(np.clip(2 * affordable / (len(self._free) - done + 1), 2, _BRANCHES))
        least[np.isinf(least)] = 0.0  # no light gets there, so no design serves it
        if (bound := float(least.sum()) - (refund := self._refund_at(weight))) > self.bound:
            self.bound, self._least, self._refund = bound, least, refund
