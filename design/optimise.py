"""Network in, design out: the steps that every technology and every method share."""

import math
from dataclasses import replace
from typing import Any

from design.capacitated.service import serves_no_less
from design.capacitated.solve import solve
from design.diversity.planning import kept_apart
from design.engine import Aim, Engine
from design.grooming.lighting import Lighting
from design.grooming.planning import groomed, involves_hubs
from design.model import BoundScope, Design, Outcome, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.prices import one_costing_date
from design.problem.weak_backups import harmed_by_cure, with_failed_cures, without_cures
from design.sites.moving import with_systems_moved
from design.sites.quotes import quick_design
from design.sites.search import search_sites
from design.technology.registry import technology_of
from design.tidying.run import time_kept_for_finishing
from fiberloom_common.garbage import seldom_collecting
from inventory.model import Network

_TRACE_POINTS = 200
_RETRY_SHARE = 0.25  # of the time limit, for a second design after the first has used it up
_TOO_MANY_SPLICES = (
    "The splices allow too many ways to try them all, so only the shortest from each node "
    "and the most diverse for each demand were tried. Other ways may be cheaper."
)


@one_costing_date()
def optimise(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None = None,
    pinned: Routing | None = None,
) -> Design:
    """Return the cheapest design that is found within the limit, with its lower bound.

    `start` is a hint. The routes of `pinned` stay as they are wherever they still can, and the
    bound is then on the designs that keep them.
    """
    design = kept_apart(optimise_without_partners, network, options, monitor, start, pinned)
    if pinned and (harmed := harmed_by_cure(pinned, design)):
        # A backup that is not diverse is better than none.
        monitor.report("keeping the backups that cannot be cured")
        part = monitor.part(max(monitor.remaining, _RETRY_SHARE * monitor.seconds), lambda _: None)
        as_live = optimise(network, options, part, design.routing(), without_cures(pinned, harmed))
        still_harmed = harmed_by_cure(pinned, as_live)
        if spared := [name for name in harmed if name not in still_harmed]:
            monitor.forget_cost()
            monitor.report(cost=as_live.objective)
            return replace(with_failed_cures(as_live, spared), seconds=monitor.elapsed)
    return design


def optimise_without_partners(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None,
    pinned: Routing | None,
) -> Design:
    """Do as `optimise` does, for a network in which no demand must be diverse from another."""
    if involves_hubs(options, start, pinned):
        return groomed(Lighting(network, options, start, pinned, optimise_without_hubs), monitor)
    return optimise_without_hubs(network, options, monitor, start, pinned)


def optimise_without_hubs(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None,
    pinned: Routing | None,
) -> Design:
    """Do as `optimise` does, with each demand going from end to end, as a leg of one does."""
    with monitor.compiling(), seldom_collecting():
        engine = technology_of(options).load_engine().for_network(network, options, pinned, start)
    design = _optimise(engine, monitor, start)
    if _single_might_be_cheaper(design, pinned) and monitor.remaining > 0:
        monitor.report("trying one route for each demand")
        part = monitor.part(monitor.remaining, lambda _: None)
        single = optimise(network, replace(options, routing="single"), part, start, pinned)
        if single.objective < design.objective and _serves_as_well(single, design):
            return _in_place_of(design, single, monitor)
    return design


@one_costing_date()
def extend(network: Network, options: DesignOptions, live: Routing) -> Design:
    """Return the live routes with the few demands that they lack, as a quote needs it."""
    options = replace(options, keep_routes=True)
    live = without_cures(live)
    designer, monitor = _extend_without_partners, Monitor(math.inf)
    return kept_apart(designer, network, options, monitor, live, live, cures=False, quickly=True)


def _extend_without_partners(
    network: Network,
    options: DesignOptions,
    _monitor: Monitor,
    start: Routing | None,
    live: Routing | None,
) -> Design:
    if involves_hubs(options, start, live):
        lighting = Lighting(network, options, start, live, _extend_without_hubs)
        return groomed(lighting, Monitor(math.inf), quickly=True)
    return _extend_without_hubs(network, options, Monitor(math.inf), start, live)


def _extend_without_hubs(
    network: Network,
    options: DesignOptions,
    _monitor: Monitor,
    start: Routing | None,
    live: Routing | None,
) -> Design:
    """Add demands that go from end to end. It keeps its own time, whatever the monitor has left."""
    engine = technology_of(options).load_engine().for_network(network, options, live, start)
    return quick_design(engine) or _optimise(engine, Monitor(options.seconds), start)


def _optimise(full: Engine[Any], monitor: Monitor, start: Routing | None) -> Design:
    with time_kept_for_finishing(full.problem, monitor):
        engine, outcome = _search(full, monitor, start)
    routing = engine.tidied(outcome.routing, monitor, start)
    engine, routing = with_systems_moved(full, engine, routing, monitor, start)
    design = engine.design_of(routing, monitor)
    is_above_cost = (outcome.lower_bound or 0) > design.objective * (1 + 1e-6)
    if outcome.bound_scope == "candidates" and is_above_cost:
        outcome = replace(outcome, lower_bound=None)  # a system has left the ways that it is for
    warnings = [*design.warnings, *engine.problem.warnings, *outcome.warnings]
    bound = _final_bound(outcome, design.objective)
    scope = None if bound is None else outcome.bound_scope
    if design.objective > (monitor.latest.cost or 0) * (1 + 1e-6):
        monitor.forget_cost()  # the cheaper design that was reported served less
    monitor.report(cost=design.objective)
    return replace(
        design,
        lower_bound=bound,
        bound_scope=scope,
        solver=outcome.solver,
        seconds=monitor.elapsed,
        warnings=tuple(warnings),
        trace=_thinned_trace(monitor, with_bounds=bound is not None),
    )


def _single_might_be_cheaper(design: Design, pinned: Routing | None) -> bool:
    """Return whether to check a design that may split demands against one that may not.

    Under a work limit, the very run that `--routing single` makes can be repeated, so allowing
    splits never costs more. Under a time limit it cannot, and the searches begin with single paths.
    """
    options = design.options
    if options.routing != "multi" or not options.work_limit:
        return False
    if design.gap == 0 and design.bound_scope == "all-routes":
        return False
    kept = (*pinned.routes.values(), *pinned.detours.values()) if pinned else ()
    return all(len(paths) <= 1 for paths in kept)  # or a single-path design would move live ones


def _serves_as_well(design: Design, other: Design) -> bool:
    """Return whether no demand lacks a route, a backup or detours that it has in the `other`."""
    short, short_in_other = ({plan.name for plan in each.short} for each in (design, other))
    return short <= short_in_other and serves_no_less(design.routing(), other.routing())


def _in_place_of(split: Design, single: Design, monitor: Monitor) -> Design:
    """Return a single-path design with the options of the split one, and its bound if it holds."""
    holds = split.bound_scope == "all-routes" or (
        set(single.passed_through) == set(split.passed_through)
        and (split.lower_bound or 0.0) <= single.objective
    )
    monitor.report(cost=single.objective)
    return replace(
        single,
        options=split.options,
        lower_bound=split.lower_bound if holds else None,
        bound_scope=split.bound_scope if holds else None,
        seconds=monitor.elapsed,
        trace=_thinned_trace(monitor, with_bounds=holds and split.lower_bound is not None),
    )


def _search(
    full: Engine[Any], monitor: Monitor, start: Routing | None
) -> tuple[Engine[Any], Outcome]:
    """Return the best routing, and the engine whose backbone has the sites that it uses."""
    backbone = full.problem.topology.backbone
    if backbone.open_sites or backbone.lacks_useful_spur:
        return search_sites(full, monitor, start)
    outcome = solve(full, monitor, start, Aim.PROVE)
    if backbone.complete:
        return full, outcome
    scope: BoundScope | None = "candidates" if outcome.bound_scope else None
    warnings = (*outcome.warnings, _TOO_MANY_SPLICES)
    return full, replace(outcome, bound_scope=scope, warnings=warnings)


def _final_bound(outcome: Outcome, cost: float) -> float | None:
    """Return the outcome's bound, as the cost itself where only rounding tells them apart.

    One that is further above the cost is a fault, and is left for the verifier to refuse.
    """
    if outcome.lower_bound is None:
        return None
    bound = round(outcome.lower_bound, 6)
    return cost if cost * (1 - 1e-8) < bound <= cost * (1 + 1e-6) + 1e-6 else bound


def _thinned_trace(
    monitor: Monitor, with_bounds: bool
) -> tuple[tuple[float, float | None, float | None], ...]:
    """Return evenly spaced points of the run's progress, of which one is the last."""
    step = -(-len(monitor.trace) // _TRACE_POINTS)
    points = reversed(monitor.trace[::-step])
    return tuple((seconds, cost, bound if with_bounds else None) for seconds, cost, bound in points)
