"""The plan of the bound over sites: the terminals alone, then shares, then whole modules."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from design.arrays import Floats
from design.model import Design
from design.monitor import Monitor
from design.search.clock import Clock
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.path.instance import first_pool, make_instance
from design.technology.opaque.search.path.relaxation import PathRelaxation
from design.technology.opaque.search.proof.loads import LoadProgram
from design.technology.opaque.search.proof.prices import is_tabled
from design.technology.opaque.search.run import OpaqueRun
from design.technology.opaque.site_bound.ends import terminal_ends
from design.technology.opaque.site_bound.floors import FloorProblem, Floors
from design.technology.opaque.site_bound.parts import PartCosts
from design.technology.opaque.site_bound.regions import FullBackbone
from design.technology.opaque.site_bound.service import service_of
from design.technology.opaque.site_bound.shares import ShareProgram

_SHARES_TIME = 0.6  # the part of the time after which better shares are no longer sought
_FIRST_TIME = 0.15  # the most for the first shares, if better ones may follow
_STEP = 0.8  # from the best shares so far, towards those of the program
_CLOSE_ENOUGH = 0.01  # of the gap: better shares that could gain no more are not sought
_MOST_CHAINS = 150  # for the program over whole modules
_SETUP_WORK = 0.01  # seconds, of a relaxation


def bound_over_sites(problem: OpaqueProblem, best: Design, monitor: Monitor) -> float | None:
    """Return a cost that no design beats which serves what `best` serves, wherever its light ends.

    `problem` is over the full backbone. There is no such bound under link protection, or where
    live traffic stays on a link that cannot be lit.
    """
    if problem.options.scheme.has_detours or problem.topology.unlightable:
        return None
    least_load = min((r.wavelengths for plan in best.demands for r in plan.routes), default=0)
    if not (best.objective and least_load):
        return 0.0
    backbone = FullBackbone.of(problem)
    service = service_of(backbone.topology, problem, best)
    parts = PartCosts(problem.network.catalog, 2 * service.most_load)  # a terminal's backups too
    ends = list(terminal_ends(backbone, service))
    at_terminals = sum(end.least_cost(parts) for end in ends) + service.fixed_cost
    if at_terminals >= (1 - problem.options.gap) * best.objective:
        return at_terminals

    floors = Floors(backbone, service, parts, ends, best)
    clock = Clock(problem.options, monitor)
    search = _FloorSearch(floors, at_terminals, best.objective, monitor, clock)
    weights = parts.conversion_weights(least_load if problem.options.routing == "single" else 1)
    return search.best_bound(weights)


class _Trial(NamedTuple):
    """The relaxation at one choice of shares."""

    shares: Floats
    problem: FloorProblem
    relaxation: PathRelaxation

    @property
    def bound(self) -> float:
        return self.relaxation.prices.bound + self.problem.offset

    @property
    def fractional_cost(self) -> float:
        """What its fractional design costs, which its bound cannot exceed."""
        relaxation = self.relaxation
        return relaxation.prices.fractional_cost(relaxation.loads()) + self.problem.offset


class _FloorSearch:
    """Raises a known bound, by what the floors of any design add up to."""

    def __init__(
        self, floors: Floors, known_bound: float, best_cost: float, monitor: Monitor, clock: Clock
    ) -> None:
        self._floors = floors
        self._known_bound = known_bound
        self._best_cost = best_cost
        self._monitor = monitor
        self._clock = clock

    def best_bound(self, weights: Sequence[float]) -> float:
        """Return the best bound that is found in the time. `weights` are for the `ShareProgram`."""
        floors, clock = self._floors, self._clock
        problem = floors.problem(floors.first_shares)
        if not problem.requests:
            loads = np.minimum(problem.kept_loads.total, problem.table.shape[1] - 1)
            kept_cost = problem.table[np.arange(len(loads)), loads].sum() + problem.offset
            return max(float(kept_cost), self._known_bound)

        counts_modules = (
            len(problem.table) <= _MOST_CHAINS and is_tabled(problem, problem.table).all()
        )
        sections = floors.gaps.sections()
        if len(sections.spans):
            program = ShareProgram(sections, weights, floors.first_shares, floors.most_shares)
            program.prefer(floors.costs_in_best)
            best = self._best_shares(program)
        else:
            best = self._trial(floors.first_shares, None)
        self._relax(best, clock.end, give_up=not counts_modules)
        bound = best.bound
        if counts_modules and clock.before(clock.end):
            bound = max(bound, self._bound_with_whole_modules(best))
        return max(bound, self._known_bound)

    def _best_shares(self, program: ShareProgram) -> _Trial:
        """Let shares and routes answer each other, until the bound can rise no more."""
        floors, clock = self._floors, self._clock
        until = _SHARES_TIME * clock.end
        best = trial = self._trial(floors.first_shares, None)
        self._relax(trial, _FIRST_TIME * clock.end)
        while clock.before(until):
            loads = trial.relaxation.loads()
            cost_of_share = (
                np.outer(floors.share_rates, loads[floors.gaps.chain]) + floors.spur_costs
            )
            other_cost = trial.fractional_cost - (cost_of_share * trial.shares).sum()
            program.add_loads(cost_of_share, other_cost)
            self._work(program.solve(), until)
            if program.least_cost - best.bound <= _CLOSE_ENOUGH * (self._best_cost - best.bound):
                break
            trial = self._trial(best.shares + _STEP * (program.shares - best.shares), trial)
            self._relax(trial, until)
            best = max(best, trial, key=lambda one: one.bound)
        return best

    def _trial(self, shares: Floats, earlier: _Trial | None) -> _Trial:
        """Set up the relaxation at these shares, with the pairs that an earlier one found."""
        problem = self._floors.problem(shares)
        instance = make_instance(problem)
        if earlier:
            pool = deepcopy(earlier.relaxation.pool)
        else:
            pool = first_pool(problem, instance, [[r.first] for r in problem.requests])
        self._clock.spend(_SETUP_WORK)
        return _Trial(shares, problem, PathRelaxation(problem, instance, pool, closed=False))

    def _relax(self, trial: _Trial, until: float, give_up: bool = False) -> None:
        """Run a relaxation until it converges. It may `give_up` if it cannot beat what is known."""
        clock, relaxation = self._clock, trial.relaxation
        steps = relaxation.steps()
        best_floors = self._best_cost - trial.problem.offset
        while clock.before(until) and not relaxation.converged(best_floors):
            if give_up and trial.fractional_cost <= self._known_bound:
                return
            relaxation.pace.allow(until - clock.now)
            clock.spend(next(steps))

    def _bound_with_whole_modules(self, trial: _Trial) -> float:
        """Run the integer program over loads, which takes over the trial's relaxation."""
        _, problem, relaxation = trial
        monitor = self._monitor.part(self._monitor.remaining, lambda _: None)
        best_floors = self._best_cost - problem.offset
        with OpaqueRun(problem, monitor) as run:
            program = LoadProgram(
                run, problem.table, relaxation.prices, relaxation.steps(), lambda: best_floors
            )
            with closing(program.steps()) as steps:
                self._work(steps, self._clock.end)
        return run.bound + problem.offset

    def _work(self, steps: Iterator[float], until: float) -> None:
        """Take steps until they end, or a moment has come."""
        while self._clock.before(until) and (work := next(steps, None)) is not None:
            self._clock.spend(work)
