"""One annealing chain of end-to-end routes: its pool, its current design and its best."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.problem.request import Split
from design.search.pool import RoutePool, copy_routes, read_pair, store_routes
from design.search.random_numbers import kernel_rng
from design.technology.opaque.search.path.anneal import PathMoves, PathState, anneal
from design.technology.opaque.search.path.ejection import anneal_with_ejections
from design.technology.opaque.search.path.instance import PathInstance, make_draft
from design.technology.opaque.search.path.loads import PathLedger, load_routes, total_cost
from design.technology.opaque.search.path.ruin import RuinWork, make_ruin, ruin_and_recreate
from design.technology.opaque.search.run import OpaqueRun

# A slice that gains ends with a copy of the design, which should take little of its time.
_SHORTEST_SLICE, _SLICE_PER_DEMAND = 2e-3, 6e-6  # seconds

# Work, in seconds. Moving one demand takes only a share of this where no spare is shared.
_MOVE_WORK, _MOVE_WORK_PER_LINK = 3e-7, 1.1e-8
_DEDICATED_SHARE, _UNPROTECTED_SHARE = 0.7, 0.4
_PATH_SEARCH_WORK, _PATH_SEARCH_WORK_PER_LINK = 2.5e-7, 9e-9  # for a route that is put back
_SCAN_WORK = 1e-8  # of a look at one link or one demand


class RuinMoves(NamedTuple):
    """How much a stage ruins and recreates."""

    share: float  # of its time
    heat: float  # times the stage's temperature
    foot: Ints  # as in `CostSteps`


class StageMoves(NamedTuple):
    """The moves of one stage of a schedule, and the cost by which they are judged."""

    single: PathMoves
    ruin: RuinMoves | None = None
    table: Floats | None = None  # a rounded cost by [link, load], in place of the true one
    ejects: bool = False  # whether most of the single moves give way to ejection chains


@dataclass(frozen=True)
class PathSnapshot:
    """A design that outlives changes to the pool. Each array has an entry for each pair in use."""

    cost: float
    demand: Ints  # in rising order
    amount: Ints  # wavelengths
    routes: Ints
    key: Ints

    def splits(self) -> list[Split]:
        """Return each demand's pairs with their wavelengths, the largest first."""
        demand_count = int(self.demand[-1]) + 1
        splits: list[Split] = [[] for _ in range(demand_count)]
        for entry in np.argsort(-self.amount, kind="stable"):
            pair = read_pair(self.routes[entry])
            splits[self.demand[entry]].append((int(self.amount[entry]), pair))
        return splits


def snapshot(pool: RoutePool, amount: Ints, cost: float = math.inf) -> PathSnapshot:
    """Copy out of a pool the design that has this amount on each [demand, slot]."""
    demands, slots = np.nonzero(amount)
    return PathSnapshot(
        cost=cost,
        demand=demands.copy(),
        amount=amount[demands, slots].astype(np.int64),
        routes=pool.routes[demands, slots],
        key=pool.key[demands, slots],
    )


def _move_work(instance: PathInstance) -> float:
    """Return the estimated seconds of moving one demand."""
    work = _MOVE_WORK + _MOVE_WORK_PER_LINK * len(instance.resources.rate)
    if not instance.has_backup.any():
        return _UNPROTECTED_SHARE * work
    return work if instance.any_shares else _DEDICATED_SHARE * work


class PathChain:
    """A `Replica` for population annealing. It takes over its pool, and is empty until `begin`."""

    best: PathSnapshot  # since `begin`

    def __init__(
        self, run: OpaqueRun, instance: PathInstance, pool: RoutePool, baseline_key: Ints
    ) -> None:
        self._run = run
        self._instance = instance
        self._pool = pool
        self._draft = make_draft(instance)
        self._age = 0.0  # in moves: unused pairs leave the pool oldest first
        self._costs: list[float] = []  # after each slice, since `mean_cost` was last called
        links = len(instance.resources.rate)
        ledger = PathLedger(
            rate=instance.resources.rate,
            table=instance.resources.table,
            held=np.zeros(links, np.int64),
            need=np.zeros(run.problem.kept_loads.need.shape, np.int32),
            spare=np.zeros(links, np.int64),
        )
        amount = np.zeros(pool.worth.shape, np.int32)
        self._state = PathState(amount, ledger, baseline_key, kernel_rng(run.rng))
        self._ruin = make_ruin(links)
        self._ruin_overrun = 0.0  # seconds by which its last move outlasted a slice
        self.slice_seconds = max(_SHORTEST_SLICE, _SLICE_PER_DEMAND * len(baseline_key))
        self.move_seconds = _move_work(instance)
        path_search = _PATH_SEARCH_WORK + _PATH_SEARCH_WORK_PER_LINK * links
        self._ruin_work = RuinWork(
            per_move=_SCAN_WORK * links,
            per_scanned_demand=_SCAN_WORK,
            per_lifted_route=0.3 * self.move_seconds,
            per_placed_route=1.3 * self.move_seconds + path_search,
        )

    @property
    def cost(self) -> float:
        return total_cost(self._state.ledger)

    @property
    def loads(self) -> Ints:
        """The wavelengths on each link, spare included."""
        return self._state.ledger.held + self._state.ledger.spare

    def mean_cost(self) -> float:
        """Return the mean cost over the later half of the slices since the last call."""
        later_costs = self._costs[len(self._costs) // 2 :]
        self._costs = []
        return float(np.mean(later_costs))

    def anneal(self, moves: StageMoves, hot: float, cold: float, seconds: float) -> None:
        """Anneal one slice at the geometric mean of its temperatures, and keep any new best."""
        instance, pool, draft, state = self._instance, self._pool, self._draft, self._state
        if moves.table is not None:
            state = state._replace(ledger=state.ledger._replace(table=moves.table))
        temperature = math.sqrt(hot * cold)
        ruin_seconds = seconds * moves.ruin.share if moves.ruin else 0.0
        count = math.ceil((seconds - ruin_seconds) / self.move_seconds)
        self._age += count
        if moves.ruin:
            ruin_seconds -= self._ruin_overrun
            spent = ruin_and_recreate(
                instance, pool, draft, state, moves.single, self._ruin, moves.ruin.foot,
                self._ruin_work, ruin_seconds, moves.ruin.heat * temperature, self._age,
            )  # fmt: skip
            self._ruin_overrun = spent - ruin_seconds
        make_moves = anneal_with_ejections if moves.ejects else anneal
        make_moves(instance, pool, draft, state, moves.single, count, temperature, self._age)
        self._costs.append(total_cost(state.ledger))
        cost = self.cost
        if cost < self.best.cost:
            self.best = self._snapshot()
            self._run.report_cost(cost)

    def begin(self, design: PathSnapshot, source: RoutePool, wanted: Flags) -> None:
        """Start afresh from a design, with some pairs from another pool to choose from."""
        self._restore(design)
        copy_routes(source, wanted, self._pool, self._age)
        self.best = self._snapshot()
        self._costs = []

    def become(self, other: Self) -> None:
        self._restore(other._snapshot())

    def _snapshot(self) -> PathSnapshot:
        return snapshot(self._pool, self._state.amount, self.cost)

    def _restore(self, design: PathSnapshot) -> None:
        """Make a design the present one, on top of the loads of the kept routes."""
        pool, amount, ledger = self._pool, self._state.amount, self._state.ledger
        np.minimum(pool.worth, self._age, out=pool.worth)  # the pairs in use may now be overwritten
        slots = np.zeros_like(design.demand)
        store_routes(pool, design.demand, design.routes, design.key, np.inf, slots)
        amount[:] = 0
        amount[design.demand, slots] = design.amount
        kept = self._run.problem.kept_loads
        ledger.held[:] = kept.working + kept.dedicated
        ledger.need[:] = kept.need
        ledger.spare[:] = kept.shared
        load_routes(ledger, design.routes, design.amount)
