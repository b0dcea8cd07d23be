"""Network and forecast in, plan out. It needs no database, so it can run on another machine."""

from collections.abc import Iterator
from dataclasses import replace

from availability.planning import with_downtime
from design.model import Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.outlook import Outlook
from fiberloom.multiyear.model import Plan, PlanRates, PlanWithDesigns, PlanYear
from fiberloom.multiyear.years import Years, build_years
from inventory.forecast import Forecast
from inventory.model import Network


def make_plan(
    network: Network,
    forecast: Forecast,
    options: DesignOptions,
    rates: PlanRates,
    monitor: Monitor,
    live: Routing | None = None,
) -> PlanWithDesigns:
    """Return the plan with the least present value that is found within the limit."""
    networks = tuple(forecast.networks(network))
    outlook = Outlook(networks, options, live, rates.discount, rates.erosion)
    years = build_years(outlook, optimise, monitor)
    years = replace(years, designs=tuple(map(with_downtime, years.networks, years.designs)))
    present_value = outlook.present_value(years.designs)
    plan = Plan(
        network.name,
        network.revision,
        options,
        rates,
        forecast.source,
        years=tuple(_plan_years(outlook, forecast, years)),
        present_value=present_value,
        year_by_year=present_value,
        warnings=forecast.warnings,
        currency=network.catalog.currency,
        seconds=monitor.elapsed,
    )
    return PlanWithDesigns(plan, years.designs, years.networks)


def _plan_years(outlook: Outlook, forecast: Forecast, years: Years) -> Iterator[PlanYear]:
    demands = outlook.networks[-1].demands
    live = outlook.live.routes if outlook.live else {}
    carried_before = sum(demand.gbps or 0.0 for name, demand in demands.items() if name in live)
    for number, design in enumerate(years.designs):
        fiber = sum(item.cost for item in design.fiber)
        carried = sum(demands[plan.name].gbps or 0.0 for plan in design.demands if plan.routes)
        asked = sum(demands[plan.name].gbps or 0.0 for plan in design.demands)
        yield PlanYear(
            year=forecast.years[number].year,
            design="",
            cost=design.cost,
            yearly_cost=design.yearly_cost,
            spend=(design.cost - fiber) * (1 - outlook.erosion) ** number + fiber,
            present_value=outlook.present_value_of(number, design),
            gbps=carried,
            added_gbps=carried - carried_before,
            unrouted_gbps=asked - carried,
            short=len(design.short),
        )
        carried_before = carried
