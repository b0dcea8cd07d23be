"""The whole design job, on plain data: optimise, meet the downtime targets, and add downtime."""

from collections.abc import Callable
from dataclasses import replace

from availability.architectures import architecture_of, lay_out
from availability.methods.exact.bounds import compile_kernels
from availability.methods.report import with_unavailability
from availability.model.arrays import model_of
from availability.quoting.trials import catching_up
from availability.summary.headline import with_headline, without_headline
from availability.summary.reserve import time_kept_for_figures
from availability.summary.unrated import with_not_counted
from availability.targets.proof import has_targets, tightened
from availability.targets.verdicts import with_verdicts
from design.live.promises.keeping import Promises
from design.live.promises.price import price_warning
from design.model import Design, Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions, with_share
from design.prices import one_costing_date
from design.search.clock import Clock
from inventory.model import Network
from inventory.promises import promises_of

# With targets, the share of the limit that goes to the cheapest design. A model of the report is
# solved only once, so it gets more.
_SEARCH_SHARE = 0.4
_MODEL_SHARE = 0.75


@one_costing_date()
def plan(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None = None,
    pinned: Routing | None = None,
) -> Design:
    """Optimise, meet the downtime targets, and fill in each demand's downtime.

    Sold demands keep the routes that they were promised, whether or not any others are `pinned`.
    """
    with time_kept_for_figures(network, options, monitor):
        design = plan_without_figures(network, options, monitor, start, pinned)
    return with_figures(network, design, monitor)


@one_costing_date()
def plan_without_figures(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None,
    pinned: Routing | None,
) -> Design:
    """Do as `plan` does, but for the downtime figures, which `with_figures` adds."""
    promises = None
    if promises_of(network):
        with monitor.compiling():
            promises = Promises.hold(network, options, pinned)
        start, pinned = promises.start_and_pinned(start)

    def cheapest(within: DesignOptions) -> Design:
        found = optimise(network, within, monitor, start, pinned)
        return promises.or_as_sold(found) if promises else found

    if has_targets(network):
        design = _plan_to_targets(network, options, monitor, start, pinned, cheapest)
    else:
        design = cheapest(options)
    return _with_promises_told(promises, design) if promises else design


def with_figures(network: Network, design: Design, monitor: Monitor) -> Design:
    """Return a design with its downtime figures, or only the quick ones if the run was stopped."""
    if monitor.stop.is_set():
        return without_headline(with_unavailability(network, with_not_counted(network, design)))
    monitor.report("working out downtime (the first run compiles it)")
    return _with_figures(network, design)


def with_downtime(network: Network, design: Design) -> Design:
    """Return a design with its downtime and its targets' verdicts, and with no route changed."""
    if has_targets(network):
        highs = tightened(network, design, known={})
        design = with_verdicts(network, design, highs, why_missed={}, why_risk_shared={})
    return _with_figures(network, design)


def _with_promises_told(promises: Promises, design: Design) -> Design:
    """Return a design that says where it lacks the quoted routes or price, and why."""

    def cost_of(network: Network) -> float:
        return catching_up(network, design.options, promises.live or Routing()).cost

    design = promises.with_moves_told(design)
    warning = price_warning(promises, design, cost_of)
    return replace(design, warnings=(warning, *design.warnings)) if warning else design


def _with_figures(network: Network, design: Design) -> Design:
    design = with_not_counted(network, design)
    model = model_of(network.catalog, lay_out(network, design))
    return with_headline(with_unavailability(network, design, model), model)


def _plan_to_targets(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None,
    pinned: Routing | None,
    search: Callable[[DesignOptions], Design],
) -> Design:
    """Find the cheapest design in a share of the limit, and spend what is left on the targets."""
    clock = Clock(options, monitor)
    cheapest = _cheapest_design(options, monitor, clock, search)
    with monitor.compiling():
        compile_kernels()
    monitor.report("meeting the downtime targets")
    design = architecture_of(options).meet_targets(network, cheapest, monitor, clock, start, pinned)
    monitor.forget_cost()  # the cheapest so far ignored the targets
    monitor.report(cost=design.objective)
    # Targets only rule designs out, so the bound stands, unless new routes left its candidates.
    bound, scope = cheapest.lower_bound, cheapest.bound_scope
    if design.routing().hubs != cheapest.routing().hubs:
        bound, scope = design.lower_bound, "candidates"
    if bound is not None and scope == "candidates" and design.objective < bound:
        bound = None
    return replace(
        design,
        solver=cheapest.solver,
        lower_bound=bound,
        bound_scope=None if bound is None else scope,
        seconds=monitor.elapsed,
        trace=(*cheapest.trace, (monitor.elapsed, design.objective, bound)),
    )


def _cheapest_design(
    options: DesignOptions,
    monitor: Monitor,
    clock: Clock,
    search: Callable[[DesignOptions], Design],
) -> Design:
    """Optimise without regard to the targets, within that step's share of the time or work."""
    share = _SEARCH_SHARE if options.method == "auto" else _MODEL_SHARE
    within = with_share(options, share)
    with monitor.limited_to(monitor.seconds * share):
        design = search(within)
    clock.spend(within.work_limit or 0.0)
    return replace(design, options=options)
