"""A lower bound on the present value, from a design of each year alone.

The present value is a weighted sum, over the years, of all that has been bought by each year and of
that year's running costs. Whatever a plan has by a year is a design for that year's traffic. So
each term is at least the bound on designing that year alone. See `docs/internals/plans.md`.
"""

from dataclasses import dataclass, replace

from design.capacitated.service import serves_no_less
from design.model import BoundScope, Design
from design.monitor import Monitor
from design.optimise import optimise
from design.options import MAX_HORIZON, DesignOptions
from design.outlook import Outlook
from design.technology.survey import survey_of
from fiberloom.multiyear.years import Years, shares_of
from inventory.items import with_items
from inventory.model import Link, Network

_LAST_YEAR_WEIGHT = 2.5  # in time, against 1 for each other year: looking ahead starts from it
_FOR_EVER = "9999-12-31"


@dataclass(frozen=True, slots=True)
class Bound:
    """No plan that serves as much has a lower present value."""

    value: float
    scope: BoundScope
    years_left_out: tuple[int, ...]  # numbered from 0. They add nothing to it, for want of a bound


@dataclass(frozen=True, slots=True)
class YearsAlone:
    """A design of each year as if it were the only one, and its weight in the present value."""

    designs: tuple[Design, ...]
    weights: tuple[float, ...]

    def bound_on(self, years: Years) -> Bound | None:
        """Return the bound on plans that serve what these years serve, if there is one."""
        proven = {
            year: alone.lower_bound
            for year, alone in enumerate(self.designs)
            if alone.lower_bound is not None and _serves_as_well(years.designs[year], alone)
        }
        if not proven:
            return None
        value = sum(self.weights[year] * bound for year, bound in proven.items())
        holds_for_all = all(self.designs[year].bound_scope == "all-routes" for year in proven)
        if value > years.present_value * (1 + 1e-6) and not holds_for_all:
            return None  # the plan has left the candidates that it is for
        if abs(value - years.present_value) <= 1e-6 * years.present_value:
            value = years.present_value
        left_out = tuple(year for year in years.outlook.years if year not in proven)
        return Bound(value, "all-routes" if holds_for_all else "candidates", left_out)


def design_years_alone(outlook: Outlook, monitor: Monitor) -> YearsAlone:
    """Design each year on top of what is live, at prices that make its objective its term."""
    time_weights = dict.fromkeys(outlook.years, 1.0) | {outlook.years[-1]: _LAST_YEAR_WEIGHT}
    designs = (
        _design_alone(outlook, year, outlook.networks[year], options, part)
        for year, part, options in shares_of(outlook, monitor, time_weights)
    )
    return YearsAlone(tuple(designs), tuple(_weights(outlook)))


def for_what_is_served(
    alone: YearsAlone, years: Years, outlook: Outlook, monitor: Monitor
) -> YearsAlone:
    """Design again each year that serves what the plan does not, asking for no more than it serves.

    That happens where fiber is short, and the two have left out different demands.
    """
    designs = list(alone.designs)
    unlike = [y for y in outlook.years if not _serves_as_well(years.designs[y], designs[y])]
    for year, part, options in shares_of(outlook, monitor, dict.fromkeys(unlike, 1.0)):
        network = _as_served(outlook.networks[year], years.designs[year])
        designs[year] = _design_alone(outlook, year, network, options, part)
    return replace(alone, designs=tuple(designs))


def _design_alone(
    outlook: Outlook, year: int, network: Network, options: DesignOptions, monitor: Monitor
) -> Design:
    weight, money = _weights(outlook)[year], outlook.money_weight(year)
    fiber_factor = outlook.fiber_holding_weight(year) / weight if weight else 1.0
    horizon = min(money / weight, MAX_HORIZON) if outlook.has_running_costs else None
    options = replace(options, keep_routes=outlook.live is not None, horizon=horizon)
    network = _repriced(outlook, network, fiber_factor)
    return optimise(network, options, monitor, outlook.live, outlook.live)


def _as_served(network: Network, design: Design) -> Network:
    """Return the network with the demands that a design carries, protected only where they are."""
    carried = {plan.name: plan.status for plan in design.demands if plan.routes}
    demands = (
        replace(
            demand,
            protection=demand.protection if carried[name] == "protected" else "none",
            diverse_from=tuple(other for other in demand.diverse_from if other in carried),
        )
        for name, demand in network.demands.items()
        if name in carried
    )
    return with_items(network, "demand", demands)


def _weights(outlook: Outlook) -> list[float]:
    """Return the weight in the present value of all the equipment that is bought by each year.

    Running costs enter a year's design as its horizon, which is the weight of money over this one.
    With little discount and erosion that would pass the longest horizon, so an early year borrows
    weight from the last. That keeps the bound valid, since the last year has all that it has.
    """
    *early, last = outlook.years
    weights = [outlook.equipment_holding_weight(year) for year in early]
    if outlook.has_running_costs:
        most_borrowed = outlook.equipment_weight(last) / (2 * len(outlook.years))
        weights = [
            min(max(weight, outlook.money_weight(year) / MAX_HORIZON), weight + most_borrowed)
            for year, weight in enumerate(weights)
        ]
    return [*weights, 1 - sum(weights)]


def _repriced(outlook: Outlook, network: Network, fiber_factor: float) -> Network:
    """Return a network with fiber at a multiple of its price, and leases as the plan pays them."""
    survey = survey_of(network, outlook.options, outlook.live)

    def repriced(link: Link) -> Link:
        # Without a horizon, a plan goes on paying for every pair that is lit today.
        is_always_paid = link.name in survey.lit and not outlook.options.horizon
        return replace(
            link,
            pair_price=link.pair_price and link.pair_price * fiber_factor,
            build_price=link.build_price and link.build_price * fiber_factor,
            lease_ends=_FOR_EVER if is_always_paid and link.yearly_pair_price else None,
        )

    return with_items(network, "link", map(repriced, network.links.values()))


def _serves_as_well(design: Design, other: Design) -> bool:
    """Return whether each demand has a route and protection wherever it has them in the other."""
    protected, protected_in_other = (
        {demand.name for demand in each.demands if demand.status == "protected"}
        for each in (design, other)
    )
    return protected >= protected_in_other and serves_no_less(design.routing(), other.routing())
