"""Make, read, check and delete designs."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cypher import deleting
from cypher.database import NetworkOf, Transaction, connect
from design.live.planned import with_planned_items
from design.live.succession import against_live
from design.model import Design, Routing, with_price_list
from design.monitor import Monitor, Progress
from design.options import DesignOptions
from design.reports.bom import Bom, bill_of_materials
from design.store import designs as store
from design.store.designs import DesignSummary
from design.store.rehearsal import begin_rehearsal
from design.technology.registry import technology_of
from fiberloom.api.designs.asking import chosen_options, design_name
from fiberloom.api.designs.live import inputs_after, inputs_for
from fiberloom.api.designs.price_lists import PriceList
from fiberloom.api.designs.storing import store_design
from fiberloom_common.errors import InputError, NotFound, did_you_mean
from inventory.model import Network
from inventory.site_codes import site_name
from inventory.store.networks import load_network, network_head

_REHEARSAL_S = 1.0  # a shorter search would be over before the rehearsal of its storing
_NOT_BOUGHT = (
    "Its cost leaves out the equipment that the earlier years of its plan buy, which is not yet "
    "installed."
)


def design(
    network: str,
    options: DesignOptions | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    name: str | None = None,
    parts: Path | str | None = None,
    on_verified: Callable[[Network, Design], None] | None = None,
    **option_fields: Any,
) -> Design:
    """Design a network, verify the result and store it.

    Give `options`, or its fields by name: `design("eu", protection="link", time_limit=5)`.
    With `keep_routes=True` and no `options`, the live design supplies the protection, routing,
    survive, architecture, max_stretch and groom that are not given. `name` is a label of your own.
    `parts` is the file of a price list, to use in place of the inventory's.
    Setting `stop` ends the search early; its best design so far is stored. A design that cannot
    be stored is written to a file that `evaluate` takes, and `NotStored` names that.
    `on_verified` gets the inventory and the verified design, on another thread, while the design
    is being stored. It has its id, under which it is found only once this call has returned.
    """
    name = design_name(name)
    asked = chosen_options(network, options, option_fields, has_price_list=parts is not None)
    database = connect()
    began = time.monotonic()
    # The id is chosen now, so that an outage after the search cannot keep the result from showing.
    inputs, design_id = database.read(
        lambda tx: (inputs_for(tx, network, asked), store.new_id(tx, network))
    )
    inventory, live = inputs.network, inputs.routing
    price_list = None if parts is None else PriceList.read(parts, inventory, asked)
    if price_list:
        inventory = price_list.applied_to(inventory)
    if asked.seconds >= _REHEARSAL_S and not asked.work_limit:
        begin_rehearsal(database, inventory, asked)
    monitor = Monitor(asked.seconds, on_progress, stop)
    monitor.count_loading(time.monotonic() - began)
    with monitor.compiling():  # importing the search is part of the set-up that the limit covers
        from availability.planning import plan

    made = plan(inventory, asked, monitor, live, live if asked.keep_routes else None)
    made = replace(against_live(made, inputs.live), name=name)
    if price_list:
        made = price_list.recorded_in(made, inventory)
    monitor.report("verifying and storing")
    if on_verified is None:
        return store_design(inventory, made, design_id)
    early = replace(made, id=design_id, revision=inventory.revision)
    return store_design(inventory, made, design_id, lambda: on_verified(inventory, early))


def design_inputs(network: str, options: DesignOptions) -> tuple[Network, Routing | None]:
    """The inventory to design, and the live routes that `options.keep_routes` pins."""
    if options.keep_routes:
        inputs = connect().read(lambda tx: inputs_for(tx, network, options))
        return inputs.network, inputs.routing
    return connect().read(lambda tx: load_network(tx, network)), None


def write_model(
    network: str, path: Path | str, options: DesignOptions | None = None, **option_fields: Any
) -> None:
    """Write one of the report's models as an .mps or .lp file, for a solver of your own."""
    options = chosen_options(network, options, option_fields)
    technology = technology_of(options)
    if technology.write_model is None:
        raise InputError(
            f"--write-model does not apply to a {technology.name} design: the report's models are "
            "of an opaque network. Leave it out, or give --architecture opaque."
        )
    inventory, pinned = design_inputs(network, options)
    technology.write_model(inventory, options, pinned, Path(path))


def evaluate(
    network: str,
    routes: Path | str | Mapping[str, Any],
    *,
    survive: str | Sequence[str] | None = None,
    max_stretch: float | None = None,
) -> Design:
    """Cost, verify and store given routes: a JSON file, or its content, as `design_json` gives.

    Routes that break a limit are stored too, and their demands' `breaches` say which. The JSON
    of a plan's year brings its growth, and the equipment of the years before it.
    """
    from availability.planning import with_downtime
    from design.given.evaluate import evaluate_routes, with_given_prices
    from design.given.planned import Planned
    from design.given.routes import read_routes_file

    file = str(routes) if isinstance(routes, Path | str) else None
    data = routes if file is None else read_routes_file(Path(file))
    planned = Planned.read(data)
    inputs = connect().read(lambda tx: inputs_after(tx, network, planned.year_before))
    live = inputs.routing
    started, built = time.monotonic(), live.systems if live else ()
    own_network = planned.applied_to(with_given_prices(inputs.network, data))
    made = evaluate_routes(own_network, data, survive, file, max_stretch, built)
    own_network = with_price_list(own_network, made.price_list)
    made = against_live(with_downtime(own_network, made), inputs.live)
    made = replace(made, seconds=time.monotonic() - started)
    made = with_planned_items(made, own_network, inputs.network)
    if made.planned_equipment:
        year_before = planned.year_before if made.live_design == planned.year_before else None
        made = replace(made, year_before=year_before, warnings=(_NOT_BOUGHT, *made.warnings))
    database = connect()
    return database.write(
        lambda tx: store.save_design(tx, own_network, made, database=database), network
    )


def show(design_id: str) -> Design:
    """A stored design, as it was made."""
    return connect().read(lambda tx: store.load_design(tx, design_id))


def design_network(design_id: str) -> Network:
    """The inventory as it was when the design was made, with all that its plan adds by then."""
    return connect().read(lambda tx: store.load_design_network(tx, design_id))


def designs(network: str | None = None, *, years: bool = False) -> list[DesignSummary]:
    """The designs of one network or of all, newest first.

    Without `years`, a year of a plan is among them only if it is live.
    """

    def read(tx: Transaction) -> list[DesignSummary]:
        if network is not None:
            network_head(tx, network)  # an unknown name is an error, not an empty list
        return store.list_designs(tx, network, years)

    return connect().read(read)


def is_design(design_id: str) -> bool:
    return connect().read(lambda tx: store.design_exists(tx, design_id))


def live_design(network: str) -> Design | None:
    """The design that was commissioned last."""

    def read(tx: Transaction) -> Design | None:
        network_head(tx, network)
        return store.load_live_design(tx, network)

    return connect().read(read)


def verify(design_id: str) -> list[str]:
    """The faults of a design as the graph holds it now. Empty when it is sound."""
    return connect().read(lambda tx: store.verify_stored(tx, design_id))


def bom(design_id: str, site: str | None = None) -> Bom:
    """What to buy and what is reused, for every node and hut or for one."""
    whole = bill_of_materials(show(design_id))
    if site is None:
        return whole
    inventory = design_network(design_id)
    site = site_name(inventory, site)
    if site not in (sites := [*inventory.nodes, *inventory.huts]):
        hint = did_you_mean(site, sites)
        raise NotFound(f"Design {design_id} has no node or hut {site!r}. {hint}".rstrip())
    lines = tuple(line for line in whole.lines if line.site == site and line.site_kind != "link")
    return replace(whole, lines=lines)


def delete_design(design_id: str, force: bool = False) -> None:
    """Delete a design and its availability results. The commissioned one needs `force`."""
    network = connect().write(
        lambda tx: store.delete_design(tx, design_id, force), NetworkOf(store.design_uid(design_id))
    )
    deleting.sweep_after(connect(), network)
