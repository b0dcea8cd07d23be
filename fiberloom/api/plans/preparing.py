"""What a plan starts from, and how a plan that has been made is checked and stored."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from cypher.database import Transaction, connect
from design.live.baseline import Baseline
from design.live.planned import with_planned_items
from design.live.succession import against_live
from design.model import Design
from design.options import DesignOptions
from design.store.designs import FailedVerification, live_design_id
from fiberloom.api.designs.asking import chosen_options
from fiberloom.api.designs.price_lists import PriceList
from fiberloom.multiyear.check import faults_between_years
from fiberloom.multiyear.model import Plan, PlanWithDesigns
from fiberloom.multiyear.store.plans import save_plan
from inventory.identity import identities
from inventory.model import Network

_USUAL_SECONDS = 60.0  # for all the years together


def plan_options(
    network: str, options: DesignOptions | None, given: Mapping[str, Any], has_price_list: bool
) -> DesignOptions:
    """Return the options of a plan. It keeps the live routes, if there are any."""
    is_live = connect().read(lambda tx: live_design_id(tx, network)) is not None
    chosen = chosen_options(network, options, {**given, "keep_routes": is_live}, has_price_list)
    if chosen.time_limit or chosen.work_limit:
        return chosen
    return replace(chosen, time_limit=_USUAL_SECONDS)


def store_plan(
    tx: Transaction,
    inventory: Network,
    made: PlanWithDesigns,
    live: Baseline | None,
    price_list: PriceList | None,
    name: str | None,
) -> Plan:
    """Check a plan and store it, with what each year does to the design before it.

    `inventory` has the parts of the price list, if there is one. The store verifies each year.
    """
    if faults := faults_between_years(made, live.routing() if live else None):
        raise FailedVerification(
            "The plan failed verification and was not stored. This is a bug in Fiberloom; another "
            "--seed may avoid it." + "".join(f"\n  {fault}" for fault in faults)
        )
    plan = replace(made.plan, name=name, live_design=live.design.id if live else None)
    designs = [against_live(made.designs[0], live), *_later_years(made)]
    if price_list:
        designs = [price_list.recorded_in(design, inventory) for design in designs]
        warnings = (*price_list.warnings, *plan.warnings)
        plan = replace(plan, prices=price_list.file, warnings=warnings)
    return save_plan(tx, inventory, PlanWithDesigns(plan, tuple(designs), made.networks))


def years_for_files(
    inventory: Network, made: PlanWithDesigns, price_list: PriceList | None
) -> list[Design]:
    """Return each year's design with all that `evaluate` needs beyond the inventory."""
    designs = [
        replace(with_planned_items(design, network, inventory), year=year.year)
        for year, network, design in zip(made.plan.years, made.networks, made.designs, strict=True)
    ]
    return [price_list.recorded_in(one, inventory) for one in designs] if price_list else designs


def _later_years(made: PlanWithDesigns) -> Iterator[Design]:
    """Yield the design of each year after the first, held against the year before it."""
    for (then, earlier), (network, design) in pairwise(
        zip(made.networks, made.designs, strict=True)
    ):
        before = Baseline(earlier, then, network, identities(then, network))
        # What vacating a link frees belongs to the first year.
        yield replace(against_live(design, before), freed_leases=(), freed_equipment=())
