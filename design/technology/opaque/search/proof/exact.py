"""Where routes are few, the report's model over every one of them finds and proves the optimum."""

import math
from collections.abc import Generator
from contextlib import closing

from design.model import Routing
from design.problem.candidates import every_route
from design.technology.opaque.models.formulation import formulate, variant_for
from design.technology.opaque.models.variables import lists_every_option
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.run import OpaqueRun

_WORK_PER_VARIABLE = 2e-5  # seconds, to build the model


class ExactProof:
    """Solves the integer program over all routes, a step at a time, beside the search."""

    def __init__(self, run: OpaqueRun) -> None:
        self._run = run
        self.listed = False  # whether the routes have proved few enough to list
        self.solved = False  # whether the best of them are known
        self.routing: Routing | None = None  # the solver's best, until the search takes it

    def steps(self) -> Generator[float, None, None]:
        """Yield the estimated seconds of each step. There are none if the routes are too many."""
        run, problem = self._run, self._run.problem
        candidates = every_route(problem)
        if candidates is None:
            return
        # Imported late, since most runs need no solver.
        from design.milp.solvers.highs import load
        from design.milp.solvers.stepwise import branch_in_steps

        model = formulate(problem, candidates, variant_for(problem.options))
        self.listed = True
        proves_bound = _leaves_nothing_out(problem)
        yield _WORK_PER_VARIABLE * len(model.program.cost)
        with closing(branch_in_steps(load(model.program), run.monitor.remaining)) as steps:
            for step in steps:
                if step.values is not None:
                    self.routing = model.shares(step.values).routing(problem)
                    if problem.shares_running_costs:
                        # The model shares rents and owed leases exactly, and the search cannot.
                        run.exact_routing = self.routing
                        cost = float(step.values @ model.program.cost)
                        run.report_cost(cost - problem.fixed_cost)
                bound = step.bound - problem.fixed_cost
                if proves_bound and math.isfinite(bound):
                    run.report_bound(bound)
                if step.solved:
                    self.solved = True
                    run.attainable = bound
                yield step.work


def _leaves_nothing_out(problem: OpaqueProblem) -> bool:
    """Return whether the model's optimum is a lower bound on every design.

    Otherwise a design that the search would not make may be cheaper, with the same statuses.
    """
    if problem.fixed_requests or not lists_every_option(problem.topology):
        return False
    is_over_candidates = problem.options.candidates is not None
    return is_over_candidates or not _has_doubtful_failures(problem)


def _has_doubtful_failures(problem: OpaqueProblem) -> bool:
    """Return whether the search avoids some risk that another design might choose to share."""
    if any(request.best.doubtful for request in problem.requests):
        return True
    if not problem.options.scheme.has_detours:
        return False
    if any(protection.doubtful for protection in problem.link_protections):
        return True
    groups = problem.topology.failures.groups
    return any(request.banned and request.best.unavoidable & groups for request in problem.requests)
