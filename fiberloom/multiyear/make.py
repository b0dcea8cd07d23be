"""Network and forecast in, plan out. It needs no database, so it can run on another machine.

The steps are in `docs/internals/plans.md`.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from availability.planning import with_figures
from design.live.promises.keeping import Promises
from design.model import Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions, with_share
from design.outlook import Groundwork, Outlook
from design.prices import one_costing_date
from design.reports.carried import carried_gbps, not_carried_gbps
from design.technology.registry import technology_of
from fiberloom.multiyear.bound import Bound, YearsAlone, design_years_alone, for_what_is_served
from fiberloom.multiyear.legs import over_legs
from fiberloom.multiyear.model import Plan, PlanRates, PlanWithDesigns, PlanYear
from fiberloom.multiyear.remarks import remarks_on
from fiberloom.multiyear.shortages import shortages_of
from fiberloom.multiyear.years import Years, build_years
from inventory.forecast import Forecast
from inventory.model import Network
from inventory.promises import promises_of

# Shares of the limit. The rest is kept for each year's downtime.
_YEAR_BY_YEAR = 0.14
_YEARS_ALONE = 0.32
_LOOKING_AHEAD = 0.36
_BUILDING = 0.10
_BOUNDING_AGAIN = 0.06  # only where fiber is short


@one_costing_date()
def make_plan(
    network: Network,
    forecast: Forecast,
    options: DesignOptions,
    rates: PlanRates,
    monitor: Monitor,
    live: Routing | None = None,
) -> PlanWithDesigns:
    """Return the plan with the least present value that is found within the limit.

    A run that is stopped still designs every year, each as it comes.
    """
    networks = tuple(forecast.networks(network))
    outlook = Outlook(networks, options, live, rates.discount, rates.erosion)
    monitor.report("designing each year as it comes")
    as_it_comes = build_years(*_step(outlook, monitor, _YEAR_BY_YEAR))
    monitor.report(cost=as_it_comes.present_value)
    best, bound = _improved(as_it_comes, monitor)

    designs = tuple(
        with_figures(*year, monitor) for year in zip(best.networks, best.designs, strict=True)
    )
    labels = [year.year for year in forecast.years]
    plan = Plan(
        network.name,
        network.revision,
        options,
        rates,
        forecast.source,
        years=tuple(_plan_years(best, labels)),
        present_value=best.present_value,
        year_by_year=as_it_comes.present_value,
        lower_bound=bound.value if bound else None,
        bound_scope=bound.scope if bound else None,
        shortages=shortages_of(best, labels),
        warnings=(*remarks_on(best, as_it_comes, bound, labels), *forecast.warnings),
        currency=network.catalog.currency,
        seconds=monitor.elapsed,
    )
    return PlanWithDesigns(plan, designs, best.networks)


def _improved(as_it_comes: Years, monitor: Monitor) -> tuple[Years, Bound | None]:
    """Prove a bound and look ahead, as far as there is time. Return the best years found."""
    best = as_it_comes
    if not monitor.remaining:
        return best, None
    outlook = _with_sales_live(best.outlook)
    monitor.report("designing each year alone, for the bound")
    alone = design_years_alone(*_step(outlook, monitor, _YEARS_ALONE))
    if bound := alone.bound_on(best):
        monitor.report(bound=bound.value)
    is_near_enough = bound and bound.scope == "all-routes" and monitor.within(outlook.options.gap)
    if monitor.remaining and not is_near_enough:
        monitor.report("looking ahead")
        for built in _looking_ahead(outlook, as_it_comes, alone, monitor):
            if built.rank < best.rank:
                best = built
                monitor.forget_cost()  # it may serve more, and cost more
                monitor.report(cost=best.present_value)
    if monitor.remaining:
        alone = for_what_is_served(alone, best, *_step(outlook, monitor, _BOUNDING_AGAIN))
    return best, alone.bound_on(best)


def _looking_ahead(
    outlook: Outlook, as_it_comes: Years, alone: YearsAlone, monitor: Monitor
) -> Iterator[Years]:
    """Yield the years of each schedule that the technology finds."""
    look_ahead = technology_of(outlook.options).load_look_ahead()
    if outlook.options.is_transparent:
        look_ahead = partial(over_legs, look_ahead)
    known = Groundwork(as_it_comes.designs, alone.designs)
    within, part = _step(outlook, monitor, _LOOKING_AHEAD)
    schedules = list(look_ahead(within, known, optimise, part))
    for schedule in schedules:
        within, part = _step(as_it_comes.outlook, monitor, _BUILDING / len(schedules))
        yield build_years(within, part, schedule)


def _step(outlook: Outlook, monitor: Monitor, share: float) -> tuple[Outlook, Monitor]:
    """Return the outlook and the monitor for a step that has a share of the limit."""
    seconds = min(monitor.seconds * share, monitor.remaining)
    options = with_share(outlook.options, share)
    return replace(outlook, options=options), monitor.part(seconds, lambda _: None)


def _with_sales_live(outlook: Outlook) -> Outlook:
    """Return an outlook in which sold circuits are on their promised routes, as if built."""
    network = outlook.networks[0]
    if not promises_of(network):
        return outlook
    _, pinned = Promises.hold(network, outlook.options, outlook.live).start_and_pinned(outlook.live)
    return replace(outlook, live=pinned)


def _plan_years(years: Years, labels: list[int]) -> Iterator[PlanYear]:
    outlook = years.outlook
    demands = outlook.networks[-1].demands
    live = {*outlook.live.routes, *outlook.live.unknown_routes} if outlook.live else set()
    carried_before = sum(demand.gbps or 0.0 for name, demand in demands.items() if name in live)
    for number, design in enumerate(years.designs):
        fiber = sum(item.cost for item in design.fiber)
        carried = carried_gbps(outlook.networks[-1], design)
        yield PlanYear(
            year=labels[number],
            design="",
            cost=design.cost,
            yearly_cost=design.yearly_cost,
            spend=(design.cost - fiber) * (1 - outlook.erosion) ** number + fiber,
            present_value=outlook.present_value_of(number, design),
            gbps=carried,
            added_gbps=carried - carried_before,
            unrouted_gbps=not_carried_gbps(outlook.networks[-1], design),
            short=len(design.short),
            moved=years.moves[number],
        )
        carried_before = carried
