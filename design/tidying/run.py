"""One run of tidying: its share of the limit, and the check that it made nothing worse."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

from design.model import DemandPlan, Routing
from design.monitor import Monitor
from design.problem.problem import Problem
from design.result.priced_routing import PricedRouting, priced, seconds_to_assemble
from design.search.clock import Clock

_SHARE = 0.03  # of a run's time or work
_LEAST_WORK = 0.1  # units, which a small network needs however low its work limit is
_SPARE_SECONDS = 0.5  # that it may take of the time that a search did not need
# Reading and pricing the routes takes so many seconds, or units of work, for each demand. Where
# that alone would take more than this share of the limit, they stay as they are.
_OVERHEAD_PER_DEMAND = 2e-4
_MOST_OVERHEAD = 0.1
_MOST_KEPT = 0.5  # of the time that is left. A limit that is too short is overrun, not spent idle
COST_ROUNDING = 1e-6


def time_kept_for_finishing(problem: Problem, monitor: Monitor) -> AbstractContextManager[None]:
    """Return a context in which a search ends early enough to tidy and assemble in time."""
    kept = 0.0
    if monitor.seconds < math.inf:
        to_assemble = kept = seconds_to_assemble(problem)
        if _is_worth_tidying(problem, len(problem.requests) + len(problem.kept), monitor):
            kept += to_assemble + _SHARE * monitor.seconds  # it assembles both, to compare them
    return monitor.limited_to(monitor.seconds - min(kept, _MOST_KEPT * monitor.remaining))


def tidied_by(
    tidy: Callable[[Clock], Routing], problem: Problem, routing: Routing, monitor: Monitor
) -> Routing:
    """Return the routing that `tidy` makes of this one, unless it is dearer or serves less."""
    options = problem.options
    # A search ends a little late, so tidying may too. One that ends very late leaves it no time.
    to_compare = 2 * seconds_to_assemble(problem)
    seconds_left = monitor.seconds * (1 + _SHARE) - monitor.elapsed - to_compare
    if monitor.stop.is_set() or seconds_left <= 0:
        return routing
    if not _is_worth_tidying(problem, len(routing.routes), monitor):
        return routing
    if options.work_limit:
        options = replace(options, work_limit=max(_SHARE * options.work_limit, _LEAST_WORK))
    seconds = max(_SHARE * monitor.seconds, min(monitor.remaining - to_compare, _SPARE_SECONDS))
    part = monitor.part(min(seconds, seconds_left), lambda _: None)
    tidy_routing = tidy(Clock(options, part))
    if tidy_routing == routing:
        return routing
    is_as_good = is_no_worse(priced(problem, tidy_routing), priced(problem, routing))
    return tidy_routing if is_as_good else routing


def _is_worth_tidying(problem: Problem, demands: int, monitor: Monitor) -> bool:
    """Return whether routes may move, and reading and pricing them leaves the time for that.

    Routes that were chosen among candidates stay, since their bound holds for no others.
    """
    options = problem.options
    overhead = max(_OVERHEAD_PER_DEMAND * demands, 2 * seconds_to_assemble(problem))
    affordable = max(_MOST_OVERHEAD * (options.work_limit or monitor.seconds), _LEAST_WORK)
    return not options.candidate_count and overhead <= affordable


def is_no_worse(after: PricedRouting, before: PricedRouting) -> bool:
    """Return whether a change of routes costs nothing, and takes nothing from any demand."""
    if after.design.objective > before.design.objective + COST_ROUNDING or (
        before.fits and not after.fits
    ):
        return False
    plans = zip(after.design.demands, before.design.demands, strict=True)
    return all(_serves_as_well(new, old) for new, old in plans)


def _serves_as_well(new: DemandPlan, old: DemandPlan) -> bool:
    """Return whether a demand has no new single point of failure, and breaks no new limit."""
    exposed_before = {(exposure.kind, exposure.name) for exposure in old.exposed}
    new_kinds = {one.kind for one in new.exposed if (one.kind, one.name) not in exposed_before}
    # Whatever path a demand takes, detours leave it exposed to that path's nodes, and the lack of
    # any protection to all of it.
    if not any(route.backup for route in old.routes):
        new_kinds.discard("node")
    if all(route.backup_km is None for route in old.routes):
        new_kinds.clear()
    return not new_kinds and set(new.breach_kinds) <= set(old.breach_kinds)
