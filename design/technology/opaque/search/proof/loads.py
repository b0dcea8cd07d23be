"""A bound that sees whole modules: a small integer program over each link's load.

    minimise    Σ_e cost[e, load[e]]
    subject to  Σ_e m[e] load[e] ≥ L(m)   for some prices m, and the rounded cuts

Here cost[e, n] is what must be bought for n wavelengths on link e, and L(m) is the least that any
design's loads are worth at the prices m, which a relaxation proves.

The program knows no routes. Where its loads could not carry the demands, the relaxation finds
prices that say so, and they become a row. That is the decomposition of Benders, "Partitioning
procedures for solving mixed-variables programming problems", Numerische Mathematik 4, 1962. The
program's dual bound holds at any time.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing

import highspy
import numpy as np
from scipy import sparse

from design.arrays import Floats
from design.milp.solvers.highs import load
from design.milp.solvers.stepwise import branch_in_steps
from design.technology.opaque.search.proof.cuts import CutPool
from design.technology.opaque.search.proof.prices import CostHull, LinkPrices, PriceRow
from design.technology.opaque.search.proof.staircase import staircases
from design.technology.opaque.search.run import OpaqueRun

_CHEAPEST, _DEAREST = 0.5, 2.0  # the prices of a row, in rates
_LEAST_RECORDS, _MOST_RECORDS = 3, 20  # of bounds by the relaxation, in the search for one row
_LEAST_PRICE_VIOLATION = 1e-4  # of the network's worth, for a price row to be added
# Branching begins once so many price rows have closed less than this share of the gap.
_STALLED_ROWS, _LEAST_GAIN = 10, 0.02
_SOLUTIONS_CHECKED = 3  # after each branching: the cheapest
# Only the bound is wanted, and many quick nodes raise it most.
_BRANCHING_OPTIONS = {
    "output_flag": False,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 1,
    "mip_allow_restart": False,
}
_SAFETY = 1e-7  # of a row or a bound, against rounding


class LoadProgram:
    """The integer program over loads. It reports its bounds to the run."""

    def __init__(
        self,
        run: OpaqueRun,
        table: Floats,
        prices: LinkPrices,
        relaxation_steps: Iterator[float],
        best_cost: Callable[[], float],
    ) -> None:
        """Pose the program for the costs in `table`, by [link, load].

        It takes over a relaxation, whose steps work at the `prices`.
        """
        self._run = run
        self._prices = prices
        self._relaxation_steps = relaxation_steps
        self._best_cost = best_cost
        self._stairs = staircases(run.problem, table)
        self._cuts = CutPool(run.problem, self._stairs, np.random.default_rng(0))
        self._linear = load(self._stairs.program)
        self._linear.setOptionValue("solve_relaxation", True)
        self._linear.setOptionValue("threads", 1)
        self._add_price_row(prices.best)

    def steps(self) -> Generator[float, None, None]:
        """Yield the estimated seconds of each step, until no row is found that the loads break."""
        yield self._cuts.take_work()
        yield from self._tighten()
        added_row = True
        while added_row:
            added_row = False
            solutions = yield from self._branch()
            for values in solutions:
                added_row |= self._add_violated_cuts(values)
                yield self._cuts.take_work()
                added_row |= yield from self._add_violated_prices(values)

    def _tighten(self) -> Generator[float, None, None]:
        """Add rows for as long as they raise the bound of the linear program."""
        linear = self._linear
        bounds: list[float] = []  # before each price row
        while True:
            linear.run()
            yield 1e-3 + self._cuts.take_work() + 1e-7 * linear.getNumNz()
            if linear.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return
            bound = linear.getObjectiveValue()
            values = np.array(linear.getSolution().col_value)
            self._run.report_bound(bound * (1 - _SAFETY))
            if self._add_violated_cuts(values):
                continue
            bounds.append(bound)
            if len(bounds) > _STALLED_ROWS:
                recent_gain = bound - bounds[-_STALLED_ROWS]
                if recent_gain < _LEAST_GAIN * (self._best_cost() - bound):
                    return
            added_row = yield from self._add_violated_prices(values)
            if not added_row:
                return

    def _branch(self) -> Generator[float, None, list[Floats]]:
        """Solve the integer program, and return its cheapest solutions below the best design."""
        highs = highspy.Highs()
        for name, value in _BRANCHING_OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.passModel(self._linear.getLp())
        cutoff = self._best_cost()
        solutions: list[Floats] = []
        with closing(branch_in_steps(highs, self._run.monitor.remaining, cutoff)) as steps:
            for step in steps:
                if step.values is not None and step.values @ self._stairs.program.cost < cutoff:
                    solutions.append(step.values)
                self._run.report_bound(step.bound)
                yield step.work
        return solutions[-_SOLUTIONS_CHECKED:]

    def _add_violated_prices(self, values: Floats) -> Generator[float, None, bool]:
        """Look for prices at which a solution's loads are worth less than those of any design.

        The relaxation is run on costs that are low up to those loads, and high beyond them. Returns
        whether a row was added.
        """
        stairs, prices = self._stairs, self._prices
        rate = self._run.problem.floor_rate
        loads = np.bincount(stairs.link, values * stairs.is_load, len(rate))
        corners = np.outer(loads, [0, 1]).astype(np.float64)
        slopes = np.outer(rate, [_CHEAPEST, _DEAREST])
        prices.restart(CostHull(load=corners, cost=corners * slopes[:, :1], slope=slopes))
        while prices.records < _MOST_RECORDS:
            yield next(self._relaxation_steps)
            violation = prices.best.least_worth - prices.best.price @ loads
            is_violated = violation > _LEAST_PRICE_VIOLATION * prices.worth
            if is_violated and prices.records >= _LEAST_RECORDS:
                self._add_price_row(prices.best)
                return True
        return False

    def _add_price_row(self, row: PriceRow) -> None:
        scale = float(row.price.mean()) or 1.0
        coefficients = row.price[self._stairs.link] * self._stairs.is_load / scale
        least_sum = row.least_worth / scale * (1 - _SAFETY)
        self._add_rows(sparse.csr_array(coefficients[None]), np.array([least_sum]))

    def _add_violated_cuts(self, values: Floats) -> bool:
        """Add the rounded cuts that a solution breaks most, and return whether there were any."""
        worst = self._cuts.most_violated(values)
        self._add_rows(self._cuts.rows[worst], self._cuts.least_sums[worst])
        return len(worst) > 0

    def _add_rows(self, rows: sparse.csr_array, least_sums: Floats) -> None:
        count = len(least_sums)
        no_most = np.full(count, math.inf)
        self._linear.addRows(
            count, least_sums, no_most, rows.nnz, rows.indptr, rows.indices, rows.data
        )
