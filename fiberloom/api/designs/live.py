"""Stored designs as they stand today, and what a network's next design starts from."""

from dataclasses import dataclass

from cypher.database import Transaction
from design.live.baseline import Baseline
from design.live.planned import with_growth_to_come
from design.model import Design, Routing, with_price_list
from design.options import DesignOptions
from design.store import designs as store
from design.store.planned import demands_to_come
from fiberloom_common.errors import InputError
from inventory.identity import identities
from inventory.items import find_item
from inventory.model import Network
from inventory.report import listed
from inventory.store.networks import load_network, load_removals


@dataclass(frozen=True, slots=True)
class LiveInputs:
    network: Network  # today's
    live: Baseline | None  # None until a design is commissioned

    @property
    def routing(self) -> Routing | None:
        """The live routes, in today's names."""
        return self.live.routing() if self.live else None

    @property
    def options(self) -> DesignOptions | None:
        return self.live.design.options if self.live else None


def live_inputs(tx: Transaction, network: str) -> LiveInputs:
    today, design_id = load_network(tx, network), store.live_design_id(tx, network)
    return LiveInputs(today, load_earlier(tx, design_id, today) if design_id else None)


def inputs_after(tx: Transaction, network: str, year_before: str | None) -> LiveInputs:
    """As `live_inputs`, but as if this year of one of the network's plans were live."""
    inputs = live_inputs(tx, network)
    if year_before and any(one.id == year_before for one in store.list_designs(tx, network, True)):
        return LiveInputs(inputs.network, load_earlier(tx, year_before, inputs.network))
    return inputs


def inputs_for(tx: Transaction, network: str, options: DesignOptions) -> LiveInputs:
    inputs = live_inputs(tx, network)
    for name in options.vacate:
        find_item(inputs.network, "link", name)
    if options.vacate and inputs.live is None:
        raise InputError(
            f"There are no circuits to move off {listed(list(options.vacate))}: no design of "
            f"{network!r} is commissioned. To design without a link, set its fiber_pairs to 0."
        )
    if options.keep_routes and inputs.live is None:
        raise InputError(
            f"--keep-routes has no routes to keep: no design of {network!r} is commissioned. "
            "Run `fiberloom commission DESIGN` first, or leave out --keep-routes."
        )
    return inputs


def load_restated(tx: Transaction, design_id: str) -> tuple[Network, Design]:
    """As `load_with_network`, but with today's names, risk groups and exposure."""
    return load_earlier(tx, design_id).restated()


def load_earlier(tx: Transaction, design_id: str, now: Network | None = None) -> Baseline:
    """A stored design beside a later revision of its network: `now`, or else the latest."""
    return beside(tx, store.load_design(tx, design_id), now)


def beside(tx: Transaction, design: Design, now: Network | None = None) -> Baseline:
    """The same, for a design that is loaded.

    Beside a year of a plan, the inventory also has the growth that is still to come.
    """
    now = now or load_network(tx, design.network)
    if now.revision == design.revision and not (design.planned_demands or design.planned_equipment):
        return Baseline(design, with_price_list(now, design.price_list), now, identities(now, now))
    then = store.load_design_network(tx, design.id)
    removals = load_removals(tx, now.name, then.revision, now.revision)
    now = with_growth_to_come(now, demands_to_come(tx, design), then, removals)
    return Baseline(design, then, now, identities(then, now, removals))
