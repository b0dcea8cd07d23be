"""Checks a finished plan: each year's design, how the years follow each other, and its sums."""

from collections.abc import Iterator
from math import isclose

from design.live.commission import with_equipment_of
from design.model import Routing
from design.verify import verify
from fiberloom.multiyear.model import PlanWithDesigns
from fiberloom.multiyear.moves import moved
from inventory.report import listed


def plan_faults(made: PlanWithDesigns, live: Routing | None = None) -> list[str]:
    """Return all that is wrong with a plan, in the planner's words. Empty when it is sound.

    Without the `live` routes that it starts from, its first year is not held against them.
    """
    faults = [
        f"In {year.year}: {fault}"
        for year, network, design in zip(made.plan.years, made.networks, made.designs, strict=True)
        for fault in verify(network, design)
    ]
    return [*faults, *faults_between_years(made, live)]


def faults_between_years(made: PlanWithDesigns, live: Routing | None = None) -> list[str]:
    """Do as `plan_faults` does, for a plan whose designs are verified one by one elsewhere."""
    return [*_succession_faults(made, live), *_money_faults(made)]


def _succession_faults(made: PlanWithDesigns, live: Routing | None) -> Iterator[str]:
    before = live
    for number, (year, design) in enumerate(zip(made.plan.years, made.designs, strict=True)):
        routing = design.routing()
        moves = moved(before, routing) if before else ()
        if untold := [name for name in moves if name not in year.moved]:
            yield f"In {year.year}, the plan moves {listed(untold)}, and does not say so."
        before = routing
        if number == 0:
            continue
        network, earlier = made.networks[number], made.networks[number - 1]
        if gone := [name for name in earlier.demands if name not in network.demands]:
            yield f"In {year.year}, the plan has dropped {listed(gone)}."
        if network.equipment != with_equipment_of(earlier, made.designs[number - 1]).equipment:
            yield f"In {year.year}, the plan counts on other equipment than it has by then."


def _money_faults(made: PlanWithDesigns) -> Iterator[str]:
    plan = made.plan
    present_value = 0.0
    for number, (year, design) in enumerate(zip(plan.years, made.designs, strict=True)):
        equipment = sum(item.cost for item in design.equipment)
        fiber = sum(item.cost for item in design.fiber)
        spend = equipment * (1 - plan.rates.erosion) ** number + fiber
        present_value += (spend + design.yearly_cost) / (1 + plan.rates.discount) ** number
        stated = year.cost, year.spend, year.yearly_cost
        if not all(map(_agree, stated, (equipment + fiber, spend, design.yearly_cost))):
            yield f"In {year.year}, the plan's costs are not those of its design."
    if not _agree(plan.present_value, present_value):
        yield (
            f"The plan's present value is {plan.present_value:,.2f}, but its years add up to "
            f"{present_value:,.2f}."
        )
    bound = plan.lower_bound
    if bound is not None and bound > present_value and not _agree(bound, present_value):
        yield f"The plan's lower bound, {bound:,.2f}, is above its present value."


def _agree(first: float, second: float) -> bool:
    return isclose(first, second, rel_tol=1e-6, abs_tol=0.01)
