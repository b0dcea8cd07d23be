"""Network in, design out, by the method asked for."""

from dataclasses import replace

from design.fit import solve as fit
from design.model import Design, Outcome, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.problem.problem import Problem
from design.result.assemble import assemble
from inventory.model import Network

_TRACE_POINTS = 200


def optimise(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None = None,
    pinned: Routing | None = None,
) -> Design:
    """`start` is a hint; the routes of `pinned` stay as they are wherever they still can."""
    if options.is_transparent:
        from design.transparent.solve import solve

        design, outcome, problem = solve(network, options, monitor, start, pinned)
        fitted = True
    else:
        with monitor.compiling():
            problem = Problem(network, options, pinned, start)
        if fitted := fit.is_called_for(problem):
            outcome = fit.solve(problem, monitor, start, _solve)
        else:
            outcome = _solve(problem, monitor, start)
        routing = replace(outcome.routing, min_spare=pinned.min_spare if pinned else {})
        design = assemble(network, options, routing, problem.topology)
        if pinned and len(problem.requests) == 1 and not monitor.stop.is_set():
            design = _as_quoted(problem, design)
    # With routes pinned, the bound is on the designs that keep them.
    bound = None if outcome.lower_bound is None else round(outcome.lower_bound, 6)
    if bound is not None and design.cost * (1 - 1e-8) < bound <= design.cost * (1 + 1e-6) + 1e-6:
        bound = design.cost  # rounding; anything more is left for the verifier to refuse
    scope = outcome.bound_scope
    if not problem.topology.backbone.complete:
        scope = scope and "candidates"
        problem.warnings.append(
            "The splices allow too many ways to try them all, so only the shortest from each node "
            "and the most diverse for each demand were tried. Other ways may be cheaper."
        )
    if fitted and design.cost > (monitor.latest.cost or 0) * (1 + 1e-6):
        monitor.latest = replace(monitor.latest, cost=None)  # that design served less
    monitor.report(cost=design.cost)
    every = -(-len(monitor.trace) // _TRACE_POINTS)
    trace = [(at, cost, None if bound is None else low) for at, cost, low in monitor.trace]
    return replace(
        design,
        lower_bound=bound,
        bound_scope=None if bound is None else scope,
        solver=outcome.solver,
        seconds=monitor.elapsed,
        warnings=(*design.warnings, *problem.warnings),
        trace=tuple(trace[::-every][::-1]),
    )


def _as_quoted(problem: Problem, design: Design) -> Design:
    """Many routes for one more demand cost the same. Its customer was promised those of a quote."""
    options = problem.options
    if options.method != "auto" or options.candidate_count:
        return design
    from design.search import one_more

    if not one_more.suits(problem):
        return design
    quoted = one_more.cheapest_design(problem)
    serves_alike = [plan.status for plan in quoted.demands] == [p.status for p in design.demands]
    if not serves_alike or quoted.cost > design.cost + 1e-6:
        return design
    return replace(quoted, warnings=tuple(w for w in quoted.warnings if w not in problem.warnings))


def _solve(problem: Problem, monitor: Monitor, start: Routing | None) -> Outcome:
    if problem.options.method != "auto":
        from design.milp.solve import solve as solve_model

        return solve_model(problem, monitor)
    from design.search.run import Run

    if problem.options.scheme.has_detours:
        from design.search.link.solve import solve as search
    else:
        from design.search.path.solve import solve as search
    with Run(problem, monitor) as run:
        return search(run, start)
