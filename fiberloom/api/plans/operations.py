"""Make, read, check and delete plans."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cypher import deleting
from cypher.database import NetworkOf, Transaction, connect
from design.monitor import Monitor, Progress
from design.options import DesignOptions
from design.store.designs import verify_stored
from fiberloom.api.designs.asking import design_name
from fiberloom.api.designs.live import inputs_for
from fiberloom.api.designs.price_lists import PriceList
from fiberloom.api.designs.storing import Finished
from fiberloom.api.plans.forecasts import ForecastRequest
from fiberloom.api.plans.preparing import plan_options, store_plan, years_for_files
from fiberloom.multiyear.check import faults_between_years
from fiberloom.multiyear.model import Plan, PlanRates, PlanWithDesigns
from fiberloom.multiyear.store import plans as store
from inventory.importing.options import ImportOptions
from inventory.store.networks import network_head

USUAL_RATES = PlanRates()


def plan(
    network: str,
    forecast: Path | str | float,
    options: DesignOptions | None = None,
    *,
    discount: float = USUAL_RATES.discount,
    erosion: float = USUAL_RATES.erosion,
    added: bool = False,
    years: int | None = None,
    first_year: int | None = None,
    reading: ImportOptions | None = None,
    parts: Path | str | None = None,
    name: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **option_fields: Any,
) -> Plan:
    """Find what to buy in each year of a forecast, verify the plan and store it.

    `forecast` is a file, or a yearly growth of today's traffic such as "30%". Its traffic includes
    today's, unless it is `added`. `years` is how many to plan, from `first_year` on. `reading` says
    how to read the file, where that is in doubt.

    The other arguments are those of `design`, and their limits are for the whole plan. The live
    routes stay, so the live design supplies the options that `keep_routes` takes from it.
    """
    from fiberloom.multiyear.make import make_plan

    name, rates = design_name(name), PlanRates(discount, erosion)
    asked = plan_options(network, options, option_fields, parts is not None)
    inputs = connect().read(lambda tx: inputs_for(tx, network, asked))
    inventory = inputs.network
    price_list = None if parts is None else PriceList.read(parts, inventory, asked)
    if price_list:
        inventory = price_list.applied_to(inventory)
    growth = ForecastRequest(str(forecast), added, years, first_year, reading).read(inputs, asked)
    monitor = Monitor(asked.seconds, on_progress, stop)
    made = make_plan(inventory, growth, asked, rates, monitor, inputs.routing)
    monitor.report("verifying and storing")
    return Finished(
        network,
        save=lambda tx: store_plan(tx, inventory, made, inputs.live, price_list, name),
        is_stored=lambda tx, saved: store.plan_exists(tx, saved.id),
        designs=lambda: years_for_files(inventory, made, price_list),
    ).store()


def plans(network: str | None = None) -> list[Plan]:
    """Return the plans of one network or of all, newest first."""

    def read(tx: Transaction) -> list[Plan]:
        if network is not None:
            network_head(tx, network)  # an unknown name is an error, not an empty list
        return store.list_plans(tx, network)

    return connect().read(read)


def show_plan(plan_id: str) -> Plan:
    """Return a stored plan. `show` takes the `design` of each of its years."""
    return connect().read(lambda tx: store.load_plan(tx, plan_id))


def load_plan(plan_id: str) -> PlanWithDesigns:
    """Return a stored plan, with the design and the network of each year."""
    return connect().read(lambda tx: store.load_with_designs(tx, plan_id))


def is_plan(plan_id: str) -> bool:
    return connect().read(lambda tx: store.plan_exists(tx, plan_id))


def verify_plan(plan_id: str) -> list[str]:
    """Return the faults of a plan and its years, as the graph holds them now."""

    def read(tx: Transaction) -> list[str]:
        try:
            stored = store.load_plan(tx, plan_id)
        except store.DamagedPlan as damage:
            return [damage.fault]
        faults = [
            f"In {year.year}: {fault}"
            for year in stored.years
            for fault in verify_stored(tx, year.design)
        ]
        return faults or faults_between_years(store.load_with_designs(tx, plan_id))

    return connect().read(read)


def delete_plan(plan_id: str) -> str | None:
    """Delete a plan with all its years.

    A year that is live stays, as a design of its own. Return its id, if there is one.
    """
    network, live = connect().write(
        lambda tx: store.delete_plan(tx, plan_id), NetworkOf(store.plan_uid(plan_id))
    )
    deleting.sweep_after(connect(), network)
    return live
