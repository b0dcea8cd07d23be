"""What a plan starts from, and how a plan that has been made is checked and stored."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cypher.database import Transaction, connect
from design.live.baseline import Baseline
from design.live.succession import against_live
from design.options import DesignOptions
from design.store.designs import live_design_id
from fiberloom.api.designs.asking import chosen_options
from fiberloom.api.designs.price_lists import PriceList
from fiberloom.multiyear.check import faults_between_years
from fiberloom.multiyear.model import Plan, PlanWithDesigns
from fiberloom.multiyear.store.plans import save_plan
from fiberloom_common.errors import FiberloomError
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
        raise FiberloomError(
            "The plan failed verification and was not stored. This is a bug in Fiberloom; another "
            "--seed may avoid it." + "".join(f"\n  {fault}" for fault in faults)
        )
    plan = replace(made.plan, name=name, live_design=live.design.id if live else None)
    designs = []
    for number, network in enumerate(made.networks):
        before = live
        if number:
            then = made.networks[number - 1]
            before = Baseline(made.designs[number - 1], then, network, identities(then, network))
        design = against_live(made.designs[number], before)
        designs.append(price_list.recorded_in(design, inventory) if price_list else design)
    if price_list:
        warnings = (*price_list.warnings, *plan.warnings)
        plan = replace(plan, prices=price_list.file, warnings=warnings)
    return save_plan(tx, inventory, PlanWithDesigns(plan, tuple(designs), made.networks))
