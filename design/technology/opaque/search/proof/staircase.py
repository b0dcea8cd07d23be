"""Each link's cost as a staircase of whole steps, for an integer program over loads.

A step is a run of loads over which cost rises evenly after a jump, as within one module. It has a
variable of 0 or 1, and steps are taken in order. After a while the staircase repeats, so one more
integer variable counts its periods. A link's load is the sum of one continuous variable for each
slope, which is limited by the room that the steps of that slope have bought.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.milp.solvers.program import Builder, Program, Terms
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.proof.prices import least_loads

_MOST_PERIODS_AHEAD = 12  # before the staircase is taken to repeat, at some loss
_NEGLIGIBLE_LOSS = 1e-3  # of a period's cost


class Staircases(NamedTuple):
    """A program of every link's cost, and by column, what each of its variables stands for.

    An integer variable adds room from `bottom` to `top`. Both are 0 for a continuous one.
    """

    program: Program
    link: Ints
    bottom: Ints
    top: Ints

    @property
    def is_load(self) -> Floats:
        """By column: 1 for those that add up to a link's load, and 0 for the others."""
        return (~self.program.integer).astype(np.float64)


class _CostStep(NamedTuple):
    """From the load `bottom` to `top`, cost is a `jump` and then a `slope` for each wavelength."""

    bottom: int
    top: int
    jump: float
    slope: float


def staircases(problem: OpaqueProblem, table: Floats) -> Staircases:
    """Model the costs in a table, by [link, load]. No load may lie past the end of the table."""
    builder = _StaircaseBuilder(has_rents=bool(problem.topology.cost_model.rents.of_site))
    kept_loads = least_loads(problem)
    sizes = sorted((module.size for module in problem.network.catalog.modules), reverse=True)
    for link, (row, rate) in enumerate(zip(table, problem.floor_rate, strict=True)):
        builder.add_link(link, row[np.isfinite(row)], rate, sizes, kept_loads[link])
    return builder.staircases()


class _StaircaseBuilder:
    """Builds the program a link at a time, and remembers what each column stands for."""

    def __init__(self, has_rents: bool) -> None:
        self._has_rents = has_rents
        self._model = Builder()
        self._columns: list[tuple[int, int, int]] = []  # link, bottom, top

    def add_link(
        self, link: int, cost: Floats, rate: float, sizes: list[int], least_load: float
    ) -> None:
        """Add the variables and rows of a link with this cost by load, and these module sizes."""
        most_load = len(cost) - 1
        room_by_slope = self._add_steps(link, cost, rate, sizes)
        loads = [self._variable(link, most_load, slope) for slope in room_by_slope]
        for load, room in zip(loads, room_by_slope.values(), strict=True):
            self._at_least([*room, (load, -1)], 0)
        if least_load:
            self._at_least([(load, 1) for load in loads], least_load)
        if len(loads) > 1:
            self._at_least([(load, -1) for load in loads], -most_load)

    def staircases(self) -> Staircases:
        link, bottom, top = np.array(self._columns, np.int64).reshape(-1, 3).T
        return Staircases(self._model.program(), link, bottom, top)

    def _add_steps(
        self, link: int, cost: Floats, rate: float, sizes: list[int]
    ) -> dict[float, Terms]:
        """Add a link's integer variables, and return the room that they buy at each slope."""
        most_load = len(cost) - 1
        first_part, period = _periodic_form(cost, rate, sizes, self._has_rents)
        period_start = len(first_part) - 1 - period
        room_by_slope: dict[float, Terms] = {}
        previous_taken = None
        for step in _steps(first_part, period_start):
            taken = self._variable(link, 1, step.jump, step.bottom, step.top)
            room = room_by_slope.setdefault(step.slope, [])
            room.append((taken, step.top - step.bottom))
            if previous_taken is not None:
                self._at_least([(previous_taken, 1), (taken, -1)], 0)
            if period and step.bottom == period_start:
                # Whole periods can be bought once the first step of the period is taken.
                most_periods = (most_load - step.bottom - 1) // period
                period_jump = (rate - step.slope) * period
                periods = self._variable(link, most_periods, period_jump, 0, period)
                room.append((periods, period))
                self._at_least([(taken, most_periods), (periods, -1)], 0)
            previous_taken = taken
        return room_by_slope

    def _variable(self, link: int, upper: float, cost: float, bottom: int = 0, top: int = 0) -> int:
        self._columns.append((link, bottom, top))
        is_integer = top > 0
        return self._model.variable(f"x{len(self._columns)}", upper, is_integer, cost)

    def _at_least(self, terms: Terms, least_sum: float) -> None:
        self._model.constrain("", terms, ">", least_sum)


def _periodic_form(
    cost: Floats, rate: float, sizes: list[int], has_rents: bool
) -> tuple[Floats, int]:
    """Return a first part of a cost, and the length of its end that then repeats at `rate`.

    The length is one of the module `sizes`, which come largest first, or 0 if the cost is too short
    to repeat. That end is the least of all its repeats, so that no load costs more than it does.
    """
    fallback = cost, 0
    for periods_ahead in range(_MOST_PERIODS_AHEAD + 1):
        for period in sizes:
            is_largest = period == sizes[0]
            start = periods_ahead * period + 1
            if len(cost) <= start + 2 * period:
                if is_largest:
                    return cost, 0
                continue
            padding = -(len(cost) - start) % period
            repeats = np.pad(cost[start:], (0, padding), constant_values=np.inf).reshape(-1, period)
            cost_of_earlier_periods = rate * period * np.arange(len(repeats))[:, None]
            least_repeat = (repeats - cost_of_earlier_periods).min(axis=0)
            form = np.concatenate([cost[:start], least_repeat]), period
            loss = repeats[0] - least_repeat
            if has_rents:  # a small load rents fewer huts, so later repeats may be the dearer ones
                excess = repeats - cost_of_earlier_periods - least_repeat
                loss = excess[np.isfinite(excess)]
            if loss.max() <= _NEGLIGIBLE_LOSS * rate * period:
                return form
            if is_largest:
                fallback = form
    return fallback


def _steps(cost: Floats, cut_at: int) -> Iterator[_CostStep]:
    """Divide a cost by load into steps, of which one begins at the load `cut_at`."""
    rises = np.diff(cost).round(8).tolist()
    gentlest = max(min(rises, default=0.0), 0.0)
    bottom = 0
    while bottom < len(rises):
        end = cut_at if bottom < cut_at else len(rises)
        first_rise = rises[bottom]  # the jump, and one wavelength's slope
        slope, run = _even_run(rises[bottom + 1 : end])
        # No jump may be negative, and a single steep rise is better taken as the next jump.
        if run == 0 or slope > first_rise or (run == 1 and slope > gentlest):
            slope, run = gentlest, 0
        top = bottom + 1 + run
        yield _CostStep(bottom, top, first_rise - slope, slope)
        bottom = top


def _even_run(rises: list[float]) -> tuple[float, int]:
    """Return the first of some rises, and how many in a row equal it: 0 if there are none."""
    if not rises:
        return 0.0, 0
    return rises[0], len(list(takewhile(lambda rise: rise == rises[0], rises)))
