"""Solves one of the report's models within the time limit."""

import math
from collections.abc import Callable
from contextlib import suppress

from design.milp.shares import CandidateShares, cheapest_shares
from design.milp.solvers.program import OutOfTime
from design.milp.solvers.solver import Solver, SolverDied
from design.model import BoundScope, Outcome
from design.monitor import PROBING_SHARE, Monitor
from design.problem.candidates import Candidates, find_candidates
from design.result.priced_routing import priced
from design.technology.opaque.models.formulation import (
    FIRST_STAGE,
    GLOBAL,
    Variant,
    formulate,
    variant_for,
)
from design.technology.opaque.models.variables import lists_every_option
from design.technology.opaque.problem import OpaqueProblem

NO_DESIGN_FOUND = (
    "The solver had found no design when it was stopped, so everything takes its cheapest "
    "candidate. Raise --time-limit, or use --method auto."
)
# Shares of the time that is left when each begins.
_FOR_CANDIDATES = 0.6
_FOR_FIRST_STAGE = 0.5
_TOLERANCE = 1e-9  # a bound this near to the cost, relatively, is the cost


def solve(problem: OpaqueProblem, monitor: Monitor) -> Outcome:
    """Return the best routing that the model of `--method` gives in the time, with its bound.

    There is always a routing, even if the time runs out or the solver dies.
    """
    options = problem.options
    with Solver(options.solver, options.gap, options.seed) as solver:
        run = _ModelRun(problem, monitor, solver)
        try:
            with suppress(OutOfTime):
                run.solve()
        except SolverDied as error:
            run.warnings.append(f"{error} This is the best design found until then.")
        return run.outcome()


class _ModelRun:
    """Runs a method's stages, and keeps the design of least real cost and the best valid bound."""

    def __init__(self, problem: OpaqueProblem, monitor: Monitor, solver: Solver) -> None:
        self._problem = problem
        self._monitor = monitor
        self._solver = solver
        self.warnings: list[str] = []
        self._bound: float | None = None
        self._solver_answered = False
        # Whether the solver's bounds hold for every design over all the candidates.
        self._bounds_are_valid = lists_every_option(problem.topology)
        # Of the best design so far: whether it overfills the fiber, and then its cost.
        self._rank = True, math.inf
        self._candidates = self._find_candidates()
        self._keep_if_better(cheapest_shares(problem, self._candidates))

    @property
    def _cost(self) -> float:
        """The cost of the best design that fits the fiber, or infinity if none does."""
        overfills, cost = self._rank
        return math.inf if overfills else cost

    @property
    def _has_only_overfull_designs(self) -> bool:
        overfills, cost = self._rank
        return overfills and cost < math.inf

    def solve(self) -> None:
        """Run the solver, unless the first design costs nothing."""
        variant = variant_for(self._problem.options)
        if not self._cost:
            self._solver_answered = True
        elif variant is FIRST_STAGE:
            self._reduce_paths()
        else:
            self._solve_stage("solving the model", self._candidates, variant)

    def outcome(self) -> Outcome:
        """Return the best routing and bound so far."""
        if not self._solver_answered and self._cost < math.inf:
            self.warnings.append(NO_DESIGN_FOUND)
        bound = self._bound if self._cost else 0.0
        if bound is not None and math.isclose(bound, self._cost, rel_tol=_TOLERANCE):
            bound = self._cost
        scope: BoundScope | None = None if bound is None else "candidates"
        return Outcome(self._best_routing, bound, scope, self._solver.name, tuple(self.warnings))

    def _find_candidates(self) -> Candidates:
        """Return the candidates that can be found in their share of the time."""
        self._monitor.report("finding candidates")
        remaining = self._countdown(_FOR_CANDIDATES)
        cut_short = False

        def out_of_time() -> bool:
            nonlocal cut_short
            cut_short = remaining() <= 0
            return cut_short

        candidates = find_candidates(self._problem, out_of_time)
        if cut_short:
            self._bounds_are_valid = False
            self.warnings.append(
                "There was no time to find all the candidates, so no bound is given. "
                "Raise --time-limit, or lower --candidates."
            )
        return candidates

    def _reduce_paths(self) -> None:
        """Run the path reduction heuristic of the report's section 2.3.

        Stage 1 splits traffic freely. Stage 2 is the global model over the candidates that it used.
        """
        split = self._solve_stage(
            "solving stage 1", self._candidates, FIRST_STAGE, _FOR_FIRST_STAGE
        )
        if split:
            fewer = split.used()
            if self._cost < math.inf and self._problem.detour_limits:
                # With these, some choice keeps the limits that tie detours to routes.
                fewer = fewer | self._best_shares.used()
            if self._solve_stage("solving stage 2", fewer, GLOBAL):
                return
        # Stage 1 gave nothing, or limits left no whole choice among the few candidates.
        self._solve_stage("solving stage 2", self._candidates, GLOBAL)

    def _solve_stage(
        self, stage: str, candidates: Candidates, variant: Variant, time_share: float = 1
    ) -> CandidateShares | None:
        """Build and solve one model, and return the solver's last solution, if it found any."""
        monitor = self._monitor
        monitor.report("building the model")
        model = formulate(self._problem, candidates, variant, lambda: not monitor.remaining)
        monitor.report(stage)
        # A bound over only some of the candidates proves nothing.
        proves = self._bounds_are_valid and candidates is self._candidates
        shares = None
        for update in self._solver.solve(model.program, self._countdown(time_share)):
            if update.bound is not None and proves:
                self._bound = max(update.bound, self._bound or 0.0)
                monitor.report(bound=min(self._bound, self._cost))
            if update.values is not None:
                self._solver_answered = True
                shares = model.shares(update.values)
                self._keep_if_better(shares)
        return shares

    def _keep_if_better(self, shares: CandidateShares) -> None:
        """Price a solution with real equipment, and keep it if it beats the best so far."""
        trial = priced(self._problem, shares.routing(self._problem))
        if trial.rank < self._rank:
            self._rank = trial.rank
            self._best_routing = trial.routing
            self._best_shares = shares
            self._monitor.report(cost=trial.design.objective if trial.fits else None)

    def _countdown(self, share: float) -> Callable[[], float]:
        """Return a function that gives the seconds left of a share of the time that is left now.

        While no design fits the fiber it ends early, which leaves time to pack the demands instead.
        """
        monitor = self._monitor
        reserve = monitor.remaining * (1 - share) if share < 1 else 0

        def remaining() -> float:
            seconds = monitor.remaining - reserve
            if self._has_only_overfull_designs:
                return min(seconds, monitor.seconds * PROBING_SHARE - monitor.elapsed)
            return seconds

        return remaining
