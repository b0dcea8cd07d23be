"""Builds a design for each year, on the equipment and the routes of the year before."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

from availability.planning import plan_without_figures
from availability.targets.proof import has_targets
from design.live.commission import with_equipment_of
from design.model import Design, Routing
from design.monitor import Monitor
from design.options import MAX_HORIZON, DesignOptions, with_share
from design.outlook import Outlook, Schedule
from design.prices import DAYS_A_YEAR, costing_date, one_costing_date
from design.result.running_costs import with_horizon
from design.technology.survey import survey_of
from fiberloom.multiyear.moves import moved
from inventory.model import Network
from inventory.promises import without_promises

_BRIEF = 0.1  # seconds, or units of work


@dataclass(frozen=True)
class Years:
    """A design for each year, and the network that it was made from."""

    outlook: Outlook
    networks: tuple[Network, ...]
    designs: tuple[Design, ...]

    @cached_property
    def present_value(self) -> float:
        return self.outlook.present_value(self.designs)

    @cached_property
    def moves(self) -> tuple[tuple[str, ...], ...]:
        """For each year, the demands that leave their place of the year before."""
        earlier = (self.outlook.live, *(design.routing() for design in self.designs[:-1]))
        return tuple(
            moved(before, design.routing()) if before else ()
            for before, design in zip(earlier, self.designs, strict=True)
        )

    @property
    def rank(self) -> tuple[int, int, int, float]:
        """Less is better. Service goes before staying in place, and that before money."""
        demands = [demand for design in self.designs for demand in design.demands]
        unrouted = sum(not demand.routes for demand in demands)
        short = sum(bool(demand.reason) for demand in demands)
        return unrouted, short, sum(map(len, self.moves)), self.present_value


def build_years(outlook: Outlook, monitor: Monitor, schedule: Schedule | None = None) -> Years:
    """Design the years in order: by a schedule, or else each as it comes."""
    networks: list[Network] = []
    designs: list[Design] = []
    before = outlook.live
    equipment = outlook.networks[0].equipment
    for year, part, options in shares_of(outlook, monitor, dict.fromkeys(outlook.years, 1.0)):
        network = replace(outlook.networks[year], equipment=equipment)
        start = schedule[year] if schedule else before
        # Meeting a downtime target may have taken an earlier year off the schedule.
        has_left_schedule = year > 0 and before and start and moved(before, start)
        pinned = before if has_left_schedule else start
        with one_costing_date(costing_date() + timedelta(round(year * DAYS_A_YEAR))):
            design = _design_year(outlook, year, network, options, part, start, pinned)
            if schedule and _misses_targets(design) and pinned != before:
                again = _design_year(outlook, year, network, options, part, start, before)
                design = min(design, again, key=lambda each: len(each.short))
        networks.append(network)
        designs.append(design)
        before = design.routing()
        equipment = with_equipment_of(network, design).equipment
    return Years(outlook, tuple(networks), tuple(designs))


def shares_of(
    outlook: Outlook, monitor: Monitor, weights: Mapping[int, float]
) -> Iterator[tuple[int, Monitor, DesignOptions]]:
    """Yield each of these years with its share of the limit. Time that one leaves is handed on."""
    whole = left = sum(weights.values())
    for year, weight in weights.items():
        part = monitor.part(monitor.remaining * weight / left, lambda _: None)
        yield year, part, with_share(outlook.options, weight / whole)
        left -= weight


def _design_year(
    outlook: Outlook,
    year: int,
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None,
    pinned: Routing | None,
) -> Design:
    """Design one year. Running costs count to the plan's end, unless a horizon was asked for."""
    horizon = options.horizon or _years_of_running(outlook, year)
    options = replace(options, keep_routes=pinned is not None, horizon=horizon)
    if pinned and pinned.routes.keys() >= network.demands.keys() and not has_targets(network):
        options, monitor = _briefly(options, monitor)
    # The first year builds what was sold, and after it those are live routes like any other.
    designed = without_promises(network, network.demands) if year else network
    design = plan_without_figures(designed, options, monitor, start, pinned)
    if horizon != outlook.options.horizon:
        design = with_horizon(survey_of(network, options, pinned), design, None)
    keeps_routes = year > 0 or outlook.live is not None
    return replace(
        design,
        options=replace(outlook.options, keep_routes=keeps_routes),
        # A bound on one year, given the others, would pass for more than it is.
        lower_bound=None,
        bound_scope=None,
        trace=(),
    )


def _briefly(options: DesignOptions, monitor: Monitor) -> tuple[DesignOptions, Monitor]:
    """Cut the limit of a year that has nothing to route, lest the search for sites use it up."""
    if options.work_limit:
        return replace(options, work_limit=min(options.work_limit, _BRIEF)), monitor
    return options, monitor.part(min(monitor.remaining, _BRIEF), lambda _: None)


def _years_of_running(outlook: Outlook, year: int) -> float | None:
    """Return what a yearly cost of 1, from a year on, is worth in that year's equipment."""
    if not outlook.has_running_costs:
        return None
    return min(outlook.running_weight(year) / outlook.equipment_weight(year), MAX_HORIZON)


def _misses_targets(design: Design) -> bool:
    return any(demand.target_met is False for demand in design.demands)
